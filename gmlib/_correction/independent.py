"""Methods that correct each sample from its own values alone, and their standard errors."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from gmlib._correction.corrector import Corrector
from gmlib._correction.intervals import MIN_FOR_INTERVAL, bootstrap_t, resamples_for, resamples_of
from gmlib._correction.result import ALL_EQUAL, ERROR_COLUMNS, SampleResult
from gmlib._fitting.search import Fitted
from gmlib._indices.functional import estimates_of
from gmlib._inputs import by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT, ROUGH, STUDY
from gmlib._sampling.jackknife import Jackknifed, check_jackknives, jackknifed, row_sd
from gmlib._sampling.traits import traits_of
from gmlib._shared import Array
from gmlib._work import in_parallel, tracked, workers_for

WIDE_IN_STANDARD_ERRORS = 20  # a normal 95% interval spans 4


class Biases(NamedTuple):
    """What a method makes of a batch of resamples or of simulated samples."""

    bias: Array  # (index, sample)
    unconverged: int  # fits


class Independent(Corrector):
    """A method that is one function, `bias`, with perhaps a `fit` before it."""

    @abstractmethod
    def bias(self, samples: ListMoments, estimate: Array, fit: Fitted | None, digits: int) -> Array:
        """Return the biases of a flat batch's estimates, as (index, sample)."""

    def fit(self, batches: list[ListMoments], *, rough: bool = False) -> list[Fitted | None]:
        """Fit a model to the samples of each batch, if the method has one."""
        return [None] * len(batches)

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

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        if level is not None:
            way_out = "An interval repeats it for every resample. Leave out level."
            check_jackknives(self.indices, map(len, samples), resamples_for(level), way_out)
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
        estimates = np.array([index.estimate(batch) for index in self.indices])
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


def _uncertainty(x: Array, method: Independent, level: float, seed: int) -> tuple[Array, list[str]]:
    """Return a sorted sample's se, low and high as rows, and notes. The indices are all smooth."""
    if x[0] == x[-1]:
        own = estimates_of(method.indices, x)
        return np.array([np.zeros_like(own), own, own]), []
    if len(x) < MIN_FOR_INTERVAL:
        note = f"An interval needs at least {MIN_FOR_INTERVAL} values, so none is given."
        return np.full((3, len(method.indices)), np.nan), [note]

    count = resamples_for(level)
    plain = []
    corrected = []
    unconverged = 0
    for resamples in resamples_of(x, count, seed):
        batch = jackknifed(method.indices, resamples)
        correction = method.resampled(resamples, batch)
        plain.append(batch)
        with np.errstate(invalid="ignore"):
            corrected.append(batch.estimate - correction.bias)
        unconverged += correction.unconverged
    se = row_sd(np.hstack(corrected), ddof=1)
    low, high = bootstrap_t(method.indices, x, plain, level)

    notes = []
    is_bounded = np.array([traits_of(index).least <= len(x) for index in method.indices])
    if (is_bounded & (high > low + WIDE_IN_STANDARD_ERRORS * se)).any():
        is_tied = len(np.unique(x)) <= len(x) / 2 and np.isinf([low, high]).any()
        cause = "so many values are equal" if is_tied else "one or two incomes carry the index"
        notes.append(
            f"An interval is very wide because {cause}: the data cannot rule out much more "
            "inequality."
        )
    for k in np.flatnonzero(np.isnan(se)):
        label = method.indices[k].label
        notes.append(f"{label} has no standard error, since it is infinite for some resamples.")
    if unconverged:
        notes.append(
            f"{unconverged} of the {count} refits did not converge; they count as they are."
        )
    return np.array([se, low, high]), notes


def add_intervals(
    parts: list[SampleResult], samples: list[Array], method: Independent, level: float, seed: int
) -> None:
    """Give each result its standard error and interval, on several cores for much data."""
    wanted = [k for k, part in enumerate(parts) if part.columns]
    is_smooth = [index.is_smooth for index in method.indices]
    if not wanted or not any(is_smooth):
        return
    method = replace(method, indices=tuple(compress(method.indices, is_smooth)))
    wanted.sort(key=lambda k: -len(samples[k]))  # or one core is left to finish the largest
    jobs = [(samples[k], method, level, seed) for k in wanted]
    probe = partial(estimates_of, method.indices, samples[wanted[0]])
    results = in_parallel(_uncertainty, jobs, workers_for(samples), probe)
    for k, (found, notes) in zip(wanted, tracked(results, "group", len(jobs)), strict=True):
        columns = np.full((3, len(is_smooth)), np.nan)
        columns[:, is_smooth] = found
        parts[k].columns.update(zip(ERROR_COLUMNS, columns, strict=True))
        parts[k].notes += notes
