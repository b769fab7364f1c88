"""Which country a name or a code stands for, as its three-letter code.

data/countries.csv has the usual names. pycountry adds ISO 3166's other codes. It is slow to load,
so it is asked last, and only about tables of places.
"""

import csv
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from functools import cache

from gmapp.bundled import DATA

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
_LONGEST_NAME = 200  # characters; a cell can hold a whole document


def spelled(name: str) -> str:
    """Return a name's words in order, without case, accents, punctuation or abbreviations."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = re.sub("[\u0300-\u036f]", "", letters)
    words = re.findall(r"[^\W_]+", re.sub(r"['’`]s\b", "s", plain))
    return " ".join(sorted(_ABBREVIATIONS.get(w, w) for w in words if w not in _FILLERS))


def unambiguous(names: dict[str, list[str]], spell: Callable[[str], str]) -> dict[str, str]:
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
def usual_names() -> dict[str, str]:
    """Return the country of each usual spelling."""
    names = {c: [row["country"], *row["other_names"].split("|")] for c, row in _table().items()}
    return unambiguous(names, spelled)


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
    return usual_names().get(spelled(name)) if len(name) <= _LONGEST_NAME else None


def by_usual_label(label: str) -> str | None:
    """Return the country of a usual name or of a three-letter code, as quickly."""
    return label if label in _table() else by_usual_name(label)


def plain_code(code: str) -> str:
    """Return a code in capitals, and a numeric one without padding: '004 and 4.0 are 4."""
    number = re.fullmatch(r"'?0*(\d+)(?:\.0+)?", code)
    return number[1] if number else code.strip().upper()


def by_code(code: str) -> str | None:
    """Return the country of a code of two or three letters, or of the UN's numeric code."""
    return _codes().get(plain_code(code))
