"""Three common indices that have exact true values, and no exact bias."""

import numpy as np

from gmlib._indices.index import Index
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.shares import bottom_share, top_share
from gmlib._inputs import Array, Bounds
from gmlib._populations.moments import Moments

_RICHEST = top_share(0.1)
_POOREST = bottom_share(0.4)


class Hoover(Index):
    """Hoover's index: the share of all income that must move to make incomes equal.

    Notes
    -----
    It is the mean of |x - x̄| over 2x̄, and the widest gap between the diagonal and the Lorenz curve
    (Pietra, 1915; Hoover, 1936). Its bias is simulated.

    Examples
    --------
    >>> round(hoover([1, 2, 3, 4, 10]), 6)
    0.3
    """

    def _value(self, moments: Moments) -> Array:
        return moments.mean_excess()

    def _reweighted(self, change: Reweighting) -> Array:
        return change.mean_excess() / change.mean(change.sample.y)


class CoefficientOfVariation(Index):
    """The coefficient of variation: the standard deviation over the mean.

    Notes
    -----
    The variance divides by n, so this is the square root of twice GE(2). Its bias is simulated.

    Examples
    --------
    >>> round(cv([1, 2, 3, 4, 10]), 6)
    0.790569
    """

    def _value(self, moments: Moments) -> Array:
        return np.sqrt(moments.variance())

    def _reweighted(self, change: Reweighting) -> Array:
        variance = change.variance()
        return np.sqrt(np.where(variance.real > 0, variance, 0)) / change.mean(change.sample.y)


class Palma(Index):
    """The Palma ratio: the income of the richest 10% over that of the poorest 40%.

    Notes
    -----
    Cobham and Sumner (2013) named it after Palma (2011). A person on a border counts in part, as in
    `top_share`. It is infinite where the poorest 40% have nothing. Its bias is simulated.

    Examples
    --------
    >>> round(palma([1, 2, 3, 4, 10]), 6)
    1.666667
    """

    @property
    def _kinks(self) -> Array:
        return np.append(_RICHEST._kinks, _POOREST._kinks)

    def _levels(self, n: int | None) -> Array:
        return np.append(_RICHEST._levels(n), _POOREST._levels(n))

    def _value(self, moments: Moments) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return _RICHEST._true(moments) / _POOREST._true(moments)

    def _reweighted(self, change: Reweighting) -> Array:
        poorest = _POOREST._reweighted(change)
        return np.where(poorest.real < 1e-13, np.inf, _RICHEST._reweighted(change) / poorest)


hoover = Hoover(
    "hoover",
    "Hoover",
    bounds=Bounds(0, 1),
    takes="any",
    _exact=False,
    _sensitivity="low",
)
cv = CoefficientOfVariation(
    "cv",
    "CV",
    takes="any",
    _exact=False,
    _sensitivity="high",
)
palma = Palma(
    "palma",
    "Palma",
    bounds=Bounds(0.25, np.inf),
    takes="nonnegative",
    _if_equal=0.25,
    _exact=False,
)
