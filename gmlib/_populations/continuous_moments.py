"""The moments of a continuous distribution, given as the nodes and weights of Gaussian panels.

Smooth averages are those of a weighted list. Those that depend on ranks have a kink, so they are
written as averages over the distribution function, which each panel integrates to full order.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legint, legval
from numpy.typing import NDArray

from gmlib._inputs import Array
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments, chance_in_top
from gmlib._populations.special import legendre, log_survival


class ContinuousMoments(ListMoments):
    """One distribution or its tilts. E[Y^p] is finite for p strictly between the two `powers`."""

    def __init__(
        self, values: Array, p: Array, order: int, low: float, powers: tuple[float, float]
    ) -> None:
        super().__init__(values, p)
        self.p = p
        self.order = order
        self.powers = powers
        self._lowest = low * np.exp(-self.log_mean)

    def _below(self, terms: Array) -> Array:
        """Return the integral up to each node, of terms that have the nodes' weights in them."""
        points, weights, to_series = legendre(self.order)
        partial = legval(2 * points - 1, legint(to_series.T, lbnd=-1)) / (2 * weights[:, None])
        panels = terms.reshape(*terms.shape[:-1], -1, self.order)
        totals = panels.sum(axis=-1, keepdims=True)
        before = np.cumsum(np.insert(totals[..., :-1, :], 0, 0, axis=-2), axis=-2)
        return np.asarray(np.clip(before + panels @ partial, 0, 1).reshape(terms.shape))

    @cached_property
    def _tails(self) -> tuple[Array, Array]:
        """The probabilities below and above each node."""
        return self._below(self.p), self._below(self.p[..., ::-1])[..., ::-1]

    def _finite(self, p: float) -> bool:
        return bool(self.powers[0] + 1e-6 < p < self.powers[1] - 1e-6)

    def variance(self) -> Array:
        return super().variance() + (0 if self._finite(2) else np.inf)

    def log_moment(self, p: float) -> Array:
        return super().log_moment(p) if self._finite(p) else self.log_mean + np.inf

    def lowest(self) -> Array:
        return np.asarray(self._lowest)

    def mean_difference(self) -> Array:
        return 2 * self._average(self.y * np.subtract(*self._tails))

    def mean_squared_gap(self) -> Array:
        gap = self.y * np.subtract(*self._tails) + 1 - 2 * self._below(self.p * self.y)
        return np.asarray((self.p * gap * gap).sum(axis=-1))

    def minimum_moment(self, n: int, power: int) -> Array:
        lowest = self._lowest**power
        density = n * self.p * np.exp((n - 1) * log_survival(*self._tails))
        above = density * self.y * self.y ** (power - 1) - density * lowest[..., None]
        return np.asarray(lowest + np.where(density > 0, above, 0).sum(axis=-1))

    def mean_minimum(self, n: int, digits: int) -> Array:
        return self.minimum_moment(n, 1)

    def top_share(self, p: float, n: int | None, untilted: Moments, digits: int) -> Array:
        if n is None:  # a panel ends near the border, and this form forgives a small miss
            border = self.y[..., np.argmax(self._tails[1] < p) // self.order * self.order]
            inside: Any = self._tails[1] < p
            return self._average(self.y * inside) + border * (p - self._average(1.0 * inside))
        return self._average(self.y * chance_in_top(self._tails[1], p, n))

    def extent(self) -> tuple[Array, Array]:
        matters = self.p * self.y * (self.y if self.powers[1] > 2.01 else 1) > 1e-12
        return (self.y * matters).max(axis=-1), 4 - self.log_y[..., 0]

    def _tilt_parts(self, log_z: Array) -> tuple[Array, Array]:
        log_laplace, exponents = super()._tilt_parts(log_z)
        direct = np.log(self._average(np.exp(exponents))) - np.exp(log_z) * self.y[..., 0]
        return np.where(direct < -1, direct, log_laplace), exponents

    def tilt(self, log_z: Array) -> tuple[Array, "ContinuousMoments"]:
        log_laplace, exponents = self._tilt_parts(log_z)
        p = self.p * np.exp(exponents)
        p /= p.sum(axis=-1, keepdims=True)
        powers = self.powers[0], np.inf
        return log_laplace, ContinuousMoments(self.y, p, self.order, self._lowest.item(), powers)

    def take(self, rows: NDArray[np.intp]) -> "ContinuousMoments":
        return self
