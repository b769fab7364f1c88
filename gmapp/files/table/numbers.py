"""A column of cells as numbers, under one decimal mark.

Cells that differ only in their digits have one shape. Each shape is spelled out once, in Python,
and Arrow converts all its cells together.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmapp.files.cells import (
    TO_SHAPE,
    Cell,
    Marks,
    NumberFormat,
    as_cell,
    is_missing,
    number_format,
    text,
)
from gmapp.files.doubt import if_garbled
from gmlib._shared import Array, Mask, Note, counted, listed

# What `parse_cells` finds in each cell.
POINT = "\0point"
COMMA = "\0comma"
PRESENT = "\0present"
CURRENCY_SIGN = "\0currency"
GROUPED = (
    "Grouped data hide the inequality within each group, and are not a sample, which the "
    "corrections need. Use a file with each person's or household's own income."
)


def _by_shape(cells: Any) -> Iterator[tuple[str, Any, Any]]:
    """Give each shape in an Arrow column, with the positions and the cells that have it."""
    for start in range(0, len(cells), 2**20):
        block = pa.concat_arrays(cells.slice(start, 2**20).chunks)
        content = block.buffers()[2].to_pybytes()
        if b"\xef\xbc" in content:
            for digit in range(10):  # full-width ones
                block = pc.replace_substring(block, chr(0xFF10 + digit), str(digit))
            content = block.buffers()[2].to_pybytes()
        buffers = [None, block.buffers()[1], pa.py_buffer(content.translate(TO_SHAPE))]
        shapes = pa.Array.from_buffers(pa.string(), len(block), buffers).dictionary_encode()
        codes = shapes.indices.to_numpy().astype(np.min_scalar_type(len(shapes.dictionary)))
        runs = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for shape, positions in zip(shapes.dictionary.to_pylist(), runs, strict=True):
            yield shape, start + positions, block.take(positions) if number_format(shape) else None


def _convert(cells: Any, form: NumberFormat, marks: Marks) -> Array:
    digits = pc.utf8_slice_codeunits(cells, form.span.start, form.span.stop)
    thousands, decimal = marks
    impossible = np.asarray(pc.starts_with(digits, "0")) & bool(thousands)  # 0,125 is no thousand
    for old, new in ((thousands, ""), (decimal, ".")):
        digits = pc.replace_substring(digits, old, new) if old not in ("", new) else digits
    if not pc.all(pc.string_is_ascii(digits)).as_py():  # unlike spaces in one number
        digits = pc.replace_substring_regex(digits, r"[^\x21-\x26\x28-\x7e]", "")
    elif thousands:
        digits = pc.replace_substring(pc.replace_substring(digits, " ", ""), "'", "")
    digits = pc.binary_join_element_wise(digits, form.power, "") if form.power else digits
    return np.where(impossible, np.nan, form.sign * np.asarray(digits.cast(pa.float64())))


def parse_cells(cells: "pd.Series[Any]") -> pd.DataFrame:
    """Return each cell's value under a decimal point and under a comma, NaN where it has none."""
    count = len(cells)
    currencies = {"": 0}
    present = np.ones(count, dtype=bool)
    currency = np.zeros(count, dtype=np.int16)
    if not isinstance(cells.dtype, pd.ArrowDtype):
        values = np.tile(cells.to_numpy(float), (2, 1))
        present = ~np.isnan(values[0])
    else:
        values = np.full((2, count), np.nan)
        for shape, positions, alike in _by_shape(pa.chunked_array(pa.array(cells))):
            if form := number_format(shape):
                found = {marks: _convert(alike, form, marks) for marks in set(form.marks) if marks}
                for row, marks in zip(values, form.marks, strict=True):
                    row[positions] = found[marks] if marks else np.nan
                currency[positions] = currencies.setdefault(form.currency, len(currencies))
            elif is_missing(shape):
                present[positions] = False
    kinds = pd.Categorical.from_codes(currency, pd.Index(list(currencies)))
    columns = {POINT: values[0], COMMA: values[1], PRESENT: present, CURRENCY_SIGN: kinds}
    return pd.DataFrame(columns, cells.index, copy=False)


def parse_list(cells: list[Cell]) -> pd.DataFrame:
    """Return what `parse_cells` finds in a few cells."""
    written = [cell if isinstance(cell, str) else f"={text(cell)}" for cell in cells]
    safe = [cell.encode(errors="replace").decode() for cell in written]
    return parse_cells(pd.Series(safe, dtype=pd.ArrowDtype(pa.string())))


def quoted(cells: "pd.Series[Any]", among: Mask) -> str:
    """Return the first of some cells, with its row."""
    first = int(np.argmax(among))
    cell = cells.iloc[first : first + 1].tolist()[0]
    return f"{text(as_cell(cell)).removeprefix('=')[:60]!r} in row {cells.index[first]}"


def _decisive(found: pd.DataFrame) -> dict[str, Mask]:
    """Return, for each decimal mark, the cells that only it can read, if there are any."""
    point = found[POINT].notna().to_numpy()
    comma = found[COMMA].notna().to_numpy()
    decisive = {".": point & ~comma, ",": comma & ~point}
    return {mark: cells for mark, cells in decisive.items() if cells.any()}


def decimal_mark(
    cells: "pd.Series[Any]", found: pd.DataFrame, others: list[Cell], delimiter: str
) -> tuple[str, str]:
    """Return a column's decimal mark, and any note. `others` are cells of the whole table."""
    decisive = _decisive(found)
    if len(decisive) == 2:
        raise ValueError(
            f"The column has both a decimal point ({quoted(cells, decisive['.'])}) and a decimal "
            f"comma ({quoted(cells, decisive[','])}). Write all its numbers one way; --decimal "
            "shows which differ."
        )
    # A negative value is never used, so its size does not matter.
    unclear = ((found[POINT] != found[COMMA]) & (found[POINT] > 0)).to_numpy()
    if decisive or not unclear.any():
        if "," in decisive:
            return ",", "Read the comma as the decimal mark."
        return ".", ""

    point = found[POINT][unclear].to_numpy()
    comma = found[COMMA][unclear].to_numpy()
    # The marks in the cells. A cell has a comma if it is larger under a decimal point.
    marks = {"," if larger else "." for larger in np.unique(point > comma)}
    elsewhere = _decisive(parse_list(others))
    # A program that writes 950 with no decimals would not write 12.500 with its zeros.
    padded = not unclear.all() and cells[unclear].str.endswith("0").any()
    if len(marks) == 1 and (found[CURRENCY_SIGN][unclear] != "").all():
        mark = "." if marks == {","} else ","
        reason = "money has no three decimals"
    elif len(marks) == 1 and len(elsewhere) == 1:
        mark = next(iter(elsewhere))
        reason = "other cells show the decimal mark"
    elif marks == {"."} and delimiter == "," and not padded:
        mark = "."
        reason = "the file is separated by commas"
    else:
        raise ValueError(
            f"{quoted(cells, unclear)} is ambiguous. With --decimal . it is {point[0]:g}, and with "
            f"--decimal , it is {comma[0]:g}. Say which. If it is a code, give it to --missing."
        )
    value = (point if mark == "." else comma)[0]
    note = f"Read {quoted(cells, unclear)} as {value:g}, since {reason}. --decimal overrides that."
    return mark, Note(note).publicly(f"Read {mark} as the decimal mark, since {reason}.")


def are_brackets(labels: list[str]) -> bool:
    """Recognise ranges of amounts, such as "$10,000 to $29,999", and not those of ages or years."""
    found = [re.findall(r"\d+(?:[.,' ]\d{3})*", re.sub(r"[.,]\d\d\b", "", s)) for s in labels]
    pairs = [[int(re.sub(r"\D", "", n)[:20]) for n in ends] for ends in found if len(ends) == 2]
    ranges = [(low, high) for low, high in pairs if low < high and not 1900 < low < high < 2100]
    # Each starts where another ends.
    joined = [low for low, _ in ranges if any(0 <= low - high <= 1 for _, high in ranges)]
    is_money = any(re.search(r"[$¢-¥₠-₿]|\d ?[kK]\b", label) for label in labels)
    return len(joined) >= max(1, len(labels) / 2 - 1) and (is_money or max(joined) >= 1000)


def refuse(cells: "pd.Series[Any]", bad: Mask, name: str, what: str, advice: str) -> None:
    """Raise if any cell is bad, with the count and the first of them."""
    if bad.any():
        raise ValueError(
            f"The column {name!r} has {counted(int(bad.sum()), 'cell')} with {what}; the first is "
            f"{quoted(cells, bad)}. {advice}"
        )


def to_floats(cells: "pd.Series[Any]", found: pd.DataFrame, name: str, mark: str) -> Array:
    """Return the values of cells that are not missing, or refuse them."""
    words = (found[POINT].isna() & found[COMMA].isna()).to_numpy()
    codes = listed(cells[words][:10_000].unique(), 5)
    advice = f"Mend each, or leave out a code with --missing. They are {codes}."
    advice += if_garbled(codes)
    if are_brackets(cells[words][:10_000].unique().tolist()[:200]):
        advice = f"The column holds income brackets. {GROUPED}"
    refuse(cells, words, name, "text that is no number", advice)
    if len(currencies := sorted(set(found[CURRENCY_SIGN].unique()) - {""})) > 1:
        raise ValueError(
            f"The column {name!r} mixes {listed(currencies)}. Convert it to one currency, or "
            "choose the rows of one with --where."
        )
    values: Array = found[COMMA if mark == "," else POINT].to_numpy()
    advice = "Mend each, or leave it out with --missing."
    refuse(cells, np.isnan(values), name, f"no number under --decimal {mark}", advice)
    refuse(cells, np.isinf(values), name, "a number that is too large", advice)
    return values
