"""The sentences that come with a result."""

import warnings
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Literal, ParamSpec, Self, TypeVar

from gmlib._words import counted

Arguments = ParamSpec("Arguments")
Noted = TypeVar("Noted")
_PREFIX = "Warning: "


class DataWarning(UserWarning):
    """The category of each warning that a result's `notes` hold.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=DataWarning):
    ...     pass  # any call in here stops at a doubtful result
    """


class Note(str):
    """A sentence for the reader. Its `kind` is "warning" if it doubts the result, else "note"."""

    kind: Literal["note", "warning"] = "note"
    _public = ""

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

    def publicly(self, sentence: str) -> Self:
        """Give other words for a page, where these quote a person's income or the file's text."""
        self._public = sentence
        return self

    @property
    def public(self) -> str:
        """The sentence for a page, which may be passed around."""
        return self._public or self.sentence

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

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """IPython has shown each warning already, so here they are only counted."""
        doubts = [note for note in self.notes if note.kind == "warning"]
        lines = [line for line in repr(self).split("\n") if line not in doubts]
        if doubts:
            lines.append(f"With {counted(len(doubts), 'warning')}, kept in .notes.")
        return {"text/plain": "\n".join(lines)}


def warns(call: Callable[Arguments, Noted]) -> Callable[Arguments, Noted]:
    """Have a public function issue the warnings among its result's notes, for scripts to see."""

    @wraps(call)
    def warning(*arguments: Arguments.args, **options: Arguments.kwargs) -> Noted:
        result = call(*arguments, **options)
        for note in vars(result)["notes"]:
            if note.kind == "warning":
                sentence = note.public[0].upper() + note.public[1:]  # a notebook will show it
                warnings.warn(sentence, DataWarning, stacklevel=2)
        return result

    return warning
