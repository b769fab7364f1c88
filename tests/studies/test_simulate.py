"""The simulation study."""

import joblib
import numpy as np
import pandas as pd
import pytest
from common import SIX, TOWN, WAGES

import gmlib as gm

POPULATIONS = {"town": TOWN, "wages": gm.Empirical(WAGES[:500])}
METHODS = ["mixture", "jackknife", "bootstrap"]


def study(populations=POPULATIONS, sizes=(5, 12), replications=60, **options):
    options = {"methods": METHODS, "rng": 0, "progress": False} | options
    return gm.simulate(populations, sizes, replications, **options)


class Recorded(gm.GammaMixture):
    """A mixture that keeps the samples that it gave."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        object.__setattr__(self, "drawn", [])

    def sample(self, size, rng=None):
        self.drawn.append(super().sample(size, rng))
        return self.drawn[-1]


@pytest.mark.parametrize(
    ("method", "options", "replications"),
    [
        ("mixture", {}, 60),
        ("mixture", {"common_rate": False, "components": 3}, 15),
        ("bootstrap", {}, 60),
        ("jackknife", {}, 2050),  # more than one block
    ],
)
def test_each_replication_gets_the_bias_that_correct_by_would(method, options, replications):
    population = Recorded([0.6, 0.4], [0.5, 2], 1)
    options = {"indices": SIX, **options}
    found = study({"a": population}, [10], replications, methods=[method], **options)
    drawn = np.vstack(population.drawn)
    assert drawn.shape == (replications, 10)
    labels = np.repeat(np.arange(replications), 10)
    table = gm.correct_by(drawn.ravel(), labels, method=method, **options).table
    # A study scores the paper's formula, which may leave the index's range.
    for estimator, times in [("plain", 0), (method, 1)]:
        values = (table.estimate - times * table.bias).to_numpy().reshape(replications, -1)
        errors = values - [index.population(population) for index in SIX]
        expected = {
            "mean": values.mean(axis=0),
            "bias": errors.mean(axis=0),
            "mse": (errors**2).mean(axis=0),
            "bias_se": errors.std(axis=0, ddof=1) / np.sqrt(replications),
            "mse_se": (errors**2).std(axis=0, ddof=1) / np.sqrt(replications),
        }
        rows = found[found.estimator == estimator]
        np.testing.assert_allclose(rows[list(expected)], pd.DataFrame(expected), atol=1e-6)


def test_the_plain_bias_is_the_exact_one():
    found = study(replications=20_000, methods=[], indices=SIX)
    assert list(found)[:10] == [
        *("population", "n", "index", "estimator", "truth"),
        *("mean", "bias", "mse", "bias_se", "mse_se"),
    ]
    exact = [getattr(gm, r.index).bias(POPULATIONS[r.population], r.n) for r in found.itertuples()]
    assert (abs(found.bias - exact) < 4.5 * found.bias_se).all()


def test_workers_do_not_change_the_numbers():
    assert study(n_jobs=2).equals(study(n_jobs=1))
    assert not study(rng=1).equals(study())


def test_a_cell_does_not_depend_on_the_others():
    alone = study({"wages": POPULATIONS["wages"]}, [12], methods=["jackknife"], indices="vmr")
    keys = ["population", "n", "index", "estimator"]
    assert alone[keys].merge(study()).equals(alone)


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_every_backend_of_joblib(backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        found = study()
    assert found.equals(study())


def test_progress_goes_to_standard_error(capsys):
    study(progress=True)
    captured = capsys.readouterr()
    assert (captured.out, "240/240" in captured.err) == ("", True)
    gm.simulate({"a": TOWN}, [10], 20)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"populations": TOWN}, "must map names"),
        ({"populations": {"a": [1, 2]}}, "GammaMixture, an Empirical or a SciPy"),
        ({"populations": {"a": gm.GammaMixture([1], [[1], [2]])}}, "is a batch"),
        ({"sizes": [2]}, "at least 3"),
        ({"sizes": []}, "list of sample sizes"),
        ({"replications": 1}, "at least 2"),
        ({"methods": ["mixtrue"]}, "Did you mean 'mixture'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        study(**options)


def halfway(x, index):
    plain, corrected = gm.correct(x, indices=index, method="jackknife").table.iloc[0, [0, 2]]
    x[:] = 1  # which must not reach the other methods
    return (plain + corrected) / 2


def test_a_function_among_the_methods_sees_the_same_samples():
    options = {"indices": ["gini", "vmr"], "rng": 0}
    study = gm.simulate({"a": TOWN}, [6], 30, methods=[halfway, "jackknife"], **options)
    bias = study.pivot(index="index", columns="estimator", values="bias")
    assert bias.halfway.to_numpy() == pytest.approx((bias.plain + bias.jackknife).to_numpy() / 2)
    alone = gm.simulate({"a": TOWN}, [6], 30, methods="jackknife", **options)
    assert list(alone.bias) == list(study.bias[study.estimator != "halfway"])


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([lambda x, index: 0, lambda x, index: 1], "Two estimators have the name '<lambda>'"),
        ([lambda x: 0], "must take a sample and an index"),
        ([lambda x, index: "0.3"], "returned '0.3' for Theil T"),
        ([lambda x, index: (1, 2)], r"or \(estimate, low, high\)"),
        ([lambda x, index: x], "must return one number"),
    ],
)
def test_a_bad_correction_is_named(methods, message):
    with pytest.raises(ValueError, match=message):
        gm.simulate({"a": TOWN}, [5], 3, methods=methods)


def test_level_scores_the_intervals_of_correct():
    seen = []

    def keep(x, index):
        seen.append(x)
        return 0.0

    options = {"indices": "gini", "methods": keep, "rng": 0}
    study = gm.simulate({"a": TOWN}, [12], 120, level=0.8, **options)
    ends = [
        gm.correct(x, indices="gini", method="jackknife", level=0.8, rng=k).table.iloc[0]
        for k, x in enumerate(seen)
    ]
    truth = gm.gini.population(TOWN)
    coverage = np.mean([row.low <= truth <= row.high for row in ends])
    assert study.coverage[0] == pytest.approx(coverage, abs=0.03)  # other resamples
    width = np.median([row.high - row.low for row in ends])
    assert study.width[0] == pytest.approx(width, rel=0.03)
    assert study.loc[1, ["coverage", "width"]].isna().all()  # the function gave no interval
    without = gm.simulate({"a": TOWN}, [12], 120, **options)
    assert study.drop(columns=["coverage", "width"]).equals(without)
