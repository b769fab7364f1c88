"""The moments of lists of values. Those of a sample are its plain estimates."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gmlib._populations.distortions import Distortion
from gmlib._populations.moments import Atoms, CdfRule, Moments
from gmlib._populations.special import log_sum_exp, log_survival
from gmlib._shared import Array

TINY = np.finfo(float).tiny


class ListMoments(Moments):
    """Lists of values, each sorted along the last axis, with equal or given probabilities."""

    def __init__(self, values: Array, probabilities: Array | None = None) -> None:
        self.values = values
        self.probabilities = probabilities
        self.n = self.elements = int(values.shape[-1])
        # Dividing by the largest first avoids overflow, and makes equal values exactly 1.
        top = values[..., -1:]
        self.constant = values[..., 0] == values[..., -1]
        scaled = values / np.where(top > 0, top, 1)
        mean = self._average(scaled)
        # A resample may have no income in all, and so no index. It counts as equal incomes of 0.
        if (empty := mean < TINY).any():
            scaled = np.where(empty[..., None], 1, scaled)
            self.constant = self.constant | empty
        mean = np.where(self.constant, 1, mean)
        self.y = scaled / mean[..., None]
        self.log_mean = np.log(mean) + np.log(np.where(empty, TINY, top[..., 0]))

    @classmethod
    def of(cls, samples: Array) -> "ListMoments":
        """Sort samples that lie along the last axis."""
        rows = np.sort(samples)
        # NumPy is slow along short rows, unless each column lies together in memory.
        are_short = rows.ndim == 2 and rows.shape[1] < min(len(rows), 100)
        return cls(np.asfortranarray(rows) if are_short else rows)

    def _average(self, values: Array) -> Array:
        if self.probabilities is None:
            return np.asarray(values.sum(axis=-1) / self.n)
        return np.asarray(np.einsum("...i,...i->...", self.probabilities, values))

    @cached_property
    def log_y(self) -> Array:
        """The logs of y: -inf at a zero, and finite where a positive y has underflowed."""
        with np.errstate(divide="ignore"):
            if (self.y[..., 0] >= TINY).all():
                return np.log(self.y)
            far = np.log(self.values) - self.log_mean[..., None]
            return np.where(self.y < TINY, far, np.log(self.y))

    @cached_property
    def _cdf(self) -> Array:
        """The probability below each gap between neighbouring values."""
        if self.probabilities is None:
            return np.arange(1, self.n) / self.n
        return np.minimum(np.cumsum(self.probabilities[..., :-1], axis=-1), 1)

    @cached_property
    def _survival(self) -> Array:
        """The probability above each gap, summed from the top so that it stays accurate."""
        if self.probabilities is None:
            return self._cdf[::-1]
        return np.cumsum(self.probabilities[..., :0:-1], axis=-1)[..., ::-1]

    # Y - 1 averages to 0. Subtracting it gives every term one sign, so the sum cannot cancel.
    def mean_log(self) -> Array:
        return self._average(self.log_y - (self.y - 1))

    def mean_ylogy(self) -> Array:
        return self._average(self.y * np.maximum(self.log_y, -1e4) - (self.y - 1))

    def variance(self) -> Array:
        gap = self.y - 1
        if self.probabilities is None:
            return self._average(gap * gap)
        terms = self.probabilities * gap * gap  # this order cannot overflow
        return np.asarray(terms.sum(axis=-1))

    def log_moment(self, p: float) -> Array:
        logs = p * self.log_y
        if abs(p - 1) < 0.01:
            gains = np.expm1((p - 1) * np.maximum(self.log_y, -1e4))
            return np.log1p(self._average(self.y * gains - (p - 1) * (self.y - 1)))
        if abs(p) < 0.01 or np.abs(logs[..., [0, -1]]).max() < 1:
            return np.log1p(self._average(np.expm1(logs) - p * (self.y - 1)))
        with np.errstate(divide="ignore"):
            logs += np.log(1 / self.n if self.probabilities is None else self.probabilities)
        diverges = logs[..., 0] == np.inf  # a negative power of zero
        logs[diverges] = 0
        return np.where(diverges, np.inf, log_sum_exp(np.moveaxis(logs, -1, 0)))

    def mean_difference(self) -> Array:
        # A pair spans a gap if one of the two is below it, and the other above.
        half = np.einsum("...i,...i,...i->...", np.diff(self.y), self._cdf, self._survival)
        return np.asarray(2 * half)

    def lowest(self) -> Array:
        return self.y[..., 0]

    def mean_minimum(self, n: int, digits: int) -> Array:
        all_above = np.exp(n * log_survival(self._cdf, self._survival))
        return np.asarray(self.lowest() + (np.diff(self.y) * all_above).sum(axis=-1))

    def mean_excess(self) -> Array:
        return self._average(np.maximum(self.y - 1, 0))

    def rank_weighted(self, h: Distortion, untilted: Moments, digits: int) -> Array:
        above_lowest = (np.diff(self.y) * h(self._survival)).sum(axis=-1)
        return np.asarray(h(np.ones(1))[0] * self.lowest() + above_lowest)

    def cdf_rule(self, n: int) -> CdfRule:
        p = 1 / self.n if self.probabilities is None else self.probabilities
        width = np.diff(self.y)
        lorenz = np.cumsum(p * self.y, axis=-1)[..., :-1]
        middle = self.y[..., :-1] + width / 2  # exact, since the integrands are linear in a cell
        return CdfRule(middle, width, self._cdf, self._survival, lorenz, self.lowest())

    def atoms(self, n: int, low: float, high: float, digits: int = 15) -> Atoms:
        log_y, which = np.unique(self.log_y.squeeze(axis=0), return_inverse=True)
        p = np.bincount(which, None if self.probabilities is None else self.probabilities[0])
        return Atoms(log_y, np.log(p / p.sum()))

    def extent(self) -> tuple[Array, Array]:
        log_smallest = np.where(self.values > 0, self.log_y, np.inf).min(axis=-1)
        return self.y[..., -1], 4 - log_smallest

    def _tilt_parts(self, log_z: Array) -> tuple[Array, Array]:
        """Return log L, and the exponents measured from the smallest value."""
        z = np.exp(np.minimum(log_z, 650))
        exponents = -z[..., None] * (self.y - self.y[..., :1])
        return np.log1p(self._average(np.expm1(exponents))) - z * self.y[..., 0], exponents

    def log_laplace(self, log_z: Array) -> Array:
        return self._tilt_parts(log_z)[0]

    def tilt(self, log_z: Array) -> tuple[Array, "ListMoments"]:
        log_laplace, exponents = self._tilt_parts(log_z)
        probabilities = np.exp(exponents)
        if self.probabilities is not None:
            probabilities *= self.probabilities
        probabilities /= probabilities.sum(axis=-1, keepdims=True)
        return log_laplace, ListMoments(self.y, probabilities)

    def take(self, rows: NDArray[np.intp]) -> "ListMoments":
        p = self.probabilities
        return ListMoments(self.values[rows], None if p is None else p[rows])


def runs(n: int, most: int) -> tuple[NDArray[np.intp], Array]:
    """Cut n sorted values into runs that shrink to single values in both tails.

    Returns the first position and the length of each.
    """
    edges = np.unique(np.rint(n / (1 + np.exp(np.linspace(1, -1, most) * np.log(2 * n + 1)))))
    first = edges[edges < n].astype(np.intp)
    return first, np.diff(first, append=n).astype(float)
