"""Replications a second on one core, against the paper's method, and what accuracy that costs."""

from measure import SIZES, TOWNS, seconds  # isort: skip

import numpy as np

import gmlib as gm
from gmlib._correctors.built_in import Mixture
from gmlib._named import PAPER_INDICES, as_functionals
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.quadrature import EXACT, STUDY
from gmlib._shared import Array

FEW = 25  # replications in a cell, for the baseline
MANY = 1000  # and for gmlib


def baseline(samples: Array, names: list[str]) -> None:
    """One L-BFGS-B fit and the paper's sums for each sample. Drawing and estimating are free."""
    for x in samples:
        fit = gm.paper.fit(x)
        for name in names:
            gm.paper.bias(name, fit.weights, fit.shapes, fit.rate, len(x))


def race(names: list[str]) -> None:
    """Time the two in turn, cell by cell, so that a busy spell slows both."""
    times = np.zeros((len(SIZES), 2))
    for row, n in zip(times, SIZES, strict=True):
        for name, town in TOWNS.items():
            row[0] += seconds(baseline, town.sample((FEW, n), rng=0), names) / FEW
            study = {name: town}, [n], MANY
            row[1] += seconds(gm.simulate, *study, indices=names, rng=0, progress=False) / MANY
    times *= 1e3 / len(TOWNS)
    print(f"\nMilliseconds a replication, for {', '.join(names)}")
    for label, (slow, fast) in zip([*SIZES, "all"], [*times, times.mean(axis=0)], strict=True):
        print(f"n = {label:>3}: baseline {slow:6.1f}, gmlib {fast:.3f}, ratio {slow / fast:.0f}")


def accuracy() -> None:
    """Hold the study's shorter quadrature against the full one, and against the paper's sums."""
    method = Mixture(as_functionals("paper"))
    to_exact = 0.0
    to_sums = 0.0
    for town in TOWNS.values():
        for n in SIZES:
            samples = ListMoments(np.sort(town.sample((MANY, n), rng=1)))
            [fitted] = method.fit([samples])
            plain = np.array([index.estimate(samples) for index in method.indices])
            used, exact = (method.bias(samples, plain, fitted, d) for d in (STUDY, EXACT))
            to_exact = max(to_exact, np.abs(used - exact).max())
            fits = gm.fit(samples.values[:FEW], axis=1).mixture
            for k, (w, a, r) in enumerate(zip(fits.weights, fits.shapes, fits.rates, strict=True)):
                sums = [gm.paper.bias(index.name, w, a, r[0], n) for index in PAPER_INDICES]
                to_sums = max(to_sums, np.abs(used[:, k] - sums).max())
    print(f"\nLargest error of a correction: {to_exact:.1e} against the full rule")
    print(f"and {to_sums:.1e} against the paper's sums")


if __name__ == "__main__":
    race([index.name for index in PAPER_INDICES])
    race([index.name for index in PAPER_INDICES if index is not gm.atkinson_inf])
    accuracy()
