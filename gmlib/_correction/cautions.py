"""Notes and warnings that depend on the data and the indices, whatever is done with them."""

from collections.abc import Hashable, Sequence

import numpy as np

from gmlib._correction.result import Results, SampleResult
from gmlib._correction.tails import Tail
from gmlib._indices.index import Index
from gmlib._inputs import Weighted
from gmlib._notes import Note
from gmlib._words import counted

HEAVY_TAIL = Note.warning(
    "the highest incomes look like a heavy tail, with no finite variance. Inequality is "
    "then understated even after a correction, and intervals cover far too seldom. Check those "
    "incomes for errors, prefer the Gini or Theil L, and see chapter 18 for the size of the bias."
)
THIN_TOP = (
    "Fewer than 10 values lie above a share's border, so its interval covers too seldom, and with "
    "under one no correction works. Choose a wider share, or see chapter 18."
)
UNLIKE_TAILS = Note.warning(
    "the upper tails of the two groups differ clearly, so the test raises false alarms "
    "too often. Compare the Gini, which depends less on the tail, and see chapter 18."
)


def _review_infinite(part: SampleResult, indices: Sequence[Index]) -> None:
    """Explain an index that is infinite, as the Palma ratio can be, and blank what follows."""
    if "bias" not in part.columns:
        return
    infinite = np.isinf(part.columns["estimate"]) | np.isinf(part.columns["bias"])
    for k in np.flatnonzero(infinite).tolist():
        for name in part.columns.keys() - {"estimate"}:
            part.columns[name][k] = np.nan
        part.notes.append(
            f"{indices[k].label} is infinite for these values, or without one of them, so it has "
            "no correction. Choose another index."
        )


def review(parts: Results, samples: Weighted, indices: Sequence[Index]) -> dict[Hashable, Tail]:
    """Add the notes that each sample's values and weights call for, and return their tails."""
    tails = {label: Tail.of(*samples[label]) for label in parts}
    tests = sum(tail.size > 0 for tail in tails.values())
    borders = [index._border for index in indices if index._border]
    for label, part in parts.items():
        x, w = samples[label]
        if part.columns and x @ w <= 0:
            part.columns = {}
            part.on_intervals = []
            part.notes = ["The mean is not positive, so no index is defined."]
        _review_infinite(part, indices)
        if tests and tails[label].is_heavy(tests):
            part.notes.append(HEAVY_TAIL)
        if borders and len(x) * (1 - max(borders)) < 9.999:
            part.notes.append(THIN_TOP)
    return tails


def review_jackknife(parts: Results, samples: Weighted) -> None:
    """Take back the jackknife of a sample whose highest income is all that it has."""
    for label, part in parts.items():
        x, w = samples[label]
        if part.columns and x.min() <= 0 and 0 < x @ w <= (x * w).max():
            part.columns = {"estimate": part.columns["estimate"]}
            part.notes.append("Without its highest income it has none, so there is no jackknife.")


def on_values(samples: Weighted) -> list[str]:
    """Say how many zeros and negative values there are."""
    x = np.concatenate([sample.values for sample in samples.values()])
    notes = []
    if zeros := int((x == 0).sum()):
        notes.append(
            f"Kept {counted(zeros, 'zero')} as no income. If 0 is a code for no answer, leave it "
            "out."
        )
    if debts := int((x < 0).sum()):
        notes.append(
            f"Kept {counted(debts, 'negative value')}. With them, the Gini or a top share may "
            "pass 1."
        )
    return notes


def on_intervals(indices: Sequence[Index]) -> list[str]:
    """Return the notes that hold for every interval and test of these indices."""
    return [
        f"Intervals and tests for {index.label} err more often than stated, even in large samples, "
        "since it depends on the few largest incomes."
        for index in indices
        if index._top_sensitivity == "high"
    ]


def on_jackknife(indices: Sequence[Index], advice: str) -> list[str]:
    """Return the note on the jackknife's bias of a share."""
    if all(index._border is None for index in indices):
        return []
    return [f"A share is not smooth, so the jackknife's estimate of its bias is erratic. {advice}"]
