"""Results as tables, with notes for the reader."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from gmlib._fitting.fit import Fit
from gmlib._indices.functional import Functional
from gmlib._shared import Array, HasNotes, Note, as_note, counted, listed, quoted

Fits = TypeVar("Fits")
POINT_COLUMNS = ["estimate", "bias", "corrected"]
ERROR_COLUMNS = ["se", "low", "high"]
BY_JACKKNIFE = ("jackknife", "the jackknife")  # a method and its description
ALL_EQUAL = "All values are equal, so there is no inequality and nothing could be fitted."


@dataclass(frozen=True, eq=False, repr=False)
class Correction(HasNotes, Generic[Fits]):
    """The result of `correct`, `correct_by`, `decompose` or `compare`.

    Parameters
    ----------
    table : DataFrame
        A row for each index, and for each group or part. `corrected` is `estimate` minus `bias`,
        kept within the index's range.
    fit : Fit, dict or None
        The fitted mixture, or one for each group. None where nothing was fitted.
    notes : tuple of str
        Sentences that you should read. One whose `kind` is "warning" doubts the result, and is
        also issued as a `DataWarning`.
    method : str
        The name of the correction that was used.
    description : str
        The same in words, which complete "corrected with".

    Examples
    --------
    >>> import gmlib as gm
    >>> list(gm.correct([1, 2, 3, 4, 10]).table)
    ['estimate', 'bias', 'corrected']
    """

    table: pd.DataFrame
    fit: Fits
    notes: tuple[Note, ...]
    method: str = ""
    description: str = ""

    def __repr__(self) -> str:
        return "\n".join([repr(self.table), *(note.labelled for note in self.notes)])


@dataclass
class SampleResult:
    """The result for one sample. A column has a number for each index, or is left out."""

    n: int
    columns: dict[str, Array] = field(default_factory=dict)
    fit: Fit | None = None
    notes: list[str] = field(default_factory=list)
    has_own_interval: bool = False  # from a user's function, which is left as it is

    @classmethod
    def of(cls, n: int, estimate: Array, bias: Array) -> "SampleResult":
        """Start a result from its first two columns."""
        with np.errstate(invalid="ignore"):  # an infinite estimate has no correction
            return cls(n, {"estimate": estimate, "bias": bias, "corrected": estimate - bias})

    @classmethod
    def too_small(cls, n: int, least: int) -> "SampleResult":
        """Say that there is no result."""
        note = f"With {counted(n, 'value')} there is no result: at least {least} are needed."
        return cls(n, notes=[note])

    def keep_in_range(self, indices: Sequence[Functional], low: Array, high: Array) -> None:
        """Bring back a corrected value that no population could have."""
        if "corrected" not in self.columns:
            return
        raw = self.columns["corrected"]
        for name in self.columns.keys() & {"corrected", "shrunk"}:
            self.columns[name] = np.minimum(np.maximum(self.columns[name], low), high)
        for k in np.flatnonzero((raw < low - 1e-12) | (raw > high + 1e-12)).tolist():
            self.notes.append(
                f"The corrected {indices[k].label} is kept at {self.columns['corrected'][k]:g}, "
                "the edge of its range. The estimate minus the bias lies beyond it."
            )


Results: TypeAlias = Mapping[Hashable, SampleResult]


def columns_for(level: float | None, design: object) -> list[str]:
    """Return the columns of a table. A design always has a standard error."""
    if level is not None:
        return [*POINT_COLUMNS, *ERROR_COLUMNS]
    if design is not None:
        return [*POINT_COLUMNS, "se"]
    return list(POINT_COLUMNS)


def _stacked(parts: Collection[SampleResult], height: int, columns: list[str]) -> dict[str, Array]:
    """Return each column of the parts, one under the other."""
    blank = np.full(height, np.nan)
    return {
        name: np.concatenate([part.columns.get(name, blank) for part in parts]) for name in columns
    }


def tabulate(parts: Sequence[SampleResult], rows: list[str], columns: list[str]) -> pd.DataFrame:
    """Return the parts as one table. `rows` names the entries of each."""
    values = _stacked(parts, len(rows), columns)
    names = pd.Index(rows * len(parts), name="index")
    return pd.DataFrame(np.column_stack(list(values.values())), names, columns)


def by_group(
    parts: Results, indices: Sequence[Functional], columns: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Join the groups' results into one table, with each of their notes once."""
    labels = pd.Index(list(parts), tupleize_cols=False)
    names = [index.name for index in indices]
    rows = pd.MultiIndex.from_product([labels, names], names=["group", "index"])
    sizes = np.repeat([part.n for part in parts.values()], len(names))
    table = pd.DataFrame({"n": sizes, **_stacked(parts.values(), len(names), columns)}, rows)

    concerned = defaultdict(list)
    for label, part in parts.items():
        for sentence in part.notes:
            concerned[as_note(sentence)].append(label)
    return table, [note.about(naming(some, len(parts))) for note, some in concerned.items()]


def naming(labels: list[Hashable], total: int) -> str:
    """Name the groups that share a note, or the first ten of them."""
    if len(labels) == 1:
        return f"Group {quoted(labels[0])}"
    if len(labels) == total > 10:
        return "Every group"
    return f"Groups {listed(labels, 10)}"
