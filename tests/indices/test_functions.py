"""Indices that have no exact bias: a user's functions, Hoover's, the CV and the Palma ratio."""

import time
from itertools import product

import numpy as np
import pytest
from common import CLEAN, TOWN, WAGES, invented_survey, samples
from hypothesis import given
from scipy import special, stats

import gmlib as gm


def hoover(x, weights=None):
    mean = np.average(x, weights=weights)
    return np.average(abs(x - mean), weights=weights) / (2 * mean)


def cv(x, weights=None):
    mean = np.average(x, weights=weights)
    return np.sqrt(np.average((x - mean) ** 2, weights=weights)) / mean


def palma(x, weights=None):
    order = np.argsort(x)
    w = np.ones(len(x)) if weights is None else weights[order]
    people, income = np.append(0, w.cumsum() / w.sum()), np.append(0, (w * x[order]).cumsum())
    bottom, rest = np.interp([0.4, 0.9], people, income)
    return (income[-1] - rest) / bottom


PAIRS = [
    (getattr(gm, f.__name__), gm.Index.from_function(f, f"my_{f.__name__}"))
    for f in (hoover, cv, palma)
]
both = pytest.mark.parametrize(("known", "own"), PAIRS, ids=["hoover", "cv", "palma"])
MY_HOOVER = PAIRS[0][1]
SD = gm.Index.from_function(np.std, "sd")  # it has a unit, and a parameter `axis`
MEAN = gm.Index.from_function(lambda x: x.mean(), "mean")  # and this is not 0 for equal incomes


def hoover_under_a_gamma(shape, n):
    """A share of the total is a beta variable B, and the estimate averages to n E(B - 1/n)⁺."""
    a, b = shape, (n - 1) * shape
    return special.betaincc(a + 1, b, 1 / n) - special.betaincc(a, b, 1 / n)


@both
@given(samples(least=3))
def test_estimates_against_their_definitions(known, own, x):
    w = 1.0 + np.arange(len(x)) % 3
    assert known(x) == pytest.approx(own(x), rel=1e-7, abs=1e-12)
    assert known(x, weights=w) == pytest.approx(own(x, weights=w), rel=1e-7, abs=1e-12)


def test_true_values_against_closed_forms():
    law = stats.lognorm(0.8)
    lorenz = stats.norm.cdf(stats.norm.ppf([0.4, 0.9]) - 0.8)
    assert gm.hoover.population(law) == pytest.approx(2 * stats.norm.cdf(0.4) - 1, abs=1e-9)
    assert gm.cv.population(law) == pytest.approx(np.sqrt(np.expm1(0.64)), abs=1e-9)
    assert gm.palma.population(law) == pytest.approx((1 - lorenz[1]) / lorenz[0], abs=1e-8)
    assert gm.hoover.population(gm.GammaMixture([1], [1])) == pytest.approx(1 / np.e, abs=1e-14)


@both
@pytest.mark.parametrize("population", [TOWN, stats.lognorm(1.2), gm.Empirical(CLEAN)])
def test_the_true_value_of_a_function_is_within_its_stated_error(known, own, population):
    ours, theirs = (index.simulated_bias(population, 40, draws=300) for index in (known, own))
    error_of_truth = np.sqrt(max(theirs.se**2 - ours.se**2, 0))
    assert abs(theirs.bias - ours.bias) <= 2 * error_of_truth + 1e-12 < 1e-3


def test_the_standard_error_is_honest():
    population = gm.GammaMixture([1], [1.5])
    exact = hoover_under_a_gamma(1.5, 10) - gm.hoover.population(population)
    found = [gm.hoover.simulated_bias(population, 10, draws=1000, rng=k) for k in range(100)]
    z = np.array([(one.bias - exact) / one.se for one in found])
    assert abs(z.mean()) < 0.35
    assert 0.8 < z.std() < 1.2
    assert not any(one.notes for one in found)


def test_an_index_is_not_its_own_control_so_its_simulation_can_test_its_formula():
    found = gm.gini.simulated_bias(TOWN, 10, draws=2000)
    assert 1e-7 < abs(found.bias - gm.gini.bias(TOWN, 10)) < 4.5 * found.se


def test_the_controls_cut_the_error_of_plain_simulation():
    found = gm.hoover.simulated_bias(TOWN, 10)
    plain = gm.hoover(TOWN.sample((20_000, 10), rng=1), axis=1).std() / np.sqrt(20_000)
    assert found.se < plain / 5
    assert found == gm.hoover.simulated_bias(TOWN, 10)


@pytest.mark.parametrize("index", [gm.cv, SD, MEAN, gm.gini, gm.atkinson(0.3)])
@pytest.mark.parametrize(("values", "n"), [([1, 2, 4, 30], 4), ([0, 1, 5], 3), ([1, 3], 2)])
def test_against_every_sample_of_a_short_list(index, values, n):
    exact = np.mean([index(x) for x in product(values, repeat=n) if any(x)]) - index(values)
    found = index.simulated_bias(gm.Empirical(values), n, draws=3000)
    assert abs(found.bias - exact) < 4 * found.se + 1e-9
    assert found.notes == ()


@pytest.mark.parametrize(
    ("index", "population", "n", "words"),
    [
        (gm.palma, gm.GammaMixture([1], [0.3]), 5, "expectation of Palma seems not to exist"),
        (gm.palma, TOWN, 10, "variance of Palma seems not to exist"),
        (gm.palma, gm.Empirical([0, 1, 2, 3]), 5, "expectation does not exist"),
        (gm.cv, stats.pareto(1.5), 10, "true value of CV seems to be infinite"),
        (PAIRS[1][1], stats.pareto(1.5), 10, "true value of my_cv seems to be infinite"),
        (gm.palma, TOWN, 50, None),
        (gm.cv, stats.lognorm(1.2), 100, None),
        (gm.theil_t, stats.pareto(2.5), 100, None),
        (SD, stats.lognorm(0.8), 10, None),
    ],
)
def test_a_warning_just_where_a_moment_is_missing(index, population, n, words):
    notes = index.simulated_bias(population, n, draws=10_000).notes
    assert [(note.kind, words in note) for note in notes] == ([("warning", True)] if words else [])


@both
def test_the_jackknife_and_the_design_against_dropping_values(known, own):
    x = WAGES[:25]
    bias = 24 * (np.mean([own(np.delete(x, k)) for k in range(25)]) - own(x))
    table = gm.correct(x, indices=[known, own], method="jackknife").table
    assert table.bias.to_numpy() == pytest.approx(bias, rel=1e-8)

    survey = invented_survey(2)
    design = gm.Design(weights=survey.weight, strata=survey.stratum, clusters=survey.cluster)
    table = gm.correct_by(survey.income, survey.group, indices=[known, own], design=design).table
    assert table.iloc[0].to_numpy() == pytest.approx(table.iloc[1].to_numpy(), rel=1e-6)
    assert table.iloc[2].to_numpy() == pytest.approx(table.iloc[3].to_numpy(), rel=1e-6)


@pytest.mark.parametrize("tail", [1.5, 2])
def test_a_true_value_that_is_infinite_gives_no_bias(tail):
    for index in PAIRS[1]:
        with pytest.warns(gm.DataWarning, match="seems to be infinite"):
            found = index.simulated_bias(stats.pareto(tail), 10, draws=200)
        assert np.isnan([found.bias, found.se]).all()


def test_a_slow_function_gets_the_answer_of_a_quick_one():
    def slow(x):
        busy_until = time.thread_time() + 0.02
        while time.thread_time() < busy_until:
            pass
        return cv(x)

    law = stats.lognorm(1.5)
    found = gm.Index.from_function(slow, "slow").population(law)
    assert found == PAIRS[1][1].population(law) == pytest.approx(np.expm1(1.5**2) ** 0.5, rel=1e-3)


def test_a_function_of_all_pairs_gets_no_list_that_would_fill_the_memory():
    lengths = []

    def gini(x):
        lengths.append(len(x))
        return np.abs(x[:, None] - x).mean() / 2 / x.mean()

    found = gm.Index.from_function(gini, "pairs").population(stats.pareto(1.5))
    assert (found, max(lengths)) == (pytest.approx(0.5, abs=1e-5), 3200)


def test_a_control_whose_rare_values_no_draw_has_met_is_left_out():
    # Hardly any sample has the one vast income, on which the expectations of some controls rest.
    people = gm.Empirical([*np.repeat(np.linspace(1, 3, 20), 5000), 1e9])
    below_median = gm.Index.from_function(lambda x, axis: x.min(axis) / np.median(x, axis), "low")
    found = below_median.simulated_bias(people, 5, draws=1000)
    plain = below_median(people.sample((200_000, 5), rng=1), axis=1) - below_median(people.values)
    assert found.bias == pytest.approx(plain.mean(), abs=4.5 * plain.std() / 1000**0.5)
    assert found.se < plain.std() / 1000**0.5 * 1.1


def test_a_quantile_in_a_survey_gets_a_standard_error():
    def median(x, weights=None):
        return np.quantile(x, 0.5, weights=weights, method="inverted_cdf")

    design = gm.Design(clusters=np.arange(400) // 10, weights=1 + np.arange(400) % 7 / 3)
    x = np.random.default_rng(0).normal(100, 10, 400)
    table = gm.correct(x, indices=gm.Index.from_function(median, "median"), design=design).table
    assert 0.3 < table.se.item() < 1.4  # 1.25 × 10 / √400 is 0.63


@pytest.mark.parametrize("method", ["mixture", "bootstrap"])
@pytest.mark.parametrize("x", [WAGES[:15], [0, 0, *WAGES[:13]]])
def test_a_correction_simulates_what_it_cannot_integrate(method, x):
    own = gm.Index.from_function(lambda x, axis: 1 - np.sqrt(x).mean(axis) ** 2 / x.mean(axis), "a")
    result = gm.correct(x, indices=[own, "atkinson_0.5"], method=method)
    assert result.table.bias["a"] == pytest.approx(result.table.bias["atkinson_0.5"], abs=1e-5)
    assert any("Monte Carlo standard error" in note for note in result.notes)
    assert result.table.equals(gm.correct(x, indices=[own, "atkinson_0.5"], method=method).table)


def test_a_study_on_two_workers_with_a_lambda():
    own = gm.Index.from_function(lambda x, axis: gm.gini(x, axis=axis), "slow_gini")
    methods = ["mixture", "bootstrap", "jackknife"]
    study = gm.simulate(
        {"a": TOWN}, [6, 9], 40, indices=[own, "gini"], methods=methods, rng=0, n_jobs=2
    )
    bias = study.pivot(index=["n", "estimator"], columns="index", values="bias")
    assert bias.slow_gini.to_numpy() == pytest.approx(bias.gini.to_numpy(), abs=0.004)


def test_nothing_is_assumed_of_a_function():
    assert MEAN([7, 7, 7]) == 7
    for method in ("mixture", "jackknife", "bootstrap"):
        table = gm.correct([7] * 6, indices=MEAN, method=method, level=0.9).table
        assert list(table.iloc[0]) == [7, 0, 7, 0, 7, np.inf]
    assert MEAN.population(TOWN) == pytest.approx(TOWN.mean())
    negative = gm.Index.from_function(lambda x: -x.std(), "negative")
    row = gm.correct(WAGES[:20], indices=negative, method="jackknife", level=0.9, rng=0).table.iloc[
        0
    ]
    assert -np.inf == row.low < row.estimate < row.high < 0
    # Groups that differ only in scale differ in an index that has a unit.
    x = np.concatenate([WAGES[:30], 10 * WAGES[:30]])
    assert gm.compare(x, ["a"] * 30 + ["b"] * 30, "a", indices=MEAN, rng=0).table.p.item() < 0.01


def test_a_function_cannot_harm_the_data_or_the_other_indices():
    def spoiler(x, weights=None):
        x[:] = 0
        if weights is not None:
            weights[:] = 0
        return 1.0

    index, x, w = (
        gm.Index.from_function(spoiler, "spoiler"),
        np.array([3.0, 1, 8, 2]),
        np.arange(1.0, 5),
    )
    index(x), index(x, weights=w)
    table = gm.correct(x, indices=[index, "gini"], method="jackknife").table
    assert table.iloc[1:].equals(gm.correct([3, 1, 8, 2], indices="gini", method="jackknife").table)
    assert (list(x), list(w)) == ([3, 1, 8, 2], [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: 1 / 0, "raised ZeroDivisionError"),
        (lambda x: np.log(-x.sum()), "returned NaN"),
        (lambda x, axis: np.full(len(x), np.nan), "returned NaN"),
        (lambda x: x / x.mean(), "must return one number"),
        (lambda x, axis: x.mean(), "must return one number"),
        (lambda x: None, "returned None"),
        (lambda x: "0.3", "must return one number"),
    ],
)
def test_a_bad_function_is_named(function, message):
    with pytest.raises(ValueError, match=f"index 'mine' .*{message}"):
        gm.correct(CLEAN, indices=gm.Index.from_function(function, "mine"))


MANY = np.random.default_rng(0).lognormal(size=400_000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.hoover.bias(TOWN, 5), "simulated_bias"),
        (lambda: SD.expectation(TOWN, 5), "simulated_bias"),
        (lambda: gm.cv.sample_size(TOWN), "simulated_bias"),
        (lambda: SD(CLEAN, weights=CLEAN), "'sd' cannot take weights"),
        (lambda: gm.correct(CLEAN, indices=SD, design=gm.Design()), "'sd' cannot take weights"),
        (lambda: gm.correct(CLEAN, indices=np.std), "Index.from_function"),
        (lambda: gm.decompose(CLEAN, list("aabbb"), indices="cv"), "does not decompose"),
        (lambda: gm.correct_by(CLEAN, CLEAN, indices="cv", method="pooled"), "'jackknife'"),
        (lambda: gm.correct(MANY, indices=SD, method="jackknife"), "limit.*'bootstrap'"),
        (lambda: gm.correct(MANY[:20_000], indices=SD, level=0.9), "limit.*Leave out level"),
        (lambda: gm.correct_by(MANY, np.arange(400_000) // 20, indices=SD), "limit.*jackknife"),
        (lambda: gm.compare(MANY, np.arange(400_000) < 99, True, indices=SD), "limit.*jackknife"),
        (lambda: gm.simulate({"a": TOWN}, [10], 10**6, indices=SD), "limit.*jackknife"),
        (lambda: gm.hoover.simulated_bias(TOWN, 10**10), "limit.*Lower n"),
        (lambda: gm.hoover.simulated_bias(TOWN, 10**9, draws=20), "at most 10,000,000 values"),
        (lambda: gm.hoover.simulated_bias(TOWN, 2, draws=10**10), "draws is over the limit"),
        (lambda: gm.simulate({"a": TOWN}, [10**10], 2), "at most 10,000,000 values"),
    ],
)
def test_what_has_no_meaning_or_no_end_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("options", [{}, {"method": "jackknife"}, {"design": gm.Design()}])
@pytest.mark.parametrize("zeros", [4, 6])
def test_a_palma_ratio_that_zeros_make_infinite_says_so(options, zeros):
    result = gm.correct([0] * zeros + [*WAGES[:7]], indices="palma", level=0.9, rng=0, **options)
    assert np.isnan(result.table.corrected.item())
    assert any("Palma is infinite" in note for note in result.notes)


def test_by_name_on_the_command_line(corrected, save):
    names = ["palma", "hoover", "cv", "bonferroni", "extended_gini_3"]
    flags = [word for name in names for word in ("--index", name)]
    found = corrected(save("pay\n1\n2\n3\n4\n10\n"), "--method", "jackknife", *flags)["results"]
    assert [row["index"] for row in found] == names
    assert found[0]["estimate"] == pytest.approx(5 / 3)


@pytest.mark.parametrize("with_axis", [False, True])
def test_the_jackknife_of_long_samples_with_ties_and_a_function_that_spoils_them(with_axis):
    def variance(x, axis=-1):
        x -= x.mean(axis, keepdims=True)
        return np.mean(x * x, axis)

    index = gm.Index.from_function(variance if with_axis else lambda x: variance(x), "variance")
    x = np.random.default_rng(0).gamma(2, size=(2, 4500)).round(2) + 1
    table = gm.correct_by(x.ravel(), np.repeat([0, 1], 4500), indices=index, method="jackknife")
    # The jackknife turns the divisor n into n - 1.
    assert table.table.corrected.tolist() == pytest.approx(x.var(axis=1, ddof=1), rel=1e-8)
