"""The corrected indices of a file, worked out once for the terminal and the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from gmlib._correction.correct import Correction, correct, correct_by
from gmlib._correction.methods import Method
from gmlib._files import Data
from gmlib._words import written

# A page gets intervals unasked up to this many values, about a minute's work. A group costs 500.
AFFORDABLE = 150_000


@dataclass(frozen=True)
class Study:
    """Data, and what a correction made of them."""

    data: Data
    method: Method
    result: Correction[Any]
    level: float | None  # of the intervals in `result`
    asked_level: float | None

    @classmethod
    def of(
        cls,
        data: Data,
        indices: Sequence[str] | None,
        method: str,
        components: int,
        common_rate: bool,
        level: float | None,
        seed: int,
        *,
        for_page: bool,
    ) -> "Study":
        """Correct the data, each group on its own if there are groups."""
        chosen = Method.of(method, indices or None, components, common_rate)
        groups = 1 if data.groups is None else len(data.groups.categories)
        unasked = for_page and level is None and len(data.values) + 500 * groups <= AFFORDABLE
        options: dict[str, Any] = {
            "indices": chosen.indices,
            "method": method,
            "components": components,
            "common_rate": common_rate,
            "level": 0.95 if unasked else level,
            "rng": seed,
        }
        result: Correction[Any]
        if data.groups is None:
            result = correct(data.values, **options)
        else:
            result = correct_by(data.values, data.groups, **options)
        return cls(data, chosen, result, options["level"], level)

    @property
    def subject(self) -> str:
        """What was analysed, and how: the first line of the table and of the page."""
        return f"{self.data._subject}, corrected with {self.method.description}."

    def as_asked(self) -> tuple[pd.DataFrame, list[str]]:
        """Return the table and all the notes, without the intervals that only a page adds."""
        table, notes = self.result.table, self.result.notes
        if self.level != self.asked_level:
            table = table.drop(columns=["se", "low", "high"])
            notes = tuple(note for note in notes if note not in self.result._on_intervals)
        return table, [*self.data.notes, *notes]


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """Write out the numbers of a table of results, each row in the style of its estimate."""
    numbers = table.select_dtypes(float)
    return table.assign(
        **{name: list(map(written, numbers[name], table["estimate"])) for name in numbers.columns}
    )
