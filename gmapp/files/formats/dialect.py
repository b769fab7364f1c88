"""What separates the columns of a text file, judged from its first lines."""

import csv
import re
from collections import Counter
from itertools import compress, pairwise

from gmapp.files.cells import is_missing, is_number, key
from gmlib._shared import Note, listed

ONE_COLUMN = "\x1f"  # a delimiter that no text has
WIDE_GAPS = "  "
NOTE = re.compile(  # the start of a remark under a table
    r"[#*†©]|\(?\d\) |(sources?|notes?|quelle|data from|last updated|generated|exported|"
    r"printed|prepared|created|updated|end of|total$)\b|\(?\d+ (rows?|records?)\b",
    re.I,
)
# With one of these, two words are the name of one column.
_QUALIFIER = re.compile(
    r"\b((month|week|year|hour|dai)ly|annu[ae]l|net(to)?|gross|brut(to)?|total|household|"
    r"mensu[ae]l|disposable|in|per|en|eur|usd|nok|sek|czk|pln|kr)\b|[()\[€$]"
)
# And with one of these, they are two.
_OTHER_COLUMN = {"age", "alter", "year", "hours", "educ", "school", "sex", "size"}


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == WIDE_GAPS:
        return re.split("  +", line)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _numeric_widths(lines: list[str], delimiter: str) -> list[int]:
    """Return the lengths of the lines in which a delimiter frees a number."""
    rows = (_split(line, delimiter) for line in lines if delimiter[0] in line)
    return [len(row) for row in rows if len(row) > 1 and any(map(is_number, row))]


def _regular(lines: list[str], delimiter: str) -> list[str]:
    """Return all the lines that have the commonest of those lengths."""
    [(width, _)] = Counter(_numeric_widths(lines, delimiter)).most_common(1) or [(0, 0)]
    return [line for line in lines if len(_split(line, delimiter)) == width]


def _spaces(lines: list[str], wanted: set[str]) -> str | None:
    """Return the kind of spaces that separate the columns, if some do for sure."""
    lines = [line.strip() for line in lines]
    first = next((i for i, line in enumerate(lines) if re.search(r"\d", line)), 0)
    if not any(" " in line for line in lines):
        return None
    by_comma = len(_regular(lines, ","))
    if by_comma == len(lines):
        return None
    for gap in sorted((" ", WIDE_GAPS), key=lambda gap: -len(_regular(lines, gap))):
        regular = _regular(lines, gap)
        if len(regular) <= by_comma or len(regular) < 0.7 * len(lines[first:]):
            continue
        # 38 481 may be one number. Then a line that cannot be one, or an option, must show it.
        numbers = [is_number(line) for line in regular if re.search(r"\d", line)]
        width = len(_split(regular[0], gap))
        header = _split(lines[first - 1], gap) if first else []
        named = len(header) == width and bool((wanted | _OTHER_COLUMN) & set(map(key, header)))
        broken = not all(numbers) and len(header) in (0, width)
        if named or broken or sum(numbers) < len(numbers) / 2:
            return gap
    return None


def _is_one_column(lines: list[str], decimal: str | None, notes: list[str]) -> bool:
    """Say whether the commas and spaces in these lines are inside numbers."""
    numbers = [i for i, line in enumerate(lines) if is_number(line)]
    body = lines[numbers[0] : numbers[-1] + 1] if numbers else []
    body = [line for line in body if not is_missing(line)]
    if not numbers or len(numbers) < 0.8 * len(body) or numbers[0] > max(5, len(numbers)):
        return False
    header = lines[numbers[0] - 1] if numbers[0] else ""
    if decimal is None:
        _check_spaces(header, body, notes)
    if header:  # it has as many fields as there are columns
        return len(_split(header, ",")) == 1 or not any("," in line for line in body)
    if decimal is None and all(re.fullmatch(r"\d+,\d{3,}", line) for line in body):
        raise ValueError(
            f"Lines such as {body[0]!r} are ambiguous: one number or two columns, and is the comma "
            "a decimal mark? Use --decimal , if it is, or --decimal . if it marks thousands. "
            "For two columns, add a header."
        )
    return True


def _check_spaces(header: str, body: list[str], notes: list[str]) -> None:
    advice = (
        "If the space separates columns, give --separator space, or name one with --column. "
        "If it marks thousands, give the decimal mark with --decimal."
    )
    if all(re.match(rf"{k} \d", line) for k, line in enumerate(body, start=1)):
        raise ValueError(f"Lines such as {body[0]!r} are ambiguous. {advice}")
    if spaced := [line for line in body if re.search(r"\d \d", line)]:
        words = {len(line.split(" ")) for line in [header or body[0], *body]}
        sure = len(words) > 1 or " 0" in "".join(spaced) or _QUALIFIER.search(header.lower())
        said = f"{spaced[0]!r} as one number."
        note = Note(f"Read {said}") if sure else Note.warning(f"read {said} {advice}")
        notes.append(note.publicly("Read spaces between digits as marks of thousands."))


def _masked(line: str) -> str:
    """Return a line with no quoted text, and no comma within a number that other marks set off."""
    line = re.sub('"[^"]*"', lambda found: "1" if is_number(found[0][1:-1]) else "a", line)
    cells = re.split(r"([\t;|])", line.replace("'", ""))
    return "".join("1" if len(cells) > 1 and is_number(cell.strip()) else cell for cell in cells)


def _fair(lines: list[str], marks: str) -> str:
    """Return the marks that free a number in over half as many lines as the best one does."""
    freed = {mark: len(_numeric_widths(lines, mark)) for mark in marks}
    return "".join(mark for mark in marks if freed[mark] > max(freed.values()) / 2)


def _mark(lines: list[str]) -> str:
    """Return the mark between the columns, if any. A label may hold a rival."""
    marks = _fair(lines, "\t;|,")
    if len(marks) > 1:
        masked = list(map(_masked, lines))
        numeric = (any(map(is_number, re.split("[\t;|,]", line))) for line in masked)
        headers = compress(masked, (below and not this for this, below in pairwise(numeric)))
        header = next(headers, "").replace(", ", " ")  # which is prose
        in_header = [mark for mark in marks if mark in header]
        marks = in_header[0] if len(in_header) == 1 else _fair(masked, marks)
    if len(marks) < 2 or "\t" in marks:
        return marks[:1]
    from clevercsv import Detector  # slow to import

    dialect = Detector().detect("\n".join(masked), delimiters=list(marks), method="consistency")
    if dialect is None:
        raise ValueError(f"{listed(marks)} may each separate the columns. Give --separator.")
    return dialect.delimiter or ""


def delimiter_of(lines: list[str], wanted: set[str], decimal: str | None, notes: list[str]) -> str:
    """Return what separates the columns. `wanted` are the names of columns in the options."""
    if lines and (declared := re.fullmatch(r'"?sep=([\t -!#-~])"?', lines[0])):  # Excel's hint
        return declared[1]
    if (mark := _mark(lines)) not in ("", ","):  # commas may all be within numbers
        return mark
    stripped = [line.strip() for line in lines]
    spaces = _spaces(lines, wanted)
    return spaces or (ONE_COLUMN if _is_one_column(stripped, decimal, notes) else ",")
