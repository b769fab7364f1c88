"""Splitting a sample by group labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gmlib._inputs import Array, Integers, as_codes, as_samples, same_labels


def positions(x: ArrayLike, groups: Any) -> dict[Hashable, Integers]:
    """Return where the values of each group are, in the order of the labels."""
    codes, names = as_codes(groups, "groups", "group label", np.size(x))
    same_labels(x=x, groups=groups)
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(names, parts, strict=True))


def split(x: ArrayLike, groups: Any) -> dict[Hashable, Array]:
    """Return the values of each group."""
    values = as_samples(x, positive=True, least=1)
    return {label: values[rows] for label, rows in positions(x, groups).items()}


def required(groups: Any) -> Any:
    """Refuse None, which elsewhere stands for one group."""
    if groups is None:
        raise ValueError("groups must be a list or one column, with a group label for each value.")
    return groups
