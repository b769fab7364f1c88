"""The design's jackknife, standard errors and intervals."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmlib._correction.cautions import on_jackknife
from gmlib._correction.result import SampleResult
from gmlib._indices.index import Index
from gmlib._inputs import (
    Array,
    Integers,
    Signs,
    Weighted,
    WeightedSample,
    as_floats,
    as_samples,
    group_positions,
    refuse,
)
from gmlib._notes import Note
from gmlib._survey.design import Design, as_design
from gmlib._survey.domains import Clustered, DesignErrors, Domain, Replicated
from gmlib._survey.skewed_t import SkewedT

FEW = 10  # clusters; the fewest for which the coverage is measured


class Outcome(NamedTuple):
    """An estimate, and what the design says about it."""

    of: Index
    estimate: float
    errors: DesignErrors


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
        signs = Signs(*(f"{advice} {way_out}" if advice else "" for advice in signs))
        values = as_samples(values, signs=signs)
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

    def notes(self, indices: Sequence[Index]) -> list[str]:
        """Return what holds for every domain."""
        untestable = (index.label for index in indices if not index._smooth)
        notes = [f"{label} has no standard error: it rests on one value." for label in untestable]
        notes += on_jackknife(indices, "Prefer the plug-in estimate.")
        if self.design.replicates is None and (lone := int((self.design._sizes == 1).sum())):
            notes.append(
                f"{'One stratum has' if lone == 1 else f'{lone:,} strata have'} only one cluster. "
                "Such a cluster adds its distance from the overall mean to the standard error, "
                "and nothing to the correction."
            )
        if _are_factors(self.design):
            notes.append(
                "The replicates look like factors, and were used as whole weights. If they are "
                "factors, multiply each by the main weight first."
            )
        return notes


def _are_factors(design: Design) -> bool:
    """Whether the replicates are far from the weights in size, and do not follow them."""
    if design.replicates is None or design.weights is None:
        return False
    means = design.replicates.mean(axis=1)
    if (used := (means > 0) & (design.weights > 0)).sum() < 3:
        return False
    weight = np.log(design.weights[used])
    ratio = np.log(means[used]) - weight
    differs = abs(np.median(ratio)) > np.log(2) and min(ratio.std(), weight.std()) > 0.05
    return bool(differs and np.corrcoef(ratio, weight)[0, 1] < -0.3)


def thin_domain_notes(domain: Domain) -> list[str]:
    """Say where a domain is too thin for the design's errors."""
    if isinstance(domain, Replicated) and domain.emptied.any():
        return ["Some replicates give these values no weight, so there is no correction or error."]
    if domain.units == 1:
        return ["All these values lie in one cluster, so there is no correction or error."]
    if domain.sample.constant:
        return ["All values are equal, so there is no inequality."]
    if domain.units < FEW:
        return [f"With fewer than {FEW} clusters, the correction and its errors are unreliable."]
    if isinstance(domain, Replicated) and domain.seems_thin():
        warning = Note.warning(
            "the replicate weights move together here, as if these values lay in very few "
            "clusters, so the errors are unreliable and intervals too short. Use a larger domain."
        )
        return [warning]
    return []


@np.errstate(invalid="ignore")  # an estimate may be infinite
def design_result(outcomes: Sequence[Outcome], domain: Domain, level: float | None) -> SampleResult:
    """Turn some outcomes into a result, with an entry for each."""
    estimates = np.array([outcome.estimate for outcome in outcomes])
    biases = np.array([outcome.errors.bias for outcome in outcomes])
    part = SampleResult.of(len(domain.rows), estimates, biases)
    has_debts = domain.sample.values[0] < 0
    se, low, high = np.full((3, len(outcomes)), np.nan)
    for k, (index, estimate, errors) in enumerate(outcomes):
        if not index._smooth:
            continue
        se[k] = errors.se
        if level is not None:
            ends = SkewedT.of(index, estimate, errors).interval(estimate - errors.bias, level)
            low[k], high[k] = np.clip(ends.ravel(), *index._range(debts=has_debts))
    part.columns.update(se=se, low=low, high=high)
    return part


def correct_domain(
    survey: Survey, label: Hashable, indices: Sequence[Index], level: float | None
) -> SampleResult:
    """Correct one group, as a domain of the whole design."""
    if (n := len(survey.groups[label])) < 2:
        return SampleResult.too_small(n, 2)
    domain = survey.domain(label)
    outcomes = []
    for index in indices:
        estimate, shifts = domain.shifts(index)
        outcomes.append(Outcome(index, estimate, domain.errors(shifts)))
    part = design_result(outcomes, domain, level)
    part.notes = thin_domain_notes(domain)
    return part
