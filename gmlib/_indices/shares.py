"""The shares of income that go to the richest and to the poorest."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from gmlib._indices.index import Bounds, Index, number_in_name
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Array
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import EXACT, Tilt


@dataclass(frozen=True, repr=False)
class Share(Index):
    """The share of the people above a border, or of those below it."""

    _top: float  # the fraction of the people above the border

    def _from_top_share(self, share: Array) -> Array:
        return share if self.direction > 0 else 1 - share

    def _value(self, moments: Moments) -> Array:
        share = self._from_top_share(moments.top_share(self._top, None, moments, EXACT))
        return np.where(moments.constant, self._if_equal, share)

    def _given_tilt(self, tilt: Tilt) -> Array:
        share = tilt.tilted.top_share(self._top, tilt.n, tilt.original, tilt.digits)
        return self._from_top_share(share)

    def _reweighted(self, change: Reweighting) -> Array:
        return self._from_top_share(change.top_income(self._top) / change.mean(change.sample.y))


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
        _top=p,
        bounds=Bounds(p, 1),
        takes="any",
        _if_equal=p,
        _border=1 - p,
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
        _top=1 - p,
        bounds=Bounds(0, p),
        direction=-1,
        takes="any",
        _if_equal=p,
        _border=p,
    )
