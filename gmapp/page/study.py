"""The results for a file, worked out once for the terminal and the page."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.files import Data
from gmapp.files.doubt import Refusal
from gmlib._correction.method import Method
from gmlib._correction.result import ERROR_COLUMNS, Correction
from gmlib._groups.pooled import FEWEST_GROUPS
from gmlib._methods import Jackknife, Pooled, as_method
from gmlib._notes import Note, as_notes
from gmlib._words import quoted, rounded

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
        if decompose or against is not None:
            _check_two_groups(data, method, decompose, against)
            method = Jackknife.name
        if against is not None and level is None:
            level = 0.95
        if decompose and not indices:
            indices = ["theil_t", "theil_l"]
        chosen = as_method(
            method,
            indices or None,
            components,
            common_rate,
            x=data.values,
            design=data.design,
            grouped=data.groups is not None,
        )
        _check_signs(data, chosen)

        doubt = data._against_intervals
        if doubt and level is not None:
            raise Refusal(doubt)
        if doubt and data.design is not None:  # its standard errors come unasked
            data = replace(data, notes=(*data.notes, Note.warning(doubt.worded())))
        used_level = level
        if for_page and level is None and not doubt and (decompose or _intervals_are_cheap(data)):
            used_level = 0.95
        options: dict[str, Any] = {
            "indices": chosen.indices,
            "design": data.design,
            "level": used_level,
            "rng": seed,
        }
        result: Correction[Any]
        if data.groups is not None and decompose:
            result = gm.decompose(data.values, data.groups, **options)
        elif data.groups is not None and against is not None:
            result = gm.compare(data.values, data.groups, against, **options)
        else:
            options.update(method=method, components=components, common_rate=common_rate)
            if data.groups is None:
                result = gm.correct(data.values, **options)
            else:
                result = gm.correct_by(data.values, data.groups, **options)
            result = replace(result, notes=as_notes([*result.notes, *_hint(data, chosen)]))
        return cls(data, chosen, result, used_level, level, decompose, against)

    @property
    def method_in_words(self) -> str:
        """Such as "the jackknife"."""
        return self.method.description

    @property
    def subject(self) -> list[str]:
        """What was analysed, and how: the first lines of the table and of the page."""
        lines = [f"{self.data._subject}, corrected with {self.method_in_words}."]
        if self.data.design is not None:
            lines.append(f"The design has {self.data.design._description}.")
        if self.against is not None:
            lines.append(f"Each row is that group's index minus that of {quoted(self.against)}.")
        return lines

    def as_asked(self) -> tuple[pd.DataFrame, list[Note]]:
        """Return the table and all the notes, without the intervals that only a page adds."""
        table = self.result.table
        notes = self.result.notes
        if self.level != self.asked_level:
            # A design has a standard error at any level.
            added = ERROR_COLUMNS if self.data.design is None else ["low", "high"]
            table = table.drop(columns=added)
            notes = tuple(note for note in notes if note not in self.result._on_intervals)
        return table, [*self.data.notes, *notes]


def _check_two_groups(data: Data, method: str | None, decompose: bool, against: object) -> None:
    option = "--decompose" if decompose else "--against"
    if decompose and against is not None:
        raise ValueError("--decompose and --against each print a table of their own. Give one.")
    if data.groups is None:
        raise ValueError(f"{option} needs groups. Name their column with --by.")
    if method not in (None, Jackknife.name):
        raise ValueError(
            f"{option} corrects with the jackknife, not {method!r}. Leave out --method."
        )


def _check_signs(data: Data, method: Method) -> None:
    """Refuse zeros and debts in the command's words, where they cannot be used."""
    if (data.values == 0).any() and method.signs.zeros:
        advice = method.signs.zeros
    elif (data.values < 0).any() and method.signs.debts:
        advice = method.signs.debts
    else:
        return
    options = "--index chooses indices, and --drop-nonpositive leaves such values out."
    raise ValueError(f"{data._zeros} {advice} {options}".strip())


def _intervals_are_cheap(data: Data) -> bool:
    groups = 1 if data.groups is None else len(data.groups.categories)
    return data.design is not None or len(data.values) + 500 * groups <= AFFORDABLE


def _hint(data: Data, method: Method) -> list[str]:
    """Mention pooling to someone who has many small groups."""
    sizes = np.bincount(data.groups.codes if data.groups is not None else [])
    small = int(((sizes >= 4) & (sizes <= SMALL)).sum())
    exact = all(index._exact for index in method.indices)
    possible = exact and data.design is None and not isinstance(method, Pooled)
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
        shown["p"] = ["<0.001" if p < 0.001 else written(p, beside=1, places=3) for p in table["p"]]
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
    if not math.isfinite(value):
        return rounded(value)
    far = 0 < size < 10.0 ** (1 - places) or size >= 1e12
    return f"{value:z.{places}e}" if far else f"{value:z,.{places}f}"
