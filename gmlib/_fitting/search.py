"""The search for the best mixture: one component, then two, and so on, each from many starts."""

from typing import NamedTuple

import numpy as np

from gmlib._fitting.likelihood import Model, Observations
from gmlib._fitting.newton import LocalMaximum, StoppingRule, maximise
from gmlib._fitting.starts import starts
from gmlib._populations.list_moments import ListMoments, runs
from gmlib._populations.special import log_sum_exp, shape_terms
from gmlib._shared import Array, Integers, Mask

# With distinct rates a component can collapse onto one value and make the likelihood infinite.
# Shapes are capped at the larger of a floor and a multiple of the largest common-rate shape.
CAP_FLOOR = 1000
CAP_MULTIPLE = 10
TOLERANCE = 1e-11  # on the log-likelihood, for each value
ROUGH_GAIN = 0.01  # in all, for a resample; a standard error in one parameter is worth 0.5
MAX_UNBINNED = 1200  # a larger sample is searched in bins, then polished in full
BINS = 600


class Fitted(NamedTuple):
    """The best mixture for each sample, in the unit of the data, as (component, sample)."""

    log_weights: Array
    shapes: Array
    log_rates: Array  # one row for a common rate
    loglik: Array
    converged: Mask
    components: Integers  # fewer than asked where a sample has too few distinct values
    capped: Mask

    @classmethod
    def joined(cls, fits: list["Fitted"]) -> "Fitted":
        """Return the fits of several batches as one."""
        return cls(*(np.concatenate(part, axis=-1) for part in zip(*fits, strict=True)))

    def take(self, samples: Integers) -> "Fitted":
        """Return the fits of some samples."""
        return Fitted(*(part[..., samples] for part in self))  # type: ignore[arg-type]

    def only(self, sample: int) -> "Fitted":
        """Return the fit of one sample, without the copies that fill out a smaller mixture."""
        one = self.take(np.array([sample]))
        spare = len(one.shapes) - int(one.components[0])
        # The spare components are copies of the first, which comes right after them.
        first = log_sum_exp(one.log_weights[: spare + 1])
        log_weights = np.vstack([first, one.log_weights[spare + 1 :]])
        log_rates = one.log_rates[spare:] if len(one.log_rates) > 1 else one.log_rates
        return one._replace(log_weights=log_weights, shapes=one.shapes[spare:], log_rates=log_rates)


def _binned(data: Observations) -> Observations:
    """Average runs of the sorted values. Runs shrink to single values in both tails."""
    first, lengths = runs(len(data.log), BINS)
    counts = np.outer(lengths, np.ones(len(data.n)))
    log = np.add.reduceat(data.log, first) / counts
    excess = np.add.reduceat(data.excess, first) / counts
    return data._replace(log=log, excess=excess, counts=counts)


def _one_gamma(data: Observations) -> LocalMaximum:
    """Solve log α - ψ(α) = Theil L, by Newton's method in 1/α from Minka's (2002) start."""
    index = data.theil_l[None]
    shape = (3 - index + np.sqrt((index - 3) ** 2 + 24 * index)) / (12 * index)
    for _ in range(3):  # the start is within 1.5%, and a step more than doubles the digits
        _, first, second = shape_terms(shape)
        shape = shape / (1 + (first - shape * index) / second)
    value = data.n * (shape_terms(shape)[0] - shape * index)[0]
    parts = np.array([np.zeros_like(shape), np.zeros_like(shape), np.log(shape)])
    return LocalMaximum(parts, value, converged=np.isfinite(value))


def _best(
    model: Model, candidates: Array, data: Observations, rule: StoppingRule, rough: bool
) -> LocalMaximum:
    """Maximise from starts given as (3, component, start, sample), and keep each sample's best."""
    tries, count = candidates.shape[2:]
    samples = np.arange(count)
    # With a common rate, the likeliest start nearly always ends highest.
    large = len(data.log) > MAX_UNBINNED
    one_start = rough and model.common_rate and model.m == 2
    flat = candidates.reshape(3, model.m, -1)
    tiled = np.tile(samples, tries)
    first = rule._replace(steps=0) if one_start else rule
    binned = _binned(data) if large else data
    maximum = maximise(model, flat, binned, tiled, first)
    # Among starts that reached the same height, prefer one that converged.
    merit = maximum.value + maximum.converged * TOLERANCE * data.n[tiled]
    winners = merit.reshape(tries, count).argmax(axis=0) * count + samples
    best = LocalMaximum(*(part[..., winners] for part in maximum))  # type: ignore[arg-type]
    if large or one_start:
        best = maximise(model, best.parts, binned if rough else data, samples, rule)
    return best._replace(parts=_by_mean(best.parts))


def _choose(first: Mask, a: LocalMaximum, b: LocalMaximum) -> LocalMaximum:
    return LocalMaximum(*(np.where(first, x, y) for x, y in zip(a, b, strict=True)))


def _by_mean(parts: Array) -> Array:
    return np.take_along_axis(parts, np.argsort(parts[1], axis=0, kind="stable")[None], axis=1)


def _with_duplicate(maximum: LocalMaximum) -> LocalMaximum:
    """Return the same distribution with a component more: the lowest is split in halves."""
    parts = np.concatenate([maximum.parts[:, :1], maximum.parts], axis=1)
    parts[0, :2] -= np.log(2)
    return maximum._replace(parts=parts)


def _with_narrow_component(maximum: LocalMaximum, data: Observations) -> Array:
    """Return a start that no cut gives: a narrow component inside the others, at the median."""
    median = data.log[data.n // 2, np.arange(len(data.n))]
    narrow = np.log(5 / data.theil_l)
    narrow_one = np.array([np.full_like(median, -1.0), median, narrow])
    return np.concatenate([maximum.parts, narrow_one[:, None]], axis=1)


def search(batches: list[ListMoments], components: int, common_rate: bool, rough: bool) -> Fitted:
    """Fit flat batches of samples, none of them constant. Large samples must have one size."""
    data = Observations.of([batch.y for batch in batches])
    log_mean = np.concatenate([batch.log_mean for batch in batches])
    # Values that differ only by rounding error count as one.
    distinct = 1 + (np.diff(data.log, axis=0) > 1e-12).sum(axis=0)
    allowed = np.clip(distinct - 1, 1, components)
    cap = np.full(len(allowed), np.log(CAP_FLOOR))
    gain = np.maximum(TOLERANCE * data.n, ROUGH_GAIN if rough else 0)
    margin = 10 * TOLERANCE * data.n

    def grown(model: Model, fewer: LocalMaximum, *more_starts: Array) -> LocalMaximum:
        """Fit one more component, and keep the smaller fit unless that is more likely."""
        fallback = _with_duplicate(fewer)
        if (allowed < model.m).all():
            return fallback
        extra = [start[:, :, None] for start in more_starts]
        candidates = np.concatenate([starts(model, data, fewer.parts), *extra], axis=2)
        found = _best(model, candidates, data, StoppingRule(gain, cap), rough)
        return _choose((found.value > fewer.value + margin) & (allowed >= model.m), found, fallback)

    best = common = _one_gamma(data)
    for m in range(2, components + 1):
        common = grown(Model(m, common_rate=True), common)
        if common_rate:
            best = common
        else:
            cap = np.maximum(cap, common.parts[2].max(axis=0) + np.log(CAP_MULTIPLE))
            narrow = _with_narrow_component(best, data)
            best = grown(Model(m, common_rate=False), best, common.parts, narrow)
            best = _choose(best.value >= common.value, best, common)

    log_weights, log_means, log_shapes = best.parts
    log_rates = log_shapes - log_means - log_mean
    return Fitted(
        log_weights=log_weights,
        shapes=np.exp(log_shapes),
        log_rates=log_rates[:1] if common_rate else log_rates,
        loglik=best.value - data.log.sum(axis=0) - data.n * log_mean,
        converged=best.converged,
        components=allowed,
        capped=(log_shapes >= cap - 1e-9).any(axis=0) & (allowed > 1) & (not common_rate),
    )
