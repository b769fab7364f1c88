"""One question gets one answer: from one worker or two, and on a first call or a later one."""

import warnings

import numpy as np
import pandas as pd
import pytest
from common import TOWN, WAGES, samples
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gmlib as gm

# SciPy unpickles a Normal as the standard one.
NORMAL = stats.Normal(mu=1, sigma=0.5)
POPULATIONS = {
    "mixture": TOWN,
    "list": gm.Empirical(WAGES[:200]),
    "frozen": stats.lognorm(0.5),
    "transformed": stats.exp(NORMAL),
    "truncated": stats.truncate(NORMAL, lb=0.1),
    "of components": stats.Mixture([stats.exp(NORMAL), stats.Uniform(a=1, b=2)]),
}


def assert_the_same_from_two_workers(populations, seed=0, **options):
    options = {"methods": "jackknife", "indices": "gini", "rng": seed} | options
    one, two = (gm.simulate(populations, [5, 8], 10, n_jobs=k, **options) for k in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    return two


@settings(max_examples=2)
@given(st.integers(0, 999))
def test_each_kind_of_population(seed):
    study = assert_the_same_from_two_workers(POPULATIONS, seed).set_index("population")
    assert list(study.truth["transformed"]) == pytest.approx([2 * stats.norm.cdf(8**-0.5) - 1] * 4)


def test_a_users_code_that_a_pickle_would_change():
    index = gm.Index.from_function(lambda x: NORMAL.cdf(x).mean(), "through_normal")
    assert_the_same_from_two_workers({"a": TOWN}, indices=index)
    assert_the_same_from_two_workers({"a": TOWN}, methods=lambda x, index: NORMAL.cdf(index(x)))


def test_a_users_index_keeps_its_name():
    def by_name(x, index):
        return gm.correct(x, indices=index.name, method="jackknife").table.corrected.item()

    for power in (2, 3):  # the workers outlive the first meaning of the name
        gm.Index.from_ranks(lambda s, power=power: s - s**power, "mine")
        assert_the_same_from_two_workers({"a": TOWN}, indices="mine", methods=by_name)


def test_a_workers_warning_reaches_the_caller():
    def doubting(x, index):
        if len(x) == 8:  # which the caller never tries itself
            warnings.warn("from a worker", FutureWarning, stacklevel=1)
        return index(x)

    with pytest.warns(FutureWarning, match="from a worker"):
        gm.simulate({"a": TOWN}, [5, 8], 3, methods=doubting, indices="gini", n_jobs=2)


@settings(max_examples=5)
@given(samples(5, 9), samples(5, 9), st.sampled_from(["mixture", "bootstrap", "jackknife"]))
def test_a_later_call_is_like_the_first(x, other, method):
    own = gm.Index.from_ranks(lambda s: np.sqrt(s) * s * (1 - s), "own")
    options = {"indices": [own, "bonferroni", "theil_t"], "method": method}
    first = gm.correct(x, **options).table
    gm.correct(other, **options)
    pd.testing.assert_frame_equal(gm.correct(x, **options).table, first, check_exact=True)
