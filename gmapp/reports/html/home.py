"""The home page."""

from collections.abc import Collection, Mapping

from gmapp.reports.html import maths, pages, prose
from gmapp.reports.run import catalog
from gmapp.reports.run.outputs import pictures_of


def render(built: Collection[str], editions: Mapping[str, str]) -> str:
    """Return the page, given the names of the chapters beside it and the file of each PDF."""
    first = catalog.read_notebook(catalog.chapters()[0].path)
    source = next(cell.source for cell in first.cells if "| Result | What it" in cell.source)
    results = prose.of_the_book(source.partition("</summary>")[2].partition("</details>")[0])
    return pages.fill(
        "index.html",
        title=catalog.TITLE,
        built=built,
        editions=editions,
        picture=pictures_of(first.cells)[0],
        results=maths.typeset(results),
    )
