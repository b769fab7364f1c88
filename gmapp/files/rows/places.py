"""Places that contain other places: regions among countries, and former states."""

import re
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from gmapp.files.cells import key
from gmapp.files.publishers import AGGREGATE_CODES, FORMER_STATES, REGIONS, UNIONS
from gmapp.files.table.layout import Rows
from gmapp.files.table.numbers import PRESENT
from gmlib._inputs import Mask
from gmlib._words import counted, listed

MAX_PLACES = 5000
_CODE = re.compile(r"[A-Z\d][-.A-Z\d]{0,11}")
_PERSON = re.compile(r"^(p?id|no|nr)$|emp|staff|pers|worker|member")  # numbered by department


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


def _is_aggregate(name: str, code: str, among_countries: bool) -> bool:
    if among_countries and code in AGGREGATE_CODES:
        return True
    if re.fullmatch("[A-Z]{3}", code) and not UNIONS.search(code):
        return False
    return bool(UNIONS.search(name) or (among_countries and REGIONS.search(name)))


def without_aggregates(rows: Rows) -> Rows:
    """Leave out the rows of regions and income groups, and say which they were."""
    country = rows.role("country", "code")
    code = rows.role("code")
    of_people = rows.role("--strata", "--cluster", "--replicates")  # "EU" is then a birthplace
    if of_people or not (name := country or listed_places(rows)):
        return rows
    names = rows.labels(name)
    _, first = np.unique(names.codes, return_index=True)
    codes = np.asarray(rows.labels(code)[first] if code else names.categories)
    among_countries = bool(country) or name in rows.roles["place"]
    pairs = list(zip(names.categories, map(str.upper, codes) if code else codes, strict=True))
    verdicts = np.array([_is_aggregate(*pair, among_countries) for pair in pairs])
    if not country and 2 * verdicts.sum() >= len(verdicts):  # a table of regions
        verdicts = np.array([key(name) == "world" for name, _ in pairs])
    kept = _without(rows, verdicts[names.codes], names, "aggregate")
    if code and (uncoded := names.categories[~verdicts & (codes == "")].tolist()):
        rows.notes.append(f"Kept as countries, though they have no code: {listed(uncoded)}.")
    return kept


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
        old = with_values(rf"(former )?({former})( \(former\))?")
        new = with_values(successors)
        twice |= old & np.isin(groups, groups[new])
    return _without(rows, twice, names, "former state", " whose successors are there too")


def _parents(codes: set[str]) -> set[str]:
    """Return the codes that contain others: AT and AT1 for AT11, or 01 and 01000 for 01001."""
    width = max(map(len, codes))
    found = set[str]()
    for cut in range(1, width):
        children = defaultdict(list)
        for code in codes:
            for parent in ({code[:-cut], code[:-cut] + "0" * cut} - {code}) & codes:
                children[parent].append(code[-cut:])
        stems = [c[:-cut] for c in codes if len(c) == width and not c.endswith("0" * cut)]
        covered = np.mean([stem in codes or stem + "0" * cut in codes for stem in stems] or 0)
        # Serial numbers also start with 100 or 10, but they run on to 199.
        serial = [max(ends).isdecimal() and max(ends) >= "8" for ends in children.values()]
        if width > 2 and len(children) > 1 and covered > 0.9 and np.mean(serial) < 0.5:
            found |= set(children)
    return found


def without_parent_areas(rows: Rows) -> Rows:
    """Leave out the areas whose codes contain others, if one is a nation's 00000. Or else warn."""
    for name in (n for n in rows.context if len(rows.frame) <= 10 * MAX_PLACES and is_key(rows, n)):
        labels = rows.labels(name, labelled=False)
        codes = set(filter(_CODE.fullmatch, labels.categories))
        parents = sorted(_parents(codes)) if len(codes) > len(labels.categories) / 2 else []
        if parents and (nation := [code for code in codes if not code.strip("0")]):
            return _without(rows, labels.isin([*nation, *parents]), labels, "aggregate")
        if parents and not _PERSON.search(key(name)):
            rows.warn(
                f"areas such as {listed(parents, 3)} may be aggregates of others in "
                f"{name!r}, and were kept. Delete their rows, or choose one level with --where."
            )
            break
    return rows
