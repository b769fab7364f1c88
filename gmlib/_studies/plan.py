"""A study's arguments, checked."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gmlib._correction.independent import Independent
from gmlib._correction.intervals import MIN_FOR_INTERVAL, as_level, resamples_for
from gmlib._correction.modelled import STUDY_DRAWS, Modelled
from gmlib._correctors.built_in import Jackknife
from gmlib._index import USERS, Index
from gmlib._indices.functional import Functional, check_zeros
from gmlib._inputs import Rng, as_generator, as_sizes
from gmlib._methods import AnyMethod, as_method, corrector_of
from gmlib._named import Indices, as_functionals, as_indices
from gmlib._populations.distribution import as_population
from gmlib._populations.moments import Population
from gmlib._sampling.exact import population_value
from gmlib._sampling.jackknife import check_jackknives
from gmlib._shared import Array, as_count, quoted
from gmlib._work import check_work

_MOST_SIMULATED = 200_000  # biases in one study, each of which needs a true value too

Methods: TypeAlias = AnyMethod | Iterable[AnyMethod] | Mapping[str, AnyMethod]


class Scenario(NamedTuple):
    """A cell of a study: one population at one sample size."""

    name: Any
    population: Population
    n: int
    truth: Array  # of each index


class Plan(NamedTuple):
    """What all the cells share. A worker gets it with each job."""

    replications: int
    indices: tuple[Functional, ...]
    estimators: dict[str, Independent]  # "plain" comes first
    level: float | None
    seed: int
    names: dict[str, Index]  # what the names of a user's indices stand for


def _estimators(
    methods: Methods, indices: Indices, components: int, common_rate: bool
) -> dict[str, Independent]:
    """Return the methods by the names that they get in a table."""
    if isinstance(methods, Mapping):
        named = [(k, as_method(one, components, common_rate, k)) for k, one in methods.items()]
    else:
        listed = (
            [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else methods
        )
        found = (as_method(one, components, common_rate) for one in listed)
        named = [(method.name, method) for method in found]
    pairs: list[tuple[str, Any]] = []
    for name, method in [("plain", as_method("plain", 1, True)), *named]:
        if (pair := (name, corrector_of(method, indices))) not in pairs:
            pairs.append(pair)
    if sum(name == "mixture" for name, _ in pairs) > 1:  # only their options tell them apart
        pairs = [(one.description if name == "mixture" else name, one) for name, one in pairs]
    [(commonest, times)] = Counter(name for name, _ in pairs).most_common(1)
    if times > 1:
        raise ValueError(
            f"Two estimators have the name {commonest!r}. Give the methods as a dict, as in "
            '{"mine": f}, with a key of its own for each.'
        )
    return dict(pairs)


def _check_work(sizes: list[int], plan: Plan) -> None:
    """Refuse a study that an index with no formulas would make last for hours."""
    way_out = "Ask for fewer replications, smaller samples, or no level."
    jackknives = sum(isinstance(method, Jackknife) for method in plan.estimators.values())
    if plan.level is not None:
        jackknives += resamples_for(plan.level)
    check_jackknives(plan.indices, sizes, jackknives * plan.replications, way_out)
    models = sum(isinstance(method, Modelled) for method in plan.estimators.values())
    if labels := ", ".join(index.label for index in plan.indices if not index.has_exact_bias):
        if (biases := models * len(sizes) * plan.replications) > _MOST_SIMULATED:
            raise ValueError(
                f"The study would simulate the bias of {labels} {biases:,} times, and the limit is "
                f"{_MOST_SIMULATED:,}. Ask for fewer replications, or use the method 'jackknife'."
            )
        values = models * STUDY_DRAWS * sum(sizes) * plan.replications
        check_work(values, f"Simulating the bias of {labels}", way_out)


def planned(
    populations: Mapping[Any, Any],
    sizes: ArrayLike,
    replications: int,
    methods: Methods,
    indices: Indices,
    components: int,
    common_rate: bool,
    level: float | None,
    rng: Rng,
) -> tuple[list[Scenario], Plan]:
    """Check the arguments of `simulate`, and return its cells and its plan."""
    if not isinstance(populations, Mapping) or not populations:
        raise ValueError('populations must map names to populations, as in {"a": pop}.')
    objects = as_indices("paper" if indices is None else indices)
    plan = Plan(
        replications=as_count(replications, "replications", 2),
        indices=as_functionals(objects),
        estimators=_estimators(methods, objects, components, common_rate),
        level=None if level is None else as_level(level),
        seed=int(as_generator(rng).integers(2**63)),
        names={index.name: USERS[index.name] for index in objects if index.name in USERS},
    )
    distinct_sizes = list(dict.fromkeys(as_sizes(sizes, "sizes").ravel().tolist()))
    least = max(method.least for method in plan.estimators.values())
    if level is not None:
        least = MIN_FOR_INTERVAL
    if min(distinct_sizes, default=0) < least:
        raise ValueError(f"sizes must be a list of sample sizes, each at least {least}.")
    _check_work(distinct_sizes * len(populations), plan)

    cells = []
    for name, given in populations.items():
        population = as_population(given)
        if population._batch:
            raise ValueError(f"Population {quoted(name)} is a batch. Give each mixture a name.")
        check_zeros(plan.indices, population)
        truth = np.array([population_value(index, population) for index in plan.indices])
        cells += [Scenario(name, population, n, truth) for n in distinct_sizes]
    return cells, plan
