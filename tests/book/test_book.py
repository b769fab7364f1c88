"""The stored notebooks and pages. nbval reruns the notebooks; these tests see what it cannot."""

import re
import runpy
import tracemalloc
from itertools import dropwhile

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from common import CHAPTERS, ROOT, TOWN

import gmlib as gm
from gmapp.book import samples
from gmapp.book.formatting import rounded
from gmapp.reports.html import pages
from gmapp.reports.run import catalog
from gmapp.reports.run.planning import Run
from gmlib import book

PAGES = catalog.chapters()
each_page = pytest.mark.parametrize("chapter", PAGES, ids=lambda chapter: chapter.name)
each_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.name)
RESULTS = {
    "Definition": "2.1 3.1 4.1",
    "Proposition": "2.2 2.3 2.4 2.6 3.1 3.2 3.4 3.5",
    "Theorem": "2.5 4.3 4.6 4.9 4.12 4.16",
    "Corollary": "3.6 4.4 4.7 4.10 4.13 4.17",
    "Remark": "2.1 3.3 4.1 4.2 4.5 4.8 4.11 4.14 4.15 4.18",
    "Algorithm": "1",
    "Figure": "1 2 3 4",
    "Table": "1 2 3",
}


def cells(chapter, kind=None):
    return [c for c in catalog.read_notebook(chapter.path).cells if kind in (None, c.cell_type)]


def after_problem(chapter):
    solutions = [cell for cell in cells(chapter) if "solution" in cell.metadata.get("tags", [])]
    return list(dropwhile(lambda cell: "Solution to the problem" not in cell.source, solutions))


def evidence(chapter, heading):
    """The outputs between a heading and the next one, or the next result."""
    found, inside = "", False
    for cell in cells(chapter):
        if cell.cell_type == "markdown":
            for title in re.findall(r"^#+ (.*)", cell.source, re.M):
                inside = title.replace(" ", "-") == heading
        elif inside:
            found += str(cell.outputs)
    return found


def test_every_notebook_is_in_the_book_and_the_chapters_are_in_order():
    assert [chapter.number for chapter in CHAPTERS] == [f"{k:02}" for k in range(21)]
    assert sorted(page.path for page in PAGES) == sorted(ROOT.glob("notebooks/*.ipynb"))


@each_page
def test_it_is_stored_with_the_outputs_of_one_run(chapter):
    """nbval passes a notebook whose outputs were cleared."""
    code = cells(chapter, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        if re.search(r"^(book\.(check|show|say|table)|print\(|study\.show)", cell.source, re.M):
            assert cell.outputs, cell.source
        for output in cell.outputs:
            assert output.output_type != "error"
            assert output.get("name") != "stderr"
        assert "NBVAL" not in cell.source + str(cell.metadata).upper()


@each_chapter
def test_its_parameters_are_documented(chapter):
    manual = (ROOT / "docs/notebooks.md").read_text(encoding="utf-8")
    [row] = [line for line in manual.splitlines() if line.startswith(f"| {chapter.number} |")]
    assert re.findall(r"`(\w+)`", row) == list(chapter.defaults) != []


# 13 is a report, and 20 a notebook to copy.
@pytest.mark.parametrize(
    "chapter", [c for c in CHAPTERS if c.number not in ("13", "20")], ids=lambda c: c.name
)
def test_it_has_the_shape_of_a_chapter(chapter):
    prose, code = "\n".join(c.source for c in cells(chapter, "markdown")), cells(chapter, "code")
    for kind in ("Exercise", "Solution"):
        assert re.findall(rf"^\*\*{kind} (\d)", prose, re.M) == ["1", "2", "3"]
    assert prose.count("**Problem.**") == prose.count("**Solution to the problem.**") == 1
    assert "✓" in str([cell.get("outputs") for cell in after_problem(chapter)])
    for words in ("**Further reading.**", "glossary.ipynb", "formulas.ipynb", "references.ipynb#"):
        assert words in prose
    assert sum("image/png" in o.get("data", {}) for cell in code for o in cell.outputs) >= 4
    assert max(len(cell.source.splitlines()) for cell in code) <= 20


def test_the_map_leads_from_every_result_to_its_check():
    table = "\n".join(cell.source for cell in cells(CHAPTERS[0], "markdown"))
    rows = re.findall(r"^\| \[([A-Z]\w+ [\d.]+)\]\((\w+)\.ipynb#(.*?)\)", table, re.M)
    expected = [f"{kind} {k}" for kind, numbers in RESULTS.items() for k in numbers.split()]
    assert sorted(result for result, _, _ in rows) == sorted(expected)
    for result, notebook, anchor in rows:
        proof = "image/png" if result.startswith("Figure") else "✓"
        assert result.split()[1] in str(cells(catalog.find(notebook)))
        assert proof in evidence(catalog.find(notebook), anchor), result


@pytest.mark.slow
@each_page
def test_the_stored_page_is_the_stored_notebook(chapter):
    def content(page):
        soup = BeautifulSoup(page, "html.parser")
        return soup.main.get_text().split(), [image["alt"] for image in soup.select("img")]

    stored = (ROOT / f"reports/{chapter.name}.html").read_text(encoding="utf-8")
    rendered = pages.render(catalog.read_notebook(chapter.path), Run(chapter, {}))
    assert content(stored) == content(rendered), "run `make notebooks reports`"


@each_chapter
def test_at_its_defaults_it_records_results_and_every_check_is_sharp(chapter):
    found = book.results(chapter.path)
    assert (found["notebook"], found["parameters"]) == (chapter.name, chapter.defaults)
    assert found["results"]
    assert found["tables"]
    assert {check["outcome"] for check in found["checks"]} <= {"passed"}
    assert "pip install" in cells(chapter, "code")[1].source


@each_page
def test_the_papers_numbers_are_marked_as_the_papers(chapter):
    kinds = "|".join([*RESULTS, "Section"])
    for cell in cells(chapter, "markdown"):
        if "Where each of the paper's results is checked" not in cell.source:
            prose = re.sub(r'<small class="paper.*?</small>', "", cell.source)
            assert (
                re.findall(rf".{{0,30}}(?<!paper's )(?<!paper's \[)\b(?:{kinds})s? \d", prose) == []
            )


def test_the_list_of_references_is_the_bibtex_file():
    made = runpy.run_path(ROOT / "tools/references.py")["as_markdown"]()
    assert cells(catalog.find("references"))[0].source == made, "run `make notebooks`"


@pytest.mark.parametrize(
    "term",
    [
        "plug-in estimator",
        "consistent",
        "Monte Carlo",
        "Pigou–Dalton",
        "social welfare function",
        "delta method",
        "equally distributed equivalent income",
        "local maximum",
        "latent variable",
        "posterior probabilit",
    ],
)
def test_a_standard_term_is_introduced_in_a_chapter_and_is_in_the_glossary(term):
    bold = re.compile(rf"\*\*[^*]*{term}", re.I)
    assert any(bold.search(cell.source) for chapter in CHAPTERS for cell in cells(chapter))
    assert any(bold.search(cell.source) for cell in cells(catalog.find("glossary")))


def test_a_blunt_check_is_inconclusive_and_says_how_many_draws_would_settle_it(capsys):
    rng = np.random.default_rng(0)
    book.check_mean("x", 0.5, rng.random(1000), rival=0.51)
    said = capsys.readouterr().out
    assert said.startswith("? Inconclusive.")
    needed = int(re.search(r"About ([\d,]+) draws", said)[1].replace(",", ""))
    for _ in range(20):
        book.check_mean("x", 0.5, rng.random(needed), rival=0.51)
    assert capsys.readouterr().out.count("which rules out") >= 18
    book.check_mean("x", 0.001, np.arange(500) == 0, needs=100)  # a rare event
    assert "reliable standard error needs" in capsys.readouterr().out


def test_samples_are_the_same_whether_kept_or_drawn_afresh(monkeypatch):
    kept = book.Samples(TOWN, 300, 2000, seed=1).map(gm.gini)
    monkeypatch.setattr(samples, "_KEPT_VALUES", 0)
    afresh = book.Samples(TOWN, 300, 2000, seed=1)
    assert kept.tolist() == afresh.map(gm.gini).tolist() == afresh.map(gm.gini).tolist()
    assert len(set(kept)) == 2000


def test_only_the_default_number_of_draws_is_lowered_at_a_large_n(capsys):
    default, chosen = {"n": 1000}, {"n": 1000, "draws": 500_000}
    for variables in (default, chosen):
        book.start(variables, "04", incomes=10**7)
    assert (default["draws"], chosen["draws"]) == (10_000, 500_000)
    assert capsys.readouterr().out.count("this run has 10,000") == 1


def test_a_constant_group_can_be_the_most_equal(save):
    rows = [f"{g},{v}" for g, pay in {"a": "555", "b": "128", "c": "119"}.items() for v in pay]
    incomes = gm.read(save("\n".join(["g,pay", *rows])), by="g")
    answer = book.analyse(incomes, method="jackknife").answer
    assert "lowest in the group 'a' and highest in 'c'" in answer[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: book.check("x", [1, 2], [1, 2.1], 0.01),
        lambda: book.check("x", np.nan, np.nan),
        lambda: book.check_differs("x", 1, 1.05, by=0.1),
        lambda: book.check_mean("x", 0.6, np.linspace(0, 1, 1000)),
        lambda: book.check_mean("x", 0.5, np.linspace(0, 1, 1000), rules_out=0.51),
        lambda: book.check_that("x", pd.Series([True, False])),
        lambda: book.check_mean("x", 0.6, np.linspace(0, 1, 1000), rival=0.61, needs=100),
        lambda: book.check_that("x", []),
    ],
)
def test_checks_can_fail(call):
    with pytest.raises(AssertionError, match=r"^x"):
        call()


@pytest.mark.parametrize(
    ("value", "reference", "tolerance", "shown"),
    [
        (1.234e-9, 1.236e-9, 1e-11, "1.234e-09 against 1.236e-09"),
        (0.000512, 0.000514, 1e-5, "0.000512 against 0.000514"),
        (2e-12, 2e-12, 1e-9, "2.0e-12 against 2.0e-12"),
        (123_456.7, 123_456.7, 1, "123,456.7 against 123,456.7"),
    ],
)
def test_a_check_keeps_the_digits_of_small_numbers(capsys, value, reference, tolerance, shown):
    book.check("x", value, reference, tolerance)
    assert shown in capsys.readouterr().out


@pytest.mark.parametrize(
    ("value", "places", "shown"),
    [(0.00123, 2, "0.0012"), (-3.2e-7, 4, "-3.20e-07"), (0.046, 1, "0.046"), (0.0, 2, "0.00")],
)
def test_a_table_keeps_two_significant_digits(value, places, shown):
    assert rounded(value, places) == shown


@pytest.mark.parametrize("gap", [1e-3, 1e-4, 1e-5, 1e-12])
def test_an_inconclusive_check_advises_no_more_draws_than_a_run_may_have(capsys, gap):
    book.check_mean("x", 0.5, np.linspace(0, 1, 1000), rival=0.5 + gap)
    book.check_mean("x", 0.5, np.linspace(0, 1, 1000), needs=100 / gap)
    said = capsys.readouterr().out
    advised = [int(k.replace(",", "")) for k in re.findall(r"bout ([\d,]+) draws", said)]
    assert said.count("Inconclusive") == 2
    assert max(advised, default=0) <= 20_000_000
    assert bool(advised) == (gap > 1e-6)


def test_a_streamed_check_is_the_same_check_in_less_memory(capsys):
    def peak(draws):
        tracemalloc.start()
        book.check_mean("x", 0.5, book.Samples(uniform, 4, draws, 0).stream(first))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    def uniform(shape, rng):
        return rng.random(shape)

    def first(x):
        return x[:, 0]

    assert peak(2_000_000) < 1.1 * peak(200_000)
    book.check_mean("x", 0.5, book.Samples(uniform, 4, 200_000, 0).map(first))
    *_, streamed, whole = capsys.readouterr().out.splitlines()
    assert streamed == whole
