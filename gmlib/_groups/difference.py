"""An interval for a difference that holds when the two groups are not alike in shape.

A test's own interval assumes that they are, and their skewness then cancels. Zou and Donner's
(2008) rule builds one from each group's own interval instead: the difference is lowest when the
first index is low and the second high, and those two distances add as standard errors do.
"""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from gmlib._correction.cautions import HEAVY_TAIL
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.result import ERROR_COLUMNS, SampleResult
from gmlib._correction.tails import Tail
from gmlib._indices.functional import Functional
from gmlib._inputs import WeightedSample
from gmlib._populations.list_moments import ListMoments
from gmlib._sampling.jackknife import jackknife_bias, leave_one_out
from gmlib._shared import Array, Mask, Note
from gmlib._survey.domains import DesignErrors, Domain
from gmlib._survey.estimates import THIN_REPLICATES, Outcome

UNLIKE_TAILS = Note.warning(
    "the upper tails of the two groups differ clearly. A test of an index that depends on them "
    "would raise false alarms, so it has no p-value. Compare the Gini, and see chapter 18."
)


@np.errstate(invalid="ignore")  # an estimate may be infinite
def _without_design(index: Functional, x: Array) -> Outcome:
    """Return what a design of independent, equally weighted values would, but sooner."""
    sample = ListMoments(x[None])
    estimate = index.estimate(sample)
    [left_out] = leave_one_out([index], sample)
    terms = (left_out.mean() - left_out[0]) * np.sqrt(1 - 1 / len(x))
    se = np.hypot.reduce(terms)
    skewness = ((terms / (se or 1)) ** 3).sum()
    bias = jackknife_bias(estimate, left_out).item()
    return Outcome(index, estimate.item(), DesignErrors(bias, se, se, skewness, df=len(x) - 1))


class Side(NamedTuple):
    """One of the two groups. Each array has an entry for each index."""

    down: Array  # how far its own interval reaches from its centre
    up: Array
    is_unbounded: Mask  # whatever the values are
    has_debts: bool
    tail: Tail

    @classmethod
    @np.errstate(invalid="ignore")
    def of(
        cls,
        sample: WeightedSample,
        domain: Domain | None,
        tail: Tail,
        notes: list[str],
        rule: OpenEnds,
        level: float,
    ) -> "Side":
        """Work it out for a sorted sample, or else for its domain of a survey."""
        has_debts = bool(sample.values.min() < 0)
        centres = np.empty(len(rule.indices))
        ends = np.empty((2, len(centres)))
        for k, index in enumerate(rule.indices):
            if domain is None:
                outcome = _without_design(index, sample.values)
            else:
                outcome = Outcome.in_domain(index, domain)
            centres[k], ends[:, k] = outcome.interval(level, debts=has_debts)
        low, high = rule.applied(sample, ends, is_heavy=HEAVY_TAIL in notes)
        down, up = np.maximum([centres - low, high - centres], 0)
        if THIN_REPLICATES in notes:
            down[:] = up[:] = np.nan
        return cls(down, up, rule.too_few(sample), has_debts, tail)


@np.errstate(invalid="ignore")
def _widen(columns: dict[str, Array], first: Side, second: Side, untested: Mask) -> None:
    """Widen a test's intervals. An end that the test has put beyond 0 stays, so the two agree."""
    low = np.minimum(columns["low"], columns["corrected"] - np.hypot(first.down, second.up))
    high = np.maximum(columns["high"], columns["corrected"] + np.hypot(first.up, second.down))
    untested = untested | np.isnan(low)
    columns["low"] = np.where((columns["low"] > 0) & ~untested, columns["low"], low)
    columns["high"] = np.where((columns["high"] < 0) & ~untested, columns["high"], high)
    columns["p"] = np.where(untested, np.nan, columns["p"])


def note_lopsided(part: SampleResult, indices: Sequence[Functional], level: float) -> None:
    """Explain a p-value that the place of 0 in its interval seems to belie."""
    low, high, p = (part.columns[name] for name in ("low", "high", "p"))
    with np.errstate(all="ignore"):  # a reader takes the interval for a normal one
        z = special.ndtri((1 + level) / 2) * np.abs(low + high) / (high - low)
    apparent = 2 * special.ndtr(-z)
    at_odds = (low <= 0) & (high >= 0) & (np.maximum(p, apparent) > 5 * np.minimum(p, apparent))
    if at_odds.any():
        labels = ", ".join(index.label for index in compress(indices, at_odds))
        part.notes.append(
            f"The interval for {labels} is lopsided, since a few extreme incomes carry the "
            "difference. So the place of 0 in it is no guide to the p-value, though both allow "
            "a difference of 0. See how the result changes without those incomes."
        )


def review_difference(
    part: SampleResult, first: Side, second: Side, rule: OpenEnds, comparisons: int
) -> None:
    """Widen the intervals of one comparison, and blank the tests that would not be valid."""
    indices = rule.indices
    is_unbounded = first.is_unbounded | second.is_unbounded
    part.notes += [
        f"{index.label} has no test, since these samples cannot bound it on both sides."
        for index in compress(indices, is_unbounded)
    ]
    is_unlike = np.array([index.sensitivity != "low" for index in indices])
    is_unlike &= first.tail.differs_from(second.tail, comparisons)
    if is_unlike.any():
        part.notes.append(UNLIKE_TAILS)
    _widen(part.columns, first, second, untested=is_unbounded | is_unlike)

    has_debts = first.has_debts or second.has_debts
    widths = np.ptp([index.range(debts=has_debts) for index in indices], axis=1)
    part.keep_in_range(indices, -widths, widths)
    for name in ("low", "high"):
        part.columns[name] = np.clip(part.columns[name], -widths, widths)
    is_smooth = [index.is_smooth for index in indices]
    for name in (*ERROR_COLUMNS, "p"):
        part.columns[name] = np.where(is_smooth, part.columns[name], np.nan)
