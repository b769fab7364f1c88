"""Rows that summarise other rows, such as "Total"."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from gmlib._files.cells import Cell, key
from gmlib._inputs import Array, Mask
from gmlib._words import counted, listed

LABEL = "\0summary label"  # no file has a column of this name
_SUM = r"(?:grand ?|sub[- ]?)?total[se]?|totaal|sum|summe|suma|somme|(?:ins)?gesamt(?:ergebnis)?"
_MEAN = r"(?:mean|average|avg|median|mittelwert|durchschnitt|moyenne)\b.*"
_TOTAL = re.compile(rf"(?:{_SUM})\b.*|.*\b(?:{_SUM})\W*")
_ANYWHERE = re.compile(rf"{_TOTAL.pattern}|{_MEAN}")
_HINT = re.compile(r"tota|sum|somme|gesamt|me(?:an|dian)|av(?:erage|g)|mittelw|durchs|moyenne")
# These are also names and codes, so they count only at the start of a row.
_OPENING = re.compile(
    r"(?:n|(?:head)?count|min(?:imum)?|max(?:imum)?|sd|std?\.? ?dev\w*|std|standard deviation|"
    r"variance|overall|all(?: .*)?)\W*",
    re.I,
)


def summary_label(cells: list[Cell]) -> str | None:
    """Return a label that might mark the row as a summary."""
    if _HINT.search(str(cells).lower()):  # one quick look, since most rows have none
        for cell in cells:
            if isinstance(cell, str) and _ANYWHERE.fullmatch(key(cell)):
                return cell
    first = next(filter(None, cells), "")
    return first if isinstance(first, str) and _OPENING.fullmatch(first) else None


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
    slack = 0.5 if value % 1 == 0 else 0.005
    return bool(np.isclose(value, candidates, rtol=1e-3, atol=slack).any())


def _sort_labelled(x: Array, names: dict[int, str]) -> tuple[dict[int, str], dict[int, str]]:
    """Return the labelled rows that are summaries for sure, and those that might be.

    A label alone is not enough: a firm can be called Total Logistics, and health can be average.
    """
    ordinary = np.delete(np.arange(len(x)), list(names))
    running = np.concatenate([[0], np.cumsum(x)])
    times, start, others = Counter(names.values()), 0, x[ordinary]
    total, highest = others.sum(), others.max()
    sure, unsure, run = {}, {}, (0.0, 0)
    for position, name in names.items():
        if position > start:  # the sum and the size of the last run of ordinary rows
            run = running[position] - running[start], position - start
        start, value, word, once = position + 1, x[position], key(name), times[name] == 1
        if _TOTAL.fullmatch(word):
            plain = once and re.fullmatch(_SUM, word.strip(":. ")) and value >= highest
            is_sure, suspect = bool(plain) or _is_among(value, [total, run[0]]), True
        elif once:
            suspect = not ordinary[0] < position < ordinary[-1]
            is_sure = suspect and _is_among(value, _statistics(word, others))
        else:  # a mean under each group, or else a category
            is_mean = re.fullmatch(_MEAN, word) and run[1] > 1
            is_sure, suspect = False, bool(is_mean) and _is_among(value, [run[0] / run[1]])
        if is_sure:
            sure[position] = name
        elif suspect:
            unsure[position] = name
    # Where most rows with a label are no sums, those that are can be chance.
    matches = Counter(sure.values())
    doubted = {at: name for at, name in sure.items() if 2 * matches[name] <= times[name]}
    return {at: name for at, name in sure.items() if at not in doubted}, unsure | doubted


def without_totals(values: "pd.Series[float]", labels: "pd.Series[str]", notes: list[str]) -> Mask:
    """Mark the rows to keep: all but sure summaries. Warn of the rows that might be such."""
    x, marked = np.asarray(values, dtype=np.float64), labels.notna().to_numpy()
    if marked.all():  # a category that all the rows share
        return marked
    names = dict(zip(np.flatnonzero(marked).tolist(), labels[marked], strict=True))
    sure, unsure = _sort_labelled(x, names)
    if sure:
        notes.append(
            f"Left out {counted(len(sure), 'summary row')}, first at row "
            f"{values.index[min(sure)]}: {listed(dict.fromkeys(sure.values()), 5)}. "
            "--keep-aggregates keeps such rows."
        )
    if unsure:
        notes.append(
            f"Warning: kept {counted(len(unsure), 'row')} labelled "
            f"{listed(dict.fromkeys(unsure.values()), 5)}, first at row "
            f"{values.index[min(unsure)]}. Remove any that is a summary rather than an income."
        )
    keep = np.ones(len(x), dtype=bool)
    keep[list(sure)] = False
    kept = values[keep]
    # Subtotals count every income a second time.
    times = (kept / kept.max()).sum() - 1 if kept.max() > 0 else 0
    if len(kept) > 3 and (abs(times - 1) < 1e-4 or (len(kept) > 6 and abs(times - 2) < 1e-4)):
        notes.append(
            f"Warning: row {kept.idxmax()} equals the sum of other rows, and was kept. "
            "Remove it, and any subtotals, if it is a total."
        )
    return keep
