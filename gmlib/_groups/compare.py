"""`compare`: is this group more unequal than that one?

The statistic is t = (difference - its jackknife bias) / its standard error. Its null distribution
comes from permutations for independent samples, and from a skewed t for two domains of a survey.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmlib._correction import cautions, result
from gmlib._correction.intervals import MIN_FOR_INTERVAL, as_level, resamples_for
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.result import BY_JACKKNIFE, Correction, Results, SampleResult
from gmlib._groups.difference import Side, note_lopsided, review_difference
from gmlib._indices.functional import Functional, estimates_of, signs_for
from gmlib._inputs import (
    Rng,
    Weighted,
    as_generator,
    equally_weighted,
    require_groups,
    split_by_group,
)
from gmlib._named import Indices, as_functionals
from gmlib._populations.list_moments import ListMoments
from gmlib._sampling.jackknife import Jackknifed, check_jackknives, jackknifed
from gmlib._sampling.traits import traits_of
from gmlib._shared import Array, as_note, as_notes, listed, quoted, suggest, warns
from gmlib._survey.design import Design
from gmlib._survey.estimates import Survey, thin_domain_notes
from gmlib._survey.skewed_t import SkewedT
from gmlib._work import in_parallel, tracked, workers_for

MIN_FOR_NORMAL = 2000  # two samples this large need no permutations


def _difference(indices: Sequence[Functional], first: Array, second: Array) -> Jackknifed:
    """Return the first sample's indices minus the second's, for each pair of rows."""
    a = jackknifed(indices, ListMoments(first))
    b = jackknifed(indices, ListMoments(second))
    is_kinked = [[traits_of(index).is_kinked] for index in indices]
    bias = np.where(is_kinked, 0, a.bias - b.bias)
    return Jackknifed(a.estimate - b.estimate, bias, np.hypot(a.se, b.se))


def _studentised(difference: Jackknifed) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (difference.estimate - difference.bias) / difference.se
    return np.nan_to_num(t, nan=0, posinf=1e300, neginf=-1e300)


def _permuted(indices: Sequence[Functional], x: Array, base: Array, count: int, seed: int) -> Array:
    """Return the studentised differences of random splits of the values, as (index, split)."""
    pooled = np.sort(np.concatenate([x, base]))
    generator = np.random.default_rng(seed)
    height = max(1, 2**16 // len(pooled))
    blocks = []
    for done in range(0, count, height):
        splits = min(height, count - done)
        in_first = np.tile(np.arange(len(pooled)) < len(x), (splits, 1))
        in_first = generator.permuted(in_first, axis=1)
        values = np.broadcast_to(pooled, in_first.shape)
        first = values[in_first].reshape(splits, -1)
        second = values[~in_first].reshape(splits, -1)
        blocks.append(_studentised(_difference(indices, first, second)))
    return np.hstack(blocks)


def _rescaled(x: Array, *, positive: bool) -> Array:
    """Divide by the geometric mean, which is steadier under a heavy tail, or else by the mean."""
    if not positive:
        return x / x.mean() if x.mean() > 0 else x
    logs = np.log(x) - np.log(x[0])  # so that equal values give exactly 1
    return np.asarray(np.exp(logs - logs.mean()))


def _ignores_unit(index: Functional, x: Array) -> bool:
    """Say whether the index of a sorted sample is the same in any unit of income."""
    try:
        small, same, large = index.estimate(ListMoments(np.outer([2.0**-10, 1, 2.0**10], x)))
    except ValueError:  # a user's function may work only for incomes of the size that they have
        return False
    return bool(np.allclose([small, large], same, rtol=1e-9, atol=0))


def _null_distribution(
    indices: Sequence[Functional], x: Array, base: Array, count: int, seed: int
) -> Array:
    """Return sorted values of t under the null hypothesis, as (index, split)."""
    unit_free = [k for k, index in enumerate(indices) if _ignores_unit(index, base)]
    others = [k for k in range(len(indices)) if k not in unit_free]
    null = np.empty((len(indices), count))
    if unit_free:  # both samples are put on one scale, so that only their shapes differ
        positive = min(x[0], base[0]) > 0
        first = _rescaled(x, positive=positive)
        second = _rescaled(base, positive=positive)
        null[unit_free] = _permuted([indices[k] for k in unit_free], first, second, count, seed)
    if others:
        null[others] = _permuted([indices[k] for k in others], x, base, count, seed)
    return np.sort(null)


@np.errstate(invalid="ignore")  # an estimate may be infinite
def _by_permutation(
    indices: Sequence[Functional], x: Array, base: Array, level: float, seed: int
) -> SampleResult:
    """The test of Dufour, Flachaire and Khalaf (2019), on the corrected difference."""
    if len(x) < 3:
        return SampleResult.too_small(len(x), 3)
    difference = _difference(indices, x[None], base[None])
    part = SampleResult.of(len(x), difference.estimate[:, 0], difference.bias[:, 0])
    se = difference.se[:, 0]
    smaller = min(len(x), len(base))
    if smaller >= MIN_FOR_NORMAL:
        return _with_test(part, se, SkewedT(se, df=np.inf, skewness=0, se_growth=0), level)

    count = resamples_for(level, 0.5)
    null = _null_distribution(indices, x, base, count, seed)
    t = _studentised(difference)
    tied = np.abs(null - t) <= 1e-9 * (1 + np.abs(t))  # such a split counts in both tails
    above = (tied | (null > t)).sum(axis=1)
    below = (tied | (null < t)).sum(axis=1)
    p = np.minimum(2 * (np.minimum(above, below) + 1) / (count + 1), 1)

    # The interval has the differences that the same test would not reject.
    in_tail = max(int((count + 1) * (1 - level) / 2 + 1e-9), 1)
    corrected = part.columns["corrected"]
    low = np.where(tied[:, -in_tail] & (se > 0), 0, corrected - se * null[:, -in_tail])
    high = np.where(tied[:, in_tail - 1] & (se > 0), 0, corrected - se * null[:, in_tail - 1])
    part.columns.update(se=se, low=low, high=high, p=p)
    if smaller < MIN_FOR_INTERVAL:
        part.notes.append(
            f"With fewer than {MIN_FOR_INTERVAL} values on one side, the test can find little."
        )
    return part


def _with_test(part: SampleResult, se: Array, error: SkewedT, level: float) -> SampleResult:
    """Add an interval for the difference, and the p-value that agrees with it."""
    centre = part.columns["corrected"]
    low, high = error.interval(centre, level)
    part.columns.update(se=se, low=low, high=high, p=error.p_value(-centre))
    return part


@np.errstate(invalid="ignore")  # an estimate may be infinite
def _by_design(
    survey: Survey, label: Hashable, against: Hashable, indices: Sequence[Functional], level: float
) -> SampleResult:
    """Change the weights of both domains together, which allows for the clusters they share."""
    if (n := len(survey.groups[label])) < 2:
        return SampleResult.too_small(n, 2)
    both = survey.domain(label, against)
    first = survey.domain(label)
    second = survey.domain(against)
    # Under the null, each domain's share of the variance follows its Σ p², or 1 / effective size.
    share = (first.p @ first.p) / (first.p @ first.p + second.p @ second.p)

    estimate, bias, se = np.empty((3, len(indices)))
    error = SkewedT(*np.empty((4, len(indices))))
    for k, index in enumerate(indices):
        estimate_1, shifts_1 = first.shifts(index)
        estimate_2, shifts_2 = second.shifts(index)
        errors = both.errors(both.joined([(first, shifts_1), (second, -shifts_2)]))
        estimate[k] = estimate_1 - estimate_2
        bias[k] = 0 if traits_of(index).is_kinked else errors.bias
        se[k] = errors.se

        t_1 = SkewedT.of(index, estimate_1, first.errors(shifts_1))
        t_2 = SkewedT.of(index, estimate_2, second.errors(shifts_2))
        welch_df = 1 / (share**2 / t_1.df + (1 - share) ** 2 / t_2.df)
        observed_share = (t_1.se / (np.hypot(t_1.se, t_2.se) or 1)) ** 2
        growth = observed_share**2 * t_1.se_growth - (1 - observed_share) ** 2 * t_2.se_growth
        error.se[k] = errors.jackknife_se
        error.df[k] = min(welch_df, errors.df)
        error.skewness[k] = share**1.5 * t_1.skewness - (1 - share) ** 1.5 * t_2.skewness
        error.se_growth[k] = 2 * growth
    part = _with_test(SampleResult.of(n, estimate, bias), se, error, level)
    part.notes = thin_domain_notes(first)
    return part


def _independently(
    samples: Weighted, against: Hashable, indices: Sequence[Functional], level: float, seed: int
) -> Results:
    base = samples[against].values
    others = {label: sample.values for label, sample in samples.items() if label != against}
    permuted = [x for x in others.values() if min(len(x), len(base)) < MIN_FOR_NORMAL]
    sizes = [len(side) for x in permuted for side in (x, base)]
    way_out = "A test repeats it for every permutation. Use correct_by with the jackknife."
    check_jackknives(indices, sizes, resamples_for(level, 0.5), way_out)
    check_jackknives(
        indices, [len(x) + len(base) for x in others.values()], 1, "Choose another index."
    )
    jobs = [(indices, x, base, level, seed) for x in others.values()]
    probe = partial(estimates_of, indices, base)
    results = in_parallel(_by_permutation, jobs, workers_for([*permuted, base]), probe)
    return dict(zip(others, tracked(results, "group", len(jobs)), strict=True))


def _check_base(samples: Weighted, against: Any) -> None:
    if not isinstance(against, Hashable) or against not in samples:
        near = suggest(str(against), [label for label in samples if isinstance(label, str)])
        raise ValueError(
            f"There is no group {quoted(against)} to compare against.{near} Choose from "
            f"{listed(samples)}."
        )
    base = samples[against]
    if len(samples) < 2 or len(base.values) < 3 or base.values @ base.weights <= 0:
        raise ValueError(
            f"A comparison needs at least 3 values in {quoted(against)}, with some income, and "
            "another group beside it. Choose another group to compare against."
        )


def _notes_on_tests(indices: Sequence[Functional], comparisons: int) -> list[str]:
    notes = [cautions.uncorrected(index) for index in indices if traits_of(index).is_kinked]
    untestable = [index.label for index in indices if not index.is_smooth]
    notes += [f"{label} has no test: it rests on one value." for label in untestable]
    if comparisons * (len(indices) - len(untestable)) > 1:
        notes.append(
            "The p-values are not adjusted for making several comparisons, so a few small ones "
            "may be chance."
        )
    return notes


@warns
def compare(
    x: ArrayLike,
    groups: ArrayLike,
    against: Any,
    *,
    indices: Indices = None,
    design: Design | None = None,
    level: float = 0.95,
    rng: Rng = None,
) -> Correction[None]:
    """Compare the inequality of each group with that of the group `against`.

    Parameters
    ----------
    x : array_like
        The incomes.
    groups : array_like
        A label for each value.
    against : label
        The group that the others are compared with.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default those of `correct`.
    design : Design, optional
        How a survey was drawn. Without it, the values are independent draws of equal weight.
    level : float
        The confidence level of the intervals.
    rng : int or Generator, optional
        The seed of the random numbers.

    Returns
    -------
    Correction
        Its table has rows by (group, index), for that group minus `against`, with the columns of
        `correct` and the two-sided `p`.

    Notes
    -----
    The difference is corrected by the jackknife. The test permutes the studentised difference
    (Dufour, Flachaire and Khalaf, 2019), or else uses the design. The interval is that of the test,
    widened for groups of unlike shape (Zou and Donner, 2008). It leaves out 0 just when the test
    rejects. An index that the samples cannot bound, such as VMR, has no test.

    Examples
    --------
    >>> pay = [10, 11, 12, 13, 14, 15, 16, 17, 1, 2, 3, 5, 9, 20, 40, 90]
    >>> result = compare(pay, ["a"] * 8 + ["b"] * 8, against="a", indices="gini", rng=0)
    >>> result.table[["n", "corrected", "p"]].round(2)
                 n  corrected    p
    group index
    b     gini   8       0.63  0.0
    """
    chosen = as_functionals(indices)
    level = as_level(level)
    signs = signs_for(chosen)
    groups = require_groups(groups)
    seed = int(as_generator(rng).integers(2**63))
    survey = None if design is None else Survey.of(x, design, groups, signs)
    samples = survey.samples if survey else equally_weighted(split_by_group(x, groups, signs))
    _check_base(samples, against)

    parts: Results
    if survey:
        others = tracked([label for label in samples if label != against], "group")
        parts = {label: _by_design(survey, label, against, chosen, level) for label in others}
    else:
        parts = _independently(samples, against, chosen, level, seed)

    base = SampleResult(len(samples[against].values))  # it has no row, but may have notes
    cautions.review_jackknife(parts, samples)
    tails = cautions.review({**parts, against: base}, samples, chosen)
    if survey:
        base.notes += thin_domain_notes(survey.domain(against))
    rule = OpenEnds.of(chosen)

    def side(label: Hashable, part: SampleResult) -> Side:
        domain = survey.domain(label) if survey else None
        return Side.of(samples[label], domain, tails[label], part.notes, rule, level)

    second = side(against, base)
    for label, part in parts.items():
        if "p" in part.columns:
            review_difference(part, side(label, part), second, rule, comparisons=len(parts))
            note_lopsided(part, chosen, level)

    notes: list[str] = [as_note(note).about(f"Group {quoted(against)}") for note in base.notes]
    if survey:
        notes += survey.notes([])
    notes += cautions.on_values(samples)
    notes += _notes_on_tests(chosen, len(parts))
    columns = [*result.columns_for(level, design), "p"]
    table, on_groups = result.by_group(parts, chosen, columns)
    return Correction(table, None, as_notes(on_groups + notes), *BY_JACKKNIFE)
