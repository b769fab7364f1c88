"""Single calls on large inputs: their time, their memory, and how both grow."""

from measure import TOWNS, in_new_process, seconds  # isort: skip

import pandas as pd

import gmlib as gm
from gmapp.bundled import DATA
from gmlib._named import PAPER_INDICES

TOWN = TOWNS[2]
MILLION = """
import gmlib as gm
gm.correct(gm.GammaMixture([0.6, 0.4], [0.5, 2], 1).sample(10**6, rng=0), method={!r})
"""


def exact_biases() -> None:
    six = gm.GammaMixture([0.3, 0.2, 0.2, 0.1, 0.1, 0.1], [0.05, 0.7, 3, 40, 900, 20_000], 1)
    small, large = (
        sum(seconds(index.bias, six, n) for index in PAPER_INDICES) for n in (10, 10**6)
    )
    print(f"Five biases, six components: {small:.3f} s at n = 10, {large:.3f} s at a million")
    wages = gm.Empirical(pd.read_csv(DATA / "cps1988.csv").wage)
    total = sum(seconds(index.bias, wages, 10) for index in [*PAPER_INDICES, gm.gini])
    print(f"Six biases, 28,155 wages as the population: {total:.2f} s")


def corrections() -> None:
    for method in ("mixture", "jackknife", "bootstrap"):
        memory = in_new_process("-c", MILLION.format(method))[1]
        samples = [TOWN.sample(n, rng=0) for n in (250_000, 10**6)]
        small, large = (
            min(seconds(gm.correct, x, method=method) for _ in range(3)) for x in samples
        )
        print(f"A million values, {method}: {large:.2f} s and {memory:.0f} MB, ", end="")
        print(f"{large / small:.1f} times as long as a quarter of them")
    for name, common in [("common rate", True), ("distinct rates", False)]:
        samples = list(TOWN.sample((10, 25), rng=0))
        slowest = max(
            seconds(gm.correct, x, common_rate=common, level=0.95, rng=0) for x in samples
        )
        print(f"Intervals at n = 25, {name}: at most {slowest:.2f} s over 10 samples")


if __name__ == "__main__":
    exact_biases()
    corrections()
