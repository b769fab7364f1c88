"""The moments of a continuous distribution, given as the nodes and weights of Gaussian panels.

Smooth averages are those of a weighted list. Those that depend on ranks have a kink, so they are
written as averages over the distribution function, which each panel integrates to full order.
"""

from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legint, legval
from numpy.typing import NDArray

from gmlib._inputs import Bounds
from gmlib._populations.distortions import Distortion
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._populations.special import legendre, log_survival
from gmlib._shared import Array


class ContinuousMoments(ListMoments):
    """One distribution or its tilts. E[Y^p] is finite for p strictly between the two `powers`."""

    def __init__(self, values: Array, p: Array, order: int, low: float, powers: Bounds) -> None:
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

    def _above(self, terms: Array) -> Array:
        """Return the integral from each node up."""
        return self._below(terms[..., ::-1])[..., ::-1]

    # A list has these two for the gaps between its values. Here they are for the nodes.
    @cached_property
    def _cdf(self) -> Array:
        return self._below(self.p)

    @cached_property
    def _survival(self) -> Array:
        return self._above(self.p)

    def _finite(self, p: float) -> bool:
        return bool(self.powers.low + 1e-6 < p < self.powers.high - 1e-6)

    def variance(self) -> Array:
        return super().variance() + (0 if self._finite(2) else np.inf)

    def log_moment(self, p: float) -> Array:
        return super().log_moment(p) if self._finite(p) else self.log_mean + np.inf

    def lowest(self) -> Array:
        return np.asarray(self._lowest)

    def mean_difference(self) -> Array:
        return 2 * self._average((self.y - 1) * (self._cdf - self._survival))

    def mean_squared_gap(self) -> Array:
        gap = self.y * (self._cdf - self._survival) + 1 - 2 * self._below(self.p * self.y)
        return np.asarray((self.p * gap * gap).sum(axis=-1))

    def minimum_moment(self, n: int, power: int) -> Array:
        lowest = self._lowest**power
        density = n * self.p * np.exp((n - 1) * log_survival(self._cdf, self._survival))
        above = density * self.y * self.y ** (power - 1) - density * lowest[..., None]
        return np.asarray(lowest + np.where(density > 0, above, 0).sum(axis=-1))

    def mean_minimum(self, n: int, digits: int) -> Array:
        return self.minimum_moment(n, 1)

    def mean_excess(self) -> Array:
        # The widest gap between the diagonal and the Lorenz curve, which lies between two nodes.
        gaps = (self._cdf - self._below(self.p * self.y)).reshape(-1, self.order)
        widest = gaps.max(axis=1).argmax()
        series = gaps[max(widest - 1, 0) : widest + 2] @ legendre(self.order).to_series
        return np.array([legval(np.linspace(-1, 1, 20_001), series.T).max()])

    def rank_weighted(self, h: Distortion, untilted: Moments, digits: int) -> Array:
        if h.tail_power * self.powers.high <= 1 + 1e-6:
            return self.log_mean + np.copysign(np.inf, h(np.array([1e-9])))
        # By parts it is E[Y h'(S)]. A panel's first income is multiplied by the exact change of h
        # across the panel, which forgives a kink near its edge.
        panels = (*self.p.shape[:-1], -1, self.order)
        y = np.broadcast_to(self.y, self.p.shape).reshape(panels)
        survival = np.maximum(self._survival, self.p / 4)  # far out, rounding can leave 0
        weights = (self.p * h.slope(survival)).reshape(panels)
        mass = self.p.reshape(panels).sum(axis=-1)
        from_here_up = np.cumsum(mass[..., ::-1], axis=-1)[..., ::-1]
        from_here_up[..., 0] = 1
        changes = -np.diff(h(np.minimum(from_here_up, 1)), append=0)
        within = ((y - y[..., :1]) * weights).sum(axis=-1)
        return np.asarray((y[..., 0] * changes + within).sum(axis=-1))

    def extent(self) -> tuple[Array, Array]:
        matters = self.p * self.y * (self.y if self.powers.high > 2.01 else 1) > 1e-12
        return (self.y * matters).max(axis=-1), 4 - self.log_y[..., 0]

    def _tilt_parts(self, log_z: Array) -> tuple[Array, Array]:
        log_laplace, exponents = super()._tilt_parts(log_z)
        direct = np.log(self._average(np.exp(exponents))) - np.exp(log_z) * self.y[..., 0]
        return np.where(direct < -1, direct, log_laplace), exponents

    def tilt(self, log_z: Array) -> tuple[Array, "ContinuousMoments"]:
        log_laplace, exponents = self._tilt_parts(log_z)
        p = self.p * np.exp(exponents)
        p /= p.sum(axis=-1, keepdims=True)
        powers = self.powers._replace(high=np.inf)
        return log_laplace, ContinuousMoments(self.y, p, self.order, self._lowest.item(), powers)

    def take(self, rows: NDArray[np.intp]) -> "ContinuousMoments":
        return self
