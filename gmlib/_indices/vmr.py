"""The variance-to-mean ratio, the one index that carries the unit of income."""

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import Reweighting
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._populations.variances import ratio_variance
from gmlib._shared import Array


class VarianceToMean(Functional):
    """The variance-to-mean ratio, VMR, which carries the unit of income.

    Notes
    -----
    The estimator's variance divides by n - 1, as in the paper's Theorem 4.16. A population's
    divides by its size.

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.vmr([1, 2, 3, 4, 10]), 6)
    3.125
    """

    def value(self, moments: Moments) -> Array:
        return moments.variance() * self.unit(moments)  # Corollary 3.6

    def unit(self, moments: Moments) -> Array:
        return np.exp(moments.log_mean)

    def factor(self, n: int) -> float:
        return n / max(n - 1, 1)

    def given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.16
        return self.value(tilt.tilted) * self.unit(tilt.original)

    def variance(self, moments: Moments, n: int) -> float:
        if np.isinf(moments.variance()).any():  # a very high income is about its sample's VMR
            return np.inf
        atoms = moments.atoms(n, 0, 4)

        def sample_variance(tilt: Tilt) -> tuple[Array, Array]:
            p, log_y = atoms.tilted(tilt.log_t[:, 0] - np.log(n))
            gap = np.expm1(log_y)
            second = (p * gap**2).sum(axis=0)[:, None]
            fourth = (p * gap**4).sum(axis=0)[:, None]
            square = second**2 + (fourth - second**2 * (n - 3) / (n - 1)) / n
            mean = np.exp(tilt.tilted.log_mean)
            return second * mean, square * mean**2

        return ratio_variance(moments, n, sample_variance)

    def reweighted(self, change: Reweighting) -> Array:
        mean = change.mean_y
        variance = change.variance() * change.size / (change.size - 1)
        return variance / mean * self.unit(change.sample)[..., None]


VMR = VarianceToMean("vmr", "VMR", takes="any", sensitivity="high")
