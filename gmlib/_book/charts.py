"""The figures of notebook 13."""

import numpy as np
import pandas as pd
from scipy import optimize, stats

from gmlib._book.figures import BLUE, GREY, ORANGE, SHADE, axes, show
from gmlib._inputs import Array
from gmlib._populations.mixture import GammaMixture
from gmlib._words import printable, shortened, written

MOST_GROUPS = 40


def _short(name: object, length: int = 28) -> str:
    return shortened(printable(str(name)), length)


def _quantile(mixture: GammaMixture, p: float) -> float:
    ends = stats.gamma.ppf(p, mixture.shapes) / mixture.rates  # the components' bracket it
    low, high = np.log(np.maximum([ends.min(), ends.max()], 1e-300))
    if mixture.cdf(np.exp(low - 1)) > p:  # below the range of a float
        return float(np.exp(low))
    return float(np.exp(optimize.brentq(lambda v: mixture.cdf(np.exp(v)) - p, low - 1, high + 1)))


def show_fit(x: Array, mixture: GammaMixture, column: str, finding: str, whose: object) -> None:
    """Show the fitted density over a histogram, and a Q-Q plot."""
    left, right = axes(_short(column, 40), "density", columns=2)
    trimmed = len(x) > 400 and np.quantile(x, 0.995) > x.min()
    top = np.quantile(x, 0.995) if trimmed else x.max()
    bins = int(np.clip(2 * np.sqrt(len(x)), 8, 40))
    edges = np.linspace(0 if x.min() < top / 2 else x.min(), top, bins)
    heights = np.histogram(x, edges)[0] / (len(x) * np.diff(edges))
    left.stairs(heights, edges, fill=True, color=SHADE, label="data")
    grid = np.linspace(edges[0], top, 400)[1:]
    left.plot(grid, mixture.pdf(grid), color=BLUE, label="fitted mixture")
    left.set(
        ylim=(0, 1.5 * heights.max()), title="Density" + " (top 0.5% not shown)" * bool(trimmed)
    )
    left.locator_params(axis="x", nbins=4)

    tail = np.geomspace(1, len(x), 120).astype(int)  # every extreme value, and a spread between
    ranks = np.unique(np.concatenate([tail - 1, len(x) - tail]))
    fitted = [_quantile(mixture, (rank + 0.5) / len(x)) for rank in ranks]
    right.loglog(fitted, np.sort(x)[ranks], "o", markersize=3, color=GREY)
    right.loglog(fitted, fitted, color=BLUE)
    right.set(xlabel="quantile of the mixture", ylabel="quantile of the data", title="Q-Q plot")
    alt = "A histogram under the fitted density, and a Q-Q plot."
    show(left, f"{finding}: '{_short(whose, 50)}'", alt)


def show_groups(rows: pd.DataFrame, index: str, by: str) -> None:
    """Show one index across groups; of very many, the largest."""
    shown = rows[rows.n.rank(method="first", ascending=False) <= MOST_GROUPS]
    ax = axes(index, _short(by), height=1.7 + 0.24 * len(shown))
    y = -np.arange(len(shown))
    reach = 1.15 * max(shown.corrected.max(), shown.estimate.max())
    if "low" in shown and shown.low.notna().any():
        reach = min(max(reach, 1.03 * shown.high.max()), 2.5 * reach)
        name = "interval" + " (some run off the edge)" * bool(shown.high.max() > reach)
        ends = shown.low, shown.high.clip(upper=2 * reach)
        ax.hlines(y, *ends, color=BLUE, alpha=0.4, linewidth=3, label=name)
    ax.plot(shown.estimate, y, "o", color=ORANGE, markerfacecolor="white", label="plain")
    ax.plot(shown.corrected, y, "o", color=BLUE, markersize=4, label="corrected")
    ax.set_yticks(y, [f"{_short(name)} (n = {n:,})" for name, n in shown.n.items()])
    ax.set(xlim=(min(0, 1.15 * shown.corrected.min()), reach or 1), ylim=(0.3 - len(shown), 0.7))
    which = "the groups" if len(shown) == len(rows) else f"the {len(shown)} largest groups"
    span = f"{written(shown.corrected.min())} to {written(shown.corrected.max())}"
    alt = "A row for each group, with its plain and corrected estimates and any interval."
    show(ax, f"Across {which}, corrected {index} runs from {span}", alt)
