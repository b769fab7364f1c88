"""A study's results in plain words, for the top of its page."""

import re
from typing import Any

import numpy as np
import pandas as pd

from gmapp.book.formatting import rounded
from gmapp.book.own_data.study import Study, in_words
from gmlib import Index, gini, theil_l, theil_t

WIDE_OVER_ESTIMATE = 5  # an interval that reaches this many times the estimate says little
_WHY_WIDE = (
    "The values are few, or a few incomes carry the index, so the true value could be far higher."
)


def _meaning(index: Index, value: float) -> str:
    """Describe a society, or a judgement, that has this value of an index."""
    if index.if_equal:
        return f"With equal incomes it would be {index.if_equal:g}."
    if index.bounds.low < value < index.bounds.high:
        share = -np.expm1(-value) if index in (theil_t, theil_l) else value
        if index in (theil_t, gini):
            return f"That is as unequal as if {share:.0%} had nothing, and the rest shared equally."
        if index == theil_l or re.fullmatch(r"atkinson_([\d.e+-]+|inf)", index.name):
            return f"By that measure, an equal income {share:.0%} below the mean would be as good."
    return "It would be 0 if all incomes were equal."


def _interval(study: Study, row: Any, shown: Any, target: str = "value") -> str:
    if doubt := study.data._against_intervals:
        return f"There is no interval. {doubt.worded()}"
    if study.level is None:
        return "Intervals would take minutes on this file. --level 0.95 adds them."
    if not row.high > row.low:
        return "There is no interval for it; the notes say why."
    if np.isinf([row.low, row.high]).all():
        return f"These data cannot bound the true {target} on either side."
    if np.isinf([row.low, row.high]).any():
        end = f"at least {shown.low}" if np.isinf(row.high) else f"at most {shown.high}"
        return (
            f"With {100 * study.level:g}% confidence the true {target} is {end}. These data cannot "
            "bound it on the other side."
        )
    ends = f"{100 * study.level:g}% interval, from {shown.low} to {shown.high}"
    if target != "value" or row.high <= WIDE_OVER_ESTIMATE * row.estimate:
        return f"The true {target} should lie in the {ends}."
    return f"These data cannot pin the true value down. {_WHY_WIDE} Hence the wide {ends}."


def _one_sample(study: Study, rows: pd.DataFrame, index: Index) -> list[str]:
    row = rows.iloc[0]
    shown = in_words(rows).iloc[0]
    first = f"Inequality, measured by {index.label}, is {shown.estimate}."
    corrected = f"Corrected for the size of the sample, it is {shown.corrected}. "
    second = (corrected if abs(row.bias) > 0 else "") + _interval(study, row, shown)
    return [f"{first} {_meaning(index, row.estimate)}", second]


def _groups(study: Study, rows: Any, index: Index) -> list[str]:
    column = "shrunk" if "shrunk" in rows else "corrected"
    known = rows.dropna(subset=column)
    if len(known) < 2:
        return _one_sample(study, known, index) if len(known) else []
    low = known[column].idxmin()
    high = known[column].idxmax()
    shown = in_words(known)[column]
    kind = "The best guess of" if column == "shrunk" else "Corrected"
    more = "more" if index.direction > 0 else "less"
    sentence = (
        f"{kind} {index.label} is lowest in the group {low!r} and highest in {high!r}: "
        f"{shown[low]} against {shown[high]}. The higher it is, the {more} unequal the group."
    )
    if "low" not in known or not (known.high > known.low)[[low, high]].all():
        return [sentence]
    if known.high[low] >= known.low[high]:
        said = [sentence, "Their intervals overlap, so chance may explain the difference."]
        limit = WIDE_OVER_ESTIMATE * known[column]
        if wide := [name for name in (high, low) if limit[name] < known.high[name] < np.inf]:
            said.append(f"The interval for {wide[0]!r} is very wide. {_WHY_WIDE}")
        return said
    caution = ", though the extremes of many groups can be far apart by chance"
    return [sentence, f"Their intervals do not overlap{caution if len(known) > 2 else ''}."]


def _parts(rows: Any, index: Index) -> list[str]:
    plain, corrected = (rows.loc["between"] / rows.loc["total"])[["estimate", "corrected"]]
    first = f"Of the inequality measured by {index.label}, {plain:.1%} lies between the groups."
    if np.isnan(corrected):
        return [first]
    left = f"is {corrected:.1%}" if corrected > 0 else "cannot be told from 0"
    return [f"{first} Noise in their means inflates that share. Corrected, it {left}."]


def _differences(study: Study, rows: Any, index: Index) -> list[str]:
    tested = rows.dropna(subset="p")
    shown = in_words(rows)
    if tested.empty:
        return []
    name = tested.p.idxmin()
    clear = int((tested.p <= 1 - (study.level or 0) + 1e-12).sum())
    row = tested.loc[name]
    more_unequal = index.direction * row.corrected > 0
    side = "more" if more_unequal else "less"
    verdict = "Chance would seldom give that" if clear else "Chance may explain that"
    lead = (
        f"By {index.label}, {clear} of {len(tested)} groups differ clearly from {study.against!r}."
    )
    clearest = (
        f"The group {name!r} looks {side} unequal than {study.against!r}, by "
        f"{rounded(abs(row.corrected))} in {index.label}. {verdict} (p: {shown.p[name]})."
    )
    first = f"{lead} {clearest}" if len(tested) > 1 else clearest
    return [first, _interval(study, row, shown.loc[name], "difference")]


def answer(study: Study, rows: pd.DataFrame) -> list[str]:
    """Return what the first index says, given its rows."""
    index = study.indices[0]
    if not (rows.estimate.abs() > 0).any():
        return [f"{index.label} finds no difference here, or has too few values to measure one."]
    if study.data.groups is None:
        return _one_sample(study, rows, index)
    if study.decomposed:
        return _parts(rows, index)
    if study.against is not None:
        return _differences(study, rows, index)
    return _groups(study, rows, index)


def correction(study: Study, rows: Any) -> str:
    """Say how much the correction moved the first index, where it did so most."""
    rows = rows[(rows.estimate != 0) & (rows.bias.abs() > 0)]
    if rows.empty:
        return f"No correction was made to {study.indices[0].label}."
    moved = rows.corrected - rows.estimate
    change = moved / rows.estimate.abs()
    most = change.abs().idxmax()
    subject = "The correction"
    row = rows.loc[most]
    shown = in_words(rows).loc[most]
    if study.decomposed:
        subject += f" matters most for the {most} part. There it"
    elif study.data.groups is not None:
        subject += f" matters most in the group {most!r} (n = {row.n:,.0f}). There it"
    what = study.indices[0].label if study.against is None else "the difference"
    has_error = row.get("se", 0) > 0
    size = f" That is {abs(moved[most]) / row.se:.2f} standard errors." if has_error else ""
    return (
        f"{subject} moves {what} from {shown.estimate} to {shown.corrected}, a change of "
        f"{change[most]:+.1%}.{size}"
    )
