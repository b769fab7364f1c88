"""Data and Hypothesis strategies that several test files use."""

import json
import os
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
from bs4 import BeautifulSoup
from hypothesis import strategies as st

import gmlib as gm
from gmapp.book.parameters import tagged
from gmapp.reports.run import catalog

ROOT = Path(__file__).parent.parent
FIVE = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.atkinson_inf, gm.vmr]
SIX = [*FIVE, gm.gini]
CLEAN = [1, 2, 3, 4, 10]
TIES = [5] * 6 + [1, 2, 3, 8, 13, 21]
TOWN = gm.GammaMixture([0.6, 0.4], [0.5, 2], 1)
GDP = pd.read_csv(ROOT / "data/gdp18.csv")
WAGES = pd.read_csv(ROOT / "data/cps1988.csv").wage.to_numpy()
INCOMES = pd.read_csv(ROOT / "data/sipp1991.csv").income.to_numpy()
CHAPTERS = [chapter for chapter in catalog.chapters() if chapter.number]
GMLIB = [sys.executable, "-m", "gmlib"]


def shell(*words, **variables):
    """Run `gmlib` as a process of its own, with some more environment variables."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run([*GMLIB, *map(str, words)], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done


def write_notebook(path, *cells, **metadata):
    """Save a user's notebook. A cell is code, a pair of a tag and code, or made by nbformat."""
    notebook = nbformat.v4.new_notebook(metadata=metadata)
    for cell in cells:
        if isinstance(cell, str):
            cell = nbformat.v4.new_code_cell(cell)
        elif isinstance(cell, tuple):
            tag, source = cell
            cell = nbformat.v4.new_code_cell(source, metadata={"tags": [tag]})
        notebook.cells.append(cell)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return Path(path)


def write_executed(path, **recorded):
    """Save a notebook as if it had run and recorded these results and tables."""
    shown = nbformat.v4.new_output(
        "display_data", {"text/plain": ""}, metadata={"gmlib": json.dumps(recorded)}
    )
    cell = nbformat.v4.new_code_cell("pass", execution_count=1, outputs=[shown], id="only")
    return write_notebook(path, cell)


def contents(folder):
    """The bytes of every file under a folder."""
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def soup_of(path):
    return BeautifulSoup(Path(path).read_text(encoding="utf-8"), "html.parser")


def text_of(path):
    return soup_of(path).main.get_text(" ")


def invented_survey(seed):
    """Strata of 4, 3, 4 and 1 clusters, whose ids repeat, and two groups that cut across them."""
    rng, cluster = np.random.default_rng(seed), np.repeat([0, 1, 2, 3, 0, 1, 2, 0, 1, 2, 3, 0], 4)
    columns = {"income": rng.lognormal(3, 0.8, 48), "weight": rng.uniform(1, 9, 48)}
    columns |= {"stratum": np.repeat(range(4), [16, 12, 16, 4]), "cluster": cluster}
    return pd.DataFrame(columns | {"group": rng.permutation(list("a" * 34 + "b" * 14))})


def log_uniform(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


def samples(least=2, most=30):
    return st.lists(log_uniform(1e-3, 1e3), min_size=least, max_size=most).map(np.array)


@st.composite
def mixtures(draw, most=3, shapes=(0.05, 20_000)):
    """Weights, shapes and one rate."""
    m = draw(st.integers(1, most))
    weights = np.array([draw(log_uniform(0.01, 1)) for _ in range(m)])
    alphas = np.array([draw(log_uniform(*shapes)) for _ in range(m)])
    return weights / weights.sum(), alphas, draw(log_uniform(1e-4, 1e4))


def unit_of(index, population):
    """What an error is measured in: VMR carries the unit of income."""
    return index.population(population) if index is gm.vmr else 1


def assert_collapsed_by_its_tags(notebook):
    hidden = 0
    for cell in notebook.cells:
        state = cell.metadata.get("jupyter", {})
        is_solution = tagged(cell, "solution")
        assert state.get("source_hidden", False) == (is_solution or tagged(cell, "folded"))
        assert state.get("outputs_hidden", False) == (is_solution and cell.cell_type == "code")
        hidden += state.get("source_hidden", False)
    assert hidden or not any(cell.cell_type == "code" for cell in notebook.cells)
