"""Rank-weighted indices: ∫ g(S(u)) du / μ, for the survival function S and the mean μ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from scipy import special

from gmlib._indices.index import Index, Truth, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.traits import Traits, least_to_bound
from gmlib._indices.users_formula import UsersFormula
from gmlib._inputs import Array, Bounds
from gmlib._populations.distortions import Distortion, Formula
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import EXACT, Tilt


@dataclass(frozen=True, repr=False)
class RankWeighted(Index):
    """An index that weights each gap between two incomes by a function of its rank.

    Notes
    -----
    Of a sample it is Σ g((n - k)/n) (x₍ₖ₊₁₎ - x₍ₖ₎) / x̄, over the gaps of the sorted values. So
    the sample counts as a population, with no factor such as n / (n - 1). For Bonferroni's index,
    g(s) = -(1 - s) log(1 - s).

    Examples
    --------
    >>> round(bonferroni([1, 2, 3, 4, 10]), 6)
    0.516497
    """

    _g: Distortion
    _totals_serve_ends = True

    @property
    def _kinks(self) -> Array:
        return self._g.kinks

    def _traits(self) -> Traits:
        traits = super()._traits()
        if traits.is_kinked:
            return traits
        # A smooth g may still rest on a narrow tail, or weigh the richest ever more.
        s = special.expit(np.linspace(-14, 14, 281))
        weights = np.abs(self._g(s))
        nearer, near = np.interp([1e-4, 0.02], s, weights / s)
        is_steep = nearer > 1.25 * near
        return traits._replace(least=np.inf if is_steep else least_to_bound(s[[weights.argmax()]]))

    def _levels(self, n: int | None) -> Array:
        return (self._g if n is None else self._g.for_samples(n)).levels

    def _truth(self, population: Population, *, quick: bool = False) -> Truth:
        if self._g.tail_power == 1:
            return super()._truth(population)
        # It weights the far tail, which the rule for a vast sample resolves.
        values = self._vouched(self._true, population._moments(10**40, self._g.levels))
        return Truth(values, np.zeros_like(values))

    def _value(self, moments: Moments) -> Array:
        return moments.rank_weighted(self._g, moments, EXACT)

    def _given_tilt(self, tilt: Tilt) -> Array:
        return tilt.tilted.rank_weighted(self._g.for_samples(tilt.n), tilt.original, tilt.digits)

    def _reweighted(self, change: Reweighting) -> Array:
        return change.rank_weighted(self._g, self.label) / change.mean(change.sample.y)


def from_formula(g: Callable[[Any], Any], name: str, label: str) -> Index:
    """Check a user's g, and find the range of its index."""
    formula = UsersFormula.of(g, name)
    s = np.append(2.0**-30, np.arange(1, 2**16) / 2**16)
    values = formula(s)

    # The index is a weighted mean of g(s)/s, since ∫ S(u) du is the mean income.
    ratios = np.abs(values / s)
    size = ratios.max()
    is_steepest_at_zero = formula.tail_power == 1 and ratios[0] >= size * (1 - 1e-6)
    extreme = float(f"{size:.6g}") if is_steepest_at_zero else np.inf
    index = RankWeighted(name, label, formula, bounds=Bounds(-np.inf, np.inf), takes="any")
    if values.min() >= -1e-15 * size:
        return replace(index, bounds=Bounds(0, extreme))
    if values.max() <= 1e-15 * size:
        return replace(index, bounds=Bounds(-extreme, 0), direction=-1)
    return index


@dataclass(frozen=True)
class _ExtendedGini:
    nu: float

    def __call__(self, s: Array) -> Array:
        return np.asarray(-s * np.expm1((self.nu - 1) * np.log(s)))  # s - s^ν


def _bonferroni(s: Array) -> Array:
    return np.asarray(-(1 - s) * np.log1p(-s))


def _like_the_gini(name: str, label: str, g: Callable[[Array], Array]) -> Index:
    return RankWeighted(
        name, label, Formula(g), bounds=Bounds(0, 1), takes="any", _sensitivity="low"
    )


bonferroni = _like_the_gini("bonferroni", "Bonferroni", _bonferroni)


def extended_gini(nu: float) -> Index:
    """Return the extended Gini coefficient.

    Parameters
    ----------
    nu : float
        Above 1. At 2 it is the Gini, and the larger it is, the more the poorest count.

    Returns
    -------
    Index
        Named like "extended_gini_3". It has an exact bias, and no exact `sd`.

    Notes
    -----
    It is the rank-weighted index with g(s) = s - s^ν (Donaldson and Weymark, 1980; Yitzhaki, 1983).

    Examples
    --------
    >>> round(extended_gini(3)([1, 2, 3, 4, 10]), 6)
    0.54
    """
    if not (isinstance(nu, Real) and 1 < nu <= 1e6):
        raise ValueError(f"nu must be above 1 and at most a million, such as 3, not {nu!r}.")
    shown = number_in_name(float(nu))
    return _like_the_gini(f"extended_gini_{shown}", f"Gini({shown})", _ExtendedGini(float(nu)))
