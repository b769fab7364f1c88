"""The whole of `gmlib correct` against a script with pandas, and how its time and memory grow."""

from measure import TOWNS, in_new_process  # isort: skip

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROUNDS = 9
SCRIPT = """
import sys, pandas as pd, gmlib as gm
frame = pd.read_csv(sys.argv[1], usecols=["pay", "region"])
print(gm.correct_by(frame.pay, frame.region))
"""


def table(rows: int, columns: int = 3) -> pd.DataFrame:
    generator = np.random.default_rng(0)
    regions = np.array([f"region {k}" for k in range(12)])
    frame = {
        "id": np.arange(rows),
        "region": generator.choice(regions, rows),
        "pay": (1000 * TOWNS[2].sample(rows, generator) + 1).round(2),
    }
    more = {f"v{k}": generator.integers(0, 1000, rows) for k in range(columns - 3)}
    return pd.DataFrame(frame | more)


def command(path: Path) -> tuple[float, float]:
    return in_new_process("-m", "gmlib", "correct", str(path), "--column", "pay", "--by", "region")


def race(title: str, ours: Path, theirs: Path) -> None:
    """Take the best of some runs of each, in turn."""
    script = ["-c", SCRIPT, str(theirs)]
    times = [(command(ours)[0], in_new_process(*script)[0]) for _ in range(ROUNDS)]
    slow, fast = np.min(times, axis=0)
    print(f"{title}: {slow:.2f} s against {fast:.2f} s, ratio {slow / fast:.2f}")


def main(plain: Path, other: Path) -> None:
    (frame := table(10**6)).to_csv(plain, index=False)
    race("A million rows of 3 columns", plain, plain)
    euros = frame.pay.map("{:_.2f} €".format).str.replace(".", ",").str.replace("_", ".")
    frame.assign(pay=euros).to_csv(other, index=False, sep=";")
    race("The same, as 1.234,50 €", other, plain)
    other.write_text("Pay by region\nIn euros\n\n" + frame.to_csv(index=False, sep="\t"))
    race("The same, as a TSV under title rows", other, plain)
    million = command(plain)[0]
    table(10**7).to_csv(plain, index=False)
    time, memory = command(plain)
    print(f"Ten million rows: {memory:.0f} MB, and {time / million:.1f} times as long as one")
    table(30_000, 200).to_csv(plain, index=False)
    race("30,000 rows of 200 columns", plain, plain)
    times = []
    for columns in (3, 4000, 16_000):
        table(100, columns).to_csv(plain, index=False)
        times.append(command(plain)[0])
    growth = (times[2] - times[0]) / (times[1] - times[0])
    print(f"16,000 columns: {times[2]:.1f} s; less start-up, {growth:.1f} times as long as 4,000")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "plain.csv"), Path(scratch, "other.csv"))
