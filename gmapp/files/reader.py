"""`read`."""

import os
from collections.abc import Iterable

from gmapp.files.cells import as_cell
from gmapp.files.data import Data
from gmapp.files.options import Options, as_condition, as_list, as_name, as_power_or_name
from gmlib._inputs import as_count
from gmlib._notes import warns
from gmlib._waiting import waiting


@warns
@waiting("Reading")
def read(
    path: str | os.PathLike[str],
    *,
    column: str | None = None,
    by: str | None = None,
    where: str | Iterable[str] | None = None,
    year: int | None = None,
    latest: bool = False,
    missing: str | float | Iterable[str | float] | None = None,
    count: str | None = None,
    weight: str | None = None,
    size: str | None = None,
    equivalence: float | str = 0.5,
    strata: str | None = None,
    cluster: str | None = None,
    replicates: str | None = None,
    replicate_scale: float | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    drop_nonpositive: bool = False,
    keep_aggregates: bool = False,
    keep_negative: bool = False,
) -> Data:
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
    strata : str, optional
        A column of strata.
    cluster : str, optional
        A column of clusters.
    replicates : str, optional
        A pattern for the columns of replicate weights, such as "PWGTP[0-9]*".
    replicate_scale : float, optional
        The factor of their variance.
    sheet : str, optional
        The sheet of a workbook.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it open.
    encoding : str, optional
        Such as "cp1252".
    drop_nonpositive : bool
        Whether to leave out zeros and negative values.
    keep_aggregates : bool
        Whether to keep rows such as World and Total.
    keep_negative : bool
        Whether negative values are debts. They are often codes, so by default they are an error.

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
    if isinstance(where, dict):
        raise ValueError('where takes conditions as text, such as ["region=south,west"].')
    options = Options(
        path=path,
        column=as_name(column),
        by=as_name(by),
        where=list(map(as_condition, as_list(where))),
        year=None if year is None else as_count(year, "--year", 0),
        latest=latest,
        missing=list(dict.fromkeys(map(as_cell, as_list(missing)))),
        count=as_name(count),
        weight=as_name(weight),
        size=as_name(size),
        equivalence=as_power_or_name(equivalence),
        strata=as_name(strata),
        cluster=as_name(cluster),
        replicates=as_name(replicates),
        replicate_scale=replicate_scale,
        sheet=as_name(sheet),
        decimal=as_name(decimal),
        encoding=as_name(encoding),
        drop_nonpositive=drop_nonpositive,
        keep_aggregates=keep_aggregates,
        keep_negative=keep_negative,
    )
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
