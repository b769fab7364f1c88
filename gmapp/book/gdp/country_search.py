"""The country that a name means in any spelling or language, for notebook 10's parameters."""

import gettext
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from gmapp.files.cells import is_missing
from gmapp.files.table.country_names import by_code, plain_code, spelled, unambiguous, usual_names

LANGUAGES = ("de", "es", "fr", "it", "nl", "pt", "ru", "zh_CN")
# Publishers add these words to a name, or leave them out.
_FORM_OF_STATE = re.compile(
    r"republic|democratic|peoples|federa\w+|islamic|arab|boliv\w*(?<!bolivia)|plurin\w*|state|"
    r"kingdom|province|sar|special|administrative|region|pdr|rb|pr|fyr|former|mainland|[pfr]"
)
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|[\d/*†, ]+$")  # or a footnote's mark
_SHARED_NAMES = {"congo", "korea", "micronesia"}  # each is part of two places' names


def _short(spelling: str) -> str:
    return " ".join(word for word in spelling.split() if not _FORM_OF_STATE.fullmatch(word))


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
    return unambiguous(translated, spelled) | unambiguous(english, spelled)


@cache
def _short_names() -> dict[str, str]:
    names = defaultdict(list)
    for name, code in usual_names().items():
        names[code].append(name)
    return unambiguous(names, _short)


def by_name(name: str) -> str | None:
    """Return the country of a name, in any of its spellings."""
    coded = re.fullmatch(r"[A-Z]{2,3}: ?(.+)", name)  # SDMX's "AT:Austria"
    name = coded[1] if coded else name
    whole = spelled(name)
    bare = spelled(_REMARK.sub(" ", name))
    spellings = [whole] if bare in _SHARED_NAMES and "(" in name else [whole, bare]
    for spelling in spellings:
        for names in (usual_names, _official_names):
            if found := names().get(spelling):
                return found
        if found := _short_names().get(_short(spelling)):
            return found
    return None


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
        if is_code and (not found[row] or spelled(label) in _SHARED_NAMES):
            found[row] = by_code(code) or found[row]
    return found
