"""Figures of simulation studies, for notebooks 09 and 12."""

from typing import Any

import pandas as pd

from gmlib._book.figures import BLUE, GREY, ORANGE, PALETTE, axes
from gmlib._book.text import for_people, label

# An estimator keeps its colour throughout the book.
_METHODS = ["mixture", "plain", "jackknife", "distinct rates", "one gamma", "bootstrap"]
COLOURS = dict(zip(_METHODS, PALETTE, strict=False)) | {"studentised": BLUE, "percentile": ORANGE}


def bias_and_mse(study: pd.DataFrame, x: str, xlabel: str) -> Any:
    """Draw the layout of the paper's Figures 1 and 2, with bands of two standard errors.

    Parameters
    ----------
    study : DataFrame
        From `simulate`, with a column `exact` for the plug-in estimator's exact bias.
    x : str
        The column along the horizontal axis.
    xlabel : str
        The label of the horizontal axis.

    Returns
    -------
    ndarray of Axes
        A row for each index.

    Examples
    --------
    >>> import gmlib as gm
    >>> study = gm.simulate({"a": gm.Empirical([1, 2, 6])}, [5, 9], 20, indices=["gini", "vmr"])
    >>> bias_and_mse(study.assign(exact=0), "n", "sample size").shape
    (2, 2)
    """
    indices = study["index"].unique()
    height = 1.45 * len(indices) + 1.4
    grid = axes(xlabel, "", rows=len(indices), columns=2, height=height, sharex=True)
    styles = {"plain": ("plug-in", ORANGE, "--"), "mixture": ("corrected", BLUE, "-")}
    for row, index in zip(grid, indices, strict=True):
        for estimator, (name, colour, line) in styles.items():
            part = study[(study["index"] == index) & (study.estimator == estimator)].sort_values(x)
            for ax, y, title in zip(row, ["bias", "mse"], ["bias", "MSE"], strict=True):
                xs = part[x]
                ys = part[y]
                error = 2 * part[f"{y}_se"]
                ax.plot(xs, ys, line, color=colour, label=name, marker="." * (len(part) < 20))
                ax.fill_between(xs, ys - error, ys + error, color=colour, alpha=0.18, linewidth=0)
                ax.set_title(f"{label(index)}: {title}")
        row[0].plot(part[x], part.exact, ":", color="black", label="exact plug-in bias")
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
    row = axes("sample size n", ylabel, columns=len(populations), height=4.2, sharey=True)
    for ax, population in zip(row, populations, strict=True):
        part = results.xs(population).sort_index()
        for name, marker in zip(results.columns, "osD^vP", strict=False):
            words = for_people(name)
            ax.plot(part[name], color=COLOURS[name], marker=marker, markersize=4, label=words)
        ax.axhline(level, color=GREY, linewidth=0.6)
        ax.set(xscale="log", title=population)
    return row
