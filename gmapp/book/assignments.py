"""A notebook's cell of parameters as code: what it assigns, and how to assign other values."""

import ast
import operator
import re
import sys
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from gmlib._shared import suggest

_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Pow: operator.pow,
}


class Code(str):
    """An expression whose value only a run can tell."""


class Assigned(NamedTuple):
    """The parameters of the running notebook."""

    defaults: dict[str, Any]
    injected: list[str]


def _value(node: ast.expr) -> Any:
    """Work out literals and their arithmetic, as in [10**3, 1 / 3]. It runs no code."""
    if isinstance(node, ast.List | ast.Tuple):
        items = map(_value, node.elts)
        return list(items) if isinstance(node, ast.List) else tuple(items)
    if not isinstance(node, ast.BinOp):
        return ast.literal_eval(node)
    work = _ARITHMETIC[type(node.op)]
    left, right = _value(node.left), _value(node.right)
    float(work(left + 0.0, right + 0.0))  # refuses all but real numbers of a sane size
    return work(left, right)


def assignments(source: str) -> dict[str, Any]:
    """Return the names that a cell assigns, each with its value or else its `Code`."""
    try:
        statements = ast.parse(re.sub(r"(?m)^[%!].*", "", source)).body  # without IPython's magics
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return {}
    found = {}
    for statement in statements:
        if isinstance(statement, ast.Assign):
            targets = statement.targets
        elif isinstance(statement, ast.AnnAssign) and statement.value:
            targets = [statement.target]
        else:
            continue
        assert statement.value
        try:
            value = _value(statement.value)
        except (ValueError, TypeError, KeyError, ArithmeticError):
            value = Code(ast.unparse(statement.value))
        for target in targets:
            if isinstance(target, ast.Name):
                found[target.id] = value
            elif isinstance(target, ast.Tuple):
                parts = (Code(f"({value})[{k}]") for k in range(len(target.elts)))
                values = value if isinstance(value, tuple | list) else parts
                found.update(zip(map(ast.unparse, target.elts), values, strict=False))
    return found


def _is_injected(cell: str, defaults: Mapping[str, Any], shell: Any) -> bool:
    """Tell papermill's cell from a user's own that opens with the same comment."""
    if not cell.startswith("# Parameters\n"):
        return False
    names = assignments(cell)
    if names.keys() & defaults:
        return True
    if "gmapp.reports.run.guest" in sys.modules:  # `gmlib report` has refused any other name
        return False
    # papermill ends its cell with a line break, which only the last cell's record keeps.
    last = getattr(shell.last_execution_result, "info", None)
    is_near = any(suggest(name, list(defaults)) for name in names)
    return is_near or getattr(last, "raw_cell", "") == cell + "\n"


def assigned_so_far(shell: Any) -> Assigned:
    """Read the parameters from the cells that have run. A kernel is not told a cell's tags."""
    if shell is None:
        return Assigned({}, [])
    cells = shell.history_manager.input_hist_raw[:-1]
    # papermill injects its cell right after that of the defaults, and lets nobody type.
    request = getattr(shell, "parent_header", {}).get("content", {})
    if not request.get("allow_stdin", True):
        for before, cell in reversed(list(pairwise(cells))):
            if (defaults := assignments(before)) and _is_injected(cell, defaults, shell):
                return Assigned(defaults, list(assignments(cell)))
    for found in map(assignments, reversed(cells)):
        if not all(isinstance(value, Code) for value in found.values()):
            return Assigned(found, [])
    return Assigned({}, [])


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
