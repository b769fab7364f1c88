"""The rows that the user asked for, by --where and by year."""

import re

import numpy as np
import pandas as pd

from gmapp.files.cells import is_missing, is_number, key, text, year_in, year_number
from gmapp.files.doubt import Doubt, Refusal, if_garbled
from gmapp.files.table.layout import Rows
from gmapp.files.table.numbers import COMMA, POINT, PRESENT, parse_list
from gmlib._shared import Array, Mask, counted, listed, suggest

EVERY_VALUE = "*"
_INTEGER = re.compile(r"[-+]?0*(\d+)(?:[.,]0*)?")


def _matching(rows: Rows, name: str, request: str) -> Mask:
    """Mark the cells that are among the requested values, which may hold commas themselves."""
    cells = rows.labels(name)
    codes = rows.labels(name, labelled=False)
    present = list(cells.categories)
    raw = list(codes.categories)

    def matches(value: str) -> Mask:
        exact = [cell for cell in present if cell == text(value)]
        found = exact or [cell for cell in present if key(cell) == key(value)]
        if found:
            return np.asarray(cells.isin(found))
        if not is_number(value):
            return np.asarray(codes.isin([cell for cell in raw if key(cell) == key(value)]))
        number = parse_list([value]).iloc[0]
        numbers = parse_list(raw)
        # 1.0 is 1, but 1.000 need not be.
        same = numbers[POINT].fillna(numbers[COMMA]) == np.fmin(number[POINT], number[COMMA])
        same &= ~(numbers[POINT] - numbers[COMMA]).abs().gt(0)
        if len(value) > 15 and (digits := _INTEGER.fullmatch(value)):  # too long for a float
            same &= np.array([not m or m[1] == digits[1] for m in map(_INTEGER.fullmatch, raw)])
        return np.asarray(same.to_numpy()[codes.codes])

    if request.strip() == EVERY_VALUE and EVERY_VALUE not in present:
        return np.ones(len(cells), dtype=bool)
    pieces = request.split(",")
    chosen = np.zeros(len(cells), dtype=bool)
    most = 1 + max((cell.count(",") for cell in present), default=0)
    while pieces:
        for length in range(min(most, len(pieces)), 0, -1):  # the longest run that is a value
            if (found := matches(",".join(pieces[:length]).strip().strip('"'))).any():
                chosen = chosen | found
                pieces = pieces[length:]
                break
        else:
            raise ValueError(
                f"--where: no row has {pieces[0].strip()!r} in the column {name!r}."
                f"{suggest(pieces[0].strip(), present[:20_000])} It holds {listed(present, 10)}."
                + if_garbled(f"{request}{present[:10]}")
            )
    return chosen


def by_conditions(rows: Rows, requests: list[str]) -> Rows:
    """Keep the rows that meet every --where."""
    if not requests:
        return rows
    pairs = zip(rows.roles["--where"], requests, strict=True)
    kept = rows.kept(np.logical_and.reduce([_matching(rows, *pair) for pair in pairs]))
    before = rows.frame.index.nunique()
    after = kept.frame.index.nunique()
    rows.notes.append(f"--where kept {after:,} of {counted(before, 'row')}.")
    return kept


def _full(year: int) -> int:
    """Return a year of two digits as one from 1950 to 2049."""
    return year if year > 99 else 1950 + (year - 50) % 100


def _years(rows: Rows, name: str) -> Array:
    cells = rows.labels(name, labelled=False)
    short = all(len(cell) <= 2 or is_missing(cell) for cell in cells.categories)
    years = [_full(int(c)) if short and c.isdecimal() else year_in(c) for c in cells.categories]
    numbers = list(map(year_number, cells.categories))
    if any(100 <= (number or 0) < 1800 for number in numbers):  # then 1 is no short form of 2001
        years = [year or number for year, number in zip(years, numbers, strict=True)]
    return np.asarray(np.array(years, dtype=float)[cells.codes])


def _span(years: Array) -> str:
    return f"{years.min():.0f} to {years.max():.0f}"


def up_to_year(rows: Rows, year: int | None, latest: bool) -> Rows:
    """Keep the year that was asked for, and with --latest those before it."""
    if year is None and not latest:
        return rows
    if not (name := rows.role("year")):
        option = "latest" if year is None else "year"
        cause = f"--{option} needs a column 'Year', or a column for each year and no --column."
        raise Refusal(Doubt("", cause, {option: "--where selects by any other column."}))
    years = _years(rows, name)
    present = rows.frame[PRESENT].to_numpy()
    known = years[present & ~np.isnan(years)]
    if undated := int(present.sum()) - len(known):
        rows.notes.append(f"Left out {counted(undated, 'row')} with no year.")
    year = year if year is None or year in known else _full(year)
    wanted = (years <= (year or np.inf)) if latest else (years == year)
    if not (wanted & present).any():
        others = f" The file has values from {_span(known)}." if len(known) else " Try another."
        raise ValueError(f"There is no value for --year {year}.{others}")
    if not latest:
        source = "" if key(name) == "year" else f", from {name!r}"
        rows.notes.append(f"Used the year {year}{source}.")
    return rows.kept(wanted)


def _units(rows: Rows, place: str) -> pd.DataFrame:
    """Return codes for what may have one value a year: a place, in a group and a series."""
    names = [place, rows.role("--by"), *rows.roles["series"], *rows.roles["unit"]]
    return pd.DataFrame({name: rows.labels(name).codes for name in names if name})


def _refuse_several_years(rows: Rows, name: str, place: str | None) -> None:
    years = _years(rows, name)
    present = rows.frame[PRESENT].to_numpy()
    known = years[present & ~np.isnan(years)]
    if (count := len(np.unique(known))) <= 1:
        return
    if not place or _units(rows, place)[present].duplicated().any():
        ways = {"year": "Which one? Choose with --year.", "by": f"--by {name!r} keeps them apart."}
        if place:
            ways["latest"] = "--latest takes each country's last value."
        rows.doubt(Doubt("waves", f"The file has values for {count} years, {_span(known)}.", ways))
    else:
        rows.notes.append(f"Each country has one value, but the years differ: {_span(known)}.")


def _last_values(rows: Rows, name: str, place: str) -> Rows:
    years = _years(rows, name)
    present = rows.frame[PRESENT].to_numpy()
    units = _units(rows, place)
    rank = pd.Series(np.where(present, years, 0))
    last = (rank == rank.groupby([units[n] for n in units]).transform("max")).to_numpy()
    # A country with no value at all keeps one empty row, to be counted as missing.
    last = last & (present | ~units.duplicated().to_numpy())

    used = years[last & present]
    if older := (used < used.max()).sum():
        when = f"{older} of {len(used)} are from before {used.max():.0f}"
        when += f", the oldest from {used.min():.0f}"
    else:
        when = f"all are from {used.max():.0f}"
    rows.notes.append(f"Used each country's last value; {when}.")
    return rows.kept(last)


def in_one_year(rows: Rows, latest: bool) -> Rows:
    """Keep each place's last value, or else refuse to pool years."""
    name = rows.role("year")
    place = rows.role("country", "code", "place")
    if not name:
        return rows
    if not latest:
        if name not in rows.chosen:
            _refuse_several_years(rows, name, place)
        return rows
    if not place:
        way = "Call it 'Country' or 'Entity'."
        raise Refusal(Doubt("", "--latest needs a column of countries.", {"latest": way}))
    return _last_values(rows, name, place)
