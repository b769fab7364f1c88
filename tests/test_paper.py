"""gmlib.paper: its formulas against each other, and against the printed values."""

import numpy as np
import pytest
from common import FIVE, GDP, log_uniform, mixtures
from hypothesis import given
from hypothesis import strategies as st

from gmlib import paper

names = st.sampled_from([index.name for index in FIVE])


@given(names, mixtures(shapes=(0.1, 100)), st.integers(2, 5))
def test_labels_and_compositions_agree(name, mixture, n):
    by_labels = paper.expectation(name, *mixture, n, over="labels")
    assert by_labels == pytest.approx(paper.expectation(name, *mixture, n), rel=1e-10, abs=1e-12)


@given(names, log_uniform(0.1, 100), st.integers(2, 20))
def test_one_component_is_a_mixture_of_equal_shapes(name, shape, n):
    mixed = paper.bias(name, [0.3, 0.7], [shape, shape], 2, n)
    assert paper.one_component_bias(name, shape, 2, n) == pytest.approx(mixed, abs=1e-9)


def test_dirichlet_moments_against_simulation():
    alpha, powers = [0.7, 2, 3], [1, 0.5, 0]
    p = (np.random.default_rng(0).dirichlet(alpha, 500_000) ** powers).prod(axis=1)
    assert paper.dirichlet_moment(alpha, powers) == pytest.approx(p.mean(), abs=5e-4)
    log_moment = paper.dirichlet_log_moment(alpha, powers, 1)
    assert log_moment == pytest.approx(np.mean(p * np.log(p)), abs=6e-4)
    assert log_moment == pytest.approx(-0.14743, abs=5e-6)


def test_the_single_start_reaches_the_gdp_fit():
    found = paper.fit(GDP.gdp_per_capita / 1000, start=(0.7, 2, 20, 0.3))
    assert found.converged
    assert found.loglik == pytest.approx(-67.553769, abs=1e-4)


@pytest.mark.parametrize(("n", "over"), [(15, "labels"), (10**9, "labels"), (5000, "compositions")])
def test_a_huge_sum_is_refused(n, over):
    with pytest.raises(ValueError, match="limit of 10,000,000 terms"):
        paper.expectation("theil_t", [0.5, 0.3, 0.2], [1, 2, 3], 1, n, over=over)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gini", [1], [1], 1, 5), "one of the names.*not 'gini'"),
        (("vmr", [0.5, 0.5], [1, 2], [1, 2], 5), "one rate"),
        (("vmr", [0.5], [1], 1, 5), "sum to 1"),
        (("vmr", [1], [-1], 1, 5), "positive"),
        (("vmr", [1], [1], 1, 1), "at least 2"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        paper.bias(*arguments)
