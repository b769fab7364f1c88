"""An index that is a user's function of a sample. Nothing is assumed of it."""

import inspect
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gmlib._indices.index import Index, Truth
from gmlib._indices.reweighting import Reweighting
from gmlib._indices.traits import Traits, observed_traits
from gmlib._inputs import Array, Bounds
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.lorenz import Lorenz
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import BLOCK
from gmlib._words import shortened

# The lengths of the lists that stand for a distribution. Each has four times the last.
_SHORT_LISTS = [50, 200, 800, 3200]
_LONG_LISTS = [12_800, 51_200, 204_800, 819_200]
LEAST_PER_CALL = 1000  # the values that take as long as calling a function does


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

    def _traits(self) -> Traits:
        try:
            with np.errstate(all="ignore"):
                return observed_traits(self._on_rows)
        except ValueError:  # it works only for incomes like the user's
            return Traits()

    def _work(self, n: int) -> int:
        return n if "axis" in self._parameters else max(n, LEAST_PER_CALL)

    def _truth(self, population: Population, *, quick: bool = False) -> Truth:
        if isinstance(population, Empirical):
            return Truth(self._on_rows(population.values[None]), np.zeros(1))
        limits = [self._limit_on(Lorenz.of(one), quick=quick) for one in population._each()]
        return Truth(*np.transpose(limits))

    def _limit_on(self, curve: Lorenz, *, quick: bool) -> tuple[float, float]:
        """Follow the function's values on ever longer lists, until their limit is clear."""
        values = [self._on_rows(curve.cell_means(count)[None]).item() for count in _SHORT_LISTS]
        limit, error = _limit(values)
        if quick:
            return limit, error
        is_costly = self._compares_all_pairs(curve.cell_means(_SHORT_LISTS[-2]))
        for count in [] if is_costly else _LONG_LISTS:
            if error < 1e-6 * abs(limit):
                break
            values.append(self._on_rows(curve.cell_means(count)[None]).item())
            limit, error = _limit(values)
        is_known = error <= 0.02 * np.abs(values).max()
        return (limit, error) if is_known else (np.nan, np.nan)

    def _compares_all_pairs(self, x: Array) -> bool:
        """Say whether its memory grows like n², so that a long list would need gigabytes."""
        was_tracing = tracemalloc.is_tracing()
        tracemalloc.start()
        try:
            tracemalloc.reset_peak()
            before, _ = tracemalloc.get_traced_memory()
            self._on_rows(x[None])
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
