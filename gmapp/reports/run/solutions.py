"""A notebook's solutions. The book has them after its exercises, under a heading of their own."""

import re
from itertools import groupby
from typing import Any

from gmapp.book.parameters import tagged


def is_heading(cell: Any) -> bool:
    """Recognise the cell that opens the solutions."""
    return bool(cell.cell_type == "markdown" and cell.source.strip() == "## Solutions")


def _is_exercise(cell: Any) -> bool:
    return cell.cell_type == "markdown" and 'exercise">' in cell.source


def labels(cells: list[Any]) -> list[str]:
    """Return the solution that each cell is part of, such as "Solution 2", or else ""."""
    found = []
    label = ""
    for cell in cells:
        if not tagged(cell, "solution"):
            label = ""
        elif opening := re.match(r"\*\*(Solution[\w ]*)\.?\*\*", cell.source):
            label = opening[1]
        else:
            label = label or "Solution"
        found.append(label)
    return found


def _passages(cells: list[Any]) -> list[tuple[bool, list[Any]]]:
    """Group the cells of each solution, and those between. True marks a solution."""
    groups = groupby(zip(labels(cells), cells, strict=True), lambda pair: pair[0])
    return [(bool(label), [cell for _, cell in pairs]) for label, pairs in groups]


def under_their_exercises(cells: list[Any]) -> list[tuple[bool, list[Any]]]:
    """Return a notebook's passages, with each solution under its exercise if the two pair off."""
    passages = _passages(cells)
    solutions = [some for is_solution, some in passages if is_solution]
    if not any(map(is_heading, cells)) or len(solutions) != sum(map(_is_exercise, cells)):
        return passages
    moved = []
    for cell in cells:
        if not (tagged(cell, "solution") or is_heading(cell)):
            moved.append((False, [cell]))
        if _is_exercise(cell):
            moved.append((True, solutions.pop(0)))
    return moved
