"""Three common indices that have exact true values, and no exact bias."""

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.shares import bottom_share, top_share
from gmlib._inputs import Bounds
from gmlib._populations.distortions import Distortion
from gmlib._populations.moments import Moments
from gmlib._shared import Array

_RICHEST = top_share(0.1)
_POOREST = bottom_share(0.4)


class Hoover(Functional):
    """Hoover's index: the share of all income that must move to make incomes equal.

    Notes
    -----
    It is the mean of |x - x̄| over 2x̄, and the widest gap between the diagonal and the Lorenz curve
    (Pietra, 1915; Hoover, 1936). Its bias is simulated.

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.hoover([1, 2, 3, 4, 10]), 6)
    0.3
    """

    def value(self, moments: Moments) -> Array:
        return moments.mean_excess()

    def reweighted(self, change: Reweighting) -> Array:
        return change.mean_excess() / change.mean_y


class CoefficientOfVariation(Functional):
    """The coefficient of variation: the standard deviation over the mean.

    Notes
    -----
    The variance divides by n, so this is the square root of twice GE(2). Its bias is simulated.

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.cv([1, 2, 3, 4, 10]), 6)
    0.790569
    """

    def value(self, moments: Moments) -> Array:
        return np.sqrt(moments.variance())

    def reweighted(self, change: Reweighting) -> Array:
        variance = change.variance()
        return np.sqrt(np.where(variance.real > 0, variance, 0)) / change.mean_y


class Palma(Functional):
    """The Palma ratio: the income of the richest 10% over that of the poorest 40%.

    Notes
    -----
    Cobham and Sumner (2013) named it after Palma (2011). A person on a border counts in part, as in
    `top_share`. It is infinite where the poorest 40% have nothing. Its bias is simulated.

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.palma([1, 2, 3, 4, 10]), 6)
    1.666667
    """

    @property
    def distortions(self) -> tuple[Distortion, ...]:
        return _RICHEST.g, _POOREST.g

    def value(self, moments: Moments) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return _RICHEST.true_value(moments) / _POOREST.true_value(moments)

    def reweighted(self, change: Reweighting) -> Array:
        poorest = _POOREST.reweighted(change)
        return np.where(poorest.real < 1e-13, np.inf, _RICHEST.reweighted(change) / poorest)


HOOVER = Hoover("hoover", "Hoover", bounds=Bounds(0, 1), takes="any", sensitivity="low")
CV = CoefficientOfVariation("cv", "CV", takes="any", sensitivity="high")
PALMA = Palma("palma", "Palma", bounds=Bounds(0.25, np.inf), takes="nonnegative", if_equal=0.25)
