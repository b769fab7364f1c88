"""Run notebooks and store their outputs in place: `python tools/refresh.py [NAME ...]`."""

import base64
import sys
from typing import Any

from gmapp.reports.errors import RunFailed
from gmapp.reports.run import catalog, planning
from gmapp.reports.run.execution import side_by_side
from gmapp.reports.run.kernels import Kernels
from gmapp.reports.run.notebooks import as_file, outputs_of
from gmapp.reports.store.saving import write


def store(chapter: catalog.Chapter, executed: Any) -> None:
    """Store a notebook's outputs, and keep its own metadata."""
    executed.metadata = catalog.read_notebook(chapter.path).metadata
    write(chapter.path, as_file(executed, outputs=True))
    if chapter.number == "00":  # the README shows the book's first picture
        picture = next(o.data["image/png"] for o in outputs_of(executed) if "image/png" in o.data)
        write(chapter.path.parents[1] / "docs/problem.png", base64.b64decode(picture))


if __name__ == "__main__":
    failures = []
    runs = planning.plan(sys.argv[1:], [])
    with Kernels(len(runs)) as kernels:
        for position, outcome in side_by_side(runs, kernels):
            if isinstance(outcome, RunFailed):
                failures.append(str(outcome))
            else:
                store(runs[position].chapter, outcome)
    sys.exit("\n".join(failures) or 0)
