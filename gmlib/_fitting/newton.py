"""Damped Newton steps on many problems at once, each dropped as it converges."""

from typing import NamedTuple

import numpy as np

from gmlib._fitting.likelihood import Data, Model, Slope
from gmlib._inputs import Array, Integers, Mask

LONGEST_STEP = 1.5
MAX_STEPS = 300


class Goal(NamedTuple):
    """When the climbs on each sample stop."""

    gain: Array  # when another step promises less log-likelihood than this
    cap: Array  # on the log shapes, with distinct rates
    steps: int = MAX_STEPS


class Peak(NamedTuple):
    """Where each climb ended."""

    parts: Array  # log weights, log means and log shapes, as (3, component, problem)
    value: Array
    converged: Mask


def _step(slope: Slope, damping: Array, pinned: Mask) -> tuple[Array, Array, Mask]:
    """Return a Levenberg-Marquardt step, the gain that it promises, and where the hill is concave.

    The elimination makes each pivot positive, so that steps go uphill. LAPACK takes one small
    matrix at a time, and stops at one that is not definite.
    """
    unit, size = ~pinned / np.sqrt(slope.scale), len(pinned)
    rows = np.concatenate([-slope.hessian * unit, slope.gradient[:, None]], axis=1) * unit[:, None]
    pivots = rows.reshape(-1, len(damping))[:: size + 2]  # a view of the diagonal
    pivots += damping
    for k in range(size):
        rest = rows[k, k + 1 :]
        rest /= np.maximum(np.abs(pivots[k]), 1e-12)
        rows[k + 1 :, k + 1 :] -= rows[k + 1 :, k, None] * rest
    step = rows[:, -1]
    for k in range(size - 1, 0, -1):
        step[:k] -= rows[:k, k] * step[k]
    step = step * unit
    gain = (step * slope.gradient).sum(axis=0)
    length = np.abs(step).max(axis=0)
    return step / np.maximum(length / LONGEST_STEP, 1), gain, pivots.min(axis=0) > 2 * damping


def _outrun(ends: Array, values: Array, active: Integers, hope: Array, count: int) -> Mask:
    """Return which climbs of two gammas with one rate can add nothing to their sample's best.

    They head for the leader's place, lie on the ridge of equal means, or are too far behind.
    docs/performance.md has the check that this loses no maximum.
    """
    sample, mine = active % count, ends[:, active]
    leader = values.reshape(-1, count)[:, sample].argmax(axis=0) * count + sample
    idle = (np.abs(ends[:, leader] - mine).max(axis=0) < 0.03) | (np.abs(mine[1] - mine[2]) < 1e-4)
    outrun: Mask = (idle | (values[leader] - values[active] > hope)) & (leader != active)
    return outrun


def climb(model: Model, starts: Array, data: Data, samples: Integers, goal: Goal) -> Peak:
    """Climb from each start to a local maximum. `samples` runs through them all for each start."""
    free = model.pack(starts)
    ceiling = np.full_like(free, np.inf)
    if not model.common_rate:
        ceiling[-model.m :] = goal.cap[samples]
    free = np.minimum(free, ceiling)
    ends, values = free.copy(), np.empty(len(samples))
    converged = np.zeros(len(samples), dtype=bool)
    active, damping = np.arange(len(samples)), np.full(len(samples), 0.03)
    # A step that overflows has no finite likelihood, and is refused like any other bad step.
    with np.errstate(all="ignore"):
        slope = model.slope(free, data, samples)
        for steps_left in reversed(range(min(goal.steps + 1, MAX_STEPS))):
            step, gain, concave = _step(slope, damping, (free >= ceiling) & (slope.gradient > 0))
            # Damping shrinks the promised gain, and must not pass for convergence.
            promise = gain * (1 + 1e3 * damping)
            done = promise < goal.gain[samples[active]] + slope.noise
            stop = done | (damping > 1e9) | (steps_left == 0)
            values[active] = slope.value
            if model == Model(2, common_rate=True) and len(samples) > len(data.n):
                ends[:, active] = free + step
                hope = np.where(concave, 1000 * promise, np.inf)  # a saddle promises too little
                stop |= _outrun(ends, values, active, hope, len(data.n))
            if stop.any():
                last = np.where(done & (np.abs(step).max(axis=0) < 1e-3), step, 0)
                ends[:, active[stop]] = np.minimum(free + last, ceiling)[:, stop]
                converged[active[stop]] = done[stop]
                if stop.all():
                    break
                go = np.flatnonzero(~stop)
                active, damping = active[go], damping[go]
                free, step, ceiling = (part.take(go, axis=-1) for part in (free, step, ceiling))
                slope = Slope(*(part.take(go, axis=-1) for part in slope))
            trial = np.minimum(free + step, ceiling)
            ahead = model.slope(trial, data, samples[active])
            better = (ahead.value >= slope.value) & np.isfinite(ahead.hessian).all(axis=(0, 1))
            worse = np.flatnonzero(~better)
            for new, old in zip((trial, *ahead), (free, *slope), strict=True):
                new[..., worse] = old[..., worse]
            free, slope = trial, ahead
            damping = np.where(better, damping / 5, np.maximum(damping * 6, 3e-3))
    return Peak(model.unpack(ends), np.nan_to_num(values, nan=-np.inf), converged)
