"""What reading a file gives."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gmapp.files.doubt import Doubt, Refusal
from gmlib import Design
from gmlib._shared import Array, HasNotes, Note, counted


@dataclass(frozen=True, eq=False, repr=False)
class Data(HasNotes):
    """Incomes, and an account of how they were found."""

    values: Array
    groups: "pd.Categorical[str] | None"
    design: Design | None
    column: str
    by: str | None
    notes: tuple[Note, ...]
    _places: dict[str, Any] = field(default_factory=dict)  # `country` and `code`, for notebook 10
    _zeros: str = ""  # where they are
    _against_intervals: Doubt | None = None

    @property
    def _subject(self) -> str:
        words = f"{counted(len(self.values), 'value')} of {self.column!r}"
        if self.groups is None:
            return words
        return f"{words} in {counted(len(self.groups.categories), 'group')} by {self.by!r}"

    def notes_for(self, *, intervals: bool) -> tuple[Note, ...]:
        """Return the notes that go with a result, or refuse intervals that would be wrong."""
        doubt = self._against_intervals
        if doubt and intervals:
            raise Refusal(doubt)
        if doubt and self.design is not None:  # its standard errors come unasked
            return (*self.notes, Note.warning(doubt.worded()))
        return self.notes

    def __repr__(self) -> str:
        notes = [note.labelled for note in self.notes]
        design = [] if self.design is None else [repr(self.design)]
        return "\n".join([self._subject, *design, *notes])
