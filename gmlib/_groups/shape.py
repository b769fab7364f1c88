"""The shape of log incomes that many groups share, and a model population for each group."""

from typing import NamedTuple

import numpy as np

from gmlib._indices.reweighting import distance_sums
from gmlib._inputs import by_size
from gmlib._populations.list_moments import ListMoments, runs
from gmlib._shared import Array

# Two pairs of values with nobody in common tell a group's spread from its sampling error.
MIN_POOLED = 4
ATOMS = 300


def _spreads(logs: Array) -> Array:
    """Return the mean absolute difference of each sorted row, and an estimate of its variance."""
    n = logs.shape[1]
    gap = logs - logs.mean(axis=1, keepdims=True)
    distances = distance_sums(gap, np.ones(n))
    total = distances.sum(axis=1)
    spread = total / (n * (n - 1))
    # The product of the spreads of two halves, averaged over all ways to halve the row.
    apart = total**2 - 4 * (distances**2).sum(axis=1) + 4 * n * (gap**2).sum(axis=1)
    return np.array([spread, spread**2 - apart / (n * (n - 1) * max(n - 2, 1) * max(n - 3, 1))])


class Shape(NamedTuple):
    """Group g is modelled as exp(powers[g] × residuals), up to one factor on all the powers."""

    powers: Array
    residuals: Array  # sorted
    probabilities: Array

    @classmethod
    def of(cls, samples: list[Array]) -> "Shape":
        """Learn from sorted samples that vary. Those below `MIN_POOLED` only get a power."""
        logs = [np.log(x / x[-1]) for x in samples]
        n = np.array([len(x) for x in samples])
        pool = n >= MIN_POOLED
        spread, sampling_variance = np.empty((2, len(logs)))
        for places, rows in by_size(logs):
            spread[places], sampling_variance[places] = _spreads(rows)

        # Each group's power is its relative spread, shrunk towards 1 by its reliability.
        scatter = max(sampling_variance[pool].sum(), 0) / (1 / (n[pool] - 1)).sum()
        true_variance = max(spread[pool].var(ddof=1) - sampling_variance[pool].mean(), 0)
        reliability = true_variance / np.maximum(true_variance + scatter / (n - 1), 1e-300)
        powers = 1 + reliability * (spread / spread[pool].mean() - 1)

        scales = np.sqrt(n / (n - 1)) / powers
        residuals = [(logs[g] - logs[g].mean()) * scales[g] for g in np.flatnonzero(pool)]
        every = np.sort(np.concatenate(residuals))
        first, counts = runs(len(every), ATOMS)
        return cls(powers, np.add.reduceat(every, first) / counts, counts / len(every))

    def incomes(self, powers: Array) -> Array:
        """Return the values of model populations of mean 1, as (power, value)."""
        values = np.exp(np.clip(np.outer(powers, self.residuals), -250, 250))
        return values / (values @ self.probabilities)[:, None]

    def populations(self, powers: Array) -> ListMoments:
        """Return a population for each power."""
        return ListMoments(self.incomes(powers), np.tile(self.probabilities, (len(powers), 1)))
