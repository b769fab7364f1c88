"""The commands that people wait for, by the clock, against release 0.2.0. Run it in a clone."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

RELEASE = "02739d1"
ROUNDS = 3
ROOT = Path(__file__).parent.parent
SIZES = ["5", "8", "10", "12", "15", "20", "25", "30"]
# Each wait, as its commands then and now.
WAITS = {
    "gdp": (["report gdp"], ["report gdp"]),
    "13": (["report 13"], ["report 13"]),
    "sweep": ([f"report 04 -p n {n}" for n in SIZES], [f"report 04 --sweep n {','.join(SIZES)}"]),
    "correct": ([f"correct {ROOT}/data/cps1988.csv --column wage --by region"],) * 2,
}


def seconds(source: Path, commands: list[str]) -> float:
    """Run commands with the gmlib in some folder, each in a process of its own."""
    variables = {**os.environ, "PYTHONPATH": str(source)}  # for the kernels too
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        for words in commands:
            command = [sys.executable, "-m", "gmlib", *words.split()]
            subprocess.run(command, cwd=folder, env=variables, check=True, capture_output=True)
        return time.perf_counter() - start


if __name__ == "__main__":
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
        for name in sys.argv[1:] or WAITS:
            then, now = WAITS[name]
            rounds = range(1 if name == "sweep" else ROUNDS)
            pairs = [(seconds(Path(old), then), seconds(ROOT, now)) for _ in rounds]
            before, after = map(min, zip(*pairs, strict=True))
            print(f"{name}: {before:.1f} s then, {after:.1f} s now, ratio {before / after:.2f}")
