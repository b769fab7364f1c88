"""What a run hands back. It is kept in the metadata of the notebook's outputs."""

import json
import platform
import sys
from importlib.metadata import version
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from gmapp.book.assignments import assigned_so_far
from gmapp.book.formatting import is_built_in, label_of
from gmapp.book.limits import check_limits
from gmapp.book.parameters import defaults_of, kind_in_book, notebook_of, parse, require_parameter
from gmapp.book.text import publish, say, shell, word_warnings

_WAITING: list[dict[str, Any]] = []


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold. It has no NaN or infinity."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Real):
        return value if isfinite(value) else None
    return None if value is None or value is pd.NA else str(value)


def as_json(value: Any) -> Any:
    """Return a parameter as JSON can hold it."""
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    if isinstance(value, dict):
        return {str(key): as_json(entry) for key, entry in value.items()}
    return _plain(value)


def _publish_waiting(_: object) -> None:
    from IPython.core.displaypub import CapturingDisplayPublisher

    if not isinstance(shell().display_pub, CapturingDisplayPublisher):
        while _WAITING:
            publish({"text/plain": ""}, _WAITING.pop(0))


def _keep(labels: dict[str, str] | None = None, **entries: Any) -> None:
    """Add an output when the cell ends, where neither %%capture nor clear_output can lose it."""
    if not (running := shell()):
        return
    _WAITING.append({"gmlib": json.dumps(entries)} | ({"labels": labels} if labels else {}))
    if _publish_waiting not in running.events.callbacks["post_run_cell"]:
        running.events.register("post_run_cell", _publish_waiting)


def versions() -> dict[str, str]:
    """Return the versions of gmlib, Python and the main libraries."""
    ours = {"gmlib": sys.modules["gmlib"].__version__, "python": platform.python_version()}
    return ours | {name: version(name) for name in ("numpy", "scipy", "pandas", "matplotlib")}


def start(
    variables: dict[str, Any], chapter: str | None = None, *, incomes: int | None = None
) -> None:
    """Begin a notebook: give its parameters the types of their defaults, and record them.

    From here on, a notebook shows each Python warning once, as a sentence.

    Parameters
    ----------
    variables : dict
        The notebook's `globals()`, which are changed in place.
    chapter : str, optional
        For a chapter of the book, its number, such as "04", which brings its limits. A notebook
        of your own leaves it out. A parameter that papermill injects must then have a default.
    incomes : int, optional
        The most incomes to simulate while `draws` has its default. At a large `n` that lowers
        `draws`, and a sentence says so.

    Examples
    --------
    >>> from gmlib import book
    >>> variables = {"n": "25"}
    >>> book.start(variables, "04")
    >>> variables["n"]
    25
    """
    word_warnings()
    own = assigned_so_far(shell())
    defaults = defaults_of(notebook_of(chapter)) if chapter else {}
    for name in own.injected:
        if not chapter:
            require_parameter(name, "this notebook", list(own.defaults))
        if name in own.defaults and name not in defaults:  # a copy of a chapter may have more
            variables[name] = parse(name, variables[name], own.defaults[name])
    if not chapter:
        parameters = {name: variables[name] for name in own.defaults if name in variables}
        _keep(parameters=as_json(parameters), versions=versions())
        return

    for name, default in defaults.items():
        variables[name] = parse(name, variables.get(name, default), kind_in_book(name, default))
    parameters = {name: variables[name] for name in defaults}
    check_limits(chapter, parameters)
    _keep(notebook=notebook_of(chapter).stem, parameters=parameters, versions=versions())
    if incomes and defaults["draws"] == variables["draws"] > incomes // variables["n"]:
        variables["draws"] = incomes // variables["n"]
        say(
            f"At n = {variables['n']:,} the default number of draws would be slow, so this run "
            f"has {variables['draws']:,}. Any other value of draws is used in full."
        )


def _columns(name: str, table: "pd.DataFrame | pd.Series[Any]") -> dict[str, list[Any]]:
    """Return a table's columns, after those of any index but the default one."""
    frame = pd.DataFrame(table)
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    is_default = not any(frame.index.names) and frame.index.equals(pd.RangeIndex(len(frame)))
    if frame.index.names == [None] and "index" in frame:
        frame = frame.rename_axis("row")
    frame = frame.reset_index(drop=is_default).rename(columns=str)
    if frame.columns.has_duplicates:
        raise ValueError(f"The table {name} has two columns of one name. Rename one.")
    return {str(column): list(map(_plain, frame[column])) for column in frame}


def record(**values: float | pd.DataFrame) -> None:
    """Keep numbers and tables in the notebook, for `results` to read back. It shows nothing.

    Parameters
    ----------
    **values : number or DataFrame
        Each under its name. A later value replaces an earlier one of the same name.

    Examples
    --------
    >>> from gmlib import book
    >>> book.record(theil_t_bias=-0.05)
    """
    numbers = {}
    tables = {}
    faults = []
    for name, value in values.items():
        if isinstance(value, pd.DataFrame | pd.Series):
            tables[name] = _columns(name, value)
        elif np.ndim(value) == 0 and np.asarray(value).dtype.kind in "iufb":
            numbers[name] = _plain(np.asarray(value).item())
        else:
            faults.append(f"{name} must be a number or a DataFrame, not {type(value).__name__}.")
    # Only this kernel knows the labels of a user's own indices.
    names = [name for table in tables.values() for name in [*table, *table.get("index", [])]]
    own = [name for name in dict.fromkeys(names) if isinstance(name, str) and not is_built_in(name)]
    labels = {name: label_of(name) for name in own if label_of(name) != name}
    _keep(labels, results=numbers, tables=tables)
    if faults:  # after the rest is kept
        raise ValueError(" ".join(faults))
