"""Reasons to doubt the plain reading. Each looks at the final rows, and may yield a sentence.

A sentence names the cause, and the option that settles it. A clean file must get none.
"""

import re
from collections.abc import Callable, Iterator
from shlex import quote

import numpy as np

from gmapp.files.cells import is_number, key, text
from gmapp.files.publishers import OWN_CURRENCY
from gmapp.files.rows.amounts import numbers_or_nan
from gmapp.files.rows.places import is_key, listed_places
from gmapp.files.table.columns import contains
from gmapp.files.table.layout import CELL, LABEL_OPTIONS, Rows
from gmapp.files.table.numbers import COMMA, GROUPED, POINT, are_brackets, parse_list
from gmlib._inputs import Array
from gmlib._words import counted, listed

Doubt = Callable[[Rows, Array], Iterator[str]]  # the array has each row --count times
DOUBTS: list[Doubt] = []
_CODES = np.unique(
    [float("9" * k + end) for k in range(1, 13) for end in (*"456789", "9.9", "9.99")]
    + [float(digit * k) for k in range(2, 13) for digit in "678"]
)

_WEIGHTS = (
    r".*(weights?|wg?h?t|gewicht\w*|poids|pond\w*|peso|vikt)( ?\d+| \w{1,9})?|.*(wgt|wght).*|"
    r"wt\w{2,7}|fexp|exp[rc]|fac(tor)?( de)? ?(exp\w*|hog)|(expansion|raising|grossing) factor|"
    r"[hp]?hrf|[dpr]b0(40|50|90)|hw0010|pw"
)
_PHYSICAL = (
    r"\b(kgs?|lbs?|g|oz|grams?|pounds|tons?|tonnes)\b|birth|body|baby|curb|net ?w|gross ?w|over ?w|"
    r"under ?w|k.rper|^[bhl]wt$|^bwght|loss|gain|respond|correspond"
)
_MEASURES = r"height|\bht\b|bmi|length|width|mpg|horsepower|gr..e|taille|altura|estatura|waist|diet"
_NO_ANSWER = r"refus|know|missing|no answer|not (stated|applicable)|keine ang|no sabe|ne sait"
_LOGARITHM = r"\b(ln|lg|log(?!is|g|em))|(ln|log)\d*\b|^l ?(wage|w\b|inc|earn|sal|pay|r?gdp|y\b)"
_QUANTILE = (
    r"(d[eé][cz]|qu[ia]nt|quart|v(e|igi)nt|[cz]ent)[iy]l|tenth|fifth|poorest|richest|^p\d+p\d|"
    r"(top|bottom|lowest|highest|second|third|fourth) \d+ ?%"
)
_COUNTS = r"counts?|freq(uenc(y|ies|ia)|s)?|fr.quences?|frecuencias?|anzahl|h.ufigkeit|effectifs?"
_PEOPLE = (
    r"n|number|((number|no|n)\.? (of )?)?(people|persons|households|workers|employees|returns)"
)


def doubt(function: Doubt) -> Doubt:
    """Have a function asked about every file."""
    DOUBTS.append(function)
    return function


def _labelled(rows: Rows) -> list[float]:
    labels = rows.table.source.labels.get(rows.column, {})
    return [v for v, label in labels.items() if not isinstance(v, str) and not is_number(label)]


def _options(codes: list[float]) -> str:
    return " ".join(f"--missing {text(code)}" for code in codes[:6])


@doubt
def missing_codes(rows: Rows, x: Array) -> Iterator[str]:
    """Codes such as 99999: far above the incomes, or far commoner than their neighbours."""
    values, counts = np.unique(x, return_counts=True)
    suspect = np.isin(values, _CODES)
    suspect[-1] |= len(values) > 5 and counts[-1] > 2 and values[-1] / 20 > values[-2]
    top = values[~suspect].max(initial=0)
    found = []
    suspect &= ~np.isin(values, _labelled(rows))  # those have a doubt of their own
    for value, count in zip(values[suspect].tolist(), counts[suspect], strict=True):
        near = counts[~suspect & (values > value / 1.3) & (values < value * 1.3)].max(initial=0)
        above = value > top > 0 and (value > 5 * top or (count > 1 and value > 990))
        # A small value is a common income too, so it must have no neighbour at all.
        stands_out = count >= 4 * near if value > 990 else near == 0
        piled = stands_out and count > 2
        if (above and value > 90) or (piled and top):
            found.append(value)
    if found:
        yield (
            f"{listed(map(text, found), 6)}, in {counted(int(np.isin(x, found).sum()), 'row')}, "
            f"may be a code for a missing income, and was kept. If so, add {_options(found)}."
        )


@doubt
def labelled_incomes(rows: Rows, x: Array) -> Iterator[str]:
    """Stata and SPSS label the values that are no amounts."""
    labels = rows.table.source.labels.get(rows.column, {})
    found = np.unique(x[np.isin(x, _labelled(rows))]).tolist()
    named = listed((f"{text(value)} = {labels[value]}" for value in found), 4)
    if np.isin(x, found).mean() > 0.9:
        yield f"the incomes are codes of bands or categories: {named}. Name amounts with --column."
    elif found:
        yield f"some incomes have labels, and were kept: {named}. For codes, add {_options(found)}."


@doubt
def coded_sizes(rows: Rows, x: Array) -> Iterator[str]:
    """A household of 99, or of a size labelled "refused", is a code."""
    if not (name := rows.role("--size")):
        return
    sizes = numbers_or_nan(rows, name)
    labels = rows.table.source.labels.get(name, {})
    refused = [value for value, label in labels.items() if re.search(_NO_ANSWER, key(label))]
    coded = np.isin(sizes, [77, 88, 97, 98, 99, *refused]) & (np.median(sizes) < 20) | (sizes > 990)
    if 0 < coded.mean() <= 0.5:
        real = ",".join(map(text, np.unique(sizes[~coded]).tolist()[:30]))
        yield (
            f"the size {listed(map(text, np.unique(sizes[coded]).tolist()), 4)}, in "
            f"{counted(int(coded.sum()), 'row')}, may be a code, and was used. If so, add "
            f"--where {quote(f'{name}={real}')}."
        )


@doubt
def bands(rows: Rows, x: Array) -> Iterator[str]:
    """The answers 1, 2, 3 and so on."""
    small = x[x <= 30]
    if len(small) < max(15, len(x) / 2) or (small % 1).any() or small.min() > 2:
        return
    count = len(np.unique(small))
    if max(3, 0.75 * small.max()) <= count <= len(small) / 2 and set(x[x > 30]) <= {*_CODES}:
        yield (
            f"the incomes are the whole numbers {small.min():g} to {small.max():g}, like the "
            "codes of income bands, whose indices mean nothing. Name amounts with --column."
        )


@doubt
def logarithms(rows: Rows, x: Array) -> Iterator[str]:
    """Small, and either named as logarithms or with their many digits and their symmetry."""
    if x.max() > 25:
        return
    precise = len(x) >= 20 and np.mean(np.abs(x - x.round(2)) > 1e-6) > 0.7 and np.median(x) > 1.3
    symmetric = x.std() < 0.35 * x.mean() and np.mean((x - x.mean()) ** 3) < 0.7 * x.std() ** 3
    if re.search(_LOGARITHM, key(rows.column)) or (precise and symmetric):
        yield (
            f"{rows.column!r} looks like logarithms, whose indices are far too low. If so, name "
            "the amounts themselves with --column, or save exp() of these."
        )


@doubt
def grouped(rows: Rows, x: Array) -> Iterator[str]:
    """A row for each bracket, or for each tenth, of the incomes."""
    places = [*rows.roles["country"], *rows.roles["place"]]
    pattern = _QUANTILE
    if (np.diff(x) >= 0).all():
        pattern += r"|^[dqv]u? ?\d\d?$"  # D1 to D10
    names = rows.context if len(rows.frame) <= 100_000 else []
    for name in names:
        labels = list(rows.labels(name).categories) if rows.frame[name].nunique() < 200 else []
        hits = [label for label in labels if re.search(pattern, key(label))]
        named = re.search(_QUANTILE, key(name)) or len(hits) > max(1, len(labels) / 3)
        if len(labels) > 2 and (named or are_brackets(labels)) and is_key(rows, name, *places):
            yield f"the rows look like quantiles or income brackets, by {name!r}. {GROUPED}"
            return
    # The gaps in a sample are erratic. Those between the means of quantiles change smoothly.
    gaps = np.diff(np.unique(x)) if len(rows.frame) in (10, 20, 100) else x[:0]
    skewed = len(gaps) == len(rows.frame) - 1 and gaps[-1] > 2 * gaps[-2]
    if skewed and np.quantile(np.abs(np.diff(np.log(gaps))), 0.6) < 0.5:
        yield f"the incomes rise as smoothly as the means of quantiles. {GROUPED}"


@doubt
def records(rows: Rows, x: Array) -> Iterator[str]:
    """Long runs of digits, all of one length."""
    cells = rows.frame[CELL].iloc[:1000]
    digits = 8 if contains(cells, "^0").any() else 12
    long = contains(cells, rf"^\d{{{digits},}}$").all()
    if len(cells) >= 5 and long and cells.str.len().nunique() == 1:
        yield (
            f"every income has {len(cells.iloc[0])} digits, like identifiers or fixed-width "
            "records. Split such records into columns, and name the incomes with --column."
        )


@doubt
def rounded_ids(rows: Rows, x: Array) -> Iterator[str]:
    """An id such as 1.23457E+17 lost its last digits before, or as, it was saved."""
    for name in (name for name, option in rows.chosen.items() if option in LABEL_OPTIONS):
        if re.search(r"(?im)^\d\.\d+e\+?[1-9]\d$", "\n".join(rows.labels(name).categories)):
            yield (
                f"{name!r} has long ids that were saved as rounded numbers, so distinct ones may "
                f"have merged. Save them as text for {rows.chosen[name]}."
            )


@doubt
def unlabelled_total(rows: Rows, x: Array) -> Iterator[str]:
    """A total counts every income a second time, and subtotals a third."""
    values = rows.values
    top = float(rows.values.max())
    times = (values / top).sum() - 1
    once = abs(times - 1) < 1e-4
    twice = abs(times - 2) < 1e-4 and len(values) > 6
    if len(values) >= 4 and (once or twice) and "--keep-aggregates" not in rows.roles:
        yield (
            f"row {rows.frame.index[int(values.argmax())]} equals the sum of other rows, and was "
            f"kept. If it is a total, add --missing {text(top)}; if not, --keep-aggregates."
        )


@doubt
def yugoslavia(rows: Rows, x: Array) -> Iterator[str]:
    """From 1992 the name meant Serbia and Montenegro alone, so only those two are proof."""
    name = listed_places(rows)
    states = ("yugoslavia", "croatia|slovenia|bosnia")
    if name and all(contains(rows.frame[name], pattern).any() for pattern in states):
        yield "Yugoslavia was kept beside its successors. If it includes them, use --where."


@doubt
def national_currencies(rows: Rows, x: Array) -> Iterator[str]:
    """Each country in its own money."""
    labels = [str(rows.labels(name)[0]) for name in [*rows.roles["series"], *rows.roles["unit"]]]
    found = next((word for word in [*labels, rows.column] if OWN_CURRENCY.search(key(word))), None)
    if found and not re.search(r"\bper (us|int)|%", key(found)) and listed_places(rows):
        yield f"{found!r} has each country's own currency. Choose another by --where or --column."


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


@doubt
def unused_weights(rows: Rows, x: Array) -> Iterator[str]:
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
        yield (
            f"the column {name!r} looks like a survey weight, and was not used. If so, add "
            f"--weight {quote(name)}."
        )


@doubt
def unused_counts(rows: Rows, x: Array) -> Iterator[str]:
    """A frequency table has each income once, beside the number who earn it."""
    if rows.role("--count", "--weight"):
        return
    for name, values in _unused(rows, f"{_COUNTS}|{_PEOPLE}").items():
        # A few people in a row are a household, and many in a country are its population.
        many = values.max() > 20 and not listed_places(rows) and len(np.unique(x)) == len(x) <= 200
        is_count = not (values % 1).any() and not rows.table.is_identifier(name)
        if is_count and (many or re.fullmatch(_COUNTS, key(name))):
            yield (
                f"the column {name!r} looks like frequencies, and was not used. If so, add "
                f"--count {quote(name)}."
            )
            return
