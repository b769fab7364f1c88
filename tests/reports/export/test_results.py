"""What a run hands back: results.json, tables and figures."""

import json
import re
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from common import ROOT, assert_collapsed_by_its_tags, soup_of, text_of

import gmlib as gm
from gmapp.reports.run import planning
from gmlib import book

NAMES = ["=1+1", r"\input{x} 5% $a$ & b_c #1 ~^", "[x]", "*", "<São Tomé> | α₁ ∞"]


@pytest.mark.slow
def test_other_countries_with_their_results(command, save):
    gdp = [900.0, 2500, 7000, 16_000, 52_000]
    rows = pd.DataFrame(
        {"Country": NAMES * 2, "Year": [2019] * 5 + [2020] * 5, "GDP": [1, 2, 3, 4, 9, *gdp]}
    )
    save(rows.to_csv(index=False), "gdp.csv")
    save("file: gdp.csv\nyear: 2019\nunit: 1\n", "run.yaml")
    result = command("report", "gdp", "-f", "run.yaml", "-p", "year", 2020, "--results")
    folder, page = map(Path, result.stdout.split())
    found = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    assert (
        found
        == book.results(folder / f"{folder.name}.ipynb")
        == book.results(folder / "results.json")
    )
    assert (found["format"], found["notebook"]) == (1, "10_gdp_application")
    assert {"year": 2020, "unit": 1, "components": 2}.items() <= found["parameters"].items()
    assert found["versions"]["numpy"] == np.__version__
    expected = gm.correct(gdp, indices="paper").table
    assert found["results"]["n"] == 5
    assert found["results"]["theil_l_corrected"] == pytest.approx(
        expected.corrected.theil_l, rel=1e-12
    )
    pd.testing.assert_frame_equal(pd.read_csv(folder / "corrected.csv", index_col=0), expected)
    assert found["tables"]["gdp"]["country"] == NAMES
    assert pd.read_csv(folder / "gdp.csv").country[0] == "'=1+1"
    figures = len(soup_of(page).select("figure"))
    assert len([*folder.glob("figure_*.pdf")]) == len([*folder.glob("figure_*.svg")]) == figures > 3
    nbformat.validate(executed := nbformat.read(folder / f"{folder.name}.ipynb", 4))
    assert_collapsed_by_its_tags(executed)
    for word in ("Table 3", "Greenland", "Tonga", "18 countries"):
        assert word not in text_of(page)


def test_a_later_file_overrides_an_earlier_and_p_overrides_both(save):
    files = [save("n: 5\nweights: [0.5, 0.5]\ndraws: 1e4\n", "a.yaml"), save("n: 6\n", "b.yaml")]
    [run] = planning.plan(["04"], [("weights", "0.2,0.8")], planning.read_yaml(files))
    assert run.parameters == {"n": 6, "weights": [0.2, 0.8], "draws": 10_000}
    for text in ("- 1\n- 2\n", "n: [1\n"):
        with pytest.raises(ValueError, match=r"a\.yaml"):
            planning.read_yaml([save(text, "a.yaml")])


@pytest.mark.parametrize(
    ("options", "count", "origin"),
    [
        ({}, 18, "paper"),
        ({"region": "europe"}, 30, "Gapminder"),
        ({"year": 1952, "leave_out": ["KWT"]}, 141, "Gapminder"),
        ({"countries": ["South Korea", "jpn", "China"]}, 3, "Gapminder"),
        ({"countries": ["Tonga", "FJI"]}, 2, "paper"),
        ({"file": str(ROOT / "data/gapminder.csv"), "region": "Africa"}, 52, "file"),
    ],
)
def test_the_countries_of_the_application(options, count, origin):
    found = book.gdp_per_head(**options)
    assert (len(found.gdp), found.origin) == (count, origin)


@pytest.mark.parametrize("content", ["[]", "no JSON", '{"cells": []}', '{"format": 2}'])
def test_a_file_with_no_results(save, content):
    with pytest.raises(ValueError, match=r"x\.json"):
        book.results(save(content, "x.json"))


def test_the_version(command):
    assert command("--version").stdout == f"gmlib {gm.__version__}\n"


CORNERS = [
    ("00 -p weights 0.2,0.8 -p n 200 -p draws 200", "Inconclusive", "Most live on casual"),
    (
        "01 -p weights 0.000001,0.999999 -p shapes 20000,0.05 -p draws 100 -p n 2",
        "reliable",
        " nan",
    ),
    ("04 -p n 1000", "the default number of draws", " nan"),
    ("05 -p weights 1 -p shapes 0.05 -p n 1000 -p draws 500", "no reliable standard", " nan"),
    ("08 -p n 500 -p seed 7 -p draws 100", "in 0 of 100 surveys", "large improvement"),
    ("06 -p shapes 0.05,500 -p rate 1e9 -p n 3 -p draws 20000", "e-07 against", "0.000000 "),
    ("09 -p replications 20 -p sizes 10,15", "A comparison needs", "reproduces all 240 rows"),
    (
        "09 -p weights 1 -p shapes [[30]] -p sizes 200 -p replications 100",
        "Bias and MSE in each town",
        "trades bias for a higher MSE",
    ),
    ("10 -p region Oceania -p year 1952", "Theil T", " 0.00 "),
    (
        "18 -p family pareto -p arguments 1.05 -p n 10 -p draws 5000 -p replications 100",
        "The same holds for this population's other exact values",
        "RuntimeWarning",
    ),
    ("18 -p family burr12 -p arguments 2,0.7 -p n 3 -p replications 50", "burr12(2, 0.7)", " nan"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("words", "true", "false"), CORNERS, ids=[c[0][:2] for c in CORNERS])
def test_a_far_corner_finishes_and_says_what_is_true_of_it(command, words, true, false):
    result = command("report", *words.split())
    assert result.exit_code == 0, result.stderr
    soup = soup_of(result.stdout.strip())
    shown = [part.text for part in soup.select(".prose, .output:not(figure), figcaption")]
    shown = " ".join([*shown, *(image["alt"] for image in soup.select("img"))])
    assert (true in shown, false in shown) == (True, False)
    assert not re.search(r"\w+Warning|\.py:\d|site-packages", shown)
    doubts = [warning.text for warning in soup.select(".warning")]
    assert len(doubts) == len(set(doubts)) <= 2


def test_each_check_is_recorded_with_its_own_outcome(save):
    def shown(outcome):
        return {"metadata": {"check": {"text": outcome, "outcome": outcome}}}

    stopped = {"ename": "AssertionError", "evalue": "1 against 2"}
    cells = [{"outputs": [shown("passed"), shown("inconclusive"), stopped]}]
    found = book.results(save(json.dumps({"cells": cells}), "run.ipynb"))
    assert [check["outcome"] for check in found["checks"]] == ["passed", "inconclusive", "failed"]
    assert found["error"] == "AssertionError: 1 against 2"
