"""`Method`, the user's object for a correction, and the choice of one."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from gmlib._correction.corrector import Corrector
from gmlib._correctors import CORRECTORS, Jackknife, Mixture
from gmlib._fitting.fit import as_components
from gmlib._inputs import as_floats
from gmlib._named import Indices, as_functionals
from gmlib._shared import suggest


@dataclass(frozen=True)
class Method:
    """A correction with its options. Make one with `Method.mixture` or `Method.named`.

    Parameters
    ----------
    name : str
        Its name in tables.

    Examples
    --------
    >>> Method.mixture(1)
    Method(name='mixture')
    """

    name: str
    _kind: type[Corrector] = field(repr=False)
    _options: tuple[Any, ...] = field(default=(), repr=False)  # the fields after `indices`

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
        return Method(Mixture.name, Mixture, (as_components(components), common_rate))

    @staticmethod
    def named(name: str, components: int = 2, *, common_rate: bool = True) -> "Method":
        """Return the correction that a name stands for.

        Parameters
        ----------
        name : str
            As in `correct`.
        components, common_rate : int, bool
            The options of "mixture".

        Returns
        -------
        Method
            Of that name. An unknown one raises ValueError.

        Examples
        --------
        >>> Method.named("jackknife")
        Method(name='jackknife')
        """
        mixture = Method.mixture(components, common_rate=common_rate)
        if not isinstance(name, str) or name not in CORRECTORS:
            raise ValueError(
                f"There is no method {name!r}.{suggest(str(name), list(CORRECTORS))} "
                f"Choose from {', '.join(CORRECTORS)}."
            )
        return mixture if name == mixture.name else Method(name, CORRECTORS[name])


def _default(x: ArrayLike, design: object, components: int, common_rate: bool) -> Method:
    """Return the mixture, or the jackknife for data that no mixture can describe."""
    mixture = Method.mixture(components, common_rate=common_rate)
    if design is None and not (as_floats(x, "The sample") < 0).any():
        return mixture
    spares_kinks = True
    return Method(Jackknife.name, Jackknife, (spares_kinks,))


def as_corrector(
    method: str | Method | None,
    indices: Indices,
    components: int,
    common_rate: bool,
    *,
    x: ArrayLike = (),
    design: object = None,
    grouped: bool = False,
) -> Corrector:
    """Apply a method to some indices, or refuse it if it does not suit the data."""
    if method is None:
        method = _default(x, design, components, common_rate)
    if not isinstance(method, Method):
        method = Method.named(method, components, common_rate=common_rate)
    if design is not None and not method._kind.serves_designs:
        raise ValueError(
            f"The method {method.name!r} assumes independent draws of equal weight, which a "
            "survey's design rules out. Use the method 'jackknife', or give none."
        )
    if method._kind.needs_groups and not grouped:
        raise ValueError(
            f"The method {method.name!r} learns from many groups together, through correct_by or "
            "--by. For one sample, use the method 'jackknife' or 'mixture'."
        )
    return method._kind(as_functionals(indices), *method._options)
