"""The tables in data/."""

import pandas as pd

from gmlib._bundled import DATA
from gmlib._words import listed, quoted, suggest


def data(name: str) -> pd.DataFrame:
    """Read one of the files in data/, wherever gmlib is installed.

    Parameters
    ----------
    name : str
        The file's name without .csv, such as "cps1988".

    Returns
    -------
    DataFrame
        The table.

    Examples
    --------
    >>> len(data("gdp18"))
    18
    """
    return pd.read_csv(DATA / f"{name}.csv")


def without(frame: pd.DataFrame, names: list[str], columns: list[str]) -> pd.DataFrame:
    """Leave out some rows by name.

    Parameters
    ----------
    frame : DataFrame
        The table.
    names : list of str
        The names, in any case. An unknown one is an error.
    columns : list of str
        The columns to look in.

    Returns
    -------
    DataFrame
        The other rows.

    Examples
    --------
    >>> len(without(data("gdp18"), ["fiji", "TON"], ["country", "iso3"]))
    16
    """
    known = frame[columns].map(str.casefold)
    for name in names:
        if not known.eq(name.casefold()).any(axis=None):
            choices = list(frame[columns[0]])
            raise ValueError(
                f"There is no {quoted(name)} to leave out.{suggest(name, choices)} "
                f"Choose from {listed(choices)}."
            )
    return frame[~known.isin([name.casefold() for name in names]).any(axis=1)]
