"""The options of `read`, each in one form."""

import codecs
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gmapp.files.cells import Cell, as_cell
from gmapp.files.doubt import ACCEPTABLE
from gmlib._shared import as_count

_SEPARATORS = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Condition(NamedTuple):
    """One --where."""

    column: str
    values: str  # separated by commas


class NamedColumn(NamedTuple):
    """A column that an option names."""

    option: str
    name: str


@dataclass
class Options:
    """What to read from a file. `read` says what each means, and which spellings it takes."""

    path: str | os.PathLike[str]
    _: KW_ONLY
    column: str | None = None
    by: str | None = None
    where: Iterable[Any] = ()
    year: int | None = None
    latest: bool = False
    missing: Iterable[Cell] = ()
    count: str | None = None
    weight: str | None = None
    size: str | None = None
    equivalence: float | str = 0.5  # a power of the size, or a column
    strata: str | None = None
    cluster: str | None = None
    replicates: str | None = None
    replicate_scale: float | None = None
    sheet: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    drop_nonpositive: bool = False
    keep_aggregates: bool = False
    keep_negative: bool = False
    accept: Iterable[str] = ()

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.type == str | None:  # an empty name is none, as in a notebook
                value = getattr(self, field.name)
                setattr(self, field.name, None if value in (None, "") else str(value))
        if isinstance(self.where, dict):
            raise ValueError('where takes conditions as text, such as ["region=south,west"].')
        self.where = list(map(_as_condition, _as_list(self.where)))
        self.year = None if self.year is None else as_count(self.year, "--year", 0)
        self.missing = list(dict.fromkeys(map(as_cell, _as_list(self.missing))))
        self.accept = re.findall(r"[^,\s]+", ",".join(map(str, _as_list(self.accept))))
        self.separator = self.separator and _SEPARATORS.get(self.separator.lower(), self.separator)
        if isinstance(self.equivalence, str):  # the command line gives only text
            with suppress(ValueError):
                self.equivalence = float(self.equivalence or 0.5)
        self._check()

    def _check(self) -> None:
        if unknown := [name for name in self.accept if name not in ACCEPTABLE.split(", ")]:
            raise ValueError(f"--accept takes {ACCEPTABLE}, and not {unknown[0]!r}.")
        if self.separator and not re.fullmatch(r"[\t -!#-/:-@\[-`{-~]", self.separator):
            raise ValueError(f"--separator takes one mark, tab or space, not {self.separator!r}.")
        try:
            self.encoding = self.encoding and codecs.lookup(self.encoding).name
        except LookupError:
            raise ValueError(f"--encoding {self.encoding!r} is unknown. Try cp1252.") from None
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
        named = [NamedColumn("--where", condition.column) for condition in self.where]
        for keyword in ("by", "count", "weight", "size", "strata", "cluster", "equivalence"):
            if isinstance(name := getattr(self, keyword), str):
                named.append(NamedColumn(f"--{keyword}", name))
        return named


def _as_condition(condition: object) -> Condition:
    """Split COLUMN=VALUE."""
    name, equals, values = str(condition).partition("=")
    if not equals:
        raise ValueError(f"--where {condition!r} must have the form COLUMN=VALUE[,VALUE...].")
    return Condition(name.strip(), values)


def _as_list(value: Any) -> list[Any]:
    """Return none, one or several values as a list."""
    if value is None:
        return []
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    items = list(value) if is_list else [value]
    return [item.item() if isinstance(item, np.generic) else item for item in items]
