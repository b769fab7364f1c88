"""The options for surveys and for groups, through `gm.read`, the command and its page."""

import io
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from common import ROOT, WAGES, invented_survey

import gmlib as gm
from gmapp.book.own_data import charts

SURVEY = invented_survey(0).round(2)
DESIGN = gm.Design(weights=SURVEY.weight, strata=SURVEY.stratum, clusters=SURVEY.cluster)
FLAGS = "--column income --weight weight --strata stratum --cluster cluster"
FIRMS = pd.DataFrame({"firm": [f"f{k // 8:02}" for k in range(96)], "pay": WAGES[:96]})


@pytest.fixture
def run(command, save):
    return lambda frame, flags: command("correct", save(frame.to_csv(index=False)), *flags.split())


def assert_same(result, expected):
    assert result.exit_code == 0, result.stderr
    found = pd.read_csv(io.StringIO(result.stdout))
    np.testing.assert_allclose(found[list(expected)], expected, rtol=1e-9)


def test_the_output_says_which_design_was_used(run, corrected):
    size = SURVEY.weight.sum() ** 2 / (SURVEY.weight**2).sum()
    said = f"weights, 4 strata and 12 clusters; an effective sample size of {size:.1f}"
    assert said in run(SURVEY, FLAGS).stdout
    result = run(SURVEY, f"{FLAGS} --format csv --level 0.9")
    assert said in result.stderr
    assert_same(result, gm.correct(SURVEY.income, design=DESIGN, level=0.9).table)
    answer = corrected("incomes.csv", *FLAGS.split())
    facts = {"strata": 4, "clusters": 12, "replicates": None, "effective_n": pytest.approx(size)}
    assert (answer["method"], answer["design"]) == ("jackknife", facts)


@pytest.mark.parametrize(
    ("others", "flags"),
    [
        (None, "--where group=b"),
        (np.nan, ""),
        (999999, "--missing 999999"),
        (0, "--drop-nonpositive"),
    ],
)
def test_whatever_is_kept_is_a_domain_of_the_whole_file(run, others, flags):
    kept = SURVEY.group == "b"
    assert len(SURVEY[kept].groupby(["stratum", "cluster"])) < 12
    frame = SURVEY if others is None else SURVEY.assign(income=SURVEY.income.where(kept, others))
    expected = gm.correct_by(SURVEY.income, SURVEY.group, design=DESIGN).table.loc["b"]
    assert_same(run(frame, f"{FLAGS} {flags} --format csv"), expected)


@pytest.mark.parametrize(("flag", "power"), [("", 0.5), ("--equivalence 1", 1)])
def test_size_scales_incomes_weights_and_replicates(run, flag, power):
    d = pd.read_csv(ROOT / "data/toy_replicates.csv").assign(people=lambda d: 1 + d.index % 4)
    table = d.filter(like="rep").mul(d.people, axis=0)
    design = gm.Design(weights=d.weight * d.people, replicates=table, scale=0.5)
    flags = "--weight weight --size people --replicates rep[0-9]* --replicate-scale 0.5"
    result = run(d, f"--column income {flags} {flag} --format csv")
    assert_same(result, gm.correct(d.income / d.people**power, design=design).table)


def test_a_ready_equivalence_scale(run, save):
    d = SURVEY.assign(people=1 + SURVEY.index % 4, oecd=1 + SURVEY.index % 4 * 0.3)
    design = gm.Design(weights=d.weight * d.people, strata=d.stratum, clusters=d.cluster)
    result = run(d, f"{FLAGS} --size people --equivalence oecd --format csv")
    assert_same(result, gm.correct(d.income / d.oecd, design=design).table)
    path = save(d.to_csv(index=False))
    alone = gm.read(path, column="income", equivalence="OECD", accept="weights")
    assert (alone.values, alone.design) == (pytest.approx(list(d.income / d.oecd)), None)
    for power in (1, "1", "people"):
        data = gm.read(path, column="income", size="people", equivalence=power, accept="weights")
        assert data.values == pytest.approx(list(d.income / d.people))


@pytest.mark.parametrize("bad", [-1, "", "many", "inf"])
def test_a_bad_weight_is_an_error_unless_its_row_is_left_out(run, bad):
    frame = SURVEY.astype(object)
    frame.loc[5, ["weight", "group"]] = bad, "c"
    result = run(frame, FLAGS)
    assert (result.exit_code, "'weight'" in result.stderr, "row 7" in result.stderr) == (2, 1, 1)
    assert run(frame, f"{FLAGS} --where group=a,b").exit_code == 0
    frame.loc[5, "income"] = ""
    assert run(frame, FLAGS).exit_code == 0


@pytest.mark.parametrize(
    ("name", "values", "option"),
    [
        *[
            (name, SURVEY.weight * 300, "--weight")
            for name in ("weight", "PWGTP", "ASECWT", "db090")
        ],
        *[(name, SURVEY.weight, "--weight") for name in ("Gewicht", "sampling_weight", "fexp")],
        *[(name, np.ceil(SURVEY.weight * 9), "--count") for name in ("freq", "Anzahl", "persons")],
        *[(name, 60 + 4 * SURVEY.weight, None) for name in ("weight", "weight_kg", "birthweight")],
        ("persons", np.ceil(SURVEY.weight), None),
    ],
)
def test_an_unused_column_of_weights_or_counts(save, name, values, option):
    frame = pd.DataFrame({"income": SURVEY.income, name: values})
    with pytest.raises(ValueError, match=f"add {option} {name}") if option else nullcontext():
        assert not gm.read(save(frame.to_csv(index=False)), column="income").notes


each_use_of_groups = pytest.mark.parametrize(
    ("flags", "call"),
    [
        ("--method pooled", lambda x, g: gm.correct_by(x, g, method="pooled")),
        ("--decompose", gm.decompose),
        ("--against f03", lambda x, g: gm.compare(x, g, "f03", rng=0)),
    ],
)


@each_use_of_groups
def test_groups_as_csv_and_json(run, corrected, flags, call):
    expected = call(FIRMS.pay, FIRMS.firm).table
    assert_same(run(FIRMS, f"--by firm {flags} --format csv"), expected)
    rows = corrected("incomes.csv", "--by", "firm", *flags.split())["results"]
    assert [row["corrected"] for row in rows] == pytest.approx(list(expected.corrected))


@pytest.mark.slow
@each_use_of_groups
def test_groups_in_the_terminal_and_on_a_page(run, flags, call):
    expected = call(FIRMS.pay, FIRMS.firm).table
    shown = run(FIRMS, f"--by firm {flags} --html out.html").stdout
    page = BeautifulSoup(Path("out.html").read_text(encoding="utf-8"), "html.parser").main.text
    assert f"{expected.corrected.iloc[0]:.4f}" in shown
    assert f"{expected.corrected.iloc[0]:.4f}" in page


def test_many_small_groups_get_one_mention_of_pooling(run):
    assert run(FIRMS, "--by firm").stderr.count("pooled") == 1
    assert "pooled" not in run(FIRMS[:40], "--by firm").stderr


def test_the_pages_pictures_are_weighted(save, monkeypatch):
    drawn = []
    monkeypatch.setattr(charts, "show", lambda ax, *_: drawn.extend(ax.figure.axes))
    gm.book.analyse(
        gm.read(save("pay,w\n" + "100,8\n200,1\n1000,1\n" * 7), weight="w")
    ).show_incomes()
    heights, edges, _ = drawn[0].patches[0].get_data()
    assert (heights * np.diff(edges))[heights > 0] == pytest.approx([0.8, 0.1, 0.1])
    lorenz = np.interp([0.8, 0.9], *drawn[1].lines[0].get_data())
    assert lorenz == pytest.approx([0.4, 0.5])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--weight weight --method mixture", "assumes independent draws"),
        ("--weight wieght", "Did you mean 'weight'"),
        ("--equivalence 1", "--equivalence needs --size"),
        ("--equivalence 2 --size weight", "from 0 to 1, or a column"),
        ("--equivalence oecd", "--equivalence: there is no column 'oecd'"),
        ("--equivalence stratum", "a scale of 0"),
        ("--size stratum", "a size of 0"),
        ("--weight weight --replicates rep*", "--replicates and --replicate-scale go together"),
        ("--weight weight --replicates rep* --replicate-scale 1", "matches 0 columns"),
        ("--decompose", "--decompose needs groups"),
        ("--against a", "--against needs groups"),
        ("--by group --against a --decompose", "Give one"),
        ("--by group --against c", "There is no group 'c'"),
        ("--by group --decompose --index gini", "does not decompose"),
        ("--method pooled", "learns from many groups"),
    ],
)
def test_options_that_do_not_go_together(run, flags, message):
    flags += " --accept weights,clusters"
    result = run(SURVEY, f"--column income {flags}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("name", "places", "options"),
    [
        ("country", ["USSR", "Russia", "Serbia", "Yugoslavia"], {"weight": "weight"}),
        ("region", ["World", "Europe", "Asia", "Africa"], {"weight": "weight"}),
        (
            "country",
            ["Germany", "European Union", "Turkey", "Italy"],
            {"cluster": "cluster"},
        ),
    ],
)
def test_respondents_are_not_places(save, name, places, options):
    file = save(SURVEY.assign(**{name: places * 12}).to_csv(index=False))
    data = gm.read(file, column="income", accept="weights", **options)
    assert data.values.tolist() == SURVEY.income.tolist()


def test_an_id_is_the_same_with_a_decimal_point(run):
    ids = SURVEY.cluster.astype(str) + np.where(SURVEY.index % 2, ".0", "")
    for more in ("", "--where cluster=1", "--by cluster"):
        mixed, clean = (run(d, f"{FLAGS} {more}") for d in (SURVEY.assign(cluster=ids), SURVEY))
        assert mixed.stdout == clean.stdout != ""


@pytest.mark.parametrize(("size", "label", "stops"), [(99, "", 1), (9, "Refused", 1), (9, "9+", 0)])
def test_a_code_among_the_sizes(tmp_path, size, label, stops):
    labels = {"people": {size: label}} if label else None
    frame = SURVEY.assign(people=[size, 1, 2, 3] * 12)
    frame.to_stata(tmp_path / "s.dta", write_index=False, value_labels=labels)
    with pytest.raises(ValueError, match="--where people=1,2,3") if stops else nullcontext():
        gm.read(tmp_path / "s.dta", column="income", weight="weight", size="people")


def test_an_income_that_is_labelled_as_no_answer_is_left_out(tmp_path):
    labels = {"pay": {-9: "Refused", 99998: "Don't know", 0: "No income"}}
    frame = pd.DataFrame({"pay": [500, -9, 700, 99998, 0, -9, 900]})
    frame.to_stata(tmp_path / "s.dta", write_index=False, value_labels=labels)
    data = gm.read(tmp_path / "s.dta")
    assert list(data.values) == [500, 700, 0, 900]
    assert "Left out 2 incomes labelled 'Refused'." in data.notes
    assert "Warning" not in " ".join(data.notes)
