"""What a notebook's cell of parameters assigns, and which values papermill has injected."""

import ast
import re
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
