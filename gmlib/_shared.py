"""The only private module that gmapp uses too: notes, wording, and the types of arrays."""

import re
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from numbers import Real
from typing import Literal, ParamSpec, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.int64]
Arguments = ParamSpec("Arguments")
Noted = TypeVar("Noted")
_PREFIX = "Warning: "
# With the characters that break a line or reverse the direction of the text after them.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


class DataWarning(UserWarning):
    """The category of each warning that a result's `notes` hold.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=DataWarning):
    ...     pass  # any call in here stops at a doubtful result
    """


class AccuracyWarning(RuntimeWarning):
    """An integral may have fewer correct digits than usual."""


class SignError(ValueError):
    """Zeros or negative values that cannot be used. Its `args` are the fault, and then advice."""

    def __str__(self) -> str:
        return " ".join(self.args)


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


def counted(count: int, noun: str) -> str:
    """Return "1 zero" or "3 zeros"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(value: object) -> str:
    """Return a name in quotation marks. It is prose, so unlike `repr` this doubles no backslash."""
    if not isinstance(value, str):
        return repr(value)
    return repr(str(value)).replace("\\\\", "\\")


def listed(names: Iterable[object], most: int = 20) -> str:
    """Return some names in quotation marks, and how many more there are."""
    shown = [quoted(name) for name in names]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def suggest(word: str, choices: list[str]) -> str:
    """Return a question that offers the near matches of a word, or nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.casefold(), folded, n=3)
    near += [c for c in folded if word and word.casefold() in c and c not in near][:3]
    return f" Did you mean {' or '.join(quoted(folded[c]) for c in near)}?" if near else ""


def printable(text: str) -> str:
    """Spell out control characters, which could otherwise act on a terminal or hide in a name."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)


def shortened(text: str, length: int) -> str:
    """Cut a text to this length, and mark the cut."""
    return text if len(text) <= length else text[: length - 1] + "…"


def as_count(value: object, name: str, least: int) -> int:
    """Validate one whole number."""
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(float(value))
