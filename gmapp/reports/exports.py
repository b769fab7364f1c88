"""A run's results as files: JSON, tables, vector figures and the notebook."""

import base64
import copy
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from pylatexenc.latexencode import unicode_to_latex

from gmapp.page.study import inert
from gmapp.reports.catalog import tagged
from gmapp.reports.results import collected
from gmapp.reports.saving import write
from gmlib._words import printable


def outputs_of(notebook: Any) -> list[Any]:
    """Return the outputs that have data and metadata, which printed text has not."""
    return [o for cell in notebook.cells for o in cell.get("outputs", []) if "metadata" in o]


def _collapse(cell: Any) -> None:
    """Have JupyterLab open a cell collapsed if its tags fold it on the page."""
    is_solution = tagged(cell, "solution")
    if is_solution or tagged(cell, "folded"):
        cell.metadata["jupyter"] = {"source_hidden": True}
    if is_solution and cell.cell_type == "code":
        cell.metadata["jupyter"]["outputs_hidden"] = True
        cell.metadata["collapsed"] = True  # the older name, which JupyterLab keeps in step


def as_file(notebook: Any, *, outputs: bool) -> str:
    """Return the text of a notebook file, without what only served this run."""
    notebook = copy.deepcopy(notebook)
    for cell in notebook.cells:
        _collapse(cell)
    for output in outputs_of(notebook):
        output.metadata.pop("copies", None)
        output.metadata.pop("csv", None)
    for cell in notebook.cells if not outputs else []:
        cell.update({"outputs": [], "execution_count": None} if cell.cell_type == "code" else {})
    return str(nbformat.v4.writes(notebook)) + "\n"  # type: ignore[no-untyped-call]


def as_csv(frame: pd.DataFrame) -> str:
    """Return a table at full precision, with no cell that a spreadsheet would run."""
    safe = frame.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def _tex(cell: Any) -> str:
    if cell is None:
        return "--"
    if not isinstance(cell, str):
        digits = f"{cell:.4f}" if 1e-3 <= abs(cell) < 1e9 else f"{cell:.4g}"
        digits = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", digits)
        return f"${cell if isinstance(cell, int) else digits}$"
    text = re.sub("[₀-₉]", lambda digit: unicodedata.normalize("NFKC", digit[0]), printable(cell))
    # In braces, since a row that starts with [ or * would continue the line break before it.
    return f"{{{unicode_to_latex(text, unknown_char_warning=False)}}}"


def as_latex(table: dict[str, list[Any]]) -> str:
    """Return a tabular in the style of booktabs."""
    align = "".join("rl"[any(isinstance(c, str) for c in cells)] for cells in table.values())
    rows = [list(table), *zip(*table.values(), strict=True)]
    header, *body = (" & ".join(map(_tex, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{align}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def write_results(notebook: Any, folder: Path) -> None:
    """Fill a folder with what a run recorded, its figures and the executed notebook."""
    results = collected(notebook)
    files: dict[str, str | bytes] = {f"{folder.name}.ipynb": as_file(notebook, outputs=True)}
    for title, table in results["tables"].items():
        name = re.sub(r"[^\w.-]", "_", title)
        files[f"{name}.csv"] = as_csv(pd.DataFrame(table, dtype=object))
        files[f"{name}.tex"] = as_latex(table)
    figures = [o.metadata["copies"] for o in outputs_of(notebook) if "copies" in o.metadata]
    for number, copies in enumerate(figures, start=1):
        files |= {f"figure_{number}.{kind}": base64.b64decode(v) for kind, v in copies.items()}
    files["results.json"] = json.dumps(results, indent=1, allow_nan=False) + "\n"
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        write(folder / name, content)
    for earlier in folder.glob("figure_*"):  # an earlier run on other data may have had more
        if re.fullmatch(r"figure_\d+\.(pdf|svg)", earlier.name) and earlier.name not in files:
            earlier.unlink()
