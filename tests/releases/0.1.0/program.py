"""A user's program, written against gmlib 0.1.0. Never edit it to make a test pass.

Each function returns what the program saw. expected.json has what 0.1.0 gave.
"""

import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import gmlib as gm

PAY = [310, 420, 455, 530, 610, 640, 720, 880, 905, 1200, 1480, 2100, 2650, 5400, 390, 770]
FIRM = list("aaaaaaaabbbbbbbb")
TOWN = {"weights": [0.6, 0.4], "shapes": [0.5, 2]}
INDICES = [gm.theil_t, gm.theil_l, gm.atkinson_1, gm.atkinson_inf, gm.vmr, gm.gini]


def populations():
    town = gm.GammaMixture(weights=[0.6, 0.4], shapes=[0.5, 2], rates=[1, 0.25])
    listed = gm.Empirical(values=PAY)
    return {
        "fields": [town.weights, town.shapes, town.rates, listed.values],
        "default rate": gm.GammaMixture(**TOWN).rates,
        "curves": [town.pdf(x=[0.5, 3]), town.logpdf(x=2), town.cdf(x=[0.5, 3])],
        "moments": [town.mean(), town.var(), town.moment(p=0.5), listed.mean(), listed.var()],
        "draws": [town.sample(size=4, rng=1), town.sample((2, 2), 1), listed.sample(size=4, rng=1)],
        "generator": listed.sample(3, np.random.default_rng(2)),
        "batch": gm.GammaMixture([0.6, 0.4], [[0.5, 2], [0.5, 5]], 2).mean(),
        "pickled": pickle.loads(pickle.dumps(town)).mean(),
    }


def indices():
    towns = [gm.GammaMixture(**TOWN), gm.GammaMixture(**TOWN, rates=[1, 3]), gm.Empirical(PAY)]
    seen = {
        index.name: {
            "label": index.label,
            "estimate": [index(PAY), index(x=np.reshape(PAY, (4, 4)), axis=1)],
            "population": [index.population(population=town) for town in towns],
            "expectation": [index.expectation(population=town, n=7) for town in towns],
            "bias": [index.bias(population=towns[0], n=5), index.bias(towns[1], [2, 1000])],
            "in pandas": pd.Series(PAY).groupby(FIRM).agg([index]),
        }
        for index in INDICES
    }
    others = [gm.atkinson(epsilon=0.5), gm.atkinson(2), gm.atkinson(1), gm.atkinson(np.inf)]
    seen["atkinson"] = [[a.name, a.label, a(PAY), a.population(towns[2])] for a in others]
    seen["a zero"] = [gm.theil_t([0, 2, 3]), gm.theil_l([0, 2, 3]), gm.atkinson_1([0, 2, 3])]
    return seen


def _fit(fit):
    mixture = fit.mixture
    return {
        "mixture": [mixture.weights, mixture.shapes, mixture.rates],
        "scores": [fit.loglik, fit.aic, fit.bic, fit.converged],
        "notes": len(fit.notes),
    }


def fits():
    return {
        "default": _fit(gm.fit(PAY)),
        "one": _fit(gm.fit(PAY, 1)),
        "distinct": _fit(gm.fit(x=PAY, components=2, common_rate=False)),
        "batch": _fit(gm.fit(np.reshape(PAY, (2, 8)), axis=1)),
    }


def corrections():
    options = {"indices": ["gini", gm.theil_l], "components": 1, "common_rate": False}
    default, grouped = gm.correct(PAY), gm.correct_by(PAY, FIRM)
    frame = pd.DataFrame({"pay": PAY, "firm": FIRM}).sort_values("pay")
    return {
        "default": [default.table, _fit(default.fit), [type(n).__name__ for n in default.notes]],
        "options": gm.correct(x=PAY, method="mixture", level=0.9, rng=3, **options).table,
        "distinct": gm.correct(PAY, common_rate=False).table,
        "interval": gm.correct(PAY, level=0.95, rng=np.random.default_rng(1)).table,
        "jackknife": gm.correct(PAY, indices="atkinson_0.5", method="jackknife").table,
        "bootstrap": gm.correct(PAY, method="bootstrap").table,
        "no fit": gm.correct(PAY, method="bootstrap").fit,
        "groups": [grouped.table, _fit(grouped.fit["b"]), bool(grouped.notes)],
        "group options": gm.correct_by(x=PAY, groups=FIRM, level=0.8, rng=1, **options).table,
        "series": gm.correct_by(frame.pay, frame.firm, method="jackknife").table,
        "array and series": gm.correct_by(frame.pay.to_numpy(), frame.firm, components=1).table,
    }


def simulations():
    towns = {"town": gm.GammaMixture(**TOWN), "list": gm.Empirical(PAY)}
    return {
        "default": gm.simulate({"town": towns["town"]}, [10], rng=0, progress=False),
        "options": gm.simulate(
            populations=towns,
            sizes=[8, 20],
            replications=50,
            methods=["mixture", "jackknife", "bootstrap"],
            indices=["theil_t", "gini"],
            components=1,
            common_rate=False,
            rng=5,
            n_jobs=1,
            progress=False,
        ),
    }


def paper():
    town, names = {**TOWN, "rate": 2}, [index.name for index in INDICES[:5]]
    fit = gm.paper.fit(x=np.array(PAY) / 1000, start=(0.5, 1, 3, 2))
    return {
        "moments": [
            gm.paper.dirichlet_moment(alpha=[0.7, 2], d=[1, 0.5]),
            gm.paper.dirichlet_log_moment(alpha=[0.7, 2], c=[1, 0.5], r=1),
        ],
        "population": [gm.paper.population(index=name, **town) for name in names],
        "labels": [gm.paper.expectation(index=name, **town, n=4, over="labels") for name in names],
        "compositions": [gm.paper.expectation(name, [1], [2], 1, 9) for name in names],
        "bias": [gm.paper.bias(index=name, **town, n=6) for name in names],
        "one": [gm.paper.one_component_bias(index=name, shape=2, rate=3, n=6) for name in names],
        "fit": [fit.weights, fit.shapes, fit.rate, fit.loglik, fit.converged],
    }


def errors():
    def raised(call, *arguments, **options):
        try:
            call(*arguments, **options)
        except ValueError:
            return "ValueError"

    return [
        raised(gm.gini, [1, -2]),
        raised(gm.correct, [0, 1, 2]),
        raised(gm.correct, PAY, method="magic"),
        raised(gm.fit, [3, 3, 3]),
        raised(gm.GammaMixture, [0.5], [1]),
    ]


def write_files():
    """Save the files that the commands and notebook 13 read, in the current folder."""
    rows = [f"{firm};{pay},5;{pay % 7}" for firm, pay in zip(FIRM, PAY, strict=True)]
    text = "\n".join(["firma;löhne;hours", *rows, "a;0;1", "c;77;1"])
    Path("pay.csv").write_text(text, encoding="cp850")
    book = openpyxl.Workbook()
    book.active.append(["x"]), book.active.append([1]), book.active.append([2])
    sheet = book.create_sheet("gdp")
    sheet.append(["Entity", "Code", "Year", "GDP", "People", "Half"])
    for k, pay in enumerate(PAY):
        name, code = ("World", "OWID_WRL") if k == 9 else (f"Land {k}", f"Q{chr(65 + k)}Q")
        for year in range(2019, 2021 + k % 3):
            sheet.append([name, code, year, (pay + 9 * (year - 2019)) * (k != 3), 5 + k, FIRM[k]])
    book.save("gdp.xlsx")


def _gmlib(words, stdin=None):
    command = [sys.executable, "-m", "gmlib", *words.split()]
    return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8")


def _rows(done):
    return pd.read_csv(io.StringIO(done.stdout)) if done.stdout else done.stderr


def commands():
    write_files()
    pay = "correct pay.csv --column löhne --decimal , --encoding cp850 --drop-nonpositive"
    groups = "--by firma --where firma=a,b --index gini --index vmr --level 0.9 --seed 2"
    gdp = "correct gdp.xlsx --sheet gdp --column GDP --year 2021 --drop-nonpositive --format csv"
    answer = json.loads(_gmlib(f"{pay} {groups} --components 1 --format json").stdout)
    answer["notes"] = [type(note).__name__ for note in answer["notes"][:1]]
    page = _gmlib(f"{pay} --method jackknife --format json --html out.html")
    table = _gmlib("correct - --format table --index gini", "\n".join(map(str, PAY)))
    return {
        "json": answer,
        "csv": _rows(_gmlib(f"{pay} {groups} --method bootstrap --format csv")),
        "year": _rows(_gmlib(gdp)),
        "latest": _rows(_gmlib(f"{gdp} --latest --keep-aggregates --distinct-rates")),
        "with a page": {k: v for k, v in json.loads(page.stdout).items() if k != "notes"},
        "page": "Theil T" in Path("out.html").read_text(encoding="utf-8"),
        "table": [line.split() for line in table.stdout.splitlines()[-2:]],
        "bad input": _gmlib("correct absent.csv").returncode,
    }


def reports():
    study = "09 -p sizes 10..11 --parameter replications 20 -p shapes 1,3 --output-dir out"
    page = Path(_gmlib(f"report {study}").stdout.strip())
    return {
        "page": page.as_posix(),
        "table": pd.read_csv(page.with_suffix(".csv")),
        "default": _gmlib("report gdp").stdout.split(),
        "index": Path("reports/index.html").exists(),
    }


PARTS = [populations, indices, fits, corrections, simulations, paper, errors, commands, reports]

# A value other than the default for every parameter of every notebook.
_TOWN = {"weights": [0.5, 0.3, 0.2], "shapes": [0.8, 2.0, 4.0], "rate": 0.5}
_SURVEYS = {**_TOWN, "n": 6, "draws": 300_000, "seed": 7}
PARAMETERS = {
    "00_start_here": _SURVEYS,
    "01_gamma_mixtures": _SURVEYS,
    "02_gamma_and_dirichlet": {**_TOWN, "draws": 300_000, "seed": 7},
    "03_population_indices": _TOWN,
    "04_theil_bias": _SURVEYS,
    "05_atkinson_bias": _SURVEYS,
    "06_dispersion_bias": _SURVEYS,
    "07_computing_the_bias": {**_TOWN, "n": 6},
    "08_fitting_the_mixture": {**_SURVEYS, "n": 20, "draws": 100},
    "09_simulation_study": {
        **_TOWN,
        "shapes": [[1, 2, 4], [1, 3, 9]],
        "sizes": [12, 25],
        "replications": 30,
        "seed": 7,
        "workers": 2,
    },
    "10_gdp_application": {"components": 3, "unit": 100, "leave_out": ["Greenland", "TON"]},
    "11_beyond_the_paper": {**_SURVEYS, "rate_ratio": 2.0},
    "12_does_it_help": {
        "sizes": [8, 20],
        "replications": 100,
        "interval_sizes": [12],
        "interval_replications": 10,
        "seed": 7,
        "workers": 2,
    },
    "13_your_own_data": {
        "file": "gdp.xlsx",
        "column": "GDP",
        "by": "Half",
        "where": ["People=5,6,7,8,9,10,11,13,14,15,16,17,18"],
        "year": 2021,
        "latest": True,
        "sheet": "gdp",
        "decimal": ".",
        "encoding": "utf-8",
        "drop_nonpositive": True,
        "keep_aggregates": True,
        "indices": ["gini", "theil_l"],
        "method": "bootstrap",
        "components": 1,
        "common_rate": False,
        "level": 0.8,
        "seed": 7,
    },
}

# What a reader takes from each notebook under those parameters: the numbers on its lines that
# start like this. The wording may change; the numbers must still be printed somewhere.
HEADLINES = {
    "00_start_here": ["✓ Average estimate"],
    "01_gamma_mixtures": ["✓ Mean", "✓ Variance", "✓ E log S"],
    "02_gamma_and_dirichlet": ["✓ Mixed moment", "✓ E[D log D]"],
    "03_population_indices": ["✓ Theil T:", "✓ Theil L:", "✓ A(1):", "✓ VMR:"],
    "04_theil_bias": ["✓ Labels against", "✓ Bias of"],
    "05_atkinson_bias": ["✓ Fast path", "✓ Bias of"],
    "06_dispersion_bias": ["✓ Labels against", "✓ Bias of"],
    "07_computing_the_bias": ["✓ VMR", "✓ A(", "✓ Theil"],
    "08_fitting_the_mixture": ["✓ Log-likelihood of the fit"],
    "09_simulation_study": ["1, 2, 4 ", "1, 3, 9 "],
    "10_gdp_application": ["Theil T ", "Theil L ", "A(1) ", "VMR "],
    "11_beyond_the_paper": ["✓ VMR, by hand", "✓ By hand"],
    "12_does_it_help": ["Theil T Wages "],
    "13_your_own_data": ["a ", "b "],
}
