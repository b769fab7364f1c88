"""The headings of a table with a row for each year and a column for each country."""

from typing import NamedTuple

from gmapp.files.cells import Cell, Row, is_number, key, text, year_number
from gmapp.files.table.country_names import by_usual_label, by_usual_name


class Headings(NamedTuple):
    """Positions among a table's first rows."""

    header: int
    first: int  # of the data
    names: int  # the row with the countries' names, which the header may have as codes


def _countries(cells: list[Cell]) -> int:
    """Return the number of countries in a row, if most of its headings are such."""
    headings = [text(cell) for cell in cells[1:500] if cell != ""]
    count = sum(by_usual_label(heading) is not None for heading in headings)
    return count if 2 * count > len(headings) else 0


def find_headings(head: list[Row], wanted: set[str]) -> Headings | None:
    """Find the rows of countries above a first column of years, however far back those go."""
    rows = [cells for _, cells in head]
    first = next((i for i, cells in enumerate(rows[:50]) if is_number(cells[0])), 0)
    numbers = [cells[0] for cells in rows[first:] if is_number(cells[0])]
    years = {year_number(cell) or 0 for cell in numbers}
    if not first or len(years) < len(numbers) or 0 in years or max(years) < 1000:
        return None
    listing = [i for i in range(first) if _countries(rows[i]) >= 3]
    if not listing or any(is_number(cell) for cells in rows[listing[0] : first] for cell in cells):
        return None
    asked = [i for i in range(listing[0], first) if wanted and wanted <= set(map(key, rows[i]))]
    names = max(listing, key=lambda i: sum(bool(by_usual_name(text(c))) for c in rows[i][:500]))
    return Headings(header=[*listing, *asked][-1], first=first, names=names)
