"""Checks, figures and tables for the notebooks, and for your own copies of them.

Importing it gives matplotlib the book's style. `gmlib.plot` draws without doing so.
"""

from gmapp.book.checks import check, check_differs, check_mean, check_that
from gmapp.book.figures import BLUE, GREEN, GREY, ORANGE, SHADE, axes, estimates, show
from gmapp.book.gdp.countries import gdp_per_head
from gmapp.book.own_data.analysis import analyse
from gmapp.book.panels import bias_and_mse, by_estimator, by_population
from gmapp.book.records import record, start
from gmapp.book.results import results
from gmapp.book.samples import Samples
from gmapp.book.sliders import sliders
from gmapp.book.studies import cluster, distribution, in_brackets, with_errors
from gmapp.book.text import label, offer_csv, say, table, warn
from gmapp.bundled import DATA, data

__all__ = [
    "BLUE",
    "DATA",
    "GREEN",
    "GREY",
    "ORANGE",
    "SHADE",
    "Samples",
    "analyse",
    "axes",
    "bias_and_mse",
    "by_estimator",
    "by_population",
    "check",
    "check_differs",
    "check_mean",
    "check_that",
    "cluster",
    "data",
    "distribution",
    "estimates",
    "gdp_per_head",
    "in_brackets",
    "label",
    "offer_csv",
    "record",
    "results",
    "say",
    "show",
    "sliders",
    "start",
    "table",
    "warn",
    "with_errors",
]
