"""What an index needs to know about a population."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmlib._inputs import Rng
from gmlib._populations.distortions import Distortion
from gmlib._populations.special import log_sum_exp, log_survival
from gmlib._shared import Array, Mask


class CdfRule(NamedTuple):
    """A rule for integrals over Y of its distribution function, with nodes on the last axis."""

    y: Array
    width: Array
    cdf: Array
    survival: Array  # 1 - cdf, accurate where it is small
    lorenz: Array  # the share of income below y
    start: Array  # below this, the distribution function is 0


class Atoms(NamedTuple):
    """One distribution of Y as points with probabilities, for averages that have no formula."""

    log_y: Array
    log_p: Array

    def log_moment(self, p: float) -> float:
        """Return log E[Y^p]."""
        logs = p * self.log_y
        far = float(log_sum_exp(self.log_p + logs))
        if abs(far) > 0.5 or logs.max() > 600:
            return far
        return float(np.log1p(np.exp(self.log_p) @ np.expm1(logs)))

    def tilted(self, log_z: Array) -> tuple[Array, Array]:
        """Return the probabilities under each tilt, and log Y about its mean, as (atom, tilt)."""
        log_p = self.log_p[:, None] - np.exp(np.minimum(self.log_y[:, None] + log_z, 650))
        log_p -= log_p.max(axis=0)
        log_p -= log_sum_exp(log_p)
        log_y = self.log_y[:, None] - log_sum_exp(log_p + self.log_y[:, None])
        return np.exp(log_p), np.minimum(log_y, 150)  # any higher atom has no probability left


class Moments(ABC):
    """The moments of Y = X / E[X], for many distributions at once.

    Each method returns one value for each distribution. The methods on tilts
    need a flat batch, and `tilt` puts the quadrature nodes on a new first axis.
    """

    log_mean: Array  # of X; for a tilt, relative to the mean before tilting
    constant: Mask  # true where all the mass is on one value
    elements: int  # array elements that one node of one distribution takes
    poorer: "Moments | None" = None  # for a quadrature, a second one to check its results against
    error: float = 0  # and how far its probabilities were from summing to 1

    @abstractmethod
    def mean_log(self) -> Array:
        """E[log Y]."""

    @abstractmethod
    def mean_ylogy(self) -> Array:
        """E[Y log Y]."""

    @abstractmethod
    def variance(self) -> Array:
        """E[(Y - 1)²]."""

    @abstractmethod
    def log_moment(self, p: float) -> Array:
        """Return log E[Y^p], to full relative accuracy for p near 0 and 1."""

    @abstractmethod
    def mean_difference(self) -> Array:
        """E|Y₁ - Y₂| for two independent draws."""

    @abstractmethod
    def lowest(self) -> Array:
        """Return the lower end of the support."""

    @abstractmethod
    def mean_minimum(self, n: int, digits: int) -> Array:
        """E[min(Y₁, ..., Yₙ)], to about this many decimal places."""

    @abstractmethod
    def cdf_rule(self, n: int) -> CdfRule:
        """Return a rule over Y that resolves even a tiny minimum of n draws."""

    def minimum_moment(self, n: int, power: int) -> Array:
        """E[min(Y₁, ..., Yₙ)^power]."""
        rule = self.cdf_rule(n)
        all_above = np.exp(n * log_survival(rule.cdf, rule.survival))
        above_start = (power * rule.y ** (power - 1) * all_above * rule.width).sum(axis=-1)
        return np.asarray(rule.start**power + above_start)

    def mean_squared_gap(self) -> Array:
        """E[h(Y)²] for h(y) = E|y - Y|, integrated by parts."""
        rule = self.cdf_rule(2)
        slope = 2 * rule.cdf - 1
        gap = rule.y * slope + 1 - 2 * rule.lorenz
        total: Array = (2 * gap * slope * rule.survival * rule.width).sum(axis=-1)
        return total + (1 - rule.start) ** 2

    @abstractmethod
    def mean_excess(self) -> Array:
        """E[max(Y - 1, 0)]."""

    @abstractmethod
    def rank_weighted(self, h: Distortion, untilted: "Moments", digits: int) -> Array:
        """Return ∫ h(S(u)) du over u > 0, where S is the survival function of Y."""

    @abstractmethod
    def atoms(self, n: int, low: float, high: float, digits: int = 15) -> Atoms:
        """Return one distribution as atoms, for samples of n and powers from `low` to `high`."""

    @abstractmethod
    def extent(self) -> tuple[Array, Array]:
        """Return about the largest Y that matters, and the log z past which tilts change little."""

    @abstractmethod
    def log_laplace(self, log_z: Array) -> Array:
        """Return log E[exp(-zY)]."""

    @abstractmethod
    def tilt(self, log_z: Array) -> tuple[Array, "Moments"]:
        """Return `log_laplace` and the distributions reweighted by exp(-zY)."""

    @abstractmethod
    def take(self, rows: NDArray[np.intp]) -> "Moments":
        """Return some distributions of a flat batch."""


class Population(ABC):
    """A distribution of incomes, or a batch of them."""

    @abstractmethod
    def sample(self, size: int | tuple[int, ...], rng: Rng = None) -> Array:
        """Draw independent values."""

    @property
    def _batch(self) -> tuple[int, ...]:
        """The shape of the batch: empty for one population."""
        return ()

    @abstractmethod
    def _moments(self, n: int = 1, levels: ArrayLike = ()) -> Moments:
        """Return the moments as a flat batch, good for samples of n and a distortion's levels."""

    def _each(self) -> list["Population"]:
        """Return the populations of a batch one by one."""
        return [self]
