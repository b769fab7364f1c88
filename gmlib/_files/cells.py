"""What one cell holds: a number in some spelling, a mark for a missing value, or text."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple, TypeAlias

Cell: TypeAlias = str | float  # a float comes from a format that stores numbers as such

MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "n/d", "k.a.", "nan", "null", "none", "nil", "missing"),
    *(".", "..", "...", "…", "-", "--", "–", "—", "?", ":", "#n/a", "#na", "#nv", "<na>", "\\n"),
}
_CURRENCY = (
    r"(?:[A-Z]{1,2} ?)?\$|[¢£¤¥฿₠-₿]|zł|Kč|kr\.?|Ft|Fr\.|Rs\.?|Rp|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|"
    r"AUD|NZD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|TRY|ZAR|KRW|PHP|IDR|NGN|KES|ARS|CLP|COP"
)
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<a>[-+−–])? ?(?P<before>{_CURRENCY})? ?(?P<b>[-+−–(])? ?"
    r"(?P<digits>[.,]?\d[\d.,' ]*?(?:[eE][-+]?\d+)?)(?:[.,]-{1,2})?"
    rf" ?(?P<after>{_CURRENCY})?(?P<c>[-)])?"
)
# Narrow and unbreakable spaces, typographic apostrophes, and East Asian full-width forms.
_TIDY = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "ʼ": "'", "￥": "¥"}
    | {chr(0xFEE0 + code): chr(code) for code in range(33, 127)}
)
_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_PLAIN = re.compile(r"\d+(?:\.(?:\d{1,2}|\d{4,}))?")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of three, or of two and then three, as in India.
    grouped = rf"\d{{1,3}}(?P<mark>[{thousands}' ])(?:\d{{2,3}}(?P=mark))*\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


class Number(NamedTuple):
    """A cell's value under each decimal mark, or None where that mark makes no sense of it."""

    point: float | None
    comma: float | None
    currency: str = ""


class _Spelling(NamedTuple):
    """How a number is written, whatever its digits are."""

    sign: int
    digits: slice
    thousands: tuple[str | None, ...]  # under each decimal mark: "" for none, None if it fails
    currency: str


@lru_cache(maxsize=4096)  # a column has few shapes, and the patterns are slow
def _spelling(shape: str) -> _Spelling | None:
    match = _DRESSED.fullmatch(shape)
    if not match:
        return None
    signs = "".join(match[name] or "" for name in ("open", "a", "b", "c"))
    if signs not in ("", "+", "-", "−", "–", "()"):
        return None
    parsed = (grammar.fullmatch(match["digits"]) for grammar in _GRAMMARS.values())
    return _Spelling(
        sign=1 if signs in ("", "+") else -1,
        digits=slice(*match.span("digits")),
        thousands=tuple((parts["mark"] or "") if parts else None for parts in parsed),
        currency=match["before"] or match["after"] or "",
    )


def _reading(digits: str, decimal: str, thousands: str | None, sign: int) -> float | None:
    if thousands is None or (thousands and digits[0] == "0"):  # 0,125 is no thousand
        return None
    return sign * float(digits.replace(thousands, "").replace(decimal, "."))


def read_number(cell: Cell) -> Number | None:
    """Return the readings of a cell, or None if it is no number."""
    if not isinstance(cell, str):
        return Number(cell, cell)
    if _PLAIN.fullmatch(cell):  # by far the commonest case
        return Number(float(cell), None if "." in cell else float(cell))
    # A leading apostrophe and ="…" are how spreadsheets mark a number as text.
    bare = (cell if cell.isascii() else cell.translate(_TIDY)).removeprefix("'")
    bare = bare[2:-1] if bare.startswith('="') else bare
    spelling = _spelling(bare.encode().translate(_ONES).decode()) if len(bare) < 60 else None
    if spelling is None:
        return None
    sign, span, (under_point, under_comma), currency = spelling
    point = _reading(bare[span], ".", under_point, sign)
    comma = _reading(bare[span], ",", under_comma, sign)
    return None if point is None and comma is None else Number(point, comma, currency)


def is_missing(cell: Cell) -> bool:
    """Say whether a cell is empty or holds a usual mark for a missing value."""
    return isinstance(cell, str) and cell.casefold() in MISSING


def text(cell: Cell) -> str:
    """Return a cell as a label."""
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    return repr(cell).removesuffix(".0")


def key(cell: Cell) -> str:
    """Return a name without the differences that people overlook: case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text(cell)).casefold().replace("_", " ").split())


def year_of(cell: Cell) -> int | None:
    """Return the year that a cell such as 2019 or "2019 [YR2019]" stands for."""
    match = re.fullmatch(r"(?:YR)?((?:1\d|20)\d\d)(?:\.0| \[YR\d{4}\])?", text(cell))
    return int(match[1]) if match else None
