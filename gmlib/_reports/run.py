"""Running notebooks through papermill."""

import hashlib
import logging
import re
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import joblib
import matplotlib.font_manager  # noqa: F401  Builds the font cache, so no page reports on that.
import papermill
from nbconvert.preprocessors import CoalesceStreamsPreprocessor
from tqdm import tqdm
from traitlets.config import Config

from gmlib._reports import pages
from gmlib._reports.catalog import Chapter


class RunFailed(Exception):
    """A notebook did not run to its end."""

    def __init__(self, message: str, *, bad_input: bool = False) -> None:
        super().__init__(message)
        self.exit_code = 2 if bad_input else 1


def execute(chapter: Chapter, parameters: dict[str, Any]) -> Any:
    """Run a notebook in the current folder, and return it with its outputs."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # failures are reported below
    with tempfile.TemporaryDirectory() as scratch:
        # Local sockets, so that the kernel opens no port. Windows has none.
        local = {"transport": "ipc", "ip": str(Path(scratch) / "kernel")}
        try:
            notebook = papermill.execute_notebook(
                # papermill reads a path as a template.
                str(chapter.path).replace("{", "{{").replace("}", "}}"),
                None,
                parameters,
                kernel_name="python3",
                progress_bar=False,
                # The kernel would log the interrupt that precedes its shutdown as an error.
                extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
                config=Config(KernelManager={} if sys.platform == "win32" else local),
            )
        except papermill.PapermillExecutionError as error:
            first_line = error.source.strip().partition("\n")[0]
            raise RunFailed(
                f"{chapter.name} failed in cell {error.cell_index + 1 - bool(parameters)}, which "
                f"starts `{first_line}`. {error.ename}: {error.evalue}",
                bad_input=error.ename == "ValueError",
            ) from None
        except RuntimeError as error:  # the kernel died, or never started
            raise RunFailed(f"{chapter.name} failed: {error}.") from None
    # The kernel splits printed text by the clock. Joined, the same run gives the same page.
    return CoalesceStreamsPreprocessor().preprocess(notebook, {})[0]  # type: ignore[no-untyped-call]


def _page_name(chapter: Chapter, parameters: dict[str, Any]) -> str:
    """Give each set of parameters a page of its own."""
    if not parameters:
        return chapter.name
    items = sorted(parameters.items())
    words = "-".join(f"{key}-{Path(v).stem if key == 'file' else v}" for key, v in items)
    slug = re.sub(r"[^A-Za-z0-9_.]+", "-", words)[:50].strip("-.")
    return f"{chapter.name}--{slug}-{hashlib.sha256(repr(items).encode()).hexdigest()[:6]}"


def publish(notebook: Any, chapter: Chapter, parameters: dict[str, Any], folder: Path) -> Path:
    """Write an executed notebook's page, and beside it any table that it offers as CSV."""
    path = folder / f"{_page_name(chapter, parameters)}.html"
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    table = next((o.metadata["csv"] for o in outputs if "csv" in o.get("metadata", {})), None)
    downloads = (path.with_suffix(".csv").name,) if table else ()
    page = pages.render(notebook, chapter, parameters, downloads=downloads)
    if table:
        pages.write(path.with_suffix(".csv"), table)
    pages.write(path, pages.linked(page, folder))
    return path


def build(
    runs: list[tuple[Chapter, dict[str, Any]]], folder: Path
) -> tuple[list[Path], list[RunFailed]]:
    """Run notebooks side by side. Returns the pages written, and the failures."""
    folder.mkdir(parents=True, exist_ok=True)
    written, failures, start = [], [], time.monotonic()
    pool = ThreadPoolExecutor(joblib.cpu_count())  # the work is in the kernels
    try:
        # The later notebooks take longest, so they start first.
        futures = {pool.submit(execute, *run): run for run in reversed(runs)}
        for future in tqdm(as_completed(futures), total=len(runs), unit="notebook", disable=None):
            chapter, parameters = futures[future]
            try:
                written.append(publish(future.result(), chapter, parameters, folder))
                state = "done"
            except RunFailed as error:
                failures.append(error)
                state = "FAILED"
            count, seconds = len(written) + len(failures), time.monotonic() - start
            tqdm.write(
                f"[{count}/{len(runs)}] {chapter.name} {state} at {seconds:.0f} s", sys.stderr
            )
    finally:
        pool.shutdown(cancel_futures=True)
        if written:
            pages.finish(folder)
    return sorted(written), failures


def build_alone(chapter: Chapter, parameters: dict[str, Any], path: Path) -> None:
    """Run one notebook into one page that needs no other file."""
    pages.write(path, pages.render(execute(chapter, parameters), chapter, parameters, alone=True))
