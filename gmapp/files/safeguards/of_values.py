"""Doubts that the incomes themselves raise. A rule gets the final rows, and them --count times."""

import re
from collections.abc import Iterator

import numpy as np

from gmapp.files.cells import is_number, key, text
from gmapp.files.doubt import Doubt
from gmapp.files.table.columns import contains
from gmapp.files.table.layout import CELL, VALUE, Rows
from gmlib._shared import Array, counted, listed

_CODES = np.unique(
    [float("9" * k + end) for k in range(1, 13) for end in (*"456789", "9.9", "9.99")]
    + [float(digit * k) for k in range(2, 13) for digit in "678"]
)
_LOGARITHM = r"\b(ln|lg|log(?!is|g|em))|(ln|log)\d*\b|^l ?(wage|w\b|inc|earn|sal|pay|r?gdp|y\b)"
_AMOUNTS = {"column": "Name the amounts themselves with --column."}


def _left_out(name: str, x: Array, found: list[float], what: str, *, strong: bool = True) -> Doubt:
    rows = counted(int(np.isin(x, found).sum()), "row")
    options = " ".join(f"--missing {text(code)}" for code in found[:6])
    cause = f"{listed(map(text, found), 6)}, in {rows}, {what}."
    ways = {"missing": f"To leave that out, add {options}."}
    return Doubt(name, cause, ways, strong, f"A value in {rows} {what}.")


def _codes(x: Array) -> list[float]:
    """Find codes such as 99999: far above the incomes, or far commoner than their neighbours."""
    values, counts = np.unique(x, return_counts=True)
    suspect = np.isin(values, _CODES)
    suspect[-1] |= len(values) > 5 and counts[-1] > 2 and values[-1] / 20 > values[-2]
    top = values[~suspect].max(initial=0)
    found = []
    for value, count in zip(values[suspect].tolist(), counts[suspect], strict=True):
        near = counts[~suspect & (values > value / 1.3) & (values < value * 1.3)].max(initial=0)
        above = value > top > 0 and (value > 5 * top or (count > 1 and value > 990))
        # A small value is a common income too, so it must have no neighbour at all.
        stands_out = count >= 4 * near if value > 990 else near == 0
        piled = stands_out and count > 2
        if (above and value > 90) or (piled and top):
            found.append(value)
    return found


def _codes_and_outliers(rows: Rows, x: Array) -> Iterator[Doubt]:
    if codes := _codes(x):
        yield _left_out("codes", x, codes, "may be a code for a missing income")
    rest = x[(x > 0) & ~np.isin(x, codes)]
    top = np.sort(np.partition(rest, -4)[-4:]) if len(rest) > 7 else x[:0]
    # Even under a Pareto tail of index 1.5, one sample in 1,000 has such a gap.
    if (gaps := np.flatnonzero(top[1:] / 100 > top[:-1])).size:
        found = np.unique(top[gaps[0] + 1 :]).tolist()
        yield _left_out("outlier", x, found, "is over 100 times every other income")

    labels = rows.table.source.labels.get(rows.column, {})
    labelled = [v for v, label in labels.items() if not isinstance(v, str) and not is_number(label)]
    found = np.unique(x[np.isin(x, labelled)]).tolist()
    named = listed((f"{text(value)} = {labels[value]}" for value in found), 4)
    if np.isin(x, found).mean() > 0.9:
        yield Doubt("bands", f"The incomes are codes of bands or categories: {named}.", _AMOUNTS)
    elif others := [value for value in found if value and value not in codes]:
        yield _left_out("codes", x, others, "has a value label, as codes do", strong=False)
    else:
        yield from _bands(x)


def _bands(x: Array) -> Iterator[Doubt]:
    """The answers 1, 2, 3 and so on."""
    small = x[x <= 30]
    if len(small) < max(15, len(x) / 2) or (small % 1).any() or small.min() > 2:
        return
    count = len(np.unique(small))
    if max(3, 0.75 * small.max()) <= count <= len(small) / 2 and set(x[x > 30]) <= {*_CODES}:
        span = f"The incomes are the whole numbers {small.min():g} to {small.max():g}"
        yield Doubt("bands", f"{span}, like the codes of income bands.", _AMOUNTS)


def _logarithms(rows: Rows, x: Array) -> Iterator[Doubt]:
    """Small, and either named as logarithms or with their many digits, spread and symmetry."""
    if x.max() > 25:
        return
    precise = len(x) >= 20 and np.mean(np.abs(x - x.round(2)) > 1e-6) > 0.7 and np.median(x) > 1.3
    narrow = x.std() < min(0.35 * x.mean(), 1.5)
    symmetric = np.mean((x - x.mean()) ** 3) < 0.7 * x.std() ** 3
    if re.search(_LOGARITHM, key(rows.column)) or (precise and narrow and symmetric):
        cause = f"{rows.column!r} looks like logarithms, whose indices are far too low."
        yield Doubt("logarithms", cause, _AMOUNTS | {"path": "Or save exp() of these."})


def _records(rows: Rows, x: Array) -> Iterator[Doubt]:
    """Long runs of digits, all of one length."""
    cells = rows.frame[CELL].iloc[:1000]
    # A few countries' GDP may have 12 digits each.
    digits = 8 if contains(cells, "^0").any() else 12 if len(cells) >= 20 else 15
    long = contains(cells, rf"^\d{{{digits},}}$").all()
    if len(cells) >= 5 and long and cells.str.len().nunique() == 1:
        cause = f"Every income has {len(cells.iloc[0])} digits, like ids or fixed-width records."
        yield Doubt("records", cause, {"path": "Split such records into columns."} | _AMOUNTS)


def _unlabelled_total(rows: Rows, x: Array) -> Iterator[Doubt]:
    """A total counts every income a second time, and subtotals a third."""
    values = rows.values
    top = float(rows.values.max())
    times = (values / top).sum() - 1
    once = abs(times - 1) < 1e-4
    twice = abs(times - 2) < 1e-4 and len(values) > 6
    if len(values) >= 4 and (once or twice) and "--keep-aggregates" not in rows.roles:
        cause = f"The value in row {rows.frame[VALUE].idxmax()} equals the sum of others."
        way = f"If it is a total, add --missing {text(top)}; if not, --keep-aggregates."
        yield Doubt("subtotals", cause, {"missing": way}, is_strong=False, on_a_page=cause)


VALUE_RULES = [_codes_and_outliers, _logarithms, _records, _unlabelled_total]
