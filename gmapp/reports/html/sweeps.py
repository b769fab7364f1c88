"""The runs of a sweep side by side: one CSV, and a page that plots it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gmapp.book.results import collected
from gmapp.reports.errors import RunFailed
from gmapp.reports.export.csv_files import as_csv
from gmapp.reports.html import pages
from gmapp.reports.html.site import Site
from gmapp.reports.run import catalog
from gmapp.reports.run.execution import side_by_side
from gmapp.reports.run.kernels import Kernels
from gmapp.reports.run.notebooks import code_cell, labels_in
from gmapp.reports.run.planning import Run, command_for, name_suffix, stated
from gmapp.reports.run.series import Series
from gmapp.reports.store.saving import locked
from gmapp.reports.store.seals import Seal

_SHOW = "from gmapp.book.sweep_charts import show_sweep; show_sweep(table, swept, labels)"


class Finished(NamedTuple):
    """A run's page, and what `summary_of` keeps of the run."""

    page: Path
    summary: Seal


def _by_group(table: dict[str, list[Any]]) -> dict[str, dict[str, Any]]:
    """Return each group's numbers, from a table with a row for each group and index."""
    if not {"group", "index"} <= set(table):
        return {}
    groups: dict[str, dict[str, Any]] = {}
    for row in pd.DataFrame(table, dtype=object).to_dict("records"):
        numbers = groups.setdefault(str(row.pop("group")), {})
        index = row.pop("index")
        for column, value in row.items():
            if not isinstance(value, str):
                numbers["n" if column == "n" else f"{index}_{column}"] = value
    return groups


def summary_of(notebook: Any) -> Seal:
    """Return what a sweep needs of a run. The page's seal keeps it, for --resume."""
    found = collected(notebook)
    return {
        "results": found["results"],
        "groups": _by_group(found["tables"].get("results", {})),
        "labels": labels_in(notebook),
        "inconclusive": sum(check["outcome"] != "passed" for check in found["checks"]),
    }


def _table(series: Series, finished: Sequence[tuple[Run, Finished]]) -> pd.DataFrame:
    swept = list(series.setting(finished[0][0]))
    rows = []
    for run, (_, summary) in finished:
        values = series.setting(run).values()
        setting = [str(v) if isinstance(v, list | tuple | dict) else v for v in values]
        for group, numbers in [(None, summary["results"]), *summary["groups"].items()]:
            rows += [(*setting, name, value, group) for name, value in numbers.items()]
    # A parameter may be called result, value or group too.
    names = [f"{k} (parameter)" if k in ("result", "value", "group") else k for k in swept]
    table = pd.DataFrame(rows, columns=[*names, "result", "value", "group"], dtype=object)
    return table if table.group.notna().any() else table.drop(columns="group")


def _drawn(table: pd.DataFrame, count: int, labels: dict[str, str], kernels: Kernels) -> Any:
    """Return a notebook of the figures of a sweep over the table's first `count` columns."""
    chapter = catalog.chapters()[0]
    notebook = catalog.read_notebook(chapter.path)
    notebook.cells = [code_cell(_SHOW, "folded", "sweep")]
    if "file" in table:  # a page has no folders, so a number tells like names apart
        paths = enumerate(table.file.unique(), start=1)
        table = table.replace({"file": {p: f"{k}. {Path(str(p)).name}" for k, p in paths}})
    variables = {"table": table, "swept": list(table)[:count], "labels": labels}
    [(_, drawn)] = side_by_side([Run(chapter, {})], kernels, notebook, **variables)
    if isinstance(drawn, RunFailed):
        raise drawn
    return drawn


def summarise(
    base: Run,
    series: Series,
    ended: Sequence[tuple[Run, Finished | RunFailed]],
    kernels: Kernels,
    site: Site,
) -> list[Path]:
    """Write the CSV and the page for one notebook. If no run finished, earlier ones stay."""
    finished = [(run, outcome) for run, outcome in ended if isinstance(outcome, Finished)]
    if not finished:
        return []
    listed = []
    labels: dict[str, str] = {}
    for run, outcome in ended:
        entry: dict[str, Any] = {"setting": stated(series.setting(run))}
        if isinstance(outcome, Finished):
            entry |= {"file": outcome.page.name, "inconclusive": outcome.summary["inconclusive"]}
            labels |= outcome.summary["labels"]
        else:
            entry["failure"] = outcome.without_reason if run.values.get("file") else str(outcome)
        listed.append(entry)

    table = _table(series, finished)
    fixed = {
        name: value for name, value in base.parameters.items() if name not in series.parameters
    }
    whole = Run(base.chapter, fixed | dict(series.texts))
    page = pages.render(
        _drawn(table, len(series.texts), labels, kernels),
        whole,
        command=f"{command_for(Run(base.chapter, fixed))} {series.flags}",
        alone=True,
        sweep=listed,
        has_table=True,
    )
    name = f"{base.chapter.name}--sweep{name_suffix(whole.parameters)[1:]}.html"
    about = {"of": f"{site.folder.identity(whole)} sweep", "title": base.chapter.title}
    about["parameters"] = stated(whole.parameters)
    with locked(site.folder.path):
        path = site.folder.place(name, about["of"])
        return site.write_page(path, page, about, as_csv(table))
