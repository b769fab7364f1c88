"""The methods that have names. To add one, write its class here and list it in `CORRECTORS`."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gmlib._correction import cautions
from gmlib._correction.corrector import Corrector
from gmlib._correction.independent import Estimates, Independent, add_intervals, subtracted
from gmlib._correction.modelled import Modelled
from gmlib._correction.result import Results, SampleResult
from gmlib._fitting.fit import describe, fit_rows
from gmlib._fitting.search import Fitted
from gmlib._groups.diagnostics import pooling_warnings
from gmlib._groups.pooled import MAX_POOLED_INTERVAL, correct_pooled
from gmlib._indices.atkinson import ATKINSON_INF
from gmlib._indices.functional import Functional
from gmlib._inputs import Weighted, by_size
from gmlib._populations.empirical import Empirical
from gmlib._populations.gamma_moments import ZERO_SHAPE, GammaMoments
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.mixture import GammaMixture
from gmlib._populations.moments import Population
from gmlib._sampling.jackknife import Jackknifed, check_jackknives, jackknife_bias, leave_one_out
from gmlib._sampling.traits import traits_of
from gmlib._shared import Array, Mask, Note

BAD_FIT = Note.warning(
    "the mixture fits badly: its distribution function is over 5 percentage points from the "
    "data's, and further than chance explains. Compare with the method 'jackknife', which assumes "
    "no model."
)


class Plain(Independent):
    """The plug-in estimate as it is."""

    name = "plain"
    takes = "any"
    allows_designs = True

    @property
    def description(self) -> str:
        return "nothing"

    @property
    def uncorrected(self) -> tuple[Functional, ...]:
        return self.indices

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        return np.zeros_like(estimate)


class Factor(Independent):
    """n / (n - 1) times the distance from equality, which is exact for the Gini of one gamma."""

    name = "factor"
    takes = "any"

    @property
    def description(self) -> str:
        return "the factor n/(n − 1)"

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        # A user's function states no value for equal incomes, so each index is asked.
        means = np.exp(samples.log_mean)[:, None]
        equal = ListMoments(np.repeat(means, samples.n, axis=1))
        if_equal = np.array([index.estimate(equal) for index in self.indices])
        return np.asarray((if_equal - estimate) / (samples.n - 1))


@dataclass(frozen=True)
class Jackknife(Independent):
    """The bias from leaving out each value in turn (Quenouille, 1956)."""

    spares_kinks: bool = False  # where it is the default, and not the user's choice

    name = "jackknife"
    least = 3
    takes = "any"
    allows_designs = True

    @property
    def description(self) -> str:
        return "the jackknife"

    @cached_property
    def uncorrected(self) -> tuple[Functional, ...]:
        return tuple(i for i in self.indices if self.spares_kinks and traits_of(i).is_kinked)

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        way_out = "Use the method 'bootstrap', or the index itself: a large sample has little bias."
        check_jackknives(self.indices, map(len, samples), 1, way_out)
        return super().correct(samples, level, seed)

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        left_out = leave_one_out(self.indices, samples)
        return self._where_it_helps(np.array(list(map(jackknife_bias, estimate, left_out))))

    def _where_it_helps(self, bias: Array) -> Array:
        return np.where([[index in self.uncorrected] for index in self.indices], 0, bias)

    def resampled(self, resamples: ListMoments, plain: Jackknifed) -> Estimates:
        # Studentising has worked it out already.
        return subtracted(plain.estimate, self._where_it_helps(plain.bias))

    def notes(self, samples: Mapping[Hashable, Array], parts: Results) -> list[str]:
        asked = (index for index in self.indices if index not in self.uncorrected)
        return [cautions.uncorrected(index) for index in self.uncorrected] + [
            f"The jackknife's bias of {index.label} is erratic. Name no method, for a better one."
            for index in asked
            if index.kinks.size
        ]

    def review(self, parts: Results, samples: Weighted) -> None:
        cautions.review_jackknife(parts, samples)


class Bootstrap(Modelled):
    """The exact bias of the sample as a population, which is that of infinitely many resamples."""

    name = "bootstrap"

    @property
    def description(self) -> str:
        return "the bootstrap" if self._simulated else "the exact bootstrap"

    def population(self, x: Array, mixture: GammaMixture | None) -> Population:
        return Empirical(x)

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        bias = np.zeros_like(estimate)
        if (varied := np.flatnonzero(~samples.constant)).size:
            bias[:, varied] = self.exact_bias(samples.take(varied), samples.n, digits)
        return bias


@dataclass(frozen=True)
class Mixture(Modelled):
    """The exact bias of a gamma mixture fitted to the sample: the paper's correction."""

    components: int = 2
    common_rate: bool = True

    name = "mixture"

    @property
    def description(self) -> str:
        if self.components == 1:
            return "one fitted gamma"
        rates = "a common rate" if self.common_rate else "distinct rates"
        return f"a fitted mixture of {self.components} gammas with {rates}"

    def fit(self, batches: list[ListMoments], *, rough: bool = False) -> list[Fitted | None]:
        """Fit the positive values of the samples that have two different ones."""
        rows = [batch.values[_fittable(batch)] for batch in batches]
        if not any(map(len, rows)):
            return [None] * len(batches)
        if all((some > 0).all() for some in rows):
            return list(fit_rows(rows, self.components, self.common_rate, rough))

        # Without their zeros, the samples of one batch differ in size.
        sizes = by_size([x[x > 0] for some in rows for x in some])
        fits = fit_rows([size.rows for size in sizes], self.components, self.common_rate, rough)
        fitted = Fitted.joined(fits)
        order = np.argsort(np.concatenate([size.places for size in sizes]))
        ends = np.cumsum([len(some) for some in rows])
        return [fitted.take(some) for some in np.split(order, ends[:-1])]

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        bias = np.zeros_like(estimate)
        modelled = _fittable(samples)
        # With one positive value besides zeros, the fitted mixture would be the sample itself.
        if (others := np.flatnonzero(~samples.constant & ~modelled)).size:
            bias[:, others] = self.exact_bias(samples.take(others), samples.n, digits)
        if fit and modelled.any():
            mixtures = GammaMoments(fit.log_weights, fit.shapes, fit.log_rates)
            zeros = (samples.values[modelled] == 0).mean(axis=1)
            if zeros.any():
                mixtures = mixtures.with_zeros(zeros)
            bias[:, modelled] = self.exact_bias(mixtures, samples.n, digits)
        return bias

    def mixtures(self, samples: ListMoments, fit: Fitted | None) -> list[GammaMixture | None]:
        found = super().mixtures(samples, fit)
        if fit:
            for number, row in enumerate(np.flatnonzero(_fittable(samples))):
                found[row] = describe(fit.only(number), (), samples.n, self.components).mixture
        return found

    def population(self, x: Array, mixture: GammaMixture | None) -> Population:
        if mixture is None:
            return Empirical(x)
        if not (zeros := np.mean(x == 0)):
            return mixture
        return GammaMixture(
            weights=[*mixture.weights * (1 - zeros), zeros],
            shapes=[*mixture.shapes, ZERO_SHAPE],
            rates=[*mixture.rates, mixture.rates[0]],
        )

    def add_fits(self, parts: list[SampleResult], batch: ListMoments, fit: Fitted) -> None:
        for number, row in enumerate(np.flatnonzero(_fittable(batch))):
            part = parts[row]
            positive = int((batch.values[row] > 0).sum())
            part.fit = describe(fit.only(number), (), positive, self.components)
            part.notes += part.fit.notes
            part.notes += [
                f"{self.indices[k].label} is infinite for the fitted mixture, which has too many "
                "incomes near zero, so it has no correction. The jackknife gives one."
                for k in np.flatnonzero(np.isnan(part.columns["bias"]))
            ]
            if positive < batch.n:
                part.notes.append(
                    "The mixture was fitted to the positive values, and given the zeros."
                )

    def review(self, parts: Results, samples: Weighted) -> None:
        for label, part in parts.items():
            x = samples[label].values
            if part.fit and part.fit.misfit(x[x > 0], tests=len(parts)):
                part.notes.append(BAD_FIT)

    def notes(self, samples: Mapping[Hashable, Array], parts: Results) -> list[str]:
        if ATKINSON_INF not in self.indices or not any(part.fit for part in parts.values()):
            return []
        return [
            "A(∞) is 1 for every gamma mixture, so its corrected value says more about the "
            "model than about the data."
        ]


class Pooled(Corrector):
    """The exact bias under one shape that is learned from all the groups (chapter 16)."""

    name = "pooled"
    takes = "positive"
    needs_groups = True
    extra_columns = ("shrunk",)

    @property
    def description(self) -> str:
        return "a distribution pooled from all groups"

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        parts = correct_pooled(samples, self.indices, level, seed)
        if level is not None:
            # Where the pooled shape is in doubt, every group must speak for itself.
            most = 0 if pooling_warnings(dict(enumerate(samples))) else MAX_POOLED_INTERVAL
            large = [g for g, x in enumerate(samples) if len(x) > most and x[0] < x[-1]]
            jackknife = Jackknife(self.indices)
            add_intervals(
                [parts[g] for g in large], [samples[g] for g in large], jackknife, level, seed
            )
        return parts

    def notes(self, samples: Mapping[Hashable, Array], parts: Results) -> list[str]:
        return pooling_warnings(samples)


CORRECTORS: dict[str, type[Corrector]] = {
    kind.name: kind for kind in (Mixture, Jackknife, Bootstrap, Factor, Pooled, Plain)
}


def _fittable(samples: ListMoments) -> Mask:
    """Mark the samples that have two different positive values."""
    x = samples.values
    return np.asarray(((x > 0) & (x < x[:, -1:])).any(axis=1))
