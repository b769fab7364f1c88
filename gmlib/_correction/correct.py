"""`correct` and `correct_by`: the corrections as tables, with notes for the reader."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._correction.groups import split
from gmlib._correction.intervals import as_level, interval_cautions, uncertainty
from gmlib._correction.methods import Method
from gmlib._fitting.fit import Fit, describe
from gmlib._indices import Indices
from gmlib._inputs import Array, Rng, as_generator, as_samples
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT
from gmlib._words import counted, listed

Fits = TypeVar("Fits")
COLUMNS = ["estimate", "bias", "corrected", "se", "low", "high"]


@dataclass(frozen=True, eq=False, repr=False)
class Correction(Generic[Fits]):
    """Corrected indices, the fit behind them, and sentences that the user should read."""

    table: pd.DataFrame
    fit: Fits
    notes: tuple[str, ...]
    _on_intervals: tuple[str, ...] = ()  # those of the notes that only `level` brings

    def __repr__(self) -> str:
        return "\n".join([repr(self.table), *(f"Note: {note}" for note in self.notes)])


class _Part(NamedTuple):
    """The result for one sample."""

    values: Array
    fit: Fit | None
    notes: list[str]
    on_intervals: list[str]


def _correct_rows(rows: Array, method: Method, level: float | None, seed: int) -> list[_Part]:
    """Correct sorted samples of one size together."""
    n, columns = rows.shape[1], 3 if level is None else 6
    if n < method.least:
        note = f"With {counted(n, 'value')} there is no result: at least {method.least} are needed."
        blank = np.full((len(method.indices), columns), np.nan)
        return [_Part(blank, None, [note], [])] * len(rows)

    estimates, biases, fitted = method.apply(ListMoments(rows), EXACT)
    parts, fits_seen = [], 0
    for x, estimate, bias in zip(rows, estimates.T, biases.T, strict=True):
        values, fit, notes = np.array([estimate, bias, estimate - bias]).T, None, []
        if x[0] == x[-1]:
            notes.append("All values are equal, so every index is 0 and nothing could be fitted.")
        elif fitted:
            fit = describe(fitted.only(fits_seen), (), n, method.components)
            fits_seen += 1
            notes += fit.notes
        for index, corrected in zip(method.indices, values[:, 2], strict=True):
            if not 0 <= corrected <= index._upper:
                side = "below 0" if corrected < 0 else f"above {index._upper:g}"
                notes.append(
                    f"The corrected {index.label} is {side}, outside the index's range. "
                    "It is reported as it is."
                )
        on_intervals: list[str] = []
        if level is not None:
            more_values, on_intervals = uncertainty(x, method, level, seed)
            values = np.hstack([values, more_values])
        parts.append(_Part(values, fit, notes, on_intervals))
    return parts


def _correct_all(
    samples: list[Array], method: Method, level: float | None, rng: Rng
) -> tuple[pd.DataFrame, list[_Part], list[str]]:
    """Correct each sample. Returns one table, the parts, and the notes that hold for all."""
    level = None if level is None else as_level(level)
    # Every sample gets the same seed, so that its interval does not depend on the others.
    generator = as_generator(rng)
    seed = 0 if level is None else int(generator.integers(2**63))
    by_size = defaultdict(list)
    found: dict[int, _Part] = {}
    for position, sample in enumerate(samples):
        by_size[len(sample)].append(position)
    for positions in by_size.values():
        rows = np.sort([samples[position] for position in positions])
        found.update(zip(positions, _correct_rows(rows, method, level, seed), strict=True))
    parts = [found[position] for position in range(len(samples))]

    values = np.vstack([part.values for part in parts])
    names = pd.Index([index.name for index in method.indices] * len(parts), name="index")
    notes = []
    if "atkinson_inf" in names and any(part.fit for part in parts):
        notes.append(
            "A(∞) is 1 for every gamma mixture, so its corrected value says more about the "
            "model than about the data."
        )
    return pd.DataFrame(values, index=names, columns=COLUMNS[: values.shape[1]]), parts, notes


def correct(
    x: ArrayLike,
    *,
    indices: Indices = None,
    method: str = "mixture",
    components: int = 2,
    common_rate: bool = True,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[Fit | None]:
    """Estimate inequality indices from one sample, and subtract their estimated bias.

    `method` is "mixture" (the exact bias of a fitted gamma mixture, as in the
    paper), "jackknife", or "bootstrap" (exact, with no resampling).
    `components` and `common_rate` go to `fit`. With `level`, the table also has
    `se`, the standard error of the corrected estimate, and `low` and `high`, a
    studentised bootstrap interval for the true index. Only those use `rng`.

    >>> correct([1, 2, 3, 4, 10], indices=["theil_t", "gini"], components=1).table.round(4)
             estimate    bias  corrected
    index
    theil_t    0.2764 -0.0525     0.3288
    gini       0.4000 -0.0772     0.4772
    """
    chosen = Method.of(method, indices, components, common_rate)
    sample = as_samples(x, positive=True, least=chosen.least)
    table, [part], notes = _correct_all([sample], chosen, level, rng)
    on_intervals = (*part.on_intervals, *interval_cautions(chosen.indices, level))
    return Correction(table, part.fit, (*part.notes, *on_intervals, *notes), on_intervals)


def correct_by(
    x: ArrayLike,
    groups: ArrayLike,
    *,
    indices: Indices = None,
    method: str = "mixture",
    components: int = 2,
    common_rate: bool = True,
    level: float | None = None,
    rng: Rng = None,
) -> Correction[dict[Any, Fit | None]]:
    """Run `correct` on each group of `x`, given one label in `groups` for each value.

    The table has rows by (group, index) and a column `n`, and `fit` maps each
    group to its fit. A group that is too small gets NaN and a note.

    >>> result = correct_by([1, 2, 3, 4, 10, 5], list("aaaaab"), indices="gini", components=1)
    >>> result.table.loc[("a", "gini"), "corrected"].round(4).item()
    0.4772
    >>> result.notes
    ("Group 'b': With 1 value there is no result: at least 2 are needed.",)
    """
    chosen = Method.of(method, indices, components, common_rate)
    samples = split(x, groups)
    table, parts, general = _correct_all(list(samples.values()), chosen, level, rng)
    labels = pd.Index(list(samples), name="group", tupleize_cols=False)
    table.index = pd.MultiIndex.from_arrays([labels.repeat(len(chosen.indices)), table.index])
    table.insert(0, "n", np.repeat([len(s) for s in samples.values()], len(chosen.indices)))

    by_label = dict(zip(samples, parts, strict=True))
    notes = _gathered({label: part.notes for label, part in by_label.items()})
    on_intervals = (
        *_gathered({label: part.on_intervals for label, part in by_label.items()}),
        *interval_cautions(chosen.indices, level),
    )
    fits = {label: part.fit for label, part in by_label.items()}
    return Correction(table, fits, (*notes, *on_intervals, *general), on_intervals)


def _gathered(notes: dict[Hashable, list[str]]) -> list[str]:
    """Give each note once, with the groups that it concerns."""
    concerned = defaultdict(list)
    for label, sentences in notes.items():
        for note in sentences:
            concerned[note].append(label)
    return [f"{_naming(who, len(notes))}: {note}" for note, who in concerned.items()]


def _naming(labels: list[Hashable], total: int) -> str:
    """Name the groups that share a note, or the first ten of them."""
    if len(labels) == 1:
        return f"Group {labels[0]!r}"
    if len(labels) == total > 10:
        return "Every group"
    return f"Groups {listed(labels, 10)}"
