"""Methods that estimate the population, and take the bias that samples from it would have."""

import zlib
from abc import abstractmethod

import numpy as np

from gmlib._correction.independent import Estimates, Independent, subtracted
from gmlib._correction.result import SampleResult
from gmlib._fitting.search import Fitted
from gmlib._indices.functional import Functional
from gmlib._populations.list_moments import ListMoments
from gmlib._populations.mixture import GammaMixture
from gmlib._populations.moments import Moments, Population
from gmlib._populations.quadrature import STUDY
from gmlib._sampling.exact import expectations, truth_of
from gmlib._sampling.monte_carlo import sample_blocks, simulated_biases
from gmlib._shared import Array
from gmlib._work import tracked

MOST_SIMULATED = 2000  # groups
STUDY_DRAWS = 400  # for each sample of a study. Their noise adds about 1/400 to an MSE


def _draws_for(n: int) -> int:
    return int(np.clip(4e6 // n, 200, 20_000))


class Modelled(Independent):
    """The bias is exact where an index has a formula for it, and simulated where it has none."""

    @abstractmethod
    def population(self, x: Array, mixture: GammaMixture | None) -> Population | None:
        """Return the population that a sorted sample suggests, given any fit, if there is one."""

    def mixtures(self, samples: ListMoments, fit: Fitted | None) -> list[GammaMixture | None]:
        """Return the fit to each sample of a batch, if it has one."""
        return [None] * len(samples.values)

    @property
    def _simulated(self) -> dict[int, Functional]:
        """The indices whose bias must be simulated, by their places."""
        return {k: index for k, index in enumerate(self.indices) if not index.has_exact_bias}

    def exact_bias(self, populations: Moments, n: int, digits: int) -> Array:
        """Return the biases as (index, population), with 0 for those that must be simulated."""
        bias = np.zeros((len(self.indices), populations.log_mean.size))
        if places := [k for k in range(len(self.indices)) if k not in self._simulated]:
            indices = [self.indices[k] for k in places]
            truth = np.array([index.true_value(populations) for index in indices])
            with np.errstate(invalid="ignore"):  # an infinite index has no bias
                bias[places] = expectations(indices, populations, n, digits) - truth
        return bias

    def correct(self, samples: list[Array], level: float | None, seed: int) -> list[SampleResult]:
        if self._simulated and len(samples) > MOST_SIMULATED:
            labels = ", ".join(index.label for index in self._simulated.values())
            raise ValueError(
                f"The bias of {labels} must be simulated for each of {len(samples):,} groups, and "
                f"the limit is {MOST_SIMULATED:,}. Use the method 'jackknife'."
            )
        parts = super().correct(samples, level, seed)
        if self._simulated:
            for x, part in zip(tracked(samples, "group"), parts, strict=True):
                if part.columns and x[0] < x[-1]:
                    self._add_simulated(x, part)
        return parts

    def _add_simulated(self, x: Array, part: SampleResult) -> None:
        population = self.population(x, part.fit.mixture if part.fit else None)
        if population is None:
            return
        draws = _draws_for(len(x))
        # The seed is fixed, so that the same data always get the same correction.
        results = simulated_biases(list(self._simulated.values()), population, len(x), draws, 0)
        for (k, index), found in zip(self._simulated.items(), results, strict=True):
            bias = found.bias if np.isfinite([found.bias, found.se]).all() else np.nan
            part.columns["bias"][k] = bias
            part.columns["corrected"][k] -= bias
            part.notes += found.notes
            if np.isnan(bias):
                continue
            part.notes.append(
                f"The bias of {index.label} is simulated from {draws:,} samples, with a Monte "
                f"Carlo standard error of {found.se:.1g}."
            )
            if "se" in part.columns:
                part.notes.append(
                    f"The standard error of {index.label} is that of its plug-in estimate, since "
                    "a simulation for every resample would be slow."
                )

    def replicated(self, samples: ListMoments, estimate: Array, drawn: Array) -> Estimates:
        if not self._simulated:
            return super().replicated(samples, estimate, drawn)
        [fitted] = self.fit([samples])
        bias = self.bias(samples, estimate, fitted, STUDY)
        for row, mixture in enumerate(self.mixtures(samples, fitted)):
            x = samples.values[row]
            if (population := self.population(x, mixture)) is None:
                continue
            # A seed of its own for each sample, so that the noise averages out over the study.
            blocks = sample_blocks(population, len(x), STUDY_DRAWS, zlib.crc32(x.tobytes()))
            redrawn = ListMoments(np.sort(np.vstack(list(blocks))))
            for k, index in self._simulated.items():
                truth = truth_of(index, population, quick=True).value.item()
                bias[k, row] = float(index.estimate(redrawn).mean()) - truth
        return subtracted(estimate, bias, fitted)
