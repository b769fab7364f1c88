"""Checks that print both numbers and the tolerance, and raise when they fail."""

from html import escape

import numpy as np
from numpy.typing import ArrayLike

from gmlib._book.text import show_html
from gmlib._words import counted, rounded

# Chance exceeds this once in 150,000 checks, so the book holds for any seed a reader tries.
STANDARD_ERRORS = 4.5


def _shown(tolerance: float, *values: float) -> list[str]:
    """Round to the tolerance, and to few enough digits that any processor prints the same."""
    # The margins keep 99.9999999 and 100 alike.
    digits = np.floor(np.log10(max(*np.abs(np.nan_to_num(values)), 1)) + 1e-3)
    places = max(min(np.ceil(-np.log10(max(tolerance, 1e-15)) - 1e-3) + 1, 6 - digits), 0)
    return [rounded(value, int(places)) for value in values]


def _report(passed: bool, line: str) -> None:
    if not passed:
        raise AssertionError(line)
    # The style is inline, since JupyterLab has no sheet of ours.
    style = "border-left: 4px solid #009e73; padding: 2px 8px; margin: 2px 0"
    show_html(f'<p class="check" style="{style}">✓ {escape(line)}</p>', f"✓ {line}")


def check(what: str, value: ArrayLike, reference: ArrayLike, tolerance: float = 1e-9) -> None:
    """Check that two numbers, or two arrays, agree."""
    a, b = (part.ravel().astype(float) for part in np.broadcast_arrays(value, reference))
    close = np.abs(a - b) <= tolerance
    i = int(np.argmin(close))  # the first failure, or else the first pair
    more = f", and {counted(a.size - 1, 'more pair')}" if a.size > 1 else ""
    numbers = " against ".join(_shown(tolerance, a[i], b[i]))
    _report(bool(close.all()), f"{what}: {numbers}{more} (tolerance {tolerance:.2g})")


def check_differs(what: str, value: float, reference: float, by: float) -> None:
    """Check that two numbers are more than `by` apart: that a wrong claim does fail."""
    numbers = " against ".join(_shown(by, value, reference))
    _report(abs(value - reference) > by, f"{what}: {numbers} (must differ by over {by:.1g})")


def check_mean(
    what: str, value: float, draws: ArrayLike, *, rules_out: float | None = None
) -> None:
    """Check a value against the mean of simulated draws.

    With `rules_out`, the simulation must also be sharp enough to reject that other value.
    """
    sample = np.asarray(draws, dtype=float)
    mean, tolerance = sample.mean(), STANDARD_ERRORS * sample.std(ddof=1) / np.sqrt(sample.size)
    numbers = " against ".join(_shown(tolerance, value, mean))
    line = f"{what}: {numbers} simulated (tolerance {tolerance:.2g})"
    passed = abs(value - mean) <= tolerance
    if rules_out is not None and passed:
        passed = abs(rules_out - mean) > tolerance
        [other] = _shown(tolerance, rules_out)
        line += f", which rules out {other}" if passed else f" cannot rule out {other}: raise draws"
    _report(passed, line)


def check_that(claim: str, holds: ArrayLike) -> None:
    """Check a condition, or every one of an array of them."""
    _report(bool(np.size(holds) and np.all(np.asarray(holds))), claim)
