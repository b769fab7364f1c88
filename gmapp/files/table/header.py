"""Which of the first rows are the header, and what they call the columns."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from gmapp.files.cells import Cell, Row, is_missing, is_number, key, numeric_columns, text, year_of

INCOME = re.compile(r"(income|wage|earning|value|amount)s?|salary|pay")


class _Merit(NamedTuple):
    """How much a row looks like the header. The weightiest sign comes first."""

    names_the_numbers: bool
    unlike_the_data: bool
    full: bool
    half_full: bool
    names_an_income: bool


def nth(cells: list[Cell], column: int) -> Cell:
    """Return a cell of a row that may be short."""
    return cells[column] if column < len(cells) else ""


def _is_dated_title(cells: list[Cell], following: list[list[Cell]]) -> bool:
    """Recognise "Pay survey, 2023" by a header under it, where its year would have a number."""
    columns = [column for column, cell in enumerate(cells) if is_number(cell)]
    headed = any(not any(is_missing(nth(row, column)) for column in columns) for row in following)
    return headed and len(columns) < len(cells) and all(year_of(cells[c]) for c in columns)


def find_header(head: list[Row], wanted: set[str]) -> tuple[int | None, int]:
    """Return the positions in `head` of the header, if there is one, and of the first data row."""
    rows = [cells for _, cells in head]
    for position, cells in enumerate(rows[:50]):
        if wanted and wanted <= set(map(key, cells)):
            return position, position + 1
    filled = [len(cells) - cells.count("") for cells in rows]
    with_numbers = [i for i, cells in enumerate(rows[:300]) if any(map(is_number, cells))]
    if not with_numbers:
        return 0, 1
    usual = sorted(filled[i] for i in with_numbers)[len(with_numbers) // 2]
    first, *later = (i for i in with_numbers if filled[i] > usual / 2)
    while later and _is_dated_title(rows[first], rows[first + 1 : later[0]]):
        first = later.pop(0)
    numeric = numeric_columns(head[first : first + 300])
    below = {pair for cells in rows[first + 1 :] for pair in enumerate(cells)}

    def merit(position: int) -> _Merit:
        cells = rows[position]
        named = [not is_missing(nth(cells, column)) for column in numeric]
        return _Merit(
            names_the_numbers=any(named) or not numeric,
            unlike_the_data=not any((k, cell) in below for k, cell in enumerate(cells) if cell),
            full=filled[position] >= usual,
            half_full=filled[position] > usual / 2,
            names_an_income=any(INCOME.fullmatch(key(cell)) for cell in cells),
        )

    best = max(reversed(range(first)), key=merit, default=None)
    if best is not None and not merit(best).names_the_numbers:
        best = None
    # A header of years has numbers itself.
    numbers = [cell for cell in rows[first] if is_number(cell)]
    years = all(map(year_of, numbers)) and filled[first] > len(numbers)
    steps = {(year_of(a) or 0) - (year_of(b) or 0) for a, b in pairwise(numbers)}
    in_order = len(numbers) > 2 and (
        steps in ({1}, {-1}) or (len(numbers) > 4 and min(steps) * max(steps) > 0)
    )
    years = years and (in_order or merit(first).unlike_the_data)
    if years and (best is None or filled[best] < filled[first] - 1):
        return first, first + 1
    if best is not None:
        return best, best + 1
    # Missing values above the first number are data, not a title.
    while first and all(map(is_missing, rows[first - 1])):
        first -= 1
    return None, first


def is_second_line(header: list[Cell], rows: list[Row]) -> bool:
    """Say whether the first row is more header: years or units, without the others' label."""
    if not header or len(rows) < 3:
        return False
    cells = rows[0].cells
    data = rows[1:]
    new = {
        c: cell for c, cell in enumerate(cells) if not is_missing(cell) and cell != nth(header, c)
    }
    return (
        cells[0] in ("", header[0])
        and all(row.cells[0] != "" for row in data)
        and bool(new)
        and set(new) <= set(numeric_columns(data))
        and all(not is_number(cell) or (year_of(cell) or 0) > 1900 for cell in new.values())
    )


def column_names(header: list[Cell], second: list[Cell], width: int) -> list[str]:
    """Return a distinct name for each column. A second line tells apart those under one name."""
    names = [text(nth(header, column)) for column in range(width)]
    for column in range(1, width):
        if not names[column] and nth(second, column):  # a merged cell
            names[column] = names[column - 1]
    times = Counter(names)
    names = [
        f"{name} {text(nth(second, column))}" if not name or times[name] > 1 else name
        for column, name in enumerate(names)
    ]
    names = [" ".join(name.split()) or f"column {k}" for k, name in enumerate(names, start=1)]
    times = Counter(names)
    return [n if times[n] == 1 else f"{n} (column {k})" for k, n in enumerate(names, start=1)]
