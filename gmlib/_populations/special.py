"""Combinations of gamma functions that cancel when SciPy's values are subtracted.

Each shifts its argument up by recurrence, then uses Stirling's series.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.polynomial.polynomial import polyval
from scipy import special

from gmlib._shared import Array

SHIFT = 8
ORDERS = np.arange(2, 16, 2)
# log Γ(z) = (z - 1/2) log z - z + log(2π)/2 + Σ STIRLING z^(1 - ORDERS)
STIRLING = special.bernoulli(int(ORDERS[-1]))[ORDERS] / (ORDERS * (ORDERS - 1))
# That series and its two derivatives, by falling powers of 1/z².
_SERIES = (STIRLING * np.cumprod([ORDERS**0, ORDERS - 1, ORDERS], axis=0)).T[::-1, :, None, None]
# (a + i)(a + SHIFT - 1 - i) = a(a + SHIFT - 1) + one of these, which halves the recurrence.
_PAIRS = np.array([i * (SHIFT - 1.0 - i) for i in range(SHIFT // 2)])[:, None, None]


def log_gamma_ratio(a: Array, p: float) -> Array:
    """Return log(Γ(a + p) / Γ(a)) for a + p > 0, accurate for tiny p and huge a."""
    z = a + SHIFT
    growth = np.log1p(p / z)
    total: Array = (z + p - 0.5) * growth + p * (np.log(z) - 1)
    for order, coefficient in zip(ORDERS, STIRLING, strict=True):
        total += coefficient * z ** (1.0 - order) * np.expm1((1 - order) * growth)
    for i in range(SHIFT):
        total -= np.log1p(p / (a + i))
    return total


def shape_terms(a: Array) -> tuple[Array, Array, Array]:
    """Return c(a) = a log a - a - log Γ(a), a c'(a) and a² c''(a), for a matrix of shapes.

    c is the part of a gamma log-density that depends on the shape alone.
    """
    z = a + SHIFT
    middle = 2 * a + (SHIFT - 1)
    inverse = 1 / z
    square = inverse * inverse
    growth = np.log1p(SHIFT / a)
    pairs = a * (a + (SHIFT - 1)) + _PAIRS
    product = (pairs * square).prod(axis=0)
    reciprocals = 1 / pairs
    total = reciprocals.sum(axis=0)
    first = middle * total
    second = np.square(middle * reciprocals).sum(axis=0) - 2 * total
    series = _SERIES[0] * square
    for coefficients in _SERIES[1:-1]:
        series += coefficients
        series *= square
    series += _SERIES[-1]
    value = SHIFT - a * growth + np.log(product * np.sqrt(z / (2 * np.pi))) - inverse * series[0]
    slope = first - growth + inverse / 2 + square * series[1]
    curve = SHIFT * inverse / a - second - square * (0.5 + inverse * series[2])
    return value, a * slope, a * a * curve


def exp_excess(x: Array) -> Array:
    """Return exp(x) - 1 - x, accurate near 0."""
    excess: Array = np.expm1(x) - x
    small = np.abs(x) < 0.05
    excess[small] = x[small] ** 2 * polyval(x[small], 1 / special.factorial(np.arange(2, 11)))
    return excess


def log_sum_exp(values: Array) -> Array:
    """Return log Σ exp over the first axis; several times quicker than SciPy's general one."""
    top = values.max(axis=0)
    return np.asarray(top + np.log(np.exp(values - top).sum(axis=0)))


def log_survival(cdf: Array, survival: Array) -> Array:
    """Return log(1 - cdf), from whichever of the two tails is the smaller."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(cdf < 0.5, np.log1p(-cdf), np.log(survival))


def survival_power(cdf: Array, n: int) -> Array:
    """Return (1 - cdf)ⁿ, but no less than e⁻²⁰⁰, since arithmetic is slow where it underflows."""
    if n > 1000:
        logs: Array = n * np.log1p(-np.minimum(cdf, 1 - 1e-16))
        return np.exp(np.maximum(logs, -200))
    # Squaring is several times as quick, and loses a factor of n in accuracy.
    base = np.maximum(1 - cdf, np.exp(-200 / n))
    power: Array = base.copy()
    for bit in f"{n:b}"[1:]:
        power *= power
        if bit == "1":
            power *= base
    return power


class GaussRule(NamedTuple):
    """Gauss-Legendre's rule on (0, 1)."""

    points: Array
    weights: Array
    to_series: Array  # the map from values at the points to a Legendre series


@cache
def legendre(order: int) -> GaussRule:
    """Return the rule with so many points."""
    points, weights = leggauss(order)
    to_series: Any = np.linalg.inv(legvander(points, order - 1)).T
    return GaussRule((points + 1) / 2, weights / 2, to_series)
