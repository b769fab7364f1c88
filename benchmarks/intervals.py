"""The coverage of every kind of 95% interval, on six populations. Name some parts, or get all."""

import measure  # isort: skip  # noqa: F401

import sys
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import stats

import gmlib as gm
from gmapp.bundled import DATA
from gmlib._correction import intervals
from gmlib._named import as_indices
from gmlib._populations.distribution import as_population
from gmlib._shared import Array

GIVEN = {
    "gamma 0.5": gm.GammaMixture([1], [0.5]),
    "gamma 2": gm.GammaMixture([1], [2]),
    "wages": gm.Empirical(pd.read_csv(DATA / "cps1988.csv").wage),
    "incomes": gm.Empirical(pd.read_csv(DATA / "sipp1991.csv").income),
    "lognormal": stats.lognorm(0.8),
    "Burr": stats.burr12(2.8, 1.7),
}
POPULATIONS = {name: as_population(given) for name, given in GIVEN.items()}
SIZES = [10, 25, 100]
MAIN = ["theil_t", "theil_l", "atkinson_1", "gini"]
OPEN = ["vmr", "entropy_2", "atkinson_2", "top_share_0.01", "top_share_0.1", "bottom_share_0.1"]
OTHER = [*OPEN, "palma", "hoover", "bonferroni", "top_share_0.2", "bottom_share_0.4"]
PAIRS = [("lognormal", "incomes"), ("wages", "gamma 2"), ("gamma 0.5", "Burr"), ("wages", "wages")]


def truths(name: str, indices: list[str]) -> Array:
    return np.array([index.population(POPULATIONS[name]) for index in as_indices(indices)])


def covered(table_of: Callable[[Any], pd.DataFrame], truth: Array, count: int) -> "pd.Series[Any]":
    """Return the share of some tables whose intervals hold the truth, for each row."""
    rng = np.random.default_rng(1)
    with warnings.catch_warnings(action="ignore", category=gm.DataWarning):
        tables = [table_of(rng) for _ in range(count)]
    slack = 1e-12  # a between part of 0 is on the edge
    hits = [(table.low <= truth + slack) & (truth <= table.high) for table in tables]
    return pd.Series(np.mean(hits, axis=0), tables[0].index)


def independent(name: str, n: int, indices: list[str], count: int, side: float) -> pd.DataFrame:
    intervals.UNEQUAL_SIDE = side
    options: dict[str, Any] = {"methods": (), "indices": indices, "level": 0.95, "rng": 1}
    return gm.simulate({name: POPULATIONS[name]}, n, count, **options).set_index("index")


def survey(name: str, n: int, kind: str) -> "pd.Series[Any]":
    """Draw n people of unequal weight, or n clusters of 8 people who are alike."""
    people = np.sort(POPULATIONS[name].sample(400_000, rng=0))

    def table_of(rng: Any) -> pd.DataFrame:
        cluster = np.arange(n) if kind == "weights" else np.repeat(np.arange(n), 8)
        score = np.sqrt(0.3) * rng.normal(size=n)[cluster]
        score += np.sqrt(0.7) * rng.normal(size=len(cluster))
        x = people[(stats.norm.cdf(score) * len(people)).astype(int)]
        w = rng.uniform(1, 4, n)[cluster]
        design = gm.Design(weights=w, clusters=cluster, strata=cluster % 2)
        if kind == "replicates":  # the jackknife's, which hide the clusters
            factors = (cluster[:, None] != np.arange(n)) * n / (n - 1)
            design = gm.Design(weights=w, replicates=w[:, None] * factors, scale=1 - 1 / n)
        return gm.correct(x, indices=[*MAIN, *OPEN], design=design, level=0.95).table

    return covered(table_of, truths(name, [*MAIN, *OPEN]), 500)


def difference(pair: tuple[str, str], sizes: tuple[int, int], design: Any) -> "pd.Series[Any]":
    indices = ["theil_t", "gini", "entropy_2", "top_share_0.1", "bottom_share_0.4"]

    def table_of(rng: Any) -> pd.DataFrame:
        x = np.concatenate(
            [POPULATIONS[k].sample(n, rng) for k, n in zip(pair, sizes, strict=True)]
        )
        groups = np.repeat([0, 1], sizes)
        return gm.compare(x, groups, 1, indices=indices, design=design, rng=rng).table.loc[[0]]

    truth = truths(pair[0], indices) - truths(pair[1], indices)
    return covered(table_of, truth, 500).droplevel("group")


def parts(name: str, groups: int, n: int, kind: str) -> "pd.Series[Any]":
    """Decompose groups whose means differ sixfold, and whose sizes are fixed or drawn."""
    means = np.geomspace(1, 6, groups)

    def table_of(rng: Any) -> pd.DataFrame:
        fixed = np.arange(groups * n) % groups
        labels = fixed if kind == "fixed" else rng.choice(fixed, len(fixed))
        x = POPULATIONS[name].sample(len(labels), rng) * means[labels]
        return gm.decompose(x, labels, indices="theil_t", level=0.95).table

    [within] = truths(name, ["theil_t"])
    between = gm.theil_t(means)
    return covered(table_of, np.array([within + between, within, between]), 400).droplevel("index")


def pooled(names: tuple[str, ...], n: int) -> "pd.Series[Any]":
    """Pool 24 groups, from one population or from all."""
    sources = np.resize(names, 24)
    indices = ["theil_t", "gini", "vmr"]

    def table_of(rng: Any) -> pd.DataFrame:
        x = np.concatenate([POPULATIONS[name].sample(n, rng) for name in sources])
        options: dict[str, Any] = {"indices": indices, "method": "pooled", "rng": rng}
        return gm.correct_by(x, np.arange(len(x)) // n, level=0.95, **options).table

    truth = np.concatenate([truths(name, indices) for name in sources])
    return covered(table_of, truth, 50).groupby("index").mean()


def cells(task: Callable[..., Any], *grids: Any) -> Any:
    """Run a task for each combination, and stack the results."""
    keys = list(product(*grids))
    found = joblib.Parallel(n_jobs=-1)(joblib.delayed(task)(*key) for key in keys)
    return pd.concat(dict(zip(map(str, keys), found, strict=True)))


def report(coverage: "pd.Series[Any]") -> None:
    rows = coverage.groupby(level=-1, sort=False)
    worst = rows.idxmin().str[0]
    print(rows.agg(["mean", "min"]).assign(worst=worst).round(3).to_string(), flush=True)


def rules() -> None:
    """Set our rule beside equal tails, and beside the next narrower rule."""
    for side, count in [(0.2, 3000), (0.3, 1500), (0.5, 1500)]:
        task = partial(independent, indices=MAIN, count=count, side=side)
        found = cells(task, POPULATIONS, SIZES)
        print(f"{5 * side:g}% beyond the upper end. Mean log width:", np.log(found.width).mean())
        report(found.coverage)


def others() -> None:
    task = partial(independent, indices=OTHER, count=600, side=intervals.UNEQUAL_SIDE)
    report(cells(task, POPULATIONS, [10, 25, 50, 100]).coverage)


PARTS: dict[str, Callable[[], None]] = {
    "rules": rules,
    "others": others,
    "surveys": lambda: report(
        cells(survey, POPULATIONS, [10, 30, 100], ["weights", "clusters", "replicates"])
    ),
    "differences": lambda: report(
        cells(difference, PAIRS, [(10, 10), (100, 10), (100, 100)], [None, gm.Design()])
    ),
    "parts": lambda: report(cells(parts, POPULATIONS, [3, 10], [10, 50], ["fixed", "drawn"])),
    "pooled": lambda: report(
        cells(pooled, [*((name,) for name in POPULATIONS), tuple(POPULATIONS)], [10, 25, 100])
    ),
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        print(part)
        PARTS[part]()
