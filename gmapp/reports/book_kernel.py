"""What a kernel does before it runs the book's chapters. guest.py is for a user's notebook."""

import gc
import os
from importlib import import_module


def prepare() -> None:
    """Load the chapters' helpers, and make their process quicker."""
    gc.set_threshold(50_000)  # at its default, the collector takes a tenth of a short chapter
    import_module("gmlib.book")
    if os.environ.get("GMLIB_FIGURE_FORMATS"):
        _embed_fonts_without_layout_tables()


def _embed_fonts_without_layout_tables() -> None:
    """Halve the time that a figure takes to save as a PDF, whose glyphs are already in place.

    matplotlib has no setting for this, so it changes a default of matplotlib's font library.
    """
    options = import_module("fontTools.subset").Options
    getattr(options, "_drop_tables_default", []).extend(["GDEF", "GPOS", "GSUB", "kern"])
