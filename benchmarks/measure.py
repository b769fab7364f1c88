"""What the benchmarks share. Import it before NumPy: it keeps each process to one thread."""

import os
import subprocess
import sys
import time
from collections.abc import Callable

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import gmlib as gm

# The grid of the paper's Table 2.
TOWNS = {second: gm.GammaMixture([0.6, 0.4], [0.5, second], 1) for second in (0.5, 1, 2, 3, 4, 5)}
SIZES = [10, 25, 50, 100]


def seconds(task: Callable[..., object], *arguments: object, **options: object) -> float:
    """Time one call."""
    start = time.perf_counter()
    task(*arguments, **options)
    return time.perf_counter() - start


def in_new_process(*words: str) -> tuple[float, float]:
    """Run Python with these arguments, on Linux. Returns the seconds and the peak megabytes."""
    # A child inherits its parent's peak, so a small process stands between.
    between = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    start = time.perf_counter()
    peak = subprocess.check_output([sys.executable, "-c", between, sys.executable, *words])
    return time.perf_counter() - start, int(peak) / 1024
