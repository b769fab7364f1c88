"""A table as CSV."""

import pandas as pd

from gmapp.page.study import inert


def as_csv(frame: pd.DataFrame) -> str:
    """Return a table at full precision, with no cell that a spreadsheet would run."""
    safe = frame.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")
