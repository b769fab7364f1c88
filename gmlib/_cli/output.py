"""The results of `gmlib correct` as a table, CSV or JSON."""

import json
import math
import re
import sys
import textwrap
from enum import StrEnum
from typing import Any
from unicodedata import east_asian_width

import pandas as pd

from gmlib._correction.correct import Correction
from gmlib._correction.methods import Method
from gmlib._files import Incomes
from gmlib._words import printable, rounded


class Format(StrEnum):
    """The values of --format."""

    table = "table"
    csv = "csv"
    json = "json"


def tell(message: str) -> None:
    """Write a note or an error, wrapped if a person is reading."""
    message = printable(message)
    if sys.stderr.isatty():
        message = textwrap.fill(message, 100, subsequent_indent="  ", break_on_hyphens=False)
    print(message, file=sys.stderr)


def _as_table(rows: pd.DataFrame, incomes: Incomes, options: dict[str, Any]) -> str:
    method = Method.of(
        options["method"], options["indices"], options["components"], options["common_rate"]
    )
    labels = {index.name: index.label for index in method.indices}
    columns = {}
    if incomes.groups is not None:
        first = ~rows["group"].duplicated()
        columns["group"] = [printable(g) * f for g, f in zip(rows["group"], first, strict=True)]
    columns["index"] = [labels[name] for name in rows["index"]]
    columns["n"] = [f"{n:,}" for n in rows["n"]]
    awkward = (rows["estimate"] != 0) & ~rows["estimate"].between(1e-3, 1e12)
    for name in rows.select_dtypes(float).columns:
        pairs = zip(rows[name], awkward, strict=True)
        columns[name] = [f"{v:.4e}" if far and math.isfinite(v) else rounded(v) for v, far in pairs]
    aligned = []
    for name, column in columns.items():
        cells = [name, *column]
        widths = [sum(1 + (east_asian_width(c) in "WF") for c in cell) for cell in cells]
        full, left = max(widths), name in ("group", "index")
        pads = zip(cells, (" " * (full - width) for width in widths), strict=True)
        aligned.append([cell + pad if left else pad + cell for cell, pad in pads])
    lines = [incomes.subject(method)]
    if options["level"]:
        lines.append(
            f"low and high bound a {100 * options['level']:g}% interval for the true index."
        )
    return "\n".join([*lines, "", *map("  ".join, zip(*aligned, strict=True))]) + "\n"


def _as_csv(rows: pd.DataFrame, notes: list[str]) -> str:
    if "group" in rows:
        # A spreadsheet runs a cell that starts like a formula. A plain number is safe.
        safe = [
            re.sub(r"^(?![-+]?\d+\.?\d*$)(?=[=+\-@\t\r])", "'", label) for label in rows["group"]
        ]
        if safe != list(rows["group"]):
            notes.append(
                "Group names that a spreadsheet would run as formulas start with an added '."
            )
        rows = rows.assign(group=safe)
    return rows.to_csv(index=False, lineterminator="\n")


def _as_json(
    rows: pd.DataFrame, incomes: Incomes, options: dict[str, Any], notes: list[str]
) -> str:
    results = [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in rows.to_dict("records")
    ]
    about = {"column": incomes.column, "by": incomes.by, "n": len(incomes.values)}
    about |= {name: value for name, value in options.items() if name != "indices"}
    return (
        json.dumps({**about, "results": results, "notes": notes}, indent=2, allow_nan=False) + "\n"
    )


def write(
    incomes: Incomes, result: Correction[Any], format: Format, options: dict[str, Any]
) -> None:
    """Print the results, then the notes."""
    rows, notes = result.table.reset_index(), [*incomes.notes, *result.notes]
    if incomes.groups is None:
        rows.insert(1, "n", len(incomes.values))
    if format == Format.table:
        text, encoding = _as_table(rows, incomes, options), sys.stdout.encoding
    else:
        text = (
            _as_csv(rows, notes)
            if format == Format.csv
            else _as_json(rows, incomes, options, notes)
        )
        encoding = "utf-8"
    sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
    sys.stdout.flush()
    for note in notes:
        tell(note if note.startswith("Warning") else f"Note: {note}")
