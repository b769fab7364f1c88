"""Figures of simulation studies, as `simulate` returns them."""

import textwrap
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from gmapp.book.figures import BLUE, GREY, ORANGE, PALETTE, axes
from gmapp.book.formatting import for_people, label_of
from gmlib._shared import listed, printable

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
    height = 1.45 * len(panels) + 1.4
    grid = np.atleast_2d(axes(xlabel, "", rows=len(panels), columns=2, height=height, sharex=True))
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
                ax.set_title(textwrap.fill(f"{subject}: {title}", 28))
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
    row = axes("sample size n", ylabel, columns=len(populations), height=4.2, sharey=True)
    for ax, population in zip(row, populations, strict=True):
        part = results.xs(population).sort_index()
        for name, marker in zip(results.columns, "osD^vP", strict=False):
            words = for_people(name)
            ax.plot(part[name], color=COLOURS[name], marker=marker, markersize=4, label=words)
        ax.axhline(level, color=GREY, linewidth=0.6)
        ax.set(xscale="log", title=population)
    return row
