"""What every index does. A subclass supplies three formulas."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmlib._inputs import Array, as_samples, as_sizes, unwrap
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments, Population, as_population
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts


@dataclass(frozen=True, repr=False)
class Index(ABC):
    """An inequality index: call it on a sample, or ask it about a population."""

    name: str  # in tables and on the command line
    label: str  # for people

    _upper = np.inf  # the index lies between 0 and this
    _smooth = True  # whether the bootstrap can be trusted with it

    @abstractmethod
    def _value(self, moments: Moments) -> Array:
        """Return the index of a distribution."""

    @abstractmethod
    def _given_tilt(self, tilt: Tilt) -> Array:
        """Return the function whose average over tilts is the estimator's expectation."""

    @abstractmethod
    def _without_each(self, sample: ListMoments) -> Array:
        """Return the estimates with each value left out in turn, from running totals.

        The first and the last are not used, since a total can cancel there.
        """

    def _estimate(self, sample: ListMoments) -> Array:
        return self._true(sample)

    def _true(self, moments: Moments) -> Array:
        # Rounding can leave -1e-17 or -0.0 where the values are all but equal.
        return np.maximum(self._value(moments), 0) + 0.0

    def _jackknife(self, sample: ListMoments) -> Array:
        """Return all n leave-one-out estimates."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            estimates = self._without_each(sample)
        estimates[..., 0], estimates[..., -1] = map(self._estimate, sample.trimmed)
        return np.where(sample.constant[..., None], 0.0, estimates)

    @property
    def __name__(self) -> str:
        return self.name  # pandas names the columns of groupby().agg([...]) by this

    def __repr__(self) -> str:
        return self.name

    def __call__(self, x: ArrayLike, *, axis: int | None = None) -> Any:
        """Return the plain estimate from a sample, or from each sample along `axis`."""
        return unwrap(self._estimate(ListMoments(np.sort(as_samples(x, axis)))))

    def population(self, population: Population) -> Any:
        """Return the true value."""
        moments = as_population(population)._moments(tilted=False)
        return unwrap(self._true(moments).reshape(population._batch))

    def expectation(self, population: Population, n: ArrayLike) -> Any:
        """Return the exact mean of the estimate over samples of size n.

        An array of sizes broadcasts against a batch of mixtures.
        """
        moments = as_population(population)._moments(tilted=True)
        sizes, rows = as_sizes(n), np.arange(moments.log_mean.size).reshape(population._batch)
        try:
            sizes, rows = np.broadcast_arrays(sizes, rows)
        except ValueError:
            raise ValueError(
                f"n has shape {sizes.shape} and the batch of mixtures {rows.shape}. "
                "Give n a new last axis to pair every size with every mixture."
            ) from None
        values = np.empty(sizes.shape)
        for size in np.unique(sizes):
            here = sizes == size
            values[here] = expectations([self], moments.take(rows[here]), int(size), EXACT)[0]
        return unwrap(values)

    def bias(self, population: Population, n: ArrayLike) -> Any:
        """Return the expectation minus the true value."""
        return self.expectation(population, n) - self.population(population)


def expectations(indices: Sequence[Index], moments: Moments, n: int, digits: int) -> Array:
    """Return the expectations of several indices, as (index, row), from one set of tilts."""
    averages = average_over_tilts(moments, n, [index._given_tilt for index in indices], digits)
    return np.where(moments.constant, 0.0, averages)


def mean_of_others(values: Array) -> Array:
    """Return, for each position on the last axis, the mean of all the other values."""
    means: Array = (values.sum(axis=-1, keepdims=True) - values) / (values.shape[-1] - 1)
    return means
