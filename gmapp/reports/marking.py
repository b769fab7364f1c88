"""A class's hand-ins against each student's own key. No student's code is ever run."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gmapp.book.assignments import Code, assignments
from gmapp.book.parameters import is_finite, tagged
from gmapp.book.results import collected
from gmapp.reports.building import recorded_by
from gmapp.reports.export.answers import Answer, answers_in
from gmapp.reports.run.notebooks import opened
from gmapp.reports.run.outcomes import differing
from gmapp.reports.run.planning import Run
from gmapp.reports.run.series import folded
from gmlib._shared import Note, listed, quoted, shortened

_COLUMNS = ["name", "notebook", "answer", "given", "expected", "mark"]


class HandIn(NamedTuple):
    """What a student's notebook says."""

    answers: dict[str, Any]
    parameters: dict[str, Any]
    handout: str  # the name that it was given out under


def _written(code: list[str]) -> dict[str, Any]:
    """Return the answers that are written out in the code, for a cell that recorded nothing."""
    answers = {}
    for name, text in re.findall(r"(?m)^(problem_\w+) *=([^#\n]*)", "\n".join(code)):
        value = assignments(f"x = {text}").get("x", text.strip())  # as text, if it is no Python
        answers[name] = None if isinstance(value, Code) else value
    return answers


def _read(path: Path) -> HandIn | None:
    try:
        notebook = json.loads(path.read_bytes())
        cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        code = ["".join(cell["source"]) for cell in cells]
        recorded = collected({"cells": cells})
        handout = str(notebook.get("metadata", {}).get("gmlib_handout", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None
    defaults = (
        source for cell, source in zip(cells, code, strict=True) if tagged(cell, "parameters")
    )
    parameters = recorded["parameters"] or assignments(next(defaults, "".join(code[:1])))
    given = {name: value for name, value in recorded["results"].items() if value is not None}
    return HandIn(_written(code) | given, parameters, handout)


def _owner(path: Path, hand_in: HandIn | None, runs: list[Run]) -> Run | None:
    """Return the run whose name is in a file's, or else the one that the notebook remembers."""
    for name in (path.stem, hand_in.handout if hand_in else ""):
        fitting = [
            r for r in runs if re.search(re.escape(folded(r.name)) + r"(?![^\W_])", folded(name))
        ]
        if fitting:
            return max(fitting, key=lambda run: len(run.name))  # Ann-Marie, and not Ann
    return None


def _hand_ins(folder: Path, runs: list[Run], notes: list[str]) -> dict[str, HandIn | None]:
    """Return the notebooks in and below a folder, by the names of their runs."""
    if not folder.is_dir():
        raise ValueError(f"There is no folder {quoted(str(folder))}. Give that of the hand-ins.")
    paths: dict[str, Path] = {}
    found = {}
    for path in sorted(folder.rglob("*.ipynb")):
        if any(part.startswith(".") for part in path.relative_to(folder).parts):
            continue  # such as Jupyter's checkpoints
        hand_in = _read(path)
        if not (run := _owner(path, hand_in, runs)):
            notes.append(Note.warning(f"{quoted(str(path))} is nobody's on the list."))
            continue
        if paths.setdefault(run.name, path) != path:
            both = listed([str(paths[run.name]), str(path)])
            raise ValueError(f"{quoted(run.label)} has two hand-ins, {both}. Take one away.")
        if not hand_in:
            notes.append(Note.warning(f"{quoted(str(path))} cannot be read as a notebook."))
        found[run.name] = hand_in
    if not found:
        raise ValueError(
            f"No notebook in {quoted(str(folder))} was handed out to this list. If the handouts "
            "are of a notebook of your own, name it with --notebook."
        )
    return found


def _marked(answer: Answer, given: Any, expected: float) -> tuple[Any, str]:
    """Return an answer as it is to be shown, and its mark."""
    if given is None:
        return None, "missing"
    if not is_finite(given):
        return shortened(str(given), 60), "wrong"
    return given, "right" if answer.is_right(given, expected) else "wrong"


def marks(runs: list[Run], folder: Path) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each student and answer, of the notebooks that anyone has handed in."""
    notes: list[str] = []
    hand_ins = _hand_ins(folder, runs, notes)
    asked = {}
    for chapter in (run.chapter for run in runs if run.name in hand_ins):
        if chapter.name not in asked:
            asked[chapter.name] = answers_in(
                [c for c in opened(chapter).cells if tagged(c, "solution")]
            )
    runs = [run for run in runs if asked.get(run.chapter.name)]
    if not runs:
        raise ValueError(
            "These notebooks' solutions record no number whose name starts with problem_."
        )
    # Students with the same parameters share a key.
    distinct = {run._replace(label="").name: run for run in runs}
    keys = dict(zip(distinct, recorded_by(list(distinct.values())), strict=True))

    rows = []
    for run in runs:
        hand_in = hand_ins.get(run.name) or HandIn({}, {}, "")
        if changed := [k for k in differing(run.values, hand_in.parameters) if k != "workers"]:
            sentence = f"{quoted(run.label)} changed {listed(changed)} in {run.chapter.name}."
            notes.append(Note.warning(f"{sentence} The marks are for the values on the list."))
        key = keys[run._replace(label="").name]
        for answer in asked[run.chapter.name]:
            if (expected := key.get(answer.name)) is not None:
                given, mark = _marked(answer, hand_in.answers.get(answer.name), expected)
                rows.append((run.label, run.chapter.name, answer.name, given, expected, mark))
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=object), notes
