"""The cells of an executed notebook as HTML, for every edition."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

import jinja2
from bs4 import BeautifulSoup
from markupsafe import Markup
from nbconvert.filters import Highlight2HTML, markdown2html_mistune
from pygments.formatters import HtmlFormatter

from gmapp.reports import catalog, maths
from gmapp.reports.planning import Run

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gmapp.reports"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass
class Block:
    """One cell, or a few folded cells in a row."""

    is_code: bool
    source: Markup
    tags: list[str]
    outputs: list[Any]
    fold: str  # the label that the code is folded under, if it is


@cache
def as_html(source: str, is_code: bool) -> Markup:
    """Convert a cell. Links to notebooks are marked, for each edition to point where it will."""
    if is_code:
        return Markup(Highlight2HTML()(source, "python"))  # type: ignore[no-untyped-call]
    soup = BeautifulSoup(markdown2html_mistune(source), "html.parser")
    for anchor in soup.select("a.anchor-link"):
        anchor.decompose()
    for link in soup.select("a[href]"):
        if target := re.fullmatch(r"(\w+)\.ipynb(#.*)?", str(link["href"])):
            link.attrs = {"data-chapter": target[1] + (target[2] or ""), "href": ""}
    for table in soup.select("table"):
        table.wrap(soup.new_tag("div", attrs={"class": "scroll"}))
    return maths.typeset(str(soup))


def blocks_of(notebook: Any, run: Run, *, code: bool = True, alone: bool = False) -> list[Block]:
    """Return the cells that a run shows. Unless it stands alone, figures have its number too."""
    blocks = list[Block]()
    figures = count(1)
    number = "" if alone else run.chapter.number
    for cell in notebook.cells:
        if catalog.tagged(cell, "default-case") and not run.is_default_case:
            continue
        tags = cell.metadata.get("tags", [])
        is_code = cell.cell_type == "code"
        outputs = [dict(output) for output in cell.get("outputs", []) if _is_shown(output)]
        for output in (output for output in outputs if "image/png" in output.get("data", {})):
            output["number"] = (f"{int(number)}." if number else "") + str(next(figures))
        fold = "Parameters and set-up" if "parameters" in tags else "Code" * ("folded" in tags)
        source = as_html(cell.source, is_code)
        unused = "optional" in tags and not outputs
        if unused or "injected-parameters" in tags or (fold and not code):
            source = Markup()
            fold = ""
        if fold and blocks and blocks[-1].fold and not blocks[-1].outputs:
            earlier = blocks.pop()
            source = earlier.source + source
            fold = earlier.fold
        if source or outputs:
            blocks.append(Block(is_code, source, tags, outputs, fold))
    return blocks


def _is_shown(output: Any) -> bool:
    """Leave out what a run records, and the copy of a caption that is for JupyterLab."""
    about = output.get("metadata", {})
    return "image/png" in about or not {"gmlib", "caption"} & set(about)


def headings(blocks: list[Block]) -> list[tuple[str, str, Markup]]:
    """Return the level, the id and the content of each section's heading."""
    prose = "".join(block.source for block in blocks if not block.is_code)
    found = re.findall(r'<(h[23]) id="(.*?)">(.*?)</\1>', prose)
    return [(level, Markup(anchor), Markup(words)) for level, anchor, words in found]


def fill(template: str, **values: Any) -> str:
    """Return a whole page."""
    code_style = Markup(HtmlFormatter(style="friendly").get_style_defs(".highlight"))  # type: ignore[no-untyped-call]
    shared = {"book": catalog.TITLE, "parts": catalog.parts(), "code_style": code_style}
    page = _TEMPLATES.get_template(template).render(shared | values)
    # A screen reader would announce an empty corner of a table as a header.
    return maths.with_glyphs(re.sub(r"<th\b[^>]*></th>", "<td></td>", page))
