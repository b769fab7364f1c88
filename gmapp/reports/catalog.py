"""The notebooks of the book, in their order."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from gmlib._bundled import NOTEBOOKS
from gmlib._parameters import defaults_of

TITLE = "Why small samples look too equal"
PARTS = {
    "The model": "00 01 02 03",
    "The bias": "04 05 06 07",
    "The correction": "08 09 10",
    "Beyond the paper": "11 12",
    "Your own data": "13",
    "Further topics": "14 15 16 17 18",
    "Your own research": "19 20",
    "For reference": "glossary formulas references",
}


@dataclass(frozen=True)
class Chapter:
    """One notebook."""

    path: Path
    title: str
    question: str  # the paragraph under the title
    defaults: dict[str, Any]

    @property
    def name(self) -> str:
        """Such as 10_gdp_application."""
        return self.path.stem

    @property
    def number(self) -> str:
        """Such as 10. The pages for reference have none."""
        return self.name[:2] if self.name[0].isdigit() else ""

    @property
    def key(self) -> str:
        """Its shortest name on the command line."""
        return self.number or self.name


def read_notebook(path: Path) -> Any:
    """Read a notebook file."""
    from nbformat.v4.nbjson import reads  # slow to import

    return reads(path.read_text(encoding="utf-8"))  # type: ignore[no-untyped-call]


def tagged(cell: Any, tag: str) -> bool:
    """Say whether a cell has a tag."""
    return tag in cell.metadata.get("tags", [])


def _chapter(path: Path) -> Chapter:
    opening = "".join(json.loads(path.read_text(encoding="utf-8"))["cells"][0]["source"])
    title, question = opening.split("\n\n")[:2]
    question = " ".join(question.strip("*").split())
    return Chapter(path, title.lstrip("# "), question, defaults_of(path))


@cache
def chapters() -> tuple[Chapter, ...]:
    """Return the notebooks in reading order."""
    keys = " ".join(PARTS.values()).split()
    return tuple(_chapter(min(NOTEBOOKS.glob(f"{key}*.ipynb"))) for key in keys)


def parts() -> dict[str, list[Chapter]]:
    """Return the parts of the book with their chapters."""
    return {part: [c for c in chapters() if c.key in keys.split()] for part, keys in PARTS.items()}


def find(name: str) -> Chapter:
    """Return the notebook that a number, a word of its name, or its whole name stands for."""
    word = Path(name).name.removesuffix(".ipynb").lower()
    word = word.zfill(2) if word.isdigit() else word
    matches = [chapter for chapter in chapters() if f"_{word}_" in f"_{chapter.name}_"]
    if len(matches) == 1:
        return matches[0]
    names = [chapter.name for chapter in matches or chapters()]
    problem = f"{name!r} fits several notebooks." if matches else f"There is no notebook {name!r}."
    raise ValueError(f"{problem} Choose from {', '.join(names)}.")
