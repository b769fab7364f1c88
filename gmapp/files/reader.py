"""`read`."""

import inspect
import os
from typing import Any

from gmapp.files.data import Data
from gmapp.files.options import Options
from gmlib._shared import warns


@warns
def read(path: str | os.PathLike[str], **keywords: Any) -> Data:
    """Read incomes from a file. The keywords are the options of `gmlib correct`.

    Parameters
    ----------
    path : str or path
        Text, a workbook, Stata, SPSS, SAS or Parquet, packed or not. "-" is standard input.
    column : str, optional
        The column of incomes. It is found if only one could be.
    by : str, optional
        A column of groups.
    where : str or list of str, optional
        Conditions that rows must meet, such as "region=south,west".
    year : int, optional
        The year to use.
    latest : bool
        Whether to take each country's last value up to `year`.
    missing : str, float or list of them, optional
        Codes for a missing income.
    count : str, optional
        A column with the number of people that each row stands for.
    weight : str, optional
        A column of survey weights.
    size : str, optional
        A column of household sizes, to measure inequality among people.
    equivalence : float or str
        Each income is divided by `size` to this power, or by the column of this name.
    strata, cluster : str, optional
        The columns of a survey's strata and of its clusters.
    replicates : str, optional
        A pattern for the columns of replicate weights, such as "PWGTP[0-9]*".
    replicate_scale : float, optional
        The factor of their variance.
    sheet : str, optional
        The sheet of a workbook.
    separator, decimal, encoding : str, optional
        Where a text file leaves them open, such as ";" or "tab", "," and "cp1251".
    drop_nonpositive : bool
        Whether to leave out zeros and negative values.
    keep_aggregates : bool
        Whether to keep rows such as World and Total.
    keep_negative : bool
        Whether negative values are debts. They are often codes, so by default they are an error.
    accept : str or list of str, optional
        Doubts that would stop the reading, by the names that the error gives, such as "codes".

    Returns
    -------
    Data
        With `values`, `groups`, `design`, the names `column` and `by`, and `notes`. Read the
        notes: they say what was left out, and those of the `kind` "warning" doubt the result.

    Examples
    --------
    >>> import gmlib as gm
    >>> gm.read(gm.book.DATA / "cps1988.csv", column="wage", by="region")
    28,155 values of 'wage' in 4 groups by 'region'
    """
    options = Options(path, **keywords)
    import pyarrow  # the parsers are slow to import

    from gmapp.files.steps import run

    try:
        return run(options)
    except MemoryError:
        raise ValueError(
            "The file does not fit in memory. Save only the columns and rows you need."
        ) from None
    finally:
        pyarrow.default_memory_pool().release_unused()  # the corrections need the room


read.__signature__ = inspect.signature(Options).replace(return_annotation=Data)  # type: ignore[attr-defined]
