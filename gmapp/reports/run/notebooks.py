"""A notebook before and after a run, and as a file."""

import copy
import hashlib
import json
from itertools import groupby
from typing import Any

import nbformat

from gmapp.book.parameters import tagged
from gmapp.book.records import as_json, versions
from gmapp.reports.run import catalog
from gmapp.reports.run.catalog import Chapter
from gmapp.reports.run.planning import Run

_TAGS = {"parameters", "solution", "folded", "optional", "default-case", "raises-exception"}
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}


def code_cell(source: str = "", tag: str = "", identifier: str = "injected") -> Any:
    """Return a new cell. Its id is not random, so that a notebook is the same in every run."""
    return nbformat.v4.new_code_cell(source, id=identifier, metadata={"tags": tag.split()})  # type: ignore[no-untyped-call]


def opened(chapter: Chapter) -> Any:
    """Read a notebook. A user's gets what other programs, or older ones, may have left out."""
    notebook = catalog.read_notebook(chapter.path)
    if not chapter.is_own:
        return notebook
    notebook.nbformat_minor = max(notebook.get("nbformat_minor", 0), 5)
    notebook.metadata["kernelspec"] = _KERNEL | notebook.metadata.get("kernelspec", {})
    notebook.cells = [c for c in notebook.cells if not tagged(c, "papermill-error-cell-tag")]
    identifiers = [cell.get("id") for cell in notebook.cells]
    for position, cell in enumerate(notebook.cells):
        if not cell.get("id") or identifiers.count(cell.id) > 1:
            cell.id = f"cell-{position}"
        if tags := cell.metadata.get("tags"):
            known = (tag.lower() if str(tag).lower() in _TAGS else tag for tag in tags)
            cell.metadata.tags = list(dict.fromkeys(known))
        if cell.cell_type == "code":
            cell.setdefault("outputs", [])
            cell.setdefault("execution_count", None)
    return notebook


def with_parameters(notebook: Any, run: Run) -> Any:
    """Add a run's parameters after the cell of defaults, in the cell that papermill would add."""
    if run.parameters:
        lines = [f"{name} = {value!r}\n" for name, value in run.changed.items()]
        injected = code_cell("".join(["# Parameters\n", *lines]), "injected-parameters")
        cells = [cell for cell in notebook.cells if not tagged(cell, "injected-parameters")]
        position = max(k for k, cell in enumerate(cells) if tagged(cell, "parameters"))
        cells.insert(position + 1, injected)
        notebook.cells = cells
    return notebook


def _with_whole_streams(outputs: list[Any]) -> list[Any]:
    """Join the printed text that a kernel splits by the clock, and drop what is typed over."""
    joined = []
    for stream, some in groupby(outputs, lambda output: output.get("name")):
        first, *others = some
        if stream:
            lines = "".join(output.text for output in [first, *others]).split("\n")
            first.text = "\n".join(line.rstrip("\r").rpartition("\r")[2] for line in lines)
        joined += [first] if stream else [first, *others]
    return joined


def checksums(notebook: Any) -> dict[str, str]:
    """Return checksums of the code and of what it showed, which tell an edit from a rerun."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    shown = [o.get("text") or o.get("data") for cell in cells for o in cell.outputs]
    parts = {"code": [cell.source for cell in cells], "outputs": shown}
    texts = {name: json.dumps(part, sort_keys=True).encode() for name, part in parts.items()}
    return {name: hashlib.sha256(text).hexdigest()[:16] for name, text in texts.items()}


def finished(notebook: Any, run: Run, *, has_just_run: bool = True) -> Any:
    """Take out of an executed notebook all that differs between two runs, and say what it is."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        tags = cell.metadata.get("tags")
        cell.metadata = {"tags": tags} if tags else {}
        if cell.cell_type == "code":
            cell.outputs = _with_whole_streams(cell.outputs)

    about = {"notebook": run.chapter.name, "parameters": as_json(run.values)}
    if has_just_run:
        about["versions"] = versions()
        about["checksums"] = checksums(notebook)
    notebook.metadata["gmlib"] = notebook.metadata.get("gmlib", {}) | about
    return notebook


def _default_case_of_the_book(notebook: Any) -> set[str]:
    """Return the passages on a chapter's default case, if this notebook has changed its code."""
    sources = {cell.source for cell in notebook.cells}
    passages = set()
    for chapter in catalog.chapters():
        cells = catalog.cells_of(chapter.path)
        code = [c for c in cells if c["cell_type"] == "code" and not tagged(c, "solution")]
        if not {cell["source"] for cell in code} <= sources:
            passages |= {cell["source"] for cell in cells if tagged(cell, "default-case")}
    return passages


def shown_cells(notebook: Any, run: Run) -> list[Any]:
    """Return the cells that are true of a run."""
    if not run.is_default_case:
        return [cell for cell in notebook.cells if not tagged(cell, "default-case")]
    untrue = _default_case_of_the_book(notebook) if run.chapter.is_own else set()
    return [c for c in notebook.cells if not (tagged(c, "default-case") and c.source in untrue)]


def outputs_of(notebook: Any) -> list[Any]:
    """Return the outputs that have data and metadata, which printed text has not."""
    return [o for cell in notebook.cells for o in cell.get("outputs", []) if "metadata" in o]


def labels_in(notebook: Any) -> dict[str, str]:
    """Return the labels that a run recorded for a user's own indices."""
    labels: dict[str, str] = {}
    for output in outputs_of(notebook):
        labels |= output.metadata.get("labels", {})
    return labels


def _collapse(cell: Any) -> None:
    """Have JupyterLab open a cell collapsed if its tags fold it on the page."""
    is_solution = tagged(cell, "solution")
    if is_solution or tagged(cell, "folded"):
        cell.metadata["jupyter"] = {"source_hidden": True}
    if is_solution and cell.cell_type == "code":
        cell.metadata["jupyter"]["outputs_hidden"] = True
        cell.metadata["collapsed"] = True  # the older name, which JupyterLab keeps in step


def as_file(notebook: Any, *, outputs: bool) -> str:
    """Return the text of a notebook file, without what only served this run."""
    notebook = copy.deepcopy(notebook)
    notebook.metadata.pop("files_read", None)
    notebook.metadata.pop("files_written", None)
    for output in outputs_of(notebook):
        for key in ("copies", "subject", "csv"):
            output.metadata.pop(key, None)
    if not outputs:
        notebook.metadata.pop("gmlib", None)
        notebook.metadata.pop("language_info", None)  # which has the version of Python that ran it
    for cell in notebook.cells:
        _collapse(cell)
        if cell.cell_type == "code" and not outputs:
            cell.outputs = []
            cell.execution_count = None
    return str(nbformat.v4.writes(notebook)) + "\n"  # type: ignore[no-untyped-call]
