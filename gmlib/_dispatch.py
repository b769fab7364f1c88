"""`correct` and `correct_by`, which hand the data to the method that suits them."""

from typing import Any, NamedTuple, Protocol, runtime_checkable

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
from gmlib._methods import AnyMethod, as_method, corrector_of, or_default
from gmlib._named import Indices
from gmlib._shared import Array, Note, as_notes, warns
from gmlib._survey.design import Design
from gmlib._survey.estimates import Survey, correct_domain
from gmlib._work import tracked


@runtime_checkable
class FileData(Protocol):
    """What `read` returns."""

    @property
    def values(self) -> Array: ...
    @property
    def groups(self) -> Any: ...
    @property
    def design(self) -> Design | None: ...

    def notes_for(self, *, intervals: bool) -> tuple[Note, ...]:
        """Return its notes, or refuse intervals that would be wrong."""


class _Given(NamedTuple):
    """The data of a call."""

    x: ArrayLike
    groups: Any
    design: Design | None
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, x: Any, groups: Any, design: Design | None, level: float | None) -> "_Given":
        if not isinstance(x, FileData):
            return cls(x, groups, design)
        if groups is not None or design is not None:
            raise ValueError("What read returns has its own groups and design. Give no others.")
        return cls(x.values, x.groups, x.design, x.notes_for(intervals=level is not None))


class _Corrected(NamedTuple):
    """The results for each group. Without groups there is one, called None."""

    parts: Results
    samples: Weighted
    notes: list[str]  # on them all

    def columns(self, level: float | None, design: Design | None) -> list[str]:
        columns = result.columns_for(level, design)
        if level is None and any(part.has_own_interval for part in self.parts.values()):
            columns += ["low", "high"]
        return columns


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
    given = split_by_group(x, groups, method.signs, method.least)
    weighted = equally_weighted(given)
    samples = {label: sample.values for label, sample in weighted.items()}
    # Every sample gets the same seed, so that its interval does not depend on the others.
    seed = 0 if level is None else int(generator.integers(2**63))
    results = method.correct(list((given if method.is_users else samples).values()), level, seed)
    parts = dict(zip(samples, results, strict=True))
    notes = method.notes(samples, parts)
    if level is not None and not all(index.is_smooth for index in method.indices):
        notes.insert(0, NO_INTERVAL)
    return _Corrected(parts, weighted, notes)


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
    without_debts = np.transpose([index.range(debts=False) for index in indices])
    with_debts = np.transpose([index.range(debts=True) for index in indices])
    for label, part in found.parts.items():
        low, high = with_debts if (found.samples[label].values < 0).any() else without_debts
        part.keep_in_range(indices, low, high)
    found.notes.extend(cautions.on_values(found.samples))
    if level is not None:
        found.notes[:0] = cautions.open_ends(found.parts, found.samples, indices)
    return found


@warns
def correct(
    x: ArrayLike | FileData,
    *,
    indices: Indices = None,
    method: AnyMethod | None = None,
    components: int = 2,
    common_rate: bool = True,
    design: Design | None = None,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[Fit | None]:
    """Estimate inequality indices from one sample, and subtract their estimated bias.

    Parameters
    ----------
    x : array_like or Data
        The incomes, or what `read` returns, with its design and its notes.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default Theil T and L, A(1), the Gini and VMR.
        "paper" is the paper's five, which have A(∞) in place of the Gini.
    method : str, Method or callable, optional
        "mixture" subtracts the exact bias of a fitted gamma mixture, as in the paper, and
        "bootstrap" that of the sample as a population. "jackknife" leaves out each value in turn.
        "factor" multiplies the distance from equality by n / (n - 1), and "plain" corrects nothing.
        A function `f(x, index)` returns the corrected estimate, or `(estimate, low, high)`.
        By default the mixture, or with a `design` or debts the jackknife, which then leaves shares
        and quantiles uncorrected.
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
    x, groups, design, on_data = _Given.of(x, None, design, level)
    if groups is not None:
        raise ValueError("These data were read in groups. Use correct_by, or read them without by.")
    used = as_method(or_default(method, x, design), components, common_rate)
    chosen = corrector_of(used, indices, design=design)
    found = _corrected(x, None, chosen, design, level, rng)
    part = found.parts[None]
    as_samples(np.ones(part.n))  # weights of 0 may have left too few
    rows = [index.name for index in chosen.indices]
    table = result.tabulate([part], rows, found.columns(level, design))
    notes = as_notes([*on_data, *part.notes, *found.notes])
    return Correction(table, part.fit, notes, used.name, chosen.description)


@warns
def correct_by(
    x: ArrayLike | FileData,
    groups: ArrayLike | None = None,
    *,
    indices: Indices = None,
    method: AnyMethod | None = None,
    components: int = 2,
    common_rate: bool = True,
    design: Design | None = None,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[dict[Any, Fit | None]]:
    """Run `correct` on each group.

    Parameters
    ----------
    x : array_like or Data
        The incomes, or what `read` returns, with its design and its notes.
    groups : array_like, optional
        A label for each value, unless `x` has them.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default Theil T and L, A(1), the Gini and VMR.
        "paper" is the paper's five, which have A(∞) in place of the Gini.
    method : str, Method or callable, optional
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
    x, groups, design, on_data = _Given.of(x, groups, design, level)
    used = as_method(or_default(method, x, design), components, common_rate)
    chosen = corrector_of(used, indices, design=design, grouped=True)
    found = _corrected(x, require_groups(groups), chosen, design, level, rng)
    columns = [*found.columns(level, design), *chosen.extra_columns]
    table, on_groups = result.by_group(found.parts, chosen.indices, columns)
    fits = {label: part.fit for label, part in found.parts.items()}
    notes = as_notes([*on_data, *on_groups, *found.notes])
    return Correction(table, fits, notes, used.name, chosen.description)
