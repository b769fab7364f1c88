"""The notebooks of the book, and their parameters."""

import ast
import re
from dataclasses import dataclass
from functools import cache
from math import isfinite
from pathlib import Path
from typing import Any

import nbformat

from gmlib._bundled import NOTEBOOKS
from gmlib._words import suggest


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
        """Such as 10."""
        return self.name[:2]


def read_notebook(path: Path) -> Any:
    """Read a notebook file."""
    return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]


def _chapter(path: Path) -> Chapter:
    cells = read_notebook(path).cells
    title, question = cells[0].source.split("\n\n")[:2]
    source = "\n".join(
        cell.source for cell in cells if "parameters" in cell.metadata.get("tags", [])
    )
    defaults = {
        ast.unparse(line.targets[0]): ast.literal_eval(line.value)
        for line in ast.parse(source).body
        if isinstance(line, ast.Assign)
    }
    return Chapter(path, title.lstrip("# "), " ".join(question.strip("*").split()), defaults)


@cache
def chapters() -> tuple[Chapter, ...]:
    """Return the notebooks in reading order."""
    return tuple(map(_chapter, sorted(NOTEBOOKS.glob("[0-9][0-9]_*.ipynb"))))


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


def _literal(text: str) -> Any:
    words = {"true": True, "false": False, "none": None, "null": None}
    try:
        return words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _parse(name: str, text: str, default: object) -> Any:
    """Read a value as the kind of thing that the default is. papermill would pass lists as text."""
    if isinstance(default, str):
        return text
    value = _literal(text)
    if isinstance(default, list):
        if span := re.fullmatch(r"(\d+)\.\.(\d+)", text):
            return list(range(int(span[1]), int(span[2]) + 1))
        if not isinstance(value, list | tuple):
            # A condition such as Code=AUS,CAN is one item.
            pieces = [text] if "=" in text else text.strip("[]").split(",")
            value = [_literal(piece.strip()) for piece in pieces if piece.strip()]
        if (
            default
            and isinstance(default[0], list)
            and value
            and not isinstance(value[0], list | tuple)
        ):
            value = [value]  # one row where a list of rows is expected
        return [_parse(name, str(item), default[0] if default else "") for item in value]
    if isinstance(default, bool):
        kind, fits = "true or false", isinstance(value, bool)
    else:
        kind = "a number"
        fits = default is None if value is None else type(value) in (int, float) and isfinite(value)
    if not fits:
        raise ValueError(f"The parameter {name} takes {kind}, not {text!r}.")
    return int(value) if type(default) is int and value == int(value) else value


def plan(names: list[str], given: list[tuple[str, str]]) -> list[tuple[Chapter, dict[str, Any]]]:
    """Return the notebooks to run, with their parameters.

    With no names, these are all the notebooks that have every given parameter.
    """
    chosen = list({chapter.name: chapter for chapter in map(find, names)}.values())
    if not names:
        chosen = list(chapters())
        for name, _ in given:
            _require(name, "the notebooks", [key for chapter in chosen for key in chapter.defaults])
            chosen = [chapter for chapter in chosen if name in chapter.defaults]
    for chapter in chosen:
        for name, _ in given:
            _require(name, chapter.name, list(chapter.defaults))
    return [
        (c, {name: _parse(name, text, c.defaults[name]) for name, text in given}) for c in chosen
    ]


def _require(name: str, owner: str, known: list[str]) -> None:
    if name not in known:
        raise ValueError(
            f"There is no parameter {name!r} in {owner}.{suggest(name, known)} "
            f"The parameters are {', '.join(dict.fromkeys(known))}."
        )
