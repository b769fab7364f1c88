"""Where a sample cannot bound an index, its interval runs to the edge of the index's range.

That happens only on the side of more inequality, which a sample may have missed altogether.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gmlib._indices.functional import Functional
from gmlib._inputs import WeightedSample
from gmlib._sampling.traits import Traits, traits_of
from gmlib._shared import Array, Mask


class OpenEnds(NamedTuple):
    """The rule for some indices."""

    indices: Sequence[Functional]
    traits: Sequence[Traits]

    @classmethod
    def of(cls, indices: Sequence[Functional]) -> "OpenEnds":
        """Return it for these."""
        return cls(indices, [traits_of(index) for index in indices])

    def too_few(self, sample: WeightedSample) -> Mask:
        """Mark the indices that need more values than the sample's effective size."""
        w = sample.weights / sample.weights.max()
        return np.array([traits.least > w.sum() ** 2 / (w @ w) + 1e-6 for traits in self.traits])

    def applied(self, sample: WeightedSample, ends: Array, *, is_heavy: bool) -> Array:
        """Return intervals, given as (end, index), with the ends open that must be."""
        is_constant = np.ptp(sample.values) == 0
        opened = np.array(ends)
        for k in np.flatnonzero(self.too_few(sample) | is_heavy | is_constant).tolist():
            end = int(self.traits[k].direction > 0)
            if not np.isnan(opened[end, k]):
                opened[end, k] = self.indices[k].range(debts=sample.values.min() < 0)[end]
        return opened

    def _sentence(self, k: int, subject: str, why: str) -> str:
        side, end = ("above", "upper") if self.traits[k].direction > 0 else ("below", "lower")
        return (
            f"{subject} cannot bound {self.indices[k].label} from {side}, since it rests on {why}. "
            f"The {end} end of its interval is the edge of its range."
        )

    def on_sample(self, sample: WeightedSample) -> list[str]:
        """Explain the ends that another sample might close."""
        if np.ptp(sample.values) == 0:
            return ["Equal values rule out no degree of inequality, so the intervals are open."]
        return [
            self._sentence(k, f"Fewer than {least:,.0f} values", "a narrow tail")
            for k in np.flatnonzero(self.too_few(sample)).tolist()
            if (least := self.traits[k].least) < np.inf
        ]

    def on_every_sample(self) -> list[str]:
        """Explain the ends that are always open."""
        return [
            self._sentence(k, "A sample", "the few most extreme incomes")
            for k, traits in enumerate(self.traits)
            if traits.least == np.inf
        ]
