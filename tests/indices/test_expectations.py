"""Population values and exact expectations."""

from itertools import product

import numpy as np
import oracles
import pandas as pd
import pytest
from common import CLEAN, FIVE, ROOT, SIX, TOWN, WAGES, log_uniform, mixtures, samples, unit_of
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import gmlib as gm

# The paper's sums in mpmath, at 20 to 30 digits.
REFERENCE = pd.read_csv(ROOT / "tests/data/exact_bias.csv", dtype={"weights": str, "shapes": str})
SIX_PARTS = [0.3, 0.2, 0.2, 0.1, 0.1, 0.1], [0.05, 0.7, 3, 40, 900, 20_000]
EXTREMES = [
    ([1], [0.05], [1], 2),
    ([1], [20_000], [1], 10**6),
    ([0.5, 0.5], [0.05, 20_000], [1, 1], 2),
    ([0.999, 0.001], [0.05, 20_000], [1, 1], 30),
    ([0.86, 0.14], [11, 11_000], [1, 1], 8),
    ([0.4, 0.6], [2000, 9000], [5, 5], 10**6),
    (*SIX_PARTS, [2] * 6, 10**6),
]
DISTINCT = [
    ([0.6, 0.4], [0.5, 2], [1, 0.25], 10),
    ([0.3, 0.7], [0.2, 8], [0.01, 30], 3),
    ([0.5, 0.3, 0.2], [3, 20, 6], [1, 5, 0.1], 10**5),
]


@pytest.mark.parametrize("row", list(REFERENCE.itertuples()), ids=lambda row: str(row.Index))
def test_reference_values(row):
    weights, shapes = (np.array(text.split(), float) for text in (row.weights, row.shapes))
    population, index = gm.GammaMixture(weights, shapes, row.rate), getattr(gm, row.index)
    found = index.population(population), index.bias(population, row.n)
    expected = pytest.approx((row.population, row.bias), abs=1e-9 * unit_of(index, population))
    assert found == expected


@given(mixtures(), st.integers(2, 12))
def test_the_fast_path_agrees_with_the_papers_sums(mixture, n):
    population = gm.GammaMixture(*mixture)
    for index in FIVE:
        found = index.population(population), index.expectation(population, n)
        sums = (
            gm.paper.population(index.name, *mixture),
            gm.paper.expectation(index.name, *mixture, n),
        )
        assert found == pytest.approx(sums, abs=1e-9 * unit_of(index, population))


def assert_agrees_with_mpmath(weights, shapes, rates, n):
    population = gm.GammaMixture(weights, shapes, rates)
    for name, value in oracles.by_mpmath(weights, shapes, rates, n).items():
        index = getattr(gm, name)
        tolerance = 1e-9 * unit_of(index, population)
        assert index.expectation(population, n) == pytest.approx(value, abs=tolerance)


@pytest.mark.parametrize("case", EXTREMES + DISTINCT)
def test_extremes_and_distinct_rates_against_mpmath(case):
    assert_agrees_with_mpmath(*case)


@settings(max_examples=15)
@given(mixtures(), st.lists(log_uniform(0.01, 100), min_size=3), log_uniform(2.1, 1e6).map(int))
def test_any_rates_against_mpmath(mixture, rates, n):
    weights, shapes, _ = mixture
    assert_agrees_with_mpmath(weights, shapes, rates[: len(shapes)], n)


@pytest.mark.parametrize("case", EXTREMES + DISTINCT)
def test_atkinson_inf_against_a_fine_grid(case):
    found = gm.atkinson_inf.expectation(gm.GammaMixture(*case[:3]), case[3])
    assert found == pytest.approx(oracles.atkinson_inf_on_a_grid(*case), abs=1e-9)


@given(log_uniform(0.05, 20_000), log_uniform(2.1, 1e6).map(int))
def test_gini_under_one_gamma(shape, n):
    population = gm.GammaMixture([1], [shape], 3)
    gini = 1 - 2 * special.betainc(shape + 1, shape, 0.5)  # the richer share less the poorer
    found = gm.gini.population(population), gm.gini.bias(population, n)
    assert found == pytest.approx((gini, -gini / n), abs=1e-10)


@pytest.mark.parametrize("shape", [1e10, 1e14, 1e18])
def test_gini_of_nearly_equal_incomes(shape):
    normal = 1 / np.sqrt(np.pi * shape)
    assert gm.gini.population(gm.GammaMixture([1], [shape])) == pytest.approx(normal, abs=2e-9)


@given(mixtures(), st.floats(-3, 3))
def test_gini_of_two_people_is_half_their_atkinson_inf(mixture, spread):
    """The two are computed by different routes: beta functions, and a double integral."""
    weights, shapes, rate = mixture
    population = gm.GammaMixture(weights, shapes, rate * np.exp(spread * np.arange(len(shapes))))
    half = gm.atkinson_inf.expectation(population, 2) / 2
    assert gm.gini.expectation(population, 2) == pytest.approx(half, abs=1e-9)


@pytest.mark.parametrize("index", SIX, ids=repr)
def test_distinct_rates_against_simulation(index):
    population = gm.GammaMixture(*DISTINCT[0][:3])
    estimates = index(population.sample((400_000, 6), rng=0), axis=1)
    tolerance = 4.5 * estimates.std() / np.sqrt(estimates.size)
    assert index.expectation(population, 6) == pytest.approx(estimates.mean(), abs=tolerance)
    assert abs(index.bias(population, 6)) > 2 * tolerance


@given(samples(most=5), st.integers(2, 5))
def test_a_list_against_all_its_samples(values, n):
    population, every = gm.Empirical(values), np.array(list(product(values, repeat=n)))
    for index in SIX:
        expected = pytest.approx(index(every, axis=1).mean(), rel=1e-9, abs=1e-10)
        assert index.expectation(population, n) == expected


def test_a_list_as_a_population():
    population = gm.Empirical(CLEAN)
    assert (population.mean(), population.var()) == (4, 10)
    assert gm.vmr.population(population) == pytest.approx(2.5)  # divides by n, not n - 1
    assert gm.atkinson_inf.population(population) == pytest.approx(0.75)
    assert set(population.sample(200, rng=0)) == set(CLEAN)
    assert gm.theil_t.population(gm.Empirical([0, 2, 3, 4, 10])) == pytest.approx(0.415165)


def test_real_wages_against_simulation():
    wages = gm.Empirical(WAGES)
    draws = wages.sample((200_000, 10), rng=0)
    for index in SIX:
        estimates = index(draws, axis=1)
        error = estimates.std() / np.sqrt(estimates.size)
        assert index.expectation(wages, 10) == pytest.approx(estimates.mean(), abs=4.5 * error)
    assert gm.theil_t.bias(wages, 10) / gm.theil_t(WAGES) == pytest.approx(-0.155, abs=5e-4)


@pytest.mark.parametrize("index", SIX, ids=repr)
def test_a_batch_and_many_sizes_give_what_each_gives_alone(index):
    shapes, sizes = [[0.05, 2], [3, 5000], [1, 1]], [2, 17, 10**5]
    found = index.bias(gm.GammaMixture([0.6, 0.4], shapes, 2), np.array(sizes)[:, None])
    alone = [[index.bias(gm.GammaMixture([0.6, 0.4], a, 2), n) for a in shapes] for n in sizes]
    np.testing.assert_allclose(found, alone, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize("epsilon", [0, 0.5, 1 - 1e-9, 1.4])
def test_any_atkinson_index_of_a_mixture(epsilon):
    p = 1 - epsilon
    moment = TOWN.weights @ special.poch(TOWN.shapes, p)
    expected = gm.atkinson_1.population(TOWN) if abs(p) < 1e-6 else 1 - moment ** (1 / p) / 1.1
    assert gm.atkinson(epsilon).population(TOWN) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.atkinson(0.25).bias(TOWN, 10), "not known.*jackknife"),
        (lambda: gm.gini.bias(TOWN, 1), "impossible sample size"),
        (lambda: gm.gini.bias(TOWN, [5, 2.5]), "2.5 at position 1"),
        (lambda: gm.gini.bias(CLEAN, 5), r"Use Empirical\(values\)"),
        (lambda: gm.theil_l.bias(gm.Empirical([0, 1]), 5), "1 zero"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(ValueError, match=message):
        call()
