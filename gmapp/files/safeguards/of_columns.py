"""Doubts that the other columns raise. A rule gets the final rows, and their incomes."""

import re
from collections.abc import Iterator
from shlex import quote

import numpy as np
from scipy import special

from gmapp.files.cells import key, text
from gmapp.files.doubt import Doubt
from gmapp.files.publishers import OWN_CURRENCY
from gmapp.files.rows.amounts import numbers_or_nan, unanswered
from gmapp.files.rows.places import is_key, listed_places
from gmapp.files.table.layout import LABEL_OPTIONS, Rows
from gmapp.files.table.numbers import COMMA, GROUPED, POINT, are_brackets, parse_list
from gmlib._shared import Array, counted, listed

REPLICATE_FACTORS = Doubt(
    "factors",
    "The replicates look like factors, and not like whole weights.",
    {"path": "If so, multiply each by the main weight in the file."},
)
_WEIGHTS = (
    r".*(weights?|wg?h?t|gewicht\w*|poids|pond\w*|vikt)( ?\d+| \w{1,9})?|.*(wgt|wght).*|"
    r"wt\w{2,7}|fexp|exp[rc]|fac(tor)?( de)? ?(exp\w*|hog)|(expansion|raising|grossing) factor|"
    r"[hp]?hrf|[dpr]b0(40|50|90)|hw0010|pw|peso ?\w*"
)
_PHYSICAL = (
    r"\b(kgs?|lbs?|g|oz|grams?|pounds|tons?|tonnes)\b|birth|body|baby|curb|net ?w|gross ?w|over ?w|"
    r"under ?w|k.rper|^[bhl]wt$|^bwght|loss|gain|respond|correspond"
)
_MEASURES = r"height|\bht\b|bmi|length|width|mpg|horsepower|gr..e|taille|altura|estatura|waist|diet"
_QUANTILE = (
    r"(d[eé][cz]|qu[ia]nt|quart|v(e|igi)nt|[cz]ent)[iy]l|tenth|fifth|poorest|richest|^p\d+p\d|"
    r"(top|bottom|lowest|highest|second|third|fourth) \d+ ?%"
)
_COUNTS = r"counts?|freq(uenc(y|ies|ia)|s)?|fr.quences?|frecuencias?|anzahl|h.ufigkeit|effectifs?"
_PEOPLE = r"n|((number|no|n)\.? (of )?)?(people|persons|households|workers|employees|returns)"
_PSU = r".*psu\b.*|primary sampling unit|upm|h?v0[02]1"
_CLUSTER = r"(\w+ )?(cluster|clust|conglomerado|grappe|enumeration area|ea) ?(id|no|num\w*)?"


def _coded_sizes(rows: Rows, x: Array) -> Iterator[Doubt]:
    """A household of 99, or of a size labelled "refused", is a code."""
    if not (name := rows.role("--size")):
        return
    sizes = numbers_or_nan(rows, name)
    refused = unanswered(rows, name)
    coded = np.isin(sizes, [77, 88, 97, 98, 99, *refused]) & (np.median(sizes) < 20) | (sizes > 990)
    if 0 < coded.mean() <= 0.5:
        real = ",".join(map(text, np.unique(sizes[~coded]).tolist()[:30]))
        codes = listed(map(text, np.unique(sizes[coded]).tolist()), 4)
        cause = f"The size {codes}, in {counted(int(coded.sum()), 'row')}, may be a code."
        yield Doubt("sizes", cause, {"where": f"If so, add --where {quote(f'{name}={real}')}."})


def _grouped(rows: Rows, x: Array) -> Iterator[Doubt]:
    """A row for each bracket, or for each tenth, of the incomes."""
    places = [*rows.roles["country"], *rows.roles["place"]]
    pattern = _QUANTILE
    if (np.diff(x) >= 0).all():
        pattern += r"|^[dqv]u? ?\d\d?$"  # D1 to D10
    names = rows.context if len(rows.frame) <= 100_000 else []
    for name in names:
        labels = list(rows.labels(name).categories) if rows.frame[name].nunique() < 200 else []
        hits = [label for label in labels if re.search(pattern, key(label))]
        is_rank = name in rows.table.numeric and not all(map(str.isdecimal, labels))  # a person's
        named = (re.search(_QUANTILE, key(name)) and not is_rank) or len(hits) > max(
            1, len(labels) / 3
        )
        if len(labels) > 2 and (named or are_brackets(labels)) and is_key(rows, name, *places):
            cause = f"The rows look like quantiles or income brackets, by {name!r}."
            yield Doubt("quantiles", cause, {"path": GROUPED})
            return


def _national_currencies(rows: Rows, x: Array) -> Iterator[Doubt]:
    labels = [str(rows.labels(name)[0]) for name in [*rows.roles["series"], *rows.roles["unit"]]]
    found = next((word for word in [*labels, rows.column] if OWN_CURRENCY.search(key(word))), None)
    if found and not re.search(r"\bper (us|int)|%", key(found)) and listed_places(rows):
        ways = {"where": "Choose another by --where or --column."}
        yield Doubt("currencies", f"{found!r} has each country's own currency.", ways)


def _rounded_ids(rows: Rows, x: Array) -> Iterator[Doubt]:
    """An id such as 1.23457E+17 lost its last digits before, or as, it was saved."""
    for name in (name for name, option in rows.chosen.items() if option in LABEL_OPTIONS):
        if re.search(r"(?im)^\d\.\d+e\+?[1-9]\d$", "\n".join(rows.labels(name).categories)):
            cause = f"{name!r} has long ids saved as rounded numbers, so some may have merged."
            yield Doubt("", cause, {"path": "Save them as text."}, is_strong=False)


def _unused(rows: Rows, pattern: str) -> dict[str, Array]:
    """Return the first entries of the columns of amounts, with such names, that no option uses."""
    table = rows.table
    found = {}
    for name, word in zip(table.names, table.keys, strict=True):
        unused = name in table.numeric and name not in (rows.column, *rows.chosen)
        if unused and re.fullmatch(pattern, word):
            parsed = parse_list(table.sample(name))
            values = parsed[POINT].fillna(parsed[COMMA]).dropna().to_numpy()
            if len(values) and np.quantile(values, 0.1) >= 0 and np.ptp(values) > 0:
                found[name] = values
    return found


def _spreads(x: Array, w: Array | None) -> Array:
    y = x / np.average(x, weights=w)
    return np.asarray(np.average([np.abs(y - 1), special.xlogy(y, y)], axis=1, weights=w))


def _changes_nothing(rows: Rows, name: str) -> bool:
    """Say whether weights move the spread by under 1%, in a sample too large for luck."""
    if name not in rows.frame or rows.role("--by", "--size", "--count") or len(rows.frame) < 1000:
        return False
    x = rows.values
    w = numbers_or_nan(rows, name)
    if not (np.isfinite(w).all() and w.min() >= 0 and x.min() >= 0 and x @ w > 0):
        return False
    return np.allclose(_spreads(x, w), _spreads(x, None), rtol=0.01, atol=0)


def _unused_weights(rows: Rows, x: Array) -> Iterator[Doubt]:
    """A column of survey weights, and not the weight of a person or a thing."""
    if rows.role("--weight"):
        return
    measures = any(re.search(_MEASURES, word) for word in rows.table.keys)

    def physical(word: str, values: Array) -> bool:
        like_people = values.min() >= 30 and values.max() <= 450
        like_people &= values.std() < 0.3 * values.mean()
        plain = re.fullmatch(r"(weight|wt|wgt|gewicht|poids|peso) ?\d?", word)
        return bool(re.search(_PHYSICAL, word) or (plain and (measures or like_people)))

    found = [n for n, values in _unused(rows, _WEIGHTS).items() if not physical(key(n), values)]
    if found:
        name = min(found, key=lambda name: bool(re.search(r"\d$", name)))  # replicates are numbered
        cause = f"The column {name!r} looks like a survey weight, and is not used."
        ways = {"weight": f"If it is one, add --weight {quote(name)}."}
        yield Doubt("weights", cause, ways, is_strong=not _changes_nothing(rows, name))


def _unused_counts(rows: Rows, x: Array) -> Iterator[Doubt]:
    """A frequency table has each income once, beside the number who earn it."""
    if rows.role("--count", "--weight"):
        return
    for name, values in _unused(rows, f"{_COUNTS}|{_PEOPLE}").items():
        # A few people in a row are a household, and many in a country are its population.
        many = values.max() > 20 and not listed_places(rows) and len(np.unique(x)) == len(x) <= 200
        is_count = not (values % 1).any() and not rows.table.is_identifier(name)
        if is_count and (many or re.fullmatch(_COUNTS, key(name))):
            cause = f"The column {name!r} looks like frequencies, and is not used."
            yield Doubt("frequencies", cause, {"count": f"If so, add --count {quote(name)}."})
            return


def unused_clusters(rows: Rows) -> Doubt | None:
    """Return a doubt that matters only for intervals and standard errors."""
    table = rows.table
    for name, word in zip(table.names, table.keys, strict=True):
        if name in rows.chosen or not re.fullmatch(f"{_PSU}|{_CLUSTER}", word):
            continue
        cells = table.sample(name)
        fewest = 2 if re.fullmatch(_PSU, word) else 8  # a cluster analysis finds only a few
        if fewest <= len(set(cells)) < len(cells) and not rows.role("--cluster", "--replicates"):
            cause = f"The column {name!r} looks like a survey's clusters, and is not used."
            return Doubt("clusters", cause, {"cluster": f"Errors need --cluster {quote(name)}."})
    return None


COLUMN_RULES = [
    _coded_sizes,
    _grouped,
    _national_currencies,
    _rounded_ids,
    _unused_weights,
    _unused_counts,
]
