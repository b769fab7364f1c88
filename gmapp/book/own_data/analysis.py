"""The tables and sentences of notebook 13, which must suit any file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gmapp.book.own_data import sentences
from gmapp.book.own_data.charts import show_fit, show_groups, show_incomes
from gmapp.book.own_data.study import Study, in_words
from gmapp.book.text import say, table
from gmapp.files import Data
from gmlib import Fit, fit, vmr
from gmlib._shared import Array, counted

# The page gets passed around, so it must not give away one person's income.
FEWEST_FOR_AMOUNTS = 5
FEWEST_TO_DRAW = 20
_NOT_DRAWN = (
    f"A figure of fewer than {FEWEST_TO_DRAW} values would show single incomes, so none is drawn."
)


def _without_tiny_vmr(study: Study) -> pd.DataFrame:
    """VMR has a unit, so beside another index it gives away the incomes of a pair."""
    results = study.result.table.copy()
    is_tiny = np.asarray(results.get("n", len(study.data.values))) < FEWEST_FOR_AMOUNTS
    is_vmr = results.index.get_level_values("index") == vmr.name
    results.loc[is_tiny & is_vmr, results.columns != "n"] = np.nan
    return results


class Analysis:
    """A study as a page shows it. Without groups, there is one, named after the column."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.incomes = study.data
        self.subject = " ".join(study.subject)
        self.result = replace(study.result, table=_without_tiny_vmr(study))
        x = self.incomes.values
        groups = self.incomes.groups
        design = self.incomes.design
        w = np.ones(len(x)) if design is None or design.weights is None else design.weights
        rows: dict[Any, Any] = {self.incomes.column: slice(None)}
        if groups is not None:
            labels = pd.Series(groups)
            rows = {name: some.index for name, some in labels.groupby(labels, observed=True)}
        self.samples = {name: x[some] for name, some in rows.items()}
        self.weights = {name: w[some] for name, some in rows.items()}
        self._all_weights = w

    @cached_property
    def _lead(self) -> pd.DataFrame:
        """The first index, with a row for each group or part."""
        name = self.study.indices[0].name
        if self.incomes.groups is None:
            return self.result.table.loc[[name]]
        return pd.DataFrame(self.result.table.xs(name, level="index"))

    @cached_property
    def _positive(self) -> dict[Any, Array]:
        """The values that a mixture describes."""
        return {name: np.sort(x[x > 0]) for name, x in self.samples.items()}

    @cached_property
    def _fits(self) -> dict[Any, Fit]:
        """The mixtures that the correction used."""
        fits = self.result.fit
        fits = fits if isinstance(fits, dict) else {self.incomes.column: fits}
        return {name: found for name, found in fits.items() if found}

    @cached_property
    def _misfits(self) -> dict[Any, float]:
        """The groups that fit badly, the worst first."""
        tests = len(self.samples)
        gaps = {name: one.misfit(self._positive[name], tests) for name, one in self._fits.items()}
        return {name: gaps[name] for name in sorted(gaps, key=lambda g: -gaps[g]) if gaps[name]}

    @property
    def warnings(self) -> list[str]:
        """What must be read before the results."""
        notes = (*self.incomes.notes, *self.result.notes)
        found = [note.public for note in notes if note.kind == "warning"]
        return [sentence[0].upper() + sentence[1:] for sentence in found]

    @property
    def notes(self) -> list[str]:
        """How the file was read."""
        notes = [note.public for note in self.incomes.notes if note.kind == "note"]
        notes = notes or ["Every row of the file was used."]
        if min(map(len, self.samples.values())) < FEWEST_FOR_AMOUNTS:
            notes.append(
                f"For fewer than {FEWEST_FOR_AMOUNTS} values this page gives no mean and no VMR, "
                "from which single incomes could be worked out."
            )
        return notes

    @property
    def summary(self) -> pd.DataFrame:
        """The size and the mean of each group. A median or an extreme is one person's income."""
        rows = []
        for name, x in self.samples.items():
            mean = "–"
            if len(x) >= FEWEST_FOR_AMOUNTS and x.min() < x.max():
                rounded = float(f"{np.average(x, weights=self.weights[name]):.3g}")
                mean = f"{rounded:,.12g}"
            rows.append({"n": len(x), "mean, to 3 digits": mean})
        return pd.DataFrame(rows, pd.Index(list(self.samples), name="group"))

    @property
    def answer(self) -> list[str]:
        """What the first index says, in plain words."""
        return sentences.answer(self.study, self._lead)

    @property
    def remarks(self) -> list[str]:
        """What the correction did, and its notes."""
        notes = [note for note in self.result.notes if note.kind == "note"]
        return [sentences.correction(self.study, self._lead), *notes]

    def show_results(self) -> None:
        """Show the table; with groups, a chart and the first index, and the rest folded away."""
        if self.incomes.by is None or self.study.decomposed:
            table(in_words(self.result.table), caption="The results.")
            return
        rows = self._lead
        index = self.study.indices[0]
        what = index.label if self.study.against is None else f"difference in {index.label}"
        if rows.corrected.notna().any():
            show_groups(self.result, index, what, self.incomes.by)
        if len(rows) <= 25:
            table(in_words(rows), caption=f"{what[0].upper()}{what[1:]}, for each group.")
        if len(rows) > 25 or len(self.study.indices) > 1:
            title = f"All results ({counted(len(self.result.table), 'row')})"
            table(in_words(self.result.table), title=title)

    def show_incomes(self) -> None:
        """Show the histogram and the Lorenz curve of all the incomes."""
        if len(self.incomes.values) < FEWEST_TO_DRAW:
            say(_NOT_DRAWN)
            return
        show_incomes(self.incomes.values, self._all_weights, self.incomes.column)

    def show_fits(self) -> None:
        """Show the fit of the largest group, and of the one that fits worst."""
        varied = [name for name, x in self._positive.items() if len(x) and x.min() < x.max()]
        if self.incomes.design is not None:
            say("A survey is corrected by its design's jackknife, so no model is fitted.")
            return
        if not varied:
            say("No sample has different values, so nothing could be fitted.")
            return
        varied = [name for name in varied if len(self._positive[name]) >= FEWEST_TO_DRAW]
        if not varied:
            say(_NOT_DRAWN)
            return
        largest = max(varied, key=lambda name: len(self.samples[name]))
        if not self._fits:
            say(f"The correction, {self.result.description}, uses no mixture. This fit is extra.")
        say(
            "In a Q-Q plot, data that follow the fitted mixture lie on the line. Points above it "
            "at the right end are incomes higher than the mixture expects, and there its "
            "correction is likely to be too small."
        )
        worst = [name for name in self._misfits if name in varied][:1]
        for name in dict.fromkeys([largest, *worst]):
            x = self._positive[name]
            fitted = self._fits.get(name) or fit(x)
            role = "the largest group" if name == largest else "the worst fit"
            whose = "" if self.incomes.groups is None else f" in {role}"
            is_bad = fitted.misfit(x, len(self.samples))
            verdict = "fits badly" if is_bad else "follows the bulk of the data"
            show_fit(x, fitted.mixture, self.incomes.column, f"The mixture {verdict}{whose}", name)


def analyse(
    data: Data,
    *,
    indices: Sequence[str] | None = None,
    method: str | None = None,
    components: int = 2,
    common_rate: bool = True,
    decompose: bool = False,
    against: str = "",
    level: float | None = None,
    seed: int = 0,
) -> Analysis:
    """Work out notebook 13's page for some data.

    Parameters
    ----------
    data : Data
        From `read`.
    indices : list of str, optional
        By default those of `correct`. The first is charted.
    method : str, optional
        As in `correct_by`. "mixture" gives way to the jackknife under a design.
    components : int
        The number of gammas in the fitted mixture, at most 10.
    common_rate : bool
        Whether they share one rate, as in the paper.
    decompose : bool
        Whether to split inequality into parts within and between the groups.
    against : str
        A group to compare the others with.
    level : float, optional
        Of the intervals. By default 0.95, unless that would take minutes.
    seed : int
        The seed of the resamples.

    Returns
    -------
    Analysis
        The tables, figures and sentences of notebook 13.

    Examples
    --------
    >>> import gmlib as gm
    >>> data = gm.read(gm.book.DATA / "sipp1991.csv", column="income")
    >>> analyse(data, indices=["gini"], method="jackknife").subject
    "9,275 values of 'income', corrected with the jackknife."
    """
    # A notebook's parameter cannot be left out, so its default stands for that.
    method = None if method == "mixture" else method
    study = Study.of(
        data,
        indices=indices,
        method=method,
        components=components,
        common_rate=common_rate,
        level=level,
        seed=seed,
        decompose=decompose,
        against=against or None,
        for_page=True,
    )
    return Analysis(study)
