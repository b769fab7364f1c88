"""Formats that name and type their columns: Stata, SPSS, SAS and Parquet."""

import io
import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gmapp.files.cells import Row, as_cell, text
from gmapp.files.formats.source import MAX_ROWS, Source, check_rows, head_length, reraising

_PERIODS = {"%th": 2, "%tq": 4, "%tm": 12, "%tw": 52}  # Stata counts them from 1960
# Display formats, each with the part that it shows of "2019-12-31 23:59:59". The first match holds.
_DATE_FORMATS = {
    r"%tcHH:MM(:SS)?$|D?TIME|HHMM|TOD|\w+8601TM": slice(11, None),
    r"%-?t[cC]|DATETIME|YMDHMS|\w+AMPM|DTDATE|\w+8601D[TN]": slice(None),
    r"%-?t?d|[AEJS]?DATE|YEAR|WEEKDAT|MMDDYY|DDMMYY|YYMMDD|\w+8601DA": slice(10),
}


def _scalar_text(scalar: Any) -> str:
    try:
        return text(as_cell(scalar.as_py()))
    except (OverflowError, ValueError):  # a date outside Python's years 1 to 9999
        return f"invalid date {getattr(scalar, 'value', '')}"


def _numbers_or_text(column: Any) -> Any:
    """Return an Arrow column as numbers or as text."""
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if kind == pa.float32():
        # By way of text, so that a single-precision 354.94 does not become 354.940002.
        return column.cast(kind).cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(kind):
        return column.cast(kind)
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        exact = column.cast(kind)
        digits = exact.cast(pa.string()) if pa.types.is_decimal(kind) else exact
        floats = digits.cast(pa.float64(), safe=False)
        merged = digits is not exact and len(floats.unique()) < len(digits.unique())
        if not merged and (pc.max(pc.abs(floats)).as_py() or 0) < 2**53:
            return floats
        # Long ids stay text, since a float would round them.
        return pc.replace_substring_regex(digits.cast(pa.string()), r"\.0+$", "").fill_null("")
    if kind in (pa.string(), pa.large_string()):
        return pc.utf8_trim_whitespace(column.cast(pa.string()).fill_null(""))
    return pa.array(map(_scalar_text, column), pa.string())


def _source(names: list[str], count: int, load: Callable[[list[str], int], Any]) -> Source:
    """Wrap `load(columns, at most this many rows or 0 for all)`, which gives Arrow columns."""
    check_rows(count)
    first = [map(as_cell, c.to_pylist()) for c in load(names, head_length(len(names)))]
    head = [Row(k, list(cells)) for k, cells in enumerate(zip(*first, strict=True), start=1)]

    def body(_first: int, columns: list[int], _amounts: list[int]) -> pd.DataFrame:
        table = pa.table(load([names[c] for c in columns], 0), list(map(str, columns)))
        check_rows(len(table))  # an .xpt, and some .sav, do not declare their rows
        frame = table.to_pandas(types_mapper={pa.string(): pd.ArrowDtype(pa.string())}.get)
        return pd.DataFrame(frame.set_axis(columns, axis=1).set_axis(range(1, len(frame) + 1)))

    return Source(head, body, names)


def open_parquet(data: bytes, _encoding: str | None) -> Source:
    """Open a Parquet file."""
    import pyarrow.parquet

    failure = "The Parquet file cannot be read ({}). Export it again, or as CSV."
    with reraising(failure):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))

    def load(columns: list[str], max_rows: int) -> list[Any]:
        with reraising(failure):
            table = next(file.iter_batches(max_rows), None) if max_rows else file.read(columns)
            return [_numbers_or_text(table[name]) for name in columns] if table else []

    return _source(file.schema_arrow.names, file.metadata.num_rows, load)


def _date_text(value: float, package: str, style: str, part: slice | None) -> str:
    """Return a stored date. pyreadstat's own conversion gives up the file at one bad value."""
    if part is None:
        per_year = _PERIODS[style[:3]]
        return f"{1960 + value // per_year:.0f}{style[2]}{value % per_year + 1:.0f}"
    origin = datetime(1582, 10, 14) if package == "SPSS" else datetime(1960, 1, 1)
    unit = "milliseconds" if package == "Stata" else "seconds"
    if part.stop and package != "SPSS":  # a date without a time
        unit = "days"
    try:
        elapsed = timedelta(**{unit: value})
        return str(origin + elapsed)[part].removesuffix(" 00:00:00")
    except OverflowError:
        return f"invalid date {text(value)}"


def open_readstat(package: str, reader: str, data: bytes, encoding: str | None) -> Source:
    """Open a file of Stata, SPSS or SAS. The values that it declares missing are missing."""
    import pyreadstat

    failure = f"The {package} file cannot be read ({{}}). Try --encoding, or export it as CSV."
    if encoding:  # as iconv spells it
        encoding = encoding.replace("_", "-").replace("mac-roman", "macintosh")

    def parse(**options: Any) -> Any:
        with reraising(failure):
            return getattr(pyreadstat, reader)(io.BytesIO(data), encoding=encoding, **options)

    _, meta = parse(metadataonly=True)

    def column(name: str, cells: "pd.Series[Any]") -> Any:
        style = meta.original_variable_types[name] or ""
        kind = meta.readstat_variable_types[name]
        part = next((part for form, part in _DATE_FORMATS.items() if re.match(form, style)), None)
        if kind != "string" and (part or style[:3] in _PERIODS):
            stored = cells.dropna().unique().tolist()
            cells = cells.map({v: _date_text(v, package, style, part) for v in stored})
        elif kind == "float":
            cells = cells.astype("float32")
        return _numbers_or_text(pa.array(cells, from_pandas=True))

    def load(columns: list[str], max_rows: int) -> list[Any]:
        limit = max_rows or MAX_ROWS + 1
        frame, _ = parse(usecols=columns, row_limit=limit, disable_datetime_conversion=True)
        with reraising(failure):
            return [column(name, frame[name]) for name in columns]

    source = _source(meta.column_names, meta.number_rows or 0, load)
    labels = {name: _distinct(found) for name, found in meta.variable_value_labels.items()}
    return source._replace(labels=labels, descriptions=meta.column_names_to_labels)


def _distinct(labels: dict[Any, str]) -> dict[Any, str]:
    """Keep apart the codes that share a label."""
    times = Counter(labels.values())
    return {c: name if times[name] == 1 else f"{name} ({text(c)})" for c, name in labels.items()}
