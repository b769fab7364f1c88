"""What a correction method must supply. `gmlib.Method` is the user's object over it."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import ClassVar

from gmlib._correction.result import Results, SampleResult
from gmlib._indices.functional import Functional, Takes, signs_for
from gmlib._inputs import Signs, Weighted
from gmlib._shared import Array


@dataclass(frozen=True)
class Corrector(ABC):
    """A way to estimate the bias of some indices. A subclass may add fields for its options."""

    indices: tuple[Functional, ...]

    name: ClassVar[str]
    least: ClassVar[int] = 2  # the smallest sample that it can correct
    takes: ClassVar[Takes] = "nonnegative"
    # A survey never calls `correct`. Its indices get the design's jackknife, or stay `uncorrected`.
    allows_designs: ClassVar[bool] = False
    needs_groups: ClassVar[bool] = False
    is_users: ClassVar[bool] = False  # then it gets values in their order, and may give intervals
    extra_columns: ClassVar[tuple[str, ...]] = ()

    @property
    def takes_batches(self) -> bool:
        """Whether it corrects many samples in one step."""
        return True

    @property
    @abstractmethod
    def description(self) -> str:
        """What completes "corrected with", such as "the jackknife"."""

    @abstractmethod
    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        """Correct independent samples, sorted unless `is_users`. A `level` adds intervals."""

    @property
    def uncorrected(self) -> tuple[Functional, ...]:
        """Those of the indices that it leaves as they are, since it would not help."""
        return ()

    def notes(self, samples: Mapping[Hashable, Array], parts: Results) -> list[str]:
        """Return what must be said of the results as a whole."""
        return []

    def review(self, parts: Results, samples: Weighted) -> None:  # noqa: B027
        """Mend or annotate the results of samples that the method does not suit."""

    @property
    def signs(self) -> Signs:
        """The advice for zeros and negative values, where the indices or the method refuse them."""
        signs = signs_for(self.indices)
        advice = f"The method {self.name!r} cannot take such values. Use the method 'jackknife'."
        if self.takes == "positive" and not signs.zeros:
            signs = signs._replace(zeros=advice)
        if self.takes != "any" and not signs.debts:
            signs = signs._replace(debts=advice)
        return signs
