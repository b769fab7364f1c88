"""The Lorenz curve of a continuous population, and from it a long list that stands for it."""

from typing import NamedTuple

import numpy as np
import scipy  # loads interpolate, which is slow, only when it is used
from scipy import special

from gmlib._populations.distribution import Distribution
from gmlib._populations.mixture import GammaMixture
from gmlib._populations.moments import Population
from gmlib._shared import Array


class Lorenz(NamedTuple):
    """Points on a Lorenz curve, with both tails of each share so that neither loses digits."""

    mean: float
    y: Array  # income over the mean, which is the curve's slope
    people_below: Array
    people_above: Array
    income_below: Array
    income_above: Array

    @classmethod
    def of(cls, population: Population) -> "Lorenz":
        """Return the curve of one mixture or SciPy distribution."""
        if isinstance(population, Distribution):
            rule = population._moments(10**6)
            income = rule.p * rule.y
            return cls(
                mean=float(np.exp(rule.log_mean[0])),
                y=rule.y[0],
                people_below=rule._below(rule.p)[0],
                people_above=rule._above(rule.p)[0],
                income_below=rule._below(income)[0],
                income_above=rule._above(income)[0],
            )
        assert isinstance(population, GammaMixture)
        shapes = population.shapes
        rates = population.rates
        mean = population.mean()
        levels = special.expit(np.linspace(-18, 18, 600))
        x = np.sort(special.gammaincinv(shapes, levels[:, None]) / rates, axis=None)
        # Weighting a gamma by its value adds 1 to its shape.
        shares = population.weights * shapes / rates / mean
        return cls(
            mean=mean,
            y=x / mean,
            people_below=population.cdf(x),
            people_above=population.sf(x),
            income_below=special.gammainc(shapes + 1, x[:, None] * rates) @ shares,
            income_above=special.gammaincc(shapes + 1, x[:, None] * rates) @ shares,
        )

    def cell_means(self, count: int) -> Array:
        """Return the mean incomes in so many cells of equal probability, in rising order."""
        # Between the logits of the two shares, the curve is nearly straight in both tails.
        with np.errstate(all="ignore"):
            people = np.log(self.people_below / self.people_above)
            income = np.log(self.income_below / self.income_above)
            slope = self.y * self.people_below * self.people_above
            slope /= self.income_below * self.income_above
        known = np.flatnonzero(np.isfinite([income, slope]).all(axis=0) & (np.abs(people) < 22))
        rises = np.diff(np.maximum.accumulate(people[known]), prepend=-np.inf) > 1e-9
        known = known[rises]
        curve = scipy.interpolate.CubicHermiteSpline(people[known], income[known], slope[known])

        edges = special.logit(np.arange(1, count) / count)
        logits = curve(np.clip(edges, curve.x[0], curve.x[-1]))
        logits[edges < curve.x[0]] = -np.inf  # they have nothing, or less than a float can hold
        below = np.diff(special.expit(logits), prepend=0, append=1)
        above = -np.diff(special.expit(-logits), prepend=1, append=0)
        shares = np.where(np.append(logits, np.inf) < 0, below, above)
        return np.asarray(np.sort(np.maximum(shares, 0)) * count * self.mean)
