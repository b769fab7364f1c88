"""No page or result comes from half a run, or from inputs that have since changed."""

import json
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from common import contents, soup_of, text_of, write_notebook
from nbformat.v4 import new_code_cell, new_output

from gmapp.book.assignments import Code, assignments
from gmlib import book

pytestmark = pytest.mark.usefixtures("empty_folder")
START = "from gmlib import book\nbook.start(globals())"
PAPERMILL = {"kernel_name": "python3", "language": "python", "progress_bar": False}


def edit(path, old, new):
    text = Path(path).read_text(encoding="utf-8")
    assert old in text
    Path("edited.ipynb").write_text(text.replace(old, new), encoding="utf-8")


def assert_is_stale(command, reason):
    result = command("report", "edited.ipynb", "--no-run", "--output-dir", "new")
    assert (result.exit_code, contents("new")) == (2, {})
    assert reason in result.stderr


def test_a_chapters_parameter_is_edited_after_its_run(command):
    edit(book.DATA.parent / "notebooks/04_theil_bias.ipynb", '"n = 10', '"n = 25')
    assert_is_stale(command, "another value of 'n'")


def test_a_notebook_without_gmlib_is_edited_after_its_run(command):
    write_notebook("a.ipynb", ("parameters", "n = 10"), "print(n)")
    command("report", "a.ipynb", "--results")
    assert command("report", "reports/a/a.ipynb", "--no-run").exit_code == 0
    edit("reports/a/a.ipynb", "n = 10", "n = 25")
    assert_is_stale(command, "code has changed")
    edit("edited.ipynb", '"10\\n"', '"25\\n"')  # as after a run in Jupyter
    assert command("report", "edited.ipynb", "--no-run").exit_code == 0


def test_only_the_parameters_were_run_again(command):
    defaults = new_code_cell("n = 25", execution_count=3, metadata={"tags": ["parameters"]})
    write_notebook("edited.ipynb", defaults, new_code_cell("m = n", execution_count=2))
    assert_is_stale(command, "set after")


@pytest.mark.slow
def test_papermills_output_edited_failed_and_run_again(command):
    write_notebook("a.ipynb", ("parameters", "n = 1"), "m = 2", "m / n")
    papermill.execute_notebook("a.ipynb", "out.ipynb", {"n": 7}, **PAPERMILL)
    edit("out.ipynb", "n = 7", "n = 8")
    assert_is_stale(command, "another value of 'n'")

    with pytest.raises(papermill.PapermillExecutionError):
        papermill.execute_notebook("a.ipynb", "out.ipynb", {"n": 0}, **PAPERMILL)
    for flags in ([], ["--no-run"]):
        assert "cell 3, which starts `m / n`" in command("report", "out.ipynb", *flags).stderr
    assert "An Exception" not in text_of(
        command("report", "out.ipynb", "-p", "n", 1).stdout.strip()
    )


@pytest.mark.parametrize(
    ("source", "reason"),
    [("import sys; sys.exit()", "SystemExit. A run must"), ("%nonsense", "`%nonsense` not found")],
)
def test_a_run_that_ends_early_has_failed(command, source, reason):
    write_notebook("a.ipynb", "n = 1", source, "n = 2")
    result = command("report", "a.ipynb")
    assert (result.exit_code, contents("reports")) == (1, {})
    assert "failed in cell 2" in result.stderr
    assert reason in result.stderr


def test_every_record_is_kept_whole(command):
    write_notebook(
        "a.ipynb",
        "unit = 'dollars'",
        ("Parameters", "# Parameters\nn = 10**3\nroot = abs(-2)\n"),
        START,
        "import pandas as pd\nbook.record(a=0, b=0, t=pd.Series({1952: 0.31, 1977: 0.35}))",
        "%%capture\nbook.record(a=1)",
        "from IPython.display import clear_output\nbook.record(b=2)\nclear_output()",
        ("Raises-Exception", "book.record(bad='41%', c=3)"),
    )
    assert command("report", "a.ipynb", "--results").exit_code == 0
    found = book.results("reports/a/results.json")
    assert found["parameters"] == {"n": 1000, "root": 2}
    assert found["results"] == {"a": 1, "b": 2, "c": 3}
    assert Path("reports/a/t.csv").read_text().split()[1:] == ["1952,0.31", "1977,0.35"]
    assert "1952" in Path("reports/a/t.tex").read_text()
    assert "n = 1000, root = 2" in soup_of("reports/a.html").select_one(".origin").text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10**3", 1000),
        ("[1 / 4, -2 * 3]", [0.25, -6]),
        ("m + 1", Code("m + 1")),
        ("9 ** 9 ** 9", Code("9 ** 9 ** 9")),
        ("[0] * 10 ** 12", Code("[0] * 10 ** 12")),
    ],
)
def test_a_default_is_worked_out_without_running_code(text, value):
    found = assignments(f"n = {text}")["n"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.slow
def test_resume_sees_what_python_does_not_open(command):
    code = """import glob, pyarrow.parquet as pq
total = sum(pq.read_table("data/a.parquet")["x"].to_pylist())
print("got", total + len(glob.glob("*.csv") + glob.glob("../more/*.csv")))
open(f"out_{n}.txt", "w").write("done")"""
    write_notebook("work/a.ipynb", ("parameters", "n = 1"), code)
    Path("work/data").mkdir()
    Path("more").mkdir()
    pd.DataFrame({"x": [10]}).to_parquet("work/data/a.parquet")
    flags = ["report", "work/a.ipynb", "-p", "n", 7, "--resume", "--output-dir", "work/reports"]
    command(*flags)
    for change, total in [
        (lambda: pd.DataFrame({"x": [20]}).to_parquet("work/data/a.parquet"), 20),
        (Path("work/new.csv").touch, 21),
        (Path("more/new.csv").touch, 22),
    ]:
        assert "Kept 1 of" in command(*flags).stderr
        change()
        assert f"got {total}" in text_of(command(*flags).stdout.strip())


@pytest.mark.slow
def test_no_run_keeps_the_vectors_of_a_full_run(command):
    command("report", "01", "--results")
    before = {path: data for path, data in contents("reports").items() if path.suffix == ".svg"}
    for _ in range(2):
        command("report", "01", "--no-run", "--results")
    assert before
    assert before.items() <= contents("reports").items()
    listed = json.loads(Path("reports/01_gamma_mixtures/.gmlib.json").read_text())["files"]
    assert "figure_1.pdf" in listed


def test_a_solution_is_one_in_any_case(command):
    write_notebook("a.ipynb", "x = 1", ("Solution", "secret = 42"), ("SOLUTION", "secret += 1"))
    handout = command("report", "a.ipynb", "--format", "student").stdout.strip()
    assert "secret" not in Path(handout).read_text()


@pytest.mark.slow
def test_html_replaces_only_the_page_of_the_same_run(command, save):
    files = [save(f"pay\n1\n2\n3\n4\n{top}\n", f"{top}.csv") for top in (9, 10)]
    for file in [*files, files[0]]:
        command("correct", file, "--index", "gini", "--html", "out.html")
    pages = {path.name: text_of(path) for path in Path().glob("*.html")}
    assert set(pages) == {"out.html", "out-2.html"}
    assert ("9.csv" in pages["out.html"], "10.csv" in pages["out-2.html"]) == (True, True)


def test_text_that_is_typed_over_is_dropped(command):
    pieces = ["10%\r50", "%\r" + "x" * 300_000 + "\r\nend\n"]
    outputs = [new_output("stream", name="stdout", text=text) for text in pieces]
    write_notebook("a.ipynb", new_code_cell("pass", execution_count=1, outputs=outputs))
    command("report", "a.ipynb", "--no-run", "--results")
    [output] = nbformat.read("reports/a/a.ipynb", 4).cells[0].outputs
    assert output.text == "x" * 300_000 + "\nend\n"
