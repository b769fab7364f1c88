"""`gmlib report` on a notebook that a user wrote."""

import json
import shutil
from pathlib import Path

import nbformat
import papermill
import pytest
from common import contents, soup_of, text_of, write_notebook
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from pypdf import PdfReader

from gmapp.book.parameters import tagged
from gmapp.reports.run import catalog, planning
from gmlib import book

pytestmark = pytest.mark.usefixtures("empty_folder")
DEFAULTS = """n = 10
rate = 1.5
label = 'a'
sizes = [1, 2]
pair = (0.5, 1.0)
log = False
top = None"""
START = "from gmlib import book\nbook.start(globals())"


def test_a_notebook_without_gmlib_runs_in_its_folder_and_is_left_as_it_is(command):
    write_notebook(
        "paper/study.ipynb",
        new_markdown_cell("# My study"),
        ("parameters", "n = 2"),
        "import beside\nprint('got', beside.TEN * n + int(open('five.txt').read()))",
    )
    Path("paper/beside.py").write_text("TEN = 10")
    Path("paper/five.txt").write_text("5")
    before = contents("paper")
    result = command("report", "paper/study.ipynb", "-p", "n", 3, "--results")
    folder, page = result.stdout.split()
    assert "got 35" in text_of(page)
    assert soup_of(page).h1.text.strip() == "My study"
    assert book.results(f"{folder}/results.json")["parameters"] == {"n": 3}
    assert contents("paper") == before


@pytest.mark.slow
def test_plain_figures_are_saved_under_their_subjects_without_headlines(command):
    drawing = "plt.plot([1, 2])\nplt.gca().set(xlabel='Year', ylabel='Mean pay', title='It rose');"
    write_notebook("a.ipynb", "import matplotlib.pyplot as plt", drawing)
    command("report", "a.ipynb", "--results")
    whole, bare = (
        PdfReader(f"reports/a/{name}.pdf").pages[0].extract_text()
        for name in ("figure_1", "mean_pay_by_year")
    )
    assert ("It rose" in whole, "It rose" in bare, "Mean pay" in bare) == (True, False, True)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("n", "012", 12),
        ("n", "1e3", 1000),
        ("rate", "2", 2.0),
        ("label", "NO", "NO"),
        ("label", "2020.10", "2020.10"),
        ("label", "0x1F", "0x1F"),
        ("label", "2020-01-02", "2020-01-02"),
        ("label", "1:30", "1:30"),
        ("label", r"a\b", r"a\b"),
        ("sizes", "3,4", [3, 4]),
        ("sizes", "[010, 20]", [10, 20]),
        ("sizes", "3..5", [3, 4, 5]),
        ("pair", "1,2", (1.0, 2.0)),
        ("log", "yes", True),
        ("top", "0.1", 0.1),
    ],
)
def test_a_value_has_its_defaults_type_after_p_and_in_a_file(save, name, text, value):
    write_notebook("a.ipynb", ("parameters", DEFAULTS))
    from_file = planning.read_yaml([save(f"{name}: {text}\n", "run.yaml")])
    for given, filed in [([(name, text)], {}), ([], from_file)]:
        [run] = planning.plan(["a.ipynb"], given, filed)
        assert repr(run.parameters[name]) == repr(value)


def test_a_chapters_values_mean_the_same_in_a_file(save):
    file = save("seed: 012\nagainst: NO\nsheet: 2020.10\nmissing: [099, 1.50]\n", "run.yaml")
    [run] = planning.plan(["13"], [], planning.read_yaml([file]))
    expected = {"seed": 12, "against": "NO", "sheet": "2020.10", "missing": ["099", "1.50"]}
    assert run.parameters == expected


@pytest.mark.slow
def test_papermills_own_command_and_then_no_run(command):
    recording = "book.record(total=sum(sizes) * rate)"
    write_notebook("a.ipynb", ("parameters", DEFAULTS), START, recording)
    options = {"kernel_name": "python3", "language": "python", "progress_bar": False}
    papermill.execute_notebook("a.ipynb", "out.ipynb", {"sizes": "3,4", "rate": 2}, **options)
    command("report", "out.ipynb", "--no-run", "--results")
    found = book.results("reports/out/results.json")
    assert (found["results"], found["parameters"]["sizes"]) == ({"total": 14}, [3, 4])

    with pytest.raises(papermill.PapermillExecutionError, match="Did you mean 'sizes'"):
        papermill.execute_notebook("a.ipynb", "out.ipynb", {"size": 3}, **options)
    result = command("report", "out.ipynb", "--no-run")
    assert (result.exit_code, "failed in cell 2, " in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("nowhere.ipynb", "There is no file 'nowhere.ipynb'"),
        ("text.ipynb", "is not a Jupyter notebook"),
        ("list.ipynb", "is not a Jupyter notebook"),
        ("r.ipynb", "is for a kernel in R"),
        ("a.ipynb -p size 3", "Did you mean 'sizes'"),
        ("a.ipynb --sweep size 3,4", "Did you mean 'sizes'"),
        ("a.ipynb -p n many", "n takes a number"),
        ("bare.ipynb -p n 3", "a cell with the tag `parameters`"),
        ("a.ipynb --no-run", "1 have not run"),
        ("a.ipynb --no-run -p n 3", "Leave it out to set parameters"),
    ],
)
def test_what_cannot_run_says_why(command, save, words, message):
    write_notebook("a.ipynb", ("parameters", DEFAULTS))
    write_notebook("bare.ipynb", "n = 1")
    kernel = {"name": "ir", "display_name": "R", "language": "R"}
    write_notebook("r.ipynb", "n <- 1", kernelspec=kernel)
    save("n,pay\n", "text.ipynb")
    save("[1]", "list.ipynb")
    result = command("report", *words.split())
    assert (result.exit_code, contents("reports")) == (2, {})
    assert message in result.stderr


def test_a_failing_cell_is_named_by_its_place_in_the_file(command):
    write_notebook("a.ipynb", ("parameters", "n = 1"), "# Careful\n1 / n")
    result = command("report", "a.ipynb", "-p", "n", 0)
    assert (result.exit_code, contents("reports")) == (1, {})
    assert "failed in cell 2, which starts `1 / n`. ZeroDivisionError" in result.stderr


def test_an_expected_error_is_shown_and_is_no_failure(command):
    error = new_output("error", ename="KeyError", evalue="'x'", traceback=[])
    tags = {"tags": ["raises-exception"]}
    write_notebook("a.ipynb", new_code_cell("{}['x']", outputs=[error], metadata=tags))
    assert command("report", "a.ipynb", "--no-run", "--results").exit_code == 0
    assert "KeyError: 'x'" in text_of("reports/a.html")
    assert "error" not in json.loads(Path("reports/a/results.json").read_text())


def test_a_copy_of_a_chapter_loses_the_default_case_once_its_code_is_changed(command):
    shutil.copy(catalog.find("20").path, "copy.ipynb")
    notebook = nbformat.read("copy.ipynb", 4)
    [passage] = [cell.source for cell in notebook.cells if tagged(cell, "default-case")][:1]
    opening = " ".join(passage.split()[:4])
    command("report", "copy.ipynb", "--no-run")
    assert opening in text_of("reports/copy.html")

    [own] = [cell for cell in notebook.cells if "def halfway" in cell.source]
    own.source = own.source.replace("0.5", "0.6")
    nbformat.write(notebook, "copy.ipynb")
    command("report", "copy.ipynb", "--no-run")
    assert opening not in text_of("reports/copy.html")


def test_a_changed_copy_under_a_chapters_name_is_the_users(tmp_path):
    chapter = catalog.find("04")
    copy = Path(shutil.copy(chapter.path, tmp_path))
    assert catalog.find(copy.name) is chapter
    copy.write_text(copy.read_text(encoding="utf-8").replace("n = 10", "n = 11"), encoding="utf-8")
    assert (catalog.find(copy.name).is_own, catalog.find(copy.name).defaults["n"]) == (True, 11)
