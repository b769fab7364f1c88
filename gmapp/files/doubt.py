"""Why a reading stops: each cause, with the options that settle it."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gmlib._shared import Note

ACCEPTABLE = (
    "areas, bands, clusters, codes, countries, currencies, factors, frequencies, imputations, "
    "logarithms, outlier, quantiles, records, separators, series, sizes, subtotals, waves, weights"
)


def if_garbled(quoted: str) -> str:
    """Return advice to end a message with, if the text that it quotes may be wrongly decoded."""
    advice = " If that text is garbled, name the file's --encoding, such as cp1251."
    return "" if quoted.isascii() else advice


class Doubt(NamedTuple):
    """A sign that the plain reading is wrong."""

    name: str  # one of ACCEPTABLE, or empty if there is no plain reading to accept
    cause: str
    ways: Mapping[str, str]  # advice, by the keyword of `read` that it needs; "path" for an edit
    is_strong: bool = True  # or else the plain reading is as likely right
    on_a_page: str = ""  # the cause, where that quotes an income or a person

    def worded(self, keywords: Container[str] | None = None) -> str:
        """Return the cause, and the advice for a user who has these keywords, by default all."""
        ways = [way for k, way in self.ways.items() if keywords is None or k in keywords]
        if self.name and self.is_strong:
            ways.append(f"If the data are as they look, add --accept {self.name}.")
        return " ".join([self.cause, *ways])


class Refusal(ValueError):
    """Its `args` are all the doubts about a file."""

    def __str__(self) -> str:
        return " ".join(doubt.worded() for doubt in self.args)


@dataclass
class Doubts:
    """Those of one reading. They stop it only at the end, so that the user reruns once."""

    accepted: Container[str]
    notes: list[str]
    unsettled: list[Doubt] = field(default_factory=list)
    against_intervals: Doubt | None = None

    def add(self, doubt: Doubt, *, only_for_intervals: bool = False) -> None:
        """Note a doubt if it is accepted, warn if it is weak, and else keep it."""
        if doubt.name in self.accepted:
            said = "The data were accepted as they are."
            note = Note(f"{doubt.cause} {said}")
            self.notes.append(note.publicly(f"{doubt.on_a_page or doubt.cause} {said}"))
        elif only_for_intervals:
            self.against_intervals = self.against_intervals or doubt
        else:
            self.unsettled.append(doubt)
            if not doubt.is_strong:
                self.notes.append(Note.warning(doubt.worded()).publicly(doubt.on_a_page))

    def stop(self, *more: Doubt) -> None:
        """Raise if any is strong. Weak ones come too, since a mended file may strengthen them."""
        if any(doubt.is_strong for doubt in self.unsettled):
            found, self.unsettled = [*self.unsettled, *more], []
            raise Refusal(*sorted(found, key=lambda doubt: not doubt.is_strong)) from None
