"""Variances of estimates, for one population. docs/numerics.md derives them.

A variance is a small difference of large terms, so each is arranged to cancel before it rounds.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from math import perm

import numpy as np
from scipy import special

from gmlib._inputs import Array
from gmlib._populations.moments import Atoms, Moments
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts, tilt_nodes
from gmlib._populations.special import exp_excess, log_sum_exp


def ratio_variance(
    moments: Moments, n: int, of_tilt: Callable[[Tilt], tuple[Array, Array]]
) -> float:
    """Return the variance of P / Ȳ, given E[P] and E[P²] for samples from each tilt at mean 1."""

    def both(tilt: Tilt) -> Array:
        first, second = of_tilt(tilt)
        return np.array([first, second * np.exp(tilt.log_t + tilt.tilted.log_mean)])

    first, second = average_over_tilts(moments, n, both, EXACT, growth=4)[:, 0]
    return float(second - first**2)


def _partitions(items: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Yield every way to join one-letter items into blocks."""
    if not items:
        yield ()
        return
    for rest in _partitions(items[1:]):
        yield (items[0], *rest)
        for k, block in enumerate(rest):
            yield (*rest[:k], items[0] + block, *rest[k + 1 :])


@cache
def _ways(copies: int) -> Counter[tuple[tuple[int, int], ...]]:
    """Count how the factors of P̄^copies Ȳ³ can fall on people: (Ps, Ys) for each person."""
    return Counter(
        tuple(sorted((block.count("P"), block.count("Y")) for block in blocks))
        for blocks in _partitions(tuple("P" * copies + "YYY"))
    )


class _Tilts:
    """Powers of Y under the tilts of a rule, each with its distance from 1 kept accurate."""

    def __init__(self, atoms: Atoms, log_z: Array) -> None:
        self.atoms, self.z = atoms, np.exp(np.minimum(log_z, 650))
        self.exponents = -np.exp(np.minimum(atoms.log_y[:, None] + log_z, 650))
        self.near = self.z < 30
        steps = np.outer(np.expm1(atoms.log_y), -self.z[self.near])
        self.gains = np.expm1(steps)
        self.log_laplace = log_sum_exp(atoms.log_p[:, None] + self.exponents)
        # log E exp(-z(Y - 1)), without the term -z(Y - 1), which averages to 0.
        self.cumulant = self.log_laplace + self.z
        self.cumulant[self.near] = np.log1p(np.exp(atoms.log_p) @ exp_excess(steps))
        self.log_laplace[self.near] = (self.cumulant - self.z)[self.near]
        self.change = cache(self._change)

    def _change(self, p: float) -> Array:
        """Return the log of E[Y^p] under each tilt over E[Y^p] under none."""
        log_p = self.atoms.log_p + p * self.atoms.log_y - self.atoms.log_moment(p)
        gain = np.full_like(self.z, -1)
        gain[self.near] = np.exp(log_p) @ self.gains
        change: Array = np.log1p(np.maximum(gain, -0.5)) - self.cumulant
        far = gain < -0.5
        change[far] = log_sum_exp(log_p[:, None] + self.exponents[:, far]) - self.log_laplace[far]
        return change


def _power_integrands(tilts: _Tilts, log_t: Array, n: int, alpha: float, copies: int) -> Array:
    """Return two integrands over log t for R = E[M^copies] / E[Y^α]^copies, where M = P̄ / Ȳ^α.

    P is Y^α. The first is the log of that of R. The second is that of R - 1: we take away the
    integrand of a population of equal incomes, whose integral is 1.
    """
    one = {p: tilts.change(p) + tilts.atoms.log_moment(p) for p in (alpha, 1.0)}
    terms = []
    for blocks, ways in _ways(copies).items():
        logs = np.zeros_like(log_t)
        for ps, ys in blocks:
            if ps + ys > 1:
                p = ps * alpha + ys
                logs += tilts.change(p) + tilts.atoms.log_moment(p)
                logs -= ps * one[alpha] + ys * one[1.0]
        terms.append((ways * perm(n, len(blocks)) / n ** (copies + 3), logs))
    chances, logs = map(np.array, zip(*(term for term in terms if term[0]), strict=True))
    top = np.maximum(logs.max(axis=0) - 100, 0)
    # From factors that share a person. Only rounding, at tilts of no weight, reaches the floor.
    ties = top + np.log1p(np.maximum(chances @ np.expm1(logs - top), 1e-16 - 1))
    rest = 3 * tilts.change(1.0) + copies * tilts.change(alpha) + ties
    power = 3 + copies * alpha
    kernel = power * log_t - special.gammaln(power)
    equal, excess = np.exp(kernel - n * tilts.z), n * tilts.cumulant + rest
    log_plain, close = kernel + n * tilts.log_laplace + rest, tilts.near & (excess < 1)
    less_one = np.where(close, equal * np.expm1(np.minimum(excess, 1)), np.exp(log_plain) - equal)
    return np.array([log_plain, less_one])


def entropy_variance(moments: Moments, n: int, alpha: float) -> float:
    """Return the variance of the estimate of GE(α), which is Theil L at 0 and Theil T at 1."""
    if np.isinf(moments.log_moment(2 * alpha)).any():
        return np.inf
    pole = float(alpha > 0.5)
    around = moments.atoms(n, 0, 4)
    # The formula is 0 / 0 at α = 0 and 1, so near them it is interpolated from either side. The
    # step is small beside the change in α over which moments change.
    weighted = np.exp(around.log_p + 2 * pole * around.log_y) * around.log_y**2
    step = min(0.25, 0.01 / (weighted @ around.log_y**6 / weighted.sum()) ** (1 / 6))
    alphas = pole + step * np.array([-3, -2, -1, 1, 2, 3])
    if abs(alpha - pole) >= step:
        alphas = np.array([alpha])
    growth = 3 + 2 * max(alphas.max(), 0)
    log_t, widths = (part[:, 0] for part in tilt_nodes(moments, n, EXACT, growth))
    tilts = _Tilts(moments.atoms(n, 2 * min(alphas.min(), 0), growth), log_t - np.log(n))
    variances = []
    for a in alphas:
        logs, excess = np.swapaxes([_power_integrands(tilts, log_t, n, a, k) for k in (1, 2)], 0, 1)
        (first, second), log_scale = excess @ widths, 2 * tilts.atoms.log_moment(a)
        variance = second - 2 * first - first**2
        if first < -0.5:  # a sample cannot reach so high a moment, and R itself is the small number
            once, twice = log_sum_exp(logs.T + np.log(widths)[:, None])
            variance, log_scale = -np.expm1(2 * once - twice), log_scale + twice
        with np.errstate(over="ignore"):
            variances.append(variance * np.exp(log_scale) / (a * (a - 1)) ** 2)
    others = alphas[:, None] - alphas + np.eye(len(alphas))  # Lagrange's interpolation
    return float(
        np.where(np.eye(len(alphas)), 1, (alpha - alphas) / others).prod(axis=1) @ variances
    )
