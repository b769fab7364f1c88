"""The studentised bootstrap interval, or bootstrap-t."""

from collections.abc import Iterator, Sequence
from math import ceil
from numbers import Real

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._populations.list_moments import ListMoments
from gmlib._sampling.jackknife import Jackknifed, jackknifed
from gmlib._sampling.traits import traits_of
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


def resamples_of(x: Array, count: int, seed: int) -> Iterator[ListMoments]:
    """Draw resamples with replacement, a batch at a time."""
    generator = np.random.default_rng(seed)
    height = max(1, 2**19 // len(x))
    for first in tracked(range(0, count, height), "batch"):
        yield ListMoments(np.sort(generator.choice(x, (min(height, count - first), len(x)))))


def _ends(
    index: Functional, own: Jackknifed, resampled: Jackknifed, truth: float, level: float
) -> Array:
    """Return one index's interval. `truth` is its value for the sample as a population."""
    traits = traits_of(index)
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
    is_stuck = has_no_error & np.isfinite(estimates) & (estimates != index.if_equal)
    if own.se <= 1e-12 * abs(own.estimate) or is_stuck.sum() >= min(lower, upper):
        return percentile
    return np.array([np.minimum(ends[0], percentile[0]), np.maximum(ends[1], percentile[1])])


def bootstrap_t(
    indices: Sequence[Functional], x: Array, resampled: list[Jackknifed], level: float
) -> Array:
    """Return a sorted sample's intervals as (end, index), given its resamples."""
    sample = ListMoments(x[None])
    own = np.array(jackknifed(indices, sample))[..., 0]  # (field, index)
    every = np.concatenate(resampled, axis=-1)  # (field, index, resample)
    ends = np.empty((2, len(indices)))
    for k, index in enumerate(indices):
        truth = index.true_value(sample).item()
        found = _ends(index, Jackknifed(*own[:, k]), Jackknifed(*every[:, k]), truth, level)
        ends[:, k] = np.clip(found, *index.range(debts=x[0] < 0))
    return ends
