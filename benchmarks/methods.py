"""What a study's methods and intervals cost, each beside its simplest rival."""

from collections.abc import Callable
from functools import partial

from measure import TOWNS, seconds

# isort: split
import numpy as np
from scipy import stats

import gmlib as gm
from gmlib._correction.intervals import resamples_for
from gmlib._shared import Array

TOWN = {"town": TOWNS[2]}
FOUR = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini]


def ratio(first: Callable[[], object], second: Callable[[], object], turns: int = 5) -> float:
    """Return the first one's best time over the second's, taking them in turn."""
    times = np.min([(seconds(first), seconds(second)) for _ in range(turns)], axis=0)
    return float(times[0] / times[1])


def one_gamma_beside_two() -> None:
    """Time a study of both against two studies, with the options as keywords."""
    study = partial(gm.simulate, TOWN, [10, 25], 2000, rng=0)
    both = {"one": gm.Method.mixture(1), "two": gm.Method.mixture(2)}
    found = ratio(lambda: study(methods=both), lambda: [study(components=m) for m in (1, 2)])
    print(f"One gamma beside two: {found:.2f} times the built-in")


def fitted_family() -> None:
    """Time `from_family` against a loop over `bias`, and compare their numbers."""

    def by_loop(x: Array, index: gm.Index) -> float:
        return float(index(x) - index.bias(stats.lognorm(*stats.lognorm.fit(x, floc=0)), len(x)))

    study = partial(gm.replicate, TOWN, [10], 1000, indices="theil_t", rng=0)
    family = gm.Method.from_family(stats.lognorm)
    found = ratio(lambda: study(methods=by_loop), lambda: study(methods=family), turns=1)
    runs = study(methods=[by_loop, family])
    wide = runs.pivot_table("estimate", "replication", "estimator")
    error = gm.performance(runs).bias_se.min()
    print(f"from_family(stats.lognorm): {found:.0f} times as fast as the loop")
    print(f"  off by at most {(wide.lognorm - wide.by_loop).abs().max():.0e}, beside {error:.0e}")


def _four_with_errors(x: Array, logs: Array) -> tuple[Array, Array]:
    """Return Theil T and L, A(1) and the Gini of sorted rows, and the jackknife's errors."""
    n = x.shape[1]
    ranks = np.arange(n)
    running = np.cumsum(x, axis=1)
    distances = x * (2 * ranks + 2 - n) + running[:, -1:] - 2 * running

    def indices(total: Array, ylogy: Array, log: Array, gaps: Array, size: int) -> Array:
        log_mean = np.log(total / size)
        theil_l = log_mean - log / size
        gini = gaps / (2 * size * total)
        return np.array([ylogy / total - log_mean, theil_l, -np.expm1(-theil_l), gini])

    terms = [x, x * logs, logs, distances]
    a, b, c, d = (one.sum(axis=1, keepdims=True) for one in terms)
    left_out = indices(a - x, b - terms[1], c - logs, d - 2 * distances, n - 1)
    return indices(a, b, c, d, n)[..., 0], np.sqrt(n - 1) * left_out.std(axis=-1)


def plain_bootstrap_t(n: int, replications: int) -> None:
    """Work out the intervals in plain NumPy, with logarithms taken before resampling."""
    generator = np.random.default_rng(0)
    for x in np.sort(TOWNS[2].sample((replications, n), generator)):
        logs = np.log(x)
        estimate, se = _four_with_errors(x[None], logs[None])
        picks = np.sort(generator.integers(n, size=(resamples_for(0.95), n)))
        estimates, errors = _four_with_errors(x[picks], logs[picks])
        with np.errstate(divide="ignore", invalid="ignore"):
            estimate - se * np.quantile((estimates - estimate) / errors, [0.96, 0.01], axis=1).T


def intervals() -> None:
    """Time a study's intervals for four indices."""
    for n in (10, 25):
        ours = partial(gm.simulate, TOWN, [n], 200, methods=(), indices=FOUR, level=0.95, rng=0)
        found = ratio(ours, partial(plain_bootstrap_t, n, 200))
        print(f"Intervals at n = {n}: {found:.2f} times a plain NumPy bootstrap-t")


if __name__ == "__main__":
    one_gamma_beside_two()
    fitted_family()
    intervals()
