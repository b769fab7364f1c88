"""The book and the slides in PDF."""

import re
from pathlib import Path

import pytest
from common import ROOT, write_notebook
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from pypdf import PdfReader

from gmapp.reports.printing import code, markup
from gmapp.reports.run import catalog
from gmapp.reports.run.planning import Run

pytestmark = pytest.mark.usefixtures("empty_folder")
ACTIVE = ['#panic("x")', "$a$ *b* _c_", "@key <label>", r"a\b ] // c", '"; read("/etc/x")', "`x`"]


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def printed(command, *cells, edition="pdf"):
    """Set a notebook as it stands, and return its text and the command's notes."""
    result = command("report", write_notebook("a.ipynb", *cells), "--no-run", "--format", edition)
    assert result.exit_code == 0, result.stderr
    return " ".join(pages_of(result.stdout.strip())), result.stderr


def showing(**data):
    output = new_output("display_data", {k.replace("_", "/"): v for k, v in data.items()})
    return new_code_cell("pass", execution_count=1, outputs=[output])


@pytest.fixture(scope="module")
def book_pages():
    return pages_of(ROOT / "reports/book.pdf")


@pytest.mark.slow
def test_the_committed_book_has_contents_bookmarks_and_an_index(book_pages):
    pdf = PdfReader(ROOT / "reports/book.pdf")
    *bookmarks, index = (entry for entry in pdf.outline if not isinstance(entry, list))
    contents = re.sub(r"\W", "", "".join(book_pages[1:5]))
    for chapter, bookmark in zip(catalog.chapters(), bookmarks, strict=True):
        number = pdf.get_destination_page_number(bookmark)
        assert bookmark.title.strip().replace("’", "'") == chapter.title
        assert re.sub(r"\W", "", f"{chapter.title}{number + 1}") in contents
    terms = " ".join(book_pages[pdf.get_destination_page_number(index) :])
    for page in re.search(r"Jackknife((?:, \d+)+)", terms)[1].split(", ")[1:]:
        assert "jack" in book_pages[int(page) - 1].lower()


@pytest.mark.slow
def test_the_committed_book_has_nothing_of_the_screen(book_pages):
    text = " ".join(book_pages)
    assert re.findall(r"(?i).{30}(?:slider|\bclick|book\.record|\\frac).{30}", text) == []
    assert "𝜓" in text  # maths is text


@pytest.mark.slow
def test_the_committed_slides_fill_a_lecture():
    slides = pages_of(ROOT / "reports/slides.pdf")
    assert 35 <= len(slides) <= 50
    assert max(len(slide.split()) for slide in slides) < 130
    for title in ("Proof, step 5", "Figure 1", "Figure 2"):
        assert any(title in slide[:40] for slide in slides)


@pytest.mark.slow
def test_a_chapter_in_print_and_on_slides_with_no_other_program(command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    flags = ["report", "04", "-p", "n", 7, "-p", "draws", 5000, "--format"]
    path = command(*flags, "pdf").stdout.strip()
    text = " ".join(pages_of(path))
    assert "n = 7" in text
    assert text.index("Problem.") < text.index("Solutions") < text.index("Solution 1")
    assert "By Taylor" in text  # a folded proof
    assert all(name in text for name in ("Result 4.1", "Figure 4.1"))
    assert not any(page.images for page in PdfReader(path).pages)  # the figures are vectors
    slides = " ".join(pages_of(command(*flags, "slides").stdout.strip()))
    assert "Proof, step 1" in slides
    assert "always too low" not in slides  # a slide about the default case
    assert sorted(path.suffix for path in Path("reports").iterdir()) == [".pdf", ".pdf"]


@pytest.mark.parametrize("edition", ["pdf", "slides"])
def test_a_users_text_stays_text(command, edition):
    rows = "".join(f"<tr><td>{text.replace('<', '&lt;')}</td></tr>" for text in ACTIVE)
    table = showing(text_html=f"<table>{rows}</table>")
    heading = new_markdown_cell('# A #panic(title) @ref\n\n<div data-call="panic()">prose</div>')
    text, _ = printed(command, heading, table, edition=edition)
    for words in [*ACTIVE, "#panic(title) @ref"]:
        assert words.replace(" ", "") in text.replace(" ", "")


def test_a_script_that_no_font_has_gets_a_note(command, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    assert "No font" not in printed(command, showing(text_plain="Śląskie, Việt Nam, Москва"))[1]
    text, notes = printed(command, showing(text_plain="東京"))
    assert "No font here has the characters 京東" in notes
    assert "No font was found" in text


def test_a_long_label_wraps_and_a_wide_table_is_cut(command):
    head = "".join(f"<th>c{k}</th>" for k in range(20))
    cells = "".join(f"<td>{k}.12345</td>" for k in range(20))
    table = f"<thead><tr><th></th>{head}</tr></thead><tr><th>{'long label ' * 15}</th>{cells}</tr>"
    text, _ = printed(command, showing(text_html=f"<table>{table}</table>"))
    assert "Table 1, continued" in text
    assert all(f"{k}.12345" in text for k in range(20))


def test_printed_code_has_the_folded_lines_that_it_needs_and_no_others():
    folded = new_code_cell(
        "a = 1\nb = a + 1\nc = 3\nbook.record(c=c)", metadata={"tags": ["folded"]}
    )
    sources = code.printed(
        [folded, new_code_cell("d = [b for c in (1, 2) if c]")], Run(catalog.find("04"), {})
    )
    assert sources == ["a = 1\nb = a + 1", "d = [b for c in (1, 2) if c]"]


@pytest.mark.parametrize(
    ("tex", "mended"),
    [
        ("|b|(1 - |b|)", r"\left|b\right|(1 - \left|b\right|)"),
        ("P(A|B) + P(C|D)", "P(A|B) + P(C|D)"),
        (r"\left|x\right| + \|y\|", r"\left|x\right| + \|y\|"),
        (r"\int\!\!\int", r"\int \int"),
    ],
)
def test_formulas_are_spaced_as_tex_would(tex, mended):
    assert mended in markup.with_maths(f"${tex}$")
