"""Rank-weighted indices: ∫ g(S(u)) du / μ, for the survival function S and the mean μ."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from gmlib._indices.index import Index, Truth, number_in_name
from gmlib._indices.reweighting import Reweighting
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


@dataclass(frozen=True)
class _Checked:
    """A user's g, which takes arrays and returns finite numbers, or else says what is wrong."""

    g: Callable[[Any], Any]
    name: str

    def unchecked(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = self.g(s.copy())
            except Exception:  # as it will if it uses `min`, `if` or `math`
                values = None
            if np.shape(values) != s.shape:
                values = [self.g(one) for one in s]
        if np.shape(values) != s.shape or np.asarray(values).dtype.kind not in "biuf":
            raise TypeError("it must return one real number for each s")
        return np.asarray(values, dtype=float)

    def __call__(self, s: Array) -> Array:
        try:
            values = self.unchecked(s)
        except Exception as error:
            raise ValueError(
                f"The g of the index {self.name!r} failed: {error}. Mend it, so that it works for "
                "every s between 0 and 1."
            ) from error
        if (bad := ~np.isfinite(values)).any():
            raise ValueError(
                f"The g of the index {self.name!r} is {values[bad][0]} at s = {s[bad][0]:g}. It "
                "must be finite between 0 and 1."
            )
        return values

    def at_end(self, end: float) -> float:
        """Return g(0) or g(1). Where the formula fails there, as s log s does, its limit."""
        try:
            [value] = self.unchecked(np.array([end]))
        except (ValueError, ArithmeticError):
            value = np.nan
        if not np.isnan(value):
            return float(value)
        [near] = self(np.array([abs(end - 2.0**-53)]))
        return 0.0 if abs(near) < 1e-6 else float(near)


def from_formula(g: Callable[[Any], Any], name: str, label: str) -> Index:
    """Check a user's g, and find the range of its index."""
    checked = _Checked(g, name)
    s = np.append(2.0**-30, np.arange(1, 4000) / 4000)
    values = checked(s)
    for end in (0.0, 1.0):
        if abs(value := checked.at_end(end)) > 1e-12 * np.abs(values).max():
            raise ValueError(
                f"The g of the index {name!r} must be 0 at both ends, and g({end:g}) is {value:g}. "
                "Subtract the straight line through its ends, or use Index.from_function."
            )

    # The index is a weighted mean of g(s)/s, since ∫ S(u) du is the mean income.
    formula = Formula(checked)
    ratios = np.abs(values / s)
    size = ratios.max()
    is_steepest_at_zero = formula.tail_power == 1 and ratios.argmax() == 0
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
        name, label, Formula(g), bounds=Bounds(0, 1), takes="any", _top_sensitivity="low"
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
