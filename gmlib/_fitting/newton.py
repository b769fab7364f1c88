"""Damped Newton steps on many problems at once, each dropped as it converges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gmlib._fitting.likelihood import Data, Model, Slope
from gmlib._inputs import Array, Mask

MAX_STEPS = 300
LONGEST_STEP = 1.5
TOLERANCE = 1e-11  # on the gain in log-likelihood that another step promises, for each value


class Peak(NamedTuple):
    """Where each climb ended."""

    parts: Array  # log weights, log means and log shapes, as (3, component, problem)
    value: Array
    converged: Mask


def _solve(matrix: Array, vector: Array) -> Array:
    """Solve symmetric systems by elimination, making each pivot positive so that steps go uphill.

    LAPACK takes one small matrix at a time, and stops at one that is not definite.
    """
    a, x = matrix.copy(), vector.copy()
    for k in range(len(x)):
        a[k, k] = np.maximum(np.abs(a[k, k]), 1e-12)
        factors = a[k + 1 :, k] / a[k, k]
        a[k + 1 :, k + 1 :] -= factors[:, None] * a[k, k + 1 :]
        x[k + 1 :] -= factors * x[k]
    for k in reversed(range(len(x))):
        x[k] = (x[k] - (a[k, k + 1 :] * x[k + 1 :]).sum(axis=0)) / a[k, k]
    return x


def _step(slope: Slope, damping: Array, pinned: Mask) -> tuple[Array, Array]:
    """Return a Levenberg-Marquardt step, and the gain that the gradient promises for it."""
    unit = np.where(pinned, 0, slope.scale**-0.5)
    matrix = -slope.hessian * unit * unit[:, None]
    diagonal = np.arange(len(unit))
    matrix[diagonal, diagonal] += damping
    step = unit * _solve(matrix, unit * slope.gradient)
    gain = (step * slope.gradient).sum(axis=0)
    return step / np.maximum(np.abs(step).max(axis=0) / LONGEST_STEP, 1), gain


def climb(model: Model, starts: Array, data: Data, samples: NDArray[np.intp], cap: Array) -> Peak:
    """Climb from each start to a local maximum. With distinct rates, log shapes stop at `cap`."""
    free = model.pack(starts)
    ceiling = np.full_like(free, np.inf)
    if not model.common_rate:
        ceiling[-model.m :] = cap[samples]
    free = np.minimum(free, ceiling)
    ends, values = free.copy(), np.empty(len(samples))
    converged = np.zeros(len(samples), dtype=bool)
    active, damping = np.arange(len(samples)), np.full(len(samples), 0.03)
    # A step that overflows has no finite likelihood, and is refused like any other bad step.
    with np.errstate(all="ignore"):
        slope = model.slope(free, data, samples)
        for steps_left in reversed(range(MAX_STEPS)):
            step, gain = _step(slope, damping, (free >= ceiling) & (slope.gradient > 0))
            # Damping shrinks the promised gain, and must not pass for convergence.
            done = gain * (1 + 1e3 * damping) < TOLERANCE * data.n + slope.noise
            stop = done | (damping > 1e9) | (steps_left == 0)
            if stop.any():
                last = np.where(done & (np.abs(step).max(axis=0) < 1e-3), step, 0)
                ends[:, active[stop]] = np.minimum(free + last, ceiling)[:, stop]
                values[active[stop]], converged[active[stop]] = slope.value[stop], done[stop]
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
