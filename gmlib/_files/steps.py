"""The steps from a file to data, in their order."""

import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd

from gmlib._files import amounts, places, selection, survey
from gmlib._files.cells import key
from gmlib._files.data import Data
from gmlib._files.doubts import DOUBTS
from gmlib._files.formats import open_file
from gmlib._files.layout import Rows, long_rows
from gmlib._files.pooling import refuse_pooling
from gmlib._files.source import MAX_ROWS, too_large
from gmlib._files.table import Table
from gmlib._files.totals import without_totals
from gmlib._words import counted, listed


def run(ask: SimpleNamespace) -> Data:
    """Read a file, given the options of `read`."""
    conditions = list(map(selection.split_condition, ask.where))
    rows = _all_rows(ask, [name for name, _ in conditions])
    # A survey's errors count the clusters of the rows that are left out too.
    units = [*filter(None, map(rows.role, ("--strata", "--cluster", "--count")))]
    every = replace(rows, frame=rows.frame[list(dict.fromkeys(units))])
    rows = selection.by_conditions(rows, [request for _, request in conditions])
    rows = amounts.with_readings(survey.without_zero_weights(rows), ask.missing)
    if not ask.keep_aggregates:
        rows = places.without_aggregates(rows)
    rows = selection.up_to_year(rows, ask.year, ask.latest)
    rows = selection.in_one_year(refuse_pooling(rows), ask.latest)
    if not ask.keep_aggregates:
        rows = places.without_former_states(rows)
    rows = amounts.as_incomes(_named_by_series(rows), ask.missing, ask.decimal)
    if ask.keep_aggregates:
        rows.roles["--keep-aggregates"] = []
    elif len(rows.frame):
        rows = without_totals(rows)
    return _as_data(every, amounts.positive(rows, ask.drop_nonpositive), ask)


def _all_rows(ask: SimpleNamespace, conditions: list[str]) -> Rows:
    notes: list[str] = []
    named = [("--where", name) for name in conditions]
    options = ("by", "count", *survey.OPTIONS)
    named += [(f"--{option}", name) for option in options if (name := vars(ask)[option])]
    wanted = {key(name) for name in (ask.column, ask.by) if name}
    mentioned = wanted | {key(name) for _, name in named}
    table = Table(
        open_file(ask.path, mentioned, ask.sheet, ask.encoding, ask.decimal, notes), wanted, notes
    )
    named += [("--replicates", name) for name in survey.replicate_columns(table, ask)]
    return long_rows(table, ask.column, named, ask.year, ask.latest)


def _named_by_series(rows: Rows) -> Rows:
    """Call the incomes of a column-a-year layout by their series."""
    if rows.column not in rows.table.positions and (series := rows.role("series")):
        names = rows.words(series).categories
        return replace(rows, column=names[0]) if len(names) == 1 else rows
    return rows


def _as_data(every: Rows, rows: Rows, ask: SimpleNamespace) -> Data:
    times = None
    if name := rows.role("--count"):
        counts = amounts.amounts(rows, name, ask.decimal, whole=True)
        if counts.sum() > MAX_ROWS:
            raise too_large(f"{MAX_ROWS:,} rows, once --count repeats them")
        rows, times = rows.kept(counts > 0), counts[counts > 0].astype(int)
        rows.notes.append(f"Repeated each of {counted(len(counts), 'row')} by its {name!r}.")
    values = rows.values.copy() if times is None else np.repeat(rows.values, times)
    if len(values) < 2:
        way_out = "At least 2 are needed, each in a row of its own. Check the file and the options."
        if not (len(values) or rows.table.source.delimiter or rows.table.source.names):
            way_out += " If the cells hold formulas, open the workbook and save it."
        found = f"The column {rows.column!r} gives {counted(len(values), 'income')}."
        raise ValueError(" ".join([found, way_out, *rows.notes]))
    rows.notes.extend(f"Warning: {said}" for doubt in DOUBTS if (said := doubt(rows, values)))
    by = rows.role("--by")
    groups = _groups(rows, by) if by else None
    if groups is not None and times is not None:
        groups = groups.repeat(times)
    design, divisor = survey.design_of(every, rows, times, ask)
    if rows.role("--size"):
        values /= divisor if times is None else np.repeat(divisor, times)
    return Data(values, groups, design, rows.column, by, tuple(rows.notes))


def _groups(rows: Rows, by: str) -> "pd.Categorical[str]":
    """Return the labels as text, ordered as people would: 2 before 10."""
    labels = rows.words(by)
    if blank := int((labels == "").sum()):
        name = "(blank)" + "*" * ("(blank)" in labels.categories)
        rows.notes.append(f"The group {name!r} holds {counted(blank, 'row')} with no label.")
        labels = labels.rename_categories({"": name})
    names = sorted(
        labels.categories, key=lambda s: (re.sub(r"\d+", lambda m: m[0].zfill(20), key(s)), s)
    )
    first_like: dict[str, str] = {}
    alike = [name for name in names if first_like.setdefault(key(name).rstrip(".,;"), name) != name]
    if alike:
        rows.notes.append(
            "Warning: groups that differ from another only in case, spacing or a full stop were "
            f"kept apart: {listed(alike, 5)}. Spell them alike, or choose some with --where."
        )
    return labels.reorder_categories(names)
