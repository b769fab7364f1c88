"""The pooled correction, `decompose` and `compare`."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, ROOT, SIX, WAGES, invented_survey, samples
from hypothesis import given
from hypothesis import strategies as st
from oracles import bootstrap_t, by_dropping_clusters, weighted
from scipy import stats

import gmlib as gm

FRAME = pd.read_csv(ROOT / "data/cps1988.csv")
CELLS = [g.to_numpy() for _, g in FRAME.groupby(["education", "region"]).wage if len(g) >= 100]
ALPHAS = {"theil_t": 1, "theil_l": 0, "entropy_2": 2, "entropy_-1": -1, "entropy_0.5": 0.5}


def draw(rng, low=6, high=16):
    sizes = rng.integers(low, high + 1, len(CELLS))
    x = np.concatenate(list(map(rng.choice, CELLS, sizes)))
    return x, np.repeat(np.arange(len(CELLS)), sizes)


def pooled(x, groups, **options):
    return gm.correct_by(x, groups, method="pooled", **options)


@pytest.mark.slow
def test_pooling_wages_removes_the_bias_at_little_cost():
    rng, truth = np.random.default_rng(0), np.tile(list(map(gm.theil_t, CELLS)), 150)
    t = pd.concat(
        pooled(*draw(rng), indices="theil_t", level=0.95, rng=rng).table for _ in range(150)
    )
    errors = t[["estimate", "corrected", "shrunk"]].sub(truth, axis=0)
    bias, mse = errors.mean() / truth.mean(), (errors**2).mean()
    assert bias.estimate < -0.12
    assert abs(bias.corrected) < 0.03
    assert mse.corrected < 1.1 * mse.estimate
    assert mse.shrunk < 0.5 * mse.estimate
    assert ((t.low <= truth) & (truth <= t.high)).mean() > 0.92


def test_groups_from_one_lognormal_get_its_exact_bias():
    """Only there do the residuals have the population's shape. VMR needs many to show its tail."""
    size, indices = 200_000, [*SIX, gm.entropy(2), gm.atkinson(0.5)]
    town = gm.Empirical(stats.lognorm.ppf((np.arange(size) + 0.5) / size, 0.5))
    table = pooled(town.sample(size, rng=0), np.arange(size) // 10, indices=indices).table
    found = table.bias.groupby("index", sort=False).mean()
    assert list(found) == pytest.approx([index.bias(town, 10) for index in indices], rel=0.1)


@pytest.mark.parametrize("n", [10, 100])
def test_the_pooled_standard_error_is_the_spread_of_estimates_from_one_lognormal(n):
    rng, indices = np.random.default_rng(0), [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini]
    # Quantiles in random order: a random sample's own tail would move the answer by some percent.
    x = rng.permutation(stats.lognorm.ppf((np.arange(20_000) + 0.5) / 20_000, 0.4))
    groups = np.arange(20_000) // n
    tables = [pooled(x, groups, indices=indices, level=0.9, rng=seed).table for seed in range(3)]
    found = pd.concat(tables).se.groupby("index", sort=False).mean()
    fresh = rng.lognormal(0, 0.4, (20_000, n))
    assert list(found) == pytest.approx([i(fresh, axis=1).std() for i in indices], rel=0.05)


def test_pooled_intervals_from_one_lognormal_miss_equally_on_both_sides():
    town = stats.lognorm(0.4)
    x = np.random.default_rng(0).permutation(town.ppf((np.arange(20_000) + 0.5) / 20_000))
    table = pooled(x, np.arange(20_000) // 10, indices="theil_t", level=0.8, rng=0).table
    truth = 0.4**2 / 2
    misses = [(table.low > truth).mean(), (table.high < truth).mean()]
    assert misses == pytest.approx([0.1, 0.1], abs=0.03)  # three standard errors
    assert table.shrunk.to_numpy() == pytest.approx(truth, rel=0.1)


def test_large_groups_that_differ_are_hardly_shrunk():
    sigmas = np.linspace(0.2, 0.8, 12)
    x = np.exp(np.outer(sigmas, stats.norm.ppf((np.arange(400) + 0.5) / 400)))
    table = pooled(x.ravel(), np.arange(x.size) // 400, indices="theil_l").table
    assert list(table.shrunk) == pytest.approx(sigmas**2 / 2, rel=0.05)


@pytest.mark.slow
def test_a_pooled_group_of_over_100_gets_its_own_bootstrap_interval():
    rng, large = np.random.default_rng(0), WAGES[:101]
    x, groups = np.append(large, WAGES[101:221]), np.append([12] * 101, np.arange(120) // 10)
    options = {"indices": "gini", "level": 0.95}
    rows = pd.concat(pooled(x, groups, **options, rng=seed).table.loc[12] for seed in range(20))
    resamples = rng.choice(large, (10_000, 101))
    right, wrong = bootstrap_t(gm.gini, large, resamples, levels=[0.95, 0.9])
    assert (abs(rows[["low", "high"]].mean() - right) < abs(wrong - right) / 4).all()
    left_out = [gm.gini(np.delete(resamples, k, axis=1), axis=1) for k in range(101)]
    corrected = 101 * gm.gini(resamples, axis=1) - 100 * np.mean(left_out, axis=0)
    assert rows.se.mean() == pytest.approx(corrected.std(), rel=0.03)
    alone = gm.correct(large, method="jackknife", **options, rng=0).table
    assert rows.iloc[0][["se", "low", "high"]].tolist() == alone.iloc[0]["se":].tolist()


def test_pooling_depends_on_no_seed_order_or_unit():
    rng = np.random.default_rng(1)
    x, groups = draw(rng, 3, 150)
    order, units = rng.permutation(len(x)), 10.0 ** rng.uniform(-9, 9, len(CELLS))
    expected = pooled(x, groups, indices=SIX, rng=0).table
    found = pooled((x * units[groups])[order], groups[order], indices=SIX, rng=1).table
    found.loc[(slice(None), "vmr"), "estimate":] /= units[:, None]
    pd.testing.assert_frame_equal(found, expected, rtol=1e-7)


def test_tiny_and_constant_groups_get_notes_and_spoil_nothing():
    x, groups = draw(np.random.default_rng(2))
    result = pooled([*x, 5, 7, 7, 7, 7, 7], [*groups, 100, *[101] * 5])
    pd.testing.assert_frame_equal(result.table.loc[:99], pooled(x, groups).table)
    assert result.table.loc[100].corrected.isna().all()
    assert (result.table.loc[101].shrunk == 0).all()
    assert {"Group 100", "Group 101"} <= {note[:9] for note in result.notes}
    wild = pooled([*x, 1, 1000], [*groups, 100, 100], indices="theil_t")
    alone = pooled(x, groups, indices="theil_t").table
    pd.testing.assert_frame_equal(wild.table.loc[:99], alone, rtol=1e-3)
    assert "rests mostly on the other groups" in wild.notes[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: gm.correct(CLEAN, method="pooled"),
        lambda: pooled(WAGES[:90], np.arange(90) // 10),
        lambda: pooled(WAGES[:200], np.arange(200) // 10, indices="atkinson_3"),
    ],
)
def test_where_pooling_cannot_work_the_error_names_another_method(call):
    with pytest.raises(ValueError, match="'jackknife'"):
        call()


def parts(name, x, w, groups):
    """The total, and the two parts by their own definitions."""
    rows = [(x[groups == g], w[groups == g]) for g in set(groups[w > 0])]
    share, mean = np.array([(v.sum() / w.sum(), y @ v / v.sum()) for y, v in rows]).T
    factors = share * (mean / (share @ mean)) ** ALPHAS[name]
    within = factors @ [weighted(name, y, v) for y, v in rows]
    return np.array([weighted(name, x, w), within, weighted(name, mean, share)])


@given(samples(6, 20), st.sampled_from(list(ALPHAS)))
def test_the_parts_and_their_jackknife_within_groups(x, name):
    w, groups = np.ones(len(x)), np.arange(len(x)) % 3
    table = gm.decompose(x, groups, indices=name).table.loc[name]
    corrected, _ = by_dropping_clusters(
        lambda v: parts(name, x, v, groups), w, groups, np.arange(len(x))
    )
    assert list(table.index) == ["total", "within", "between"]
    size = 1e-8 * (1 + table.estimate.total)
    assert list(table.estimate) == pytest.approx(parts(name, x, w, groups), abs=size)
    assert list(table.corrected) == pytest.approx(corrected, abs=size)


def test_without_a_design_the_error_of_a_part_is_the_jackknifes_within_groups():
    x, groups = WAGES[:30], np.arange(30) % 3
    left_out = np.array([np.where(groups == groups[k], 10 / 9, 1) for k in range(30)])
    np.fill_diagonal(left_out, 0)
    each = np.array([parts("theil_t", x, w, groups) for w in left_out])
    variance = sum(9 * each[groups == g].var(axis=0) for g in range(3))
    table = gm.decompose(x, groups, indices="theil_t", level=0.95).table
    assert list(table.se) == pytest.approx(np.sqrt(variance))


@pytest.mark.parametrize("name", ALPHAS)
def test_the_parts_of_a_survey(name):
    d = invented_survey(4)
    x, *units = d[["income", "weight", "stratum", "cluster"]].to_numpy().T
    design = gm.Design(weights=d.weight, strata=d.stratum, clusters=d.cluster)
    table = gm.decompose(x, d.group, indices=name, design=design).table
    expected = by_dropping_clusters(lambda w: parts(name, x, w, d.group.to_numpy()), *units)
    np.testing.assert_allclose([table.corrected, table.se], expected, rtol=1e-6)


@pytest.mark.slow
def test_the_between_part_of_wages_loses_its_bias():
    rng, truth = np.random.default_rng(0), gm.theil_t([cell.mean() for cell in CELLS])
    t = pd.concat(gm.decompose(*draw(rng, 10, 10), indices="theil_t").table for _ in range(300))
    bias = t.xs("between", level="part").mean() / truth - 1
    assert bias.estimate > 0.25
    assert abs(bias.corrected) < 0.08


def test_a_part_below_zero_is_kept_with_a_note():
    result = gm.decompose(CLEAN * 2, list("aaaaabbbbb"), indices="theil_t")
    assert result.table.corrected["theil_t", "between"] < 0
    assert "between part of Theil T is below 0" in result.notes[0]


@pytest.mark.parametrize("index", ["gini", "atkinson_1", "vmr"])
def test_an_index_that_does_not_decompose(index):
    with pytest.raises(ValueError, match="does not decompose"):
        gm.decompose(CLEAN, list("aabbb"), indices=index)


def test_a_comparison_against_every_way_to_deal_the_values():
    a, b = np.array([1.0, 2, 5, 30]), np.array([40.0, 50, 55, 60, 90, 100, 170])

    def studentised(*pair):
        left = [np.array([gm.gini(np.delete(x, i)) for i in range(len(x))]) for x in pair]
        one, other = (
            len(x) * gm.gini(x) - (len(x) - 1) * v.mean() for x, v in zip(pair, left, strict=True)
        )
        return one - other, (one - other) / np.sqrt(sum((len(v) - 1) * v.var() for v in left))

    both = np.concatenate([x / np.exp(np.log(x).mean()) for x in (a, b)])
    deals = np.array(
        [studentised(both[[*k]], np.delete(both, k))[1] for k in combinations(range(11), 4)]
    )
    difference, t = studentised(a, b)
    p = 2 * (deals >= t - 1e-9).mean()
    row = gm.compare([*a, *b], list("aaaabbbbbbb"), "b", indices="gini", level=0.999, rng=0).table
    assert row.corrected.item() == pytest.approx(difference)
    assert row.p.item() == pytest.approx(p, abs=3 * np.sqrt(2 * p / 10_000))


@pytest.mark.slow
def test_ten_against_a_hundred_seldom_raises_a_false_alarm():
    rng, small = np.random.default_rng(0), np.arange(110) < 10
    t = pd.concat(
        gm.compare(
            rng.choice(WAGES, 110) * (1 + 9 * small), small, False, indices="theil_t", rng=rng
        ).table
        for _ in range(1000)
    )
    assert 0.025 < (t.p <= 0.05).mean() <= 0.07
    assert ((t.p <= 0.05) == ((t.low > 0) | (t.high < 0))).all()
    assert (t.estimate.abs() > 1.96 * t.se).mean() > 0.12  # the usual test


def test_a_survey_comparison_uses_the_covariance_of_the_domains():
    d = invented_survey(5)
    x, *units = d[["income", "weight", "stratum", "cluster"]].to_numpy().T
    a = (d.group == "a").to_numpy()
    design = gm.Design(weights=d.weight, strata=d.stratum, clusters=d.cluster)
    row = gm.compare(x, d.group, "b", indices="gini", design=design).table.iloc[0]
    expected = by_dropping_clusters(
        lambda w: weighted("gini", x, w * a) - weighted("gini", x, w * ~a), *units
    )
    assert (row.corrected, row.se) == pytest.approx(expected, rel=1e-6)


def test_several_comparisons_get_a_note():
    def notes(groups):
        return " ".join(gm.compare(WAGES[:30], np.arange(30) % groups, 0, indices="gini").notes)

    assert ("not adjusted" in notes(2), "not adjusted" in notes(3)) == (False, True)


@pytest.mark.parametrize(
    ("groups", "against", "message"),
    [
        (["north"] * 3 + ["south"] * 2, "nort", "Did you mean 'north'"),
        ("aaabb", "b", "at least 3 values in 'b'"),
        ("aaaaa", "a", "another group beside it"),
    ],
)
def test_bad_comparisons(groups, against, message):
    with pytest.raises(ValueError, match=message):
        gm.compare(CLEAN, list(groups), against)


@pytest.mark.slow
def test_a_small_domain_seldom_raises_a_false_alarm_and_p_agrees_with_the_interval():
    rng, small, options = np.random.default_rng(0), np.arange(110) < 10, {"design": gm.Design()}
    t = pd.concat(
        gm.compare(rng.lognormal(0, 0.7, 110), small, False, indices="theil_t", **options).table
        for _ in range(1000)
    )
    assert (t.p < 0.05).mean() < 0.07 < 0.15 < (t.estimate.abs() > 1.96 * t.se).mean()
    assert ((t.p < 0.05) == ((t.low > 0) | (t.high < 0))).all()


@pytest.mark.parametrize("design", [None, gm.Design(weights=WAGES[:195])], ids=["plain", "survey"])
def test_constant_groups_do_not_differ(design):
    groups = np.repeat([1, 2], [86, 109])
    table = gm.compare(5.0 * groups**3, groups, 1, indices=SIX[:3], design=design, rng=0).table
    assert (table.corrected.tolist(), table.p.tolist()) == ([0] * 3, [1] * 3)


def test_a_group_in_one_cluster_is_named():
    cluster = np.arange(120) // 6
    options = {"groups": np.where(cluster, "rest", "town"), "design": gm.Design(clusters=cluster)}
    for result in (
        gm.compare(WAGES[:120], against="town", indices="gini", **options),
        gm.decompose(WAGES[:120], **options),
    ):
        [note] = [note for note in result.notes if "one cluster" in note]
        assert note.startswith("Group 'town'")


def test_a_lopsided_interval_beside_a_large_p_is_explained():
    men = gm.book.data("cps1988").query("education in (0, 5)")
    result = gm.compare(men.wage, men.education, 0, indices="theil_t", rng=0)
    row = result.table.iloc[0]
    assert row.p > 0.5
    assert 0 < row.high < -row.low / 10
    assert any("lopsided" in note for note in result.notes)
    # One wage of 5,144 is the cause.
    men = men[men.wage < 5000]
    result = gm.compare(men.wage, men.education, 0, indices="theil_t", rng=0)
    assert not any("lopsided" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(12))
def test_a_test_rejects_just_when_its_interval_leaves_out_0(seed):
    rng = np.random.default_rng(seed)
    x = np.concatenate([rng.integers(1, 4, 4 + seed), rng.integers(1, 2 + 3 * seed, 5)])  # ties
    groups = ["a"] * (4 + seed) + ["b"] * 5
    indices = ["gini", "theil_t", "vmr", "bottom_share_0.4"]
    table = gm.compare(x, groups, "a", indices=indices, level=0.8, rng=seed).table
    assert list(table.p <= 0.2 + 1e-12) == list((table.low > 0) | (table.high < 0))
