"""Workbooks and Stata files."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from gmlib._files.cells import Cell, key, read_number
from gmlib._files.grid import Grid, Row
from gmlib._files.source import MAX_CELLS, too_large
from gmlib._words import listed, suggest


def is_workbook(data: bytes) -> bool:
    """Recognise .xlsx and .xls by their first bytes."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_stata(data: bytes) -> bool:
    """Recognise .dta, new and old, by its first bytes."""
    return bool(re.match(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01", data))


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _sheet_grid(sheet: CalamineSheet) -> Grid:
    def rows() -> Iterator[Row]:
        merged = defaultdict(list)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            merged[top].append((left - (sheet.start or (0, 0))[1], bottom))
        carried: dict[int, tuple[str, int]] = {}
        for row, values in enumerate(sheet.iter_rows() if sheet.height else []):
            cells = [_cell(value) for value in values]
            # A name merged over several rows belongs to each. An income does not.
            for column, (name, bottom) in carried.items():
                if row <= bottom:
                    cells[column] = name
            for column, bottom in merged.get(row, []):
                if 0 <= column < len(cells) and not read_number(cells[column]):
                    carried[column] = str(cells[column]), bottom
            yield row + 1, cells

    return Grid(rows)


def _check_extent(data: bytes) -> None:
    """Refuse a sheet with a stray cell far out, since the reader would fill the space between."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            start = archive.open(name).read(2000) if name.startswith("xl/worksheets/") else b""
            if corner := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', start):
                columns = sum((c - 64) * 26**i for i, c in enumerate(reversed(corner[1])))
                if columns * int(corner[2]) > MAX_CELLS:
                    raise too_large(f"{MAX_CELLS:,} cells in a sheet")


def _numbers_in(grid: Grid) -> int:
    return sum(any(map(read_number, cells)) for _, cells in islice(grid.rows(), 200))


def workbook_grid(data: bytes, sheet: str | None, notes: list[str]) -> Grid:
    """Return the rows of the sheet that was named, or of the only one with data."""
    if data.startswith(b"PK"):
        _check_extent(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        if sheet is None:
            chosen = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        else:
            chosen = [name for name in names if key(name) == key(sheet)]
        grids = {name: _sheet_grid(book.get_sheet_by_name(name)) for name in chosen}
    except CalamineError as error:
        raise ValueError(
            f"The workbook cannot be read ({error}). Save it as .xlsx or CSV, with no password."
        ) from None
    if len(grids) > 1:
        chosen = [n for n in chosen if "metadata" not in key(n) and _numbers_in(grids[n]) > 1]
    if len(chosen) != 1:
        problem = (
            "Which sheet?"
            if sheet is None
            else f"There is no sheet {sheet!r}.{suggest(sheet, names)}"
        )
        raise ValueError(f"{problem} Name one with --sheet: {listed(names, len(names))}.")
    if len(names) > 1:
        notes.append(f"Read the sheet {chosen[0]!r}, one of {len(names)}.")
    return grids[chosen[0]]


def stata_grid(data: bytes) -> Grid:
    """Return a Stata file's names, then its observations, with value labels in place of codes."""
    try:
        frame = pd.read_stata(io.BytesIO(data))
    except Exception as error:  # pandas has no one error for a damaged file
        reason = " ".join(str(error).split())[:200]
        raise ValueError(f"The Stata file cannot be read ({reason}). Export it as CSV.") from None

    def cells(column: "pd.Series[float]") -> list[Cell]:
        # By way of text, so that a single-precision 354.94 does not become 354.940002.
        values = (
            column.to_numpy().astype(str).astype(float) if column.dtype == np.float32 else column
        )
        return [
            "" if gap else _cell(v) for v, gap in zip(values.tolist(), column.isna(), strict=True)
        ]

    def rows() -> Iterator[Row]:
        yield 0, list(frame.columns)
        for low in range(0, len(frame), 10_000):
            columns = [cells(column) for _, column in frame.iloc[low : low + 10_000].items()]
            yield from enumerate(map(list, zip(*columns, strict=True)), start=low + 1)

    return Grid(rows)
