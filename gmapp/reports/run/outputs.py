"""What a cell shows, in the form that Jupyter would choose."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

_PICTURES = {
    "image/svg+xml": ".svg",
    "image/png": ".png",
    "image/jpeg": ".jpg",
    "image/gif": ".gif",
}
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


@dataclass
class Words:
    """Printed text, HTML, or Markdown that may hold formulas."""

    kind: Literal["text", "html", "markdown"]
    content: str


@dataclass
class Picture:
    """A figure. Only those of `book.show` and `book.sliders` have a caption."""

    mime: str
    data: str  # in base 64
    alt: str
    width: int | None
    caption: str
    copies: dict[str, str] = field(repr=False)  # in other formats, if the run asked for them
    subject: str  # what is on its axes
    script: str  # that draws its sliders
    still: str  # what it shows where they start
    at: str  # and where that is
    number: str = ""
    kind: Literal["picture"] = "picture"

    @property
    def suffix(self) -> str:
        """That of a file which holds its data."""
        return _PICTURES[self.mime]

    @property
    def finding(self) -> str:
        """Its headline."""
        return self.alt.removesuffix(f". {self.caption}") if self.caption else ""


def _picture(output: Any, mime: str) -> Picture:
    about = output.get("metadata", {})
    image = about.get(mime, {})
    data = output.data[mime]
    if mime == "image/svg+xml":
        data = base64.b64encode(data.encode()).decode()
    return Picture(
        mime=mime,
        data="".join(data.split()),
        alt=image.get("alt") or about.get("subject") or "A figure",
        width=image.get("width"),
        caption=about.get("caption", ""),
        copies=about.get("copies", {}),
        subject=about.get("subject", ""),
        script=output.data.get("application/javascript", "") if "caption" in about else "",
        still=about.get("still", ""),
        at=about.get("at", ""),
    )


def _shown(output: Any) -> Words | Picture | None:
    if output.output_type == "stream":
        return Words("text", _COLOUR_CODES.sub("", output.text))
    if output.output_type == "error":
        return Words("text", f"{output.ename}: {output.evalue}")
    if not (data := output.get("data", {})):  # a progress bar that has cleared itself
        return None
    mime = next((mime for mime in _PICTURES if mime in data), "")
    # What a run records shows nothing, and the copy of a caption is for JupyterLab.
    if not mime and {"gmlib", "caption"} & set(output.get("metadata", {})):
        return None
    if "text/html" in data:
        return Words("html", data["text/html"])
    if source := data.get("text/markdown") or data.get("text/latex"):
        return Words("markdown", source)
    if mime:
        return _picture(output, mime)
    return Words("text", _COLOUR_CODES.sub("", data.get("text/plain", "")))


def shown_by(cell: Any) -> list[Words | Picture]:
    """Return the outputs of a cell that a reader sees."""
    return list(filter(None, map(_shown, cell.get("outputs", []))))


def pictures_of(cells: Iterable[Any]) -> list[Picture]:
    """Return the figures of some cells."""
    return [shown for cell in cells for shown in shown_by(cell) if isinstance(shown, Picture)]
