"""A notebook for a student: with their parameters, and without the solutions."""

import ast
import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from gmapp.reports.catalog import tagged
from gmapp.reports.notebooks import as_file, code_cell, opened
from gmapp.reports.planning import Run
from gmapp.reports.results import collected

_ANSWERS = "# Work above these lines, and put each answer in place of its nan."


def with_values(source: str, values: Mapping[str, Any]) -> str:
    """Return a cell of parameters with other values, and its comments as they were."""
    lines = source.encode().splitlines(keepends=True)  # ast counts bytes
    left = dict(values)
    try:
        statements = ast.parse(source).body
    except SyntaxError:
        statements = []
    for statement in reversed(statements):
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        if isinstance(target, ast.Name) and target.id in left:
            old = statement.value
            first = old.lineno - 1
            last = (old.end_lineno or old.lineno) - 1
            new = repr(left.pop(target.id)).encode()
            lines[first : last + 1] = [
                lines[first][: old.col_offset] + new + lines[last][old.end_col_offset :]
            ]
    added = [f"\n{name} = {value!r}" for name, value in left.items()]
    return b"".join(lines).decode() + "".join(added)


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
