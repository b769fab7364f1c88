"""The formulas of Assis, Vila and Saulo (arXiv:2506.22168), as the paper writes them.

This module is for reading beside the theorems and for testing the fast path,
with which it shares no numerics. A mixture is given as `weights`, `shapes` and
one `rate`, and an index by its name.

>>> round(bias("theil_t", [0.6, 0.4], [0.5, 2], 1, n=10), 6)
-0.050224
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, islice, product
from math import comb, exp, log
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy  # loads integrate and optimize, which are slow, only when they are used
from numpy.typing import ArrayLike, NDArray
from scipy.special import digamma, expit, gammaincc, gammainccinv, gammaincinv, gammaln, log_expit

__all__ = [
    "bias",
    "dirichlet_log_moment",
    "dirichlet_moment",
    "expectation",
    "fit",
    "one_component_bias",
    "population",
]

_Array = NDArray[np.float64]
_MAX_TERMS = 10**7


# Section 2


def dirichlet_moment(alpha: ArrayLike, d: ArrayLike) -> float:
    """Return E[∏ Dⱼ^dⱼ] for D ~ Dirichlet(alpha), the mixed moment behind Proposition 2.6.

    Parameters
    ----------
    alpha : array_like
        The Dirichlet distribution's parameters.
    d : array_like
        The power of each share.

    Returns
    -------
    float
        The moment.

    Examples
    --------
    >>> round(dirichlet_moment([1, 1], [1, 1]), 6)
    0.166667
    """
    a = np.asarray(alpha, dtype=float)
    b = a + np.asarray(d, dtype=float)
    if a.min() <= 0 or b.min() <= 0:
        raise ValueError("The moment needs alpha > 0 and alpha + d > 0.")
    return float(np.exp(gammaln(a.sum()) - gammaln(b.sum()) + (gammaln(b) - gammaln(a)).sum()))


def dirichlet_log_moment(alpha: ArrayLike, c: ArrayLike, r: float) -> float:
    """Return E[P^r log P] for P = ∏ Dⱼ^cⱼ: Proposition 2.6, its bracket outside the product.

    Parameters
    ----------
    alpha : array_like
        The Dirichlet distribution's parameters.
    c : array_like
        The power of each share in P.
    r : float
        The power of P.

    Returns
    -------
    float
        The moment.

    Examples
    --------
    >>> round(dirichlet_log_moment([1, 1], [1, 0], r=1), 6)
    -0.25
    """
    powers = np.asarray(c, dtype=float)
    b = np.asarray(alpha, dtype=float) + r * powers
    bracket = powers @ digamma(b) - powers.sum() * digamma(b.sum())
    return dirichlet_moment(alpha, r * powers) * float(bracket)


# Section 3


def population(index: str, weights: ArrayLike, shapes: ArrayLike, rate: float) -> float:
    """Return the true value of an index.

    Parameters
    ----------
    index : str
        "theil_t", "theil_l", "atkinson_1", "atkinson_inf" or "vmr".
    weights : array_like
        The components' weights, which sum to 1.
    shapes : array_like
        Their shapes.
    rate : float
        The rate.

    Returns
    -------
    float
        The value in Section 3.

    Examples
    --------
    >>> round(population("theil_l", [1], [1], 1), 6)
    0.577216
    """
    pi, a = _mixture(index, weights, shapes, rate)
    mean = pi @ a
    values: dict[str, Any] = {
        "theil_t": (pi @ (a * digamma(a)) + 1) / mean - np.log(mean),  # Proposition 3.1
        "theil_l": np.log(mean) - pi @ digamma(a),  # Proposition 3.2
        "atkinson_1": 1 - np.exp(pi @ digamma(a)) / mean,  # Proposition 3.4
        "atkinson_inf": 1,  # Proposition 3.5
        "vmr": (pi @ (a * (a + 1)) - mean**2) / (rate * mean),  # Corollary 3.6
    }
    return float(values[index])


# Section 4. Each function gives the expectation when k[j] of the n values come from component j,
# for one such k in each row. So k @ f(a) is the paper's Σᵢ f(α_{jᵢ}).


def _theil_t(k: _Array, pi: _Array, a: _Array, rate: float, n: int) -> Any:  # Theorem 4.3
    total = k @ a
    return (k @ (a * digamma(a)) - total * digamma(total) + n - 1) / total + np.log(n)


def _theil_l(k: _Array, pi: _Array, a: _Array, rate: float, n: int) -> Any:  # Theorem 4.6
    return digamma(k @ a) - np.log(n) - pi @ digamma(a)


def _atkinson_1(k: _Array, pi: _Array, a: _Array, rate: float, n: int) -> Any:  # Theorem 4.9
    return 1 - n / (k @ a) * np.exp(k @ (gammaln(a + 1 / n) - gammaln(a)))


def _atkinson_inf(k: _Array, pi: _Array, a: _Array, rate: float, n: int) -> Any:  # Theorem 4.12
    # quad from 0 to infinity can miss the fall of the integrand, so bracket it: outside
    # these bounds the integrand is within 1e-13 of 1 or 0.
    lows = gammaincinv(a, 1e-13 / n)
    highs = gammainccinv(a, 1e-13 ** (1 / np.maximum(k, 1)))

    def integral(counts: _Array, high: _Array) -> float:
        def in_log_u(s: float) -> Any:  # a shape below 1 gives a cusp at u = 0
            u = exp(s)
            return u * (gammaincc(a, u) ** counts).prod()

        top = high[counts > 0].min()
        low = max(lows[counts > 0].min(), 1e-13 * top)
        return float(low + scipy.integrate.quad(in_log_u, log(low), log(top), epsabs=1e-10)[0])

    distinct, first, where = np.unique(k, axis=0, return_index=True, return_inverse=True)
    integrals = np.array([integral(*row) for row in zip(distinct, highs[first], strict=True)])
    return 1 - n / (k @ a) * integrals[where.ravel()]


def _vmr(k: _Array, pi: _Array, a: _Array, rate: float, n: int) -> Any:  # Theorem 4.16
    total = k @ a
    return n / ((n - 1) * rate) * (k @ (a * (a + 1)) / (total + 1) - total / n)


_THEOREMS: dict[str, Callable[[_Array, _Array, _Array, float, int], Any]] = {
    "theil_t": _theil_t,
    "theil_l": _theil_l,
    "atkinson_1": _atkinson_1,
    "atkinson_inf": _atkinson_inf,
    "vmr": _vmr,
}


def expectation(
    index: str,
    weights: ArrayLike,
    shapes: ArrayLike,
    rate: float,
    n: int,
    *,
    over: Literal["compositions", "labels"] = "compositions",
) -> float:
    """Return the expectation of an estimator, as one of the paper's two sums.

    Parameters
    ----------
    index : str
        "theil_t", "theil_l", "atkinson_1", "atkinson_inf" or "vmr".
    weights : array_like
        The components' weights, which sum to 1.
    shapes : array_like
        Their shapes.
    rate : float
        The rate.
    n : int
        The sample size.
    over : {"compositions", "labels"}
        Section 4 sums over all mⁿ lists of labels. Section 5.2 groups them by the number of
        values from each component, which leaves C(n + m - 1, m - 1) compositions.

    Returns
    -------
    float
        The value in Theorem 4.3, 4.6, 4.9, 4.12 or 4.16.

    Examples
    --------
    >>> round(expectation("theil_t", [1], [1], 1, n=2), 6)
    0.193147
    """
    pi, a = _mixture(index, weights, shapes, rate, n)
    m = len(a)
    n = int(n)
    if over not in ("compositions", "labels"):
        raise ValueError(f"over must be 'compositions' or 'labels', not {over!r}.")
    if (m ** min(n, 64) if over == "labels" else comb(n + m - 1, m - 1)) > _MAX_TERMS:
        raise ValueError(
            f"The sum over {over} for m = {m} and n = {n} is past the limit of {_MAX_TERMS:,} "
            f"terms. Use gmlib.{index}.expectation, whose cost does not grow with n."
        )
    total = 0.0
    if over == "labels":
        for labels in _blocks(product(range(m), repeat=n)):
            k = (labels[..., None] == np.arange(m)).sum(axis=1)
            total += pi[labels].prod(axis=1) @ _THEOREMS[index](k, pi, a, rate, n)
    else:
        for bars in _blocks(combinations(range(n + m - 1), m - 1)):  # stars and bars
            k = np.diff(bars, axis=1, prepend=-1, append=n + m - 1) - 1
            log_probability = gammaln(n + 1) - gammaln(k + 1).sum(axis=1) + k @ np.log(pi)
            total += np.exp(log_probability) @ _THEOREMS[index](k, pi, a, rate, n)
    return float(total)


def bias(index: str, weights: ArrayLike, shapes: ArrayLike, rate: float, n: int) -> float:
    """Return a row of Table 1: Corollary 4.4, 4.7, 4.10, 4.13 or 4.17.

    Parameters
    ----------
    index : str
        "theil_t", "theil_l", "atkinson_1", "atkinson_inf" or "vmr".
    weights : array_like
        The components' weights, which sum to 1.
    shapes : array_like
        Their shapes.
    rate : float
        The rate.
    n : int
        The sample size.

    Returns
    -------
    float
        The expectation minus the true value.

    Examples
    --------
    >>> round(bias("vmr", [1], [1], 1, n=9), 6)
    -0.1
    """
    return expectation(index, weights, shapes, rate, n) - population(index, weights, shapes, rate)


def one_component_bias(index: str, shape: float, rate: float, n: int) -> float:
    """Return the bias under a single gamma. Only that of A(∞) has no closed form.

    Parameters
    ----------
    index : str
        "theil_t", "theil_l", "atkinson_1", "atkinson_inf" or "vmr".
    shape : float
        The shape.
    rate : float
        The rate.
    n : int
        The sample size.

    Returns
    -------
    float
        The value in Remark 4.5, 4.8, 4.11, 4.14 or 4.18.

    Examples
    --------
    >>> one_component_bias("vmr", 1, 1, n=9)
    -0.1
    """
    _mixture(index, [1], [shape], rate, n)
    if index == "atkinson_inf":
        return bias(index, [1], [shape], rate, n)  # Remark 4.14
    a = shape
    geometric = np.exp(n * (gammaln(a + 1 / n) - gammaln(a)))
    values = {
        "theil_t": np.log(n * a) - 1 / (n * a) - digamma(n * a),  # Remark 4.5
        "theil_l": digamma(n * a) - np.log(n * a),  # Remark 4.8
        "atkinson_1": (np.exp(digamma(a)) - geometric) / a,  # Remark 4.11
        "vmr": -1 / (rate * (n * a + 1)),  # Remark 4.18
    }
    return float(values[index])


# Section 5.1


class _Fit(NamedTuple):
    weights: _Array
    shapes: _Array
    rate: float
    loglik: float
    converged: bool


def fit(x: ArrayLike, start: Sequence[float] = (0.5, 0.5, 2.0, 1.0)) -> _Fit:
    """Fit two components by L-BFGS-B from one start, as in Section 5.1.

    Parameters
    ----------
    x : array_like
        The incomes.
    start : sequence of float
        The starting π₁, α₁, α₂ and λ.

    Returns
    -------
    namedtuple
        With `weights`, `shapes`, `rate`, `loglik` and `converged`.

    Notes
    -----
    The free parameters are logit π₁, a = α₁, δ = log(α₂ - α₁) and λ. The paper gives neither its
    start nor the map from δ to α₂, so both are choices made here.

    Examples
    --------
    >>> round(fit([0.3, 0.5, 0.8, 1, 1.2, 1.5, 6, 7, 8, 9, 10, 12]).loglik, 2)
    -24.21
    """
    values = np.asarray(x, dtype=float)
    if values.ndim != 1 or values.size < 3 or not (np.isfinite(values) & (values > 0)).all():
        raise ValueError("x must be one sample of at least 3 positive, finite numbers.")
    weight, first, second, rate = start
    if not (0 < weight < 1 and 0 < first < second and rate > 0):
        raise ValueError("start is (π₁, α₁, α₂, λ), with 0 < π₁ < 1, 0 < α₁ < α₂ and λ > 0.")
    logs = np.log(values)

    def loss(theta: _Array) -> float:
        eta, a, delta, rate = theta
        one, two = (
            log_expit(sign * eta) + shape * np.log(rate) - gammaln(shape) + (shape - 1) * logs
            for sign, shape in [(1, a), (-1, a + np.exp(delta))]
        )
        return float(rate * values.sum() - np.logaddexp(one, two).sum())

    theta = [np.log(weight / (1 - weight)), first, np.log(second - first), rate]
    bounds = [(None, None), (1e-6, None), (None, 30), (1e-6, None)]
    found = scipy.optimize.minimize(loss, theta, method="L-BFGS-B", bounds=bounds)
    eta, a, delta, rate = found.x
    weights = expit(np.array([eta, -eta]))
    shapes = np.array([a, a + np.exp(delta)])
    return _Fit(weights, shapes, float(rate), -float(found.fun), bool(found.success))


def _mixture(
    index: str, weights: ArrayLike, shapes: ArrayLike, rate: float, n: int = 2
) -> tuple[_Array, _Array]:
    """Check the arguments, and return the weights and shapes as arrays."""
    if index not in _THEOREMS:
        raise ValueError(f"index must be one of the names {list(_THEOREMS)}, not {index!r}.")
    if np.ndim(rate):
        raise ValueError("The paper's formulas take one rate. gmlib.GammaMixture takes several.")
    pi = np.asarray(weights, dtype=float)
    a = np.asarray(shapes, dtype=float)
    if pi.ndim != 1 or pi.shape != a.shape or not abs(pi.sum() - 1) < 1e-9:
        raise ValueError("Give a list of weights that sum to 1, and as many shapes.")
    if not all(0 < value < np.inf for value in (*pi, *a, rate)):
        raise ValueError("Weights, shapes and the rate must be positive and finite.")
    if not isinstance(n, Integral) or n < 2:
        raise ValueError(f"n must be a whole number of at least 2, not {n!r}.")
    return pi, a


def _blocks(terms: Iterable[tuple[int, ...]]) -> Iterable[NDArray[Any]]:
    """Yield the terms of a sum as arrays of bounded size."""
    terms = iter(terms)
    while block := list(islice(terms, 20_000)):
        yield np.array(block, dtype=int)
