"""Surveys: the coverage of the intervals, what replicates do to the bias, and speed."""

from measure import in_new_process, seconds  # isort: skip

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.linalg import hadamard

import gmlib as gm
from gmapp.bundled import DATA
from gmlib._shared import Array, Integers

INDICES = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.gini]
SAMPLES = 2000
TAKEN = 8
R_SCRIPT = """
library(survey); d <- read.csv(commandArgs(TRUE)[1]); d$one <- 1; d$xlx <- d$x * log(d$x)
s <- svydesign(~cluster, strata = ~stratum, weights = ~weight, data = d, nest = TRUE)
theil <- function(f, s, ...) svycontrast(svytotal(~one + x + xlx, s), quote(xlx / x - log(x / one)))
cat(system.time(svyby(~x, ~town, s, theil))[["elapsed"]])
"""


def population(name: str) -> Array:
    """Return incomes as (stratum, cluster, person). Neighbours in a cluster are alike."""
    rng = np.random.default_rng(0)
    if name == "Wages":
        frame = pd.read_csv(DATA / "cps1988.csv")
        likeness = frame.education + rng.normal(0, 2, len(frame))
        x = frame.wage.to_numpy()[np.lexsort([likeness, frame.region])]
        return np.asarray(x[:28_000].reshape(2, -1, 40))
    x = pd.read_csv(DATA / "sipp1991.csv").income.to_numpy()[:9200]
    clusters = x[np.argsort(np.log(x) + rng.normal(0, 1, len(x)))].reshape(-1, 2, 20)
    return np.asarray(clusters.swapaxes(0, 1))


def draw(people: Array, clusters: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draw clusters with chances that vary fourfold, then people. Returns incomes and weights."""
    chance = np.random.default_rng(1).uniform(1, 4, size=int(people.shape[1]))
    chosen = rng.choice(len(chance), (2, clusters // 2, 1), p=chance / chance.sum())
    who = rng.integers(people.shape[2], size=(2, clusters // 2, TAKEN))
    x = people[np.arange(2)[:, None, None], chosen, who]
    return x.ravel(), np.broadcast_to(1 / chance[chosen], x.shape).ravel()


def coverage(name: str, clusters: int) -> pd.DataFrame:
    """Return the bias before and after correcting, and the coverage of two intervals."""
    people = population(name)
    rng = np.random.default_rng(0)
    rows = []
    truth = np.array([index(people.ravel()) for index in INDICES])
    cluster = np.repeat(np.arange(clusters), TAKEN)
    for _ in range(SAMPLES):
        x, w = draw(people, clusters, rng)
        design = gm.Design(weights=w, strata=cluster >= clusters // 2, clusters=cluster)
        t = gm.correct(x, indices=INDICES, design=design, level=0.95).table
        covers = (t.low <= truth) & (truth <= t.high)
        usual = abs(t.estimate - truth) < 1.96 * t.se
        wider = (t.high - t.low) / (3.92 * t.se)
        rows.append([t.estimate / truth - 1, t.corrected / truth - 1, covers, usual, wider])
    found = np.array(rows, dtype=float)
    summary = [*found[:, :4].mean(axis=0), np.median(found[:, 4], axis=0)]
    names = ["plain bias", "corrected bias", "coverage", "of ±1.96 se", "width over that"]
    return pd.DataFrame(summary, names, [index.label for index in INDICES])


def replicates(name: str) -> pd.DataFrame:
    """Return the bias that three kinds of replicate leave, in samples of 14 clusters."""
    people = population(name)
    rng = np.random.default_rng(0)
    rows = []
    truth = np.array([index(people.ravel()) for index in INDICES])
    signs = np.kron(hadamard(8)[1:], [[1], [-1]])  # the clusters in pairs
    dropped = np.kron(np.eye(2), (1 - np.eye(7)) * 7 / 6 - 1) + 1
    for _ in range(5 * SAMPLES):
        x, w = draw(people, 14, rng)
        resampled = rng.multinomial(6, np.full(7, 1 / 7), (50, 2)).reshape(50, 14).T * 7 / 6
        kinds = [(1 + signs / 2, 4 / 8), (dropped, 6 / 7), (resampled, 1 / 49)]
        row = []
        for factors, scale in kinds:
            table = w[:, None] * np.repeat(factors, TAKEN, axis=0)
            design = gm.Design(weights=w, replicates=table, scale=scale)
            result = gm.correct(x, indices=INDICES, design=design).table
            row.append(result.corrected)
        rows.append([result.estimate, *row])
    names = ["plain", "Fay's half-samples", "jackknife", "bootstrap"]
    return pd.DataFrame(np.mean(rows, axis=0) / truth - 1, names, [i.label for i in INDICES])


MILLION = """
import sys, numpy as np, gmlib as gm
rows, rng = int(sys.argv[1]), np.random.default_rng(0)
x, w, c = rng.lognormal(size=rows), rng.uniform(1, 5, rows), rng.integers(rows // 20, size=rows)
gm.correct(x, design=gm.Design(weights=w, strata=c // 20, clusters=c), level=0.95)
"""


def speed() -> None:
    """Print times beside the jackknife with no design, and beside R's survey package."""
    rng = np.random.default_rng(0)
    times = {}
    for rows in (250_000, 1_000_000):
        x = rng.lognormal(size=rows)
        w = rng.uniform(1, 5, rows)
        c = rng.integers(rows // 20, size=rows)
        for indices in (None, "gini"):

            def with_design(
                x: Array = x, w: Array = w, c: Integers = c, indices: str | None = indices
            ) -> None:
                design = gm.Design(weights=w, strata=c // 20, clusters=c)
                gm.correct(x, indices=indices, design=design, level=0.95)

            ours = min(seconds(with_design) for _ in range(3))
            plain = min(
                seconds(gm.correct, x, indices=indices, method="jackknife") for _ in range(3)
            )
            times[rows, indices] = ours
            print(f"{rows:,} rows, {indices or 'five indices'}: {ours / plain:.1f} times no design")
    print(f"Four times the rows: {times[1_000_000, None] / times[250_000, None]:.1f} times as long")
    print(f"Peak memory for a million rows: {in_new_process('-c', MILLION, '1000000')[1]:.0f} MB")

    cluster = rng.integers(2280, size=12_000)
    frame = pd.DataFrame({"x": x[:12_000], "weight": w[:12_000], "cluster": cluster})
    frame = frame.assign(stratum=cluster // 12, town=cluster // 24)
    design = gm.Design(weights=frame.weight, strata=frame.stratum, clusters=frame.cluster)
    ours = min(
        seconds(gm.correct_by, frame.x, frame.town, indices="theil_t", design=design)
        for _ in range(3)
    )
    print(f"Theil T in 95 towns: {ours:.3f} s")
    if shutil.which("Rscript"):
        with tempfile.TemporaryDirectory() as folder:
            frame.to_csv(file := Path(folder) / "survey.csv")
            done = subprocess.run(["Rscript", "-e", R_SCRIPT, file], capture_output=True, text=True)
        print(
            f"R's survey: {float(done.stdout) / ours:.0f} times as long"
            if done.stdout
            else "R has no survey package"
        )


if __name__ == "__main__":
    speed()
    for name in ("Wages", "Incomes"):
        print(
            pd.concat({f"{name}, {c} clusters": coverage(name, c) for c in (10, 30, 100)}).round(3)
        )
    print(replicates("Wages").round(3))
