"""Running notebooks through papermill."""

import copy
import logging
import multiprocessing
import pickle
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from typing import Any

# It replaces itself as it loads, so two threads that import it at once can get the wrong module.
import pygments.formatters
import pygments.lexers  # noqa: F401
from papermill.engines import NBClientEngine

from gmapp.reports.errors import RunFailed
from gmapp.reports.run.kernels import Kernel, Kernels
from gmapp.reports.run.notebooks import code_cell, finished, opened, with_parameters
from gmapp.reports.run.outcomes import failure
from gmapp.reports.run.planning import Run

logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are reported by us

# A busy machine can take over the default 4 s to pass on a figure.
_OPTIONS = {"progress_bar": False, "iopub_timeout": 60}


def _loading(kernel: Kernel, variables: dict[str, object]) -> Any:
    """Return a cell that sets these variables in a kernel."""
    path = kernel.folder / "variables"
    path.write_bytes(pickle.dumps(variables))
    source = f"globals().update(__import__('pickle').load(open({str(path)!r}, 'rb')))"
    return code_cell(source, "injected-parameters", "variables")


def _through_papermill(notebook: Any, kernel: Kernel) -> Any:
    """Run a notebook as far as it goes. papermill's engine leaves us to judge its errors."""
    notebook = copy.deepcopy(notebook)
    notebook.metadata["papermill"] = {}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    return NBClientEngine.execute_notebook(notebook, "gmlib", km=kernel, **_OPTIONS)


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
            executed = _through_papermill(notebook, kernel)
            if failed := failure(executed, run, has_just_run=True):
                raise failed  # so that the kernel is not used again
            read, written = kernel.files_opened()
    except RunFailed as failed:
        return failed
    except Exception as error:  # the kernel died or never started, which has no one type
        message = f"{chapter.name} failed: {str(error).rstrip('.')}."
        if kernel and (line := kernel.last_words()):
            message += f" Its last output was: {line}"
        return RunFailed(message)
    executed = finished(executed, run)
    executed.metadata.update(files_read=read, files_written=written)  # `as_file` drops them
    return executed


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
