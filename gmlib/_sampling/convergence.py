"""The true value of a user's function: its limit on ever longer lists."""

import tracemalloc

import numpy as np

from gmlib._indices.functions import Statistic
from gmlib._populations.lorenz import Lorenz
from gmlib._shared import Array

# The lengths of the lists that stand for a distribution. Each has four times the last.
_SHORT_LISTS = [50, 200, 800, 3200]
_LONG_LISTS = [12_800, 51_200, 204_800, 819_200]


def limit_on(index: Statistic, curve: Lorenz, *, quick: bool) -> tuple[float, float]:
    """Follow the function's values on ever longer lists, until their limit is clear."""
    values = [index.on_rows(curve.cell_means(count)[None]).item() for count in _SHORT_LISTS]
    limit, error = _limit(values)
    if quick:
        return limit, error
    is_costly = _compares_all_pairs(index, curve.cell_means(_SHORT_LISTS[-2]))
    for count in [] if is_costly else _LONG_LISTS:
        if error < 1e-6 * abs(limit):
            break
        values.append(index.on_rows(curve.cell_means(count)[None]).item())
        limit, error = _limit(values)
    is_known = error <= 0.02 * np.abs(values).max()
    return (limit, error) if is_known else (np.nan, np.nan)


def _compares_all_pairs(index: Statistic, x: Array) -> bool:
    """Say whether its memory grows like n², so that a long list would need gigabytes."""
    was_tracing = tracemalloc.is_tracing()
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before, _ = tracemalloc.get_traced_memory()
        index.on_rows(x[None])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        if not was_tracing:
            tracemalloc.stop()
    return peak - before > len(x) ** 2 / 2


def _limit(values: list[float]) -> tuple[float, float]:
    """Return where four or more values are heading, and the error of that guess.

    Both are NaN if the values show no sign of settling.
    """
    last = values[-1]
    if not np.isfinite(values[-4:]).all():
        return np.nan, np.nan
    steps = np.diff(values[-4:])
    interpolation_error = 1e-7 * abs(last)
    if np.abs(steps[1:]).max() <= interpolation_error:
        return last, interpolation_error
    with np.errstate(all="ignore"):
        ratios = steps[1:] / steps[:-1]
    if (ratios > 0.95).all():
        return np.nan, np.nan
    if not ((ratios > 0) & (ratios < 0.95)).all():  # erratic, as a count of cells is
        return last, max(abs(steps[-1]), abs(steps[-2]) / 4) + interpolation_error
    # Aitken's extrapolation adds the rest of a geometric series.
    earlier, later = values[-2:] + steps[1:] * ratios / (1 - ratios)
    # Steps that shrink ever more slowly, as those of a logarithm do, push that limit ahead of them.
    if ratios[-1] > 0.75 and (later - earlier) / steps[-1] > 0.5:
        return np.nan, np.nan
    return later, abs(later - earlier) + interpolation_error
