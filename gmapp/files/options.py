"""The options of `read`, each in one form."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gmapp.files.cells import Cell


class Condition(NamedTuple):
    """One --where."""

    column: str
    values: str  # separated by commas


class NamedColumn(NamedTuple):
    """A column that an option names."""

    option: str
    name: str


@dataclass(frozen=True, kw_only=True)
class Options:
    """What to read from a file. `read` says what each means."""

    path: str | os.PathLike[str]
    column: str | None
    by: str | None
    where: list[Condition]
    year: int | None
    latest: bool
    missing: list[Cell]
    count: str | None
    weight: str | None
    size: str | None
    equivalence: float | str  # a power of the size, or a column
    strata: str | None
    cluster: str | None
    replicates: str | None
    replicate_scale: float | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    drop_nonpositive: bool
    keep_aggregates: bool
    keep_negative: bool

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | os.PathLike):
            raise ValueError(f"path must be the name of a file, not a {type(self.path).__name__}.")
        if self.keep_negative and self.drop_nonpositive:
            raise ValueError(
                "--keep-negative and --drop-nonpositive contradict each other. Give one."
            )
        if self.decimal not in (None, ".", ","):
            raise ValueError(f"--decimal must be . or , and not {self.decimal!r}.")
        is_power = isinstance(self.equivalence, Real) and 0 <= float(self.equivalence) <= 1
        if not (is_power or isinstance(self.equivalence, str)):
            raise ValueError(
                f"--equivalence must be from 0 to 1, or a column, not {self.equivalence!r}. 0.5 "
                "divides by the square root of the size, and 1 gives income per head."
            )
        if is_power and self.equivalence != 0.5 and not self.size:
            raise ValueError("--equivalence needs --size, the column with each household's size.")
        if (self.replicates is None) != (self.replicate_scale is None):
            raise ValueError(
                "--replicates and --replicate-scale go together. The survey's guide gives the "
                "scale: 0.05 for the American Community Survey, say."
            )
        if self.replicates and (not self.weight or self.strata or self.cluster):
            raise ValueError(
                "--replicates needs the main weight in --weight, and stands in for --strata and "
                "--cluster, so leave those out."
            )

    @property
    def named_columns(self) -> list[NamedColumn]:
        """The options that name a column other than the incomes, each with that name."""
        names = {
            "--by": self.by,
            "--count": self.count,
            "--weight": self.weight,
            "--size": self.size,
            "--strata": self.strata,
            "--cluster": self.cluster,
            "--equivalence": self.equivalence,
        }
        named = [NamedColumn("--where", condition.column) for condition in self.where]
        named += [
            NamedColumn(option, name) for option, name in names.items() if isinstance(name, str)
        ]
        return named


def as_power_or_name(value: float | str) -> float | str:
    """Return numeric text as a number, since the command line gives only text."""
    try:
        return float(value or 0.5) if isinstance(value, str) else value
    except ValueError:
        return value


def as_condition(condition: object) -> Condition:
    """Split COLUMN=VALUE."""
    name, equals, values = str(condition).partition("=")
    if not equals:
        raise ValueError(f"--where {condition!r} must have the form COLUMN=VALUE[,VALUE...].")
    return Condition(name.strip(), values)


def as_name(value: object) -> str | None:
    """Return a name as text. An empty one is none, as in notebook 13."""
    return None if value in (None, "") else str(value)


def as_list(value: Any) -> list[Any]:
    """Return none, one or several values as a list."""
    if value is None:
        return []
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    items = list(value) if is_list else [value]
    return [item.item() if isinstance(item, np.generic) else item for item in items]
