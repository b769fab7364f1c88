"""The moments of gamma mixtures, all in closed form but the expected minimum."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from gmlib._populations.distortions import Distortion
from gmlib._populations.moments import Atoms, CdfRule, Moments
from gmlib._populations.quadrature import BLOCK, EXACT, gamma_nodes, minimum_nodes
from gmlib._populations.special import log_gamma_ratio, log_sum_exp, survival_power
from gmlib._shared import Array

ZERO_SHAPE = 1e-100  # a gamma of this shape stands for zeros


def mixture_quantiles(levels: Array, weights: Array, shapes: Array, rates: Array) -> Array:
    """Return quantiles of mixtures whose components lie on the first axis."""
    from scipy.optimize.elementwise import find_root  # slow to import

    def excess(log_x: Array, level: Array, *parts: Array) -> Any:
        w, a, r = np.split(np.array(parts), 3)
        u = r * np.exp(log_x)
        below = special.gammainc(a, u)
        above = special.gammaincc(a, u)
        return (w * np.where(level < 0.5, below - level, 1 - level - above)).sum(axis=0)

    each = np.array([special.gammaincinv(a, levels) / rates[j] for j, a in enumerate(shapes)])
    # The components' quantiles bracket the mixture's.
    low = each.min(axis=0)
    high = each.max(axis=0)
    bracket = np.log(np.clip(low, 1e-300, 1e300)) - 1, np.log(np.clip(high, 1e-300, 1e300)) + 1
    parts = levels, *weights, *shapes, *rates
    root = find_root(excess, bracket, args=parts, tolerances={"xatol": 1e-15})
    return np.where(root.success & (low < high), np.exp(root.x), low)


class GammaMoments(Moments):
    """Gamma mixtures with their components on the first axis.

    `log_rates` has length 1 there for a common rate. Tilts then differ only in
    weights and scale, so they share every incomplete gamma or beta function.
    """

    def __init__(self, log_weights: Array, shapes: Array, log_rates: Array) -> None:
        log_means = np.log(shapes) - log_rates
        self.log_mean = log_sum_exp(log_weights + log_means)
        self.log_weights = log_weights
        self.weights = np.exp(log_weights)
        self.shapes = shapes
        self.log_rates = log_rates + self.log_mean  # the rates of Y
        self.log_means = log_means - self.log_mean
        self.shares = np.exp(log_weights + self.log_means)  # of total income
        self.constant = np.zeros(self.log_mean.shape, dtype=bool)
        self.elements = len(shapes) * (1 if len(log_rates) == 1 else 8 * len(shapes))

    def _average(self, values: Array) -> Array:
        """Proposition 2.2."""
        return np.asarray((self.weights * values).sum(axis=0))

    def _rate_ratios(self) -> Array:
        """Return the log of each rate over the first; for a common rate, without a node axis."""
        if len(self.log_rates) == 1:
            return np.zeros_like(self.shapes)
        return np.asarray(self.log_rates - self.log_rates[0])

    def mean_log(self) -> Array:
        return self._average(special.digamma(self.shapes) - self.log_rates)  # Proposition 3.2

    def mean_ylogy(self) -> Array:
        logs = special.digamma(self.shapes + 1) - self.log_rates  # Proposition 3.1
        return np.asarray((self.shares * logs).sum(axis=0))

    def variance(self) -> Array:
        # Proposition 2.4, as within plus between components, so that nothing cancels.
        within = self.shares * np.exp(-self.log_rates)
        gap = np.expm1(self.log_means)
        return np.asarray((within + self.weights * gap * gap).sum(axis=0))

    def log_moment(self, p: float) -> Array:
        if abs(p - 1) < 0.01:  # weighting a gamma by its value adds 1 to its shape
            logs = log_gamma_ratio(self.shapes + 1, p - 1) - (p - 1) * self.log_rates
            excess: Array = (self.shares * np.expm1(logs)).sum(axis=0)
            return np.log1p(excess)
        exists = self.shapes + p > 0  # Proposition 2.4
        logs = log_gamma_ratio(np.where(exists, self.shapes, 1 - p), p) - p * self.log_rates
        if abs(p) < 0.01:
            value = np.log1p(self._average(np.expm1(logs)))
        else:
            value = log_sum_exp(self.log_weights + logs)
        return np.where(exists.all(axis=0), value, np.inf)

    def mean_difference(self) -> Array:
        # E|Y₁ - Y₂| = 2 - 4 E[Y₁; Y₁ < Y₂], and weighting a gamma by its value adds 1 to its shape.
        # Two draws from one component need only its Gini, which is far quicker than a beta.
        gini = 1 / (np.sqrt(np.pi) * special.poch(self.shapes + 0.5, 0.5))
        within = self._average(self.shares * (1 - gini) / 2)
        first, second = np.nonzero(~np.eye(len(self.shapes), dtype=bool))
        ratios = self._rate_ratios()
        log_odds = ratios[first] - ratios[second]
        a = self.shapes[first] + 1
        b = self.shapes[second]
        flip = log_odds > 0  # the beta function is accurate on the side of 0
        tail = special.betainc(
            np.where(flip, b, a), np.where(flip, a, b), special.expit(-np.abs(log_odds))
        )
        below = np.where(flip, 1 - tail, tail)
        across = (self.shares[first] * self.weights[second] * below).sum(axis=0)
        return np.asarray(2 - 4 * (within + across))

    def lowest(self) -> Array:
        return np.zeros_like(self.log_mean)  # Proposition 3.5

    def mean_minimum(self, n: int, digits: int) -> Array:
        # The integral of Theorem 4.12, in units of the first component's scale.
        ratios = self._rate_ratios()
        log_u, weight, certain = minimum_nodes(self.shapes, ratios, np.log(n), digits)
        u = np.exp(np.minimum(log_u + ratios[..., None], 700))
        cdfs = special.gammainc(self.shapes[..., None], u)
        cdfs = np.broadcast_to(cdfs, (*self.weights.shape, cdfs.shape[-1]))
        weight = np.broadcast_to(weight, cdfs.shape[1:])
        total = np.empty_like(self.log_mean)
        height = max(1, BLOCK // weight[0].size)
        for low in range(0, len(total), height):
            part = slice(low, low + height)
            cdf = np.einsum("j...,j...u->...u", self.weights[:, part], cdfs[:, part])
            total[part] = np.einsum("...u,...u->...", survival_power(cdf, n), weight[part])
        return np.asarray((certain + total) * np.exp(-self.log_rates[0]))

    def mean_excess(self) -> Array:
        rates = np.exp(self.log_rates)
        income = (self.shares * special.gammaincc(self.shapes + 1, rates)).sum(axis=0)
        return np.asarray(income - self._average(special.gammaincc(self.shapes, rates)))

    def rank_weighted(self, h: Distortion, untilted: Moments, digits: int) -> Array:
        assert isinstance(untilted, GammaMoments)
        if h.tail_power < 0.04:  # it weights the largest income, and a gamma has none
            return self.log_mean + np.copysign(np.inf, h(np.array([1e-9])))
        cuts = None
        if h.levels.size:  # where h bends, as (row, level), in the first component's scale
            rates = np.exp(untilted._rate_ratios())
            cuts = mixture_quantiles(h.levels[:, None], untilted.weights, untilted.shapes, rates).T
        ratios = self._rate_ratios()
        log_u, width, start = minimum_nodes(
            self.shapes, ratios, h.lower_depth, digits, cuts, h.tail_power
        )
        survival = self._mixed(special.gammaincc, self.weights, log_u)
        total = h(np.ones(1))[0] * start + (h(survival) * width).sum(axis=-1)
        return np.asarray(total * np.exp(-self.log_rates[0]))

    def with_zeros(self, share: Array) -> "GammaMoments":
        """Add this share of zeros to each mixture, as a gamma whose shape is all but 0."""
        share = np.maximum(share, 1e-300)
        log_weights = np.vstack([self.log_weights + np.log1p(-share), np.log(share)])
        log_rates = np.vstack([self.log_rates, self.log_rates[: min(len(self.log_rates) - 1, 1)]])
        shapes = np.vstack([self.shapes, np.full_like(share, ZERO_SHAPE)])
        return GammaMoments(log_weights, shapes, log_rates - self.log_mean)

    def cdf_rule(self, n: int) -> CdfRule:
        ratios = self._rate_ratios()
        # The minimum is near n^(-1/α), which a small shape puts far below 1/n.
        depth = min(np.log(n) / min(self.shapes.min(), 1), 600)
        log_u, width, start = minimum_nodes(self.shapes, ratios, depth, EXACT + 2)
        cdf = self._mixed(special.gammainc, self.weights, log_u)
        survival = self._mixed(special.gammaincc, self.weights, log_u)
        lorenz = self._mixed(lambda a, u: special.gammainc(a + 1, u), self.shares, log_u)
        unit = np.exp(-self.log_rates[0])
        y = np.exp(log_u) * unit[..., None]
        width = width * unit[..., None]
        return CdfRule(y, width, cdf, survival, lorenz, start * unit)

    def _mixed(self, function: Callable[..., Any], weights: Array, log_u: Array) -> Any:
        """Average a function of (shape, value) over the components, at the nodes of a rule."""
        u = np.exp(np.minimum(log_u + self._rate_ratios()[..., None], 700))
        return (weights[..., None] * function(self.shapes[..., None], u)).sum(axis=0)

    def atoms(self, n: int, low: float, high: float, digits: int = 15) -> Atoms:
        rules = [gamma_nodes(shape, n, low, high, digits) for shape in self.shapes.squeeze(axis=1)]
        places = zip(rules, self.log_means[:, 0], self.log_weights[:, 0], strict=True)
        parts = [(x + log_mean, log_p + log_weight) for (x, log_p), log_mean, log_weight in places]
        return Atoms(*np.concatenate(parts, axis=1))

    def extent(self) -> tuple[Array, Array]:
        largest = ((self.shapes + 1) * np.exp(-self.log_rates)).max(axis=0)
        return largest, self.log_rates.max(axis=0)

    def _tilt_parts(self, log_z: Array) -> tuple[Array, Array, Array]:
        """Return log L, and for each component log(1 + z/λ) and log(π (1 + z/λ)^-α)."""
        log_ratio = log_z - self.log_rates[:, None]
        growth = np.maximum(log_ratio, 0) + np.log1p(np.exp(-np.abs(log_ratio)))
        logs = -self.shapes[:, None] * growth
        log_terms = self.log_weights[:, None] + logs
        # L is raised to the power n, so near 1 it needs its distance from 1.
        fall = (self.weights[:, None] * np.expm1(logs)).sum(axis=0)
        near = np.log1p(np.maximum(fall, -0.5))
        return np.where(fall > -0.5, near, log_sum_exp(log_terms)), growth, log_terms

    def log_laplace(self, log_z: Array) -> Array:
        return self._tilt_parts(log_z)[0]

    def tilt(self, log_z: Array) -> tuple[Array, "GammaMoments"]:
        log_laplace, growth, log_terms = self._tilt_parts(log_z)
        log_rates = self.log_rates[:, None] + growth
        return log_laplace, GammaMoments(log_terms - log_laplace, self.shapes[:, None], log_rates)

    def take(self, rows: NDArray[np.intp]) -> "GammaMoments":
        parts = self.log_weights, self.shapes, self.log_rates - self.log_mean
        return GammaMoments(*(part.take(rows, axis=1) for part in parts))
