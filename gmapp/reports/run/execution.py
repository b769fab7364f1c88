"""Running notebooks through papermill."""

import logging
import multiprocessing
import pickle
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from typing import Any

import papermill

# It replaces itself as it loads, so two threads that import it at once can get the wrong module.
import pygments.formatters
import pygments.lexers  # noqa: F401

from gmapp.book.parameters import as_parameters
from gmapp.files.doubt import Refusal
from gmapp.reports.errors import RunFailed
from gmapp.reports.run.catalog import tagged
from gmapp.reports.run.kernels import Kernel, Kernels
from gmapp.reports.run.notebooks import code_cell, finished, opened, with_parameters
from gmapp.reports.run.planning import Run
from gmlib._shared import shortened

logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are reported by us

# A busy machine can take over the default 4 s to pass on a figure.
_OPTIONS = {"progress_bar": False, "iopub_timeout": 60}


def _failure(run: Run, notebook: Any, position: int, error: Any) -> RunFailed:
    """Say which cell failed, by its number in the file."""
    added = sum(tagged(cell, "injected-parameters") for cell in notebook.cells[:position])
    lines = notebook.cells[position].source.strip().splitlines()
    first = next((line for line in lines if line[:1] not in "#"), "")
    reason = as_parameters(error.evalue, run.chapter.defaults)
    return RunFailed(
        f"{run.chapter.name} failed in cell {position + 1 - added}, which starts "
        f"`{shortened(first, 100)}`.",
        f"{error.ename}: {reason}",
        bad_input=error.ename in ("ValueError", Refusal.__name__),
    )


def _loading(kernel: Kernel, variables: dict[str, object]) -> Any:
    """Return a cell that sets these variables in a kernel."""
    path = kernel.folder / "variables"
    path.write_bytes(pickle.dumps(variables))
    source = f"globals().update(__import__('pickle').load(open({str(path)!r}, 'rb')))"
    return code_cell(source, "injected-parameters", "variables")


def execute(run: Run, kernels: Kernels, notebook: Any = None, **variables: object) -> Any:
    """Return an executed notebook, or else why it failed. `variables` are set in the kernel.

    Given a `notebook`, it runs that in place of the chapter's own.
    """
    chapter = run.chapter
    kernel = None
    try:
        notebook = with_parameters(notebook or opened(chapter), run)
        if all(cell.cell_type != "code" for cell in notebook.cells):
            return finished(notebook, run)
        with kernels.borrowed(chapter.folder if chapter.is_own else None) as kernel:
            if variables:
                notebook.cells.insert(0, _loading(kernel, variables))
            try:
                executed = papermill.execute_notebook(notebook, None, km=kernel, **_OPTIONS)
            except papermill.PapermillExecutionError as error:
                raise _failure(run, notebook, error.cell_index, error) from None
            read = kernel.files_read()
    except RunFailed as failure:
        return failure
    except Exception as error:  # the kernel died or never started, which has no one type
        message = f"{chapter.name} failed: {str(error).rstrip('.')}."
        if kernel and (line := kernel.last_words()):
            message += f" Its last output was: {line}"
        return RunFailed(message)
    executed = finished(executed, run)
    executed.metadata["files_read"] = list(map(str, read))  # no file gets this: see `as_file`
    return executed


def as_it_ran(run: Run) -> Any:
    """Return a notebook that has run already, or else why it has no results."""
    notebook = opened(run.chapter)
    for position, cell in enumerate(notebook.cells):
        errors = [output for output in cell.get("outputs", []) if output.output_type == "error"]
        if errors and not tagged(cell, "raises-exception"):
            # papermill marks a failure with two cells of its own.
            marks = sum(tagged(c, "papermill-error-cell-tag") for c in notebook.cells[:position])
            notebook.cells = [
                c for c in notebook.cells if not tagged(c, "papermill-error-cell-tag")
            ]
            return _failure(run, notebook, position - marks, errors[0])
    code = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    if waiting := sum(cell.execution_count is None and not cell.outputs for cell in code):
        return RunFailed(
            f"Of the {len(code)} cells of code in {run.chapter.name}, {waiting} have not run. "
            "Run them all and save the notebook, or leave out --no-run.",
            bad_input=True,
        )
    return finished(notebook, run, has_just_run=False)


def side_by_side(
    runs: Sequence[Run], kernels: Kernels, notebook: Any = None, **variables: object
) -> Iterator[tuple[int, Any]]:
    """Start the runs now, and give each one's position with what `execute` returns, as they end.

    The main thread only waits, in short spells: a signal that lands on another does not wake it.
    """

    def one(position: int) -> tuple[int, Any]:
        return position, execute(runs[position], kernels, notebook, **variables)

    pool = ThreadPool(kernels.count)
    ending = pool.imap_unordered(one, reversed(range(len(runs))))  # later ones take longest
    pool.close()

    def waited() -> tuple[int, Any]:
        while True:
            with suppress(multiprocessing.TimeoutError):
                return ending.next(timeout=0.05)

    return (waited() for _ in runs)
