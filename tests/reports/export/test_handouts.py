"""The students' notebooks."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
from common import CHAPTERS, assert_collapsed_by_its_tags

from gmapp.book.assignments import with_values
from gmapp.reports.run import catalog
from gmlib import book


def links_of(path):
    cells = nbformat.read(path, 4).cells
    prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    return re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)


def test_each_solution_becomes_a_cell_to_fill_and_no_name_goes_missing(command):
    paths = command("report", "--format", "student").stdout.split()
    assert len(paths) == len(catalog.chapters())
    for path in paths:
        nbformat.validate(notebook := nbformat.read(path, 4))
        assert_collapsed_by_its_tags(notebook)
        assert not any(cell.get("outputs") for cell in notebook.cells)
        sources = [cell.source for cell in notebook.cells]
        assert not any("**Solution" in source for source in sources)
        to_fill = [cell for cell in notebook.cells if cell.id.startswith("answer-")]
        assert len(to_fill) == sum('exercise">' in source for source in sources)
        assert all(Path(path).with_name(link).exists() for link in links_of(path))
    lint = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821", *paths]
    assert subprocess.run(lint, capture_output=True, text=True).stdout.startswith("All checks")


def test_a_handout_links_only_to_those_that_come_with_it(command):
    [alone] = command("report", "04", "--format", "student").stdout.split()
    assert links_of(alone) == []
    first, second = command(
        "report", "04", "05", "-p", "n", 5, "--format", "student"
    ).stdout.split()
    assert set(links_of(second)) == {Path(first).name}


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.number)
def test_each_answer_that_is_asked_for_names_its_part_and_has_a_key(command, chapter):
    [path] = command("report", chapter.number, "--format", "student").stdout.split()
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    asked = re.findall(r'(?m)^# \([a-e]\) .*\n(problem_\w+) = float\("nan"\)', code)
    recorded = [name for name in book.results(chapter.path)["results"] if "problem_" in name]
    assert bool(asked) == bool(recorded)
    assert set(asked) <= set(recorded)
    assert len(asked) == code.count('float("nan")')


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("n = 10  # the size\nm = 1", "n = 5  # the size\nm = 1"),
        ("α = 'é'; n = 10", "α = 'é'; n = 5"),
        ("n = [\n    1,\n]  # sizes\nm = 1", "n = 5  # sizes\nm = 1"),
        ("n: int = 10", "n: int = 5"),
        ("n, m = 1, 2", "n, m = 1, 2\nn = 5"),
    ],
)
def test_a_students_value_replaces_the_default_and_nothing_else(source, expected):
    assert with_values(source, {"n": 5}) == expected


@pytest.mark.slow
def test_papermill_keeps_a_students_own_parameters(command):
    flags = "04 -p n 15 -p shapes 0.8,3 --format student"
    [path] = command("report", *flags.split()).stdout.split()
    papermill.execute_notebook(path, "out.ipynb", {"draws": 2000}, progress_bar=False)
    found = book.results("out.ipynb")
    assert {"n": 15, "shapes": [0.8, 3], "draws": 2000}.items() <= found["parameters"].items()
    assert {value for name, value in found["results"].items() if "problem_" in name} == {None}
