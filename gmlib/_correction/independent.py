"""Methods that correct each sample from its own values alone, and their standard errors."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from gmlib._correction.corrector import Corrector
from gmlib._correction.intervals import MIN_FOR_INTERVAL, bootstrap_t, resamples_for, resamples_of
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.result import ALL_EQUAL, ERROR_COLUMNS, SampleResult
from gmlib._fitting.search import Fitted
from gmlib._indices.functional import estimates_of
from gmlib._inputs import by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT, ROUGH, STUDY
from gmlib._sampling.jackknife import Jackknifed, check_jackknives, jackknifed
from gmlib._shared import Array
from gmlib._work import in_parallel, tracked, workers_for

WIDE_IN_STANDARD_ERRORS = 20  # a normal 95% interval spans 4


class Estimates(NamedTuple):
    """What a method makes of a batch of resamples or of simulated samples."""

    corrected: Array  # (index, sample), with NaN where it has none
    unconverged: int = 0  # fits
    ends: Array | None = None  # of any intervals of its own, as (2, index, sample)


class MethodError(ValueError):
    """A user's code failed on a sample. Its `args` are the fault, and the sample's row."""

    def __str__(self) -> str:
        return str(self.args[0])


def subtracted(estimate: Array, bias: Array, fit: Fitted | None = None) -> Estimates:
    """Take the biases from the estimates."""
    with np.errstate(invalid="ignore"):  # an infinite estimate has no correction
        return Estimates(estimate - bias, int((~fit.converged).sum()) if fit else 0)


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

    def resampled(self, resamples: ListMoments, plain: Jackknifed) -> Estimates:
        """Correct resamples, to the few digits that a standard error needs."""
        [fitted] = self.fit([resamples], rough=True)
        bias = self.bias(resamples, plain.estimate, fitted, ROUGH)
        return subtracted(plain.estimate, bias, fitted)

    def replicated(self, samples: ListMoments, estimate: Array, drawn: Array) -> Estimates:
        """Correct a study's samples, whose noise hides the last digits. `drawn` is unsorted."""
        [fitted] = self.fit([samples])
        return subtracted(estimate, self.bias(samples, estimate, fitted, STUDY), fitted)

    def probe(self, x: Array) -> Array:
        """Return what it makes of one sample, for a worker to repeat."""
        sample = ListMoments(np.sort(x)[None])
        estimate = np.array([index.estimate(sample) for index in self.indices])
        return self.replicated(sample, estimate, x[None]).corrected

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
    for resamples in resamples_of(x[None], count, [seed]):
        batch = jackknifed(method.indices, resamples)
        correction = method.resampled(resamples, batch)
        plain.append(batch)
        corrected.append(correction.corrected)
        unconverged += correction.unconverged
    every = np.hstack(corrected)
    with np.errstate(invalid="ignore"):  # by hypot, since VMR's square could overflow
        distances = every - every.mean(axis=1, keepdims=True)
        se = np.hypot.reduce(distances, axis=1) / np.sqrt(count - 1)
    se[~np.isfinite(se)] = np.nan
    rule = OpenEnds.of(method.indices)
    low, high = bootstrap_t(rule, ListMoments(x[None]), plain, level)[..., 0]

    notes = []
    is_bounded = np.array([traits.least <= len(x) for traits in rule.traits])
    if (is_bounded & (high > low + WIDE_IN_STANDARD_ERRORS * se)).any():
        is_tied = len(np.unique(x)) <= len(x) / 2 and np.isinf([low, high]).any()
        cause = "so many values are equal" if is_tied else "one or two incomes carry the index"
        notes.append(
            f"An interval is very wide because {cause}: the data cannot rule out much more "
            "inequality."
        )
    for k in np.flatnonzero(np.isnan(se)):
        label = method.indices[k].label
        notes.append(f"{label} has no standard error, since it is not finite in some resamples.")
    if unconverged:
        notes.append(
            f"{unconverged} of the {count} refits did not converge; they count as they are."
        )
    return np.array([se, low, high]), notes


def add_intervals(
    parts: list[SampleResult], samples: list[Array], method: Independent, level: float, seed: int
) -> None:
    """Give each result its standard error and interval, on several cores for much data."""
    way_out = "An interval repeats it for every resample. Leave out level."
    check_jackknives(method.indices, map(len, samples), resamples_for(level), way_out)
    wanted = [k for k, part in enumerate(parts) if part.columns]
    is_smooth = [index.is_smooth for index in method.indices]
    if not wanted or not any(is_smooth):
        return
    method = replace(method, indices=tuple(compress(method.indices, is_smooth)))
    wanted.sort(key=lambda k: -len(samples[k]))  # or one core is left to finish the largest
    jobs = [(samples[k], method, level, seed) for k in wanted]
    probe = partial(method.probe, samples[wanted[-1]])
    results = in_parallel(_uncertainty, jobs, workers_for(samples), probe)
    for k, (found, notes) in zip(wanted, tracked(results, "group", len(jobs)), strict=True):
        columns = np.full((3, len(is_smooth)), np.nan)
        columns[:, is_smooth] = found
        parts[k].columns.update(zip(ERROR_COLUMNS, columns, strict=True))
        parts[k].notes += notes
