"""The content of results.json, read back from an executed notebook. docs/results.md has it."""

import json
import os
from pathlib import Path
from typing import Any

from gmapp.book.parameters import tagged

FORMAT = 1


def collected(notebook: Any) -> dict[str, Any]:
    """Return the content of results.json for an executed notebook."""
    found: dict[str, Any] = {"format": FORMAT, "notebook": None, "parameters": {}, "versions": {}}
    found |= {"results": {}, "tables": {}, "checks": []}
    about_run = notebook.get("metadata", {}).get("gmlib", {})  # from `gmlib report`
    found["parameters"] = dict(about_run.get("parameters", {}))
    found["versions"] = dict(about_run.get("versions", {}))
    for cell, output in ((c, o) for c in notebook["cells"] for o in c.get("outputs", [])):
        about = output.get("metadata", {})
        is_expected = tagged(cell, "raises-exception")
        for key, entry in json.loads(about.get("gmlib", "{}")).items():
            found[key] = found[key] | entry if isinstance(entry, dict) else entry
        for warning in about.get("warnings", []):
            found.setdefault("warnings", []).append(warning)
        if "check" in about:
            found["checks"].append(dict(about["check"]))
        elif output.get("ename") == "AssertionError":
            found["checks"].append({"text": output["evalue"], "outcome": "failed"})
        if "ename" in output and not is_expected:
            found["error"] = f"{output['ename']}: {output['evalue']}"
    found["notebook"] = about_run.get("notebook", found["notebook"])
    return found


def results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read back what a run recorded.

    Parameters
    ----------
    path : str or path
        An executed notebook, or a results.json.

    Returns
    -------
    dict
        The keys `format`, `notebook`, `parameters`, `versions`, `results`, `tables` and `checks`.
        A run that warned also has `warnings`, and one that stopped has `error`.

    Examples
    --------
    >>> from gmlib import book
    >>> run = book.results(book.DATA.parent / "notebooks/04_theil_bias.ipynb")
    >>> run["parameters"]["n"], round(run["results"]["theil_t_bias"], 4)
    (10, -0.0502)
    """
    try:
        content = json.loads(Path(path).expanduser().read_text(encoding="utf-8"))
        found = dict(content) if "format" in content else collected(content)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise ValueError(f"{path} is not a notebook or a results.json. Give either.") from None
    if found["format"] not in range(1, FORMAT + 1):
        raise ValueError(f"{path} has format {found['format']!r}. Read it with a later gmlib.")
    if not any(found.get(key) for key in ("notebook", "results", "tables", "checks")):
        raise ValueError(f"{path} holds no results. Run it, and give the executed notebook.")
    found["notebook"] = found["notebook"] or Path(path).stem
    return found
