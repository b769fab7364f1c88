"""What separates the columns of a text file, judged from its first lines."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from gmapp.files.cells import is_missing, is_number, key
from gmlib._notes import Note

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


class _Regular(NamedTuple):
    width: int
    lines: list[str]


def _regular(lines: list[str], delimiter: str) -> _Regular:
    """Return the commonest length of such lines, and all the lines that have it."""
    [(width, _)] = Counter(_numeric_widths(lines, delimiter)).most_common(1) or [(0, 0)]
    return _Regular(width, [line for line in lines if len(_split(line, delimiter)) == width])


def _spaces(lines: list[str], wanted: set[str]) -> str | None:
    """Return the kind of spaces that separate the columns, if some do for sure."""
    lines = [line.strip() for line in lines]
    first = next((i for i, line in enumerate(lines) if re.search(r"\d", line)), 0)
    if not any(" " in line for line in lines):
        return None
    by_comma = len(_regular(lines, ",").lines)
    if by_comma == len(lines):
        return None
    for gap in sorted((" ", WIDE_GAPS), key=lambda gap: -len(_regular(lines, gap).lines)):
        width, regular = _regular(lines, gap)
        if len(regular) <= by_comma or len(regular) < 0.7 * len(lines[first:]):
            continue
        # 38 481 may be one number. Then a line that cannot be one, or an option, must show it.
        numbers = [is_number(line) for line in regular if re.search(r"\d", line)]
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


def _among_rivals(lines: list[str], likeliest: str) -> str:
    """Return the mark that most lines keep to, the header among them. A label may hold another."""
    rows = (re.sub('"[^"]*"', lambda m: "1" if is_number(m[0][1:-1]) else "a", s) for s in lines)
    cells = ([c if not is_number(c) else "1" for c in _split(row, likeliest)] for row in rows)
    plain = list(map(likeliest.join, cells))  # with no commas within numbers or quotes
    kept = {mark: _regular(plain, mark).lines for mark in dict.fromkeys(likeliest + "\t;|,")}
    most = len(kept[likeliest]) / 2
    rivals = [mark for mark in kept if len(_numeric_widths(plain, mark)) > most] or [likeliest]
    best, *others = sorted(rivals, key=lambda mark: -len(kept[mark]))
    is_tied = others and best != "\t" and len(kept[others[0]]) == len(kept[best])
    if is_tied and any(map(is_number, _split(kept[best][0], best))):  # with no header to tell
        raise ValueError(f"Both {best} and {others[0]} may separate the columns. Give --separator.")
    return best


def delimiter_of(lines: list[str], wanted: set[str], decimal: str | None, notes: list[str]) -> str:
    """Return the delimiter that frees the most numbers. `wanted` are names in the options."""
    if lines and (declared := re.fullmatch(r'"?sep=([\t -!#-~])"?', lines[0])):  # Excel's hint
        return declared[1]
    # Commas also turn up inside numbers and names, so any other fair candidate comes first.
    scores = {mark: len(_numeric_widths(lines, mark)) for mark in "\t;|,"}
    other = max("\t;|", key=lambda mark: scores[mark])
    if scores[other] > scores[","] / 2:
        return _among_rivals(lines, other)
    stripped = [line.strip() for line in lines]
    spaces = _spaces(lines, wanted)
    return spaces or (ONE_COLUMN if _is_one_column(stripped, decimal, notes) else ",")
