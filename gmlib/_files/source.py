"""The bytes of a file or of standard input, unpacked and within the size limit."""

import gzip
import io
import sys
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from gmlib._words import listed

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_CELLS = 50_000_000


def too_large(what: str) -> ValueError:
    """Return the refusal of a file that is past a limit."""
    return ValueError(
        f"The file is over the limit of {what}. Save only the columns and rows you need."
    )


def _within_limit(size: int) -> None:
    if size > MAX_BYTES:
        raise too_large(f"{MAX_BYTES / 1e6:g} MB, unpacked")


def _read(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(2**24):
        _within_limit(buffer.tell() + len(chunk))
        buffer.write(chunk)
    return buffer.getvalue()


def raw_bytes(file: str | Path) -> bytes:
    """Read a file as it is; "-" is standard input."""
    if str(file) == "-":
        return _read(sys.stdin.buffer)
    path = Path(file).expanduser()
    try:
        _within_limit(path.stat().st_size)
        with path.open("rb") as stream:
            return _read(stream)
    except OSError as error:
        raise ValueError(f"Cannot open {str(file)!r}: {error.strerror}. Check the path.") from None


def _only_table(archive: zipfile.ZipFile) -> str:
    """Return the one data file of an archive, passing over its metadata."""
    names = [
        name
        for name in archive.namelist()
        if (path := PurePosixPath(name.lower())).suffix
        in (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".dta")
        and not path.name.startswith((".", "readme", "licen"))
        and "metadata" not in path.name
    ]
    if len(names) != 1:
        found = listed(names[:10]) or "none"
        raise ValueError(
            f"The zip file must hold one table, and has {found}. Unpack it and name one file."
        )
    return names[0]


def unpack(data: bytes, notes: list[str]) -> bytes:
    """Take off the layers of gzip and zip. A workbook, which is a zip too, stays whole."""
    try:
        for _ in range(3):
            if data.startswith(b"\x1f\x8b"):
                data = _read(gzip.GzipFile(fileobj=io.BytesIO(data)))
            elif data.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    _within_limit(sum(member.file_size for member in archive.infolist()))
                    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                        return data
                    name = _only_table(archive)
                    notes.append(f"Read {name!r} from the zip file.")
                    data = _read(archive.open(name))
            else:
                return data
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(
            f"The file cannot be unpacked ({error}). Save or download it again."
        ) from None
    raise ValueError("The file is an archive within archives. Unpack it and name the file to read.")
