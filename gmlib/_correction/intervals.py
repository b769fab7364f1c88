"""Standard errors and studentised intervals, by resampling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gmlib._correction.result import SampleResult
from gmlib._indices.index import Index, estimates_of
from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._waiting import in_parallel, tracked, workers_for

if TYPE_CHECKING:
    from gmlib._correction.independent import Independent

MIN_FOR_INTERVAL = 5  # with fewer values, resamples that are constant fill a whole tail
WIDE_IN_STANDARD_ERRORS = 20  # a normal 95% interval spans 4
# Of an interval's misses, the part that is allowed beyond its unequal end. Samples look too equal,
# so equal tails cover too seldom. docs/performance.md has the measurement.
UNEQUAL_SIDE = 0.2
NO_INTERVAL = (
    "A(∞) has no standard error or interval: it rests on the minimum, and no resample can fall "
    "below the sample's own, so the bootstrap fails."
)


class Jackknifed(NamedTuple):
    """Plug-in estimates with the jackknife's bias and standard error, each as (index, sample)."""

    estimate: Array
    bias: Array
    se: Array


class Uncertainty(NamedTuple):
    """One sample's standard errors and intervals, with an entry for each index."""

    se: Array
    low: Array
    high: Array
    notes: list[str]


def as_level(level: object) -> float:
    """Validate a confidence level."""
    if not isinstance(level, Real) or not 0 < float(level) <= 0.999:
        raise ValueError(f"level must be above 0 and at most 0.999, such as 0.95, not {level!r}.")
    return float(level)


def resamples_for(level: float, thinner_side: float = UNEQUAL_SIDE) -> int:
    """Return a number of resamples that puts at least five in each tail."""
    return max(1000, ceil(5 / (thinner_side * (1 - level)) - 1e-6)) - 1


def jackknife_bias(estimate: Array, left_out: Array) -> Array:
    """Return the jackknife's bias, from the n leave-one-out estimates along the last axis."""
    with np.errstate(invalid="ignore"):  # an infinite estimate has no bias
        shifts = left_out - estimate[..., None]
        return np.asarray((left_out.shape[-1] - 1) * shifts.mean(axis=-1))


def _sd(values: Array, ddof: int) -> Array:
    """Return the standard deviation of each row, scaled first since VMR's square could overflow."""
    size = np.maximum(np.abs(values).max(axis=-1), 1e-300)
    with np.errstate(invalid="ignore"):
        return np.asarray((values / size[:, None]).std(axis=-1, ddof=ddof) * size)


def jackknifed(indices: Sequence[Index], samples: ListMoments) -> Jackknifed:
    """Apply the jackknife to a flat batch of samples."""
    found = Jackknifed(*np.empty((3, len(indices), len(samples.values))))
    for k, index in enumerate(indices):
        estimate = index._estimate(samples)
        left_out = index._jackknife(samples)
        found.estimate[k] = estimate
        found.bias[k] = jackknife_bias(estimate, left_out)
        found.se[k] = np.sqrt(samples.n - 1) * _sd(left_out, ddof=0)
    return found


def resamples_of(x: Array, count: int, seed: int) -> Iterator[ListMoments]:
    """Draw resamples with replacement, a batch at a time."""
    generator = np.random.default_rng(seed)
    height = max(1, 2**19 // len(x))
    for first in tracked(range(0, count, height), "batch"):
        yield ListMoments(np.sort(generator.choice(x, (min(height, count - first), len(x)))))


def _ends(
    index: Index, own: Jackknifed, resampled: Jackknifed, truth: float, level: float
) -> Array:
    """Return one index's interval. `truth` is its value for the sample as a population."""
    traits = index._traits()
    estimates = resampled.estimate
    below = 1 - UNEQUAL_SIDE if traits.direction > 0 else UNEQUAL_SIDE
    misses = (len(estimates) + 1) * (1 - level)
    # The ranks, from each end, of the resamples that cut off the two tails.
    lower = round(misses * below)
    upper = round(misses * (1 - below))

    has_no_error = resampled.se <= 1e-12 * np.abs(estimates)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (estimates - truth) / np.where(has_no_error, 0, resampled.se)
        t = np.sort(np.where(np.isnan(t), np.where(np.isinf(estimates), estimates, 0), t))
        cuts = t[[-lower, upper - 1]]  # a high t gives the lower end
        ends = np.where(np.isinf(cuts), -cuts, own.estimate - own.se * cuts)
    if not traits.is_kinked:
        return ends

    # The jackknife's error is erratic here, so the interval also holds the percentile one. Among
    # ties, leaving out a value does not move a quantile at all, and that one stands alone.
    percentile = np.sort(estimates)[[lower - 1, -upper]]
    is_stuck = has_no_error & np.isfinite(estimates) & (estimates != index._if_equal)
    if own.se <= 1e-12 * abs(own.estimate) or is_stuck.sum() >= min(lower, upper):
        return percentile
    return np.array([np.minimum(ends[0], percentile[0]), np.maximum(ends[1], percentile[1])])


def bootstrap_t(
    indices: Sequence[Index], x: Array, resampled: list[Jackknifed], level: float
) -> Array:
    """Return a sorted sample's intervals as (end, index), given its resamples."""
    sample = ListMoments(x[None])
    own = np.array(jackknifed(indices, sample))[..., 0]  # (field, index)
    every = np.concatenate(resampled, axis=-1)  # (field, index, resample)
    ends = np.empty((2, len(indices)))
    for k, index in enumerate(indices):
        truth = index._true(sample).item()
        found = _ends(index, Jackknifed(*own[:, k]), Jackknifed(*every[:, k]), truth, level)
        ends[:, k] = np.clip(found, *index._range(debts=x[0] < 0))
    return ends


def _resampled_uncertainty(x: Array, method: "Independent", level: float, seed: int) -> Uncertainty:
    """Resample a sorted sample that varies, for indices that are all smooth."""
    count = resamples_for(level)
    plain = []
    corrected = []
    unconverged = 0
    for resamples in resamples_of(x, count, seed):
        batch = jackknifed(method.indices, resamples)
        correction = method.resampled(resamples, batch)
        plain.append(batch)
        with np.errstate(invalid="ignore"):
            corrected.append(batch.estimate - correction.bias)
        unconverged += correction.unconverged
    se = _sd(np.hstack(corrected), ddof=1)
    low, high = bootstrap_t(method.indices, x, plain, level)

    notes = []
    is_bounded = np.array([index._traits().least <= len(x) for index in method.indices])
    if (is_bounded & (high > low + WIDE_IN_STANDARD_ERRORS * se)).any():
        is_tied = len(np.unique(x)) <= len(x) / 2 and np.isinf([low, high]).any()
        cause = "so many values are equal" if is_tied else "one or two incomes carry the index"
        notes.append(
            f"An interval is very wide because {cause}: the data cannot rule out much more "
            "inequality."
        )
    for k in np.flatnonzero(np.isnan(se)):
        label = method.indices[k].label
        notes.append(f"{label} has no standard error, since it is infinite for some resamples.")
    if unconverged:
        notes.append(
            f"{unconverged} of the {count} refits did not converge; they count as they are."
        )
    return Uncertainty(se, low, high, notes)


def _uncertainty(x: Array, method: "Independent", level: float, seed: int) -> Uncertainty:
    """Return the uncertainty of one sorted sample, with NaN where there is none."""
    se, low, high = np.full((3, len(method.indices)), np.nan)
    is_smooth = np.array([index._smooth for index in method.indices])
    smooth = tuple(index for index in method.indices if index._smooth)
    notes = []
    if x[0] == x[-1]:
        se[is_smooth] = 0
        low[is_smooth] = high[is_smooth] = [index._estimate(ListMoments(x)) for index in smooth]
    elif len(x) < MIN_FOR_INTERVAL:
        notes = [f"An interval needs at least {MIN_FOR_INTERVAL} values, so none is given."]
    elif smooth:
        found = _resampled_uncertainty(x, replace(method, indices=smooth), level, seed)
        se[is_smooth] = found.se
        low[is_smooth] = found.low
        high[is_smooth] = found.high
        notes = found.notes
    return Uncertainty(se, low, high, notes)


def add_intervals(
    parts: list[SampleResult], samples: list[Array], method: "Independent", level: float, seed: int
) -> None:
    """Give each result its standard error and interval, on several cores if that takes long."""
    wanted = [k for k, part in enumerate(parts) if part.columns]
    if not wanted:
        return
    wanted.sort(key=lambda k: -len(samples[k]))  # or one core is left to finish the largest
    jobs = [(samples[k], method, level, seed) for k in wanted]
    seconds = method.resampling_cost * sum(0.02 + len(samples[k]) / 3000 for k in wanted)
    probe = partial(estimates_of, method.indices, samples[wanted[0]])
    results = in_parallel(_uncertainty, jobs, workers_for(seconds), probe)
    for k, found in zip(wanted, tracked(results, "group", len(jobs)), strict=True):
        parts[k].columns.update(se=found.se, low=found.low, high=found.high)
        parts[k].on_intervals = found.notes
