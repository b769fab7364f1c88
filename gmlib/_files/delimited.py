"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import charset_normalizer

from gmlib._files.cells import is_missing, read_number
from gmlib._files.grid import Grid, Row
from gmlib._files.source import MAX_ROWS, too_large

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_A_TABLE = "The file is binary, damaged or not a table. Save it as CSV, .xlsx, .xls or .dta."


def _detect_encoding(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 6:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError as error:
        sample = data[max(0, error.start - 10_000) : error.start + 100_000]
        row = data.count(b"\n", 0, error.start) + 1
    tolerant = sample.decode(errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", tolerant)) > 2 * tolerant.count("\ufffd"):
        raise ValueError(
            f"The file is UTF-8, but row {row} has a byte that is not. Retype that row, or name "
            "another encoding with --encoding."
        )
    # The detector is unsure of a few accents among digits, so it is asked only about whole words.
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        guess = charset_normalizer.from_bytes(b"\n".join(sample.splitlines()[:-1])).best()
        encoding = guess.encoding if guess else encoding
    notes.append(
        f"The text is not UTF-8, and was read as {encoding}. If names look wrong, use --encoding."
    )
    return encoding


def _as_utf8(data: bytes, encoding: str) -> bytes:
    try:
        decoded = data.decode(encoding)
    except LookupError:
        raise ValueError(
            f"--encoding {encoding!r} is unknown. Try utf-8, utf-16 or cp1252."
        ) from None
    except UnicodeError:
        raise ValueError(
            f"The file is not {encoding} text. Give the right --encoding, or save it as UTF-8."
        ) from None
    decoded = decoded.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", decoded[:10_000]) or re.match(
        r"\s*(%PDF|<\?xml|<!doc|<html|\[?\s*\{)", decoded, re.I
    ):
        raise ValueError(_NOT_A_TABLE)
    return decoded.encode(errors="replace")


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Say whether the commas in these lines are inside numbers rather than between columns."""
    numbers = [i for i, line in enumerate(lines) if read_number(line)]
    if not numbers:
        return False
    body = [line for line in lines[numbers[0] : numbers[-1] + 1] if not is_missing(line)]
    if len(numbers) < 0.8 * len(body) or numbers[0] > max(5, len(numbers)):
        return False
    counting = all(re.match(rf"{k} \d", line) for k, line in enumerate(body, start=1))
    if decimal is None and counting:
        raise ValueError(
            f"Lines such as {body[0]!r} are ambiguous. If they are two columns, separate them with "
            "commas or tabs. If the space marks thousands, give the decimal mark with --decimal."
        )
    if numbers[0] > 0:  # the header has as many fields as there are columns
        header = next(csv.reader([lines[numbers[0] - 1]]))
        return len(header) == 1 or not any("," in line for line in body)
    if decimal is None and all(re.fullmatch(r"\d+,\d{3,}", line) for line in body):
        raise ValueError(
            f"Lines such as {body[0]!r} are ambiguous: one number or two columns, and is the comma "
            "a decimal mark? Use --decimal , if it is, or --decimal . if it marks thousands. "
            "For two columns, add a header."
        )
    return True


def _detect_delimiter(lines: list[str], decimal: str | None) -> str:
    """Return the delimiter that frees the most numbers; a line break stands for one column."""

    def score(delimiter: str) -> int:
        rows = (
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines
        )
        return sum(len(row) > 1 and any(read_number(cell.strip()) for cell in row) for row in rows)

    # Commas also turn up inside numbers and names, so any other fair candidate wins.
    other = max("\t;|", key=score)
    if score(other) > score(",") / 2:
        return other
    return "\n" if _is_one_column([line.strip() for line in lines], decimal) else ","


def text_grid(data: bytes, encoding: str | None, decimal: str | None, notes: list[str]) -> Grid:
    """Return the rows of a CSV file, a TSV file or a bare column."""
    data = _as_utf8(data, encoding or _detect_encoding(data, notes))
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")

    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8")

    head = [line.rstrip("\n")[:20_000] for line in islice(filter(str.strip, lines()), 300)]
    declared = re.fullmatch(r'"?sep=(.)"?', head[0]) if head else None  # Excel's hint
    delimiter = declared[1] if declared else _detect_delimiter(head, decimal)
    spaced = [line for line in head if re.search(r"\d \d", line) and read_number(line.strip())]
    if spaced and delimiter == "\n":
        notes.append(f"Read {spaced[0].strip()!r} as one number: spaces do not separate columns.")

    def rows() -> Iterator[Row]:
        mark = "\x1f" if delimiter == "\n" else delimiter
        reader = csv.reader(lines(), delimiter=mark, skipinitialspace=True)
        number = 1
        try:
            for cells in reader:
                # A quote that is never closed would swallow the rows after it.
                if reader.line_num > number and any(
                    _holds_rows(c, mark, len(cells)) for c in cells
                ):
                    raise csv.Error("a quotation mark is not closed")
                yield number, [cell.strip() for cell in cells]
                number = reader.line_num + 1
        except csv.Error as error:
            raise ValueError(
                f"Row {number} cannot be read ({error}). Mend its quotation marks."
            ) from None

    return Grid(rows, delimiter)


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Say whether a cell with line breaks reads like rows of the table."""
    rows = [line.split(delimiter) for line in cell.split("\n")]
    return len(rows) > 1 and any(
        len(row) >= width and any(read_number(part.strip()) for part in row) for row in rows
    )
