"""Long work: a progress bar in a terminal, more than one core, and a limit."""

import io
import multiprocessing
import os
import platform
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from functools import partial
from itertools import chain, islice, starmap
from typing import Any, TypeVar
from uuid import uuid4

import joblib
import numpy as np
from tqdm import tqdm

Item = TypeVar("Item")
# Resampling more values or samples than this repays the start of other processes.
MANY_VALUES = 40_000
MANY_SAMPLES = 300
MOST_VALUES = 1e11  # that an index with no shortcut may be given in one call
_RECORDING = threading.Lock()  # a process has one set of filters for its warnings


def _watched() -> bool:
    """Whether standard error is a terminal that this process has to itself."""
    is_main = multiprocessing.current_process().name == "MainProcess"
    return is_main and bool(getattr(sys.stderr, "isatty", bool)())


def tracked(items: Iterable[Item], unit: str, total: int | None = None) -> Iterable[Item]:
    """Show a bar in a terminal after the first second."""
    total = len(items) if isinstance(items, Sized) else total
    if total == 1 or not _watched():
        return items
    return tqdm(items, total=total, unit=unit, delay=1, leave=False, miniters=1)


class _CellOutput(io.StringIO):
    """An output of a notebook's cell that shows the last line written, and so ends up empty."""

    def __init__(self, shell: Any) -> None:
        super().__init__()
        self._publish = partial(shell.display_pub.publish, transient={"display_id": uuid4().hex})
        self._is_shown = False

    def write(self, text: str) -> int:
        if (line := text.strip()) or self._is_shown:
            self._publish({"text/plain": line} if line else {}, update=self._is_shown)
            self._is_shown = True
        return len(text)


def progress_bar(total: int, unit: str, progress: bool | None) -> "tqdm[Any]":
    """Return a bar: if asked for, or by default after a second wherever a person is watching."""
    if progress is not None:
        return tqdm(total=total, unit=unit, disable=not progress)
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    # JupyterLab lets its user type. nbval and papermill do not.
    is_live = getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin")
    file = _CellOutput(shell) if is_live else None
    is_watched = is_live or _watched()
    return tqdm(total=total, unit=unit, file=file, delay=1, leave=False, disable=not is_watched)


def check_work(values: float, work: str, way_out: str) -> None:
    """Refuse what could take hours. The limit is a size, so that every machine refuses the same."""
    if values > MOST_VALUES:
        raise ValueError(
            f"{work} would go through {values:.1e} values, and the limit is {MOST_VALUES:.0e}. "
            f"{way_out}"
        )


def workers_for(samples: Sequence[Sized]) -> int | None:
    """Use every core to resample much data, unless `joblib.parallel_config` says how many."""
    is_much = len(samples) > MANY_SAMPLES or sum(map(len, samples)) > MANY_VALUES
    unset = joblib.parallel.get_active_backend()[1] is None
    return min(joblib.cpu_count(), 8) if unset and is_much else None


def _with_warnings(
    task: Callable[..., Item], job: tuple[Any, ...], caller: tuple[str, int]
) -> tuple[Item, list[tuple[str, type[Warning]]]]:
    """Run a job. In another process than the caller's, keep its warnings to take back."""
    if _this_process() == caller:
        return task(*job), []
    with _RECORDING, warnings.catch_warnings(record=True, action="default") as caught:
        return task(*job), [(str(one.message), one.category) for one in caught]


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


def _workers_agree(probe: Callable[[], Any], workers: int | None) -> bool:
    """Say whether a worker gets the caller's answer from a user's code.

    That code may use a variable that stays behind, or an object that a pickle changes.
    """
    here = probe()
    try:
        job = joblib.delayed(_with_warnings)(probe, (), _this_process())
        [(there, _)] = joblib.Parallel(workers)([job])
    except Exception:  # it works here, so the fault lies in the journey
        return False
    return bool(np.allclose(here, there, rtol=1e-10, atol=0, equal_nan=True))


def in_parallel(
    task: Callable[..., Item],
    jobs: Iterable[tuple[Any, ...]],
    workers: int | None,
    probe: Callable[[], Any],
) -> Iterator[Item]:
    """Run a task on each tuple of arguments through joblib, and give the results in order.

    `probe` returns a few numbers from any code of the user's that the task runs. If a worker's
    differ, the work stays in this process.
    """
    jobs = iter(jobs)
    first = list(islice(jobs, 2))
    jobs = chain(first, jobs)
    is_shared = len(first) > 1 and joblib.effective_n_jobs(workers) > 1
    if not is_shared or not _workers_agree(probe, workers):
        yield from starmap(task, jobs)
        return
    # Some backends, such as "multiprocessing", can only hand over all the results at the end.
    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    parallel = joblib.Parallel(workers, return_as="generator" if streams else "list")
    send = joblib.delayed(_with_warnings)
    for result, caught in parallel(send(task, job, _this_process()) for job in jobs):
        for message, category in caught:
            warnings.warn(message, category, stacklevel=2)
        yield result
