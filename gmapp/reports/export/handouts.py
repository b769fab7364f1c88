"""A notebook for a student: with their parameters, and without the solutions."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from gmapp.book.assignments import with_values
from gmapp.book.parameters import tagged
from gmapp.reports.export.answers import answers_in
from gmapp.reports.run.notebooks import as_file, code_cell, opened
from gmapp.reports.run.planning import Run
from gmapp.reports.run.solutions import under_their_exercises


def _cells_to_fill(solution: list[Any], position: int) -> list[Any]:
    """Return an empty cell to work in, and one for each answer, so that a slip costs only one."""
    cells = [code_cell(identifier=f"answer-{position}")]
    for number, answer in enumerate(answers_in(solution)):
        name = answer.name
        lines = [f"# {answer.request}", f'{name} = float("nan")  # your answer']
        lines.append(f"book.record({name}={name})")
        cells.append(code_cell("\n".join(lines), identifier=f"result-{position}-{number}"))
    return cells


def _with_live_links(source: str, files: Mapping[str, str]) -> str:
    """Point links at the other handouts. One to a notebook that is not there becomes its words."""

    def link(found: re.Match[str]) -> str:
        words, name, fragment = found.groups("")
        return f"[{words}]({quote(files[name])}{fragment})" if name in files else words

    source = re.sub(r"\[([^\[\]]*)\]\(\w+\.bib\)", r"\1", source)
    address = r"(\w+)\.ipynb(#(?:[^()\s]|\([^()\s]*\))*)?"
    return re.sub(rf"\[((?:[^\[\]]|\[[^\[\]]*\])*)\]\({address}\)", link, source)


def handout(run: Run, files: Mapping[str, str]) -> str:
    """Return the text of a student's notebook, given the file of each handout that goes with it."""
    notebook = opened(run.chapter)
    notebook.metadata.pop("papermill", None)
    notebook.metadata.pop("widgets", None)
    if run.label:  # for `gmlib mark`, should the file be renamed
        notebook.metadata["gmlib_handout"] = run.name
    # papermill replaces an injected cell, so the student's values go among the defaults.
    kept = [cell for cell in notebook.cells if not tagged(cell, "injected-parameters")]
    for cell in [cell for cell in kept if tagged(cell, "parameters")][-1:]:
        cell.source = with_values(cell.source, run.changed)

    notebook.cells = []
    for is_solution, cells in under_their_exercises(kept):
        if is_solution:
            notebook.cells += _cells_to_fill(cells, len(notebook.cells))
        else:
            notebook.cells += cells
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_live_links(cell.source, files)
    return as_file(notebook, outputs=False)
