"""The chapters as a reader meets them in JupyterLab: what is collapsed, and what is left to see."""

import ast
import base64
import json
import re
from itertools import pairwise

import nbformat
import pytest
from bs4 import BeautifulSoup
from common import CHAPTERS, assert_collapsed_by_its_tags
from markupsafe import Markup

from gmapp.book.parameters import tagged
from gmapp.reports.export.handouts import handout
from gmapp.reports.html import pages
from gmapp.reports.html.blocks import blocks_of, headings
from gmapp.reports.run import catalog
from gmapp.reports.run.planning import Run

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.name)


def code_cells(chapter):
    cells = catalog.read_notebook(chapter.path).cells
    return [cell for cell in cells if cell.cell_type == "code"]


@each_chapter
def test_set_up_and_solutions_open_collapsed(chapter):
    assert_collapsed_by_its_tags(catalog.read_notebook(chapter.path))


def test_so_do_the_notebooks_that_are_handed_out():
    run = Run(catalog.find("04"), {"n": 5})
    assert_collapsed_by_its_tags(nbformat.reads(handout(run, {}), 4))

    executed = catalog.read_notebook(run.chapter.path)
    for cell in executed.cells:
        cell.metadata.pop("jupyter", None)
    link = BeautifulSoup(pages.render(executed, run), "html.parser").select_one("a[download]")
    download = base64.b64decode(link["href"].partition(",")[2]).decode()
    assert_collapsed_by_its_tags(nbformat.reads(download, 4))


@each_chapter
def test_a_collapsed_solution_gives_nothing_away(chapter):
    """JupyterLab shows the first line of a collapsed cell."""
    for cell in catalog.read_notebook(chapter.path).cells:
        if tagged(cell, "solution") and cell.cell_type == "markdown":
            first = cell.source.partition("\n")[0]
            assert re.fullmatch(r"\*\*Solution[^*]*\*\*|<!-- Solution, continued -->", first)


def names_in(cell):
    """The names that a cell gives a value, and those that it reads."""
    given, read = set(), set()
    for node in ast.walk(ast.parse(cell.source)):
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else given).add(node.id)
        elif isinstance(node, ast.FunctionDef):
            given.add(node.name)
        elif isinstance(node, ast.arg):
            given.add(node.arg)
    return given, read


@each_chapter
def test_a_visible_cell_needs_no_folded_one_and_records_nothing(chapter):
    visible, folded = set(), set()
    for cell in code_cells(chapter):
        given, read = names_in(cell)
        if tagged(cell, "folded"):
            folded |= given
            continue
        visible |= given
        assert (read & folded) - visible == set(), cell.source
        assert "book.record" not in cell.source


@each_chapter
def test_a_word_stands_between_two_visible_cells_of_code(chapter):
    cells = catalog.read_notebook(chapter.path).cells
    for first, second in pairwise(cells):
        visible = [c.cell_type == "code" and not tagged(c, "folded") for c in (first, second)]
        assert not all(visible), second.source


def test_the_paper_s_two_chapters_keep_their_prose_in_markdown():
    trees = [ast.parse(c.source) for key in ("09", "10") for c in code_cells(catalog.find(key))]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    assert sum(isinstance(node, ast.If | ast.IfExp) for node in nodes) <= 10
    calls = [n for n in nodes if isinstance(n, ast.Call) and ast.unparse(n.func) == "book.say"]
    assert sum(len(ast.unparse(call).split()) for call in calls) <= 150


@each_chapter
def test_a_page_of_another_run_leaves_out_the_default_case_and_still_holds_together(
    chapter, monkeypatch
):
    monkeypatch.setattr(
        "gmapp.reports.html.maths.typeset", lambda text, _: Markup(text)
    )  # it is slow
    notebook = catalog.read_notebook(chapter.path)
    name = next(name for name in ("seed", "rate", "unit") if name in chapter.defaults)
    special = [cell for cell in notebook.cells if tagged(cell, "default-case")]
    everything = blocks_of(notebook, Run(chapter, {}))
    same = blocks_of(notebook, Run(chapter, {name: chapter.defaults[name]}))
    other = blocks_of(notebook, Run(chapter, {name: 7}))
    assert same == everything
    assert any("default-case" in block.tags for block in everything) == bool(special)
    assert not any("default-case" in block.tags for block in other)

    anchors = {anchor.unescape() for _, anchor, _ in headings(other)}
    prose = BeautifulSoup("".join(block.source for block in other), "html.parser")
    assert {link["href"][1:] for link in prose.select("a[href^='#']")} <= anchors

    kept = [cell for cell in code_cells(chapter) if not tagged(cell, "default-case")]
    only_there = {name for c in special if c.cell_type == "code" for name in names_in(c)[0]}
    only_there -= {name for cell in kept for name in names_in(cell)[0]}
    assert not only_there & {name for cell in kept for name in names_in(cell)[1]}


@each_chapter
def test_no_table_or_figure_calls_the_plug_in_estimator_plain(chapter):
    shown = [output.get("data", {}) for cell in code_cells(chapter) for output in cell.outputs]
    words = json.dumps([[data.get("text/html"), data.get("text/plain")] for data in shown])
    assert not re.search(r"\bplain\b", words)
