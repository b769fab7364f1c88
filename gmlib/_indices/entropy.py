"""Generalised entropy, a family that runs through both of Theil's indices."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.functional import Functional, Takes, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.theil import THEIL_L, THEIL_T
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._populations.special import log_gamma_ratio
from gmlib._populations.variances import entropy_variance
from gmlib._shared import Array


@dataclass(frozen=True, repr=False)
class Entropy(Functional):
    """GE(α) = (E[Y^α] - 1) / (α(α - 1)), for α other than 0 and 1."""

    alpha: float

    @property
    def has_exact_bias(self) -> bool:
        return self.alpha >= -1

    @property
    def growth(self) -> float:
        return max(self.alpha, 2)

    def _from(self, log_moment: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.expm1(log_moment) / (self.alpha * (self.alpha - 1))

    def value(self, moments: Moments) -> Array:
        if self.alpha == 2:  # which takes no logarithm, and so allows debts
            return moments.variance() / 2
        return self._from(moments.log_moment(self.alpha))

    def given_tilt(self, tilt: Tilt) -> Array:
        # 1 / Ȳ^α is an integral over t once Ȳ^k is moved to the numerator, for any k > -α. Each
        # k below makes the integrand 0 at the α in its range where GE divides by 0.
        a = self.alpha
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

    def variance(self, moments: Moments, n: int) -> float:
        return entropy_variance(moments, n, self.alpha)

    def reweighted(self, change: Reweighting) -> Array:
        if self.alpha == 2:
            return change.variance() / change.mean_y**2 / 2
        return self._from(change.log_moment(self.alpha))


def _next(tilt: Tilt, a: float) -> Array:
    """Return log E[Y^(1 + a)] under the tilt, undoing the rounding of a tiny a in 1 + a."""
    kept = (1 + a) - 1
    return tilt.tilted.log_moment(1 + a) * (a / kept) if kept else a * tilt.tilted.mean_ylogy()


def entropy_at(alpha: float) -> Functional:
    """Return GE(α)."""
    if isinstance(alpha, bool) or not (isinstance(alpha, Real) and abs(alpha) <= 100):
        raise ValueError(f"alpha must be a number from -100 to 100, such as 2, not {alpha!r}.")
    if alpha == 1:
        return THEIL_T
    if abs(alpha) < 1e-100:
        return THEIL_L
    power = float(alpha)
    shown = number_in_name(power)
    takes: Takes = "positive"
    if power > 0:
        takes = "any" if power == 2 else "nonnegative"
    return Entropy(
        f"entropy_{shown}",
        f"GE({shown})",
        power,
        takes=takes,
        sensitivity="usual" if -0.01 < power < 1.01 else "high",
    )


def order_of(index: Functional) -> float | None:
    """Return an index's α, if it is a generalised entropy."""
    if index in (THEIL_T, THEIL_L):
        return float(index == THEIL_T)
    return index.alpha if isinstance(index, Entropy) else None
