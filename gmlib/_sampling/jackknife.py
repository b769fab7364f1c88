"""The jackknife (Quenouille, 1956; Tukey, 1958), for many samples at once."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._indices.functions import Statistic
from gmlib._indices.reweighting import Reweighting
from gmlib._populations.distortions import Distortion
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import BLOCK
from gmlib._shared import Array, Integers, Mask
from gmlib._work import check_work

_LONG = 4000  # values, from which copying a sample costs more than calling a function


class Jackknifed(NamedTuple):
    """Plug-in estimates with the jackknife's bias and standard error, each as (index, sample)."""

    estimate: Array
    bias: Array
    se: Array


class LeaveOneOut(Reweighting):
    """Samples of equal weights, without each value in turn."""

    def __init__(self, sample: ListMoments) -> None:
        self.sample = sample
        self.size = sample.y.shape[-1] - 1

    def mean(self, terms: Array) -> Array:
        means: Array = terms.sum(axis=-1, keepdims=True) - terms
        means /= self.size
        return means

    def mean_difference(self) -> Array:
        n = self.sample.n
        # Each value's total distance from the others. The lowest has n (1 - y), and each gap adds
        # itself for everyone below it, less for everyone above.
        changes = np.diff(self.sample.y, prepend=1) * np.arange(-n, n, 2, dtype=float)
        distances = np.cumsum(changes, axis=-1)
        return np.asarray((distances.sum(axis=-1, keepdims=True) - 2 * distances) / (n - 1) ** 2)

    def top_income(self, p: float) -> Array:
        rank = self.sample.n - 1 - int((self.sample.n - 1) * p)  # the border is here or just below
        return np.minimum(*(self._above(p, self.sample.y[..., [k]]) for k in (rank, rank - 1)))

    def mean_excess(self) -> Array:
        y = self.sample.y
        means = self.mean(y)
        # Sorted together with the values, each mean learns how many of them lie above it.
        order = np.argsort(np.concatenate([y, means], axis=-1), kind="stable")
        values_so_far = np.empty_like(order)
        np.put_along_axis(values_so_far, order, np.cumsum(order < self.sample.n, axis=-1), axis=-1)
        above = self.sample.n - values_so_far[..., self.sample.n :]
        top_totals = np.cumsum(np.insert(y[..., ::-1], 0, 0, axis=-1), axis=-1)
        excess = np.take_along_axis(top_totals, above, axis=-1) - above * means
        return np.asarray((excess - np.maximum(y - means, 0)) / self.size)

    def rank_weighted(self, h: Distortion, label: str) -> Array:
        # A gap loses one of the values above it if a higher value is left out.
        gaps = np.diff(self.sample.y)
        above = np.arange(self.sample.n - 1, 0, -1)
        if_lower = gaps * h((above - 1) / self.size)
        if_higher = gaps * h(above / self.size)
        change = np.cumsum(np.insert(if_lower - if_higher, 0, 0, axis=-1), axis=-1)
        return np.asarray(if_higher.sum(axis=-1, keepdims=True) + change)


def _has_outlier(samples: ListMoments) -> Mask:
    """Mark the samples with a debt, or with an end value that makes up nearly all of the range."""
    y = samples.y
    without_an_end = np.minimum(y[:, -1] - y[:, 1], y[:, -2] - y[:, 0])
    return np.asarray((without_an_end < (y[:, -1] - y[:, 0]) / 100) | (y[:, 0] < 0))


def _without(rows: Array, row: Integers, left_out: Integers) -> Iterator[Array]:
    """Give some rows without one value each, in blocks. A block lasts until the next is given."""
    n = rows.shape[1]
    if n < _LONG:
        others = np.arange(n - 1)
        for start in range(0, len(row), BLOCK // n):
            some = slice(start, start + BLOCK // n)
            yield rows[row[some, None], others + (others >= left_out[some, None])]
        return
    # The next sample from a row differs only between the two places that are left out.
    for k, x in enumerate(rows):
        kept = x[None, 1:].copy()
        for before, place in pairwise([0, *left_out[row == k]]):
            kept[0, before:place] = x[before:place]
            yield kept


def _one_by_one(index: Statistic, sample: ListMoments) -> Array:
    """Call a user's function without each value in turn, since it keeps no totals."""
    rows = sample.values.reshape(-1, sample.n)
    # Leaving out either of two equal values gives the same sample.
    is_first = np.diff(rows, prepend=-np.inf) > 0
    row, left_out = np.nonzero(is_first)
    estimates = list(map(index.on_rows, _without(rows, row, left_out)))
    for_each_value: Array = np.concatenate(estimates)[np.cumsum(is_first) - 1]
    return for_each_value.reshape(sample.values.shape)


def _from_totals(index: Functional, change: LeaveOneOut, has_outlier: Mask) -> Array:
    """Work out the leave-one-out estimates from running totals."""
    samples = change.sample
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        estimates = index.reweighted(change)
    if samples.values[:, 0].min() < 0:  # as in `ListMoments`, no income is no inequality
        estimates[change.mean_y < 1e-12] = index.if_equal

    # Without an extreme value a total can cancel, so those two are worked out afresh.
    may_cancel = has_outlier | (index.sensitivity in ("high", "one value"))
    if may_cancel.any():
        values = samples.values[may_cancel]
        estimates[may_cancel, 0] = index.estimate(ListMoments(values[:, 1:]))
        estimates[may_cancel, -1] = index.estimate(ListMoments(values[:, :-1]))
    estimates[samples.constant] = index.if_equal
    return estimates


def leave_one_out(indices: Sequence[Functional], samples: ListMoments) -> Iterator[Array]:
    """Give each index's n leave-one-out estimates of each sample in a flat batch."""
    change = LeaveOneOut(samples)  # the indices share its totals
    has_outlier = _has_outlier(samples)
    for index in indices:
        if isinstance(index, Statistic):
            yield _one_by_one(index, samples)
        else:
            yield _from_totals(index, change, has_outlier)


def jackknife_bias(estimate: Array, left_out: Array) -> Array:
    """Return the jackknife's bias, from the n leave-one-out estimates along the last axis."""
    with np.errstate(invalid="ignore"):  # an infinite estimate has no bias
        shifts = left_out - estimate[..., None]
        return np.asarray((1 - 1 / left_out.shape[-1]) * shifts.sum(axis=-1))


def jackknifed(indices: Sequence[Functional], samples: ListMoments) -> Jackknifed:
    """Apply the jackknife to a flat batch of samples."""
    found = Jackknifed(*np.empty((3, len(indices), len(samples.values))))
    left_out = leave_one_out(indices, samples)
    for k, index in enumerate(indices):
        estimate = index.estimate(samples)
        shifts = next(left_out)
        with np.errstate(invalid="ignore"):  # an infinite estimate has no bias
            shifts -= estimate[:, None]
            mean = shifts.mean(axis=-1)
            shifts -= mean[:, None]
            size = np.where(estimate == 0, 1, np.abs(estimate))  # VMR's square could overflow
            shifts /= size[:, None]
        squares = np.einsum("ij,ij->i", shifts, shifts)
        found.estimate[k] = estimate
        found.bias[k] = (samples.n - 1) * mean
        found.se[k] = np.sqrt((1 - 1 / samples.n) * squares) * size
    return found


def check_jackknives(
    indices: Sequence[Functional], sizes: Iterable[int], times: int, way_out: str
) -> None:
    """Refuse so many jackknives of each size, if they would take hours. A function's reads n²."""
    labels = [index.label for index in indices if isinstance(index, Statistic)]
    values = len(labels) * times * sum(n * n for n in sizes)
    check_work(values, f"The jackknife of {', '.join(labels)}", way_out)
