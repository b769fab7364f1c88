"""Counts, lists, names and numbers as they appear in messages and tables."""

import math
import re
from collections.abc import Iterable
from difflib import get_close_matches

# With the characters that break a line or reverse the direction of the text after them.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def counted(count: int, noun: str) -> str:
    """Return "1 zero" or "3 zeros"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(value: object) -> str:
    """Return a name in quotation marks. It is prose, so unlike `repr` this doubles no backslash."""
    if not isinstance(value, str):
        return repr(value)
    return repr(str(value)).replace("\\\\", "\\")


def listed(names: Iterable[object], most: int = 20) -> str:
    """Return some names in quotation marks, and how many more there are."""
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def suggest(word: str, choices: list[str]) -> str:
    """Return a question that offers the near matches of a word, or nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, n=3)
    near += [c for c in folded if word and word.casefold() in c and c not in near][:3]
    return f" Did you mean {' or '.join(quoted(folded[c]) for c in near)}?" if near else ""


def printable(text: str) -> str:
    """Spell out control characters, which could otherwise act on a terminal or hide in a name."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def shortened(text: str, length: int) -> str:
    """Cut a text to this length, and mark the cut."""
    return text if len(text) <= length else text[: length - 1] + "…"


def rounded(value: float, places: int = 4) -> str:
    """Format a number for a table, with at least two significant digits. A dash is for NaN."""
    size = abs(value)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if size >= 1e12:
        return f"{value:.{places}e}"
    if size == 0 or size >= min(1, 10.0 ** (1 - places)):
        return f"{value:z,.{places}f}"
    return f"{value:#.2g}" if size >= 1e-4 else f"{value:.2e}"
