"""Running notebooks through papermill."""

import logging
import multiprocessing
import pickle
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from typing import Any

import nbformat
import papermill

from gmapp.reports.catalog import read_notebook
from gmapp.reports.kernels import Kernels
from gmapp.reports.planning import Run, RunFailed

logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are reported by us


def code_cell(source: str = "", tag: str = "", identifier: str = "injected") -> Any:
    """Return a new cell. Its id is not random, so that a notebook is the same in every run."""
    return nbformat.v4.new_code_cell(source, id=identifier, metadata={"tags": tag.split()})  # type: ignore[no-untyped-call]


def prepared(run: Run) -> Any:
    """Return a run's notebook with its parameters in place, and no outputs."""
    notebook = read_notebook(run.chapter.path)
    return _steady(papermill.execute_notebook(notebook, None, run.parameters, prepare_only=True))


def _steady(notebook: Any) -> Any:
    """Take out of a notebook all that differs between two runs of it, such as times."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.pop("papermill", None)
    for cell in notebook.cells:
        cell.metadata = {"tags": tags} if (tags := cell.metadata.get("tags")) else {}
        if tags == ["injected-parameters"]:
            cell.id = "injected"
    return notebook


def execute(run: Run, kernels: Kernels, notebook: Any = None, **variables: object) -> Any:
    """Return an executed notebook, or else why it failed. `variables` are set in the kernel.

    Given a `notebook`, it runs that in place of the chapter's own.
    """
    notebook = notebook or read_notebook(run.chapter.path)
    name = run.chapter.name
    if all(cell.cell_type != "code" for cell in notebook.cells):
        return notebook
    try:
        with kernels.borrowed() as kernel:
            if variables:
                (path := kernel.folder / "variables").write_bytes(pickle.dumps(variables))
                load = f"globals().update(__import__('pickle').load(open({str(path)!r}, 'rb')))"
                notebook.cells.insert(0, code_cell(load, "injected-parameters"))
            # A busy machine can take over the default 4 s to pass on a figure.
            options = {"progress_bar": False, "km": kernel, "iopub_timeout": 60}
            notebook = papermill.execute_notebook(notebook, None, run.parameters, **options)
    except papermill.PapermillExecutionError as error:
        lines = [line for line in error.source.splitlines() if line[:1] not in "#"]
        return RunFailed(
            f"{name} failed in cell {error.cell_index + 1 - bool(run.parameters)}, which starts "
            f"`{lines[0]}`. {error.ename}: {error.evalue}",
            bad_input=error.ename == "ValueError",
        )
    except Exception as error:  # the kernel died or never started, which has no one type
        return RunFailed(f"{name} failed: {error}.{kernels.last_words()}")
    from nbconvert.preprocessors import CoalesceStreamsPreprocessor  # loaded during the run

    # The kernel splits printed text by the clock. Joined, the same run gives the same page.
    return _steady(CoalesceStreamsPreprocessor().preprocess(notebook, {})[0])  # type: ignore[no-untyped-call]


def side_by_side(
    runs: Sequence[Run], kernels: Kernels, notebook: Any = None, **variables: object
) -> Iterator[tuple[Run, Any]]:
    """Start the runs now, and give each with what `execute` returns, as they end.

    The main thread only waits, in short spells: a signal that lands on another does not wake it.
    """

    def one(run: Run) -> tuple[Run, Any]:
        return run, execute(run, kernels, notebook, **variables)

    pool = ThreadPool(kernels.count)
    ending = pool.imap_unordered(one, runs[::-1])  # the later notebooks take longest
    pool.close()

    def waited() -> tuple[Run, Any]:
        while True:
            with suppress(multiprocessing.TimeoutError):
                return ending.next(timeout=0.05)

    return (waited() for _ in runs)
