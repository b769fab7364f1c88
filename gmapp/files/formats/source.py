"""The bytes of a file, unpacked and within the limits, and what a parser makes of them."""

import bz2
import gzip
import io
import lzma
import os
import sys
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import pandas as pd

from gmapp.files.cells import Row
from gmlib._shared import listed, shortened

MAX_BYTES = 500_000_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 50_000
FIELDS = "\0fields"  # where rows can differ in length, a column that has each one's
_COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma, b"BZh91AY": bz2}
_SUFFIXES = "csv tsv tab txt dat xlsx xlsm xls ods dta sav zsav xpt sas7bdat parquet gz xz bz2"


class Source(NamedTuple):
    """A parsed file. `body(first row, columns, those of them with amounts)` reads only those.

    Its frame is indexed by row number, and a column holds Arrow strings or else numbers.
    """

    head: list[Row]  # the first rows that are not empty
    body: Callable[[int, list[int], list[int]], pd.DataFrame]
    names: list[str] | None = None  # where the format has them, or else they are in `head`
    labels: Mapping[str, Mapping[Any, str]] = {}  # of the values of each column
    delimiter: str = ""
    descriptions: Mapping[str, str | None] = {}  # of the columns, such as Stata's variable labels


def head_length(width: int) -> int:
    """Return the number of rows that a layout is judged from."""
    if width > MAX_COLUMNS:
        raise too_large(f"{MAX_COLUMNS:,} columns")
    return min(2000, max(60, 20_000 // max(width, 1)))


def too_large(what: str) -> ValueError:
    """Return the refusal of a file that is past a limit."""
    return ValueError(
        f"The file is over the limit of {what}. Save only the columns and rows you need."
    )


def check_rows(count: float, detail: str = "") -> None:
    """Refuse more rows than the limit."""
    if count > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows{detail}")


@contextmanager
def reraising(failure: str) -> Iterator[None]:
    """Run another library's code. Whatever it raises becomes `failure`, with the reason at {}."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise ValueError(failure.format(shortened(" ".join(str(error).split()), 150))) from None


def _within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise too_large(f"{MAX_BYTES / 1e6:g} MB, unpacked")


def _raw_bytes(file: str | os.PathLike[str]) -> bytes:
    if str(file) == "-":
        return sys.stdin.buffer.read(MAX_BYTES + 1)
    try:
        path = Path(os.path.expanduser(file))
        _within_limit(path.stat().st_size)
        with path.open("rb") as stream:  # a pipe has no size
            return stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"Cannot open {str(file)!r}: {error.strerror}. Check the path.") from None


def _only_table(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """Return the one data file of an archive, passing over those that describe it."""
    paths = {member: PurePosixPath(member.filename.lower()) for member in archive.infolist()}
    tables = [m for m, p in paths.items() if p.suffix[1:] in _SUFFIXES.split() and p.name[0] != "."]
    if len(tables) > 1:
        documents = ("readme", "licence.", "license.", "metadata", "codebook")
        tables = [m for m in tables if not any(word in paths[m].name for word in documents)]
    if len(tables) != 1:
        found = listed([member.filename for member in tables], 10) or "none"
        raise ValueError(
            f"The zip file must hold one table, and has {found}. Unpack it and name one file."
        )
    return tables[0]


def unpacked(file: str | os.PathLike[str], notes: list[str]) -> bytes:
    """Read a file, or "-" for standard input, and take off its packing. A workbook stays whole."""
    data = _raw_bytes(file)
    damaged = "The file cannot be unpacked ({}). Save or download it again."
    for _ in range(4):
        _within_limit(len(data))
        start = b"BZh9" + data[4:8] if data.startswith(b"BZh") else data  # any block size
        if module := next((m for mark, m in _COMPRESSORS.items() if start.startswith(mark)), None):
            with reraising(damaged):
                data = module.open(io.BytesIO(data)).read(MAX_BYTES + 1)
        elif data.startswith(b"PK\x03\x04"):
            with reraising(damaged):
                archive = zipfile.ZipFile(io.BytesIO(data))
            _within_limit(sum(member.file_size for member in archive.infolist()))
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return data
            table = _only_table(archive)
            notes.append(f"Read {table.filename!r} from the zip file.")
            with reraising("The zip file cannot be unpacked ({}). Try 7-Zip, and name the table."):
                data = archive.read(table.filename)
        else:
            return data
    raise ValueError("The file is an archive within archives. Unpack it and name the file to read.")
