"""Long work: a progress bar in a terminal, more than one core, and a limit."""

import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

Item = TypeVar("Item")
LONG = 6  # seconds of work that repay the start of other processes
TOO_LONG = 150  # seconds, for work that a user would not expect to be slow
_CLOCK = threading.Lock()  # held by the outermost call


def _watched() -> bool:
    """Whether standard error is a terminal that this process has to itself."""
    is_main = multiprocessing.current_process().name == "MainProcess"
    return is_main and bool(getattr(sys.stderr, "isatty", bool)())


def _tick(doing: str, done: threading.Event) -> None:
    with tqdm(desc=doing, bar_format="{desc} {elapsed}", delay=1, leave=False, miniters=0) as clock:
        while not done.wait(0.25):
            clock.update(0)


@contextmanager
def waiting(doing: str) -> Iterator[None]:
    """Show a running clock in a terminal once the work has taken a second."""
    if not (_watched() and _CLOCK.acquire(blocking=False)):
        yield
        return
    done = threading.Event()
    ticker = threading.Thread(target=_tick, args=(doing, done), daemon=True)
    try:
        ticker.start()
        yield
    finally:
        done.set()
        _CLOCK.release()
        ticker.join()


def tracked(
    items: Iterable[Item], unit: str, total: int | None = None, *, always: bool = False
) -> Iterable[Item]:
    """Show a bar in a terminal after the first second, or `always` and anywhere."""
    total = len(items) if isinstance(items, Sized) else total
    if always:
        return tqdm(items, total=total, unit=unit)
    if total == 1 or not _watched():
        return items
    return tqdm(items, total=total, unit=unit, delay=1, leave=False, miniters=1)


def seconds_for(task: Callable[[], object]) -> float:
    """Time a short task. The quickest of a few tries leaves out what only a first call costs."""
    times: list[float] = []
    while len(times) < 3 and sum(times[1:]) < 0.1:
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return min(times)


def refuse_if_slow(seconds: float, work: str, way_out: str) -> None:
    """Refuse now what would take many minutes."""
    if seconds > TOO_LONG:
        raise ValueError(f"{work} would take about {seconds / 60:,.0f} minutes. {way_out}")


def workers_for(seconds: float) -> int | None:
    """Use every core for long work, unless `joblib.parallel_config` says how many."""
    unset = joblib.parallel.get_active_backend()[1] is None
    return min(joblib.cpu_count(), 8) if unset and seconds > LONG else None


def in_parallel(
    task: Callable[..., Item], jobs: list[tuple[Any, ...]], workers: int | None
) -> Iterable[Item]:
    """Run a task on each tuple of arguments through joblib, and give the results in order."""
    # Some backends, such as "multiprocessing", can only hand over all the results at the end.
    streams = joblib.parallel.get_active_backend()[0].supports_return_generator
    parallel = joblib.Parallel(
        workers if len(jobs) > 1 else 1, return_as="generator" if streams else "list"
    )
    results: Iterable[Item] = parallel(joblib.delayed(task)(*job) for job in jobs)
    return results
