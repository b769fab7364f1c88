"""The log-likelihood of a gamma mixture, with its gradient and Hessian.

Every array has the problems (a sample and a start) on its last axis.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmlib._inputs import Array, Mask
from gmlib._populations.quadrature import BLOCK
from gmlib._populations.special import log_sum_exp, shape_terms


class Data(NamedTuple):
    """Sorted samples of y = x / x̄, as (value, sample).

    A gamma log-density is linear in log y and y. The two cancel when all of y
    is near 1, so such a sample is `centred`: its `excess` is y - 1 - log y, not y.
    """

    log: Array
    excess: Array
    centred: Mask
    counts: Array | None = None  # how many values each row stands for, if not one

    @classmethod
    def of(cls, y: Array) -> "Data":
        """Return the data of samples given as (sample, value)."""
        columns = np.ascontiguousarray(y.T)
        log = np.log(columns)
        centred = columns[0] > 0.1
        return cls(log, np.where(centred, columns - 1 - log, columns), centred)

    @property
    def rough_shape(self) -> Array:
        """About the shape of a single gamma, within a factor of 2."""
        theil_l: Array = -self.log.mean(axis=0)
        return 1 / np.maximum(theil_l, 1e-30)

    @property
    def n(self) -> int:
        """The size of each sample."""
        return len(self.log) if self.counts is None else int(self.counts.sum())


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

    def slope(self, free: Array, data: Data, samples: NDArray[np.intp]) -> Slope:
        """Evaluate each column of `free` on its own sample."""
        log_weights, log_means, log_shapes = self.unpack(free)
        weights, shapes, rates = np.exp([log_weights, log_shapes, log_shapes - log_means])
        c, c_slope, c_curve = shape_terms(shapes)
        centred = data.centred[samples]
        gap = np.where(centred, rates * np.expm1(log_means), shapes)
        offset = gap - shapes * log_means
        # A component's log-density and its scores, as coefficients of (1, log y, excess).
        density = np.array([log_weights + c + offset, gap, -rates])
        zero = np.zeros_like(gap)
        scores = np.array(
            [
                [zero + 1, zero, zero],
                [-gap, rates * centred, rates],
                [c_slope + offset, gap, -rates],
            ]
        )
        value, single, double = _sums(density, data, samples)

        n, jacobian = data.n, self._jacobian
        count, by_mean, by_shape = np.einsum("kfjr,fjr->kjr", scores, single)
        gradient = np.einsum("kjp,kjr->pr", jacobian, [count - n * weights, by_mean, by_shape])

        # Louis's identity: the Hessian with known labels, plus the variance of the score.
        hessian = np.zeros((len(free), *free.shape))
        for a, b, curvature in [
            (0, 0, -n * weights),
            (1, 1, -by_mean - count * shapes),
            (1, 2, by_mean),
            (2, 1, by_mean),
            (2, 2, by_shape + count * c_curve),
        ]:
            for j, p, q in np.argwhere(jacobian[a, :, :, None] * jacobian[b, :, None]):
                hessian[p, q] += curvature[j]
        hessian[: self.m - 1, : self.m - 1] += n * weights[1:, None] * weights[1:]
        chained = np.einsum("kjp,kfjr->jpfr", jacobian, scores)
        for (j, k), products in zip(combinations(range(self.m), 2), double, strict=True):
            difference = chained[j] - chained[k]
            half = np.einsum("pfr,fgr->pgr", difference, products)
            hessian += np.einsum("pgr,qgr->pqr", half, difference)

        mass = (count + n * weights) / 2 + 1e-3
        scale = np.einsum("kjp,kjr->pr", jacobian, [mass, mass * shapes, mass / 2])
        noise = 1e-15 * (np.abs(density) * np.abs(single)).sum(axis=(0, 1))
        return Slope(value, gradient, hessian, scale, noise)


def _sums(density: Array, data: Data, samples: NDArray[np.intp]) -> tuple[Array, Array, Array]:
    """Make the one pass over the data, a block at a time.

    With r the probabilities of the labels and t = (1, log y, excess), return the
    log-likelihood, Σ rⱼ t for each component, and Σ rⱼ rₖ t tᵀ for each pair.
    """
    m, problems = density.shape[1:]
    pairs = list(combinations(range(m), 2))
    value, single = np.zeros(problems), np.zeros((3, m, problems))
    double = np.zeros((len(pairs), 3, 3, problems))
    height = max(1, BLOCK // (m * problems))
    for low in range(0, len(data.log), height):
        rows = slice(low, low + height)
        log, excess = data.log[rows].take(samples, axis=1), data.excess[rows].take(samples, axis=1)
        r = density[1, :, None] * log
        r += density[2, :, None] * excess
        r += density[0, :, None]
        top = r.max(axis=0)
        r -= top
        np.exp(np.maximum(r, -300, out=r), out=r)  # exp is slow where it underflows
        total = r.sum(axis=0)
        r /= total
        top += np.log(total)
        counted = r
        if data.counts is not None:
            top *= data.counts[rows]
            counted = r * data.counts[rows]
        value += top.sum(axis=0)
        single[0] += counted.sum(axis=1)
        single[1] += np.einsum("jir,ir->jr", counted, log)
        single[2] += np.einsum("jir,ir->jr", counted, excess)
        for products, (j, k) in zip(double, pairs, strict=True):
            both = counted[j] * r[k]
            by_log, by_excess = both * log, both * excess
            products[0] += both.sum(axis=0), by_log.sum(axis=0), by_excess.sum(axis=0)
            products[1, 1] += np.einsum("ir,ir->r", by_log, log)
            products[1, 2] += np.einsum("ir,ir->r", by_log, excess)
            products[2, 2] += np.einsum("ir,ir->r", by_excess, excess)
    double[:, 1:, 0], double[:, 2, 1] = double[:, 0, 1:], double[:, 1, 2]
    return value, single, double
