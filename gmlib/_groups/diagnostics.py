"""Signs that groups should not be pooled. docs/performance.md says how often they are right."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
from scipy import special

from gmlib._groups.shape import MIN_POOLED
from gmlib._indices.theil import THEIL_T
from gmlib._inputs import by_size
from gmlib._populations.list_moments import ListMoments
from gmlib._shared import Array, Note, quoted


def _shapes_differ(samples: list[Array]) -> bool:
    """Say whether the skewness of log incomes follows their spread, by Spearman's test."""
    spread, skewness = np.empty((2, len(samples)))
    for places, rows in by_size(samples):
        logs = np.log(rows)
        logs -= logs.mean(axis=1, keepdims=True)
        spread[places] = logs.std(axis=1)
        skewness[places] = (logs**2 * logs).mean(axis=1) / spread[places] ** 3
    ranks = [pd.Series(values.round(9)).rank() for values in (spread, skewness)]
    with np.errstate(invalid="ignore", divide="ignore"):  # groups may be exactly alike
        rho = abs(np.corrcoef(ranks[0], ranks[1])[0, 1])
    df = len(samples) - 2
    p = special.betainc(df / 2, 0.5, max(1 - rho**2, 0))
    return bool(rho > 0.5 and p < 0.002)


def _median(x: Array) -> float:
    """Return the median of sorted values, without NumPy's search for it."""
    return float(x[(len(x) - 1) // 2] / 2 + x[len(x) // 2] / 2)


def pooling_warnings(samples: Mapping[Hashable, Array]) -> list[str]:
    """Look in sorted samples for one value that dominates, and for groups of unlike forms."""
    pooled = {label: x for label, x in samples.items() if len(x) >= MIN_POOLED and x[0] < x[-1]}
    ratios = {label: x / _median(x) for label, x in pooled.items()}
    every = np.sort(np.concatenate(list(ratios.values())))
    warnings = []
    if THEIL_T.estimate(ListMoments(every[:-1])) < THEIL_T.estimate(ListMoments(every)) / 2:
        highest = max(ratios, key=lambda label: ratios[label][-1])
        warnings.append(
            f"the highest value in the group {quoted(highest)} is so high that "
            "it distorts the pooled form, and so every group's result. Check it, leave it out, or "
            "use the method 'jackknife'."
        )
    if _shapes_differ(list(ratios.values())):
        warnings.append(
            "the groups differ in form, since the skewness of their log incomes changes with "
            "their spread. Pooling them can leave more bias than it found. Pool each kind of "
            "group on its own, or use the method 'jackknife'."
        )
    return [Note.warning(sentence) for sentence in warnings]
