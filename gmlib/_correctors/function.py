"""A correction that is a user's function `f(x, index)`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gmlib._correction.independent import Estimates, Independent, MethodError, add_intervals
from gmlib._correction.result import SampleResult
from gmlib._fitting.search import Fitted
from gmlib._index import Index
from gmlib._indices.functional import estimates_of
from gmlib._named import object_of
from gmlib._populations.list_moments import ListMoments
from gmlib._sampling.jackknife import Jackknifed
from gmlib._shared import Array, Note, shortened
from gmlib._work import tracked


def takes_axis(function: Callable[..., Any], title: str) -> bool:
    """Say whether a function takes many samples at once, and refuse one that cannot be called."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # some that are written in C have none
        return False
    options = {"axis": -1} if "axis" in signature.parameters else {}
    try:
        signature.bind("x", "index", **options)
    except TypeError:
        raise ValueError(
            f"The correction {title!r} must take a sample and an index, as in f(x, index), and it "
            f"takes {signature}."
        ) from None
    return bool(options)


def _as_numbers(answer: Any, shape: tuple[int, ...]) -> Array | None:
    """Return an answer as its estimate, low and high, or None if it is no answer."""
    has_interval = isinstance(answer, tuple) or np.ndim(answer) > len(shape)
    parts = list(map(np.asarray, answer if has_interval else (answer, np.nan, np.nan)))
    if len(parts) != 3 or parts[0].shape != shape:
        return None
    if any(part.dtype.kind not in "iuf" or part.shape not in ((), shape) for part in parts):
        return None
    return np.array(np.broadcast_arrays(*parts) if shape else parts, dtype=float)


@dataclass(frozen=True)
class UsersFunction(Independent):
    """It returns the corrected estimate, perhaps with the two ends of an interval."""

    function: Callable[..., Any]
    title: str
    has_axis: bool

    name = "function"
    takes = "any"
    is_users = True

    @property
    def takes_batches(self) -> bool:
        return self.has_axis

    @property
    def description(self) -> str:
        return f"the function {self.title!r}"

    def _call(self, x: Array, index: Index, row: int | None) -> Array:
        """Call it on a copy, which it cannot spoil for the other methods."""
        where = f"for {index.label} and a sample of {x.shape[-1]:,}"
        try:
            answer = self.function(x.copy(), index, **({"axis": -1} if self.has_axis else {}))
        except Exception as error:
            fault = f"raised {type(error).__name__} ({error}) {where}"
            advice = "Where it has no estimate, let it return NaN."
            raise MethodError(f"The correction {self.title!r} {fault}. {advice}", row) from error
        if (numbers := _as_numbers(answer, x.shape[:-1])) is None:
            fault = f"returned {shortened(repr(answer), 60)} {where}"
            advice = "It must return one number for each sample, or (estimate, low, high)."
            raise MethodError(f"The correction {self.title!r} {fault}. {advice}", row)
        return numbers

    def _on_rows(self, rows: Array, index: Index) -> Array:
        if not self.has_axis:
            return np.transpose([self._call(x, index, row) for row, x in enumerate(rows)])
        try:
            return self._call(rows, index, None)
        except MethodError:
            for row, x in enumerate(rows):  # to name the sample at fault
                self._call(x[None], index, row)
            raise

    def _answers(self, rows: Array) -> Estimates:
        answers = [self._on_rows(rows, object_of(index)) for index in self.indices]
        found = np.stack(answers, axis=1)  # (estimate, low and high; index; sample)
        return Estimates(found[0], ends=None if np.isnan(found[1:]).all() else found[1:])

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        return estimate - self._answers(samples.values).corrected

    def resampled(self, resamples: ListMoments, plain: Jackknifed) -> Estimates:
        # A function that splits its sample must not find it sorted.
        return self._answers(np.random.default_rng(0).permuted(resamples.values, axis=1))

    def replicated(self, samples: ListMoments, estimate: Array, drawn: Array) -> Estimates:
        return self._answers(drawn)

    def _result(self, x: Array) -> SampleResult:
        if len(x) < self.least:
            return SampleResult.too_small(len(x), self.least)
        found = self._answers(x[None])
        corrected = found.corrected[:, 0]
        estimate = estimates_of(self.indices, np.sort(x))
        with np.errstate(invalid="ignore"):
            part = SampleResult.of(len(x), estimate, estimate - corrected)
        part.columns["corrected"] = corrected
        for k in np.flatnonzero(np.isnan(corrected)):
            part.notes.append(
                Note.warning(f"{self.description} has no estimate of {self.indices[k].label}.")
            )
        if found.ends is not None:
            part.columns.update(low=found.ends[0, :, 0], high=found.ends[1, :, 0])
            part.has_own_interval = True
            part.notes.append(f"The intervals are those of {self.description}, at its own level.")
        return part

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        parts = list(map(self._result, tracked(samples, "group")))
        if level is not None and not any(part.has_own_interval for part in parts):
            add_intervals(parts, list(map(np.sort, samples)), self, level, seed)
        return parts
