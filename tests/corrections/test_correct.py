"""The three corrections, alone and by group."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from common import CLEAN, FIVE, GDP, SIX, TOWN, WAGES, samples
from hypothesis import example, given
from hypothesis import strategies as st

import gmlib as gm

METHODS = ["mixture", "jackknife", "bootstrap"]


def test_the_papers_table_3():
    table = gm.correct(GDP.gdp_per_capita / 1000, indices="paper").table
    assert list(table.index) == [index.name for index in FIVE]
    assert table.round(4).to_dict("list") == {
        "estimate": [0.5282, 0.6354, 0.4703, 0.8898, 28.2871],
        "bias": [-0.0246, -0.0364, -0.0233, -0.1002, -0.3068],
        "corrected": [0.5529, 0.6718, 0.4936, 0.9899, 28.5939],
    }


def test_the_mixture_method_subtracts_the_papers_bias_at_the_fit():
    result = gm.correct(TOWN.sample(12, rng=1) * 50, indices="paper", components=3)
    mixture = result.fit.mixture
    at_fit = mixture.weights, mixture.shapes, mixture.rates[0], 12
    expected = [gm.paper.bias(name, *at_fit) for name in result.table.index]
    assert list(result.table.bias) == pytest.approx(expected, abs=1e-8)


@given(samples(3))
@example(np.array([1e-30, 1, 2, 1e30]))  # running totals cancel here
@example(np.array([1, 1e4, 1e14]))  # and here, though the estimates look sound
@example(np.array([1e-200, 1, 2, 150]))  # the largest is just short of an outlier
@example(np.array([1.0, 1, 1, 5]))
def test_the_jackknife_against_leaving_each_out(x):
    indices, n = [*SIX, gm.bonferroni, *map(gm.atkinson, (0, 0.5, 2, 50))], len(x)
    slow = [(n - 1) * (np.mean([i(np.delete(x, k)) for k in range(n)]) - i(x)) for i in indices]
    quick = gm.correct(x, indices=indices, method="jackknife").table.bias
    assert list(quick) == pytest.approx(slow, rel=1e-9, abs=1e-9)


def test_the_bootstrap_against_all_resamples():
    every = np.array(list(product(CLEAN, repeat=5)))
    # A list's own variance divides by n.
    truths = [np.var(CLEAN) / 4 if index is gm.vmr else index(CLEAN) for index in SIX]
    expected = np.array([index(every, axis=1).mean() for index in SIX]) - truths
    result = gm.correct(CLEAN, indices=SIX, method="bootstrap")
    np.testing.assert_allclose(result.table.bias, expected, atol=1e-10)
    assert result.fit is None


@pytest.mark.parametrize("method", METHODS)
def test_equal_values_give_zeros_and_a_note(method):
    result = gm.correct([7, 7, 7, 7], indices=SIX, method=method)
    assert {repr(value) for value in result.table.to_numpy().ravel().tolist()} == {"0.0"}
    assert "nothing could be fitted" in result.notes[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("x", [[1, 1 + 1e-9, 1 + 3e-9, 1], [1e-100, 1, 2, 1e100], [1, 1, 1, 1e9]])
def test_extreme_samples_have_finite_results(x, method):
    assert np.isfinite(gm.correct(x, indices=SIX, method=method).table).all(axis=None)


def test_the_gini_is_a_default_in_place_of_atkinson_inf(corrected, save):
    default = ["theil_t", "theil_l", "atkinson_1", "gini", "vmr"]
    assert list(gm.correct(CLEAN).table.index) == default
    assert list(gm.correct_by(CLEAN, [1] * 5).table.loc[1].index) == default
    file = save("pay\n1\n2\n3\n4\n10\n")
    assert [row["index"] for row in corrected(file)["results"]] == default
    printed = corrected(file, "--index", "paper", "--index", "gini")["results"]
    assert [row["index"] for row in printed] == [index.name for index in SIX]
    assert list(gm.simulate({"a": TOWN}, 5, 2)["index"].unique()) == [i.name for i in FIVE]


def test_a_corrected_value_stops_at_the_edge_of_its_range():
    result = gm.correct([100, 200, 300, 400, 50_000], indices=["gini", "atkinson_1"])
    table = result.table
    assert list(table.corrected) == [1, 1]
    assert list((table.estimate - table.bias).round(3)) == [1.044, 1.234]
    assert sum("is kept at 1" in note for note in result.notes) == 2


@given(samples(3, 9), st.sampled_from([*METHODS, "design"]))
def test_every_corrected_value_is_within_its_range(x, how):
    indices = [*SIX, gm.top_share(0.3), gm.bottom_share(0.4), gm.atkinson(2)]
    options = {"design": gm.Design(weights=x**0.3)} if how == "design" else {"method": how}
    table = gm.correct(x, indices=indices, **options).table
    for index, row in zip(indices, table.itertuples(), strict=True):
        assert row.corrected == np.clip(row.estimate - row.bias, *index.bounds)


def test_groups_with_zeros_each_get_their_own_fit():
    # Without their zeros they have 6, 5, 6 and 6 values, so the fits are made as 0, 2, 3, 1.
    x = WAGES[:28].reshape(4, 7).copy()
    x[:, 0] = x[1, 1] = 0
    result = gm.correct_by(x.ravel(), np.arange(28) // 7, indices="gini")
    for group, values in enumerate(x):
        assert result.fit[group].mixture.mean() == pytest.approx(values[values > 0].mean())


def test_indices_by_name_or_object():
    table = gm.correct(CLEAN, indices=["gini", gm.vmr, "atkinson_0.5"], method="jackknife").table
    assert table.estimate.round(5).to_dict() == {"gini": 0.4, "vmr": 3.125, "atkinson_0.5": 0.13351}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "jacknife"}, "Did you mean 'jackknife'"),
        ({"indices": ["theil"]}, "Did you mean 'theil_"),
        ({"indices": []}, "indices is empty"),
        ({"level": 95}, "such as 0.95"),
        ({"level": 0.9, "rng": -1}, "seed must be"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        gm.correct(CLEAN, **options)


@pytest.mark.parametrize("method", METHODS)
def test_each_group_gets_what_it_would_get_alone(method):
    x, groups = TOWN.sample(40, rng=0), np.array(["NA", "01", "NA", "b"] * 10)
    options = {"method": method, "indices": SIX, "level": 0.9, "rng": 3}
    table = gm.correct_by(x, groups, **options).table
    assert table.index.names == ["group", "index"]
    assert table.n.groupby("group").first().to_dict() == {"01": 10, "NA": 20, "b": 10}
    for name in set(groups):
        alone = gm.correct(x[groups == name], **options).table
        pd.testing.assert_frame_equal(table.loc[name].drop(columns="n"), alone, atol=1e-9)


def test_a_small_or_constant_group_does_not_stop_the_others():
    result = gm.correct_by([5, 7, 7, 7, *CLEAN], ["one", *["same"] * 3, *["fine"] * 5])
    assert result.table.loc["one"].corrected.isna().all()
    assert (result.table.loc["same"].corrected == 0).all()
    assert result.table.loc[("fine", "theil_t"), "estimate"] == pytest.approx(0.276364, abs=1e-6)
    assert result.fit["fine"].loglik == pytest.approx(gm.fit(CLEAN).loglik)
    assert {"Group 'one'", "Group 'same'"} <= {note.split(":")[0] for note in result.notes}


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (list("aab"), "5 values and 3 group labels"),
        (["a", "a", None, "b", "b"], "1 missing label"),
        ("aabbb", "list or one column"),
        (pd.Series(list("aabbb"), index=[4, 3, 2, 1, 0]), "different indexes"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(ValueError, match=message):
        gm.correct_by(pd.Series(CLEAN), groups)


PEOPLE = pd.DataFrame({"x": [1, 2, 30, 10, 11, 12], "g": list("aaabbb")})
SORTED = PEOPLE.sort_values("x")


@pytest.mark.parametrize("x", [SORTED.x, SORTED[["x"]], SORTED[["x"]].T])
@pytest.mark.parametrize("groups", [PEOPLE.g, PEOPLE[["g"]], PEOPLE.g.to_dict()])
def test_labelled_things_are_never_paired_against_their_labels(x, groups):
    with pytest.raises(ValueError, match="x and groups have different indexes"):
        gm.correct_by(x, groups)


def test_a_dict_of_positions_must_be_in_order():
    with pytest.raises(ValueError, match="different indexes"):
        gm.correct_by(PEOPLE.x.to_list(), SORTED.g.to_dict())


@pytest.mark.parametrize("x", [SORTED.x, SORTED[["x"]], SORTED[["x"]].T])
@pytest.mark.parametrize("groups", [SORTED.g, SORTED[["g"]], SORTED.g.to_dict(), list(SORTED.g)])
def test_things_in_one_order_are_paired(x, groups):
    table = gm.correct_by(x, groups, indices="gini", method="jackknife").table
    assert table.estimate.to_list() == pytest.approx([116 / 198, 8 / 198])


def test_an_index_with_no_exact_bias_gets_that_of_samples_from_the_fit():
    index = gm.atkinson(0.3)
    result = gm.correct(WAGES[:12], indices=index)
    draws = index(result.fit.mixture.sample((200_000, 12), rng=1), axis=1)
    expected = draws.mean() - index.population(result.fit.mixture)
    assert result.table.bias.item() == pytest.approx(expected, abs=4.5 * draws.std() / 200_000**0.5)
