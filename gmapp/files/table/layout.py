"""A table made long: a row for each income, and the columns that say what it is about."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gmapp.files.cells import as_cell, is_number, key, text, year_of
from gmapp.files.doubt import Doubt
from gmapp.files.options import NamedColumn
from gmapp.files.publishers import REGIONS, columns_for, is_region_name
from gmapp.files.table.columns import Table
from gmapp.files.table.country_names import by_usual_label, by_usual_name
from gmlib._shared import Array, Mask, listed

# No file has columns of the last two names.
YEAR = "Year"
COUNTRY = "Country"
CELL = "\0cell"
VALUE = "\0value"
LABEL_OPTIONS = ("--by", "--where", "--strata", "--cluster")  # their columns hold no amounts
_MEASURE = re.compile(r"\b(gdp|pop|population|rate|mean|median|index|price|cpi|inflation)\b|%")


@dataclass(frozen=True)
class Rows:
    """Rows on their way to becoming data. Each step of the reading gives new ones."""

    table: Table
    frame: pd.DataFrame  # indexed by the row's number in the file
    column: str  # the name of the incomes, which are in CELL
    chosen: dict[str, str]  # the columns that options name, with the option
    roles: dict[str, list[str]]  # the columns that publishers' names fit

    @property
    def notes(self) -> list[str]:
        """What the reader must be told."""
        return self.table.notes

    @property
    def values(self) -> Array:
        """The incomes, once they are numbers."""
        return np.asarray(self.frame[VALUE], dtype=float)

    @property
    def context(self) -> list[str]:
        """The columns other than the incomes."""
        return [name for name in self.frame.columns if not name.startswith("\0")]

    def doubt(self, doubt: Doubt) -> None:
        """Stop the reading at its end, unless the doubt is weak or accepted."""
        self.table.doubts.add(doubt)

    def role(self, *roles: str) -> str | None:
        """Return the likeliest column for the first of these roles that has one."""
        return next((name for role in roles for name in self.roles.get(role, [])), None)

    def kept(self, mask: Mask) -> "Rows":
        """Return some of the rows."""
        return self if mask.all() else replace(self, frame=self.frame[mask])

    def labels(self, name: str, *, labelled: bool = True) -> "pd.Categorical[str]":
        """Return a column as text, with the labels of its values in place of their codes."""
        codes, distinct = pd.factorize(self.frame[name], use_na_sentinel=False)
        labels = self.table.source.labels.get(name, {}) if labelled else {}
        written = [text(labels.get(cell) or as_cell(cell)) for cell in distinct.tolist()]
        # Two exports may write one id as 1 and as 1.0.
        whole = {word for word in written if word.isdigit()}
        written = [w[:-2] if w.endswith(".0") and w[:-2] in whole else w for w in written]
        merged, names = pd.factorize(np.array(written, dtype=object))
        return pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=object))

    def describe(self, position: int) -> str:
        """Return what one row is called: its first text, or else its income."""
        names = [name for name in self.context if name not in self.table.numeric]
        cells = self.frame.iloc[[position]][[*names, CELL]].to_numpy(object)[0]
        return next(filter(None, map(text, map(as_cell, cells))), "").removeprefix("=")


def _lists_countries(table: Table, name: str) -> bool:
    """Say whether a column's first entries are names of countries, perhaps among regions."""
    labels = list(dict.fromkeys(map(text, table.sample(name))))[:60]
    countries = [label for label in labels if by_usual_name(label)]
    if len(countries) < 2:
        return False
    regions = [label for label in labels if REGIONS.search(label) or is_region_name(label)]
    return len({*countries, *regions}) >= 0.7 * len(labels)


def _find_country_names(table: Table, roles: dict[str, list[str]]) -> None:
    """Add a column of countries under any heading. The UN's heading stands over their codes."""
    if set(roles["country"]) - table.numeric:
        return
    texts = [
        name for name in table.names if name not in table.numeric and name not in roles["code"]
    ]
    if not (name := next((name for name in texts[:6] if _lists_countries(table, name)), None)):
        return
    roles["code"] += roles["country"]
    role = "country" if roles["code"] else "place"  # a survey has countries of birth
    roles[role] = list(dict.fromkeys([name, *roles[role]]))


def _roles(table: Table, column: str | None, asks_year: bool) -> dict[str, list[str]]:
    taken = {column, *filter(by_usual_label, table.countries)}  # GEO is then Georgia
    roles = {
        role: [name for name in columns_for(role, table.names, table.keys) if name not in taken]
        for role in ("country", "place", "code", "year", "series", "unit", "value")
    }
    # "88" under a year's name is a year, but "12" may be a year of school, unless --year is given.
    digits = re.compile(r"\d\d?" if asks_year else r"0\d|1[4-9]|[2-9]\d")
    short = [n for n in roles["year"] if any(map(digits.fullmatch, map(text, table.sample(n))))]
    roles["year"] = [
        n for n in roles["year"] if table.has_years(n, 0.5) or table.has_early_years(n)
    ]
    if asks_year and table.countries:
        roles["year"] = table.names[:1]
    if asks_year:
        roles["year"] += short
    # Under another name, years may be those of birth, so only an option makes them the year.
    dated = [name for name in table.names[:500] if name != column and table.has_years(name)]
    roles["dated"] = dated[:5] + short
    if asks_year and not roles["year"] and len(roles["dated"]) == 1:
        roles["year"] = [name for name in roles["dated"] if not any(map(year_of, table.names))]
    if not table.countries:
        _find_country_names(table, roles)
    return roles


def _stacked(frame: pd.DataFrame, columns: list[str], name: str) -> pd.DataFrame:
    """Turn a column for each year, or for each country, into a row for each."""
    strings = pd.ArrowDtype(pa.string())
    cells = [frame[column] for column in columns]
    if len({column.dtype == strings for column in cells}) > 1:  # some are stored as numbers
        cells = [c if c.dtype == strings else ("=" + c.astype(strings)).fillna("") for c in cells]
    long = frame.drop(columns=columns).iloc[np.tile(np.arange(len(frame)), len(columns))]
    labels = pd.Series(columns, dtype=strings)
    labels = pd.Series([*map(year_of, columns)]) if name == YEAR else labels
    return long.assign(**{name: labels.array.repeat(len(frame)), CELL: pd.concat(cells).array})


def _may_be_a_country(table: Table, name: str) -> bool:
    """Recognise a column of amounts. Most countries have none in the earliest years."""
    cells = table.sample(name)
    if by_usual_label(table.countries.get(name, name)):
        return not cells or any(map(is_number, cells))
    if not cells:
        return bool(table.countries) and not re.fullmatch(r"column \d+|notes?|sources?", key(name))
    return name in table.numeric and not table.is_identifier(name)


def _countries_across(table: Table, roles: dict[str, list[str]]) -> list[str]:
    """Return the columns of a table that has a row for each year, and nothing else but amounts."""
    years = table.sample(roles["year"][0]) if roles["year"] else []
    others = [name for name in table.names if name not in roles["year"]]
    names = [name for name in others if _may_be_a_country(table, name)]
    places = {*roles["country"], *roles["place"]} & set(others)
    if len(names) < 3 or not 0 < len(years) == len(set(years)) or places:
        return []
    way = "If they are not, name the incomes with --column."
    unknown = [
        name for name in names if not by_usual_label(table.countries.get(name, name).upper())
    ]
    if any(_MEASURE.search(key(name)) for name in unknown) or "".join(unknown).islower():
        cause = f"Each column would be a country, but some look like series: {listed(unknown, 5)}."
        table.doubts.add(Doubt("countries", cause, {"column": "Name the incomes with --column."}))
    else:
        table.notes.append(f"Read each of these columns as a country: {listed(names, 5)}. {way}")
    return names


def _years_across(table: Table, roles: dict[str, list[str]], asks_year: bool) -> list[str]:
    """Return the columns of a table that has one for each year."""
    names = [name for name in table.names if year_of(name)]
    distinct = len(set(map(year_of, names))) == len(names)
    enough = len(names) >= (1 if asks_year else 2)
    return names if distinct and enough and not roles["year"] else []


def _find_incomes(table: Table, roles: dict[str, list[str]], taken: set[str]) -> str:
    """Return the column of incomes, where no option names it."""
    column = roles["value"][0] if roles["value"] else table.income_column(taken)
    if len(table.names) > 1:
        table.notes.append(f"Used the column {column!r}, the only one that looks like incomes.")
    return column


def long_rows(
    table: Table, column: str | None, named: list[NamedColumn], year: int | None, latest: bool
) -> Rows:
    """Read a row for each income."""
    column = table.find(column, "--column") if column else None
    asks_year = year is not None or latest
    roles = _roles(table, column, asks_year)

    # A wide table has its incomes `across` several columns. Their names go in the column `stacked`.
    across = [] if column else _years_across(table, roles, asks_year)
    stacked = YEAR if across else COUNTRY
    names_year = {key(one.name) for one in named} & set(map(key, roles["year"]))
    if across:
        roles["year"] = [YEAR]
        roles["dated"] = []
    elif not column and (asks_year or names_year) and (across := _countries_across(table, roles)):
        roles["country"] = [COUNTRY]
        roles["place"] = []
        table.source = table.source._replace(
            labels={**table.source.labels, COUNTRY: table.countries}
        )

    found = []
    for option, name in named:
        is_stacked = across and key(name) == key(stacked)
        found.append(NamedColumn(option, stacked if is_stacked else table.find(name, option)))
    chosen = {name: option for option, name in found}
    metadata = [name for role, names in roles.items() for name in names if role != "value"]
    if column is None and not across:
        taken = {*chosen, *roles["year"]} | (set(metadata) - set(roles["dated"]))
        column = _find_incomes(table, roles, taken)
    for option in ("--by", "--replicates"):
        if column and NamedColumn(option, column) in found:
            raise ValueError(
                f"{option} and --column both name {column!r}. Choose another column for it."
            )

    one_year = [name for name in across if year and year_of(name) == year and not latest]
    values = [column] if column else one_year or across
    amounts = [name for option, name in found if option not in LABEL_OPTIONS]
    needed = [name for name in (*chosen, *metadata) if name in table.positions]
    frame: Any = table.read(needed, [*values, *amounts], values)
    if column:
        frame[CELL] = frame[column] if column in chosen else frame.pop(column)
    else:
        frame = frame.drop(columns=list({*across} - {*values}), errors="ignore")
        frame = _stacked(frame, values, stacked)

    roles = {role: [name for name in names if name in frame] for role, names in roles.items()}
    for option, name in found:
        roles.setdefault(option, []).append(name)
    return Rows(table, frame, column or "value", chosen, roles)
