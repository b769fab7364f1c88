"""Tests of a sample's upper tail. docs/performance.md says how often they are right."""

from typing import NamedTuple

import numpy as np
from scipy import special

from gmlib._shared import Array

MIN_IN_TAIL = 10
_FEW_TO_SORT = 10_000


class Tail(NamedTuple):
    """The richest tenth of a sample."""

    hill: float  # Hill's (1975) tail index: moments of this order and above are infinite
    size: float  # the effective number of values behind it
    variation: float  # the squared coefficient of variation of the excesses over its threshold

    @classmethod
    def of(cls, values: Array, weights: Array) -> "Tail":
        """Measure some weighted values. Too few give NaN."""
        unknown = cls(np.nan, np.nan, np.nan)
        if len(values) <= MIN_IN_TAIL:
            return unknown
        tenth = weights.sum() * (0.1 + 1e-12)
        if tenth < MIN_IN_TAIL * weights.min():  # known without sorting
            return unknown
        if len(values) > _FEW_TO_SORT:  # only the top needs sorting, if it has the weight
            high = np.flatnonzero(values >= np.quantile(values[::100], 0.8))
            if weights[high].sum() > 1.1 * tenth:
                values, weights = values[high], weights[high]
        order = np.argsort(values, kind="stable")  # quick if they are sorted already
        x = values[order]
        w = weights[order]
        count = int(np.searchsorted(np.cumsum(w[::-1]), tenth))
        if count < MIN_IN_TAIL or not 0 < x[-count - 1] < x[-1]:
            return unknown
        p = w[-count:] / w[-count:].sum()
        top = x[-count:]
        excess = (top - x[-count - 1]) / x[-1]
        hill = 1 / (p @ (np.log(top) - np.log(x[-count - 1])))
        return cls(hill, 1 / (p @ p), p @ excess**2 / (p @ excess) ** 2 - 1)

    def is_heavy(self, tests: int = 1) -> bool:
        """Say whether it has no variance, clearly enough for one of so many tests."""
        # A Pareto tail of index 3 is ordinary, and an exponential one has a variation of 1.
        if_ordinary = special.gammaincc(self.size, 3 * self.size / self.hill)
        return bool(self.hill < 2 and if_ordinary < 0.05 / tests and self.variation > 1.2)

    def differs_from(self, other: "Tail", tests: int) -> bool:
        """Say whether two tails clearly differ, and one of them has hardly a third moment."""
        below = special.fdtr(2 * self.size, 2 * other.size, other.hill / self.hill)
        return bool(min(below, 1 - below) < 0.025 / tests and min(self.hill, other.hill) < 3.2)
