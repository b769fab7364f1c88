"""Processor time on one core against a release, and how far the numbers have moved.

Run it in a clone, with a commit or else for the last release. Each side has its own process.
"""

import measure  # isort: skip

import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from waits import RELEASE

import gmlib as gm

ROUNDS = 9  # fewer cannot tell a tenth more time from noise
ROOT = Path(__file__).parent.parent


def likelihoods() -> pd.DataFrame:
    """Fit samples of many kinds and sizes, to see that no shortcut loses a maximum.

    Give the commit 7a46bbc, whose search has no shortcuts. Of 170,496 fits, none is less likely.
    """
    rng = np.random.default_rng(0)
    real = [pd.read_csv(ROOT / "data" / "cps1988.csv").wage.to_numpy()]
    real += [pd.read_csv(ROOT / "data" / "sipp1991.csv").income.to_numpy()]
    invented = np.array(
        [1 + rng.pareto(2, 10**5), rng.lognormal(size=10**5), 1 + rng.poisson(3, 10**5)]
    )
    found = []
    for people in [*measure.TOWNS.values(), *map(gm.Empirical, [*real, *invented])]:
        for n in (5, 10, 25, 50, 100, 300):
            x = people.sample((3000 if n < 300 else 500, n), rng)
            found.append(gm.fit(x[np.ptp(x, axis=1) > 0], axis=1).loglik)
    return pd.DataFrame({"loglik": np.concatenate(found)})


def joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Stack tables under their own labels, so that two releases' rows are paired by name."""
    return pd.concat(dict(enumerate(t.set_axis(t.index.map(str)) for t in tables)))


def work() -> dict[str, Callable[[], pd.DataFrame]]:
    """Return the tasks. The groups are 8 to 120 real wages."""
    rng = np.random.default_rng(0)
    wages = pd.read_csv(ROOT / "data" / "cps1988.csv").wage
    groups = np.repeat(np.arange(80), rng.integers(8, 121, 80))
    x = rng.choice(wages, len(groups))
    few = groups < 20

    def fits() -> pd.DataFrame:
        return pd.DataFrame({"loglik": [gm.fit(x[groups == k]).loglik for k in range(80)]})

    many = rng.choice(wages, 10**6)
    design = gm.Design(weights=rng.uniform(1, 4, len(many)), clusters=np.arange(len(many)) // 20)

    small = gm.Design(weights=rng.uniform(1, 4, len(x)), clusters=np.arange(len(x)) % 400)

    def one_at_a_time() -> pd.DataFrame:
        return joined([gm.correct(x[groups == k], method="jackknife").table for k in range(80)])

    def biases() -> pd.DataFrame:
        populations = [measure.TOWNS[2], gm.Empirical(wages), stats.lognorm(1)]
        indices = [gm.theil_t, gm.atkinson_inf, gm.gini, gm.top_share(0.1)]
        return pd.DataFrame([i.bias(one, [10, 1000]) for i in indices for one in populations])

    def with_groups() -> pd.DataFrame:
        pooled = gm.correct_by(x, groups, method="pooled").table
        compared = gm.compare(x[few], groups[few], 0, rng=0, indices=["theil_t", "gini"]).table
        return joined([pooled, compared, gm.decompose(x, groups).table])

    return {
        "Exact biases": biases,
        "A million values": lambda: gm.correct(many, method="jackknife").table,
        "A million in a survey": lambda: gm.correct(many, design=design).table,
        "A survey's 80 domains": lambda: gm.correct_by(x, groups, design=small).table,
        "The jackknife, 80 times": one_at_a_time,
        "Pooling, comparing and decomposing": with_groups,
        "Intervals, 20 groups": lambda: gm.correct_by(x[few], groups[few], level=0.95, rng=0).table,
        "No intervals, 80 groups": lambda: gm.correct_by(x, groups).table,
        "gm.fit, 80 times": fits,
        "Table 2's grid": lambda: gm.simulate(measure.TOWNS, measure.SIZES, rng=0, progress=False),
    }


def one_side(name: str) -> None:
    """Write the seconds and the result of one task to standard output."""
    task = work().get(name, likelihoods)
    gm.correct([1, 2, 3, 4, 10])  # pays for whatever loads on first use
    with joblib.parallel_config(n_jobs=1):
        start = time.process_time()
        table = task()
        pickle.dump((time.process_time() - start, table), sys.stdout.buffer)


def run(folder: Path, name: str) -> tuple[float, pd.DataFrame]:
    code = f"import sys; sys.path[:0] = {[str(folder), str(ROOT / 'benchmarks')]}; "
    code += f"import release; release.one_side({name!r})"
    seconds, table = pickle.loads(subprocess.check_output([sys.executable, "-c", code]))
    return seconds, table.select_dtypes("number")


def race(old: Path, name: str) -> None:
    """Time the two in turn, so that a busy spell slows both, and keep the best of each."""
    rounds = [(run(old, name), run(ROOT, name)) for _ in range(ROUNDS)]
    then, now = (min(pair[side][0] for pair in rounds) for side in (0, 1))
    before, after = (table for _, table in rounds[0])
    moved = ((after - before).abs() / np.maximum(before.abs(), 1)).max()
    print(f"{name}: {then:.2f} s then, {now:.2f} s now, {now / then:.2f} times as long")
    print(f"  The numbers differ by at most {moved.max():.0e}")


if __name__ == "__main__":
    release = sys.argv[1] if sys.argv[1:] else RELEASE
    archive = subprocess.check_output(["git", "archive", release, "gmlib"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for name in work():
            race(Path(folder), name)
        if release == RELEASE:
            sys.exit()  # its search is ours
        gain = run(ROOT, "likelihoods")[1].loglik - run(Path(folder), "likelihoods")[1].loglik
        print(f"Of {len(gain):,} fits, {(gain < -1e-6).sum()} are less likely than they were")
