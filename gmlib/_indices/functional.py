"""What an index must supply. `gmlib.Index` is the user's object over it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeAlias

import numpy as np

from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Bounds, Signs, as_samples
from gmlib._populations.distortions import Distortion
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._shared import Array

Takes: TypeAlias = Literal["positive", "nonnegative", "any"]


@dataclass(frozen=True, repr=False)
class Functional(ABC):
    """An index as a function of a distribution. Y is income over its mean."""

    name: str
    label: str
    _: KW_ONLY
    bounds: Bounds = Bounds(0, np.inf)  # where no income is negative  # noqa: RUF009
    direction: Literal[1, -1] = 1  # -1 if it falls as inequality rises
    takes: Takes = "positive"
    if_equal: float = 0.0  # its value for equal incomes
    # To the few most extreme incomes: like the Gini's, Theil's, VMR's, or that of A(∞).
    sensitivity: Literal["low", "usual", "high", "one value"] = "usual"

    # Every index supplies these two.

    @abstractmethod
    def value(self, moments: Moments) -> Array:
        """Return the index of each distribution. A list may hold zeros, whatever `takes` says."""

    @abstractmethod
    def reweighted(self, change: Reweighting) -> Array:
        """Return the estimate after each change of a sample's weights, from running totals.

        The jackknife and surveys need it. It must take complex weights, which give derivatives.
        """

    # These give an exact bias and noise. Without them, both are simulated.

    def given_tilt(self, tilt: Tilt) -> Array:
        """Return what averages over tilts to the estimate's expectation (docs/numerics.md).

        That is as (tilt, population). An expectation in closed form will do, from `tilt.original`.
        """
        raise NotImplementedError

    def variance(self, moments: Moments, n: int) -> float:
        """Return the variance of the estimate, for one population of mean 1."""
        raise ValueError(
            f"The exact noise of {self.label} is not known. gm.simulate measures its mean squared "
            "error, given methods=()."
        )

    @property
    def has_exact_bias(self) -> bool:
        """Whether `given_tilt` holds for it."""
        return type(self).given_tilt is not Functional.given_tilt

    # Few indices need these.

    @property
    def growth(self) -> float:
        """The power of t with which `given_tilt` can grow."""
        return 0.0

    @property
    def distortions(self) -> tuple[Distortion, ...]:
        """The functions by which it weights ranks."""
        return ()

    def unit(self, moments: Moments) -> Array | float:
        """Return what takes the index of Y to that of the incomes."""
        return 1.0

    def factor(self, n: int) -> float:
        """Return the estimate from n values, over the index of those values as a population."""
        return 1.0

    # The rest follows.

    @property
    def is_smooth(self) -> bool:
        """Whether resampling can be trusted with it."""
        return self.sensitivity != "one value"

    @property
    def kinks(self) -> Array:
        """The fractions of the people, from the richest, at which it has a corner."""
        return np.concatenate([[], *(g.kinks for g in self.distortions)])

    def range(self, *, debts: bool) -> Bounds:
        """Return the bounds. Negative incomes remove the one at the unequal end."""
        if not debts:
            return self.bounds
        if self.direction > 0:
            return self.bounds._replace(high=np.inf)
        return self.bounds._replace(low=-np.inf)

    def true_value(self, moments: Moments) -> Array:
        """Return `value`, without the -1e-17 or -0.0 that rounding leaves near equality."""
        low, high = self.range(debts=True)
        return np.minimum(np.maximum(self.value(moments), low), high) + 0.0  # np.clip starts slowly

    def estimate(self, samples: ListMoments) -> Array:
        """Return the plug-in estimate of each sample."""
        return self.true_value(samples) * self.factor(samples.n)


def signs_for(indices: Sequence[Functional]) -> Signs:
    """Return the advice for zeros and for negative values, where these indices cannot take them."""
    zeros = debts = ""
    if labels := [index.label for index in indices if index.takes == "positive"]:
        zeros = (
            f"{', '.join(labels)} cannot measure zeros. Choose among gini, theil_t, vmr, the "
            "shares, atkinson below 1 and entropy above 0, which can. Or else leave the zeros out, "
            "which changes the answer."
        )
    if labels := [index.label for index in indices if index.takes != "any"]:
        debts = (
            f"{', '.join(labels)} cannot measure negative values. Choose among gini, vmr, "
            "entropy_2 and the shares, which can. Or else leave those values out, which changes "
            "the answer."
        )
    return Signs(zeros, debts)


def check_zeros(indices: Sequence[Functional], population: object) -> None:
    """Refuse a list with zeros, if an index cannot take them."""
    if isinstance(population, Empirical):
        as_samples(population.values, signs=signs_for(indices))


def estimates_of(indices: Sequence[Functional], x: Array) -> Array:
    """Return each index of one sorted sample."""
    return np.array([index.estimate(ListMoments(x)) for index in indices])


def number_in_name(parameter: float) -> str:
    """Write a family's parameter so that it reads back as the same number."""
    return repr(parameter).removesuffix(".0")
