"""`simulate`, which keeps a study's measures, and `replicate`, which keeps every estimate."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._inputs import Rng
from gmlib._named import Indices
from gmlib._studies.measures import Tally, warn_of_failures
from gmlib._studies.plan import Methods, Plan, Scenario, planned
from gmlib._studies.replications import by_cell

_COLUMNS = "truth mean bias mse bias_se mse_se unconverged failed coverage width"


def _rows(cell: Scenario, plan: Plan, times: int, columns: Mapping[str, Any]) -> pd.DataFrame:
    """Return a cell's rows. Each column broadcasts to (estimator, index, `times`)."""
    shape = (len(plan.estimators), len(plan.indices), times)
    estimator, index, _ = (codes.T.ravel() for codes in np.indices(shape))
    keys = {
        "population": pd.Index([cell.name], tupleize_cols=False).repeat(len(index)),
        "n": cell.n,
        "index": pd.Index([one.name for one in plan.indices])[index],
        "estimator": pd.Index(list(plan.estimators))[estimator],
    }
    values = {name: np.broadcast_to(column, shape).T.ravel() for name, column in columns.items()}
    return pd.DataFrame(keys | values)


def simulate(
    populations: Mapping[Any, Any],
    sizes: ArrayLike,
    replications: int = 1000,
    *,
    methods: Methods = ("mixture",),
    indices: Indices = None,
    components: int = 2,
    common_rate: bool = True,
    level: float | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Measure the bias and MSE of the plug-in and the corrected estimators.

    Parameters
    ----------
    populations : dict
        Populations by name.
    sizes : array_like
        The sample sizes.
    replications : int
        The number of samples from each population at each size.
    methods : method, or list or dict of them
        The corrections, as in `correct`. The keys of a dict name them, and else their own names
        do. The plug-in estimator, "plain", is always there. Every method sees the same samples.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default the paper's five.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    level : float, optional
        A confidence level, such as 0.95. It adds the intervals of `correct`.
    rng : int or Generator, optional
        The seed of the random numbers.
    n_jobs : int, optional
        The number of joblib's workers, or -1 for every core. By default one, or what
        `joblib.parallel_config` says.
    progress : bool, optional
        True shows a bar anywhere, and False nowhere. By default a terminal and JupyterLab get one.

    Returns
    -------
    DataFrame
        A row for each `population`, `n`, `index` and `estimator`, with `truth`, `mean`, `bias`,
        `mse`, their Monte Carlo errors `bias_se` and `mse_se`, and counts of `unconverged` fits
        and of replications that `failed` to give an estimate. With intervals it also has their
        `coverage` and their median `width`.

    Notes
    -----
    This is the paper's Algorithm 1. Each replication has its own fit. The samples of a cell depend
    only on `rng`, the population and its name, n and `replications`. `performance` gives the same
    numbers from `replicate`, and compares the estimators in pairs.

    The studentised interval allows for the bias by itself, so gmlib's methods all share it. A
    function has only the interval that it returns.

    Examples
    --------
    >>> import gmlib as gm
    >>> pop = gm.GammaMixture([0.6, 0.4], [0.5, 2], 1)
    >>> study = simulate({"a": pop}, [10], 4000, indices="theil_t", rng=0, progress=False)
    >>> study[["n", "estimator", "truth", "bias"]].round(2)
        n estimator  truth  bias
    0  10     plain   0.59 -0.05
    1  10   mixture   0.59 -0.01
    """
    cells, plan = planned(
        populations, sizes, replications, methods, indices, components, common_rate, level, rng
    )
    parts = []
    for cell, blocks in by_cell(cells, plan, n_jobs, progress):
        tally = Tally(cell.truth)
        unconverged = np.zeros((len(plan.estimators), 1), dtype=int)
        for block in blocks:
            tally.add(block.estimates, block.ends)
            unconverged[:, 0] += block.unconverged
        found = tally.measures() | {"unconverged": unconverged}
        columns = {name: found[name][..., None] for name in _COLUMNS.split() if name in found}
        parts.append(_rows(cell, plan, 1, columns))
    table = pd.concat(parts, ignore_index=True)
    warn_of_failures(table.failed, table.estimator)
    return table


def replicate(
    populations: Mapping[Any, Any],
    sizes: ArrayLike,
    replications: int = 1000,
    *,
    methods: Methods = ("mixture",),
    indices: Indices = None,
    components: int = 2,
    common_rate: bool = True,
    level: float | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run the study of `simulate`, on the same samples, and keep every estimate.

    Parameters
    ----------
    populations : dict
        Populations by name.
    sizes : array_like
        The sample sizes.
    replications : int
        The number of samples from each population at each size.
    methods : method, or list or dict of them
        The corrections, as in `correct`. The keys of a dict name them, and else their own names
        do. The plug-in estimator, "plain", is always there. Every method sees the same samples.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default the paper's five.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    level : float, optional
        A confidence level, such as 0.95. It adds the intervals of `correct`.
    rng : int or Generator, optional
        The seed of the random numbers.
    n_jobs : int, optional
        The number of joblib's workers, or -1 for every core. By default one, or what
        `joblib.parallel_config` says.
    progress : bool, optional
        True shows a bar anywhere, and False nowhere. By default a terminal and JupyterLab get one.

    Returns
    -------
    DataFrame
        A row for each `population`, `n`, `replication` (from 0), `index` and `estimator`, with the
        `truth` and the `estimate`, which is NaN where a method has none. With intervals it also
        has `low` and `high`. `performance` sums it up.

    Examples
    --------
    >>> import gmlib as gm
    >>> town = {"town": gm.GammaMixture([1], [1])}
    >>> replicate(town, [10], 500, methods=["factor", "jackknife"], indices="gini", rng=0).shape
    (1500, 7)
    """
    cells, plan = planned(
        populations, sizes, replications, methods, indices, components, common_rate, level, rng
    )
    parts = []
    for cell, blocks in by_cell(cells, plan, n_jobs, progress):
        done = 0
        for block in blocks:
            count = block.estimates.shape[-1]
            columns = {"replication": done + np.arange(count), "truth": cell.truth[:, None]}
            columns["estimate"] = block.estimates
            if block.ends is not None:
                columns["low"], columns["high"] = block.ends
            parts.append(_rows(cell, plan, count, columns))
            done += count
    runs = pd.concat(parts, ignore_index=True)
    runs.insert(2, "replication", runs.pop("replication"))
    warn_of_failures(runs.estimate.isna(), runs.estimator)
    return runs
