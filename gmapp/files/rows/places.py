"""Places that contain other places: regions among countries, and former states."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gmapp.files.cells import key
from gmapp.files.doubt import Doubt
from gmapp.files.publishers import (
    AGGREGATE_CODES,
    FORMER_STATES,
    REGION_CODES,
    REGIONS,
    UNIONS,
    is_region_name,
)
from gmapp.files.table import country_names
from gmapp.files.table.layout import Rows
from gmapp.files.table.numbers import PRESENT
from gmlib._shared import Mask, counted, listed

MAX_PLACES = 5000
MAX_AREAS = 50_000  # within one country
_CODE = re.compile(r"[A-Z\d][-.A-Z\d]{0,11}")
_PERSON = re.compile(r"^(p?id|no|nr)$|emp|staff|pers|worker|member")  # numbered by department
_AREA = re.compile(r"geo|fips|nuts|region|area|count|district|state|prov|munic|kreis|ags|ccaa")


def listed_places(rows: Rows) -> str | None:
    """Return the column that lists places, once each for a year and a series, if there is one."""
    texts = (name for name in rows.context if name not in rows.table.numeric)
    name = rows.role("country", "code", "place") or next(texts, None)
    if not name or rows.frame[name].iloc[: 2 * MAX_PLACES].nunique() > MAX_PLACES:
        return None
    return name if is_key(rows, name) else None


def is_key(rows: Rows, *names: str) -> bool:
    """Say whether some columns tell apart the rows of each group, year and series."""
    roles = ("--by", "--where", "year", "series", "unit")
    keys = {*names, *(name for role in roles for name in rows.roles.get(role, []))}
    return not rows.frame[list(keys)].iloc[:100_000].duplicated().any()


def _without(rows: Rows, mask: Mask, names: Any, what: str, why: str = "") -> Rows:
    """Leave out some places, and list them."""
    if found := sorted(names[mask].unique(), key=lambda name: name not in ("World", "WLD")):
        listing = f"{counted(len(found), what)}{why}: {listed(found, 60)}"
        rows.notes.append(f"Left out {listing}. --keep-aggregates keeps them.")
    return rows.kept(~mask)


class _Place(NamedTuple):
    """What a table calls a place. Without a column of codes, the name stands for the code."""

    name: str
    code: str


def _distinct_places(rows: Rows, name: str) -> list[_Place]:
    """Return the places in the order of their labels."""
    names = rows.labels(name)
    codes = names.categories
    if code := rows.role("code"):
        _, first = np.unique(names.codes, return_index=True)
        codes = pd.Index(np.asarray(rows.labels(code)[first])).str.upper()
    return list(map(_Place, names.categories, codes))


def _is_aggregate(place: _Place, among_countries: bool) -> bool:
    if among_countries and place.code in AGGREGATE_CODES:
        return True
    if re.fullmatch("[A-Z]{3}", place.code) and not UNIONS.search(place.code):
        return False
    return bool(UNIONS.search(place.name) or (among_countries and REGIONS.search(place.name)))


def _regions_by_name(places: list[_Place]) -> set[_Place]:
    """Return the regions among known countries. Elsewhere, "Caribbean" may be a province."""
    countries = {place: country_names.by_usual_name(place.name) for place in places}
    unknown = [place for place in places if not countries[place]]
    regions = {
        place
        for place in unknown
        if (REGIONS.search(place.name) or is_region_name(place.name))
        and not country_names.continent(place.code)
    }
    if 2 * (len(unknown) - len(regions)) >= len(places) - len(regions):
        return set()
    # Micronesia is a region, and also the short name of one of its countries.
    namesakes = [place for place in places if countries[place] == "FSM"]
    has_neighbours = any(key(place.name) in ("melanesia", "polynesia") for place in regions)
    for place in namesakes:
        is_region = len(namesakes) > 1 or has_neighbours or place.code in ("57", "057")
        if key(place.name) == "micronesia" and is_region and place.code not in ("FSM", "FM", "583"):
            regions.add(place)
    return regions


def _regions_by_code(places: list[_Place]) -> set[_Place]:
    """Return the places with a region's code, if the other codes are those of countries."""
    regions = {place for place in places if country_names.plain_code(place.code) in REGION_CODES}
    others = [place for place in places if place not in regions]
    if not regions or len(others) < 3:
        return set()
    known = sum(country_names.by_code(place.code) is not None for place in others)
    if known < 0.8 * len(others):
        return set()
    return {place for place in regions if not country_names.by_usual_name(place.name)}


def _aggregates(rows: Rows, name: str) -> set[str]:
    """Return the names in a column that stand for groups of countries."""
    places = _distinct_places(rows, name)
    of_countries = bool(rows.role("country", "code"))
    among_countries = of_countries or name in rows.roles["place"]
    found = {place for place in places if _is_aggregate(place, among_countries)}
    if among_countries and len(places) <= MAX_PLACES:
        found |= _regions_by_name(places)
        if of_countries or not any(place.code.isdecimal() for place in places):
            found |= _regions_by_code(places)
    return {place.name for place in found}


def _is_table_of_regions(names: list[str], aggregates: set[str]) -> bool:
    """Say whether regions are what is listed, and none stands beside one of its own countries."""
    if 2 * len(aggregates) < len(names):
        return False
    countries = map(country_names.by_usual_name, names)
    continents = {key(name) for name in map(country_names.continent, countries) if name}
    return not continents & set(map(key, aggregates))


def without_aggregates(rows: Rows, whole: Rows) -> Rows:
    """Leave out the regions and income groups, judged among the rows of the `whole` file."""
    country = rows.role("country", "code")
    of_people = rows.role("--strata", "--cluster", "--replicates")  # "EU" is then a birthplace
    if of_people or not (name := country or listed_places(rows)):
        return rows
    names = rows.labels(name)
    aggregates = _aggregates(whole if _has_few(whole, name) else rows, name) & set(names.categories)
    if not country and _is_table_of_regions(list(names.categories), aggregates):
        aggregates = {name for name in aggregates if key(name) == "world"}
    kept = _without(rows, names.isin(sorted(aggregates)), names, "aggregate")
    if rows.role("code"):
        uncoded = [place.name for place in _distinct_places(kept, name) if not place.code]
        if uncoded:
            rows.notes.append(f"Kept as countries, though they have no code: {listed(uncoded)}.")
    return kept


def _has_few(rows: Rows, name: str) -> bool:
    """Say whether a column has few enough values to be areas, and to be looked at one by one."""
    return len(rows.frame) <= MAX_AREAS or rows.frame[name].nunique() <= MAX_AREAS


def without_former_states(rows: Rows) -> Rows:
    """Leave out a former state where its successors have values too."""
    if not (name := listed_places(rows)):
        return rows
    names = rows.labels(name)
    by = rows.role("--by")
    keys = pd.Series(list(map(key, names.categories)))
    present = rows.frame[PRESENT].to_numpy()
    groups = rows.labels(by).codes if by else np.zeros(len(names))

    def with_values(pattern: str) -> Mask:
        matches = keys.map(re.compile(pattern).fullmatch).notna().to_numpy()
        return np.asarray(matches[names.codes] & present)

    twice = np.zeros(len(names), dtype=bool)
    for former, successors in FORMER_STATES.items():
        old = with_values(rf"(former |f\. )?({former})( [(\[]former[)\]])?")
        new = with_values(successors)
        twice |= old & np.isin(groups, groups[new])
    return _without(rows, twice, names, "former state", " whose successors are there too")


def _children(codes: set[str]) -> dict[str, set[str]]:
    """Return the codes within each that has some: AT11 in AT and AT1, or 01001 in 01 and 01000."""
    width = max(map(len, codes))
    found = defaultdict[str, set[str]](set)
    for cut in range(1, width):
        stems = [c[:-cut] for c in codes if len(c) == width and not c.endswith("0" * cut)]
        covered = np.mean([stem in codes or stem + "0" * cut in codes for stem in stems] or 0)
        if width <= 2 or covered <= 0.9:
            continue
        children = defaultdict(set)
        for code in codes:
            for parent in ({code[:-cut], code[:-cut] + "0" * cut} - {code}) & codes:
                children[parent].add(code)
        # Serial numbers also start with 100 or 10, but they run on to 199.
        ends = [max(code[-cut:] for code in inner) for inner in children.values()]
        serial = [end.isdecimal() and end >= "8" for end in ends]
        if len(children) > 1 and np.mean(serial) < 0.5:
            for parent, inner in children.items():
                found[parent] |= inner
    return found


def _is_serial(column: "pd.Series[Any]") -> bool:
    """Recognise ranks and serial numbers, which have too few gaps to be nested codes."""
    numbers = pd.to_numeric(column.to_numpy(object), errors="coerce")
    return bool(len(np.unique(numbers)) > 0.5 * np.ptp(numbers))


def _with_leading_zeros(codes: set[str]) -> dict[str, str]:
    """Return each code by its full form. Beside 10001, the state 1000 has lost a leading zero."""
    width = max(map(len, codes))
    short = {code for code in codes if len(code) == width - 1 and code.isdecimal()}
    if not any(code.endswith("00") for code in short):
        short = set()
    return {"0" + code if code in short else code: code for code in codes}


def _nested(labels: list[str]) -> dict[str, set[str]]:
    """Return the areas within each, if the labels are nested codes. A nation's 00000 holds all."""
    codes = set(filter(_CODE.fullmatch, labels))
    if len(codes) <= len(labels) / 2:
        return {}
    as_written = _with_leading_zeros(codes)
    children = {
        as_written[parent]: {as_written[code] for code in inner}
        for parent, inner in _children(set(as_written)).items()
    }
    nations = {code for code in codes if not code.strip("0")}
    return children | dict.fromkeys(nations, codes - nations) if children else {}


def without_parent_areas(rows: Rows, whole: Rows) -> Rows:
    """Leave out the areas whose codes contain others, if one is a nation's 00000. Or doubt them.

    The nesting shows best in the `whole` file. An area counts only if a part of it was chosen too.
    """
    for name in rows.context if len(rows.frame) <= MAX_AREAS else []:
        if not is_key(rows, name):
            continue
        wider = whole if _has_few(whole, name) else rows
        if _is_serial(wider.frame[name]):
            continue
        labels = rows.labels(name, labelled=False)
        chosen = set(labels.categories)
        nested = _nested(list(wider.labels(name, labelled=False).categories))
        if not nested and len(wider.frame) > len(rows.frame):
            nested = _nested(list(chosen))
        parents = sorted(code for code in chosen if nested.get(code, set()) & chosen)
        if parents and any(not code.strip("0") for code in nested):
            return _without(rows, labels.isin(parents), labels, "aggregate")
        if parents and not _PERSON.search(key(name)):
            cause = f"Areas such as {listed(parents, 3)} may be aggregates of others in {name!r}."
            ways = {"where": "Delete their rows, or choose one level with --where."}
            # Plain numbers may nest by chance, but several areas seldom do.
            is_coded = len(parents) > 3 or any(not c.isdecimal() or c[0] == "0" for c in parents)
            rows.doubt(Doubt("areas", cause, ways, is_coded or bool(_AREA.search(key(name)))))
            break
    return rows
