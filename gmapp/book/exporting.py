"""Figures as files. Unlike `figures.py`, this sets no style, so it serves any notebook."""

import base64
import io
import os
import warnings
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from PIL import Image

DPI = 170


def saved(figure: Figure, format: str, **options: Any) -> bytes:
    """Return a figure as png, pdf or svg, with no date in it."""
    buffer = io.BytesIO()
    undated = {"png": "Software", "pdf": "CreationDate", "svg": "Date"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have such names in full
        figure.savefig(buffer, format=format, dpi=DPI, metadata={undated[format]: None}, **options)
    return buffer.getvalue()


def for_screen(figure: Figure) -> bytes:
    """Return a figure as a PNG of 256 colours, which looks the same at a third of the size."""
    drawn = Image.open(io.BytesIO(saved(figure, "png", pil_kwargs={"compress_level": 0})))
    # This method keeps the largest error small, and leaves white as it is.
    reduced = drawn.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    buffer = io.BytesIO()
    reduced.save(buffer, "png", dpi=(DPI, DPI))
    return buffer.getvalue()


def _subject(figure: Figure) -> str:
    """Say what a figure is of: its label if it has one, and else what is on its axes."""
    if figure.get_label() or not figure.axes:
        return str(figure.get_label())
    y = dict.fromkeys(filter(None, (ax.get_ylabel() for ax in figure.axes)))
    x = dict.fromkeys(filter(None, (ax.get_xlabel() for ax in figure.axes)))
    return " by ".join(" and ".join(labels) for labels in (y, x) if labels)


def vector_copies(figure: Figure, also: str = "", **options: Any) -> dict[str, Any]:
    """Return a figure in the formats that a report run has asked for, as an output's metadata.

    A format such as "bare.pdf" leaves out the headline, for a journal that sets its own caption.
    If any format is asked for, so are those in `also`.
    """
    formats = os.environ.get("GMLIB_FIGURE_FORMATS", "").split()
    if not formats:
        return {}
    headlines = [text for text in figure.texts if text.get_text() == figure.get_suptitle()]
    if not headlines and len(figure.axes) == 1:
        headlines = [figure.axes[0].title]
    copies = {}
    for format in dict.fromkeys([*formats, *also.split()]):
        is_bare = format.startswith("bare.")
        for headline in headlines:
            headline.set_visible(not is_bare)
        cropped = {"bbox_inches": "tight"} if is_bare else {}
        with mpl.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "gmlib"}):  # see book.mplstyle
            content = saved(figure, format.removeprefix("bare."), **options | cropped)
        copies[format] = base64.b64encode(content).decode()
    for headline in headlines:
        headline.set_visible(True)
    return {"copies": copies, "subject": _subject(figure)}


def copy_inline_figures(shell: Any) -> None:
    """Have IPython keep vector copies of the figures that matplotlib itself shows."""

    def bundle(figure: Figure) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, vector_copies(figure, also="pdf", bbox_inches="tight") if figure.axes else {}

    shell.display_formatter.mimebundle_formatter.for_type(Figure, bundle)
