"""The studentised bootstrap interval, or bootstrap-t."""

from collections.abc import Iterator, Sequence
from math import ceil
from numbers import Real

import numpy as np

from gmlib._correction.open_ends import OpenEnds
from gmlib._populations.list_moments import ListMoments
from gmlib._sampling.jackknife import Jackknifed, jackknifed
from gmlib._sampling.traits import Traits
from gmlib._shared import Array
from gmlib._work import tracked

MIN_FOR_INTERVAL = 5  # with fewer values, resamples that are constant fill a whole tail
# Of an interval's misses, the part that is allowed beyond its unequal end. Samples look too equal,
# so equal tails cover too seldom. docs/performance.md has the measurement.
UNEQUAL_SIDE = 0.2
NO_INTERVAL = (
    "A(∞) has no standard error or interval: it rests on the minimum, and no resample can fall "
    "below the sample's own, so the bootstrap fails."
)


def as_level(level: object) -> float:
    """Validate a confidence level."""
    if not isinstance(level, Real) or not 0 < float(level) <= 0.999:
        raise ValueError(f"level must be above 0 and at most 0.999, such as 0.95, not {level!r}.")
    return float(level)


def resamples_for(level: float, thinner_side: float = UNEQUAL_SIDE) -> int:
    """Return a number of resamples that puts at least five in each tail."""
    return max(1000, ceil(5 / (thinner_side * (1 - level)) - 1e-6)) - 1


def resamples_of(samples: Array, count: int, seeds: Sequence[int]) -> Iterator[ListMoments]:
    """Draw resamples of each row, a batch at a time. A batch has one sample's, then the next's."""
    generators = list(map(np.random.default_rng, seeds))
    n = samples.shape[1]
    height = max(1, 2**19 // n)
    for first in tracked(range(0, count, height), "batch"):
        shape = (min(height, count - first), n)
        pairs = zip(generators, samples, strict=True)
        yield ListMoments.of(np.vstack([generator.choice(x, shape) for generator, x in pairs]))


def _ends(
    traits: Traits,
    if_equal: float,
    own: Jackknifed,
    resampled: Jackknifed,
    truth: Array,
    level: float,
) -> Array:
    """Return one index's intervals as (sample, end). The arguments' rows are samples too."""
    estimates = resampled.estimate
    below = 1 - UNEQUAL_SIDE if traits.direction > 0 else UNEQUAL_SIDE
    misses = (estimates.shape[1] + 1) * (1 - level)
    # The ranks, from each end, of the resamples that cut off the two tails.
    lower = round(misses * below)
    upper = round(misses * (1 - below))

    has_no_error = resampled.se <= 1e-12 * np.abs(estimates)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (estimates - truth) / np.where(has_no_error, 0, resampled.se)
        t = np.sort(np.where(np.isnan(t), np.where(np.isinf(estimates), estimates, 0), t))
        cuts = t[:, [-lower, upper - 1]]  # a high t gives the lower end
        ends = np.where(np.isinf(cuts), -cuts, own.estimate - own.se * cuts)
    if not traits.is_kinked:
        return ends

    # The jackknife's error is erratic here, so the interval also holds the percentile one. Among
    # ties, leaving out a value does not move a quantile at all, and that one stands alone.
    percentile = np.sort(estimates)[:, [lower - 1, -upper]]
    is_stuck = has_no_error & np.isfinite(estimates) & (estimates != if_equal)
    stands_alone = is_stuck.sum(axis=1, keepdims=True) >= min(lower, upper)
    stands_alone |= own.se <= 1e-12 * np.abs(own.estimate)
    both = np.where([True, False], np.minimum(ends, percentile), np.maximum(ends, percentile))
    return np.where(stands_alone, percentile, both)


def bootstrap_t(
    rule: OpenEnds, samples: ListMoments, resampled: list[Jackknifed], level: float
) -> Array:
    """Return intervals as (end, index, sample), given the jackknives of `resamples_of`."""
    count = len(samples.values)
    own = np.array(jackknifed(rule.indices, samples))[..., None]  # (field, index, sample, 1)
    every = np.concatenate([np.reshape(one, (*own.shape[:3], -1)) for one in resampled], axis=-1)
    ends = np.empty((2, len(rule.indices), count))
    for k, (index, traits) in enumerate(zip(rule.indices, rule.traits, strict=True)):
        truth = index.true_value(samples)[:, None]  # of each sample as a population
        jackknives = Jackknifed(*own[:, k]), Jackknifed(*every[:, k])
        ranges = np.array([index.range(debts=x[0] < 0) for x in samples.values])
        ends[:, k] = _ends(traits, index.if_equal, *jackknives, truth, level).T.clip(*ranges.T)
    return ends
