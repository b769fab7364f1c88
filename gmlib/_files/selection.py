"""The rows that the user asked for: by --where, by series and by year."""

from typing import NamedTuple

import pandas as pd

from gmlib._files.cells import Cell, is_missing, key, read_number, text, year_of
from gmlib._files.table import Table
from gmlib._words import counted, listed, suggest


class Panel(NamedTuple):
    """The columns that say which country, year and series a row is about."""

    country: str | None
    code: str | None
    year: str | None
    series: str | None
    year_columns: list[str]  # where each year has a column of its own

    @classmethod
    def of(cls, table: Table) -> "Panel":
        """Recognise the columns by the names that the World Bank and Our World in Data use."""
        year = table.named("year", "time", "jahr", "année", "año", "ano")
        if year and sum(map(bool, map(year_of, cells := table.sample(year)))) <= len(cells) / 2:
            year = None
        country = table.named("country name", "country", "economy", *["entity"] * bool(year))
        # A plain "Code" is a country's only in the layout of Our World in Data.
        code = table.named(
            "country code", "iso3", "iso code", *["code"] * (key(country or "") == "entity")
        )
        series = table.named(
            "series name", "indicator name", "series code", "indicator code", "series", "indicator"
        )
        return cls(country or code, code, year, series, [n for n in table.names if year_of(n)])


def split_condition(condition: str) -> tuple[str, str]:
    """Split COLUMN=VALUE."""
    name, equals, values = condition.partition("=")
    if not equals:
        raise ValueError(f"--where {condition!r} must have the form COLUMN=VALUE[,VALUE...].")
    return name.strip(), values


def matching(cells: "pd.Series[str]", name: str, request: str) -> "pd.Series[bool]":
    """Mark the cells that are among the requested values, which may hold commas themselves."""
    present: list[Cell] = list(dict.fromkeys(cells))

    def matches(value: str) -> list[Cell]:
        number = read_number(value)
        return (
            [cell for cell in present if text(cell) == text(value)]
            or [cell for cell in present if key(cell) == key(value)]
            or [cell for cell in present if number and read_number(cell) == number]
        )

    pieces = request.split(",")
    chosen: list[Cell] = []
    most = 1 + max((text(cell).count(",") for cell in present), default=0)
    while pieces:
        for length in range(min(most, len(pieces)), 0, -1):  # the longest run that is a value
            if found := matches(",".join(pieces[:length]).strip().strip('"')):
                chosen, pieces = chosen + found, pieces[length:]
                break
        else:
            labels, value = [text(cell) for cell in present], pieces[0].strip()
            raise ValueError(
                f"--where: no row has {value!r} in the column {name!r}."
                f"{suggest(value, labels[:20_000])} It holds {listed(labels, 10)}."
            )
    return cells.isin(chosen)


def one_series(frame: pd.DataFrame, series: str) -> None:
    """Ask rather than pool several series."""
    names = list(dict.fromkeys(frame[series].map(text)))
    if len(names) > 1:
        raise ValueError(
            f"The file has {len(names)} series. Which one? Choose with --where '{series}=...', "
            f"or keep them apart with --by '{series}': {listed(names, 10)}."
        )


def by_year(
    frame: pd.DataFrame,
    value: str,
    column: str,
    units: list[str],
    year: int | None,
    latest: bool,
    notes: list[str],
) -> pd.DataFrame:
    """Keep one year, or each unit's last value up to it. `column` has the years."""
    years = frame[column].map({cell: year_of(cell) for cell in set(frame[column])}).astype(float)
    has_value = ~frame[value].map(is_missing).astype(bool)
    known = years[has_value].dropna()
    if known.empty:
        return frame
    span = f"{known.min():.0f} to {known.max():.0f}"
    if year is None and not latest:
        if known.nunique() == 1:
            return frame
        if units and not frame[has_value].duplicated(units).any():
            notes.append(f"Each country has one value, but the years differ: {span}.")
            return frame
        raise ValueError(
            f"The file has values for {known.nunique()} years, {span}. Which one? Choose with "
            f"--year, add --latest for each country's last value, or use --by {column!r}."
        )

    if undated := int((years.isna() & has_value).sum()):
        notes.append(f"Left out {counted(undated, 'row')} with no year.")
    wanted = years <= (year or known.max()) if latest else years == year
    if not (wanted & has_value).any():
        raise ValueError(f"There is no value for --year {year}. The file has values from {span}.")
    if not latest:
        notes.append(f"Used the year {year}.")
        return frame[wanted]

    if not units:
        raise ValueError(
            "--latest needs a column of countries, such as 'Country Name' or 'Entity'."
        )
    frame, rank = frame[wanted], years.where(has_value, 0)[wanted]
    last = rank == rank.groupby([frame[unit].to_numpy() for unit in units], sort=False).transform(
        "max"
    )
    frame, rank = frame[last], rank[last]
    # A country with no value at all keeps one empty row, to be counted as missing.
    frame = frame[(rank > 0).to_numpy() | ~frame.duplicated(units).to_numpy()]
    used = rank[rank > 0]
    notes.append(
        f"Used each country's last value up to {year or known.max():.0f}; "
        f"{int((used < used.max()).sum())} of {len(used)} are from before {used.max():.0f}, "
        f"the oldest from {used.min():.0f}."
        if used.nunique() > 1
        else f"Used each country's last value; all are from {used.max():.0f}."
    )
    return frame
