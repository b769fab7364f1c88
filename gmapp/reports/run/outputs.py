"""What a cell shows, in the form that Jupyter would choose."""

import base64
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal

_PICTURES = {
    "image/svg+xml": ".svg",
    "image/png": ".png",
    "image/jpeg": ".jpg",
    "image/gif": ".gif",
}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_FOLDERS = re.compile(r'(?m)(?:(?<=^File )|(?<=^  File ")).*[/\\](?=[^/\\]+\.pyx?\b)')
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
    )


def placeholder(sentence: str) -> str:
    """Return the HTML that stands where something cannot be shown. The command repeats it."""
    return f'<span class="missing">[{escape(sentence)}]</span>'


def missing(sentence: str) -> Words:
    """Return the output that stands for one that cannot be shown."""
    return Words("html", placeholder(sentence))


def _shown(output: Any) -> Words | Picture | None:
    if output.output_type == "stream":
        return Words("text", _COLOUR_CODES.sub("", output.text))
    if output.output_type == "error":
        lines = output.get("traceback") or [f"{output.ename}: {output.evalue}"]
        # A page gets passed around, so a file loses its folders.
        return Words("text", _FOLDERS.sub("", _COLOUR_CODES.sub("", "\n".join(lines))))
    if not (data := output.get("data", {})):  # a progress bar that has cleared itself
        return None
    mime = next((mime for mime in _PICTURES if mime in data), "")
    # What a run records shows nothing, and the copy of a caption is for JupyterLab.
    if not mime and {"gmlib", "caption"} & set(output.get("metadata", {})):
        return None
    if _WIDGET in data:  # its text is that of its first moment
        return missing("A widget, such as a progress bar, needs a running kernel.")
    if "text/html" in data:
        script = placeholder("A script draws this output. It needs a browser, and perhaps Jupyter.")
        return Words("html", data["text/html"] + (script if "<script" in data["text/html"] else ""))
    if source := data.get("text/markdown") or data.get("text/latex"):
        return Words("markdown", source)
    if mime:
        return _picture(output, mime)
    if "application/json" in data:
        return Words("text", json.dumps(data["application/json"], indent=1, ensure_ascii=False))
    if other := next((kind for kind in data if kind != "text/plain"), ""):
        return missing(f"An output of the type {other} cannot be shown. Save it as a picture.")
    return Words("text", _COLOUR_CODES.sub("", data.get("text/plain", "")))


def shown_by(cell: Any) -> list[Words | Picture]:
    """Return the outputs of a cell that a reader sees."""
    return list(filter(None, map(_shown, cell.get("outputs", []))))


def pictures_of(cells: Iterable[Any]) -> list[Picture]:
    """Return the figures of some cells."""
    return [shown for cell in cells for shown in shown_by(cell) if isinstance(shown, Picture)]
