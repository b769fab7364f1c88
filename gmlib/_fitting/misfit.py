"""Whether a fitted mixture is far from its data."""

import numpy as np

from gmlib._inputs import Array
from gmlib._notes import Note
from gmlib._populations.mixture import GammaMixture

BAD_FIT = Note.warning(
    "the mixture fits badly: its distribution function is over 5 percentage points from the "
    "data's, and further than chance explains. Compare with the method 'jackknife', which assumes "
    "no model."
)


def misfit(x: Array, mixture: GammaMixture, tests: int = 1) -> float:
    """Return the Kolmogorov-Smirnov distance from a sorted sample if it is bad, and else 0.

    Bad means over 5 points, and past about the 1% level of Lilliefors's test for a fitted gamma,
    shared among some tests. With more components the true level is lower.
    """
    n = len(x)
    ranks = np.arange(0, n, 1 + n // 2000)  # which find the distance to 0.001
    fitted = mixture.cdf(x[ranks])
    distance = float(np.maximum(fitted - ranks / n, (ranks + 1) / n - fitted).max())
    by_chance = np.sqrt((1.1**2 + np.log(tests) / 4) / n)
    return distance if distance > max(0.05, by_chance) else 0.0
