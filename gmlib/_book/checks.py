"""Checks that print both numbers and the tolerance, and raise when they fail."""

import numpy as np
from numpy.typing import ArrayLike

from gmlib._words import rounded

# Chance exceeds this once in 150,000 checks, so the book holds for any seed a reader tries.
STANDARD_ERRORS = 4.5


def _shown(value: float, tolerance: float) -> str:
    """Round to the tolerance, and to few enough digits that any processor prints the same."""
    places = min(np.ceil(-np.log10(tolerance)) + 1, 6 - np.floor(np.log10(max(abs(value), 1))))
    return rounded(value, int(max(places, 0)))


def _report(passed: bool, line: str) -> None:
    if not passed:
        raise AssertionError(line)
    print(f"✓ {line}")


def check(what: str, value: ArrayLike, reference: ArrayLike, tolerance: float = 1e-9) -> None:
    """Check that two numbers, or two arrays, agree."""
    a, b = (part.ravel().astype(float) for part in np.broadcast_arrays(value, reference))
    close = np.abs(a - b) <= tolerance
    i = int(np.argmin(close))  # the first failure, or else the first pair
    more = f", one of {a.size} pairs" if a.size > 1 else ""
    numbers = f"{_shown(a[i], tolerance)} against {_shown(b[i], tolerance)}"
    _report(bool(close.all()), f"{what}: {numbers}{more} (tolerance {tolerance:.1g})")


def check_differs(what: str, value: float, reference: float, by: float) -> None:
    """Check that two numbers are more than `by` apart: that a wrong claim does fail."""
    numbers = f"{_shown(value, by)} against {_shown(reference, by)}"
    _report(abs(value - reference) > by, f"{what}: {numbers} (must differ by over {by:.1g})")


def check_mean(what: str, value: float, draws: ArrayLike, *, rules_out: float | None = None) -> None:
    """Check a value against the mean of simulated draws.

    With `rules_out`, the simulation must also be sharp enough to reject that other value.
    """
    sample = np.asarray(draws, dtype=float)
    mean, tolerance = sample.mean(), STANDARD_ERRORS * sample.std(ddof=1) / np.sqrt(sample.size)
    line = (
        f"{what}: {_shown(value, tolerance)} against {_shown(mean, tolerance)} simulated "
        f"(tolerance {tolerance:.2g})"
    )
    passed = abs(value - mean) <= tolerance
    if rules_out is not None and passed:
        passed = abs(rules_out - mean) > tolerance
        other = _shown(rules_out, tolerance)
        line += f", which rules out {other}" if passed else f" cannot rule out {other}: raise draws"
    _report(passed, line)


def check_that(claim: str, holds: ArrayLike) -> None:
    """Check a condition, or every one of an array of them."""
    _report(bool(np.size(holds) and np.all(np.asarray(holds))), claim)
