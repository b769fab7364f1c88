"""Notes and warnings that depend on the data and the indices, whatever is done with them."""

from collections.abc import Hashable, Sequence

import numpy as np

from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.result import Results, SampleResult
from gmlib._correction.tails import Tail
from gmlib._indices.functional import Functional
from gmlib._inputs import Weighted
from gmlib._shared import Note, counted

HEAVY_TAIL = Note.warning(
    "the highest incomes look like a heavy tail, with no finite variance. Inequality is then "
    "understated even after a correction, and no interval can bound it. Check those incomes for "
    "errors, prefer the Gini or Theil L, and see chapter 18 for the size of the bias."
)


def _review_infinite(part: SampleResult, indices: Sequence[Functional]) -> None:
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


def review(
    parts: Results, samples: Weighted, indices: Sequence[Functional]
) -> dict[Hashable, Tail]:
    """Add the notes that each sample's values and weights call for, and return their tails."""
    tails = {label: Tail.of(*samples[label]) for label in parts}
    tests = sum(tail.size > 0 for tail in tails.values())
    for label, part in parts.items():
        x, w = samples[label]
        if part.columns and x @ w <= 0:
            part.columns = {}
            part.notes = ["The mean is not positive, so no index is defined."]
        _review_infinite(part, indices)
        if tests and tails[label].is_heavy(tests):
            part.notes.append(HEAVY_TAIL)
    return tails


def open_ends(parts: Results, samples: Weighted, indices: Sequence[Functional]) -> list[str]:
    """Open the ends that a sample cannot bound, after `review`. Returns the notes for all."""
    rule = OpenEnds.of(indices)
    for label, part in parts.items():
        if part.has_own_interval or np.isnan(part.columns.get("low", np.nan)).all():
            continue
        ends = np.array([part.columns["low"], part.columns["high"]])
        low, high = rule.applied(samples[label], ends, is_heavy=HEAVY_TAIL in part.notes)
        part.columns.update(low=low, high=high)
        part.notes += rule.on_sample(samples[label])
    return rule.on_every_sample()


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


def uncorrected(index: Functional) -> str:
    """Say why an index with a kink gets no correction by default."""
    return (
        f"{index.label} is not corrected: it has a kink at some rank, and the jackknife can then "
        "add as much bias as it removes."
    )
