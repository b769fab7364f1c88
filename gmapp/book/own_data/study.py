"""The results for a file, worked out once for the terminal and the page."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.book.formatting import rounded
from gmapp.files import Data
from gmlib._shared import SignError, as_notes, quoted

# A page gets intervals unasked up to this many values, about a minute's work. A group costs 500.
AFFORDABLE = 150_000
SMALL = 30  # values in a group that pooling would help
MANY = 10  # such groups


@dataclass(frozen=True)
class Study:
    """Data, and what a correction made of them."""

    data: Data
    indices: tuple[gm.Index, ...]
    result: gm.Correction[Any]
    level: float | None
    decomposed: bool
    against: str | None

    @classmethod
    def of(
        cls,
        data: Data,
        indices: Sequence[str] | None = None,
        method: str | None = None,
        components: int = 2,
        common_rate: bool = True,
        level: float | None = None,
        seed: int = 0,
        decompose: bool = False,
        against: str | None = None,
        *,
        for_page: bool,
    ) -> "Study":
        """Correct the data or each group of them, or else decompose or compare the groups."""
        if decompose or against is not None:
            _check_two_groups(data, method, decompose, against)
        if against is not None and level is None:
            level = 0.95
        if decompose and not indices:
            indices = ["theil_t", "theil_l"]
        chosen = gm.as_indices(indices or None)

        doubt = data._against_intervals
        data = replace(data, notes=data.notes_for(intervals=level is not None))
        if for_page and level is None and not doubt and (decompose or _intervals_are_cheap(data)):
            level = 0.95
        options: dict[str, Any] = {"indices": chosen, "design": data.design, "level": level}
        fitting: dict[str, Any] = {"components": components, "common_rate": common_rate}
        result: gm.Correction[Any]
        with _signs_in_the_commands_words(data):
            if data.groups is None:
                result = gm.correct(data.values, method=method, rng=seed, **fitting, **options)
            elif decompose:
                result = gm.decompose(data.values, data.groups, **options)
            elif against is not None:
                result = gm.compare(data.values, data.groups, against, rng=seed, **options)
            else:
                options |= fitting
                result = gm.correct_by(data.values, data.groups, method=method, rng=seed, **options)
                hint = [] if result.method == "pooled" else _hint(data, chosen)
                result = replace(result, notes=as_notes([*result.notes, *hint]))
        return cls(data, chosen, result, level, decompose, against)

    @property
    def subject(self) -> list[str]:
        """What was analysed, and how: the first lines of the table and of the page."""
        how = f"corrected with {self.result.description}"
        lines = [
            f"{self.data._subject}, {'uncorrected' if self.result.method == 'plain' else how}."
        ]
        if self.data.design is not None:
            lines.append(f"The design has {self.data.design.description}.")
        if self.against is not None:
            lines.append(f"Each row is that group's index minus that of {quoted(self.against)}.")
        return lines


def _check_two_groups(data: Data, method: str | None, decompose: bool, against: object) -> None:
    option = "--decompose" if decompose else "--against"
    if decompose and against is not None:
        raise ValueError("--decompose and --against each print a table of their own. Give one.")
    if data.groups is None:
        raise ValueError(f"{option} needs groups. Name their column with --by.")
    if method not in (None, "jackknife"):
        raise ValueError(
            f"{option} corrects with the jackknife, not {method!r}. Leave out --method."
        )


@contextmanager
def _signs_in_the_commands_words(data: Data) -> Iterator[None]:
    """Refuse zeros and debts by their rows in the file, and name the options."""
    try:
        yield
    except SignError as error:
        options = "--index chooses indices, and --drop-nonpositive leaves such values out."
        raise ValueError(f"{data._zeros} {error.args[1]} {options}".strip()) from None


def _intervals_are_cheap(data: Data) -> bool:
    groups = 1 if data.groups is None else len(data.groups.categories)
    return data.design is not None or len(data.values) + 500 * groups <= AFFORDABLE


def _hint(data: Data, indices: Sequence[gm.Index]) -> list[str]:
    """Mention pooling to someone who has many small groups."""
    sizes = np.bincount(data.groups.codes if data.groups is not None else [])
    small = int(((sizes >= 4) & (sizes <= SMALL)).sum())
    exact = all(index.has_exact_bias for index in indices)
    possible = exact and data.design is None
    if not possible or small < max(MANY, len(sizes) / 2):
        return []
    return [
        f"{small:,} groups have {SMALL} values or fewer. If they are of a like kind, --method "
        "pooled corrects them with less noise."
    ]


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """Write out the numbers of a table of results."""
    numbers = table.select_dtypes(float)
    shown = {}
    for name in numbers.columns:
        pairs = zip(numbers[name], table["estimate"], strict=True)
        shown[name] = [rounded(value, beside=estimate) for value, estimate in pairs]
    if "p" in shown:
        shown["p"] = ["<0.001" if p < 0.001 else rounded(p, 3, beside=1) for p in table["p"]]
    return table.assign(**shown)
