"""`gm.plot`: what is drawn, and that nothing else is touched."""

import io
import subprocess
import sys

import numpy as np
import pytest
from common import CLEAN, TOWN, WAGES
from matplotlib.figure import Figure

import gmlib as gm

NAMES = ["income_$_2020_$", "_hidden", *"abcdefghij"]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.mark.parametrize(
    ("source", "weights", "gini"),
    [
        (CLEAN, None, 0.4),
        ([1, 3], [3, 1], 0.25),
        (gm.Empirical(CLEAN), None, 0.4),
        (gm.GammaMixture([1], [1]), None, 0.5),
        (TOWN, None, gm.gini.population(TOWN)),
    ],
)
def test_the_area_above_a_lorenz_curve_is_half_the_gini(ax, source, weights, gini):
    assert gm.plot.lorenz(source, weights=weights, ax=ax) is ax
    people, income = ax.lines[0].get_data()
    assert 1 - 2 * np.trapezoid(income, people) == pytest.approx(gini, abs=1e-4)


def test_curves_share_one_diagonal_and_labels_stay_text(ax):
    for name in NAMES[:2]:
        gm.plot.lorenz(CLEAN, ax=ax, label=name)
    ax.figure.savefig(io.BytesIO())
    assert len(ax.lines) == 3
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == NAMES[:2]


def test_the_fit_and_the_histogram_are_on_one_scale(ax):
    fit = gm.fit(WAGES[:200])
    ax.set_xlabel("mine")
    assert gm.plot.fit(WAGES[:200], fit, ax=ax) is ax
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)
    assert ax.lines[0].get_ydata() == pytest.approx(fit.mixture.pdf(ax.lines[0].get_xdata()))
    assert ax.get_xlabel() == "mine"


def test_groups_show_the_table(ax):
    result = gm.correct_by(WAGES[:120], NAMES * 10, indices="gini", method="pooled", level=0.9)
    assert gm.plot.groups(result, gm.gini, ax=ax) is ax
    ax.figure.savefig(io.BytesIO())
    t, drawn = result.table, {line.get_label(): list(line.get_xdata()) for line in ax.lines}
    assert drawn == {"plug-in": [*t.estimate], "corrected": [*t.corrected], "shrunk": [*t.shrunk]}
    assert [[*ends[:, 0]] for ends in ax.collections[0].get_segments()] == t[
        ["low", "high"]
    ].to_numpy().tolist()
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        f"{name} (n = 10)" for name in sorted(NAMES)
    ]


def test_an_open_end_is_an_arrow_at_the_edge_and_the_points_keep_their_room(ax):
    result = gm.correct_by(WAGES[:60], np.arange(60) % 3, indices="vmr", level=0.95, rng=0)
    gm.plot.groups(result, "vmr", ax=ax)
    [arrows] = [line for line in ax.lines if line.get_label() == "no upper end"]
    assert list(arrows.get_xdata()) == pytest.approx([ax.get_xlim()[1]] * 3)
    assert ax.get_xlim()[1] < 2 * result.table.corrected.max()


def test_it_draws_on_the_current_axes_and_changes_no_style():
    code = """
import matplotlib; matplotlib.use("agg")
import matplotlib.pyplot as plt, gmlib as gm
before, x = dict(matplotlib.rcParams), [1, 2, 3, 4, 10, 12]
result = gm.correct_by(x, [1, 2] * 3)
drawn = gm.plot.lorenz(x), gm.plot.fit(x, gm.fit(x)), gm.plot.groups(result, "vmr")
print(set(drawn) == {plt.gca()}, before == dict(matplotlib.rcParams))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "True True\n"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ax: gm.plot.lorenz(TOWN, weights=[1], ax=ax), "weights go with a sample"),
        (lambda ax: gm.plot.lorenz(CLEAN, ax=[ax]), "one matplotlib Axes"),
        (lambda ax: gm.plot.fit(CLEAN, None, ax=ax), "Give one fit"),
        (lambda ax: gm.plot.groups(gm.correct(CLEAN), "vmr", ax=ax), "must have groups"),
        (lambda ax: gm.plot.groups(gm.correct_by(CLEAN, [1] * 5), "cv", ax=ax), "has no 'cv'"),
    ],
)
def test_bad_arguments(ax, call, message):
    with pytest.raises(ValueError, match=message):
        call(ax)


def test_a_study_is_drawn_as_it_comes_with_bands_of_two_standard_errors():
    def _half(x, index):
        return index(x) / 2

    options = {"indices": ["gini", "vmr"], "methods": ["jackknife", _half], "rng": 0}
    study = gm.simulate({"a": TOWN, "b": gm.Empirical(CLEAN)}, [5, 9], 20, **options)
    grid = gm.book.bias_and_mse(study)
    assert (grid.shape, grid[2, 0].get_title()) == ((4, 2), "Gini, b: bias")
    assert grid[2, 0].get_legend_handles_labels()[1] == ["plug-in", "jackknife", "half"]
    rows = study.query("population == 'b' and index == 'gini' and estimator == 'jackknife'")
    assert list(grid[2, 1].lines[1].get_ydata()) == list(rows.mse)
    band = grid[2, 0].collections[1].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((rows.bias + 2 * rows.bias_se).max())
