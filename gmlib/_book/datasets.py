"""The tables in data/."""

import pandas as pd

from gmlib._bundled import DATA
from gmlib._words import listed, suggest


def data(name: str) -> pd.DataFrame:
    """Read one of the files in data/, wherever gmlib is installed."""
    return pd.read_csv(DATA / f"{name}.csv")


def without(frame: pd.DataFrame, names: list[str], columns: list[str]) -> pd.DataFrame:
    """Leave out the rows that have one of these names, in any case, in one of these columns."""
    known = frame[columns].map(str.casefold)
    for name in names:
        if not known.eq(name.casefold()).any(axis=None):
            choices = list(frame[columns[0]])
            raise ValueError(
                f"There is no {name!r} to leave out.{suggest(name, choices)} "
                f"Choose from {listed(choices)}."
            )
    return frame[~known.isin([name.casefold() for name in names]).any(axis=1)]
