"""Monte Carlo studies of the estimators: Algorithm 1 of the paper, for any population."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._correction.independent import Independent
from gmlib._indices import Indices, as_indices
from gmlib._indices.index import Index, check_zeros, signs_for
from gmlib._inputs import NO_DEBTS, Array, Rng, as_count, as_generator, as_samples, as_sizes
from gmlib._methods import as_method
from gmlib._populations.distribution import as_population
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Population
from gmlib._populations.quadrature import STUDY
from gmlib._waiting import in_parallel, tracked, waiting


class _Plan(NamedTuple):
    """What all the cells of a study share. A cell is one population at one sample size."""

    replications: int
    indices: tuple[Index, ...]
    methods: list[Independent]
    seed: int


class _RunningMean:
    """The mean of values that come a block at a time, along their last axis."""

    def __init__(self) -> None:
        self._counts: list[int] = []
        self._means: list[Array] = []
        self._variances: list[Array] = []

    def add(self, values: Array) -> None:
        self._counts.append(values.shape[-1])
        self._means.append(values.mean(axis=-1))
        self._variances.append(values.var(axis=-1))

    def mean(self) -> Array:
        return np.asarray(np.average(self._means, axis=0, weights=self._counts))

    def se(self) -> Array:
        between = (self._means - self.mean()) ** 2
        variance = np.average(self._variances + between, axis=0, weights=self._counts)
        return np.asarray(np.sqrt(variance / (sum(self._counts) - 1)))


def _draw(name: object, population: Population, n: int, plan: _Plan) -> Iterator[Array]:
    """Draw a cell's samples, as blocks of rows."""
    # The stream depends on what the cell is, never on its place in the study.
    key = int.from_bytes(hashlib.sha256(str(name).encode()).digest()[:8])
    generator = np.random.default_rng([plan.seed, key, n])
    signs = signs_for(plan.indices) if plan.methods else NO_DEBTS
    height = max(1, min(2000, 2**19 // n))
    for first in range(0, plan.replications, height):
        draws = population.sample((min(height, plan.replications - first), n), generator)
        while isinstance(population, Empirical) and (empty := ~draws.any(axis=1)).any():
            draws[empty] = population.sample((empty.sum(), n), generator)  # they have no index
        try:
            rows = as_samples(draws, axis=1, signs=signs, fitting=bool(plan.methods))
        except ValueError as error:
            raise ValueError(
                f"Population {name!r} gave a sample that cannot be used. {error}"
            ) from None
        yield rows


def _cell(name: object, population: Population, n: int, plan: _Plan) -> list[dict[str, Any]]:
    """Simulate one population at one sample size, and return its rows of the table."""
    estimators = ["plain", *(method.name for method in plan.methods)]
    truth = np.array([index.population(population) for index in plan.indices])
    unconverged = dict.fromkeys(estimators, 0)
    errors = _RunningMean()
    squared_errors = _RunningMean()
    for rows in _draw(name, population, n, plan):
        samples = ListMoments(np.sort(rows))
        plain = np.array([index._estimate(samples) for index in plan.indices])
        estimates = [plain]
        for method in plan.methods:
            [fitted] = method.fit([samples])
            estimates.append(plain - method.bias(samples, plain, fitted, STUDY))
            if fitted:
                unconverged[method.name] += int((~fitted.converged).sum())
        error = np.array(estimates) - truth[:, None]  # (estimator, index, sample)
        errors.add(error)
        squared_errors.add(error**2)

    bias = errors.mean()
    bias_se = errors.se()
    mse = squared_errors.mean()
    mse_se = squared_errors.se()
    return [
        {
            "population": name,
            "n": n,
            "index": index.name,
            "estimator": estimator,
            "truth": truth[i],
            "mean": truth[i] + bias[e, i],
            "bias": bias[e, i],
            "mse": mse[e, i],
            "bias_se": bias_se[e, i],
            "mse_se": mse_se[e, i],
            "unconverged": unconverged[estimator],
        }
        for i, index in enumerate(plan.indices)
        for e, estimator in enumerate(estimators)
    ]


def _as_corrections(
    methods: str | Iterable[str], indices: tuple[Index, ...], components: int, common_rate: bool
) -> list[Independent]:
    corrections = []
    for name in dict.fromkeys([methods] if isinstance(methods, str) else methods):
        if name != "plain":  # which is always there
            method = as_method(name, indices, components, common_rate)
            assert isinstance(method, Independent)  # any other needs groups, and was refused
            corrections.append(method)
    return corrections


def simulate(
    populations: Mapping[Any, Any],
    sizes: ArrayLike,
    replications: int = 1000,
    *,
    methods: str | Iterable[str] = ("mixture",),
    indices: Indices = None,
    components: int = 2,
    common_rate: bool = True,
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
    methods : str or list of str
        The corrections, as in `correct`. The plug-in estimator, "plain", is always there.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default the paper's five.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    rng : int or Generator, optional
        The seed of the random numbers.
    n_jobs : int, optional
        The number of joblib's workers, or -1 for every core. By default one, or what
        `joblib.parallel_config` says.
    progress : bool, optional
        True shows a bar anywhere, and False nowhere. By default only a terminal gets one.

    Returns
    -------
    DataFrame
        A row for each `population`, `n`, `index` and `estimator`, with `truth`, `mean`, `bias`,
        `mse`, their Monte Carlo errors `bias_se` and `mse_se`, and a count of `unconverged` fits.

    Notes
    -----
    This is the paper's Algorithm 1. Each replication has its own fit, and none is dropped. The
    samples of a cell depend only on `rng`, the population and its name, n and `replications`.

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
    if not isinstance(populations, Mapping) or not populations:
        raise ValueError('populations must map names to populations, as in {"a": pop}.')
    chosen = as_indices(indices)
    populations = {name: as_population(given) for name, given in populations.items()}
    for name, population in populations.items():
        if population._batch:
            raise ValueError(f"Population {name!r} is a batch. Give each mixture its own name.")
        check_zeros(chosen, population)
    corrections = _as_corrections(methods, chosen, components, common_rate)
    distinct_sizes = list(dict.fromkeys(as_sizes(sizes, "sizes").ravel().tolist()))
    least = max((method.least for method in corrections), default=2)
    if min(distinct_sizes, default=0) < least:
        raise ValueError(f"sizes must be a list of sample sizes, each at least {least}.")
    plan = _Plan(
        replications=as_count(replications, "replications", 2),
        indices=chosen,
        methods=corrections,
        seed=int(as_generator(rng).integers(2**63)),
    )

    cells = [(name, one, n, plan) for name, one in populations.items() for n in distinct_sizes]
    with waiting("Simulating") if progress is None else nullcontext():
        results = in_parallel(_cell, cells, n_jobs)
        if progress is None or progress:
            results = tracked(results, "cell", len(cells), always=bool(progress))
        return pd.DataFrame([row for rows in results for row in rows])
