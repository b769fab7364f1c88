"""The book in print, as slides, and as notebooks for students."""

import io
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from markupsafe import Markup
from pypdf import PdfReader, PdfWriter

from gmapp.reports import catalog, pages
from gmapp.reports.blocks import blocks_of, fill, headings
from gmapp.reports.catalog import tagged
from gmapp.reports.execution import code_cell, prepared
from gmapp.reports.exports import as_file
from gmapp.reports.planning import Run
from gmlib._book.records import versions

_BROWSERS = "chromium chromium-browser google-chrome google-chrome-stable chrome msedge"
_QUIET = "first-run pdf-header-footer"
_DISABLED = "gpu quic background-networking component-update sync pdf-tagging"


def find_browser() -> str:
    """Return the path of Chromium or Chrome."""
    chosen = os.environ.get("GMLIB_CHROMIUM")
    names = [chosen] if chosen else _BROWSERS.split()
    if found := next(filter(None, map(shutil.which, names)), ""):
        return found
    problem = (
        f"GMLIB_CHROMIUM is {chosen!r}, which is no program" if chosen else "none is on the PATH"
    )
    raise ValueError(
        f"A PDF is printed by Chromium or Chrome, and {problem}. Install one, as with `apt install "
        "chromium` or from google.com/chrome, or set GMLIB_CHROMIUM to its path."
    )


def _printed(page: str) -> PdfReader:
    flags = [f"--no-{flag}" for flag in _QUIET.split()]
    flags += [f"--disable-{flag}" for flag in _DISABLED.split()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # Chromium will not start as root without it
        flags.append("--no-sandbox")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = Path(scratch, "page.html")
        target = Path(scratch, "page.pdf")
        source.write_text(page, encoding="utf-8", errors="replace")
        flags += [f"--user-data-dir={scratch}/profile", f"--print-to-pdf={target}"]
        command = [find_browser(), "--headless", *flags, source.as_uri()]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if not target.exists():
            raise ValueError(
                f"{command[0]} printed nothing: {done.stderr[-200:].strip()} Set GMLIB_CHROMIUM to "
                "another Chromium or Chrome."
            )
        return PdfReader(io.BytesIO(target.read_bytes()))


def _undated(writer: PdfWriter, title: str) -> bytes:
    writer.metadata = {"/Title": title}
    writer.write(buffer := io.BytesIO())
    return buffer.getvalue()


def book_pdf(ended: Sequence[tuple[Run, Any]]) -> bytes:
    """Print some chapters as one document. Several get a title page and contents."""
    names = {run.chapter.name for run, _ in ended}
    chapters = list[dict[str, Any]]()
    anchors = dict[str, str]()

    def anchor(name: str, fragment: str = "") -> str:
        """Return a short id that is unique in the book. Chromium mangles some characters."""
        return anchors.setdefault(f"{name}#{fragment}", f"a{len(anchors)}")

    def link(found: re.Match[str], name: str) -> str:
        kind, target = found.groups()
        if kind == "data-chapter":
            name, _, target = target.partition("#")
        short = anchor(name, target)
        if name not in names:
            return ""
        return f' id="{short}"' if kind == "id" else f' href="#{short}"'

    for run, notebook in ended:
        name = run.chapter.name
        blocks = blocks_of(notebook, run, code=False)
        for block in (block for block in blocks if not block.is_code):
            own = r' (id|data-chapter|href(?=="#(?!MJX)))="#?([^"]*)"(?: href="")?'
            source = re.sub(own, lambda found, name=name: link(found, name), block.source)  # type: ignore[misc]
            block.source = Markup(source.replace("<details", "<details open"))
        text = [block for block in blocks if "solution" not in block.tags]
        values = (run.chapter.defaults | run.parameters).items()
        parameters = {key: value for key, value in values if value or value == 0}
        chapters.append(
            {"chapter": run.chapter, "id": anchor(name), "parameters": pages.stated(parameters)}
            | {"text": text, "solutions": [block for block in blocks if "solution" in block.tags]}
            | {"sections": [(at, words) for level, at, words in headings(text) if level == "h2"]}
        )

    title = catalog.TITLE if len(ended) > 1 else ended[0][0].chapter.title
    numbers: dict[str, int] = {}
    for _ in range(2 if len(ended) > 1 else 1):  # the first printing finds the page numbers
        shown = {"chapters": chapters, "numbers": numbers, "versions": versions()}
        pdf = _printed(fill("print.html", title=title, **shown))
        places = pdf.named_destinations.items()
        numbers = {at.lstrip("/"): pdf.get_destination_page_number(to) or 0 for at, to in places}
    writer = PdfWriter()
    writer.append(pdf)
    for entry in chapters:
        label = f"{entry['chapter'].number} {entry['chapter'].title}".strip()
        page = numbers[entry["id"]]
        parent = writer.add_outline_item(title=label, page_number=page, is_open=False)
        for at, words in entry["sections"]:
            writer.add_outline_item(title=words.striptags(), page_number=numbers[at], parent=parent)
    return _undated(writer, title)


def has_slides(run: Run) -> bool:
    """Say whether a chapter has a cell tagged `slide`."""
    return any(tagged(cell, "slide") for cell in catalog.read_notebook(run.chapter.path).cells)


def slides_pdf(ended: Sequence[tuple[Run, Any]]) -> bytes:
    """Print the figures, tables and results of the cells tagged `slide`, one to a page."""
    slides = []
    for run, notebook in ended:
        heading = Markup(run.chapter.title)
        for block in blocks_of(notebook, run, code=False):
            heading = [heading, *(words for *_, words in headings([block]))][-1]
            if "slide" in block.tags:
                # Of prose, a slide shows a result's box or a table, with the paper's number.
                kept = r'(?s)<small class="paper.*?</small>|<div class="(?:alert|scroll).*?</div>'
                body = Markup("".join(re.findall(kept, block.source)) or block.source)
                body = Markup(re.sub(r' data-chapter="[^"]*" href=""', "", body))
                shown = {"body": "" if block.is_code else body, "outputs": block.outputs}
                slides.append({"chapter": run.chapter, "heading": heading, **shown})
    changed = pages.stated(ended[0][0].parameters)
    pdf = _printed(fill("slides.html", title=catalog.TITLE, slides=slides, changed=changed))
    return _undated(PdfWriter(clone_from=pdf), catalog.TITLE)


def student_notebook(run: Run) -> str:
    """Return a notebook with an empty cell in place of each solution."""
    notebook = prepared(run)
    cells = list[Any]()
    for solution, some in groupby(notebook.cells, lambda cell: tagged(cell, "solution")):
        cells += [code_cell(identifier=f"answer-{len(cells)}")] if solution else list(some)
    notebook.cells = cells
    return as_file(notebook, outputs=False)
