"""Coverage of nominal 95% intervals at n = 15, and their width beside the percentile interval's."""

from measure import TOWNS  # isort: skip

import joblib
import numpy as np
import pandas as pd

import gmlib as gm
from gmlib._bundled import DATA
from gmlib._populations.moments import Population

INDICES = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini, gm.vmr]
SAMPLES = 4000
N = 15


def trial(population: Population) -> dict[str, str]:
    """Return coverage, the percentile interval's in brackets, and the ratio of median widths."""
    rng = np.random.default_rng(0)
    ends = []
    for x in population.sample((SAMPLES, N), rng):
        # The interval is the same for every method, and the jackknife is the quickest.
        table = gm.correct(x, indices=INDICES, method="jackknife", level=0.95, rng=rng).table
        resamples = rng.choice(x, (999, N))
        percentile = [np.quantile(index(resamples, axis=1), [0.025, 0.975]) for index in INDICES]
        ends.append(np.array([table[["low", "high"]], percentile]))
    low, high = np.moveaxis(np.array(ends), -1, 0)
    truth = np.array([index.population(population) for index in INDICES])
    ours, theirs = ((low <= truth) & (truth <= high)).mean(axis=0)
    wider = np.divide(*np.median(high - low, axis=0))
    rows = zip(INDICES, ours, theirs, wider, strict=True)
    return {index.label: f"{a:.3f} ({b:.2f}) ×{w:.2f}" for index, a, b, w in rows}


if __name__ == "__main__":
    populations: dict[str, Population] = {f"α₂ = {a}": town for a, town in TOWNS.items()}
    populations["Wages"] = gm.Empirical(pd.read_csv(DATA / "cps1988.csv").wage)
    populations["Incomes"] = gm.Empirical(pd.read_csv(DATA / "sipp1991.csv").income)
    rows = joblib.Parallel(n_jobs=2)(map(joblib.delayed(trial), populations.values()))
    print(pd.DataFrame(rows, index=list(populations)).to_string())
