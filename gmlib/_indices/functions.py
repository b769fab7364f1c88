"""An index that is a user's function of a sample. Nothing is assumed of it."""

import inspect
import time
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gmlib._indices.index import Index, Truth
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Array, Bounds
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.lorenz import Lorenz
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import BLOCK
from gmlib._waiting import seconds_for
from gmlib._words import shortened

# The lengths of the lists that stand for a distribution. Each has four times the last.
CELLS = [50 * 4**k for k in range(8)]


@dataclass(frozen=True, repr=False)
class Statistic(Index):
    """An index that is worked out afresh for every sample and every change of the weights."""

    _function: Callable[..., Any]
    _parameters: frozenset[str]  # those of "axis" and "weights" that the function has
    _needs_weights: bool  # whether they have no default

    def _refusal(self, fault: str, x: Array, way_out: str) -> ValueError:
        sample = shortened(str(np.atleast_2d(x)[0, :20].tolist()), 60)
        return ValueError(
            f"The function of the index {self.name!r} {fault}, given {sample}. {way_out}"
        )

    def _call(self, x: Array, p: Array | None = None) -> Any:
        """Call the function on one sample, or if it has `axis` on rows, and check the result."""
        options: dict[str, Any] = {"axis": -1} if "axis" in self._parameters else {}
        if p is not None:
            if "weights" not in self._parameters:
                raise ValueError(
                    f"The index {self.name!r} cannot take weights or a survey's design. Give its "
                    "function a parameter `weights`, or use Index.from_ranks."
                )
            options["weights"] = p.copy()
        elif self._needs_weights:
            options["weights"] = np.full(x.shape[-1], 1 / x.shape[-1])
        try:
            value = self._function(x.copy(), **options)
        except Exception as error:
            fault = f"raised {type(error).__name__} ({error})"
            raise self._refusal(fault, x, "Mend it, so that it takes any sample.") from error

        if isinstance(value, float) and x.ndim == 1 and value == value:
            return value  # the usual case, which is worth keeping quick
        is_number = (
            isinstance(value, Real) or getattr(value, "dtype", np.dtype(object)).kind in "biuf"
        )
        if not is_number or np.shape(value) != x.shape[:-1]:
            fault = f"returned {shortened(repr(value), 60)}"
            raise self._refusal(fault, x, "It must return one number for each sample.")
        values = np.asarray(value, dtype=float)
        if np.isnan(values).any():
            raise self._refusal(
                "returned NaN", x[np.isnan(values)][0], "Give it a value for such a sample."
            )
        return values

    def _on_rows(self, rows: Array) -> Array:
        with np.errstate(all="ignore"):  # NaN has an error of its own
            if "axis" in self._parameters:
                return np.asarray(self._call(rows))
            return np.array([self._call(x) for x in rows], dtype=float)

    def _value(self, moments: Moments) -> Array:
        assert isinstance(moments, ListMoments)  # `_truth` turns a distribution into lists
        rows = moments.values.reshape(-1, moments.n)
        if moments.probabilities is None:
            values = self._on_rows(rows)
        else:
            with np.errstate(all="ignore"):
                values = np.array(
                    list(map(self._call, rows, moments.probabilities.reshape(rows.shape)))
                )
        return values.reshape(moments.values.shape[:-1])

    def _reweighted(self, change: Reweighting) -> Array:
        return change.recomputed(self._call, self.label)

    def _jackknife(self, sample: ListMoments) -> Array:
        rows = sample.values.reshape(-1, sample.n)
        # Leaving out either of two equal values gives the same sample.
        is_first = np.diff(rows, prepend=-np.inf) > 0
        row, left_out = np.nonzero(is_first)
        others = np.arange(sample.n - 1)
        height = max(1, BLOCK // sample.n)
        estimates = []
        for start in range(0, len(row), height):
            some = slice(start, start + height)
            kept = others + (others >= left_out[some, None])
            estimates.append(self._on_rows(rows[row[some, None], kept]))
        for_each_value: Array = np.concatenate(estimates)[np.cumsum(is_first) - 1]
        return for_each_value.reshape(sample.values.shape)

    def _ignores_unit(self, x: Array) -> bool:
        try:
            small, same, large = self._on_rows(np.outer([2.0**-10, 1, 2.0**10], x))
        except ValueError:  # it works only for incomes of the size that they have
            return False
        return bool(np.allclose([small, large], same, rtol=1e-9, atol=0))

    def _seconds(self, x: Array) -> float:
        rows = np.tile(x, (np.clip(1000 // len(x), 1, 20), 1))
        return seconds_for(lambda: self._on_rows(rows)) / len(rows) + 5e-9 * len(x)

    def _truth(self, population: Population, *, quick: bool = False) -> Truth:
        if isinstance(population, Empirical):
            return Truth(self._on_rows(population.values[None]), np.zeros(1))
        cells = CELLS[:5] if quick else CELLS
        limits = [_limit(self._on_lists(Lorenz.of(one), cells)) for one in population._each()]
        return Truth(*np.transpose(limits))

    def _on_lists(self, curve: Lorenz, cells: list[int]) -> list[float]:
        """Return the function's values on ever longer lists, until they settle or grow slow."""
        values: list[float] = []
        for count in cells:
            x = curve.cell_means(count)
            start = time.thread_time()
            values.append(self._on_rows(x[None]).item())
            seconds = time.thread_time() - start
            settled = len(values) > 4 and np.allclose(values[-3:], values[-1], rtol=1e-7, atol=0)
            # A function of all pairs would next need gigabytes.
            slow = len(values) > 3 and seconds > max(0.01, 3e-6 * count)
            if settled or slow:
                break
        return values


def _limit(values: list[float]) -> tuple[float, float]:
    """Return where four or more values are heading, and the error of that guess."""
    last = values[-1]
    if not np.isfinite(values[-4:]).all():
        return last, np.inf
    steps = np.diff(values[-4:])
    interpolation_error = 1e-7 * abs(last)
    if np.abs(steps[1:]).max() <= interpolation_error:
        return last, interpolation_error
    with np.errstate(all="ignore"):
        ratios = steps[1:] / steps[:-1]
    if (ratios > 0.95).all():
        return last, np.inf
    if not ((ratios > 0) & (ratios < 0.95)).all():  # erratic, as a count of cells is
        return last, max(abs(steps[-1]), abs(steps[-2]) / 4) + interpolation_error
    # Aitken's extrapolation adds the rest of a geometric series.
    earlier, later = values[-2:] + steps[1:] * ratios / (1 - ratios)
    return later, abs(later - earlier) + interpolation_error


def from_statistic(function: Callable[..., Any], name: str, label: str) -> Index:
    """Find out from its signature what a user's function can take."""
    try:
        parameters = dict(inspect.signature(function).parameters)
    except (TypeError, ValueError):  # some that are written in C have none
        parameters = {}
    weights = parameters.get("weights")
    return Statistic(
        name,
        label,
        function,
        frozenset({"axis", "weights"} & set(parameters)),
        weights is not None and weights.default is inspect.Parameter.empty,
        bounds=Bounds(-np.inf, np.inf),
        takes="any",
        _exact=False,
    )
