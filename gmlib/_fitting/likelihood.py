"""The log-likelihood of a gamma mixture, with its gradient and Hessian.

For a sample scaled to mean 1, it is Σᵢ log Σⱼ πⱼ fⱼ(yᵢ). A gamma of shape α and mean μ has

    log f(y) = c(α) - α log μ + α + (α - 1) log y - (α / μ) y,  c(α) = α log α - α - log Γ(α).

That is linear in t = (1, log y, y), so the data enter only through sums of t and t tᵀ, weighted
by the posterior probabilities of the components. A problem is one sample with one start, and every
array has the problems on its last axis.

In `einsum`, r is a problem, i a value, j a component, p and q are free parameters, f and g entries
of t, and k and l kinds of parameter: a logit, a log mean or a log shape.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gmlib._populations.quadrature import BLOCK
from gmlib._populations.special import log_sum_exp, shape_terms
from gmlib._shared import Array, Integers, Mask


class Observations(NamedTuple):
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
    def of(cls, batches: list[Array]) -> "Observations":
        """Join batches given as (sample, value). Shorter samples are padded with counts of 0."""
        n = np.concatenate([np.full(*y.shape) for y in batches])
        real = np.arange(n.max())[:, None] < n
        padded = [np.pad(y, [(0, 0), (0, n.max() - len(y.T))], constant_values=1) for y in batches]
        columns = np.ascontiguousarray(np.vstack(padded).T)
        log = np.log(columns)
        centred = columns[0] > 0.1
        excess = np.where(centred, columns - 1 - log, columns * real)
        counts = None if real.all() else real.astype(float)
        return cls(log, excess, excess.sum(axis=0), centred, n, counts)

    @property
    def theil_l(self) -> Array:
        """The mean of y - 1 - log y, which is all that a single gamma learns from a sample."""
        rest = np.where(self.centred, 0, 1 + self.log.sum(axis=0) / self.n)
        return np.maximum(self.all_excess / self.n - rest, 1e-30)


class Derivatives(NamedTuple):
    """The log-likelihood around a point."""

    value: Array  # (problem,), without the term -Σ log y, which no parameter affects
    gradient: Array  # (parameter, problem)
    hessian: Array  # (parameter, parameter, problem)
    scale: Array  # (parameter, problem): the rough size of the Hessian's diagonal
    rounding: Array  # (problem,): the error in `value`, which matters for shapes in the millions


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
        """The linear map to the Hessian from the four kinds of second derivative of a component."""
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

    def derivatives(self, free: Array, data: Observations, samples: Integers) -> Derivatives:
        """Evaluate `free`, given as (parameter, problem), each problem on its own sample."""
        log_weights, log_means, log_shapes = self.unpack(free)  # each (component, problem)
        weights, shapes, rates = np.exp([log_weights, log_shapes, log_shapes - log_means])
        c, c_first, c_second = shape_terms(shapes)
        n = data.n[samples]
        centred = data.centred[samples]
        jacobian = self._jacobian

        # log πf and its scores, as coefficients of t: (term, component, problem), and for the
        # scores (kind, term, component, problem). Centring takes the rate off that of log y.
        of_log = np.where(centred, rates * np.expm1(log_means), shapes)
        constant = of_log - shapes * log_means
        log_density = np.array([log_weights + c + constant, of_log, -rates])
        scores = np.zeros((3, *log_density.shape))
        scores[0, 0] = 1
        scores[1] = -of_log, rates * centred, rates
        scores[2, 0] = c_first + constant
        scores[2, 1:] = log_density[1:]

        terms = 2 if self.common_rate else 3
        value, sums, pair_sums = _posterior_sums(log_density[:terms], data, samples)
        if self.common_rate:  # the last term has no say in the labels, and only its sum counts
            excess = data.all_excess[samples]
            value = value - rates[0] * excess
            sums[2] = sums[0] * (excess / n)

        # Fisher's identity: the gradient is the posterior mean of the score with known labels.
        counts, by_mean, by_shape = np.einsum("kfjr,fjr->kjr", scores, sums)
        expected = n * weights  # the counts before seeing the data
        gradient = np.einsum("kjp,kjr->pr", jacobian, [counts - expected, by_mean, by_shape])

        # Louis's identity: the Hessian with known labels, plus the posterior variance of the score.
        second = [-expected, -by_mean - counts * shapes, by_mean, by_shape + counts * c_second]
        hessian = np.einsum("pqc,cr->pqr", self._second_order, np.concatenate(second))
        hessian[: self.m - 1, : self.m - 1] += expected[1:, None] * weights[1:]
        free_scores = np.einsum("kjp,kfjr->jpfr", jacobian, scores[:, :terms])
        for (j, k), products in zip(combinations(range(self.m), 2), pair_sums, strict=True):
            difference = free_scores[j] - free_scores[k]  # a variance is a sum over pairs
            half = np.einsum("pfr,fgr->pgr", difference, products)
            hessian += np.einsum("pgr,qgr->pqr", half, difference)

        size = (counts + expected) / 2 + 1e-3  # of each component
        scale = np.einsum("kjp,kjr->pr", jacobian, [size, size * shapes, size / 2])
        rounding = 1e-15 * np.abs(log_density * sums).sum(axis=(0, 1))
        return Derivatives(value, gradient, hessian, scale, rounding)


def _posterior_sums(
    log_density: Array, data: Observations, samples: Integers
) -> tuple[Array, Array, Array]:
    """Make the one pass over the data, a block at a time.

    With w the posterior probabilities of the components, and as many terms of t as `log_density`
    has, return the log-likelihood, Σᵢ wⱼ t as (term, component, problem), and Σᵢ wⱼ wₖ t tᵀ as
    (pair of components, term, term, problem).
    """
    used, m, problems = log_density.shape
    pairs = list(combinations(range(m), 2))
    value = np.zeros(problems)
    sums = np.zeros((3, m, problems))
    pair_sums = np.zeros((len(pairs), used, used, problems))
    height = max(1, BLOCK // (m * problems))
    for low in range(0, len(data.log), height):
        rows = slice(low, low + height)
        terms = [part[rows].take(samples, axis=1) for part in (data.log, data.excess)[: used - 1]]
        # First log πf, as (component, value, problem), and then normalised in place.
        posterior = log_density[1, :, None] * terms[0]
        if used == 3:
            posterior += log_density[2, :, None] * terms[1]
        posterior += log_density[0, :, None]
        top = posterior.max(axis=0)
        posterior -= top
        # Exponentials and logarithms take most of the time, the more so where exp underflows.
        if m == 2:  # one of the two is exp(0)
            smaller = np.exp(np.maximum(posterior[0] + posterior[1], -300))
            np.maximum(posterior == 0, smaller, out=posterior)
        else:
            np.exp(np.maximum(posterior, -300, out=posterior), out=posterior)
        total = posterior.sum(axis=0)
        posterior /= total
        if data.counts is None:
            few = len(total) <= 300  # so that the product, at most mⁿ, cannot overflow
            logs = np.log(total.prod(axis=0)) if few else np.log(total).sum(axis=0)
            value += top.sum(axis=0) + logs
            counted = posterior
        else:
            counts = data.counts[rows].take(samples, axis=1)
            value += np.einsum("ir,ir->r", counts, top + np.log(total))
            counted = posterior * counts
        sums[0] += counted.sum(axis=1)
        for f, term in enumerate(terms, start=1):
            sums[f] += np.einsum("jir,ir->jr", counted, term)
        for products, (j, k) in zip(pair_sums, pairs, strict=True):
            both = counted[j] * posterior[k]
            products[0, 0] += both.sum(axis=0)
            for f, term in enumerate(terms, start=1):
                scaled = both * term
                products[0, f] += scaled.sum(axis=0)
                for g in range(f, used):
                    products[f, g] += np.einsum("ir,ir->r", scaled, terms[g - 1])
    for f, g in combinations(range(used), 2):
        pair_sums[:, g, f] = pair_sums[:, f, g]
    return value, sums, pair_sums
