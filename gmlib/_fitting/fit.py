"""`fit` and its result."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gmlib._fitting.search import MAX_UNBINNED, Fitted, search
from gmlib._inputs import Signs, as_samples, read_only, unwrap
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.mixture import GammaMixture
from gmlib._shared import Array, HasNotes, Mask, Note, as_count, as_notes, counted
from gmlib._work import tracked

MAX_COMPONENTS = 10
_ONLY_POSITIVE = "A gamma has only positive values: fit x[x > 0], and say so."


@dataclass(frozen=True, eq=False)
class Fit(HasNotes):
    """A fitted gamma mixture, as `fit` returns it.

    After `fit(..., axis=)`, the mixture is a batch, and each number is an array.

    Parameters
    ----------
    mixture : GammaMixture
        Its components are in order of their means.
    loglik : float
        The log-likelihood.
    aic : float
        Akaike's information criterion. Lower is better.
    bic : float
        The Bayesian information criterion.
    converged : bool
        Whether the iterations reached a maximum.
    notes : tuple of str
        Sentences that you should read. One whose `kind` is "warning" doubts the result.

    Examples
    --------
    >>> round(fit([1, 2, 3, 4, 10], components=1).mixture.mean(), 6)
    4.0
    """

    mixture: GammaMixture
    loglik: Any
    aic: Any
    bic: Any
    converged: Any
    notes: tuple[Note, ...]

    def misfit(self, x: ArrayLike, tests: int = 1) -> float:
        """Measure how badly one fit describes its data.

        Parameters
        ----------
        x : array_like
            The incomes that it was fitted to.
        tests : int
            The number of fits that are judged together.

        Returns
        -------
        float
            The Kolmogorov-Smirnov distance, if that is over 0.05 and past about the 1% level of
            Lilliefors's test for a fitted gamma, and else 0. More components lower the true level.

        Examples
        --------
        >>> x = [1, 1.1, 9, 9.1] * 50
        >>> round(fit(x, components=1).misfit(x), 2)
        0.34
        """
        values = np.sort(as_samples(x))
        n = len(values)
        ranks = np.arange(0, n, 1 + n // 2000)  # which find the distance to 0.001
        fitted = self.mixture.cdf(values[ranks])
        distance = float(np.maximum(fitted - ranks / n, (ranks + 1) / n - fitted).max())
        by_chance = np.sqrt((1.1**2 + np.log(tests) / 4) / n)
        return distance if distance > max(0.05, by_chance) else 0.0


def as_components(components: object) -> int:
    """Validate a number of components."""
    count = as_count(components, "components", 1)
    if count > MAX_COMPONENTS:
        raise ValueError(
            f"{count} components is over the limit of {MAX_COMPONENTS}. Ask for fewer."
        )
    return count


def fit_rows(
    batches: list[Array], components: int, common_rate: bool, rough: bool = False
) -> list[Fitted]:
    """Fit batches of sorted samples, each given as (sample, value).

    A step costs little more for many samples than for one, so batches of like sizes share their
    steps, in blocks that bound the memory. `rough` is for resamples, which need less accuracy.
    """
    most = 4000 // components**2
    filled = Counter[int]()
    # For each block: its batches, and their samples' places among all the samples.
    members = defaultdict(list)
    places = defaultdict(list)
    ends = np.cumsum([len(rows) for rows in batches])
    for rows, end in zip(batches, ends, strict=True):
        n = rows.shape[1]
        # Sizes within a factor of four share a block, with padding.
        kind = n if n > MAX_UNBINNED else n.bit_length() // 2
        room = max(1, min(most, 2**21 // max(n, MAX_UNBINNED)))
        numbers = (filled[kind] + np.arange(len(rows))) // room
        filled[kind] += len(rows)
        for number in np.unique(numbers):
            members[kind, number].append(rows[numbers == number])
            places[kind, number].append(np.arange(end - len(rows), end)[numbers == number])

    fits = []
    for block in tracked(members.values(), "block"):
        fits.append(search(list(map(ListMoments, block)), components, common_rate, rough))
    fitted = Fitted.joined(fits)
    order = np.argsort(np.concatenate([some for block in places.values() for some in block]))
    return [fitted.take(some) for some in np.split(order, ends[:-1])]


def _notes_on(fitted: Fitted, asked: int, *, is_batch: bool) -> list[str]:
    """Say what is unusual in some fits, and for a batch in how many."""
    notes = []

    def note(sentence: str, where: Mask) -> None:
        if where.any():
            count = f" ({where.sum():,} of {counted(where.size, 'sample')})" if is_batch else ""
            notes.append(f"{sentence}{count}.")

    too_few = fitted.components < asked
    fewer = "fewer" if is_batch else counted(int(fitted.components[0]), "component")
    note(
        f"Fitted {fewer} instead of {asked}: a fit needs more distinct values than components",
        too_few,
    )
    if len(fitted.shapes) > 1:  # a spare component is a copy of the first
        same_shape = fitted.shapes[0] == fitted.shapes[1]
        same_rate = (fitted.log_rates[:1] == fitted.log_rates[:2]).all(axis=0)
        note(
            "Fewer components fit as well, so two of the fitted ones are the same",
            same_shape & same_rate & ~too_few,
        )
    note(
        "A component has narrowed to the cap on the shapes, which is a sign of ties or of too few "
        "values for distinct rates",
        fitted.capped,
    )
    note("The fit did not converge; try fewer components", ~fitted.converged)
    return notes


def describe(fitted: Fitted, batch: tuple[int, ...], n: int, asked: int) -> Fit:
    """Turn the arrays of a search into a `Fit` for a batch of the given shape."""

    def for_each_component(values: Array) -> Array:
        return values.T.reshape(*batch, -1)

    def for_each_sample(values: NDArray[Any]) -> Any:
        return unwrap(read_only(values.reshape(batch)))

    mixture = GammaMixture(
        weights=for_each_component(np.exp(fitted.log_weights)),
        shapes=for_each_component(fitted.shapes),
        rates=for_each_component(np.exp(fitted.log_rates)),
    )
    common_rate = len(fitted.log_rates) == 1
    parameters = 2 * fitted.components if common_rate else 3 * fitted.components - 1
    return Fit(
        mixture,
        loglik=for_each_sample(fitted.loglik),
        aic=for_each_sample(2 * parameters - 2 * fitted.loglik),
        bic=for_each_sample(np.log(n) * parameters - 2 * fitted.loglik),
        converged=for_each_sample(fitted.converged),
        notes=as_notes(_notes_on(fitted, asked, is_batch=bool(batch))),
    )


def fit(
    x: ArrayLike, components: int = 2, *, common_rate: bool = True, axis: int | None = None
) -> Fit:
    """Fit a gamma mixture by maximum likelihood, from several starts.

    Parameters
    ----------
    x : array_like
        Positive incomes.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    axis : int, optional
        The axis along which each of many samples lies.

    Returns
    -------
    Fit
        The mixture, with its likelihood and notes.

    Notes
    -----
    The weights and shapes do not depend on the unit of `x`, and the likelihood is never below
    that of a fit with fewer components. With distinct rates the likelihood has no maximum, so
    shapes are capped at 1000, or at 10 times the largest shape of the common-rate fits if that is
    more.

    Examples
    --------
    >>> result = fit([0.3, 0.5, 0.8, 1, 1.2, 1.5, 6, 7, 8, 9, 10, 12])
    >>> result.mixture.shapes.round(2), round(result.loglik, 4)
    (array([ 2.78, 25.6 ]), -24.2086)
    """
    components = as_components(components)
    signs = Signs(zeros=_ONLY_POSITIVE, debts=_ONLY_POSITIVE)
    samples = np.sort(as_samples(x, axis, signs=signs, fitting=True))
    *batch, n = samples.shape
    rows = samples.reshape(-1, n)
    constant = np.flatnonzero(rows[:, 0] == rows[:, -1])
    if constant.size:
        which = f" in {counted(constant.size, 'sample')}, first in number {constant[0]}"
        raise ValueError(
            f"All values are equal{which if batch else ''}, so no gamma fits them. "
            "Every index of such a sample is 0."
        )
    [fitted] = fit_rows([rows], components, common_rate)
    return describe(fitted if batch else fitted.only(0), tuple(batch), n, components)
