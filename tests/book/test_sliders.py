"""Figures with sliders: one that today's code draws, and those that the chapters have stored."""

import io
import json

import numpy as np
import pytest
from common import ROOT, TOWN
from PIL import Image
from scipy import stats

import gmlib as gm
from gmapp.book import exporting
from gmapp.reports.run import catalog
from gmapp.reports.run.outputs import pictures_of
from gmlib import book

SCRIPTS = {
    chapter.number: scripts
    for chapter in catalog.chapters()
    if (
        scripts := [
            p.script for p in pictures_of(catalog.read_notebook(chapter.path).cells) if p.script
        ]
    )
}
# A line's points, as fractions of its axes, and the limits of those axes.
DRAWN = """path => {
    const [x, y, w, h] = path.parentNode.getAttribute('viewBox').split(' ').map(Number);
    const points = [...path.getAttribute('d').matchAll(/(-?\\d+),(-?\\d+)/g)];
    return [points.map(p => [(p[1] - x) / w, 1 - (p[2] - y) / h]), path.dataset];
}"""


@pytest.fixture
def show(browser):
    """Run a figure's script on a page as wide as a phone."""
    page = browser.new_page(viewport={"width": 360, "height": 740}, offline=True)

    def run(script):
        page.evaluate(f"() => {{ const element = document.body; {script} }}")
        return page

    yield run
    page.close()


def test_a_new_figure_is_the_right_way_up(show, monkeypatch):
    published = []
    monkeypatch.setattr("gmapp.book.figures.publish", lambda data, *_: published.append(data))
    ax = book.axes("x", "y")
    ax.set(xlim=(0, 2), ylim=(0, 10))

    def draw(height):
        ax.plot([0.5, 2], [1, height], label="line")
        return f"It ends at {height}."

    book.sliders(ax, draw, {"height": ([3, 6, 9], 3)}, "A line", "It turns.")
    page = show(published[0]["application/javascript"])
    for height in (3, 6, 9):
        drawn, _ = page.locator("path").evaluate(DRAWN)
        assert np.ravel(drawn) == pytest.approx([0.25, 0.1, 1, height / 10], abs=0.01)
        assert page.locator("p").inner_text() == f"It ends at {height}."
        page.locator("input").press("ArrowRight")


@pytest.mark.parametrize("number", SCRIPTS)
def test_at_every_position_the_lines_stay_on_their_axes(number):
    [script] = SCRIPTS[number]
    code, _, data = script.removesuffix(");").partition(")(element, ")
    assert code == "(" + (ROOT / "gmapp/book/sliders.js").read_text("utf-8"), "run `make notebooks`"
    figure = json.loads(data)
    assert len(figure["frames"]) == np.prod([len(one["labels"]) for one in figure["sliders"]])
    for sentence, *pairs in figure["frames"]:
        for line, pair in zip(figure["lines"], pairs, strict=True):
            left, top, width, height = line["box"]
            x, y = (np.cumsum(figure["runs"][run]) for run in pair)
            assert (abs(x - left - width / 2) <= width / 2 + 1).all(), sentence
            assert (abs(y - top - height / 2) <= height / 2 + 1).all(), sentence


@pytest.mark.slow
@pytest.mark.parametrize("number", SCRIPTS)
def test_a_sliders_value_keeps_to_one_line_at_every_position(show, number):
    overflows = """input => [...Array(Number(input.max) + 1).keys()].filter(position => {
        input.value = position;
        input.dispatchEvent(new Event("input", { bubbles: true }));
        const value = input.nextSibling;
        return value.scrollWidth > value.clientWidth || value.clientHeight > 30;
    })"""
    sliders = show(SCRIPTS[number][0]).locator("input").all()
    assert [slider.evaluate(overflows) for slider in sliders] == [[]] * len(sliders) != []


def relative(index, population, n):
    return 100 * index.bias(population, n) / index.population(population)


def scaled_density(x, weight, first, second):
    rate = weight * first + (1 - weight) * second
    density = gm.GammaMixture([weight, 1 - weight], [first, second], rate).pdf
    return x, density(x) / density(x).max()


def transfer(x, one, other, percent):
    five = np.array([*book.results(catalog.find("03").path)["tables"]["five_people"].values()][-1])
    after, amount = five.copy(), percent / 100 * abs(five[int(one) - 1] - five[int(other) - 1])
    after[[int(min(one, other)) - 1, int(max(one, other)) - 1]] += amount, -amount
    return x, np.append(0, np.sort(after).cumsum() / after.sum())


# For each figure: a line's label, and its points by gmlib, given its x and the sliders' values.
MOVING = {
    "00": ("average estimate", lambda x, n: (0 * x + gm.theil_t.expectation(TOWN, n), None)),
    "01": ("the mixture", scaled_density),
    "03": ("after", transfer),
    "04": (
        "Theil T",
        lambda x, top: (
            x,
            relative(gm.theil_t, gm.GammaMixture([0.6, 0.4], [0.5, top]), x.round()),
        ),
    ),
    "07": (
        "density × exp(−zx)",
        lambda x, tilt: (x, TOWN.pdf(x) * np.exp(-tilt / TOWN.mean() * x)),
    ),
    "14": (
        "absolute bias",
        lambda x, beta, n: (x, abs(relative(gm.entropy(beta), TOWN, x.round()))),
    ),
    "18": (
        "Pareto: Theil T",
        lambda x, tail: (x, -relative(gm.theil_t, stats.pareto(tail), x.round())),
    ),
}


@pytest.mark.parametrize("number", MOVING)
def test_a_figure_follows_its_sliders_with_gmlibs_numbers(show, number):
    label, by_gmlib = MOVING[number]
    [script] = SCRIPTS[number]
    assert len(script) < 300_000
    page = show(script)
    sliders = page.locator("input[type=range]").all()
    line = page.locator(f"path[data-label='{label}']")
    before = line.get_attribute("d"), page.locator(".live p").inner_text()
    for slider in sliders:
        slider.press("ArrowRight")
    assert line.get_attribute("d") != before[0]
    assert page.locator(".live p").inner_text() != before[1]
    values = [float(slider.get_attribute("aria-valuetext").replace(",", "")) for slider in sliders]
    drawn, about = line.evaluate(DRAWN)
    limits = np.array(about["limits"].split(","), float).reshape(2, 2)
    logs, drawn = [flag == "1" for flag in about["log"].split(",")], np.array(drawn)
    scaled = [np.log(ends) if log else ends for ends, log in zip(limits, logs, strict=True)]
    x = scaled[0][0] + drawn[:, 0] * np.ptp(scaled[0])
    inside = (drawn[:, 1] < 0.5) | (len(drawn) < 60)  # where a density is steep, a pixel is much
    expected = by_gmlib(np.exp(x) if logs[0] else np.maximum(x, 0), *values)
    for k, truth in enumerate(expected):
        if truth is not None:
            place = ((np.log(truth) if logs[k] else truth) - scaled[k][0]) / np.ptp(scaled[k])
            assert drawn[inside, k] == pytest.approx(place[inside], abs=0.01)


def test_a_figure_for_the_screen_is_smaller_and_looks_the_same():
    ax = book.axes("x", "y")
    for k in range(5):
        ax.fill_between([0, 1, 2], [k, 5 - k, 2], alpha=0.3)
    files = exporting.saved(ax.figure, "png"), exporting.for_screen(ax.figure)
    full, reduced = (np.array(Image.open(io.BytesIO(one)).convert("RGB"), int) for one in files)
    assert np.abs(full - reduced).max() <= 16
    assert reduced[0, 0].tolist() == [255, 255, 255]
    assert len(files[1]) < 0.6 * len(files[0])
