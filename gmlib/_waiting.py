"""Long work: a progress bar in a terminal, and more than one core."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

Item = TypeVar("Item")
LONG = 6  # seconds of work that repay the start of other processes


def tracked(
    items: Iterable[Item], unit: str, total: int | None = None, *, always: bool = False
) -> Iterable[Item]:
    """Show progress after the first second, if standard error is a terminal."""
    if always:
        return tqdm(items, total=total, unit=unit)
    return tqdm(items, total=total, unit=unit, delay=1, leave=False, disable=None, miniters=1)


def workers_for(seconds: float) -> int | None:
    """Use every core for long work, unless `joblib.parallel_config` says how many."""
    unset = joblib.parallel.get_active_backend()[1] is None
    return min(joblib.cpu_count(), 8) if unset and seconds > LONG else None


def spread(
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
