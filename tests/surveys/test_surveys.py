"""`Design`: against R's survey and convey, and against dropping each cluster in turn."""

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, INCOMES, ROOT, invented_survey
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import by_dropping_clusters, weighted
from scipy import stats

import gmlib as gm

CONVEY = pd.read_csv(ROOT / "data/convey.csv")
OUTSIDE = ROOT.parent / "shared/survey"
SMOOTH = ["theil_t", "theil_l", "atkinson_1", "atkinson_2", "entropy_2", "entropy_-1", "gini"]
outside = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the Chilean survey may not be shipped")


def design_of(frame):
    if "rep1" in frame:
        return gm.Design(weights=frame.weight, replicates=frame.filter(like="rep"), scale=4 / 8)
    return gm.Design(
        weights=frame.weight, strata=frame.get("stratum"), clusters=frame.get("cluster")
    )


def assert_agrees(table, expected):
    for column in {"estimate", "se", "corrected"} & {*expected.dropna(axis=1)}:
        assert list(table[column]) == pytest.approx(list(expected[column]), rel=1e-8), column


@pytest.mark.parametrize("name", CONVEY.data.unique())
def test_the_figures_of_convey(name):
    frame, expected = pd.read_csv(ROOT / f"data/{name}.csv"), CONVEY[CONVEY.data == name]
    result = gm.correct(frame.iloc[:, 0], indices=expected["index"], design=design_of(frame))
    assert_agrees(result.table, expected)


@outside
def test_a_national_survey_its_domains_and_its_parts():
    frame, figures = pd.read_csv(OUTSIDE / "casen2020.csv"), pd.read_csv(OUTSIDE / "expected.csv")
    cases = figures[figures.data == "casen2020"].fillna({"group": ""}).groupby(["design", "group"])
    assert len(cases) == 13
    for (kind, group), expected in cases:
        design = design_of(frame if kind == "full" else frame[["weight"]])
        column, _, value = group.partition("=")
        inside = frame[column] == int(value) if group else frame.income > 0
        result = gm.correct_by(frame.income, inside, indices=expected["index"], design=design)
        assert_agrees(result.table.xs(True), expected)
    parts = pd.read_csv(OUTSIDE / "decomposition.csv").set_index(["index", "part"])
    names = parts.index.unique("index")
    result = gm.decompose(frame.income, frame.region, indices=names, design=design_of(frame))
    assert_agrees(result.table.loc[parts.index], parts)
    assert any("2 strata have only one cluster" in note for note in result.notes)


@pytest.mark.parametrize("name", [*SMOOTH, "vmr", "atkinson_inf"])
@settings(max_examples=6)
@given(seed=st.integers(0, 999))
def test_a_domain_against_dropping_each_cluster(name, seed):
    d = invented_survey(seed)
    x, w, strata, clusters = d[["income", "weight", "stratum", "cluster"]].to_numpy().T
    table = gm.correct_by(d.income, d.group, indices=name, design=design_of(d)).table
    for group in "ab":
        inside = (d.group == group).to_numpy()
        corrected, se = by_dropping_clusters(
            lambda v, inside=inside: weighted(name, x, v * inside), w, strata, clusters
        )
        row = table.loc[group, name]
        assert row.estimate - row.bias == pytest.approx(corrected, rel=1e-9)
        assert np.isnan(row.se) if name == "atkinson_inf" else row.se == pytest.approx(se, 1e-6)


def test_one_cluster_may_hold_nearly_all_the_income():
    d = invented_survey(0)
    d.loc[7, "income"] = 1e18
    x, *design = d[["income", "weight", "stratum", "cluster"]].to_numpy().T
    for name in SMOOTH:
        corrected, _ = by_dropping_clusters(lambda w, name=name: weighted(name, x, w), *design)
        row = gm.correct(x, indices=name, design=design_of(d)).table.iloc[0]
        assert row.estimate - row.bias == pytest.approx(corrected, rel=1e-8), name


def test_with_nothing_but_values_it_is_the_plain_jackknife():
    found = gm.correct(CLEAN, design=gm.Design()).table
    pd.testing.assert_frame_equal(
        found.drop(columns="se"), gm.correct(CLEAN, method="jackknife").table
    )


def test_neither_the_scale_of_the_weights_nor_the_order_of_the_rows_matters():
    d = invented_survey(1)
    other = d.sample(frac=1, random_state=0).assign(weight=lambda d: d.weight * 1e200)
    other["cluster"] = other.stratum.astype(str) + "/" + other.cluster.astype(str)
    tables = [gm.correct(f.income, design=design_of(f), level=0.9).table for f in (d, other)]
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)


@pytest.mark.parametrize("name", SMOOTH)
def test_replicates_that_drop_a_cluster_are_the_jackknife(name):
    d = invented_survey(2).assign(stratum=0)
    factors = (d.cluster.to_numpy()[:, None] != np.arange(4)) * 4 / 3
    design = gm.Design(weights=d.weight, replicates=factors * d[["weight"]].to_numpy(), scale=3 / 4)
    found, expected = (
        gm.correct(d.income, indices=name, design=k).table for k in (design, design_of(d))
    )
    each = [weighted(name, d.income.to_numpy(), d.weight.to_numpy() * f) for f in factors.T]
    assert found.corrected.item() == pytest.approx(expected.corrected.item())
    assert found.se.item() ** 2 == pytest.approx(
        0.75 * ((each - found.estimate.to_numpy()) ** 2).sum()
    )


def test_each_replicate_may_have_its_own_scale():
    d = invented_survey(3)
    x, w = d.income.to_numpy(), d.weight.to_numpy()
    replicates = w[:, None] * np.random.default_rng(0).uniform(0.5, 1.5, (48, 4))
    scale = np.array([0.5, 0.5, 1, 2])
    design = gm.Design(weights=w, replicates=replicates, scale=scale)
    row = gm.correct(x, indices="gini", design=design).table.iloc[0]
    each = np.array([weighted("gini", x, column) for column in replicates.T])
    assert row.se**2 == pytest.approx(scale @ (each - weighted("gini", x, w)) ** 2)
    assert row.bias == pytest.approx(scale @ (each - weighted("gini", x, replicates @ scale)))


@pytest.mark.parametrize("name", ["theil_t", "theil_l"])
def test_the_interval_is_the_formula_of_the_manual(name):
    x = INCOMES[:40]
    row = gm.correct(x, indices=name, design=gm.Design(), level=0.9).table.iloc[0]
    left_out = np.array([weighted(name, np.delete(x, k), np.ones(39)) for k in range(40)])
    s = np.sqrt(39) * left_out.std()
    g = max(stats.skew(-left_out) / np.sqrt(40), 2 / np.sqrt(39))
    t = stats.t.ppf(0.95, df=39)
    r = s * (t + g * (2 * t**2 + 1) / 6)
    assert row.low == pytest.approx(row.corrected - t * s)
    assert row.high == pytest.approx(row.corrected + r * (1 + r / (2 * max(row.corrected, s))))


def test_the_correction_and_the_interval_work_on_cluster_samples():
    rng = np.random.default_rng(0)
    towns = INCOMES[np.argsort(np.log(INCOMES) + rng.normal(size=len(INCOMES)))][:9200]
    towns, truth = towns.reshape(-1, 20), gm.theil_t(towns)
    chance, rows = rng.uniform(1, 4, len(towns)), []
    for _ in range(1000):
        chosen = np.repeat(rng.choice(len(towns), 10, p=chance / chance.sum()), 4)
        design = gm.Design(weights=1 / chance[chosen], clusters=np.arange(40) // 4)
        x = towns[chosen, rng.integers(20, size=40)]
        rows.append(gm.correct(x, indices="theil_t", design=design, level=0.95).table)
    t = pd.concat(rows)
    assert t.estimate.mean() / truth < 0.95
    assert t.corrected.mean() == pytest.approx(truth, abs=3 * t.corrected.sem())
    assert ((t.low <= truth) & (truth <= t.high)).mean() > 0.93


def test_thin_domains_get_notes():
    d = invented_survey(3)
    groups = np.where((d.stratum == 0) & (d.cluster == 0), "one cluster", "rest")
    groups = np.where(d.index == 20, "one value", groups)
    result = gm.correct_by(d.income, groups, indices="gini", design=design_of(d), level=0.95)
    assert result.table.xs("gini", level=1).se.isna().tolist() == [True, True, False]
    for words in ("lie in one cluster", "With 1 value", "One stratum has only one cluster"):
        assert words in " ".join(result.notes)
    assert "fewer than 10 clusters" in gm.correct(CLEAN, design=gm.Design()).notes[0]


@pytest.mark.parametrize("method", ["mixture", "bootstrap", "pooled"])
def test_a_method_for_independent_draws_is_refused(method):
    with pytest.raises(ValueError, match=r"assumes independent draws.*'jackknife'"):
        gm.correct_by(CLEAN, list("aaabb"), method=method, design=gm.Design(weights=CLEAN))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1, -1, 1, 1, 1]}, "1 negative weight; the first is -1.0 at position 1"),
        ({"weights": [1, 2]}, "5 values, and the design describes 2"),
        ({"weights": CLEAN, "strata": [1, 2]}, "5 values and 2 stratum labels"),
        ({"clusters": [1, 1, None, 2, 2]}, "1 missing label"),
        ({"weights": CLEAN, "scale": 1}, "scale belongs to replicate weights"),
        ({"weights": CLEAN, "replicates": np.ones((5, 3))}, "need a positive scale"),
        ({"replicates": np.ones((5, 3)), "scale": 1}, "go with the main weights"),
        ({"weights": CLEAN, "replicates": np.ones((3, 5)), "scale": 1}, "a row for each of the 5"),
        ({"weights": CLEAN, "replicates": np.full((5, 2), np.nan), "scale": 1}, "10 missing or"),
        ({"weights": pd.Series(CLEAN)[::-1]}, "x and weights have different indexes"),
        ({"strata": pd.Series(CLEAN)[::-1]}, "x and strata have different indexes"),
        ({"weights": [0, 0, 0, 0, 1]}, "at least 2"),
    ],
)
def test_bad_designs(options, message):
    with pytest.raises(ValueError, match=message):
        gm.correct(pd.Series(CLEAN), design=gm.Design(**options))


def test_weights_are_not_a_design():
    with pytest.raises(ValueError, match=r"such as gm.Design\(weights=w\)"):
        gm.correct(CLEAN, design=CLEAN)


def test_replicates_that_cannot_tell_a_domain_apart_give_it_no_error():
    d, rng = invented_survey(0), np.random.default_rng(0)
    factors = rng.choice([0.5, 1.5], (12, 16)).repeat(4, axis=0)
    table = np.round(factors * d.weight.to_numpy()[:, None], 3)
    design = gm.Design(weights=d.weight, replicates=table, scale=0.25)
    result = gm.correct_by(d.income, d.index < 4, indices="gini", design=design)
    assert result.table.se.isna().tolist() == [False, True]
    assert [note[:43] for note in result.notes] == ["Group True: All these values lie in one clu"]


@pytest.mark.parametrize(("power", "unit", "noted"), [(0, 1, True), (1, 1, False), (1, 1e4, False)])
def test_factors_in_place_of_replicate_weights_get_a_note(power, unit, noted):
    d, factors = invented_survey(0), np.random.default_rng(0).choice([0.5, 1.5], (48, 16))
    table = unit * factors * d.weight.to_numpy()[:, None] ** power
    design = gm.Design(weights=d.weight, replicates=table, scale=0.25)
    assert ("factors" in " ".join(gm.correct(d.income, design=design).notes)) == noted


@pytest.mark.parametrize("bad", [np.nan, 0, -1])
def test_an_unusable_income_is_told_to_keep_its_row(bad):
    with pytest.raises(ValueError, match="weight of 0"):
        gm.correct([1, 2, bad, 4], design=gm.Design(clusters=[1, 1, 2, 2]))
