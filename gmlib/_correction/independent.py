"""Methods that correct each sample from its own values alone, many samples at once."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from gmlib._correction.intervals import Jackknifed, add_intervals
from gmlib._correction.method import Method
from gmlib._correction.result import ALL_EQUAL, SampleResult
from gmlib._fitting.search import Fitted
from gmlib._inputs import Array, by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT, ROUGH
from gmlib._waiting import tracked


class Resampled(NamedTuple):
    """What a method makes of a batch of resamples."""

    bias: Array  # (index, resample)
    unconverged: int  # fits


class Independent(Method):
    """A method that is one function, `bias`, with perhaps a `fit` before it."""

    resampling_cost: ClassVar[float] = 1  # relative to that of the mixture

    @abstractmethod
    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        """Return the biases of a flat batch's estimates, as (index, sample)."""

    def fit(self, batches: list[ListMoments], *, rough: bool = False) -> list[Fitted | None]:
        """Fit a model to the samples of each batch, if the method has one."""
        return [None] * len(batches)

    def add_fits(self, parts: list[SampleResult], batch: ListMoments, fit: Fitted) -> None:
        """Give the results of a batch their fitted models."""

    def resampled(self, resamples: ListMoments, plain: Jackknifed) -> Resampled:
        """Correct resamples, to the few digits that a standard error needs."""
        [fitted] = self.fit([resamples], rough=True)
        bias = self.bias(resamples, plain.estimate, fitted, ROUGH)
        return Resampled(bias, int((~fitted.converged).sum()) if fitted else 0)

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        sizes = by_size(samples)
        batches = [ListMoments(size.rows) for size in sizes]
        fits = self.fit(batches)
        found: dict[int, SampleResult] = {}
        for size, batch, fitted in zip(tracked(sizes, "size"), batches, fits, strict=True):
            found.update(zip(size.places, self._correct_batch(batch, fitted), strict=True))
        parts = [found[place] for place in range(len(samples))]
        if level is not None:
            add_intervals(parts, samples, self, level, seed)
        return parts

    def _correct_batch(self, batch: ListMoments, fitted: Fitted | None) -> list[SampleResult]:
        """Correct sorted samples of one size together."""
        if batch.n < self.least:
            return [SampleResult.too_small(batch.n, self.least) for _ in batch.values]
        estimates = np.array([index._estimate(batch) for index in self.indices])
        biases = self.bias(batch, estimates, fitted, EXACT)
        parts = []
        for x, estimate, bias in zip(batch.values, estimates.T, biases.T, strict=True):
            part = SampleResult.of(batch.n, estimate, bias)
            if x[0] == x[-1]:
                part.notes.append(ALL_EQUAL)
            parts.append(part)
        if fitted:
            self.add_fits(parts, batch, fitted)
        return parts
