"""Text in any encoding, as UTF-8."""

import codecs
import io
import re
from collections import deque

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def _detect(data: bytes, notes: list[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even = data[:2000:2].count(0)
    odd = data[1:2000:2].count(0)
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
        import charset_normalizer

        guess = charset_normalizer.from_bytes(b"\n".join(sample.splitlines()[:-1])).best()
        encoding = guess.encoding if guess else encoding
    notes.append(
        f"The text is not UTF-8, and was read as {encoding}. If names look wrong, use --encoding."
    )
    return encoding


def _is_utf8(data: bytes) -> bool:
    if not data.isascii():
        stream = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
        try:
            deque(iter(lambda: stream.read(2**22), ""), maxlen=0)  # in pieces, to save memory
        except UnicodeDecodeError:
            return False
    return b"\0" not in data[:2000]


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Return a text file in UTF-8, without its invisible marks."""
    if encoding or not _is_utf8(data):
        encoding = encoding or _detect(data, notes)
        try:
            data = data.decode(encoding).encode(errors="replace")
        except LookupError:
            raise ValueError(
                f"--encoding {encoding!r} is unknown. Try utf-8, utf-16 or cp1252."
            ) from None
        except UnicodeError:
            raise ValueError(
                f"The file is not {encoding} text. Give the right --encoding, or save it as UTF-8."
            ) from None
    if not data.isascii():
        data = data.replace("\ufeff".encode(), b"").replace("\u200b".encode(), b"")
    data = data.rstrip(b"\x1a\x00")
    if re.search(rb"(?i)[\x00-\x08]|\A\s*+(%PDF|<\?xml|<!doc|<html|\[?\s*\{)", data[:10_000]):
        raise ValueError("The file is binary, damaged or not a table. Save it as CSV or .xlsx.")
    return data
