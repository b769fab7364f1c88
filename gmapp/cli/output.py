"""The results of `gmlib correct` as a table, CSV or JSON."""

import json
import math
import sys
import textwrap
from enum import StrEnum
from typing import Any

import pandas as pd

from gmapp.book.own_data.study import Study, in_words
from gmapp.reports.export.csv_files import inert
from gmlib._shared import Note, printable


class Format(StrEnum):
    """The values of --format."""

    table = "table"
    csv = "csv"
    json = "json"


def _write(text: str, stream: Any) -> None:
    stream.buffer.write(text.encode(errors="surrogateescape"))  # a path keeps its bytes
    stream.flush()


def tell(message: str) -> None:
    """Write a note or an error in UTF-8, wrapped if a person is reading."""
    message = printable(message)
    if sys.stderr.isatty():
        message = textwrap.fill(message, 100, subsequent_indent="  ", break_on_hyphens=False)
    _write(message + "\n", sys.stderr)


def show(text: str) -> None:
    """Write results in UTF-8. A pipe gets names as they are, and a terminal no control codes."""
    if sys.stdout.isatty():
        text = "\n".join(map(printable, text.split("\n")))
    _write(text, sys.stdout)


def _width(text: str) -> int:
    """Return the number of places that printable text takes in a terminal."""
    if text.replace("∞", "").isascii():
        return len(text)
    from wcwidth import wcswidth  # slow to import

    return int(wcswidth(text))


def _as_table(rows: pd.DataFrame, study: Study) -> str:
    shown = in_words(rows)
    shown["index"] = rows["index"].map({index.name: index.label for index in study.indices})
    shown["n"] = rows["n"].map("{:,}".format)
    if "group" in rows:
        shown["group"] = rows["group"].astype(str).mask(rows["group"].duplicated(), "")
    aligned = []
    for name in rows.columns:
        cells = list(map(printable, [name, *shown[name]]))
        widths = list(map(_width, cells))
        full = max(widths)
        left = name in ("group", "index", "part")
        pads = zip(cells, (" " * (full - width) for width in widths), strict=True)
        aligned.append([cell + pad if left else pad + cell for cell, pad in pads])
    lines = study.subject
    if percent := 100 * (study.level or 0):
        target = "index" if study.against is None else "difference"
        lines.append(f"low and high bound a {percent:g}% interval for the true {target}.")
    return "\n".join([*lines, "", *map("  ".join, zip(*aligned, strict=True))]) + "\n"


def _as_csv(rows: pd.DataFrame, notes: list[Note]) -> str:
    if "group" in rows:
        safe = list(map(inert, rows["group"]))
        if safe != list(rows["group"]):
            notes.append(
                Note("Group names that a spreadsheet would run as formulas start with an added '.")
            )
        rows = rows.assign(group=safe)
    return rows.to_csv(index=False, lineterminator="\n")


def _as_json(rows: pd.DataFrame, study: Study, notes: list[Note], fitting: dict[str, Any]) -> str:
    results = [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in rows.to_dict("records")
    ]
    about = {
        "column": study.data.column,
        "by": study.data.by,
        "n": len(study.data.values),
        "method": study.result.method,
        **fitting,
        "level": study.level,
        "design": study.data.design and study.data.design.facts,
        "against": study.against,
    }
    return json.dumps(about | {"results": results, "notes": notes}, indent=2) + "\n"


def write(study: Study, format: Format, **fitting: Any) -> None:
    """Print the results, then the notes. JSON also states the options of the `fitting`."""
    table = study.result.table
    notes = [*study.data.notes, *study.result.notes]
    rows = table.reset_index()
    if "n" not in rows:
        rows.insert(table.index.nlevels, "n", len(study.data.values))
    if format == Format.table:
        show(_as_table(rows, study))
    else:
        if study.data.design is not None:
            notes.insert(0, Note(study.subject[1]))
        show(
            _as_csv(rows, notes) if format == Format.csv else _as_json(rows, study, notes, fitting)
        )
    for note in notes:
        tell(note.labelled)
