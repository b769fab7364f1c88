"""Checks, figures and tables for the notebooks, and for your own copies of them.

Importing it gives matplotlib the book's style. `gmlib.plot` draws without doing so.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gmlib._book.checks import check, check_differs, check_mean, check_that
from gmlib._book.datasets import data
from gmlib._book.figures import BLUE, GREEN, GREY, ORANGE, SHADE, axes, estimates, show
from gmlib._book.panels import bias_and_mse, by_population
from gmlib._book.records import record, start
from gmlib._book.samples import Samples
from gmlib._book.sliders import sliders
from gmlib._book.text import label, offer_csv, say, table, warn
from gmlib._bundled import DATA

if TYPE_CHECKING:
    from gmapp.page.analysis import analyse
    from gmapp.page.countries import gdp_per_head
    from gmapp.reports.results import results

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
    "by_population",
    "check",
    "check_differs",
    "check_mean",
    "check_that",
    "data",
    "estimates",
    "gdp_per_head",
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
]


# These read files, which is gmapp's job.
_LAZY = {"analyse": "page.analysis", "gdp_per_head": "page.countries", "results": "reports.results"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"gmapp.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
