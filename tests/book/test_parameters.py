"""The spellings of a parameter, through `gmlib report` and through papermill's own command."""

import subprocess
import sys

import nbformat
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from papermill.cli import _resolve_type
from papermill.inspection import _infer_parameters
from papermill.iorw import load_notebook_node

from gmapp.reports.run import catalog, planning
from gmlib import book

each_chapter = pytest.mark.parametrize(
    "chapter", [c for c in catalog.chapters() if c.number], ids=lambda c: c.name
)


@pytest.mark.parametrize(
    ("notebook", "name", "text", "value"),
    [
        ("04", "shapes", "[1, 2.5]", [1, 2.5]),
        ("04", "shapes", "(1, 2)", [1, 2]),
        ("18", "arguments", "2.5", [2.5]),
        ("04", "weights", "0.5,0.5", [0.5, 0.5]),
        ("04", "draws", "1e5", 100_000),
        ("09", "shapes", "[[1, 2], [1, 3]]", [[1, 2], [1, 3]]),
        ("09", "shapes", "1,3", [[1, 3]]),
        ("09", "sizes", "15", [15]),
        ("09", "sizes", "10..12", [10, 11, 12]),
        ("10", "leave_out", "New Zealand", ["New Zealand"]),
        ("10", "leave_out", "Tonga, Fiji", ["Tonga", "Fiji"]),
        ("10", "leave_out", "[Tonga,Fiji]", ["Tonga", "Fiji"]),
        ("10", "leave_out", "['Korea, Rep.', 'Fiji']", ["Korea, Rep.", "Fiji"]),
        ("10", "leave_out", "1.50,007", ["1.50", "007"]),
        ("10", "leave_out", "[]", []),
        ("13", "where", "Code=AUS,CAN", ["Code=AUS,CAN"]),
        ("13", "where", "[a]=b", ["[a]=b"]),
        ("13", "where", "['a=1', 'b=2,3']", ["a=1", "b=2,3"]),
        ("13", "column", "2023", "2023"),
        ("13", "latest", "true", True),
        ("13", "latest", "false", False),
        ("13", "level", "none", None),
    ],
)
def test_a_spelling_means_the_same_in_both_commands(notebook, name, text, value):
    [(_, parameters, _)] = planning.plan([notebook], [(name, text)])
    variables = {name: _resolve_type(text)}
    book.start(variables, notebook)
    assert repr(parameters[name]) == repr(variables[name]) == repr(value)


def test_python_values_pass_through():
    variables = {"sizes": range(10, 12), "shapes": np.array([[1, 2.0]]), "weights": (0.5, 0.5)}
    book.start(variables, "09")
    assert [variables[k] for k in ("sizes", "shapes", "weights")] == [[10, 11], [[1, 2]], [0.5] * 2]


def test_two_conditions_add_up():
    [(_, parameters, _)] = planning.plan(["13"], [("where", "g=a,b"), ("where", "h=c")])
    assert parameters == {"where": ["g=a,b", "h=c"]}


@settings(max_examples=300)
@given(
    st.sampled_from([("04", "n"), ("09", "shapes"), ("13", "where"), ("13", "latest")]),
    st.text() | st.text("[](){},.:'\"\\=-+ej019 "),
)
@example(("04", "n"), "{[1]}")
@example(("04", "n"), "9" * 400)
@example(("04", "n"), "9" * 400 + "+1j")
@example(("04", "n"), "-" * 5000 + "1")
@example(("09", "shapes"), "[" * 5000)
@example(("09", "shapes"), "1..999999999999")
@example(("13", "where"), "\udcff\0")
def test_any_value_is_read_or_refused(target, text):
    notebook, name = target
    try:
        [(chapter, parameters, _)] = planning.plan([notebook], [(name, text)])
    except ValueError as error:
        message = str(error)
    else:
        assert isinstance(parameters[name], type(chapter.defaults[name]) | float)
        return
    assert message.startswith(f"The parameter {name} takes")


@each_chapter
def test_papermill_sees_every_parameter_and_the_notebook_reads_them(chapter):
    notebook = load_notebook_node(str(chapter.path))
    assert [found.name for found in _infer_parameters(notebook)] == list(chapter.defaults)
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    is_for_copying = chapter.number == "20"  # so its call names no chapter
    call = "globals())" if is_for_copying else f'globals(), "{chapter.number}"'
    assert f"book.start({call}" in code[1]


@pytest.mark.parametrize(
    ("notebook", "flags", "shown"),
    [
        ("10", "-p leave_out Tonga", "17 countries"),
        ("09", "-p sizes 10 -p weights 0.5,0.5 -p shapes 1,3 -p replications 20", "all 10 rows"),
        ("13", "-p file incomes.csv -p where g=ab -p indices gini -p level 0.9", "kept 5 of 6"),
    ],
)
@pytest.mark.slow
def test_papermills_own_command(save, tmp_path, notebook, flags, shown):
    save("g,pay\nab,1\nab,2\nab,3\nab,4\nab,11\nb,5\n")
    words = [sys.executable, "-m", "papermill", catalog.find(notebook).path, "out.ipynb"]
    done = subprocess.run([*words, *flags.split()], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "unknown parameter" in done.stderr) == (0, False), done.stderr
    cells = nbformat.read(tmp_path / "out.ipynb", 4).cells
    assert shown in str([cell.get("outputs") for cell in cells])
    found = book.results(tmp_path / "out.ipynb")
    assert (found["notebook"][:2], bool(found["results"]), bool(found["tables"])) == (
        notebook,
        True,
        True,
    )
    assert list(found["parameters"]) == list(catalog.find(notebook).defaults)
