"""Standard errors and intervals. benchmarks/intervals.py measures the coverage more finely."""

import numpy as np
import pytest
from common import CLEAN, INCOMES, SIX, TOWN, WAGES, samples
from hypothesis import given
from oracles import bootstrap_t
from scipy import stats

import gmlib as gm

FOUR = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini]


@pytest.mark.parametrize("index", FOUR, ids=repr)
def test_level_95_leaves_4_percent_below_and_1_above(index):
    x, rng = WAGES[:30], np.random.default_rng(0)
    options = {"indices": index, "method": "jackknife", "level": 0.95}
    # Averaged over seeds, so that the noise of 999 resamples is small beside the gap to level 0.9.
    tables = [gm.correct(x, **options, rng=seed).table for seed in range(40)]
    ends = np.mean([table[["low", "high"]].to_numpy()[0] for table in tables], axis=0)
    resamples = rng.choice(x, (40_000, 30))
    right, wrong = bootstrap_t(index, x, resamples, levels=[0.95, 0.9])
    assert (abs(ends - right) < abs(wrong - right) / 4).all()


def test_the_standard_error_refits_the_mixture():
    x = TOWN.sample(12, rng=0)
    resamples = np.random.default_rng(1).choice(x, (8000, 12))
    plain = gm.theil_t(resamples, axis=1)
    refitted = (plain - gm.theil_t.bias(gm.fit(resamples, axis=1).mixture, 12)).std()
    errors = [gm.correct(x, indices="theil_t", level=0.95, rng=s).table.se.item() for s in range(8)]
    assert abs(np.mean(errors) - refitted) < abs(plain.std() - refitted) / 3


@pytest.mark.parametrize(
    ("population", "least"),
    [(TOWN, 0.92), (gm.Empirical(WAGES), 0.9), (gm.Empirical(INCOMES), 0.9)],
    ids=["mixture", "wages", "incomes"],
)
@pytest.mark.slow
def test_coverage_at_15(population, least):
    count, rng = 1500, np.random.default_rng(0)
    options = {"indices": FOUR, "method": "jackknife", "level": 0.95, "rng": rng}
    tables = [gm.correct(x, **options).table for x in population.sample((count, 15), rng)]
    truth = [index.population(population) for index in FOUR]
    coverage = np.mean([(t.low <= truth) & (t.high >= truth) for t in tables], axis=0)
    assert coverage.min() >= least
    assert coverage.max() <= 0.98


@given(samples(5, 12))
def test_intervals_stay_in_range(x):
    table = gm.correct(x, indices=[*FOUR, gm.vmr], method="jackknife", level=0.95, rng=0).table
    assert ((table.low >= 0) & (table.low <= table.high) & (table.se >= 0)).all()
    assert (table.high[["atkinson_1", "gini"]] <= 1).all()


def test_the_seed_and_not_the_method_decides_the_interval():
    def ends(method, seed):
        table = gm.correct(WAGES[:15], indices=FOUR, method=method, level=0.95, rng=seed).table
        return table[["low", "high"]]

    assert ends("mixture", 1).equals(ends("jackknife", 1))
    assert not ends("jackknife", 1).equals(ends("jackknife", 2))


def test_atkinson_inf_has_no_interval_and_says_why():
    result = gm.correct(WAGES[:15], indices=SIX, level=0.95, rng=0)
    assert list(result.table) == ["estimate", "bias", "corrected", "se", "low", "high"]
    assert list(result.table.index[result.table.isna().any(axis=1)]) == ["atkinson_inf"]
    assert any("rests on the minimum" in note for note in result.notes)


def test_too_few_values_for_an_interval():
    result = gm.correct(CLEAN[:4], indices="gini", components=1, level=0.95)
    assert result.table[["se", "low", "high"]].isna().all(axis=None)
    assert "at least 5 values" in result.notes[0]


def test_the_rule_is_mirrored_for_an_index_that_falls_with_inequality():
    falling = [
        gm.Index.from_ranks(lambda s: -s * (1 - s), "by_ranks"),
        gm.Index.from_function(lambda x, axis: -gm.gini(x, axis=axis), "by_function"),
    ]
    options = {"method": "jackknife", "level": 0.95, "rng": 0}
    table = gm.correct(WAGES[:20], indices=["gini", *falling], **options).table
    assert list(-table.low[1:]) == pytest.approx([table.high.gini] * 2)
    assert list(-table.high[1:]) == pytest.approx([table.low.gini] * 2)


@pytest.mark.slow
def test_coverage_where_equal_tails_fail():
    options = {"methods": (), "indices": "theil_t", "level": 0.95, "rng": 0}
    assert gm.simulate({"a": stats.lognorm(0.8)}, 25, 6000, **options).coverage.item() > 0.9


def as_function(index):
    return gm.Index.from_function(lambda x, weights=None: index(x, weights=weights), "own")


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize(
    ("index", "n", "is_open"),
    [
        (gm.vmr, 300, True),
        (gm.entropy(1.5), 300, True),
        (gm.entropy(-1), 300, True),
        (gm.atkinson(2), 300, True),
        (gm.top_share(0.1), 99, True),
        (gm.top_share(0.1), 100, False),
        (gm.bottom_share(0.05), 100, True),
        (gm.bottom_share(0.4), 10, False),
        (gm.theil_t, 30, False),
        (gm.hoover, 30, False),
    ],
)
def test_an_end_is_open_just_where_a_sample_cannot_bound_the_index(index, n, is_open, own):
    chosen = as_function(index) if own else index
    result = gm.correct(INCOMES[:n], indices=chosen, design=gm.Design(), level=0.8)
    near, far = result.table[["low", "high"]].iloc[0].to_list()[:: index.direction]
    assert np.isfinite(near)
    assert (far in chosen.bounds) == is_open == any("cannot bound" in s for s in result.notes)


def test_every_kind_of_interval_has_that_open_end():
    x, groups = WAGES[:60], np.arange(60) % 12
    options = {"indices": "entropy_2", "level": 0.9, "rng": 0}
    for result in (
        gm.correct(x, **options),
        gm.correct_by(x, groups, **options, method="pooled"),
        gm.correct_by(x, groups % 2, **options, design=gm.Design()),
        gm.decompose(x, groups % 2, **options),
    ):
        assert (result.table.high == np.inf).all()
        assert result.table.low.between(0, 1).all()
    row = gm.compare(x, groups % 2, 0, **options).table.iloc[0]
    assert (row.low, row.high, np.isnan(row.p)) == (-np.inf, np.inf, True)
    assert gm.simulate({"a": TOWN}, 9, 5, methods=(), **options).width.item() == np.inf


@pytest.mark.parametrize("x", [[7] * 9, stats.pareto(1.2).rvs(600, random_state=0)])
def test_equal_values_and_a_heavy_tail_bound_no_index(x):
    table = gm.correct(x, indices=["theil_t", "gini"], method="jackknife", level=0.9, rng=0).table
    assert list(table.high) == [np.inf, 1]


def test_a_ratio_of_quantiles_among_ties_gets_the_percentile_interval():
    def ratio(x, axis):
        return np.quantile(x, 0.75, axis) / np.quantile(x, 0.25, axis)

    rng = np.random.default_rng(0)
    x = np.round(INCOMES[:200], -1)
    index = gm.Index.from_function(ratio, "ratio")
    result = gm.correct(x, indices=index, method="jackknife", level=0.95, rng=0)
    resampled = ratio(rng.choice(x, (20_000, 200)), axis=1)
    low, high = result.table[["low", "high"]].iloc[0]
    assert np.mean(resampled < low) < 0.06 < np.mean(resampled <= ratio(x, 0))
    assert np.mean(resampled > high) < 0.02
    assert resampled.min() <= low < high <= resampled.max()
    assert "one or two" not in str(result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("design", [None, gm.Design()])
def test_a_difference_between_unlike_groups_is_covered(design):
    rng, groups = np.random.default_rng(0), np.arange(20) // 10
    truth = gm.theil_t.population(gm.GammaMixture([1], [0.5])) - gm.theil_t(INCOMES)
    pairs = (np.append(rng.gamma(0.5, size=10), rng.choice(INCOMES, 10)) for _ in range(500))
    options = {"indices": "theil_t", "design": design, "rng": rng}
    rows = [gm.compare(x, groups, 1, **options).table.iloc[0] for x in pairs]
    assert np.mean([row.low <= truth <= row.high for row in rows]) > 0.9


@pytest.mark.slow
def test_the_parts_are_covered_when_the_groups_sizes_came_from_the_draw():
    rng, means = np.random.default_rng(0), np.array([1, 6])
    between, within = gm.theil_t(means), gm.theil_t(INCOMES)
    truth = [between + within, within, between]
    hits = []
    for labels in rng.integers(2, size=(500, 200)):
        x = rng.choice(INCOMES, 200) * means[labels]
        table = gm.decompose(x, labels, indices="theil_t", level=0.95).table
        hits.append((table.low <= truth) & (table.high >= truth))
    assert (np.mean(hits, axis=0) > 0.9).all()
