"""`replicate`, and the measures of `performance`."""

import numpy as np
import pandas as pd
import pytest
from common import TOWN
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gmlib as gm

POPULATIONS = {"town": TOWN, "lognormal": stats.lognorm(0.8)}
KEYS = ["population", "n", "index", "estimator"]


def runs_of(truth, **estimates):
    """The table of one cell, from each estimator's estimates."""
    cell = {"population": "a", "n": 5, "index": "gini", "truth": truth}
    return pd.concat(
        pd.DataFrame(cell | {"replication": range(len(x)), "estimator": name, "estimate": x})
        for name, x in estimates.items()
    )


def test_the_measures_by_hand():
    runs = runs_of(2.0, plain=[1, 2, 1, 0], mine=[2, 4, 1, 1])
    runs["low"], runs["high"] = runs.estimate - 1, runs.estimate + [0, 0, 1, 0.5] * 2
    found = gm.performance(runs).iloc[1].drop(KEYS).to_dict()
    # Its errors are 0, 2, -1, -1, and the plug-in's are -1, 0, -1, -2.
    expected = {"truth": 2, "mean": 2, "bias": 0, "bias_se": np.sqrt(6 / 12), "failed": 0}
    expected |= {"mse": 1.5, "mse_se": np.sqrt(9 / 12), "rmse": np.sqrt(1.5)}
    expected |= {"difference": 1, "difference_se": np.sqrt(2 / 12)}
    expected |= {"mse_ratio": 1, "mse_ratio_se": np.sqrt(26 / 12) / 1.5}
    expected |= {"coverage": 0.5, "coverage_se": 0.25, "width": 1.25}
    assert found == pytest.approx(expected)


def test_a_comparison_uses_the_pairs_that_are_whole():
    runs = runs_of(0.0, plain=[1, 2, np.nan, 50], mine=[2, 4, 70, np.nan])
    with pytest.warns(gm.DataWarning, match="failed to give 1 of its estimates"):
        mine = gm.performance(runs).iloc[1]
    assert (mine.failed, mine.difference, mine.mse_ratio) == (1, 1.5, 4)
    assert mine["mean"] == pytest.approx(76 / 3)


@given(st.integers(0, 2**32), st.integers(3, 30))
def test_swapping_the_base_and_shuffling_the_rows(seed, count):
    plain, mine = np.random.default_rng(seed).normal(size=(2, count))
    runs = runs_of(0.3, plain=plain, mine=mine)
    one = gm.performance(runs).set_index("estimator").loc["mine"]
    shuffled = runs.sample(frac=1, random_state=0)
    other = gm.performance(shuffled, against="mine").set_index("estimator").loc["plain"]
    assert (one.difference, one.mse_ratio) == pytest.approx(
        (-other.difference, 1 / other.mse_ratio)
    )
    assert one.difference_se == pytest.approx(stats.sem(mine - plain))


def test_each_error_is_the_spread_over_many_studies():
    def with_interval(x, index, axis):
        estimate = index(x, axis=axis) * 1.1
        return estimate, estimate - 0.1, estimate + 0.1

    towns = dict.fromkeys(range(300), TOWN)  # each name has a seed of its own
    runs = gm.replicate(towns, [8], 400, methods=with_interval, indices="gini", rng=0)
    found = gm.performance(runs).query("estimator != 'plain'")
    for name in ["bias", "mse", "difference", "mse_ratio", "coverage"]:
        # The spread of 300 studies is itself known to 4%.
        assert found[f"{name}_se"].mean() == pytest.approx(found[name].std(), rel=0.15), name


def gives_up(x, index):
    return np.nan if x[0] < x[1] else index(x)


@pytest.mark.filterwarnings("ignore::gmlib.DataWarning")
@pytest.mark.parametrize(("replications", "level"), [(2100, None), (12, 0.8)])
def test_simulate_gives_the_numbers_of_performance(replications, level):
    options = {"methods": ["factor", gives_up], "indices": "gini", "level": level, "rng": 0}
    study = gm.simulate(POPULATIONS, [6], replications, **options).drop(columns="unconverged")
    runs = gm.replicate(POPULATIONS, [6], replications, **options)
    assert list(runs)[:7] == [*KEYS[:2], "replication", *KEYS[2:], "truth", "estimate"]
    pd.testing.assert_frame_equal(gm.performance(runs)[study.columns], study, rtol=1e-10)
    failed = study.groupby("estimator").failed.sum()
    assert (failed.plain, failed.gives_up) == (0, runs.estimate.isna().sum())
    assert failed.gives_up > 0


@pytest.mark.parametrize("run", [gm.simulate, gm.replicate])
def test_a_failure_is_warned_of(run):
    with pytest.warns(gm.DataWarning, match="'gives_up' failed"):
        run({"town": TOWN}, [5], 20, methods=gives_up, rng=0)


@pytest.mark.parametrize("has_axis", [False, True])
def test_an_exception_names_its_replication(has_axis):
    options = {"indices": "gini", "rng": 0}
    runs = gm.replicate(POPULATIONS, [5, 7], 600, methods=(), **options)
    culprit = runs.query("population == 'lognormal' and n == 7 and replication == 523")

    def brittle(x, index, axis=None):
        if np.any(np.isclose(index(x, axis=axis), culprit.estimate.item(), rtol=1e-12, atol=0)):
            raise ZeroDivisionError("ouch")
        return index(x, axis=axis)

    method = brittle if has_axis else lambda x, index: brittle(x, index)
    where = r"replication 523 of the population 'lognormal' at n = 7.*ZeroDivisionError \(ouch\)"
    with pytest.raises(ValueError, match=where):
        gm.simulate(POPULATIONS, [5, 7], 600, methods=method, **options)


def test_a_function_is_scored_on_its_own_interval_alone():
    methods = {"none": lambda x, index: 99, "own": lambda x, index: (99, 98, 100)}
    study = gm.simulate({"a": TOWN}, [8], 20, methods=methods, indices="gini", level=0.9, rng=0)
    assert study.coverage[0] > 0.6
    np.testing.assert_equal(study[["coverage", "width"]].to_numpy()[1:], [[np.nan] * 2, [0, 2]])


def test_one_gamma_and_two_share_a_study():
    methods = {"one": gm.Method.mixture(1), "two": "mixture"}
    both = gm.replicate({"a": TOWN}, [10], 30, methods=methods, rng=0)
    for name, components in [("one", 1), ("two", 2)]:
        alone = gm.replicate({"a": TOWN}, [10], 30, components=components, rng=0)
        expected = alone.estimate[alone.estimator == "mixture"]
        assert list(both.estimate[both.estimator == name]) == list(expected)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda runs: runs.drop(columns="truth"), "no column 'truth'"),
        (lambda runs: runs[runs.estimator == "mine"], "against must be one of"),
        (lambda runs: pd.concat([runs, runs]), "two rows for one estimate"),
    ],
)
def test_bad_runs(spoil, message):
    with pytest.raises(ValueError, match=message):
        gm.performance(spoil(runs_of(0.0, plain=[1, 2], mine=[2, 4])))
