"""The variance-to-mean ratio, the one index that carries the unit of income."""

import numpy as np

from gmlib._indices.index import Index, mean_of_others
from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt


class VarianceToMean(Index):
    """VMR. The estimator's variance divides by n - 1; a population's does not.

    >>> round(vmr([1, 2, 3, 4, 10]), 6)
    3.125
    """

    def _value(self, moments: Moments) -> Array:
        return moments.variance() * np.exp(moments.log_mean)  # Corollary 3.6

    def _estimate(self, sample: ListMoments) -> Array:
        n = sample.y.shape[-1]
        estimate: Array = self._true(sample) * (n / (n - 1))
        return estimate

    def _given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.16
        return self._value(tilt.tilted) * np.exp(tilt.original.log_mean)

    def _without_each(self, sample: ListMoments) -> Array:
        n, gap = sample.y.shape[-1], sample.y - 1
        variance = (mean_of_others(gap**2) - mean_of_others(gap) ** 2) * (n - 1) / (n - 2)
        estimates: Array = variance / mean_of_others(sample.y) * np.exp(sample.log_mean)[..., None]
        return estimates


vmr = VarianceToMean("vmr", "VMR")
