"""Text as UTF-8."""

import re


def as_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Return a text file in UTF-8, without its invisible marks."""
    if encoding:
        try:
            data = data.decode(encoding).encode(errors="replace")
        except (UnicodeError, LookupError):
            raise ValueError(
                f"The file is not {encoding} text. Give the right --encoding, or save it as UTF-8."
            ) from None
    elif not data.isascii():
        from bs4 import UnicodeDammit  # slow to import

        decoded = UnicodeDammit(data, user_encodings=["utf-8", "cp1252"])
        data = (decoded.unicode_markup or "").encode(errors="replace")
        if not (used := str(decoded.original_encoding)).startswith("utf"):
            notes.append(f"The text was read as {used}. If names look wrong, use --encoding.")
    data = data.rstrip(b"\x1a\0")
    markup = rb"(?i)[\x01-\x08]|\A\s*+(%PDF|<\?xml|<!doc|<html|\[?\s*\{)"
    if b"\0\0" in data or re.search(markup, data[:10_000].removeprefix("\ufeff".encode())):
        raise ValueError(
            "The file is binary, damaged or not a table. Save it as CSV or .xlsx, or name its "
            "--encoding."
        )
    for invisible in "\ufeff\u200b\0":
        data = data.replace(invisible.encode(), b"")
    return data
