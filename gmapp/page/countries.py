"""The countries of notebook 10: the paper's, some of the world's, or those of a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gmapp.files import read
from gmapp.files.cells import key
from gmlib._book.datasets import data
from gmlib._words import counted, listed, suggest


class Countries(NamedTuple):
    """GDP per head by country, and where it came from."""

    gdp: "pd.Series[float]"
    origin: str  # "paper", "Gapminder" or "file"
    notes: list[str]


def _from_file(file: str, year: int | None, **options: Any) -> tuple[pd.DataFrame, list[str]]:
    try:
        try:
            found = read(file, year=year, **options)
        except ValueError as error:
            if year is not None or "--year" not in str(error):
                raise
            found = read(file, latest=True, **options)
    except ValueError as error:
        advice = re.sub("--(column|where|year)", r"-p \1", str(error))
        raise ValueError(advice + " Notebook 13 has such options." * ("--" in advice)) from None
    notes = [
        note.replace(" --keep-aggregates keeps", " Notebook 13 can keep") for note in found.notes
    ]
    numbered = {"country": [f"number {k + 1}" for k in range(len(found.values))], "iso3": ""}
    table = pd.DataFrame(numbered | found._places).assign(gdp_per_capita=found.values)
    return table, [f"The values are {found.column!r} in {Path(file).name}.", *notes]


def _named(table: pd.DataFrame, names: Sequence[str], parameter: str) -> "pd.Series[bool]":
    """Mark the countries that have these names or codes, in this table or in countries.csv."""
    known = data("countries")
    chosen = pd.Series(False, table.index)
    for name in names:
        codes = [name.upper(), *known.iso3[known.country.map(key) == key(name)]]
        if not (found := (table.country.map(key) == key(name)) | table.iso3.isin(codes)).any():
            choices = list(table.country)
            raise ValueError(
                f"The parameter {parameter} has {name!r}, which these data lack."
                f"{suggest(name, choices) or f' Choose from {listed(choices)}.'}"
            )
        chosen |= found
    return chosen


def gdp_per_head(
    *,
    file: str = "",
    sheet: str = "",
    column: str = "",
    where: Sequence[str] = (),
    year: int | None = None,
    countries: Sequence[str] = (),
    region: str = "",
    leave_out: Sequence[str] = (),
) -> Countries:
    """Choose the data of notebook 10: by default the paper's 18 countries.

    Parameters
    ----------
    file : str
        A table of countries that `read` can read. Without one, `year`, `countries` or `region`
        choose from Gapminder's table, or from the paper's if only that has all the `countries`.
    column : str
        The file's column of GDP, if several could be.
    where : list of str
        Conditions on the file's rows, as in `read`.
    year : int, optional
        By default each country's last.
    countries : list of str
        The names or three-letter codes to keep.
    region : str
        Africa, Americas, Asia, Europe, Oceania or World.
    leave_out : list of str
        Names or codes to leave out.

    Returns
    -------
    namedtuple
        With the Series `gdp`, its `origin` ("paper", "Gapminder" or "file"), and `notes`.

    Examples
    --------
    >>> len(gdp_per_head(region="Europe").gdp)
    30
    """
    table = data("gdp18")
    world = data("gapminder")
    notes = list[str]()
    origin = "paper"
    in_paper, in_world = ({*t.country.map(key), *t.iso3.map(key)} for t in (table, world))
    wanted = set(map(key, countries))
    if file:
        (table, notes) = _from_file(file, year, sheet=sheet, column=column, where=where)
        origin = "file"
    elif column or where:
        raise ValueError("The parameters column and where describe a file. Give file too.")
    elif year or region or (wanted and (wanted <= in_world or not wanted <= in_paper)):
        table = world[world.year == (year or world.year.max())]
        origin = "Gapminder"
        if table.empty:
            years = listed(world.year.unique().tolist())
            raise ValueError(f"The parameter year takes {years}. For {year}, give a file.")
        notes = [
            f"The values are Gapminder's for {table.year.max()}, in 2005 international dollars."
        ]

    known = data("countries")
    every_name = pd.concat([known, world]).assign(name=lambda t: t.country.map(key))
    by_name = table.country.map(key).map(every_name.groupby("name").iso3.first())
    table = table.assign(iso3=table.iso3.where(table.iso3.isin(known.iso3), by_name))
    if key(region) not in ("", "world"):
        regions = table.iso3.map(known.set_index("iso3").region)
        choices = sorted({*known.region})
        if region.strip().title() not in choices:
            raise ValueError(
                f"The parameter region takes {listed(choices)} or 'World', not {region!r}."
            )
        if unplaced := list(table.country[regions.isna()]):
            notes.append(f"Left out, since their region is not known: {listed(unplaced, 60)}.")
        table = table[regions == region.strip().title()]
    table = table[_named(table, countries, "countries")] if countries else table
    table = table[~_named(table, leave_out, "leave_out")]
    if zeros := list(table.country[table.gdp_per_capita == 0]):
        raise ValueError(f"The GDP of {listed(zeros)} is 0. Name them in leave_out.")
    if table.gdp_per_capita.nunique() < 2:
        left = counted(table.gdp_per_capita.nunique(), "distinct value")
        raise ValueError(f"These parameters leave {left} of GDP. Choose at least 2 countries.")
    return Countries(table.set_index("country").gdp_per_capita.sort_values(), origin, notes)
