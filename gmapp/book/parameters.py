"""A notebook's parameters: their defaults, and the spellings that a value may have.

`gmlib report` and the notebooks themselves both read values here, so papermill's own command
takes the same spellings.
"""

import ast
import json
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from gmapp.book.assignments import Code, assignments
from gmapp.bundled import NOTEBOOKS
from gmlib._shared import shortened, suggest

LONGEST_RUN = 100_000
_WORDS = {"true": True, "false": False, "none": None, "null": None}
_SWITCHES = dict.fromkeys(["true", "1", "yes", "on"], True)  # the last two as YAML spells them
_SWITCHES |= dict.fromkeys(["false", "0", "no", "off"], False)
# The user's own text is in quotation marks, and stays as it is.
_OPTION = re.compile(r"""(?<!\w)(?:'.*?'|".*?")(?!\w)|(?<![\w-])--([a-z][-a-z]+)""")


def notebook_of(chapter: str) -> Path:
    """Return the notebook that has this number."""
    for path in NOTEBOOKS.glob(f"{chapter}_*.ipynb"):
        return path
    raise ValueError(f'There is no chapter {chapter!r}. Give its two digits, such as "04".')


def tagged(cell: Any, tag: str) -> bool:
    """Say whether a cell has a tag, in capitals or not."""
    return any(str(one).lower() == tag for one in cell.get("metadata", {}).get("tags", []))


def defaults_of(notebook: Path) -> dict[str, Any]:
    """Return the literals of a notebook's parameters cell."""
    defaults: dict[str, Any] = {}
    for cell in json.loads(notebook.read_text(encoding="utf-8-sig"))["cells"]:
        if tagged(cell, "parameters"):
            defaults |= assignments("".join(cell["source"]))
    return defaults


def require_parameter(name: str, owner: str, known: list[str]) -> None:
    """Refuse a parameter that a notebook does not have."""
    if name in known:
        return
    advice = f"The parameters are {', '.join(dict.fromkeys(known))}."
    if not known:
        advice = "It has none. Its parameters are the names in a cell with the tag `parameters`."
    raise ValueError(f"There is no parameter {name!r} in {owner}.{suggest(name, known)} {advice}")


def parse(name: str, value: object, like: object) -> Any:
    """Read a value, given as text or not, as the kind of thing that `like` is. None is any kind."""
    if isinstance(value, Code):
        return value
    like = None if isinstance(like, Code) else like
    if isinstance(like, list | tuple):
        item = _typical(like)
        items = items_of(name, value, numeric=not isinstance(item, str))
        if is_list(item) and items and not is_list(items[0]):
            items = [items]  # one row where a list of rows is expected
        return type(like)(parse(name, one, item) for one in items)
    if isinstance(like, str):
        return "" if value is None else str(value)

    found: Any = _literal(value) if isinstance(value, str) else value
    if isinstance(like, bool):
        if str(found).lower() not in _SWITCHES:
            raise wrong_kind(name, "true or false", value)
        return _SWITCHES[str(found).lower()]
    if isinstance(like, int | float) or like is Real:
        if not is_finite(found):
            raise wrong_kind(name, "a number", value)
        return type(like)(found) if isinstance(like, int | float) and found % 1 == 0 else found
    if isinstance(like, dict) and not isinstance(found, dict):
        raise wrong_kind(name, "a dict, such as {'a': 1}", value)
    return found


def _typical(items: Sequence[object]) -> object:
    """Return an example of a list's items, or None if they are of several kinds."""
    if len(set(map(type, items))) == 1:
        return items[0]
    return 0.0 if items and all(map(is_finite, items)) else None


def kind_in_book(name: str, default: object) -> object:
    """Return what a chapter's parameter is like, where its default does not show it."""
    if isinstance(default, list):  # an empty one is of names and codes, which keep their spelling
        return [kind_in_book(name, default[0] if default else "")]
    if name == "equivalence":  # a power, or the name of a column
        return None
    return Real if isinstance(default, float) else default  # 2 stays 2 in a page's name


def as_parameters(message: str, defaults: Mapping[str, Any]) -> str:
    """Spell --sheet as -p sheet, and so on for each option that has a parameter."""

    def spelled(found: re.Match[str]) -> str:
        name = (found[1] or "").replace("-", "_")
        if name not in defaults:
            return found[0]
        return f"-p {name} true" if isinstance(defaults[name], bool) else f"-p {name}"

    return _OPTION.sub(spelled, message)


def wrong_kind(name: str, kind: str, value: object) -> ValueError:
    """Return the refusal of a value."""
    return ValueError(f"The parameter {name} takes {kind}, not {shortened(repr(value), 80)}.")


def _literal(text: str) -> Any:
    """Return the Python value that a text spells, or else the text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if re.fullmatch(r"[-+]?0\d{1,30}", text):  # Python takes 012 for a mistake, and YAML for octal
        return int(text)
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError, ArithmeticError, MemoryError, RecursionError):
        return text


def is_finite(value: object) -> bool:
    """Say whether a value is a finite number."""
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    except OverflowError:
        return False


def is_list(value: object) -> bool:
    """Say whether a value has items, and is no text."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def items_of(name: str, value: Any, *, numeric: bool) -> list[Any]:
    """Split a value into the items of a list."""
    if value is None:
        return []
    if not isinstance(value, str):
        return list(value) if is_list(value) else [value]
    if span := re.fullmatch(r"(\d{1,15})\.\.(\d{1,15})", value):
        run = range(int(span[1]), int(span[2]) + 1)
        if not 0 < len(run) <= LONGEST_RUN:
            raise wrong_kind(name, f"a rising run of at most {LONGEST_RUN:,} numbers", value)
        return list(run)
    found = _literal(value)
    if isinstance(found, list | tuple) and (numeric or all(isinstance(v, str) for v in found)):
        return list(found)
    if found is None:
        return []
    if isinstance(found, str) and found != value:  # one quoted item
        return [found]
    if "=" in re.sub(r"\(.*?\)", "", value):  # a condition such as Code=AUS,CAN is one item
        return [value]
    # Names keep their spelling: 1.50 must not become 1.5.
    inner = value[1:-1] if isinstance(found, tuple) and value[0] == "(" else value.strip("[]")
    pieces = filter(None, map(str.strip, re.split(r",(?![^(]*\))", inner)))  # f(1, 2) is whole
    return [text if isinstance(text := _literal(piece), str) else piece for piece in pieces]
