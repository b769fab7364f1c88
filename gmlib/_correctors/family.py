"""A correction that fits any family of distributions, and subtracts the bias of the fit."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gmlib._correction.independent import MethodError
from gmlib._correction.modelled import Modelled
from gmlib._correction.result import Results
from gmlib._fitting.search import Fitted
from gmlib._indices.functional import Functional
from gmlib._inputs import Weighted
from gmlib._populations.distribution import as_population
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.mixture import GammaMixture
from gmlib._populations.moments import Population
from gmlib._populations.quadrature import EXACT
from gmlib._sampling.exact import expectation, truth_of
from gmlib._shared import AccuracyWarning, Array, Note

# The grid is even in asinh(shape / _KNEE), which is like a logarithm but passes through 0.
_KNEE = 0.01
_STEP = 0.125
_NEAR = np.arange(-3, 5)  # the nodes around a shape
_TOLERANCE = 1e-4  # of a bias, between the polynomials through eight and through six of them


def _through(nodes: Array, values: Array, t: Array) -> Array:
    """Return, for each t, the polynomial through its own values. Those are (node, index, t)."""
    weights = np.vander(t, len(nodes)) @ np.linalg.inv(np.vander(nodes))
    return np.asarray(np.einsum("tk,kit->it", weights, values))


@dataclass(frozen=True)
class FromFunction(Modelled):
    """`family` is a user's function from a sample to a population."""

    family: Any
    title: str

    name = "from_family"

    @property
    def description(self) -> str:
        return f"a fitted {self.title}"

    def population(self, x: Array, mixture: GammaMixture | None) -> Population | None:
        fitted = self.family(x.copy())
        return None if fitted is None else as_population(fitted)

    def _bias_in(self, population: Population | None, n: int) -> Array:
        """Return each index's bias: NaN with no population, and 0 where it is to be simulated."""
        if population is None:
            return np.full(len(self.indices), np.nan)

        def of(index: Functional) -> float:
            return float(
                expectation(index, population, n) - truth_of(index, population).value.item()
            )

        return np.array([of(index) if index.has_exact_bias else 0 for index in self.indices])

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        bias = np.zeros_like(estimate)
        for row in np.flatnonzero(~samples.constant).tolist():
            try:
                population = self.population(samples.values[row], None)
            except Exception as error:
                fault = f"{type(error).__name__} ({error}) for a sample of {samples.n:,}"
                advice = "Where it has no fit, let it return None."
                raise MethodError(
                    f"The family {self.title!r} raised {fault}. {advice}", row
                ) from error
            bias[:, row] = self._bias_in(population, samples.n)
        return np.where(np.isfinite(bias), bias, np.nan)

    def review(self, parts: Results, samples: Weighted) -> None:
        for part in parts.values():
            for k in np.flatnonzero(np.isnan(part.columns.get("bias", []))):
                part.notes.append(
                    Note.warning(
                        f"{self.indices[k].label} has no correction, since no {self.title} with a "
                        "finite bias fits these values. Use the method 'jackknife'."
                    )
                )


@dataclass(frozen=True)
class FromSciPy(FromFunction):
    """`family` is such as `stats.lognorm`, fitted by maximum likelihood with loc = 0."""

    # The biases at a scale of 1, by sample size and node of the grid.
    _known: dict[tuple[int, int, tuple[str, ...]], Array] = field(
        default_factory=dict, compare=False
    )

    takes = "positive"

    def _fitted(self, x: Array) -> Array:
        """Return the shapes, loc and scale, or NaN if the search fails."""
        from scipy.stats import FitError  # slow to import

        try:
            with np.errstate(all="ignore"):
                return np.array(self.family.fit(x, floc=0), dtype=float)
        except FitError:
            return np.full(self.family.numargs + 2, np.nan)

    def _member(self, *parameters: float) -> Population | None:
        try:
            return as_population(self.family(*parameters))
        except ValueError:  # it has no mean, or these are no valid parameters
            return None

    def population(self, x: Array, mixture: GammaMixture | None) -> Population | None:
        return self._member(*self._fitted(x))

    def _at_node(self, node: int, n: int) -> Array:
        key = (n, node, tuple(index.name for index in self.indices))
        if key not in self._known:
            try:
                with warnings.catch_warnings(action="error", category=AccuracyWarning):
                    self._known[key] = self._bias_in(self._member(_KNEE * np.sinh(_STEP * node)), n)
            except AccuracyWarning:
                self._known[key] = self._bias_in(None, n)
        return self._known[key]

    def _interpolated(self, shapes: Array, n: int) -> Array:
        """Return the biases at a scale of 1, with NaN where the grid is no sure guide."""
        below, t = np.divmod(np.arcsinh(shapes / _KNEE) / _STEP, 1)
        nodes, places = np.unique(below.astype(int) + _NEAR[:, None], return_inverse=True)
        known = np.array([self._at_node(node, n) for node in nodes.tolist()])
        values = known[places.reshape(len(_NEAR), -1)].swapaxes(1, 2)
        with np.errstate(invalid="ignore"):
            fine = _through(_NEAR.astype(float), values, t)
            coarse = _through(_NEAR[1:-1].astype(float), values[1:-1], t)
            return np.where(np.abs(fine - coarse) <= _TOLERANCE * np.abs(fine), fine, np.nan)

    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        rows = np.flatnonzero(~samples.constant)
        if digits == EXACT or self.family.numargs != 1 or not rows.size:
            return super().bias(samples, estimate, fit, digits)
        fits = np.array([self._fitted(x) for x in samples.values[rows]])
        shapes, _, scales = np.nan_to_num(fits, nan=1).T
        in_scale = ListMoments(np.column_stack([scales, scales]))
        found = self._interpolated(shapes, samples.n)
        for k, index in enumerate(self.indices):
            found[k] *= index.unit(in_scale)
        for place in np.flatnonzero(np.isnan(found).any(axis=0) | np.isnan(fits).any(axis=1)):
            found[:, place] = self._bias_in(self._member(*fits[place]), samples.n)
        bias = np.zeros_like(estimate)
        bias[:, rows] = np.where(np.isfinite(found), found, np.nan)
        return bias
