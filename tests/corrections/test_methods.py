"""Every kind of method, wherever a method goes."""

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, TOWN, WAGES, samples
from hypothesis import given
from scipy import stats

import gmlib as gm

X = WAGES[:12]
LOGNORMAL = gm.Method.from_family(stats.lognorm)


def scaled(x, index):
    return index(x) * len(x) / (len(x) - 1)


def scaled_at_once(x, index, axis):
    return index(x, axis=axis) * x.shape[axis] / (x.shape[axis] - 1)


def corrected(x, method, indices="gini"):
    return gm.correct(x, indices=indices, method=method).table.corrected.item()


@given(samples(least=3))
def test_the_factor_gives_the_gini_of_distinct_pairs(x):
    pairs = np.abs(x[:, None] - x).sum() / (len(x) * (len(x) - 1))
    assert corrected(x, "factor") == pytest.approx(pairs / (2 * x.mean()), abs=1e-10)


def test_the_factor_stretches_the_distance_from_equality():
    assert corrected(CLEAN, "factor", "top_share_0.2") == pytest.approx(0.2 + 0.3 * 5 / 4)
    assert corrected(CLEAN, "factor", "bottom_share_0.4") == pytest.approx(0.4 - 0.25 * 5 / 4)
    ratio = gm.Index.from_function(lambda x: x.max() / x.min(), "range_ratio")
    assert corrected(CLEAN, "factor", ratio) == pytest.approx(1 + 9 * 5 / 4)


def test_plain_corrects_nothing():
    assert corrected(X, "plain") == pytest.approx(gm.gini(X))


def test_a_family_subtracts_the_bias_of_its_fit():
    logs = np.log(X)
    fitted = stats.lognorm(logs.std(), scale=np.exp(logs.mean()))
    for index in (gm.theil_t, gm.vmr):
        expected = pytest.approx(index(X) - index.bias(fitted, len(X)))
        assert corrected(X, LOGNORMAL, index) == expected
        assert corrected(X, gm.Method.from_family(lambda x: fitted), index) == expected


def test_the_gamma_family_is_one_gamma():
    found = corrected(X, gm.Method.from_family(stats.gamma), "theil_l")
    assert found == pytest.approx(corrected(X, gm.Method.mixture(1), "theil_l"), rel=1e-6)


@pytest.mark.parametrize("family", [stats.lognorm, stats.weibull_min])
def test_a_study_interpolates_the_bias_that_correct_works_out(family):
    method = gm.Method.from_family(family)

    def exactly(x, index):
        row = gm.correct(x, indices=index, method=method).table.iloc[0]
        return row.estimate - row.bias

    methods = {"quick": method, "exact": exactly}
    runs = gm.replicate({"a": TOWN}, [8], 6, methods=methods, indices=["theil_t", "vmr"], rng=0)
    wide = runs.pivot_table("estimate", ["replication", "index"], "estimator")
    np.testing.assert_allclose(wide.quick - wide.plain, wide.exact - wide.plain, rtol=1e-4)


@pytest.mark.parametrize("method", [gm.Method.from_family(lambda x: None), lambda x, i: np.nan])
def test_no_estimate_is_nan_with_a_warning(method):
    with pytest.warns(gm.DataWarning, match="no (correction|estimate)"):
        assert np.isnan(corrected(X, method))


@pytest.mark.parametrize("function", [scaled, scaled_at_once])
def test_a_function_gets_all_that_the_built_in_method_gets(function):
    options = {"indices": ["gini", "theil_t"], "level": 0.9, "rng": 0}
    found, expected = (gm.correct(X, method=one, **options).table for one in (function, "factor"))
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("method", ["plain", "factor", gm.Method.mixture(1), LOGNORMAL, scaled])
def test_each_group_gets_what_it_would_alone(method):
    options = {"indices": "gini", "method": method}
    found = gm.correct_by(X, list("ab" * 6), level=0.8, rng=0, **options).table
    assert list(found.corrected) == pytest.approx([corrected(X[k::2], method) for k in (0, 1)])
    assert ((found.low < found.high) & (found.se > 0)).all()


def test_a_function_sees_the_order_given_and_keeps_its_interval():
    def first(x, index):
        return x[0] / 10, 0.1, 0.9

    row = gm.correct([4, 1, 2, 3, 9], indices="gini", method=first, level=0.95).table.iloc[0]
    assert (row.corrected, row.low, row.high) == (0.4, 0.1, 0.9)


def test_the_mixture_corrects_an_index_with_no_exact_bias():
    result = gm.correct(X, indices="atkinson_0.3")
    index = gm.atkinson(0.3)
    errors = index(result.fit.mixture.sample((40_000, len(X)), 1), axis=1)
    errors -= index.population(result.fit.mixture)
    assert result.table.bias.item() == pytest.approx(errors.mean(), abs=6 * stats.sem(errors))


def test_what_read_returns_brings_its_design_and_notes(tmp_path):
    frame = pd.DataFrame({"pay": X, "w": np.arange(12) % 4 + 1, "firm": list("ab" * 6)})
    pd.concat([frame, frame[:1].assign(pay=np.nan)]).to_csv(tmp_path / "a.csv", index=False)
    data = gm.read(tmp_path / "a.csv", column="pay", weight="w")
    result = gm.correct(data, indices="gini")
    assert result.table.estimate.item() == pytest.approx(gm.gini(np.repeat(X, frame.w)))
    assert data.notes
    assert set(data.notes) <= set(result.notes)

    grouped = gm.read(tmp_path / "a.csv", column="pay", weight="w", by="firm")
    expected = [gm.gini(np.repeat(X[k::2], frame.w[k::2])) for k in (0, 1)]
    assert list(gm.correct_by(grouped, indices="gini").table.estimate) == pytest.approx(expected)
    with pytest.raises(ValueError, match="correct_by"):
        gm.correct(grouped)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.Method.from_family(stats.lognorm(1)), "no parameters given"),
        (lambda: gm.Method.from_family(stats.poisson), "continuous SciPy family"),
        (lambda: gm.correct(X, method=stats.lognorm), "from_family"),
        (lambda: gm.correct(X, method=lambda x, index: 1 / 0), "raised ZeroDivisionError"),
        (lambda: gm.correct(X, method="factor", design=gm.Design(weights=X)), "independent draws"),
        (lambda: gm.correct(X, method=scaled, design=gm.Design(weights=X)), "independent draws"),
    ],
)
def test_a_method_that_cannot_serve_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
