"""The one function that the command line and notebook 13 read files with."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gmlib._files import binary, selection
from gmlib._files.cells import is_missing, key, text, year_of
from gmlib._files.countries import without_aggregates
from gmlib._files.delimited import text_grid
from gmlib._files.grid import Grid
from gmlib._files.numbers import as_numbers
from gmlib._files.source import raw_bytes, unpack
from gmlib._files.table import Table
from gmlib._files.totals import LABEL, without_totals
from gmlib._inputs import Array
from gmlib._words import counted, listed

YEAR, VALUE = "Year", "\0value"  # the columns that a column-a-year layout is stacked into


class Incomes(NamedTuple):
    """Positive incomes, and an account of how they were found."""

    values: Array
    groups: "pd.Categorical[str] | None"
    column: str
    by: str | None
    notes: list[str]


def _grid(
    data: bytes, sheet: str | None, encoding: str | None, decimal: str | None, notes: list[str]
) -> Grid:
    data = unpack(data, notes)
    if binary.is_workbook(data):
        return binary.workbook_grid(data, sheet, notes)
    if sheet is not None:
        raise ValueError("--sheet is for workbooks, and this file is not one. Leave it out.")
    return (
        binary.stata_grid(data)
        if binary.is_stata(data)
        else text_grid(data, encoding, decimal, notes)
    )


def _stacked(frame: pd.DataFrame, years: list[str]) -> pd.DataFrame:
    """Turn a column for each year into a row for each year."""
    long = frame.melt([c for c in frame if c not in years], years, YEAR, VALUE, ignore_index=False)
    long[YEAR] = long[YEAR].map({name: str(year_of(name)) for name in years})
    return long.astype(object)


def _positive(
    values: "pd.Series[float]", name: str, drop: bool, notes: list[str]
) -> "pd.Series[bool]":
    bad = values <= 0
    if bad.any():
        counts = [(int((values == 0).sum()), "zero"), (int((values < 0).sum()), "negative value")]
        found = " and ".join(counted(*count) for count in counts if count[0])
        if not drop:
            raise ValueError(
                f"The column {name!r} has {found}; the first is {values[bad].iloc[0]:g} in row "
                f"{values.index[bad][0]}. The corrections need positive incomes: "
                "--drop-nonpositive leaves the others out."
            )
        notes.append(f"Left out {found}, so the results are for positive incomes only.")
    return ~bad


def _groups(cells: "pd.Series[str]", notes: list[str]) -> "pd.Categorical[str]":
    """Return the labels as text, ordered as people would: 2 before 10."""
    labels = [text(cell) for cell in cells]
    if blank := labels.count(""):
        notes.append(f"The group '(blank)' holds {counted(blank, 'row')} with no label.")
        labels = [label or "(blank)" for label in labels]
    names = sorted(set(labels), key=lambda s: (re.sub(r"\d+", lambda m: m[0].zfill(20), key(s)), s))
    first_like: dict[str, str] = {}
    alike = [name for name in names if first_like.setdefault(key(name).rstrip(".,;"), name) != name]
    if alike:
        notes.append(
            "Warning: groups that differ from another only in case, spacing or a full stop were "
            f"kept apart: {listed(alike, 5)}."
        )
    return pd.Categorical(labels, categories=names)


def read_incomes(
    file: str | Path,
    *,
    column: str | None = None,
    by: str | None = None,
    where: Sequence[str] = (),
    year: int | None = None,
    latest: bool = False,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_nonpositive: bool = False,
    keep_aggregates: bool = False,
) -> Incomes:
    """Read incomes from a file. The keywords are the options of `gmlib correct`."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"--decimal must be . or , and not {decimal!r}.")
    notes: list[str] = []
    grid = _grid(raw_bytes(file), sheet, encoding, decimal, notes)
    table = Table(grid, [name for name in (column, by) if name], notes)
    panel = selection.Panel.of(table)
    wide = bool(panel.year_columns and not (column or panel.year)) and (
        len(panel.year_columns) > 1 or year is not None or latest
    )
    year_column = YEAR if wide else panel.year

    def find(name: str, option: str) -> str:
        return YEAR if wide and key(name) == key(YEAR) else table.find(name, option)

    by = find(by, "--by") if by else None
    conditions = [(find(n, "--where"), v) for n, v in map(selection.split_condition, where)]
    chosen = {name for name in (by, *(name for name, _ in conditions)) if name}
    about = {name for name in (panel.country, panel.code, panel.year, panel.series) if name}
    if wide:
        column, value = "value", VALUE
        frame = table.read(
            [*sorted((chosen | about) - {YEAR}), *panel.year_columns], panel.year_columns
        )
        frame = _stacked(frame, panel.year_columns)
    else:
        if column is None:
            column = table.income_column(chosen | about)
            if len(table.names) > 1:
                notes.append(f"Used the column {column!r}, the only one that looks like incomes.")
        column = value = table.find(column, "--column")
        if by == column:
            raise ValueError(f"--by and --column both name {by!r}. Group by another column.")
        frame = table.read(sorted(chosen | about | {value}), [value])
    rows = frame.index.to_numpy()
    frame = frame.reset_index(drop=True)

    if conditions:
        masks = [selection.matching(frame[name], name, request) for name, request in conditions]
        frame = frame[np.logical_and.reduce(masks)]
        notes.append(
            f"--where kept {len(set(rows[frame.index])):,} of {counted(len(set(rows)), 'row')}."
        )
    if panel.series and panel.series not in chosen:
        selection.one_series(frame, panel.series)
    if wide and panel.series and frame[panel.series].nunique() == 1:
        column = text(frame[panel.series].iloc[0])
    if panel.country and not keep_aggregates:
        frame = without_aggregates(frame, panel.country, panel.code, notes)
    if year_column and (year is not None or latest or year_column not in chosen):
        units = (
            [name for name in (panel.country, by, panel.series) if name] if panel.country else []
        )
        frame = selection.by_year(frame, value, year_column, units, year, latest, notes)
    elif year is not None or latest:
        raise ValueError(
            "--year and --latest need a column 'Year', or a column for each year and no --column. "
            "--where selects by any other column."
        )

    missing = frame[value].map(is_missing).astype(bool)
    if missing.any():
        first = rows[frame.index[missing][0]]
        notes.append(
            f"Left out {counted(int(missing.sum()), 'missing value')}, first at row {first}."
        )
    frame = frame[~missing].set_axis(rows[frame.index[~missing]])
    others = [cell for name in table.names if name != value for cell in table.sample(name)[:200]]
    values = as_numbers(frame[value], column, decimal, others, grid.delimiter, notes)
    if not keep_aggregates and len(values):
        kept = without_totals(values, frame[LABEL], notes)
        frame, values = frame[kept], values[kept]
    kept = _positive(values, column, drop_nonpositive, notes).to_numpy()
    frame, values = frame[kept], values[kept]
    if len(values) < 2:
        formulas = not grid.delimiter and missing.all()
        way_out = (
            "If the cells hold formulas, open the workbook and save it, to store their values."
            if formulas
            else "At least 2 are needed, each in a row of its own. Check the file and the options."
        )
        found = f"The column {column!r} gives {counted(len(values), 'income')}."
        raise ValueError(" ".join([found, way_out, *notes]))
    weights = table.named("weight", "weights", "wgt", "pweight", "survey weight", "sample weight")
    if weights and weights != column:
        notes.append(f"The column {weights!r} was not used: survey weights are not handled.")
    groups = _groups(frame[by], notes) if by else None
    return Incomes(np.asarray(values, dtype=np.float64), groups, column, by, notes)
