"""A survey's columns as a design, of which the chosen rows are a domain."""

from fnmatch import fnmatchcase

import numpy as np

from gmapp.files.cells import is_missing, key
from gmapp.files.formats.source import MAX_ROWS
from gmapp.files.options import Options
from gmapp.files.rows import amounts
from gmapp.files.table import numbers
from gmapp.files.table.columns import Table
from gmapp.files.table.layout import Rows
from gmlib import Design
from gmlib._shared import Array, Integers, Mask, counted, listed


def replicate_columns(table: Table, options: Options) -> list[str]:
    """Return the columns that --replicates matches, which never include the main weight."""
    if options.replicates is None:
        return []
    others = [name for name in table.names if key(name) != key(options.weight or "")]
    names = [name for name in others if fnmatchcase(name.casefold(), options.replicates.casefold())]
    if len(names) < 2:
        raise ValueError(
            f"--replicates {options.replicates!r} matches {counted(len(names), 'column')}. Give a "
            f"pattern such as 'rep[0-9]*', in quotes. The columns are {listed(table.names)}."
        )
    return names


def without_zero_weights(rows: Rows) -> Rows:
    """Leave out the rows of weight 0, whatever their incomes are."""
    if not (name := rows.role("--weight")):
        return rows
    zero = amounts.numbers_or_nan(rows, name) == 0
    if zero.any():
        rows.notes.append(f"Left out {counted(int(zero.sum()), 'row')} of weight 0.")
    return rows.kept(~zero)


def _labels(rows: Rows, name: str) -> tuple[Integers, Mask]:
    """Return a code for each row's label, and where there is none."""
    labels = rows.labels(name, labelled=False)
    blank = np.array(list(map(is_missing, labels.categories)), bool)
    return labels.codes.astype(np.int64), blank[labels.codes]


def _as_domain(all_rows: Rows, rows: Rows, repeats: Integers | None, w: Array | None) -> Design:
    """Return the design of the chosen rows, with the strata and clusters of the whole file."""
    # A column for each year repeats the rows.
    all_rows = all_rows.kept(~all_rows.frame.index.duplicated())
    positions = all_rows.frame.index.get_indexer(rows.frame.index)
    known = np.full(len(all_rows.frame), True)
    units = {}
    for option, keyword in [("--strata", "strata"), ("--cluster", "clusters")]:
        if name := rows.role(option):
            units[keyword], blank = _labels(all_rows, name)
            advice = f"{option} needs a label in every row. Mend each, or use --where."
            numbers.refuse(rows.frame[name], blank[positions], name, "no label", advice)
            known &= ~blank
    copies = known.astype(np.int64)
    if repeats is not None:
        counts = np.nan_to_num(amounts.numbers_or_nan(all_rows, rows.roles["--count"][0]), nan=1)
        limit = MAX_ROWS // len(counts) if counts.sum() > MAX_ROWS else None
        copies *= np.clip(counts, 0, limit).astype(np.int64)
        copies[positions] = repeats
    units.setdefault("strata", np.zeros(len(known), dtype=np.int64))
    places = (np.cumsum(copies) - copies)[positions]
    if repeats is not None:
        offsets = places - np.cumsum(repeats) + repeats
        places = np.repeat(offsets, repeats) + np.arange(repeats.sum())
    weights = None if w is None else np.bincount(places, w, minlength=copies.sum())
    whole = {keyword: np.repeat(codes, copies) for keyword, codes in units.items()}
    return Design(weights=weights, **whole).subset(places)


def _nonzero(rows: Rows, name: str, what: str, decimal: str | None) -> Array:
    values = amounts.amounts(rows, name, decimal)
    numbers.refuse(rows.frame[name], values == 0, name, what, "Mend each, or use --where.")
    return values


def equivalised(rows: Rows, options: Options) -> tuple[Array, Array]:
    """Return each income divided by its household's scale, and the household's size."""
    sizes = np.ones(len(rows.frame))
    name = rows.role("--size")
    scale = rows.role("--equivalence")
    if name:
        sizes = _nonzero(rows, name, "a size of 0", options.decimal)
    if scale:
        counting = f"multiplied its weight by {name!r}" if name else "counted each row once"
        rows.notes.append(f"Divided each income by {scale!r}, and {counting}.")
        return rows.values / _nonzero(rows, scale, "a scale of 0", options.decimal), sizes
    if name:
        rows.notes.append(
            f"Divided each income by {name!r} to the power {options.equivalence:g}, and "
            "multiplied its weight by that size, so the indices describe people."
        )
    return rows.values / sizes ** float(options.equivalence), sizes


def design_of(
    all_rows: Rows, rows: Rows, size: Array, repeats: Integers | None, options: Options
) -> Design | None:
    """Return the design, if any option asks for one."""
    if not rows.role("--weight", "--size", "--strata", "--cluster"):
        return None
    name = rows.role("--weight")
    weights = size * amounts.amounts(rows, name, options.decimal) if name else size
    weights = np.repeat(weights, 1 if repeats is None else repeats)
    if names := rows.roles.get("--replicates"):
        table = [amounts.amounts(rows, n, options.decimal, signed=True) * size for n in names]
        replicates = np.array(table).T if repeats is None else np.repeat(table, repeats, axis=1).T
        return Design(weights=weights, replicates=replicates, scale=options.replicate_scale)
    return _as_domain(all_rows, rows, repeats, weights if options.weight or options.size else None)
