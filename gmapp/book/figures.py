"""One look for every figure, and one way to show it: with its finding and its alt text."""

import base64
import textwrap
from html import escape
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gmapp.book.exporting import for_screen, vector_copies
from gmapp.book.text import publish, show_html
from gmlib._shared import printable

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072B2"
ORANGE = "#D55E00"
GREEN = "#009E73"
GREY = "#555555"
SHADE = "#c9ced4"  # of histograms
PALETTE = [BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
# For users' labels, where the machine has them.
ASIAN = ["Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"]
WIDTH = 5.6  # narrow, so that the lettering is readable on a phone
WIDE = 7.2  # for a grid of panels

style.use(Path(__file__).with_name("book.mplstyle"))
mpl.rc("axes", prop_cycle=f"cycler(color={PALETTE})")
mpl.rc("font", family=["DejaVu Sans", *(font for font in ASIAN if font in get_font_names())])


def axes(
    xlabel: str,
    ylabel: str,
    *,
    rows: int = 1,
    columns: int = 1,
    height: float = 3.5,
    width: float = WIDTH,
    **options: Any,
) -> Any:
    """Return the labelled axes of a new figure.

    Parameters
    ----------
    xlabel : str
        The label of the horizontal axis.
    ylabel : str
        The label of the vertical axis.
    rows : int
        The rows of panels.
    columns : int
        Their columns.
    height, width : float
        In inches.
    **options : dict
        For `Figure.subplots`.

    Returns
    -------
    Axes or ndarray of Axes
        For `show` or `sliders`.

    Examples
    --------
    >>> left, right = axes("income", "density", columns=2)
    """
    figure = Figure((width, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for ax in grid[-1]:
        ax.set_xlabel(xlabel)
    for ax in grid[:, 0]:
        ax.set_ylabel(ylabel)
    return grid.item() if grid.size == 1 else grid.squeeze()


def finished(where: Any, finding: str) -> Any:
    """Finish the figure that some axes are in: the title, one legend, and plain log ticks."""
    figure = np.ravel(where)[0].figure
    # A long title is split into lines of like length.
    room = round(10 * figure.get_figwidth())  # in characters
    lines = len(textwrap.wrap(finding, room))
    width = next(k for k in range(20, room + 1) if len(textwrap.wrap(finding, k)) == lines)
    figure.suptitle(textwrap.fill(finding, width), x=0.01, ha="left", weight="bold", size=11)
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, names = ax.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
        if legend := ax.get_legend():  # seaborn keeps some entries only there
            names = [text.get_text() for text in legend.get_texts()]
            entries = dict(zip(names, legend.legend_handles, strict=True)) | entries
            legend.remove()
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                decades = np.ptp(np.log10(axis.get_view_interval()))
                if decades < (1.6 if len(figure.axes) > 1 else 2.5):
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                elif decades > 3 and axis is ax.xaxis and len(figure.axes) > 1:
                    axis.set_major_locator(LogLocator(numticks=4))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
                axis.set_minor_formatter(NullFormatter())
    if entries:
        lengths = [len(name) + 7 for name in entries]  # with a key and a gap
        room += 10  # in the legend's smaller type
        across = len(entries) if sum(lengths) <= room else max(1, room // max(lengths))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=across)
    return figure


def publish_picture(
    figure: Figure, png: bytes, alt: str, caption: str, more: dict[str, Any], **extra: Any
) -> None:
    """Show a figure's PNG and its caption. `extra` is for a page, such as its `copies`."""
    bundle = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    about = {
        "image/png": {"alt": alt, "width": round(figure.get_figwidth() * 105)},
        "caption": caption,
    }
    publish(bundle | more, about | {k: v for k, v in extra.items() if v})
    # A page sets the caption in the figure, with its number, and skips this one.
    plain = f"{caption} {extra.get('still', '')}".strip()
    show_html(f"<p><i>{escape(printable(caption))}</i></p>", plain, {"caption": caption})


def show(where: Any, finding: str, alt: str) -> None:
    """Show a figure, with its title and its caption.

    Parameters
    ----------
    where : Axes or ndarray of Axes
        From `axes`.
    finding : str
        The title, which says what the figure shows.
    alt : str
        The caption, which is also the text for a screen reader.

    Examples
    --------
    >>> ax = axes("income", "density")
    >>> show(ax, "Nothing yet", "Empty axes.")
    Nothing yet. Empty axes.
    Empty axes.
    """
    figure = finished(where, finding)
    picture = for_screen(figure)
    figure.set_layout_engine(None)  # the copies need not work the layout out again
    publish_picture(figure, picture, f"{finding}. {alt}", alt, {}, **vector_copies(figure))


def estimates(ax: Any, values: Any, truth: float) -> None:
    """Draw a histogram of simulated estimates, with lines at their average and at the truth.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    values : array_like
        The estimates.
    truth : float
        The true value.

    Examples
    --------
    >>> estimates(axes("estimate", "density"), [0.1, 0.2, 0.6], truth=0.4)
    """
    low, high = np.quantile(values, [0.001, 0.998])
    if high - low > 1e-10 * abs(high):  # otherwise only rounding tells them apart
        ax.hist(values, 60, range=(low, high), density=True, color=SHADE, linewidth=0)
    if ax.get_xscale() == "linear" and len(ax.figure.axes) > 1:  # a narrow panel
        ax.locator_params(axis="x", nbins=3)
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.axvline(truth, color=BLUE, label="true value")
    ax.axvline(np.mean(values), color=ORANGE, linestyle="--", label="average estimate")
