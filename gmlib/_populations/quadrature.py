"""The quadrature rules behind every exact expectation. docs/numerics.md derives them.

`digits` is the number of decimal places that a rule aims for.
"""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gmlib._populations.moments import Moments
from gmlib._populations.special import exp_excess, legendre, log_sum_exp
from gmlib._shared import Array

EXACT = 12
STUDY = 7  # for simulations, whose own noise is far larger
ROUGH = 5  # for resamples, which give only a standard error
BLOCK = 2**16  # array elements worked on at once: bounds the memory, and fits the cache


class Tilt(NamedTuple):
    """A population reweighted by exp(-zY), at some nodes of the rule."""

    original: Moments
    tilted: Moments
    log_t: Array  # t = nz
    n: int
    digits: int


def tilt_nodes(moments: Moments, n: int, digits: int, growth: float = 0) -> tuple[Array, Array]:
    """Return log t and the weights of a trapezoid rule in it, as (node, row).

    The nodes are evenly spaced where the density of log t has features, and spread
    out exponentially in both tails. `growth` allows for integrands as steep as t^growth.
    """
    depth = (digits + 1.5) * np.log(10)
    step = 3 / digits
    if growth:
        depth = 1.2 * depth + 4 * growth
        step = (step**-2 + 4 * growth) ** -0.5
    largest, log_steepest = moments.extent()
    left = -np.log1p(4 * largest / n) - 0.5
    right = np.maximum(log_steepest + np.log(n), np.log(depth) if growth else 0) + 2
    start = left - np.log(depth * (2 if growth else 1))

    def node(k: Array) -> tuple[Array, Array]:
        s = start + step * k[:, None]
        below = np.exp(left - s)
        above = np.exp(np.minimum(s - right, 25))
        return s - below + above, step * (1 + below + above)

    def past_the_tail(k: int) -> bool:  # P(T > t) = L(t/n)ⁿ
        log_t, _ = node(np.array([k]))
        return bool((n * moments.log_laplace(log_t - np.log(n)) < -depth).all())

    last = bisect_left(range(int((right + 20 - start).max() / step)), True, key=past_the_tail)
    return node(np.arange(last + 1.0))


def average_over_tilts(
    moments: Moments, n: int, integrands: Callable[[Tilt], Array], digits: int, growth: float = 0
) -> Array:
    """Average integrands over z, whose density is n L(z)ⁿ E_z[Y]. Returns (integrand, row)."""
    rows = moments.log_mean.size
    width = max(1, 4 * BLOCK // (moments.elements * digits**2))
    averages = []
    for first in range(0, rows, width):
        part = moments.take(np.arange(first, min(first + width, rows)))
        log_t, widths = tilt_nodes(part, n, digits, growth)
        height = max(1, 16 * BLOCK // (moments.elements * log_t.shape[1]))
        sums = mass = np.zeros(())
        for low in range(0, len(log_t), height):
            nodes = slice(low, low + height)
            log_laplace, tilted = part.tilt(log_t[nodes] - np.log(n))
            # A row with a short tail has nodes to spare, far out, which get no weight.
            log_survival = n * np.where(log_laplace > -700 / n, log_laplace, -np.inf)
            log_rate = tilted.log_mean + log_t[nodes]
            only_zeros = (tilted.constant & ~part.constant) | (log_rate < -500)
            weight = widths[nodes] * np.exp(np.where(only_zeros, -np.inf, log_survival + log_rate))
            with np.errstate(all="ignore"):
                values = integrands(Tilt(part, tilted, log_t[nodes], n, digits))
                sums = sums + np.where(weight > 0, weight * values, 0).sum(axis=1)
            mass = mass + weight.sum(axis=0)
        averages.append(sums / mass)
    return np.concatenate(averages, axis=-1)


def gamma_nodes(shape: float, n: int, low: float, high: float, digits: int) -> tuple[Array, Array]:
    """Return a trapezoid rule for the log of a gamma over its mean, and the logs of its weights."""
    depth = (digits + 1) * np.log(10) + np.log(n)
    step = ((digits / 3) ** 2 + digits / 6 * (shape + high)) ** -0.5
    # Chernoff's bound gives the ends. A negative power lengthens the lower tail, which is smooth.
    lower = depth / shape
    upper = depth / (shape + high)
    left = -np.sqrt(2 * lower) - lower
    right = np.log1p(high / shape) + np.log1p(np.sqrt(2 * upper) + upper)
    decay = 4 * step
    s = np.arange(left - decay * np.log1p(depth / (decay * (shape + low))), right, step)
    stretch = np.exp((left - s) / decay)
    x = s - decay * stretch
    log_p = np.log1p(stretch) - shape * exp_excess(x)
    return x, log_p - log_sum_exp(log_p)


def _tail_levels(log_n: float, digits: int, power: float) -> Array:
    """Return where panels end, as -log of a tail probability; negative in the lower tail."""
    depth = digits * np.log(10)
    # The minimum of n draws has a lower-tail probability between 1/n and 1: step evenly there.
    lower = [0.5, *np.arange(2, log_n + 2, 1.75)]
    gap = 2.5
    while lower[-1] < log_n + depth:
        lower.append(lower[-1] + gap)
        gap *= 1.7
    upper = [0.5]
    while upper[-1] < depth / power:
        upper.append(upper[-1] * 2.2 + 1)
    return np.array([-level for level in lower[::-1]] + upper)


def minimum_nodes(
    shapes: Array,
    log_rates: Array,
    log_n: float,
    digits: int,
    cuts: Array | None = None,
    power: float = 1,
) -> tuple[Array, Array, Array]:
    """Return a rule for ∫ S(u)ⁿ du, for the survival function S of any mixture of these gammas.

    Each component cuts the axis into panels at its own quantiles, so a narrow
    one inside a wide one is resolved, and `cuts` adds more edges. A `power` below 1 lengthens
    the upper tail, for S to that power.

    Returns the log of the nodes and their weights, on a new last axis, and the length of the
    stretch from 0 where Sⁿ = 1.
    """
    # In log u, a shape below 1 is no sharper than a shape of 1.
    a = np.maximum(shapes, 1)[..., None]
    levels = _tail_levels(log_n, digits, power)
    # Chernoff's bound puts level c at u = a exp(y), where exp(y) - 1 - y = c / a.
    target = np.abs(levels) / a
    y = np.where(
        levels < 0, -np.sqrt(2 * target) - target / 2, np.log1p(np.sqrt(2 * target) + target)
    )
    for _ in range(2):
        slope = np.expm1(y)
        y -= (slope - y - target) / slope
    edges = np.concatenate(list(y + np.log(a) - log_rates[..., None]), axis=-1)
    if cuts is not None:
        more = np.broadcast_to(np.log(np.maximum(cuts, 1e-30)), (*edges.shape[:-1], cuts.shape[-1]))
        edges = np.concatenate([edges, np.maximum(more, edges.min(-1, keepdims=True))], axis=-1)
    edges = np.sort(edges)

    points, weights, _ = legendre(digits - 1)
    low = edges[..., :-1, None]
    width = np.diff(edges)[..., None]
    offset = width * points
    # Scaled to be exact for a constant, which is what Sⁿ is in the gap between components.
    weight = weights * np.exp(offset - width)
    weight *= np.diff(np.exp(edges))[..., None] / weight.sum(axis=-1, keepdims=True)
    flat = (*edges.shape[:-1], -1)
    return (low + offset).reshape(flat), weight.reshape(flat), np.exp(edges[..., 0])
