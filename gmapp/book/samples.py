"""Simulated samples, a block at a time."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from gmlib import Index
from gmlib._shared import as_count

_BLOCK_VALUES = 2**18
_KEPT_VALUES = 25_000_000  # more than this are drawn afresh for each statistic


class Samples:
    """Many simulated samples, whose memory does not grow with n times their number.

    Parameters
    ----------
    population : population or callable
        What to draw from, or a function of a shape and a generator that draws such an array.
    n : int
        The size of a sample.
    draws : int
        The number of samples.
    seed : int
        Their seed.

    Examples
    --------
    >>> import gmlib as gm
    >>> surveys = gm.book.Samples(gm.GammaMixture([1], [1]), n=10, draws=50_000, seed=0)
    >>> print(surveys.map(gm.gini).mean().round(2))
    0.45
    """

    def __init__(self, population: Any, n: int, draws: int, seed: int) -> None:
        self._draw = population if callable(population) else population.sample
        self._n = as_count(n, "n", 1)
        self._draws = as_count(draws, "draws", 1)
        self._seed = seed
        self._kept: list[Any] = []

    def _blocks(self) -> Iterator[Any]:
        generator = np.random.default_rng(self._seed)
        height = max(1, _BLOCK_VALUES // self._n)
        for first in range(0, self._draws, height):
            yield self._draw((min(height, self._draws - first), self._n), generator)

    def map(self, statistic: Index | Callable[[Any], Any]) -> Any:
        """Return a statistic of each sample. Every call sees the same samples.

        Parameters
        ----------
        statistic : Index or callable
            An index, or a function that takes samples as rows and returns an entry for each.

        Returns
        -------
        ndarray
            The entries, along the first axis.

        Examples
        --------
        >>> import gmlib as gm
        >>> gm.book.Samples(gm.Empirical([1, 2]), 5, 100, 0).map(lambda x: x.max(axis=1)).shape
        (100,)
        """
        if not self._kept and self._n * self._draws <= _KEPT_VALUES:
            self._kept = list(self._blocks())
        return np.concatenate(list(self.stream(statistic)))

    def stream(self, statistic: Index | Callable[[Any], Any]) -> Iterator[Any]:
        """Give what `map` returns a block at a time, so that memory does not grow with `draws`.

        Parameters
        ----------
        statistic : Index or callable
            As in `map`.

        Returns
        -------
        iterator of ndarray
            The entries of each block of samples. `check_mean` takes the whole stream.

        Examples
        --------
        >>> import gmlib as gm
        >>> surveys = gm.book.Samples(gm.Empirical([1, 2]), 5, 100_000, 0)
        >>> sum(len(block) for block in surveys.stream(gm.gini))
        100000
        """
        of = partial(statistic, axis=1) if isinstance(statistic, Index) else statistic
        # A copy, since a view would keep its block in memory.
        return (np.array(of(block)) for block in self._kept or self._blocks())
