"""`weights=` on every index."""

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, SIX, samples
from hypothesis import given
from hypothesis import strategies as st
from oracles import weighted

import gmlib as gm

EVERY = [*SIX, gm.atkinson(0.5), gm.atkinson(2), gm.atkinson(3), gm.entropy(2), gm.entropy(-1)]
each_index = pytest.mark.parametrize("index", EVERY, ids=str)


@each_index
@given(x=samples(), seed=st.integers(0, 99), scale=st.sampled_from([1e-300, 1, 1e300]))
def test_it_is_the_index_of_the_weighted_distribution(index, x, seed, scale):
    w = np.random.default_rng(seed).lognormal(size=len(x))
    assert index(x, weights=w * scale) == pytest.approx(weighted(index.name, x, w), 1e-9, 1e-11)


@each_index
def test_equal_weights_change_nothing(index):
    assert index(CLEAN, weights=[0.3] * 5) == index(CLEAN)


@each_index
def test_whole_weights_repeat_values(index):
    times = [3, 1, 2, 1, 4]
    factor = (5 / 4) / (11 / 10) if index is gm.vmr else 1  # n / (n - 1) counts the rows
    assert index(CLEAN, weights=times) == pytest.approx(factor * index(np.repeat(CLEAN, times)))


@each_index
@pytest.mark.parametrize("value", [1e-9, 1e300, 0, -5, np.nan])
def test_a_weight_of_0_leaves_any_value_out(index, value):
    w = [1, 2, 3, 4, 5]
    assert index([value, *CLEAN], weights=[0, *w]) == index(CLEAN, weights=w)


def test_weights_follow_the_axis():
    x, w = np.random.default_rng(0).gamma(2, size=(3, 5)), [1, 0, 2, 3, 1]
    expected = [gm.gini(row, weights=w) for row in x]
    assert gm.gini(x, weights=w, axis=1) == pytest.approx(expected)
    assert gm.gini(x.T, weights=w, axis=0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, -1, 1, -2, 1], "2 negative weights; the first is -1.0 at position 1"),
        ([1, 1, None, 1, 1], "1 missing weight; the first is nan at position 2"),
        ([1, 1, 1, np.inf, 1], "1 infinite weight; the first is inf at position 3"),
        ([1, "a", 1, 1, 1], "1 non-numeric value; the first is 'a' at position 1"),
        ([1, 1], "5 values and 2 weights"),
        ([0] * 5, "Every entry of weights is 0"),
        ([0, 0, 0, 0, 1], "1 value. Give at least 2"),
        (3, "must be a list or one column"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(ValueError, match=message):
        gm.gini(CLEAN, weights=weights)


@pytest.mark.parametrize("kind", [lambda s: s, pd.Series.to_frame, pd.Series.to_dict])
def test_weights_are_never_paired_against_their_labels(kind):
    frame = pd.DataFrame({"x": [4, 1, 9], "w": [1, 2, 7]})
    assert gm.gini(frame.x, weights=kind(frame.w)) == gm.gini([4, 1, 9], weights=[1, 2, 7])
    with pytest.raises(ValueError, match="x and weights have different indexes"):
        gm.gini(frame.x.sort_values(), weights=kind(frame.w))
