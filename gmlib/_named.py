"""gmlib's own indices, and the look-up of any index by its name."""

from collections.abc import Iterable
from itertools import chain
from typing import TypeAlias

from gmlib._index import BUILT_IN, FAMILIES, USERS, Index, family_member, index_of
from gmlib._indices import ranks, shares
from gmlib._indices.atkinson import ATKINSON_1, ATKINSON_INF, atkinson_at
from gmlib._indices.entropy import entropy_at
from gmlib._indices.functional import Functional
from gmlib._indices.gini import GINI
from gmlib._indices.ratios import CV, HOOVER, PALMA
from gmlib._indices.theil import THEIL_L, THEIL_T
from gmlib._indices.vmr import VMR
from gmlib._shared import suggest

Indices: TypeAlias = Index | str | Iterable[Index | str] | None


def _built_in(formulas: Functional) -> Index:
    return BUILT_IN.setdefault(formulas.name, index_of(formulas))


def object_of(formulas: Functional) -> Index:
    """Return the object for some formulas. It may exist already, as GE(1) is `theil_t`."""
    users = (index for index in USERS.values() if index._functional is formulas)
    return BUILT_IN.get(formulas.name) or next(users, None) or index_of(formulas)


theil_t = _built_in(THEIL_T)
theil_l = _built_in(THEIL_L)
atkinson_1 = _built_in(ATKINSON_1)
atkinson_inf = _built_in(ATKINSON_INF)
vmr = _built_in(VMR)
gini = _built_in(GINI)
bonferroni = _built_in(ranks.BONFERRONI)
hoover = _built_in(HOOVER)
cv = _built_in(CV)
palma = _built_in(PALMA)

PAPER_INDICES = (theil_t, theil_l, atkinson_1, atkinson_inf, vmr)
DEFAULT_INDICES = (theil_t, theil_l, atkinson_1, gini, vmr)


def atkinson(epsilon: float) -> Index:
    """Return Atkinson's index at some aversion to inequality.

    The exact bias is known at 0.5, 1, 2 and infinity. That of the others is simulated.

    Parameters
    ----------
    epsilon : float
        The aversion ε, from 0 to infinity.

    Returns
    -------
    Index
        Named like "atkinson_0.5".

    Notes
    -----
    It is 1 - E[y^(1 - ε)]^(1 / (1 - ε)), where y is income over mean income (Atkinson, 1970).

    Examples
    --------
    >>> round(atkinson(0.5)([1, 2, 3, 4, 10]), 6)
    0.13351
    >>> atkinson(1) is atkinson_1
    True
    """
    return object_of(atkinson_at(epsilon))


def entropy(alpha: float) -> Index:
    """Return a generalised entropy index.

    The exact bias and noise are known from alpha = -1 up. Below that the bias is simulated.

    Parameters
    ----------
    alpha : float
        From -100 to 100. The larger it is, the more the index responds to high incomes.

    Returns
    -------
    Index
        Named like "entropy_2".

    Notes
    -----
    It is (E[y^α] - 1) / (α(α - 1)), where y is income over mean income (Shorrocks, 1980).

    Examples
    --------
    >>> round(entropy(2)([1, 2, 3, 4, 10]), 6)
    0.3125
    >>> entropy(1) is theil_t, entropy(0) is theil_l
    (True, True)
    """
    return object_of(entropy_at(alpha))


def extended_gini(nu: float) -> Index:
    """Return the extended Gini coefficient.

    Parameters
    ----------
    nu : float
        Above 1. At 2 it is the Gini, and the larger it is, the more the poorest count.

    Returns
    -------
    Index
        Named like "extended_gini_3". It has an exact bias, and no exact `sd`.

    Notes
    -----
    It is the rank-weighted index with g(s) = s - s^ν (Donaldson and Weymark, 1980; Yitzhaki, 1983).

    Examples
    --------
    >>> round(extended_gini(3)([1, 2, 3, 4, 10]), 6)
    0.54
    """
    return object_of(ranks.extended_gini(nu))


def top_share(p: float) -> Index:
    """Return the share of all income that goes to the richest fraction of the people.

    Parameters
    ----------
    p : float
        The fraction, between 0 and 1.

    Returns
    -------
    Index
        Named like "top_share_0.1". It has an exact bias, and no exact `sd`.

    Notes
    -----
    The person on the border counts in part: with the incomes in falling order from i = 0, it is
    the sum of clip(np - i, 0, 1) xᵢ over the sum of all.

    Examples
    --------
    >>> round(top_share(0.3)([1, 2, 3, 4, 10]), 6)
    0.6
    """
    return object_of(shares.top_share(p))


def bottom_share(p: float) -> Index:
    """Return the share of all income that goes to the poorest fraction of the people.

    Parameters
    ----------
    p : float
        The fraction, between 0 and 1.

    Returns
    -------
    Index
        Named like "bottom_share_0.4". Unlike other indices, it falls as inequality rises.

    Notes
    -----
    It is the Lorenz curve at p, or one minus `top_share(1 - p)`.

    Examples
    --------
    >>> round(bottom_share(0.4)([1, 2, 3, 4, 10]), 6)
    0.15
    """
    return object_of(shares.bottom_share(p))


FAMILIES.update(
    {f.__name__: f for f in (atkinson, entropy, extended_gini, top_share, bottom_share)}
)


def _as_index(index: object) -> Index:
    if isinstance(index, Index):
        return index
    if isinstance(index, str) and index in USERS:
        return USERS[index]
    if callable(index):
        raise ValueError(
            f"{getattr(index, '__name__', index)!r} is a function and not an index. Make one of it "
            'with gm.Index.from_function(function, "name"), or call it if it is a family.'
        )
    name = str(index).lower()
    if name in BUILT_IN:
        return BUILT_IN[name]
    if member := family_member(name):
        return FAMILIES[member[1]](float(member[2]))
    names = [*BUILT_IN, *USERS, "paper"]
    raise ValueError(
        f"There is no index {index!r}.{suggest(name, names)} Choose from {', '.join(names)}, or "
        "atkinson_0.5, entropy_2, extended_gini_3, top_share_0.1 and the like."
    )


def _meant_by(index: object) -> tuple[Index, ...]:
    is_paper = isinstance(index, str) and index.lower() == "paper"
    return PAPER_INDICES if is_paper else (_as_index(index),)


def as_indices(indices: Indices) -> tuple[Index, ...]:
    """Return the indices that some names stand for.

    Parameters
    ----------
    indices : Index, str or list of them, optional
        As in `correct`: None is its default, and "paper" the paper's five.

    Returns
    -------
    tuple of Index
        Each once, in their order.

    Examples
    --------
    >>> [index.label for index in as_indices(["gini", "entropy_2"])]
    ['Gini', 'GE(2)']
    """
    if indices is None:
        return DEFAULT_INDICES
    given = indices if isinstance(indices, Iterable) and not isinstance(indices, str) else [indices]
    chosen: dict[str, Index] = {}
    for index in chain.from_iterable(map(_meant_by, given)):
        if chosen.setdefault(index.name, index) != index:
            raise ValueError(f"Two different indices have the name {index.name!r}. Rename one.")
    if not chosen:
        raise ValueError(f"indices is empty. Choose from {', '.join(BUILT_IN)}.")
    return tuple(chosen.values())


def as_functionals(indices: Indices) -> tuple[Functional, ...]:
    """Return the formulas of the indices that objects or names stand for."""
    return tuple(index._functional for index in as_indices(indices))
