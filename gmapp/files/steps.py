"""The steps from a file to data, in their order."""

import csv
import re
import threading
from dataclasses import replace

import numpy as np
import pandas as pd

from gmapp.files.cells import key
from gmapp.files.data import Data
from gmapp.files.doubt import Doubt, Doubts, Refusal
from gmapp.files.formats.detect import open_file
from gmapp.files.formats.source import MAX_BYTES, check_rows, unpacked
from gmapp.files.options import NamedColumn, Options
from gmapp.files.rows import amounts, places, selection, survey_columns
from gmapp.files.rows.totals import without_totals
from gmapp.files.safeguards import of_columns, of_values
from gmapp.files.safeguards.mixed_series import refuse_pooling
from gmapp.files.table.columns import Table
from gmapp.files.table.layout import Rows, long_rows
from gmlib._shared import Note, as_notes, counted, listed

# csv's limit on a field is the whole process's. So are the filters of warnings, which pandas saves
# and restores as it works. Threads that overlapped would leave each other's settings behind.
_ONE_AT_A_TIME = threading.Lock()


def run(options: Options) -> Data:
    """Read a file, given the options of `read`."""
    notes: list[str] = []
    content = [unpacked(options.path, notes)]  # popped, so that the bytes can be freed early
    doubts = Doubts(list(options.accept), notes)
    wanted = {key(name) for name in (options.column, options.by) if name}
    mentioned = wanted | {key(column.name) for column in options.named_columns}
    with _ONE_AT_A_TIME:
        usual_limit = csv.field_size_limit(4 * MAX_BYTES)
        try:
            table = Table(open_file(content.pop(), mentioned, options, notes), wanted, doubts)
            data = _from_table(table, options)
        except ValueError as error:  # a doubt may be its cause
            doubts.stop(*error.args if isinstance(error, Refusal) else [Doubt("", str(error), {})])
            raise
        finally:
            csv.field_size_limit(usual_limit)
    doubts.stop()
    return data


def _from_table(table: Table, options: Options) -> Data:
    named = options.named_columns
    named += [
        NamedColumn("--replicates", name)
        for name in survey_columns.replicate_columns(table, options)
    ]
    rows = long_rows(table, options.column, named, options.year, options.latest)
    # A survey's errors count the clusters of the rows that are left out too.
    units = [*filter(None, map(rows.role, ("--strata", "--cluster", "--count")))]
    all_rows = replace(rows, frame=rows.frame[list(dict.fromkeys(units))])
    whole = rows  # what contains what may show only among all the rows
    rows = selection.by_conditions(rows, [condition.values for condition in options.where])
    rows = amounts.with_parsed_incomes(
        survey_columns.without_zero_weights(rows), list(options.missing)
    )
    if not options.keep_aggregates:
        rows = places.without_aggregates(rows, whole)
    rows = selection.up_to_year(rows, options.year, options.latest)
    rows = selection.in_one_year(refuse_pooling(rows), options.latest)
    place = rows.role("country", "code", "series")
    if place and rows.frame[place].iloc[:100_000].nunique() > 1:
        table.doubts.stop()  # a publisher's pooled series would raise false doubts from here on
    if not options.keep_aggregates:
        rows = places.without_former_states(rows)
    rows = amounts.as_incomes(_named_by_series(rows), list(options.missing), options.decimal)
    if options.keep_aggregates:
        rows.roles["--keep-aggregates"] = []
    elif len(rows.frame):
        rows = places.without_parent_areas(without_totals(rows, whole), whole)
    return _as_data(all_rows, amounts.by_sign(rows, options), options)


def _named_by_series(rows: Rows) -> Rows:
    """Call the incomes of a column-a-year layout by their series."""
    if rows.column not in rows.table.positions and (series := rows.role("series")):
        names = rows.labels(series).categories
        return replace(rows, column=names[0]) if len(names) == 1 else rows
    return rows


def _as_data(all_rows: Rows, rows: Rows, options: Options) -> Data:
    repeats = None
    if name := rows.role("--count"):
        counts = amounts.amounts(rows, name, options.decimal, whole=True)
        check_rows(counts.sum(), ", once --count repeats them")
        rows = rows.kept(counts > 0)
        repeats = counts[counts > 0].astype(int)
        rows.notes.append(f"Repeated each of {counted(len(counts), 'row')} by its {name!r}.")
    values = rows.values if repeats is None else np.repeat(rows.values, repeats)
    if len(values) < 2:
        advice = "At least 2 are needed, each in a row of its own. Check the file and the options."
        if not (len(values) or rows.table.source.delimiter or rows.table.source.names):
            advice += " If the cells hold formulas, open the workbook and save it."
        found = f"The column {rows.column!r} gives {counted(len(values), 'income')}."
        raise ValueError(" ".join([found, advice, *rows.notes]))
    for rule in (*of_values.VALUE_RULES, *of_columns.COLUMN_RULES):
        for doubt in rule(rows, values):
            rows.doubt(doubt)
    by = rows.role("--by")
    copies = 1 if repeats is None else repeats
    groups = _groups(rows, by).repeat(copies) if by else None
    values, sizes = survey_columns.equivalised(rows, options)
    design = survey_columns.design_of(all_rows, rows, sizes, repeats, options)
    if design and any(note.kind == "warning" for note in design.notes):
        rows.doubt(of_columns.REPLICATE_FACTORS)
    if clusters := of_columns.unused_clusters(rows):
        rows.table.doubts.add(clusters, only_for_intervals=True)
    return Data(
        values=np.repeat(values, copies),
        groups=groups,
        design=design,
        column=rows.column,
        by=by,
        notes=as_notes(rows.notes),
        _places=_places(rows) if repeats is None else {},
        _zeros=amounts.zeros_in(rows),
        _against_intervals=rows.table.doubts.against_intervals,
    )


def _places(rows: Rows) -> dict[str, list[str]]:
    """Return the name and the code of each row, as far as a table of places has them."""
    if len(rows.frame) > places.MAX_PLACES:
        return {}
    name = places.listed_places(rows)
    code = rows.role("code") or next((n for n in rows.context if "code" in key(n).split()), None)
    found = {"country": list(rows.labels(name))} if name else {}
    if code := code or name:
        found["code"] = list(rows.labels(code, labelled=False))
    return found


def _groups(rows: Rows, by: str) -> "pd.Categorical[str]":
    """Return the labels as text, ordered as people would: 2 before 10."""
    labels = rows.labels(by)
    if blank := int((labels == "").sum()):
        name = "(blank)*" if "(blank)" in labels.categories else "(blank)"
        rows.notes.append(f"The group {name!r} holds {counted(blank, 'row')} with no label.")
        labels = labels.rename_categories({"": name})
    padded = {s: re.sub(r"\d+", lambda m: m[0].zfill(20), key(s)) for s in labels.categories}
    names = sorted(padded, key=lambda name: (padded[name], name))
    first_like: dict[str, str] = {}
    for name in names:
        first_like.setdefault(key(name).rstrip(".,;"), name)
    if alike := [name for name in names if first_like[key(name).rstrip(".,;")] != name]:
        cause = "groups that differ only in case, spacing or a full stop were kept apart"
        advice = "Spell them alike, or choose some with --where."
        rows.notes.append(Note.warning(f"{cause}: {listed(alike, 5)}. {advice}"))
    return labels.reorder_categories(names)
