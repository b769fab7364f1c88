"""Sweeps: their table and page, and going on with one that was cut short."""

from pathlib import Path

import pandas as pd
import pytest
from common import ROOT, TOWN, contents, soup_of, text_of, write_executed, write_notebook

import gmlib as gm
from gmapp.reports import building
from gmapp.reports.errors import RunFailed
from gmapp.reports.html import sweeps
from gmapp.reports.run import catalog
from gmapp.reports.run.planning import Run
from gmapp.reports.run.series import Sweep
from gmapp.reports.store import inputs

pytestmark = pytest.mark.usefixtures("empty_folder")


def table_and_page():
    [table] = Path("reports").glob("*--sweep*.csv")
    return pd.read_csv(table), table.with_suffix(".html")


@pytest.fixture
def ran(monkeypatch):
    """Stand in for the kernels. It lists the values of n that run, and fails those below 0."""
    values = []

    def execute(run, kernels, notebook=None, **variables):
        if notebook:  # the sweep's figures
            return notebook
        values.append(n := run.parameters["n"])
        if n < 0 or not Path("data.txt").read_text():
            return RunFailed("It failed.")
        path = write_executed(f".ran/{n}.ipynb", results={"square": n * n})
        executed = catalog.read_notebook(path)
        executed.metadata["files_read"] = [str(Path("data.txt").resolve())]
        if n == 3:
            executed.cells[0].outputs[0].metadata["check"] = {"text": "", "outcome": "inconclusive"}
        return executed

    monkeypatch.setattr("gmapp.reports.run.execution.execute", execute)
    write_notebook("a.ipynb", ("parameters", "n = 1\nm = 1"))
    Path("data.txt").write_text("first")
    return values


def test_resume_runs_only_what_is_missing_and_gives_the_same_summary(command, ran):
    command("report", "a.ipynb", "--sweep", "n", "1,2,3")
    whole = contents("reports")
    next(Path("reports").glob("a--n-2-*.html")).unlink()
    ran.clear()
    result = command("report", "a.ipynb", "--sweep", "n", "1,2,3", "--resume")
    assert (ran, "Kept 2 of the 3 runs" in result.stderr) == ([2], True)
    assert contents("reports") == whole
    table, page = table_and_page()
    assert list(table.value) == [1, 4, 9]
    listed = [item.text for item in soup_of(page).select("main li")]
    assert ["inconclusive" in item for item in listed] == [False, False, True]


CHANGES = {
    "a file": lambda patch: Path("data.txt").write_text("other"),
    "the notebook": lambda patch: write_notebook("a.ipynb", ("parameters", "n = 1\nm = 2")),
    "the version": lambda patch: patch.setattr(inputs, "__version__", "99"),
    "a result": lambda patch: next(Path("reports").rglob("results.json")).unlink(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_resume_runs_again_after_a_change(command, ran, monkeypatch, change):
    flags = ["report", "a.ipynb", "--sweep", "n", "2", "--results", "--resume"]
    command(*flags)
    command(*flags)
    assert ran == [2]
    CHANGES[change](monkeypatch)
    command(*flags)
    assert ran == [2, 2]


def test_a_sweep_whose_runs_all_fail_leaves_its_earlier_summary(command, ran):
    flags = ["report", "a.ipynb", "--sweep", "n", "1,2"]
    command(*flags)
    before = contents("reports")
    Path("data.txt").write_text("")
    assert command(*flags).exit_code == 1
    assert contents("reports") == before


def test_an_interrupted_sweep_says_how_to_go_on(command, ran, monkeypatch):
    def interrupt(notebook):
        raise KeyboardInterrupt

    monkeypatch.setattr(building, "_warnings_of", interrupt)  # once a page is written
    result = command("report", "a.ipynb", "--sweep", "n", "1,2")
    assert (result.exit_code, "the same command with --resume" in result.stderr) == (130, True)
    assert len(list(Path("reports").glob("a--n-*.html"))) == 1


def test_the_pages_that_a_run_reads_do_not_grow_with_the_sweep(command, ran, monkeypatch):
    read = Path.read_bytes
    pages = []
    monkeypatch.setattr(Path, "read_bytes", lambda path: pages.append(path) or read(path))
    counts = []
    for size in (4, 12):
        pages.clear()
        command("report", "a.ipynb", "--sweep", "n", f"1..{size}", "--output-dir", size)
        counts.append(sum(path.suffix == ".html" for path in pages))
    assert counts[1] <= 3 * counts[0]


def test_a_parameter_may_have_the_name_of_a_column():
    run = Run(catalog.find("04"), {"value": 5})
    summary = {"results": {"a": 1}, "groups": {}}
    table = sweeps._table(Sweep({"value": "5"}), [(run, sweeps.Finished(Path(), summary))])
    assert table.to_dict("records") == [{"value (parameter)": 5, "result": "a", "value": 1}]


@pytest.mark.slow
def test_resume_sees_the_files_and_modules_that_a_notebook_reads(command):
    reading = "import beside\nprint(n * beside.K * int(open('data.txt').read()))"
    write_notebook("work/a.ipynb", ("parameters", "n = 1"), reading)
    Path("work/beside.py").write_text("K = 2")
    Path("work/data.txt").write_text("3")
    flags = ["report", "work/a.ipynb", "-p", "n", 7, "--resume"]
    command(*flags)
    assert "Kept 1 of" in command(*flags).stderr
    for name, text, product in [("data.txt", "50", "700"), ("beside.py", "K = 11", "3850")]:
        Path("work", name).write_text(text)
        assert product in text_of(command(*flags).stdout.strip())


@pytest.mark.slow
def test_inequality_over_time_is_one_figure(command):
    flags = "gdp -p region Europe -p indices gini,theil_t --sweep year 1952,2002"
    assert command("report", *flags.split()).exit_code == 0
    table, page = table_and_page()
    found = table.set_index(["year", "result"]).value
    regions = pd.read_csv(ROOT / "data/countries.csv")[["iso3", "region"]]
    world = pd.read_csv(ROOT / "data/gapminder.csv").merge(regions)
    for year in (1952, 2002):
        gdp = world.query("region == 'Europe' and year == @year").gdp_per_capita
        assert found[year, "gini_estimate"] == pytest.approx(gm.gini(gdp))
        assert found[year, "gini_low"] < found[year, "gini_corrected"] < found[year, "gini_high"]
    [figure] = soup_of(page).select("figure img")
    assert figure["alt"].startswith("Inequality by year")


@pytest.mark.slow
def test_a_sweep_by_groups_has_each_groups_results(command, save):
    pay = {"x": [1, 2, 3, 4, 10], "y": [5, 6, 9, 20, 41]}
    save("pay,firm\n" + "".join(f"{v},{firm}\n" for firm in pay for v in pay[firm]), "pay.csv")
    flags = "13 -p file pay.csv -p by firm -p indices gini --sweep method jackknife,bootstrap"
    assert command("report", *flags.split()).exit_code == 0
    found = table_and_page()[0].set_index(["method", "group", "result"]).value
    for method in ("jackknife", "bootstrap"):
        expected = gm.correct(pay["y"], indices="gini", method=method).table.corrected.gini
        assert found[method, "y", "gini_corrected"] == pytest.approx(expected)


@pytest.mark.slow
def test_a_sweep_keeps_the_runs_that_work(command):
    flags = "04 --sweep n 1,5,12 --sweep shapes [[0.5,2],[1,3]] -p draws 2000"
    result = command("report", *flags.split())
    assert result.exit_code == 2
    [table], [page] = Path("reports").glob("*sweep*.csv"), Path("reports").glob("*sweep*.html")
    table = pd.read_csv(table)
    assert list(table) == ["n", "shapes", "result", "value"]
    found = table[table.result == "theil_t_bias"].set_index(["n", "shapes"]).value
    assert found[12, "[0.5, 2]"] == pytest.approx(gm.theil_t.bias(TOWN, 12), rel=1e-12)
    assert found[5, "[1, 3]"] == pytest.approx(
        gm.theil_t.bias(gm.GammaMixture([0.6, 0.4], [1, 3]), 5)
    )
    assert len(found) == 4
    soup = soup_of(page)
    assert soup.main.text.count("The parameter n takes") == 2
    assert [(page.parent / link["href"]).exists() for link in soup.select("main li a")] == [
        True
    ] * 4
    assert "theil_t_bias runs from" in str([image["alt"] for image in soup.select("img")])
    # A kernel that served other runs gives the page of a fresh one.
    swept = page.parent / soup.select("main li a")[0]["href"]
    earlier = swept.read_bytes()
    alone = command("report", "04", "-p", "draws", 2000, "-p", "n", 5, "-p", "shapes", "0.5,2")
    assert (alone.stdout.strip(), swept.read_bytes()) == (str(swept), earlier)


@pytest.mark.slow
def test_a_run_that_fails_in_its_kernel_is_listed_and_the_next_one_works(command, save):
    save("pay,note\n1,a\n2,b\n4,c\n9,d\n20,e\n", "pay.csv")
    result = command("report", "13", "-p", "file", "pay.csv", "--sweep", "column", "pay,note,x")
    [page] = Path("reports").glob("*sweep*.html")
    assert (result.exit_code, text_of(page).count("failed in cell")) == (2, 2)
    assert "'a' in row 2" in result.stderr
    assert "'a' in row 2" not in text_of(page)
    assert len(soup_of(page).select("main li a")) == 1
