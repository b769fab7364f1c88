"""Many runs of one notebook: a sweep of its parameters, or a list with a row for each run."""

import csv
import io
import shlex
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, Self

from gmapp.book.parameters import items_of
from gmapp.files.formats.encoding import as_utf8
from gmapp.reports.run import catalog
from gmapp.reports.run.planning import Run, public
from gmlib._shared import quoted

MOST_RUNS = 1000
_LONGEST_NAME = 120  # bytes, which leave room in a file's name


@dataclass(frozen=True)
class Sweep:
    """A run for each combination of some parameters' values. With none, it is the run itself."""

    texts: Mapping[str, str]  # the values of each parameter, as they were given

    def __bool__(self) -> bool:
        return bool(self.texts)

    @property
    def parameters(self) -> list[str]:
        """The names of those that vary."""
        return list(self.texts)

    @property
    def flags(self) -> str:
        """Its words on the command line."""
        return shlex.join(
            word for pair in public(self.texts).items() for word in ("--sweep", *pair)
        )

    def runs(self, base: Run) -> list[Run]:
        """Return its runs of one notebook."""
        grids = []
        for name, text in self.texts.items():
            is_numeric = not isinstance(base.chapter.defaults[name], str)
            values = (base.chapter.parse(name, v) for v in items_of(name, text, numeric=is_numeric))
            grids.append(list({repr(value): value for value in values}.values()))
            if not grids[-1]:
                raise ValueError(f"--sweep {name} needs values, as in --sweep n 5,10,20.")
        if prod(map(len, grids)) > MOST_RUNS:
            raise ValueError(f"A sweep has at most {MOST_RUNS:,} runs. Give --sweep fewer values.")
        settings = (dict(zip(self.texts, values, strict=True)) for values in product(*grids))
        return [Run(base.chapter, base.parameters | setting) for setting in settings]

    def setting(self, run: Run) -> dict[str, Any]:
        """Return what tells one of its runs from the others."""
        return {name: run.parameters[name] for name in self.texts}


def folded(name: str) -> str:
    """Return a file's name as the least particular file system compares it."""
    return unicodedata.normalize("NFC", name).casefold()


def _table(path: Path) -> list[list[str]]:
    """Return the rows of a file that are not blank. Its first line shows the separator."""
    text = as_utf8(path.read_bytes(), None, []).decode().lstrip()
    separator = max(",;\t", key=text.partition("\n")[0].count)
    lines = io.StringIO(text, newline="")
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"It is not CSV: {error}.") from None
    return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]


def _rows(header: list[str], body: list[list[str]]) -> list[dict[str, str]]:
    """Return the cells of each row that are not empty, by their column."""
    named = list(filter(None, header))
    if "name" not in named or len(set(named)) < len(named):
        raise ValueError("Its first line must name each column once, and one of them `name`.")
    if not 0 < len(body) <= MOST_RUNS:
        raise ValueError(f"It must have from 1 to {MOST_RUNS:,} runs, and has {len(body):,}.")
    rows = []
    for number, cells in enumerate(body, start=2):
        row = {column: cell for column, cell in zip(header, cells, strict=False) if cell}
        if "" in row or any(cells[len(header) :]):
            raise ValueError(
                f"Row {number} has a value under no heading. Put a list in quotation marks, as in "
                '"0.8,3".'
            )
        if not 0 < len(row.get("name", "").encode()) <= _LONGEST_NAME:
            raise ValueError(f"Row {number} needs a name, of at most {_LONGEST_NAME} bytes.")
        rows.append(row)
    return rows


@dataclass(frozen=True)
class RunList:
    """A run for each row of a file, such as a class's list. An empty cell changes nothing."""

    path: Path
    parameters: list[str]
    rows: list[dict[str, str]]

    @classmethod
    def read(cls, path: Path, notebooks: Sequence[str] = ()) -> Self:
        """Read a file with a column `name`, and a column for each of some notebooks' parameters."""
        known = {name for one in notebooks for name in catalog.find(one).defaults}
        try:
            header, *body = _table(path) or [[]]
            header = [column if column in known else column.lower() for column in header]
            return cls(path, [k for k in header if k not in ("name", "")], _rows(header, body))
        except ValueError as error:
            raise ValueError(f"{quoted(str(path))} is no list of runs. {error}") from None

    @property
    def texts(self) -> dict[str, str]:
        """What names the list as a whole."""
        return {"runs": self.path.name}

    @property
    def flags(self) -> str:
        """Its words on the command line."""
        return shlex.join(["--runs", self.path.name])

    def runs(self, base: Run) -> list[Run]:
        """Return its runs of one notebook."""
        runs: dict[str, Run] = {}
        for row in self.rows:
            try:
                values = {k: base.chapter.parse(k, row[k]) for k in self.parameters if k in row}
            except ValueError as error:
                raise ValueError(f"In the row of {quoted(row['name'])}: {error}") from None
            run = Run(base.chapter, base.parameters | values, row["name"])
            if runs.setdefault(folded(run.name), run) is not run:
                raise ValueError(f"Two rows are named like {quoted(run.label)}. Tell them apart.")
        return list(runs.values())

    def setting(self, run: Run) -> dict[str, Any]:
        """Return what tells one of its runs from the others."""
        return {"name": run.label} | {name: run.values[name] for name in self.parameters}


Series = Sweep | RunList
