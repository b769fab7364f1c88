"""What an interval must know of an index. A user's function shows it on a list of known shape."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from gmlib._indices.functional import Functional
from gmlib._indices.functions import Statistic
from gmlib._populations.distortions import Distortion
from gmlib._shared import Array

# docs/performance.md has the coverage behind these three.
NARROW = 0.25  # a part of the people that counts as a tail
IN_A_TAIL = 10  # the values that it takes to bound a tail's income
BEYOND_A_QUANTILE = 4  # and to bound a quantile

_LENGTH = 100
_NORMAL = special.ndtri((np.arange(_LENGTH) + 0.5) / _LENGTH)


class Traits(NamedTuple):
    """How an index behaves in samples."""

    direction: int = 1  # -1 if it falls with inequality
    if_equal: float | None = None  # its value for equal incomes, if that is one end of its range
    is_kinked: bool = False  # at some rank, as a share is. The jackknife is then erratic
    least: float = 0  # the sample size from which it can be bounded on its unequal side


def _least_to_bound(fractions: Array, values: int = IN_A_TAIL) -> float:
    """Return the sample size that puts some values in the narrowest tail that these cut off."""
    tail = np.minimum(fractions, 1 - fractions).min(initial=1)
    return float(np.ceil(values / tail - 1e-6)) if tail < NARROW - 1e-6 else 0


def _lognormal(sigma: float) -> Array:
    return np.asarray(np.exp(sigma * _NORMAL) / np.exp(sigma * _NORMAL).mean())


def _slopes(on_rows: Callable[[Array], Array], y: Array) -> Array:
    """Return the function's derivative in each of some values."""
    values = on_rows(np.vstack([y, y * (1 + 1e-6 * np.eye(len(y)))]))
    return np.asarray((values[1:] - values[0]) / (1e-6 * y))


def _breaks(slopes: Array) -> Array:
    """Return the parts of the people, from the poorest, at which the slopes jump."""
    steps = np.abs(np.diff(slopes))
    nearby = np.maximum(np.pad(steps, (3, 0))[:-3], np.pad(steps, (0, 3))[3:])
    stands_out = steps > np.maximum(20 * nearby, 1e-3 * np.abs(slopes).max())
    return (np.flatnonzero(stands_out) + 1) / _LENGTH


def _rests_on_extremes(y: Array, slopes: Array) -> bool:
    """Say whether the richest count more than in Theil T, or the poorest more than in Theil L."""
    # Theil T's slope is straight in log y. Theil L's is -1/y, up to a constant.
    top, middle = (np.polyfit(np.log(y[k]), slopes[k], 1)[0] for k in (np.s_[-4:], np.s_[75:85]))
    elasticities = np.abs(y * slopes)
    noise = 1e-3 * np.abs(slopes).max()
    on_the_rich = abs(top) > 1.2 * abs(middle) + noise
    on_the_poor = elasticities[0] > 1.4 * elasticities[5] + noise
    return bool(on_the_rich or on_the_poor)


def _observed_traits(on_rows: Callable[[Array], Array]) -> Traits:
    """Try a function of sorted rows on lognormal lists."""
    wide = _lognormal(0.8)
    narrow = _lognormal(0.4)
    at_wide, at_narrow, rescaled = on_rows(np.array([wide, narrow, 4 * wide]))
    slopes = _slopes(on_rows, wide)
    if not np.isfinite(slopes).all():
        return Traits()
    # A kink at an income, as Hoover's index has at the mean, moves when the list changes.
    if (kinks := _breaks(slopes)).size:
        kinks = np.intersect1d(kinks, _breaks(_slopes(on_rows, narrow)))

    has_quantile = (np.diff(kinks) < 2.5 / _LENGTH).any()  # its slope jumps up and back
    least = _least_to_bound(kinks, BEYOND_A_QUANTILE if has_quantile else IN_A_TAIL)
    if not kinks.size and _rests_on_extremes(wide, slopes):
        least = np.inf
    direction = -1 if at_wide - at_narrow < -1e-9 * abs(at_wide) else 1
    traits = Traits(direction, None, bool(kinks.size), least)
    if at_wide != at_narrow and np.isclose(rescaled, at_wide, rtol=1e-9, atol=0):
        [if_equal] = on_rows(_lognormal(1e-9)[None])
        return traits._replace(if_equal=if_equal if np.isfinite(if_equal) else None)
    return traits


def _rank_traits(g: Distortion, traits: Traits) -> Traits:
    """A smooth g may still rest on a narrow tail, or weigh the richest ever more."""
    s = special.expit(np.linspace(-14, 14, 281))
    weights = np.abs(g(s))
    nearer, near = np.interp([1e-4, 0.02], s, weights / s)
    is_steep = nearer > 1.25 * near
    return traits._replace(least=np.inf if is_steep else _least_to_bound(s[[weights.argmax()]]))


def traits_of(index: Functional) -> Traits:
    """Return what an interval must know of an index."""
    if isinstance(index, Statistic):
        try:
            with np.errstate(all="ignore"):
                return _observed_traits(index.on_rows)
        except ValueError:  # it works only for incomes like the user's
            return Traits()
    least = np.inf if index.sensitivity == "high" else _least_to_bound(index.kinks)
    if_equal = index.if_equal if index.if_equal in index.bounds else None
    traits = Traits(index.direction, if_equal, bool(index.kinks.size), least)
    if index.distortions and not traits.is_kinked:
        return _rank_traits(index.distortions[0], traits)
    return traits
