"""A continuous SciPy distribution as a population: a weighted list, by quadrature of its density.

The variable is v = log(x - a) on a support (a, ∞), and the logit of x's place in a bounded one.
Panels in v are halved until Gauss-Legendre's rule resolves the density. docs/numerics.md has more.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmlib._inputs import Bounds, Rng
from gmlib._populations.continuous_moments import ContinuousMoments
from gmlib._populations.laws import Law
from gmlib._populations.moments import Population
from gmlib._populations.special import legendre
from gmlib._shared import Array, Mask

ORDER = 12  # nodes in a panel
CHECK_ORDER = 9  # and in the rule that checks the answer
MAX_PANELS = 400


ROUGH_TAIL = 1e-11  # where differences of a distribution function lose their digits


class Distribution(Population):
    """A continuous distribution of positive incomes that has a mean."""

    def __init__(self, given: Any) -> None:
        self.law = Law(given)
        self.low = self.law.low
        self.high = self.law.high
        with np.errstate(all="ignore"):
            self._edges = self._first_edges()
            self._read_tails()
            self._doubtful |= not self._find_all_mass()

    def sample(self, size: int | tuple[int, ...], rng: Rng = None) -> Array:
        return self.law.sample(size, rng)

    def _x(self, v: Array) -> Array:
        beyond = np.exp(v) if self.high == np.inf else (self.high - self.low) * special.expit(v)
        return np.asarray(self.low + beyond)

    def _v(self, x: Any) -> Array:
        return np.asarray(np.log(x - self.low) - np.log(self.high - x if self.high < np.inf else 1))

    def _log_density(self, v: Array) -> Array:
        """Return that of v. Far out, where SciPy's formula overflows, there is none."""
        if not self.law.has_density:
            near = self.law.cdf(self._x(v + 1e-3)) - self.law.cdf(self._x(v - 1e-3))
            far = self.law.cdf(self._x(v + 2e-3)) - self.law.cdf(self._x(v - 2e-3))
            return np.asarray(np.log(np.maximum((8 * near - far) / 12e-3, 0)))
        log_jacobian = v
        if self.high < np.inf:
            log_jacobian = (
                np.log(self.high - self.low) + special.log_expit(v) + special.log_expit(-v)
            )
        logs = self.law.logpdf(self._x(v)) + log_jacobian
        return np.where(logs < 50, logs, -np.inf)

    def _first_edges(self) -> Array:
        """Return some quantiles, and beyond them ever wider steps to the limits of a float."""
        x = self.law.ppf(special.expit(np.linspace(-6, 6, 9)))
        median = x[4]
        spread = x[-1] - x[0]
        resolution = np.spacing(median) / spread
        if not resolution < 1e-3:
            raise ValueError(
                f"The distribution spreads over {spread:.2g} around {median:.6g}, which is too "
                "narrow for floating point. Every index is then all but 0. Lower its loc."
            )
        self._doubtful = bool(resolution > 1e-6)

        # The ratio of the two ends must fit in a float, so a long upper tail shortens the lower.
        span = 1e-140 if self._log_density(self._v(1e25 * x[4:5])) > -750 else 1e-270
        margin = max(1e-10 * min(self.low, spread), 4 * np.spacing(self.low), span * median, 1e-300)
        lowest = self.low + margin
        highest = min(1e140 * median, 1e300)
        if self.high < np.inf:
            margin = max(1e-10 * (self.high - self.low), 4 * np.spacing(self.high))
            highest = min(self.high - margin, highest)
        if not self.law.has_density:
            lowest, highest = np.clip(self.law.ppf([ROUGH_TAIL, 1 - ROUGH_TAIL]), lowest, highest)
        first = self._v(lowest)
        last = self._v(highest)
        inner = np.unique(np.clip(self._v(x), first, last))
        steps = np.ptp(inner) / 8 * (1.5 ** np.arange(60) - 1) * 2
        return np.unique(np.clip([*(inner[0] - steps), *inner, *(inner[-1] + steps)], first, last))

    def _read_tails(self) -> None:
        """Find how far the density is known, and the powers p for which E[X^p] is finite."""
        v = np.linspace(self._edges[:-1], self._edges[1:], 8, endpoint=False).T.ravel()
        logs = self._log_density(v)
        known = logs > -600
        if known.sum() < 2:
            raise ValueError("The distribution's density is 0 or NaN nearly everywhere. Check it.")
        self._known = v[known][[0, -1]]
        if not self.law.has_density:
            known = logs > np.log(100 * ROUGH_TAIL)
        slopes = np.diff(logs[known]) / np.diff(v[known])
        lowest = -np.inf if self.low else -slopes[0]
        highest = np.inf if self.high < np.inf else -slopes[-1]
        self.powers = Bounds(lowest, highest)
        if not highest > 1 + (1e-6 if self.law.has_density else 1e-3):
            cut = self.law.truncated(f"ub={float(self.law.ppf(0.9999)):.3g}")
            raise ValueError(
                "The distribution has no mean, so it has no shares of income and no index. Choose "
                f"a tail index above 1, or cut the tail, as with {cut}."
            )

    def _nodes(self, edges: Array, order: int = ORDER) -> Array:
        """Return the nodes in v, as (panel, node)."""
        return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * legendre(order).points)

    def _refined(self, edges: Array, n: int) -> Array:
        """Halve the panels that are too coarse for the moments, or for samples of n."""
        rule = legendre(ORDER)
        powers = [p for p in (-1, 0, 1, 2) if self.powers.low + 0.01 < p < self.powers.high - 0.01]
        for _ in range(40):
            widths = np.diff(edges)
            v = self._nodes(edges)
            logs = self._log_density(v)
            terms = logs + np.multiply.outer(powers, np.log(self._x(v)))  # (power, panel, node)
            terms = np.exp(terms - terms.max(axis=(1, 2), keepdims=True)) * widths[:, None]
            # The last coefficients of a panel's Legendre series measure its error.
            errors = abs(terms @ rule.to_series[:, -2:]).sum(axis=2).T
            errors /= (terms @ rule.weights).sum(axis=1)
            steep = (np.ptp(logs, axis=1) > 3) | (widths > 3)
            in_reach = logs.max(axis=1) + np.log(widths) > -10 - np.log(float(n))
            coarse = (errors > 1e-9).any(axis=1) | (steep & in_reach)
            if not coarse.any() or len(edges) > MAX_PANELS:
                break
            edges = _halved(edges, coarse)
        return edges

    def _agrees(self, rule: ContinuousMoments, stated: Array, tolerance: float) -> bool:
        """Say whether a rule has the mean and the variance that the distribution states."""
        mean = np.exp(rule.log_mean.item())
        found = np.array([mean, rule.variance().item() * mean**2])
        return not (np.abs(found / stated - 1) > [tolerance, 30 * tolerance]).any()

    def _find_all_mass(self) -> bool:
        """Add edges around any narrow peak that the nodes step over. Say whether all is found."""
        stated = np.array([self.law.moment("mean"), self.law.moment("variance")])
        stated[np.isinf(stated)] = np.nan
        self._edges = self._refined(self._edges, 1)
        rule = self._rule(self._edges)
        can_check = np.isfinite(stated).any() or not self.law.defines("_cdf", "_sf")
        if can_check and self._agrees(rule, stated, 1e-8) and rule.error < 1e-10:
            return True

        # The distribution function shows a peak, wherever it lies within a panel.
        edges = self._edges
        mean = np.exp(rule.log_mean)
        for _ in range(60):
            x = self._x(edges)
            below = self.law.cdf(x)
            above = self.law.sf(x)
            exact = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
            found = np.exp(self._log_density(self._nodes(edges))) @ legendre(ORDER).weights
            missed = exact - found * np.diff(edges)
            rounding = 0 if (above[above > 0] < 1e-20).any() else 1e-15
            matters = missed * np.maximum(x[1:] / mean, 1) ** 2 > 1e-10
            coarse = matters & (missed > 1e-3 * exact + rounding)
            if not coarse.any() or len(edges) > MAX_PANELS:
                break
            edges = _halved(edges, coarse)
        self._edges = self._refined(edges, 1)
        return self._agrees(self._rule(self._edges), stated, 1e-4)

    def _rule(self, edges: Array, *, poorer: bool = False) -> ContinuousMoments:
        """Return the rule on some panels. A poorer one has fewer nodes and shorter tails."""
        order = CHECK_ORDER if poorer else ORDER
        weights = legendre(order).weights
        v = self._nodes(edges, order)
        logs = self._log_density(v)
        p = np.exp(logs) * np.diff(edges)[:, None] * weights
        if poorer:
            middle = self._v(self.law.ppf(0.5))
            first, last = middle + 0.85 * (self._known - middle)
            p[((v < first) | (v > last)) & (logs < -40)] = 0

        # What lies too near an end for a float to tell gets a panel at that end.
        lowest, highest = self._x(edges[[0, -1]])
        ends_early = self.high < np.inf or not self.law.has_density
        rest = np.array([self.law.cdf(lowest), self.law.sf(highest) if ends_early else 0])
        rest[~(rest > 1e-14)] = 0
        if poorer:
            lowest = self.low + (lowest - self.low) * 1e-8
        x = np.vstack([np.full(order, lowest), self._x(v), np.full(order, highest)])
        p = np.vstack([rest[0] * weights, p, rest[1] * weights])

        used = p.any(axis=1)
        total = p.sum()
        rule = ContinuousMoments(
            x[used].reshape(1, -1), p[used].reshape(1, -1) / total, order, self.low, self.powers
        )
        rule.error = abs(total - 1)
        return rule

    def _moments(self, n: int = 1, levels: ArrayLike = ()) -> ContinuousMoments:
        edges = self._edges
        with np.errstate(all="ignore"):
            if np.size(levels):
                more = self._v(self.law.ppf(levels))
                edges = np.union1d(edges, more[(more > edges[0]) & (more < edges[-1])])
            if n > 1:
                edges = self._refined(edges, n)
            rule = self._rule(edges)
            rule.poorer = self._rule(edges, poorer=True)
        if self._doubtful:
            rule.error = np.inf
        return rule


def _halved(edges: Array, panels: Mask) -> Array:
    middles = (edges[:-1] + edges[1:]) / 2
    return np.sort(np.append(edges, middles[panels]))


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
