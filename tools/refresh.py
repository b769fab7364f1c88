"""Run notebooks and store their outputs in place: `python tools/refresh.py [NAME ...]`."""

import base64
import sys
from concurrent.futures import ThreadPoolExecutor

import joblib
import nbformat

from gmlib._reports import catalog, pages, run

WIDGET = "application/vnd.jupyter.widget-view+json"


def refresh(chapter: catalog.Chapter) -> str | None:
    """Store a notebook's outputs without what changes from run to run. Returns any failure."""
    stored = catalog.read_notebook(chapter.path)
    try:
        executed = run.execute(chapter, {})
    except run.RunFailed as error:
        return str(error)
    for cell, ran in zip(stored.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            cell.execution_count, cell.outputs = ran.execution_count, ran.outputs
            for output in cell.outputs:
                output.get("data", {}).pop(WIDGET, None)  # dead without its kernel
                output.get("metadata", {}).pop("csv", None)  # the report run saves it
    pages.write(chapter.path, nbformat.writes(stored) + "\n")  # type: ignore[no-untyped-call]
    if chapter.number == "00":  # the README shows the book's first picture
        data = [o.get("data", {}) for cell in stored.cells for o in cell.get("outputs", [])]
        picture = next(entry["image/png"] for entry in data if "image/png" in entry)
        pages.write(chapter.path.parents[1] / "docs/problem.png", base64.b64decode(picture))
    print(chapter.name)
    return None


if __name__ == "__main__":
    chosen = [chapter for chapter, _ in catalog.plan(sys.argv[1:], [])]
    with ThreadPoolExecutor(joblib.cpu_count()) as pool:
        sys.exit("\n".join(filter(None, pool.map(refresh, reversed(chosen)))) or 0)
