"""Splitting a sample by group labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._inputs import Array, as_samples, refuse


def split(x: ArrayLike, groups: Any) -> dict[Hashable, Array]:
    """Return the values of each group, in the order of the labels."""
    values = as_samples(x, positive=True, least=1)
    if not pd.api.types.is_list_like(groups, allow_sets=False) or getattr(groups, "ndim", 1) != 1:
        raise ValueError("groups must be a list or one column, with a label for each value.")
    labels = pd.Series(groups)
    if len(labels) != len(values):
        raise ValueError(
            f"There are {len(values):,} values and {len(labels):,} group labels. "
            "Give one label for each value."
        )
    if (
        isinstance(x, pd.Series)
        and isinstance(groups, pd.Series)
        and not x.index.equals(groups.index)
    ):
        raise ValueError(
            "x and groups are Series with different indexes. Match them by label with "
            "groups.loc[x.index], or by position with groups.to_numpy()."
        )
    way_out = "Label those values, or remove them."
    refuse(labels.isna().to_numpy(), labels.to_numpy(), "groups", "missing label", way_out)
    codes, names = pd.factorize(labels, sort=True)
    in_order = values[np.argsort(codes, kind="stable")]
    samples = np.split(in_order, np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(names.tolist(), samples, strict=True))
