"""Theil's two indices (Definition 3.1)."""

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import Reweighting
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._populations.variances import entropy_variance
from gmlib._shared import Array


def _log_sample_mean(tilt: Tilt) -> Array:
    """Return what averages to E[log Ȳ]: t is an exponential variable divided by Ȳ."""
    return -tilt.log_t - np.euler_gamma


class TheilT(Functional):
    """Theil's T index, which responds most to high incomes.

    Notes
    -----
    It is the mean of y log y, where y is income over mean income (the paper's Definition 3.1).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.theil_t([1, 2, 3, 4, 10]), 6)
    0.276364
    """

    def value(self, moments: Moments) -> Array:
        return moments.mean_ylogy()

    def given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.3
        return tilt.tilted.mean_ylogy() + tilt.tilted.log_mean - _log_sample_mean(tilt)

    def variance(self, moments: Moments, n: int) -> float:
        return entropy_variance(moments, n, 1)

    def reweighted(self, change: Reweighting) -> Array:
        ylogy = change.sample.y * np.maximum(change.sample.log_y, -1e4)
        return change.mean(ylogy) / change.mean_y - change.log_mean_y


class TheilL(Functional):
    """Theil's L index, or mean log deviation, which responds most to low incomes.

    Notes
    -----
    It is the mean of -log y, where y is income over mean income (the paper's Definition 3.1).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.theil_l([1, 2, 3, 4, 10]), 6)
    0.290167
    """

    def value(self, moments: Moments) -> Array:
        return -moments.mean_log()

    def given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.6
        return _log_sample_mean(tilt) - tilt.original.mean_log()

    def variance(self, moments: Moments, n: int) -> float:
        return entropy_variance(moments, n, 0)

    def reweighted(self, change: Reweighting) -> Array:
        return -change.mean_log


THEIL_T = TheilT("theil_t", "Theil T", takes="nonnegative")
THEIL_L = TheilL("theil_l", "Theil L")
