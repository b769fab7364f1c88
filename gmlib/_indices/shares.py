"""The shares of income that go to the richest and to the poorest."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.index import Index, number_in_name
from gmlib._indices.ranks import RankWeighted
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Array, Bounds
from gmlib._populations.distortions import BelowTop, Top
from gmlib._populations.moments import Moments


@dataclass(frozen=True, repr=False)
class Share(RankWeighted):
    """The share of the people above a border, or of those below it."""

    _g: Top

    def _value(self, moments: Moments) -> Array:
        return np.where(moments.constant, self._if_equal, super()._value(moments))

    def _reweighted(self, change: Reweighting) -> Array:
        above = change.top_income(self._g.p) / change.mean(change.sample.y)
        return above if self.direction > 0 else 1 - above


def _as_fraction(p: object) -> float:
    if not (isinstance(p, Real) and 0 < float(p) < 1):
        raise ValueError(f"p is a fraction of the people between 0 and 1, such as 0.1, not {p!r}.")
    return float(p)


def top_share(p: float) -> Index:
    """Return the share of all income that goes to the richest fraction of the people.

    Parameters
    ----------
    p : float
        The fraction, between 0 and 1.

    Returns
    -------
    Index
        Named like "top_share_0.1". It has an exact bias, and no exact `sd`.

    Notes
    -----
    The person on the border counts in part: with the incomes in falling order from i = 0, it is
    the sum of clip(np - i, 0, 1) xᵢ over the sum of all.

    Examples
    --------
    >>> round(top_share(0.3)([1, 2, 3, 4, 10]), 6)
    0.6
    """
    p = _as_fraction(p)
    return Share(
        f"top_share_{number_in_name(p)}",
        f"Top {100 * p:g}% share",
        Top(p),
        bounds=Bounds(p, 1),
        takes="any",
        _if_equal=p,
    )


def bottom_share(p: float) -> Index:
    """Return the share of all income that goes to the poorest fraction of the people.

    Parameters
    ----------
    p : float
        The fraction, between 0 and 1.

    Returns
    -------
    Index
        Named like "bottom_share_0.4". Unlike other indices, it falls as inequality rises.

    Notes
    -----
    It is the Lorenz curve at p, or one minus `top_share(1 - p)`.

    Examples
    --------
    >>> round(bottom_share(0.4)([1, 2, 3, 4, 10]), 6)
    0.15
    """
    p = _as_fraction(p)
    return Share(
        f"bottom_share_{number_in_name(p)}",
        f"Bottom {100 * p:g}% share",
        BelowTop(1 - p),
        bounds=Bounds(0, p),
        direction=-1,
        takes="any",
        _if_equal=p,
    )
