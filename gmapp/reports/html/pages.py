"""An executed notebook as a page."""

import base64
import copy
import html
import re
from itertools import groupby
from typing import Any

import jinja2
from markupsafe import Markup
from pygments.formatters import HtmlFormatter

from gmapp.book.assignments import Code
from gmapp.book.records import versions
from gmapp.book.results import collected
from gmapp.reports.html import maths
from gmapp.reports.html.blocks import blocks_of, headings
from gmapp.reports.run import catalog
from gmapp.reports.run.notebooks import as_file, shown_cells, with_parameters
from gmapp.reports.run.planning import Run, command_for, public, stated
from gmapp.reports.store.saving import as_bytes

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gmapp.reports.html"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


def fill(template: str, **values: Any) -> str:
    """Return a whole page."""
    code_style = Markup(HtmlFormatter(style="friendly").get_style_defs(".highlight"))  # type: ignore[no-untyped-call]
    shared = {"book": catalog.TITLE, "parts": catalog.parts(), "code_style": code_style}
    page = _TEMPLATES.get_template(template).render(shared | values)
    # A screen reader would announce an empty corner of a table as a header.
    return maths.with_glyphs(re.sub(r"<th\b[^>]*></th>", "<td></td>", page))


def gaps_in(page: str) -> list[str]:
    """Return a sentence on each thing that a page says it cannot show."""
    return list(map(html.unescape, re.findall(r'class="missing">\[(.*?)\]<', page)))


def _neighbours(chapter: catalog.Chapter) -> dict[str, catalog.Chapter | None]:
    book = [None, *catalog.chapters(), None]
    position = book.index(chapter)
    return {"previous": book[position - 1], "following": book[position + 1]}


def render(notebook: Any, run: Run, *, command: str = "", alone: bool = False, **more: Any) -> str:
    """Return the page of an executed notebook.

    A page that stands `alone` has no code and no link to the book. `command` made it.
    """
    chapter = run.chapter
    blocks = blocks_of(notebook, run, alone=alone)
    in_book = not alone and not chapter.is_own
    offered = copy.copy(notebook)
    if run.parameters.get("file") and not alone and not chapter.is_own:
        offered = with_parameters(offered, Run(chapter, public(run.parameters)))
    download = base64.b64encode(as_bytes(as_file(offered, outputs=False))).decode()
    passages = groupby(blocks, lambda block: block.solution)
    found = collected(notebook)
    codes = [name for name, value in run.values.items() if isinstance(value, Code)]
    worked_out = {name: value for name, value in found["parameters"].items() if name in codes}
    worked_out = {name: value for name, value in worked_out.items() if value != run.values[name]}
    if in_book:
        more |= _neighbours(chapter)
    return fill(
        "page.html",
        title=chapter.title,
        chapter=chapter,
        passages=[(solution, list(some)) for solution, some in passages],
        has_title=any("<h1" in block.source for block in blocks),
        contents=headings(blocks),
        changed=stated(run.changed),
        parameters=stated(run.values | worked_out),
        left_out=len(notebook.cells) - len(shown_cells(notebook, run)) if chapter.is_own else 0,
        versions=found["versions"] or ({} if chapter.is_own else versions()),
        command=command or command_for(run),
        notebook=f"data:application/x-ipynb+json;base64,{download}",
        name=run.name,
        alone=alone,
        is_listed=bool(run.suffix) and (not alone or "sweep" in more),
        in_book=in_book,
        **more,
    )
