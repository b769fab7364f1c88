"""An executed notebook as a page, and the pages that list a folder of them."""

import base64
import html
import json
import re
import shlex
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from gmapp.reports import catalog, exports
from gmapp.reports.blocks import blocks_of, fill, headings
from gmapp.reports.planning import Run
from gmapp.reports.results import collected
from gmapp.reports.saving import write
from gmlib._book.records import versions

_LINK = re.compile(r'data-chapter="(\w+)(#[^"]*)?" href="[^"]*"')


def stated(parameters: dict[str, Any]) -> str:
    """Return parameters as a reader would write them."""
    return ", ".join(f"{name} = {value!r}" for name, value in parameters.items())


def command_for(run: Run) -> str:
    """Return the command that makes a run's page."""
    words = ["gmlib", "report", run.chapter.key]
    for name, value in run.parameters.items():
        words += ["-p", name, value if isinstance(value, str) else repr(value)]
    return shlex.join(words)


def render(notebook: Any, run: Run, *, command: str = "", **extras: Any) -> str:
    """Return the page of an executed notebook.

    With the `command` that made it, it is a page on its own, with no code and no link to the book.
    """
    chapter = run.chapter
    alone = bool(command)
    book = catalog.chapters()
    blocks = blocks_of(notebook, run, code=not alone, alone=alone)
    download = base64.b64encode(exports.as_file(notebook, outputs=False).encode()).decode()
    position = book.index(chapter)
    return fill(
        "page.html",
        title=chapter.title,
        chapter=chapter,
        runs=[(key, list(some)) for key, some in groupby(blocks, lambda b: "solution" in b.tags)],
        contents=headings(blocks),
        previous=book[position - 1] if position else None,
        following=book[position + 1] if position + 1 < len(book) else None,
        changed=stated(run.parameters),
        parameters=stated(chapter.defaults | run.parameters),
        versions=collected(notebook)["versions"] or versions(),
        command=command or command_for(run),
        notebook=f"data:application/x-ipynb+json;base64,{download}",
        name=run.name,
        alone=alone,
        **extras,
    )


def linked(page: str, folder: Path) -> str:
    """Point each link at its page, or at the index while that page is not built."""

    def link(match: re.Match[str]) -> str:
        name = match[1]
        fragment = match[2] or ""
        built = (folder / f"{name}.html").exists()
        target = f"{name}.html{fragment}" if built else f"index.html#{name}"
        return f'data-chapter="{name}{fragment}" href="{target}"'

    return _LINK.sub(link, page)


def publish(notebook: Any, run: Run, folder: Path, *, results: bool = False) -> Path:
    """Write a run's page, and beside it any table that it offers, and its results if asked."""
    path = folder / f"{run.name}.html"
    offered = [o.metadata["csv"] for o in exports.outputs_of(notebook) if "csv" in o.metadata]
    page = render(notebook, run, csv=f"{run.name}.csv" * bool(offered))
    if results:
        exports.write_results(notebook, folder / run.name)
    for table in offered[:1]:
        write(folder / f"{run.name}.csv", table)
    write(path, linked(page, folder))
    return path


def _sections(page: str) -> list[list[str]]:
    """Return the id, the heading and the words of each section of a page."""
    main = page.partition("<main")[2].partition("</main>")[0]
    main = re.sub(r"(?s)<(mjx-container|script|pre|summary)\b.*?</\1>", " ", main)
    pieces = re.split(r'<h[123] id="(.*?)">(.*?)</h[123]>', main)[1:]
    text = [" ".join(html.unescape(re.sub(r"<[^>]*>", " ", piece)).split()) for piece in pieces]
    return [text[k : k + 3] for k in range(0, len(text), 3)]


def finish(folder: Path, runs: Sequence[Run] = ()) -> None:
    """Bring the lists of a folder's pages up to date, and the links between them.

    Runs with parameters have a list of their own, so that they change no page of the book.
    """
    variants = []
    sections = {}
    for chapter in catalog.chapters():
        default = folder / f"{chapter.name}.html"
        for path in [default, *sorted(folder.glob(f"{chapter.name}--*.html"))]:
            page = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
            if (updated := linked(page, folder)) != page:
                write(path, updated)
            if path == default and page:
                sections[chapter.name] = [f"{chapter.number} {chapter.title}", _sections(page)]
            elif found := re.search(r'<code id="run-parameters">(.*?)</code>', page):
                variants.append((chapter, path.name, html.unescape(found[1])))
    if variants:
        write(folder / "runs.html", fill("runs.html", title="Runs", variants=variants))
    if not (runs and all(run.parameters for run in runs) and (folder / "index.html").exists()):
        write(folder / "search.js", f"searchIndex({json.dumps(sections, ensure_ascii=False)});\n")
        editions = [name for name in ("book.pdf", "slides.pdf") if (folder / name).exists()]
        index = fill("index.html", title=catalog.TITLE, built=sections, editions=editions)
        write(folder / "index.html", index)
