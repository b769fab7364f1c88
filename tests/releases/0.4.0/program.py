"""A user's program, written against what gmlib 0.4.0 adds. Never edit it to make a test pass.

Each function returns what the program saw. expected.json has what 0.4.0 gave.
"""

import io
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from scipy import stats

import gmlib as gm
from gmlib import book

ROW = np.arange(60)
PAY = np.round(300 * np.exp((ROW * 37 % 61 / 61) ** 2 * 2.5))
WEIGHT = 1.0 + ROW * 5 % 7
TOWN = gm.GammaMixture([0.6, 0.4], [2.5, 9])
PEOPLE = [TOWN, gm.Empirical(PAY), stats.lognorm(0.6)]


def _median_gap(x):
    return 1 - np.median(x) / np.mean(x)


def halfway(x, index):
    table = gm.correct(x, indices=index, method="jackknife").table
    return (table.estimate.item() + table.corrected.item()) / 2


def rank_weighted():
    piesch = gm.Index.from_ranks(g=lambda s: s * (1 - s) * (2 - s) / 2, name="piesch", label="P")
    indices = [piesch, gm.extended_gini(nu=3), gm.bonferroni]
    return {
        "estimates": [[i.name, i.label, i(PAY), i(x=PAY, weights=WEIGHT)] for i in indices],
        "exact": [[i.population(p), i.bias(p, 12)] for i in indices for p in PEOPLE],
        "by name": gm.correct(PAY, indices=["piesch", "extended_gini_3"]).table,
        "sizes": [i.sample_size(population=TOWN, relative_bias=0.02) for i in indices],
    }


def any_function():
    gap = gm.Index.from_function(statistic=_median_gap, name="median_gap", label="Median gap")
    ready = [gm.hoover, gm.cv, gm.palma]
    found = [i.simulated_bias(population=TOWN, n=12, draws=5000, rng=1) for i in [gap, *ready]]
    design = gm.Design(weights=WEIGHT, clusters=ROW // 3)
    return {
        "estimates": [[i.name, i(PAY), i(PAY, weights=WEIGHT), i.population(TOWN)] for i in ready],
        "simulated": [[one.bias, one.se, list(one.notes)] for one in found],
        "jackknife": gm.correct(PAY, indices=[gap, *ready], method="jackknife").table,
        "bootstrap": gm.correct(PAY[:15], indices="hoover", method="bootstrap").table,
        "survey": gm.correct(PAY, indices=ready, design=design).table,
    }


def fields_and_notes():
    indices = [gm.gini, gm.atkinson_1, gm.bottom_share(0.4)]
    notes = [*gm.correct(PAY).notes, *gm.palma.simulated_bias(gm.GammaMixture([1], [0.3]), 5).notes]
    return {
        "fields": [[i.bounds.low, i.bounds.high, i.direction, i.takes] for i in indices],
        "notes": sorted({(note.kind, isinstance(note, str)) for note in notes}),
    }


def own_correction():
    options = {"methods": ["jackknife", halfway], "indices": "gini", "level": 0.9, "rng": 0}
    return gm.simulate({"town": TOWN}, [8], 30, **options)


def write_files():
    """Save the files that the commands and the notebooks read, in the current folder."""
    pd.DataFrame({"pay": PAY, "hours": WEIGHT}).to_csv("pay.csv", index=False)
    world = book.data("gapminder").query("year == 1997")[["country", "gdp_per_capita"]]
    with pd.ExcelWriter("world.xlsx") as workbook:
        world[:20].to_excel(workbook, sheet_name="first", index=False)
        world[20:45].to_excel(workbook, sheet_name="second", index=False)
    notebook = nbformat.v4.new_notebook()
    notebook.cells = [
        nbformat.v4.new_code_cell("n = 5", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_code_cell("from gmlib import book\nbook.start(globals())"),
        nbformat.v4.new_code_cell("book.record(twice=2 * n)"),
    ]
    nbformat.write(notebook, "mine.ipynb")


def _gmlib(words):
    command = [sys.executable, "-m", "gmlib", *words.split()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def countries():
    write_files()
    found = book.gdp_per_head(file="world.xlsx", sheet="first", countries=["AT", "056", "Brasil"])
    return found.gdp.to_dict()


def reports():
    write_files()
    _gmlib("report mine.ipynb --sweep n 3,4 --results")
    paths = _gmlib("report mine.ipynb --sweep n 3,4,7 --results --resume").split()
    [sweep] = [pd.read_csv(path) for path in paths if path.endswith(".csv")]
    [executed] = Path("reports").glob("mine--n-7*/*.ipynb")
    _gmlib(f"report {executed} --no-run --results --output-dir again")
    [again] = Path("again").glob("*/results.json")
    table = _gmlib("correct pay.csv --column pay --index bonferroni --index palma --format csv")
    return [sweep, book.results(again)["results"], pd.read_csv(io.StringIO(table))]


PARTS = [rank_weighted, any_function, fields_and_notes, own_correction, countries, reports]

# A value other than the default for every new parameter.
PARAMETERS = {
    "10_gdp_application": {"file": "world.xlsx", "sheet": "second", "indices": ["gini", "theil_t"]},
    "19_your_own_index": {
        "weights": [0.5, 0.5],
        "shapes": [1.5, 4.0],
        "rate": 2.0,
        "nu": 4.0,
        "n": 8,
        "draws": 20_000,
        "seed": 7,
    },
    "20_your_own_study": {
        "family": "gamma",
        "arguments": [2.0],
        "file": "pay.csv",
        "column": "pay",
        "indices": ["piesch", "theil_l"],
        "methods": ["mixture", "scaled"],
        "components": 1,
        "sizes": [6, 12],
        "replications": 40,
        "level": 0.9,
        "seed": 7,
        "workers": 2,
    },
}

# The numbers on the lines that start like this must still be printed somewhere.
HEADLINES = {
    "10_gdp_application": ["✓ Bias of Theil T", "Gini"],
    "19_your_own_index": ["✓ Its bias", "✓ All 27 samples"],
    "20_your_own_study": ["6 Piesch", "12 Piesch"],
}
