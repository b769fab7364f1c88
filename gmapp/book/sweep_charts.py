"""The figures of a sweep."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from gmapp.book.figures import BLUE, ORANGE, PALETTE, axes, show
from gmapp.book.formatting import label_of, rounded
from gmapp.book.own_data.charts import short_label
from gmapp.book.text import say, table

_OF_AN_INDEX = ("estimate", "bias", "corrected", "se", "low", "high")


def _finish_axis(ax: Any, values: "pd.Series[Any]") -> None:
    if values.dtype != float:
        ax.margins(x=0.15)
        ax.tick_params(axis="x", labelrotation=30 if values.str.len().sum() > 30 else 0)
    elif 0 < 30 * values.min() < values.max():
        ax.set_xscale("log")
    elif (
        values.nunique() <= 5
        and np.diff(np.unique(values)).min(initial=np.inf) > np.ptp(values) / 6
    ):
        ax.set_xticks(np.unique(values))
    else:
        ax.xaxis.set_major_locator(MaxNLocator(4, integer=bool((values % 1 == 0).all())))


def _lines(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Return each line's name with its runs, in the order in which they are joined."""
    lines = rows.groupby("line", sort=False)
    in_order = rows.x.dtype == float
    return [(str(name), some.sort_values("x") if in_order else some) for name, some in lines]


def _draw_intervals(ax: Any, runs: pd.DataFrame, index: str) -> None:
    """Shade the intervals. An open end, which is recorded as missing, runs into an arrow."""
    names = [f"{index}_low", f"{index}_high"]
    ax.update_datalim([(0, end) for end in runs[names].stack().dropna()], updatex=False)
    ax.autoscale_view()
    edges = ax.set_ylim(ax.get_ylim())
    lines = _lines(runs)
    for colour, (_, some) in zip(PALETTE, lines, strict=False):
        has_interval = some[names].notna().any(axis=1)
        ends = []
        for name, edge, marker in zip(names, edges, "v^", strict=True):
            is_open = has_interval & some[name].isna()
            ends.append(some[name].mask(is_open, edge))
            if is_open.any():
                look = {"color": colour, "clip_on": False, "label": "open end", "mfc": "white"}
                ax.plot(some.x[is_open], ends[-1][is_open], marker, **look)
        look = {"color": colour, "alpha": 0.18, "label": "interval" if len(lines) == 1 else None}
        if runs.x.dtype == float:
            ax.fill_between(some.x, *ends, linewidth=0, **look)
        else:
            ax.vlines(some.x, *ends, linewidth=8, **look)


def _draw_index(ax: Any, runs: pd.DataFrame, index: str) -> None:
    """Draw the plug-in and corrected values of one index, and any interval."""
    lines = _lines(runs)
    is_numeric = runs.x.dtype == float
    for colour, (name, some) in zip(PALETTE, lines, strict=False):
        is_alone = len(lines) == 1
        ax.plot(
            some.x,
            some[f"{index}_corrected"],
            "o-" if is_numeric else "o",
            color=BLUE if is_alone else colour,
            label="corrected" if is_alone else short_label(name, 40),
        )
        ax.plot(
            some.x,
            some[f"{index}_estimate"],
            "o--" if is_numeric else "o",
            color=ORANGE if is_alone else colour,
            markerfacecolor="white",
            linewidth=1,
            label="plug-in" if is_alone else None,
        )
    if f"{index}_low" in runs and f"{index}_high" in runs:
        _draw_intervals(ax, runs, index)
    _finish_axis(ax, runs.x)


def _show_indices(runs: pd.DataFrame, indices: dict[str, str], swept: str) -> None:
    """Show a panel for each index, in as many figures as the lines need colours."""
    names = list(dict.fromkeys(runs.line))
    columns = min(len(indices), 2)
    rows = math.ceil(len(indices) / columns)
    for start in range(0, len(names), len(PALETTE)):
        some = runs[runs.line.isin(names[start : start + len(PALETTE)])]
        panels = np.ravel(axes(swept, "", rows=rows, columns=columns, height=1.3 + 2.1 * rows))
        for ax, (index, label) in zip(panels, indices.items(), strict=False):
            _draw_index(ax, some, index)
            ax.set(title=short_label(label), xlabel=swept)
        for ax in panels[len(indices) :]:
            ax.remove()
        caption = "A panel for each index. Filled dots are corrected, and hollow ones are plug-in."
        if any(f"{index}_low" in some for index in indices):
            caption += " Shading marks the confidence interval, where the runs give one."
        show(panels[0], f"Inequality by {swept}", caption)


def _show_result(runs: pd.DataFrame, name: str, swept: str) -> None:
    ax = axes(swept, short_label(name, 40), height=3)
    for line, some in _lines(runs):
        style = "o-" if runs.x.dtype == float else "o"
        ax.plot(some.x, some[name], style, label=short_label(line, 50) or None)
    _finish_axis(ax, runs.x)
    span = f"{rounded(runs[name].min())} to {rounded(runs[name].max())}"
    show(ax, f"{name} runs from {span}", f"{name} against {swept}, a point for each run.")


def _wide(results: pd.DataFrame, swept: list[str]) -> pd.DataFrame:
    """Return a row for each run and group, with its place `x`, its `line` and its results."""
    first, *others = swept
    is_numeric = all(type(value) in (int, float) for value in results[first])
    names = []
    for _, row in results.iterrows():
        parts = [f"{name} = {row[name]}" for name in others]
        if pd.notna(row.get("group")):
            parts.append(str(row["group"]))
        names.append(", ".join(parts))
    long = pd.DataFrame({"x": results[first].astype(float if is_numeric else str), "line": names})
    long["result"] = "=" + results.result  # so that none is called x or line
    long["value"] = results.value.astype(float)
    wide = long.groupby(["x", "line", "result"], sort=False).value.first().unstack(sort=False)
    return wide.reset_index()


def _show_part(results: pd.DataFrame, swept: list[str], labels: Mapping[str, str]) -> None:
    """Show the results of the whole runs, or those of their groups."""
    runs = _wide(results, swept)
    names = list(dict.fromkeys(results.result))
    values = {name: runs[f"={name}"] for name in names}
    runs = runs[["x", "line"]].assign(**{k: v for k, v in values.items() if k not in ("x", "line")})

    stems = [name.removesuffix("_corrected") for name in names if name.endswith("_corrected")]
    indices = {k: labels.get(k) or label_of(k) for k in stems if f"{k}_estimate" in names}
    if indices:
        _show_indices(runs, indices, short_label(swept[0]))
    drawn = {f"{index}_{part}" for index in indices for part in _OF_AN_INDEX}
    rest = pd.DataFrame({name: values[name] for name in names if name not in drawn})
    varies = rest.nunique(dropna=False) > 1
    if indices and varies.any():
        say("The CSV file has the other results that differ between the runs.")
    for name in [] if indices else rest.columns[varies]:
        column = f"{name} " if name in ("x", "line") else name
        _show_result(runs.assign(**{column: rest[name]}), column, short_label(swept[0]))
    if not varies.all():
        constant = rest.loc[:, ~varies].iloc[0].map(rounded).to_frame("value")
        table(constant, caption="These results are the same in every run.")


def show_sweep(results: pd.DataFrame, swept: list[str], labels: Mapping[str, str]) -> None:
    """Plot the results against the first swept parameter, with a line for each other setting."""
    if results.empty:
        say("The notebook records no number, so there is nothing to plot. Use book.record in it.")
        return
    in_group = results.group.notna() if "group" in results else pd.Series(False, results.index)
    if in_group.any():
        _show_part(results[in_group], swept, labels)
        say("The rest is of all the groups together.")
    if not in_group.all():
        _show_part(results[~in_group], swept, labels)
