"""Telling the output of releases up to 0.3.0, which has no seals, from a user's files."""

import html
import json
import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from gmapp.reports.catalog import tagged
from gmapp.reports.csv_files import as_csv
from gmapp.reports.planning import name_suffix
from gmapp.reports.results import collected
from gmapp.reports.seals import digest, digest_of_file
from gmlib._cells import assignments
from gmlib._words import printable

_FOOTER = b"<footer>Made with gmlib, after Assis, Vila and Saulo, "


@cache
def _released() -> list[str]:
    """The checksums of the text of 0.3.0's notebooks, whole and as handouts."""
    return Path(__file__).with_name("released_notebooks.txt").read_text(encoding="utf-8").split()


def text_digest(notebook: dict[str, Any]) -> str:
    """Return a checksum of what a notebook's author wrote."""
    cells = [cell for cell in notebook["cells"] if not tagged(cell, "injected-parameters")]
    return digest(json.dumps(["".join(cell["source"]) for cell in cells]))


def parameters_of(page: bytes) -> str:
    """Return the parameters as a page states them."""
    found = re.search(rb'<code id="run-parameters">(.*?)</code>', page)
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def _is_handout(path: Path, content: bytes, parameters: dict[str, Any]) -> bool:
    notebook = json.loads(content)
    injected: dict[str, Any] = {}
    for cell in notebook["cells"]:
        if tagged(cell, "injected-parameters"):
            injected |= assignments("".join(cell["source"]))
    return (
        text_digest(notebook) in _released()
        and not any(cell.get("outputs") for cell in notebook["cells"])
        and injected == parameters
        and path.stem.endswith(name_suffix(parameters))
    )


def is_ours(path: Path, content: bytes, parameters: dict[str, Any]) -> bool:
    """Say whether a file is such output, of a run with these parameters."""
    if path.suffix == ".ipynb":
        return _is_handout(path, content, parameters)
    if path.suffix == ".js":
        return content.startswith(b"searchIndex({") and content.endswith(b"});\n")
    if path.suffix == ".pdf":  # a program that annotates a PDF adds to it, or signs it
        has_bare_title = re.search(rb"<<\n/Title \(.*\)\n>>", content) is not None
        return has_bare_title and content.count(b"%%EOF") == 1
    stated = parameters_of(content) + ", "
    is_this_run = all(f"{name} = {value!r}, " in stated for name, value in parameters.items())
    return _FOOTER in content and content.rstrip().endswith(b"</html>") and is_this_run


def _tex_cell(cell: Any) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    if cell is None:
        return "--"
    if isinstance(cell, int):
        return f"${cell}$"
    if isinstance(cell, float):
        digits = f"{cell:.4f}" if 1e-3 <= abs(cell) < 1e9 else f"{cell:.4g}"
        digits = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", digits)
        return f"${digits}$"
    text = re.sub("[₀-₉]", lambda digit: unicodedata.normalize("NFKC", digit[0]), printable(cell))
    return f"{{{unicode_to_latex(text, unknown_char_warning=False)}}}"


def _tex(table: dict[str, list[Any]]) -> str:
    """Return a table as 0.3.0 wrote it."""
    align = ["l" if str in map(type, cells) else "r" for cells in table.values()]
    rows = [list(table), *zip(*table.values(), strict=True)]
    header, *body = (" & ".join(map(_tex_cell, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{''.join(align)}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def results_in(folder: Path) -> dict[str, str]:
    """Return the checksum of each file that such a run wrote, remade from its notebook."""
    executed = folder / f"{folder.name}.ipynb"
    try:
        notebook = json.loads(executed.read_bytes())
        found = collected(notebook)
        is_unedited = text_digest(notebook) in _released()
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}
    checksums = {}
    with suppress(OSError, ValueError):  # its keys are in another order than the notebook's
        if json.loads((folder / "results.json").read_bytes()) == found:
            checksums["results.json"] = digest_of_file(folder / "results.json")
    if is_unedited:
        checksums[executed.name] = digest_of_file(executed)
    for title, table in found["tables"].items():
        name = re.sub(r"[^\w.-]", "_", title)
        checksums[f"{name}.csv"] = digest(as_csv(pd.DataFrame(table, dtype=object)))
        checksums[f"{name}.tex"] = digest(_tex(table))

    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", [])]
    count = sum("image/png" in output.get("data", {}) for output in outputs)
    for number in range(1, count + 1):
        for figure in folder.glob(f"figure_{number}.*"):
            is_drawn = figure.suffix in (".pdf", ".svg") and b"Matplotlib v" in figure.read_bytes()
            if is_drawn and _is_as_old(figure, executed):
                checksums[figure.name] = digest_of_file(figure)
    return checksums


def _is_as_old(path: Path, other: Path) -> bool:
    """Say whether a file was not changed after another of the same run."""
    return path.stat().st_mtime <= other.stat().st_mtime + 5


def table_beside(page: Path) -> dict[str, str]:
    """Return the checksum of the CSV that such a page offers, unless it was changed later."""
    table = page.with_suffix(".csv")
    if table.is_file() and _is_as_old(table, page):
        return {table.name: digest_of_file(table)}
    return {}
