"""`read` and its options."""

import os
from collections.abc import Iterable
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from gmlib._files.cells import as_cell
from gmlib._files.data import Data
from gmlib._inputs import as_count
from gmlib._waiting import waiting


@waiting("Reading")
def read(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    by: str | None = None,
    where: str | Iterable[str] | None = None,
    year: int | None = None,
    latest: bool = False,
    missing: str | float | Iterable[str | float] | None = None,
    count: str | None = None,
    weight: str | None = None,
    size: str | None = None,
    equivalence: float = 0.5,
    strata: str | None = None,
    cluster: str | None = None,
    replicates: str | None = None,
    replicate_scale: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_nonpositive: bool = False,
    keep_aggregates: bool = False,
) -> Data:
    """Read incomes from a file. The keywords are the options of `gmlib correct`.

    Read the result's `notes`: they say what was left out, and what looks doubtful.
    """
    ask = _checked(locals())
    import pyarrow  # the parsers are slow to import

    from gmlib._files.steps import run

    try:
        return run(ask)
    except MemoryError:
        raise ValueError(
            "The file does not fit in memory. Save only the columns and rows you need."
        ) from None
    finally:
        pyarrow.default_memory_pool().release_unused()  # the corrections need the room


def _checked(options: dict[str, Any]) -> SimpleNamespace:
    """Return the options in one form each. An empty name is none, as in notebook 13."""
    ask = SimpleNamespace(**options)
    if not isinstance(ask.path, str | os.PathLike):
        raise ValueError(f"path must be the name of a file, not a {type(ask.path).__name__}.")
    columns = ("column", "by", "count", "weight", "size", "strata", "cluster", "replicates")
    for name in (*columns, "sheet", "decimal", "encoding"):
        setattr(ask, name, None if options[name] in (None, "") else str(options[name]))
    if ask.decimal not in (None, ".", ","):
        raise ValueError(f"--decimal must be . or , and not {ask.decimal!r}.")
    if isinstance(ask.where, dict):
        raise ValueError('where takes conditions as text, such as ["region=south,west"].')
    ask.year = None if ask.year is None else as_count(ask.year, "--year", 0)
    ask.where = _several(ask.where)
    ask.missing = list(dict.fromkeys(map(as_cell, _several(ask.missing))))
    _check_survey(ask)
    return ask


def _check_survey(ask: SimpleNamespace) -> None:
    if not (isinstance(ask.equivalence, Real) and 0 <= float(ask.equivalence) <= 1):
        raise ValueError(
            f"--equivalence must be from 0 to 1, not {ask.equivalence!r}. 0.5 divides by the "
            "square root of the size, and 1 gives income per head."
        )
    if ask.equivalence != 0.5 and not ask.size:
        raise ValueError("--equivalence needs --size, the column with each household's size.")
    if (ask.replicates is None) != (ask.replicate_scale is None):
        raise ValueError(
            "--replicates and --replicate-scale go together. The survey's guide gives the scale: "
            "0.05 for the American Community Survey, say."
        )
    if ask.replicates and (not ask.weight or ask.strata or ask.cluster):
        raise ValueError(
            "--replicates needs the main weight in --weight, and stands in for --strata and "
            "--cluster, so leave those out."
        )


def _several(value: Any) -> list[Any]:
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    items = list(value) if is_list else [] if value is None else [value]
    return [item.item() if isinstance(item, np.generic) else item for item in items]
