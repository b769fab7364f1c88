"""What the commands do: run notebooks, and write one edition of them.

Jupyter's libraries are slow to import, so that waits until the kernels have been started.
"""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gmapp.reports import catalog
from gmapp.reports.kernels import Kernels
from gmapp.reports.planning import Run, RunFailed, combinations, name_suffix, refusal
from gmapp.reports.saving import check_writable, locked, write
from gmlib._waiting import waiting

_LOAD_PAGE = """from gmlib import book
from gmapp.page.analysis import Analysis
page = Analysis(study)"""


def _executed(runs: list[Run], kernels: Kernels) -> Iterator[tuple[Run, Any]]:
    """Give each run with its notebook or its failure, and say so as it ends."""
    from gmapp.reports.execution import side_by_side

    start = time.monotonic()
    outcomes = side_by_side(runs, kernels)
    from gmapp.reports.blocks import as_html

    for cell in catalog.read_notebook(runs[-1].chapter.path).cells:  # while the first one runs
        as_html(cell.source, cell.cell_type == "code")
    bar = tqdm(outcomes, total=len(runs), unit="notebook", disable=None)
    for count, (run, outcome) in enumerate(bar, start=1):
        state = "FAILED" if isinstance(outcome, RunFailed) else "done"
        line = f"[{count}/{len(runs)}] {run.name} {state} at {time.monotonic() - start:.0f} s"
        tqdm.write(line, sys.stderr)
        yield run, outcome


def _prepare(folder: Path, runs: list[Run]) -> None:
    for reason in filter(None, map(refusal, runs)):
        raise ValueError(reason)
    folder.mkdir(parents=True, exist_ok=True)
    check_writable(folder)


def build_pages(
    chosen: list[Run], sweeps: dict[str, str], folder: Path, *, results: bool
) -> Iterator[Path | RunFailed]:
    """Give each file as it is written, and each failure. A sweep goes on past a refused value."""
    runs = [run for base in chosen for run in combinations(base, sweeps)]
    reasons = {run.name: refusal(run) for run in runs} if sweeps else {}
    valid = [run for run in runs if not reasons.get(run.name)]
    _prepare(folder, [] if sweeps and valid else runs)
    ended: dict[str, Any] = {k: RunFailed(why, bad_input=True) for k, why in reasons.items() if why}
    with Kernels(len(valid), "pdf svg" * results) as kernels:
        for run, outcome in _executed(valid, kernels):
            from gmapp.reports import pages

            if not isinstance(outcome, RunFailed):
                with locked(folder):
                    yield pages.publish(outcome, run, folder, results=results)
                    pages.finish(folder, [run])
                yield from [folder / run.name] * results
            ended[run.name] = outcome
        yield from (outcome for outcome in ended.values() if isinstance(outcome, RunFailed))
        for base in chosen if sweeps else []:
            from gmapp.reports import pages
            from gmapp.reports.sweeps import summarise

            own = [(run, ended[run.name]) for run in runs if run.chapter == base.chapter]
            yield from summarise(base, sweeps, own, kernels, folder)
            with locked(folder):
                pages.finish(folder, runs)


def build_edition(runs: list[Run], edition: str, folder: Path) -> Iterator[Path | RunFailed]:
    """Write the students' notebooks, or one PDF if every run succeeds."""
    from gmapp.reports import editions

    if edition == "student":
        _prepare(folder / "student", runs)
        for run in runs:
            write(path := folder / "student" / f"{run.name}.ipynb", editions.student_notebook(run))
            yield path
        return
    editions.find_browser()
    name = "book" if len(runs) == len(catalog.chapters()) else "_".join(r.chapter.key for r in runs)
    name = runs[0].chapter.name if len(runs) == 1 else name
    if edition == "slides":
        name = "slides" if name == "book" else f"{name}_slides"
        if not (runs := list(filter(editions.has_slides, runs))):
            raise ValueError("These notebooks have no cell tagged `slide`. Name others, or none.")
    _prepare(folder, runs)
    with Kernels(len(runs), "svg" * (edition == "slides")) as kernels:
        ended = {run.name: outcome for run, outcome in _executed(runs, kernels)}
    if failures := [outcome for outcome in ended.values() if isinstance(outcome, RunFailed)]:
        yield from failures
        return
    printer = editions.slides_pdf if edition == "slides" else editions.book_pdf
    with waiting("Printing"):
        pdf = printer([(run, ended[run.name]) for run in runs])
    write(path := folder / f"{name}{name_suffix(runs[0].parameters)}.pdf", pdf)
    yield path


def build_alone(run: Run, command: str, study: object, path: Path) -> None:
    """Show a finished analysis on one page that needs no other file."""
    with waiting("Drawing the page"), Kernels(1) as kernels:
        from gmapp.reports.execution import code_cell, side_by_side

        notebook = catalog.read_notebook(run.chapter.path)
        kept = [cell for cell in notebook.cells if not catalog.tagged(cell, "book-only")]
        notebook.cells = [code_cell(_LOAD_PAGE, "folded", "load"), *kept]
        outcomes = side_by_side([Run(run.chapter, {})], kernels, notebook, study=study)
        from gmapp.reports import pages

        [(_, outcome)] = outcomes
    if isinstance(outcome, RunFailed):
        raise outcome
    write(path, pages.render(outcome, run, command=command))
