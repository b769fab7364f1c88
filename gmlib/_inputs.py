"""The input rules, in one place. Nothing is dropped, clipped or replaced."""

from collections.abc import Hashable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gmlib._shared import Array, Integers, Mask, SignError, counted

Rng: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# Beyond this ratio, the largest value over the smallest leaves the range of a float.
MAX_SPREAD = 1e250


class Signs(NamedTuple):
    """The advice that goes with refusing zeros, and negative values. Without any, they are kept."""

    zeros: str = ""
    debts: str = ""


class Bounds(NamedTuple):
    """The two ends of a range."""

    low: float
    high: float


class WeightedSample(NamedTuple):
    """Incomes, each with its weight."""

    values: Array
    weights: Array


Weighted: TypeAlias = dict[Hashable, WeightedSample]  # by group

NO_DEBTS = Signs(debts="This needs incomes of 0 or more: keep x[x >= 0], and say so.")


def _fault(bad: Mask, values: NDArray[Any], name: str, noun: str) -> str:
    first = tuple(int(i) for i in np.unravel_index(np.argmax(bad), bad.shape))
    value = values[first]
    shown = repr(str(value)[:40]) if isinstance(value, str) else value
    place = f" at position {first[0] if len(first) == 1 else first}" if first else ""
    return f"{name} has {counted(int(bad.sum()), noun)}; the first is {shown}{place}."


def refuse(bad: Mask, values: NDArray[Any], name: str, noun: str, way_out: str) -> None:
    """Raise if any value is bad, giving the count, the first position and the way out."""
    if bad.any():
        raise ValueError(f"{_fault(bad, values, name, noun)} {way_out}")


def as_floats(values: ArrayLike, name: str) -> Array:
    """Convert to floats. Missing values become NaN; text, dates and booleans are errors."""
    try:
        raw = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths. Pass one at a time.") from None
    if raw.dtype.kind not in "iuf":
        raw = np.asarray(values, dtype=object) if raw.dtype.kind in "US" else raw
        missing = np.asarray(pd.isna(raw))
        is_number = np.vectorize(
            lambda v: isinstance(v, Real | Decimal) and not isinstance(v, bool), otypes=[bool]
        )
        numeric = is_number(raw) if raw.dtype.kind == "O" else np.zeros(raw.shape, dtype=bool)
        way_out = "Pass a list or array of numbers; pandas.to_numeric converts text."
        refuse(~numeric & ~missing, raw, name, "non-numeric value", way_out)
        raw = np.where(missing, np.nan, raw.astype(object))
    floats = np.asarray(raw, dtype=np.float64)
    return np.where(values.mask, np.nan, floats) if np.ma.isMA(values) else floats


def as_samples(
    x: ArrayLike,
    axis: int | None = None,
    *,
    signs: Signs = NO_DEBTS,
    fitting: bool = False,
    least: int = 2,
) -> Array:
    """Validate incomes, and return them with each sample along the last axis.

    `fitting` says that fits or integrals will follow, which need a range that floats can hold.
    """
    values = as_floats(x, "The sample")
    if axis is None:
        if sum(length != 1 for length in values.shape) > 1:
            raise ValueError(
                f"The sample has shape {values.shape}, which is not one row or column. "
                "Pass one sample, or give axis= where the function takes many at once."
            )
        values = values.ravel()
        axis = 0
    elif not isinstance(axis, Integral) or not -values.ndim <= axis < values.ndim:
        raise ValueError(f"axis={axis!r} does not exist in an array of shape {values.shape}.")

    # Two passes clear most samples, so that the other checks need not look at them.
    lowest = values.min(initial=np.inf)
    highest = values.max(initial=0)
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        way_out = "Remove or fill in every NaN."
        refuse(np.isnan(values), values, "The sample", "missing value", way_out)
        refuse(np.isinf(values), values, "The sample", "infinite value", "Remove or mend it.")
    if signs.debts and lowest < 0:
        raise SignError(_fault(values < 0, values, "The sample", "negative value"), signs.debts)
    if signs.zeros and lowest <= 0 and (values == 0).any():
        raise SignError(_fault(values == 0, values, "The sample", "zero"), signs.zeros)

    samples = np.moveaxis(values, axis, -1)
    if samples.shape[-1] < least or samples.size == 0:
        found = counted(min(samples.shape[-1], samples.size), "value")
        raise ValueError(f"The sample has {found}. Give at least {least}.")
    if lowest < 0 and (samples.sum(axis=-1) <= 0).any():
        raise ValueError(
            "The negative values outweigh the others, so the mean is not positive and no index is "
            "defined. Leave them out, and say so."
        )
    if lowest == 0 and not samples.any(axis=-1).all():
        raise ValueError(
            "Every value of a sample is zero, so it has no shares to compare. "
            "Give at least one positive value."
        )
    if fitting and highest / MAX_SPREAD > lowest:
        smallest = samples.min(axis=-1, where=samples > 0, initial=np.inf)
        if (samples.max(axis=-1) / MAX_SPREAD > smallest).any():
            raise ValueError(
                f"The largest value is over {MAX_SPREAD:g} times the smallest, which is beyond "
                "floating point. Remove the values that stand for zero."
            )
    return samples


def labels_of(thing: object) -> "pd.Index[Any] | None":
    """Return the labels of the entries of a Series, a DataFrame or a dict."""
    if isinstance(thing, pd.DataFrame) and len(thing) == 1:
        return thing.columns
    if isinstance(thing, pd.Series | pd.DataFrame):
        return thing.index
    return pd.Index(list(thing)) if isinstance(thing, Mapping) else None


def same_labels(**things: object) -> None:
    """Refuse things that would be paired by position against their labels.

    This is the one rule for `x` and all that goes with it.
    """
    labelled = {name: found for name in things if (found := labels_of(things[name])) is not None}
    for name, labels in labelled.items():
        first = next(iter(labelled))
        reference = labelled[first]
        # A dict's keys may stand for the positions of a plain list.
        by_position = isinstance(things[name], Mapping) and "x" not in labelled
        if by_position and set(labels) == set(range(len(labels))):
            first = "x"
            reference = pd.RangeIndex(len(labels))
        if len(labels) == len(reference) and not labels.equals(reference):
            raise ValueError(
                f"{first} and {name} have different indexes. Put them in one order by label, as "
                f"with {name}.loc[{first}.index], or pair them by position with .to_numpy()."
            )


def as_column(thing: Any, name: str, noun: str, length: int | None) -> "pd.Series[Any]":
    """Return something that goes with `x`, such as its groups, as one entry for each value."""
    if getattr(thing, "ndim", 1) == 2 and 1 in thing.shape:
        thing = np.ravel(thing)
    if not pd.api.types.is_list_like(thing, allow_sets=False) or getattr(thing, "ndim", 1) != 1:
        raise ValueError(f"{name} must be a list or one column, with a {noun} for each value.")
    column = pd.Series(list(thing.values()) if isinstance(thing, Mapping) else thing)
    if length is not None and len(column) != length:
        raise ValueError(
            f"There are {length:,} values and {counted(len(column), noun)}. "
            f"Give one {noun} for each value."
        )
    return column


def as_codes(thing: Any, name: str, noun: str, length: int | None) -> tuple[Integers, list[Any]]:
    """Validate a label for each value. Returns a code for each, and the labels in their order."""
    labels = as_column(thing, name, noun, length)
    if (missing := labels.isna().to_numpy()).any():
        way_out = "Label those values, or remove them."
        refuse(missing, labels.to_numpy(), name, "missing label", way_out)
    codes, names = pd.factorize(labels, sort=True)
    return codes, names.tolist()


def as_weights(weights: Any, name: str = "weights", length: int | None = None) -> Array:
    """Validate one weight for each value."""
    values = as_floats(as_column(weights, name, "weight", length), name)
    way_out = "A weight is a finite number of 0 or more; 0 leaves its value out."
    refuse(np.isnan(values), values, name, "missing weight", way_out)
    refuse(np.isinf(values), values, name, "infinite weight", way_out)
    refuse(values < 0, values, name, "negative weight", way_out)
    if not values.any():
        raise ValueError(f"Every entry of {name} is 0. Give some values a positive weight.")
    return values


def as_weighted(
    x: ArrayLike, weights: ArrayLike | None, axis: int | None = None, signs: Signs = NO_DEBTS
) -> tuple[Array, Array]:
    """Validate incomes and their weights, scaled to at most 1. Those of weight 0 are left out."""
    if weights is None:
        samples = as_samples(x, axis, signs=signs)
        return samples, np.ones(samples.shape[-1])
    values = as_floats(x, "The sample")
    if not (isinstance(axis, Integral) and -values.ndim <= axis < values.ndim):
        w = as_weights(weights, length=values.size)
        used = w.reshape(values.shape) > 0
    else:
        w = as_weights(weights, length=values.shape[axis])
        other_axes = np.delete(np.arange(values.ndim), axis)
        used = np.expand_dims(w > 0, tuple(other_axes))
    along_rows = isinstance(x, pd.DataFrame) and axis in (1, -1)
    same_labels(x=np.transpose(x) if along_rows else x, weights=weights)

    # A value that is left out may be anything. A stand-in keeps the others' positions in errors.
    filled = np.where(used, values, 1)
    as_samples(filled if signs.debts else np.abs(filled), axis, signs=signs)
    samples = filled.ravel() if axis is None else np.moveaxis(filled, axis, -1)
    kept = samples[..., w > 0]
    scaled = w[w > 0] / w.max()
    as_samples(kept * scaled, -1, signs=Signs())  # the weighted mean must be positive
    return kept, scaled


def as_sizes(n: ArrayLike, name: str = "n") -> Integers:
    """Validate sample sizes."""
    sizes = as_floats(n, name)
    good = (sizes >= 2) & (sizes <= 1e15) & (sizes == np.floor(sizes))
    refuse(~good, sizes, name, "impossible sample size", "Give whole numbers from 2 to 1e15.")
    return sizes.astype(np.int64)


def as_generator(rng: Rng) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"The seed must be a whole number of at least 0 or a NumPy Generator, not {rng!r}."
        ) from None


def group_positions(x: ArrayLike, groups: Any) -> dict[Hashable, Integers]:
    """Return where the values of each group are, in the order of the labels."""
    if groups is None:
        return {None: np.arange(np.size(x))}
    codes, names = as_codes(groups, "groups", "group label", np.size(x))
    same_labels(x=x, groups=groups)
    parts = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(names, parts, strict=True))


def split_by_group(x: ArrayLike, groups: Any, signs: Signs, least: int = 2) -> dict[Any, Array]:
    """Return the values of each group. Without groups there is one, called None."""
    values = as_samples(x, signs=signs, fitting=True, least=least if groups is None else 1)
    return {label: values[rows] for label, rows in group_positions(x, groups).items()}


def equally_weighted(samples: Mapping[Hashable, Array]) -> Weighted:
    """Sort the values, and give each a weight of 1."""
    return {label: WeightedSample(np.sort(x), np.ones(len(x))) for label, x in samples.items()}


def require_groups(groups: Any) -> Any:
    """Refuse None, which elsewhere stands for one group."""
    if groups is None:
        raise ValueError("groups must be a list or one column, with a group label for each value.")
    return groups


class SameSize(NamedTuple):
    """The samples of one size."""

    places: list[int]  # in the list of all the samples
    rows: Array


def by_size(samples: list[Array]) -> list[SameSize]:
    """Gather the samples of each size as the rows of one array."""
    places: dict[int, list[int]] = {}
    for place, sample in enumerate(samples):
        places.setdefault(len(sample), []).append(place)
    return [SameSize(some, np.array([samples[k] for k in some])) for some in places.values()]


def unwrap(values: NDArray[Any]) -> Any:
    """Return a Python scalar for a single value, and the array otherwise."""
    return np.asarray(values).item() if np.ndim(values) == 0 else values


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Return a copy that cannot be changed."""
    copy = np.array(values)
    copy.flags.writeable = False
    return copy
