"""The notebooks that can be run: the book's, in their order, and a user's own."""

import json
import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from gmapp.book.assignments import assignments
from gmapp.book.parameters import defaults_of, kind_in_book, parse, tagged
from gmapp.bundled import NOTEBOOKS
from gmlib._shared import quoted

TITLE = "Why small samples look too equal"
PARTS = {
    "The model": "00 01 02 03",
    "The bias": "04 05 06 07",
    "The correction": "08 09 10",
    "Beyond the paper": "11 12",
    "Your own data": "13",
    "Further topics": "14 15 16 17 18",
    "Your own research": "19 20",
    "The answer": "conclusion",
    "For reference": "glossary formulas references",
}
# Words that several chapters have, and the one that each means.
_FIRST_TO_HAVE = {"study": "09", "your": "13", "own": "13", "your_own": "13"}


@dataclass(frozen=True)
class Chapter:
    """One notebook: a chapter of the book, or a user's own."""

    path: Path
    title: str
    question: str  # the paragraph under the title
    defaults: dict[str, Any]
    is_own: bool = False
    injected: dict[str, Any] = field(default_factory=dict)  # by an earlier run of papermill

    @property
    def name(self) -> str:
        """Such as 10_gdp_application."""
        return self.path.stem

    @property
    def number(self) -> str:
        """Such as 10. The book's closing pages have none, and nor has a user's notebook."""
        return self.name[:2] if self.name[0].isdigit() and not self.is_own else ""

    @property
    def key(self) -> str:
        """Its shortest name on the command line."""
        return self.path.name if self.is_own else self.number or self.name

    @property
    def folder(self) -> Path:
        """Where it runs, and so what its relative paths start from."""
        return self.path.parent if self.is_own else Path()

    def parse(self, name: str, value: object) -> Any:
        """Read a value as the kind of thing that a parameter's default is."""
        default = self.defaults[name]
        return parse(name, value, default if self.is_own else kind_in_book(name, default))


def read_notebook(path: Path) -> Any:
    """Read a notebook file."""
    from nbformat.v4.nbjson import reads  # slow to import

    return reads(path.read_text(encoding="utf-8-sig"))  # type: ignore[no-untyped-call]


@cache
def cells_of(path: Path) -> list[dict[str, Any]]:
    """Return the cells of one of the book's notebooks as plain dicts, which is quick."""
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell | {"source": "".join(cell["source"])} for cell in cells]


def _chapter(path: Path) -> Chapter:
    title, question = cells_of(path)[0]["source"].split("\n\n")[:2]
    question = " ".join(question.strip("*").split())
    return Chapter(path, title.lstrip("# "), question, defaults_of(path))


@cache
def chapters() -> tuple[Chapter, ...]:
    """Return the book's notebooks in reading order."""
    keys = " ".join(PARTS.values()).split()
    return tuple(_chapter(min(NOTEBOOKS.glob(f"{key}*.ipynb"))) for key in keys)


def parts() -> dict[str, list[Chapter]]:
    """Return the parts of the book with their chapters."""
    return {part: [c for c in chapters() if c.key in keys.split()] for part, keys in PARTS.items()}


def _cells_in(path: Path) -> list[dict[str, Any]]:
    """Return the cells of a user's file, or say why it cannot be run."""
    name = quoted(str(path))
    try:
        content = json.loads(path.read_text(encoding="utf-8-sig"))
        if content["nbformat"] < 4:
            raise NotImplementedError
        cells = [
            {"cell_type": c["cell_type"], "metadata": {**c["metadata"]}, "source": c["source"]}
            for c in content["cells"]
        ]
        cells = [cell | {"source": "".join(cell["source"])} for cell in cells]
        kernel = content["metadata"].get("kernelspec", {})
        last_run = content["metadata"].get("language_info", {})
        language = kernel.get("language") or last_run.get("name")
    except NotImplementedError:
        raise ValueError(f"{name} has an old format. Open it in Jupyter, and save it.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(
            f"{name} is not a Jupyter notebook. Give an .ipynb file that Jupyter has saved."
        ) from None
    if not str(language or "python").lower().startswith(("python", "ipython")):
        raise ValueError(
            f"{name} is for a kernel in {language}, and gmlib report takes only Python. "
            "Give a notebook in Python, or make this one's page with `jupyter nbconvert`."
        )
    return cells


def _own(path: Path, *, as_saved: bool) -> Chapter:
    """Return a user's notebook. An unchanged copy of a chapter, under its name, is that chapter."""
    cells = _cells_in(path)
    sources = [cell["source"] for cell in cells]
    for chapter in chapters():
        if chapter.name != path.stem:
            continue
        is_unchanged = sources == [cell["source"] for cell in cells_of(chapter.path)]
        if is_unchanged and (not as_saved or path.samefile(chapter.path)):
            return chapter

    prose = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    heading = re.search(r"(?m)^# +(.+)", re.sub(r"(?s)```.*?```", "", prose))
    defaults = defaults_of(path)
    injected: dict[str, Any] = {}
    for cell in cells:
        if tagged(cell, "injected-parameters"):
            injected |= assignments(cell["source"])
    for name, value in injected.items():
        injected[name] = parse(name, value, defaults.get(name))
    title = heading[1].strip() if heading else path.stem
    return Chapter(path, title, "", defaults, is_own=True, injected=injected)


def find(name: str, *, as_saved: bool = False) -> Chapter:
    """Return the notebook at a path, or the chapter that a number or a word stands for.

    With `as_saved`, the file's own outputs are wanted, so a copy of a chapter is not the chapter.
    """
    path = Path(name).expanduser()
    word = path.name.removesuffix(".ipynb").lower()
    word = word.zfill(2) if word.isdigit() else word
    if path.suffix and path.is_file():
        return _own(path, as_saved=as_saved)
    if path.suffix == ".ipynb" and not any(word in (c.name, c.number) for c in chapters()):
        raise ValueError(f"There is no file {quoted(name)}. Give the path of a saved notebook.")

    word = _FIRST_TO_HAVE.get(word, word)
    matches = [chapter for chapter in chapters() if f"_{word}_" in f"_{chapter.name}_"]
    if len(matches) == 1:
        return matches[0]
    names = [chapter.name for chapter in matches or chapters()]
    problem = (
        f"{quoted(name)} fits several notebooks."
        if matches
        else f"There is no notebook {quoted(name)}."
    )
    raise ValueError(f"{problem} Choose from {', '.join(names)}, or give an .ipynb file.")
