"""The bias of any index by simulation, with our exact expectations as control variates.

Indices move together from sample to sample. So the amount by which the controls' averages miss
their expectations predicts most of the error in the average of another index. Chapter 19 shows it.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gmlib._indices.atkinson import ATKINSON_1, atkinson_at
from gmlib._indices.functional import Functional, check_zeros
from gmlib._indices.gini import GINI
from gmlib._indices.shares import bottom_share, top_share
from gmlib._indices.theil import THEIL_L, THEIL_T
from gmlib._inputs import Rng, as_generator
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Population
from gmlib._sampling.exact import expectation, truth_of
from gmlib._shared import AccuracyWarning, Array, Note, as_count
from gmlib._work import check_work

CONTROLS = (
    THEIL_T,
    THEIL_L,
    GINI,
    atkinson_at(0.5),
    ATKINSON_1,
    atkinson_at(2),
    top_share(0.1),
    bottom_share(0.2),
    bottom_share(0.5),
)
LARGEST_SAMPLE = 10**7
MOST_DRAWS = 10**7
MIN_FOR_CONTROLS = 200  # draws; with fewer, fitting the regression adds more error than it removes


@dataclass(frozen=True)
class SimulatedBias:
    """The result of `Index.simulated_bias`."""

    bias: float
    se: float
    notes: tuple[Note, ...]


def sample_blocks(population: Population, n: int, draws: int, rng: Rng) -> Iterator[Array]:
    """Draw samples as blocks of rows. One with no income has no index, and is drawn again."""
    if n > LARGEST_SAMPLE:
        raise ValueError(
            f"A simulated sample has at most {LARGEST_SAMPLE:,} values, and this would have {n:,}. "
            "Simulate a smaller one: the bias falls like 1/n."
        )
    generator = as_generator(rng)
    height = max(1, min(2000, 2**19 // n))
    for first in range(0, draws, height):
        rows = population.sample((min(height, draws - first), n), generator)
        for _ in range(1000):
            if not (empty := ~rows.any(axis=1)).any():
                break
            rows[empty] = population.sample((empty.sum(), n), generator)
        yield rows


def _deviations(
    controls: Sequence[Functional],
    estimates: Array,
    log_means: Array,
    population: Population,
    n: int,
) -> Array:
    """Return the usable controls minus their exact expectations, as (draw, control)."""
    columns = []
    moments = population._moments()
    has_zeros = moments.mean_log().item() < -1e50
    with warnings.catch_warnings(action="error", category=AccuracyWarning):
        for control, values in zip(controls, estimates, strict=True):
            if np.isfinite(values).all() and not (has_zeros and control.takes == "positive"):
                try:
                    columns.append(values - expectation(control, population, n))
                except AccuracyWarning:
                    continue
    # An index that carries the unit of income moves with the sample's mean too.
    if np.isfinite(moments.log_moment(4)).all() and not has_zeros:
        columns.append(np.expm1(log_means - moments.log_mean))
    return _screened(columns, len(log_means))


def _screened(columns: list[Array], draws: int) -> Array:
    """Leave out a control whose average shows rare values that the draws have not met.

    Controls are so alike that a tiny miss can be a vast one beside the others, and the regression
    would magnify it. So each is judged by the part of it that those before do not explain.
    """
    kept = []
    residuals: list[Array] = []
    for column in columns:
        rest = column
        for other in residuals:
            centred = other - other.mean()
            rest = rest - other * (centred @ rest) / (centred @ centred)
        if rest.std() > 1e-6 * column.std() and abs(rest.mean()) < 5 * rest.std() / np.sqrt(draws):
            kept.append(column)
            residuals.append(rest)
    return np.reshape(kept, (len(kept), draws)).T


def _regression_mean(values: Array, deviations: Array) -> tuple[float, float]:
    """Return the intercept of a regression on the controls, and its jackknife standard error."""
    scale = np.abs(values).max() or 1  # a square could overflow
    design = np.column_stack([np.ones(len(values)), deviations / deviations.std(axis=0)])
    # Controls that are all but copies of others, as in samples of two, get no say.
    inverse = np.linalg.pinv(design, rtol=1e-5)
    coefficients = inverse @ (values / scale)
    leverage = np.minimum(np.einsum("dc,cd->d", design, inverse), 1 - 1e-6)
    residuals = (values / scale - design @ coefficients) / (1 - leverage)
    return scale * coefficients[0], scale * float(np.linalg.norm(inverse[0] * residuals))


def _tail_index(values: Array) -> float:
    """Return Hill's estimate from the 1% of the values that are furthest from their median."""
    count = max(len(values) // 100, 50)
    distances = np.sort(np.abs(values - np.median(values)))[-count - 1 :]
    if len(values) < 1000 or not 0 < distances[0] < distances[-1]:
        return np.inf
    return float(1 / np.mean(np.log(distances[1:] / distances[0])))


def _no_bias(reason: str) -> SimulatedBias:
    return SimulatedBias(np.nan, np.nan, (Note.warning(reason),))


def _result(
    index: Functional, estimates: Array, deviations: Array, population: Population, n: int
) -> SimulatedBias:
    truth = truth_of(index, population)
    if not np.isfinite(truth.value).all():
        return _no_bias(
            f"the true value of {index.label} seems to be infinite for this population, or too far "
            "out in its tail to find, so there is no bias to give. "
            "Choose an index that depends less on the tails."
        )
    if infinite := int(np.isinf(estimates).sum()):
        return _no_bias(
            f"{index.label} is infinite in {infinite:,} of {len(estimates):,} simulated samples of "
            f"{n:,}, so its expectation does not exist. Choose another index."
        )

    # Every moment exists for a list, and for an index with bounds.
    bounded = isinstance(population, Empirical) or np.isfinite(index.bounds).all()
    tail = np.inf if bounded else _tail_index(estimates)
    doubt = (
        f"of {index.label} seems not to exist for samples of {n:,}: its simulated values have a "
        f"tail index near {tail:.1f}"
    )
    if tail < 1.1:
        return _no_bias(f"the expectation {doubt}. Use larger samples, or another index.")
    notes = []
    if tail < 2.1:
        notes = [Note.warning(f"the variance {doubt}. The standard error may be too small.")]
    mean, se = _regression_mean(estimates, deviations)
    integration_error = 1e-10 * abs(mean)
    se = np.hypot.reduce([se, truth.error.item(), integration_error])
    return SimulatedBias(float(mean - truth.value.item()), float(se), tuple(notes))


def simulated_biases(
    indices: Sequence[Functional], population: Population, n: int, draws: int, rng: Rng
) -> list[SimulatedBias]:
    """Simulate several indices on the same samples. None of them is its own control."""
    controls = [one for one in CONTROLS if one not in indices and draws >= MIN_FOR_CONTROLS]
    blocks = []
    for rows in sample_blocks(population, n, draws, rng):
        samples = ListMoments.of(rows)
        with np.errstate(all="ignore"):  # a control that is not finite is left out below
            estimates = [index.estimate(samples) for index in (*indices, *controls)]
        blocks.append([samples.log_mean, *estimates])
    log_means, *estimates = np.hstack(blocks)

    deviations = np.empty((draws, 0))
    if controls:
        with np.errstate(all="ignore"):
            of_controls = np.array(estimates[len(indices) :])
            deviations = _deviations(controls, of_controls, log_means, population, n)
    return [
        _result(index, estimates[k], deviations, population, n) for k, index in enumerate(indices)
    ]


def simulated_bias(
    index: Functional, population: Population, n: object, draws: object, rng: Rng
) -> SimulatedBias:
    """Check the arguments of `Index.simulated_bias`, and simulate."""
    check_zeros([index], population)
    size = as_count(n, "n", 2)
    count = as_count(draws, "draws", 20)
    if count > MOST_DRAWS:
        raise ValueError(f"draws is over the limit of {MOST_DRAWS:,}. Ask for fewer.")
    way_out = "Lower n or draws: the bias falls like 1/n."
    check_work(count * size, f"Simulating {index.label}", way_out)
    [found] = simulated_biases([index], population, size, count, rng)
    return found
