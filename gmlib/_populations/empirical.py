"""A list of values as a population."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gmlib._inputs import Rng, as_generator, as_samples, read_only
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Population
from gmlib._shared import Array


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Empirical(Population):
    """The population that draws from `values` with replacement, each equally likely.

    With zeros, an expectation is over the samples that have some income.

    Parameters
    ----------
    values : array_like
        The incomes. The attribute `values` has them sorted.

    Examples
    --------
    >>> import gmlib as gm
    >>> wages = gm.Empirical([1, 2, 3, 4, 10])
    >>> round(gm.gini.population(wages), 4), round(gm.gini.expectation(wages, n=3), 4)
    (0.4, 0.2527)
    """

    values: Array

    def __init__(self, values: ArrayLike) -> None:
        object.__setattr__(self, "values", read_only(np.sort(as_samples(values))))

    def __repr__(self) -> str:
        return f"Empirical({self.values.size:,} values, mean {self.mean():.6g})"

    def mean(self) -> float:
        """Return the mean.

        Returns
        -------
        float
            The mean of the values.

        Examples
        --------
        >>> Empirical([1, 2, 6]).mean()
        3.0
        """
        return float(self.values.mean())

    def var(self) -> float:
        """Return the variance, which divides by the number of values.

        Returns
        -------
        float
            The variance of one draw.

        Examples
        --------
        >>> Empirical([1, 3]).var()
        1.0
        """
        return float(self.values.var())

    def sample(self, size: int | tuple[int, ...], rng: Rng = None) -> Array:
        """Draw values with replacement.

        Parameters
        ----------
        size : int or tuple of int
            The shape of the draws.
        rng : int or Generator, optional
            The seed of the random numbers.

        Returns
        -------
        ndarray
            The draws.

        Examples
        --------
        >>> Empirical([1, 2, 6]).sample((4, 10), rng=0).shape
        (4, 10)
        """
        return as_generator(rng).choice(self.values, size)

    def _moments(self, n: int = 1, levels: ArrayLike = ()) -> ListMoments:
        if n == 1:
            return ListMoments(self.values[None])
        # Integrals cost less over the distinct values.
        values, counts = np.unique(as_samples(self.values, fitting=True), return_counts=True)
        return ListMoments(values[None], counts[None] / counts.sum())
