"""Checks that print both numbers and the tolerance, and raise when they fail."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmapp.book.limits import limits_of
from gmapp.book.text import show_html
from gmlib._shared import counted

# Chance exceeds this once in 150,000 checks, so the book holds for any seed a reader tries.
STANDARD_ERRORS = 4.5


class _Summary(NamedTuple):
    """What a check needs to know of its draws."""

    size: int
    mean: float
    sd: float
    skewness: float


def _summary(draws: ArrayLike | Iterator[ArrayLike]) -> _Summary:
    """Summarise draws in one pass, so that they can come a block at a time."""
    size = 0
    centre = 0.0
    sums = np.zeros(3)  # of the first three powers of the distance from the centre
    blocks = draws if isinstance(draws, Iterator) else [draws]
    for block in blocks:
        values = np.asarray(block, dtype=float)
        if size == 0:
            centre = values.mean()  # near the mean, so that little cancels below
        distance = values - centre
        squares = distance * distance
        sums += [distance.sum(), squares.sum(), (squares * distance).sum()]
        size += values.size
    first, second, third = sums / size
    variance = max(second - first**2, 0)
    third_moment = third - 3 * first * second + 2 * first**3
    skewness = third_moment / variance**1.5 if variance**1.5 > 0 else 0.0
    return _Summary(size, centre + first, np.sqrt(variance * size / (size - 1)), skewness)


def _exponent(value: float) -> int:
    """Return the power of ten of a number's first digit. The margin keeps 99.9999 and 100 alike."""
    return int(np.floor(np.log10(abs(value)) + 1e-3))


def _shown(value: float, tolerance: float) -> str:
    """Round to the tolerance, within two digits and the six that any processor agrees on."""
    if value == 0 or not np.isfinite(value):
        return f"{value:zg}"
    first = _exponent(value)
    most = 6 if first < 0 else 7
    digits = int(np.clip(first - _exponent(np.fmax(tolerance, 1e-300)) + 2, 2, most))
    if not -5 < first < 12:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - first, 0)}f}"


def _pair(value: float, reference: float, tolerance: float) -> str:
    return f"{_shown(value, tolerance)} against {_shown(reference, tolerance)}"


def _report(passed: bool, line: str, outcome: str = "passed") -> None:
    if not passed:
        raise AssertionError(line)
    mark = "✓" if outcome == "passed" else "? Inconclusive."
    colour = "#009e73" if outcome == "passed" else "#cc79a7"
    # The style is inline, since JupyterLab has no sheet of ours.
    style = f"border-left: 4px solid {colour}; padding: 2px 8px; margin: 2px 0"
    kind = "check" if outcome == "passed" else f"check {outcome}"
    html = f'<p class="{kind}" style="{style}">{mark} {escape(line)}</p>'
    show_html(html, f"{mark} {line}", {"check": {"text": line, "outcome": outcome}})


def _two_digits(count: float) -> str:
    return f"{float(f'{count:.2g}'):,.15g}"


def _most_draws() -> float:
    _, most = limits_of("all")["draws"]
    return most


def _what_would_settle(gap: float, tolerance: float, draws: int) -> str:
    """Say how many draws put a gap two standard errors beyond the tolerance."""
    if gap <= 1e-6 * tolerance:
        return "No simulation could, since the two all but agree."
    times = (tolerance * (1 + 2 / STANDARD_ERRORS) / gap) ** 2
    needed = times * draws
    if needed > _most_draws():
        return "The two are too close for the most draws that a run may have."
    return f"About {_two_digits(needed)} draws would settle it, {_two_digits(times)} times as many."


def _too_few(sample: _Summary, needs: float) -> str:
    """Say why a mean's standard error is no guide, if it is none."""
    if needs == np.inf or sample.sd <= 1e-10 * abs(sample.mean):
        return "These draws give no reliable standard error."
    needs = max(needs, 50 * sample.skewness**2)
    if sample.size >= needs:
        return ""
    if needs > _most_draws():
        return "A reliable standard error needs more draws than a run may have."
    return f"A reliable standard error needs about {_two_digits(needs)} draws."


def check(what: str, value: ArrayLike, reference: ArrayLike, tolerance: float = 1e-9) -> None:
    """Check that two numbers, or two arrays, agree.

    Parameters
    ----------
    what : str
        The claim, in words.
    value : array_like
        What the claim gives.
    reference : array_like
        What an independent method gives.
    tolerance : float
        A larger difference raises AssertionError.

    Examples
    --------
    >>> check("A third", 1 / 3, 0.333, tolerance=0.001)
    ✓ A third: 0.3333 against 0.3330 (tolerance 0.001)
    """
    a, b = np.array(np.broadcast_arrays(value, reference), float).reshape(2, -1)
    close = np.abs(a - b) <= tolerance
    i = int(np.argmin(close))  # the first failure, or else the first pair
    more = f", and {counted(a.size - 1, 'more pair')}" if a.size > 1 else ""
    pair = np.array([a[i], b[i]])
    if close[i] and 0 in pair:
        pair[abs(pair) < tolerance / 100] = 0  # rounding error, which differs between processors
    numbers = _pair(pair[0], pair[1], tolerance)
    _report(bool(close.all()), f"{what}: {numbers}{more} (tolerance {tolerance:.2g})")


def check_differs(what: str, value: float, reference: float, by: float) -> None:
    """Check that two numbers differ: that a wrong claim does fail.

    Parameters
    ----------
    what : str
        The claim, in words.
    value : float
        One number.
    reference : float
        The other.
    by : float
        A difference no larger raises AssertionError.

    Examples
    --------
    >>> check_differs("Not equal", 1, 2, by=0.5)
    ✓ Not equal: 1.00 against 2.00 (must differ by over 0.5)
    """
    numbers = _pair(value, reference, by)
    _report(abs(value - reference) > by, f"{what}: {numbers} (must differ by over {by:.1g})")


def check_mean(
    what: str,
    value: float,
    draws: ArrayLike | Iterator[ArrayLike],
    *,
    rules_out: float | None = None,
    rival: float | None = None,
    needs: float | None = None,
) -> None:
    """Check a value against the mean of simulated draws.

    It raises AssertionError if they are over 4.5 standard errors apart.

    Parameters
    ----------
    what : str
        The claim, in words.
    value : float
        The claimed expectation.
    draws : array_like or iterator
        Independent draws, or blocks of them from `Samples.stream`.
    rules_out : float, optional
        Another value. It also raises if the simulation is too blunt to reject this one.
    rival : float, optional
        The same, but the check is then inconclusive, and the run goes on.
    needs : float, optional
        The fewest draws that meet the rare events behind the mean. With fewer, or with too few
        for their skewness, the standard error is no guide, and the check is inconclusive.

    Examples
    --------
    >>> check_mean("A fair coin", 0.5, [0, 1] * 50, rival=0.6)  # doctest: +ELLIPSIS
    ? Inconclusive. A fair coin: ... About 1,100 draws would settle it, 11 times as many.
    """
    if rules_out is not None and rival is not None:
        raise ValueError("Give rules_out, which stops a blunt check, or rival, which does not.")
    other = rules_out if rival is None else rival
    sample = _summary(draws)
    mean = sample.mean
    tolerance = STANDARD_ERRORS * sample.sd / np.sqrt(sample.size)
    numbers = _pair(value, mean, tolerance)
    line = f"{what}: {numbers} simulated (tolerance {tolerance:.2g})"
    if needs is not None and (doubt := _too_few(sample, needs)):
        _report(True, f"{what}: {value:.4g} against {mean:.4g} simulated. {doubt}", "inconclusive")
        return
    agrees = abs(value - mean) <= tolerance
    if other is None or not agrees:
        _report(agrees, line)
        return
    shown = _shown(other, tolerance)
    if abs(other - mean) > tolerance:
        _report(True, f"{line}, which rules out {shown}")
    elif rival is None:
        _report(False, f"{line} cannot rule out {shown}: raise draws")
    else:
        remedy = _what_would_settle(abs(other - value), tolerance, sample.size)
        _report(True, f"{line}, which cannot rule out {shown}. {remedy}", "inconclusive")


def check_that(claim: str, holds: ArrayLike) -> None:
    """Check a condition, or every one of an array of them.

    Parameters
    ----------
    claim : str
        The claim, in words.
    holds : bool or array_like
        If any is false, or there is none, it raises AssertionError.

    Examples
    --------
    >>> check_that("Squares are positive", [1 > 0, 4 > 0])
    ✓ Squares are positive
    """
    _report(bool(np.size(holds) and np.all(np.asarray(holds))), claim)
