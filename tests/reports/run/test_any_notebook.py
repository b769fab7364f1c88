"""Whatever Jupyter shows is shown, or its place and the terminal say what is missing."""

import pytest
from common import ROOT, soup_of, text_of, write_notebook
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from pypdf import PdfReader

NOTEBOOKS = ROOT / "tests/data/notebooks"


def printed(path):
    return " ".join(page.extract_text() for page in PdfReader(path).pages)


def test_macros_and_colours_are_set_and_stay_in_their_notebook(command):
    write_notebook("later.ipynb", new_markdown_cell(r"$\E[T]$"))
    result = command("report", NOTEBOOKS / "maths.ipynb")
    page = soup_of("reports/maths.html").main
    assert (len(page.select("mjx-container > svg")), page.select(".missing")) == (8, [])
    assert page.select("[fill=red]")
    assert "Note" not in result.stderr
    assert r"Undefined control sequence \E" in command("report", "later.ipynb").stderr


def test_formulas_in_print_are_mathjaxs(command):
    source = r"$\newcommand{\E}{\mathbb E}$ $\E A \cap \color{red}{B}$ $$x \tag{ж}$$ $\nope$"
    write_notebook("a.ipynb", new_markdown_cell(source))
    result = command("report", "a.ipynb", "--format", "pdf")
    [note] = [line for line in result.stderr.splitlines() if line.startswith("Note")]
    assert r"sequence \nope" in note
    assert "ж" in printed("reports/a.pdf")  # TeX's fonts lack it, so it stays text
    assert "cap" not in printed("reports/a.pdf")


def test_an_expected_error_and_a_progress_bar(command):
    result = command("report", NOTEBOOKS / "running.ipynb")
    text = text_of("reports/running.html")
    assert "ZeroDivisionError: division by zero" in text
    assert text.count("The end") == 2
    assert ("4/4" in text) != ("A widget" in text and "A widget" in result.stderr)


@pytest.mark.parametrize(("edition", "read"), [("html", text_of), ("pdf", printed)])
def test_stored_outputs(command, edition, read):
    result = command("report", NOTEBOOKS / "stored.ipynb", "--no-run", "--format", edition)
    text = read(f"reports/stored.{edition}")
    for words in ("vnd.plotly", "A script draws", "ZeroDivisionError"):
        assert (words in text, words in result.stderr) == (True, True)
    assert "not found" not in text


def test_tables_and_long_lines_in_print(command):
    command("report", NOTEBOOKS / "tables.ipynb", "--format", "pdf")
    lines = printed("reports/tables.pdf").replace("\u200b", "").splitlines()
    rows = {" ".join(line.split()) for line in lines}
    assert {"North 0.31", "South 0.44", "This sentence follows.", "15-24 2020-01-31"} <= rows
    assert max(map(len, lines)) < 100
    assert "1039" in "".join(lines)


def test_a_range_keeps_its_hyphen_and_a_negative_number_gets_a_minus(command):
    table = '<table><tr><td colspan="100%">All<tr><td>10-19<td>-0.5<td>1e-05</table>'
    shown = new_output("display_data", {"text/html": table})
    write_notebook("a.ipynb", new_code_cell("pass", execution_count=1, outputs=[shown]))
    command("report", "a.ipynb", "--no-run", "--format", "pdf")
    assert "10-19 −0.5 1e−05" in " ".join(printed("reports/a.pdf").split())


def test_a_traceback_names_no_folder(command):
    write_notebook("a.ipynb", ("raises-exception", "import json\njson.loads('{')"))
    command("report", "a.ipynb")
    assert "File decoder.py" in text_of("reports/a.html")
