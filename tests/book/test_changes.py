"""The chapters, with one parameter at a time changed to a value that a reader might type.

A chapter's own checks raise if a formula fails there. Chapters 08, 09, 12, 15, 16 and 20 are mostly
simulation, and take too long for this.
"""

import re
from pathlib import Path

import pytest
from common import GDP, ROOT, soup_of

import gmlib as gm
from gmapp.reports.run import catalog
from gmlib import book

pytestmark = pytest.mark.usefixtures("empty_folder")
CHANGES = {
    "weights": "0.3,0.7",
    "shapes": "2,5",
    "rate": "0.001",
    "n": "5",
    "components": "1",
    "unit": "1",
    "leave_out": "Tonga",
    "year": "1977",
    "region": "Africa",
    "countries": "France,Germany,Spain,Italy,Poland,Chad",
    "file": ROOT / "data/gdp18.csv",
    "rate_ratio": "1",
    "target": "0.05",
    "health_shapes": "3,3",
    "powers": "0.7,0.3",
    "aversions": "1,1",
    "family": "weibull_min",
    "arguments": "0.5",
    "nu": "2",
}
QUICK = ["00", "01", "02", "03", "04", "05", "06", "07", "10", "11", "14", "17", "18", "19"]
RUNS = [(key, name) for key in QUICK for name in catalog.find(key).defaults if name in CHANGES]


@pytest.mark.slow
@pytest.mark.parametrize(("chapter", "name"), RUNS)
def test_a_chapter_runs_and_shows_only_numbers_that_exist(command, chapter, name):
    result = command("report", chapter, "-p", name, CHANGES[name])
    assert result.exit_code == 0, result.stderr
    shown = soup_of(result.stdout.strip()).select(".output:not(figure), figcaption")
    assert not re.search(r"\bnan\b|Python reports", " ".join(part.text for part in shown))


@pytest.mark.slow
def test_the_application_runs_for_any_one_index(command):
    names = "gini,atkinson_inf,vmr,palma,atkinson_0.3,top_share_0.1"
    result = command("report", "gdp", "--sweep", "indices", names, "--results")
    assert result.exit_code == 0, result.stderr
    runs = [book.results(path) for path in Path("reports").glob("*/results.json")]
    found = {name: value for run in runs for name, value in run["results"].items()}
    for name in names.split(","):
        expected = gm.correct(GDP.gdp_per_capita / 1000, indices=name).table.corrected.item()
        assert found[f"{name}_corrected"] == pytest.approx(expected)
