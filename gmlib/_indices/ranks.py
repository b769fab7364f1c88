"""Rank-weighted indices: ∫ g(S(u)) du / μ, for the survival function S and the mean μ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from gmlib._indices.functional import Functional, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.users_formula import UsersFormula
from gmlib._inputs import Bounds
from gmlib._populations.distortions import Distortion, Formula
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import EXACT, Tilt
from gmlib._shared import Array


@dataclass(frozen=True, repr=False)
class RankWeighted(Functional):
    """An index that weights each gap between two incomes by a function of its rank.

    Of a sample it is Σ g((n - k)/n) (x₍ₖ₊₁₎ - x₍ₖ₎) / x̄, over the gaps of the sorted values. So
    the sample counts as a population, with no factor such as n / (n - 1).
    """

    g: Distortion

    @property
    def distortions(self) -> tuple[Distortion, ...]:
        return (self.g,)

    def value(self, moments: Moments) -> Array:
        return moments.rank_weighted(self.g, moments, EXACT)

    def given_tilt(self, tilt: Tilt) -> Array:
        return tilt.tilted.rank_weighted(self.g.for_samples(tilt.n), tilt.original, tilt.digits)

    def reweighted(self, change: Reweighting) -> Array:
        return change.rank_weighted(self.g, self.label) / change.mean_y


def from_formula(g: Callable[[Any], Any], name: str, label: str) -> Functional:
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


class Bonferroni(RankWeighted):
    """Bonferroni's index, which gives the poor more weight than the Gini does.

    Notes
    -----
    It is the rank-weighted index with g(s) = -(1 - s) log(1 - s). The sample counts as a
    population, with no factor such as n / (n - 1).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.bonferroni([1, 2, 3, 4, 10]), 6)
    0.516497
    """


_LIKE_THE_GINI: dict[str, Any] = {"bounds": Bounds(0, 1), "takes": "any", "sensitivity": "low"}
BONFERRONI = Bonferroni("bonferroni", "Bonferroni", Formula(_bonferroni), **_LIKE_THE_GINI)


def extended_gini(nu: float) -> Functional:
    """Return the index with g(s) = s - s^ν."""
    if not (isinstance(nu, Real) and 1 < nu <= 1e6):
        raise ValueError(f"nu must be above 1 and at most a million, such as 3, not {nu!r}.")
    shown = number_in_name(float(nu))
    g = Formula(_ExtendedGini(float(nu)))
    return RankWeighted(f"extended_gini_{shown}", f"Gini({shown})", g, **_LIKE_THE_GINI)
