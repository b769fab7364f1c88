"""True values, and the exact mean and noise of an estimate."""

import warnings
from collections.abc import Callable, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gmlib._indices.functional import Functional, check_zeros
from gmlib._indices.functions import Statistic
from gmlib._inputs import as_sizes, unwrap
from gmlib._populations.distribution import as_population
from gmlib._populations.empirical import Empirical
from gmlib._populations.lorenz import Lorenz
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts
from gmlib._sampling.convergence import limit_on
from gmlib._shared import AccuracyWarning, Array


class Truth(NamedTuple):
    """The true values for a flat batch of populations."""

    value: Array  # NaN where it seems not to exist
    error: Array  # 0 where a formula gives the value


def _levels(index: Functional, n: int | None = None) -> Array:
    """Return the probabilities at which a quadrature needs edges, with n for samples."""
    distortions = (g if n is None else g.for_samples(n) for g in index.distortions)
    return np.concatenate([[], *(g.levels for g in distortions)])


def _vouched(index: Functional, of: Callable[..., Array], moments: Moments) -> Array:
    """Evaluate a function of moments, and warn if a poorer quadrature gives another value."""
    if moments.poorer is None:
        return of(moments)
    with np.errstate(all="ignore"):
        value = of(moments)
        other = of(moments.poorer)
        scale = np.maximum(np.abs(value), 0.1 * index.unit(moments))
        error = np.where(value == other, 0, abs(value - other) / scale).item() + moments.error
    if not error < 1e-7:
        warnings.warn(
            f"{index.label} may be off, perhaps by much: this distribution's density is "
            "inexact, rough or too extreme. Check it against a very large sample.",
            AccuracyWarning,
            stacklevel=5,
        )
    return value


def truth_of(index: Functional, population: Population, *, quick: bool = False) -> Truth:
    """Return the true value for each population of a batch."""
    if isinstance(index, Statistic) and not isinstance(population, Empirical):
        limits = [limit_on(index, Lorenz.of(one), quick=quick) for one in population._each()]
        return Truth(*np.transpose(limits))
    # The rule for a vast sample resolves the far tail, which some indices weight.
    n = 10**40 if any(g.tail_power < 1 for g in index.distortions) else 1
    values = _vouched(index, index.true_value, population._moments(n, _levels(index)))
    return Truth(values, np.zeros_like(values))


def population_value(index: Functional, population: Population) -> Any:
    """Return the true value in the shape of the batch, and warn if it is uncertain."""
    truth = truth_of(index, population)
    if (np.isnan(truth.value) | (truth.error > 1e-3 * np.abs(truth.value) + 1e-9)).any():
        warnings.warn(
            f"The true value of {index.label} is uncertain, and may not exist: it keeps "
            "changing as a longer list stands for the population. Try a lighter tail.",
            AccuracyWarning,
            stacklevel=3,
        )
    return unwrap(truth.value.reshape(population._batch))


def require_exact(indices: Sequence[Functional]) -> None:
    """Refuse an index whose expectation is not known."""
    for index in indices:
        if not index.has_exact_bias:
            raise ValueError(
                f"The exact bias of {index.label} is not known. Its simulated_bias estimates it, "
                "and the mixture, the bootstrap and the jackknife correct it."
            )


def expectations(indices: Sequence[Functional], moments: Moments, n: int, digits: int) -> Array:
    """Return the expectations of indices, as (index, row). Those of one growth share tilts."""
    require_exact(indices)
    averages = np.empty((len(indices), moments.log_mean.size))
    for growth in {index.growth for index in indices}:
        alike = [k for k, index in enumerate(indices) if index.growth == growth]

        def integrands(tilt: Tilt, alike: list[int] = alike) -> Array:
            values = [indices[k].given_tilt(tilt) for k in alike]
            return np.array([np.broadcast_to(one, tilt.log_t.shape) for one in values])

        averages[alike] = average_over_tilts(moments, n, integrands, digits, growth)
    if_equal = np.array([index.if_equal for index in indices])
    return np.where(moments.constant, if_equal[:, None], averages)


def _at_sizes(
    index: Functional, given: Any, n: ArrayLike, of: Callable[[Moments, int], Array]
) -> Any:
    """Evaluate a function of a flat batch and one size. Sizes broadcast against a batch."""
    population = as_population(given)
    check_zeros([index], population)
    require_exact([index])
    sizes = as_sizes(n)
    rows = np.arange(prod(population._batch)).reshape(population._batch)
    try:
        sizes, rows = np.broadcast_arrays(sizes, rows)
    except ValueError:
        raise ValueError(
            f"n has shape {sizes.shape} and the batch of mixtures {rows.shape}. "
            "Give n a new last axis to pair every size with every mixture."
        ) from None
    values = np.empty(sizes.shape)
    for size in np.unique(sizes).tolist():
        moments = population._moments(size, _levels(index, size)).take(rows[sizes == size])
        values[sizes == size] = _vouched(index, lambda m, n=size: of(m, n), moments).ravel()
    return unwrap(values)


def expectation(index: Functional, population: Any, n: ArrayLike) -> Any:
    """Return the mean of the estimate over samples of each size."""

    def of(moments: Moments, size: int) -> Array:
        return expectations([index], moments, size, EXACT)

    return _at_sizes(index, population, n, of)


def sd(index: Functional, population: Any, n: ArrayLike) -> Any:
    """Return the standard deviation of the estimate over samples of each size."""

    def of(moments: Moments, size: int) -> Array:
        variances = np.zeros(moments.log_mean.size)
        for row in np.flatnonzero(~moments.constant):
            variances[row] = index.variance(moments.take(np.array([row])), size)
        return np.sqrt(np.maximum(variances, 0)) * index.unit(moments)

    return _at_sizes(index, population, n, of)
