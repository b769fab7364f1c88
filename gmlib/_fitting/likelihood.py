"""The log-likelihood of a gamma mixture, with its gradient and Hessian.

Every array has the problems (a sample and a start) on its last axis.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gmlib._inputs import Array, Integers, Mask
from gmlib._populations.quadrature import BLOCK
from gmlib._populations.special import log_sum_exp, shape_terms


class Data(NamedTuple):
    """Sorted samples of y = x / x̄, as (value, sample).

    A gamma log-density is linear in log y and y. The two cancel when all of y
    is near 1, so such a sample is `centred`: its `excess` is y - 1 - log y, not y.
    """

    log: Array
    excess: Array
    all_excess: Array  # its sum for each sample
    centred: Mask
    n: Integers  # the size of each sample
    counts: Array | None = None  # how many values each entry stands for, if not one

    @classmethod
    def of(cls, batches: list[Array]) -> "Data":
        """Join batches given as (sample, value). Shorter samples are padded with counts of 0."""
        n = np.concatenate([np.full(*y.shape) for y in batches])
        real = np.arange(n.max())[:, None] < n
        columns = np.ones(real.shape)
        columns.T[real.T] = np.concatenate([y.ravel() for y in batches])
        log, centred = np.log(columns), columns[0] > 0.1
        excess = np.where(centred, columns - 1 - log, columns * real)
        counts = None if real.all() else real.astype(float)
        return cls(log, excess, excess.sum(axis=0), centred, n, counts)

    @property
    def theil_l(self) -> Array:
        """The mean of y - 1 - log y, which is all that a single gamma learns from a sample."""
        rest = np.where(self.centred, 0, 1 + self.log.sum(axis=0) / self.n)
        mean: Array = np.maximum(self.all_excess / self.n - rest, 1e-30)
        return mean


class Slope(NamedTuple):
    """The log-likelihood around a point."""

    value: Array  # without the term -Σ log y, which no parameter affects
    gradient: Array
    hessian: Array
    scale: Array  # the rough size of the Hessian's diagonal
    noise: Array  # the rounding error in `value`, which matters for shapes in the millions


@dataclass(frozen=True)
class Model:
    """A mixture as free parameters: logits of the weights, log means, then log shapes.

    With a common rate, its log stands in place of the log shapes. A component's
    mean and shape are orthogonal, which keeps the Hessian well conditioned.
    """

    m: int
    common_rate: bool

    @cached_property
    def _jacobian(self) -> Array:
        """The linear map from free parameters to (logit, log mean, log shape) × component."""
        m = self.m
        jacobian = np.zeros((3, m, 2 * m if self.common_rate else 3 * m - 1))
        jacobian[0, 1:, : m - 1] = np.eye(m - 1)
        jacobian[1, :, m - 1 : 2 * m - 1] = np.eye(m)
        if self.common_rate:
            jacobian[2] = jacobian[1]
            jacobian[2, :, -1] = 1
        else:
            jacobian[2, :, -m:] = np.eye(m)
        return jacobian

    @cached_property
    def _second_order(self) -> Array:
        """The linear map to the Hessian from the four kinds of curvature in `slope`."""
        pairs = np.einsum("kjp,ljq->klpqj", self._jacobian, self._jacobian)
        kinds = [pairs[0, 0], pairs[1, 1], pairs[1, 2] + pairs[2, 1], pairs[2, 2]]
        return np.concatenate(kinds, axis=-1)

    def unpack(self, free: Array) -> Array:
        """Return log weights, log means and log shapes, as (3, component, problem)."""
        parts: Array = np.einsum("kjp,pr->kjr", self._jacobian, free)
        parts[0] -= log_sum_exp(parts[0])
        return parts

    def pack(self, parts: Array) -> Array:
        """Undo `unpack`."""
        log_weights, log_means, log_shapes = parts
        last = log_shapes[:1] - log_means[:1] if self.common_rate else log_shapes
        return np.concatenate([log_weights[1:] - log_weights[0], log_means, last])

    def slope(self, free: Array, data: Data, samples: Integers) -> Slope:
        """Evaluate each column of `free` on its own sample."""
        log_weights, log_means, log_shapes = self.unpack(free)
        weights, shapes, rates = np.exp([log_weights, log_shapes, log_shapes - log_means])
        c, c_slope, c_curve = shape_terms(shapes)
        centred = data.centred[samples]
        gap = np.where(centred, rates * np.expm1(log_means), shapes)
        offset = gap - shapes * log_means
        # A component's log-density and its scores, as coefficients of (1, log y, excess).
        density = np.array([log_weights + c + offset, gap, -rates])
        scores = np.zeros((3, *density.shape))
        scores[0, 0] = 1
        scores[1] = -gap, rates * centred, rates
        scores[2, 0], scores[2, 1:] = c_slope + offset, density[1:]
        n, jacobian, used = data.n[samples], self._jacobian, 2 if self.common_rate else 3
        value, single, double = _sums(density[:used], data, samples)
        if self.common_rate:  # the excess has no say in the labels, and only its sum counts
            excess = data.all_excess[samples]
            value, single[2] = value - rates[0] * excess, single[0] * (excess / n)

        count, by_mean, by_shape = np.einsum("kfjr,fjr->kjr", scores, single)
        expected = n * weights
        gradient = np.einsum("kjp,kjr->pr", jacobian, [count - expected, by_mean, by_shape])

        # Louis's identity: the Hessian with known labels, plus the variance of the score.
        curvatures = [-expected, -by_mean - count * shapes, by_mean, by_shape + count * c_curve]
        hessian = np.einsum("pqc,cr->pqr", self._second_order, np.concatenate(curvatures))
        hessian[: self.m - 1, : self.m - 1] += expected[1:, None] * weights[1:]
        chained = np.einsum("kjp,kfjr->jpfr", jacobian, scores[:, :used])
        for (j, k), products in zip(combinations(range(self.m), 2), double, strict=True):
            difference = chained[j] - chained[k]
            half = np.einsum("pfr,fgr->pgr", difference, products)
            hessian += np.einsum("pgr,qgr->pqr", half, difference)

        mass = (count + expected) / 2 + 1e-3
        scale = np.einsum("kjp,kjr->pr", jacobian, [mass, mass * shapes, mass / 2])
        noise = 1e-15 * np.abs(density * single).sum(axis=(0, 1))
        return Slope(value, gradient, hessian, scale, noise)


def _sums(density: Array, data: Data, samples: Integers) -> tuple[Array, Array, Array]:
    """Make the one pass over the data, a block at a time.

    With r the probabilities of the labels and t = (1, log y, excess), or as much of it as `density`
    has, return the log-likelihood, Σ rⱼ t for each component, and Σ rⱼ rₖ t tᵀ for each pair.
    """
    used, m, problems = density.shape
    pairs = list(combinations(range(m), 2))
    value, single = np.zeros(problems), np.zeros((3, m, problems))
    double = np.zeros((len(pairs), used, used, problems))
    height = max(1, BLOCK // (m * problems))
    for low in range(0, len(data.log), height):
        rows = slice(low, low + height)
        terms = [part[rows].take(samples, axis=1) for part in (data.log, data.excess)[: used - 1]]
        r = density[1, :, None] * terms[0]
        if used == 3:
            r += density[2, :, None] * terms[1]
        r += density[0, :, None]
        top = r.max(axis=0)
        r -= top
        # Exponentials and logarithms take most of the time, the more so where exp underflows.
        if m == 2:  # one of the two is exp(0)
            np.maximum(r == 0, np.exp(np.maximum(r[0] + r[1], -300)), out=r)
        else:
            np.exp(np.maximum(r, -300, out=r), out=r)
        total = r.sum(axis=0)
        r /= total
        if data.counts is None:
            few = len(total) <= 300  # so that the product, at most mⁿ, cannot overflow
            logs = np.log(total.prod(axis=0)) if few else np.log(total).sum(axis=0)
            value += top.sum(axis=0) + logs
            counted = r
        else:
            counts = data.counts[rows].take(samples, axis=1)
            value += np.einsum("ir,ir->r", counts, top + np.log(total))
            counted = r * counts
        single[0] += counted.sum(axis=1)
        for f, term in enumerate(terms, start=1):
            single[f] += np.einsum("jir,ir->jr", counted, term)
        for products, (j, k) in zip(double, pairs, strict=True):
            both = counted[j] * r[k]
            products[0, 0] += both.sum(axis=0)
            for f, term in enumerate(terms, start=1):
                scaled = both * term
                products[0, f] += scaled.sum(axis=0)
                for g in range(f, used):
                    products[f, g] += np.einsum("ir,ir->r", scaled, terms[g - 1])
    for f, g in combinations(range(used), 2):
        double[:, g, f] = double[:, f, g]
    return value, single, double
