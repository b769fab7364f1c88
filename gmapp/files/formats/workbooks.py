"""Workbooks: .xlsx, .xls and .ods, through calamine."""

import io
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

import pandas as pd
import pyarrow as pa
import python_calamine
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from gmapp.files.cells import Row, as_cell, is_number, key, text
from gmapp.files.formats.sheets import Scan, ods_sheets, scan_sheet, without_false_dates
from gmapp.files.formats.source import Source, check_rows, head_length, reraising, too_large
from gmlib._shared import Note, counted, listed, suggest

MAX_CELLS = 50_000_000
_FAILURE = "The workbook cannot be read ({}). Save it as .xlsx or CSV, with no password."


def _checked(data: bytes, name: str, position: int) -> Scan:
    """Refuse a sheet with a stray cell far out, since calamine would fill the space between."""
    with reraising(_FAILURE):
        scan = scan_sheet(data, name, position)
    area = scan.height * scan.width
    if area > max(MAX_CELLS / 10, 50 * scan.filled) > scan.filled:
        far = f"row {scan.height:,} and column {scan.width:,}"
        raise ValueError(
            f"The sheet {name!r} is mostly empty, yet reaches to {far}. Clear the cells that "
            "stray from the table, or name another sheet with --sheet."
        )
    check_rows(scan.height - 1)
    if area > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells in a sheet")
    return scan


def _loaded(book: Any, name: str, scan: Scan, *, is_ods: bool) -> Any:
    """Load a sheet, and add its merged cells to the scan, which has only those of an .ods."""
    must_be_asked = hasattr(python_calamine, "MergedCellsNotLoaded")  # from version 0.12
    options = {"load_merged_cells": not is_ods} if must_be_asked else {}
    sheet = book.get_sheet_by_name(name, **options)
    if not is_ods:
        scan.merged = sheet.merged_cell_ranges or []
    return sheet


def _rows(sheet: Any, scan: Scan) -> Iterator[Row]:
    """Give the rows that are not empty. A name merged over several belongs to each."""
    merged = defaultdict(list)
    for (top, left), (bottom, _) in scan.merged:
        merged[top].append((left - (sheet.start or (0, 0))[1], bottom))
    carried: dict[int, tuple[Any, int]] = {}
    for row, cells in enumerate(sheet.iter_rows() if sheet.height else []):
        for column, (name, bottom) in carried.items():
            cells[column] = name if row <= bottom else cells[column]
        for column, bottom in merged.get(row, []):
            if 0 <= column < len(cells):
                carried[column] = _Merged(text(as_cell(cells[column]))), bottom
        if cells.count("") < len(cells):
            yield Row(row + 1, cells)


class _Merged(str):
    """A copy of a merged cell. An amount counts only once, so its copies are empty."""


def _written(value: object, is_amount: bool) -> str:
    if is_amount and isinstance(value, _Merged):
        return ""
    cell = text(as_cell(value))
    return f"={cell}" if is_amount and isinstance(value, float) and "." in cell else cell


def _source(sheet: Any, scan: Scan) -> Source:
    def body(first: int, columns: list[int], amounts: list[int]) -> pd.DataFrame:
        numbers = []
        written: dict[int, list[str]] = {column: [] for column in columns}
        is_amount = {column: column in amounts for column in columns}
        with reraising(_FAILURE):
            for number, cells in _rows(sheet, scan):
                if number >= first:
                    numbers.append(number)
                    for column, entries in written.items():
                        entries.append(_written(cells[column], is_amount[column]))
        return pd.DataFrame(written, numbers, dtype=pd.ArrowDtype(pa.string()))

    length = head_length(sheet.width)
    with reraising(_FAILURE):
        rows = (Row(row.number, list(map(as_cell, row.cells))) for row in _rows(sheet, scan))
        head = list(islice((row for row in rows if set(row.cells) != {""}), length))
    return Source(head, body)


def open_workbook(data: bytes, sheet: str | None, notes: list[str]) -> Source:
    """Open the sheet that was named, or the only one with data."""
    with reraising(_FAILURE):
        loaded_at_once = ods_sheets(data)
        data = without_false_dates(data)
    scans = {name: _checked(data, name, 0) for name in loaded_at_once}
    with reraising(_FAILURE):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = book.sheet_names
    visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    chosen = visible if sheet is None else [name for name in names if key(name) == key(sheet)]
    found: dict[str, Source] = {}
    for name in (name for name in chosen if len(chosen) == 1 or "metadata" not in key(name)):
        scans[name] = scans.get(name) or _checked(data, name, names.index(name))
        with reraising(_FAILURE):
            loaded = _loaded(book, name, scans[name], is_ods=bool(loaded_at_once))
        source = _source(loaded, scans[name])
        if len(chosen) == 1 or sum(any(map(is_number, row)) for _, row in source.head) > 1:
            found[name] = source
        if len(found) > 1:
            break
    if len(found) != 1:
        problem = (
            f"There is no sheet {sheet!r}.{suggest(sheet, names)}" if sheet else "Which sheet?"
        )
        raise ValueError(f"{problem} Name one with --sheet: {listed(names, len(names))}.")
    [(name, source)] = found.items()
    if len(names) > 1:
        notes.append(f"Read the sheet {name!r}, one of {len(names)}.")
    if hidden := scans[name].hidden:
        warning = Note.warning(
            f"the sheet has {counted(hidden, 'hidden row')}, as a filter leaves, and they were "
            "read like the others. To use only some rows, choose them with --where."
        )
        notes.append(warning)
    return source
