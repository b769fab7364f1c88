"""A column of cells as numbers, under one decimal mark."""

import math
from collections.abc import Iterable

import pandas as pd

from gmlib._files.cells import Cell, Number, read_number, text
from gmlib._words import counted, listed


def _proof(numbers: Iterable[Number | None]) -> dict[str, int]:
    """Return, for each decimal mark, the position of the first number that only it can read."""
    found: dict[str, int] = {}
    for position, number in enumerate(numbers):
        if number and (number.point is None or number.comma is None):
            found.setdefault("," if number.point is None else ".", position)
    return found


def _decimal_mark(
    cells: "pd.Series[str]",
    numbers: list[Number],
    others: list[Cell],
    delimiter: str,
    notes: list[str],
) -> str:
    def quote(position: int) -> str:
        return f"{cells.iloc[position]!r} in row {cells.index[position]}"

    proof = _proof(numbers)
    if len(proof) == 2:
        raise ValueError(
            f"The column has both a decimal point ({quote(proof['.'])}) and a decimal comma "
            f"({quote(proof[','])}). Write all its numbers one way; --decimal shows which differ."
        )
    if proof:
        mark = next(iter(proof))
        if mark == ",":
            notes.append("Read the comma as the decimal mark.")
        return mark
    unclear = [i for i, number in enumerate(numbers) if number.point != number.comma]
    if not unclear:
        return "."

    marks = {"," if "," in cells.iloc[i] else "." for i in unclear}
    elsewhere = _proof(map(read_number, others))
    # A program that writes 950 with no decimals would not write 12.500 with its zeros.
    padded = len(unclear) < len(numbers) and any(cells.iloc[i].endswith("0") for i in unclear)
    if len(marks) == 1 and all(numbers[i].currency for i in unclear):
        mark, reason = ".,".replace(marks.pop(), ""), "money has no three decimals"
    elif len(marks) == 1 and len(elsewhere) == 1:
        mark, reason = next(iter(elsewhere)), "other columns show the decimal mark"
    elif marks == {"."} and delimiter == "," and not padded:
        mark, reason = ".", "the file is separated by commas"
    else:
        number = numbers[unclear[0]]
        raise ValueError(
            f"{quote(unclear[0])} is ambiguous. With --decimal . it is {number.point:g}, and with "
            f"--decimal , it is {number.comma:g}. Say which."
        )
    value = numbers[unclear[0]][mark == ","]
    notes.append(
        f"Read {quote(unclear[0])} as {value:g}, since {reason}. --decimal overrides that."
    )
    return mark


def as_numbers(
    cells: "pd.Series[str]",
    name: str,
    decimal: str | None,
    others: list[Cell],
    delimiter: str,
    notes: list[str],
) -> "pd.Series[float]":
    """Read cells that are not missing. `others` are cells of other columns, as evidence."""

    def refuse(bad: list[bool], what: str) -> None:
        if any(bad):
            first = bad.index(True)
            raise ValueError(
                f"The column {name!r} has {counted(sum(bad), 'cell')} with {what}; the first is "
                f"{text(cells.iloc[first])[:60]!r} in row {cells.index[first]}. "
                "Mend each, or empty it to leave it out."
            )

    readings = [read_number(cell) for cell in cells]
    refuse([number is None for number in readings], "text that is no number")
    numbers = [number for number in readings if number]
    currencies = sorted({number.currency for number in numbers} - {""})
    if len(currencies) > 1:
        raise ValueError(
            f"The column {name!r} mixes {listed(currencies)}. Convert it to one currency."
        )
    mark = decimal or _decimal_mark(cells, numbers, others, delimiter, notes)
    values = [number.comma if mark == "," else number.point for number in numbers]
    refuse([value is None for value in values], f"no number under --decimal {mark}")
    refuse([not math.isfinite(value or 0) for value in values], "a number that is too large")
    return pd.Series(values, index=cells.index, dtype=float)
