"""The figures and sentences of notebook 13, which must suit any file."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from gmlib._book.figures import BLUE, GREY, ORANGE, axes, show
from gmlib._book.text import label
from gmlib._inputs import Array
from gmlib._populations.mixture import GammaMixture
from gmlib._words import printable, rounded

MOST_GROUPS = 40


def _short(name: object, length: int = 28) -> str:
    text = printable(str(name))
    return text if len(text) <= length else text[: length - 1] + "…"


def misfit(x: Array, mixture: GammaMixture) -> float:
    """Return the largest gap between the two distribution functions if it is bad, and else 0.

    Bad means over 5 points, and over about the 1% level of Lilliefors's test for a fitted
    gamma. With more components the true level is lower, so the warning errs on the quiet side.
    """
    gap = float(stats.kstest(x, mixture.cdf).statistic)
    return gap if gap > max(0.05, 1.1 / np.sqrt(len(x))) else 0.0


def _quantile(mixture: GammaMixture, p: float) -> float:
    ends = stats.gamma.ppf(p, mixture.shapes) / mixture.rates  # the components' quantiles bracket it
    low, high = np.log(np.maximum([ends.min(), ends.max()], 1e-300))
    return float(np.exp(optimize.brentq(lambda v: mixture.cdf(np.exp(v)) - p, low - 1, high + 1)))


def show_fit(x: Array, mixture: GammaMixture, column: str, whose: str) -> None:
    """Show the fitted density over a histogram, and a Q-Q plot."""
    left, right = axes(_short(column, 40), "density", columns=2)
    top = np.quantile(x, 0.995) if len(x) > 400 else x.max()
    edges = np.linspace(0 if x.min() < top / 2 else x.min(), top, int(np.clip(np.sqrt(len(x)) * 2, 8, 40)))
    heights = np.histogram(x, edges)[0] / (len(x) * np.diff(edges))
    left.stairs(heights, edges, fill=True, color="#c9ced4", label="data")
    grid = np.linspace(edges[0], top, 400)[1:]
    left.plot(grid, mixture.pdf(grid), color=BLUE, label="fitted mixture")
    left.set(ylim=(0, 1.5 * heights.max()), title="Density" + " (top 0.5% not shown)" * (len(x) > 400))
    left.locator_params(axis="x", nbins=4)

    tail = np.geomspace(1, len(x), 120).astype(int)  # every extreme value, and a spread between
    ranks = np.unique(np.concatenate([tail - 1, len(x) - tail]))
    fitted = [_quantile(mixture, (rank + 0.5) / len(x)) for rank in ranks]
    right.loglog(fitted, np.sort(x)[ranks], "o", markersize=3, color=GREY)
    right.loglog(fitted, fitted, color=BLUE)
    right.set(xlabel="quantile of the mixture", ylabel="quantile of the data", title="Q-Q plot")
    verdict = "fits badly" if misfit(x, mixture) else "follows the bulk of the data"
    show(left, f"The mixture {verdict}: {_short(whose, 50)}", "A histogram under the fitted density, and a Q-Q plot.")


def show_groups(rows: pd.DataFrame, index: str, by: str) -> None:
    """Show one index across groups; of very many, the largest."""
    shown = rows[rows.n.rank(method="first", ascending=False) <= MOST_GROUPS]
    ax = axes(label(index), _short(by), height=1.7 + 0.24 * len(shown))
    y = -np.arange(len(shown))
    reach = 1.15 * shown.filter(["corrected", "estimate"]).max(axis=None)
    if "low" in shown and shown.low.notna().any():
        reach = min(max(reach, 1.03 * shown.high.max()), 2.5 * reach)
        ax.hlines(y, shown.low, shown.high.clip(upper=2 * reach), color=BLUE, alpha=0.4, linewidth=3, label="interval")
    ax.plot(shown.estimate, y, "o", color=ORANGE, markerfacecolor="white", label="plain")
    ax.plot(shown.corrected, y, "o", color=BLUE, markersize=4, label="corrected")
    ax.set_yticks(y, [f"{_short(name)} (n = {n:,})" for name, n in shown.n.items()])
    ax.set_xlim(min(0, shown.corrected.min()), reach or 1)
    which = "the groups" if len(shown) == len(rows) else f"the {len(shown)} largest groups"
    span = f"{rounded(shown.corrected.min(), 3)} to {rounded(shown.corrected.max(), 3)}"
    show(ax, f"Across {which}, corrected {label(index)} runs from {span}", "A row for each group, with its plain and corrected estimates and any interval.")


def reading(rows: pd.DataFrame, index: str, level: float | None) -> list[str]:
    """Return sentences on the results for one index, given a row for each group."""
    name, varied = label(index), rows[rows.estimate > 0]
    if varied.empty:
        return [f"No sample has enough different values for {name} to say anything."]
    change = -varied.bias / varied.estimate
    most = change.abs().idxmax()
    row: Any = varied.loc[most]
    where = f"The correction matters most in the group {most!r} (n = {row.n:,.0f}). There it" if len(rows) > 1 else "The correction"
    sentences = [
        f"{where} moves {name} from {rounded(row.estimate)} to {rounded(row.corrected)}, "
        f"a change of {change[most]:+.1%}."
    ]
    if level and "se" in row and row.se > 0:
        sentences.append(
            f"That is {abs(row.bias) / row.se:.2f} standard errors. The {100 * level:g}% interval for "
            f"the true value runs from {rounded(row.low)} to {rounded(row.high)}."
        )
    if len(varied) > 1:
        low, high = varied.corrected.idxmin(), varied.corrected.idxmax()
        sentence = f"Corrected {name} is lowest in {low!r} and highest in {high!r}."
        if "low" in varied and varied.loc[[low, high], "low"].notna().all():
            apart = varied.high[low] < varied.low[high]
            sentence += (
                " Their intervals do not overlap, though the extremes of many groups can be far apart by chance."
                if apart
                else " Their intervals overlap, so chance may explain the difference."
            )
        sentences.append(sentence)
    return sentences
