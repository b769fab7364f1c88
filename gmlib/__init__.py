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
from gmlib._index import Index
from gmlib._methods import Method
from gmlib._named import (
    as_indices,
    atkinson,
    atkinson_1,
    atkinson_inf,
    bonferroni,
    bottom_share,
    cv,
    entropy,
    extended_gini,
    gini,
    hoover,
    palma,
    theil_l,
    theil_t,
    top_share,
    vmr,
)
from gmlib._populations.empirical import Empirical
from gmlib._populations.mixture import GammaMixture
from gmlib._shared import DataWarning
from gmlib._studies.measures import performance
from gmlib._studies.simulation import replicate, simulate
from gmlib._survey.design import Design

if _typing.TYPE_CHECKING:
    from gmapp.files import read

__version__ = "0.5.0"
__all__ = [
    "Correction",
    "DataWarning",
    "Design",
    "Empirical",
    "Fit",
    "GammaMixture",
    "Index",
    "Method",
    "as_indices",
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
    "performance",
    "read",
    "replicate",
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
        from gmapp.files import read

        return read
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), "book", "plot", "read"})
