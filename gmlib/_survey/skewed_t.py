"""Intervals and p-values for a skewed estimate. docs/numerics.md gives the reasons.

With Student's quantile t, skewness g and standard error s, the Cornish-Fisher distance to an end is
r = s (t + g (2t² + 1) / 6). The end lies r (1 + h r) away, where h allows for a standard error that
grows with the true value. g and h lengthen only the side to which they point.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gmlib._indices.functional import Functional
from gmlib._sampling.traits import traits_of
from gmlib._shared import Array
from gmlib._survey.domains import DesignErrors


class SkewedT(NamedTuple):
    """The error of an estimate. Each field is a number, or has one for each index."""

    se: Any
    df: Any
    skewness: Any
    se_growth: Any  # h: half the relative growth of se, for each unit that the truth lies higher

    @classmethod
    def of(cls, index: Functional, estimate: float, errors: DesignErrors) -> "SkewedT":
        """Return the error of an index itself, which is skewed towards more inequality."""
        se = errors.jackknife_se
        traits = traits_of(index)
        if traits.if_equal is None:  # then only the data can say which way it is skewed
            least = 2 / np.sqrt(errors.df)
            skewness = np.copysign(np.maximum(abs(errors.skewness), least), errors.skewness)
            return cls(se, errors.df, skewness, se_growth=0.0)
        side = traits.direction
        skewness = side * np.maximum(side * errors.skewness, 2 / np.sqrt(errors.df))
        # The standard error grows in proportion to the index's distance from equality.
        distance = side * (estimate - errors.bias - traits.if_equal)
        growth = side * 0.5 / np.maximum(distance, se) if se > 0 else 0.0
        return cls(se, errors.df, skewness, growth)

    def _towards(self, side: Any) -> tuple[Array, Array]:
        return np.maximum(side * self.skewness, 0), np.maximum(side * self.se_growth, 0)

    def interval(self, centre: Array | float, level: float) -> Array:
        """Return the two ends, as (2, index)."""
        t = special.stdtrit(self.df, (1 + level) / 2)
        sides = np.array([[-1], [1]])
        g, h = self._towards(sides)
        r = self.se * (t + g * (2 * t * t + 1) / 6)
        return np.asarray(centre + sides * r * (1 + h * r))

    def p_value(self, distance: Array) -> Array:
        """Return one minus the level at which the interval ends this far above its centre."""
        g, h = self._towards(np.sign(distance))
        # Solve the two quadratics of `interval`, for r and then for t.
        r = 2 * np.abs(distance) / (1 + np.sqrt(1 + 4 * h * np.abs(distance)))
        with np.errstate(over="ignore"):
            rest = np.clip(r / np.maximum(self.se, 1e-300) - g / 6, 0, 1e100)
        t = 2 * rest / (1 + np.sqrt(1 + 4 * g * rest / 3))
        return np.asarray(2 * special.stdtr(self.df, -t))
