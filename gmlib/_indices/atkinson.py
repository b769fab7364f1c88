"""Atkinson's index: one minus a power mean of income over the mean income."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.functional import Functional, Takes, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Bounds
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts
from gmlib._populations.variances import ratio_variance
from gmlib._shared import Array


class AtkinsonOne(Functional):
    """Atkinson's index at aversion 1, A(1).

    Notes
    -----
    It is one minus the geometric mean over the mean (Atkinson, 1970).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.atkinson_1([1, 4]), 6)
    0.2
    """

    def value(self, moments: Moments) -> Array:
        return -np.expm1(moments.mean_log())  # Proposition 3.4

    def given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.9
        return -np.expm1(tilt.n * tilt.tilted.log_moment(1 / tilt.n))

    def variance(self, moments: Moments, n: int) -> float:
        atoms = moments.atoms(n, 0, 2)

        def ratios(tilt: Tilt) -> Array:
            """Return the integrands of R and R², for R = 1 - A(1), and of 1 minus each."""
            p, log_y = atoms.tilted(tilt.log_t[:, 0] - np.log(n))
            gap = np.expm1(log_y)

            def log_geometric_mean(k: int) -> Array:
                """Return log E[Gᵏ], where the geometric mean G is a product of n factors."""
                factor = (p * (np.expm1(k / n * log_y) - k / n * gap)).sum(axis=0)
                return np.asarray(n * np.log1p(factor)[:, None])

            log_square = np.log1p((p * gap * gap).sum(axis=0) / n)[:, None]  # of the mean
            density = np.exp(tilt.log_t + tilt.tilted.log_mean + log_square)  # it averages to 1
            logs = np.array([log_geometric_mean(1), log_geometric_mean(2) - log_square])
            weights = np.array([np.ones_like(density), density])
            return np.concatenate([np.exp(logs) * weights, -np.expm1(logs) * weights])

        averages = average_over_tilts(moments, n, ratios, EXACT, growth=2)[:, 0]
        first, second, first_from_1, second_from_1 = averages
        if first < 0.5:
            return float(second - first**2)
        return float(2 * first_from_1 - second_from_1 - first_from_1**2)

    def reweighted(self, change: Reweighting) -> Array:
        return -np.expm1(change.mean_log)


class AtkinsonInfinity(Functional):
    """Atkinson's index at infinite aversion, A(∞).

    Notes
    -----
    It is one minus the minimum over the mean, and so 1 for every gamma mixture (the paper's
    Proposition 3.5).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.atkinson_inf([1, 2, 3, 4, 10]), 6)
    0.75
    """

    def value(self, moments: Moments) -> Array:
        return 1 - moments.lowest()

    def given_tilt(self, tilt: Tilt) -> Array:  # Theorem 4.12
        return 1 - tilt.tilted.mean_minimum(tilt.n, tilt.digits)

    def variance(self, moments: Moments, n: int) -> float:
        def minimum(tilt: Tilt) -> tuple[Array, Array]:
            return tilt.tilted.minimum_moment(n, 1), tilt.tilted.minimum_moment(n, 2)

        return ratio_variance(moments, n, minimum)

    def reweighted(self, change: Reweighting) -> Array:
        return 1 - change.sample.y[..., :1] / change.mean_y


@dataclass(frozen=True, repr=False)
class Atkinson(Functional):
    """A(ε) for any other ε, from the power mean of Definition 4.1 with p = 1 - ε."""

    power: float

    @property
    def has_exact_bias(self) -> bool:
        return self.power in (0.5, -1)

    def value(self, moments: Moments) -> Array:
        return -np.expm1(moments.log_moment(self.power) / self.power)

    def given_tilt(self, tilt: Tilt) -> Array:
        if self.power == 0.5:  # the square of a mean is an average over pairs, as Gini's is
            return self.value(tilt.tilted) * (1 - 1 / tilt.n)
        rows = enumerate(tilt.log_t.T - np.log(tilt.n))
        each = [_harmonic(tilt.original.take(np.array([k])), log_z, tilt) for k, log_z in rows]
        return 1 - np.transpose(each)

    def reweighted(self, change: Reweighting) -> Array:
        return -np.expm1(change.log_moment(self.power) / self.power)


def _harmonic(moments: Moments, log_z: Array, tilt: Tilt) -> Array:
    """Return the expected harmonic mean over the mean, for samples from tilts of one population.

    The harmonic mean divides by Σ 1/Y, so it is ∫ E[exp(-u / nY)]ⁿ du.
    """
    atoms = moments.atoms(tilt.n, 0, 0, tilt.digits + 1)
    step = 3 / (tilt.digits + 1)
    p, log_y = atoms.tilted(log_z)
    log_mean = (atoms.log_y[:, None] - log_y).min(axis=0)
    lowest = max(log_mean.min() - (tilt.digits + 2) * np.log(10), -700)
    log_u = np.arange(lowest, atoms.log_y.max() + 4, step)
    fall = np.zeros((len(log_z), len(log_u)))
    for low in range(0, len(p), 4096):
        exponent = log_u - np.log(tilt.n) - atoms.log_y[low : low + 4096, None]
        fall -= p[low : low + 4096].T @ np.expm1(-np.exp(np.minimum(exponent, 5)))
    logs = tilt.n * np.log1p(-np.minimum(fall, 1 - 1e-16)) + log_u - log_mean[:, None]
    return np.asarray(step * np.exp(np.where(fall < 1 - 1e-14, logs, -np.inf)).sum(axis=1))


ATKINSON_1 = AtkinsonOne("atkinson_1", "A(1)", bounds=Bounds(0, 1))
ATKINSON_INF = AtkinsonInfinity(
    "atkinson_inf", "A(∞)", bounds=Bounds(0, 1), sensitivity="one value"
)


def atkinson_at(epsilon: float) -> Functional:
    """Return A(ε)."""
    if not (isinstance(epsilon, Real) and epsilon >= 0):
        raise ValueError(f"epsilon must be a number from 0 to infinity, not {epsilon!r}.")
    if epsilon == 1:
        return ATKINSON_1
    if epsilon == np.inf:
        return ATKINSON_INF
    shown = number_in_name(float(epsilon))
    power = 1 - float(epsilon)
    takes: Takes = "nonnegative" if power > 0 else "positive"
    return Atkinson(
        f"atkinson_{shown}",
        f"A({shown})",
        power,
        bounds=Bounds(0, 1),
        takes=takes,
        sensitivity="usual" if power > -0.01 else "high",
    )
