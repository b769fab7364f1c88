"""Drawing a study's samples, and applying every estimator to them, a block at a time."""

import hashlib
from collections.abc import Iterator
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from gmlib._correction.independent import MethodError
from gmlib._correction.intervals import bootstrap_t, resamples_for, resamples_of
from gmlib._correction.open_ends import OpenEnds
from gmlib._correction.tails import Tail
from gmlib._index import USERS
from gmlib._indices.functional import signs_for
from gmlib._inputs import NO_DEBTS, WeightedSample, as_samples
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import BLOCK
from gmlib._sampling.jackknife import jackknifed
from gmlib._sampling.monte_carlo import sample_blocks
from gmlib._shared import Array, Integers, quoted
from gmlib._studies.plan import Plan, Scenario
from gmlib._work import in_parallel, progress_bar

_SLOW_BLOCK = 250  # samples in a job that takes them one by one, so that progress shows


class _Block(NamedTuple):
    """Some of a cell's samples."""

    cell: int  # its place in the study
    where: str  # and in words
    first: int  # the number of the first replication
    rows: Array
    seeds: list[int]  # for their resamples


class Replications(NamedTuple):
    """The results for some of a cell's samples."""

    cell: int
    estimates: Array  # (estimator, index, sample)
    ends: Array | None  # of any intervals, as (2, estimator, index, sample)
    unconverged: Integers  # the fits of each estimator


def _jobs(cells: list[Scenario], plan: Plan) -> Iterator[_Block]:
    """Draw every sample here, since a SciPy distribution may not survive the way to a worker."""
    corrects = len(plan.estimators) > 1
    signs = signs_for(plan.indices) if corrects else NO_DEBTS
    are_batched = all(one.takes_batches for one in plan.estimators.values())
    is_slow = plan.level is not None or not are_batched
    for place, cell in enumerate(cells):
        # The seed depends on what a cell is, and never on its place in the study. Resampling has
        # a stream of its own, so that `level` leaves the samples as they are.
        name = hashlib.sha256(str(cell.name).encode()).digest()
        seed = [plan.seed, int.from_bytes(name[:8]), cell.n]
        sampler = np.random.default_rng(seed)
        resampler = np.random.default_rng([*seed, 1])
        where = f"the population {quoted(cell.name)} at n = {cell.n:,}"
        done = 0
        for draws in sample_blocks(cell.population, cell.n, plan.replications, sampler):
            try:
                rows = as_samples(draws, axis=1, signs=signs, fitting=corrects)
            except ValueError as error:
                raise ValueError(
                    f"Population {quoted(cell.name)} gave a sample that cannot be used. {error}"
                ) from None
            height = _SLOW_BLOCK if is_slow else len(rows)
            for some in np.split(rows, range(height, len(rows), height)):
                seeds = resampler.integers(2**63, size=len(some)).tolist()
                yield _Block(place, where, done, some, seeds)
                done += len(some)


def _intervals(samples: ListMoments, plan: Plan, seeds: list[int]) -> Array:
    """Return the ends of the interval that `correct` gives each sample, as (2, index, sample)."""
    assert plan.level is not None
    ends = np.full((2, len(plan.indices), len(samples.values)), np.nan)
    is_smooth = np.array([index.is_smooth for index in plan.indices])
    smooth = [index for index in plan.indices if index.is_smooth]
    if not smooth:
        return ends
    # Once glibc has freed a large block, it keeps the smaller ones for reuse. That halves the time.
    np.empty(30_000_000, dtype=np.uint8)
    rule = OpenEnds.of(smooth)
    count = resamples_for(plan.level)
    together = max(1, 2 * BLOCK // (count * samples.n))  # small samples share their steps
    for first in range(0, len(seeds), together):
        some = slice(first, first + together)
        rows = samples.values[some]
        resampled = [jackknifed(smooth, one) for one in resamples_of(rows, count, seeds[some])]
        ends[:, is_smooth, some] = bootstrap_t(rule, ListMoments(rows), resampled, plan.level)
    for row, x in enumerate(samples.values):
        sample = WeightedSample(x, np.ones(len(x)))
        is_heavy = Tail.of(*sample).is_heavy()
        ends[:, is_smooth, row] = rule.applied(sample, ends[:, is_smooth, row], is_heavy=is_heavy)
    return ends


def _estimated(job: _Block, plan: Plan) -> Replications:
    """Apply every estimator to a block of samples. This is what a worker does."""
    USERS.update(plan.names)
    samples = ListMoments(np.sort(job.rows))
    plain = np.array([index.estimate(samples) for index in plan.indices])
    try:
        found = [one.replicated(samples, plain, job.rows) for one in plan.estimators.values()]
    except MethodError as error:
        fault, row = error.args
        which = "" if row is None else f"replication {job.first + row} of "
        raise ValueError(f"In {which}{job.where}: {fault}") from error.__cause__
    estimates = np.array([one.corrected for one in found])

    ends = None
    if plan.level is not None or any(one.ends is not None for one in found):
        none = np.full((2, *plain.shape), np.nan)
        studentised = none if plan.level is None else _intervals(samples, plan, job.seeds)
        each = []
        for method, one in zip(plan.estimators.values(), found, strict=True):
            own = none if one.ends is None else one.ends
            each.append(own if method.is_users else studentised)
        ends = np.where(np.isnan(estimates), np.nan, np.stack(each, axis=1))
    return Replications(job.cell, estimates, ends, np.array([one.unconverged for one in found]))


def _probe(job: _Block, plan: Plan) -> Array:
    """Return what the indices and the methods make of one sample, for a worker to repeat."""
    return _estimated(job._replace(rows=job.rows[:1]), plan._replace(level=None)).estimates


def by_cell(
    cells: list[Scenario], plan: Plan, n_jobs: int | None, progress: bool | None
) -> Iterator[tuple[Scenario, Iterator[Replications]]]:
    """Run a study, and give each cell with its results as they come."""
    jobs = _jobs(cells, plan)
    first = next(jobs)
    arguments = ((job, plan) for job in chain([first], jobs))

    def counted() -> Iterator[Replications]:
        with progress_bar(len(cells) * plan.replications, "sample", progress) as bar:
            for block in in_parallel(_estimated, arguments, n_jobs, partial(_probe, first, plan)):
                bar.update(block.estimates.shape[-1])
                yield block

    return ((cells[k], blocks) for k, blocks in groupby(counted(), lambda block: block.cell))
