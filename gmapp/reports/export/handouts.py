"""A notebook for a student: with their parameters, and without the solutions."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from gmapp.book.assignments import with_values
from gmapp.book.results import collected
from gmapp.reports.run.catalog import tagged
from gmapp.reports.run.notebooks import as_file, code_cell, opened
from gmapp.reports.run.planning import Run

_ANSWERS = "# Work above these lines, and put each answer in place of its nan."


def _answer_cell(solution: list[Any], position: int) -> Any:
    """Return an empty cell, or one that records answers under the names that the solution uses."""
    names = list(collected({"cells": solution})["results"])
    for cell in solution:  # a user's notebook may be stored without outputs
        for call in re.findall(r"book\.record\((.*)\)", cell.source):
            names += re.findall(r"\b(problem_\w+)=", call)
    tables = collected({"cells": solution})["tables"]
    names = [k for k in dict.fromkeys(names) if k.isidentifier() and k not in tables]
    source = ""
    if names:
        lines = [_ANSWERS, *(f'{name} = float("nan")' for name in names), "", "book.record("]
        lines += [f"    {name}={name}," for name in names]
        source = "\n".join([*lines, ")"])
    return code_cell(source, identifier=f"answer-{position}")


def _with_live_links(source: str, files: Mapping[str, str]) -> str:
    """Point links at the other handouts. One to a notebook that is not there becomes its words."""

    def link(found: re.Match[str]) -> str:
        words, name, fragment = found.groups("")
        return f"[{words}]({files[name]}{fragment})" if name in files else words

    source = re.sub(r"\[([^\[\]]*)\]\(\w+\.bib\)", r"\1", source)
    address = r"(\w+)\.ipynb(#(?:[^()\s]|\([^()\s]*\))*)?"
    return re.sub(rf"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\({address}\)", link, source)


def handout(run: Run, files: Mapping[str, str]) -> str:
    """Return the text of a student's notebook, given the file of each handout that goes with it."""
    notebook = opened(run.chapter)
    notebook.metadata.pop("papermill", None)
    notebook.metadata.pop("widgets", None)
    # papermill replaces an injected cell, so the student's values go among the defaults.
    kept = [cell for cell in notebook.cells if not tagged(cell, "injected-parameters")]
    for cell in [cell for cell in kept if tagged(cell, "parameters")][-1:]:
        cell.source = with_values(cell.source, run.changed)

    notebook.cells = []
    for is_solution, cells in groupby(kept, lambda cell: tagged(cell, "solution")):
        if is_solution:
            notebook.cells.append(_answer_cell(list(cells), len(notebook.cells)))
        else:
            notebook.cells += cells
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_live_links(cell.source, files)
    return as_file(notebook, outputs=False)
