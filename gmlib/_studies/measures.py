"""The measures of a study, with their Monte Carlo errors (Morris, White and Crowther, 2019)."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from gmlib._shared import Array, DataWarning, Mask, listed, quoted

CELL_KEYS = ["population", "n", "index"]
_MEASURES = (
    "truth mean bias bias_se mse mse_se rmse failed difference difference_se mse_ratio "
    "mse_ratio_se coverage coverage_se width"
)


class _RunningMean:
    """The mean of values that come a block at a time, along their last axis (Chan et al., 1983)."""

    def __init__(self) -> None:
        self.count: Any = 0
        self._total: Any = 0.0
        self._squares: Any = 0.0  # of the distances from the mean

    @np.errstate(invalid="ignore", over="ignore")  # a value may be infinite
    def add(self, values: Array, counts: Mask) -> "_RunningMean":
        """Take in those of the values that count."""
        count = counts.sum(axis=-1)
        total = np.where(counts, values, 0).sum(axis=-1)
        mean = total / np.maximum(count, 1)
        shift = mean - self._total / np.maximum(self.count, 1)
        self._squares += (np.where(counts, values - mean[..., None], 0) ** 2).sum(axis=-1)
        self._squares += shift**2 * (self.count * count / np.maximum(self.count + count, 1))
        self.count += count
        self._total += total
        return self

    @property
    def mean(self) -> Array:
        return np.asarray(self._total / np.where(self.count > 0, self.count, np.nan))

    @property
    def se(self) -> Array:
        pairs = np.where(self.count > 1, self.count * (self.count - 1.0), np.nan)
        return np.asarray(np.sqrt(self._squares / pairs))


class Tally:
    """The measures of some estimators, whose replications lie along the last axis."""

    def __init__(self, truth: Array) -> None:
        self.truth = truth
        self.replications = 0
        self._estimates = _RunningMean()
        self._squared_errors = _RunningMean()
        self._covers = _RunningMean()
        self._widths: list[Array] = []  # a median needs them all

    @np.errstate(invalid="ignore", over="ignore")
    def add(self, estimates: Array, ends: Array | None) -> "Tally":
        """Take in some replications, with the two ends of any intervals."""
        truth = self.truth[..., None]
        has_estimate = ~np.isnan(estimates)
        self.replications += estimates.shape[-1]
        self._estimates.add(estimates, has_estimate)
        self._squared_errors.add((estimates - truth) ** 2, has_estimate)
        if ends is not None:
            low, high = ends
            covers = (low <= truth) & (truth <= high)
            self._covers.add(1.0 * covers, ~np.isnan(low) & ~np.isnan(high))
            self._widths.append(high - low)
        return self

    @np.errstate(invalid="ignore")
    def measures(self) -> dict[str, Array]:
        """Return each measure by its column's name."""
        found = {
            "truth": self.truth,
            "mean": self._estimates.mean,
            "bias": self._estimates.mean - self.truth,
            "bias_se": self._estimates.se,
            "mse": self._squared_errors.mean,
            "mse_se": self._squared_errors.se,
            "rmse": np.sqrt(self._squared_errors.mean),
            "failed": self.replications - self._estimates.count,
        }
        if self._widths:
            coverage = self._covers.mean
            widths = np.concatenate(self._widths, axis=-1)
            medians = pd.DataFrame(widths.reshape(-1, widths.shape[-1]).T).median()
            found["coverage"] = coverage
            found["coverage_se"] = np.sqrt(coverage * (1 - coverage) / self._covers.count)
            found["width"] = medians.to_numpy().reshape(coverage.shape)
        return found


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def _paired(estimates: Array, base: Array, truth: float) -> dict[str, Array]:
    """Compare each row of estimates with `base`, on the replications in which both have one."""
    both = ~np.isnan(estimates) & ~np.isnan(base)
    squares = (estimates - truth) ** 2
    base_squares = (base - truth) ** 2
    difference = _RunningMean().add(estimates - base, both)
    base_mse = _RunningMean().add(base_squares, both).mean
    ratio = _RunningMean().add(squares, both).mean / base_mse
    # The delta method: a ratio of means errs as the mean of a - ratio × b does, over that of b.
    residual = _RunningMean().add(squares - ratio[:, None] * base_squares, both)
    return {
        "difference": difference.mean,
        "difference_se": difference.se,
        "mse_ratio": ratio,
        "mse_ratio_se": residual.se / base_mse,
    }


def warn_of_failures(failed: "pd.Series[Any]", estimators: "pd.Series[Any]") -> None:
    """Say which estimators have no estimate for some samples, given counts of those."""
    for name, count in failed.groupby(estimators, sort=False).sum().items():
        if count:
            warnings.warn(
                f"The estimator {quoted(name)} failed to give {count:,} of its estimates. Its "
                "measures leave those samples out, which may flatter it: see the column failed.",
                DataWarning,
                stacklevel=3,
            )


def _check_runs(runs: pd.DataFrame, against: str) -> None:
    keys = [*CELL_KEYS, "estimator", "replication"]
    needed = [*keys, "truth", "estimate"]
    if missing := [name for name in needed if name not in getattr(runs, "columns", [])]:
        raise ValueError(f"runs has no column {listed(missing)}. Give what replicate returns.")
    if against not in (estimators := runs.estimator.unique().tolist()):
        raise ValueError(f"against must be one of {listed(estimators)}, not {quoted(against)}.")
    if runs.duplicated(keys).any():
        raise ValueError(
            "runs has two rows for one estimate. To join studies with different seeds, number "
            "their replications apart; with one seed, drop the repeated rows."
        )


def performance(runs: pd.DataFrame, against: str = "plain") -> pd.DataFrame:
    """Sum up the replications of a study, and compare each estimator with one of them.

    Parameters
    ----------
    runs : DataFrame
        From `replicate`, or some of its rows.
    against : str
        The estimator that the others are compared with.

    Returns
    -------
    DataFrame
        A row for each `population`, `n`, `index` and `estimator`, with `truth`, `mean`, `bias`,
        `mse`, `rmse`, and the count of replications that `failed` to give an estimate.
        `difference` is the mean of the estimate minus that of `against`, and `mse_ratio` is the
        MSE over its MSE. With intervals it also has their `coverage` and median `width`. A column
        that ends in `_se` is a Monte Carlo standard error.

    Notes
    -----
    The two comparisons use the replications in which both estimators have an estimate. Both saw
    the same samples, so their errors are far smaller than those of `bias` and `mse` suggest.

    Examples
    --------
    >>> import gmlib as gm
    >>> town = {"town": gm.GammaMixture([1], [1])}
    >>> runs = gm.replicate(town, [10], 2000, methods="factor", indices="gini", rng=0)
    >>> performance(runs)[["estimator", "bias", "bias_se", "difference", "difference_se"]].round(4)
      estimator    bias  bias_se  difference  difference_se
    0     plain -0.0480   0.0020      0.0000         0.0000
    1    factor  0.0023   0.0022      0.0502         0.0002
    """
    _check_runs(runs, against)
    ends = ["low", "high"] if {"low", "high"} <= set(runs.columns) else []
    parts = []
    for cell, rows in runs.groupby(CELL_KEYS, sort=False, dropna=False, observed=True):
        which, estimators = pd.factorize(rows.estimator)
        when, replications = pd.factorize(rows.replication)
        values = np.full((1 + len(ends), len(estimators), len(replications)), np.nan)
        values[:, which, when] = rows[["estimate", *ends]].to_numpy(float).T
        truth = rows.truth.iloc[0]
        base = dict(zip(estimators, values[0], strict=True)).get(against, values[0, 0] * np.nan)

        found = Tally(np.array(truth)).add(values[0], values[1:] if ends else None).measures()
        found |= _paired(values[0], base, truth)
        found["failed"] -= len(replications) - np.bincount(which)  # absent rows did not fail
        keys = {name: [key] * len(estimators) for name, key in zip(CELL_KEYS, cell, strict=True)}
        measures = {name: found[name] for name in _MEASURES.split() if name in found}
        parts.append(pd.DataFrame({**keys, "estimator": list(estimators), **measures}))
    table = pd.concat(parts, ignore_index=True)
    warn_of_failures(table.failed, table.estimator)
    return table
