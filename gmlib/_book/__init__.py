"""The code behind `gmlib.book`. Copies of the notebooks of 0.1.0 import these names from here."""

from gmlib._book.checks import check, check_differs, check_mean, check_that
from gmlib._book.datasets import data, without
from gmlib._book.explorer import explorer
from gmlib._book.figures import BLUE, GREEN, GREY, ORANGE, SHADE, axes, show
from gmlib._book.parameters import read_parameters
from gmlib._book.text import label, offer_csv, say, table, warn

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "SHADE",
    "axes",
    "check",
    "check_differs",
    "check_mean",
    "check_that",
    "data",
    "explorer",
    "label",
    "offer_csv",
    "read_parameters",
    "say",
    "show",
    "table",
    "warn",
    "without",
]
