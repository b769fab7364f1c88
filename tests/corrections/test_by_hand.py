"""Intervals and studies against calculations that use none of their code."""

import numpy as np
import pytest
from common import WAGES
from scipy import stats

import gmlib as gm


def test_an_end_is_open_when_the_weights_leave_too_few_people():
    def high(weights):
        design = gm.Design(weights=weights)
        return gm.correct(
            WAGES[:400], indices="top_share_0.1", design=design, level=0.95
        ).table.high

    assert high(np.ones(400)).item() < 0.5
    # By Kish's formula, these 400 are worth 5.
    assert high(np.repeat([1e4, 1], [5, 395])).item() == 1


def test_the_low_end_for_a_top_share_leaves_four_fifths_of_the_misses_below_it():
    x, index = np.asarray(WAGES[:60]), gm.top_share(0.2)
    low = gm.correct(x, indices=index, method="plain", level=0.6, rng=0).table.low.item()
    resampled = index(np.random.default_rng(1).choice(x, (20_000, 60)), axis=1)
    error = np.sqrt(0.32 * 0.68 / 999)
    assert np.mean(resampled < low) == pytest.approx(0.8 * 0.4, abs=4.5 * error)


def test_a_fitted_family_corrects_vmr_in_the_unit_of_each_sample():
    def by_hand(x, index):
        fitted = stats.lognorm(np.log(x).std(), scale=np.exp(np.log(x).mean()))
        return index(x) - index.bias(fitted, len(x))

    methods = {"family": gm.Method.from_family(stats.lognorm), "by hand": by_hand}
    people = {"dollars": stats.lognorm(0.5, scale=800)}
    runs = gm.replicate(people, [12], 5, methods=methods, indices="vmr", rng=0)
    found = runs.pivot(index="replication", columns="estimator", values="estimate")
    assert found.family.tolist() == pytest.approx(found["by hand"].tolist(), rel=1e-5)


def test_a_difference_joins_the_opposite_ends_of_its_groups_intervals():
    """Zou and Donner (2008): it is lowest when the first index is low and the second high."""
    groups = WAGES[:15], WAGES[100:112]
    options = {"indices": "theil_t", "level": 0.95}
    a, b = (gm.correct(x, design=gm.Design(), **options).table.iloc[0] for x in groups)
    labels = np.repeat(["a", "b"], [15, 12])
    found = gm.compare(np.concatenate(groups), labels, "b", rng=0, **options).table.iloc[0]
    down = np.hypot(a.corrected - a.low, b.high - b.corrected)
    up = np.hypot(a.high - a.corrected, b.corrected - b.low)
    centre = a.corrected - b.corrected
    assert [found.low, found.high] == pytest.approx([centre - down, centre + up])


def test_no_shrunk_gini_exceeds_1():
    x = np.random.default_rng(0).lognormal(size=(12, 50))
    x[0, 0] = 1e9
    groups = np.repeat(range(12), 50)
    assert gm.correct_by(x.ravel(), groups, indices="gini", method="pooled").table.shrunk.max() == 1
