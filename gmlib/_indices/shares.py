"""The shares of income that go to the richest and to the poorest."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.functional import number_in_name
from gmlib._indices.ranks import RankWeighted
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Bounds
from gmlib._populations.distortions import BelowTop, Top
from gmlib._populations.moments import Moments
from gmlib._shared import Array


@dataclass(frozen=True, repr=False)
class Share(RankWeighted):
    """The share of the people above a border, or of those below it."""

    g: Top

    def value(self, moments: Moments) -> Array:
        return np.where(moments.constant, self.if_equal, super().value(moments))

    def reweighted(self, change: Reweighting) -> Array:
        above = change.top_income(self.g.p) / change.mean_y
        return above if self.direction > 0 else 1 - above


def _as_fraction(p: object) -> float:
    if not (isinstance(p, Real) and 0 < float(p) < 1):
        raise ValueError(f"p is a fraction of the people between 0 and 1, such as 0.1, not {p!r}.")
    return float(p)


def top_share(p: float) -> Share:
    """Return the share of the richest fraction p."""
    p = _as_fraction(p)
    return Share(
        f"top_share_{number_in_name(p)}",
        f"Top {100 * p:g}% share",
        Top(p),
        bounds=Bounds(p, 1),
        takes="any",
        if_equal=p,
    )


def bottom_share(p: float) -> Share:
    """Return the share of the poorest fraction p."""
    p = _as_fraction(p)
    return Share(
        f"bottom_share_{number_in_name(p)}",
        f"Bottom {100 * p:g}% share",
        BelowTop(1 - p),
        bounds=Bounds(0, p),
        direction=-1,
        takes="any",
        if_equal=p,
    )
