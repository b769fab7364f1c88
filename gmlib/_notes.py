"""The sentences that come with a result."""

from collections.abc import Iterable
from typing import Literal, Self

_PREFIX = "Warning: "


class Note(str):
    """A sentence for the reader. Its `kind` is "warning" if it doubts the result, else "note"."""

    kind: Literal["note", "warning"] = "note"

    @classmethod
    def warning(cls, sentence: str) -> Self:
        """Return a warning. Its text starts with that word."""
        note = cls(_PREFIX + sentence)
        note.kind = "warning"
        return note

    @property
    def sentence(self) -> str:
        """The text without the word that opens a warning."""
        return self.removeprefix(_PREFIX) if self.kind == "warning" else str(self)

    @property
    def labelled(self) -> str:
        """The text with its kind in front, for a terminal."""
        return str(self) if self.kind == "warning" else f"Note: {self}"

    def about(self, subject: str) -> "Note":
        """Return a note of the same kind, with a subject before the sentence."""
        sentence = f"{subject}: {self.sentence}"
        return Note.warning(sentence) if self.kind == "warning" else Note(sentence)


def as_note(text: str) -> Note:
    """Return text as a note. One that is a note already keeps its kind."""
    return text if isinstance(text, Note) else Note(text)


def as_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    """Return each text as a note."""
    return tuple(map(as_note, texts))


class HasNotes:
    """A frozen dataclass whose `notes` have kinds, even if it was made with strings."""

    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes))
