"""Sliders for a two-component mixture and the sample size."""

from typing import Any

import numpy as np

from gmlib._book.exporting import saved
from gmlib._book.figures import GREY, axes, finished, publish_picture
from gmlib._indices import PAPER_INDICES
from gmlib._inputs import as_count
from gmlib._populations.mixture import GammaMixture


def _picture(weight: float, first: float, second: float, n: int) -> bytes:
    weights = np.array([weight, 1 - weight])
    shapes = np.array([first, second])
    population = GammaMixture(weights[weights > 0], shapes[weights > 0], 1)
    left, right = axes("income", "density", columns=2, width_ratios=[2, 3])
    x = np.linspace(0, population.mean() + 3.5 * population.var() ** 0.5, 400)[4:]
    left.fill_between(x, population.pdf(x), color=GREY, alpha=0.5)
    shares = [100 * i.bias(population, n) / i.population(population) for i in PAPER_INDICES]
    right.bar_label(right.barh([i.label for i in PAPER_INDICES], shares), fmt="%.1f")
    right.axvline(0, color=GREY, linewidth=0.8)
    right.set(xlabel="bias, % of the true value")
    right.invert_yaxis()
    right.margins(x=0.3)
    mixture = f"π₁ = {weight:.2f} and shapes {first:.3g} and {second:.3g}"
    finding = f"Theil T is off by {shares[0]:.1f}% at n = {n}, for {mixture}"
    return saved(finished(left, finding), "png")


def _panel(weight: float, first: float, second: float, n: int) -> Any:
    """Return the sliders above the picture that they redraw. Each reaches to its first value."""
    import ipywidgets as widgets  # slow to import

    if not 0 <= weight <= 1:
        raise ValueError(f"weight must be from 0 to 1, not {weight!r}.")
    logs = np.log10(GammaMixture([0.5, 0.5], [first, second]).shapes)
    n = as_count(n, "n", 2)
    lazy = {"continuous_update": False}
    shape = {"min": min(-1, *logs - 0.01), "max": max(2.5, *logs + 0.01), "step": 0.02, **lazy}
    sliders = [
        widgets.FloatSlider(weight, min=0, max=1, step=0.02, description="weight π₁", **lazy),
        widgets.FloatLogSlider(first, description="shape α₁", **shape),
        widgets.FloatLogSlider(second, description="shape α₂", **shape),
        widgets.IntSlider(n, min=2, max=max(n, 100), description="n", **lazy),
    ]
    image = widgets.Image(format="png", layout={"width": "588px", "max_width": "100%"})

    def redraw(_: object = None) -> None:
        image.value = _picture(*(slider.value for slider in sliders))

    for slider in sliders:
        slider.observe(redraw, "value")
    redraw()
    return widgets.VBox([*sliders, image])


def explorer(weight: float, first: float, second: float, n: int) -> None:
    """Show a two-gamma mixture and its biases, with sliders while a kernel is running.

    Parameters
    ----------
    weight : float
        The first component's weight, from 0 to 1.
    first : float
        Its shape.
    second : float
        The other shape.
    n : int
        The sample size.

    Examples
    --------
    >>> explorer(0.6, 0.5, 2, n=10)  # doctest: +ELLIPSIS
    A mixture's density, ...
    """
    panel = _panel(weight, first, second, n)
    alt = "A mixture's density, and a bar for the relative bias of each of the five indices."
    live = panel._repr_mimebundle_() | {"text/plain": alt}
    publish_picture(bytes(panel.children[-1].value), alt, alt, live)
