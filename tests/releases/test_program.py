"""A user's program, which follows the docs of the last release. It must keep working.

It uses each documented name. The numbers have independent tests of their own elsewhere.
"""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gmlib as gm
from gmlib import book

PAY = np.round(300 * np.exp((np.arange(72) * 37 % 73 / 73) ** 2 * 2))
FIRM = np.arange(72) % 12
TOWN = gm.GammaMixture(weights=[0.6, 0.4], shapes=[0.5, 2], rates=1)
POINT = ["estimate", "bias", "corrected"]


def test_indices_and_populations():
    own = gm.Index.from_ranks(g=lambda s: s * (1 - s), name="own", label="Own")
    exact = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.atkinson_inf, gm.vmr, gm.gini, own]
    exact += [gm.atkinson(epsilon=0.5), gm.entropy(alpha=2), gm.extended_gini(nu=3), gm.bonferroni]
    exact += [gm.top_share(p=0.1), gm.bottom_share(p=0.4)]
    for people in (TOWN, gm.Empirical(values=PAY), stats.lognorm(0.5)):
        for index in exact:
            gap = index.expectation(population=people, n=10) - index.population(population=people)
            assert index.bias(population=people, n=10) == pytest.approx(gap)
    assert gm.gini.mse(TOWN, n=10) > gm.gini.sd(TOWN, n=10) ** 2
    assert gm.theil_t.sample_size(TOWN, relative_bias=0.01) == 82
    assert gm.paper.bias("theil_t", [0.6, 0.4], [0.5, 2], 1, 10) == pytest.approx(-0.0502, abs=1e-4)

    spread = gm.Index.from_function(statistic=lambda x: x.std() / x.mean(), name="spread")
    for index in (spread, gm.cv, gm.hoover, gm.palma):
        found = index.simulated_bias(gm.Empirical(PAY), n=20, draws=500, rng=0)
        assert abs(found.bias) + found.se < index(PAY)
    assert (gm.gini.bounds.high, gm.gini.direction, gm.gini.takes) == (1, 1, "any")


def test_corrections_and_pictures():
    result = gm.correct(PAY, method="mixture", components=1, common_rate=True, level=0.9, rng=0)
    assert list(result.table) == [*POINT, "se", "low", "high"]
    assert (type(result), type(result.fit)) == (gm.Correction, gm.Fit)
    assert {note.kind for note in result.notes} <= {"note", "warning"}

    design = gm.Design(weights=1 + FIRM, strata=FIRM % 2, clusters=FIRM)
    assert list(gm.correct(PAY, indices="gini", design=design).table) == [*POINT, "se"]
    pooled = gm.correct_by(PAY, groups=FIRM, indices=[gm.theil_t], method="pooled")
    assert list(pooled.table) == ["n", *POINT, "shrunk"]
    assert len(gm.decompose(PAY, FIRM % 2, indices="theil_l").table.loc["theil_l"]) == 3
    assert 0 < gm.compare(PAY, FIRM % 2, against=0, indices="gini", rng=0).table.p.item() <= 1

    left, middle, right = Figure().subplots(3)
    assert gm.plot.lorenz(PAY, weights=1 + FIRM, ax=left, label="pay") is left
    assert gm.plot.fit(PAY, fit=gm.fit(PAY, components=2), ax=middle) is middle
    assert gm.plot.groups(pooled, index="theil_t", ax=right) is right


def test_a_study_in_a_notebook(capsys):
    def scaled(x, index):
        return index(x) * len(x) / (len(x) - 1)

    variables = {"n": "8"}
    book.start(variables, chapter="04")
    options = {"methods": ["jackknife", scaled], "indices": "gini", "rng": 0, "progress": False}
    study = gm.simulate({"town": TOWN}, sizes=[variables["n"]], replications=50, **options)
    assert list(study.estimator) == ["plain", "jackknife", "scaled"]

    draws = book.Samples(TOWN, n=8, draws=2000, seed=0).map(gm.gini)
    book.check("A sum", value=0.1 + 0.2, reference=0.3, tolerance=1e-9)
    book.check_differs("A gap", value=1, reference=2, by=0.5)
    book.check_mean("The mean", gm.gini.expectation(TOWN, 8), draws, rival=0.3)
    book.check_that(claim="All are positive", holds=draws > 0)
    assert capsys.readouterr().out.count("✓") == 4

    ax = book.axes(xlabel=book.label("gini"), ylabel="density")
    book.estimates(ax, values=draws, truth=gm.gini.population(TOWN))
    book.show(ax, finding="Too low", alt="A histogram.")
    book.table(study, places=2, title="The study")
    book.say("One.")
    book.warn("Two.")
    book.record(mean=draws.mean(), study=study)
    assert len(book.data("gdp18")) == len(book.gdp_per_head().gdp) == 18


def test_a_contest_of_methods():
    methods = {"one gamma": gm.Method.mixture(components=1, common_rate=True), "factor": "factor"}
    methods["lognormal"] = gm.Method.from_family(family=stats.lognorm)
    people = {"a": book.distribution(text="lognorm(0.8)")}
    with book.cluster(scheduler="", workers=1):
        runs = gm.replicate(people, sizes=[8], replications=20, methods=methods, indices="gini")
    study = gm.performance(runs, against="plain")
    assert list(study.estimator) == ["plain", *methods]
    assert len(book.by_estimator(measures=study)) == 1
    book.table(book.with_errors(measures=study), caption="The contest.")
    assert book.in_brackets(values=pd.DataFrame([1.26]), errors=pd.DataFrame([0.1])).size == 1

    assert [index.name for index in gm.as_indices("paper")][3] == "atkinson_inf"
    assert not gm.correct(PAY, method="plain").table.bias.any()
    assert issubclass(gm.DataWarning, Warning)


def test_a_file(corrected):
    pd.DataFrame({"pay": PAY, "firm": FIRM % 2, "w": 1 + FIRM}).to_csv("pay.csv", index=False)
    data = gm.read("pay.csv", column="pay", by="firm", weight="w", missing=99999)
    table = gm.correct_by(data.values, data.groups, indices="gini", design=data.design).table
    words = "pay.csv --column pay --by firm --weight w --index gini"
    printed = corrected(*words.split())
    assert [row["corrected"] for row in printed["results"]] == list(table.corrected)
    assert book.analyse(data, indices=["gini"]).result.table.corrected.equals(table.corrected)
