"""How a survey was drawn."""

from copy import copy
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gmlib import _inputs
from gmlib._inputs import as_floats, read_only, refuse, same_labels
from gmlib._shared import Array, Integers, Note, as_notes, counted

FACTORS = Note.warning(
    "the replicates look like factors, and were used as whole weights. If they are factors, "
    "multiply each by the main weight first."
)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Design:
    """A survey's weights, with its strata and clusters or with its replicate weights.

    Parameters
    ----------
    weights : array_like, optional
        One for each value. A weight of 0 leaves its value out.
    strata : array_like, optional
        A stratum's label for each value.
    clusters : array_like, optional
        The id of each value's primary sampling unit, read within its stratum.
    replicates : array_like, optional
        A column of whole weights for each replicate, in place of strata and clusters.
    scale : float or array_like, optional
        One factor for each replicate, or one for all. A variance is the sum of each factor times
        its replicate's squared distance from the estimate.

    Examples
    --------
    >>> Design(weights=[1, 1, 2, 4], strata=list("aabb"), clusters=[1, 2, 1, 2])
    Design(weights, 2 strata and 4 clusters; an effective sample size of 2.9)
    """

    weights: Array | None
    replicates: Array | None
    scale: float | Array | None
    _strata: Integers  # a code for each value
    _clusters: Integers  # likewise, distinct across strata
    _sizes: Integers  # the clusters in each stratum, with those that a selection has left out
    _labelled: dict[str, Any]  # the arguments whose labels must match those of x

    def __init__(
        self,
        *,
        weights: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        clusters: ArrayLike | None = None,
        replicates: ArrayLike | None = None,
        scale: ArrayLike | None = None,
    ) -> None:
        w = None if weights is None else read_only(_inputs.as_weights(weights))
        stratum, cluster = _as_units(strata, clusters, None if w is None else len(w))
        home = np.zeros(cluster.max(initial=-1) + 1, dtype=np.int64)  # each cluster's stratum
        home[cluster] = stratum
        has_units = strata is not None or clusters is not None
        table, scale = _as_replicates(replicates, scale, w, has_units)
        given = {
            "weights": weights,
            "strata": strata,
            "clusters": clusters,
            "replicates": replicates,
        }
        labelled = {k: v for k, v in given.items() if _inputs.labels_of(v) is not None}
        same_labels(**labelled)

        object.__setattr__(self, "weights", w)
        object.__setattr__(self, "replicates", table)
        object.__setattr__(self, "scale", scale)
        object.__setattr__(self, "_strata", stratum)
        object.__setattr__(self, "_clusters", cluster)
        object.__setattr__(self, "_sizes", np.bincount(home))
        object.__setattr__(self, "_labelled", labelled)

    def subset(self, rows: ArrayLike) -> "Design":
        """Return the design of some of the values, as a domain of the whole survey.

        Parameters
        ----------
        rows : array_like
            Their positions, or a mask.

        Returns
        -------
        Design
            Its standard errors still count the clusters that hold none of these values.

        Examples
        --------
        >>> Design(weights=[1, 1, 2, 4], clusters=[1, 2, 3, 3]).subset([0, 1])
        Design(weights, 1 stratum and 3 clusters; an effective sample size of 2)
        """
        domain = copy(self)
        for name in ("weights", "replicates", "_strata", "_clusters"):
            if (entries := getattr(self, name)) is not None:
                object.__setattr__(domain, name, read_only(entries[np.asarray(rows)]))
        object.__setattr__(domain, "_labelled", {})
        return domain

    @property
    def notes(self) -> tuple[Note, ...]:
        """What must be said of any result under this design."""
        notes: list[str] = []
        if self.replicates is None and (lone := int((self._sizes == 1).sum())):
            notes.append(
                f"{'One stratum has' if lone == 1 else f'{lone:,} strata have'} only one cluster. "
                "Such a cluster adds its distance from the overall mean to the standard error, "
                "and nothing to the correction."
            )
        if _are_factors(self):
            notes.append(FACTORS)
        return as_notes(notes)

    @property
    def facts(self) -> dict[str, Any]:
        """The design in numbers. The effective size is Kish's, which counts the weights alone."""
        w = np.ones(len(self._strata)) if self.weights is None else self.weights
        w = w / w.max(initial=0)
        plain = self.replicates is None
        return {
            "strata": len(self._sizes) if plain else None,
            "clusters": int(self._sizes.sum()) if plain else None,
            "replicates": None if self.replicates is None else self.replicates.shape[1],
            "effective_n": float(w.sum() ** 2 / (w @ w)) if len(w) else 0.0,
        }

    @property
    def description(self) -> str:
        """The design in words."""
        facts = self.facts
        if not len(self._strata):
            return "equal weights, with each value its own cluster"
        if facts["replicates"]:
            scale = "a scale each" if np.ndim(self.scale) else f"scale {self.scale:g}"  # type: ignore[arg-type]
            units = f"{counted(facts['replicates'], 'replicate')} with {scale}"
        else:
            strata = "1 stratum" if facts["strata"] == 1 else f"{facts['strata']:,} strata"
            units = f"{strata} and {counted(facts['clusters'], 'cluster')}"
        weights = "equal weights" if self.weights is None else "weights"
        size = f"{facts['effective_n']:,.1f}".removesuffix(".0")
        return f"{weights}, {units}; an effective sample size of {size}"

    def __repr__(self) -> str:
        return f"Design({self.description})"


def _as_units(
    strata: ArrayLike | None, clusters: ArrayLike | None, length: int | None
) -> tuple[Integers, Integers]:
    """Return each value's stratum and cluster. By default it is a cluster in the only stratum."""
    stratum = None
    if strata is not None:
        stratum, _ = _inputs.as_codes(strata, "strata", "stratum label", length)
        length = len(stratum)
    cluster = np.arange(length or 0)
    if clusters is not None:
        cluster, _ = _inputs.as_codes(clusters, "clusters", "cluster id", length)
    if stratum is None:
        stratum = np.zeros(len(cluster), dtype=np.int64)
    if clusters is not None:  # an id is read within its stratum
        cluster, _ = pd.factorize(stratum * len(stratum) + cluster)
    return stratum, cluster


def _as_replicates(
    replicates: ArrayLike | None, scale: Any, weights: Array | None, has_units: bool
) -> tuple[Array | None, Any]:
    if replicates is None:
        if scale is not None:
            raise ValueError("scale belongs to replicate weights. Give replicates, or no scale.")
        return None, None
    if weights is None or has_units:
        raise ValueError(
            "Replicates go with the main weights, and stand in for strata and clusters. "
            "Give weights, replicates and scale, and nothing else."
        )
    each = as_floats(scale, "scale") if np.ndim(scale) or isinstance(scale, Real) else np.zeros(())
    if not (((each >= 0) & (each < np.inf)).all() and each.any()):
        raise ValueError(
            f"Replicates need a positive scale, not {scale!r}. The survey's guide gives it: "
            "0.05 for the American Community Survey, say."
        )
    table = as_floats(replicates, "replicates")
    if table.ndim != 2 or len(table) != len(weights) or table.shape[1] < 2:
        raise ValueError(
            f"replicates has shape {table.shape}. Give a row for each of the {len(weights):,} "
            "weights, and a column for each of at least 2 replicates."
        )
    if each.shape not in ((), table.shape[1:]):
        raise ValueError(
            f"There are {table.shape[1]:,} replicates, and scale has shape {each.shape}. Give one "
            "number for all, or one for each."
        )
    # Some agencies' replicate weights can be negative.
    way_out = "Every replicate weight must be a finite number."
    refuse(~np.isfinite(table), table, "replicates", "missing or infinite weight", way_out)
    return read_only(table), read_only(each) if each.ndim else scale


def as_design(design: object, x: ArrayLike, groups: object = None) -> Design:
    """Validate a design against the values that it describes."""
    if not isinstance(design, Design):
        raise ValueError(
            "design must be a gm.Design, such as gm.Design(weights=w), not a "
            f"{type(design).__name__}."
        )
    length = np.size(x)
    entries = len(design._strata)
    if entries not in (0, length):
        raise ValueError(
            f"There are {length:,} values, and the design describes {entries:,}. "
            "Give it one entry for each value."
        )
    same_labels(x=x, groups=groups, **design._labelled)
    return design if entries else Design(strata=np.zeros(length, dtype=int))


def _are_factors(design: Design) -> bool:
    """Whether the replicates are far from the weights in size, and do not follow them."""
    if design.replicates is None or design.weights is None:
        return False
    means = design.replicates.mean(axis=1)
    if (used := (means > 0) & (design.weights > 0)).sum() < 3:
        return False
    weight = np.log(design.weights[used])
    ratio = np.log(means[used]) - weight
    differs = abs(np.median(ratio)) > np.log(2) and min(ratio.std(), weight.std()) > 0.05
    return bool(differs and np.corrcoef(ratio, weight)[0, 1] < -0.3)
