"""Generalised entropy, A(0.5), A(2), and the exact standard deviations."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from common import CLEAN, SIX, TOWN, WAGES, log_uniform
from hypothesis import given
from hypothesis import strategies as st
from oracles import by_compositions, by_two_people
from scipy import stats

import gmlib as gm

ALPHAS = [-1, -0.7, -0.5, -0.2, -1e-9, 1e-20, 0.004, 0.5, 0.99, 1 + 1e-9, 2, 5]
NOISY = [*SIX, *map(gm.entropy, ALPHAS)]
EXACT = [*NOISY, gm.atkinson(0.5), gm.atkinson(2)]
LISTS = [[1, 2, 3, 10], [1e-6, 1, 2], [1, 1.2, 1.3], [1, 2, 1e5], [1e-30, 1, 1, 5]]
MIXTURES = [([0.6, 0.4], [2.5, 9], 1), ([0.3, 0.7], [3, 40], [0.2, 30])]


@pytest.mark.parametrize("index", EXACT, ids=repr)
@pytest.mark.parametrize("values", LISTS, ids=str)
def test_against_every_sample_of_a_list(index, values):
    for n in (2, 3, 6):
        estimates = index(np.array(list(itertools.product(values, repeat=n))), axis=1)
        people = gm.Empirical(values)
        assert index.expectation(people, n) == pytest.approx(estimates.mean(), rel=1e-9, abs=0)
        if index in NOISY:
            errors = estimates - index.population(people)
            assert index.sd(people, n) == pytest.approx(estimates.std(), rel=1e-7, abs=0)
            assert index.mse(people, n) == pytest.approx(np.mean(errors**2), rel=2e-7, abs=0)


@given(
    st.lists(log_uniform(0.01, 100), min_size=2, max_size=3), st.floats(-1, 4), st.integers(2, 5)
)
def test_any_alpha_on_any_short_list(values, alpha, n):
    index, values = gm.entropy(alpha), [*values, 3 * max(values)]
    estimates = index(np.array(list(itertools.product(values, repeat=n))), axis=1)
    assert index.expectation(gm.Empirical(values), n) == pytest.approx(estimates.mean(), rel=1e-9)
    assert index.sd(gm.Empirical(values), n) == pytest.approx(estimates.std(), rel=1e-7)


@pytest.mark.parametrize("index", EXACT, ids=repr)
def test_ten_thousand_draws_from_two_values(index):
    n, rich = 10_000, np.arange(2150, 2850)  # the other counts have no chance to speak of
    chance = stats.binom.pmf(rich, n, 0.25)
    estimates = np.array([index([1, 7], weights=[n - k, k]) for k in rich])
    estimates *= n / (n - 1) / 2 if index is gm.vmr else 1  # its n / (n - 1) counted two values
    mean, people = chance @ estimates, gm.Empirical([1, 1, 1, 7])
    assert index.expectation(people, n) == pytest.approx(mean, rel=1e-9)
    if index in NOISY:
        assert index.sd(people, n) == pytest.approx(
            (chance @ (estimates - mean) ** 2) ** 0.5, rel=1e-7
        )


@pytest.mark.parametrize("shape", [0.05, 0.5, 2, 50, 1000])
@pytest.mark.parametrize("n", [2, 10, 10_000, 1_000_000])
@mp.workdps(40)
def test_theil_l_under_one_gamma(shape, n):
    exact = mp.sqrt(mp.psi(1, shape) / n - mp.psi(1, n * shape))
    found = gm.theil_l.sd(gm.GammaMixture([1], [shape], 3), n)
    assert found == pytest.approx(float(exact), rel=1e-7, abs=0)


@pytest.mark.parametrize("alpha", [-1, -0.6, -0.02, 1e-12, 0.5, 1 - 1e-12, 2, 4, 10, 50])
@pytest.mark.parametrize("n", [2, 25, 400])
@pytest.mark.parametrize("shapes", [(2.01, 30), (0.1, 3)])
def test_entropy_against_dirichlet_moments(alpha, n, shapes):
    index, people = gm.entropy(alpha), gm.GammaMixture([0.6, 0.4], shapes, 0.01)
    mean, sd = by_compositions(0.4, shapes, n, alpha)
    assert index.expectation(people, n) == pytest.approx(mean, rel=1e-9)
    assert index.sd(people, n) == pytest.approx(sd, rel=1e-7)


@pytest.mark.parametrize("mixture", MIXTURES, ids=["common rate", "distinct rates"])
def test_two_people_against_an_integral_over_their_ratio(mixture):
    for index in (index for index in EXACT if index is not gm.vmr):
        mean, sd = by_two_people(*mixture, index)
        assert index.expectation(gm.GammaMixture(*mixture), 2) == pytest.approx(mean, rel=1e-9)
        if index in NOISY:
            assert index.sd(gm.GammaMixture(*mixture), 2) == pytest.approx(sd, rel=1e-7), index


@pytest.mark.parametrize("shape", [0.1, 1, 7, 500])
@pytest.mark.parametrize("n", [2, 30, 10_000])
@mp.workdps(50)
def test_closed_forms_under_one_gamma(shape, n):
    people, a, total = gm.GammaMixture([1], [shape], 2), mp.mpf(shape), n * mp.mpf(shape)
    once, twice = (n**k * mp.rf(a, mp.mpf(k) / n) ** n / mp.rf(total, k) for k in (1, 2))
    assert gm.atkinson_1.sd(people, n) == pytest.approx(mp.sqrt(twice - once**2), rel=1e-7, abs=0)
    squares = n * mp.rf(a, 2) / mp.rf(total, 2)
    fourths = n * (mp.rf(a, 4) + (n - 1) * mp.rf(a, 2) ** 2) / mp.rf(total, 4)
    second = mp.rf(total, 2) * (n * n * fourths - 2 * n * squares + 1)
    sd = mp.sqrt(second - (total * (n * squares - 1)) ** 2) / (2 * (n - 1))
    assert gm.vmr.sd(people, n) == pytest.approx(sd, rel=1e-7, abs=0)


@pytest.mark.parametrize("n", [2, 30, 10_000])
def test_exponential_incomes(n):
    """The smallest share is a beta over n, and the Gini a mean of n - 1 uniform variables."""
    people = gm.GammaMixture([1], [1])
    beta = math.sqrt((n - 1) / (n * n * (n + 1)))
    assert gm.atkinson_inf.sd(people, n) == pytest.approx(beta, rel=1e-7, abs=0)
    assert gm.gini.sd(people, n) == pytest.approx(math.sqrt((n - 1) / 12) / n, rel=1e-7)


@mp.workdps(25)
def test_a_tiny_minimum_keeps_its_digits():
    n, shape = 1000, mp.mpf("0.2")

    def moment(k):  # in s = n u^shape, where the integrand is tame
        def integrand(s):
            u = (s / n) ** (1 / shape)
            return k * u**k / (shape * s) * mp.gammainc(shape, u, regularized=True) ** n

        return n**k * mp.quad(integrand, [0, 2, 5, 10, 20, 40, 90]) / mp.rf(n * shape, k)

    found = gm.atkinson_inf.sd(gm.GammaMixture([1], [0.2]), n)
    assert found == pytest.approx(float(mp.sqrt(moment(2) - moment(1) ** 2)), rel=1e-7, abs=0)


@pytest.mark.parametrize(("shape", "n"), [(0.5, 5), (3, 10_000), (1.2, 300)])
@mp.workdps(25)
def test_a_2_against_bessel_functions(shape, n):
    def integrand(log_u):
        u = mp.exp(log_u) / n
        return n * u * (2 * u ** (shape / 2) * mp.besselk(shape, 2 * u**0.5) / mp.gamma(shape)) ** n

    harmonic = mp.quad(integrand, [-32, -16, -8, -4, -2, 0, 1, 2, 3, 6], method="gauss-legendre")
    found = gm.atkinson(2).expectation(gm.GammaMixture([1], [shape], 5), n)
    assert found == pytest.approx(float(1 - harmonic / shape), rel=1e-9)


@pytest.mark.parametrize("index", [*SIX, gm.entropy(2), gm.entropy(-1)], ids=repr)
def test_distinct_rates_against_simulation(index):
    people = gm.GammaMixture([0.7, 0.3], [6, 9], [1, 0.2])
    squares = (index(people.sample((200_000, 8), rng=0), axis=1) - index.population(people)) ** 2
    assert abs(index.mse(people, 8) - squares.mean()) < 4.5 * squares.std() / 200_000**0.5


@pytest.mark.parametrize(("pole", "theil"), [(0, gm.theil_l), (1, gm.theil_t)])
@pytest.mark.parametrize("step", [-1e-7, 1e-10, 2.3e-16])
def test_entropy_runs_smoothly_through_theil(pole, theil, step):
    index = gm.entropy(pole + step)
    assert gm.entropy(pole) is theil
    assert index(CLEAN) == pytest.approx(theil(CLEAN), rel=1e-6)
    for call in ("expectation", "sd"):
        assert getattr(index, call)(TOWN, 9) == pytest.approx(
            getattr(theil, call)(TOWN, 9), rel=1e-6
        )
    for method in ("mixture", "jackknife", "bootstrap"):
        table = gm.correct(CLEAN, indices=[index, theil], method=method, level=0.9, rng=0).table
        np.testing.assert_allclose(table.iloc[0], table.iloc[1], rtol=1e-5)


@given(st.lists(log_uniform(0.1, 10), min_size=2, max_size=8), st.sampled_from([-3, -1, 0.5, 2, 7]))
def test_the_estimate_is_the_definition(x, alpha):
    plain = (np.mean((np.array(x) / np.mean(x)) ** alpha) - 1) / (alpha * (alpha - 1))
    assert gm.entropy(alpha)(x) == pytest.approx(plain, rel=1e-9, abs=1e-14)


def test_zeros():
    assert gm.entropy(2)([0, 1]) == pytest.approx(0.5)
    assert gm.entropy(0.5)([0, 1]) == pytest.approx(4 - 2 * 2**0.5)
    assert gm.entropy(0.999)([0, 1]) == pytest.approx(np.log(2), rel=1e-2)
    assert gm.entropy(-1)([0, 1]) == gm.entropy(-1e-3)([0, 1]) == np.inf


@pytest.mark.parametrize(("alpha", "shape"), [(-1, 1), (-1, 0.5), (-0.3, 0.3), (-1e-3, 1e-3)])
def test_a_divergent_integral_is_infinite(alpha, shape):
    index, people = gm.entropy(alpha), gm.GammaMixture([0.01, 0.99], [shape, 5])
    assert index.population(people) == index.expectation(people, 10) == np.inf
    assert index.sd(people, 10) == index.mse(people, 10) == np.inf
    assert np.isnan(index.bias(people, 10))


def test_the_noise_can_be_infinite_alone():
    people = gm.GammaMixture([1], [[1.5], [2], [3]])
    assert np.isfinite(gm.entropy(-1).bias(people, 10)).all()
    assert np.isinf(gm.entropy(-1).sd(people, 10)).tolist() == [True, True, False]
    assert gm.atkinson(2).population(TOWN) == 1 > gm.atkinson(2).expectation(TOWN, 10)


def test_a_correction_says_why_it_has_no_number():
    x = TOWN.sample(40, rng=0)
    result = gm.correct(x, indices=["entropy_-1", "theil_t"], level=0.9, rng=0)
    assert result.table.loc["entropy_-1", ["bias", "corrected", "se"]].isna().all()
    assert result.table.loc["theil_t"].notna().all()
    assert [note for note in result.notes if "GE(-1)" in note and "infinite" in note]
    assert not [note for note in result.notes if "outside" in note]


def test_simulate_takes_the_new_indices():
    people, names = gm.Empirical(WAGES[:300]), ["entropy_2", "atkinson_0.5", "atkinson_2"]
    study = gm.simulate(
        {"w": people},
        [8],
        300,
        methods=["mixture", "bootstrap"],
        indices=names,
        rng=0,
        progress=False,
    )
    bias = study.pivot(index="index", columns="estimator", values="bias").abs()
    assert (bias.bootstrap < bias.plain).all()
    assert (bias.mixture < bias.plain).all()


def test_the_command_takes_them(corrected, save):
    file = save("\n".join(map(str, ["pay", *WAGES[:30]])))
    found = corrected(
        file, "--index", "entropy_-1", "--index", "atkinson_2", "--method", "bootstrap"
    )
    for row, index in zip(found["results"], [gm.entropy(-1), gm.atkinson(2)], strict=True):
        assert row["index"] == index.name
        assert row["bias"] == pytest.approx(index.bias(gm.Empirical(WAGES[:30]), 30), rel=1e-6)


def test_sizes_broadcast_and_equal_incomes_have_no_noise():
    batch = gm.GammaMixture([1], [[1], [4]])
    table = gm.theil_t.sd(batch, [[5], [50], [500]])
    assert table.shape == (3, 2)
    assert table[1, 1] == gm.theil_t.sd(gm.GammaMixture([1], [4]), 50)
    assert [index.sd(gm.Empirical([3, 3]), 5) for index in SIX] == [0] * 6


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.entropy(-2).bias(TOWN, 5), "not known.*jackknife"),
        (lambda: gm.entropy(-2).sd(TOWN, 5), "not known"),
        (lambda: gm.atkinson(2).sd(TOWN, 5), "noise of A.2. is not known"),
        (lambda: gm.entropy(np.nan), "alpha must be"),
        (lambda: gm.entropy("2"), "alpha must be"),
    ],
)
def test_errors(call, message):
    with pytest.raises(ValueError, match=message):
        call()
