"""A table as CSV."""

import re

import pandas as pd


def inert(text: str) -> str:
    """Put a ' before text that a spreadsheet would run as a formula. A plain number is safe."""
    return re.sub(r"^(?![-+]?\d+\.?\d*$)(?=[=+\-@\t\r])", "'", text)


def as_csv(frame: pd.DataFrame) -> str:
    """Return a table at full precision, with no cell that a spreadsheet would run."""
    safe = frame.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")
