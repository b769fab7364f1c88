"""The g of `Index.from_ranks`: checked, searched for corners, and kept as it was when given."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gmlib._populations.distortions import Formula
from gmlib._shared import Array, Integers, Mask

_CELLS = 2**16  # of the grid on which g is examined. A narrower feature may be missed
_MOST_KINKS = 100
_NEAR_AN_END = 2.0 ** -np.array([53, 40])


@dataclass(frozen=True, eq=False)
class _Checked:
    """A user's g, which takes arrays and returns finite numbers, or else says what is wrong."""

    g: Callable[[Any], Any]
    name: str

    def refusal(self, fault: str) -> ValueError:
        return ValueError(f"The g of the index {self.name!r} {fault}.")

    def unchecked(self, s: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = self.g(s.copy())
            except Exception:  # as it will if it uses `min`, `if` or `math`
                values = None
            if np.shape(values) != s.shape:
                values = [self.g(one) for one in s]
        if np.shape(values) != s.shape or np.asarray(values).dtype.kind not in "biuf":
            raise TypeError("it must return one real number for each s")
        return np.asarray(values, dtype=float)

    def __call__(self, s: Array) -> Array:
        try:
            values = self.unchecked(s)
        except Exception as error:
            fault = f"failed: {error}. Mend it, so that it works for every s between 0 and 1"
            raise self.refusal(fault) from error
        if (bad := ~np.isfinite(values)).any():
            raise self.refusal(
                f"is {values[bad][0]} at s = {s[bad][0]:g}. It must be finite between 0 and 1"
            )
        return values


def _jump_at(g: _Checked, s: float) -> ValueError:
    return g.refusal(
        f"jumps at s = {s:.6g}, and only a continuous g has an exact bias here. Write the index "
        "as a function of the sample, and give that to Index.from_function"
    )


def _check_end(g: _Checked, end: float, size: float) -> None:
    """Refuse a g that is not 0 at an end. Where it fails there, as s log s does, take its limit."""
    nearer, near = g(np.abs(end - _NEAR_AN_END))
    try:
        [value] = g.unchecked(np.array([end]))
    except (ValueError, ArithmeticError):
        value = np.nan
    if np.isnan(value):
        value = 0 if abs(nearer) < 1e-6 else nearer
    if abs(value) > 1e-12 * size:
        raise g.refusal(
            f"must be 0 at both ends, and g({end:g}) is {value:g}. Subtract the straight line "
            "through its ends, or use Index.from_function"
        )
    if abs(nearer) > max(1e-6 * size, 0.99 * abs(near)):
        raise _jump_at(g, end)


def _stretches(marked: Mask) -> tuple[Integers, Integers]:
    """Return the first and the last place of each run of marks."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return edges[::2], edges[1::2] - 1


def _too_rough(g: _Checked) -> ValueError:
    return g.refusal(
        "is too rough to integrate: it has many corners, or a feature narrower than about 0.001. "
        "Smooth it, or use Index.from_function"
    )


def _narrowed(g: _Checked, low: Array, high: Array, halvings: int) -> Array:
    """Halve some brackets towards where g is furthest from straight. Returns (bracket, end)."""
    for _ in range(halvings):
        s = np.linspace(low, high, 5, axis=-1)
        bend = np.abs(np.diff(g(s.ravel()).reshape(s.shape), 2)).argmax(axis=1)
        low, high = np.take_along_axis(s, bend[:, None] + [0, 2], axis=1).T
    return np.column_stack([low, high])


def _kinks(g: _Checked, s: Array, values: Array) -> Array:
    """Return where g has a corner, given its values on the grid. A jump is refused."""
    size = np.abs(values).max()
    # Where g is smooth, its fourth differences change slowly, or are lost in rounding.
    roughness = np.abs(np.diff(values, 4))
    around = np.lib.stride_tricks.sliding_window_view(np.pad(roughness, 16, "edge"), 33)
    stands_out = roughness > np.maximum(1e-11 * size, 100 * np.median(around, axis=1))
    first, last = _stretches(np.convolve(stands_out, np.ones(5)) > 0)
    if not first.size:
        return np.empty(0)

    brackets = _narrowed(g, s[first], s[last], 36)
    steps = np.diff(g(brackets.ravel()).reshape(-1, 2)).ravel()
    if (jumps := np.abs(steps) > 1e-7 * size).any():
        raise _jump_at(g, brackets[jumps][0, 0])
    if len(first) > _MOST_KINKS or (last - first > 8).any():  # a stretch holds several corners
        raise _too_rough(g)
    return np.asarray(brackets.mean(axis=1))


@dataclass(frozen=True)
class UsersFormula(Formula):
    """A g that may read a variable which changes later. Its interpolant then stands in for it."""

    _kinks: Array = field(compare=False)
    _marks: Array = field(compare=False)  # the values of s at which a change would show
    _at_marks: Array = field(compare=False)

    @classmethod
    def of(cls, g: Callable[[Any], Any], name: str) -> "UsersFormula":
        """Check a user's g, or say what is wrong with it."""
        checked = _Checked(g, name)
        s = np.arange(1, _CELLS) / _CELLS
        values = checked(s)
        for end in (0.0, 1.0):
            _check_end(checked, end, np.abs(values).max())
        kinks = _kinks(checked, s, values)
        for _ in range(3):
            marks = np.concatenate([s[2000::4000], kinks, s[[np.abs(values).argmax()]]])
            formula = cls(checked, kinks, marks, checked(marks))
            # This builds the interpolant now, from g as it is. Its nodes may straddle a bump.
            missed = np.abs(formula._interpolant(s) - values) > 1e-5 * np.abs(values).max()
            if not missed.any():
                return formula
            kinks = np.union1d(kinks, s[np.concatenate(_stretches(missed))])
        raise _too_rough(checked)

    @property
    def kinks(self) -> Array:
        return self._kinks

    def __call__(self, s: Array) -> Array:
        if np.allclose(self.function(self._marks), self._at_marks, rtol=1e-13, atol=0):
            return super().__call__(s)
        return self._interpolant(s)
