"""Which of a notebook's code is printed. A reader cannot open a fold on paper."""

import ast
from typing import Any

from gmapp.book.assignments import with_values
from gmapp.book.parameters import tagged
from gmapp.reports.run.planning import Run


def _statements(source: str) -> list[ast.stmt]:
    try:
        return ast.parse(source).body
    except SyntaxError:  # such as IPython's magics
        return []


def _local_names(statement: ast.stmt) -> set[str]:
    """Return the arguments of functions and the variables of comprehensions."""
    nodes = list(ast.walk(statement))
    targets = [node.target for node in nodes if isinstance(node, ast.comprehension)]
    names = {n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name)}
    return names | {node.arg for node in nodes if isinstance(node, ast.arg)}


def _names(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """Return the names to which a statement gives a value, and those that it needs from others."""
    given = set[str]()
    read = set[str]()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else given).add(node.id)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            given.add(node.name)
        elif isinstance(node, ast.alias):
            given.add((node.asname or node.name).partition(".")[0])
    local = _local_names(statement)
    given -= local
    read -= local
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):  # its other names are its own
        return {statement.name}, read - given
    if isinstance(statement, ast.Assign | ast.AugAssign):  # as in x = x + 1
        return given, read
    return given, read - given


def printed(cells: list[Any], run: Run, *, set_up: bool = True) -> list[str]:
    """Return the code to print for each cell.

    That is all of an open cell. Of a folded one it is the statements that give a value to a name
    which printed code uses, and which no printed code has given one before. Without
    `set_up` that excludes imports, and parameters that no printed code uses are left out too.
    """
    is_open = [cell.cell_type == "code" and not tagged(cell, "folded") for cell in cells]
    known = set[str]()
    known_before = []
    for cell, shown in zip(cells, is_open, strict=True):
        known_before.append(set(known))
        for statement in _statements(cell.source) if shown else []:
            known |= _names(statement)[0]

    sources = [""] * len(cells)
    needed = set[str]()
    for position, cell in reversed(list(enumerate(cells))):
        if cell.cell_type != "code" or tagged(cell, "injected-parameters"):
            continue
        if tagged(cell, "parameters") and not set_up and not needed & set(run.values):
            continue
        kept = []
        for statement in reversed(_statements(cell.source)):
            given, read = _names(statement)
            is_import = isinstance(statement, ast.Import | ast.ImportFrom)
            if is_import and not set_up:
                continue
            if is_open[position] or (given & needed) - known_before[position]:
                kept.append(ast.get_source_segment(cell.source, statement) or "")
                needed = (needed - given) | read
        sources[position] = cell.source if is_open[position] else "\n".join(reversed(kept))
        if tagged(cell, "parameters"):
            sources[position] = "# Parameters\n" + with_values(cell.source, run.changed)
    return sources
