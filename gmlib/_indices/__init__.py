"""The inequality indices, one file for each family, and their look-up by name."""

import re
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any, TypeAlias

from gmlib._indices.atkinson import atkinson, atkinson_1, atkinson_inf
from gmlib._indices.entropy import entropy
from gmlib._indices.gini import gini
from gmlib._indices.index import Index
from gmlib._indices.ranks import bonferroni, extended_gini
from gmlib._indices.ratios import cv, hoover, palma
from gmlib._indices.shares import bottom_share, top_share
from gmlib._indices.theil import theil_l, theil_t
from gmlib._indices.vmr import vmr
from gmlib._words import suggest

Indices: TypeAlias = Index | str | Iterable[Index | str] | None

PAPER_INDICES = (theil_t, theil_l, atkinson_1, atkinson_inf, vmr)
DEFAULT_INDICES = (theil_t, theil_l, atkinson_1, gini, vmr)
NAMED = {index.name: index for index in (*PAPER_INDICES, gini, bonferroni, hoover, cv, palma)}
_FAMILIES: dict[str, Any] = {
    family.__name__: family
    for family in (atkinson, entropy, extended_gini, top_share, bottom_share)
}
_MEMBER = re.compile(rf"({'|'.join(_FAMILIES)})_(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)")
_USERS: dict[str, Index] = {}  # the latest of each name, since a notebook's cell may be run again


def register(
    make: Callable[[Any, str, str], Index], function: object, name: object, label: object
) -> Index:
    """Make a user's index, and let its name stand for it."""
    if not (isinstance(name, str) and name.strip()):
        raise ValueError(f'An index needs a name, such as "my_index", not {name!r}.')
    if name.lower() in (*NAMED, "paper") or _MEMBER.fullmatch(name.lower()):
        raise ValueError(f"The name {name!r} is taken by one of gmlib's indices. Choose another.")
    if not callable(function):
        raise ValueError(f"The index {name!r} needs a function, not a {type(function).__name__}.")
    _USERS[name] = make(function, name, name if label is None else str(label))
    return _USERS[name]


def _as_index(index: object) -> Index:
    if isinstance(index, Index):
        return index
    if isinstance(index, str) and index in _USERS:
        return _USERS[index]
    if callable(index):
        raise ValueError(
            f"{getattr(index, '__name__', index)!r} is a function and not an index. Make one of it "
            'with gm.Index.from_function(function, "name"), or call it if it is a family.'
        )
    name = str(index).lower()
    if name in NAMED:
        return NAMED[name]
    if member := _MEMBER.fullmatch(name):
        return _as_index(_FAMILIES[member[1]](float(member[2])))
    names = [*NAMED, *_USERS, "paper"]
    raise ValueError(
        f"There is no index {index!r}.{suggest(name, names)} Choose from {', '.join(names)}, or "
        "atkinson_0.5, entropy_2, extended_gini_3, top_share_0.1 and the like."
    )


def _meant_by(index: object) -> tuple[Index, ...]:
    is_paper = isinstance(index, str) and index.lower() == "paper"
    return PAPER_INDICES if is_paper else (_as_index(index),)


def as_indices(indices: Indices) -> tuple[Index, ...]:
    """Return the indices that objects or names stand for. "paper" stands for the paper's five."""
    if indices is None:
        return DEFAULT_INDICES
    given = indices if isinstance(indices, Iterable) and not isinstance(indices, str) else [indices]
    chosen: dict[str, Index] = {}
    for index in chain.from_iterable(map(_meant_by, given)):
        if chosen.setdefault(index.name, index) != index:
            raise ValueError(f"Two different indices have the name {index.name!r}. Rename one.")
    if not chosen:
        raise ValueError(f"indices is empty. Choose from {', '.join(NAMED)}.")
    return tuple(chosen.values())


def users_names(indices: Iterable[Index]) -> dict[str, Index]:
    """Return what the names of these indices stand for, where a user has defined them."""
    return {index.name: _USERS[index.name] for index in indices if index.name in _USERS}


def learn_names(names: dict[str, Index]) -> None:
    """Let the caller's names stand for the same indices in a worker."""
    _USERS.update(names)


def label_of(name: str) -> str:
    """Return the label of the index that has this name, or else the name, as from another run."""
    try:
        return _as_index(name).label
    except ValueError:
        return name
