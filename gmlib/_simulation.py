"""Monte Carlo studies of the estimators: Algorithm 1 of the paper, for any population."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, groupby
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._correction.independent import Independent
from gmlib._correction.intervals import (
    MIN_FOR_INTERVAL,
    as_level,
    bootstrap_t,
    resamples_for,
    resamples_of,
)
from gmlib._correction.modelled import STUDY_DRAWS, Modelled
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.tails import Tail
from gmlib._correctors import Jackknife
from gmlib._index import USERS, Index
from gmlib._indices.functional import Functional, check_zeros, signs_for
from gmlib._inputs import NO_DEBTS, Rng, WeightedSample, as_generator, as_samples, as_sizes
from gmlib._methods import as_corrector
from gmlib._named import Indices, as_functionals, as_indices
from gmlib._populations.distribution import as_population
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Population
from gmlib._sampling.exact import population_value
from gmlib._sampling.jackknife import check_jackknives, jackknifed
from gmlib._sampling.monte_carlo import sample_blocks
from gmlib._shared import Array, Integers, as_count, quoted, shortened
from gmlib._work import check_work, in_parallel, tracked

UserCorrection: TypeAlias = Callable[[Array, Index], float]


class _Plan(NamedTuple):
    """What all the cells of a study share."""

    replications: int
    indices: tuple[Functional, ...]
    methods: Mapping[str, Independent | UserCorrection]
    level: float | None
    seed: int
    objects: tuple[Index, ...]  # the same indices, for a user's correction
    names: dict[str, Index]  # what the names of a user's indices stand for


class _Scenario(NamedTuple):
    """One population at one sample size."""

    name: object
    population: Population
    n: int
    truth: Array  # of each index


class _Block(NamedTuple):
    """The results for some of a cell's samples."""

    place: int  # of the cell
    estimates: Array  # (estimator, index, sample)
    unconverged: Integers  # the fits of each estimator
    ends: Array | None  # of the intervals, as (2, index, sample)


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


def _seed(cell: _Scenario, plan: _Plan) -> list[int]:
    """Return a seed that depends on what a cell is, and never on its place in the study."""
    name = hashlib.sha256(str(cell.name).encode()).digest()
    return [plan.seed, int.from_bytes(name[:8]), cell.n]


def _draw(cell: _Scenario, plan: _Plan) -> Iterator[Array]:
    """Draw a cell's samples, as blocks of rows."""
    generator = np.random.default_rng(_seed(cell, plan))
    signs = signs_for(plan.indices) if plan.methods else NO_DEBTS
    for draws in sample_blocks(cell.population, cell.n, plan.replications, generator):
        try:
            rows = as_samples(draws, axis=1, signs=signs, fitting=bool(plan.methods))
        except ValueError as error:
            raise ValueError(
                f"Population {quoted(cell.name)} gave a sample that cannot be used. {error}"
            ) from None
        yield rows


def _by_function(name: str, correction: UserCorrection, x: Array, index: Index) -> float:
    """Call a user's correction, on a copy that it cannot spoil for the other methods."""
    try:
        value: Any = correction(np.array(x), index)
    except Exception as error:
        raise ValueError(
            f"The correction {name!r} raised {type(error).__name__} ({error}) for {index.label} "
            f"and a sample of {len(x)}. It must take a sample and an index."
        ) from error
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real) or np.isnan(float(value)):
        raise ValueError(
            f"The correction {name!r} returned {shortened(repr(value), 60)} for {index.label} and "
            f"a sample of {len(x)}. It must return one number: the corrected estimate."
        )
    return float(value)


def _intervals(samples: ListMoments, plan: _Plan, seeds: list[int]) -> Array:
    """Return the ends of the interval that `correct` gives each sample, as (2, index, sample)."""
    assert plan.level is not None
    ends = np.full((2, len(plan.indices), len(samples.values)), np.nan)
    is_smooth = np.array([index.is_smooth for index in plan.indices])
    smooth = [index for index in plan.indices if index.is_smooth]
    if not smooth:
        return ends
    rule = OpenEnds.of(smooth)
    for row, (x, seed) in enumerate(zip(samples.values, seeds, strict=True)):
        resamples = resamples_of(x, resamples_for(plan.level), seed)
        resampled = [jackknifed(smooth, batch) for batch in resamples]
        sample = WeightedSample(x, np.ones(len(x)))
        found = bootstrap_t(smooth, x, resampled, plan.level)
        ends[:, is_smooth, row] = rule.applied(sample, found, is_heavy=Tail.of(*sample).is_heavy())
    return ends


def _jobs(cells: list[_Scenario], plan: _Plan) -> Iterator[tuple[int, Array, list[int], _Plan]]:
    """Draw every sample here, since a SciPy distribution may not survive the way to a worker."""
    for place, cell in enumerate(cells):
        # Resampling has a stream of its own, so that `level` leaves the samples as they are.
        resampler = np.random.default_rng([*_seed(cell, plan), 1])
        for rows in _draw(cell, plan):
            yield place, rows, resampler.integers(2**63, size=len(rows)).tolist(), plan


def _estimated(place: int, rows: Array, seeds: list[int], plan: _Plan) -> _Block:
    """Apply every estimator to a block of samples. This is what a worker does."""
    USERS.update(plan.names)
    samples = ListMoments(np.sort(rows))
    plain = np.array([index.estimate(samples) for index in plan.indices])
    estimates: list[Any] = [plain]
    unconverged = np.zeros(1 + len(plan.methods), dtype=int)
    for k, (estimator, method) in enumerate(plan.methods.items(), start=1):
        if isinstance(method, Independent):
            found = method.replicated(samples, plain)
            estimates.append(plain - found.bias)
            unconverged[k] = found.unconverged
        else:
            apply = partial(_by_function, estimator, method)
            estimates.append([[apply(x, index) for x in rows] for index in plan.objects])
    ends = None if plan.level is None else _intervals(samples, plan, seeds)
    return _Block(place, np.array(estimates), unconverged, ends)


def _probe(x: Array, plan: _Plan) -> Array:
    """Return what the user's own indices and corrections make of one sample."""
    own = {name: one for name, one in plan.methods.items() if not isinstance(one, Independent)}
    return _estimated(0, x[None], [], plan._replace(methods=own, level=None)).estimates


def _summary(cell: _Scenario, blocks: Iterable[_Block], plan: _Plan) -> list[dict[str, Any]]:
    """Return a cell's rows of the table."""
    estimators = ["plain", *plan.methods]
    truth = cell.truth
    unconverged = np.zeros(len(estimators), dtype=int)
    errors = _RunningMean()
    squared_errors = _RunningMean()
    intervals = []
    for block in blocks:
        error = block.estimates - truth[:, None]
        errors.add(error)
        squared_errors.add(error**2)
        unconverged += block.unconverged
        if block.ends is not None:
            intervals.append(block.ends)

    columns = {  # each broadcasts to (estimator, index)
        "truth": truth,
        "mean": truth + errors.mean(),
        "bias": errors.mean(),
        "mse": squared_errors.mean(),
        "bias_se": errors.se(),
        "mse_se": squared_errors.se(),
        "unconverged": unconverged[:, None],
    }
    if intervals:
        low, high = np.concatenate(intervals, axis=-1)
        covered = (low <= truth[:, None]) & (truth[:, None] <= high)
        columns["coverage"] = np.where(np.isnan(low).all(axis=1), np.nan, covered.mean(axis=1))
        columns["width"] = np.median(high - low, axis=1)
    table = dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True))
    return [
        {"population": cell.name, "n": cell.n, "index": index.name, "estimator": estimator}
        | {column: values[e, i] for column, values in table.items()}
        for i, index in enumerate(plan.indices)
        for e, estimator in enumerate(estimators)
    ]


def _as_corrections(
    methods: Any, indices: tuple[Index, ...], components: int, common_rate: bool
) -> dict[str, Independent | UserCorrection]:
    """Return the corrections by the names that they get in the table."""
    given = [methods] if isinstance(methods, str) or callable(methods) else methods
    corrections: dict[str, Independent | UserCorrection] = {}
    for method in given:
        if callable(method):
            named = method.func if isinstance(method, partial) else method
            name = getattr(method, "__name__", getattr(named, "__name__", type(named).__name__))
            correction = method
        elif method == "plain":  # which is always there
            continue
        else:
            correction = as_corrector(method, indices, components, common_rate)
            name = correction.name
        if name == "plain" or corrections.setdefault(name, correction) != correction:
            raise ValueError(
                f"Two estimators have the name {name!r}. Define each function with def, under a "
                "name of its own."
            )
    return corrections


def _check_work(sizes: list[int], plan: _Plan) -> None:
    """Refuse a study that an index with no formulas would make last for hours."""
    way_out = "Ask for fewer replications, smaller samples, or no level."
    jackknives = sum(isinstance(method, Jackknife) for method in plan.methods.values())
    if plan.level is not None:
        jackknives += resamples_for(plan.level)
    check_jackknives(plan.indices, sizes, jackknives * plan.replications, way_out)
    models = sum(isinstance(method, Modelled) for method in plan.methods.values())
    if labels := ", ".join(index.label for index in plan.indices if not index.has_exact_bias):
        values = models * STUDY_DRAWS * sum(sizes) * plan.replications
        check_work(values, f"Simulating the bias of {labels}", way_out)


def simulate(
    populations: Mapping[Any, Any],
    sizes: ArrayLike,
    replications: int = 1000,
    *,
    methods: str | UserCorrection | Iterable[str | UserCorrection] = ("mixture",),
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
    methods : str, callable or list of them
        The corrections, as in `correct`. The plug-in estimator, "plain", is always there. A
        function `f(x, index)` takes one sample and returns its corrected estimate, and is named
        by its `__name__`. Every method sees the same samples.
    indices : Index, str or list of them, optional
        Such as `gm.gini` or "entropy_2". By default the paper's five.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    level : float, optional
        A confidence level, such as 0.95. It adds how the intervals of `correct` fare.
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
        With `level` it also has the intervals' `coverage` and their median `width`.

    Notes
    -----
    This is the paper's Algorithm 1. Each replication has its own fit, and none is dropped. The
    samples of a cell depend only on `rng`, the population and its name, n and `replications`.

    The studentised interval allows for the bias by itself, so `correct` gives the same one with
    every method, and `coverage` and `width` are the same for each estimator.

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
    objects = as_indices("paper" if indices is None else indices)
    chosen = as_functionals(objects)
    populations = {name: as_population(given) for name, given in populations.items()}
    for name, population in populations.items():
        if population._batch:
            raise ValueError(f"Population {quoted(name)} is a batch. Give each mixture a name.")
        check_zeros(chosen, population)
    corrections = _as_corrections(methods, objects, components, common_rate)
    distinct_sizes = list(dict.fromkeys(as_sizes(sizes, "sizes").ravel().tolist()))
    least = max((getattr(method, "least", 2) for method in corrections.values()), default=2)
    if level is not None:
        least = MIN_FOR_INTERVAL
    if min(distinct_sizes, default=0) < least:
        raise ValueError(f"sizes must be a list of sample sizes, each at least {least}.")
    plan = _Plan(
        replications=as_count(replications, "replications", 2),
        indices=chosen,
        methods=corrections,
        level=None if level is None else as_level(level),
        seed=int(as_generator(rng).integers(2**63)),
        objects=objects,
        names={index.name: USERS[index.name] for index in objects if index.name in USERS},
    )
    _check_work(distinct_sizes * len(populations), plan)

    cells = []
    for name, population in populations.items():
        truth = np.array([population_value(index, population) for index in chosen])
        cells += [_Scenario(name, population, n, truth) for n in distinct_sizes]
    jobs = _jobs(cells, plan)
    first = next(jobs)
    probe = partial(_probe, first[1][0], plan)
    blocks = in_parallel(_estimated, chain([first], jobs), n_jobs, probe)
    by_cell = groupby(blocks, lambda block: block.place)
    results: Iterable[Any] = (_summary(cells[k], some, plan) for k, some in by_cell)
    if progress is None or progress:
        results = tracked(results, "cell", len(cells), always=bool(progress))
    return pd.DataFrame([row for rows in results for row in rows])
