"""Freshly built pages in Chromium, with the network cut off, mostly at the width of a phone."""

import re
import shutil
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from common import ROOT, WAGES, write_notebook
from nbformat.v4 import new_markdown_cell
from playwright.sync_api import expect
from typer.testing import CliRunner

from gmapp.cli import app
from gmapp.reports.html import maths, terms
from gmapp.reports.run import catalog

pytestmark = pytest.mark.slow  # they build the whole book first

PAGES = ["index", *(chapter.name for chapter in catalog.chapters())]
DESK = {"width": 1280, "height": 800}
NAMES = ["<img src=x onerror=alert(1)>", "$a$", "*b*", "$5 to $9", "income_$_2020_$", "{{ 1 }}"]
# The prose that is left when code and typeset formulas are taken out.
LEFTOVER = """() => [...document.querySelectorAll('.prose')].map(block => {
    const copy = block.cloneNode(true);
    copy.querySelectorAll('code, pre, mjx-container').forEach(part => part.remove());
    return copy.textContent;
}).join(' ')"""
MISSING_GLYPHS = """() => [...document.querySelectorAll('use')]
    .filter(use => !document.querySelector(use.getAttribute('href'))).length"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The book as today's code renders it, from the notebooks' stored outputs."""
    folder = tmp_path_factory.mktemp("site")
    result = CliRunner().invoke(app, ["report", "--no-run", "--output-dir", str(folder)])
    assert result.exit_code == 0, result.stderr
    return folder


@pytest.fixture
def visit(browser):
    """Open a page, check what must hold on every page, and return it."""
    context = browser.new_context(viewport={"width": 360, "height": 740}, offline=True)

    def open_page(path):
        page, loaded, trouble = context.new_page(), [], []
        page.on("request", lambda request: loaded.append(request.url))
        for event in ("requestfailed", "pageerror"):
            page.on(event, trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        assert page.locator("details[open]").count() == 0
        page.evaluate("document.querySelectorAll('main details').forEach(d => d.open = true)")
        assert (trouble, loaded) == ([], [path.as_uri()])
        assert not set(page.evaluate(LEFTOVER)) & set("$\\"), "raw TeX"
        assert page.evaluate(MISSING_GLYPHS) == 0
        # MathJax draws an unknown command in red, and marks any other mistake.
        assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0 && i.alt)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        return page

    yield open_page
    context.close()


@cache
def source_of(path):
    return path.read_text("utf-8", "replace")


def violations(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return [
        (rule["id"], rule["nodes"][0]["html"][:150], rule["nodes"][0]["failureSummary"])
        for rule in found
    ]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_of_the_book(visit, site, name):
    page = visit(site / f"{name}.html")
    page.evaluate("document.querySelectorAll('.sidebar').forEach(menu => menu.open = true)")
    assert violations(page) == []
    wide = "[...document.querySelectorAll('mjx-container[display]')]"
    wide += ".filter(box => box.scrollWidth > box.clientWidth + 1)"
    signs = page.evaluate(f"{wide}.map(box => getComputedStyle(box, '::after').content)")
    assert all("scroll" in sign for sign in signs)

    links = [urlsplit(url) for url in page.evaluate("[...document.links].map(link => link.href)")]
    local = [link for link in links if link.scheme == "file"]
    assert len(local) >= 3
    for link in local:
        target = source_of(site / link.path.rpartition("/")[2])
        ids = {f'id="{fragment}"' for fragment in (link.fragment, unquote(link.fragment))}
        assert not link.fragment or any(found in target for found in ids), link


def test_the_sidebar_is_folded_on_a_phone_and_beside_the_text_on_a_desk(browser, site):
    page = browser.new_page(viewport={"width": 360, "height": 740}, offline=True)
    page.goto((site / "04_theil_bias.html").as_uri())
    contents = page.locator("nav.contents")
    assert not contents.is_visible()
    page.set_viewport_size(DESK)
    contents.wait_for()
    side, text = contents.bounding_box(), page.locator("main").bounding_box()
    assert side["x"] + side["width"] <= text["x"]
    assert contents.locator("strong").all_text_contents() == list(catalog.PARTS)
    assert contents.locator(".number").count() == len(catalog.chapters())
    sections = contents.locator(".sections a").all_inner_texts()
    assert set(page.locator("main h2").all_inner_texts()) <= set(sections)
    contents.get_by_text("Many small groups").click()
    assert page.url.endswith("16_many_groups.html")
    page.close()


def test_figures_are_numbered_and_each_kind_of_passage_has_its_own_look(visit, site):
    page = visit(site / "04_theil_bias.html")
    numbers = page.locator("figcaption b").all_inner_texts()
    assert numbers == [f"Figure 4.{k + 1}." for k in range(page.locator("main img").count())] != []
    look = "part => ['backgroundColor', 'borderLeftColor'].map(k => getComputedStyle(part)[k]) + ''"
    kinds = [".result", ".proof", ".check", ".exercise", ".prose"]
    assert len({page.locator(kind).first.evaluate(look) for kind in kinds}) == len(kinds)


def test_the_notebook_downloads_offline(visit, site):
    page = visit(site / "04_theil_bias.html")
    with page.expect_download() as download:
        page.get_by_text("Download this notebook").click()
    assert download.value.suggested_filename == "04_theil_bias.ipynb"
    saved, stored = map(catalog.read_notebook, [download.value.path(), catalog.find("04").path])
    assert [cell.source for cell in saved.cells] == [cell.source for cell in stored.cells]


def test_a_page_that_is_mailed_alone_shows_its_maths_and_figures_with_no_script(
    browser, site, tmp_path
):
    page = browser.new_page(offline=True, java_script_enabled=False)
    shutil.copy(site / "04_theil_bias.html", tmp_path)
    page.goto((tmp_path / "04_theil_bias.html").as_uri())
    cells = catalog.read_notebook(catalog.find("04").path).cells
    prose = "".join(cell.source for cell in cells if cell.cell_type == "markdown")
    formulas = page.locator("main mjx-container[aria-label]")
    assert formulas.count() == prose.replace("$$", "$").count("$") / 2 > 0
    assert formulas.first.locator("use").first.bounding_box()["width"] > 0
    assert page.locator("figure:has(.still) img").is_visible()
    page.close()


def test_search_finds_a_section_of_another_chapter_by_keyboard(visit, site):
    for name in ("index", "01_gamma_mixtures"):
        page = visit(site / f"{name}.html")
        for menu in page.locator(".sidebar > summary").all():
            menu.press("Enter")
        page.locator("input[type=search]").press_sequentially("pareto TAIL bias")
        expect(page.locator(".search li a").first).to_contain_text("The bias under a Pareto tail")
        assert violations(page) == []
        page.keyboard.press("Tab")
        assert page.evaluate("getComputedStyle(document.activeElement).outlineStyle") == "solid"
        page.keyboard.press("Enter")
        expect(page.locator(":target")).to_have_text("The bias under a Pareto tail")


def hits(page, words):
    page.locator("input[type=search]").fill(words)
    expect(page.locator(".search [role=status]")).to_contain_text("section")
    return page.locator(".search li")


def test_search_knows_the_papers_numbers_symbols_and_spellings(visit, site):
    page = visit(site / "index.html")
    first = hits(page, "Theorem 4.9").first.locator("a")
    assert re.match(r"05_.*#The-expectation-at-aversion-1", first.get_attribute("href"))
    for one, other in [
        ("studentised", "studentized"),
        ("neighbourhoods", "neighborhoods"),
        ("ψ", "psi"),
        ("Pigou–Dalton", "pigou-dalton,"),
        ("Theil's", "Theil’s"),
    ]:
        found = hits(page, one).locator("a").all_inner_texts()
        assert hits(page, other).locator("a").all_inner_texts() == found != []
    assert set(hits(page, "EM").locator("mark").all_inner_texts()) == {"EM"}
    assert "ψ(" in " ".join(hits(page, "digamma").locator("small").all_inner_texts())
    assert 0 < hits(page, '"large bias"').count() < hits(page, "large bias").count()
    assert hits(page, "<img src=x onerror=zzz>").count() == 0


def first_hits(page, queries):
    """Search for each, and return the page and the anchor of its first hit."""
    hits(page, "bias")
    script = """queries => queries.map(words => {
        const input = document.querySelector("input[type=search]");
        input.value = words;
        input.dispatchEvent(new Event("input"));
        return document.querySelector(".search li a")?.getAttribute("href") ?? "";
    })"""
    return [re.sub(r"\.html[^#]*", "", link) for link in page.evaluate(script, list(queries))]


def test_every_term_finds_its_definition_first(visit, site):
    names = terms.names()
    assert len(names) > 80
    found = first_hits(visit(site / "index.html"), names.values())
    assert found == [f"glossary#{anchor}" for anchor in names]


def test_every_number_of_the_paper_finds_the_section_that_chapter_00_lists(visit, site):
    prose = "\n".join(cell["source"] for cell in catalog.cells_of(catalog.find("00").path))
    listed = re.findall(r"(?m)^\| \[(\w+ [\d.]+)\]\((\w+)\.ipynb(#\S*)\) \|", prose)
    assert len(listed) > 30
    found = first_hits(visit(site / "index.html"), [number for number, _, _ in listed])
    assert dict(zip([number for number, _, _ in listed], found, strict=True)) == {
        number: chapter + anchor for number, chapter, anchor in listed
    }


def test_a_words_beginning_finds_it_and_the_question_finds_the_advice(visit, site):
    found = first_hits(visit(site / "index.html"), ["jac", "lorenz cu", "when to correct"])
    advice = "12_does_it_help#Advice-on-when-to-correct"
    assert found == ["glossary#jackknife", "glossary#lorenz-curve", advice]


def test_enter_follows_the_first_hit_and_a_reload_or_back_keeps_the_place(visit, site):
    page = visit(site / "index.html")
    page.locator("input[type=search]").fill("Theorem 4.9")
    page.keyboard.press("Enter")
    page.wait_for_url("**/05_*")
    page.wait_for_function("scrollY > 0")
    page.wait_for_timeout(300)
    page.evaluate("scrollBy({top: 1500, behavior: 'instant'})")
    place = page.evaluate("scrollY")
    page.reload()
    page.wait_for_timeout(500)
    assert page.evaluate("scrollY") == pytest.approx(place, abs=100)
    page.goto((site / "index.html").as_uri())
    page.go_back()
    page.wait_for_timeout(500)
    assert page.evaluate("scrollY") == pytest.approx(place, abs=100)


def test_a_hit_is_marked_in_its_opened_fold_and_search_works_after_back(visit, site):
    page = visit(site / "index.html")
    hits(page, '"reflection formula"').first.locator("a").click()
    mark = page.locator("main details[open] mark")
    expect(mark).to_have_text("reflection formula")
    expect(mark).to_be_in_viewport()
    page.go_back()
    expect(page.locator(".search li mark").first).to_have_text("reflection formula")
    expect(hits(page, "Hoover").first).to_contain_text("Hoover")


def test_after_back_a_figure_agrees_with_its_handle(visit, site):
    page = visit(site / "04_theil_bias.html")
    slider = page.locator("input[type=range]").first
    slider.press("End")
    moved = slider.input_value(), page.locator(".live p").inner_text()
    page.locator("a[rel=next]").click()
    page.go_back()
    expect(slider).to_have_value(moved[0])
    expect(page.locator(".live p")).to_have_text(moved[1])


@pytest.mark.parametrize("name", ["04_theil_bias", "references"])
def test_the_menu_and_the_search_box_stay_in_sight(visit, site, name):
    page = visit(site / f"{name}.html")
    page.evaluate("scrollTo(0, 3000)")
    expect(page.locator(".sidebar > summary")).to_be_in_viewport()
    page.set_viewport_size({"width": 1280, "height": 600})
    page.reload()
    expect(page.locator("input[type=search]")).to_be_in_viewport(ratio=1)
    expect(page.locator("[aria-current]")).to_be_in_viewport()


def background(locator):
    return locator.evaluate("part => getComputedStyle(part).backgroundColor")


def test_terms_and_citations_lead_to_marked_entries(visit, site):
    page = visit(site / "12_does_it_help.html")
    page.locator("a.term", has_text="jackknife").first.click()
    entry = page.locator("p:has(> :target)")
    expect(entry).to_contain_text("Jackknife.")
    assert background(entry) != background(page.locator("main p").first)
    entry.locator("a[href^='11_']").click()
    expect(page.locator("strong :target")).to_have_text(re.compile("jackknife", re.I))

    page.locator("main a[href^='references.html#']").first.click()
    assert background(page.locator("p:has(> :target)")) != background(page.locator("main p").first)
    with page.expect_download() as download:
        page.locator("a[download='references.bib']").click()
    assert download.value.path().read_bytes() == (ROOT / "notebooks/references.bib").read_bytes()


def test_the_dark_theme_follows_the_system_and_keeps_its_contrast(visit, site):
    page = visit(site / "19_your_own_index.html")
    page.emulate_media(color_scheme="dark")
    assert max(map(int, re.findall(r"\d+", background(page.locator("body"))))) < 50
    assert violations(page) == []


def test_code_is_copied_as_it_was_written(visit, site):
    page = visit(site / "20_your_own_study.html")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    button = page.locator(".highlight", has_text="def scaled").locator("button")
    button.click()
    expect(button).to_have_text("Copied")
    sources = [cell.source for cell in catalog.read_notebook(catalog.find("20").path).cells]
    assert page.evaluate("navigator.clipboard.readText()").strip() in sources


def test_the_home_page_leads_from_the_paper_to_the_book(visit, site):
    page = visit(site / "index.html")
    assert "Jackson Assis, Roberto Vila and Helton Saulo" in page.locator(".lead").inner_text()
    assert (page.locator("main img").count(), page.locator(".ways section").count()) == (1, 3)
    page.get_by_role("link", name="Table 3", exact=True).click()
    assert "10_gdp_application.html#" in page.url


def test_without_the_engine_the_browser_sets_the_formulas(browser, command, monkeypatch):
    monkeypatch.setattr(maths, "has_engine", lambda: False)
    formulas = new_markdown_cell(r"Without MathJax, $a^2$ and $$\frac{\psi(n)}{\sum_i x_i}$$")
    path = Path(command("report", write_notebook("a.ipynb", formulas)).stdout.strip())
    page = browser.new_page(offline=True)
    page.goto(path.resolve().as_uri())
    inline, displayed = (formula.bounding_box() for formula in page.locator("math").all())
    assert displayed["height"] > 1.5 * inline["height"] > 0
    assert not set(page.evaluate(LEFTOVER)) & set("$\\")
    page.close()


def test_a_mailed_page_stands_alone_and_names_stay_text(visit, command, save, tmp_path):
    frame = pd.DataFrame({NAMES[0]: NAMES * 12, NAMES[4]: WAGES[:72]})
    file, out = save(frame.to_csv(index=False), "<b>pay&.csv"), tmp_path / "out.html"
    result = command("correct", file, "--by", NAMES[0], "--html", out)
    assert result.exit_code == 0, result.stderr
    page = visit(out)
    assert violations(page) == []
    assert set(NAMES) <= set(page.locator("tbody th").all_inner_texts())
    assert page.locator("img").count() == page.locator("figure img").count() >= 2
    assert page.locator("h2").first.inner_text() == "Results"
    assert page.locator("a:not([href^='#']):not([href^='https:'])").count() == 0
    assert "<b>pay&.csv" in page.locator(".parameters").inner_text()
    assert "equivalence" not in page.locator(".parameters").inner_text()  # left at its default
    assert str(tmp_path) not in page.content()
    assert result.stdout.split()[-1] in page.locator("main").inner_text()  # the terminal's number


def test_a_bad_fit_from_standard_input_gets_a_warning(visit, command, tmp_path):
    two_classes = "\n".join(str(base + k) for base in (100, 5000) for k in range(60))
    out = tmp_path / "out.html"
    result = command("correct", "-", "--components", 1, "--html", out, stdin=two_classes)
    assert result.exit_code == 0, result.stderr
    page = visit(out)
    assert "The mixture fits badly" in page.locator(".warning").inner_text()


def test_table_2_is_whole_on_a_desk_and_keeps_its_row_labels_on_a_phone(site, visit):
    page = visit(site / "09_simulation_study.html")
    boxes = page.locator(".scroll:has(caption:has-text('in thousandths'))")
    assert boxes.count() == 5
    label = boxes.nth(3).locator("tbody th").first
    expect(label).to_have_class("pinned")
    left = label.bounding_box()["x"]
    boxes.nth(3).evaluate("box => box.scrollLeft = 150")
    assert label.bounding_box()["x"] == pytest.approx(left, abs=1)
    page.set_viewport_size(DESK)
    assert boxes.evaluate_all("all => all.every(box => box.scrollWidth <= box.clientWidth + 1)")
