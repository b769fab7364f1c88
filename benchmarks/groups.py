"""Many groups: the pooled correction, the between part, and the test of a difference."""

from measure import seconds  # isort: skip

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import gmlib as gm
from gmapp.bundled import DATA
from gmlib._groups import pooled
from gmlib._shared import Array

WAGES = pd.read_csv(DATA / "cps1988.csv")
LEVELS = (np.arange(4000) + 0.5) / 4000


def family(quantiles: Callable[..., Array], parameters: Array) -> list[Array]:
    """Return a population for each parameter."""
    return [quantiles(LEVELS, parameter) for parameter in parameters]


CELLS = [g.to_numpy() for _, g in WAGES.groupby(["education", "region"]).wage if len(g) >= 100]
FAMILIES = {
    "Wages by education and region": CELLS,
    "Heavy tails, x^-2 to x^-3": family(stats.fisk.ppf, np.linspace(2, 3, 40)),
    "Gammas, shapes 1 to 10": family(stats.gamma.ppf, np.geomspace(1, 10, 40)),
    "Lognormals, σ from 0.2 to 1.2": family(stats.lognorm.ppf, np.linspace(0.2, 1.2, 40)),
    "Half gammas of shape 1, half Pareto": family(stats.gamma.ppf, np.ones(20))
    + family(stats.pareto.ppf, np.full(20, 2.5)),
}


def pooling(groups: Sequence[Array], studies: int, count: int = 0) -> dict[str, Any]:
    """Measure Theil T on samples of 6 to 16, from every group or from `count` of them."""
    rng = np.random.default_rng(0)
    tables = []
    for _ in range(studies):
        some = [groups[g] for g in rng.permutation(len(groups))[: count or None]]
        sizes = rng.integers(6, 17, len(some))
        x = np.concatenate([rng.choice(people, n) for people, n in zip(some, sizes, strict=True)])
        labels = np.repeat(np.arange(len(some)), sizes)
        table = gm.correct_by(x, labels, indices="theil_t", method="pooled").table
        jackknife = gm.correct_by(x, labels, indices="theil_t", method="jackknife").table.corrected
        tables.append(table.assign(jackknife=jackknife, truth=list(map(gm.theil_t, some))))
    t = pd.concat(tables).rename(columns={"estimate": "plain", "corrected": "pooled"})
    errors = t[["plain", "jackknife", "pooled", "shrunk"]].sub(t.truth, axis=0)
    mse = (errors**2).mean()
    found = {f"bias {name}": errors[name].mean() / t.truth.mean() for name in errors.columns[:3]}
    return found | {f"MSE {name}": mse[name] / mse["plain"] for name in errors.columns[1:]}


def between(groups: Sequence[Array], studies: int = 1000) -> pd.DataFrame:
    """Measure the parts of Theil T with 10 values a group."""
    rng = np.random.default_rng(0)
    labels = np.repeat(np.arange(len(groups)), 10)
    weights = np.concatenate([np.full(len(people), 1 / len(people)) for people in groups])
    total = gm.theil_t(np.concatenate(groups), weights=weights)
    apart = gm.theil_t([people.mean() for people in groups])
    truth = np.array([total, total - apart, apart])
    rows = []
    for _ in range(studies):
        x = np.concatenate([rng.choice(people, 10) for people in groups])
        t = gm.decompose(x, labels, indices="theil_t").table
        rows.append([t.estimate / truth - 1, t.corrected / truth - 1])
    names = ["plain bias", "corrected bias"]
    return pd.DataFrame(
        np.mean(np.array(rows, float), axis=0), names, ["total", "within", "between"]
    )


def rejections(
    people: Array, n: int, m: int, power: float, studies: int = 4000
) -> dict[str, float]:
    """How often 5% tests find a difference, when the first sample is raised to `power`."""
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(studies):
        a = 3 * rng.choice(people, n) ** power
        b = rng.choice(people, m)
        both = np.concatenate([a, b]), np.arange(n + m) < n, False
        t = gm.compare(*both, indices="theil_t", rng=rng).table.iloc[0]
        survey = gm.compare(*both, indices="theil_t", design=gm.Design()).table.iloc[0]
        usual = abs(survey.estimate) > 1.96 * t.se
        rows.append([t.p <= 0.05, survey.p <= 0.05, usual])
    names = ["compare", "with a design", "normal test"]
    return dict(zip(names, np.mean(rows, axis=0), strict=True))


if __name__ == "__main__":
    pd.set_option("display.width", 200, "display.max_columns", 20, "display.precision", 3)
    x = np.random.default_rng(0).choice(WAGES.wage, 20_000)
    labels = np.arange(20_000) // 20
    ours, default = (
        min(seconds(gm.correct_by, x, labels, method=m) for _ in range(3))
        for m in ("pooled", "mixture")
    )
    print(f"1,000 groups of 20: pooled takes {ours / default:.2f} of the default method's time")
    one = min(seconds(gm.compare, x[:110], np.arange(110) < 10, False) for _ in range(3))
    print(f"One comparison of 110 values: {one:.3f} s")
    print(pd.DataFrame({name: pooling(groups, 300) for name, groups in FAMILIES.items()}).T)
    pooled.FEWEST_GROUPS = 2  # to see what the limit guards against
    for name in list(FAMILIES)[::3]:
        print(
            name,
            pd.DataFrame({k: pooling(FAMILIES[name], 4000 // k, k) for k in (2, 3, 5, 10, 20)}).T,
            sep="\n",
        )
    print(pd.concat({name: between(groups) for name, groups in list(FAMILIES.items())[:2]}))
    tails = {"Wages": WAGES.wage.to_numpy(), "Heavy tail": stats.fisk.ppf(LEVELS, 2.5)}
    cases = [(10, 100, 1), (50, 50, 1), (50, 50, 1.4)]
    print(
        pd.DataFrame(
            {
                (name, *case): rejections(people, *case)
                for name, people in tails.items()
                for case in cases
            }
        ).T
    )
