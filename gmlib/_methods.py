"""`Method`, the user's object for a correction, and the choice of one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from gmlib._correction.corrector import Corrector
from gmlib._correctors.built_in import CORRECTORS
from gmlib._correctors.family import FromFunction, FromSciPy
from gmlib._correctors.function import UsersFunction, takes_axis
from gmlib._fitting.fit import as_components
from gmlib._inputs import as_floats
from gmlib._named import Indices, as_functionals
from gmlib._shared import suggest


@dataclass(frozen=True)
class Method:
    """A correction with its options. Make one by its name, or with a method below.

    Parameters
    ----------
    name : str
        As in `correct`. An unknown one raises ValueError.

    Examples
    --------
    >>> Method("jackknife")
    Method(name='jackknife')
    """

    name: str
    _options: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)
    _kind: type[Corrector] | None = field(default=None, repr=False)  # if its name does not say

    def __post_init__(self) -> None:
        if not self._kind and not (isinstance(self.name, str) and self.name in CORRECTORS):
            raise ValueError(
                f"There is no method {self.name!r}.{suggest(str(self.name), list(CORRECTORS))} "
                f"Choose from {', '.join(CORRECTORS)}."
            )

    @staticmethod
    def mixture(components: int = 2, *, common_rate: bool = True) -> "Method":
        """Return the paper's correction: fit a gamma mixture, and subtract its bias.

        Parameters
        ----------
        components : int
            The number of gammas, at most 10.
        common_rate : bool
            Whether they share one rate, as in the paper.

        Returns
        -------
        Method
            Named "mixture".

        Examples
        --------
        >>> import gmlib as gm
        >>> gm.correct([1, 2, 3, 4, 10], method=Method.mixture(1)).description
        'one fitted gamma'
        """
        return Method(
            "mixture", {"components": as_components(components), "common_rate": common_rate}
        )

    @staticmethod
    def from_family(family: Any) -> "Method":
        """Return the correction that fits a family of distributions, and subtracts its bias.

        Parameters
        ----------
        family : SciPy family or callable
            Such as `stats.lognorm`, which is fitted by maximum likelihood with loc = 0. Or a
            function that takes a sorted sample and returns a population, or None if it has no fit.

        Returns
        -------
        Method
            Named after the family. A fit with no mean gives no estimate.

        Notes
        -----
        In a study, the bias of a SciPy family with one shape is interpolated, to within 1e-4 of it.

        Examples
        --------
        >>> import gmlib as gm
        >>> from scipy import stats
        >>> lognormal = Method.from_family(stats.lognorm)
        >>> gm.correct([1, 2, 3, 4, 10], indices="gini", method=lognormal).table.round(3)
               estimate   bias  corrected
        index
        gini        0.4 -0.098      0.498
        """
        from scipy import stats  # slow to import

        if isinstance(family, stats.rv_continuous):
            return Method(family.name, {"family": family, "title": family.name}, FromSciPy)
        if not callable(family) or hasattr(family, "support"):
            raise ValueError(
                "family must be a continuous SciPy family with no parameters given, such as "
                "stats.lognorm, or a function from a sample to a population."
            )
        name = _name_of(family)
        return Method(name, {"family": family, "title": name}, FromFunction)


AnyMethod: TypeAlias = str | Method | Callable[..., Any]


def _name_of(function: Callable[..., Any]) -> str:
    inner = function.func if isinstance(function, partial) else function
    return str(getattr(function, "__name__", getattr(inner, "__name__", type(inner).__name__)))


def or_default(method: AnyMethod | None, x: ArrayLike, design: object) -> AnyMethod:
    """Fill in the mixture, or the jackknife for data that no mixture can describe."""
    if method is not None:
        return method
    if design is None and not (as_floats(x, "The sample") < 0).any():
        return "mixture"
    return Method("jackknife", {"spares_kinks": True})


def as_method(given: AnyMethod, components: int, common_rate: bool, name: str = "") -> Method:
    """Return the method that a name or a function stands for. A function may get a `name`."""
    mixture = Method.mixture(components, common_rate=common_rate)
    if isinstance(given, Method):
        return given
    if not callable(given):
        return mixture if given == "mixture" else Method(given)
    if hasattr(given, "fit"):
        raise ValueError("That method is a family. Give gm.Method.from_family(family).")
    name = name or _name_of(given)
    options = {"function": given, "title": name, "has_axis": takes_axis(given, name)}
    return Method(name, options, UsersFunction)


def corrector_of(
    method: Method, indices: Indices, *, design: object = None, grouped: bool = False
) -> Corrector:
    """Apply a method to some indices, or refuse it if it does not suit the data."""
    kind = method._kind or CORRECTORS[method.name]
    if design is not None and not kind.allows_designs:
        raise ValueError(
            f"The method {method.name!r} assumes independent draws of equal weight, which a "
            "survey's design rules out. Use the method 'jackknife', or give none."
        )
    if kind.needs_groups and not grouped:
        raise ValueError(
            f"The method {method.name!r} learns from many groups together, through correct_by or "
            "--by. For one sample, use the method 'jackknife' or 'mixture'."
        )
    return kind(as_functionals(indices), **method._options)
