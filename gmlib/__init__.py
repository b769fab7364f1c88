"""Inequality indices, their exact small-sample bias, and corrections for it.

>>> import gmlib as gm
>>> pop = gm.GammaMixture(weights=[0.6, 0.4], shapes=[0.5, 2], rates=1)
>>> round(gm.theil_t.population(pop), 4), round(gm.theil_t.expectation(pop, n=10), 4)
(0.5858, 0.5355)
"""

import importlib as _importlib
import typing as _typing

from gmlib import paper
from gmlib._correction.compare import compare
from gmlib._correction.correct import correct, correct_by
from gmlib._correction.decompose import decompose
from gmlib._design import Design
from gmlib._files import read
from gmlib._fitting.fit import fit
from gmlib._indices.atkinson import atkinson, atkinson_1, atkinson_inf
from gmlib._indices.entropy import entropy
from gmlib._indices.gini import gini
from gmlib._indices.theil import theil_l, theil_t
from gmlib._indices.vmr import vmr
from gmlib._populations.empirical import Empirical
from gmlib._populations.mixture import GammaMixture
from gmlib._simulation import simulate

__version__ = "0.2.0"
__all__ = [
    "Design",
    "Empirical",
    "GammaMixture",
    "atkinson",
    "atkinson_1",
    "atkinson_inf",
    "compare",
    "correct",
    "correct_by",
    "decompose",
    "entropy",
    "fit",
    "gini",
    "paper",
    "read",
    "simulate",
    "theil_l",
    "theil_t",
    "vmr",
]

_LAZY = ("book", "plot")  # they load matplotlib


def __getattr__(name: str) -> _typing.Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'gmlib' has no attribute {name!r}")
    return _importlib.import_module(f"gmlib.{name}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
