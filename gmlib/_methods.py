"""`Method`, the user's object for a correction, and the choice of one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from gmlib._correction.corrector import Corrector
from gmlib._correctors import CORRECTORS
from gmlib._fitting.fit import as_components
from gmlib._inputs import as_floats
from gmlib._named import Indices, as_functionals
from gmlib._shared import suggest


@dataclass(frozen=True)
class Method:
    """A correction with its options. Make one by its name, or with `Method.mixture`.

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

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in CORRECTORS:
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
    mixture = Method.mixture(components, common_rate=common_rate)
    if method is None and (design is not None or (as_floats(x, "The sample") < 0).any()):
        method = Method("jackknife", {"spares_kinks": True})  # no mixture describes such data
    if not isinstance(method, Method):
        method = mixture if method is None or method == "mixture" else Method(method)
    kind = CORRECTORS[method.name]
    if design is not None and not kind.serves_designs:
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
