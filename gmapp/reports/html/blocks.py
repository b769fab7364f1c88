"""The cells of an executed notebook as the parts of a page."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any

from markupsafe import Markup, escape
from nbconvert.filters import Highlight2HTML

from gmapp.book.parameters import tagged
from gmapp.reports.html import maths, prose, terms
from gmapp.reports.run import solutions
from gmapp.reports.run.catalog import Chapter
from gmapp.reports.run.notebooks import shown_cells
from gmapp.reports.run.outputs import Picture, Words, shown_by
from gmapp.reports.run.planning import Run


@dataclass
class Block:
    """One cell, or a few folded cells in a row."""

    is_code: bool
    source: Markup
    tags: list[str]
    outputs: list[Words | Picture]
    fold: str  # the label that the code is folded under, if it is
    solution: str  # and that of the solution which it is part of


@cache
def _highlighted(source: str) -> Markup:
    return Markup(Highlight2HTML()(source, "python"))  # type: ignore[no-untyped-call]


def as_html(cell: Any, chapter: Chapter, macros: int = 0) -> Markup:
    """Convert a cell's own text. The book's is kept, so this can be done while it runs."""
    if not cell.source.strip():
        return Markup()
    if cell.cell_type == "code":
        return _highlighted(cell.source)
    if cell.cell_type == "raw":
        return Markup("<pre>{}</pre>").format(escape(cell.source))
    return maths.typeset(prose.as_html(cell.source, chapter, cell.get("attachments", {})), macros)


def _fold_of(cell: Any) -> str:
    if cell.cell_type != "code":
        return ""
    if tagged(cell, "parameters"):
        return "Parameters and set-up"
    return "Code" if tagged(cell, "folded") else ""


def blocks_of(notebook: Any, run: Run, *, alone: bool = False) -> list[Block]:
    """Return the cells that a run shows. A page that stands `alone` has no folded code."""
    chapter = run.chapter
    is_chapter = bool(chapter.number) and not alone
    prefix = f"{int(chapter.number)}." if is_chapter else ""
    figures = count(1)
    macros = maths.new_notebook() if chapter.is_own else 0
    link_terms = terms.Linker()
    blocks = list[Block]()
    cells = shown_cells(notebook, run)
    for cell, solution in zip(cells, solutions.labels(cells), strict=True):
        outputs = shown_by(cell)
        for output in outputs:
            if isinstance(output, Picture):
                output.number = f"{prefix}{next(figures)}"
            elif output.kind == "markdown":
                output.content = maths.typeset(prose.as_html(output.content, chapter), macros)

        source = as_html(cell, chapter, macros)
        if cell.cell_type == "markdown" and is_chapter:
            source = Markup(link_terms(str(source)))
        elif chapter.key == "glossary":
            source = Markup(terms.to_definitions(str(source)))

        if solution:  # its fold has the label
            source = Markup(str(source).replace(f"<p><strong>{solution}.</strong></p>", "", 1))

        fold = _fold_of(cell)
        is_unused = tagged(cell, "optional") and not outputs
        if is_unused or tagged(cell, "injected-parameters") or (fold and alone):
            source = Markup()
            fold = ""
        if fold and blocks and blocks[-1].fold and not blocks[-1].outputs:
            earlier = blocks.pop()
            source = earlier.source + source
            fold = earlier.fold
        if source or outputs:
            tags = cell.metadata.get("tags", [])
            blocks.append(Block(cell.cell_type == "code", source, tags, outputs, fold, solution))
    return blocks


def headings(blocks: list[Block]) -> list[tuple[str, str, Markup]]:
    """Return the level, the id and the content of each section's heading."""
    text = "".join(block.source for block in blocks if not block.is_code)
    found = re.findall(r'<(h[23]) id="(.*?)">(.*?)</\1>', text)
    return [(level, Markup(anchor), Markup(words)) for level, anchor, words in found]
