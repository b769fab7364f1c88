"""How often the reader stops on a sound file: samples of real incomes, and invented tables."""

import measure  # isort: skip  # noqa: F401

import tempfile
import warnings
from collections import Counter
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.bundled import DATA
from gmapp.files.doubt import Refusal
from gmlib._shared import Array

RNG = np.random.default_rng(0)
WAGES = pd.read_csv(DATA / "cps1988.csv").wage.to_numpy()
INCOMES = pd.read_csv(DATA / "sipp1991.csv").income.to_numpy()
GDP = pd.read_csv(DATA / "gapminder.csv").gdp_per_capita.to_numpy()
SOURCES: dict[str, Callable[[int], Array]] = {
    "weekly wages": lambda n: RNG.choice(WAGES, n),
    "whole dollars": lambda n: RNG.choice(WAGES, n).round(),
    "hourly wages": lambda n: (RNG.choice(WAGES, n) / RNG.integers(35, 46, n)).round(4),
    "thousands": lambda n: RNG.choice(INCOMES, n),
    "whole thousands": lambda n: RNG.choice(INCOMES, n).round(),
    "GDP": lambda n: RNG.choice(GDP, n),
    "round salaries": lambda n: np.ceil(RNG.lognormal(10.8, 0.6, n) / 1000) * 1000,
    "Pareto 1.5": lambda n: (10_000 * (1 + RNG.pareto(1.5, n))).round(),
}
SIZES = [5, 10, 20, 50, 120, 500]


def tables(x: Array) -> list[pd.DataFrame]:
    """Return the incomes alone, ranked, and in a payroll with ordinary columns."""
    n = len(x)
    payroll = {
        "id": np.sort(RNG.choice(4 * n, n, replace=False)) + RNG.choice([1, 100, 1000]),
        "team": RNG.choice(list("abcde"), n),
        "age": RNG.integers(18, 66, n),
        "born": RNG.integers(1960, 2005, n),
        "children": RNG.poisson(1, n),
    }
    ranked = {"rank": np.arange(1, n + 1), "pay": np.sort(x)[::-1]}
    return [pd.DataFrame(columns) for columns in ({"pay": x}, ranked, payroll | {"pay": x})]


if __name__ == "__main__":
    warnings.simplefilter("ignore", gm.DataWarning)
    found: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pay.csv")
        for (name, draw), size, _ in product(SOURCES.items(), SIZES, range(25)):
            for table in tables(draw(size)):
                table.to_csv(path, index=False)
                found["files"] += 1
                try:
                    data = gm.read(path, column="pay", decimal=".")
                    found["with a warning"] += any(note.kind == "warning" for note in data.notes)
                    found["with rows left out"] += len(data.values) < size
                except Refusal as refusal:
                    found[f"stopped by {refusal.args[0].name}: {name}, {table.columns[0]}"] += 1
    print(pd.Series(found).to_string())
