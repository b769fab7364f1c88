"""Variances of estimates, for one population. docs/numerics.md derives them.

A variance is a small difference of large terms, so each is arranged to cancel before it rounds.
Y is income over its mean, a bar is a sample's mean, E_z is an expectation under the tilt exp(-zY),
and L(z) = E exp(-zY).
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from math import perm

import numpy as np
import scipy  # loads interpolate, which is slow, only when it is used
from scipy import special

from gmlib._populations.moments import Atoms, Moments
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts, tilt_nodes
from gmlib._populations.special import exp_excess, log_sum_exp
from gmlib._shared import Array


def ratio_variance(
    moments: Moments, n: int, of_tilt: Callable[[Tilt], tuple[Array, Array]]
) -> float:
    """Return the variance of P / Ȳ, for a statistic P that grows in proportion to the incomes.

    `of_tilt` gives E[P] and E[P²] for samples from each tilt, scaled to mean 1, as (tilt, 1).
    Then E[P / Ȳ] is the average of the first, and E[(P / Ȳ)²] that of the second times t E_z[Y].
    """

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
def _coincidences(k: int) -> Counter[tuple[tuple[int, int], ...]]:
    """Count the ways in which the factors of P̄ᵏ Ȳ³ can fall on the same or on different people.

    Multiplied out, each factor picks a person. A key lists the people who were picked, each as
    (their number of factors P, their number of factors Y).
    """
    return Counter(
        tuple(sorted((block.count("P"), block.count("Y")) for block in blocks))
        for blocks in _partitions(tuple("P" * k + "YYY"))
    )


class _TiltedPowers:
    """Moments of Y under each tilt of a rule, with their distances from 1 kept accurate.

    Attributes have the shape (tilt,), and `exponents` and `weight_changes` (atom, tilt).
    """

    def __init__(self, atoms: Atoms, log_z: Array) -> None:
        self.atoms = atoms
        self.z = np.exp(np.minimum(log_z, 650))
        self.exponents = -np.exp(np.minimum(atoms.log_y[:, None] + log_z, 650))  # -zY
        self.mild = self.z < 30  # the tilts for which exp(-z(Y - 1)) cannot overflow
        centred = np.outer(np.expm1(atoms.log_y), -self.z[self.mild])  # -z(Y - 1)
        self.weight_changes = np.expm1(centred)
        self.log_laplace = log_sum_exp(atoms.log_p[:, None] + self.exponents)
        # log E exp(-z(Y - 1)), without the term -z(Y - 1), which averages to 0.
        self.cumulant = self.log_laplace + self.z
        self.cumulant[self.mild] = np.log1p(np.exp(atoms.log_p) @ exp_excess(centred))
        self.log_laplace[self.mild] = (self.cumulant - self.z)[self.mild]
        self.log_ratio = cache(self._log_ratio)
        self._untilted = cache(atoms.log_moment)

    def _log_ratio(self, p: float) -> Array:
        """Return log(E_z[Y^p] / E[Y^p])."""
        # The probabilities times Y^p / E[Y^p], under which the ratio is a plain average.
        log_p = self.atoms.log_p + p * self.atoms.log_y - self._untilted(p)
        change = np.full_like(self.z, -1)
        change[self.mild] = np.exp(log_p) @ self.weight_changes
        ratio: Array = np.log1p(np.maximum(change, -0.5)) - self.cumulant
        far = change < -0.5
        ratio[far] = log_sum_exp(log_p[:, None] + self.exponents[:, far]) - self.log_laplace[far]
        return ratio

    def log_moment(self, p: float) -> Array:
        """Return log E_z[Y^p]."""
        return self.log_ratio(p) + self._untilted(p)


def _log_dependence(tilts: _TiltedPowers, n: int, alpha: float, k: int) -> Array:
    """Return log(E_z[P̄ᵏ Ȳ³] / (E_z[P]ᵏ E_z[Y]³)) for P = Y^α, as (tilt,).

    It would be 0 if every factor fell on a different person.
    """
    log_mean_p = tilts.log_moment(alpha)
    log_mean_y = tilts.log_moment(1.0)
    probabilities = []
    log_terms = []
    for people, count in _coincidences(k).items():
        if len(people) <= n:
            probabilities.append(count * perm(n, len(people)) / n ** (k + 3))
            shared = (
                tilts.log_moment(ps * alpha + ys) - (ps * log_mean_p + ys * log_mean_y)
                for ps, ys in people
                if ps + ys > 1
            )
            log_terms.append(sum(shared, np.zeros_like(tilts.z)))
    shift = np.maximum(np.max(log_terms, axis=0) - 100, 0)  # taken out, against overflow
    excess = np.array(probabilities) @ np.expm1(np.array(log_terms) - shift)
    # Only rounding, at tilts of no weight, reaches the floor.
    return np.asarray(shift + np.log1p(np.maximum(excess, 1e-16 - 1)))


def _power_integrands(tilts: _TiltedPowers, log_t: Array, n: int, alpha: float, k: int) -> Array:
    """Return two integrands over log t for R = E[Mᵏ] / E[P]ᵏ, as (2, tilt).

    Here P = Y^α and M = P̄ / Ȳ^α. With s = 3 + kα and z = t / n,

        E[Mᵏ] = E[P̄ᵏ Ȳ³ / Ȳ^s] = ∫ t^s / Γ(s) L(z)ⁿ E_z[P̄ᵏ Ȳ³] d log t.

    The first row is the log of R's integrand. The second is the integrand of R - 1: we take away
    that of a population of equal incomes, whose integral is 1.
    """
    power = 3 + k * alpha
    log_kernel = power * log_t - special.gammaln(power)
    log_numerator = 3 * tilts.log_ratio(1.0) + k * tilts.log_ratio(alpha)
    log_numerator += _log_dependence(tilts, n, alpha, k)
    log_integrand = log_kernel + n * tilts.log_laplace + log_numerator
    if_equal = np.exp(log_kernel - n * tilts.z)
    log_over_equal = n * tilts.cumulant + log_numerator
    difference = np.where(
        tilts.mild & (log_over_equal < 1),
        if_equal * np.expm1(np.minimum(log_over_equal, 1)),
        np.exp(log_integrand) - if_equal,
    )
    return np.array([log_integrand, difference])


def entropy_variance(moments: Moments, n: int, alpha: float) -> float:
    """Return the variance of the estimate of GE(α), which is Theil L at 0 and Theil T at 1.

    The estimate is (M - 1) / (α(α - 1)), so we need Var M = E[P]² (R₂ - R₁²), where Rₖ is the
    integral of `_power_integrands`.
    """
    # For α ≥ 0 the estimate is bounded. Below, M is P̄ Ȳ^|α|, and needs both tails to be light.
    if alpha < 0 and np.isinf(moments.log_moment(2 * alpha) + moments.log_moment(-2 * alpha)).any():
        return np.inf
    # The formula is 0 / 0 at α = 0 and 1, so near them it is interpolated from either side. The
    # step is small beside the change in α over which moments change.
    pole = float(alpha > 0.5)
    atoms = moments.atoms(n, 0, 4)
    positive = atoms.log_y > -np.inf
    all_zero = np.exp(atoms.log_p[~positive]).sum() ** n
    log_y = np.minimum(atoms.log_y[positive], np.log(n) + 5)  # more is all of a sample's income
    weighted = np.exp(atoms.log_p[positive] + 2 * pole * log_y) * log_y**2
    spread = (weighted @ log_y**6 / weighted.sum()) ** (1 / 6)
    step = min(0.25, 0.01 / spread) if pole or positive.all() else 0  # zeros make 0 a true pole
    alphas = pole + step * np.array([-3, -2, -1, 1, 2, 3])
    if abs(alpha - pole) >= step:
        alphas = np.array([alpha])

    growth = 3 + 2 * max(alphas.max(), 0)
    log_t, widths = np.squeeze(tilt_nodes(moments, n, EXACT, growth), axis=-1)
    tilts = _TiltedPowers(moments.atoms(n, 2 * min(alphas.min(), 0), growth), log_t - np.log(n))
    variances = []
    for a in alphas:
        both = [_power_integrands(tilts, log_t, n, a, k) for k in (1, 2)]
        log_integrands, differences = np.swapaxes(both, 0, 1)  # each (k, tilt)
        first, second = (differences @ widths + all_zero) / (1 - all_zero)  # R₁ - 1 and R₂ - 1
        variance = second - 2 * first - first**2
        log_scale = 2 * tilts.atoms.log_moment(a)
        if first < -0.5:  # a sample cannot reach so high a moment, and R itself is the small number
            log_widths = np.log(widths / (1 - all_zero))[:, None]
            log_first, log_second = log_sum_exp(log_integrands.T + log_widths)
            variance = -np.expm1(2 * log_first - log_second)
            log_scale = log_scale + log_second
        with np.errstate(over="ignore"):
            variances.append(variance * np.exp(log_scale) / (a * (a - 1)) ** 2)
    if len(alphas) == 1:
        return float(variances[0])
    return float(scipy.interpolate.barycentric_interpolate(alphas, variances, alpha, rng=0))
