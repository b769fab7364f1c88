"""A recorded table as LaTeX, fit for a manuscript. It needs only booktabs."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from itertools import groupby
from statistics import median
from typing import Any

import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

from gmapp.book.formatting import label_of, rounded
from gmapp.book.studies import with_errors
from gmlib._shared import printable

Table = dict[str, list[Any]]

MOST_ROWS = 42  # a tabular cannot break across pages
MOST_NUMBERS = 6  # columns of a study that fit the text of an article
OTHER_ENGINE = (
    "pdflatex cannot set {}. Compile with lualatex or xelatex, with \\usepackage{{fontspec}} "
    "and a \\setmainfont that has them."
)
_APART = "\n\\par\\medskip\n"
_PAIRED = {"truth", "failed", "bias_se", "mse_se", "mse_ratio", "mse_ratio_se"}
_STUDY = {"population", "n", "index", "estimator", "bias", "mse"}
_HEADINGS = {
    "plain": "Plug-in",
    "estimate": "Plug-in",
    "se": "Standard error",
    "low": "Lower limit",
    "high": "Upper limit",
    "truth": "True value",
    "gdp_per_capita": "GDP per head",
}
_ACRONYMS = {"mse": "MSE", "se": "s.e.", "sd": "s.d.", "gdp": "GDP", "plain": "plug-in"}
# pylatexenc leaves these to TeX, which would print other signs.
_SPELLED = {"|": r"\textbar{}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}", "ʻ": "`"}
# Of what it can spell, these need no package.
_KNOWN = re.compile(r"[ -~\xa0-ÿĐđŁłŊŋŒœıʼα-ξπρσ-ωΓΔΘΛΞΠΣΦΨΩ₀-₉–—‘’“”„…€−∞≤≥≈√]")
_ACCENTS = dict(zip("̀́̂̃̄̆̇̈̊̋̌", "`'^~=u.\"rHv", strict=True))
_ACCENTS_BELOW = dict(zip("̧̨̣̦̱", ["d", "c", "k", "textcommabelow", "b"], strict=True))
_NEEDS_T1 = re.compile(r"\\(k|dh|DH|th|TH|dj|DJ|ng|NG|guillemot\w+|quotedblbase|textquotedbl)\b")


def _character(character: str) -> str | None:
    """Spell a character for pdflatex, if it can set it."""
    if character in _SPELLED:
        return _SPELLED[character]
    if _KNOWN.fullmatch(character):
        return str(unicode_to_latex(character, replacement_latex_protection="braces-all"))
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if not marks or not letter.isascii() or not set(marks) <= {*_ACCENTS, *_ACCENTS_BELOW}:
        return None
    for mark in sorted(marks, key=lambda mark: mark in _ACCENTS_BELOW):
        letter = rf"\{(_ACCENTS | _ACCENTS_BELOW)[mark]}{{{letter}}}"
    return letter


def text(words: str) -> str:
    """Return text that stays text. What pdflatex cannot set is left as it is."""
    characters = unicodedata.normalize("NFC", printable(words))
    spelled = "".join(_character(character) or character for character in characters)
    spelled = re.sub("-(?=-)", "-{}", spelled)  # or they make a dash
    if _NEEDS_T1.search(spelled):
        spelled = rf"\fontencoding{{T1}}\selectfont {spelled}"
    # In braces, since a row that starts with [ or * would continue the line break before it.
    return f"{{{spelled}}}"


def unsettable(table: Table) -> str:
    """Return the characters of a table that need another engine than pdflatex."""
    cells = [*table, *(cell for column in table.values() for cell in column)]
    words = "".join(cell for cell in cells if isinstance(cell, str))
    characters = dict.fromkeys(unicodedata.normalize("NFC", printable(words)))
    return "".join(character for character in characters if _character(character) is None)


def _numbers(column: Sequence[Any]) -> list[str]:
    """Format a column with one number of decimals. A far smaller value keeps two digits."""
    sizes = [abs(cell) for cell in column if isinstance(cell, float) and cell]
    places = min(max(3 - math.floor(math.log10(median(sizes or [1]))), 0), 4)  # for four digits
    if all(size % 1 == 0 for size in sizes):
        places = 0

    def formatted(cell: Any) -> str:
        if cell is None:
            return "--"
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, str):
            return text(cell)
        if isinstance(cell, int) and cell:
            return f"${cell}$"
        is_short = abs(cell) < 10 and cell % 1 > 0  # so it needs a decimal
        digits, _, exponent = (
            rounded(cell, max(places, int(is_short))).replace(",", "").partition("e")
        )
        return rf"${digits} \times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"

    return list(map(formatted, column))


def _heading(name: str, labels: Mapping[str, str]) -> str:
    """Return a column's name for people."""
    if name in ("n", "p"):
        return f"${name}$"
    label = labels.get(name) or _HEADINGS.get(name) or label_of(name)
    if label == name and re.fullmatch(r"[a-z][\w ,%-]+", name):
        label = " ".join(_ACRONYMS.get(word, word) for word in re.split("[_ ]", name))
        label = label[0].upper() + label[1:]
    return text(label)


def _booktabs(align: str, header: list[str], rows: list[str]) -> str:
    """Return tabulars of a page each."""
    pieces = []
    for start in range(0, len(rows) or 1, MOST_ROWS):
        lines = [rf"\begin{{tabular}}{{{align}}}", r"\toprule", *header, r"\midrule"]
        lines += [*rows[start : start + MOST_ROWS], r"\bottomrule", r"\end{tabular}"]
        pieces.append("\n".join(lines))
    return _APART.join(pieces)


def _tabulars(columns: list[list[Any]], header: list[str]) -> str:
    """Return a table with its numbers to the right."""
    align = "".join("l" if str in map(type, column) else "r" for column in columns)
    rows = [" & ".join(row) + r" \\" for row in zip(*map(_numbers, columns), strict=True)]
    return _booktabs(align, header, rows)


def _in_type(size: str, pieces: list[str]) -> str:
    return f"{{\\{size}\\setlength{{\\tabcolsep}}{{4pt}}\n{_APART.join(pieces)}\n}}"


def _plain_table(table: Table, labels: Mapping[str, str]) -> str:
    header = " & ".join(_heading(name, labels) for name in table) + r" \\"
    return _tabulars(list(table.values()), [header])


def _once(column: list[Any]) -> list[Any]:
    """Leave a label out where the row above has it, unless a new tabular starts there."""
    return [
        str(label) if row % MOST_ROWS == 0 or label != column[row - 1] else ""
        for row, label in enumerate(column)
    ]


def _side_by_side(
    rows: pd.DataFrame, measures: Sequence[str], title: str, labels: Mapping[str, str]
) -> str:
    """Return the layout of the paper's Table 2: a row for each size and index."""
    keys = rows[["n", "index"]].drop_duplicates()
    columns = [_once(list(keys.n)), list(keys["index"])]
    names = ["$n$", "Index"]
    groups = []
    for measure in measures:
        for estimator, own in rows.groupby("estimator", sort=False):
            values = keys.merge(own, how="left")[measure]
            columns.append([None if pd.isna(value) else value for value in values])
            names.append(_heading(str(estimator), {}))
            groups.append(measure)

    spans = ["", ""]
    rules = []
    first = 3
    for measure, members in groupby(groups):
        width = len(list(members))
        spans.append(rf"\multicolumn{{{width}}}{{c}}{{{_heading(measure, labels)}}}")
        rules.append(rf"\cmidrule(lr){{{first}-{first + width - 1}}}")
        first += width
    header = [" & ".join(spans) + r" \\", " ".join(rules), " & ".join(names) + r" \\"]
    if title:
        header.insert(0, rf"\multicolumn{{{len(columns)}}}{{l}}{{{text(title)}}} \\")
    return _tabulars(columns, header)


def _study(study: pd.DataFrame, labels: Mapping[str, str]) -> str:
    """Return the table of `simulate`, with the estimators side by side."""
    fit_together = 2 * study.estimator.nunique() <= MOST_NUMBERS
    pieces = []
    for population, rows in study.groupby("population", sort=False):
        title = f"Population: {population}" if study.population.nunique() > 1 else ""
        for measures in [["bias", "mse"]] if fit_together else [["bias"], ["mse"]]:
            pieces.append(_side_by_side(rows, measures, title, labels))
        if {"truth", "coverage", "width"} <= set(rows):  # gmlib's methods share their interval
            once = rows.drop_duplicates(["n", "index"])
            kept = ["population"] if title else []
            kept += ["n", "index", "truth", "coverage", "width"]
            intervals = {name: list(once[name]) for name in kept}
            pieces.append(_plain_table(intervals | {"n": _once(intervals["n"])}, labels))
    return _in_type("small", pieces)


def _performance(rows: pd.DataFrame) -> str:
    """Return one index's rows of `performance`, with a panel for each population."""
    shown = with_errors(rows)
    truths = dict(zip(rows.population, rows.truth.astype(float), strict=True))
    across = rf"\multicolumn{{{2 + shown.shape[1]}}}{{l}}"
    title = f"{rows['index'].iloc[0]}, with Monte Carlo standard errors in brackets"
    names = [_heading(name, {}) for name in ["n", "estimator", *shown]]
    header = [rf"{across}{{\bfseries {text(title)}}} \\", " & ".join(names) + r" \\"]

    lines: list[str] = []
    above = (None, None)
    for population, n, estimator, *figures in shown.reset_index().to_numpy().tolist():
        starts_page = len(lines) % MOST_ROWS == 0
        opening = "" if starts_page or (population, n) == above else r"\addlinespace "
        if starts_page or population != above[0]:  # it stays with its first row
            about = text(f"{population}: true value {rounded(truths[population])}")
            opening += rf"{across}{{\itshape {about}}} \\ "
        cells = [f"${n}$" if opening else "", text(_ACRONYMS.get(estimator, estimator))]
        cells += [text(figure.replace("-", "−")) for figure in figures]
        lines.append(opening + " & ".join(cells) + r" \\")
        above = (population, n)
    return _booktabs("rl" + "r" * shown.shape[1], header, lines)


def as_latex(table: Table, labels: Mapping[str, str] = {}) -> str:
    """Return a table with headings for people. `labels` are those of a user's own indices."""
    lines = [r"% Needs \usepackage{booktabs}. The CSV file has every digit."]
    if characters := unsettable(table):
        lines.append("% " + OTHER_ENGINE.format(characters))

    table = dict(table)
    if "index" in table:
        names = table["index"]
        table["index"] = [labels.get(k) or label_of(k) if isinstance(k, str) else k for k in names]
    frame = pd.DataFrame(table, dtype=object)
    keys = ["population", "n", "index", "estimator"]
    is_study = set(table) >= _STUDY and len(frame) and not frame.duplicated(keys).any()
    if is_study and set(table) >= _PAIRED:
        by_index = frame.groupby("index", sort=False)
        lines.append(_in_type("footnotesize", [_performance(rows) for _, rows in by_index]))
    elif is_study:
        lines.append(_study(frame, labels))
    else:
        if "estimator" in table:
            table["estimator"] = [_ACRONYMS.get(name, name) for name in table["estimator"]]
        lines.append(_plain_table(table, labels))
    return "\n".join(lines) + "\n"
