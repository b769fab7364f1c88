"""Inequality indices, their exact small-sample bias, and corrections for it.

>>> import gmlib as gm
>>> pop = gm.GammaMixture(weights=[0.6, 0.4], shapes=[0.5, 2], rates=1)
>>> round(gm.theil_t.population(pop), 4), round(gm.theil_t.expectation(pop, n=10), 4)
(0.5858, 0.5355)
"""

import importlib as _importlib
import typing as _typing

from gmlib import paper
from gmlib._correction.result import Correction
from gmlib._dispatch import correct, correct_by
from gmlib._fitting.fit import Fit, fit
from gmlib._groups.compare import compare
from gmlib._groups.decompose import decompose
from gmlib._indices.atkinson import atkinson, atkinson_1, atkinson_inf
from gmlib._indices.entropy import entropy
from gmlib._indices.gini import gini
from gmlib._indices.index import Index
from gmlib._indices.ranks import bonferroni, extended_gini
from gmlib._indices.ratios import cv, hoover, palma
from gmlib._indices.shares import bottom_share, top_share
from gmlib._indices.theil import theil_l, theil_t
from gmlib._indices.vmr import vmr
from gmlib._notes import DataWarning
from gmlib._populations.empirical import Empirical
from gmlib._populations.mixture import GammaMixture
from gmlib._simulation import simulate
from gmlib._survey.design import Design

if _typing.TYPE_CHECKING:
    from gmapp.files import read

__version__ = "0.4.0"
__all__ = [
    "Correction",
    "DataWarning",
    "Design",
    "Empirical",
    "Fit",
    "GammaMixture",
    "Index",
    "atkinson",
    "atkinson_1",
    "atkinson_inf",
    "bonferroni",
    "bottom_share",
    "compare",
    "correct",
    "correct_by",
    "cv",
    "decompose",
    "entropy",
    "extended_gini",
    "fit",
    "gini",
    "hoover",
    "palma",
    "paper",
    "read",
    "simulate",
    "theil_l",
    "theil_t",
    "top_share",
    "vmr",
]


def __getattr__(name: str) -> _typing.Any:
    if name in ("book", "plot"):  # they load matplotlib
        return _importlib.import_module(f"gmlib.{name}")
    if name == "read":
        return _importlib.import_module("gmapp.files").read
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), "book", "plot", "read"})
