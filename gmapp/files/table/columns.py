"""The table within a file: its columns, and where its rows end."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmapp.files.cells import (
    Cell,
    Row,
    is_missing,
    is_number,
    key,
    numeric_columns,
    text,
    year_in,
    year_number,
    year_of,
)
from gmapp.files.doubt import Doubt, Doubts, Refusal, if_garbled
from gmapp.files.formats.dialect import NOTE
from gmapp.files.formats.source import FIELDS, Source
from gmapp.files.table.header import INCOME, column_names, find_header, is_second_line, nth
from gmapp.files.table.years_down import find_headings
from gmlib._shared import Mask, Note, counted, listed, shortened, suggest

MAX_CONTEXT_COLUMNS = 12  # columns that are read beside those in the options, as evidence
IDENTIFIER = re.compile(
    r"(.* )?(id|code|year|month|date|zip)|(hh?|p|person|row|case)id|"
    r"index( level \d)?|row|obs|no\.?|nr\.?|#|time|unnamed: \d+"
)
_ID = re.compile(r"id\b|house|pers|wave|^\W*imp|inum|^\W*mi ")  # people, and their repeats


def contains(cells: "pd.Series[Any]", pattern: str) -> Mask:
    """Mark the cells in which a pattern is found, in any case. Stored numbers have none."""
    if not isinstance(cells.dtype, pd.ArrowDtype):
        return np.zeros(len(cells), dtype=bool)
    return np.asarray(pc.match_substring_regex(pa.array(cells), pattern, ignore_case=True), bool)


class Table:
    """The named columns of a file."""

    def __init__(self, source: Source, wanted: set[str], doubts: Doubts) -> None:
        self.source = source
        self.doubts = doubts
        self.notes = doubts.notes
        self.explained_marks = set[str]()  # decimal ones, which several columns may share
        self.head = source.head
        self.names = source.names or []
        self.descriptions = dict(source.descriptions)  # what else the file says of a column
        self.titles = list[str]()
        self.countries = dict[str, str]()  # under headings of countries: each column's country
        self._header = list[Cell]()
        self._above = list[Row]()
        if not source.head:
            raise ValueError("The file is empty. Give one with a column of incomes.")
        if not self.names:
            self._find_names(wanted)
        self.keys = list(map(key, self.names))
        self.positions = {name: position for position, name in enumerate(self.names)}
        self.numeric = {self.names[c] for c in numeric_columns(self.head) if c < len(self.names)}

    def _find_names(self, wanted: set[str]) -> None:
        head = self.head
        second = list[Cell]()
        headings = find_headings(head, wanted)
        header, first = (headings.header, headings.first) if headings else find_header(head, wanted)
        self.head = head[first:]
        self._header = [] if header is None else head[header].cells
        if not self.head:
            raise ValueError("The file has a header and no rows. Give one with some incomes.")
        if is_second_line(self._header, self.head):
            row, *self.head = self.head
            self._note(f"Read row {row.number} as part of the header", [row])
            second = row.cells
        width = max(len(self._header), len(second)) or max(len(cells) for _, cells in self.head)
        self.names = column_names(self._header, second, width)
        self.descriptions = dict(zip(self.names, map(text, second), strict=False))
        above = [row for position, row in enumerate(head[:first]) if position != header]
        if headings:
            if key(self.names[0]) == "country":  # which names its row, and stands over the years
                self.names[0] = "year"
            row = head[headings.names]
            self.countries = {n: text(nth(row.cells, c)) or n for c, n in enumerate(self.names)}
            if row in above:
                above.remove(row)
                self._note(f"Read row {row.number} as part of the header", [row])
        self._above = above
        self.titles = [text(cell) for _, cells in above for cell in cells]
        if above:
            self._note(f"Skipped {counted(len(above), 'line')} above the table", above)
        if header is None:
            self.notes.append(
                f"There is no header, so the data start at row {self.head[0].number}."
            )

    def _note(self, what: str, rows: list[Row]) -> None:
        lines = [" ".join(text(cell) for cell in cells if cell != "") for _, cells in rows]
        quoted = listed([shortened(line, 60) for line in lines], 3)
        self.notes.append(Note(f"{what}: {quoted}.").publicly(f"{what}."))

    def find(self, name: str, option: str) -> str:
        """Return the column that a name stands for."""
        alike = [n for n, k in zip(self.names, self.keys, strict=True) if k == key(name)]
        if name not in self.positions and len(alike) != 1:
            garbled = if_garbled(f"{name}{self.names}")
            raise ValueError(
                f"{option}: there is no column {name!r}.{suggest(name, self.names)} "
                f"The columns are {listed(self.names)}.{garbled}"
            )
        return name if name in self.positions else alike[0]

    def sample(self, name: str) -> list[Cell]:
        """Return the first entries of a column."""
        column = self.positions[name]
        return [cell for _, cells in self.head if not is_missing(cell := nth(cells, column))]

    def has_years(self, name: str, share: float = 0.95) -> bool:
        """Say whether more than this share of a column's first entries are years or dates."""
        cells = self.sample(name)[:100]
        return sum((year_in(cell) or 0) >= 1800 for cell in cells) > share * len(cells)

    def has_early_years(self, name: str) -> bool:
        """Say whether a column could hold years from long ago, such as 1, 730 and 1280."""
        years = [year_number(cell) or 0 for cell in self.sample(name)[:100]]
        return 2 * sum(year >= 700 for year in years) > len(years)

    def is_identifier(self, name: str) -> bool:
        """Recognise a name such as ID, row numbers, and codes such as 01."""
        cells = list(map(text, self.sample(name)[:20]))
        counts = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
        padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
        return counts or padded or bool(IDENTIFIER.fullmatch(key(name)))

    def income_column(self, taken: set[str]) -> str:
        """Return the one column that could hold incomes, or ask which."""
        free = [name for name in self.names if name not in taken]
        # A column named for incomes stays a candidate even if it is empty, or full of text.
        plausible = [
            name
            for name in free
            if INCOME.fullmatch(key(name))
            or (name in self.numeric and not self.is_identifier(name))
            or (INCOME.match(key(name)) and "date" not in key(name) and self.has_years(name))
        ]
        if not plausible and len(filled := [name for name in free if self.sample(name)]) == 1:
            plausible = filled
        if len(plausible) != 1:
            ask = "Which column has the incomes?" if plausible else "No column looks like incomes."
            dated = any(self.has_years(n) or self.has_early_years(n) for n in self.names[:2])
            across = bool(self.countries) or (len(plausible) > 2 and dated)
            ways = {"column": f"Name one with --column: {listed(plausible or self.names)}."}
            if across:
                ways["year"] = "If each is a country, choose a row with --year."
            raise Refusal(Doubt("", ask, ways))
        return plausible[0]

    def read(self, names: list[str], amounts: list[str], values: list[str]) -> pd.DataFrame:
        """Return the rows of some columns, and of a few more, without blank rows and the footer.

        `amounts` are columns of numbers, and among them `values` have the incomes.
        """
        asked = dict.fromkeys([*names, *amounts, self.names[0]])
        asked |= dict.fromkeys([name for name in self.names if _ID.search(key(name))][:4])
        others = sorted((n for n in self.names if n not in asked), key=self.numeric.__contains__)
        columns = sorted(self.positions[name] for name in [*asked, *others[:MAX_CONTEXT_COLUMNS]])
        frame = self.source.body(self.head[0].number, columns, [self.positions[n] for n in amounts])
        self.source = self.source._replace(body=lambda *_: frame[:0])  # frees the file's bytes
        if FIELDS in frame and len(self.names) > 1:
            lone = frame[frame[FIELDS].to_numpy() == 1].iloc[:1000, 0]
            above = [(number, str(cells[0])) for number, cells in self._above if len(cells) == 1]
            self._check_separators([*above, *zip(lone.index, lone, strict=True)])
        if not self.source.names:
            frame = self._without_footer(self._without_blanks_and_headers(frame), values)
        if FIELDS in frame:
            self._check_lengths(frame.pop(FIELDS))
        return frame.rename(columns=self.names.__getitem__)

    def _check_separators(self, lines: list[tuple[int, str]]) -> None:
        """Doubt unsplit lines that another mark would make rows. They are no titles or remarks."""
        places = [self.positions[name] for name in self.numeric]

        def is_row(cells: list[str]) -> bool:
            amounts = [cells[k].strip(' "') for k in places if len(cells) == len(self.names)]
            return any(is_number(cell) and not year_of(cell) for cell in amounts)

        found = [number for number, line in lines if any(is_row(line.split(m)) for m in ",;|\t")]
        # Between spaces, a title such as "Table 3" is like a row too, so it takes several.
        spaced = [
            number for number, line in lines if is_row(line.rsplit(None, len(self.names) - 1))
        ]
        if found := found or (spaced if len(spaced) > 2 else []):
            cause = f"{counted(len(found), 'row')}, first row {found[0]}, had another separator."
            self.doubts.add(Doubt("separators", cause, {"path": "Separate all the rows alike."}))

    def _without_blanks_and_headers(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Leave out blank rows and repeats of the header."""
        blank, repeat = np.ones((2, len(frame)), dtype=bool)
        columns: list[Any] = [column for column in frame if column != FIELDS]
        for column in columns:
            if blank.any() or repeat.any():
                blank &= (frame[column] == "").to_numpy(bool)
                repeat &= (frame[column] == text(nth(self._header, column))).to_numpy(bool)
        if repeats := int((repeat & ~blank).sum()):
            self.notes.append(f"Skipped {counted(repeats, 'repeat')} of the header.")
        return frame[~(blank | repeat)] if blank.any() or repeats else frame

    def _without_footer(self, frame: pd.DataFrame, values: list[str]) -> pd.DataFrame:
        tail = frame.iloc[-200:].drop(columns=FIELDS, errors="ignore")
        places = np.flatnonzero(tail.columns.isin([self.positions[name] for name in values]))
        rows = list(map(Row, tail.index, tail.to_numpy(object).tolist()))

        def has_income(cells: list[Cell]) -> bool:
            # In "Source: survey, 2023" a comma has put a number in the next column.
            is_remark = ":" in str(cells[0]) and NOTE.match(str(cells[0]))
            return not is_remark and any(is_number(cells[place]) for place in places)

        from_the_end = (i for i in reversed(range(len(rows))) if has_income(rows[i].cells))
        last = next(from_the_end, 0 if len(frame) > 200 else len(rows))
        for i in range(last + 1, len(rows)):
            after_gap = rows[i].number > rows[i - 1].number + 1
            short = FIELDS in frame and abs(frame[FIELDS].iloc[i - len(rows)]) < len(self.names)
            if _starts_footer(rows[i].cells, after_gap, short):
                self._note(f"Skipped {counted(len(rows) - i, 'line')} of footer", rows[i:])
                return frame.iloc[: i - len(rows)]
        return frame

    def _check_lengths(self, fields: "pd.Series[int]") -> None:
        width = len(self.names)
        # Between spaces, an empty cell moves the later ones to the left.
        wrong = fields[(fields > width) | ((fields < width) & (self.source.delimiter == " "))]
        if len(wrong):
            raise ValueError(
                f"Row {wrong.index[0]} has {abs(wrong.iloc[0])} fields and the header has {width}. "
                "Give each column a name, and quote any number or name that holds the delimiter."
            )


def _starts_footer(cells: list[Cell], after_gap: bool, short: bool) -> bool:
    """Tell a remark under the table from a last row whose income is missing or mistyped."""
    filled = [text(cell) for cell in cells if cell != ""]
    if all(map(is_missing, filled)):
        return False
    alone = len(filled) == 1
    sentence = alone and (len(filled[0].split()) > 3 or short)
    noted = bool(NOTE.match(filled[0])) and (len(filled[0]) > 2 or not alone)
    return noted or sentence or (after_gap and (alone or short or len(filled) < len(cells)))
