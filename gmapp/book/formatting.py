"""The one way to write a number or a name, for the terminal, a page, a slide and LaTeX."""

import math
from typing import Any

import gmlib as gm


def rounded(value: float, places: int = 4, beside: float = 0) -> str:
    """Format a number with at least two significant digits. A dash is for NaN.

    A bias or an error needs no more decimals than the estimate that it stands `beside`.
    """
    size = abs(value)
    if size < 1e-12 * abs(beside) < math.inf:  # rounding error
        return rounded(0, places)
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if size >= 1e12:
        return f"{value:.{places}e}"
    if size == 0 or max(size, abs(beside)) >= min(1, 10.0 ** (1 - places)):
        return f"{value:z,.{places}f}"
    return f"{value:#.2g}" if size >= 1e-4 else f"{value:.2e}"


def label_of(name: str) -> str:
    """Return the label of the index that has this name, or else the name, as from another run."""
    try:
        [index] = gm.as_indices(str(name))
    except ValueError:
        return name
    return index.label


def is_built_in(name: object) -> bool:
    """Say whether a name is that of an index such as `gm.gini`."""
    return isinstance(name, str) and isinstance(vars(gm).get(name), gm.Index)


def for_people(name: Any) -> Any:
    """Return the book's word for an index or an estimator, and any other name as it is."""
    if name == "plain":
        return "plug-in"
    return label_of(name) if is_built_in(name) else name


def with_error(value: float, se: float) -> str:
    """Write a simulated figure down to the first digit of its standard error, which follows it."""
    if not (math.isfinite(value) and 1e-12 * abs(value) < se < math.inf):
        return rounded(value, 0 if value % 1 == 0 else 2)
    places = -int(f"{se:.0e}".partition("e")[2])
    shown, error = (rounded(round(x, places), max(places, 0), beside=1) for x in (value, se))
    return f"{shown} ({error})"
