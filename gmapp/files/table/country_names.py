"""Which country a name or a code stands for, as its three-letter code.

data/countries.csv has the usual names. pycountry adds ISO 3166's other codes, official names and
translations. It is slow to load, so it is asked last, and only about tables of places.
"""

import csv
import gettext
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from gmapp.files.cells import is_missing
from gmlib._bundled import DATA

LANGUAGES = ("de", "es", "fr", "it", "nl", "pt", "ru", "zh_CN")
_ABBREVIATIONS = {
    "st": "saint",
    "rep": "republic",
    "dem": "democratic",
    "fed": "federated",
    "sts": "states",
    "is": "islands",
    "isl": "islands",
    "isds": "islands",
}
_FILLERS = {"the", "of", "and", "d"}
# Publishers add these words to a name, or leave them out.
_FORM_OF_STATE = re.compile(
    r"republic|democratic|peoples|federa\w+|islamic|arab|boliv\w*(?<!bolivia)|plurin\w*|state|"
    r"kingdom|province|sar|special|administrative|region|pdr|rb|pr|fyr|former|mainland|[pfr]"
)
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|[\d/*†, ]+$")  # or a footnote's mark
_LONGEST_NAME = 200  # characters; a cell can hold a whole document
_SHARED_NAMES = {"congo", "korea", "micronesia"}  # each is part of two places' names


def _spelling(name: str) -> str:
    """Return a name's words in order, without case, accents, punctuation or abbreviations."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = re.sub("[\u0300-\u036f]", "", letters)
    words = re.findall(r"[^\W_]+", re.sub(r"['’`]s\b", "s", plain))
    return " ".join(sorted(_ABBREVIATIONS.get(w, w) for w in words if w not in _FILLERS))


def _short(spelling: str) -> str:
    return " ".join(word for word in spelling.split() if not _FORM_OF_STATE.fullmatch(word))


def _unambiguous(names: dict[str, list[str]], spell: Callable[[str], str]) -> dict[str, str]:
    """Turn each country's names into a country for each spelling that only one has."""
    countries = defaultdict(set)
    for code, its_names in names.items():
        for name in filter(None, map(spell, its_names)):
            countries[name].add(code)
    return {name: codes.pop() for name, codes in countries.items() if len(codes) == 1}


@cache
def _table() -> dict[str, dict[str, str]]:
    with (DATA / "countries.csv").open(encoding="utf-8", newline="") as file:
        return {row["iso3"]: row for row in csv.DictReader(file)}


@cache
def _usual_names() -> dict[str, str]:
    names = {c: [row["country"], *row["other_names"].split("|")] for c, row in _table().items()}
    return _unambiguous(names, _spelling)


@cache
def _official_names() -> dict[str, str]:
    import pycountry

    fields = ("name", "official_name", "common_name")
    english = {
        c.alpha_3: [getattr(c, f) for f in fields if hasattr(c, f)] for c in pycountry.countries
    }
    translated = defaultdict[str, list[str]](list)
    for language in LANGUAGES:
        words = gettext.translation("iso3166-1", pycountry.LOCALES_DIR, [language], fallback=True)
        for code, names in english.items():
            translated[code] += map(words.gettext, names)
    return _unambiguous(translated, _spelling) | _unambiguous(english, _spelling)


@cache
def _short_names() -> dict[str, str]:
    names = defaultdict(list)
    for name, code in _usual_names().items():
        names[code].append(name)
    return _unambiguous(names, _short)


@cache
def _codes() -> dict[str, str]:
    import pycountry

    found = {}
    for country in pycountry.countries:
        found[country.alpha_2] = country.alpha_3
        found[str(int(country.numeric))] = country.alpha_3
    for code, row in _table().items():
        found |= dict.fromkeys(filter(None, [code, *row["other_codes"].split("|")]), code)
    return found


def continent(country: str | None) -> str | None:
    """Return the continent of a three-letter code."""
    return _table()[country]["region"] if country in _table() else None


def by_usual_name(name: str) -> str | None:
    """Return the country of a usual name. This is quick enough to ask of any file."""
    return _usual_names().get(_spelling(name)) if len(name) <= _LONGEST_NAME else None


def by_usual_label(label: str) -> str | None:
    """Return the country of a usual name or of a three-letter code, as quickly."""
    return label if label in _table() else by_usual_name(label)


def by_name(name: str) -> str | None:
    """Return the country of a name, in any of its spellings."""
    coded = re.fullmatch(r"[A-Z]{2,3}: ?(.+)", name)  # SDMX's "AT:Austria"
    name = coded[1] if coded else name
    whole = _spelling(name)
    bare = _spelling(_REMARK.sub(" ", name))
    spellings = [whole] if bare in _SHARED_NAMES and "(" in name else [whole, bare]
    for spelling in spellings:
        for names in (_usual_names, _official_names):
            if found := names().get(spelling):
                return found
        if found := _short_names().get(_short(spelling)):
            return found
    return None


def plain_code(code: str) -> str:
    """Return a code in capitals, and a numeric one without padding: '004 and 4.0 are 4."""
    number = re.fullmatch(r"'?0*(\d+)(?:\.0+)?", code)
    return number[1] if number else code.strip().upper()


def by_code(code: str) -> str | None:
    """Return the country of a code of two or three letters, or of the UN's numeric code."""
    return _codes().get(plain_code(code))


def by_label(label: str) -> str | None:
    """Return the country of a name or a code."""
    return by_name(label) or by_code(label)


def _mostly(facts: Iterable[bool]) -> bool:
    known = list(facts)
    return 2 * sum(known) > len(known)


def _are_iso(codes: Sequence[str], named: Sequence[str | None]) -> bool:
    """Say whether codes are ISO's. The IMF's numbers, say, stand for other countries than its."""
    pairs = [
        (code, country) for code, country in zip(codes, named, strict=True) if country and code
    ]
    if pairs:
        return _mostly(by_code(code) == country for code, country in pairs)
    numbers = [code for code in codes if plain_code(code).isdecimal()]
    return not numbers or _mostly(by_code(code) is not None for code in numbers)


def identify(labels: Sequence[str], codes: Sequence[str]) -> list[str | None]:
    """Return the country of each row, given its name or code, and any code beside that."""
    named = list(map(by_name, labels))
    found = list(named)
    if _are_iso(labels, [None] * len(labels)):
        found = [country or by_code(label) for country, label in zip(named, labels, strict=True)]
    if not _are_iso(codes, found):
        return found
    for row, (label, code) in enumerate(zip(labels, codes, strict=True)):
        # Beside another name, NA is R's missing value, and not Namibia.
        is_code = not is_missing(code) or not label
        if is_code and (not found[row] or _spelling(label) in _SHARED_NAMES):
            found[row] = by_code(code) or found[row]
    return found
