"""Many small changes to the weights of one sample, each worked out from running totals."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from gmlib._populations.distortions import Distortion
from gmlib._populations.list_moments import ListMoments
from gmlib._shared import Array, Integers

WeightedStatistic: TypeAlias = Callable[[Array, Array], float]  # of sorted values and probabilities


def distance_sums(y: Array, weights: Array) -> Array:
    """Return Σₖ wₖ |yᵢ - yₖ| for each yᵢ, sorted along the last axis.

    With W and S the sums of w and wy, it is yᵢ (W below - W above) + S above - S below.
    """
    people = np.cumsum(weights, axis=-1)
    income = np.cumsum(weights * y, axis=-1)
    return y * (2 * people - people[..., -1:]) + income[..., -1:] - 2 * income


def distance_sums_within(y: Array, weights: Array, codes: Integers) -> Array:
    """Return the same sums over the k that share i's code. The codes count up from 0."""
    counts = np.bincount(codes)
    order = np.argsort(codes.astype(np.min_scalar_type(len(counts))), kind="stable")  # by radix

    def below_less_above(terms: Array) -> Array:
        running = np.cumsum(terms[order])
        ends = np.append(0, running[np.cumsum(counts) - 1])
        balance = np.empty_like(running)
        balance[order] = 2 * running - np.repeat(ends[:-1] + ends[1:], counts)
        return balance

    return y * below_less_above(weights) - below_less_above(weights * y)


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

    @cached_property
    def mean_y(self) -> Array:
        """E[y], which was 1 before the change."""
        return self.mean(self.sample.y)

    @cached_property
    def log_mean_y(self) -> Array:
        """log E[y]."""
        return np.log(self.mean_y)

    @cached_property
    def mean_log(self) -> Array:
        """E[log(y / E y)]."""
        return self.mean(self.sample.log_y) - self.log_mean_y

    def _above(self, p: float, border: Array) -> Array:
        return p * border + self.mean(np.maximum(self.sample.y - border, 0))

    def variance(self) -> Array:
        """Return E[(y - E y)²]."""
        gap = self.sample.y - 1
        return self.mean(gap**2) - self.mean(gap) ** 2

    def log_moment(self, p: float) -> Array:
        """Return log E[(y / E y)^p], accurate near p = 0 and p = 1."""
        near_one = p > 0.5  # then y^p is written as y times y^(p - 1)
        power = p - 1 if near_one else p
        base = self.sample.y if near_one else 1.0
        logs = power * np.where(base > 0, self.sample.log_y, 0)
        top = np.maximum(logs.max(axis=-1, keepdims=True) - 200, 0)  # taken out, against overflow
        excess = self.mean(base * np.expm1(logs - top))
        if near_one:
            excess = excess / self.mean_y
        return np.asarray(top + np.log1p(excess) - power * self.log_mean_y)
