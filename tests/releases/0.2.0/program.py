"""A user's program, written against what gmlib 0.2.0 adds. Never edit it to make a test pass.

Each function returns what the program saw. expected.json has what 0.2.0 gave.
"""

import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib.figure import Figure

import gmlib as gm
from gmlib import book

ROW = np.arange(72)
PAY = np.round(300 * np.exp((ROW * 37 % 73 / 73) ** 2 * (1.5 + ROW % 12 / 8)))
FIRM = np.array(list("abcdefghijkl"))[ROW % 12]
WEIGHT, STRATUM, CLUSTER, HALF = 1.0 + ROW * 5 % 7, ROW // 36, ROW // 3, ROW % 2
REPLICATES = WEIGHT[:, None] * (0.5 + (CLUSTER[:, None] >> np.arange(4) & 1))
TOWN = gm.GammaMixture([0.6, 0.4], [2.5, 9])
DESIGN = gm.Design(weights=WEIGHT, strata=STRATUM, clusters=CLUSTER)


def indices():
    new = [gm.entropy(alpha=2), gm.entropy(-1), gm.entropy(0.5)]
    old = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.atkinson_inf, gm.vmr, gm.gini]
    people = [TOWN, gm.Empirical(PAY)]
    return {
        "names": [[i.name, i.label, i(PAY)] for i in [*new, gm.entropy(0), gm.entropy(1)]],
        "bias": [[i.bias(p, 7) for p in people] for i in [*new, gm.atkinson(0.5), gm.atkinson(2)]],
        "sd": [[i.sd(population=p, n=[2, 25]) for p in people] for i in old + new],
        "mse": [i.mse(population=TOWN, n=25) for i in old + new],
        "weighted": [i(PAY, weights=WEIGHT) for i in old + new],
        "infinite": gm.entropy(-1).population(gm.GammaMixture([1], [0.5])),
    }


def surveys():
    replicated = gm.Design(weights=WEIGHT, replicates=REPLICATES, scale=1)
    return {
        "fields": [DESIGN.weights[:3], replicated.replicates[:2], replicated.scale],
        "clusters": gm.correct(PAY, design=DESIGN, level=0.95).table,
        "replicates": gm.correct(PAY, indices=["gini", "entropy_2"], design=replicated).table,
        "domains": gm.correct_by(PAY, HALF, indices="theil_t", design=DESIGN, level=0.9).table,
    }


def groups():
    options = {"indices": "entropy_2", "design": DESIGN, "level": 0.9, "rng": 1}
    pooled = gm.correct_by(PAY, FIRM, indices="theil_t", method="pooled", level=0.9, rng=0)
    parts, tests = gm.decompose(PAY, FIRM), gm.compare(PAY, HALF, 0, rng=0)
    return {
        "pooled": pooled.table,
        "parts": [parts.table, gm.decompose(x=PAY, groups=HALF, **options).table],
        "tests": [tests.table, gm.compare(x=PAY, groups=HALF, against=1, **options).table],
        "notes": [type(parts.notes).__name__, bool(tests.notes)],
    }


def pictures():
    first, second, third = Figure().subplots(3)
    lorenz = gm.plot.lorenz(x_or_population=[1, 2, 7], weights=[2, 1, 1], ax=first, label="pay")
    fit = gm.plot.fit(x=PAY, fit=gm.fit(PAY), ax=second)
    rows = gm.plot.groups(result=gm.correct_by(PAY, HALF), index="theil_t", ax=third)
    return [lorenz is first, fit is second, rows is third, first.lines[0].get_xydata()]


def write_files():
    """Save the file that the commands and notebook 13 read, in the current folder."""
    columns = {"pay": PAY, "firm": FIRM, "half": HALF, "w": WEIGHT, "s": STRATUM, "c": CLUSTER}
    frame = pd.DataFrame(columns | {"people": 1 + ROW % 4, "times": 1 + ROW % 3})
    frame[["r1", "r2", "r3", "r4"]] = REPLICATES
    frame.loc[5, "pay"] = 99999
    frame.to_csv("survey.csv", index=False)


_SURVEY = {"column": "pay", "by": "half", "missing": ["99999"], "weight": "w"}
_CLUSTERS = {**_SURVEY, "strata": "s", "cluster": "c", "size": "people", "equivalence": 1.0}
_REPLICATED = {**_SURVEY, "replicates": "r[0-9]", "replicate_scale": 1.0}


def reading():
    write_files()
    unused = {"year": None, "latest": False, "sheet": None, "keep_aggregates": False}
    text = {"decimal": ".", "encoding": "utf-8", "drop_nonpositive": True, "where": "s=1"}
    data = gm.read(path="survey.csv", **_CLUSTERS, **unused, **text)
    counted = gm.read(Path("survey.csv"), column="pay", count="times", missing=99999)
    return {
        "fields": [data.values[:4], list(data.groups[:4]), data.column, data.by, bool(data.notes)],
        "design": gm.correct(data.values, design=data.design).table,
        "counted": [len(counted.values), counted.groups, counted.design],
        "replicates": gm.read("survey.csv", **_REPLICATED).design.replicates.shape,
    }


def _gmlib(words):
    command = [sys.executable, "-m", "gmlib", *words.split()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def commands():
    write_files()
    pay = "correct survey.csv --column pay --missing 99999 --index theil_t"
    clusters = "--weight w --strata s --cluster c --size people --equivalence 1"
    tables = {
        "pooled": "--by firm --method pooled",
        "decomposed": f"--by half --decompose {clusters}",
        "replicates": "--weight w --replicates r[0-9] --replicate-scale 1 --level 0.9",
        "counted": "--count times --index entropy_-1",
    }
    answer = json.loads(_gmlib(f"{pay} {clusters} --by half --against 0 --format json"))
    return {"json": answer | {"notes": bool(answer["notes"])}} | {
        name: pd.read_csv(io.StringIO(_gmlib(f"{pay} {words} --format csv")))
        for name, words in tables.items()
    }


def own_notebook():
    """What a reader's notebook does with `book`, by the number of outputs that it shows."""
    write_files()
    InteractiveShell.instance()
    study = gm.simulate({"a": TOWN}, [5, 9], 20, indices=["gini", "vmr"], rng=0).assign(exact=0)
    cells = pd.MultiIndex.from_product([["a", "b"], [5, 9]], names=["population", "n"])
    variables = {"weights": "0.5,0.5"}
    book.read_parameters(variables=variables, chapter="04")
    with capture_output() as shown:
        book.check(what="Sum", value=0.1 + 0.2, reference=0.3, tolerance=1e-9)
        book.check_differs(what="Gap", value=1, reference=2, by=0.5)
        book.check_mean(what="Mean", value=35.5, draws=ROW, rules_out=0)
        book.check_that(claim="Positive", holds=PAY > 0)
        left, _ = book.axes(xlabel="pay", ylabel="density", rows=1, columns=2, height=3)
        book.estimates(ax=left, values=PAY, truth=500)
        book.show(where=left, finding="Pay", alt="A histogram.")
        book.bias_and_mse(study=study, x="n", xlabel="size")
        book.by_population(results=pd.DataFrame({"plain": 1.0}, cells), ylabel="bias", level=0)
        book.table(frame=study, places=2, title="The study")
        book.offer_csv(frame=study)
        book.say("One.", "Two.")
        book.warn(sentence="Three.")
        book.explorer(weight=0.5, first=1, second=3, n=10)
    InteractiveShell.clear_instance()
    data = gm.read("survey.csv", **_REPLICATED)
    page = book.analyse(data=data, method="jackknife", decompose=False, against="0")
    fewer = book.without(frame=book.data(name="gdp18"), names=["Fiji"], columns=["country"])
    return {
        "shown": bool(shown.outputs),
        "colours": [
            type(c).__name__ for c in (book.BLUE, book.ORANGE, book.GREEN, book.GREY, book.SHADE)
        ],
        "data": [(book.DATA / "gdp18.csv").exists(), len(fewer), book.label(name="entropy_2")],
        "parameters": variables["weights"],
        "page": page.result.table,
    }


def page_of_replicates():
    """Notebook 13's parameters that cannot go with those below."""
    write_files()
    more = {"file": "survey.csv", **_REPLICATED, "missing": "99999", "against": "0"}
    words = " ".join(f"-p {name} {value}" for name, value in more.items())
    page = Path(_gmlib(f"report 13 {words}").strip()).read_text(encoding="utf-8")
    data = gm.read("survey.csv", **_REPLICATED)
    first = gm.compare(data.values, data.groups, "0", design=data.design).table.iloc[0]
    return f"{first.se:.4f}" in page


PARTS = [indices, surveys, groups, pictures, reading, commands, own_notebook, page_of_replicates]

# A value other than the default for every new parameter.
_DRAWS = {"weights": [0.3, 0.7], "n": 6, "draws": 300_000, "seed": 7}
PARAMETERS = {
    "13_your_own_data": {"file": "survey.csv", **_CLUSTERS, "count": "times", "decompose": True},
    "14_exact_error": {**_DRAWS, "shapes": [1.5, 4.0], "rate": 0.5, "target": 0.2},
    "15_weighted_surveys": {
        "n": 30,
        "clusters": [8, 12],
        "replications": 40,
        "draws": 50_000,
        "seed": 7,
    },
    "16_many_groups": {"n": 8, "replications": 20, "seed": 7},
    "17_two_dimensions": {
        **_DRAWS,
        "shapes": [3.0, 7.0],
        "health_shapes": [9.0, 4.0],
        "powers": [0.7, 0.3],
        "aversions": [0.3, 0.6],
    },
}

# The numbers on the lines that start like this must still be printed somewhere.
HEADLINES = {
    "13_your_own_data": ["Theil T total", "within", "between"],
    "14_exact_error": ["✓ MSE of"],
    "15_weighted_surveys": ["✓ Bias with weights"],
    "16_many_groups": ["Theil T total", "within", "between"],
    "17_two_dimensions": ["✓ A:", "✓ GE:"],
}
