"""A table of results, which keeps its size of type: a wide one is cut into several."""

import re
from itertools import groupby, product
from typing import Any, NamedTuple

from gmapp.reports.printing.typst import breakable, string

_WIDTH = 97  # characters that fit across the page
_GAP = 2.5  # between two columns
_MOST_UNBROKEN_ROWS = 24
_LONGEST_LABEL = 30  # a longer one is wrapped


class _Cell(NamedTuple):
    text: str
    origin: int  # cells that are spanned together share it


def _span(element: Any, attribute: str) -> int:
    digits = re.match(r"\s*(\d{1,4})", element.get(attribute, ""))  # a browser reads 100% as 100
    return max(int(digits[1]), 1) if digits else 1


def spans(cell: Any) -> tuple[int, int]:
    """Return the columns and the rows that a cell takes, which stop at its table's edge."""
    width, height = _span(cell, "colspan"), _span(cell, "rowspan")
    if width * height == 1 or not (table := cell.find_parent("table")):
        return 1, 1
    rows = [row.find_all(["td", "th"], recursive=False) for row in table.find_all("tr")]
    return min(width, max(map(len, rows), default=1)), min(height, len(rows))


def _grid(rows: list[Any]) -> list[list[_Cell]]:
    """Return the rows of an HTML table, with a cell at every place that it spans."""
    places: dict[tuple[int, int], _Cell] = {}
    for top, row in enumerate(rows):
        left = 0
        for element in row.find_all(["td", "th"], recursive=False):
            while (top, left) in places:
                left += 1
            cell = _Cell(" ".join(element.get_text().split()), len(places))
            width, height = spans(element)
            for down, across in product(range(height), range(width)):
                places[top + down, left + across] = cell
    width = max((left for _, left in places), default=-1) + 1
    empty = _Cell("", -1)
    return [[places.get((r, c), empty) for c in range(width)] for r in range(len(rows))]


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+−–∞\d\s.,%±×()eNa]*", text) is not None


def _width(text: str) -> float:
    """Return a text's width in digits. A point or a comma takes half of one."""
    return len(text) - (text.count(".") + text.count(",")) / 2


def _written(text: str) -> str:
    if _is_number(text):
        signed = re.sub(r"(?<![\d%] )(?<![\d%])-", "−", text)  # but not in 10-19, or a date
        return f"box({string(signed)})"
    return breakable(text, 24)


def _column_sets(widths: list[float], labels: int) -> list[list[int]]:
    """Share the columns among as few tables as will fit, evenly. Each has the labels."""
    values = list(range(labels, len(widths)))
    room = _WIDTH - sum(widths[:labels])
    for count in range(1, len(values) + 1):
        size = -(-len(values) // count)
        sets = [values[start : start + size] for start in range(0, len(values), size)]
        if size == 1 or all(sum(widths[c] for c in some) <= room for some in sets):
            return [[*range(labels), *some] for some in sets]
    return [list(range(labels))]


def as_calls(table: Any) -> list[str]:
    """Return a call of the template's `data-table` for each piece of an HTML table."""
    rows = table.find_all("tr")
    grid = _grid(rows)
    if not grid or not grid[0]:
        return []
    heads = len(table.select("thead tr"))
    head = grid[:heads]
    body = grid[heads:]
    may_break = len(body) > _MOST_UNBROKEN_ROWS  # so every row keeps its labels
    labels = len(rows[heads].find_all("th")) if body else 0

    widths = []
    aligns = []
    for c in range(len(grid[0])):
        words = [word for row in head[-1:] for word in row[c].text.split()]  # a heading may wrap
        cells = [row[c].text for row in body]
        is_numeric = c >= labels and all(map(_is_number, cells))
        longest = max(map(_width, [*words, *cells, ""]))
        widths.append(min(longest, _LONGEST_LABEL) + _GAP)
        aligns.append("right" if is_numeric else "left")

    calls = []
    for columns in _column_sets(widths, labels):
        header = []
        for row in head:
            for cell, same in groupby(row[c] for c in columns):
                span = len(list(same))
                spanning = f"table.cell(colspan: {span}, align: center, {string(cell.text)})"
                header.append(spanning if span > 1 else _written(cell.text))
        cells = []
        for r, row in enumerate(body):
            repeats = [r > 0 and not may_break and row[c] == body[r - 1][c] for c in columns]
            texts = ["" if same else row[c].text for c, same in zip(columns, repeats, strict=True)]
            cells += map(_written, texts)
        arrays = [[aligns[c] for c in columns], header, cells]
        arguments = ("(" + "".join(f"{entry}, " for entry in array) + ")" for array in arrays)
        calls.append(f"data-table({', '.join(arguments)})")
    return calls
