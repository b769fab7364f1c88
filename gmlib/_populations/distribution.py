"""A continuous SciPy distribution as a population: a weighted list, by quadrature of its density.

The variable is v = log(x - a) on a support (a, ∞), and the logit of x's place in a bounded one.
Panels in v are halved until Gauss-Legendre's rule resolves the density. docs/numerics.md has more.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmlib._inputs import Array, Rng, as_generator
from gmlib._populations.continuous_moments import ContinuousMoments
from gmlib._populations.moments import Population
from gmlib._populations.special import legendre

ORDER = 12  # nodes in a panel
CHECK_ORDER = 9  # and in the rule that checks the answer
MAX_PANELS = 400


class Distribution(Population):
    """A frozen distribution, such as `stats.lognorm(1)`, or a newer one such as `stats.Uniform`."""

    def __init__(self, law: Any) -> None:
        family = getattr(law, "dist", law)
        self.law = law
        kinds = {kind.__name__ for kind in type(family).__mro__}
        if kinds & {"rv_discrete", "DiscreteDistribution"}:
            raise ValueError(
                "The distribution is discrete. Give its values to gm.Empirical, each as often as "
                "its probability asks, or a large sample from it."
            )
        if getattr(law, "numargs", 0):
            raise ValueError(
                f"Give the family its parameters, as in stats.{law.name}({law.shapes})."
            )
        frozen = hasattr(law, "ppf")
        self.ppf, self.sf = (law.ppf, law.sf) if frozen else (law.icdf, law.ccdf)
        low, high = law.support()
        if np.ndim(low) or np.isnan(low):
            raise ValueError("The distribution needs one valid value for each of its parameters.")
        if low < 0:
            raise ValueError(
                f"The distribution reaches below zero, to {low:g}, and incomes cannot. Shift it "
                "with loc, or cut it with stats.truncate."
            )
        self.low = float(low)
        self.high = float(high)
        with np.errstate(all="ignore"):
            self._edges = self._first_edges()
            v = np.linspace(self._edges[:-1], self._edges[1:], 8, endpoint=False).T.ravel()
            logs = self._log_density(v)
        v = v[logs > -600]
        logs = logs[logs > -600]
        slopes = np.diff(logs) / np.diff(v)
        # E[X^p] is finite for p between these two: the powers with which the tails fall.
        self.powers = (-np.inf if low else -slopes[0], np.inf if high < np.inf else -slopes[-1])
        self._known = v[0], v[-1]
        if not self.powers[1] > 1 + 1e-6:
            raise ValueError(
                "The distribution has no mean, so it has no shares of income and no index. Choose "
                "a tail index above 1, or cut the tail with stats.truncate."
            )

    def sample(self, size: int | tuple[int, ...], rng: Rng = None) -> Array:
        if hasattr(self.law, "rvs"):
            return np.asarray(self.law.rvs(size=size, random_state=as_generator(rng)), float)
        return np.asarray(self.law.sample(size, rng=as_generator(rng)), float)

    def _x(self, v: Array) -> Array:
        beyond = np.exp(v) if self.high == np.inf else (self.high - self.low) * special.expit(v)
        return np.asarray(self.low + beyond)

    def _v(self, x: Any) -> Array:
        return np.asarray(np.log(x - self.low) - np.log(self.high - x if self.high < np.inf else 1))

    def _log_density(self, v: Array) -> Array:
        """Return that of v. Far out, where SciPy's formula overflows, there is none."""
        x = self._x(v)
        jacobian = np.log(x - self.low) + np.log1p((self.low - x) / (self.high - self.low))
        logs = self.law.logpdf(x) + jacobian
        return np.where(logs < 50, logs, -np.inf)

    def _first_edges(self) -> Array:
        """Return some quantiles, and beyond them ever wider steps to the limits of a float."""
        x = self.ppf(special.expit(np.linspace(-6, 6, 9)))
        # The ratio of the two ends must fit in a float, so a long upper tail shortens the lower.
        span = 1e-140 if self._log_density(self._v(1e25 * x[4:5])) > -750 else 1e-270
        first = self._v(self.low + max(1e-10 * self.low, span * x[4], 1e-300))
        last = self._v(min(self.high * (1 - 1e-10), 1e140 * x[4], 1e300))
        inner = np.unique(np.clip(self._v(x), first, last))
        steps = np.ptp(inner) / 8 * (1.5 ** np.arange(60) - 1) * 2
        return np.unique(np.clip([*(inner[0] - steps), *inner, *(inner[-1] + steps)], first, last))

    def _refined(self, edges: Array, n: int) -> Array:
        """Halve the panels that are too coarse for the moments, or for samples of n."""
        points, weights, to_series = legendre(ORDER)
        powers = [p for p in (-1, 0, 1, 2) if self.powers[0] + 0.01 < p < self.powers[1] - 0.01]
        for _ in range(40):
            widths = np.diff(edges)
            v = edges[:-1, None] + widths[:, None] * points  # (panel, node)
            logs = self._log_density(v)
            terms = logs + np.multiply.outer(powers, np.log(self._x(v)))  # (power, panel, node)
            terms = np.exp(terms - terms.max(axis=(1, 2), keepdims=True)) * widths[:, None]
            # The last coefficients of a panel's Legendre series measure its error.
            errors = abs(terms @ to_series[:, -2:]).sum(axis=2).T / (terms @ weights).sum(axis=1)
            steep = (np.ptp(logs, axis=1) > 3) | (widths > 3)
            in_reach = logs.max(axis=1) + np.log(widths) > -10 - np.log(float(n))
            coarse = (errors > 1e-9).any(axis=1) | (steep & in_reach)
            if not coarse.any() or len(edges) > MAX_PANELS:
                break
            edges = np.sort(np.append(edges, (edges[:-1] + widths / 2)[coarse]))
        return edges

    def _rules(self, n: int, levels: ArrayLike) -> list[ContinuousMoments]:
        """Return the rule for samples of n, and a poorer one with fewer nodes and shorter tails."""
        edges = self._edges
        if np.size(levels):
            more = self._v(self.ppf(levels))
            edges = np.union1d(edges, more[(more > edges[0]) & (more < edges[-1])])
        edges = self._refined(edges, n)
        rules = []
        for order, reach in [(ORDER, 1.0), (CHECK_ORDER, 0.85)]:
            points, weights, _ = legendre(order)
            v = edges[:-1, None] + np.diff(edges)[:, None] * points
            logs = self._log_density(v)
            middle = self._v(self.ppf(0.5))
            first, last = middle + reach * (np.array(self._known) - middle)
            cut = ((v < first) | (v > last)) & (logs < -40) & (reach < 1)
            p = np.where(cut, 0, np.exp(logs) * np.diff(edges)[:, None] * weights)
            # What lies too near a finite end for a float to tell gets a panel at that end.
            ends = self._x(edges[[0, -1]])
            rest = [self.law.cdf(ends[0]), self.sf(ends[1]) if self.high < np.inf else 0]
            rest = list(np.outer(np.where(np.array(rest) > 1e-14, rest, 0), weights))
            lowest = self.low + (ends[0] - self.low) * (1 if reach == 1 else 1e-8)
            x = np.vstack([np.full(order, lowest), self._x(v), np.full(order, ends[1])])
            p = np.vstack([rest[0], p, rest[1]])
            x = x[p.any(axis=1)].reshape(1, -1)
            p = p[p.any(axis=1)].reshape(1, -1)
            rules.append(ContinuousMoments(x, p / p.sum(), order, self.low, self.powers))
            rules[-1].error = abs(p.sum() - 1)
        return rules

    def _moments(self, n: int = 1, levels: ArrayLike = ()) -> ContinuousMoments:
        with np.errstate(all="ignore"):
            rule, poorer = self._rules(n, levels)
        rule.poorer = poorer
        return rule


def as_population(population: Any) -> Population:
    """Validate a population."""
    if isinstance(population, Population):
        return population
    if not hasattr(population, "support"):
        raise ValueError(
            "A population is a GammaMixture, an Empirical or a SciPy distribution, not a "
            f"{type(population).__name__}. Use Empirical(values) for a list of values, and "
            "fit(x).mixture for a fit."
        )
    return Distribution(population)
