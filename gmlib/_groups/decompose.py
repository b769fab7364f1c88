"""`decompose`: inequality within groups and between them."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._correction import cautions
from gmlib._correction.intervals import UNEQUAL_SIDE, as_level
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.result import BY_JACKKNIFE, Correction, columns_for, naming, tabulate
from gmlib._correction.tails import Tail
from gmlib._indices.entropy import order_of
from gmlib._indices.functional import Functional, signs_for
from gmlib._inputs import Rng, WeightedSample, as_column, as_generator, require_groups
from gmlib._named import Indices, as_functionals
from gmlib._shared import Array, Note, as_notes, warns
from gmlib._survey.design import Design, as_design
from gmlib._survey.domains import Domain
from gmlib._survey.estimates import (
    THIN_REPLICATES,
    Outcome,
    Survey,
    design_result,
    thin_domain_notes,
)
from gmlib._survey.skewed_t import SkewedT
from gmlib._work import tracked

DECOMPOSITION = ["total", "within", "between"]
TOO_MANY_GROUPS = Note.warning(
    "the groups are so small and so many that the bias left after correcting exceeds the standard "
    "error. Neither part is well corrected, and their intervals are wide to allow for that. "
    "Join the groups into larger ones."
)


def _entropy_term(y: Array, alpha: float) -> Array:
    """Return what relative income y adds to GE(α). It is 0 at 1, and smooth in α."""
    if alpha == 2:  # which allows debts
        return (y - 1) ** 2 / 2
    y = np.maximum(y.real, 1e-300) + (y - y.real)  # keeps a complex step
    power = alpha - 1 if alpha > 0.5 else alpha
    log = np.expm1(power * np.log(y)) / power if power else np.log(y)
    if alpha > 0.5:
        return (y * log - (y - 1)) / alpha
    return (log - (y - 1)) / (alpha - 1)


def _between(whole: Domain, groups: Sequence[Domain], alpha: float) -> tuple[float, Array]:
    """Return the index of the group means, and how far each change of the weights moves it."""
    estimate = 0.0
    moves = []
    for group in groups:
        share = group.weight / whole.weight * (group.largest_weight / whole.largest_weight)
        mean = np.exp(group.sample.log_mean - whole.sample.log_mean)
        term = share * float(_entropy_term(mean, alpha))
        after = share * group.total_weight * _entropy_term(mean * group.mean(group.sample.y), alpha)
        estimate += term
        moves.append((group, np.where(group.emptied, 0, after) - term))
    mean = whole.mean_y
    # The terms are about the old mean, and the changes move it.
    about_old_mean = (estimate + whole.joined(moves)) / whole.total_weight
    after = (about_old_mean - _entropy_term(mean, alpha)) / mean**alpha
    return estimate, after - estimate


def _alpha(index: Functional) -> float:
    if (alpha := order_of(index)) is None:
        raise ValueError(
            f"{index.label} does not decompose into parts within and between groups that add up. "
            "Choose theil_t, theil_l, or entropy_2 and the like."
        )
    return alpha


def _parts(index: Functional, whole: Domain, groups: Sequence[Domain]) -> dict[str, Outcome]:
    """Return the total, the within part and the between part."""
    with np.errstate(all="ignore"):
        total, total_shifts = whole.shifts(index)
        between, between_shifts = _between(whole, groups, _alpha(index))
    return {
        "total": Outcome(index, total, whole.errors(total_shifts)),
        "within": Outcome(index, total - between, whole.errors(total_shifts - between_shifts)),
        "between": Outcome(index, between, whole.errors(between_shifts)),
    }


def _domains(survey: Survey) -> dict[Hashable, Domain]:
    """Return the groups that have any weight."""
    present = [label for label, rows in survey.groups.items() if len(rows)]
    if len(present) < 2:
        raise ValueError(
            "There is only one group, so nothing lies between groups. Give at least 2."
        )
    domains = {label: survey.domain(label) for label in tracked(present, "group")}
    for group in domains.values():
        if group.sample.values[0] < 0 and group.p @ group.sample.values <= 0:
            raise ValueError(
                "A group's debts outweigh its income. Join it to another, or leave it out."
            )
    return domains


@np.errstate(invalid="ignore")  # an estimate may be infinite
def _interval(outcomes: Sequence[Outcome], share_left: float, level: float) -> Array:
    """Return a part's interval. It holds under each of the designs that gave these outcomes."""
    bias = outcomes[0].errors.bias
    ends = []
    for index, estimate, errors in outcomes:
        error = SkewedT.of(index, estimate, errors)
        low, _ = error.interval(estimate - bias, level)
        # Small strata hide the skewness, so the upper tail is as thin as the studentised one's.
        _, high = error.interval(estimate - bias, 1 - 2 * UNEQUAL_SIDE * (1 - level))
        ends += [low, high]
    bias_left = share_left * abs(bias)
    return np.maximum([np.min(ends) - bias_left, np.max(ends) + bias_left], 0)


@warns
def decompose(
    x: ArrayLike,
    groups: ArrayLike,
    *,
    indices: Indices = None,
    design: Design | None = None,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[None]:
    """Split inequality into parts within and between groups, and correct the bias of each.

    Parameters
    ----------
    x : array_like
        The incomes.
    groups : array_like
        A label for each value.
    indices : Index, str or list of them, optional
        Generalised entropy indices. By default Theil T and Theil L.
    design : Design, optional
        How a survey was drawn. Without it, the correction takes the groups' sizes as fixed, and
        the intervals hold whether or not they were.
    level : float, optional
        A confidence level, such as 0.95. It adds standard errors and intervals.
    rng : int or Generator, optional
        Accepted as elsewhere. No result depends on it.

    Returns
    -------
    Correction
        Its table has rows by (index, part), and the columns of `correct`.

    Notes
    -----
    The between part is the index of the group means, and the within part is the rest. The
    correction is a jackknife within each group, or the design's.

    Examples
    --------
    >>> decompose([1, 2, 6, 4, 9, 14], list("aaabbb"), indices="theil_l").table.round(3)
                     estimate   bias  corrected
    index   part
    theil_l total       0.341 -0.038      0.379
            within      0.197 -0.111      0.307
            between     0.144  0.073      0.071
    """
    chosen = as_functionals(["theil_t", "theil_l"] if indices is None else indices)
    for index in chosen:
        _alpha(index)  # refuses the wrong kind before any work is done
    level = None if level is None else as_level(level)
    as_generator(rng)
    labels = as_column(require_groups(groups), "groups", "group label", np.size(x))
    # With no design, each group is a sample of its own, which is what a stratum is.
    stratified = Design(strata=pd.factorize(labels, use_na_sentinel=False)[0])
    survey = Survey.of(x, stratified if design is None else design, groups, signs_for(chosen))
    domains = _domains(survey)
    whole = survey.domain(*domains)

    designs = [(whole, list(domains.values()))]
    if design is None and level is not None:  # the groups' sizes may have come from the draw
        drawn = survey._replace(design=as_design(Design(), x))
        designs.append((drawn.domain(*domains), list(map(drawn.domain, domains))))

    notes = [] if design is None else [*thin_domain_notes(whole), *survey.notes(chosen)]
    notes += cautions.on_values(survey.samples)
    sample = WeightedSample(whole.sample.values, whole.p)
    if is_heavy := Tail.of(*sample).is_heavy():
        notes.append(cautions.HEAVY_TAIL)

    # The jackknife leaves about the share 1/n of a group's bias, however many the groups.
    share_left = float(np.mean([1 / group.units for group in domains.values()]))
    too_many_groups = False
    results = []
    for index in chosen:
        found = [_parts(index, *one) for one in designs]
        parts = found[0]
        if share_left * abs(parts["between"].errors.bias) > parts["within"].errors.jackknife_se:
            too_many_groups = True
        result = design_result(list(parts.values()), whole, level=None)
        if level is not None and THIN_REPLICATES not in notes:
            ends = [_interval([one[part] for one in found], share_left, level) for part in parts]
            rule = OpenEnds.of([index] * len(parts))
            low, high = rule.applied(sample, np.transpose(ends), is_heavy=is_heavy)
            result.columns.update(low=low, high=high)
            notes += rule.on_every_sample()[:1]
        if design is None:  # as in `correct`, se is then that of the corrected value
            result.columns["se"] = np.array([part.errors.jackknife_se for part in parts.values()])
        results.append(result)
        notes += [
            f"The corrected {name} part of {index.label} is below 0: the data cannot tell it "
            "from 0. It is left so, for the parts to add up."
            for name, value in zip(parts, result.columns["corrected"], strict=True)
            if value < 0
        ]

    if lone := [label for label, group in domains.items() if group.units == 1]:
        unit = "value" if design is None else "cluster"
        notes.append(
            f"{naming(lone, len(domains))}: With one {unit}, nothing shows how noisy the group's "
            "mean is, so the between part stays too large."
        )
    if too_many_groups:
        notes.append(TOO_MANY_GROUPS)
    table = tabulate(results, DECOMPOSITION, columns_for(level, design))
    names = [index.name for index in chosen]
    table.index = pd.MultiIndex.from_product([names, DECOMPOSITION], names=["index", "part"])
    return Correction(table, None, as_notes(notes), *BY_JACKKNIFE)
