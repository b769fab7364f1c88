"""Methods that correct each sample from its own values alone, many samples at once."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from gmlib._correction.intervals import Jackknifed, add_intervals, resamples_for
from gmlib._correction.method import Method
from gmlib._correction.result import ALL_EQUAL, SampleResult
from gmlib._fitting.search import Fitted
from gmlib._indices.index import work_of
from gmlib._inputs import Array, by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT, ROUGH, STUDY
from gmlib._waiting import check_work, tracked


class Biases(NamedTuple):
    """What a method makes of a batch of resamples or of simulated samples."""

    bias: Array  # (index, sample)
    unconverged: int  # fits


class Independent(Method):
    """A method that is one function, `bias`, with perhaps a `fit` before it."""

    resampling_cost: ClassVar[float] = 1  # relative to that of the mixture
    if_slow: ClassVar[str] = "Use the method 'jackknife'."

    @abstractmethod
    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        """Return the biases of a flat batch's estimates, as (index, sample)."""

    def fit(self, batches: list[ListMoments], *, rough: bool = False) -> list[Fitted | None]:
        """Fit a model to the samples of each batch, if the method has one."""
        return [None] * len(batches)

    def work(self, n: int, *, in_study: bool = False) -> float:
        """Return the values that one sample's correction counts as, towards the limit on work."""
        return 0.0

    def add_fits(self, parts: list[SampleResult], batch: ListMoments, fit: Fitted) -> None:
        """Give the results of a batch their fitted models."""

    def resampled(self, resamples: ListMoments, plain: Jackknifed) -> Biases:
        """Correct resamples, to the few digits that a standard error needs."""
        [fitted] = self.fit([resamples], rough=True)
        bias = self.bias(resamples, plain.estimate, fitted, ROUGH)
        return Biases(bias, int((~fitted.converged).sum()) if fitted else 0)

    def replicated(self, samples: ListMoments, estimate: Array) -> Biases:
        """Correct the samples of a Monte Carlo study, whose own noise hides the last digits."""
        [fitted] = self.fit([samples])
        bias = self.bias(samples, estimate, fitted, STUDY)
        return Biases(bias, int((~fitted.converged).sum()) if fitted else 0)

    def _check_work(self, samples: list[Array], level: float | None) -> None:
        labels = ", ".join(index.label for index in self.indices if not index._exact)
        if not labels:
            return
        sizes = list(map(len, samples))
        work = f"Correcting {labels} with {self.description}"
        check_work(sum(map(self.work, sizes)), work, self.if_slow)
        if level is not None:  # every resample needs a jackknife
            each = sum(n * work_of(self.indices, n) for n in sizes)
            way_out = "Leave out level: the jackknife alone is quick."
            check_work(resamples_for(level) * each, f"An interval for {labels}", way_out)

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        self._check_work(samples, level)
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
