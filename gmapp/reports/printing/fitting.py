"""Page breaks that leave no page half empty.

Typst can float a figure always or never. So we set the book, see where things fell, and set it
again. That is quick, since Typst keeps what has not changed.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

_LEADINGS = (0.62, 0.58, 0.66, 0.55, 0.69)  # in em, in the order in which they are tried
_WIDEST_GAP = 0.07  # of a page, left free where a figure or a table did not fit
_SHORTEST_LAST_PAGE = 0.25
_MOST_PASSES = 30


@dataclass
class _Setting:
    """How one chapter is set."""

    attempt: int = 0
    floats: list[str] = field(default_factory=list)  # these wait for the top of the next page

    def improve(self, chapter: dict[str, Any]) -> bool:
        """Mend the chapter's first fault, since that moves all that follows. Say if it had one."""
        items = chapter["items"]
        pages_with_float = {item["met"] for item in items if item["name"] in self.floats}
        for item in items:
            leaves_gap = item["page"] > item["met"] and item["room"] > _WIDEST_GAP
            is_new = item["name"] not in self.floats and item["met"] not in pages_with_float
            if leaves_gap and is_new:
                self.floats.append(item["name"])
                return True
        ends_badly = chapter["pages"] > 1 and 1 - chapter["room"] < _SHORTEST_LAST_PAGE
        if ends_badly and self.attempt + 1 < len(_LEADINGS):
            self.attempt += 1
            self.floats.clear()
            return True
        return False


def fit_pages(compiler: Any, folder: Path) -> None:
    """Write the file fit.json, from which the template takes each chapter's leading and floats."""
    fits: dict[str, _Setting] = {}

    def write() -> None:
        leadings = {name: _LEADINGS[fit.attempt] for name, fit in fits.items()}
        floats = [name for fit in fits.values() for name in fit.floats]
        content = {"usual": _LEADINGS[0], "leadings": leadings, "floats": floats}
        (folder / "fit.json").write_text(json.dumps(content), encoding="utf-8")

    write()
    for _ in range(_MOST_PASSES):
        chapters = json.loads(compiler.query("<chapter-end>", field="value"))
        changes = [fits.setdefault(one["name"], _Setting()).improve(one) for one in chapters]
        if not any(changes):
            return
        write()
