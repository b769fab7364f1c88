"""The aggregates that the World Bank and Our World in Data list among countries."""

import re

import pandas as pd

from gmlib._files.cells import text
from gmlib._words import counted, listed

_WORLD_BANK = """
    AFE AFR AFW ARB BEA BEC BHI BLA BMN BSS CAA CEA CEB CEU CLA CME CSA CSS DEA DEC DLA DMN DSA DSS
    EAP EAR EAS ECA ECS EMU EUU FCS FXS HIC HPC IBB IBD IBT IDA IDB IDX INX LAC LCN LDC LIC LMC LMY
    LTE MDE MEA MIC MNA NAC NAF NRS NXS OED OSS PRE PSS PST RRS SAS SSA SSF SST SXZ TEA TEC TLA TMN
    TSA TSS UMC WLD XZN
"""
_OUR_WORLD_IN_DATA = "AFR ASI EU27 EUR HIC LIC LMC NAM OCE SAM UMC WRL"
_CODES = {*_WORLD_BANK.split(), *(f"OWID_{code}" for code in _OUR_WORLD_IN_DATA.split())}
# For rows with no three-letter code, which include countries such as Kosovo.
_NAMES = re.compile(
    r"^(world|africa|asia|europe|oceania|(north|south|central) america|americas|g7|g20)$|"
    r"^(world|africa|asia|europe|oceania|(north|south) america) \(|^africa (east|west)ern|"
    r"\b(income|countries|economies|small states|oecd|ida|ibrd|dividend|fragile|excl|excluding)\b|"
    r"european union|euro area|arab world|sub-saharan|latin america|middle east|not classified|"
    r"\b(east|south|central) (asia|europe)\b|\((wb|un|who|fao|ilo|pip|mpd|un sdg)\)$",
    re.I,
)


def _is_aggregate(name: str, code: str) -> bool:
    if code in _CODES:
        return True
    return not re.fullmatch(r"[A-Z]{3}", code) and bool(_NAMES.search(name))


def without_aggregates(
    frame: pd.DataFrame, name: str, code: str | None, notes: list[str]
) -> pd.DataFrame:
    """Leave out the rows of regions and income groups, and say which they were."""
    names = frame[name].map(text)
    codes = frame[code].map(text).str.upper() if code else [""] * len(frame)
    pairs = list(zip(names, codes, strict=True))
    verdicts = {pair: _is_aggregate(*pair) for pair in dict.fromkeys(pairs)}
    if found := [name for (name, _), aggregate in verdicts.items() if aggregate]:
        found.sort(key=lambda name: name not in ("World", "WLD"))
        notes.append(
            f"Left out {counted(len(found), 'aggregate')}: {listed(found, 60)}. "
            "--keep-aggregates keeps them."
        )
    uncoded = [name for (name, c), aggregate in verdicts.items() if not (c or aggregate)]
    if code and uncoded:
        notes.append(f"Kept as countries, though they have no code: {listed(uncoded)}.")
    return frame.loc[[not verdicts[pair] for pair in pairs]]
