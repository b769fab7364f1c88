"""The table within a grid: its columns, and where its rows end."""

import re
from collections.abc import Iterable

import pandas as pd

from gmlib._files.cells import Cell, is_missing, key, read_number, text
from gmlib._files.grid import Grid, Row, is_blank
from gmlib._files.header import (
    INCOME,
    at,
    column_names,
    find_header,
    is_second_line,
    numeric_columns,
)
from gmlib._files.totals import LABEL, summary_label
from gmlib._words import counted, listed, shortened, suggest

_IDENTIFIER = re.compile(
    r"(.* )?(id|code|year|month|date|zip)|(hh|p|person|row|case)id|"
    r"index|row|obs|no\.?|nr\.?|#|time|unnamed: \d+"
)
_NOTE = re.compile(
    r"[#*†©]|\(?\d\) |(sources?|notes?|quelle|data from|last updated|generated|exported|"
    r"printed|prepared|created|updated|end of)\b|\(?\d+ (rows?|records?)\b",
    re.I,
)


class Table:
    """The named columns of a grid."""

    def __init__(self, grid: Grid, wanted: Iterable[str], notes: list[str]) -> None:
        head = grid.head()
        if not head:
            raise ValueError("The file is empty. Give one with a column of incomes.")
        header, first = find_header(head, set(map(key, wanted)))
        self.grid, self.head, self._notes = grid, head[first:], notes
        if not self.head:
            raise ValueError(
                "The file has a header and no rows. Give one with a column of incomes."
            )
        self._header = [] if header is None else head[header][1]
        second: list[Cell] = []
        if is_second_line(self._header, self.head):
            notes.append(
                f"Read row {self.head[0][0]} as part of the header: {_quoted(self.head[:1])}."
            )
            (_, second), *self.head = self.head
        width = max(len(self._header), len(second)) or max(len(cells) for _, cells in self.head)
        self.names = column_names(self._header, second, width)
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
        return [cell for _, cells in self.head if not is_missing(cell := at(cells, column))]

    def income_column(self, taken: set[str]) -> str:
        """Return the one column that could hold incomes, or ask which."""
        free = [name for name in self.names if name not in taken]
        numeric = [self.names[c] for c in numeric_columns(self.head) if c < len(self.names)]

        def is_label(name: str) -> bool:
            """Recognise a name such as ID, row numbers, and codes such as 01."""
            cells = list(map(text, self.sample(name)))[:20]
            counts = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
            padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
            return counts or padded or bool(_IDENTIFIER.fullmatch(key(name)))

        # A column named for incomes stays a candidate even if it is empty, or full of text.
        plausible = [
            name
            for name in free
            if INCOME.fullmatch(key(name)) or (name in numeric and not is_label(name))
        ]
        if not plausible and len(filled := [name for name in free if self.sample(name)]) == 1:
            plausible = filled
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
                        f"Row {number} has {len(cells)} fields and the header has {width}. Give "
                        "each column a name, and quote any number or name that holds the delimiter."
                    )
                cells = cells + [""] * (width - len(cells))
            numbers.append(number)
            records.append((*[cells[column] for column in columns], summary_label(cells)))

        for number, cells in self.grid.rows():
            if number < start or is_blank(cells):
                continue
            if cells == self._header:
                repeats += 1
            elif any(read_number(at(cells, column)) for column in numeric) and not _is_note(cells):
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
    return listed([shortened(line, 60) for line in lines], 3)
