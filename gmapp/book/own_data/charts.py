"""The figures of notebook 13."""

from dataclasses import replace
from typing import Any

import numpy as np

from gmapp.book.figures import BLUE, GREY, axes, show
from gmapp.book.formatting import rounded
from gmlib import Correction, GammaMixture, Index, plot
from gmlib._shared import Array, printable, shortened

MOST_GROUPS = 40


def short_label(name: object, length: int = 28) -> str:
    """Return a user's name for something, cut to fit a figure."""
    return shortened(printable(str(name)), length)


def show_fit(x: Array, mixture: GammaMixture, column: str, finding: str, whose: object) -> None:
    """Show the fitted density over a histogram, and a Q-Q plot."""
    left, right = axes(short_label(column, 28), "density", columns=2)
    plot.fit(x, mixture, left).set_title("Density")
    left.locator_params(axis="x", nbins=4)

    tail = np.geomspace(1, len(x), 120).astype(int)  # every extreme value, and a spread between
    ranks = np.unique(np.concatenate([tail - 1, len(x) - tail]))
    fitted = np.maximum(mixture.ppf((ranks + 0.5) / len(x)), 1e-300)
    right.loglog(fitted, np.sort(x)[ranks], "o", markersize=3, color=GREY)
    right.loglog(fitted, fitted, color=BLUE)
    right.set(xlabel="fitted quantile", ylabel="observed quantile", title="Q-Q plot")
    alt = "A histogram under the fitted density, and a Q-Q plot."
    show(left, f"{finding}: '{short_label(whose, 50)}'", alt)


def show_incomes(x: Array, w: Array, column: str) -> None:
    """Show a histogram and a Lorenz curve, both with the weights."""
    left, right = axes(short_label(column, 28), "density", columns=2)
    plot.histogram(x, w, left)
    left.locator_params(axis="x", nbins=3)
    right.set(xlabel="share of people", ylabel="share of income")
    people, income = np.transpose(plot.lorenz(x, w, right).lines[0].get_xydata())
    finding = f"The poorer half has {np.interp(0.5, people, income):.0%} of all income"
    weighted = "Both use the weights. " if w.min() < w.max() else ""
    show(
        left, finding, f"A histogram, and the Lorenz curve. {weighted}The dotted line is equality."
    )


def show_groups(result: Correction[Any], index: Index, what: str, by: str) -> None:
    """Show one index across groups; of very many, the largest."""
    rows = result.table[result.table.index.get_level_values("index") == index.name]
    shown = rows[rows.n.rank(method="first", ascending=False) <= MOST_GROUPS]
    ax = axes(what, short_label(by), height=1.9 + 0.22 * len(shown))
    plot.groups(replace(result, table=shown), index, ax)
    which = "the groups" if len(shown) == len(rows) else f"the {len(shown)} largest groups"
    span = f"{rounded(shown.corrected.min())} to {rounded(shown.corrected.max())}"
    alt = "A row for each group, with its plug-in and corrected estimates and any interval."
    show(ax, f"Across {which}, the corrected {what} runs from {span}", alt)
