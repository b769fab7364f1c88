"""The pooled correction: each group's bias from a shape that all the groups share.

Chapter 16 builds it a step at a time. Exact values on a grid of powers and sizes are interpolated.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # loads interpolate and optimize, which are slow, only when they are used
from numpy.typing import ArrayLike

from gmlib._correction.result import SampleResult
from gmlib._groups.shape import MIN_POOLED, Shape
from gmlib._indices.entropy import entropy_at
from gmlib._indices.functional import Functional
from gmlib._indices.vmr import VMR
from gmlib._inputs import by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import STUDY
from gmlib._sampling.exact import expectations
from gmlib._shared import Array, Integers
from gmlib._work import tracked

FEWEST_GROUPS = 10  # docs/performance.md has the measurement
MAX_POOLED_INTERVAL = 100  # a larger group shows its own shape, and gets the bootstrap's interval
_TO_CUBIC = np.linalg.inv(np.vander(np.arange(4.0)))  # its coefficients, from four values


class _Observed(NamedTuple):
    """What each group's sample shows of one index."""

    n: Integers
    estimate: Array
    unit: Array  # what takes the index at a mean income of 1 to that of the incomes
    unit_free: Array  # the `_distance` of the index that measures the same without a unit


class _Points(NamedTuple):
    """Each group's model population and results, as distances at a mean income of 1."""

    powers: Array
    bias: Array
    shrunk: Array


def _unit_free(index: Functional) -> Functional:
    """Return the index itself, or for VMR the one that measures the same without a unit."""
    return entropy_at(2) if index == VMR else index


def _distance(index: Functional, values: ArrayLike) -> Array:
    """Return how far values of an index are from equality. That is positive, and has a log."""
    return np.asarray(index.direction * (np.asarray(values) - index.if_equal))


def _measured(index: Functional, samples: ListMoments) -> tuple[Array, Array]:
    """Return each sample's estimate, and its unit-free distance from equality."""
    estimates = index.estimate(samples)
    unit_free = _unit_free(index)
    without_unit = estimates if unit_free is index else unit_free.estimate(samples)
    return estimates, _distance(unit_free, without_unit)


def _from_distance(index: Functional, distance: Array) -> Array:
    return index.if_equal + index.direction * distance


def _log_distance(index: Functional, values: ArrayLike) -> Array:
    return np.log(np.maximum(_distance(index, values), 1e-300))


def _grid(n: Integers) -> Integers:
    """Return the sizes at which to compute: all that occur, or some that span them."""
    some = np.geomspace(n.min(), n.max(), 2 + int(2 * np.log2(n.max() / n.min())))
    return min(np.unique(n), np.unique(np.rint(some).astype(np.int64)), key=len)


def _across_sizes(sizes: Integers, values: Array, n: Integers) -> Array:
    """Interpolate along the first axis, from some sizes to each of `n`."""
    if len(sizes) == 1:
        return np.repeat(values, len(n), axis=0)
    spline = scipy.interpolate.make_interp_spline(np.log(sizes), values, k=min(3, len(sizes) - 1))
    return np.asarray(spline(np.log(n)))


def _cubic_at(grid: Array, rows: Array, points: Array) -> Array:
    """Read each row of values on an even grid at its own point, by a cubic through four."""
    place = (points - grid[0]) / (grid[1] - grid[0])
    first = np.clip(place.astype(int) - 1, 0, len(grid) - 4)
    four = np.take_along_axis(rows, first[:, None] + np.arange(4), axis=1)
    return np.asarray(np.polyval(_TO_CUBIC @ four.T, place - first))


def _reliability(index: Functional, shape: Shape, residuals: Array, n: Integers) -> Array:
    """Return how far each group's own estimate should count beside its model population's value.

    It is 0 unless the estimates miss their expectations by more than their sampling error explains.
    """
    p = shape.probabilities
    epsilon = 1e-6
    contaminated = np.vstack([p, (1 - epsilon) * p + epsilon * np.eye(len(p))])
    incomes = np.tile(shape.incomes(np.ones(1)), (len(contaminated), 1))
    values = _distance(index, index.true_value(ListMoments(incomes, contaminated)))
    # The delta method, with the influence of each atom, gives the relative sampling variance.
    sampling_variance = max(p @ ((values[1:] / values[0] - 1) / epsilon) ** 2, 1e-12) / n
    precision = np.where(n >= MIN_POOLED, sampling_variance**-2.0, 0)
    true_variance = max(np.average(residuals**2 - sampling_variance, weights=precision), 0)
    return true_variance / (true_variance + sampling_variance)


def _curves(index: Functional, populations: ListMoments, n: Integers) -> tuple[Array, Array]:
    """Return the log of the true distance, and how far that of the expectation exceeds it.

    Both are given as (group, population).
    """
    sizes = _grid(n)
    truth = _log_distance(index, index.true_value(populations))
    exact = [expectations([index], populations, int(size), STUDY)[0] for size in sizes]
    # A bias is close to a constant over n, so n times it is what changes slowly.
    scaled = (_log_distance(index, exact) - truth) * sizes[:, None]
    return np.tile(truth, (len(n), 1)), _across_sizes(sizes, scaled, n) / n[:, None]


def _point_estimates(index: Functional, shape: Shape, observed: _Observed) -> _Points:
    """Scale the powers until the groups' expectations match their estimates on average."""
    log_powers = np.log(shape.powers)
    lowest = log_powers.min() - 1
    highest = log_powers.max() + 1
    grid = np.linspace(lowest, highest, 4 + int(4 * (highest - lowest)))
    populations = shape.populations(np.exp(grid))
    unit_free = _unit_free(index)
    log_truth, log_ratio = _curves(unit_free, populations, observed.n)
    log_expectation = log_truth + log_ratio

    def expected(shift: float) -> Array:
        return np.exp(_cubic_at(grid, log_expectation, log_powers + shift))

    def excess(shift: float) -> float:
        return float((expected(shift) - observed.unit_free)[observed.n >= MIN_POOLED].mean())

    if excess(-1) < 0 < excess(1):
        shift = scipy.optimize.brentq(excess, -1, 1)
    else:
        shift = -np.sign(excess(0))

    if index != unit_free:
        log_truth, log_ratio = _curves(index, populations, observed.n)
    truth = np.exp(_cubic_at(grid, log_truth, log_powers + shift))
    bias = truth * np.expm1(_cubic_at(grid, log_ratio, log_powers + shift))
    shrunk = truth
    if index.is_smooth:
        residuals = observed.unit_free / expected(shift) - 1
        corrected = _distance(index, observed.estimate) / observed.unit - bias
        shrunk = truth + _reliability(unit_free, shape, residuals, observed.n) * (corrected - truth)
    return _Points(np.exp(log_powers + shift), bias, shrunk)


def _sampling_curves(
    index: Functional, incomes: Array, shape: Shape, n: Integers, level: float, seed: int
) -> Array:
    """Simulate the model populations, given as rows of `incomes`, at each group's size.

    Returns the logs of the estimate's standard deviation, and of the upper and the lower quantile
    of its unit-free distance, as (group, 3, population).
    """
    sizes = _grid(n)
    tail = (1 - level) / 2
    draws = max(2000, int(5 / tail))
    generator = np.random.default_rng(seed)
    curves = np.empty((len(sizes), 3, len(incomes)))
    for row, size in enumerate(sizes):
        drawn = np.sort(generator.choice(incomes.shape[1], (draws, size), p=shape.probabilities))
        for column, values in enumerate(incomes):
            estimates, distances = _measured(index, ListMoments(values[drawn]))
            curves[row, 0, column] = estimates.std()
            curves[row, 1:, column] = np.quantile(distances, [1 - tail, tail])
    return _across_sizes(sizes, np.log(np.maximum(curves, 1e-12)), n)


def _intervals(
    index: Functional, shape: Shape, powers: Array, observed: _Observed, level: float, seed: int
) -> dict[str, Array]:
    """Return se, low and high: the interval inverts a test over the model populations."""
    se, nearest, furthest = np.full((3, len(powers)), np.nan)  # the ends, as distances
    small = np.flatnonzero(observed.n <= MAX_POOLED_INTERVAL)
    if index.is_smooth and small.size:
        grid = np.geomspace(powers[small].min() / 30, powers[small].max() * 8, 24)
        log_truth = _log_distance(index, index.true_value(shape.populations(grid)))
        log_limit = np.log(index.bounds.high - index.bounds.low)
        curves = _sampling_curves(index, shape.incomes(grid), shape, observed.n[small], level, seed)
        for g, (log_sd, upper, lower) in zip(small, curves, strict=True):
            seen = np.log(max(observed.unit_free[g], 1e-300))
            upper = np.maximum.accumulate(upper)
            lower = np.maximum.accumulate(lower)
            se[g] = np.exp(np.interp(np.log(powers[g]), np.log(grid), log_sd))
            nearest[g] = np.exp(np.interp(seen, upper, log_truth, left=-np.inf))
            furthest[g] = np.exp(np.interp(seen, lower, log_truth, right=log_limit))
    low, high = np.sort(_from_distance(index, observed.unit * [nearest, furthest]), axis=0)
    return {"se": se * observed.unit, "low": low, "high": high}


def _columns(
    index: Functional, samples: list[Array], shape: Shape, level: float | None, seed: int
) -> dict[str, Array]:
    """Return one index's results, with an entry for each sample."""
    observed = _Observed(np.array([len(x) for x in samples]), *np.empty((3, len(samples))))
    for places, rows in by_size(samples):
        batch = ListMoments(rows)
        observed.estimate[places], observed.unit_free[places] = _measured(index, batch)
        observed.unit[places] = index.unit(batch)

    points = _point_estimates(index, shape, observed)
    bias = index.direction * points.bias * observed.unit
    columns = {
        "estimate": observed.estimate,
        "bias": bias,
        "corrected": observed.estimate - bias,
        "shrunk": _from_distance(index, points.shrunk * observed.unit),
    }
    if level is not None:
        columns |= _intervals(index, shape, points.powers, observed, level, seed)
    return columns


def _not_pooled(x: Array, indices: Sequence[Functional]) -> SampleResult:
    """Return the result for a sample whose values are all equal."""
    if len(x) < 2:
        return SampleResult.too_small(len(x), 2)
    if_equal = np.array([index.if_equal for index in indices])
    part = SampleResult.of(len(x), if_equal, np.zeros(len(indices)))
    part.columns["shrunk"] = if_equal
    part.notes.append(
        "All values are equal, so there is no inequality and the group is not pooled."
    )
    return part


def correct_pooled(
    samples: list[Array], indices: Sequence[Functional], level: float | None, seed: int
) -> list[SampleResult]:
    """Correct sorted samples together. One that is tiny or constant has no effect on the rest."""
    for index in indices:
        if not index.has_exact_bias or index.if_equal not in index.bounds:
            raise ValueError(
                f"The method 'pooled' cannot correct {index.label}: it needs an index with an "
                "exact bias, and with equality at one end of its range. Use the method 'jackknife'."
            )
    varied = [x for x in samples if x[0] < x[-1]]
    count = sum(len(x) >= MIN_POOLED for x in varied)
    if count < FEWEST_GROUPS:
        raise ValueError(
            f"The method 'pooled' needs at least {FEWEST_GROUPS} groups of {MIN_POOLED} or more "
            f"values that differ, and here there are {count}. Use the method 'jackknife'."
        )
    shape = Shape.of(varied)
    by_index = [_columns(index, varied, shape, level, seed) for index in tracked(indices, "index")]
    tables = {name: np.transpose([one[name] for one in by_index]) for name in by_index[0]}

    parts = []
    row = 0  # of the tables, which are (varied sample, index)
    for x in samples:
        if x[0] == x[-1]:
            parts.append(_not_pooled(x, indices))
            continue
        part = SampleResult(len(x), {name: table[row] for name, table in tables.items()})
        if len(x) < MIN_POOLED:
            part.notes.append(
                f"With fewer than {MIN_POOLED} values, the result rests mostly on the other groups."
            )
        parts.append(part)
        row += 1
    return parts
