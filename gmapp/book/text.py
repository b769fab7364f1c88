"""Computed sentences and tables. Whatever text they are given stays text."""

import sys
import warnings
from html import escape
from typing import Any, NamedTuple

import pandas as pd

from gmapp.book.formatting import for_people, label_of, rounded
from gmlib import as_indices
from gmlib._shared import AccuracyWarning, DataWarning, Note, as_notes, printable


class _Showing(NamedTuple):
    """Where a warning was shown."""

    cell: str | None  # the id that JupyterLab gives it
    run: int


def shell() -> Any:
    """Return IPython's shell, if the code runs in one."""
    return sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None


def publish(bundle: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Show one output of a cell, in each of its formats. Outside IPython, print its text."""
    if running := shell():
        running.display_pub.publish(data=bundle, metadata=metadata or {})
    elif bundle["text/plain"]:
        print(bundle["text/plain"])


def show_html(html: str, plain: str, metadata: dict[str, Any] | None = None) -> None:
    """Show markup whose text is already escaped."""
    # The class keeps Jupyter from reading "$5 to $9" as maths.
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    publish({"text/html": wrapped, "text/plain": plain}, metadata)


def _as_warning(sentence: str) -> str:
    label = "Warning:" if sentence[:1].islower() else "Warning."
    words = f"<b>{label}</b> {escape(printable(sentence))}"
    return f'<p class="alert alert-danger warning">{words}</p>'


def _is_new(sentence: str) -> bool:
    """Say whether a notebook has yet to show a warning. A cell that is run again shows it again."""
    if not (running := shell()):
        return True
    request = getattr(running, "parent_header", {})
    here = _Showing(request.get("metadata", {}).get("cellId"), running.execution_count)
    before = running.user_ns.setdefault("_warnings_shown", {}).get(sentence.casefold())
    is_rerun = before and here.cell and here.cell == before.cell and here.run != before.run
    if before and not is_rerun:
        return False
    running.user_ns["_warnings_shown"][sentence.casefold()] = here
    return True


def _paragraph(note: Note) -> str:
    if note.kind == "warning":
        return _as_warning(note.sentence)
    return f"<p>{escape(printable(note))}</p>"


def say(*paragraphs: str) -> None:
    """Show sentences that hold a run's numbers, or a result's notes.

    Parameters
    ----------
    *paragraphs : str
        Plain text. A note that is a warning is shown as `warn` shows it.

    Examples
    --------
    >>> say(f"There are {3 * 6} countries.")
    There are 18 countries.
    """
    notes = [note for note in as_notes(paragraphs) if note.kind == "note" or _is_new(note.sentence)]
    doubts = [note.sentence for note in notes if note.kind == "warning"]
    about = {"warnings": doubts} if doubts else {}
    show_html("".join(map(_paragraph, notes)), "\n".join(notes), about)


def warn(sentence: str) -> None:
    """Show a sentence that must not be missed, unless the notebook has shown it already.

    Parameters
    ----------
    sentence : str
        Plain text.

    Examples
    --------
    >>> warn("The fit is poor.")
    The fit is poor.
    """
    if _is_new(sentence):
        show_html(_as_warning(sentence), sentence, {"warnings": [sentence]})


def word_warnings() -> None:
    """Have a notebook say each doubt once, in place of Python's warnings with their paths."""
    said: set[object] = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if category is DataWarning:
            warn(str(message))
            return
        if category is AccuracyWarning:  # one population raises it for every index and size
            doubt: object = category
            sentence = f"{message} The same holds for this population's other exact values."
        else:
            doubt = str(message)
            sentence = f"A calculation here may be unreliable. Python reports: {message}"
        if doubt not in said:
            said.add(doubt)
            warn(sentence)

    if shell():
        warnings.showwarning = show


def label(name: str) -> str:
    """Return an index's name for people.

    Parameters
    ----------
    name : str
        Its name for programs.

    Returns
    -------
    str
        The label.

    Examples
    --------
    >>> label("entropy_2")
    'GE(2)'
    """
    return as_indices(name)[0].label


def table(frame: pd.DataFrame, places: int = 4, *, caption: str = "", title: str = "") -> None:
    """Show a whole table, rounded, with indices and estimators under the book's names for them.

    Parameters
    ----------
    frame : DataFrame
        The table.
    places : int
        The decimals. A small number gets more, so that it keeps two significant digits.
    caption : str
        What the table holds.
    title : str
        If given, the table is folded away under it.

    Examples
    --------
    >>> table(pd.DataFrame({"bias": [-0.05]}, ["theil_t"]))
    A table of 1 rows
    """

    def cell(value: object) -> str:
        if not isinstance(value, float):
            return f"{value:,}" if type(value) is int else printable(str(value))
        return rounded(value, places)

    shown = frame.replace({"estimator": {"plain": for_people("plain")}}).astype(object).map(cell)
    for axis in ("index", "columns"):
        for level, name in enumerate(getattr(shown, axis).names):
            if name != "group":  # a user's group may be called "gini"
                rename = label_of if name == "index" else for_people
                shown = shown.rename(rename, axis=axis, level=level)
    shown.columns.names = [None] * shown.columns.nlevels
    if shown.index.names == ["index"]:
        shown.index.name = None
    with pd.option_context("display.max_colwidth", None):
        html = shown.to_html(border=0, index_names=False)
    # pandas would spend a header row of its own on the names of the row labels.
    upper, row, lower = html.rpartition("<th></th>\n      " * shown.index.nlevels)
    if row:
        names = (f'<th class="row-name">{escape(str(n or ""))}</th>' for n in shown.index.names)
        html = upper + "".join(names) + lower
    if caption:
        html = html.replace("<thead>", f"<caption>{escape(printable(caption))}</caption><thead>", 1)
    if title:
        html = f'<details class="table"><summary>{escape(title)}</summary>{html}</details>'
    show_html(html, f"A table of {len(frame)} rows")


def offer_csv(frame: pd.DataFrame) -> None:
    """Attach a table to the notebook, for a report run to save beside the page.

    Parameters
    ----------
    frame : DataFrame
        The table. It is saved to six digits, on which processors agree; `record` keeps them all.

    Examples
    --------
    >>> offer_csv(pd.DataFrame({"n": [5, 9]}))
    A report run saves all 2 rows as CSV beside its page.
    """
    sentence = f"A report run saves all {len(frame):,} rows as CSV beside its page."
    text = frame.to_csv(index=False, lineterminator="\n", float_format="%.6g")
    show_html(f"<p>{sentence}</p>", sentence, {"csv": text})
