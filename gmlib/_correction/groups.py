"""Splitting a sample by group labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib._inputs import Array, as_column, as_samples, refuse, same_labels


def split(x: ArrayLike, groups: Any) -> dict[Hashable, Array]:
    """Return the values of each group, in the order of the labels."""
    values = as_samples(x, positive=True, least=1)
    labels = as_column(groups, "groups", "group label", len(values))
    same_labels(x=x, groups=groups)
    way_out = "Label those values, or remove them."
    refuse(labels.isna().to_numpy(), labels.to_numpy(), "groups", "missing label", way_out)
    codes, names = pd.factorize(labels, sort=True)
    in_order = values[np.argsort(codes, kind="stable")]
    samples = np.split(in_order, np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(names.tolist(), samples, strict=True))
