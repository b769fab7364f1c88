"""The commands that people wait for, by the clock, against the last release and against a peer.

Run it in a clone, with some names from `WAITS`, whole commands or "peer", or else for all.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASE = "00438e1"
ROUNDS = 5
ROOT = Path(__file__).parent.parent
WAGES = f"{ROOT}/data/cps1988.csv --column wage"
PAGES = ["01", "02", "03", "07", "10"]
WAITS = {
    "version": "--version",
    "correct": f"correct {WAGES} --by region",
    "html": f"correct {WAGES} --by region --index gini --method jackknife --html out.html",
    "gdp": "report gdp",
    "results": "report 04 --results",
    "sweep": "report 04 --sweep n 5,10,15,20",
    "handouts": "report --format student",
}


def seconds(source: Path, words: str) -> float:
    """Run a command with the gmlib in some folder."""
    variables = {**os.environ, "PYTHONPATH": str(source)}  # for the kernels too
    command = [sys.executable, "-m", "gmlib", *words.split()]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
        return time.perf_counter() - start


def by_the_peer(notebook: Path) -> float:
    """Make a page with papermill, and then nbconvert."""
    steps = [["papermill", str(notebook), "a.ipynb"], ["nbconvert", "--to", "html", "a.ipynb"]]
    variables = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # as ours
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        for step in steps:
            command = [sys.executable, "-m", *step]
            subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
        return time.perf_counter() - start


def against_the_peer() -> None:
    """Time the pages of some chapters that are not mostly simulation."""
    for number in PAGES:
        [notebook] = ROOT.glob(f"notebooks/{number}*.ipynb")
        pairs = [(by_the_peer(notebook), seconds(ROOT, f"report {number}")) for _ in range(ROUNDS)]
        peer, ours = map(min, zip(*pairs, strict=True))
        print(f"{number}: {peer:.1f} s by the peer, {ours:.1f} s, {peer / ours:.2f} times as fast")


if __name__ == "__main__":
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
        for name in sys.argv[1:] or [*WAITS, "peer"]:
            if name == "peer":
                against_the_peer()
                continue
            words = WAITS.get(name, name)
            pairs = [(seconds(Path(old), words), seconds(ROOT, words)) for _ in range(ROUNDS)]
            then, now = map(min, zip(*pairs, strict=True))
            print(f"{name}: {then:.1f} s then, {now:.1f} s now, {now / then:.2f} times as long")
