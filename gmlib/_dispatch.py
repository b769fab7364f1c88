"""`correct` and `correct_by`, which hand the data to the method that suits them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmlib._correction import cautions, result
from gmlib._correction.corrector import Corrector
from gmlib._correction.intervals import NO_INTERVAL, as_level
from gmlib._correction.result import Correction, Results
from gmlib._fitting.fit import Fit
from gmlib._inputs import (
    Rng,
    Weighted,
    as_generator,
    as_samples,
    equally_weighted,
    require_groups,
    split_by_group,
)
from gmlib._methods import Method, as_corrector
from gmlib._named import Indices
from gmlib._shared import as_notes, warns
from gmlib._survey.design import Design
from gmlib._survey.estimates import Survey, correct_domain
from gmlib._work import tracked


class _Corrected(NamedTuple):
    """The results for each group. Without groups there is one, called None."""

    parts: Results
    samples: Weighted
    notes: list[str]  # on them all


def _by_design(
    x: ArrayLike, groups: Any, method: Corrector, design: Design, level: float | None
) -> _Corrected:
    survey = Survey.of(x, design, groups, method.signs)
    parts = {}
    for label in tracked(survey.groups, "group"):
        parts[label] = correct_domain(survey, label, method, level)
    notes = [*survey.notes(method.indices), *method.notes({}, parts)]
    return _Corrected(parts, survey.samples, notes)


def _independently(
    x: ArrayLike,
    groups: Any,
    method: Corrector,
    level: float | None,
    generator: np.random.Generator,
) -> _Corrected:
    samples = split_by_group(x, groups, method.signs, method.least)
    # Every sample gets the same seed, so that its interval does not depend on the others.
    seed = 0 if level is None else int(generator.integers(2**63))
    results = method.correct(list(samples.values()), level, seed)
    parts = dict(zip(samples, results, strict=True))
    notes = method.notes(samples, parts)
    if level is not None and not all(index.is_smooth for index in method.indices):
        notes.insert(0, NO_INTERVAL)
    return _Corrected(parts, equally_weighted(samples), notes)


def _corrected(
    x: ArrayLike,
    groups: Any,
    method: Corrector,
    design: Design | None,
    level: float | None,
    rng: Rng,
) -> _Corrected:
    """Correct each group, and add the notes that do not depend on how."""
    level = None if level is None else as_level(level)
    generator = as_generator(rng)
    if design is None:
        found = _independently(x, groups, method, level, generator)
    else:
        found = _by_design(x, groups, method, design, level)

    indices = method.indices
    method.review(found.parts, found.samples)
    cautions.review(found.parts, found.samples, indices)
    for label, part in found.parts.items():
        has_debts = bool((found.samples[label].values < 0).any())
        part.keep_in_range(indices, [index.range(debts=has_debts) for index in indices])
    found.notes.extend(map(cautions.uncorrected, method.uncorrected))
    found.notes.extend(cautions.on_values(found.samples))
    if level is not None:
        found.notes[:0] = cautions.open_ends(found.parts, found.samples, indices)
    return found


@warns
def correct(
    x: ArrayLike,
    *,
    indices: Indices = None,
    method: str | Method | None = None,
    components: int = 2,
    common_rate: bool = True,
    design: Design | None = None,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[Fit | None]:
    """Estimate inequality indices from one sample, and subtract their estimated bias.

    Parameters
    ----------
    x : array_like
        The incomes.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default Theil T and L, A(1), the Gini and VMR.
        "paper" is the paper's five, which have A(∞) in place of the Gini.
    method : {"mixture", "jackknife", "bootstrap"} or Method, optional
        How to estimate the bias: exactly for a fitted gamma mixture, as in the paper; by the
        jackknife; or exactly for the sample as a population. By default the mixture, or with a
        `design` or debts the jackknife, which then leaves shares and quantiles uncorrected.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    design : Design, optional
        How a survey was drawn. Without it, the values are independent draws of equal weight.
    level : float, optional
        A confidence level, such as 0.95. It adds standard errors and intervals.
    rng : int or Generator, optional
        The seed of the resamples, which only `level` needs.

    Returns
    -------
    Correction
        Its table has a row for each index, and the columns `estimate`, `bias` and `corrected`.
        The last is kept within the index's range. With `level` it also has `se`, the standard
        error of the estimate minus the bias, and the interval from `low` to `high`. With a
        `design` it always has `se`, which is then that of `estimate`.

    Notes
    -----
    The interval is the studentised bootstrap, or for a design a skewed form of Student's t. Where
    a sample cannot bound an index, as for VMR, one end is the edge of its range. Chapter 12
    measures when each method helps.

    Examples
    --------
    >>> correct([1, 2, 3, 4, 10], indices=["theil_t", "gini"], components=1).table.round(4)
             estimate    bias  corrected
    index
    theil_t    0.2764 -0.0525     0.3288
    gini       0.4000 -0.0772     0.4772
    """
    chosen = as_corrector(method, indices, components, common_rate, x=x, design=design)
    found = _corrected(x, None, chosen, design, level, rng)
    part = found.parts[None]
    as_samples(np.ones(part.n))  # weights of 0 may have left too few
    rows = [index.name for index in chosen.indices]
    table = result.tabulate([part], rows, result.columns_for(level, design))
    notes = as_notes([*part.notes, *found.notes])
    return Correction(table, part.fit, notes, chosen.name, chosen.description)


@warns
def correct_by(
    x: ArrayLike,
    groups: ArrayLike,
    *,
    indices: Indices = None,
    method: str | Method | None = None,
    components: int = 2,
    common_rate: bool = True,
    design: Design | None = None,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[dict[Any, Fit | None]]:
    """Run `correct` on each group.

    Parameters
    ----------
    x : array_like
        The incomes.
    groups : array_like
        A label for each value.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default Theil T and L, A(1), the Gini and VMR.
        "paper" is the paper's five, which have A(∞) in place of the Gini.
    method : {"mixture", "jackknife", "bootstrap", "pooled"} or Method, optional
        As in `correct`. "pooled" learns one shape from many small groups (chapter 16).
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    design : Design, optional
        How a survey was drawn. Each group is a domain of it.
    level : float, optional
        A confidence level, such as 0.95. It adds standard errors and intervals.
    rng : int or Generator, optional
        The seed of the random numbers.

    Returns
    -------
    Correction
        Its table has rows by (group, index), a column `n`, and the columns of `correct`. Pooling
        adds `shrunk`, the best guess for one group on its own. `fit` maps each group to its fit.
        A group that is too small gets NaN and a note.

    Examples
    --------
    >>> result = correct_by([1, 2, 3, 4, 10, 5], list("aaaaab"), indices="gini", components=1)
    >>> result.table.loc[("a", "gini"), "corrected"].round(4).item()
    0.4772
    >>> result.notes
    ("Group 'b': With 1 value there is no result: at least 2 are needed.",)
    """
    chosen = as_corrector(
        method, indices, components, common_rate, x=x, design=design, grouped=True
    )
    found = _corrected(x, require_groups(groups), chosen, design, level, rng)
    columns = [*result.columns_for(level, design), *chosen.extra_columns]
    table, notes = result.by_group(found.parts, chosen.indices, columns)
    fits = {label: part.fit for label, part in found.parts.items()}
    return Correction(table, fits, as_notes(notes + found.notes), chosen.name, chosen.description)
