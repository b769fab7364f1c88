"""What an index needs to know about a population."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmlib._inputs import Array, Mask, Rng


class Reach(NamedTuple):
    """Where the tilts of a population change, in units of its mean."""

    largest: Array  # about the largest value that matters
    log_steepest: Array  # beyond this log z, only a smooth tail remains


class Moments(ABC):
    """The moments of Y = X / E[X], for many distributions at once.

    Each method returns one value for each distribution. The methods on tilts
    need a flat batch, and `tilt` puts the quadrature nodes on a new first axis.
    """

    log_mean: Array  # of X; for a tilt, relative to the mean before tilting
    constant: Mask  # true where all the mass is on one value
    cost: int  # array elements that one node of one distribution takes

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
        """Return log E[Y^p], to full relative accuracy for p near 0."""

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
    def reach(self) -> Reach:
        """Return the range that a quadrature over tilts must cover."""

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
    def _moments(self, *, tilted: bool) -> Moments:
        """Return the moments as a flat batch. `tilted` says that tilts will be needed."""


def as_population(population: object) -> Population:
    """Validate a population."""
    if not isinstance(population, Population):
        raise ValueError(
            f"A population is a GammaMixture or an Empirical, not a {type(population).__name__}. "
            "Use Empirical(values) for a list of values, and fit(x).mixture for a fit."
        )
    return population
