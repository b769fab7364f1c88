"""Functions h of the survival probability S, for averages ∫ h(S(u)) du that weight ranks.

In a sample of n, the number of incomes above u is B ~ binomial(n, S(u)). So the expectation of the
sample's average is the same integral with E h(B/n), the Bernstein polynomial of h, in place of h.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import ClassVar

import numpy as np
import scipy  # loads interpolate, which is slow, only when it is used
from scipy import special

from gmlib._populations.special import legendre
from gmlib._shared import Array

_NODES = 12  # in a panel of an interpolant
_PANEL_WIDTH = 2.0  # in the logit of s, before any halving
_MOST_PANELS = 600
_MOST_TERMS = 8192  # of a binomial sum
_NEAR_ZERO = 2.0**-30  # below this, a formula such as log(1 - s) has lost half its digits


class Distortion(ABC):
    """A function h on [0, 1] with h(0) = 0."""

    # Like Sⁿ, it may bend anywhere down to 1 - s = 1/n, where this is log n.
    lower_depth: ClassVar[float] = 8

    @abstractmethod
    def __call__(self, s: Array) -> Array:
        """Return h(s)."""

    @abstractmethod
    def slope(self, s: Array) -> Array:
        """Return h'(s)."""

    @property
    @abstractmethod
    def levels(self) -> Array:
        """The values of 1 - s at which a quadrature needs edges, since h bends sharply there."""

    @property
    def kinks(self) -> Array:
        """The values of s at which h has a corner, or a bend so narrow that it is like one."""
        return np.empty(0)

    @property
    def tail_power(self) -> float:
        """The a, at most 1, for which h falls like s^a near 0."""
        return 1.0

    @lru_cache(maxsize=64)  # noqa: B019
    def for_samples(self, n: int) -> "Distortion":
        """Return the Bernstein polynomial of degree n. This general form needs h(1) = 0."""
        # Each kink becomes a bend, as wide as the scatter of B/n.
        bends = np.ravel([1 - Top(kink, n).levels for kink in self.kinks])
        return Interpolant(partial(_bernstein, self, n), np.log(n) + 24, bends)


def _bernstein(h: Distortion, n: int, s: Array) -> Array:
    """Return E h(B/n), summed over the B that are within reach of their mean."""
    values = np.empty_like(s)
    for place, p in np.ndenumerate(s):
        reach = 8.5 * np.sqrt(n * p * (1 - p)) + 25
        # Over a very wide bell, every second or fourth term gives the same average.
        step = 2.0 ** max(np.ceil(np.log2(2 * reach / _MOST_TERMS)), 0)
        first = max(np.floor((n * p - reach) / step) * step, 0)
        k = np.arange(first, min(n * p + reach, n) + 0.5, step)
        middle = k[:-1] + (step - 1) / 2
        log_ratios = step * np.log((n - middle) / (middle + 1) * (p / (1 - p)))
        log_pmf = np.append(0, np.cumsum(log_ratios))
        pmf = np.exp(log_pmf - log_pmf.max())
        values[place] = pmf @ h(k / n) / pmf.sum()
    return values


class Interpolant(Distortion):
    """A function that is 0 at both ends, as s(1 - s) times polynomials in the logit of s."""

    def __init__(self, function: Callable[[Array], Array], reach: float, kinks: Array) -> None:
        """Halve panels until they fit, from the logit -reach up. Beyond them h is linear.

        The first panels end at the `kinks`, so that no narrow feature lies between the nodes.
        """
        points, _, to_series = legendre(_NODES)
        to_powers = np.linalg.inv(np.vander(points)).T
        starts = np.arange(-np.ceil(reach), min(reach, 34) - 1, _PANEL_WIDTH)
        self._ends = starts[0], starts[-1] + _PANEL_WIDTH
        edges = np.union1d(np.append(starts, self._ends[1]), self._logit(kinks))
        starts = edges[:-1]
        width = np.diff(edges)
        size = 0.0
        panels: dict[float, Array] = {}  # the coefficients, by where the panel starts
        while starts.size:
            s = special.expit(starts[:, None] + width[:, None] * points)  # (panel, node)
            h = function(s)
            ratio = h / (s * (1 - s))
            size = max(size, np.abs(h).max())
            # The last Legendre coefficients measure the error. A long upper tail of incomes
            # magnifies it where s is small.
            error = np.abs(ratio @ to_series[:, -2:]).sum(axis=1)
            error /= np.maximum(np.abs(ratio).max(axis=1), size or 1)
            error *= width * np.sqrt(s[:, -1]) * (1 - s[:, 0])
            fits = (error < 1e-11) | (len(panels) + 2 * len(starts) > _MOST_PANELS)

            # About the first value, so that a nearly constant ratio keeps its digits.
            powers = (ratio - ratio[:, :1]) @ to_powers / width[:, None] ** np.arange(_NODES)[::-1]
            powers[:, -1] += ratio[:, 0]
            panels.update(zip(starts[fits], powers[fits], strict=True))
            half = width[~fits] / 2
            starts = np.append(starts[~fits], starts[~fits] + half)
            width = np.tile(half, 2)

        edges = np.append(sorted(panels), self._ends[1])
        self._ratio = scipy.interpolate.PPoly(np.transpose([panels[t] for t in edges[:-1]]), edges)

    def _logit(self, s: Array) -> Array:
        return np.clip(special.logit(np.clip(s, 0, 1)), *self._ends)

    def __call__(self, s: Array) -> Array:
        return np.asarray(s * (1 - s) * self._ratio(self._logit(s)))

    def slope(self, s: Array) -> Array:
        t = self._logit(s)
        inside = (t > self._ends[0]) & (t < self._ends[1])
        return np.asarray((1 - 2 * s) * self._ratio(t) + np.where(inside, self._ratio(t, 1), 0))

    @cached_property
    def levels(self) -> Array:
        edges = self._ratio.x
        narrow = np.diff(edges) < 0.99 * _PANEL_WIDTH
        return np.asarray(special.expit(-np.union1d(edges[:-1][narrow], edges[1:][narrow])))


@dataclass(frozen=True)
class Formula(Distortion):
    """A function that is 0 at both ends, given as code that takes arrays."""

    function: Callable[[Array], Array]

    def _inside(self, s: Array) -> Array:
        values = np.zeros(np.shape(s))
        inside = (s > 0) & (s < 1)
        values[inside] = self.function(s[inside])
        return values

    @cached_property
    def tail_power(self) -> float:
        nearer, near = np.abs(self._inside(np.array([_NEAR_ZERO, 32 * _NEAR_ZERO])))
        if nearer <= near / 31.9:
            return 1.0
        return max(float(np.log(max(near, nearer) / nearer) / np.log(32)), 0)

    @cached_property
    def _interpolant(self) -> Interpolant:
        reach = -np.log(_NEAR_ZERO) if self.tail_power == 1 else 600
        return Interpolant(self._inside, reach, self.kinks)

    def __call__(self, s: Array) -> Array:
        if self.tail_power < 1 or not (tiny := (s > 0) & (s < _NEAR_ZERO)).any():
            return self._inside(s)
        slope_at_zero = self._inside(np.array([_NEAR_ZERO])) / _NEAR_ZERO
        return np.where(tiny, slope_at_zero * s, self._inside(s))

    def slope(self, s: Array) -> Array:
        return self._interpolant.slope(s)

    @property
    def levels(self) -> Array:
        return self._interpolant.levels


def _at_least(k: int, n: int, s: Array) -> Array:
    """Return P(B ≥ k) for B binomial(n, s). Far from k it is 0 or 1, which saves time."""
    if not 0 < k <= n:
        return np.full(np.shape(s), float(k <= 0))
    chance = np.where(n * s >= k, 1.0, 0.0)
    near = np.abs(n * s - k) < 8 * np.sqrt(n * s * (1 - s)) + 20
    chance[near] = special.betainc(k, n - k + 1, s[near])
    return chance


@dataclass(frozen=True)
class Top(Distortion):
    """min(s, p), for the income of the richest p. With n, its Bernstein polynomial."""

    p: float
    n: int | None = None

    lower_depth = 0

    def __call__(self, s: Array) -> Array:
        if self.n is None:
            return np.minimum(s, self.p)
        k = int(self.n * self.p)
        s = np.minimum(s, 1)
        return s * (1 - _at_least(k, self.n - 1, s)) + self.p * _at_least(k + 1, self.n, s)

    def slope(self, s: Array) -> Array:
        """Return how far, on average, a person at this place counts among the richest."""
        if self.n is None:
            return np.where(s < self.p, 1.0, 0.0)
        k, part = divmod(self.n * self.p, 1)
        left_out = _at_least(int(k), self.n - 1, s)
        wholly_left_out = _at_least(int(k) + 1, self.n - 1, s)
        return 1 - (1 - part) * left_out - part * wholly_left_out

    @property
    def kinks(self) -> Array:
        return np.array([self.p])

    @property
    def levels(self) -> Array:
        """The border, and for samples some levels that are spaced as their borders scatter."""
        if self.n is None:
            return np.array([1 - self.p])
        spread = 1 / np.sqrt(self.n * self.p * (1 - self.p) + 1)  # of the border's logit
        steps = np.array([-8, -5.5, -3.5, -1.7, 0, 1.7, 3.5, 5.5, 8])
        return np.asarray(special.expit(special.logit(1 - self.p) + spread * steps))

    def for_samples(self, n: int) -> "Top":  # type: ignore[override]
        return type(self)(self.p, n)


class BelowTop(Top):
    """s - min(s, p), for the income of all but the richest p."""

    def __call__(self, s: Array) -> Array:
        rest = s - super().__call__(s)
        return np.where(rest > 1e-14, rest, 0)  # rounding must not give a share to zeros

    def slope(self, s: Array) -> Array:
        return 1 - super().slope(s)
