"""Values that are the sums of their neighbours more often than chance allows."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from gmlib._shared import Array

MAX_SCANNED_ROWS = 20_000  # rows: a longer table has its first subtotals among these


class _Sums(NamedTuple):
    """The values that equal the sums of their neighbours on one side."""

    positions: NDArray[np.intp]
    expected: float  # their number by chance
    p: float


def _rounding_step(x: Array) -> Array:
    """Return the step to which each value seems to be rounded."""
    steps = [0.01, 0.1, 1, 10, 100, 1e3, 1e4, 1e5, 1e6]
    found = np.full(len(x), 1e-3)
    for step in steps:
        multiples = x / step
        found[(np.abs(multiples - np.rint(multiples)) < 1e-6) & (step <= x)] = step
    return found


def _sums_of_next(x: Array, atol: float) -> tuple[NDArray[np.intp], float]:
    """Return the length of the run after each value that adds up to it, or 0.

    Also return how many such runs chance would give.
    """
    running = np.cumsum(x)
    at = np.arange(len(x))
    end = np.minimum(np.searchsorted(running, running + x - atol), len(x) - 1)
    possible = end - at >= 2
    hit = possible & (np.abs(running[end] - running - x) <= atol)
    # The running total lands on a value, rather than stepping over it, once in so many steps.
    chances = np.minimum((_rounding_step(x) + 2 * atol) / x[end], 1)
    return np.where(hit, end - at, 0), float(chances[possible].sum())


def _above_their_parts(x: Array, atol: float) -> _Sums:
    """Find the values that are the sums of the runs after them."""
    left = np.arange(len(x))
    longest = 0
    expected = 0.0
    for _ in range(5):  # a total is the sum of a run once the subtotals in it are gone
        lengths, by_chance = _sums_of_next(x[left], atol)
        left = left[lengths == 0]
        longest = max(longest, lengths.max())
        expected += by_chance
        if not lengths.any():
            break
    found = np.setdiff1d(np.arange(len(x)), left)
    if len(found) < 2 and longest < 3:  # one income may well be the sum of two others
        return _Sums(found, expected, p=1.0)
    # Incomes heap on multiples of a wage, which only a shuffle can show.
    shuffles = (np.random.default_rng(seed).permutation(x[left]) for seed in range(4))
    expected += np.mean([np.count_nonzero(_sums_of_next(y, atol)[0]) for y in shuffles]).item()
    return _Sums(found, expected, p=float(special.gammainc(len(found), 3 * expected)))


def subtotals(values: Array) -> tuple[NDArray[np.intp], bool]:
    """Return the positions of likely subtotals, above or below their parts, and if it is sure."""
    places = np.flatnonzero((values[:MAX_SCANNED_ROWS] > 0) & (values[:MAX_SCANNED_ROWS] < 1e15))
    x = values[places]
    if len(x) < 4:
        return places[:0], False
    step = float(np.quantile(_rounding_step(x), 0.25, method="lower"))
    atols = [1e-9 * float(x.min())]
    if np.median(x) > 1000 * step:  # published parts are rounded, and can miss their total
        atols.append(1.01 * step)
    # Read backwards, a subtotal below its parts is one above them.
    tries = [(_above_their_parts(x[::way], atol), way) for way in (1, -1) for atol in atols]
    best, way = min(tries, key=lambda found: found[0].p)
    if best.p >= 1e-3:
        return places[:0], False
    scanned_all = len(values) <= MAX_SCANNED_ROWS
    sure = best.p < 1e-5 and len(best.positions) > 1 and best.expected < 0.02 and scanned_all
    return places[::way][best.positions], sure
