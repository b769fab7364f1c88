"""Checks, figures and tables for the notebooks, and for your own copies of them.

Importing it gives matplotlib the book's style. `gmlib.plot` draws without doing so.
"""

from gmlib._book import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    SHADE,
    axes,
    check,
    check_differs,
    check_mean,
    check_that,
    data,
    explorer,
    label,
    offer_csv,
    read_parameters,
    say,
    show,
    table,
    warn,
    without,
)
from gmlib._book.analysis import analyse
from gmlib._book.figures import estimates
from gmlib._book.study import bias_and_mse, by_population
from gmlib._bundled import DATA

__all__ = [
    "BLUE",
    "DATA",
    "GREEN",
    "GREY",
    "ORANGE",
    "SHADE",
    "analyse",
    "axes",
    "bias_and_mse",
    "by_population",
    "check",
    "check_differs",
    "check_mean",
    "check_that",
    "data",
    "estimates",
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
