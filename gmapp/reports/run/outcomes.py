"""Whether a notebook's outputs are those of one whole run of its present code."""

from collections.abc import Mapping
from typing import Any

from gmapp.book.assignments import Code, assignments
from gmapp.book.parameters import as_parameters, tagged
from gmapp.book.records import as_json
from gmapp.book.results import collected
from gmapp.files.doubt import Refusal
from gmapp.reports.errors import RunFailed
from gmapp.reports.run.notebooks import checksums, finished, opened
from gmapp.reports.run.planning import Run
from gmlib._shared import listed, shortened


def _error_in(cell: Any) -> str:
    """Return a cell's error. IPython only prints that of a magic."""
    for output in cell.get("outputs", []):
        if output.output_type == "error":
            advice = ". A run must reach its last cell." if output.ename == "SystemExit" else ""
            return f"{output.ename}: {output.evalue}".rstrip(": ") + advice
        if output.get("name") == "stderr" and "UsageError: " in output.text:
            return str(output.text[output.text.index("UsageError: ") :].strip())
    return ""


def failure(notebook: Any, run: Run, *, has_just_run: bool) -> RunFailed | None:
    """Say at which cell papermill stopped, by its number in the file that was given to it."""
    number = 0
    for cell in notebook.cells:
        number += not tagged(cell, "injected-parameters")
        error = _error_in(cell)
        if cell.metadata.get("papermill", {}).get("exception"):
            has_stopped = has_just_run or bool(error)  # the mark outlives a mend in Jupyter
        else:  # Jupyter goes on after an error, but the book has none, and an exit ends a run
            is_fatal = not run.chapter.is_own or error.startswith("SystemExit")
            has_stopped = bool(error) and is_fatal and not tagged(cell, "raises-exception")
        if has_stopped:
            lines = cell.source.strip().splitlines()
            first = next((line for line in lines if line[:1] not in "#"), "")
            return RunFailed(
                f"{run.chapter.name} failed in cell {number}, which starts "
                f"`{shortened(first, 100)}`.",
                as_parameters(error, run.chapter.defaults),
                bad_input=error.partition(":")[0] in ("ValueError", Refusal.__name__),
            )
    return None


def _are_alike(value: Any, recorded: Any) -> bool:
    if isinstance(value, list) and isinstance(recorded, list):
        return len(value) == len(recorded) and all(map(_are_alike, value, recorded))
    return bool(value == recorded or str(value) == str(recorded))  # a chapter reads 99 as a code


def differing(values: Mapping[str, Any], recorded: Mapping[str, Any]) -> list[str]:
    """Return the parameters that a notebook ran with other values of."""
    known = [name for name in values if name in recorded and not isinstance(values[name], Code)]
    return [name for name in known if not _are_alike(as_json(values[name]), recorded[name])]


def _edited_parameters(notebook: Any, run: Run) -> list[str]:
    """Return those that differ from what papermill or `book.start` recorded."""
    values = run.values
    recorded = {}
    for cell in notebook.cells:
        # Jupyter drops a cell's timings when it runs it again.
        if tagged(cell, "injected-parameters") and cell.metadata.get("execution"):
            given = notebook.metadata.get("papermill", {}).get("parameters", {})
            recorded = {
                k: run.chapter.parse(k, given[k]) for k in given.keys() & run.chapter.defaults
            }
        if started := collected({"cells": [cell]})["parameters"]:
            return differing(values, started)
        if not tagged(cell, "parameters") and not tagged(cell, "injected-parameters"):
            reassigned = assignments(cell.source)
            values = {k: v for k, v in values.items() if k not in reassigned}
    return differing(run.values, as_json(recorded))


def _why_stale(notebook: Any, run: Run) -> str:
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    if waiting := sum(cell.execution_count is None and not cell.outputs for cell in code):
        return f"Of its {len(code)} cells of code, {waiting} have not run"
    if edited := _edited_parameters(notebook, run):
        return f"It ran with another value of {listed(edited)} than it has now"
    now = checksums(notebook)
    then = notebook.metadata.get("gmlib", {}).get("checksums", now)
    if then["code"] != now["code"] and then["outputs"] == now["outputs"]:
        return "Its code has changed since it ran"
    latest = 0
    for cell in code:
        if 0 < (cell.execution_count or 0) < latest:
            return "Its parameters were set after some of the cells below them had run"
        if tagged(cell, "parameters"):
            latest = cell.execution_count or 0
    return ""


def as_it_ran(run: Run) -> Any:
    """Return a notebook that has run already, or else why it has no results."""
    notebook = opened(run.chapter)
    if failed := failure(notebook, run, has_just_run=False):
        return failed
    if reason := _why_stale(notebook, run):
        return RunFailed(
            f"{run.chapter.name} is not as it ran. {reason}. Run all its cells and save "
            "it, or leave out --no-run.",
            bad_input=True,
        )
    return finished(notebook, run, has_just_run=False)
