"""Rank-weighted indices, against reference values, enumeration and integration."""

import json
import math
import pickle
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, ROOT, TOWN, WAGES, invented_survey, mixtures, samples
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import gmlib as gm

FORMULAS = {
    "piesch": lambda s: s * (1 - s) * (2 - s) / 2,
    "range_of_4": lambda s: (1 - s**4 - (1 - s) ** 4) / 4,
    "like_gini": lambda s: s * (1 - s),
    "kinked": lambda s: min(s, 0.3) - 0.3 * s,
    "root": lambda s: math.sqrt(s) - s,
    "tent": lambda s: max(0.25 - abs(s - 0.5), 0),
    "skewness": lambda s: s * (1 - s) * (1 - 2 * s),
    "entropic": lambda s: -s * np.log(s) if s else 0,
}
OWN = {name: gm.Index.from_ranks(g, name) for name, g in FORMULAS.items()}
BUILT_IN = {f"extended_gini_{nu:g}": gm.extended_gini(nu) for nu in (1.5, 3, 6)}
EVERY = OWN | BUILT_IN | {"bonferroni": gm.bonferroni}
REFERENCE = pd.read_csv(ROOT / "tests/data/rank_indices.csv").rename(columns={"index": "name"})


def by_definition(g, x):
    x, n = np.sort(x), len(x)
    return sum(g((n - k) / n) * (x[k] - x[k - 1]) for k in range(1, n)) / x.mean()


def test_the_reference_values():
    assert len(REFERENCE) == 60
    for row in REFERENCE.itertuples():
        family = gm.GammaMixture if row.family == "mixture" else getattr(stats, row.family)
        population, index = family(*json.loads(row.arguments)), EVERY[row.name]
        assert index.population(population) == pytest.approx(row.population, abs=3e-8), row
        assert index.bias(population, row.n) == pytest.approx(row.bias, abs=3e-8), row


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("values", [[1, 2, 2, 9], [0, 0, 3, 50]])
def test_against_every_sample_of_a_short_list(name, values):
    every = [by_definition(FORMULAS[name], x) for x in product(values, repeat=4) if any(x)]
    assert OWN[name].expectation(gm.Empirical(values), 4) == pytest.approx(np.mean(every), abs=1e-9)


@pytest.mark.parametrize("name", FORMULAS)
def test_true_values_against_integration(name):
    law = stats.gamma(2)
    edges = [0, *law.ppf([0.25, 0.5, 0.7, 0.75]), 10, 100]
    pieces = [
        integrate.quad(lambda u: FORMULAS[name](law.sf(u)), *ends, epsabs=1e-12)[0]
        for ends in pairwise(edges)
    ]
    for population in (law, gm.GammaMixture([1], [2])):
        assert OWN[name].population(population) == pytest.approx(sum(pieces) / 2, abs=1e-8)


@pytest.mark.parametrize("population", [TOWN, stats.lognorm(1.5), gm.Empirical(WAGES)])
@pytest.mark.parametrize("n", [2, 300, 10**6])
def test_the_gini_and_a_share_are_special_cases(population, n):
    for own, known in [("like_gini", gm.gini), ("kinked", gm.top_share(0.3))]:
        assert OWN[own].bias(population, n) == pytest.approx(known.bias(population, n), abs=1e-9)


@given(mixtures(), st.integers(2, 60))
def test_at_2_the_extended_gini_is_the_gini(mixture, n):
    population = gm.GammaMixture(*mixture)
    expected = gm.gini.expectation(population, n)
    assert gm.extended_gini(2).expectation(population, n) == pytest.approx(expected, abs=1e-9)


@given(samples(), st.data())
def test_weights_count_as_repeats(x, data):
    counts = data.draw(st.lists(st.integers(1, 4), min_size=len(x), max_size=len(x)))
    repeated = np.repeat(x, counts)
    expected = by_definition(lambda s: -(1 - s) * math.log(1 - s), repeated)
    assert gm.bonferroni(x, weights=counts) == pytest.approx(expected, abs=1e-12)
    for name, g in FORMULAS.items():
        assert OWN[name](x, weights=counts) == pytest.approx(by_definition(g, repeated), abs=1e-12)


@pytest.mark.parametrize(("centre", "width"), [(0.5, 0.03), (0.37, 0.002), (0.0123, 0.002)])
@pytest.mark.parametrize("bump", [lambda u: np.maximum(1 - abs(u), 0), lambda u: np.exp(-u * u)])
def test_a_narrow_feature_is_found(centre, width, bump):
    index = gm.Index.from_ranks(lambda s: bump((s - centre) / width) * s, "narrow")
    edges = centre + width * np.array([-6, -1, 0, 1, 6])
    for law in (stats.gamma(2), stats.lognorm(1)):
        # With s for u, the integral of g(S(u)) is that of g(s) over the density.
        def integrand(s, law=law):
            return bump((s - centre) / width) * s / law.pdf(law.isf(s))

        truth = sum(integrate.quad(integrand, *ends)[0] for ends in pairwise(edges)) / law.mean()
        assert index.population(law) == pytest.approx(truth, rel=1e-7)


def test_an_index_is_what_its_g_was_when_it_was_made():
    gamma = gm.GammaMixture([1], [2])
    power = np.poly1d([-1, 1, 0])  # s - s², which can be changed and cannot be hashed
    asked_early = gm.Index.from_ranks(power, "m")
    asked_late = gm.Index.from_ranks(power, "m")
    first = asked_early.bias(gamma, 10)
    power[2], power[3] = 0, -1
    for index in (asked_early, asked_late):
        assert index.bias(gamma, 10) == pytest.approx(first) == gm.gini.bias(gamma, 10)
        assert index(CLEAN) == pytest.approx(0.4)
    later = gm.Index.from_ranks(power, "m").bias(gamma, 10)
    assert later == pytest.approx(gm.extended_gini(3).bias(gamma, 10))


def test_the_sample_size_of_a_g_with_a_corner_against_every_size():
    index = gm.Index.from_ranks(lambda s: np.minimum(s / 0.03, (1 - s) / 0.97), "corner")
    people = gm.Empirical(WAGES[:60])
    n = index.sample_size(people, 0.05)
    relative = abs(index.bias(people, np.arange(n - 1, n + 50)) / index.population(people))
    assert list(relative > 0.05) == [True] + [False] * 50


def test_an_index_that_a_heavy_tail_makes_infinite():
    assert OWN["root"].population(stats.pareto(1.5)) == np.inf
    assert OWN["root"].population(stats.pareto(4)) == pytest.approx(0.5, rel=1e-7)


@pytest.mark.parametrize("name", FORMULAS)
def test_the_jackknife_against_leaving_each_value_out(name):
    x = np.array([-1, 0, 1, 2, 2, 3, 7, 30, 31.0])
    each = [by_definition(FORMULAS[name], np.delete(x, k)) for k in range(len(x))]
    bias = 8 * (np.mean(each) - by_definition(FORMULAS[name], x))
    found = gm.correct(x, indices=name, method="jackknife").table.bias[name]
    assert found == pytest.approx(bias, abs=1e-12)


def calls():
    survey = invented_survey(1)
    x, groups = survey.income, survey.group
    clustered = gm.Design(weights=survey.weight, strata=survey.stratum, clusters=survey.cluster)
    factors = np.random.default_rng(0).integers(0, 3, (48, 9))
    table = factors * survey.weight.to_numpy()[:, None]
    replicated = gm.Design(weights=survey.weight, replicates=table, scale=0.1)
    options = {"level": 0.9, "rng": 0}
    for design in (None, clustered, replicated):
        given = options | {"design": design}
        yield lambda i, o=given: gm.correct_by(x, groups, indices=i, method="jackknife", **o)
        yield lambda i, o=given: gm.compare(x, groups, "a", indices=i, **o)
    for method in ("mixture", "bootstrap"):
        yield lambda i, m=method: gm.correct(x[:12], indices=i, method=m, **options)
    yield lambda i: gm.correct_by(x, np.arange(48) // 4, indices=i, method="pooled", **options)


@pytest.mark.parametrize("call", list(calls()))
def test_a_users_gini_gets_the_ginis_results_everywhere(call):
    own, known = call(OWN["like_gini"]).table, call(gm.gini).table
    assert own.to_numpy() == pytest.approx(known.to_numpy(), abs=2e-5)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda s: s, r"must be 0 at both ends, and g\(1\) is 1"),
        (lambda s: 1 - s, r"g\(0\) is 1"),
        (lambda s: 1e-9 * s, "must be 0 at both ends"),
        (lambda s: (1 - s) * np.log(s), "must be 0 at both ends"),
        (lambda s: s * np.sqrt(0.5 - s), "is nan at s = 0.5"),
        (lambda s: [s, s], "one real number"),
        (lambda s: "a", "one real number"),
        (lambda s: {}[s], "failed"),
        (lambda s: 1.0 * (0.47 < s <= 0.53), "jumps at s = 0.47.*from_function"),
        (lambda s: s * (1 - s) + 1e-4 * (0.3 < s < 0.4), "jumps at s = 0.3"),
        (lambda s: s * (s < 1), "jumps at s = 1"),
        (lambda s: max(1e-4 - abs(s - 0.81), 0), "too rough.*from_function"),
        (3, "needs a function"),
    ],
)
def test_a_bad_g_is_refused_by_name(g, message):
    with pytest.raises(ValueError, match=f"'mine'.*{message}"):
        gm.Index.from_ranks(g, "mine")


@pytest.mark.parametrize("name", ["gini", "Palma", "entropy_2", "extended_gini_3"])
def test_a_name_that_is_taken(name):
    with pytest.raises(ValueError, match=f"{name!r} is taken"):
        gm.Index.from_ranks(FORMULAS["piesch"], name)


def test_a_name_stands_for_its_latest_index_and_for_one_in_a_call():
    first = gm.Index.from_ranks(lambda s: s * (1 - s), "again")
    second = gm.Index.from_ranks(lambda s: 2 * s * (1 - s), "again")
    assert gm.correct(CLEAN, indices="again").table.estimate.item() == pytest.approx(0.8)
    with pytest.raises(ValueError, match="Two different indices have the name 'again'"):
        gm.correct(CLEAN, indices=[first, second])


def test_a_formula_that_fails_only_at_an_end_is_taken_at_its_limit():
    own = gm.Index.from_ranks(lambda s: -(1 - s) * np.log(1 - s), "own_bonferroni")
    assert own.bias(TOWN, 7) == pytest.approx(gm.bonferroni.bias(TOWN, 7), abs=1e-10)


def test_the_built_in_ones_pickle_after_use():
    for index in (gm.bonferroni, gm.extended_gini(3)):
        bias = index.bias(TOWN, 5)
        assert pickle.loads(pickle.dumps(index)) == index
        assert pickle.loads(pickle.dumps(index)).bias(TOWN, 5) == bias


def test_an_index_that_falls_with_inequality_says_so():
    negative = gm.Index.from_ranks(lambda s: s * (s - 1), "minus_gini")
    assert (negative.direction, negative.bounds) == (-1, (-1, 0))
