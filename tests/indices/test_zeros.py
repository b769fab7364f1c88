"""Zeros and debts, against the definitions and enumeration."""

from itertools import product

import numpy as np
import pytest
from common import WAGES, invented_survey
from oracles import by_dropping_clusters
from scipy import stats

import gmlib as gm

WITH_DEBTS = [gm.gini, gm.vmr, gm.entropy(2), gm.top_share(0.3), gm.bottom_share(0.4)]
WITH_ZEROS = [*WITH_DEBTS, gm.theil_t, gm.atkinson(0.5), gm.entropy(0.5), gm.entropy(0.004)]
IDLE = np.array([0, 0, 0, 1, 2, 3, 4, 10, 25.0])
OWING = np.array([-6, -1, 0, 1, 2, 3, 4, 10, 25.0])


def jackknife(index, x):
    left_out = np.mean([index(np.delete(x, k)) for k in range(len(x))])
    return (len(x) - 1) * (left_out - index(x))


@pytest.mark.parametrize("index", WITH_ZEROS, ids=repr)
@pytest.mark.parametrize(("values", "n"), [([0, 1], 2), ([0, 0, 0, 2, 7], 3), ([0, 1, 2, 90], 6)])
def test_moments_are_over_the_samples_that_have_some_income(index, values, n):
    estimates = index([x for x in product(values, repeat=n) if any(x)], axis=1)
    people = gm.Empirical(values)
    assert index.expectation(people, n) == pytest.approx(estimates.mean(), rel=1e-9)
    if "share" not in index.name and "atkinson" not in index.name:
        assert index.sd(people, n) == pytest.approx(estimates.std(), rel=1e-6)


def test_simulation_redraws_a_sample_with_no_income():
    people = gm.Empirical([0, 0, 0, 2, 7])
    row = gm.simulate({"a": people}, 3, 5000, methods=(), indices="gini", rng=0).iloc[0]
    assert abs(row.bias - gm.gini.bias(people, 3)) < 4.5 * row.bias_se


def test_the_jackknife_and_the_bootstrap():
    for x, indices in [(IDLE, WITH_ZEROS), (OWING, WITH_DEBTS)]:
        found = gm.correct(x, indices=indices, method="jackknife").table.bias
        assert list(found) == pytest.approx([jackknife(index, x) for index in indices])
    found = gm.correct(IDLE, indices=WITH_ZEROS, method="bootstrap").table.bias
    assert list(found) == pytest.approx([i.bias(gm.Empirical(IDLE), 9) for i in WITH_ZEROS])


@pytest.mark.parametrize("common_rate", [True, False])
def test_a_fitted_mixture_gets_a_point_mass_at_zero(common_rate):
    result = gm.correct(IDLE, indices=WITH_ZEROS, common_rate=common_rate)
    mixture, rng = gm.fit(IDLE[3:], common_rate=common_rate).mixture, np.random.default_rng(0)
    assert result.fit.mixture.shapes == pytest.approx(mixture.shapes)
    x = mixture.sample((100_000, 9), rng) * (rng.random((100_000, 9)) > 1 / 3)
    crowd = np.append(mixture.ppf((np.arange(20_000) + 0.5) / 20_000), np.zeros(10_000))
    for index, bias in zip(WITH_ZEROS, result.table.bias, strict=True):
        errors = index(x[x.any(axis=1)], axis=1) - index(crowd)
        assert abs(errors.mean() - bias) < 4.5 * stats.sem(errors), index


@pytest.mark.parametrize("method", ["mixture", "jackknife", "bootstrap"])
def test_groups_are_corrected_as_they_would_be_alone(method):
    groups = {"idle": IDLE, "none": [0] * 5, "paid": WAGES[:9], "same": [0, 0, 5, 5, 5, 5]}
    labels = [name for name, x in groups.items() for _ in x]
    options = {"indices": ["gini", "theil_t"], "method": method, "level": 0.9, "rng": 0}
    result = gm.correct_by(np.concatenate([*groups.values()]), labels, **options)
    for name in ("idle", "paid", "same"):
        alone = gm.correct(groups[name], **options).table
        np.testing.assert_allclose(result.table.loc[name].drop(columns="n"), alone, rtol=1e-6)
        assert alone.notna().all(axis=None)
    assert result.table.loc["none"].estimate.isna().all()
    assert "Group 'none': The mean is not positive, so no index is defined." in result.notes
    assert any("Kept 10 zeros" in note for note in result.notes)


@pytest.mark.parametrize(("shift", "indices"), [(0, WITH_ZEROS), (-4, WITH_DEBTS)])
def test_a_survey(shift, indices):
    d = invented_survey(2)
    x, units = np.maximum(d.income.to_numpy() - 12, shift), d[["weight", "stratum", "cluster"]]
    design = gm.Design(weights=d.weight, strata=d.stratum, clusters=d.cluster)
    for index in (index for index in indices if index is not gm.vmr):
        row = gm.correct(x, indices=index, design=design, method="jackknife").table.iloc[0]
        expected = by_dropping_clusters(lambda w, i=index: i(x, weights=w), *units.to_numpy().T)
        assert (row.corrected, row.se) == pytest.approx(expected, rel=1e-5), index


@pytest.mark.parametrize(("x", "index"), [(IDLE, gm.theil_t), (OWING, gm.entropy(2))])
def test_decomposing_and_comparing(x, index):
    both, groups = np.append(x, 3 * IDLE[1:] + 1), np.array([0] * 9 + [1] * 8)
    table = gm.decompose(both, groups, indices=index).table.loc[index.name]
    means = np.where(groups, both[9:].mean(), x.mean())
    assert (table.estimate.total, table.estimate["between"]) == pytest.approx(
        (index(both), index(means))
    )
    row = gm.compare(both, groups, 1, indices=index, rng=0).table.iloc[0]
    assert row.bias == pytest.approx(jackknife(index, x) - jackknife(index, both[9:]))
    assert row.low < row.corrected < row.high


def test_debts_choose_the_jackknife_and_may_take_the_gini_past_1():
    x = np.array([-8, -7, -6, 1, 2, 14, 15, 16.0])
    result = gm.correct(x, indices="gini", level=0.9, rng=0)
    gini = np.abs(x[:, None] - x).mean() / (2 * x.mean())
    assert result.table.estimate.item() == pytest.approx(gini)
    assert result.table.high.item() > gini > 1
    assert any("3 negative values" in note and "may pass 1" in note for note in result.notes)
    assert gm.bottom_share(0.25)(x) == pytest.approx(-15 / 27)


def test_there_is_no_jackknife_when_one_person_has_all_the_income():
    result = gm.correct([0, 0, 0, 5], indices="gini", method="jackknife")
    assert result.table.estimate.item() == 0.75
    assert np.isnan(result.table.corrected.item())
    assert "no jackknife" in result.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: gm.correct(IDLE),
            r"3 zeros.*Theil L, A\(1\) cannot.*gini, theil_t.*leave",
        ),
        (lambda: gm.theil_l.bias(gm.Empirical(IDLE), 5), "Theil L cannot measure zeros"),
        (lambda: gm.correct(IDLE, indices="entropy_-1", design=gm.Design()), "weight of 0"),
        (lambda: gm.correct_by(IDLE, [0] * 9, indices="gini", method="pooled"), "'pooled' cannot"),
        (lambda: gm.correct(OWING, indices="theil_t"), "2 negative.*gini, vmr, entropy_2"),
        (lambda: gm.correct(OWING, indices="gini", method="bootstrap"), "'jackknife'"),
        (lambda: gm.gini([-5, 1, 2]), "mean is not positive"),
        (lambda: gm.gini([-5, 4, 2], weights=[9, 1, 1]), "mean is not positive"),
        (lambda: gm.Empirical(OWING), "2 negative values"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_files(command, corrected, save):
    idle, owing = (save("pay\n" + "\n".join(map(str, x)), f"{x[0]}.csv") for x in (IDLE, OWING))
    kept = corrected(idle, "--index", "gini")
    assert (kept["n"], kept["results"][0]["estimate"]) == (9, pytest.approx(gm.gini(IDLE)))
    refused = command("correct", idle).stderr
    assert "row 2" in refused
    assert refused.index("gini") < refused.index("--drop-nonpositive")
    assert "--keep-negative" in command("correct", owing, "--index", "gini").stderr
    kept = corrected(owing, "--index", "gini", "--keep-negative")
    assert (kept["n"], kept["method"]) == (9, "jackknife")


@pytest.mark.parametrize("design", [None, gm.Design()])
def test_with_debts_an_interval_passes_the_usual_range(design):
    x = np.concatenate([-WAGES[:60], 1.5 * WAGES[60:200]])
    indices = [gm.gini, gm.bottom_share(0.4)]
    table = gm.correct(x, indices=indices, design=design, level=0.95, rng=0).table
    assert table.estimate["gini"] > 1
    assert table.estimate["bottom_share_0.4"] < 0
    assert ((table.low < table.estimate) & (table.estimate < table.high)).all()
