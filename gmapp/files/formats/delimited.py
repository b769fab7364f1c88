"""Text files. The first rows are read by hand, and the rest by Arrow."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress, islice, pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gmapp.files.cells import Row, is_missing, is_number, numeric_columns
from gmapp.files.formats.dialect import NOTE, ONE_COLUMN, WIDE_GAPS, delimiter_of
from gmapp.files.formats.source import FIELDS, Source, check_rows, head_length, reraising
from gmapp.files.options import Options
from gmapp.files.publishers import as_plain_text

_QUOTED = rb'"[^"]*+(?:""[^"]*+)*+'
Split: TypeAlias = Callable[[Iterable[str]], Iterator[list[Any]]]  # lines into rows of cells


def _lines(data: bytes) -> Iterator[str]:
    stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")
    return iter(lambda: stream.readline(2**24), "")


def _first_lines(data: bytes) -> list[str]:
    """Return lines to judge the dialect by: a quoted field on one, and of a long line its ends."""
    first = "".join(islice(filter(str.strip, _lines(data)), 300))
    field = r'(?<![^\s,;|])"[^"]*+(?:""[^"]*+)*+"(?![^\s,;|])'
    lines = re.sub(field, lambda found: found[0].replace("\n", " "), first).split("\n")
    return [line[:500] + line[500:][-500:] for line in lines if line]


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[Any]]:
    return ([cell.strip() for cell in cells] for cells in csv.reader(lines, delimiter=delimiter))


def _without_padding(data: bytes, delimiter: str) -> tuple[bytes, str]:
    """Take out the spaces that would count as fields, or hide a quotation mark, for Arrow."""
    mark = re.escape(delimiter[0].encode())
    keep = rb'("[^"]*+")|'
    if delimiter[0] == " " and re.search(rb"(?m)^ | [ \r\n]| \Z", data):
        data = re.sub(keep + rb"(?m:^ +|(?<! ) ++(?=\r?$))", rb"\1", data)
        if delimiter == WIDE_GAPS:
            return re.sub(b"  +", b"\t", data), "\t"
        data = re.sub(keep + b"( ) +", rb"\1\2", data)
    elif delimiter != " " and b' "' in data and re.search(mark + b' ++"', data):
        data = re.sub(keep + b"(" + mark + b") +", rb"\1\2", data)
    return data, delimiter[0]


def _tabs_or_spaces(first_lines: list[str]) -> Split:
    """Return a way to split rows of which some have spaces in place of their tabs."""
    tabs = max(line.count("\t") for line in first_lines)
    rows = [line for line in first_lines if re.search(r"\d", line)] or first_lines
    full = [line.split("\t") for line in rows if line.count("\t") == tabs]
    # One space is a gap too, unless the rows that have all their tabs have one within a cell.
    inner = any(re.match(r' *[^" ]+ +\S', cell) for row in full for cell in row)
    words = r"\S+(?: \S+)*" if inner else r"\S+"
    cell = re.compile(rf'(?:"[^"]*")+|{words}')
    patterns = (tuple(is_number(c.strip(' "')) for c in r) for r in full or map(cell.findall, rows))
    [(kinds, _)] = Counter(patterns).most_common(1)
    headers = [a for a, b in pairwise(first_lines) if any(map(is_number, b.split()))][:1]

    def with_tabs(line: str) -> str:
        if line.count("\t") >= len(kinds) - 1 or line.count('"') % 2:
            return line
        cells = cell.findall(line)
        fits = all(is_number(c.strip('"')) or is_missing(c) for c in compress(cells, kinds))
        is_row = len(cells) == len(kinds) and fits and not NOTE.match(line)
        is_header = line.rstrip("\n") in headers and len(kinds) - len(cells) in (0, 1)
        return "\t".join(cells) + "\n" if is_row or is_header else line

    return lambda lines: _records(map(with_tabs, lines), "\t")


def _head(data: bytes, delimiter: str, split: Split) -> list[Row]:
    head: list[Row] = []
    for number, cells in enumerate(split(_lines(data)), start=1):
        if any(cells):
            head.append(Row(number, cells))
        if len(head) >= head_length(len(cells)):
            break
    # R writes no name over its row names. With commas, only its quotes tell that from 1234,50.
    rows = [row.cells for row in head[1:]]
    if (
        rows
        and all(len(row) == len(head[0].cells) + 1 for row in rows)
        and any(r[-1] for r in rows)
    ):
        names = [str(row[0]) for row in rows]
        quoted = f'\n"{names[0]}"{delimiter}'.encode() in data[:100_000]
        bare = delimiter in "\t;|" or (delimiter == " " and "".join(names).isdigit())
        if (quoted or bare) and len(set(names)) == len(names) and any(map(is_number, rows[0][1:])):
            head[0].cells.insert(0, "row")
    return head


def _check_quotes(data: bytes, delimiter: str, head: list[Row], width: int) -> None:
    """Refuse a quotation mark that swallows the rows after it."""
    mark = re.escape(delimiter.encode())
    numeric = numeric_columns(head[1:])
    spaced = f"{delimiter} ".encode()

    def is_row(line: bytes, gaps: bool = True) -> bool:
        cells = [cell.strip(' "') for cell in line.decode(errors="replace").split(delimiter)]
        kinds = [is_number(x) or gaps & is_missing(x) for c in numeric for x in cells[c : c + 1]]
        return len(cells) == width > 1 and all(kinds) and any(map(is_number, cells))

    for field in re.finditer(rb"(?<![^\r\n%b])%b" % (mark, _QUOTED), data):
        if len(lines := field[0].splitlines()) > 1:
            before = data[max(0, field.start() - 10_000) : field.start() + 1].splitlines()[-1]
            after = data[field.end() : field.end() + 10_000].splitlines() or [b""]
            # Stray marks stand in lines that are whole rows. Prose is spaced unlike a table.
            first = before + lines[0]
            later = [*lines[1:-1][:50], lines[-1] + after[0]]
            alike = [line for line in later if spaced in first or line.count(spaced) < width - 1]
            whole = min(first.count(spaced[:1]), later[-1].count(spaced[:1])) >= width - 1
            whole &= any(map(is_row, later[:-1])) or is_row(first, gaps=False)
            swallows = sum(map(is_row, alike)) > (0 if whole else 5)
            if swallows or not re.fullmatch(rb'"[ %b]?' % mark, after[0][:2]):
                row = len(data[: field.start() + 1].splitlines())
                raise ValueError(
                    f"Row {row} cannot be read: a quotation mark is not closed. Mend or remove it."
                )


def _parse(data: bytes, delimiter: str, width: int, columns: list[str]) -> tuple[Any, list[Any]]:
    """Return the rows of this width as an Arrow table, and the others as (number, text)."""
    ragged: list[tuple[int, str]] = []

    def skip_ragged(row: Any) -> str:
        ragged.append((row.number, row.text))
        return "skip"

    def attempt(block: int) -> Any:
        ragged.clear()
        names = list(map(str, range(width)))
        return pyarrow.csv.read_csv(
            pa.BufferReader(data),
            # One thread, or the ragged rows come without their numbers.
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=block),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=skip_ragged,
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(columns, pa.string()),
                include_columns=columns,
                include_missing_columns=True,
            ),
        )

    with reraising("The file cannot be read ({}). Mend its quotation marks, or save it as .xlsx."):
        try:
            return attempt(2**22), ragged
        except pa.ArrowInvalid:  # a field is longer than a block
            return attempt(len(data) + 1), ragged


def _body(
    data: bytes, mark: str, split: Split, head: list[Row], first: int, columns: list[int], _: Any
) -> pd.DataFrame:
    lengths = Counter(len(cells) for number, cells in head if number >= first)
    [(width, _count)] = lengths.most_common(1)
    names = list(map(str, dict.fromkeys([*columns, width - 1])))
    table, ragged = _parse(data, mark, width, names)
    total = len(table) + len(ragged)
    if b'"' in data and data.count(b"\n" if b"\n" in data else b"\r", 0, -1) + 1 > total:
        _check_quotes(data, mark, head, width)
    table = pa.table([pc.utf8_trim_whitespace(c.fill_null("")) for c in table.columns], names)
    # A length is negative where the row ends in a delimiter, which makes no row too long.
    fields = np.full(total, width, dtype=np.int32)
    regular = np.ones(total, dtype=bool)
    regular[[number - 1 for number, _text in ragged]] = False
    fields[regular] *= np.where(pc.equal(table[str(width - 1)], ""), -1, 1).astype(np.int32)
    if ragged:
        picked: list[list[str]] = [[] for _name in names]
        for number, line in ragged:
            cells = next(split([line]), [])
            fields[number - 1] = len(cells) if any(cells[-1:]) else -len(cells)
            for cells_of, column in zip(picked, map(int, names), strict=True):
                cells_of.append(cells[column] if column < len(cells) else "")
        table = pa.concat_tables([pa.table(picked, schema=table.schema), table])
        if not regular[first - 1 :].all():  # the order of the titles above does not matter
            table = table.take(np.argsort(np.argsort(regular, kind="stable")))
    frame = table.select(names[: len(columns)]).to_pandas(types_mapper=pd.ArrowDtype)
    frame = frame.set_axis(columns, axis=1).set_axis(pd.RangeIndex(1, total + 1))
    return pd.DataFrame(frame.assign(**{FIELDS: fields}).iloc[first - 1 :])


def open_text(data: bytes, wanted: set[str], options: Options, notes: list[str]) -> Source:
    """Open a CSV file or the like, in UTF-8. `wanted` are the columns that options name."""
    check_rows(max((data.count(end) for end in (b"\n", b"\r") if end in data), default=0))
    data = as_plain_text(data, notes)
    lines = _first_lines(data)
    delimiter = options.separator or delimiter_of(lines, wanted, options.decimal, notes)
    has_tabs = delimiter[0] in " \t" and any("\t" in line.strip() for line in lines)
    data, delimiter = _without_padding(data, "\t" if has_tabs else delimiter)
    split = _tabs_or_spaces(lines) if has_tabs else partial(_records, delimiter=delimiter)
    head = _head(data, delimiter, split)
    shown = "\n" if delimiter == ONE_COLUMN else delimiter
    return Source(head, partial(_body, data, delimiter, split, head), delimiter=shown)
