"""Warnings fire where they should, and not on real incomes. benchmarks/alarms.py has rates."""

import numpy as np
import pandas as pd
import pytest
from common import INCOMES, ROOT, WAGES, invented_survey, shell, text_of, write_notebook
from scipy import stats

import gmlib as gm
from gmlib._correction.tails import Tail

MEN = pd.read_csv(ROOT / "data/cps1988.csv").groupby(["education", "region"]).wage
CELLS = [x.to_numpy() for _, x in MEN if len(x) >= 100]
T = {"indices": "theil_t"}


def warnings(result):
    return [note for note in result.notes if note.startswith("Warning")]


def rate(result_of, word="", trials=60):
    rng = np.random.default_rng(0)
    return np.mean([any(word in w for w in warnings(result_of(rng))) for _ in range(trials)])


@pytest.mark.parametrize("options", [{"method": "jackknife"}, {"design": gm.Design()}], ids=str)
def test_a_heavy_tail(options):
    assert (
        rate(lambda rng: gm.correct(1 + rng.pareto(1.5, 500), **T, **options), "chapter 18") > 0.85
    )
    for x in (WAGES, INCOMES, stats.gamma.rvs(0.5, size=10**5, random_state=0)):
        assert (
            rate(lambda rng, x=x: gm.correct(rng.choice(x, 200), **T, **options), trials=200)
            <= 0.05
        )


HEAVY = stats.pareto(1.2).rvs(600, random_state=0)
HALVES = np.arange(600) % 2


@pytest.mark.parametrize(
    "call",
    [
        lambda: gm.correct(HEAVY),
        lambda: gm.correct_by(HEAVY, HALVES, method="jackknife"),
        lambda: gm.compare(HEAVY, HALVES, 0, indices="gini", rng=0),
        lambda: gm.decompose(HEAVY, HALVES),
        lambda: gm.palma.simulated_bias(gm.GammaMixture([1], [0.3]), 5, draws=5000),
    ],
)
def test_a_script_sees_each_warning_once_and_at_its_own_line(call):
    with pytest.warns(gm.DataWarning) as caught:
        result = call()
    issued = [f"warning: {one.message}".lower() for one in caught]
    assert issued == [note.lower() for note in warnings(result)]
    assert {one.filename for one in caught} == {__file__}
    assert "Note: Warning" not in repr(result)


def test_a_mixture_that_fits_badly_is_a_warning_of_the_result():
    two_classes = np.append(WAGES[:100], 1e5 + WAGES[:100])
    assert "fits badly" in warnings(gm.correct(two_classes, components=1))[0]
    gamma = gm.GammaMixture([1], [2])
    assert rate(lambda rng: gm.correct(gamma.sample(50, rng), components=1), trials=200) <= 0.03
    assert not warnings(gm.correct_by(gamma.sample(9000, 0), np.arange(9000) // 15, components=1))


def test_a_terminal_shows_a_warning_once(save):
    said = shell("correct", save("\n".join(map(str, HEAVY))), "--method", "jackknife").stderr
    assert said.count(b"heavy tail") == 1


@pytest.mark.slow
@pytest.mark.parametrize("last", ["result", "book.say(*result.notes)"])
def test_a_notebook_shows_a_warning_once(command, last):
    start = "import gmlib as gm\nfrom gmlib import book\nbook.start(globals())"
    call = f"result = gm.correct({HEAVY.tolist()}, method='jackknife')"
    write_notebook("a.ipynb", start, call, last)
    result = command("report", "a.ipynb")
    assert text_of(result.stdout.strip()).count("heavy tail") == 1
    assert result.stderr.count("heavy tail") == 1


def test_a_tail_that_a_survey_oversamples_is_weighed():
    rng = np.random.default_rng(0)
    chance = WAGES**1.5
    rows = rng.choice(len(WAGES), 3000, p=chance / chance.sum())
    assert not warnings(gm.correct(WAGES[rows], **T, design=gm.Design(weights=1 / chance[rows])))


def test_a_groups_warning_starts_with_the_word_and_names_the_group():
    x = np.append(WAGES[:900], 1 + np.random.default_rng(0).pareto(1.2, 900))
    groups = ["paid"] * 900 + ["rich"] * 900
    for result in (
        gm.correct_by(x, groups, **T, method="jackknife"),
        gm.compare(x, groups, "rich", indices="gini", rng=0),
    ):
        [warning] = warnings(result)
        assert warning.startswith("Warning: Group 'rich'")


def test_unlike_tails():
    def compared(a, b):
        return gm.compare(np.append(a, b), np.arange(4000) // 2000, 0, **T)

    assert rate(lambda r: compared(1 + r.pareto(2.5, 2000), r.gamma(3, size=2000)), "tails") > 0.85
    assert rate(lambda r: compared(*r.choice(WAGES, (2, 2000))), trials=200) <= 0.05


def pooled(x):
    return gm.correct_by(np.ravel(x), np.arange(np.size(x)) // 10, **T, method="pooled")


def test_pooling():
    assert rate(lambda rng: pooled([rng.choice(cell, 10) for cell in CELLS]), trials=100) <= 0.05
    unlike = lambda r: pooled([r.exponential(size=(25, 10)), 1 + r.pareto(3, (25, 10))])  # noqa: E731
    assert rate(unlike, "differ in form", trials=20) > 0.85
    x = np.array([np.random.default_rng(0).choice(cell, 10) for cell in CELLS])
    x[7, 3] = 123_456.5
    [warning] = warnings(pooled(x))
    assert "highest value in the group 7" in warning


def test_decomposing():
    pairs, tens = (
        gm.decompose(WAGES[:k], np.arange(k) // n, level=0.95) for k, n in [(1000, 2), (300, 10)]
    )
    assert ("so small" in warnings(pairs)[0], warnings(tens)) == (True, [])


@pytest.mark.parametrize(("clusters", "thin"), [(1, True), (3, True), (12, False), (60, False)])
def test_raked_replicates(clusters, thin):
    rng, cluster = np.random.default_rng(0), np.arange(1200) // 20
    factors = 1 + 0.5 * rng.choice([-1, 1], (60, 40))[cluster]
    factors /= pd.DataFrame(factors).groupby(rng.integers(0, 30, 1200)).transform("mean").to_numpy()
    w = 1.0 * (cluster < clusters)
    design = gm.Design(weights=w, replicates=factors * w[:, None], scale=0.1)
    assert bool(warnings(gm.correct(WAGES[:1200], **T, design=design))) == thin


def test_stratified_jackknife_replicates_each_have_their_scale():
    d = invented_survey(1).query("stratum < 3")
    columns, scales = [], []
    for stratum, cluster in d[["stratum", "cluster"]].drop_duplicates().to_numpy():
        size = d[d.stratum == stratum].cluster.nunique()
        factor = np.where(d.stratum == stratum, (d.cluster != cluster) * size / (size - 1), 1)
        columns.append(d.weight * factor)
        scales.append(1 - 1 / size)
    design = gm.Design(weights=d.weight, replicates=np.transpose(columns), scale=scales)
    row = gm.correct(d.income, **T, design=design).table.iloc[0]
    shifts = np.array([gm.theil_t(d.income, weights=w) for w in columns]) - row.estimate
    assert (row.bias, row.se) == pytest.approx((scales @ shifts, np.sqrt(scales @ shifts**2)))
    assert "a scale each" in repr(design)
    with pytest.raises(ValueError, match="11 replicates, and scale has shape"):
        gm.Design(weights=d.weight, replicates=np.transpose(columns), scale=scales[1:])


@pytest.mark.parametrize("rich_weight", [1, 0.01, 30])
def test_the_tail_of_a_large_weighted_sample_is_its_richest_tenth(rich_weight):
    x = np.random.default_rng(0).pareto(2.5, 30_000) + 1
    w = np.where(x > 1.5, rich_weight, 1.0)
    order = np.argsort(-x)
    count = np.sum(w[order].cumsum() <= w.sum() / 10)
    top, threshold = order[:count], x[order[count]]
    hill = 1 / np.average(np.log(x[top] / threshold), weights=w[top])
    assert Tail.of(x, w).hill == pytest.approx(hill)
