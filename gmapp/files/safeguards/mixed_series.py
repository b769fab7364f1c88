"""Series, units, currencies and years that must not be pooled, whatever their column is called."""

import re
from collections import Counter
from collections.abc import Iterator
from shlex import quote
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmapp.files.cells import CURRENCY_PATTERN, key, text, year_in, year_of
from gmapp.files.doubt import Doubt
from gmapp.files.publishers import CURRENCY_COLUMN, OWN_CURRENCY, columns_for
from gmapp.files.rows.selection import EVERY_VALUE
from gmapp.files.table.layout import CELL, Rows
from gmapp.files.table.numbers import COMMA, POINT, PRESENT
from gmlib._shared import Integers, listed

MAX_LEVELS = 500
_MONEY = re.compile(
    rf"{CURRENCY_PATTERN}|.*\b(euros?|dollars?|pounds?|yen|francs?|pesos?|kron(a|e|or))", re.I
)
_CONVERTED = re.compile(r"\b(eur|gbp|euros?|dollars?|pps|converted)\b|usd|ppp|[$€£]")
_PERIOD = re.compile(r"hour|daily|day|week|month|annu|year|stund|monat|jahr|jähr|heure|mois|mens")
_NO_DIMENSION = re.compile(r"flag|status|note|comment|remark|update|source")
_WAVE = re.compile(r"wave|round|welle|vague|period|quarter|month|time")
_PERSONAL_DATE = re.compile(
    r"birth|born|dob|bdate|yob|hire|start|join|entry|grad|cohort|since|geb|naiss|nacim|eintritt"
)
_IMPUTATION = re.compile(r"imput|implicate|^\W*(imp|inum|mi [mj])$")
_SURVEY_YEAR = re.compile(r"^(\w{0,6} ?)(yr|year|jahr)$|survey|svy|wave")
_YEARS = "years or dates"


class _Finding(NamedTuple):
    """A column that seems to tell apart incomes of different kinds."""

    name: str
    doubt: str
    what: str  # its values are
    sure: bool


def _condition(name: str, value: str) -> str:
    """Return a condition for a shell, always in quotation marks, which show where it ends."""
    written = quote(f"{name}={value}")
    return written if written.startswith("'") else f"'{written}'"


def _doubt(rows: Rows, finding: _Finding) -> None:
    name = finding.name
    labels = rows.labels(name)
    levels = list(filter(None, labels.categories))
    commonest = max(levels, key=Counter(labels[:100_000]).__getitem__, default="")
    cause = f"The column {name!r} has {len(levels)} {finding.what}. They are {listed(levels, 10)}."
    ways = {
        "where": f"Choose one with --where {_condition(name, commonest)}, say, or all with "
        f"--where {_condition(name, EVERY_VALUE)}.",
        "by": f"--by {quote(name)} keeps them apart.",
    }
    if finding.what.startswith(_YEARS):
        ways["year"] = "--year chooses one too."
    _add(rows, Doubt(finding.doubt, cause, ways, finding.sure))


def _add(rows: Rows, doubt: Doubt) -> None:
    # A weighted survey's estimate is rightly that of all its imputations. Its errors are not.
    is_pooled = doubt.name == "imputations" and bool(rows.role("--weight"))
    rows.table.doubts.add(doubt, only_for_intervals=is_pooled)


def _are_years(dates: list[str]) -> bool:
    years = set(map(year_in, dates))
    return len(years) == len(dates) or len(years - {None}) > 1 or max(map(len, dates)) <= 2


def _count(frame: pd.DataFrame, names: list[str]) -> int:
    """Return the number of distinct rows in some columns."""
    return len(frame) - int(frame.duplicated(list(dict.fromkeys(names))).sum())


def _scale_gap(rows: Rows, name: str) -> tuple[float, bool]:
    """Return the largest ratio of the levels' medians, and whether two levels never meet."""
    subset = rows.frame.iloc[:: 1 + len(rows.frame) // 20_000 * 2]
    sizes: Any = subset[POINT].fillna(subset[COMMA]).abs()
    codes = np.where(sizes > 0, pd.factorize(subset[name])[0], -1)
    levels = sizes.groupby(codes).agg(["min", "median", "max", "count"]).drop(-1, errors="ignore")
    levels = levels[levels["count"] >= 2]
    low = float(levels["median"].min())
    high = float(levels["median"].max())
    return high / low if len(levels) else 1, bool(levels["min"].max() > levels["max"].min())


def _is_converted(rows: Rows, currencies: str) -> bool:
    """Say whether the file states that the incomes are in one currency, whatever a column lists."""
    table = rows.table
    if _CONVERTED.search(key(rows.column)):
        return True
    statements = [table.descriptions.get(rows.column) or ""]
    for name in {*rows.roles["series"], *rows.roles["unit"]} - {currencies}:
        if len(levels := rows.labels(name).categories) == 1:
            statements.append(levels[0])
    if rows.role("country", "code"):  # over a payroll, a title may only give an exchange rate
        statements += table.titles
    said = key(" ".join(statements))
    if OWN_CURRENCY.search(said):
        return False
    in_dollars = columns_for("dollars", table.names, table.keys)
    return bool(_CONVERTED.search(said)) or rows.column in in_dollars


def _by_content(rows: Rows, name: str, levels: list[str]) -> Iterator[_Finding]:
    """Give what a column's own values show it to hold, and whether that is sure."""
    money = sum(bool(_MONEY.fullmatch(level)) for level in levels) > max(1, len(levels) / 2)
    if (money or CURRENCY_COLUMN.search(key(name))) and not _is_converted(rows, name):
        yield _Finding(name, "currencies", "currencies", sure=True)
    if name in rows.roles["dated"]:
        # Many years are those of birth, say, unless they are called years or order the file.
        ordered = year_of(levels[0]) and rows.frame[name].is_monotonic_increasing
        likely = len(levels) <= 10 or len(levels[0]) <= 2 or ordered
        if likely and len(levels) <= len(rows.frame) / 4 and not _PERSONAL_DATE.search(key(name)):
            # Surveys are stacked one after another, and years of promotion, say, are not.
            is_stacked = (rows.frame[name] != rows.frame[name].shift()).sum() <= len(levels)
            sure = (
                is_stacked or bool(_SURVEY_YEAR.search(key(name))) or _scale_gap(rows, name)[0] > 2
            )
            yield _Finding(name, "waves", _YEARS, bool(sure))
    elif name not in rows.table.numeric and len(levels) <= 20:
        ratio, apart = _scale_gap(rows, name)
        if ratio > 3 and all(_PERIOD.search(key(level)) for level in levels):
            yield _Finding(name, "series", "periods of pay", sure=True)
        if ratio > 50 and apart and name not in rows.roles["country"]:  # some are that much poorer
            what = "values whose incomes seem to be in different units"
            yield _Finding(name, "series", what, sure=name in rows.roles["unit"])


def _by_crossing(rows: Rows, names: list[str], fixed: list[str]) -> Iterator[_Finding]:
    """Give what some columns hold, if each place or person has one row for each of their values."""
    frame = rows.frame
    count = len(rows.frame)
    dated = names[0] in rows.roles["dated"]
    place = rows.role("country", "code", "place")
    levels = _count(frame, names)
    for unit in (unit for unit in rows.context if unit not in names):
        is_place = unit == place
        cells = frame[unit]
        # Probing a few values is far quicker than counting a million identifiers.
        repeats = max(int((cells == cells.iloc[i]).sum()) for i in (0, count // 2, -1))
        known = is_place and names[0] in rows.roles["unit"]
        unlikely = repeats < 2 or (repeats > 5 * levels and not fixed) or count < 2.5 * levels
        is_amount = unit in rows.table.numeric and not rows.table.is_identifier(unit)
        if is_amount or (unlikely and not known):
            continue
        units = _count(frame, [unit, *fixed])
        crossed = count >= max(1.5 * units, (0.4 if is_place else 0.7) * units * levels)
        if (crossed or known) and _count(frame, [unit, *fixed, *names]) == count:
            sure = dated or known or _scale_gap(rows, names[0])[0] > 20
            if sure or (rows.chosen.get(unit) != "--by" and (is_place or units > levels)):
                what = f"{_YEARS if dated else 'series'} for each {unit!r}"
                yield _Finding(names[0], "waves" if dated else "series", what, sure or is_place)


def _repeated_units(rows: Rows, fixed: list[str]) -> Iterator[tuple[str, pd.DataFrame, Any]]:
    """Give each column that may name people with several rows, a sample of them, and their ids."""
    for unit in (name for name in rows.context if name not in rows.chosen):
        sample = rows.frame[unit].iloc[:: 1 + len(rows.frame) // 2000].unique()
        sample = sample[:: max(1, len(sample) // 300)] if len(rows.frame) > 10_000 else sample
        chosen = rows.frame[unit].isin(sample)
        if 2 < len(sample) < chosen.sum() <= 100 * len(sample):
            frame = rows.frame[chosen]
            yield unit, frame, frame.groupby([*fixed, unit], dropna=False).ngroup()


def _is_counter(codes: Integers, ids: Integers) -> bool:
    """Say whether codes take one step from each of a person's rows to the next."""
    order = np.lexsort((codes, ids))
    steps = np.diff(codes[order])[np.diff(ids[order]) == 0]
    return bool((steps == 0).mean() <= 0.03 and (steps == 1).mean() >= 0.6)


def _are_short_years(cells: Any) -> bool:
    """Recognise 88, 89 and so on. The members of a household have a counter too, but from 1."""
    return all(re.fullmatch(r"[1-9]\d", text(cell)) for cell in cells.tolist())


def _doubt_repeats(rows: Rows, fixed: list[str]) -> bool:
    """Doubt people with several rows: the years of a panel, or imputations of one income."""
    others = [name for name in rows.context if name not in rows.chosen]
    named = [name for name in others if name in rows.roles["dated"] or _WAVE.search(key(name))]
    may_be_timed = [n for n in others if n in named or _are_short_years(rows.frame[n][:20])]
    for unit, frame, ids in _repeated_units(rows, fixed):
        sizes = ids.value_counts()
        if len(ids) - len(sizes) < max(10, len(ids) / 5) or (sizes > 1).sum() < 4:
            continue
        balanced = (sizes == sizes.max()).mean() > 0.9
        # Imputations copy each income that was observed. People who are merely alike differ.
        copied = balanced and (frame.groupby(ids)[CELL].nunique() == 1).mean() > 0.3
        for name in others if balanced else may_be_timed:
            if name == unit:
                continue
            codes, levels = pd.factorize(frame[name], sort=True)
            if len(levels) > len(ids) / 3 or not _is_counter(codes, ids.to_numpy()):
                continue
            timed = name in named or _are_short_years(levels)
            imputed = balanced and bool(_IMPUTATION.search(key(name)))
            if timed or imputed or copied:
                kind = "waves" if timed else "imputations"
                what = f"{'years or waves' if timed else kind} of each {unit!r}"
                _doubt(rows, _Finding(name, kind, what, sure=True))
                return True
        if copied and len(sizes) > sizes.max() and not rows.role("--cluster"):
            cause = f"Each {unit!r} has {sizes.max()} rows with like incomes, as imputations do."
            ways = {"cluster": f"Then the errors are too small: add --cluster {quote(unit)}."}
            _add(rows, Doubt("imputations", cause, ways))
            return True
    return False


def _fixed(rows: Rows) -> list[str]:
    """Return the columns that vary with the user's knowledge, or that a later step deals with."""
    labels = [name for name, option in rows.chosen.items() if option in ("--by", "--where")]
    years = [n for n in rows.roles["year"][:1] if _are_years(list(rows.labels(n).categories))]
    varying = (n for n in (*labels, *years) if (rows.frame[n] != rows.frame[n].iloc[0]).any())
    return list(varying) if len(rows.frame) else []


def _dimensions(rows: Rows, fixed: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Give the other columns that have a few levels, with those levels."""
    first = rows.frame[:50_000]
    for name in (name for name in rows.context if name not in [*rows.chosen, *fixed]):
        timed = name in rows.roles["dated"] or _WAVE.search(key(name))
        if (name in rows.table.numeric and not timed) or _NO_DIMENSION.search(key(name)):
            continue
        follows = fixed and _count(first, [name, *fixed]) == _count(first, fixed)
        if not follows and first[name].nunique() <= MAX_LEVELS:
            levels = list(filter(None, rows.labels(name).categories))
            if 1 < len(levels) <= MAX_LEVELS:
                yield name, levels


def refuse_pooling(rows: Rows) -> Rows:
    """Doubt a column that tells apart rows that are not incomes of one kind."""
    series = None if set(rows.roles["series"]) & set(rows.chosen) else rows.role("series")
    if series and len(rows.labels(series).categories) > 1:
        _doubt(rows, _Finding(series, "series", "series", sure=True))
        return rows
    subset = rows.kept(rows.frame[PRESENT].to_numpy())
    fixed = _fixed(subset)
    found = dict(_dimensions(subset, fixed))
    places = [*rows.roles["country"], *rows.roles["code"], *rows.roles["place"]]
    others = [name for name in found if name not in places]
    findings: list[_Finding] = []
    for name, levels in found.items():
        findings += _by_content(subset, name, levels)
    for name in others:
        findings += _by_crossing(subset, [name], fixed)
    if len(others) > 1:
        findings += _by_crossing(subset, others, fixed)

    sure = {finding.doubt: finding for finding in reversed(findings) if finding.sure}
    for finding in reversed(sure.values()):
        _doubt(subset, finding)
    if not sure and not _doubt_repeats(subset, fixed) and findings:
        _doubt(subset, findings[0])
    return rows
