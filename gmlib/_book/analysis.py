"""The tables and sentences of notebook 13, which must suit any file."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from gmlib._book.charts import show_fit, show_groups
from gmlib._book.text import say, table
from gmlib._correction.groups import split
from gmlib._files import Data
from gmlib._fitting.fit import fit
from gmlib._inputs import Array
from gmlib._populations.mixture import GammaMixture
from gmlib._study import Study, in_words
from gmlib._words import counted, listed, written


def misfit(x: Array, mixture: GammaMixture) -> float:
    """Return the largest gap between the two distribution functions if it is bad, and else 0.

    Bad means over 5 points, and over about the 1% level of Lilliefors's test for a fitted
    gamma. With more components the true level is lower, so the warning errs on the quiet side.
    """
    gap = float(stats.kstest(x, mixture.cdf).statistic)
    return gap if gap > max(0.05, 1.1 / np.sqrt(len(x))) else 0.0


class Analysis:
    """A study as a page shows it. Without groups, there is one, named after the column."""

    def __init__(self, study: Study) -> None:
        self.subject, self.incomes, self.method = study.subject, study.data, study.method
        self.level, self.result = study.level, study.result
        values, groups = self.incomes.values, self.incomes.groups
        self.samples: dict[Any, Array]
        self.samples = {self.incomes.column: values} if groups is None else split(values, groups)

    @classmethod
    def of(cls, *arguments: Any) -> "Analysis":
        """Correct the incomes, given the arguments of `Study.of`."""
        return cls(Study.of(*arguments, for_page=True))

    @cached_property
    def _lead(self) -> pd.DataFrame:
        """The first index, with a row for each group."""
        name = self.method.indices[0].name
        if self.incomes.groups is None:
            return self.result.table.loc[[name]]
        return pd.DataFrame(self.result.table.xs(name, level="index"))

    @cached_property
    def _mixtures(self) -> dict[Any, GammaMixture]:
        """The mixtures that the correction used."""
        grouped = self.incomes.groups is not None
        fits = self.result.fit if grouped else {self.incomes.column: self.result.fit}
        return {name: found.mixture for name, found in fits.items() if found}

    @cached_property
    def _misfits(self) -> dict[Any, float]:
        """The groups that fit badly, the worst first."""
        gaps = {name: misfit(self.samples[name], m) for name, m in self._mixtures.items()}
        return {name: gaps[name] for name in sorted(gaps, key=lambda g: -gaps[g]) if gaps[name]}

    @property
    def warnings(self) -> list[str]:
        """What must be read before the results."""
        found = [n.removeprefix("Warning: ") for n in self.incomes.notes if n.startswith("Warning")]
        if self._misfits:
            where = "" if self.incomes.groups is None else f" in {listed(self._misfits, 10)}"
            found.append(
                f"The mixture fits badly{where}: its distribution function is up to "
                f"{100 * max(self._misfits.values()):.0f} percentage points from the data's. "
                "Compare with --method jackknife, which assumes no model."
            )
        return [sentence[0].upper() + sentence[1:] for sentence in found]

    @property
    def notes(self) -> list[str]:
        """How the file was read."""
        notes = [note for note in self.incomes.notes if not note.startswith("Warning")]
        return notes or ["Every row of the file was used."]

    @property
    def summary(self) -> pd.DataFrame:
        """The size and the range of each group."""
        rows = [(len(x), x.min(), np.median(x), x.mean(), x.max()) for x in self.samples.values()]
        names = pd.Index(list(self.samples), name="group")
        shown = [(n, *(written(value, places=2) for value in values)) for n, *values in rows]
        return pd.DataFrame(shown, names, ["n", "lowest", "median", "mean", "highest"])

    @property
    def reading(self) -> list[str]:
        """Sentences on the first index, then the notes of the correction."""
        rows, name = self._lead[self._lead.estimate > 0], self.method.indices[0].label
        if rows.empty:
            return [f"No sample has different values for {name} to measure.", *self.result.notes]
        change = -rows.bias / rows.estimate
        most: Any = change.abs().idxmax()
        row = rows.loc[most]
        shown = in_words(rows).loc[most]
        subject = "The correction"
        if self.incomes.groups is not None:
            subject += f" matters most in the group {most!r} (n = {row.n:,.0f}). There it"
        sentences = [
            f"{subject} moves {name} from {shown.estimate} to {shown.corrected}, "
            f"a change of {change[most]:+.1%}."
        ]
        if self.level is None:
            sentences.append("Intervals would take minutes on this file. --level 0.95 adds them.")
        elif row.se > 0:
            sentences[0] += (
                f" That is {abs(row.bias) / row.se:.2f} standard errors. The {100 * self.level:g}% "
                f"interval for the true value runs from {shown.low} to {shown.high}."
            )
        if self._lead.corrected.count() > 1:
            sentences.append(_extremes(self._lead.dropna(subset="corrected"), name))
        return [*sentences, *self.result.notes]

    def show_results(self) -> None:
        """Show the table; with groups, a chart and the first index, and the rest folded away."""
        if self.incomes.by is None:
            table(in_words(self.result.table))
            return
        rows, index = self._lead, self.method.indices[0]
        if rows.corrected.notna().any():
            show_groups(rows, index.label, self.incomes.by)
        if len(rows) <= 25:
            say(f"{index.label} in each group:")
            table(in_words(rows))
        if len(rows) > 25 or len(self.method.indices) > 1:
            table(
                in_words(self.result.table),
                title=f"All results ({counted(len(self.result.table), 'row')})",
            )

    def show_fits(self) -> None:
        """Show the fit of the largest group, and of the one that fits worst."""
        varied = [name for name, x in self.samples.items() if x.min() < x.max()]
        if not varied:
            say("No sample has different values, so nothing could be fitted.")
            return
        largest = max(varied, key=lambda name: len(self.samples[name]))
        if not self._mixtures:
            say(f"The correction, {self.method.description}, uses no model. This fit is extra.")
        for name in dict.fromkeys([largest, *list(self._misfits)[:1]]):
            x = self.samples[name]
            mixture = self._mixtures.get(name) or fit(x).mixture
            role = "the largest group" if name == largest else "the worst fit"
            whose = "" if self.incomes.groups is None else f" in {role}"
            verdict = "fits badly" if misfit(x, mixture) else "follows the bulk of the data"
            show_fit(x, mixture, self.incomes.column, f"The mixture {verdict}{whose}", name)


def _extremes(rows: Any, name: str) -> str:
    low, high = rows.corrected.idxmin(), rows.corrected.idxmax()
    sentence = f"Corrected {name} is lowest in the group {low!r} and highest in {high!r}."
    if "low" not in rows or not (rows.high > rows.low)[[low, high]].all():
        return sentence
    if rows.high[low] >= rows.low[high]:
        return f"{sentence} Their intervals overlap, so chance may explain the difference."
    caution = ", though the extremes of many groups can be far apart by chance" * (len(rows) > 2)
    return f"{sentence} Their intervals do not overlap{caution}."


def analyse(data: Data, **options: Any) -> Analysis:
    """Correct what `read` gives, for notebook 13. `options` are that notebook's parameters."""
    return Analysis(Study.of(data, **options, for_page=True))
