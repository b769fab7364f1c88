"""`Index.sample_size`, against trying every n."""

import numpy as np
import pytest
from common import TOWN
from scipy import stats

import gmlib as gm

TURNING = gm.GammaMixture([0.6, 0.4], [0.5, 20])  # the bias of Theil T changes sign


@pytest.mark.parametrize(
    ("index", "population", "limit"),
    [
        (gm.theil_t, TURNING, 0.01),
        (gm.theil_t, TURNING, 0.0225),
        (gm.theil_t, TURNING, 0.5),
        (gm.vmr, TURNING, 0.02),
        (gm.top_share(0.15), gm.Empirical([1, 2, 3, 9, 20]), 0.02),
        (gm.top_share(0.15), gm.Empirical([1, 2, 3, 9, 20]), 0.0074),  # 40 is within, and 42 is not
        (gm.bottom_share(0.4), TOWN, 0.05),
    ],
)
def test_against_every_size(index, population, limit):
    n = np.arange(2, 220)
    outside = abs(index.bias(population, n) / index.population(population)) > limit
    assert not outside[-50:].any()
    assert index.sample_size(population, limit) == n[outside].max(initial=1) + 1


def test_a_limit_that_only_the_peak_exceeds():
    town, n = gm.GammaMixture([0.6, 0.4], [0.5, 7.5]), np.arange(2, 60)
    relative = gm.theil_t.bias(town, n) / gm.theil_t.population(town)
    limit = np.sort(relative)[-2:].mean()
    assert gm.theil_t.sample_size(town, limit) == n[relative.argmax()] + 1


def test_known_answers():
    assert gm.theil_t.sample_size(stats.lognorm(1)) == 363
    assert gm.gini.sample_size(gm.GammaMixture([1], [3]), 0.001) == 1000  # its bias is -1/n of it
    assert gm.gini.sample_size(gm.Empirical([4, 4])) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.atkinson_inf.sample_size(gm.GammaMixture([1], [50])), "No sample of up to"),
        (lambda: gm.vmr.sample_size(stats.pareto(1.5)), "true value of VMR is inf"),
        (lambda: gm.gini.sample_size(TOWN, 0), "relative_bias must be"),
        (lambda: gm.gini.sample_size(gm.GammaMixture([1], [[1], [2]])), "batch"),
    ],
)
def test_no_answer(call, message):
    with pytest.raises(ValueError, match=message):
        call()
