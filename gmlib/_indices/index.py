"""What every index does, and what a new one must supply.

Most new indices need only `Index.from_ranks` or `Index.from_function`. One with formulas of its own
is a subclass, which supplies three of them:

    _value        the index of a distribution, from its `Moments`
    _given_tilt   what averages over tilts to the estimator's expectation (docs/numerics.md)
    _reweighted   the estimate under other weights, for the jackknife and for surveys

Without `_given_tilt` it has no exact bias. `_variance` is optional, and gives `sd` and `mse`.
An instance states what it is in the fields of `Index`. No other code asks for an index by its name.
"""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from inspect import cleandoc
from math import prod
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gmlib._indices.reweighting import LeaveOneOut, Reweighting, has_outlier
from gmlib._indices.traits import Traits, least_to_bound
from gmlib._inputs import (
    Array,
    Bounds,
    Rng,
    Signs,
    as_count,
    as_samples,
    as_sizes,
    as_weighted,
    unwrap,
)
from gmlib._notes import warns
from gmlib._populations.distribution import as_population
from gmlib._populations.empirical import Empirical
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import EXACT, Tilt, average_over_tilts
from gmlib._waiting import check_work, waiting

if TYPE_CHECKING:
    from gmlib._indices.monte_carlo import SimulatedBias

MOST_DRAWS = 10**7
Takes: TypeAlias = Literal["positive", "nonnegative", "any"]


class Truth(NamedTuple):
    """The true values for a flat batch of populations."""

    value: Array  # NaN where it seems not to exist
    error: Array  # 0 where a formula gives the value


class AccuracyWarning(RuntimeWarning):
    """An integral may have fewer correct digits than usual."""


@dataclass(frozen=True, repr=False)
class Index(ABC):
    """An inequality index: call it on a sample, or ask it about a population.

    Use `gm.theil_t` and the like, or a family such as `gm.entropy`. Make one of your own with
    `Index.from_ranks` or `Index.from_function`.

    Parameters
    ----------
    name : str
        Its name in tables and on the command line, such as "theil_t".
    label : str
        Its name for people, such as "Theil T".
    bounds : tuple of float
        Its range, `low` to `high`, where no income is negative.
    direction : {1, -1}
        1 if it rises with inequality, and -1 if it falls.
    takes : {"positive", "nonnegative", "any"}
        The incomes that it can measure.

    Examples
    --------
    >>> import gmlib as gm
    >>> isinstance(gm.entropy(2), gm.Index), gm.entropy(2).label
    (True, 'GE(2)')
    """

    name: str
    label: str
    _: KW_ONLY
    bounds: Bounds = Bounds(0, np.inf)  # noqa: RUF009
    direction: Literal[1, -1] = 1
    takes: Takes = "positive"

    _if_equal: float = 0.0  # its value for equal incomes
    _alpha: float | None = None  # its place among the generalised entropies, which alone decompose
    _exact: bool = True  # whether its expectation is known, or must be simulated
    _growth: float = 0.0  # the power of t with which `_given_tilt` can grow
    _smooth: bool = True  # whether the bootstrap can be trusted with it
    _sensitivity: Literal["low", "usual", "high"] = "usual"  # to the few most extreme incomes

    # Whether `_reweighted` also holds without the smallest or the largest value, if no outlier.
    _totals_serve_ends: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        # help() shows an index's class, which gets the parameters of the call from one place.
        if cls.__doc__ and (call := Index.__call__.__doc__) and "Notes" in cls.__doc__:
            shared = cleandoc(call).partition("\n\n")[2].partition("Examples")[0]
            cls.__doc__ = cleandoc(cls.__doc__).replace("Notes\n", f"{shared}Notes\n")

    @abstractmethod
    def _value(self, moments: Moments) -> Array:
        """Return the index of a distribution."""

    def _given_tilt(self, tilt: Tilt) -> Array:
        """Return the function whose average over tilts is the estimator's expectation."""
        raise NotImplementedError

    @abstractmethod
    def _reweighted(self, change: Reweighting) -> Array:
        """Return the estimate after each change of the weights, from running totals.

        It need not be right where the smallest or the largest value is dropped, since a total
        can cancel there. It must take complex weights, which give a survey's derivatives.
        """

    def _variance(self, moments: Moments, n: int) -> float:
        """Return the variance of the estimate, for one population."""
        raise ValueError(
            f"The exact noise of {self.label} is not known. gm.simulate measures its mean squared "
            "error, given methods=()."
        )

    def _range(self, *, debts: bool) -> Bounds:
        """Return the bounds. Negative incomes remove the one at the unequal end."""
        if not debts:
            return self.bounds
        if self.direction > 0:
            return self.bounds._replace(high=np.inf)
        return self.bounds._replace(low=-np.inf)

    @property
    def _one_sided(self) -> bool:
        """Whether equal incomes are known to put it at one end of its range."""
        return self._if_equal in self.bounds

    @property
    def _kinks(self) -> Array:
        """The fractions of the people, from the richest, at which it has a corner."""
        return np.empty(0)

    def _traits(self) -> Traits:
        """Return what an interval must know of it."""
        least = np.inf if self._sensitivity == "high" else least_to_bound(self._kinks)
        if_equal = self._if_equal if self._one_sided else None
        return Traits(self.direction, if_equal, bool(self._kinks.size), least)

    def _levels(self, n: int | None) -> ArrayLike:
        """Return the probabilities at which its quadrature needs edges, with n for samples."""
        return ()

    def _work(self, n: int) -> int:
        """Return the values that one estimate counts as, if no running total can save it."""
        return 0

    def _truth(self, population: Population, *, quick: bool = False) -> Truth:
        """Return the true value for each population of a batch."""
        values = self._vouched(self._true, population._moments(1, self._levels(None)))
        return Truth(values, np.zeros_like(values))

    def _ignores_unit(self, x: Array) -> bool:
        """Say whether the index of this sorted sample is the same in any unit of income."""
        return True

    def _factor(self, n: int) -> float:
        """Return the estimate from n values, over the index of those values as a population."""
        return 1.0

    def _estimate(self, sample: ListMoments) -> Array:
        return self._true(sample) * self._factor(sample.y.shape[-1])

    def _true(self, moments: Moments) -> Array:
        # Rounding can leave -1e-17 or -0.0 where the values are all but equal.
        return np.clip(self._value(moments), *self._range(debts=True)) + 0.0

    def _jackknife(self, sample: ListMoments) -> Array:
        """Return all n leave-one-out estimates of each sample in a flat batch."""
        left_out = LeaveOneOut(sample)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            estimates = self._reweighted(left_out)
        if sample.values[:, 0].min() < 0:  # as in `ListMoments`, no income is no inequality
            estimates[left_out.mean(sample.y) < 1e-12] = self._if_equal

        # Without an extreme value a total can cancel, so those two are worked out afresh.
        afresh = np.flatnonzero(has_outlier(sample) | (not self._totals_serve_ends))
        if afresh.size:
            values = sample.values[afresh]
            estimates[afresh, 0] = self._estimate(ListMoments(values[:, 1:]))
            estimates[afresh, -1] = self._estimate(ListMoments(values[:, :-1]))
        estimates[sample.constant] = self._if_equal
        return estimates

    @staticmethod
    def from_ranks(g: Callable[[Any], Any], name: str, label: str | None = None) -> "Index":
        """Make a rank-weighted index, which has an exact bias.

        Parameters
        ----------
        g : callable
            A function on [0, 1] that is 0 at both ends. It is quickest if it takes arrays.
        name : str
            The index's name in tables. From now on the name also stands for it in `indices`.
        label : str, optional
            Its name for people. By default `name`.

        Returns
        -------
        Index
            With exact `population`, `expectation` and `bias`. It takes weights.

        Notes
        -----
        With the survival function S and the mean μ, the index is ∫ g(S(u)) du / μ. Chapter 19
        derives its bias.

        Examples
        --------
        >>> piesch = Index.from_ranks(lambda s: s * (1 - s) * (2 - s) / 2, "piesch")
        >>> round(piesch([1, 2, 3, 4, 10]), 4)
        0.33
        """
        from gmlib._indices import register
        from gmlib._indices.ranks import from_formula

        return register(from_formula, g, name, label)

    @staticmethod
    def from_function(
        statistic: Callable[..., Any], name: str, label: str | None = None
    ) -> "Index":
        """Make an index of any function of a sample. Its bias is found by simulation.

        Parameters
        ----------
        statistic : callable
            Takes a sorted copy of one sample, and returns a number. If it has a parameter `axis`,
            it gets many samples at once, which is quicker. If it has a parameter `weights`, it
            also serves weighted data, and gets weights that sum to 1.
        name : str
            The index's name in tables. From now on the name also stands for it in `indices`.
        label : str, optional
            Its name for people. By default `name`.

        Returns
        -------
        Index
            It has `simulated_bias` in place of `bias`.

        Notes
        -----
        Its true value for a distribution is the limit of its values on ever longer lists, each of
        which has the mean incomes of cells of equal probability.

        Examples
        --------
        >>> import numpy as np
        >>> gap = Index.from_function(lambda x: 1 - np.median(x) / x.mean(), "median_gap")
        >>> gap([1, 2, 3, 4, 10])
        0.25
        """
        from gmlib._indices import register
        from gmlib._indices.functions import from_statistic

        return register(from_statistic, statistic, name, label)

    @property
    def __name__(self) -> str:
        return self.name  # pandas names the columns of groupby().agg([...]) by this

    def __repr__(self) -> str:
        return self.name

    def __call__(
        self, x: ArrayLike, *, weights: ArrayLike | None = None, axis: int | None = None
    ) -> Any:
        """Estimate the index from a sample.

        Parameters
        ----------
        x : array_like
            The incomes.
        weights : array_like, optional
            One for each value. The estimate is then the index of the weighted distribution. Their
            scale never matters.
        axis : int, optional
            The axis along which each of many samples lies.

        Returns
        -------
        float or ndarray
            The plug-in estimate of each sample.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini([1, 2, 7], weights=[2, 1, 1]), 4)
        0.4318
        """
        samples, w = as_weighted(x, weights, axis, Signs(debts=signs_for([self]).debts))
        if w.min() == w.max():
            return unwrap(self._estimate(ListMoments(np.sort(samples))))
        order = np.argsort(samples)
        in_order = np.take_along_axis(samples, order, axis=-1)
        return unwrap(self._estimate(ListMoments(in_order, w[order] / w.sum())))

    def population(self, population: Any) -> Any:
        """Return the true value.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.

        Returns
        -------
        float or ndarray
            One for each population of a batch. It is NaN, with a warning, for a function whose
            values do not settle.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini.population(gm.GammaMixture([1], [1])), 6)
        0.5
        """
        checked = as_population(population)
        truth = self._truth(checked)
        if (np.isnan(truth.value) | (truth.error > 1e-3 * np.abs(truth.value) + 1e-9)).any():
            warnings.warn(
                f"The true value of {self.label} is uncertain, and may not exist: it keeps "
                "changing as a longer list stands for the population. Try a lighter tail.",
                AccuracyWarning,
                stacklevel=2,
            )
        return unwrap(truth.value.reshape(checked._batch))

    def expectation(self, population: Any, n: ArrayLike) -> Any:
        """Return the exact mean of the estimate over samples of size n.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        n : int or array_like
            Sample sizes, of 2 or more. They broadcast against a batch of mixtures.

        Returns
        -------
        float or ndarray
            The mean of the plug-in estimate.

        Notes
        -----
        It is one integral, whose cost does not grow with n. Chapter 07 derives it.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini.expectation(gm.GammaMixture([1], [1]), n=10), 4)
        0.45
        """

        def of(moments: Moments, size: int) -> Array:
            return expectations([self], moments, size, EXACT)

        return self._at_sizes(population, n, of)

    def bias(self, population: Any, n: ArrayLike) -> Any:
        """Return the expectation minus the true value: NaN where both are infinite.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        n : int or array_like
            Sample sizes, of 2 or more. They broadcast against a batch of mixtures.

        Returns
        -------
        float or ndarray
            Negative where samples look too equal.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini.bias(gm.GammaMixture([1], [1]), n=10), 4)
        -0.05
        """
        checked = as_population(population)
        with np.errstate(invalid="ignore"):
            return self.expectation(checked, n) - self.population(checked)

    def sd(self, population: Any, n: ArrayLike) -> Any:
        """Return the exact standard deviation of the estimate over samples of size n.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        n : int or array_like
            Sample sizes, of 2 or more. They broadcast against a batch of mixtures.

        Returns
        -------
        float or ndarray
            The standard deviation of the plug-in estimate.

        Notes
        -----
        Chapter 14 derives it.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini.sd(gm.GammaMixture([1], [1]), n=10), 4)
        0.0866
        """

        def of(moments: Moments, size: int) -> Array:
            variances = np.zeros(moments.log_mean.size)
            for row in np.flatnonzero(~moments.constant):
                variances[row] = self._variance(moments.take(np.array([row])), size)
            return np.sqrt(np.maximum(variances, 0)) * self._unit(moments)

        return self._at_sizes(population, n, of)

    def mse(self, population: Any, n: ArrayLike) -> Any:
        """Return the exact mean squared error: the variance plus the squared bias.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        n : int or array_like
            Sample sizes, of 2 or more. They broadcast against a batch of mixtures.

        Returns
        -------
        float or ndarray
            That of the plug-in estimate.

        Examples
        --------
        >>> import gmlib as gm
        >>> round(gm.gini.mse(gm.GammaMixture([1], [1]), n=10), 4)
        0.01
        """
        checked = as_population(population)
        with np.errstate(over="ignore"):
            return unwrap(np.square(np.hypot(self.sd(checked, n), self.bias(checked, n))))

    @warns
    def simulated_bias(
        self, population: Any, n: int, *, draws: int = 20_000, rng: Rng = 0
    ) -> "SimulatedBias":
        """Estimate the bias by simulation, for any index.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        n : int
            The sample size.
        draws : int
            The number of simulated samples.
        rng : int or Generator
            Their seed.

        Returns
        -------
        SimulatedBias
            With the `bias`, its standard error `se`, and `notes`. The standard error includes
            any error in the true value. Both are NaN where no finite bias seems to exist.

        Notes
        -----
        Indices whose expectations are known exactly serve as control variates (chapter 19).

        Examples
        --------
        >>> import gmlib as gm
        >>> found = gm.hoover.simulated_bias(gm.GammaMixture([1], [1]), n=10)
        >>> round(found.bias, 3), found.se < 2e-4
        (-0.019, True)
        """
        from gmlib._indices.monte_carlo import simulated_biases

        single = _one_population(population, "simulated_bias")
        check_zeros([self], single)
        size = as_count(n, "n", 2)
        count = as_count(draws, "draws", 20)
        if count > MOST_DRAWS:
            raise ValueError(f"draws is over the limit of {MOST_DRAWS:,}. Ask for fewer.")
        work = count * max(size, self._work(size))
        check_work(work, f"Simulating {self.label}", "Lower n or draws: the bias falls like 1/n.")
        with waiting("Simulating"):
            [found] = simulated_biases([self], single, size, count, rng)
        return found

    def sample_size(self, population: Any, relative_bias: float = 0.01) -> int:
        """Return the least n from which the bias stays within a part of the true value.

        Parameters
        ----------
        population : GammaMixture, Empirical or SciPy distribution
            The distribution of incomes. One from SciPy is continuous, on [0, ∞), with a mean.
        relative_bias : float
            That part, such as 0.01 for 1%.

        Returns
        -------
        int
            The sample size. If none up to a billion will do, it raises ValueError.

        Notes
        -----
        A bias can change sign, so a smaller sample may happen to be within the limit too.

        Examples
        --------
        >>> import gmlib as gm
        >>> gm.theil_t.sample_size(gm.GammaMixture([0.6, 0.4], [0.5, 20]))
        46
        """
        from gmlib._indices.sample_size import least_size

        require_exact([self])
        with waiting("Searching"):
            return least_size(self, _one_population(population, "sample_size"), relative_bias)

    def _unit(self, moments: Moments) -> Array | float:
        """Return what takes the index of Y, whose mean is 1, to that of the incomes."""
        return 1.0

    @waiting("Integrating")
    def _at_sizes(self, given: Any, n: ArrayLike, of: Callable[[Moments, int], Array]) -> Any:
        """Evaluate a function of a flat batch and one size. Sizes broadcast against a batch."""
        population = as_population(given)
        check_zeros([self], population)
        require_exact([self])
        sizes = as_sizes(n)
        rows = np.arange(prod(population._batch)).reshape(population._batch)
        try:
            sizes, rows = np.broadcast_arrays(sizes, rows)
        except ValueError:
            raise ValueError(
                f"n has shape {sizes.shape} and the batch of mixtures {rows.shape}. "
                "Give n a new last axis to pair every size with every mixture."
            ) from None
        values = np.empty(sizes.shape)
        for size in np.unique(sizes).tolist():
            moments = population._moments(size, self._levels(size)).take(rows[sizes == size])
            values[sizes == size] = self._vouched(lambda m, n=size: of(m, n), moments).ravel()
        return unwrap(values)

    def _vouched(self, of: Callable[..., Array], moments: Moments) -> Array:
        """Evaluate a function of moments, and warn if a poorer quadrature gives another value."""
        if moments.poorer is None:
            return of(moments)
        with np.errstate(all="ignore"):
            value = of(moments)
            other = of(moments.poorer)
            scale = np.maximum(np.abs(value), 0.1 * self._unit(moments))
            error = np.where(value == other, 0, abs(value - other) / scale).item() + moments.error
        if not error < 1e-7:
            warnings.warn(
                f"{self.label} may be off, perhaps by much: this distribution's density is "
                "inexact, rough or too extreme. Check it against a very large sample.",
                AccuracyWarning,
                stacklevel=3,
            )
        return value


def _one_population(given: Any, call: str) -> Population:
    population = as_population(given)
    if population._batch:
        raise ValueError(f"{call} takes one population, and this is a batch. Give one at a time.")
    return population


def signs_for(indices: Sequence[Index]) -> Signs:
    """Return the advice for zeros and for negative values, where these indices cannot take them."""
    zeros = debts = ""
    if labels := [index.label for index in indices if index.takes == "positive"]:
        zeros = (
            f"{', '.join(labels)} cannot measure zeros. Choose among gini, theil_t, vmr, the "
            "shares, atkinson below 1 and entropy above 0, which can. Or else leave the zeros out, "
            "which changes the answer."
        )
    if labels := [index.label for index in indices if index.takes != "any"]:
        debts = (
            f"{', '.join(labels)} cannot measure negative values. Choose among gini, vmr, "
            "entropy_2 and the shares, which can. Or else leave those values out, which changes "
            "the answer."
        )
    return Signs(zeros, debts)


def check_zeros(indices: Sequence[Index], population: object) -> None:
    """Refuse a list with zeros, if an index cannot take them."""
    if isinstance(population, Empirical):
        as_samples(population.values, signs=signs_for(indices))


def require_exact(indices: Sequence[Index]) -> None:
    """Refuse an index whose expectation is not known."""
    for index in indices:
        if not index._exact:
            raise ValueError(
                f"The exact bias of {index.label} is not known. Its simulated_bias estimates it, "
                "and the mixture, the bootstrap and the jackknife correct it."
            )


def expectations(indices: Sequence[Index], moments: Moments, n: int, digits: int) -> Array:
    """Return the expectations of indices, as (index, row). Those of one growth share tilts."""
    require_exact(indices)
    averages = np.empty((len(indices), moments.log_mean.size))
    for growth in {index._growth for index in indices}:
        alike = [k for k, index in enumerate(indices) if index._growth == growth]

        def integrands(tilt: Tilt, alike: list[int] = alike) -> Array:
            return np.array([indices[k]._given_tilt(tilt) for k in alike])

        averages[alike] = average_over_tilts(moments, n, integrands, digits, growth)
    if_equal = np.array([index._if_equal for index in indices])
    return np.where(moments.constant, if_equal[:, None], averages)


def work_of(indices: Sequence[Index], n: int) -> int:
    """Return the values that an estimate of each index counts as, towards the limit on work."""
    return sum(index._work(n) for index in indices)


def estimates_of(indices: Sequence[Index], x: Array) -> Array:
    """Return each index of one sorted sample."""
    return np.array([index._estimate(ListMoments(x)) for index in indices])


def number_in_name(parameter: float) -> str:
    """Write a family's parameter so that it reads back as the same number."""
    return repr(parameter).removesuffix(".0")
