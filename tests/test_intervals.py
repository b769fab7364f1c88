"""Standard errors and intervals. benchmarks/intervals.py measures the coverage more finely."""

import numpy as np
import pytest
from common import CLEAN, INCOMES, SIX, TOWN, WAGES, samples
from hypothesis import given
from oracles import bootstrap_t

import gmlib as gm

FOUR = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini]


@pytest.mark.parametrize("index", FOUR, ids=repr)
def test_level_95_means_the_points_at_2_5_and_97_5(index):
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
