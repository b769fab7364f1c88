"""The countries of notebook 10: the paper's, some of the world's, or those of a file."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gmapp.book.gdp import country_search
from gmapp.book.parameters import as_parameters
from gmapp.bundled import data
from gmapp.files import Data, read
from gmapp.files.cells import key
from gmapp.files.doubt import Refusal
from gmapp.files.table import country_names
from gmlib._shared import DataWarning, Note, as_notes, counted, listed, quoted, suggest

CONTINENTS = ("Africa", "Americas", "Asia", "Europe", "Oceania")
# The chapter's other parameters for reading a file.
READING: dict[str, Any] = dict.fromkeys(["missing", "separator", "decimal", "encoding", "accept"])
READING |= {"drop_nonpositive": False, "keep_aggregates": False}


class Countries(NamedTuple):
    """GDP per head by country, and where it came from."""

    gdp: "pd.Series[float]"
    origin: str  # "paper", "Gapminder" or "file"
    notes: list[str]


def _read(file: str, options: dict[str, Any]) -> Data:
    """Read the year that was asked for, or else each country's last if the file has several."""
    try:
        return read(file, **options)
    except Refusal as refusal:
        if options["year"] is not None or not any("year" in d.ways for d in refusal.args):
            raise
        try:
            return read(file, latest=True, **options)
        except Refusal as other:
            raise refusal if any("latest" in d.ways for d in other.args) else other from None


def _reworded(note: Note, options: dict[str, Any]) -> Note:
    sentence = as_parameters(note.sentence, options)
    return Note.warning(sentence) if note.kind == "warning" else Note(sentence)


def _from_file(file: str, options: dict[str, Any]) -> tuple[pd.DataFrame, list[str]]:
    try:
        with warnings.catch_warnings(action="ignore", category=DataWarning):  # reworded below
            found = _read(file, options)
    except Refusal as refusal:
        said = " ".join(doubt.worded({"path", *options}) for doubt in refusal.args)
        raise ValueError(as_parameters(said, options)) from None
    except ValueError as error:
        raise ValueError(as_parameters(str(error), options)) from None
    numbers = [f"number {k}" for k in range(1, len(found.values) + 1)]
    codes = found._places.get("code", [""] * len(numbers))
    names = found._places.get("country") or found._places.get("code") or numbers
    table = pd.DataFrame({"country": names, "code": codes, "gdp_per_capita": found.values})
    table["iso3"] = country_search.identify(names, codes)
    source = f"The values are {quoted(found.column)} in {Path(file).name}."
    return table, [source, *(_reworded(note, options) for note in found.notes)]


def _called(table: pd.DataFrame, name: str) -> "pd.Series[bool]":
    """Mark the rows that the table calls so, or else those of the country that the name means."""
    found = table.country.map(key) == key(name)
    if "code" in table:
        found |= table.code.map(key) == key(name)
    if not found.any() and (country := country_search.by_label(name)):
        found = table.iso3 == country
    return found


def _has_all(table: pd.DataFrame, names: Sequence[str]) -> bool:
    return all(_called(table, name).any() for name in names)


def _named(table: pd.DataFrame, names: Sequence[str], parameter: str) -> "pd.Series[bool]":
    """Mark the countries that have these names or codes. Each must be there."""
    chosen = pd.Series(False, table.index)
    for name in names:
        if not (found := _called(table, name)).any():
            choices = list(table.country)
            advice = suggest(name, choices) or f" Choose from {listed(choices)}."
            raise ValueError(
                f"The parameter {parameter} has {quoted(name)}, which these data lack.{advice}"
            )
        chosen |= found
    return chosen


def _in_region(
    table: pd.DataFrame, region: str, notes: list[str], *, all_named: bool
) -> pd.DataFrame:
    """Keep the countries of a region, and warn of those that might belong to it."""
    regions = table.iso3.map(country_names.continent)
    unknown = list(table.country[regions.isna()])
    if unknown and regions.isna().all():
        raise ValueError(
            "The parameter region needs a column of countries' names or ISO codes, and none of "
            f"these is one: {listed(unknown, 5)}. Add such a column under the heading 'Country', "
            "or choose rows with -p countries or -p where in place of -p region."
        )
    if all_named and (outside := list(table.country[regions.notna() & (regions != region)])):
        raise ValueError(
            f"The parameter countries has {listed(outside)}, outside {region}. Leave out "
            "-p region, or those names."
        )
    if unknown:
        notes.append(
            Note.warning(
                f"The region is not known for {counted(len(unknown), 'name')}, which -p region "
                f"therefore left out: {listed(unknown, 60)}. For any in {region}, write its ISO "
                "code in the file. Name the others in -p leave_out."
            )
        )
    return table[regions == region]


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
    **reading: Any,
) -> Countries:
    """Choose the data of notebook 10: by default the paper's 18 countries.

    Parameters
    ----------
    file : str
        A table of countries that `read` can read. Without one, `year`, `countries` or `region`
        choose from Gapminder's table, or from the paper's if only that has all the `countries`.
    sheet : str
        The file's sheet, if it is a workbook with several.
    column : str
        The file's column of GDP, if several could be.
    where : list of str
        Conditions on the file's rows, as in `read`.
    year : int, optional
        By default each country's last.
    countries : list of str
        The names or ISO codes to keep, in any usual spelling.
    region : str
        Africa, Americas, Asia, Europe, Oceania or World. A name of no known region is left out,
        with a warning.
    leave_out : list of str
        Names or codes to leave out.
    **reading : optional
        Other keywords of `read`, such as `missing` and `accept`.

    Returns
    -------
    namedtuple
        With the Series `gdp`, its `origin` ("paper", "Gapminder" or "file"), and `notes`.

    Examples
    --------
    >>> len(gdp_per_head(region="Europe").gdp)
    30
    """
    continent = region.strip().title()
    if continent not in ("", "World", *CONTINENTS):
        raise ValueError(
            f"The parameter region takes {listed(CONTINENTS)} or 'World', not {quoted(region)}."
        )
    table = data("gdp18")
    world = data("gapminder")
    notes = list[str]()
    origin = "paper"
    only_in_paper = _has_all(table, countries) and not _has_all(world, countries)
    options = READING | reading | {"sheet": sheet, "column": column, "where": where}
    if file:
        table, notes = _from_file(file, options | {"year": year})
        origin = "file"
    elif given := [name for name, value in options.items() if value]:
        raise ValueError(f"The parameter {given[0]} describes a file. Give file too.")
    elif year or region or (countries and not only_in_paper):
        table = world[world.year == (year or world.year.max())]
        origin = "Gapminder"
        if table.empty:
            years = listed(world.year.unique().tolist())
            raise ValueError(f"The parameter year takes {years}. For {year}, give a file.")
        notes = [
            f"The values are Gapminder's for {table.year.max()}, in 2005 international dollars."
        ]

    unwanted = _named(table, leave_out, "leave_out")
    if countries:
        table = table[_named(table, countries, "countries")]
    table = table[~unwanted[table.index]]
    if continent in CONTINENTS:
        table = _in_region(table, continent, notes, all_named=bool(countries))
    if zeros := list(table.country[table.gdp_per_capita == 0]):
        raise ValueError(f"The GDP of {listed(zeros)} is 0. Name them in -p leave_out.")
    if table.gdp_per_capita.nunique() < 2:
        left = counted(table.gdp_per_capita.nunique(), "distinct value")
        place = f" in {continent}" if continent in CONTINENTS else ""
        problem = f"These parameters leave {left} of GDP{place}. Choose at least 2 countries."
        doubts = [note for note in as_notes(notes) if note.kind == "warning"]
        raise ValueError(" ".join([problem, *doubts]))
    return Countries(table.set_index("country").gdp_per_capita.sort_values(), origin, notes)
