"""Rows that summarise other rows, such as "Total"."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from gmlib._files.cells import Cell, key
from gmlib._inputs import Mask
from gmlib._words import counted, listed

LABEL = "\0summary label"  # no file has a column of this name
_SUM = r"(?:grand ?|sub[- ]?)?total[se]?|totaal|sum|summe|suma|somme|(?:ins)?gesamt(?:ergebnis)?"
_OTHER = r"mean|average|median|mittelwert|count|overall|all"
_HINT = re.compile(r"tota|sum|somme|gesamt|me(?:an|dian)|average|mittelwert|count'|all'")
_LABEL = re.compile(rf"(?:{_SUM})\b.*|.*\b(?:{_SUM})\W*|(?:{_OTHER})\W*")


def summary_label(cells: list[Cell]) -> str | None:
    """Return a label that might mark the row as a summary."""
    if not _HINT.search(str(cells).lower()):  # one quick look, since most rows have none
        return None
    return next((c for c in cells if isinstance(c, str) and _LABEL.fullmatch(key(c))), None)


def without_totals(values: "pd.Series[float]", labels: "pd.Series[str]", notes: list[str]) -> Mask:
    """Mark the rows to keep: all but sure summaries. Warn of the rows that might be such.

    A label alone is not enough: a firm can be called Total Logistics, and health can be average.
    """
    x, marked = values.to_numpy(), labels.notna().to_numpy()
    if marked.all():  # a category that all the rows share
        return marked
    running = np.concatenate([[0], np.cumsum(np.where(marked, 0, x))])
    ordinary, names = np.flatnonzero(~marked), list(labels[marked])
    times, previous = Counter(names), 0
    sure, unsure = {}, {}
    for position, name in zip(np.flatnonzero(marked).tolist(), names, strict=True):
        word = key(name).strip(":. ")
        sums = [running[-1], running[position] - running[previous]]
        adds_up = bool(np.isclose(x[position], sums, rtol=1e-3, atol=0).any())
        at_end = position > ordinary[-1]
        if re.fullmatch(_OTHER, word):
            if at_end and times[name] == 1:
                sure[position] = name
        elif adds_up or (re.fullmatch(_SUM, word) and times[name] == 1):
            sure[position] = name
        else:
            unsure[position] = name
        previous = position + 1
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
            f"{values.index[min(unsure)]}. Remove any that is a total rather than an income."
        )
    if len(x) > 3 and not marked[-1] and np.isclose(x[-1], running[-2], rtol=1e-4, atol=0):
        notes.append(
            f"Warning: row {values.index[-1]} equals the sum of the rows above it, and was kept. "
            "Remove it if it is a total."
        )
    return ~np.isin(np.arange(len(x)), list(sure))
