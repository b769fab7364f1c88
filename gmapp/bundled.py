"""The notebooks and the data: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

import pandas as pd

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent
NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"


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
