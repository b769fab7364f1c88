"""Rows that summarise other rows, such as "Total"."""

import math
import re
from collections import Counter

import numpy as np
import pandas as pd

from gmapp.files.cells import key
from gmapp.files.doubt import Doubt
from gmapp.files.publishers import CURRENCY_COLUMN
from gmapp.files.rows.subtotals import MAX_SCANNED_ROWS, subtotals
from gmapp.files.table.columns import contains
from gmapp.files.table.country_names import by_usual_label
from gmapp.files.table.layout import CELL, Rows
from gmapp.files.table.numbers import COMMA, POINT, parse_cells
from gmlib._shared import Array, Mask, Note, counted, listed

_SUM = r"(?:grand ?|sub[- ]?)?total[se]?|totaal|sum|summe|suma|somme|(?:ins)?gesamt(?:ergebnis)?"
_MEAN = r"(?:mean|average|avg|median|mittelwert|durchschnitt|moyenne)\b.*"
_TOTAL = re.compile(rf"(?:{_SUM})\b.*|.*\b(?:{_SUM})\W*")
_ANYWHERE = re.compile(rf"{_TOTAL.pattern}|{_MEAN}")
_HINT = r"tota|sum|somme|gesamt|me(?:an|dian)|av(?:erage|g)|mittelw|durchs|moyenne"
# These are also names and codes, so they count only at the start of a row.
_LEADING_LABEL = re.compile(
    r"(?:n|(?:head)?count|min(?:imum)?|max(?:imum)?|sd|std?\.? ?dev\w*|std|standard deviation|"
    r"variance|overall|all(?: .*)?)\W*",
    re.I,
)


def _labels(rows: Rows) -> dict[int, str]:
    """Return, by position, the labels that might mark their rows as summaries."""
    found: dict[int, str] = {}
    texts = [name for name in rows.context if isinstance(rows.frame[name].dtype, pd.ArrowDtype)]
    for column, name in enumerate(texts):
        cells = rows.frame[name]
        is_whole_number = cells.str.isdecimal().to_numpy(bool)
        if is_whole_number.all():
            continue
        distinct = pd.Series(cells[~is_whole_number].unique())
        words = distinct[contains(distinct, f"{_HINT}|^{_LEADING_LABEL.pattern}$")].tolist()
        anywhere = {word for word in words if _ANYWHERE.fullmatch(key(word))}
        hinted = np.flatnonzero(cells.isin(words)) if words else np.arange(0)
        opens = (rows.frame.iloc[hinted][texts[:column]].to_numpy(object) == "").all(axis=1)
        for position, word, first in zip(hinted.tolist(), cells.iloc[hinted], opens, strict=True):
            is_money = CURRENCY_COLUMN.search(key(name)) and re.search(r"\bsum\b", key(word))
            if is_money and not first:  # Uzbekistan's
                continue
            if word in anywhere or (first and _LEADING_LABEL.fullmatch(word)):
                found.setdefault(position, word)
    return {at: found[at] for at in sorted(found.keys() - _countries(rows, list(found)))}


def _countries(rows: Rows, positions: list[int]) -> set[int]:
    """Return those of some rows that are a country's only one, and so sum up no others."""
    if not positions or not (name := rows.role("country", "code", "place")):
        return set()
    labels = rows.labels(name)
    times = labels.value_counts()
    single = {label for label in times.index[times == 1][:1000] if by_usual_label(label)}
    return {position for position in positions if labels[position] in single}


def _statistics(word: str, x: Array) -> list[float]:
    """Return what a row with this label might report about the other rows."""
    ddofs = range(min(2, len(x)))
    with np.errstate(over="ignore", invalid="ignore"):
        meanings: dict[str, list[float]] = {
            _MEAN: [x.mean(), float(np.median(x))],
            "min": [x.min()],
            "max": [x.max()],
            "n|count|head": [len(x)],
            "s|var": [x.var(ddof=ddof) ** power for ddof in ddofs for power in (0.5, 1)],
            "all|overall": [x.sum(), x.mean()],
        }
    return next((values for start, values in meanings.items() if re.match(start, word)), [])


def _is_among(value: float, candidates: list[float]) -> bool:
    """Compare, allowing for a value that was rounded to a whole number or to cents."""
    atol = 0.5 if value % 1 == 0 else 0.005
    return any(math.fabs(value - other) <= atol + 1e-3 * abs(other) for other in candidates)


def _sort_labelled(x: Array, names: dict[int, str]) -> tuple[dict[int, str], dict[int, str]]:
    """Return the labelled rows that are summaries for sure, and those that might be.

    A label alone is not enough: a firm can be called Total Logistics, and health can be average.
    """
    ordinary = np.delete(np.arange(len(x)), list(names))
    running = np.concatenate([[0], np.cumsum(x)])
    times = Counter(names.values())
    start = 0
    others = x[ordinary]
    total = others.sum()
    highest = others.max()
    sure = {}
    unsure = {}
    run_total = 0.0  # of the last run of ordinary rows
    run_length = 0
    for position, name in names.items():
        if position > start:
            run_total = running[position] - running[start]
            run_length = position - start
        start = position + 1
        value = x[position]
        word = key(name)
        once = times[name] == 1
        if _TOTAL.fullmatch(word):
            plain = once and re.fullmatch(_SUM, word.strip(":. ")) and value >= highest
            is_sure = bool(plain) or _is_among(value, [total, run_total])
            suspect = True
        elif once:
            suspect = not ordinary[0] < position < ordinary[-1]
            is_sure = suspect and _is_among(value, _statistics(word, others))
        else:  # a mean under each group, or else a category
            is_mean = re.fullmatch(_MEAN, word) and run_length > 1
            is_sure = False
            suspect = bool(is_mean) and _is_among(value, [run_total / run_length])
        if is_sure:
            sure[position] = name
        elif suspect:
            unsure[position] = name
    # Where most rows with a label are no sums, those that are can be chance.
    matches = Counter(sure.values())
    doubted = {at: name for at, name in sure.items() if 2 * matches[name] <= times[name]}
    return {at: name for at, name in sure.items() if at not in doubted}, unsure | doubted


def _sums_neighbours(x: Array, position: int) -> bool:
    """Say whether a value is the sum of a run of two or more just above or below it."""
    runs = [*np.cumsum(x[position + 1 :])[1:], *np.cumsum(x[:position][::-1])[1:]]
    return _is_among(x[position], runs)


def _subtotals_of_file(rows: Rows, whole: Rows) -> list[int]:
    """Return the chosen rows that the whole file shows to be subtotals, if their parts are chosen.

    One state's row among its counties could be their sum by chance. Every state's could not.
    """
    for name in (*rows.roles["year"][:1], *rows.roles["series"][:1]):
        if len(rows.frame) < len(whole.frame) <= 50 * MAX_SCANNED_ROWS:
            alike: Mask = whole.frame[name].isin(rows.frame[name].unique()).to_numpy(bool)
            whole = whole.kept(alike)
    if not (len(rows.frame) < len(whole.frame) <= MAX_SCANNED_ROWS and whole.frame.index.is_unique):
        return []
    found = parse_cells(whole.frame[CELL])
    mark = POINT if found[POINT].count() >= found[COMMA].count() else COMMA
    positions, certain = subtotals(found[mark].fillna(0).to_numpy())
    if not certain:
        return []
    chosen = np.flatnonzero(rows.frame.index.isin(whole.frame.index[positions])).tolist()
    return [position for position in chosen if _sums_neighbours(rows.values, position)]


def without_totals(rows: Rows, whole: Rows) -> Rows:
    """Leave out the sure summaries, and doubt likely ones. `whole` is from before --where."""
    x = rows.values
    numbers = rows.frame.index
    names = _labels(rows)
    # A label that all the rows share is a category.
    sure: dict[int, str] = {}
    unsure: dict[int, str] = {}
    if 0 < len(names) < len(x):
        sure, unsure = _sort_labelled(x, names)
    if rows.role("--where"):
        sure = {at: rows.describe(at) for at in _subtotals_of_file(rows, whole)} | sure
    keep = np.ones(len(x), dtype=bool)
    keep[list(sure)] = False
    unlabelled, certain = subtotals(x[keep])
    for position in np.flatnonzero(keep)[unlabelled].tolist():
        found = sure if certain else unsure
        found[position] = rows.describe(position)
    unsure = {position: name for position, name in unsure.items() if position not in sure}
    keep[list(sure)] = False
    if sure:
        said = f"Left out {counted(len(sure), 'summary row')}, first at row {numbers[min(sure)]}"
        labels = listed(dict.fromkeys(sure.values()), 5)
        note = Note(f"{said}: {labels}. --keep-aggregates keeps such rows.")
        rows.notes.append(note.publicly(f"{said}."))
    if unsure:
        kept = f"The plain reading kept {counted(len(unsure), 'row')}"
        where = f"first at row {numbers[min(unsure)]}."
        cause = f"{kept} labelled {listed(dict.fromkeys(unsure.values()), 5)}, {where}"
        ways = {
            "where": "Leave out any that is a subtotal or a summary, with --where or --missing.",
            "keep_aggregates": "--keep-aggregates says that none is.",
        }
        # A sum is at least as large as two of its parts, and a firm called Total need not be.
        pairs = np.pad(x[:-1] + x[1:], 2, constant_values=np.inf)
        sums = sum(x[k] >= min(pairs[k], pairs[k + 3]) for k in unsure)
        fewest = 2 if names else 4  # heaped incomes give a few sums by chance
        is_strong = bool(sums >= max(fewest, 0.7 * len(unsure)))
        rows.doubt(Doubt("subtotals", cause, ways, is_strong, f"{kept} like subtotals, {where}"))
    return rows.kept(keep)
