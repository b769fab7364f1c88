"""What the commands do: run notebooks, and write one edition of them.

Jupyter's libraries are slow to import, so that waits until the kernels have been started.
"""

import os
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tqdm import tqdm

from gmapp.reports import catalog, seals
from gmapp.reports.folder import Folder, listed_results, seal_if_ours
from gmapp.reports.inputs import are_unchanged, inputs_of
from gmapp.reports.kernels import Kernels
from gmapp.reports.planning import Run, RunFailed, combinations, command_for, name_suffix, refusal
from gmapp.reports.saving import write
from gmlib._waiting import waiting

_LOAD_PAGE = """from gmlib import book
from gmapp.page.analysis import Analysis
page = Analysis(study)"""


@dataclass
class Built:
    """What a command has to report."""

    paths: list[Path] = field(default_factory=list)
    failures: list[RunFailed] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _refuse_at_once(runs: list[Run]) -> None:
    for reason in filter(None, map(refusal, runs)):
        raise ValueError(reason)


def _kernels(runs: list[Run], formats: str, *, no_run: bool) -> Kernels:
    for_book = not no_run and not all(run.chapter.is_own for run in runs)
    return Kernels(len(runs), formats, for_book=for_book)


def _executed(runs: list[Run], kernels: Kernels, *, no_run: bool) -> Iterator[tuple[Run, Any]]:
    """Give each run with its notebook or its failure, and say so as it ends."""
    from gmapp.reports.execution import as_it_ran, side_by_side

    if no_run or not runs:
        yield from ((run, as_it_ran(run)) for run in runs)
        return
    start = time.monotonic()
    outcomes = side_by_side(runs, kernels)

    from gmapp.reports.blocks import as_html

    first = runs[-1].chapter
    for cell in catalog.read_notebook(first.path).cells:  # while it runs
        as_html(cell, first)
    bar = tqdm(outcomes, total=len(runs), unit="notebook", disable=None)
    for count, (run, outcome) in enumerate(bar, start=1):
        state = "FAILED" if isinstance(outcome, RunFailed) else "done"
        line = f"[{count}/{len(runs)}] {run.name} {state} at {time.monotonic() - start:.0f} s"
        tqdm.write(line, sys.stderr)
        yield run, outcome


def _warnings_of(notebook: Any) -> list[str]:
    from gmapp.reports.results import collected

    return [f"Warning: {sentence}" for sentence in collected(notebook).get("warnings", [])]


def _has_results(page: Path) -> bool:
    return bool(listed_results(page.with_suffix("")).get("files"))


def _kept(run: Run, page: Path, folder: Folder, *, results: bool) -> seals.Seal | None:
    """Return the summary of a run that has finished with the same inputs, and is still whole."""
    seal = seal_if_ours(page, folder.identity(run), run.parameters) or {}
    if not are_unchanged(seal.get("inputs", {}), run):
        return None
    target = page.with_suffix("")
    files = listed_results(target).get("files", {})
    if results and not (files and all((target / name).exists() for name in files)):
        return None
    return dict(seal["summary"])


def build_pages(
    chosen: list[Run],
    sweeps: dict[str, str],
    path: Path,
    *,
    results: bool = False,
    no_run: bool = False,
    resume: bool = False,
) -> Built:
    """Write a page for each run, and a summary of a sweep, which goes on past a refused value."""
    runs = [run for base in chosen for run in combinations(base, sweeps)]
    reasons = list(map(refusal, runs))
    if any(reasons) and (all(reasons) or not sweeps):
        raise ValueError(next(filter(None, reasons)))
    folder = Folder(path)
    folder.create()
    built = Built(notes=folder.notes)

    # A run is known by its page from here on. Names are given out in order, before any run ends.
    pages = [folder.place_of(run, ".html") for run in runs]
    refused: dict[Path, RunFailed] = {}
    summaries: dict[Path, seals.Seal] = {}
    to_run = []
    for run, page, reason in zip(runs, pages, reasons, strict=True):
        if reason:
            refused[page] = RunFailed(reason, bad_input=True)
        elif resume and (summary := _kept(run, page, folder, results=results)):
            summaries[page] = summary
        else:
            to_run.append(run)
    if resume:
        folder.note(f"Kept {len(summaries):,} of the {len(runs):,} runs, which had finished.")

    # Results that are already there are renewed, or they would disagree with the new page.
    with_results = {page for page in pages if results or _has_results(page)}
    formats = "pdf svg bare.pdf" if with_results else ""
    before = {id(run): inputs_of(run) for run in to_run}  # a file may be edited during the run
    with _kernels(to_run, formats, no_run=no_run) as kernels:
        outcomes = _executed(to_run, kernels, no_run=no_run)
        from gmapp.reports.site import Site
        from gmapp.reports.sweeps import Finished, summarise, summary_of

        site = Site(folder)
        try:
            for run, outcome in outcomes:
                page = folder.place_of(run, ".html")
                if isinstance(outcome, RunFailed):
                    refused[page] = outcome
                    continue
                summaries[page] = summary_of(outcome)
                about = {"summary": summaries[page]}
                command = command_for(run)
                if no_run:
                    command += " --no-run"
                else:
                    inputs = inputs_of(run, outcome.metadata.get("files_read", []))
                    inputs["notebook"] = before[id(run)]["notebook"]
                    inputs["files"] |= before[id(run)]["files"]
                    about["inputs"] = inputs
                site.publish(outcome, run, about, results=page in with_results, command=command)
                for warning in _warnings_of(outcome):
                    folder.note(warning)
                if page in with_results and not results:
                    folder.note(f"The results in {page.with_suffix('')} are renewed with the page.")

            ended: dict[Path, Finished | RunFailed] = dict(refused)
            ended |= {page: Finished(page, summary) for page, summary in summaries.items()}
            for base in chosen if sweeps else []:
                own = [
                    (r, ended[p])
                    for r, p in zip(runs, pages, strict=True)
                    if r.chapter is base.chapter
                ]
                built.paths += summarise(base, sweeps, own, kernels, site)
        finally:
            site.finish()
    built.paths += list(summaries)
    built.paths += [page.with_suffix("") for page in summaries if page in with_results]
    built.failures += refused.values()
    return built


def build_handouts(runs: list[Run], path: Path) -> Built:
    """Write the students' notebooks."""
    from gmapp.reports.handouts import handout

    _refuse_at_once(runs)
    folder = Folder(path / "student")
    folder.create()
    paths = [folder.place_of(run, ".ipynb") for run in runs]
    # A handout links only to those that are handed out with it: the ones with its parameters.
    together: dict[str, dict[str, str]] = {}
    for run, target in zip(runs, paths, strict=True):
        together.setdefault(repr(run.parameters), {})[run.chapter.name] = target.name
    for run, target in zip(runs, paths, strict=True):
        content = handout(run, together[repr(run.parameters)])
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


def build_pdf(runs: list[Run], edition: str, path: Path, *, are_named: bool, no_run: bool) -> Built:
    """Write some notebooks as one book or one lecture, if every run succeeds."""
    from gmapp.reports.printing import book, lecture, typst

    _refuse_at_once(runs)
    name = _name_of_pdf(runs, edition)
    if edition == "slides":
        runs = lecture.needed(runs, are_named=are_named)
    folder = Folder(path)
    folder.create()
    with _kernels(runs, "bare.pdf", no_run=no_run) as kernels:
        ended = {id(run): outcome for run, outcome in _executed(runs, kernels, no_run=no_run)}
    if failures := [outcome for outcome in ended.values() if isinstance(outcome, RunFailed)]:
        return Built(failures=failures)

    compose = lecture.document if edition == "slides" else book.document
    with waiting("Typesetting"):
        pdf, notes = typst.typeset(compose([(run, ended[id(run)]) for run in runs]))
    identity = " ".join(map(folder.identity, runs))
    if name in ("book", "slides") and not runs[0].parameters:
        identity = name
    target = folder.place(f"{name}{name_suffix(runs[0].parameters)}.pdf", identity)
    write(target, seals.sealed(pdf, ".pdf", {"of": identity}))
    warnings = [warning for notebook in ended.values() for warning in _warnings_of(notebook)]
    return Built([target], notes=list(dict.fromkeys([*warnings, *notes, *folder.notes])))


def build_alone(run: Run, command: str, study: object, path: Path) -> Built:
    """Show a finished analysis on one page that needs no other file."""
    with waiting("Drawing the page"), Kernels(1) as kernels:
        from gmapp.reports.execution import side_by_side
        from gmapp.reports.notebooks import code_cell

        notebook = catalog.read_notebook(run.chapter.path)
        kept = [cell for cell in notebook.cells if not catalog.tagged(cell, "book-only")]
        notebook.cells = [code_cell(_LOAD_PAGE, "folded", "load"), *kept]
        outcomes = side_by_side([Run(run.chapter, {})], kernels, notebook, study=study)
        from gmapp.reports import pages

        [(_, outcome)] = outcomes
    if isinstance(outcome, RunFailed):
        raise outcome
    page = pages.render(outcome, run, command=command, alone=True)
    folder = Folder(path.parent)
    # A pipe, or an empty file such as mktemp's, holds nobody's work.
    if os.path.isfile(path) and path.stat().st_size:
        path = folder.place(path.name, "correct")
    write(path, seals.sealed(page, ".html", {"of": "correct"}))
    return Built([path], notes=folder.notes)
