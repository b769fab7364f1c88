"""Atkinson's index: one minus a power mean of income over the mean income."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.index import Index, mean_of_others
from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt


class AtkinsonOne(Index):
    """A(1), one minus the geometric mean over the mean.

    >>> round(atkinson_1([1, 4]), 6)
    0.2
    """

    _upper = 1.0

    def _value(self, moments: Moments) -> Array:
        return -np.expm1(moments.mean_log())  # Proposition 3.4

    def _given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.9
        return -np.expm1(tilt.n * tilt.tilted.log_moment(1 / tilt.n))

    def _without_each(self, sample: ListMoments) -> Array:
        return -np.expm1(mean_of_others(sample.log_y) - np.log(mean_of_others(sample.y)))


class AtkinsonInfinity(Index):
    """A(∞), one minus the minimum over the mean.

    >>> round(atkinson_inf([1, 2, 3, 4, 10]), 6)
    0.75
    """

    _upper = 1.0
    _smooth = False

    def _value(self, moments: Moments) -> Array:
        return 1 - moments.lowest()

    def _given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.12
        return 1 - tilt.tilted.mean_minimum(tilt.n, tilt.digits)

    def _without_each(self, sample: ListMoments) -> Array:
        return 1 - sample.y[..., :1] / mean_of_others(sample.y)


@dataclass(frozen=True, repr=False)
class Atkinson(Index):
    """A(ε) for any other ε, from the power mean of Definition 4.1 with p = 1 - ε."""

    _power: float
    _upper = 1.0

    def _value(self, moments: Moments) -> Array:
        if self._power == 1:  # A(0) compares the mean with itself
            return np.zeros_like(moments.log_mean)
        return -np.expm1(moments.log_moment(self._power) / self._power)

    def _given_tilt(self, tilt: Tilt) -> Array:
        raise ValueError(
            f"The exact bias of {self.label} is not known: Atkinson's index has one at "
            "epsilon = 1 and infinity. Correct it with the method 'jackknife'."
        )

    def _without_each(self, sample: ListMoments) -> Array:
        logs = self._power * sample.log_y
        top = logs.max(axis=-1, keepdims=True)  # factored out, or a large power overflows
        log_power_mean = (top + np.log1p(mean_of_others(np.expm1(logs - top)))) / self._power
        estimates: Array = -np.expm1(log_power_mean - np.log(mean_of_others(sample.y)))
        return estimates * (self._power != 1)


atkinson_1 = AtkinsonOne("atkinson_1", "A(1)")
atkinson_inf = AtkinsonInfinity("atkinson_inf", "A(∞)")


def atkinson(epsilon: float) -> Index:
    """Return Atkinson's index with aversion to inequality `epsilon`, from 0 to infinity.

    The exact bias is known at 1 and infinity. The jackknife can correct the others.

    >>> round(atkinson(0.5)([1, 2, 3, 4, 10]), 6)
    0.13351
    >>> atkinson(1) is atkinson_1
    True
    """
    if not (isinstance(epsilon, Real) and epsilon >= 0):
        raise ValueError(f"epsilon must be a number from 0 to infinity, not {epsilon!r}.")
    if epsilon == 1:
        return atkinson_1
    if epsilon == np.inf:
        return atkinson_inf
    shown = repr(float(epsilon)).removesuffix(".0")
    return Atkinson(f"atkinson_{shown}", f"A({shown})", 1 - float(epsilon))
