"""The results for a file, worked out once for the terminal and the page."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.files import Data
from gmlib._correction.methods import Method
from gmlib._correction.result import ERROR_COLUMNS, Correction
from gmlib._groups.pooled import FEWEST_GROUPS
from gmlib._words import rounded

# A page gets intervals unasked up to this many values, about a minute's work. A group costs 500.
AFFORDABLE = 150_000
SMALL = 30  # values in a group that pooling would help


@dataclass(frozen=True)
class Study:
    """Data, and what a correction made of them."""

    data: Data
    method: Method
    result: Correction[Any]
    level: float | None  # of the intervals in `result`
    asked_level: float | None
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
        x, groups, design = data.values, data.groups, data.design
        if decompose or against is not None:
            _check_two_groups(data, method, decompose, against)
            method, level = "jackknife", 0.95 if level is None and not decompose else level
        named = indices or (["theil_t", "theil_l"] if decompose else None)
        chosen = Method.of(method, named, components, common_rate, x, design, groups is not None)
        for advice, refused in zip(chosen.signs, (x == 0, x < 0), strict=True):
            if advice and refused.any():
                where = [note for note in data.notes if note.startswith("The column has")]
                options = "--index chooses indices, and --drop-nonpositive leaves such values out."
                raise ValueError(" ".join([*where, advice, options]))
        work = len(x) + 500 * (1 if groups is None else len(groups.categories))
        cheap = work <= AFFORDABLE or data.design is not None or decompose
        used = 0.95 if for_page and level is None and cheap else level
        of = chosen.indices
        result: Correction[Any]
        if groups is not None and decompose:
            result = gm.decompose(x, groups, indices=of, design=design, level=used, rng=seed)
        elif groups is not None and against is not None and used is not None:
            result = gm.compare(x, groups, against, indices=of, design=design, level=used, rng=seed)
        else:
            correct = (
                partial(gm.correct) if groups is None else partial(gm.correct_by, groups=groups)
            )
            result = correct(
                x,
                indices=of,
                method=chosen.name,
                components=components,
                common_rate=common_rate,
                design=design,
                level=used,
                rng=seed,
            )
            result = replace(result, notes=(*result.notes, *_hint(data, chosen)))
        return cls(data, chosen, result, used, level, decompose, against)

    @property
    def method_in_words(self) -> str:
        """Such as "the jackknife"."""
        rates = "a common rate" if self.method.common_rate else "distinct rates"
        fitted = f"a fitted mixture of {self.method.components} gammas with {rates}"
        words = {"bootstrap": "the exact bootstrap", "pooled": "a shape pooled from all groups"}
        words["mixture"] = fitted if self.method.components > 1 else "one fitted gamma"
        return words.get(self.method.name, "the jackknife")

    @property
    def subject(self) -> list[str]:
        """What was analysed, and how: the first lines of the table and of the page."""
        lines = [f"{self.data._subject}, corrected with {self.method_in_words}."]
        if self.data.design is not None:
            lines.append(f"The design has {self.data.design._description}.")
        if self.against is not None:
            lines.append(f"Each row is that group's index minus that of {self.against!r}.")
        return lines

    def as_asked(self) -> tuple[pd.DataFrame, list[str]]:
        """Return the table and all the notes, without the intervals that only a page adds."""
        table, notes = self.result.table, self.result.notes
        if self.level != self.asked_level:
            table = table.drop(columns=ERROR_COLUMNS[self.data.design is not None :])
            notes = tuple(note for note in notes if note not in self.result._on_intervals)
        return table, [*self.data.notes, *notes]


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


def _hint(data: Data, method: Method) -> list[str]:
    """Mention pooling to someone who has many small groups."""
    sizes = np.bincount(data.groups.codes if data.groups is not None else [])
    small = int(((sizes >= 4) & (sizes <= SMALL)).sum())
    exact = all(index._exact for index in method.indices)
    possible = exact and data.design is None and method.name != "pooled"
    if not possible or small < max(FEWEST_GROUPS, len(sizes) / 2):
        return []
    return [
        f"{small:,} groups have {SMALL} values or fewer. If they are of a like kind, --method "
        "pooled corrects them with less noise."
    ]


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """Write out the numbers of a table of results, each row in the style of its estimate."""
    numbers = table.select_dtypes(float)
    shown = {name: list(map(written, numbers[name], table["estimate"])) for name in numbers.columns}
    if "p" in shown:
        shown["p"] = ["<0.001" if p < 0.001 else rounded(p, 3) for p in table["p"]]
    return table.assign(**shown)


def inert(text: str) -> str:
    """Put a ' before text that a spreadsheet would run as a formula. A plain number is safe."""
    return re.sub(r"^(?![-+]?\d+\.?\d*$)(?=[=+\-@\t\r])", "'", text)


def written(value: float, beside: float | None = None, places: int = 4) -> str:
    """Format a result, for the terminal and the page alike.

    It gets an exponent where the estimate `beside` it, by default itself, would lose its digits.
    """
    size = abs(value if beside is None else beside)
    if abs(value) < 1e-12 * size < math.inf:  # rounding error
        value = 0.0
    far = 0 < size < 10.0 ** (1 - places) or size >= 1e12
    return f"{value:z.{places}e}" if far and math.isfinite(value) else rounded(value, places)
