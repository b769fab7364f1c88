"""The paths that readers' saved notebooks and pickles name, and the code that they stand for."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

MOVED = {
    "gmlib._book": "gmlib.book",  # still a package, which forwards the names that it lacks
    "gmlib._book.analysis": "gmapp.page.analysis",
    "gmlib._book.study": "gmlib._book.panels",
    "gmlib._cli": "gmapp.cli",
    "gmlib._correction.compare": "gmlib._groups.compare",
    "gmlib._correction.correct": "gmlib._dispatch",
    "gmlib._correction.decompose": "gmlib._groups.decompose",
    "gmlib._correction.methods": "gmlib._pickles",
    "gmlib._design": "gmlib._survey.design",
    "gmlib._files": "gmapp.files",
    "gmlib._files.data": "gmapp.files",
    "gmlib._files.options": "gmapp.files",
    "gmlib._study": "gmapp.page.study",
}
RENAMED = {"read_incomes": "read"}


def forwarder(old: str) -> Callable[[str], Any]:
    """Return a module's `__getattr__`, which imports the new module only when it is used."""

    def forward(name: str) -> Any:
        if f"{old}.{name}" in MOVED:
            return import_module(f"{old}.{name}")
        if name.startswith("_") or not MOVED.get(old):  # tools probe every module for such names
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(MOVED[old]), RENAMED.get(name, name))

    return forward


for _old in MOVED.keys() - {"gmlib._book"}:
    _module = sys.modules.setdefault(_old, ModuleType(_old))
    _module.__getattr__ = forwarder(_old)  # type: ignore[method-assign]
