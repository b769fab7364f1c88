"""A notebook's parameters: their defaults, and the spellings that a value may have.

`gmlib report` and the notebooks themselves both read values here, so papermill's own command
takes the same spellings.
"""

import ast
import json
import re
import tomllib
import warnings
from collections.abc import Iterable
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

from gmlib._bundled import NOTEBOOKS
from gmlib._cells import assignments
from gmlib._words import shortened, suggest

LONGEST_RUN = 100_000
_WORDS = {"true": True, "false": False, "none": None, "null": None}
_SWITCHES = {"yes": True, "on": True, "no": False, "off": False}  # as YAML spells them


def notebook_of(chapter: str) -> Path:
    """Return the notebook that has this number."""
    for path in NOTEBOOKS.glob(f"{chapter}_*.ipynb"):
        return path
    raise ValueError(f'There is no chapter {chapter!r}. Give its two digits, such as "04".')


def defaults_of(notebook: Path) -> dict[str, Any]:
    """Return the literals of a notebook's parameters cell."""
    defaults: dict[str, Any] = {}
    for cell in json.loads(notebook.read_text(encoding="utf-8-sig"))["cells"]:
        if "parameters" in cell["metadata"].get("tags", []):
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


def parse(name: str, value: object, default: object) -> Any:
    """Read a value, given as text or not, as the kind of thing that its default is."""
    if isinstance(default, list):
        item = default[0] if default else ""
        items = items_of(name, value, numeric=not isinstance(item, str))
        if isinstance(item, list) and items and not _is_list(items[0]):
            items = [items]  # one row where a list of rows is expected
        return [parse(name, one, item) for one in items]
    if isinstance(default, str):
        return "" if value is None else str(value)
    found: Any = _literal(value) if isinstance(value, str) else value
    if isinstance(default, bool):
        if isinstance(found, Real) and found in (0, 1):
            return bool(found)
        if str(found).lower() in _SWITCHES:
            return _SWITCHES[found.lower()]
        raise _refusal(name, "true or false", value)
    if found is None and default is None:
        return None
    if not _is_number(found):
        if name == "equivalence":  # a power, or the name of a column
            return str(value)
        raise _refusal(name, "a number", value)
    return int(found) if type(default) is int and found % 1 == 0 else found


def parse_own(name: str, value: object, default: object) -> Any:
    """Read a parameter of a user's notebook, whose default may be any literal."""
    if isinstance(default, tuple):
        return tuple(parse_own(name, value, list(default)))
    if isinstance(default, list):
        is_uniform = default and (
            all(map(_is_number, default)) or len(set(map(type, default))) == 1
        )
        item = default[0] if is_uniform else None
        if is_uniform and float in map(type, default):
            item = 0.0
        items = items_of(name, value, numeric=not isinstance(item, str))
        if _is_list(item) and items and not _is_list(items[0]):
            items = [items]
        return [parse_own(name, one, item) for one in items]
    if isinstance(default, str | bool | int | float):
        found = parse(name, value, default)
        return float(found) if isinstance(default, float) and _is_number(found) else found
    found = _literal(value) if isinstance(value, str) else value
    if isinstance(default, dict) and not isinstance(found, dict):
        raise _refusal(name, "a dict, such as {'a': 1}", value)
    return found


def _refusal(name: str, kind: str, value: object) -> ValueError:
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


def _is_number(value: object) -> bool:
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    except OverflowError:
        return False


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | dict)


def items_of(name: str, value: Any, *, numeric: bool) -> list[Any]:
    """Split a value into the items of a list."""
    if value is None:
        return []
    if not isinstance(value, str):
        return list(value) if _is_list(value) else [value]
    if span := re.fullmatch(r"(\d{1,15})\.\.(\d{1,15})", value):
        run = range(int(span[1]), int(span[2]) + 1)
        if not 0 < len(run) <= LONGEST_RUN:
            raise _refusal(name, f"a rising run of at most {LONGEST_RUN:,} numbers", value)
        return list(run)
    found = _literal(value)
    if isinstance(found, list | tuple) and (numeric or all(isinstance(v, str) for v in found)):
        return list(found)
    if found is None:
        return []
    if isinstance(found, str) and found != value:  # one quoted item
        return [found]
    if "=" in value:  # a condition such as Code=AUS,CAN is one item
        return [value]
    # Names keep their spelling: 1.50 must not become 1.5.
    inner = value[1:-1] if isinstance(found, tuple) and value[0] == "(" else value.strip("[]")
    pieces = [piece.strip() for piece in inner.split(",") if piece.strip()]
    return [text if isinstance(text := _literal(piece), str) else piece for piece in pieces]


def _entries(value: Any) -> list[Any]:
    return [entry for item in value for entry in _entries(item)] if _is_list(value) else [value]


def limits_of(chapter: str) -> dict[str, list[float]]:
    """Return the lowest and the highest value of each parameter, from limits.toml."""
    sections = tomllib.loads((NOTEBOOKS / "limits.toml").read_text(encoding="utf-8"))
    return dict(sections["all"] | sections.get(chapter, {}))


def _check_exponents(parameters: dict[str, Any]) -> None:
    """Refuse exponents for which an index of two attributes is infinite or always 0."""
    aversions = parameters["aversions"]
    for aversion, name in zip(aversions, ["shapes", "health_shapes"], strict=True):
        smallest = min(parameters[name])
        if aversion >= smallest:
            raise ValueError(
                f"The parameter aversions has {aversion:g}, and the smallest of {name} is "
                f"{smallest:g}. Keep the aversion below that shape, or the entropy index is "
                "infinite."
            )
    for name in ("powers", "aversions"):
        if max(parameters[name]) < 0.001:
            raise _refusal(name, "at least one number of 0.001 or more", parameters[name])


def _check_range(name: str, value: Any, chapter: str, limits: dict[str, list[float]]) -> None:
    fewest, most = limits.get(f"len({name})", (0, LONGEST_RUN))
    if _is_list(value) and not fewest <= len(value) <= most:
        count = f"{fewest} to {most:,}" if fewest < most else most
        raise _refusal(name, f"{count} entries in chapter {chapter}", value)
    if name not in limits:
        return
    low, high = limits[name]
    whole = isinstance(low, int)
    kind = "whole numbers" if whole else "numbers"
    for entry in _entries(value):
        if not low <= entry <= high or (whole and entry % 1):
            raise _refusal(name, f"{kind} from {low:,} to {high:,} in chapter {chapter}", entry)


def _check_mixtures(parameters: dict[str, Any]) -> None:
    weights = parameters.get("weights", [1])
    if abs(sum(weights) - 1) > 1e-9:
        raise _refusal("weights", "numbers that sum to 1", weights)
    for name, value in parameters.items():
        if not name.endswith("shapes"):
            continue
        mixtures = value if any(map(_is_list, value)) else [value]
        for shapes in mixtures:
            if len(shapes) != len(weights):
                raise _refusal(name, f"one shape for each of the weights {weights}", shapes)


def check_limits(chapter: str, parameters: dict[str, Any]) -> None:
    """Refuse, by name, a parameter that is past limits.toml or contradicts another."""
    limits = limits_of(chapter)
    for name, value in parameters.items():
        if value is not None:
            _check_range(name, value, chapter, limits)
    _check_mixtures(parameters)
    if "aversions" in parameters:
        _check_exponents(parameters)
    if parameters.get("workers") == 0:
        raise _refusal("workers", "a number of processes, or -1 for every core", 0)
