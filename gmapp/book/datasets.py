"""The tables in data/."""

import pandas as pd

from gmapp.bundled import DATA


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
