"""An index that is a user's function of a sample. Nothing is assumed of it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._indices.reweighting import Reweighting
from gmlib._inputs import Bounds
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments
from gmlib._shared import Array, shortened


@dataclass(frozen=True, repr=False)
class Statistic(Functional):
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

    def on_rows(self, rows: Array) -> Array:
        """Return the function of each sorted row."""
        with np.errstate(all="ignore"):  # NaN has an error of its own
            if "axis" in self._parameters:
                return np.asarray(self._call(rows))
            return np.array([self._call(x) for x in rows], dtype=float)

    def value(self, moments: Moments) -> Array:
        assert isinstance(moments, ListMoments)  # `truth_of` turns a distribution into lists
        rows = moments.values.reshape(-1, moments.n)
        if moments.probabilities is None:
            values = self.on_rows(rows)
        else:
            with np.errstate(all="ignore"):
                values = np.array(
                    list(map(self._call, rows, moments.probabilities.reshape(rows.shape)))
                )
        return values.reshape(moments.values.shape[:-1])

    def reweighted(self, change: Reweighting) -> Array:
        return change.recomputed(self._call, self.label)


def from_statistic(function: Callable[..., Any], name: str, label: str) -> Functional:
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
    )
