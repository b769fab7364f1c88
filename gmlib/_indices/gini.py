"""The Gini coefficient."""

import numpy as np

from gmlib._indices.index import Index, mean_of_others
from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt


class Gini(Index):
    """The Gini coefficient, Σ|xᵢ - xⱼ| / (2n²x̄), with no factor n / (n - 1).

    >>> round(gini([1, 2, 3, 4, 10]), 6)
    0.4
    """

    _upper = 1.0

    def _value(self, moments: Moments) -> Array:
        return moments.mean_difference() / 2

    def _given_tilt(self, tilt: Tilt) -> Array:
        return self._value(tilt.tilted) * (1 - 1 / tilt.n)  # n of the n² pairs have i = j

    def _without_each(self, sample: ListMoments) -> Array:
        n, gap = sample.y.shape[-1], sample.y - 1
        below = np.cumsum(gap, axis=-1)
        # The sum of the distances from each value to all the others, read off the sorted order.
        distances = (2 * np.arange(1, n + 1) - n) * gap + below[..., -1:] - 2 * below
        pairs = distances.sum(axis=-1, keepdims=True) / 2 - distances
        estimates: Array = pairs / ((n - 1) ** 2 * mean_of_others(sample.y))
        return estimates


gini = Gini("gini", "Gini")
