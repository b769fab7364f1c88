"""A study of your own: its populations, its cluster, and its results for a reader."""

import ast
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

import joblib
import numpy as np
import pandas as pd

import gmlib as gm
from gmapp.book.formatting import with_error
from gmlib._shared import quoted, suggest

_PATIENCE = 10  # seconds, for a cluster to answer
_MEASURES = {"bias": "bias", "mse": "MSE", "mse_ratio": "MSE ratio", "coverage": "coverage"}


def distribution(text: str) -> Any:
    """Return the SciPy distribution that a text such as "burr12(2.8, 1.7)" names.

    Parameters
    ----------
    text : str
        A continuous family of `scipy.stats`, with plain numbers for its arguments.

    Returns
    -------
    frozen distribution
        One that can be a population of incomes. Any other raises ValueError.

    Examples
    --------
    >>> float(distribution("gamma(2, scale=10)").mean())
    20.0
    """
    from scipy import stats  # slow to import

    try:
        call: Any = ast.parse(text.strip(), mode="eval").body
        family = call.func.id
        arguments = [float(ast.literal_eval(node)) for node in call.args]
        keywords = {node.arg: float(ast.literal_eval(node.value)) for node in call.keywords}
    except (SyntaxError, AttributeError, ValueError, TypeError):
        raise ValueError(
            f"{quoted(text)} is no population. Write a family and its numbers, as in lognorm(0.8)."
        ) from None
    known = [name for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)]
    if family not in known:
        near = suggest(family, known)
        raise ValueError(f"{quoted(family)} is no continuous family of scipy.stats.{near}")
    try:
        frozen = getattr(stats, family)(*arguments, **keywords)
        with warnings.catch_warnings(action="ignore"):  # whatever uses it will warn
            gm.gini.population(frozen)
    except TypeError:
        names = ", ".join(filter(None, [getattr(stats, family).shapes, "loc", "scale"]))
        raise ValueError(f"{quoted(text)} has the wrong arguments. They are {names}.") from None
    except ValueError as error:
        raise ValueError(f"{quoted(text)} cannot be used. {error}") from None
    return frozen


@contextmanager
def cluster(scheduler: str, workers: int = 1) -> Iterator[None]:
    """Run the studies inside a `with` block on a Dask cluster, or else on this machine.

    Parameters
    ----------
    scheduler : str
        The address of a Dask scheduler, such as "tcp://host:8786". If empty, there is none.
    workers : int
        With no scheduler, the number of processes, or -1 for every core.

    Returns
    -------
    context manager
        The results are the same wherever they are worked out.

    Examples
    --------
    >>> import gmlib as gm
    >>> with cluster(""):
    ...     study = gm.simulate({"a": gm.Empirical([1, 2, 6])}, [5], 20)
    """
    if not scheduler:
        with joblib.parallel_config(n_jobs=workers):
            yield
        return
    try:
        from dask.distributed import Client
    except ImportError:
        raise ValueError('A scheduler needs Dask. Install it: pip install ".[dask]".') from None
    try:
        client: Any = Client(scheduler, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError, TypeError):
        raise ValueError(
            f"No Dask scheduler answers at {quoted(scheduler)}. Give the address that "
            "`dask scheduler` printed, such as tcp://host:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise ValueError(f"The cluster has no worker. Run: dask worker {scheduler}") from None
        # Or the work would come back to this machine, or give other numbers.
        found = client.run(version, "gmlib", on_error="return")
        if others := [worker for worker in found if found[worker] != version("gmlib")]:
            raise ValueError(f"Install gmlib {version('gmlib')} on the worker at {others[0]}.")
        with joblib.parallel_config(backend="dask", client=client, n_jobs=-1):
            yield


def in_brackets(values: pd.DataFrame, errors: pd.DataFrame) -> pd.DataFrame:
    """Write simulated figures down to the first digit of their standard errors, which follow them.

    Parameters
    ----------
    values : DataFrame
        The figures.
    errors : DataFrame
        Their standard errors, under the same labels. An exact figure has 0.

    Returns
    -------
    DataFrame
        Text.

    Examples
    --------
    >>> in_brackets(pd.DataFrame([1.784]), pd.DataFrame([0.12])).at[0, 0]
    '1.8 (0.1)'
    """
    written = np.vectorize(with_error, otypes=[object])(values, errors.reindex_like(values))
    return pd.DataFrame(written, values.index, values.columns)


def with_errors(measures: pd.DataFrame) -> pd.DataFrame:
    """Write out a study's main measures, each with its Monte Carlo error in brackets.

    Parameters
    ----------
    measures : DataFrame
        One index's rows of what `performance` returns.

    Returns
    -------
    DataFrame
        Text, with rows by (population, n, estimator). No figure has more digits than its error.

    Examples
    --------
    >>> import gmlib as gm
    >>> runs = gm.replicate({"a": gm.GammaMixture([1], [1])}, [10], indices="gini", rng=0)
    >>> list(with_errors(gm.performance(runs)))
    ['bias', 'MSE', 'MSE ratio']
    """
    rows = measures.set_index(["population", "n", "estimator"])
    shown = pd.DataFrame(index=rows.index)
    for name, heading in _MEASURES.items():
        if name in rows and rows[name].notna().any():
            pairs = rows[[name, f"{name}_se"]].to_numpy(float).tolist()
            shown[heading] = [with_error(*pair) for pair in pairs]
    if rows.failed.any():
        shown["failed"] = rows.failed.map("{:,}".format)
    return shown
