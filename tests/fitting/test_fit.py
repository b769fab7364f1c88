"""Maximum likelihood."""

import numpy as np
import pytest
from common import CLEAN, GDP, TIES, TOWN, WAGES, samples
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import gmlib as gm
from gmlib._fitting import newton

TWO_HUMPS = np.array([0.3, 0.5, 0.8, 1, 1.2, 1.5, 6, 7, 8, 9, 10, 12])


def loglik(x, weights, shapes, rates):
    logs = stats.gamma.logpdf(np.asarray(x)[:, None], shapes, scale=1 / rates)
    return special.logsumexp(logs, b=weights, axis=1).sum()


def test_the_gdp_fit():
    fit = gm.fit(GDP.gdp_per_capita / 1000)
    found = fit.mixture.weights[0], *fit.mixture.shapes, fit.mixture.rates[0]
    assert found == pytest.approx((0.72212, 2.79672, 21.9090, 0.352731), rel=1e-5)
    assert fit.loglik == pytest.approx(-67.553769, abs=1e-6)
    assert (fit.aic, fit.bic) == pytest.approx(np.array([2, np.log(18)]) * 4 + 2 * 67.553769)
    assert fit.converged is True
    assert fit.notes == ()


@pytest.mark.parametrize("unit", [1, 1e5, 1e-200])
def test_two_humps_in_any_unit(unit):
    fit = gm.fit(TWO_HUMPS * unit)
    found = *fit.mixture.weights, *fit.mixture.shapes, fit.mixture.rates[0] * unit
    assert found == pytest.approx((0.5, 0.5, 2.785, 25.60, 2.972), rel=3e-4)
    assert fit.loglik + 12 * np.log(unit) == pytest.approx(-24.2086, abs=5e-5)


def test_ties():
    assert gm.fit(TIES).loglik == pytest.approx(-31.9791, abs=5e-5)


def test_one_component():
    mixture = gm.fit(CLEAN, 1).mixture
    assert (*mixture.shapes, *mixture.rates) == pytest.approx((1.872610, 0.468152), abs=1e-6)
    shape, _, _ = stats.gamma.fit(WAGES, floc=0)
    assert gm.fit(WAGES, 1).mixture.shapes[0] == pytest.approx(shape, rel=1e-6)


@given(samples(3), st.booleans())
def test_more_components_are_never_less_likely(x, common_rate):
    assume(np.ptp(np.log(x)) > 1e-6)
    fits = [gm.fit(x, m, common_rate=common_rate) for m in (1, 2, 3)]
    assert fits[0].loglik <= fits[1].loglik <= fits[2].loglik
    assert fits[1].loglik >= gm.fit(x).loglik
    for fit in fits:
        assert (np.diff(fit.mixture.shapes / fit.mixture.rates) >= 0).all()


@pytest.mark.parametrize("common_rate", [True, False])
@pytest.mark.parametrize("m", [2, 3])
def test_the_unit_changes_only_the_rates(m, common_rate):
    x = TOWN.sample((100, 20), rng=0)
    first, second = (gm.fit(x * u, m, common_rate=common_rate, axis=1) for u in (1, 7e4))
    np.testing.assert_allclose(second.mixture.shapes, first.mixture.shapes, rtol=1e-5)
    np.testing.assert_allclose(second.loglik + 20 * np.log(7e4), first.loglik, atol=1e-7)


@pytest.mark.parametrize("common_rate", [True, False])
@pytest.mark.parametrize("x", [TWO_HUMPS, WAGES[:3000]], ids=["small", "searched in bins"])
def test_scipy_cannot_improve_on_a_fit(x, common_rate):
    fit = gm.fit(x, common_rate=common_rate)
    mixture = fit.mixture

    def loss(theta):
        weights = special.softmax([theta[0], 0])
        return -loglik(x, weights, np.exp(theta[1:3]), np.exp(theta[3:]))

    rates = mixture.rates[:1] if common_rate else mixture.rates
    start = np.log([np.divide(*mixture.weights), *mixture.shapes, *rates])
    assert fit.loglik == pytest.approx(-loss(start), abs=1e-8)
    assert -optimize.minimize(loss, start, method="Nelder-Mead").fun < fit.loglik + 1e-6
    assert fit.aic == pytest.approx(2 * len(start) - 2 * fit.loglik)


def test_it_is_at_least_as_likely_as_the_papers_single_start():
    x = TOWN.sample((400, 15), rng=0)
    gain = gm.fit(x, axis=1).loglik - [gm.paper.fit(row).loglik for row in x]
    assert (gain > -1e-6).mean() >= 0.995
    assert (gain > 1e-3).mean() > 0.05


@pytest.mark.parametrize("rates", [[1, 1, 1], [2, 1, 0.2]])
def test_a_large_sample_gives_back_its_mixture(rates):
    truth = gm.GammaMixture([0.5, 0.3, 0.2], [1, 9, 30], rates)
    found = gm.fit(truth.sample(200_000, rng=0), 3, common_rate=len(set(rates)) == 1).mixture
    for part in ("weights", "shapes", "rates"):
        np.testing.assert_allclose(getattr(found, part), getattr(truth, part), rtol=0.05)


def test_a_batch_gives_what_each_sample_gives_alone():
    x = TOWN.sample((12, 2, 3), rng=0)
    batch = gm.fit(x, axis=0)
    assert batch.mixture.shapes.shape == (2, 3, 2)
    alone = np.apply_along_axis(lambda column: gm.fit(column).loglik, 0, x)
    np.testing.assert_allclose(batch.loglik, alone, atol=1e-9)


@pytest.mark.parametrize("unit", [1, 1e6])
def test_distinct_rates_are_capped_on_ties(unit):
    fit = gm.fit(np.array(TIES) * unit, common_rate=False)
    assert fit.mixture.shapes.max() == pytest.approx(1000)
    assert fit.converged
    assert "cap" in fit.notes[0]


@pytest.mark.parametrize(("x", "asked", "fitted"), [([1, 1, 2, 2], 2, 1), ([1, 2, 9], 5, 2)])
def test_too_few_distinct_values_fit_fewer_components(x, asked, fitted):
    fit = gm.fit(x, asked)
    assert fit.mixture.shapes.size == fitted
    assert fit.aic == pytest.approx(gm.fit(x, fitted).aic)
    assert f"instead of {asked}" in fit.notes[0]


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(newton, "MAX_STEPS", 1)
    assert gm.fit(TWO_HUMPS).converged is False
    assert any("did not converge" in note for note in gm.correct(TWO_HUMPS).notes)
    study = gm.simulate({"a": TOWN}, [10], 20, indices="gini", rng=0, progress=False)
    # A climb that ends below the single gamma gives way to it, and that fit is exact.
    assert study.unconverged[0] == 0 < study.unconverged[1]


@pytest.mark.parametrize(
    ("x", "components", "message"),
    [([7] * 4, 2, "All values are equal"), (CLEAN, 11, "limit of 10"), (CLEAN, 1.5, "whole")],
)
def test_refusals(x, components, message):
    with pytest.raises(ValueError, match=message):
        gm.fit(x, components)
