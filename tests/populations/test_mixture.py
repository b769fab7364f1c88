"""GammaMixture, against SciPy's gamma."""

import pickle

import numpy as np
import pytest
from common import TOWN, mixtures
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gmlib as gm

POP = gm.GammaMixture([0.2, 0.5, 0.3], [0.5, 2, 40], [1, 0.25, 3])
PARTS = [stats.gamma(a, scale=1 / r) for a, r in zip(POP.shapes, POP.rates, strict=True)]


def mixed(values):
    return POP.weights @ np.array(values)


def test_density_and_distribution_function():
    x = np.array([-1, 1e-9, 0.5, 3, 20, 200])
    np.testing.assert_allclose(POP.pdf(x), mixed([g.pdf(x) for g in PARTS]), rtol=1e-12)
    np.testing.assert_allclose(POP.cdf(x), mixed([g.cdf(x) for g in PARTS]), rtol=1e-12)
    assert POP.logpdf(1e5) == pytest.approx(np.log(0.5) + PARTS[1].logpdf(1e5))
    assert (POP.pdf(np.inf), POP.cdf(np.inf)) == (0, 1)


def test_moments():
    first, second, third = (mixed([g.moment(k) for g in PARTS]) for k in (1, 2, 3))
    found = POP.mean(), POP.var(), POP.moment(3), POP.moment(0)
    assert found == pytest.approx((first, second - first**2, third, 1), rel=1e-12)
    assert POP.moment(-0.25) == pytest.approx(mixed([g.expect(lambda x: x**-0.25) for g in PARTS]))
    assert POP.moment(-0.5) == np.inf


def test_samples_follow_the_distribution_and_the_seed():
    assert stats.kstest(POP.sample(100_000, rng=0), POP.cdf).pvalue > 1e-3
    assert (POP.sample((2, 3), rng=1) == POP.sample((2, 3), np.random.default_rng(1))).all()


def test_a_batch_samples_each_of_its_mixtures():
    batch = gm.GammaMixture([0.6, 0.4], [[0.5, 2], [30, 50]], 1)
    np.testing.assert_allclose(batch.sample(100_000, rng=0).mean(axis=0), [1.1, 38], rtol=0.02)


@pytest.mark.parametrize("population", [TOWN, pickle.loads(pickle.dumps(TOWN))])
def test_it_cannot_be_changed(population):
    with pytest.raises(AttributeError):
        population.shapes = np.ones(2)
    with pytest.raises(ValueError, match="read-only"):
        population.weights[0] = 1


def test_it_keeps_its_own_copy():
    shapes = np.array([1.0, 2.0])
    population = gm.GammaMixture([0.5, 0.5], shapes, 1)
    shapes[0] = 9
    assert population.mean() == 1.5


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 0.4], [1, 2], 1), "sum to 0.9, not 1"),
        (([1.5, -0.5], [1, 2], 1), "weights has 1 impossible value"),
        (([0.5, 0.5], [1, np.nan], 1), "shapes has 1 impossible value"),
        (([0.5, 0.5], [1, 2], 0), "rates has 1 impossible value"),
        (([0.5, 0.5], [1, 2, 3], 1), "one shape for each component"),
        (([0.5, 0.5], [1, 2], [1, 2, 3]), "either one rate or one for each"),
    ],
)
def test_bad_parameters(arguments, message):
    with pytest.raises(ValueError, match=message):
        gm.GammaMixture(*arguments)


@given(mixtures(), st.floats(1e-9, 1 - 1e-9))
def test_quantiles_and_survival_invert_the_distribution_function(parts, q):
    weights, shapes, rate = parts
    mixture = gm.GammaMixture(weights, shapes, rate)
    x = mixture.ppf(q)
    assert weights @ stats.gamma.cdf(x * rate, shapes) == pytest.approx(q, rel=1e-9)
    assert mixture.sf(x) == pytest.approx(1 - q, rel=1e-9)


def test_quantiles_at_the_ends_and_of_a_batch():
    batch = gm.GammaMixture([0.5, 0.5], [[1, 1], [2, 30]], [1, 2])
    found = batch.ppf([[0], [0.3], [1]])
    assert (found[0].tolist(), found[2].tolist()) == ([0, 0], [np.inf, np.inf])
    assert batch.cdf(found[1]) == pytest.approx([0.3, 0.3])
    with pytest.raises(ValueError, match="q has 1 impossible value"):
        batch.ppf(1.5)
