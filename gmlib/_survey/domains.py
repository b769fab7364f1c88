"""A domain of a survey: its estimates under the changes of weight that give bias and variance.

An index is a function of weighted totals, so one formula, its `reweighted`, serves every change.
A shift is a changed estimate minus the original. For cluster c of a stratum h with nₕ clusters:

    jackknife bias      Σₕ (1 - 1/nₕ) Σ_c shift on dropping c
    jackknife variance  Σₕ (1 - 1/nₕ) Σ_c (that shift - its mean in h)²
    linearised variance Σₕ nₕ / (nₕ - 1) Σ_c (influence of c - its mean in h)²

With replicate weights, the variance is Σ scale × shift².
"""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import (
    Reweighting,
    WeightedStatistic,
    distance_sums,
    distance_sums_within,
)
from gmlib._populations.distortions import Distortion
from gmlib._populations.list_moments import ListMoments
from gmlib._shared import Array, Integers, Mask
from gmlib._survey.design import Design
from gmlib._work import check_work, tracked

COMPLEX_STEP = 1e-30  # an imaginary change of weight gives a derivative with no subtraction
MIN_DIRECTIONS = 5


class DesignErrors(NamedTuple):
    """What the changes say about one estimate."""

    bias: float
    se: float  # linearised, as survey packages give it
    jackknife_se: float  # it responds more to a dominant cluster
    skewness: float
    df: float


def _rank_weighted(h: Distortion, values: Array, p: Array) -> float:
    return float(np.diff(values) @ h(np.cumsum(p[:0:-1])[::-1]))


class Domain(Reweighting):
    """Some rows of a design, sorted by income. All have a positive weight."""

    units: int  # the clusters that hold them
    emptied: Mask  # the changes that leave none of them

    def __init__(self, x: Array, design: Design, rows: Integers) -> None:
        self.design = design
        self.rows = rows[np.argsort(x[rows])]
        w = np.ones(len(rows)) if design.weights is None else design.weights[self.rows]
        self.largest_weight = w.max()
        self.p: Array = w / self.largest_weight / (w / self.largest_weight).sum()
        self.weight = float((w / self.largest_weight).sum())  # in units of `largest_weight`
        self.sample = ListMoments(x[self.rows], self.p)

    @abstractmethod
    def total(self, terms: Array) -> Array:
        """Return the weighted sum of terms after each change. Before, the weights sum to 1."""

    @abstractmethod
    def joined(self, parts: Iterable[tuple[Any, Array]]) -> Array:
        """Add up what the changes do to some parts of this domain, given as (part, shifts)."""

    @abstractmethod
    def errors(self, shifts: Array) -> DesignErrors:
        """Sum up how an estimate shifts under the changes."""

    @cached_property
    def total_weight(self) -> Array:
        """The total weight after each change."""
        return self.total(np.ones_like(self.p))

    def mean(self, terms: Array) -> Array:
        return self.total(terms) / self.total_weight

    def shifts(self, index: Functional) -> tuple[float, Array]:
        """Return the estimate, and how far each change moves it."""
        estimate = float(index.estimate(self.sample))
        with np.errstate(all="ignore"):
            shifts = index.reweighted(self) - estimate
            # Among zeros or debts, a change may leave no income.
            broke = self.sample.values[0] <= 0 and self.mean_y.real < 1e-12
        shifts = np.zeros_like(shifts) if self.sample.constant else shifts
        return estimate, np.where(self.emptied | broke, np.nan, shifts)

    def top_income(self, p: float) -> Array:
        # Bisect for the border under every change at once: one trial narrows many brackets.
        y = self.sample.y
        high = np.full(self.emptied.shape, len(self.p) - 1)
        low = np.where(self.emptied, high, 0)
        least = self._above(p, y[-1])
        while (undecided := np.flatnonzero(low < high)).size:
            k = (low.flat[undecided[0]] + high.flat[undecided[0]]) // 2
            fits = self.mean(1.0 * (y > y[k])).real <= p + 1e-12
            trial = self._above(p, y[k])
            least = np.where(fits & (k < high), trial, least)
            low = np.where(fits, low, np.maximum(low, k + 1))
            high = np.where(fits, np.minimum(high, k), high)
        return least

    def mean_excess(self) -> Array:
        y = self.sample.y
        means = self.mean(y)
        first_above = np.searchsorted(y, means.real, side="right")
        excess = np.zeros_like(means)
        for k in np.unique(first_above):  # they are few, since a change moves the mean little
            above = np.where(np.arange(len(y)) >= k, 1.0, 0.0)
            excess = np.where(
                first_above == k, self.mean(above * y) - means * self.mean(above), excess
            )
        return excess

    def rank_weighted(self, h: Distortion, label: str) -> Array:
        return self.recomputed(partial(_rank_weighted, h), label) * np.exp(-self.sample.log_mean)

    def _afresh(self, statistic: WeightedStatistic, weights: Array) -> float:
        """Return a statistic under other weights, or NaN if they leave no income."""
        if weights.sum() <= 0 or weights @ self.sample.y <= 0:
            return np.nan
        kept = weights != 0
        return statistic(self.sample.values[kept], weights[kept] / weights.sum())

    def _check_work(self, times: int, label: str) -> None:
        way_out = (
            "Name the survey's clusters if it has any, choose an index such as gini or hoover, or "
            "call the index with weights= for its estimate alone."
        )
        work = f"Working out {label} anew for each change of the weights"
        check_work(10 * times * len(self.p), work, way_out)  # a change takes ten passes


class Clustered(Domain):
    """Changes of shape (2, unit): dropping a cluster, and adding a complex step to its weight.

    The units are the domain's clusters. Then comes one for each of its strata, which stands for
    all the clusters there that hold none of its rows; `multiplicity` counts them.
    """

    def __init__(self, x: Array, design: Design, rows: Integers) -> None:
        super().__init__(x, design, rows)
        # `cluster` and `stratum` have a code for each row, and `sizes` is nₕ.
        self.cluster, self.cluster_ids = pd.factorize(design._clusters[self.rows])
        self.stratum, self.stratum_ids = pd.factorize(design._strata[self.rows])
        self.units = len(self.cluster_ids)
        strata = len(self.stratum_ids)
        self.unit_stratum = np.arange(-self.units, strata)  # each unit's stratum
        self.unit_stratum[self.cluster] = self.stratum
        self.sizes = design._sizes[self.stratum_ids]
        self.empty_clusters = self.sizes - np.bincount(self.unit_stratum[: self.units])
        self.multiplicity = np.concatenate([np.ones(self.units), self.empty_clusters])
        # A change multiplies the weights by 1 + a in the stratum, and by b more in the cluster.
        n = self.sizes[self.unit_stratum]
        rise = np.where(n > 1, 1 / np.maximum(n - 1, 1), 0)
        self.a = np.array([rise, np.zeros_like(rise)])
        self.b = np.array([-n * rise, np.full(len(n), COMPLEX_STEP * 1j)])
        dropped = np.bincount(self.cluster, minlength=len(n)) * (n > 1)
        self.size = len(rows) - np.array([dropped, np.zeros_like(rise)])
        self.emptied = self.size == 0

    def _in_stratum(self, terms: Array) -> Array:
        if len(self.stratum_ids) == 1:
            return np.asarray(self.p @ terms)
        return np.asarray(np.bincount(self.stratum, self.p * terms)[self.unit_stratum], float)

    def _in_cluster(self, terms: Array) -> Array:
        return np.asarray(np.bincount(self.cluster, self.p * terms, len(self.unit_stratum)), float)

    def total(self, terms: Array) -> Array:
        changed = self.a * self._in_stratum(terms) + self.b * self._in_cluster(terms)
        return np.asarray(self.p @ terms + changed)

    def mean_difference(self) -> Array:
        y = self.sample.y - 1
        a = self.a
        b = self.b
        # Σ w w' |y - y'|, multiplied out for w = p (1 + a in the stratum + b in the cluster).
        every = distance_sums(y, self.p)
        has_strata = len(self.stratum_ids) > 1
        stratum = distance_sums_within(y, self.p, self.stratum) if has_strata else every
        cluster = distance_sums_within(y, self.p, self.cluster)
        pairs = 2 * self.total(every) - self.p @ every + a * a * self._in_stratum(stratum)
        pairs = pairs + 2 * a * b * self._in_cluster(stratum) + b * b * self._in_cluster(cluster)
        return np.asarray(pairs / self.total_weight**2)

    def _after(self, statistic: WeightedStatistic, a: Array, b: Array) -> Array:
        """Return a statistic after each unit's change, given its a and b."""
        values = np.zeros(len(self.multiplicity))
        for unit in tracked(np.flatnonzero(self.multiplicity), "cluster"):
            factors = 1 + a[unit] * (self.stratum == self.unit_stratum[unit])
            factors[self.cluster == unit] += b[unit]
            factors[np.abs(factors) < 1e-12] = 0
            values[unit] = self._afresh(statistic, self.p * factors)
        return values

    def rank_weighted(self, h: Distortion, label: str) -> Array:
        statistic = partial(_rank_weighted, h)
        self._check_work(len(self.multiplicity), label)
        dropped = self._after(statistic, self.a[0], self.b[0].real) * np.exp(-self.sample.log_mean)
        # More weight on a value raises S in every gap below it, which gives the derivative.
        raised = np.cumsum(np.append(0, np.diff(self.sample.y) * h.slope(self.sample._survival)))
        linear = _rank_weighted(h, self.sample.y, self.p) + self.mean(raised - self.p @ raised)
        return np.array([dropped, linear[1]])

    def recomputed(self, statistic: WeightedStatistic, label: str) -> Array:
        self._check_work(3 * len(self.multiplicity), label)
        estimate = self._afresh(statistic, self.p)
        dropped = self._after(statistic, self.a[0], self.b[0].real)
        step = np.full(len(dropped), 1e-4)
        raised = self._after(statistic, self.a[1], step)
        lowered = self._after(statistic, self.a[1], -step)
        slope = (raised - lowered) / (2 * step)

        # A statistic that jumps, as a quantile does, has no useful derivative. The jackknife's
        # differences then stand in for it.
        n = self.sizes[self.unit_stratum]
        droppable = (n > 1) & (self.multiplicity > 0)
        secant = np.where(droppable, (estimate - dropped) * (1 - 1 / n), slope)
        if not 0.5 < self._spread(slope) / (self._spread(secant) or 1) < 2:
            slope = secant
        return np.array([dropped, estimate + slope * COMPLEX_STEP * 1j])

    def _spread(self, values: Array) -> float:
        """Return how far the units' values scatter within their strata."""
        means = np.bincount(self.unit_stratum, self.multiplicity * values) / self.sizes
        distances = np.sqrt(self.multiplicity) * (values - means[self.unit_stratum])
        return float(np.hypot.reduce(distances))

    @cached_property
    def _without_extremes(self) -> dict[int, ListMoments]:
        """The samples without the cluster of the smallest value, and of the largest."""
        samples = {}
        for unit in {int(self.cluster[0]), int(self.cluster[-1])}:
            if self.a[0, unit] and self.units > 1 and not self.sample.constant:
                kept = self.cluster != unit
                p = self.p * (1 + self.a[0, unit] * (self.stratum == self.unit_stratum[unit]))
                samples[unit] = ListMoments(self.sample.values[kept], p[kept] / p[kept].sum())
        return samples

    def shifts(self, index: Functional) -> tuple[float, Array]:
        estimate, shifts = super().shifts(index)
        for unit, sample in self._without_extremes.items():
            shifts[0, unit] = float(index.estimate(sample)) - estimate
        if self.units == 1:  # its influence sums to 0, which would pass for no error
            shifts[:] = complex(np.nan, np.nan)
        return estimate, shifts

    def joined(self, parts: Iterable[tuple["Clustered", Array]]) -> Array:
        # A part shifts with every cluster of its strata, and differently with its own clusters.
        clusters: Any = pd.Index(self.cluster_ids)
        strata: Any = pd.Index(self.stratum_ids)
        own = np.zeros_like(self.b)
        shared = np.zeros((2, len(strata)), dtype=complex)
        for part, shifts in parts:
            elsewhere = shifts[:, part.units :]  # from a cluster that holds none of the part
            shared[:, strata.get_indexer(part.stratum_ids)] += elsewhere
            extra = shifts[:, : part.units] - elsewhere[:, part.unit_stratum[: part.units]]
            own[:, clusters.get_indexer(part.cluster_ids)] += extra
        return np.asarray(own + shared[:, self.unit_stratum])

    @np.errstate(invalid="ignore")  # an index may be infinite after a change
    def errors(self, shifts: Array) -> DesignErrors:
        n = self.sizes[self.unit_stratum]
        multiplicity = self.multiplicity
        shifts = np.where(multiplicity > 0, shifts, 0)
        dropped = shifts[0].real
        influence = shifts[1].imag / COMPLEX_STEP
        unit = np.nanmax(np.abs([influence, dropped]), initial=1e-300)  # VMR's cube could overflow

        def centred(values: Array) -> Array:  # a lone cluster is centred at 0
            totals = np.bincount(self.unit_stratum, multiplicity * values) * (self.sizes > 1)
            return np.asarray((values - totals[self.unit_stratum] / n) / unit)

        # Each unit's term in the two variances, before squaring.
        linear = centred(influence) * np.sqrt(n / np.maximum(n - 1, 1))
        jackknife = np.where(n > 1, -centred(dropped) * np.sqrt(1 - 1 / n), linear)
        variance = max(multiplicity @ jackknife**2, 1e-100)
        return DesignErrors(
            bias=multiplicity @ (dropped * (1 - 1 / n)),
            se=unit * np.sqrt(multiplicity @ linear**2),
            jackknife_se=unit * np.sqrt(multiplicity @ jackknife**2),
            skewness=multiplicity @ (jackknife**2 * jackknife) / variance**1.5,
            df=max(self.units - (self.empty_clusters == 0).sum(), 1),
        )


class Replicated(Domain):
    """A change for each replicate, and a last one for their mean."""

    def __init__(self, x: Array, design: Design, rows: Integers) -> None:
        super().__init__(x, design, rows)
        self.size = len(rows)
        self.scales = np.full(np.shape(design.replicates)[1], design.scale)  # type: ignore[arg-type]
        # The weights after each change, as (change, row).
        table = np.asarray(design.replicates)[self.rows] / self.largest_weight / self.weight
        self.table = np.vstack([table.T, np.average(table, axis=1, weights=self.scales)])
        self.emptied = self.total_weight <= 0
        # The rows of one cluster share their factors, up to the rounding of the weights.
        factors = self.table / np.maximum(self.p, 1e-300)
        patterns = np.unique(np.round(np.sin(1 + np.arange(len(factors))) @ factors, 2))
        self.units = len(patterns) if np.ptp(factors, axis=1).max() > 0.01 else 1

    def total(self, terms: Array) -> Array:
        return np.asarray(self.table @ terms)

    def mean_difference(self) -> Array:
        pairs = [p @ distance_sums(self.sample.y - 1, p) for p in self.table]
        return np.asarray(np.array(pairs) / self.total_weight**2)

    def recomputed(self, statistic: WeightedStatistic, label: str) -> Array:
        self._check_work(len(self.table), label)
        return np.array([self._afresh(statistic, weights) for weights in self.table])

    def shifts(self, index: Functional) -> tuple[float, Array]:
        estimate, shifts = super().shifts(index)
        # Without the smallest or the largest value, a total can cancel.
        for r in np.flatnonzero((self.table[:, [0, -1]] == 0).any(axis=1)):
            if (kept := self.table[r] > 0).any() and self.table[r].min() == 0:
                p = self.table[r, kept] / self.total_weight[r]
                sample = ListMoments(self.sample.values[kept], p)
                shifts[r] = (
                    float(index.true_value(sample)) * index.factor(len(self.rows)) - estimate
                )
        return estimate, shifts if self.units > 1 else np.full_like(shifts, np.nan)

    def joined(self, parts: Iterable[tuple["Replicated", Array]]) -> Array:
        return sum((shifts for _, shifts in parts), np.zeros(len(self.table)))

    @np.errstate(invalid="ignore")
    def errors(self, shifts: Array) -> DesignErrors:
        each = shifts[:-1]
        se = np.hypot.reduce(np.sqrt(self.scales) * each)
        df = max(min(len(each), self.units) - 1, 1)
        bias = self.scales @ (each - shifts[-1])
        return DesignErrors(bias=bias, se=se, jackknife_se=se, skewness=0, df=df)

    def seems_thin(self) -> bool:
        """Say whether the replicates vary in only a few directions, one for each cluster.

        Raking gives every row its own factors, so that `units` counts too many.
        """
        changes = (self.table[:-1] - self.table[-1]) * np.sqrt(np.outer(self.scales, 1 / self.p))
        covariance = changes @ changes.T
        directions = np.trace(covariance) ** 2 / (covariance**2).sum()  # the effective rank
        return bool(directions < min(MIN_DIRECTIONS, len(changes) / 3))
