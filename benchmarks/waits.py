"""The commands that people wait for, by the clock, against the last release.

Run it in a clone, with some names from `WAITS` or whole commands, or else for all.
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


if __name__ == "__main__":
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
        for name in sys.argv[1:] or WAITS:
            words = WAITS.get(name, name)
            pairs = [(seconds(Path(old), words), seconds(ROOT, words)) for _ in range(ROUNDS)]
            then, now = map(min, zip(*pairs, strict=True))
            print(f"{name}: {then:.1f} s then, {now:.1f} s now, {now / then:.2f} times as long")
