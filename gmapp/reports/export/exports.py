"""A run's results as files: JSON, tables, figures and the notebook."""

import base64
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from gmapp.book.results import collected
from gmapp.reports.export import latex
from gmapp.reports.export.csv_files import as_csv
from gmapp.reports.run.notebooks import as_file, labels_in, shown_cells
from gmapp.reports.run.outputs import Picture, pictures_of
from gmapp.reports.run.planning import Run
from gmapp.reports.store.folder import LIST_OF_RESULTS, Folder, candidates, listed_results
from gmapp.reports.store.seals import digest, digest_of_file

Files = dict[str, str | bytes]


def _add(files: Files, name: str, content: str | bytes) -> None:
    """Add a file, under a name that no other has, even where case does not count."""
    taken = {other.casefold() for other in files}
    free = next(path for path in candidates(Path(name)) if path.name.casefold() not in taken)
    files[free.name] = content


def _name_for(picture: Picture) -> str:
    """Return a file's name that says what a figure is of."""
    subject = unicodedata.normalize("NFKC", picture.subject).lower().replace("%", " percent ")
    words = re.findall(r"[^\W_]+", subject)
    return "_".join(words[:12])[:70] or "untitled_figure"


def _add_figures(files: Files, pictures: list[Picture], folder: Folder) -> None:
    for number, picture in enumerate(pictures, start=1):
        if picture.copies:
            for kind in ("pdf", "svg"):
                files[f"figure_{number}.{kind}"] = base64.b64decode(picture.copies[kind])
        else:
            files[f"figure_{number}{picture.suffix}"] = base64.b64decode(picture.data)
            if picture.suffix != ".svg":
                folder.note(
                    "A figure that matplotlib did not draw in this run has no vector copy, so it "
                    "is saved as the notebook shows it."
                )
    for picture in pictures:
        if picture.copies:
            _add(files, f"{_name_for(picture)}.pdf", base64.b64decode(picture.copies["bare.pdf"]))


def _contents(notebook: Any, run: Run, target: Path, folder: Folder) -> Files:
    results = collected(notebook)
    files: Files = {
        "results.json": json.dumps(results, indent=1, allow_nan=False) + "\n",
        f"{target.name}.ipynb": as_file(notebook, outputs=True),
    }
    labels = labels_in(notebook)
    for title, table in results["tables"].items():
        name = re.sub(r"[^\w.-]", "_", title)
        _add(files, f"{name}.csv", as_csv(pd.DataFrame(table, dtype=object)))
        _add(files, f"{name}.tex", latex.as_latex(table, labels))
        if characters := latex.unsettable(table):
            folder.note(f"In {target / name}.tex, {latex.OTHER_ENGINE.format(characters[:40])}")
    _add_figures(files, pictures_of(shown_cells(notebook, run)), folder)
    return files


def planned(
    notebook: Any, run: Run, target: Path, folder: Folder
) -> tuple[dict[Path, str | bytes], list[Path]]:
    """Return the files to write in a run's `target`, and those of an earlier run to delete."""
    if target.exists() and not target.is_dir():
        raise ValueError(f"The results belong in {target}, which is a file. Move or rename it.")
    earlier = listed_results(target).get("files", {})
    files = {}
    for name, content in _contents(notebook, run, target, folder).items():
        files[folder.place_beside(target / name, content, earlier)] = content

    # An earlier run on other data may have had more figures, or other tables.
    others = (target / Path(name).name for name in earlier if target / name not in files)
    stale = [path for path in others if digest_of_file(path) == earlier.get(path.name)]
    checksums = {path.name: digest(content) for path, content in files.items()}
    pictures = pictures_of(notebook.cells)
    if pictures and not any(picture.copies for picture in pictures):  # only a run can make them
        for path in [path for path in stale if path.suffix in (".pdf", ".svg")]:
            stale.remove(path)
            checksums[path.name] = earlier[path.name]
            folder.note(f"The figures' PDF and SVG in {target} stay from its last full run.")
    listed = {"of": folder.identity(run), "files": checksums}
    files[target / LIST_OF_RESULTS] = json.dumps(listed, indent=1) + "\n"
    return files, stale
