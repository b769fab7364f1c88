"""Combinations of gamma functions that cancel when SciPy's values are subtracted.

Each shifts its argument up by recurrence, then uses Stirling's series.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from gmlib._inputs import Array

SHIFT = 8
ORDERS = np.arange(2, 16, 2)
# log Γ(z) = (z - 1/2) log z - z + log(2π)/2 + Σ STIRLING z^(1 - ORDERS)
STIRLING = special.bernoulli(int(ORDERS[-1]))[ORDERS] / (ORDERS * (ORDERS - 1))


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
    """Return c(a) = a log a - a - log Γ(a), a c'(a) and a² c''(a).

    c is the part of a gamma log-density that depends on the shape alone.
    """
    z = a + SHIFT
    inverse = 1 / z
    product, first, second = np.ones_like(a), np.zeros_like(a), np.zeros_like(a)
    for i in range(SHIFT):
        step = a + i
        product *= step * inverse
        step = 1 / step
        first += step
        second += step * step
    square, growth = inverse * inverse, np.log1p(SHIFT / a)
    value = SHIFT - a * growth + np.log(product * np.sqrt(z / (2 * np.pi)))
    value -= inverse * polyval(square, STIRLING)
    slope = first - growth + inverse / 2 + square * polyval(square, STIRLING * (ORDERS - 1))
    curve = SHIFT * inverse / a - second - square / 2
    curve -= square * inverse * polyval(square, STIRLING * (ORDERS - 1) * ORDERS)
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
    total: Array = top + np.log(np.exp(values - top).sum(axis=0))
    return total


def log_survival(cdf: Array, survival: Array) -> Array:
    """Return log(1 - cdf), from whichever of the two tails is the smaller."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(cdf < 0.5, np.log1p(-cdf), np.log(survival))
