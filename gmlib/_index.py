"""`Index`, the user's object. Its formulas are a `Functional`, and `_sampling` does the work."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from inspect import cleandoc
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from gmlib._indices.functional import Functional, Takes, signs_for
from gmlib._indices.functions import from_statistic
from gmlib._indices.ranks import from_formula
from gmlib._inputs import Bounds, Rng, Signs, as_weighted, unwrap
from gmlib._populations.distribution import as_population
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.moments import Population
from gmlib._sampling import exact
from gmlib._sampling.monte_carlo import SimulatedBias, simulated_bias
from gmlib._sampling.sample_size import least_size
from gmlib._shared import warns

# What a name stands for. _named.py fills the first two.
BUILT_IN: dict[str, "Index"] = {}
FAMILIES: dict[str, Callable[[float], "Index"]] = {}
USERS: dict[str, "Index"] = {}  # the latest of each name, since a notebook's cell may be run again


@dataclass(frozen=True, repr=False)
class Index:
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
    if_equal : float
        Its value for equal incomes. Nothing is known of a function's, and it says 0.
    has_exact_bias : bool
        Whether it has `expectation` and `bias`.

    Examples
    --------
    >>> import gmlib as gm
    >>> isinstance(gm.entropy(2), gm.Index), gm.entropy(2).label
    (True, 'GE(2)')
    """

    name: str
    label: str
    bounds: Bounds
    direction: Literal[1, -1]
    takes: Takes
    if_equal: float
    has_exact_bias: bool
    _functional: Functional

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
        return _register(from_formula, g, name, label)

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
        return _register(from_statistic, statistic, name, label)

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
        samples, w = as_weighted(x, weights, axis, Signs(debts=signs_for([self._functional]).debts))
        if w.min() == w.max():
            return unwrap(self._functional.estimate(ListMoments.of(samples)))
        order = np.argsort(samples)
        in_order = np.take_along_axis(samples, order, axis=-1)
        return unwrap(self._functional.estimate(ListMoments(in_order, w[order] / w.sum())))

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
        return exact.population_value(self._functional, as_population(population))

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
        return exact.expectation(self._functional, population, n)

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
        return exact.sd(self._functional, population, n)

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
    ) -> SimulatedBias:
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
        single = _one_population(population, "simulated_bias")
        return simulated_bias(self._functional, single, n, draws, rng)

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
        single = _one_population(population, "sample_size")
        return least_size(self._functional, single, relative_bias)


def _one_population(given: Any, call: str) -> Population:
    population = as_population(given)
    if population._batch:
        raise ValueError(f"{call} takes one population, and this is a batch. Give one at a time.")
    return population


def index_of(formulas: Functional) -> Index:
    """Return the user's object for a functional. help() on it shows the docstring of that."""
    facts = (formulas.bounds, formulas.direction, formulas.takes, formulas.if_equal)
    index = Index(formulas.name, formulas.label, *facts, formulas.has_exact_bias, formulas)
    object.__setattr__(index, "__doc__", cleandoc(formulas.__doc__ or ""))
    return index


def family_member(name: str) -> re.Match[str] | None:
    """Split a name such as "entropy_2" into its family and its parameter."""
    return re.fullmatch(rf"({'|'.join(FAMILIES)})_(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)", name)


def _register(
    make: Callable[[Any, str, str], Functional], function: object, name: object, label: object
) -> Index:
    """Make a user's index, and let its name stand for it."""
    if not (isinstance(name, str) and name.strip()):
        raise ValueError(f'An index needs a name, such as "my_index", not {name!r}.')
    if name.lower() in (*BUILT_IN, "paper") or family_member(name.lower()):
        raise ValueError(f"The name {name!r} is taken by one of gmlib's indices. Choose another.")
    if not callable(function):
        raise ValueError(f"The index {name!r} needs a function, not a {type(function).__name__}.")
    USERS[name] = index_of(make(function, name, name if label is None else str(label)))
    return USERS[name]
