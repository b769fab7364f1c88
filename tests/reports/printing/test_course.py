"""The book as a course: where its solutions stand, and what print leaves to the notebooks."""

import html

import nbformat
import pytest
from bs4 import BeautifulSoup
from common import CHAPTERS
from nbformat.v4 import new_code_cell, new_markdown_cell

from gmapp.book.parameters import tagged
from gmapp.reports.export.handouts import handout
from gmapp.reports.html import pages
from gmapp.reports.printing import textbook
from gmapp.reports.run import catalog, solutions
from gmapp.reports.run.outputs import pictures_of, shown_by
from gmapp.reports.run.planning import Run
from gmlib import book

each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.number)
LABELS = ["Solution 1", "Solution 2", "Solution 3", "Solution to the problem"]


def stored(name):
    chapter = catalog.find(name)
    return Run(chapter, {}), catalog.read_notebook(chapter.path)


def in_print(*names):
    return html.unescape("".join(textbook.document(list(map(stored, names))).parts))


@each_chapter
def test_no_solution_comes_before_the_last_exercise(chapter):
    cells = catalog.read_notebook(chapter.path).cells
    labels = solutions.labels(cells)
    if any(labels):
        first = labels.index("Solution 1")
        assert solutions.is_heading(cells[first - 1])
        assert not any('exercise">' in cell.source for cell in cells[first:])
        assert list(dict.fromkeys(filter(None, labels))) == LABELS


@each_chapter
def test_every_table_has_a_caption_and_print_skips_no_figure_number(chapter):
    cells = catalog.read_notebook(chapter.path).cells
    shown = [one.content for cell in cells for one in shown_by(cell) if one.kind == "html"]
    for table in [content for content in shown if "<table" in content]:
        assert "<caption>" in table or "<summary>" in table
    is_left_out = [tagged(cell, "supplement") for cell in cells for _ in pictures_of([cell])]
    assert is_left_out == sorted(is_left_out)


def test_a_page_folds_each_solution_under_its_own_label():
    run, notebook = stored("03")
    soup = BeautifulSoup(pages.render(notebook, run), "html.parser")
    assert [fold.summary.text for fold in soup.select("details.solution")] == LABELS


def test_a_handout_has_room_under_each_exercise():
    cells = nbformat.reads(handout(stored("04")[0], {}), 4).cells
    after = [cells[k + 1].id for k, cell in enumerate(cells) if 'exercise">' in cell.source]
    assert len(after) == 4
    assert all(name.startswith("answer-") for name in after)
    assert not any(map(solutions.is_heading, cells))


def test_solutions_that_do_not_pair_off_with_the_exercises_stay_where_they_are():
    exercise = new_markdown_cell('<div class="exercise">Why?</div>')
    answer = new_code_cell("1", metadata={"tags": ["solution"]})
    cells = [exercise, exercise, new_markdown_cell("## Solutions"), answer]
    assert solutions.under_their_exercises(cells) == [(False, cells[:3]), (True, [answer])]


def test_a_chapter_alone_prints_what_the_whole_book_leaves_out():
    alone, together = in_print("09"), in_print("09", "conclusion")
    for words in ("Solution to the problem", "A sharper test", "import numpy"):
        assert words in alone
        assert words not in together
    assert "Solution 3" in together
    assert "VMR: bias and MSE" in together


def test_print_has_no_tick_without_its_code():
    text = in_print("10")
    assert "Share of equal resamples: " in text
    assert "to its last digit: " not in text


def test_a_caption_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr("gmapp.book.text.publish", lambda bundle, _: shown.append(bundle))
    book.table(book.data("gdp18").head(1), caption="<b>a</b> & b")
    assert BeautifulSoup(shown[0]["text/html"], "html.parser").caption.text == "<b>a</b> & b"


def test_the_conclusion_quotes_chapter_12():
    text = "".join(cell.source for cell in stored("conclusion")[1].cells)
    found = book.results(catalog.find("12").path)
    assert f"by {-found['results']['theil_t_wages_relative_bias_plain']:.1%} on average" in text
    limits = found["tables"]["break_even"]
    rows = zip(limits["population"], limits["index"], limits["break_even"], strict=True)
    [limit] = [k for *case, k in rows if case == ["wages", "theil_t"]]
    assert f"asks for {limit:.0f} samples" in text
