"""How likely the fits are beside the paper's single start, and their speed beside R's mixtools."""

from measure import SIZES, TOWNS, seconds  # isort: skip

import shutil
import subprocess
from itertools import product

import numpy as np

import gmlib as gm
from gmlib._shared import Array

STARTS = [(w, a, a * ratio) for w, a, ratio in product((0.1, 0.5, 0.9, 0.98), (0.4, 1.5), (3, 15))]
MIXTOOLS = """
suppressMessages(library(mixtools)); set.seed(0)
rows <- lapply(strsplit(readLines("stdin"), " "), as.numeric)
one <- function(x) try(capture.output(gammamixEM(x, k = 2)), silent = TRUE)
time <- system.time(fits <- suppressWarnings(lapply(rows, one)))[["elapsed"]]
cat(time, sum(sapply(fits, inherits, "try-error")))
"""


def best_of_many(x: Array) -> float:
    """Return the best log-likelihood of L-BFGS-B over a spread of starts."""
    starts = [(w, a, b, (w * a + (1 - w) * b) / x.mean()) for w, a, b in STARTS]
    return max(gm.paper.fit(x, start).loglik for start in starts)


def likelihoods() -> None:
    cells = [town.sample((200, n), rng=n) for town in TOWNS.values() for n in SIZES]
    ours = np.array([gm.fit(cell, axis=1).loglik for cell in cells])
    gain = ours - [[gm.paper.fit(x).loglik for x in cell] for cell in cells]
    print(f"Of {gain.size:,} samples, gmlib is at least as likely as the single start")
    print(f"in {(gain > -1e-6).mean():.2%}, and better by 0.001 in {(gain > 1e-3).mean():.1%}")
    gain = ours[:, :25] - [[best_of_many(x) for x in cell[:25]] for cell in cells]
    print(f"Of {gain.size} samples, the best of {len(STARTS)} L-BFGS-B starts beats gmlib")
    print(f"by 0.001 in {(gain < -1e-3).mean():.1%}, and by at most {-gain.min():.2g}")


def mixtools() -> None:
    """mixtools fits distinct rates by EM, so this is not like for like with the common rate."""
    cells = [town.sample((2, n), rng=n) for town in TOWNS.values() for n in SIZES]
    rows = [x for cell in cells for x in cell]
    text = "\n".join(" ".join(map(str, x)) for x in rows) + "\n"
    words = ["Rscript", "-e", MIXTOOLS.strip().replace("\n", "; ")]
    done = shutil.which("Rscript") and subprocess.run(
        words, input=text, capture_output=True, text=True
    )
    if not done or done.returncode:
        print("R with mixtools is not installed, so that comparison is left out.")
        return
    total, failures = map(float, done.stdout.split())
    theirs = 1e3 * total / len(rows)
    print(f"mixtools: {theirs:.0f} ms a fit, over {len(rows)} samples; {failures:.0f} failed")
    for name, common in [("common rate", True), ("distinct rates", False)]:
        alone = 1e3 * np.mean([seconds(gm.fit, x, common_rate=common) for x in rows])
        batches = [town.sample((1000, n), rng=n) for town in TOWNS.values() for n in SIZES]
        batch = np.mean([seconds(gm.fit, x, common_rate=common, axis=1) for x in batches])
        print(f"gmlib, {name}: {alone:.1f} ms alone (ratio {theirs / alone:.0f}), ", end="")
        print(f"{batch:.2f} ms in a batch of 1,000 (ratio {theirs / batch:,.0f})")


if __name__ == "__main__":
    likelihoods()
    mixtools()
