"""The runs of a sweep side by side: one CSV, and a page that plots it."""

import shlex
from pathlib import Path
from typing import Any

import pandas as pd

from gmapp.reports import pages
from gmapp.reports.catalog import read_notebook
from gmapp.reports.execution import code_cell, side_by_side
from gmapp.reports.exports import as_csv
from gmapp.reports.kernels import Kernels
from gmapp.reports.planning import Run, RunFailed, name_suffix
from gmapp.reports.results import collected
from gmapp.reports.saving import write

_SHOW = "from gmapp.page.charts import show_sweep; show_sweep(table, swept)"


def summarise(
    base: Run, sweeps: dict[str, str], ended: list[tuple[Run, Any]], kernels: Kernels, folder: Path
) -> list[Path]:
    """Write the CSV and the page for one chapter, given each run with its notebook or failure."""
    swept = list(sweeps)
    rows = []
    listed = []
    for run, outcome in ended:
        setting = {name: run.parameters[name] for name in swept}
        entry = {"setting": pages.stated(setting), "name": run.name}
        if isinstance(outcome, RunFailed):
            listed.append(entry | {"failure": str(outcome)})
            continue
        found = collected(outcome)
        unsettled = sum(check["outcome"] != "passed" for check in found["checks"])
        listed.append(entry | {"inconclusive": str(unsettled or "")})
        values = [str(value) if isinstance(value, list) else value for value in setting.values()]
        rows += [(*values, *result) for result in found["results"].items()]
    table = pd.DataFrame(rows, columns=[*swept, "result", "value"], dtype=object)

    chapter = base.chapter
    fixed = {k: v for k, v in base.parameters.items() if k not in sweeps}
    notebook = read_notebook(chapter.path)
    notebook.cells = [code_cell(_SHOW, "folded", "sweep")]
    [(_, shown)] = side_by_side([Run(chapter, {})], kernels, notebook, table=table, swept=swept)
    if isinstance(shown, RunFailed):
        raise shown
    name = f"{chapter.name}--sweep{name_suffix(fixed | sweeps)[1:]}"
    flags = shlex.join(word for pair in sweeps.items() for word in ("--sweep", *pair))
    page = pages.render(
        shown,
        Run(chapter, fixed | sweeps),
        command=f"{pages.command_for(Run(chapter, fixed))} {flags}",
        sweep=listed,
        csv=f"{name}.csv",
    )
    write(folder / f"{name}.csv", as_csv(table))
    write(folder / f"{name}.html", page)
    return [folder / f"{name}.html", folder / f"{name}.csv"]
