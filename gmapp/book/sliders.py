"""Figures with sliders that need no kernel: every position is drawn beforehand."""

import base64
import json
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D

from gmapp.book.exporting import DPI, for_screen, vector_copies
from gmapp.book.figures import finished, publish_picture

_SCRIPT = Path(__file__).with_suffix(".js")
_DASHES = {"--": (3.7, 1.6), ":": (1, 1.65), "-.": (6.4, 1.6, 1, 1.6)}  # matplotlib's


def _look(line: Line2D, height: float) -> dict[str, Any]:
    """Return a line's style and its axes, in SVG's terms."""
    ax: Any = line.axes
    dots = line.get_linestyle() == "None"
    width = (line.get_markersize() if dots else line.get_linewidth()) * DPI / 72
    dashes = [width * length for length in _DASHES.get(str(line.get_linestyle()), ())]
    style = {
        "stroke": to_hex(line.get_color()),
        "opacity": line.get_alpha() or 1,
        "stroke-width": width,
        "stroke-dasharray": dashes,
        "stroke-linecap": "round" if dots else "butt",
    }
    box = ax.bbox.x0, height - ax.bbox.y1, ax.bbox.width, ax.bbox.height
    return {
        "label": line.get_label(),
        "dots": dots,
        "style": style,
        "box": [round(pixels, 1) for pixels in box],  # the last digits depend on the processor
        "limits": [float(f"{limit:.7g}") for limit in (*ax.get_xlim(), *ax.get_ylim())],
        "log": [int(ax.get_xscale() == "log"), int(ax.get_yscale() == "log")],
    }


def _steps(line: Line2D, height: float) -> list[tuple[int, ...]]:
    """Return a line's x and y in pixels, as steps from point to point, which are short to write."""
    points = line.get_transform().transform(np.asarray(line.get_xydata()))
    points = np.clip(points[~np.isnan(points).any(axis=1)] * [1, -1] + [0, height], -9999, 9999)
    return [tuple(np.diff(run, prepend=0).tolist()) for run in np.rint(points.T).astype(int)]


def sliders(
    where: Any,
    draw: Callable[..., str],
    positions: Mapping[str, tuple[Sequence[float], float]],
    finding: str,
    alt: str,
) -> None:
    """Show a figure whose lines follow sliders, on a static page and in JupyterLab.

    Parameters
    ----------
    where : Axes or array of Axes
        From `axes`, with whatever does not move. Limits that are not set cover every position.
    draw : callable
        Takes a value for each slider, adds the same lines each time with `plot`, `axvline` or
        `axhline`, and returns a sentence on what they show. Print has no sliders, so it should name
        their values. A line with only markers is dots.
    positions : dict
        For each slider's label, its values and the one at which it starts.
    finding, alt : str
        The title and the caption, as in `show`. They must hold at every position.

    Examples
    --------
    >>> from gmlib import book
    >>> ax = book.axes("x", "y")
    >>> def draw(slope):
    ...     ax.plot([0, 1], [0, slope])
    ...     return f"The slope is {slope}."
    >>> book.sliders(ax, draw, {"slope": ([1, 2, 3], 2)}, "A line", "It turns.")
    A line. It turns.
    It turns. The slope is 2.
    """
    figure = np.ravel(where)[0].figure
    fixed = {line for ax in figure.axes for line in ax.lines}

    def frame(position: Sequence[float]) -> tuple[str, list[Line2D]]:
        for ax in figure.axes:
            ax.set_prop_cycle(None)
            for line in set(ax.lines) - fixed:
                line.remove()
        sentence = draw(*position)
        return sentence, [line for ax in figure.axes for line in ax.lines if line not in fixed]

    grids = []
    controls: list[dict[str, Any]] = []
    for name, (values, start) in positions.items():
        grid = sorted([start, *(v for v in values if not np.isclose(v, start, 1e-3, 0))])
        labels = [f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}" for value in grid]
        grids.append(grid)
        controls.append({"name": name, "labels": labels, "start": grid.index(start)})
    frames = list(map(frame, product(*grids)))
    sentence, lines = frame([start for _, start in positions.values()])
    if any(len(others) != len(lines) for _, others in frames):
        raise ValueError("draw must add the same number of lines at every position.")

    picture = for_screen(finished(where, finding))
    figure.set(dpi=DPI, layout_engine=None)
    copies = vector_copies(figure)
    width, height = figure.bbox.size
    looks = [_look(line, height) for line in lines]
    for line in lines:
        line.remove()
    runs: dict[tuple[int, ...], int] = {}  # many lines share their x

    def numbered(line: Line2D) -> list[int]:
        return [runs.setdefault(run, len(runs)) for run in _steps(line, height)]

    content = {
        "frames": [[said, *map(numbered, drawn)] for said, drawn in frames],
        "runs": list(runs),
        "lines": looks,
        "sliders": controls,
        "width": width,
        "height": height,
        "alt": f"{finding}. {alt}",
        "background": "data:image/png;base64," + base64.b64encode(for_screen(figure)).decode(),
    }
    data = json.dumps(content, separators=(",", ":")).replace("<", r"\u003c")
    script = f"({_SCRIPT.read_text(encoding='utf-8')})(element, {data});"
    more = {"application/javascript": script}
    publish_picture(figure, picture, f"{finding}. {alt}", alt, more, **copies, still=sentence)
