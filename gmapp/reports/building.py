"""What the commands do: run notebooks, and write one edition of them.

Jupyter's libraries are slow to import, so that waits until the kernels have been started.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from gmapp.book.parameters import tagged
from gmapp.reports.errors import RunFailed
from gmapp.reports.run import catalog
from gmapp.reports.run.kernels import Kernels
from gmapp.reports.run.planning import Run, command_for, refusal
from gmapp.reports.run.series import Series
from gmapp.reports.store import seals
from gmapp.reports.store.folder import Folder, listed_results, seal_if_ours
from gmapp.reports.store.inputs import are_unchanged, inputs_of, state_of_folder, token_for
from gmapp.reports.store.saving import write
from gmlib._shared import Note

if TYPE_CHECKING:
    from gmapp.reports.html.site import Site

_LOAD_PAGE = """from gmlib import book
from gmapp.book.own_data.analysis import Analysis
page = Analysis(study)"""


@dataclass
class Built:
    """What a command has to report."""

    paths: list[Path] = field(default_factory=list)
    failures: list[RunFailed] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _load_nbformat() -> None:
    """Import it on a new thread's empty stack, where that takes half the time.

    Its validator builds grammars by deep recursion. From a command's depth, the calls straddle
    two blocks of CPython's stack, and each crossing has the system map and unmap memory.
    """
    loading = threading.Thread(target=import_module, args=["nbformat"], daemon=True)
    loading.start()
    loading.join()


def _refuse_at_once(runs: list[Run]) -> None:
    for reason in filter(None, map(refusal, runs)):
        raise ValueError(reason)


def _kernels(runs: list[Run], formats: str, *, no_run: bool) -> Kernels:
    for_book = not no_run and not all(run.chapter.is_own for run in runs)
    return Kernels(len(runs), formats, for_book=for_book)


def _executed(runs: list[Run], kernels: Kernels, *, no_run: bool) -> Iterator[tuple[int, Any]]:
    """Start the runs now, and give each one's position with its notebook or its failure."""
    _load_nbformat()
    from gmapp.reports.run.execution import side_by_side
    from gmapp.reports.run.outcomes import as_it_ran

    if no_run or not runs:
        return enumerate(map(as_it_ran, runs))
    return _announced(side_by_side(runs, kernels), runs, start=time.monotonic())


def _announced(
    outcomes: Iterator[tuple[int, Any]], runs: list[Run], start: float
) -> Iterator[tuple[int, Any]]:
    """Say in the terminal when each run ends."""
    from gmapp.reports.html.blocks import as_html

    first = runs[-1].chapter
    for cell in [] if first.is_own else catalog.read_notebook(first.path).cells:  # while it runs
        as_html(cell, first)
    bar = tqdm(outcomes, total=len(runs), unit="notebook", disable=None)
    for count, (position, outcome) in enumerate(bar, start=1):
        state = "FAILED" if isinstance(outcome, RunFailed) else "done"
        seconds = time.monotonic() - start
        line = f"[{count}/{len(runs)}] {runs[position].name} {state} at {seconds:.0f} s"
        tqdm.write(line, sys.stderr)
        yield position, outcome


def _warnings_of(notebook: Any) -> list[Note]:
    from gmapp.book.results import collected

    found = collected(notebook)
    errors = [f"A cell shows the error {found['error']}"] if "error" in found else []
    return list(map(Note.warning, [*found.get("warnings", []), *errors]))


@dataclass
class _Job:
    """A run that is to become a page, and how it has ended so far."""

    run: Run
    page: Path
    with_results: bool
    inputs: seals.Seal = field(default_factory=dict)  # as they were before it started
    beside: str = ""  # and the state of a user's notebook's folder
    summary: seals.Seal | None = None
    failure: RunFailed | None = None


def _job(run: Run, folder: Folder, *, results: bool) -> _Job:
    page = folder.place_of(run, ".html")
    # Results that are already there are renewed, or they would disagree with the new page.
    has_results = bool(listed_results(page.with_suffix("")).get("files"))
    return _Job(run, page, with_results=results or has_results)


def _note_folders(jobs: list[_Job]) -> None:
    """Note the state of each user's notebook's folder, but for what its runs wrote there."""
    for chapter, some in groupby(jobs, lambda job: job.run.chapter):
        own = list(some)
        if chapter.is_own:
            written = {token for job in own for token in seals.peek(job.page).get("written", [])}
            state = state_of_folder(chapter, written)
            for job in own:
                job.beside = state


def _earlier_summary(job: _Job, folder: Folder) -> seals.Seal | None:
    """Return the summary of a run that has finished with the same inputs, and is still whole."""
    seal = seal_if_ours(job.page, folder.identity(job.run))
    if not are_unchanged(seal.get("inputs", {}), job.run, seal.get("written", [])):
        return None
    is_folder_unchanged = bool(job.beside) and job.beside == seal.get("beside_it")
    if job.run.chapter.is_own and not is_folder_unchanged:
        folder.note("A file in the notebook's folder may have changed, so no run of it is kept.")
        return None
    target = job.page.with_suffix("")
    files = listed_results(target).get("files", {})
    if job.with_results and not (files and all((target / name).exists() for name in files)):
        return None
    return dict(seal["summary"])


def _publish(job: _Job, notebook: Any, site: "Site", *, no_run: bool) -> None:
    from gmapp.reports.html.sweeps import summary_of

    summary = summary_of(notebook)
    # The last digits depend on the processor, and a page of the book is never part of a sweep.
    about: seals.Seal = {"summary": {} if job.run.is_of_the_book else summary}
    command = command_for(job.run)
    if no_run:
        command += " --no-run"
    else:
        # What was noted before the run counts, since a file may be edited while it lasts.
        chapter = job.run.chapter
        written = [token_for(path, chapter) for path in notebook.metadata.get("files_written", [])]
        read = inputs_of(job.run, notebook.metadata.get("files_read", []), written)["files"]
        files = {name: job.inputs["files"].get(name, read[name]) for name in read}
        about["inputs"] = job.inputs | {"files": files}
        if chapter.is_own:
            about |= {"beside_it": job.beside, "written": written}
    job.page = site.publish(notebook, job.run, about, results=job.with_results, command=command)
    job.summary = summary
    for warning in _warnings_of(notebook):
        site.folder.note(warning)


def _summarise(
    base: Run, series: Series, jobs: list[_Job], kernels: Kernels, site: "Site"
) -> list[Path]:
    from gmapp.reports.html.sweeps import Finished, summarise

    own = [job for job in jobs if job.run.chapter is base.chapter]
    ended = [(job.run, job.failure or Finished(job.page, job.summary or {})) for job in own]
    return summarise(base, series, ended, kernels, site)


def build_pages(
    chosen: list[Run],
    series: Series,
    path: Path,
    *,
    results: bool = False,
    no_run: bool = False,
    resume: bool = False,
) -> Built:
    """Write a page for each run, and a summary of a sweep, which goes on past a refused value."""
    runs = [run for base in chosen for run in series.runs(base)]
    reasons = list(map(refusal, runs))
    if any(reasons) and (all(reasons) or not series):
        raise ValueError(next(filter(None, reasons)))
    folder = Folder(path)
    folder.create()

    # Names are given out in order, so they do not depend on which run ends first.
    jobs = [_job(run, folder, results=results) for run in runs]
    if not no_run:
        _note_folders(jobs)
    pending: list[_Job] = []
    for job, reason in zip(jobs, reasons, strict=True):
        if reason:
            job.failure = RunFailed(reason, bad_input=True)
        elif resume and (summary := _earlier_summary(job, folder)) is not None:
            job.summary = summary
        else:
            job.inputs = inputs_of(job.run)
            pending.append(job)
    if resume:
        kept = sum(job.summary is not None for job in jobs)
        folder.note(f"Kept {kept:,} of the {len(runs):,} runs, which had finished.")

    built = Built(notes=folder.notes)
    to_run = [job.run for job in pending]
    formats = "pdf svg bare.pdf" if any(job.with_results for job in jobs) else ""
    with _kernels(to_run, formats, no_run=no_run) as kernels:
        outcomes = _executed(to_run, kernels, no_run=no_run)
        from gmapp.reports.html.site import Site  # while they run

        site = Site(folder)
        try:
            for position, outcome in outcomes:
                job = pending[position]
                if isinstance(outcome, RunFailed):
                    job.failure = outcome
                else:
                    _publish(job, outcome, site, no_run=no_run)
            for base in chosen if series else []:
                built.paths += _summarise(base, series, jobs, kernels, site)
        finally:
            site.finish()

    for job in jobs:
        if job.failure:
            built.failures.append(job.failure)
            continue
        built.paths.append(job.page)
        if job.with_results:
            built.paths.append(job.page.with_suffix(""))
    for job in pending:
        if job.with_results and not results and not job.failure:
            folder.note(f"The results in {job.page.with_suffix('')} are renewed with the page.")
    return built


def build_handouts(runs: list[Run], path: Path) -> Built:
    """Write the students' notebooks."""
    _load_nbformat()
    from gmapp.reports.export.handouts import handout

    _refuse_at_once(runs)
    folder = Folder(path / "student")
    folder.create()
    paths = [folder.place_of(run, ".ipynb") for run in runs]
    # A handout links only to those that are handed out with it: the ones with its parameters.
    together: dict[str, dict[str, str]] = {}
    for run, target in zip(runs, paths, strict=True):
        together.setdefault(run.suffix, {})[run.chapter.name] = target.name
    for run, target in zip(runs, paths, strict=True):
        content = handout(run, together[run.suffix])
        write(target, seals.sealed(content, ".ipynb", {"of": folder.identity(run)}))
    return Built(paths, notes=folder.notes)


def _name_of_pdf(runs: list[Run], edition: str) -> str:
    """Return the name of a book or of slides, without what its parameters add."""
    if {run.chapter.path for run in runs} == {chapter.path for chapter in catalog.chapters()}:
        return "slides" if edition == "slides" else "book"
    name = runs[0].chapter.name
    if len(runs) > 1:
        name = "_".join(run.chapter.number or run.chapter.name for run in runs)
    return f"{name}_slides" if edition == "slides" else name


def _write_pdf(ended: list[tuple[Run, Any]], name: str, edition: str, folder: Folder) -> Path:
    from gmapp.reports.printing import lecture, textbook, typst

    compose = lecture.document if edition == "slides" else textbook.document
    pdf, notes = typst.typeset(compose(ended))
    first, _ = ended[0]
    identity = " ".join(folder.identity(run) for run, _ in ended)
    if name in ("book", "slides") and not first.suffix:
        identity = name
    target = folder.place(f"{name}{first.suffix}.pdf", identity)
    write(target, seals.sealed(pdf, ".pdf", {"of": identity}))
    for note in [*(one for _, notebook in ended for one in _warnings_of(notebook)), *notes]:
        folder.note(note)
    return target


def build_pdfs(
    chosen: list[Run], series: Series, edition: str, path: Path, *, are_named: bool, no_run: bool
) -> Built:
    """Write some notebooks as one book or lecture for each setting whose runs all succeed."""
    from gmapp.reports.printing import lecture

    name = _name_of_pdf(chosen, edition)
    if edition == "slides":
        chosen = lecture.needed(chosen, are_named=are_named)
    books = list(zip(*map(series.runs, chosen), strict=True))
    runs = [run for book in books for run in book]
    _refuse_at_once(runs)
    folder = Folder(path)
    folder.create()
    with _kernels(runs, "bare.pdf", no_run=no_run) as kernels:
        outcomes = dict(_executed(runs, kernels, no_run=no_run))

    built = Built(notes=folder.notes)
    in_order = (outcomes[position] for position in range(len(runs)))
    for book in books:
        ended = [(run, next(in_order)) for run in book]
        if failures := [outcome for _, outcome in ended if isinstance(outcome, RunFailed)]:
            built.failures += failures
        else:
            built.paths.append(_write_pdf(ended, name, edition, folder))
    return built


def recorded_by(runs: list[Run]) -> list[dict[str, Any]]:
    """Run some notebooks, and return the numbers that each records. Nothing is written."""
    from gmapp.book.results import collected

    _refuse_at_once(runs)
    found = {}
    with _kernels(runs, "", no_run=False) as kernels:
        for position, outcome in _executed(runs, kernels, no_run=False):
            if isinstance(outcome, RunFailed):
                raise outcome
            found[position] = collected(outcome)["results"]
    return [found[position] for position in range(len(runs))]


def build_alone(run: Run, command: str, study: object, path: Path, source: str) -> Built:
    """Show a finished analysis on one page that needs no other file. `source` tells its data."""
    with Kernels(1) as kernels:
        _load_nbformat()
        from gmapp.reports.run.execution import side_by_side
        from gmapp.reports.run.notebooks import code_cell

        notebook = catalog.read_notebook(run.chapter.path)
        kept = [cell for cell in notebook.cells if not tagged(cell, "book-only")]
        notebook.cells = [code_cell(_LOAD_PAGE, "folded", "load"), *kept]
        outcomes = side_by_side([Run(run.chapter, {})], kernels, notebook, study=study)
        from gmapp.reports.html import pages

        [(_, outcome)] = outcomes
    if isinstance(outcome, RunFailed):
        raise outcome
    page = pages.render(outcome, run, command=command, alone=True)
    folder = Folder(path.parent)
    identity = f"correct {seals.digest(repr([source, run.parameters]))}"
    # A pipe, or an empty file such as mktemp's, holds nobody's work.
    if os.path.isfile(path) and path.stat().st_size:
        path = folder.place(path.name, identity)
    write(path, seals.sealed(page, ".html", {"of": identity}))
    return Built([path], notes=folder.notes)
