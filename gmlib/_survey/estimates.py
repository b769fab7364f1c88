"""The design's jackknife, standard errors and intervals."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmlib._correction.corrector import Corrector
from gmlib._correction.result import SampleResult
from gmlib._indices.functional import Functional
from gmlib._inputs import (
    Signs,
    Weighted,
    WeightedSample,
    as_floats,
    as_samples,
    group_positions,
    refuse,
)
from gmlib._sampling.traits import traits_of
from gmlib._shared import Array, Integers, Note, SignError
from gmlib._survey.design import Design, as_design
from gmlib._survey.domains import Clustered, DesignErrors, Domain, Replicated
from gmlib._survey.skewed_t import SkewedT

FEW = 10  # clusters; the fewest for which the coverage is measured
THIN_REPLICATES = Note.warning(
    "the replicate weights move together here, as if these values lay in very few clusters, so "
    "the standard errors are unreliable, and there are no intervals. Use a larger domain."
)


class Outcome(NamedTuple):
    """An estimate, and what the design says about it."""

    of: Functional
    estimate: float
    errors: DesignErrors

    @classmethod
    def in_domain(cls, index: Functional, domain: Domain) -> "Outcome":
        """Estimate an index in a domain."""
        estimate, shifts = domain.shifts(index)
        return cls(index, estimate, domain.errors(shifts))

    @np.errstate(invalid="ignore")  # an estimate may be infinite
    def interval(self, level: float, *, debts: bool) -> tuple[float, Array]:
        """Return an interval's centre and its ends. A kink's jackknife is too erratic for that."""
        index, estimate, errors = self
        if traits_of(index).is_kinked and np.isfinite(errors.bias):
            errors = errors._replace(bias=0.0)
        centre = estimate - errors.bias
        ends = SkewedT.of(index, estimate, errors).interval(centre, level)
        return centre, np.clip(ends.ravel(), *index.range(debts=debts))


class Survey(NamedTuple):
    """Incomes with their design."""

    x: Array
    design: Design
    groups: dict[Hashable, Integers]  # the rows of positive weight in each group

    @classmethod
    def of(cls, x: ArrayLike, design: object, groups: Any, signs: Signs) -> "Survey":
        """Validate the three against each other. Without groups there is one, called None."""
        checked = as_design(design, x, groups)
        values = as_floats(x, "The sample")
        used = np.full(values.size, True) if checked.weights is None else checked.weights > 0
        # A value of weight 0 is left out, so it may be anything.
        values = np.where(used.reshape(values.shape), values, 1)
        way_out = "Give each a weight of 0, which leaves it out and keeps the design whole."
        refuse(np.isnan(values), values, "The sample", "missing value", way_out)
        try:
            values = as_samples(values, signs=signs)
        except SignError as error:
            raise SignError(*error.args, way_out) from None
        rows = group_positions(x, groups)
        return cls(values, checked, {label: some[used[some]] for label, some in rows.items()})

    @property
    def samples(self) -> Weighted:
        """The values and the weights of each group."""
        w = np.ones(len(self.x)) if self.design.weights is None else self.design.weights
        return {
            label: WeightedSample(self.x[rows], w[rows] / w.max())
            for label, rows in self.groups.items()
        }

    def domain(self, *labels: Hashable) -> Domain:
        """Return some groups as one domain."""
        rows = np.concatenate([self.groups[label] for label in labels])
        kind = Clustered if self.design.replicates is None else Replicated
        return kind(self.x, self.design, rows)

    def notes(self, indices: Sequence[Functional]) -> list[str]:
        """Return what holds for every domain."""
        untestable = (index.label for index in indices if not index.is_smooth)
        notes = [f"{label} has no standard error: it rests on one value." for label in untestable]
        return [*notes, *self.design.notes]


def thin_domain_notes(domain: Domain) -> list[str]:
    """Say where a domain is too thin for the design's errors."""
    if isinstance(domain, Replicated) and domain.emptied.any():
        return ["Some replicates give these values no weight, so there is no correction or error."]
    if domain.units == 1:
        return ["All these values lie in one cluster, so there is no correction or error."]
    if domain.sample.constant:
        return ["All values are equal, so there is no inequality."]
    if domain.units < FEW:
        return [f"With fewer than {FEW} clusters, the correction and the standard error are noisy."]
    if isinstance(domain, Replicated) and domain.seems_thin():
        return [THIN_REPLICATES]
    return []


@np.errstate(invalid="ignore")  # an estimate may be infinite
def design_result(outcomes: Sequence[Outcome], domain: Domain, level: float | None) -> SampleResult:
    """Turn some outcomes into a result, with an entry for each."""
    estimates = np.array([outcome.estimate for outcome in outcomes])
    biases = np.array([outcome.errors.bias for outcome in outcomes])
    part = SampleResult.of(len(domain.rows), estimates, biases)
    has_debts = domain.sample.values[0] < 0
    se, low, high = np.full((3, len(outcomes)), np.nan)
    for k, outcome in enumerate(outcomes):
        if not outcome.of.is_smooth:
            continue
        se[k] = outcome.errors.se
        if level is not None:
            _, (low[k], high[k]) = outcome.interval(level, debts=has_debts)
    part.columns.update(se=se, low=low, high=high)
    return part


def correct_domain(
    survey: Survey, label: Hashable, method: Corrector, level: float | None
) -> SampleResult:
    """Correct one group, as a domain of the whole design."""
    if (n := len(survey.groups[label])) < 2:
        return SampleResult.too_small(n, 2)
    domain = survey.domain(label)
    outcomes = [Outcome.in_domain(index, domain) for index in method.indices]
    notes = thin_domain_notes(domain)
    part = design_result(outcomes, domain, None if THIN_REPLICATES in notes else level)
    for k, outcome in enumerate(outcomes):
        # A bias that is not finite stays, to be explained.
        if outcome.of in method.uncorrected and np.isfinite(outcome.errors.bias):
            part.columns["bias"][k] = 0
            part.columns["corrected"][k] = outcome.estimate
    part.notes = notes
    return part
