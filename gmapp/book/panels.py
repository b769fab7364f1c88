"""Figures of simulation studies, as `simulate` and `performance` return them."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from gmapp.book.figures import BLUE, GREY, ORANGE, PALETTE, WIDE, axes
from gmapp.book.formatting import for_people, label_of
from gmlib._shared import listed, printable, shortened

_MOST_SIZES = 4  # that can share an estimator's row
_TALLEST = 9.7  # inches, which fit an article's page at its text's width
# An estimator keeps its colour throughout the book.
_METHODS = ["mixture", "plain", "jackknife", "distinct rates", "one gamma", "bootstrap"]
COLOURS = dict(zip(_METHODS, PALETTE, strict=False)) | {"studentised": BLUE, "percentile": ORANGE}


def _colours(estimators: list[str]) -> dict[str, str]:
    """Give each estimator its usual colour, or else one that is free."""
    known = {name: COLOURS[name] for name in estimators if name in COLOURS}
    free = cycle([colour for colour in PALETTE if colour not in known.values()] or PALETTE)
    return {name: known.get(name) or next(free) for name in estimators}


def bias_and_mse(study: pd.DataFrame, x: str = "n", xlabel: str | None = None) -> Any:
    """Draw the layout of the paper's Figures 1 and 2, with bands of two standard errors.

    Parameters
    ----------
    study : DataFrame
        From `simulate`. A further column `exact` is drawn as the plug-in estimator's exact bias.
    x : str
        The column along the horizontal axis.
    xlabel : str, optional
        The label of the horizontal axis.

    Returns
    -------
    ndarray of Axes
        A row for each index, and for each population if there are several.

    Examples
    --------
    >>> import gmlib as gm
    >>> study = gm.simulate({"a": gm.Empirical([1, 2, 6])}, [5, 9], 20, indices=["gini", "vmr"])
    >>> bias_and_mse(study).shape
    (2, 2)
    """
    needed = [x, "index", "estimator", "bias", "mse", "bias_se", "mse_se"]
    if missing := [name for name in needed if name not in study]:
        raise ValueError(f"study has no column {listed(missing)}. Give it what simulate returns.")
    keys = ["index"]
    for name in ("population", "n"):  # whatever else tells the rows apart
        repeats = study.duplicated([x, "estimator", *keys]).any()
        if repeats and name != x and name in study and study[name].nunique() > 1:
            keys.append(name)
    panels = study.groupby(keys, sort=False)
    colours = _colours(list(study.estimator.unique()))
    words = {name: for_people(name) for name in colours}
    if set(words) == {"plain", "mixture"}:  # as in the paper
        words["mixture"] = "corrected"

    xlabel = xlabel or ("sample size n" if x == "n" else x)
    height = 1.6 * len(panels) + 1.4
    grid = np.atleast_2d(
        axes(xlabel, "", rows=len(panels), columns=2, height=height, width=WIDE, sharex=True)
    )
    grid[0, 0].figure.set_label(f"bias and MSE by {xlabel}")
    for row, ((index, *others), panel) in zip(grid, panels, strict=True):
        subject = printable(", ".join([label_of(str(index)), *map(str, others)]))
        for estimator, colour in colours.items():
            part = panel[panel.estimator == estimator].sort_values(x)
            look = {
                "color": colour,
                "linestyle": "--" if estimator == "plain" else "-",
                "marker": "." if len(part) < 20 else "",
                # matplotlib leaves a label that starts with an underscore out of the legend.
                "label": words[estimator].replace("_", " ").strip(),
            }
            for ax, y, title in zip(row, ["bias", "mse"], ["bias", "MSE"], strict=True):
                error = 2 * part[f"{y}_se"]
                ax.plot(part[x], part[y], **look)
                band = (part[x], part[y] - error, part[y] + error)
                if len(part) > 1:
                    ax.fill_between(*band, color=colour, alpha=0.18, linewidth=0)
                else:  # which would have no width
                    ax.vlines(*band, color=colour, alpha=0.18, linewidth=10)
                ax.set_title(textwrap.fill(f"{subject}: {title}", 36))
        if "exact" in panel:
            exact = panel.drop_duplicates(x).sort_values(x)
            style = ":" if len(exact) > 1 else "x:"
            row[0].plot(exact[x], exact.exact, style, color="black", label="exact plug-in bias")
        row[0].axhline(0, color=GREY, linewidth=0.6)
    return grid


def by_population(results: pd.DataFrame, ylabel: str, level: float) -> Any:
    """Draw a panel for each population, and in it a line for each estimator.

    Parameters
    ----------
    results : DataFrame
        Rows by (population, n), and a column for each estimator.
    ylabel : str
        The label of the vertical axis.
    level : float
        The height of a reference line.

    Returns
    -------
    ndarray of Axes
        One for each population.

    Examples
    --------
    >>> rows = pd.MultiIndex.from_product([["a", "b"], [5, 9]], names=["population", "n"])
    >>> by_population(pd.DataFrame({"plain": 1.0}, rows), "bias", level=0).shape
    (2,)
    """
    populations = results.index.unique("population")
    row = axes(
        "sample size n", ylabel, columns=len(populations), height=3.9, width=WIDE, sharey=True
    )
    for ax, population in zip(row, populations, strict=True):
        part = results.xs(population).sort_index()
        for name, marker in zip(results.columns, "osD^vP", strict=False):
            words = for_people(name)
            ax.plot(part[name], color=COLOURS[name], marker=marker, markersize=4, label=words)
        ax.axhline(level, color=GREY, linewidth=0.6)
        ax.set(xscale="log", title=population)
        ax.margins(x=0.15)
    return row


def _dots(row: Any, measures: pd.DataFrame, estimators: list[str], sizes: list[int]) -> None:
    """Draw one population: a row for each estimator, and in it a dot for each size."""
    offsets = (np.arange(len(sizes)) - (len(sizes) - 1) / 2) * 0.7 / len(sizes)
    for n, offset, colour, marker in zip(sizes, offsets, PALETTE, "osD^", strict=False):
        cell = measures[measures.n == n]
        y = cell.estimator.map(estimators.index).to_numpy(float) + offset
        percent = 100 / cell.truth.abs()
        look = {"fmt": marker, "color": colour, "markersize": 3.5, "linewidth": 1}
        row[0].errorbar(percent * cell.bias, y, xerr=2 * percent * cell.bias_se, **look)
        row[1].errorbar(cell.mse_ratio, y, xerr=2 * cell.mse_ratio_se, label=f"n = {n:,}", **look)
    for ax, level in zip(row, [0, 1], strict=True):
        ax.axvline(level, color=GREY, linewidth=0.6)
        ax.locator_params(axis="x", nbins=4)
        for stripe in range(0, len(estimators), 2):
            ax.axhspan(stripe - 0.5, stripe + 0.5, color="0.94", linewidth=0, zorder=0)
    names = [shortened(printable(str(for_people(name))), 20) for name in estimators]
    row[0].set_yticks(range(len(estimators)), names)
    row[0].set_ylim(len(estimators) - 0.5, -0.5)


def by_estimator(measures: pd.DataFrame) -> list[Any]:
    """Draw each estimator's relative bias and MSE ratio, with bars of two standard errors.

    Parameters
    ----------
    measures : DataFrame
        One index's rows of what `performance` returns. Of many sizes, four are drawn.

    Returns
    -------
    list of ndarray of Axes
        A row of two panels for each population, in as few figures as fit a page each.

    Examples
    --------
    >>> import gmlib as gm
    >>> runs = gm.replicate({"a": gm.Empirical([1, 2, 6])}, [5, 9], 20, indices="gini")
    >>> [grid.shape for grid in by_estimator(gm.performance(runs))]
    [(1, 2)]
    """
    estimators = list(measures.estimator.unique())
    every_size = np.unique(measures.n)
    picks = np.linspace(0, len(every_size) - 1, _MOST_SIZES).round().astype(int)
    sizes = np.unique(every_size[picks]).tolist()
    populations = list(measures.groupby("population", sort=False))
    each = 0.45 + (0.18 + 0.05 * len(sizes)) * len(estimators)  # inches
    together = max(1, int((_TALLEST - 1.2) // each))

    grids = []
    for first in range(0, len(populations), together):
        some = populations[first : first + together]
        height = 1.2 + each * len(some)
        grid = np.atleast_2d(
            axes("", "", rows=len(some), columns=2, height=height, width=WIDE, sharey="row")
        )
        for row, (name, rows) in zip(grid, some, strict=True):
            _dots(row, rows, estimators, sizes)
            row[0].set_title(shortened(printable(str(name)), 40), loc="left")
        grid[-1, 0].set_xlabel("bias, % of the truth")
        grid[-1, 1].set_xlabel("MSE ratio")
        grid[0, 0].figure.set_label("bias and MSE by sample size n")
        grids.append(grid)
    return grids
