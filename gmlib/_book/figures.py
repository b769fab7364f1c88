"""One look for every figure, and one way to show it: with its finding and its alt text."""

import base64
import io
import textwrap
import warnings
from typing import Any

import matplotlib as mpl
import numpy as np
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gmlib._book.text import publish

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
SHADE = "#c9ced4"  # of histograms
PALETTE = [BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
# For users' labels, where the machine has them.
ASIAN = ["Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS"]
WIDTH, DPI = 7.4, 150

sns.set_theme(context="paper", style="ticks", palette=PALETTE, font_scale=1.05)
mpl.rcParams.update(
    {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "font.family": ["DejaVu Sans", *(font for font in ASIAN if font in get_font_names())],
        "legend.frameon": False,
        "lines.linewidth": 1.7,
        "text.parse_math": False,  # a user's label may hold dollar signs
    }
)


def axes(
    xlabel: str,
    ylabel: str,
    *,
    rows: int = 1,
    columns: int = 1,
    height: float = 3.4,
    **options: Any,
) -> Any:
    """Return the labelled axes of a new figure: one, or an array of them."""
    figure = Figure((WIDTH, height), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    for ax in grid[-1]:
        ax.set_xlabel(xlabel)
    for ax in grid[:, 0]:
        ax.set_ylabel(ylabel)
    return grid.item() if grid.size == 1 else grid.squeeze()


def png(where: Any, finding: str) -> bytes:
    """Finish the figure that some axes are in: the title, one legend, and plain log ticks."""
    figure = np.ravel(where)[0].figure
    # A long title is split into lines of like length.
    title = textwrap.fill(finding, 78 if len(finding) <= 78 else min(78, len(finding) // 2 + 12))
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontsize=10.5)
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, names = ax.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
        for axis in (ax.xaxis, ax.yaxis):
            if axis.get_scale() == "log":
                decades = np.ptp(np.log10(axis.get_view_interval()))
                if decades < 2.5:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                elif decades > 4 and axis is ax.xaxis and len(figure.axes) > 1:
                    axis.set_major_locator(LogLocator(numticks=4))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
                axis.set_minor_formatter(NullFormatter())
    if entries:
        one_row = sum(len(name) + 7 for name in entries) <= 105
        across = len(entries) if one_row else max(1, 100 // (max(map(len, entries)) + 7))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=across)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables have such names in full
        figure.savefig(buffer, format="png", dpi=DPI, metadata={"Software": None})
    return buffer.getvalue()


def publish_picture(picture: bytes, alt: str, more: dict[str, Any] | None = None) -> None:
    """Show a PNG. Its alt text is also its plain text, which nbval compares."""
    bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
    publish(bundle | (more or {}), {"image/png": {"alt": alt, "width": round(WIDTH * 100)}})


def show(where: Any, finding: str, alt: str) -> None:
    """Show the figure that some axes are in, titled with what it finds."""
    publish_picture(png(where, finding), f"{finding}. {alt}")
