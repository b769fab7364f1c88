"""The plain estimates, and the input rules."""

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from common import CLEAN, INCOMES, SIX, WAGES, samples
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gmlib as gm

INEQ = [541, 1463, 2445, 3438, 4437, 5401, 6392, 8304, 11904, 22261]  # published by R's ineq
ZERO = [0, 2, 3, 4, 10]
ALL = [*SIX, gm.atkinson(0), gm.atkinson(0.5), gm.atkinson(2)]


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        (CLEAN, {gm.theil_t: 0.276364, gm.theil_l: 0.290167, gm.atkinson_1: 0.251861}),
        (CLEAN, {gm.atkinson(0.5): 0.133510, gm.atkinson(2): 0.427481, gm.atkinson_inf: 0.75}),
        (CLEAN, {gm.vmr: 3.125, gm.gini: 0.4, gm.atkinson(0): 0}),
        (INEQ, {gm.gini: 0.4620911, gm.atkinson(0.5): 0.1796591, gm.atkinson_1: 0.3518251}),
        (ZERO, {gm.theil_t: 0.415165, gm.theil_l: np.inf, gm.atkinson(0.5): 0.273349}),
        (ZERO, {gm.atkinson_1: 1, gm.atkinson(2): 1, gm.atkinson_inf: 1}),
        ([1e9, 4e9] * 200, {gm.atkinson_1: 0.2}),
        ([1e-10, 2e-10], {gm.atkinson(50): 0.323836}),
        ([1e308, 1.5e308], {gm.gini: 0.1}),
        (np.arange(1, 300_001), {gm.gini: 0.33333222}),
        (WAGES, {gm.theil_t: 0.215820, gm.theil_l: 0.232508, gm.gini: 0.354805}),
        (INCOMES, {gm.theil_t: 0.164945, gm.theil_l: 0.166629, gm.gini: 0.319462}),
    ],
)
def test_known_values(x, expected):
    assert {index: index(x) for index in expected} == pytest.approx(expected, abs=5e-7)


@given(samples(), st.floats(0, 20))
def test_estimates_follow_their_definitions(x, epsilon):
    y = x / x.mean()
    with mp.workdps(40):
        p = 1 - mp.mpf(epsilon)
        power_mean = (mp.fsum(mp.mpf(v) ** p for v in y) / len(y)) ** (1 / p) if p else None
    definitions = {
        gm.atkinson(epsilon): 1 - float(power_mean or stats.gmean(y)),
        gm.theil_t: np.mean(y * np.log(y)),
        gm.theil_l: -np.mean(np.log(y)),
        gm.atkinson_inf: 1 - y.min(),
        gm.vmr: x.var(ddof=1) / x.mean(),
        gm.gini: np.abs(y - y[:, None]).mean() / 2,
    }
    assert {i: i(x) for i in definitions} == pytest.approx(definitions, rel=1e-11, abs=1e-12)


@given(samples(), st.sampled_from([1e-200, 0.01, 1e200]))
def test_only_vmr_carries_the_unit(x, unit):
    for index in ALL:
        scale = unit if index is gm.vmr else 1
        assert index(x * unit) / scale == pytest.approx(index(x), rel=1e-9, abs=1e-12)


@given(samples(3))
def test_a_transfer_from_the_richest_to_the_poorest_lowers_every_index(x):
    before = np.sort(x)
    after = before.copy()
    after[[0, -1]] += np.array([1, -1]) * np.ptp(x) / 4
    assert all(index(after) <= index(before) + 1e-12 for index in ALL)


@pytest.mark.parametrize("value", [7, 0.1, 1e-300, 1e300])
@pytest.mark.parametrize("n", [3, 4, 49])
def test_equal_values_give_exactly_zero(value, n):
    assert [repr(index([value] * n)) for index in ALL] == ["0.0"] * len(ALL)


@pytest.mark.parametrize(
    "x",
    [
        tuple(CLEAN),
        np.array(CLEAN, dtype=np.uint8),
        np.array(CLEAN, dtype=np.float32),
        pd.Series(CLEAN, index=[4, 2, 0, 1, 3]),
        pd.Series(CLEAN, dtype="Int64"),
        pd.DataFrame({"x": CLEAN}),
        np.array(CLEAN)[:, None],
        np.array(CLEAN)[None],
        CLEAN[::-1],
    ],
)
def test_the_container_does_not_matter(x):
    assert [index(x) for index in ALL] == [index(CLEAN) for index in ALL]
    assert gm.correct(x).table.equals(gm.correct(CLEAN).table)


@pytest.mark.parametrize("index", ALL, ids=repr)
def test_many_samples_along_an_axis(index):
    x = np.random.default_rng(0).gamma(2, size=(3, 6, 4))
    np.testing.assert_allclose(index(x, axis=1), np.apply_along_axis(index, 1, x), atol=1e-14)


def test_indices_aggregate_groups():
    frame = pd.DataFrame({"g": list("aaaaabb"), "x": [*CLEAN, 1, 3]})
    assert frame.groupby("g").x.agg(gm.gini).to_dict() == pytest.approx({"a": 0.4, "b": 0.25})
    assert list(frame.groupby("g").x.agg([gm.gini, gm.vmr])) == ["gini", "vmr"]


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, np.nan, np.nan], "2 missing values; the first is nan at position 1. Remove"),
        ([1, 2, None], "1 missing value.*position 2"),
        (pd.Series([1, 2, pd.NA], dtype="Int64"), "1 missing value"),
        (np.ma.masked_array([1, 2, 3], [0, 1, 0]), "1 missing value"),
        ([1, np.inf], "1 infinite value.*position 1"),
        ([-4, 1, 6], "1 negative value; the first is -4.0 at position 0"),
        ([1, "2", 3], "1 non-numeric value; the first is '2' at position 1"),
        ([True, False], "non-numeric"),
        ([1 + 1j, 2], "non-numeric"),
        (pd.to_datetime(["2020-01-01", "2021-01-01"]), "non-numeric"),
        ([0, 0, 0], "Every value of a sample is zero|3 zeros"),
        ([5], "1 value. Give at least 2"),
        ([], "0 values"),
        ([[1, 2], [3, 4]], "not one row or column"),
        ([[1, 2], [3]], "different lengths"),
    ],
)
@pytest.mark.parametrize("function", [gm.theil_t, gm.fit, gm.correct, gm.Empirical])
def test_bad_samples_are_refused(function, x, message):
    with pytest.raises(ValueError, match=message):
        function(x)


@pytest.mark.parametrize("function", [gm.fit, gm.correct])
def test_fits_and_corrections_name_a_zero(function):
    with pytest.raises(ValueError, match=r"1 zero; the first is 0\.0 at position 0"):
        function(ZERO)


@pytest.mark.parametrize("epsilon", [-1, np.nan, "1"])
def test_bad_aversion(epsilon):
    with pytest.raises(ValueError, match="epsilon must be"):
        gm.atkinson(epsilon)
