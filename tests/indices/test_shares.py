"""Top and bottom shares, against their definition, enumeration and simulation."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, TOWN, WAGES, invented_survey, samples
from hypothesis import given
from hypothesis import strategies as st
from oracles import by_dropping_clusters
from scipy import stats

import gmlib as gm

FRACTIONS = st.sampled_from([0.01, 0.1, 0.25, 0.4, 0.5, 0.93])
PAIR = [gm.top_share(0.3), gm.bottom_share(0.7)]


def top(p, x, w=None):
    """The share of the richest p, person by person."""
    w = np.ones(len(x)) if w is None else w
    left, income = p * w.sum(), 0
    for k in np.argsort(x)[::-1]:
        income, left = income + min(left, w[k]) * x[k], max(left - w[k], 0)
    return income / (w @ x)


@given(samples(3), FRACTIONS)
def test_the_estimate_and_its_jackknife(x, p):
    w = 1 + np.arange(len(x)) % 3
    assert gm.top_share(p)(x, weights=w) == pytest.approx(top(p, x, w))
    assert gm.bottom_share(1 - p)(x) == pytest.approx(1 - top(p, x))
    left_out = np.mean([top(p, np.delete(x, k)) for k in range(len(x))])
    result = gm.correct(x, indices=gm.top_share(p), method="jackknife")
    assert result.table.bias.item() == pytest.approx(
        (len(x) - 1) * (left_out - top(p, x)), abs=1e-7
    )
    assert any("erratic" in note for note in result.notes)


@pytest.mark.parametrize(("p", "n"), [(0.1, 2), (0.5, 4), (0.3, 5), (0.9, 5)])
@pytest.mark.parametrize("values", [CLEAN, [0, 0, 1, 7]])
def test_the_expectation_against_every_sample(values, p, n):
    mean = np.mean([top(p, np.array(x)) for x in product(values, repeat=n) if any(x)])
    assert gm.top_share(p).expectation(gm.Empirical(values), n) == pytest.approx(mean, abs=1e-10)
    assert gm.bottom_share(1 - p).expectation(gm.Empirical(values), n) == pytest.approx(1 - mean)


@pytest.mark.parametrize("n", [3, 40, 5000])
@pytest.mark.parametrize("rates", [1, [2, 0.5]])
def test_a_mixture_against_the_same_one_from_scipy(n, rates):
    gamma, ours = (
        stats.make_distribution(stats.gamma),
        gm.GammaMixture([0.7, 0.3], [1.5, 30], rates),
    )
    parts = [gamma(a=a) / rate for a, rate in zip(ours.shapes, ours.rates, strict=True)]
    theirs = stats.Mixture(parts, weights=ours.weights)
    for index in (gm.top_share(0.01), gm.top_share(0.3), gm.bottom_share(0.4)):
        assert index.population(ours) == pytest.approx(index.population(theirs), abs=1e-9)
        assert index.bias(ours, n) == pytest.approx(index.bias(theirs, n), abs=1e-8)


@pytest.mark.parametrize("p", [0.11, 0.4, 0.83])
def test_a_survey(p):
    d = invented_survey(3)
    x, *units = d[["income", "weight", "stratum", "cluster"]].to_numpy().T
    design = gm.Design(weights=d.weight, strata=d.stratum, clusters=d.cluster)
    row = gm.correct(x, indices=gm.top_share(p), design=design, method="jackknife").table.iloc[0]
    expected = by_dropping_clusters(lambda w: top(p, x, w), *units)
    assert (row.corrected, row.se) == pytest.approx(expected, rel=1e-5)
    table = d.weight.to_numpy()[:, None] * np.random.default_rng(0).choice([0, 0.5, 2], (48, 12))
    design = gm.Design(weights=d.weight, replicates=table, scale=0.1)
    se = np.sqrt(0.1 * sum((top(p, x, w) - row.estimate) ** 2 for w in table.T))
    assert gm.correct(x, indices=gm.top_share(p), design=design).table.se.item() == pytest.approx(
        se
    )


@pytest.mark.parametrize(
    "options",
    [
        {"method": "mixture"},
        {"method": "bootstrap"},
        {"method": "pooled"},
        {"design": gm.Design(weights=WAGES[200:320])},
    ],
    ids=str,
)
def test_a_bottom_share_mirrors_its_top_share(options):
    groups = np.arange(120) // (10 if "pooled" in options.values() else 60)
    table = gm.correct_by(WAGES[:120], groups, indices=PAIR, level=0.9, rng=0, **options).table
    rich, poor = (table.xs(index.name, level="index") for index in PAIR)
    found = poor[["estimate", "corrected", "low", "high", "se", "bias"]].to_numpy().T
    mirrored = [
        1 - rich.estimate,
        1 - rich.corrected,
        1 - rich.high,
        1 - rich.low,
        rich.se,
        -rich.bias,
    ]
    np.testing.assert_allclose(found, mirrored, atol=1e-7)
    assert (poor.low < poor.high).all()


def test_a_difference_of_shares():
    a, b = WAGES[:30], WAGES[30:70]
    rich, poor = gm.compare(
        [*a, *b], [1] * 30 + [0] * 40, 0, indices=PAIR, rng=0
    ).table.itertuples()
    assert rich.estimate == pytest.approx(top(0.3, a) - top(0.3, b))
    assert (poor.estimate, poor.low, poor.p) == pytest.approx((-rich.estimate, -rich.high, rich.p))


@pytest.mark.parametrize("method", ["mixture", "jackknife", "bootstrap"])
def test_equal_incomes_have_equal_shares(method):
    table = gm.correct([7] * 6, indices=PAIR, method=method, level=0.9).table
    assert table[["estimate", "corrected"]].to_numpy().T.tolist() == [[0.3, 0.7]] * 2
    assert table[["low", "high"]].to_numpy().tolist() == [[0.3, 1], [0, 0.7]]


def test_simulation_agrees_and_the_bootstrap_removes_most_of_the_bias():
    study = gm.simulate({"a": TOWN}, 10, 3000, methods="bootstrap", indices=PAIR, rng=0)
    plain, corrected = (study[study.estimator == name] for name in ("plain", "bootstrap"))
    exact = pd.Series([index.bias(TOWN, 10) for index in PAIR], plain.index)
    assert (abs(plain.bias - exact) < 4.5 * plain.bias_se).all()
    assert (abs(corrected.bias).to_numpy() < abs(exact) / 2).all()


def test_the_command(command, save):
    path = save("pay\n1\n2\n3\n4\n10\n")
    flags = ["--index", "top_share_0.3", "--index", "bottom_share_0.4"]
    rows = json.loads(command("correct", path, *flags, "--format", "json").stdout)["results"]
    assert [row["estimate"] for row in rows] == pytest.approx([0.6, 0.15])
    assert "Top 30% share" in command("correct", path, *flags).stdout


@pytest.mark.parametrize("p", [0, 1, 10, -0.1, np.nan, "0.1"])
def test_a_fraction_lies_between_0_and_1(p):
    with pytest.raises(ValueError, match="between 0 and 1"):
        gm.top_share(p)


@pytest.mark.parametrize("index", [gm.top_share(0.1), gm.bottom_share(0.4)])
def test_the_jackknife_does_not_lessen_a_shares_bias_and_so_is_no_default(index):
    fewer, full = index.bias(gm.Empirical(WAGES), [9, 10])
    assert abs(10 * full - 9 * fewer) > 0.9 * abs(full)  # what it leaves, exactly

    def share(x, weights=None, axis=None):
        return index(x, weights=weights, axis=axis)

    indices = [index, gm.Index.from_function(share, "own"), gm.gini]
    x = WAGES[:20]
    for result in (
        gm.correct(x, indices=indices, design=gm.Design()),
        gm.correct(x - 200, indices=indices, level=0.8, rng=0),
        gm.compare(x, np.arange(20) % 2, 0, indices=indices, level=0.8, rng=0),
    ):
        assert list(result.table.corrected == result.table.estimate) == [True, True, False]
        assert sum("is not corrected" in note for note in result.notes) == 2


@pytest.mark.parametrize("design", [None, gm.Design()])
def test_an_interval_stops_at_the_ends_of_a_shares_range(design):
    x = [1, 1, 2, 2, 3, 3, 4, 400]
    shares = [gm.top_share(0.3), gm.bottom_share(0.7)]
    table = gm.correct(
        x, indices=shares, method="jackknife", design=design, level=0.95, rng=0
    ).table
    assert table.high["top_share_0.3"] == 1
    assert table.low["bottom_share_0.7"] == 0
    assert table.low["top_share_0.3"] >= 0.3
    assert table.high["bottom_share_0.7"] <= 0.7
