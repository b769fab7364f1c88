"""`gmlib report`, run for real from an empty folder."""

import base64
import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from common import soup_of, text_of

import gmlib as gm
from gmapp.reports.run import catalog

GDP_PAGE = Path("reports/10_gdp_application.html")


@pytest.mark.slow
def test_default_run_then_parameters_then_a_failure(command):
    result = command("report", "gdp")
    assert (result.exit_code, result.stdout) == (0, f"{GDP_PAGE}\n")
    assert "[1/1] 10_gdp_application done" in result.stderr
    assert "✓ Table 3" in text_of(GDP_PAGE)
    assert 'href="index.html#11_beyond_the_paper"' in GDP_PAGE.read_text(encoding="utf-8")
    default = GDP_PAGE.read_bytes()
    book_files = {path: path.read_bytes() for path in Path("reports").iterdir()}

    flags = "-p components 3 -p unit 1 -p leave_out Greenland,TON"
    other = Path(command("report", "10", *flags.split()).stdout.strip())
    assert "components = 3, unit = 1, leave_out = ['Greenland', 'TON']" in text_of(other)
    assert all(words in text_of(other) for words in ("16 countries", "GDP per head, in dollars"))
    assert "✓ Table 3" not in text_of(other)
    assert other.name in Path("reports/runs.html").read_text(encoding="utf-8")
    assert {path: path.read_bytes() for path in book_files} == book_files
    soup = soup_of(other)
    saved = json.loads(base64.b64decode(soup.select_one("a[download]")["href"].partition(",")[2]))
    assert "components = 3" in str(saved)
    assert f"gmlib {gm.__version__}" in soup.select_one(".origin").text
    assert "region = ''" in soup.select_one(".origin").text
    again, first = shlex.split(soup.select_one("#run-command").text), other.read_bytes()
    other.unlink()
    assert (command(*again[1:]).stdout.strip(), other.read_bytes()) == (str(other), first)

    before = {path: path.read_bytes() for path in Path("reports").glob("*.*")}
    result = command("report", "gdp", "-p", "leave_out", "Greenlnd")
    assert result.exit_code == 2
    assert "Did you mean 'Greenland'" in result.stderr
    assert {path: path.read_bytes() for path in Path("reports").glob("*.*")} == before
    assert GDP_PAGE.read_bytes() == default


@pytest.mark.slow
def test_a_failed_check_leaves_the_earlier_page(command, monkeypatch, tmp_path):
    chapter = catalog.find("gdp")
    broken = tmp_path / chapter.path.name
    source = chapter.path.read_text(encoding="utf-8")
    broken.write_text(source.replace("[0.5529, ", "[0.5629, "), encoding="utf-8")
    monkeypatch.setattr(catalog, "chapters", lambda: (catalog._chapter(broken),))
    GDP_PAGE.parent.mkdir()
    GDP_PAGE.write_text("earlier")
    result = command("report")
    assert (result.exit_code, GDP_PAGE.read_text()) == (1, "earlier")
    assert re.search(
        r"failed in cell \d+, which starts `as_in_paper.*AssertionError: Table 3", result.stderr
    )


@pytest.mark.slow
def test_the_study_saves_its_table_beside_its_page(command):
    flags = "-p weights .5,.3,.2 -p shapes 1,3,9 -p sizes 10..12 -p replications 20 -p workers 2"
    result = command("report", "9", *flags.split(), "--output-dir", "my {pages}")
    page = Path(result.stdout.strip())
    assert page.parent == Path("my {pages}")
    assert "A comparison needs" in text_of(page)
    table = pd.read_csv(page.with_suffix(".csv"))
    assert (len(table), set(table.n), set(table.population)) == (30, {10, 11, 12}, {"1, 3, 9"})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "gdp -p componets 3",
            "Did you mean 'components'? The parameters are components, method, unit",
        ),
        ("-p sede 3", "Did you mean 'seed'"),
        ("gdp -p components many", "components takes a number, not 'many'"),
        ("gdp -p components inf", "components takes a number"),
        ("gdp -p components 1e999", "components takes a number"),
        ("gdp -p components", "takes a name and then a value"),
        ("gdp -p components=3 -p unit 1", "takes a name and then a value"),
        ("13 -p latest perhaps", "true or false"),
        ("04 -p n 1", "The parameter n takes whole numbers from 2 to 10,000"),
        ("04 -p n 7.5", "The parameter n takes whole numbers"),
        ("04 -p draws 1e12", "The parameter draws takes"),
        ("04 -p weights 0.5,0.6", "The parameter weights takes numbers that sum to 1"),
        ("04 -p shapes 1,2,3", "The parameter shapes takes one shape for each"),
        ("09 -p shapes [[1,2],[1,-2]]", "The parameter shapes takes numbers from 0.05"),
        ("04 -p seed -1", "The parameter seed"),
        ("17 -p powers 1", "The parameter powers takes 2 entries"),
        ("17 -p aversions 2,0.5", "aversions has 2, and the smallest of shapes is 2"),
        ("17 -p health_shapes 0.4,9", "the smallest of health_shapes is 0.4"),
        ("17 -p powers 0,0", "The parameter powers takes at least one number"),
        ("10 -p countries Frence,Spain", "Did you mean 'France'"),
        ("10 -p region Mars", "The parameter region takes 'Africa'"),
        ("10 -p year 2001", "The parameter year takes 1952"),
        ("10 -p countries Spain", "at least 2 countries"),
        ("13 -p file nowhere.csv", "The parameter file names 'nowhere.csv'"),
        ("13 -p method jacknife", "Did you mean 'jackknife'"),
        ("18 -p family lognormal", "Did you mean 'lognorm'"),
        ("18 -p family pareto -p arguments 0.9", "family and arguments. 'pareto(0.9)' cannot"),
        ("04 --sweep n 0,1", "The parameter n takes"),
        ("04 --sweep n 5,many", "The parameter n takes a number"),
        ("04 --sweep n 5,6 -p n 7", "in one --sweep"),
        ("04 --sweep n 2..2000", "at most 1,000 runs"),
        ("04 --format pdf --results", "go with pages"),
        ("04 -f nowhere.yaml", "nowhere.yaml"),
        ("99", "no notebook '99'. Choose from 00_start_here"),
        ("bias", "fits several notebooks"),
    ],
)
def test_bad_requests_run_nothing(command, words, message):
    result = command("report", *words.split())
    assert (result.exit_code, list(Path().iterdir())) == (2, [])
    assert message in result.stderr


@pytest.mark.slow
def test_repeats_of_a_list_add_up_and_others_get_a_note(command):
    flags = "-p leave_out Tonga -p unit 10 -p leave_out Fiji -p unit 1"
    result = command("report", "10", *flags.split())
    assert "leave_out = ['Tonga', 'Fiji'], unit = 1" in text_of(result.stdout.strip())
    assert "Note: unit was given 2 times, and takes the last value, 1." in result.stderr
    assert "Note: leave_out" not in result.stderr


def test_a_folder_that_cannot_hold_pages_is_refused_at_once(command, save):
    result = command("report", "12", "--output-dir", save("", "a file"))
    assert (result.exit_code, "a file" in result.stderr) == (2, True)
