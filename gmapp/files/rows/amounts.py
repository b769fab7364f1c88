"""The chosen rows as incomes, and the columns of numbers that go with them."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gmapp.files.cells import Cell, key, text
from gmapp.files.doubt import Doubt
from gmapp.files.options import Options
from gmapp.files.table import numbers
from gmapp.files.table.layout import CELL, VALUE, Rows
from gmapp.files.table.numbers import COMMA, CURRENCY_SIGN, POINT, PRESENT
from gmlib._shared import Array, Mask, Note, counted, listed

CODED = "\0coded"  # for each row, which value of --missing it has, from 1
_NO_ANSWER = re.compile(
    r"refus|n.?t know|unknown|missing|no (answer|response)|not (stated|applicable|in universe)|"
    r"^n\W?i\W?u\b|keine ang|verweigert|weiss nicht|no (sabe|responde)|ne sait"
)


def _coded(rows: Rows, values: Array, codes: list[Cell]) -> Any:
    cells = rows.frame[CELL]
    found = np.zeros(len(values), dtype=np.int16)
    meanings = numbers.parse_list(codes)[[POINT, COMMA]].to_numpy()
    for position, (code, meaning) in enumerate(zip(codes, meanings, strict=True), start=1):
        found[np.isin(values, meaning)] = position
        if isinstance(cells.dtype, pd.ArrowDtype):
            found[(cells == text(code).encode(errors="replace").decode()).to_numpy(bool)] = position
    return found


def unanswered(rows: Rows, name: str) -> dict[Any, str]:
    """Return the values of a column that Stata or SPSS labels as no answer."""
    labels = rows.table.source.labels.get(name, {})
    return {value: label for value, label in labels.items() if _NO_ANSWER.search(key(label))}


def with_parsed_incomes(rows: Rows, codes: list[Cell]) -> Rows:
    """Add what each income may mean, so that later steps know which rows have one."""
    found = numbers.parse_cells(rows.frame[CELL])
    rows = replace(rows, frame=rows.frame.assign(**{n: found[n].array for n in found.columns}))
    if labels := unanswered(rows, rows.column):
        rows.frame[PRESENT] &= ~rows.frame[CELL].isin(list(labels))
    if codes:
        point = found[POINT].to_numpy()
        comma = found[COMMA].to_numpy()
        plain = np.where(np.abs(point - comma) > 0, np.nan, np.fmax(point, comma))
        rows.frame[CODED] = _coded(rows, plain, codes)
        rows.frame[PRESENT] &= rows.frame[CODED].to_numpy() == 0
    return rows


def _to_floats(rows: Rows, cells: Any, found: pd.DataFrame, name: str, mark: str | None) -> Array:
    if mark is None:
        others = [cell for _, row in rows.table.head[:200] for cell in row[:100]]
        mark, note = numbers.decimal_mark(cells, found, others, rows.table.source.delimiter)
        if note and mark not in rows.table.explained_marks:
            rows.table.explained_marks.add(mark)
            rows.notes.append(note)
    return numbers.to_floats(cells, found, name, mark)


def as_incomes(rows: Rows, codes: list[Cell], decimal: str | None) -> Rows:
    """Leave out the missing incomes, count them, and turn the rest into numbers."""
    present = rows.frame[PRESENT].to_numpy()
    coded = rows.frame[CODED].to_numpy() if codes else np.zeros(len(present), dtype=np.int16)
    empty = ~present & (coded == 0)
    for value, label in unanswered(rows, rows.column).items():
        if (labelled := empty & rows.frame[CELL].isin([value]).to_numpy()).any():
            rows.notes.append(
                f"Left out {counted(int(labelled.sum()), 'income')} labelled {label!r}."
            )
            empty &= ~labelled
    if empty.any():
        count = counted(int(empty.sum()), "missing value")
        first = rows.frame.index[empty].min()
        rows.notes.append(f"Left out {count}, first at row {first}.")
    rows = rows.kept(present)
    values = _to_floats(rows, rows.frame[CELL], rows.frame, rows.column, decimal)
    frame = rows.frame.drop(columns=[POINT, COMMA, CURRENCY_SIGN]).assign(**{VALUE: values})
    if not codes:
        return replace(rows, frame=frame)
    late = _coded(rows, values, codes)  # such as 99.999, now that the decimal mark is known
    repeats = np.bincount(np.concatenate([coded, late]), minlength=len(codes) + 1)[1:].tolist()
    counts = [f"{counted(k, 'row')} with {text(c)!r}" for c, k in zip(codes, repeats, strict=True)]
    rows.notes.append(f"--missing left out {', '.join(counts)}.")
    return replace(rows, frame=frame).kept(late == 0)


def by_sign(rows: Rows, options: Options) -> Rows:
    """Leave out, keep or refuse zeros and negative incomes, as the options say."""
    zero = rows.values == 0
    negative = rows.values < 0
    cells = rows.frame[CELL]
    zeros = counted(int(zero.sum()), "zero")
    debts = counted(int(negative.sum()), "negative value")
    if options.drop_nonpositive:
        found = [words for words, where in {zeros: zero, debts: negative}.items() if where.any()]
        if found:
            rows.notes.append(
                f"Left out {' and '.join(found)}, so the results are for positive incomes only."
            )
        return rows.kept(~zero & ~negative)
    if negative.any() and not options.keep_negative:
        distinct = [text(cell).removeprefix("=") for cell in cells[negative].unique().tolist()]
        cause = (
            f"The column {rows.column!r} has {debts}; the first is "
            f"{numbers.quoted(cells, negative)}. They are {listed(distinct, 5)}."
        )
        ways = {
            "keep_negative": "If they are debts, add --keep-negative.",
            "missing": "--missing leaves out a code.",
            "drop_nonpositive": "--drop-nonpositive leaves out all of them, with any zeros.",
        }
        rows.doubt(Doubt("", cause, ways))
        return rows.kept(~negative) if (~negative).sum() > 1 else rows  # to seek other doubts
    if said := zeros_in(rows):
        note = Note(f"{said} --missing 0 leaves them out.")
        rows.notes.append(note.publicly(f"The column has {zeros}."))
    return rows


def zeros_in(rows: Rows) -> str:
    """Say where the zeros are, if there are any."""
    if not (zero := rows.values == 0).any():
        return ""
    first = numbers.quoted(rows.frame[CELL], zero)
    return f"The column has {counted(int(zero.sum()), 'zero')}, first {first}."


def numbers_or_nan(rows: Rows, name: str) -> Array:
    """Return a column's numbers, with NaN for whatever is none. Nothing is refused."""
    found = numbers.parse_cells(rows.frame[name])
    return np.asarray(found[POINT].fillna(found[COMMA]), dtype=float)


def amounts(
    rows: Rows, name: str, decimal: str | None, *, whole: bool = False, signed: bool = False
) -> Array:
    """Return a column of weights, sizes or counts: numbers of 0 or more, none of them missing."""
    cells = rows.frame[name]
    option = rows.chosen[name]
    found = numbers.parse_cells(cells)
    kind = "whole number" if whole else "number"
    if not signed:
        kind += " of 0 or more"
    advice = f"{option} needs a {kind}. Mend each, or use --where."
    unread: Mask = (found[POINT].isna() & found[COMMA].isna()).to_numpy()
    numbers.refuse(cells, unread, name, "no number", advice)
    values = _to_floats(rows, cells, found, name, decimal)
    if not signed:
        numbers.refuse(cells, values < 0, name, "a negative number", advice)
    if whole:
        numbers.refuse(cells, values % 1 > 0, name, "a fraction", advice)
    return values
