"""How often each warning fires where it should, and on sound data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

import gmlib as gm
from gmapp.bundled import DATA
from gmlib._shared import Array

TRIALS = 200
RNG = np.random.default_rng(0)
MEN = pd.read_csv(DATA / "cps1988.csv")
CELLS = [g.to_numpy() for _, g in MEN.groupby(["education", "region"]).wage if len(g) >= 100]
REAL = {
    "wages": MEN.wage.to_numpy(),
    "incomes": pd.read_csv(DATA / "sipp1991.csv").income.to_numpy(),
    "young men": pd.read_csv(DATA / "nls1976.csv").wage.to_numpy(float),
}
QUICK: dict[str, Any] = {"indices": "theil_t"}


def rate(case: str, word: str, result: Callable[..., Any]) -> None:
    notes = (result().notes for _ in range(TRIALS))
    fired = [any(n.startswith("Warning") and word in n for n in some) for some in notes]
    print(f"{case:58} {np.mean(fired):4.0%}")


def draw(source: Any, size: Any) -> Array:
    listed = isinstance(source, np.ndarray)
    return np.asarray(RNG.choice(source, size) if listed else source.rvs(size, random_state=RNG))


def tails() -> None:
    heavy = {"Pareto 1.6": stats.pareto(1.6), "Singh-Maddala, tail 1.6": stats.burr12(2, 0.8)}
    light = {"gamma 0.5": stats.gamma(0.5), "lognormal 0.8": stats.lognorm(0.8)}
    for name, source in (heavy | REAL | light).items():
        for n in (100, 200, 500, 5000):
            one = lambda s=source, n=n: gm.correct(draw(s, n), method="jackknife", **QUICK)  # noqa: E731
            rate(f"Heavy tail: {name}, n = {n}", "heavy tail", one)


def comparisons() -> None:
    def like(source: Any) -> Any:
        """Return the gamma with the same Theil T."""
        index = (
            gm.theil_t(source) if isinstance(source, np.ndarray) else gm.theil_t.population(source)
        )
        gap = lambda a: gm.theil_t.population(gm.GammaMixture([1], [a])) - index  # noqa: E731
        return stats.gamma(optimize.brentq(gap, 0.1, 100))

    unlike: dict[str, Any] = {
        "Pareto 2.5": stats.pareto(2.5),
        "Singh-Maddala, tail 3": stats.burr12(3, 1),
    }
    unlike |= {"lognormal 1": stats.lognorm(1), "wages": REAL["wages"]}
    pairs: dict[str, Any] = {
        f"{name} against a gamma": (source, like(source)) for name, source in unlike.items()
    }
    pairs |= {f"{name} against themselves": (x, x) for name, x in REAL.items()}
    for name, pair in pairs.items():
        side = np.arange(4000) // 2000
        found = [
            gm.compare(np.concatenate([draw(s, 2000) for s in pair]), side, 0, **QUICK)
            for _ in range(TRIALS)
        ]
        alarms = np.mean([result.table.p.item() < 0.05 for result in found])
        rate(f"Tails: {name} (false alarms {alarms:.0%})", "tail", iter(found).__next__)


def pooling() -> None:
    def pooled(sources: list[Any], times: float = 0) -> Any:
        sizes = RNG.integers(6, 17, len(sources))
        x = np.concatenate(list(map(draw, sources, sizes)))
        x[0] = max(x[0], times * np.median(x))
        return gm.correct_by(x, np.repeat(range(len(sizes)), sizes), method="pooled", **QUICK)

    rate("Pooling: one value 200 times the median", "so high", lambda: pooled(CELLS, 200))
    rate(
        "Pooling: exponential and Pareto groups",
        "in shape",
        lambda: pooled([stats.expon(), stats.pareto(3)] * 25),
    )
    for name, sources in {"wages by cell": CELLS, "incomes": [REAL["incomes"]] * 50}.items():
        rate(f"Pooling: {name}, either warning", "", lambda s=sources: pooled(s))


def decomposing() -> None:
    truth = gm.theil_t(REAL["wages"])  # the groups are alike, so all of it lies within them
    for groups, n in [(500, 2), (100, 2), (500, 3), (500, 5), (50, 10)]:
        labels = np.arange(groups * n) // n
        found = [
            gm.decompose(draw(REAL["wages"], len(labels)), labels, level=0.95, **QUICK)
            for _ in range(TRIALS // 8)
        ]
        within = pd.DataFrame([result.table.iloc[1] for result in found])
        covered = ((within.low <= truth) & (truth <= within.high)).mean()
        rate(
            f"Decomposing {groups} groups of {n} (covers {covered:.0%})",
            "so small",
            iter(found * 8).__next__,
        )


def raking() -> None:
    def domain(clusters: int) -> Any:
        cluster = np.arange(1200) // 20
        cell = RNG.integers(0, 8, 1200)
        table = 1 + 0.5 * RNG.choice([-1, 1], (60, 40))[cluster]  # Fay's factors
        table /= pd.DataFrame(table).groupby(cell).transform("mean").to_numpy()  # raking
        w = RNG.uniform(1, 3, 1200) * (cluster < clusters)
        design = gm.Design(weights=w, replicates=table * w[:, None], scale=0.1)
        return gm.correct(draw(REAL["wages"], 1200), design=design, **QUICK)

    for clusters in (2, 3, 4, 10, 30):
        rate(
            f"Raked replicates, a domain in {clusters} clusters",
            "very few",
            lambda k=clusters: domain(k),
        )


if __name__ == "__main__":
    for part in (tails, comparisons, pooling, decomposing, raking):
        part()
