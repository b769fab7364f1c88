"""Generalised entropy, a family that runs through both of Theil's indices."""

from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from gmlib._indices.index import Index, Takes, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.theil import theil_l, theil_t
from gmlib._inputs import Array
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._populations.special import log_gamma_ratio
from gmlib._populations.variances import entropy_variance


@dataclass(frozen=True, repr=False)
class Entropy(Index):
    """GE(α) = (E[Y^α] - 1) / (α(α - 1)), for α other than 0 and 1."""

    _alpha: float = field(kw_only=True)

    def _from(self, log_moment: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.expm1(log_moment) / (self._alpha * (self._alpha - 1))

    def _value(self, moments: Moments) -> Array:
        if self._alpha == 2:  # which takes no logarithm, and so allows debts
            return moments.variance() / 2
        return self._from(moments.log_moment(self._alpha))

    def _given_tilt(self, tilt: Tilt) -> Array:
        # 1 / Ȳ^α is an integral over t once Ȳ^k is moved to the numerator, for any k > -α. Each
        # k below makes the integrand 0 at the α in its range where GE divides by 0.
        a = self._alpha
        n = tilt.n
        moment = tilt.tilted.log_moment
        if a > 0.5:
            k = 0
            numerator = moment(a)
        elif a >= -0.5:
            k = 1
            numerator = np.log1p((1 - 1 / n) * np.expm1(moment(a)) + np.expm1(_next(tilt, a)) / n)
        else:
            k = 2
            others = (n - 1 + tilt.tilted.variance()) * np.exp(moment(a))
            own = np.exp(moment(a + 2)) / (n - 1) + 2 * np.exp(moment(a + 1))
            numerator = np.log((own + others) * (n - 1) / n**2)
        power = a + (k - 1)
        log_gamma = log_gamma_ratio(np.ones(1), power)
        return self._from(power * (tilt.log_t + tilt.tilted.log_mean) - log_gamma + numerator)

    def _variance(self, moments: Moments, n: int) -> float:
        return entropy_variance(moments, n, self._alpha)

    def _reweighted(self, change: Reweighting) -> Array:
        if self._alpha == 2:
            return change.variance() / change.mean(change.sample.y) ** 2 / 2
        return self._from(change.log_moment(self._alpha))


def _next(tilt: Tilt, a: float) -> Array:
    """Return log E[Y^(1 + a)] under the tilt, undoing the rounding of a tiny a in 1 + a."""
    kept = (1 + a) - 1
    return tilt.tilted.log_moment(1 + a) * (a / kept) if kept else a * tilt.tilted.mean_ylogy()


def entropy(alpha: float) -> Index:
    """Return a generalised entropy index.

    The exact bias and noise are known from alpha = -1 up. Below that the bias is simulated.

    Parameters
    ----------
    alpha : float
        From -100 to 100. The larger it is, the more the index responds to high incomes.

    Returns
    -------
    Index
        Named like "entropy_2".

    Notes
    -----
    It is (E[y^α] - 1) / (α(α - 1)), where y is income over mean income (Shorrocks, 1980).

    Examples
    --------
    >>> round(entropy(2)([1, 2, 3, 4, 10]), 6)
    0.3125
    >>> entropy(1) is theil_t, entropy(0) is theil_l
    (True, True)
    """
    if isinstance(alpha, bool) or not (isinstance(alpha, Real) and abs(alpha) <= 100):
        raise ValueError(f"alpha must be a number from -100 to 100, such as 2, not {alpha!r}.")
    if alpha == 1:
        return theil_t
    if abs(alpha) < 1e-100:
        return theil_l
    power = float(alpha)
    shown = number_in_name(power)
    takes: Takes = "positive"
    if power > 0:
        takes = "any" if power == 2 else "nonnegative"
    return Entropy(
        f"entropy_{shown}",
        f"GE({shown})",
        takes=takes,
        _alpha=power,
        _exact=power >= -1,
        _growth=max(power, 2),
        _sensitivity="usual" if -0.01 < power < 1.01 else "high",
    )
