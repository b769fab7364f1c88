"""The paper's Algorithm 1 in full on two cores, and a worker's memory as replications grow."""

from measure import TOWNS, in_new_process  # isort: skip

import time

import gmlib as gm

CELL = """
import gmlib as gm
town = gm.GammaMixture([0.6, 0.4], [0.5, 2], 1)
gm.simulate(dict(a=town), [100], {}, rng=0, progress=False)
"""

if __name__ == "__main__":
    few, many = (in_new_process("-c", CELL.format(count))[1] for count in (1000, 100_000))
    print(f"Peak memory at n = 100: {few:.0f} MB for 1,000 replications, ", end="")
    print(f"{many:.0f} MB for 100,000, ratio {many / few:.2f}")

    start = time.perf_counter()
    study = gm.simulate(TOWNS, range(10, 101), 1000, rng=0, n_jobs=2, progress=False)
    cells = study.query("index == 'theil_t' and estimator == 'mixture'")
    print(f"Algorithm 1: {1000 * len(cells):,} fits in {time.perf_counter() - start:.0f} s")
    print(f"{cells.unconverged.sum()} did not converge")
