"""Four pictures. Each draws on the given Axes or the current one, and changes no global style."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from gmlib._correction.result import Correction
from gmlib._fitting.fit import Fit
from gmlib._index import Index
from gmlib._inputs import Signs, as_samples, as_weighted
from gmlib._named import as_indices
from gmlib._populations.distribution import Distribution, as_population
from gmlib._populations.empirical import Empirical
from gmlib._populations.lorenz import Lorenz
from gmlib._populations.mixture import GammaMixture
from gmlib._populations.moments import Population
from gmlib._shared import Array, Integers, listed, printable, shortened

__all__ = ["fit", "groups", "histogram", "lorenz"]


def _axes(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    """Return the Axes to draw on, with these labels where it has none."""
    if ax is None:
        from matplotlib import pyplot  # starts a backend, which a given Axes does not need

        ax = pyplot.gca()
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    if not ax.get_xlabel():
        ax.set_xlabel(xlabel)
    if not ax.get_ylabel():
        ax.set_ylabel(ylabel)
    return ax


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        for text in ax.legend().get_texts():
            text.set_parse_math(False)  # a user's label may hold dollar signs


def _one_mixture(mixture: object) -> GammaMixture:
    if not isinstance(mixture, GammaMixture) or mixture._batch:
        given = "batch" if isinstance(mixture, GammaMixture) else type(mixture).__name__
        raise ValueError(f"Give one fit or one GammaMixture, such as gm.fit(x), not a {given}.")
    return mixture


def lorenz(
    x_or_population: Any,
    weights: ArrayLike | None = None,
    ax: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """Draw the share of all income that goes to each poorest share of the people.

    Parameters
    ----------
    x_or_population : array_like or population
        Incomes, or their distribution.
    weights : array_like, optional
        One for each income.
    ax : Axes, optional
        Where to draw. By default the current Axes.
    label : str, optional
        The curve's name in the legend.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> import gmlib as gm
    >>> from matplotlib.figure import Figure
    >>> gm.plot.lorenz([1, 3], ax=Figure().subplots()).lines[0].get_ydata()
    array([0.  , 0.25, 1.  ])
    """
    source: Any = x_or_population
    source = as_population(source) if hasattr(type(source), "support") else source
    if isinstance(source, Population) and weights is not None:
        raise ValueError("weights go with a sample. Leave them out for a population.")
    if isinstance(source, GammaMixture | Distribution):
        curve = Lorenz.of(source if isinstance(source, Distribution) else _one_mixture(source))
        people = np.append(curve.people_below, 1)
        income = np.append(curve.income_below, 1)
    else:
        values = source.values if isinstance(source, Empirical) else source
        x, w = as_weighted(values, weights, signs=Signs())
        order = np.argsort(x)
        people = np.cumsum(w[order])
        income = np.cumsum((w * (x / x.max()))[order])
    ax = _axes(ax, "share of the people, poorest first", "share of all income")
    first = not any(line.get_gid() == "equality" for line in ax.lines)
    name = None if label is None else printable(str(label))
    if name and name.startswith("_"):  # which matplotlib would leave out of the legend
        name = f" {name}"
    ax.plot(np.append(0, people / people[-1]), np.append(0, income / income[-1]), label=name)
    if first:
        ax.plot([0, 1], [0, 1], ":", color="0.4", linewidth=1, gid="equality")
    ax.set(xlim=(0, 1), ylim=(min(np.min(line.get_ydata()) for line in ax.lines), 1))
    _legend(ax)
    return ax


def _bins(x: Array, w: Array) -> Array:
    """Return the edges of a histogram. In a large sample they leave out the top 0.5%."""
    top = np.quantile(x, 0.995, weights=w, method="inverted_cdf") if len(x) > 400 else x.max()
    top = top if top > x.min() else x.max()
    low = min(x.min(), 0) if x.min() < top / 2 or x.min() == top else x.min()
    return np.linspace(low, top, int(np.clip(2 * np.sqrt(len(x)), 8, 40)))


def histogram(x: ArrayLike, weights: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """Draw the density of some incomes. In a large sample it leaves out the top 0.5%.

    Parameters
    ----------
    x : array_like
        The incomes.
    weights : array_like, optional
        One for each income.
    ax : Axes, optional
        Where to draw. By default the current Axes.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = histogram([1, 2, 3, 4, 10], ax=Figure().subplots())
    """
    x, w = as_weighted(x, weights, signs=Signs())
    edges = _bins(x, w)
    heights = np.histogram(x, edges, weights=w)[0] / (w.sum() * np.diff(edges))
    ax = _axes(ax, "income", "density")
    name = "data (top 0.5% not shown)" if edges[-1] < x.max() else "data"
    ax.stairs(heights, edges, fill=True, color="0.8", label=name)
    ax.set_ylim(0, 1.5 * heights.max())
    return ax


def fit(x: ArrayLike, fit: Fit | GammaMixture, ax: Axes | None = None) -> Axes:
    """Draw a fitted density over a histogram of the data.

    Parameters
    ----------
    x : array_like
        The incomes.
    fit : Fit or GammaMixture
        What was fitted to them.
    ax : Axes, optional
        Where to draw. By default the current Axes.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> import gmlib as gm
    >>> from matplotlib.figure import Figure
    >>> x = [1, 2, 3, 4, 10]
    >>> ax = gm.plot.fit(x, gm.fit(x), Figure().subplots())
    """
    mixture = _one_mixture(fit.mixture if isinstance(fit, Fit) else fit)
    values = as_samples(x)
    ax = histogram(values, ax=ax)
    edges = _bins(values, np.ones_like(values))
    grid = np.linspace(edges[0], edges[-1], 400)[1:]
    ax.plot(grid, mixture.pdf(grid), label="fitted mixture")
    _legend(ax)
    return ax


def _intervals(intervals: Array, y: Integers, span: Array, ax: Axes) -> Array:
    """Draw intervals, with an arrow where one is open or runs off. Returns the span to show."""
    # One very wide interval must not squeeze all the points into a corner.
    reach = 1.5 * np.ptp(span) or np.inf
    finite = np.append(1.03 * intervals[np.isfinite(intervals)], span)
    span = np.clip([finite.min(), finite.max()], span[0] - reach, span[1] + reach)
    shown = np.clip(intervals, *span)
    ax.hlines(y, *shown.T, color="C0", alpha=0.4, label="interval")
    for end, marker in enumerate("<>"):
        is_open = np.isinf(intervals[:, end])
        goes_on = ~is_open & (np.abs(shown[:, end] - intervals[:, end]) > 0)
        side = ["lower", "upper"][end]
        kinds = {f"no {side} end": (is_open, "white"), f"{side} end off the scale": (goes_on, "C0")}
        for label, (some, face) in kinds.items():
            if some.any():
                look = {"color": "C0", "markerfacecolor": face, "markersize": 5, "clip_on": False}
                ax.plot(shown[some, end], y[some], marker, label=label, zorder=3, **look)  # type: ignore[arg-type]
    return np.asarray(span)


def _rows(rows: pd.DataFrame, ax: Axes) -> None:
    """Draw a row for each group: its estimates, and any interval."""
    y = -np.arange(len(rows))
    points = rows.filter(["estimate", "corrected", "shrunk"]).to_numpy()
    finite = np.append(points[np.isfinite(points)], 0)
    ends = 1.15 * np.array([finite.min(), finite.max()])
    if "low" in rows and rows.low.notna().any():
        ends = _intervals(rows[["low", "high"]].to_numpy(), y, ends, ax)
    ax.plot(rows.estimate, y, "o", color="C1", markerfacecolor="white", label="plug-in")
    ax.plot(rows.corrected, y, "o", color="C0", markersize=4, label="corrected")
    if "shrunk" in rows:
        ax.plot(rows.shrunk, y, "D", color="C2", markersize=4, label="shrunk")
    names = [f"{shortened(printable(str(name)), 22)} (n = {n:,})" for name, n in rows.n.items()]
    ax.set_yticks(y, names, parse_math=False)
    ax.set(xlim=(ends[0], ends[1] if np.ptp(ends) else 1), ylim=(0.3 - len(rows), 0.7))
    _legend(ax)


def groups(result: Correction[Any], index: Index | str, ax: Axes | None = None) -> Axes:
    """Draw one index for each group, with any intervals.

    Parameters
    ----------
    result : Correction
        From `correct_by` or `compare`.
    index : Index or str
        One of its indices.
    ax : Axes, optional
        Where to draw. By default the current Axes.

    Returns
    -------
    Axes
        Those that were drawn on.

    Examples
    --------
    >>> import gmlib as gm
    >>> from matplotlib.figure import Figure
    >>> result = gm.correct_by([1, 2, 6, 4, 9, 14], list("aaabbb"))
    >>> ax = gm.plot.groups(result, "theil_t", Figure().subplots())
    """
    if not isinstance(result, Correction) or "group" not in result.table.index.names:
        raise ValueError("result must have groups: give what correct_by or compare returns.")
    present = result.table.index.unique("index")
    chosen = as_indices(index)[0]
    if (name := chosen.name) not in present:
        raise ValueError(f"The result has no {name!r}. Choose from {listed(present)}.")
    ax = _axes(ax, chosen.label, "group")
    ax.xaxis.label.set_parse_math(False)  # a user's label may hold dollar signs
    _rows(pd.DataFrame(result.table.xs(name, level="index")), ax)
    return ax
