"""Standard errors and studentised intervals, by resampling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import ceil
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gmlib._correction.result import SampleResult
from gmlib._indices.index import Index
from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._waiting import in_parallel, tracked, workers_for

if TYPE_CHECKING:
    from gmlib._correction.independent import Independent

MIN_FOR_INTERVAL = 5  # with fewer values, resamples that are constant fill a whole tail
WIDE_IN_STANDARD_ERRORS = 20  # a normal 95% interval spans 4
MIN_TESTED = 15  # the sample size at which the coverage is tested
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


def resamples_for(level: float) -> int:
    """Return a number of resamples that puts at least five in each tail."""
    return max(1000, ceil(10 / (1 - level) - 1e-9)) - 1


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


def bootstrap_t(
    indices: Sequence[Index], x: Array, resampled: list[Jackknifed], level: float
) -> tuple[Array, Array]:
    """Return the lower and the upper ends of a sorted sample's intervals, given its resamples."""
    sample = ListMoments(x[None])
    own = jackknifed(indices, sample)
    estimates = np.hstack([batch.estimate for batch in resampled])
    errors = np.hstack([batch.se for batch in resampled])
    # The resamples come from the sample, so their true index is the sample's as a population.
    truth = np.array([index._true(sample) for index in indices])
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (estimates - truth) / errors
    t = np.sort(np.where(np.isnan(t), np.where(np.isinf(estimates), estimates, 0), t))

    in_tail = round((t.shape[1] + 1) * (1 - level) / 2)
    quantiles = t[:, [-in_tail, in_tail - 1]]  # a high t gives the lower end
    with np.errstate(invalid="ignore"):
        ends = np.where(np.isinf(quantiles), -quantiles, own.estimate - own.se * quantiles)
    for k, index in enumerate(indices):
        ends[k] = np.clip(ends[k], *index._range(debts=x[0] < 0))
    return ends[:, 0], ends[:, 1]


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
    lowest, highest = np.transpose([index.bounds for index in method.indices])
    if ((low == lowest) | (high == highest)).any():
        notes.append("An interval stops at the edge of its index's range.")
    if (high > low + WIDE_IN_STANDARD_ERRORS * se).any():
        notes.append(
            "An interval is very wide because one or two incomes carry the index: the data cannot "
            "rule out much more inequality."
        )
    if len(x) < MIN_TESTED:
        notes.append(
            f"With fewer than {MIN_TESTED} values, intervals can cover less often than stated."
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
        notes = ["Resamples of equal values never vary, so the intervals have no width."]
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
    wanted.sort(key=lambda k: -len(samples[k]))  # or one core is left to finish the largest
    jobs = [(samples[k], method, level, seed) for k in wanted]
    seconds = method.resampling_cost * sum(0.02 + len(samples[k]) / 3000 for k in wanted)
    results = in_parallel(_uncertainty, jobs, workers_for(seconds))
    for k, found in zip(wanted, tracked(results, "group", len(jobs)), strict=True):
        parts[k].columns.update(se=found.se, low=found.low, high=found.high)
        parts[k].on_intervals = found.notes
