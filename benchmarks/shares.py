"""How each correction does for shares, and with zeros, on the wages."""

import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.bundled import DATA

WAGES = pd.read_csv(DATA / "cps1988.csv").wage.to_numpy()
SHARES = [gm.top_share(0.1), gm.top_share(0.01), gm.bottom_share(0.4)]
CASES = {
    "wages": (gm.Empirical(WAGES), SHARES),
    "10% zeros": (gm.Empirical(np.append(WAGES, np.zeros(len(WAGES) // 9))), [gm.gini, gm.theil_t]),
}
METHODS = ["mixture", "jackknife", "bootstrap"]


def by_default_cases(n: int, count: int = 4000) -> pd.DataFrame:
    """Return the bias of the top 10% share, in %, where the jackknife would be the default."""
    rng = np.random.default_rng(0)
    share = gm.top_share(0.1)
    rows = {}
    for case, people in {"a design": WAGES, "debts": WAGES - 150}.items():
        tables = []
        for x in rng.choice(people, (count, n)):
            design = gm.Design(weights=rng.uniform(1, 4, n)) if case == "a design" else None
            tables.append(gm.correct(x, indices=share, method="jackknife", design=design).table)
        table = pd.concat(tables)
        errors = table.assign(jackknife=table.estimate - table.bias)[["estimate", "jackknife"]]
        rows[case] = (100 * (errors / share(people) - 1)).agg(["mean", "sem"]).unstack()
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    print(pd.concat({n: by_default_cases(n) for n in (10, 50)}).round(1))
    for name, (people, indices) in CASES.items():
        study = gm.simulate({name: people}, [10, 50], 2000, methods=METHODS, indices=indices, rng=0)
        study["bias, %"] = 100 * study.bias / study.truth
        study["MSE over plug-in"] = study.mse / study.groupby(["n", "index"]).mse.transform("first")
        shown = ["bias, %", "MSE over plug-in"]
        print(
            study.pivot(index=["index", "n"], columns="estimator", values=shown)
            .round(2)
            .to_string()
        )
