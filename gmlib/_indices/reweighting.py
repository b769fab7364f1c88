"""Many small changes to the weights of one sample, each worked out from running totals."""

from abc import ABC, abstractmethod

import numpy as np

from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments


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

    def log_moment(self, p: float) -> Array:
        """Return log E[(y / E y)^p], accurate near p = 0 and p = 1."""
        mean = self.mean(self.sample.y)
        power, base = (p - 1, self.sample.y) if p > 0.5 else (p, 1.0)
        logs = power * self.sample.log_y
        top = np.maximum(logs.max(axis=-1, keepdims=True) - 200, 0)  # taken out, against overflow
        excess = self.mean(base * np.expm1(logs - top)) / (mean if p > 0.5 else 1)
        logged: Array = top + np.log1p(excess) - power * np.log(mean)
        return logged


class LeaveOneOut(Reweighting):
    """Samples of equal weights, without each value in turn."""

    def __init__(self, sample: ListMoments) -> None:
        self.sample, self.size = sample, sample.y.shape[-1] - 1

    def mean(self, terms: Array) -> Array:
        means: Array = (terms.sum(axis=-1, keepdims=True) - terms) / self.size
        return means

    def mean_difference(self) -> Array:
        n, gap = self.sample.y.shape[-1], self.sample.y - 1
        below = np.cumsum(gap, axis=-1)
        # The sum of the distances from each value to all the others, read off the sorted order.
        distances = (2 * np.arange(1, n + 1) - n) * gap + below[..., -1:] - 2 * below
        means: Array = (distances.sum(axis=-1, keepdims=True) - 2 * distances) / (n - 1) ** 2
        return means
