"""Starting points, from cuts of the sorted sample into one run for each component."""

import numpy as np

from gmlib._fitting.likelihood import Model, Observations
from gmlib._shared import Array, Integers


def _cuts(n: Integers, m: int, fewer: Array) -> Integers:
    """Return where each start cuts the sample, as (start, m + 1, sample), ends included.

    One start has runs of equal length. The others keep the cuts of the best fit
    with a component fewer, and add one: among them, those that isolate an extreme value.
    """
    kept = np.rint(n * np.cumsum(np.exp(fewer[0]), axis=0)[:-1])
    shares = [0, 0.2, 0.8, 1] if m == 2 else np.arange(2 * m + 1) / (2 * m)
    added = np.clip(np.rint(np.outer(shares, n)), 1, n - 1)
    added = added[np.diff(added, axis=0, prepend=0).any(axis=1)]  # tiny samples repeat a cut
    rank = np.arange(1, m)[:, None]
    inner = [*(np.sort(np.vstack([kept, cut]), axis=0) for cut in added), np.rint(rank * n / m)]
    # Push equal cuts apart, so that no run is empty.
    apart = np.maximum.accumulate(np.clip(np.array(inner) - rank, 0, n - m), axis=1) + rank
    edge = np.zeros((len(inner), 1, len(n)))
    return np.concatenate([edge, apart, edge + n], axis=1).astype(np.int64)


def starts(model: Model, data: Observations, fewer: Array) -> Array:
    """Return starts as (3, component, start, sample), given the best fit with a component fewer."""
    n = data.n
    samples = len(data.n)
    cuts = _cuts(data.n, model.m, fewer)

    def run_means(values: Array) -> Array:
        totals = np.vstack([np.zeros(samples), np.cumsum(values, axis=0)])
        means: Array = np.diff(totals[cuts, np.arange(samples)], axis=1) / np.diff(cuts, axis=1)
        return means.swapaxes(0, 1)

    weights = np.diff(cuts, axis=1).swapaxes(0, 1) / n
    mean_log = run_means(data.log)
    # The likelihood equations with known labels, solved with exp ψ(a) ≈ 1 / expm1(1/a).
    at_geometric_mean = np.where(data.centred, np.expm1(mean_log) - mean_log, np.exp(mean_log))
    spread = np.maximum(run_means(data.excess) - at_geometric_mean, 0)
    if model.common_rate:
        spread = (weights * spread).sum(axis=0)
    log_rates = -np.log(2 * np.maximum(spread, 1e-30 * np.exp(mean_log).min(axis=0)))
    if not model.common_rate:  # a run of one value, or of ties, must not start as a spike
        log_rates = np.minimum(log_rates, np.log(20 / data.theil_l) - mean_log)
    log_shapes = -np.log(np.logaddexp(0, -log_rates - mean_log))
    return np.array([np.log(weights), log_shapes - log_rates, log_shapes])
