"""A user's own index and notebook: the time of a bias, and of each run as a sweep grows."""

from measure import TOWNS, seconds  # isort: skip

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from nbformat import v4
from numpy.typing import NDArray
from scipy import stats

import gmlib as gm


def variation(x: NDArray[np.float64]) -> float:
    return float(x.std() / x.mean())


def sweep(runs: int) -> float:
    """Return the seconds for each run of a sweep of a notebook that does next to nothing."""
    cells = [
        v4.new_code_cell("n = 0", metadata={"tags": ["parameters"]}),  # type: ignore[no-untyped-call]
        v4.new_code_cell("print(n)"),  # type: ignore[no-untyped-call]
    ]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "a.ipynb").write_text(v4.writes(v4.new_notebook(cells=cells)))  # type: ignore[no-untyped-call]
        command = [sys.executable, "-m", "gmlib", "report", "a.ipynb", "--sweep", "n", f"1..{runs}"]
        return seconds(subprocess.run, command, cwd=folder, check=True, capture_output=True) / runs


if __name__ == "__main__":
    gm.bonferroni.bias(TOWNS[2], 5)  # pays for whatever loads on first use
    for name, population in {"mixture": TOWNS[2], "lognormal": stats.lognorm(1)}.items():
        times = [seconds(gm.bonferroni.bias, population, n) for n in (10, 1000, 10**6)]
        print(f"Bonferroni's bias, {name}, n = 10 to a million: at most {max(times):.2f} s")
    time = seconds(gm.hoover.simulated_bias, TOWNS[2], 10)
    print(f"Hoover's bias: {time:.2f} s, se {gm.hoover.simulated_bias(TOWNS[2], 10).se:.1e}")
    spread = gm.Index.from_function(variation, "spread")
    for n in (10_000, 100_000):
        x = TOWNS[2].sample(n, rng=0)
        time = seconds(gm.correct, x, indices=spread, method="jackknife")
        calls = seconds(list, map(variation, [x] * (n // 10))) * 10
        print(f"A function's jackknife at n = {n:,}: {time:.1f} s, of which it takes {calls:.1f}")
    few = sweep(20)
    many = sweep(200)
    print(f"A run takes {few:.2f} s among 20, and {many:.2f} s among 200: ratio {many / few:.2f}")
