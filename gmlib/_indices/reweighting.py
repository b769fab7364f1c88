"""Many small changes to the weights of one sample, each worked out from running totals."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import pandas as pd

from gmlib._inputs import Array, Integers, Mask
from gmlib._populations.distortions import Distortion
from gmlib._populations.list_moments import ListMoments

WeightedStatistic: TypeAlias = Callable[[Array, Array], float]  # of sorted values and probabilities


def distance_sums(y: Array, weights: Array, codes: Integers | None = None) -> Array:
    """Return Σₖ wₖ |yᵢ - yₖ| for each yᵢ, sorted along the last axis. k shares i's code, if any.

    With W and S the sums of w and wy, it is yᵢ (W below - W above) + S above - S below.
    """
    incomes = weights * y
    if codes is None:
        people = np.cumsum(weights, axis=-1)
        income = np.cumsum(incomes, axis=-1)
        all_people = people[..., -1:]
        all_income = income[..., -1:]
    else:
        running = pd.DataFrame({"people": weights, "income": incomes}).groupby(codes).cumsum()
        people = running["people"].to_numpy()
        income = running["income"].to_numpy()
        all_people = np.asarray(np.bincount(codes, weights)[codes], float)
        all_income = np.asarray(np.bincount(codes, incomes)[codes], float)
    return y * (2 * people - all_people) + all_income - 2 * income


def has_outlier(samples: ListMoments) -> Mask:
    """Mark the samples with a debt, or with an end value that makes up nearly all of the range."""
    y = samples.y
    without_an_end = np.minimum(y[:, -1] - y[:, 1], y[:, -2] - y[:, 0])
    return np.asarray((without_an_end < (y[:, -1] - y[:, 0]) / 100) | (y[:, 0] < 0))


class Reweighting(ABC):
    """A family of changes to a sorted sample. Results have one for each on their last axis."""

    sample: ListMoments
    size: Array | int  # the number of values that each change keeps

    @abstractmethod
    def mean(self, terms: Array) -> Array:
        """Return the mean of terms, which are given for each value."""

    @abstractmethod
    def mean_difference(self) -> Array:
        """Return E|y₁ - y₂|."""

    @abstractmethod
    def top_income(self, p: float) -> Array:
        """Return the income of the richest p. It is the least `_above(p, c)` over all borders c."""

    @abstractmethod
    def mean_excess(self) -> Array:
        """Return E[max(y - E y, 0)]."""

    @abstractmethod
    def rank_weighted(self, h: Distortion, label: str) -> Array:
        """Return ∫ h(S(u)) du, for an h with h(1) = 0. `label` names the index in an error."""

    def recomputed(self, statistic: WeightedStatistic, label: str) -> Array:
        """Work out a statistic afresh after each change. Only a survey's domains need this."""
        raise NotImplementedError

    def _above(self, p: float, border: Array) -> Array:
        return p * border + self.mean(np.maximum(self.sample.y - border, 0))

    def variance(self) -> Array:
        """Return E[(y - E y)²]."""
        gap = self.sample.y - 1
        return self.mean(gap**2) - self.mean(gap) ** 2

    def log_moment(self, p: float) -> Array:
        """Return log E[(y / E y)^p], accurate near p = 0 and p = 1."""
        mean = self.mean(self.sample.y)
        near_one = p > 0.5  # then y^p is written as y times y^(p - 1)
        power = p - 1 if near_one else p
        base = self.sample.y if near_one else 1.0
        logs = power * np.where(base > 0, self.sample.log_y, 0)
        top = np.maximum(logs.max(axis=-1, keepdims=True) - 200, 0)  # taken out, against overflow
        excess = self.mean(base * np.expm1(logs - top))
        if near_one:
            excess = excess / mean
        return np.asarray(top + np.log1p(excess) - power * np.log(mean))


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
        distances = distance_sums(self.sample.y - 1, np.ones(n))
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
