"""What one cell holds: a number in some spelling, a mark for a missing value, a year, or text."""

import re
import unicodedata
from collections import Counter
from functools import lru_cache
from typing import NamedTuple, TypeAlias

Cell: TypeAlias = str | float  # a float comes from a format that stores numbers as such


class Row(NamedTuple):
    """One row of a file."""

    number: int  # as a spreadsheet shows it
    cells: list[Cell]


# The last are a spreadsheet's errors, in any language, such as #DIV/0! and #WERT!.
_MISSING = re.compile(
    r"|na|n/a|n\.a\.?|n/d|k\.a\.|nan|null|none|nil|missing|no data|\.{1,3}|…|--?|–|—|\?|:|"
    r"<na>|\\n|#(n/?[avdb]|н/д|[^\s#]+[!?])|err:\d{3}",
    re.I,
)
CURRENCY_PATTERN = (
    r"(?:[A-Z]{1,2} ?)?\$|[¢£¤¥฿₠-₿]|zł|Kč|kr\.?|Ft|Fr\.|Rs\.?|Rp|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|"
    r"AUD|NZD|BRL|MXN|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|TRY|ZAR|KRW|PHP|IDR|NGN|KES|ARS|CLP|COP|"
    r"AED|BDT|BGN|EGP|GHS|HKD|ILS|ISK|MAD|MYR|PEN|PKR|RSD|SAR|SGD|THB|TWD|TZS|UAH|UGX|VND|XOF"
)
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<a>[-+−–])? ?(?P<before>{CURRENCY_PATTERN})? ?(?P<b>[-+−–(])? ?"
    r"(?P<digits>[.,]?\d[\d.,' ]*?)(?:(?P<power>[eE][-+]?\d+)|(?P<scale> ?[kK]|[MB])|"
    rf"(?P<whole>[.,][-–]{{1,2}}))? ?(?P<after>{CURRENCY_PATTERN})?(?P<c>[-)])?"
)
_POWERS = {"": "", "k": "e3", "K": "e3", "M": "e6", "B": "e9"}
# Narrow and unbreakable spaces, typographic apostrophes, and East Asian full-width forms.
_TO_ASCII = str.maketrans(
    {"\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "ʼ": "'", "￥": "¥"}
    | {chr(0xFEE0 + code): chr(code) for code in range(33, 127)}
)
TO_SHAPE = bytes.maketrans(b"0123456789", b"1" * 10)  # a cell's shape has 1 for every digit
_DIGIT_GROUPINGS = [
    # Groups of three, or of two and then three, as in India.
    re.compile(
        rf"(?:\d{{1,3}}(?P<thousands>[{thousands}' ])(?:\d{{2,3}}(?P=thousands))*\d{{3}}|\d*)"
        rf"(?:(?P<decimal>[{decimal}])\d*)?"
    )
    for decimal, thousands in (".,", ",.")
]


class Marks(NamedTuple):
    """The marks in a number, as its cell has them. One that it lacks is empty."""

    thousands: str
    decimal: str


class NumberFormat(NamedTuple):
    """How a number is written, whatever its digits are."""

    sign: int
    span: slice  # of the digits, with their marks and any exponent
    # Under a decimal point and under a decimal comma; None if the cell is no number then.
    marks: tuple[Marks | None, ...]
    power: str  # such as "e3" for a k
    currency: str


@lru_cache(maxsize=4096)  # a column has few shapes, and the patterns are slow
def number_format(shape: str) -> NumberFormat | None:
    """Return the format of a cell whose digits are all written as 1, if it is a number."""
    plain = shape.translate(_TO_ASCII)
    start = 0
    end = len(plain)
    # A leading apostrophe and ="…" are how spreadsheets mark a number as text.
    if plain.startswith('="'):
        start = 2
        end -= 1
    elif plain.startswith(("'", "=")):
        start = 1
    match = _NUMBER.fullmatch(plain, start, end) if len(plain) < 60 else None
    if not match or not match["digits"].isascii():
        return None
    signs = "".join(match[name] or "" for name in ("open", "a", "b", "c"))
    if signs not in ("", "+", "-", "−", "–", "()"):
        return None

    readings = [grammar.fullmatch(plain, *match.span("digits")) for grammar in _DIGIT_GROUPINGS]
    if plain[0] == "=" and start == 1:  # a stored number, which has a point in every language
        readings = [readings[0], readings[0]]
    elif match["whole"]:  # 2.500,- has no decimals
        whole = next((found for found in readings if found and not found["decimal"]), None)
        readings = [whole, whole]
    if not any(readings):
        return None

    def marks(found: re.Match[str]) -> Marks:
        return Marks(shape[slice(*found.span("thousands"))], shape[slice(*found.span("decimal"))])

    return NumberFormat(
        sign=1 if signs in ("", "+") else -1,
        span=slice(match.start("digits"), max(match.end("digits"), match.end("power"))),
        marks=tuple(marks(found) if found else None for found in readings),
        power=_POWERS[(match["scale"] or "").strip()],
        currency=match["before"] or match["after"] or "",
    )


@lru_cache(maxsize=4096)  # the first rows are looked at many times
def is_number(cell: Cell) -> bool:
    """Say whether a cell is a number under some decimal mark."""
    if not isinstance(cell, str):
        return True
    plain = cell[:60] if cell.isascii() else cell[:60].translate(_TO_ASCII)
    return number_format(plain.encode(errors="replace").translate(TO_SHAPE).decode()) is not None


@lru_cache(maxsize=4096)
def is_missing(cell: Cell) -> bool:
    """Say whether a cell is empty or holds a usual mark for a missing value."""
    return isinstance(cell, str) and bool(_MISSING.fullmatch(cell))


def as_cell(value: object) -> Cell:
    """Return what a library gives as a cell: a date, say, becomes text."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "" if value != value else value
    return "" if value is None else str(value).strip().removesuffix(" 00:00:00")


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
    pattern = r"(?:YR|X)?((?:1\d|20)\d\d|2100)(?:\.0| \[YR\d{4}\]|-01-01|-12-31)?"
    return int(match[1]) if (match := re.fullmatch(pattern, text(cell), re.A)) else None


def year_number(cell: Cell) -> int | None:
    """Return a whole number from 1 to 2100, which only its column can show to be a year."""
    match = re.fullmatch(r"([1-9]\d{0,3})(?:\.0+)?", text(cell), re.A)
    return int(match[1]) if match and int(match[1]) <= 2100 else None


def year_in(cell: Cell) -> int | None:
    """Return the year of a year, a date, or a period such as 2019-Q3 or 2019/20."""
    pattern = (
        r"(?:FY ?|(?:\w{1,9}[-/. ]){1,2})?((?:19|20)\d\d)(?:[-/.QqMmSsHh][-\w/.:+ ]*| [\d:]+)?"
    )
    match = re.fullmatch(pattern, text(cell), re.A) if not is_number(cell) else None
    return year_of(cell) or (int(match[1]) if match else None)


def numeric_columns(rows: list[Row]) -> list[int]:
    """Return the columns in which at least half of the entries are numbers."""
    balance: Counter[int] = Counter()
    seen = set()
    for _, cells in rows:
        for column, cell in enumerate(cells):
            if is_missing(cell):
                continue
            if is_number(cell):
                balance[column] += 1
                seen.add(column)
            else:
                balance[column] -= 1
    return sorted(column for column in seen if balance[column] >= 0)
