"""The least sample size from which an exact bias stays small. It need not fall steadily."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from math import ceil
from numbers import Real

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._populations.moments import Population
from gmlib._sampling.exact import expectation, population_value, require_exact

LARGEST_SIZE = 10**9
# Closely spaced where a bias can turn quickly, and then doubling.
_GRID = [*range(2, 12), *np.geomspace(12, 200, 14), *np.geomspace(300, LARGEST_SIZE, 23)]


def _scan(relative: Callable[[int], float], limit: float) -> list[int]:
    """Return the sizes of the grid, up to where the bias is small and falls like 1/n."""
    sizes: list[int] = []
    for n in map(round, _GRID):
        sizes.append(n)
        constants = [size * relative(size) for size in sizes[-4:]]
        is_steady = n > 1000 and np.allclose(constants, constants[-1], rtol=0.02, atol=1e-7)
        if is_steady and abs(relative(n)) < limit:
            break
    return sizes


def _peak(size: Callable[[int], float], low: int, high: int) -> int:
    """Return where a function that rises and then falls is highest."""
    return low + bisect_left(range(low, high), True, key=lambda n: size(n + 1) <= size(n))


def least_size(index: Functional, population: Population, relative_bias: object) -> int:
    """Search for the answer of `Index.sample_size`."""
    require_exact([index])
    if not (isinstance(relative_bias, Real) and 1e-7 <= float(relative_bias) < np.inf):
        raise ValueError(
            "relative_bias must be a part of the true value from 1e-7 up, such as 0.01 for 1%, not "
            f"{relative_bias!r}."
        )
    # A bias that is on the limit counts as within it, whichever way it is rounded.
    limit = float(relative_bias) + 1e-11
    if population._moments().constant.all():
        return 2
    truth = population_value(index, population)
    if not 0 < abs(truth) < np.inf:
        raise ValueError(
            f"The true value of {index.label} is {truth:g} for this population, so no bias is a "
            "part of it. Choose another index."
        )

    @cache
    def relative(n: int) -> float:
        return float((expectation(index, population, n) - truth) / truth)

    def size(n: int) -> float:
        return abs(relative(n))

    sizes = _scan(relative, limit)
    if not size(sizes[-1]) <= limit:
        raise ValueError(
            f"No sample of up to {LARGEST_SIZE:,} brings the bias of {index.label} within "
            f"{100 * limit:.3g}%: at that size it is still {100 * relative(sizes[-1]):.3g}%. Allow "
            "more bias, or choose an index that depends less on the tails."
        )

    # The last size that is outside the limit. A peak between two of the grid's may hide it.
    outside = max((n for n in sizes if not size(n) <= limit), default=1)
    for before, n, after in zip(sizes, sizes[1:], sizes[2:], strict=False):
        if n > outside and size(n) > max(size(before), size(after), 0.7 * limit):
            peak = _peak(size, before, after)
            outside = peak if size(peak) > limit else outside
    within = min(n for n in sizes if n > outside)
    least = outside + 1
    least += bisect_left(range(least, within), True, key=lambda n: size(n) <= limit)

    # The bias zigzags as a kink, such as a share's border, passes from one person to the next.
    narrowest = np.diff([0, *index.kinks, 1]).min()
    window = min(ceil(1.2 / min(narrowest, 0.1)), 500)
    while later := [n for n in range(least, least + window) if size(n) > limit]:
        least = later[-1] + 1
    return least
