"""Damped Newton steps on many problems at once, each dropped as it converges.

With gradient g and Hessian H of the log-likelihood, a step solves (damping × D - H) step = g, where
D is the rough size of H's diagonal. The damping falls after a step that raises the likelihood, and
rises after one that does not (Levenberg and Marquardt). Problems lie along every array's last axis.
"""

from typing import NamedTuple

import numpy as np

from gmlib._fitting.likelihood import Derivatives, Model, Observations
from gmlib._shared import Array, Integers, Mask

LONGEST_STEP = 1.5
MAX_STEPS = 300


class StoppingRule(NamedTuple):
    """When the iterations on each sample stop."""

    gain: Array  # (sample,): when another step is predicted to add less log-likelihood than this
    cap: Array  # (sample,): on the log shapes, with distinct rates
    steps: int = MAX_STEPS


class LocalMaximum(NamedTuple):
    """Where each problem's iterations ended."""

    parts: Array  # log weights, log means and log shapes, as (3, component, problem)
    value: Array
    converged: Mask


def _step(here: Derivatives, damping: Array, at_bound: Mask) -> tuple[Array, Array, Mask]:
    """Return the step, its predicted gain gᵀ step, and where the log-likelihood is concave.

    This is Gaussian elimination with each pivot made positive, so that a step always ascends.
    LAPACK takes one small matrix at a time, and stops at one that is not definite.
    """
    unit = ~at_bound / np.sqrt(here.scale)
    size = len(at_bound)
    # The augmented matrix [-H | g], scaled by D, as (parameter, parameter + 1, problem).
    rows = np.concatenate([-here.hessian * unit, here.gradient[:, None]], axis=1) * unit[:, None]
    pivots = rows.reshape(-1, len(damping))[:: size + 2]  # a view of the diagonal
    pivots += damping
    for k in range(size):
        rest = rows[k, k + 1 :]
        rest /= np.maximum(np.abs(pivots[k]), 1e-12)
        rows[k + 1 :, k + 1 :] -= rows[k + 1 :, k, None] * rest
    step = rows[:, -1]
    for k in range(size - 1, 0, -1):  # back substitution
        step[:k] -= rows[:k, k] * step[k]
    step = step * unit
    gain = (step * here.gradient).sum(axis=0)
    length = np.abs(step).max(axis=0)
    return step / np.maximum(length / LONGEST_STEP, 1), gain, pivots.min(axis=0) > 2 * damping


def _dominated(
    ends: Array, values: Array, active: Integers, largest_gain: Array, samples: int
) -> Mask:
    """Mark the active starts, for two gammas with one rate, that cannot beat their sample's best.

    docs/performance.md has the check that stopping them loses no maximum.
    """
    sample = active % samples
    own = ends[:, active]
    best = values.reshape(-1, samples)[:, sample].argmax(axis=0) * samples + sample
    same_place = np.abs(ends[:, best] - own).max(axis=0) < 0.03
    one_gamma = np.abs(own[1] - own[2]) < 1e-4  # the two log means
    too_low = values[best] - values[active] > largest_gain
    return np.asarray((same_place | one_gamma | too_low) & (best != active))


def maximise(
    model: Model, starts: Array, data: Observations, samples: Integers, rule: StoppingRule
) -> LocalMaximum:
    """Iterate from each start to a local maximum.

    `starts` is (3, component, problem). `samples` has each problem's sample, and runs through all
    the samples for one start before the next.
    """
    free = model.pack(starts)
    bound = np.full_like(free, np.inf)
    if not model.common_rate:
        bound[-model.m :] = rule.cap[samples]
    free = np.minimum(free, bound)
    # These three keep a place for every problem. All else shrinks with `active`.
    ends = free.copy()
    values = np.empty(len(samples))
    converged = np.zeros(len(samples), dtype=bool)
    active = np.arange(len(samples))
    damping = np.full(len(samples), 0.03)
    # A step that overflows has no finite likelihood, and is refused like any other bad step.
    with np.errstate(all="ignore"):
        here = model.derivatives(free, data, samples)
        for steps_left in reversed(range(min(rule.steps + 1, MAX_STEPS))):
            step, gain, concave = _step(here, damping, (free >= bound) & (here.gradient > 0))
            # Damping shrinks the predicted gain, and must not pass for convergence.
            undamped_gain = gain * (1 + 1e3 * damping)
            done = undamped_gain < rule.gain[samples[active]] + here.rounding
            stop = done | (damping > 1e9) | (steps_left == 0)
            values[active] = here.value
            if model == Model(2, common_rate=True) and len(samples) > len(data.n):
                ends[:, active] = free + step
                # Near a saddle point the predicted gain is no guide.
                largest_gain = np.where(concave, 1000 * undamped_gain, np.inf)
                stop |= _dominated(ends, values, active, largest_gain, len(data.n))

            if stop.any():  # store those problems, and go on without them
                last_step = np.where(done & (np.abs(step).max(axis=0) < 1e-3), step, 0)
                ends[:, active[stop]] = np.minimum(free + last_step, bound)[:, stop]
                converged[active[stop]] = done[stop]
                if stop.all():
                    break
                left = np.flatnonzero(~stop)
                active = active[left]
                damping = damping[left]
                free = free.take(left, axis=-1)
                step = step.take(left, axis=-1)
                bound = bound.take(left, axis=-1)
                here = Derivatives(*(part.take(left, axis=-1) for part in here))

            trial = np.minimum(free + step, bound)
            there = model.derivatives(trial, data, samples[active])
            accepted = (there.value >= here.value) & np.isfinite(there.hessian).all(axis=(0, 1))
            rejected = np.flatnonzero(~accepted)
            for new, old in zip((trial, *there), (free, *here), strict=True):
                new[..., rejected] = old[..., rejected]
            free = trial
            here = there
            damping = np.where(accepted, damping / 5, np.maximum(damping * 6, 3e-3))
    return LocalMaximum(model.unpack(ends), np.nan_to_num(values, nan=-np.inf), converged)
