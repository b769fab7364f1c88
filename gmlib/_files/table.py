"""The table within a grid: its header, its columns, and where its rows end."""

import re
from collections import Counter
from collections.abc import Iterable

import pandas as pd

from gmlib._files.cells import Cell, is_missing, key, read_number, text, year_of
from gmlib._files.grid import Grid, Row, is_blank
from gmlib._files.totals import LABEL, summary_label
from gmlib._words import counted, listed, suggest

_INCOME = re.compile(r"(income|wage|earning|value|amount)s?|salary|pay")
_IDENTIFIER = re.compile(
    r"(.* )?(id|code|year|month|date|zip)|(hh|p|person|row|case)id|"
    r"index|row|obs|no\.?|nr\.?|#|time|unnamed: \d+"
)
_NOTE = re.compile(
    r"[#*†©]|\(?\d\) |(sources?|notes?|quelle|data from|last updated|generated|exported|"
    r"printed|end of)\b|\(?\d+ (rows?|records?)\b",
    re.I,
)


def _at(cells: list[Cell], column: int) -> Cell:
    return cells[column] if column < len(cells) else ""


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Return the columns in which at least half of the entries are numbers."""
    balance: Counter[int] = Counter()
    seen = set()
    for _, cells in rows:
        for column, cell in enumerate(cells):
            if not is_missing(cell):
                number = read_number(cell) is not None
                balance[column] += 1 if number else -1
                seen |= {column} if number else set()
    return sorted(column for column in seen if balance[column] >= 0)


def _is_dated_title(cells: list[Cell], following: list[list[Cell]]) -> bool:
    """Recognise "Pay survey, 2023" by a header under it, where its year would have a number."""
    columns = [column for column, cell in enumerate(cells) if read_number(cell)]
    headed = any(not any(is_missing(_at(row, column)) for column in columns) for row in following)
    return headed and len(columns) < len(cells) and all(year_of(cells[c]) for c in columns)


def _find_header(head: list[Row], wanted: set[str]) -> tuple[int | None, int]:
    """Return the positions in `head` of the header, if there is one, and of the first data row."""
    rows = [cells for _, cells in head]
    for position, cells in enumerate(rows[:50]):
        if wanted and wanted <= set(map(key, cells)):
            return position, position + 1
    filled = [len(cells) - cells.count("") for cells in rows]
    with_numbers = [i for i, cells in enumerate(rows[:300]) if any(map(read_number, cells))]
    if not with_numbers:
        return 0, 1
    usual = sorted(filled[i] for i in with_numbers)[len(with_numbers) // 2]
    first, *later = (i for i in with_numbers if filled[i] > usual / 2)
    while later and _is_dated_title(rows[first], rows[first + 1 : later[0]]):
        first = later.pop(0)
    numeric = _numeric_columns(head[first : first + 300])
    below = {pair for cells in rows[first + 1 :] for pair in enumerate(cells)}

    def merit(position: int) -> tuple[bool, ...]:
        cells = rows[position]
        named = [not is_missing(_at(cells, column)) for column in numeric]
        return (
            any(named) or not numeric,
            not any(pair in below for pair in enumerate(cells) if pair[1]),  # or it is data
            filled[position] >= usual,
            filled[position] > usual / 2,
            any(_INCOME.fullmatch(key(cell)) for cell in cells),
        )

    best = max(reversed(range(first)), key=merit, default=None)
    if best is not None and not merit(best)[0]:
        best = None
    # A header of years has numbers itself.
    numbers = [cell for cell in rows[first] if read_number(cell)]
    years = all(map(year_of, numbers)) and filled[first] > len(numbers) and merit(first)[1]
    if years and (best is None or filled[best] < filled[first] - 1):
        return first, first + 1
    if best is None:  # missing values above the first number are data, not a title
        while first and all(map(is_missing, rows[first - 1])):
            first -= 1
    return (None, first) if best is None else (best, best + 1)


class Table:
    """The named columns of a grid."""

    def __init__(self, grid: Grid, wanted: Iterable[str], notes: list[str]) -> None:
        head = grid.head()
        if not head:
            raise ValueError("The file is empty. Give one with a column of incomes.")
        header, first = _find_header(head, set(map(key, wanted)))
        self.grid, self.head, self._notes = grid, head[first:], notes
        if not self.head:
            raise ValueError(
                "The file has a header and no rows. Give one with a column of incomes."
            )
        self._header = [] if header is None else head[header][1]
        width = len(self._header) or max(len(cells) for _, cells in self.head)
        self.names = [
            " ".join(text(_at(self._header, column)).split()) or f"column {column + 1}"
            for column in range(width)
        ]
        for column, name in enumerate(self.names):
            if self.names.count(name) > 1:
                for other in range(column, width):
                    self.names[other] += f" (column {other + 1})" * (self.names[other] == name)
        if above := head[: first if header is None else header]:
            notes.append(
                f"Skipped {counted(len(above), 'line')} above the table: {_quoted(above)}."
            )
        if header is None:
            notes.append(f"There is no header, so the data start at row {self.head[0][0]}.")

    def find(self, name: str, option: str) -> str:
        """Return the column that a name stands for."""
        matches = [name] if name in self.names else [n for n in self.names if key(n) == key(name)]
        if len(matches) != 1:
            raise ValueError(
                f"{option}: there is no column {name!r}.{suggest(name, self.names)} "
                f"The columns are {listed(self.names)}."
            )
        return matches[0]

    def named(self, *keys: str) -> str | None:
        """Return the column with the first of these names that the table has."""
        return next((name for k in keys for name in self.names if key(name) == k), None)

    def sample(self, name: str) -> list[Cell]:
        """Return the first entries of a column."""
        column = self.names.index(name)
        return [cell for _, cells in self.head if not is_missing(cell := _at(cells, column))]

    def income_column(self, taken: set[str]) -> str:
        """Return the one column that could hold incomes, or ask which."""
        free = [name for name in self.names if name not in taken and self.sample(name)]
        numeric = [self.names[c] for c in _numeric_columns(self.head) if c < len(self.names)]
        numeric = [name for name in numeric if name in free]

        def is_label(name: str) -> bool:
            """Recognise a name such as ID, row numbers, and codes such as 01."""
            cells = list(map(text, self.sample(name)))[:20]
            counts = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
            padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
            return counts or padded or bool(_IDENTIFIER.fullmatch(key(name)))

        # A column named for incomes stays a candidate however much text has crept into it.
        plausible = [
            name
            for name in free
            if _INCOME.fullmatch(key(name)) or (name in numeric and not is_label(name))
        ] or (free if len(free) == 1 else [])
        if len(plausible) > 1:
            raise ValueError(
                f"Which column has the incomes? Name one with --column: {listed(plausible)}."
            )
        if not plausible:
            raise ValueError(
                f"No column looks like incomes. Name one with --column: {listed(self.names)}. "
                "Columns must be separated by commas, semicolons, tabs or bars."
            )
        return plausible[0]

    def read(self, names: list[str], values: list[str]) -> pd.DataFrame:
        """Return some columns, indexed by row number, without the footer.

        `values` are the columns that hold the numbers. The added column LABEL
        has any label such as "Total".
        """
        columns = [self.names.index(name) for name in names]
        numeric = [self.names.index(name) for name in values]
        start, width = self.head[0][0], len(self.names)
        numbers, records, repeats = [], [], 0
        pending: list[Row] = []  # rows with no number, which are the footer if none follows

        def keep(number: int, cells: list[Cell]) -> None:
            if len(cells) != width:
                if not is_blank(cells[width:]):
                    raise ValueError(
                        f"Row {number} has {len(cells)} fields and the header has {width}. Put "
                        "quotation marks around any number or name that holds the delimiter."
                    )
                cells = cells + [""] * (width - len(cells))
            numbers.append(number)
            records.append((*[cells[column] for column in columns], summary_label(cells)))

        for number, cells in self.grid.rows():
            if number < start or is_blank(cells):
                continue
            if cells == self._header:
                repeats += 1
            elif any(read_number(_at(cells, column)) for column in numeric) and not _is_note(cells):
                for row in pending:
                    keep(*row)
                pending.clear()
                keep(number, cells)
            else:
                pending.append((number, cells))
        for position, row in enumerate(pending):
            if numbers and _starts_footer(row, numbers[-1], width):
                footer = pending[position:]
                self._notes.append(
                    f"Skipped {counted(len(footer), 'line')} of footer: {_quoted(footer)}."
                )
                break
            keep(*row)
        if repeats:
            self._notes.append(f"Skipped {counted(repeats, 'repeat')} of the header.")
        return pd.DataFrame(records, index=numbers, columns=[*names, LABEL], dtype=object)


def _is_note(cells: list[Cell]) -> bool:
    """Recognise "Source: survey, 2023", whose comma has put a number in the next column."""
    first = cells[0]
    return isinstance(first, str) and ":" in first and bool(_NOTE.match(first))


def _starts_footer(row: Row, previous: int, width: int) -> bool:
    """Tell a remark under the table from a last row whose income is missing or mistyped."""
    number, cells = row
    filled = [text(cell) for cell in cells if cell != ""]
    if all(map(is_missing, filled)):
        return False
    alone = len(filled) == 1
    sentence = alone and (len(filled[0].split()) > 3 or len(cells) < width)
    return (
        bool(_NOTE.match(filled[0]))
        or sentence
        or (number > previous + 1 and (alone or len(filled) < width))
    )


def _quoted(rows: list[Row]) -> str:
    lines = [" ".join(text(cell) for cell in cells if cell != "") for _, cells in rows]
    return listed([line if len(line) <= 60 else line[:59] + "…" for line in lines], 3)
