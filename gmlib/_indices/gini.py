"""The Gini coefficient."""

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Bounds
from gmlib._populations.moments import Moments
from gmlib._populations.quadrature import Tilt
from gmlib._populations.variances import ratio_variance
from gmlib._shared import Array


class Gini(Functional):
    """The Gini coefficient.

    Notes
    -----
    It is the sum of |xᵢ - xⱼ| over all i and j, divided by 2n²x̄. It has no factor n / (n - 1).

    Examples
    --------
    >>> import gmlib as gm
    >>> round(gm.gini([1, 2, 3, 4, 10]), 6)
    0.4
    """

    def value(self, moments: Moments) -> Array:
        return moments.mean_difference() / 2

    def given_tilt(self, tilt: Tilt) -> Array:
        return self.value(tilt.tilted) * (1 - 1 / tilt.n)  # n of the n² pairs have i = j

    def variance(self, moments: Moments, n: int) -> float:
        def gaps(tilt: Tilt) -> tuple[Array, Array]:
            # Two pairs of people have nobody in common, one person, or both (Hoeffding, 1948).
            mean = tilt.tilted.mean_difference()
            one = tilt.tilted.mean_squared_gap()
            both = 2 * tilt.tilted.variance()
            excess = 4 * (n - 2) * (one - mean**2) + 2 * (both - mean**2)
            return mean, mean**2 + excess / (n * (n - 1))

        return ratio_variance(moments, n, gaps) * ((1 - 1 / n) / 2) ** 2

    def reweighted(self, change: Reweighting) -> Array:
        return change.mean_difference() / (2 * change.mean_y)


GINI = Gini("gini", "Gini", bounds=Bounds(0, 1), takes="any", sensitivity="low")
