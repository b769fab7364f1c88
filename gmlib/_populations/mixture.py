"""The gamma mixture of Definition 2.1, with one rate or one for each component."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gmlib._inputs import Rng, as_floats, as_generator, read_only, refuse, unwrap
from gmlib._populations.gamma_moments import GammaMoments, mixture_quantiles
from gmlib._populations.moments import Population
from gmlib._shared import Array

_PARAMETERS = ("weights", "shapes", "rates")


def _positive(values: ArrayLike, name: str) -> Array:
    floats = np.atleast_1d(as_floats(values, name))
    good = np.isfinite(floats) & (floats > 0)
    refuse(~good, floats, name, "impossible value", "Each must be positive and finite.")
    return floats


def _as_text(values: Array) -> str:
    return "[" + ", ".join(f"{value:.6g}" for value in values) + "]"


def _by_component(values: Array) -> Array:
    """Return a batch's parameter as (component, mixture)."""
    return values.reshape(-1, values.shape[-1]).T.copy()


@dataclass(frozen=True, init=False, repr=False, eq=False)
class GammaMixture(Population):
    """A mixture of gamma distributions, or a batch of mixtures.

    Components lie along the last axis of the arguments. Any axes before it make a batch.

    Parameters
    ----------
    weights : array_like
        The components' weights, which sum to 1.
    shapes : array_like
        Their shapes.
    rates : float or array_like
        One rate, or one for each component.

    Notes
    -----
    The density is Σⱼ πⱼ λⱼ^αⱼ x^(αⱼ - 1) exp(-λⱼx) / Γ(αⱼ). The paper's Definition 2.1 has one
    rate.

    Examples
    --------
    >>> pop = GammaMixture(weights=[0.6, 0.4], shapes=[0.5, 2], rates=1)
    >>> round(pop.mean(), 6), round(pop.var(), 6)
    (1.1, 1.64)
    >>> GammaMixture([0.6, 0.4], [[0.5, 2], [0.5, 5]], 1).mean()
    array([1.1, 2.3])
    """

    weights: Array
    shapes: Array
    rates: Array

    def __init__(self, weights: ArrayLike, shapes: ArrayLike, rates: ArrayLike = 1) -> None:
        w = _positive(weights, "weights")
        a = _positive(shapes, "shapes")
        r = _positive(rates, "rates")
        mismatch = ValueError(
            f"weights, shapes and rates have sizes {w.shape}, {a.shape} and {r.shape}. Give one "
            "weight and one shape for each component, and either one rate or one for each."
        )
        if w.shape[-1] != a.shape[-1] or r.shape[-1] not in (1, a.shape[-1]):
            raise mismatch
        total = w.sum(axis=-1, keepdims=True)
        off = np.abs(total - 1) > 1e-9
        if off.any():
            raise ValueError(
                f"weights sum to {total[off][0]:.12g}, not 1. Divide them by their sum."
            )
        try:
            parts = np.broadcast_arrays(w, a, r)
        except ValueError:
            raise mismatch from None
        for name, part in zip(_PARAMETERS, parts, strict=True):
            object.__setattr__(self, name, read_only(part))

    def __repr__(self) -> str:
        if self._batch:
            return f"GammaMixture(batch of shape {self._batch}, {self.shapes.shape[-1]} components)"
        rates = f"{self.rates[0]:.6g}" if self._common_rate else _as_text(self.rates)
        weights = _as_text(self.weights)
        return f"GammaMixture(weights={weights}, shapes={_as_text(self.shapes)}, rates={rates})"

    def __reduce__(self) -> tuple[Any, ...]:
        return GammaMixture, self._parts  # copies stay read-only

    def logpdf(self, x: ArrayLike) -> Any:
        """Return the log of the density at x.

        Parameters
        ----------
        x : array_like
            Incomes. They broadcast against a batch.

        Returns
        -------
        float or ndarray
            The log-density.

        Examples
        --------
        >>> GammaMixture([1], [1]).logpdf(2)
        -2.0
        """
        points = as_floats(x, "x")[..., None]
        outside = (points < 0) | (points == np.inf)
        u = self.rates * np.where(outside, 1, points)
        logs = special.xlogy(self.shapes - 1, u) - u - special.gammaln(self.shapes)
        logs = np.where(outside, -np.inf, logs + np.log(self.weights * self.rates))
        return unwrap(np.logaddexp.reduce(logs, axis=-1, initial=-np.inf))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density at x.

        Parameters
        ----------
        x : array_like
            Incomes. They broadcast against a batch.

        Returns
        -------
        float or ndarray
            The density.

        Examples
        --------
        >>> round(GammaMixture([1], [1]).pdf(1), 4)
        0.3679
        """
        return unwrap(np.exp(self.logpdf(x)))

    def cdf(self, x: ArrayLike) -> Any:
        """Return the probability of a value up to x.

        Parameters
        ----------
        x : array_like
            Incomes. They broadcast against a batch.

        Returns
        -------
        float or ndarray
            The distribution function.

        Examples
        --------
        >>> round(GammaMixture([1], [1]).cdf(1), 4)
        0.6321
        """
        u = self.rates * np.maximum(as_floats(x, "x")[..., None], 0)
        return unwrap((self.weights * special.gammainc(self.shapes, u)).sum(axis=-1))

    def sf(self, x: ArrayLike) -> Any:
        """Return the probability of a value above x.

        Parameters
        ----------
        x : array_like
            Incomes. They broadcast against a batch.

        Returns
        -------
        float or ndarray
            The survival function, which stays accurate far in the upper tail.

        Examples
        --------
        >>> round(GammaMixture([1], [1]).sf(1), 4)
        0.3679
        """
        u = self.rates * np.maximum(as_floats(x, "x")[..., None], 0)
        return unwrap((self.weights * special.gammaincc(self.shapes, u)).sum(axis=-1))

    def ppf(self, q: ArrayLike) -> Any:
        """Return the value below which lies a share q of the population.

        Parameters
        ----------
        q : array_like
            Probabilities, from 0 to 1. They broadcast against a batch.

        Returns
        -------
        float or ndarray
            The quantiles.

        Examples
        --------
        >>> round(GammaMixture([0.5, 0.5], [1, 3]).ppf(0.5), 4)
        1.5681
        """
        levels = as_floats(q, "q")
        refuse((levels < 0) | (levels > 1), levels, "q", "impossible value", "Give 0 to 1.")
        return unwrap(mixture_quantiles(levels, *np.moveaxis(np.array(self._parts), -1, 1)))

    def mean(self) -> Any:
        """Return the mean (Proposition 2.4).

        Returns
        -------
        float or ndarray
            One for each mixture.

        Examples
        --------
        >>> GammaMixture([0.5, 0.5], [1, 3]).mean()
        2.0
        """
        return unwrap((self.weights * self.shapes / self.rates).sum(axis=-1))

    def var(self) -> Any:
        """Return the variance (Proposition 2.4).

        Returns
        -------
        float or ndarray
            One for each mixture.

        Examples
        --------
        >>> round(GammaMixture([0.5, 0.5], [1, 3]).var(), 6)
        3.0
        """
        relative = self._moments().variance().reshape(self._batch)
        return unwrap(relative * np.square(self.mean()))

    def moment(self, p: float) -> Any:
        """Return E[X^p] (Proposition 2.4). It is infinite unless p > -min(shapes).

        Parameters
        ----------
        p : float
            The power.

        Returns
        -------
        float or ndarray
            One for each mixture.

        Examples
        --------
        >>> round(GammaMixture([0.5, 0.5], [1, 3]).moment(2), 6)
        7.0
        """
        moments = self._moments()
        return unwrap(np.exp(moments.log_moment(p) + p * moments.log_mean).reshape(self._batch))

    def sample(self, size: int | tuple[int, ...], rng: Rng = None) -> Array:
        """Draw independent values: first a component, then a value from its gamma.

        Parameters
        ----------
        size : int or tuple of int
            The shape of the draws.
        rng : int or Generator, optional
            The seed of the random numbers.

        Returns
        -------
        ndarray
            The draws. A batch adds its own axes after those of `size`.

        Examples
        --------
        >>> GammaMixture([0.5, 0.5], [1, 3]).sample((4, 10), rng=0).shape
        (4, 10)
        """
        generator = as_generator(rng)
        shape = (*np.atleast_1d(size), *self._batch)
        uniform = generator.random(shape)
        labels = np.zeros(shape, dtype=np.intp)
        for edge in np.moveaxis(np.cumsum(self.weights, axis=-1), -1, 0)[:-1]:
            labels += uniform > edge
        chosen = (*np.indices(self._batch, sparse=True), labels)
        return np.asarray(generator.standard_gamma(self.shapes[chosen]) / self.rates[chosen])

    @property
    def _parts(self) -> tuple[Array, Array, Array]:
        return self.weights, self.shapes, self.rates

    @property
    def _batch(self) -> tuple[int, ...]:
        return self.shapes.shape[:-1]

    @property
    def _common_rate(self) -> bool:
        return bool((self.rates == self.rates[..., :1]).all())

    def _each(self) -> list[Population]:
        places = np.ndindex(self._batch)
        return [GammaMixture(self.weights[k], self.shapes[k], self.rates[k]) for k in places]

    def _moments(self, n: int = 1, levels: ArrayLike = ()) -> GammaMoments:
        weights = _by_component(self.weights)
        shapes = _by_component(self.shapes)
        rates = _by_component(self.rates)
        log_weights = np.log(weights / weights.sum(axis=0))
        return GammaMoments(log_weights, shapes, np.log(rates[:1] if self._common_rate else rates))
