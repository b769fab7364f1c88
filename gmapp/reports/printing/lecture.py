"""Slides: the lecture in notebooks/lecture.md, filled in from the runs of its chapters.

A notebook that the lecture does not cover gets a slide for each cell that is tagged `slide`, or
if none is, for each figure and table.
"""

import base64
import re
from collections.abc import Sequence
from functools import cache
from html import escape
from typing import Any, NamedTuple

import jinja2
import pandas as pd

from gmapp.book.formatting import label_of, rounded
from gmapp.book.parameters import tagged
from gmapp.book.results import collected
from gmapp.bundled import NOTEBOOKS
from gmapp.reports.html import prose
from gmapp.reports.printing import markup
from gmapp.reports.printing.typst import Document, call, string
from gmapp.reports.run import catalog
from gmapp.reports.run.notebooks import shown_cells
from gmapp.reports.run.outputs import Picture, pictures_of, shown_by
from gmapp.reports.run.planning import Run, stated

_NUMBERS = jinja2.Environment(
    variable_start_string="«", variable_end_string="»", undefined=jinja2.StrictUndefined
)
_NUMBERS.filters["fixed"] = lambda value, places: rounded(value, places).replace("-", "−")
_NUMBERS.filters["percent"] = lambda value: f"{value:.0%}".replace("-", "−")
_NUMBERS.filters["label"] = label_of


class _Slide(NamedTuple):
    part: str
    chapter: str  # its number
    is_default_case: bool
    title: str
    body: str


@cache
def _lecture() -> list[_Slide]:
    text = (NOTEBOOKS / "lecture.md").read_text(encoding="utf-8")
    slides = []
    for part, content in re.findall(r"(?ms)^# (.*?)\n(.*?)(?=^# |\Z)", text):
        pattern = r"(?ms)^## (.*?) <!-- (\d\d)( default-case)? -->\n(.*?)(?=^## |\Z)"
        for title, chapter, tag, body in re.findall(pattern, content):
            slides.append(_Slide(part, chapter, bool(tag), title, body))
    return slides


def _is_covered(run: Run) -> bool:
    return any(slide.chapter == run.chapter.number for slide in _lecture())


def needed(runs: list[Run], *, are_named: bool) -> list[Run]:
    """Return the runs that give slides: those that the user has named, or the lecture's."""
    return runs if are_named else list(filter(_is_covered, runs)) or runs


def _text(source: str, run: Run, deck: Document) -> str:
    soup = markup.parsed(prose.as_html(source, run.chapter))
    for box in soup.select("div.result, blockquote"):
        markup.become(box, "result")
    for heading in soup.find_all(re.compile(r"^h[1-6]$")):
        heading.extract()
    return markup.with_maths(markup.settle(soup, deck))


def _figure(picture: Picture, deck: Document) -> tuple[str, str]:
    """Return a figure's headline, unless the figure shows that itself, and its call."""
    file, is_bare = markup.file_of(picture, deck)
    return picture.finding if is_bare else "", f"{file}, {string(picture.alt)}"


def _redrawn(table: Any, index: str, x: str, deck: Document) -> str:
    """Draw one index of a recorded study. A chapter's figure of them all is too fine for a hall."""
    from gmapp.book.exporting import saved
    from gmapp.book.figures import WIDTH, finished
    from gmapp.book.panels import bias_and_mse

    study = pd.DataFrame(table)
    xlabel = None if x == "n" else x.replace("_", " ")
    grid = bias_and_mse(study[study["index"] == index], x, xlabel)
    alt = f"Bias and MSE of {label_of(index)}"
    grid[0, 0].figure.set_size_inches(WIDTH, 3.2)  # narrower, for larger lettering
    figure = finished(grid, alt)
    figure.suptitle("")
    data = base64.b64encode(saved(figure, "pdf", bbox_inches="tight")).decode()
    return f"{deck.add_file(data, '.pdf')}, {string(alt)}"


def _written(slide: _Slide, run: Run, notebook: Any, deck: Document) -> str:
    """Fill in one of the lecture's slides."""
    found = collected(notebook)
    values = {**found["results"], "tables": found["tables"], "parameters": found["parameters"]}
    body = _NUMBERS.from_string(slide.body).render(values)
    footer = string(f"{slide.part} · Chapter {slide.chapter}")
    title = _text(_NUMBERS.from_string(slide.title).render(values), run, deck)
    if wanted := re.search(r"!\[\]\(figure (\d+)\)", body):
        picture = pictures_of(notebook.cells)[int(wanted[1]) - 1]
        headline, figure = _figure(picture, deck)
    elif wanted := re.search(r"!\[\]\((\w+) in (\w+) against (\w+)\)", body):
        index, table, x = wanted.groups()
        headline = ""
        figure = _redrawn(found["tables"][table], index, x, deck)
    else:
        return call(f"slide({footer})", title, _text(body, run, deck))
    words = _text(body.replace(wanted[0], ""), run, deck)
    return call(f"figure-slide({footer}, {figure}, {string(headline)})", title, words)


def _clipped(run: Run, notebook: Any, deck: Document) -> list[str]:
    """Return the slides of a notebook for which no lecture is written."""
    cells = shown_cells(notebook, run)
    has_tags = any(tagged(cell, "slide") for cell in cells)
    footer = string(run.chapter.title)
    heading = run.chapter.title
    slides = []
    for cell in cells:
        if cell.cell_type == "markdown":
            heading = [heading, *re.findall(r"(?m)^#+ (.*)", cell.source)][-1]
        is_wanted = tagged(cell, "slide") if has_tags else not tagged(cell, "solution")
        if not is_wanted:
            continue
        title = _text(heading, run, deck)
        if cell.cell_type == "markdown" and has_tags:
            slides.append(call(f"slide({footer})", title, _text(cell.source, run, deck)))
        for shown in shown_by(cell):
            if isinstance(shown, Picture):
                headline, figure = _figure(shown, deck)
                words = escape(shown.caption)
                slides.append(
                    call(f"figure-slide({footer}, {figure}, {string(headline)})", title, words)
                )
            elif shown.kind == "html":
                for _, _, pieces in markup.tables_of(markup.parsed(shown.content)):
                    slides += [call(f"table-slide({footer}, {piece})", title) for piece in pieces]
    return slides


def document(ended: Sequence[tuple[Run, Any]]) -> Document:
    """Return the slides of some runs."""
    deck = Document("slides")
    first = ended[0][0]
    is_own = all(run.chapter.is_own for run, _ in ended)
    title = string(first.chapter.title if is_own else catalog.TITLE)
    changed = string(stated(first.changed))
    deck.parts.append(call(f"title-slide({title}, {str(not is_own).lower()}, {changed})"))

    by_number = {run.chapter.number: (run, notebook) for run, notebook in ended}
    for slide in _lecture():
        if slide.chapter in by_number:
            run, notebook = by_number[slide.chapter]
            if run.is_default_case or not slide.is_default_case:
                deck.parts.append(_written(slide, run, notebook, deck))
    for run, notebook in ended:
        if not _is_covered(run):
            deck.parts += _clipped(run, notebook, deck)
    if len(deck.parts) == 1:
        raise ValueError("There is no figure or table to show. Tag the cells to show with `slide`.")
    return deck
