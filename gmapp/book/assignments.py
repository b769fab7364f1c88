"""A notebook's cell of parameters as code: what it assigns, and how to assign other values."""

import ast
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple


class Assigned(NamedTuple):
    """The parameters of the running notebook."""

    defaults: dict[str, Any]
    injected: list[str]


def assignments(source: str) -> dict[str, Any]:
    """Return the names that a cell assigns, each with its value, or None if that is no literal."""
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body  # without IPython's magics
    except SyntaxError:
        return {}
    found = {}
    for statement in statements:
        if isinstance(statement, ast.Assign):
            targets = statement.targets
        elif isinstance(statement, ast.AnnAssign) and statement.value:
            targets = [statement.target]
        else:
            continue
        try:
            value = ast.literal_eval(statement.value)  # type: ignore[arg-type]
        except (ValueError, TypeError):
            value = None
        for target in targets:
            if isinstance(target, ast.Name):
                found[target.id] = value
            elif isinstance(target, ast.Tuple):
                values = value if isinstance(value, tuple | list) else [None] * len(target.elts)
                found.update(zip(map(ast.unparse, target.elts), values, strict=False))
    return found


def assigned_so_far(shell: Any) -> Assigned:
    """Read the parameters from the cells that have run. A kernel is not told a cell's tags."""
    if shell is None:
        return Assigned({}, [])
    cells = shell.history_manager.input_hist_raw[:-1]
    # papermill injects its cell right after that of the defaults, and lets nobody type.
    request = getattr(shell, "parent_header", {}).get("content", {})
    if not request.get("allow_stdin", True):
        for before, cell in reversed(list(pairwise(cells))):
            if cell.startswith("# Parameters\n") and (defaults := assignments(before)):
                return Assigned(defaults, list(assignments(cell)))
    literals = (found for found in map(assignments, reversed(cells)) if any(found.values()))
    return Assigned(next(literals, {}), [])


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
