"""What publishers call their columns and their aggregates. A new publisher is a new row."""

import re
from typing import NamedTuple


class Publisher(NamedTuple):
    """Patterns for the names of columns, in lower case and with spaces for underscores."""

    needs: str = ""  # a column without which the row does not apply
    country: str = ""
    place: str = ""  # a country or any other
    code: str = ""
    year: str = ""
    series: str = ""  # several of these are never pooled
    unit: str = ""  # nor of these, in a table of places
    value: str = ""
    dollars: str = ""  # amounts that are in dollars, though their names do not say so
    aggregates: str = ""  # their codes


PUBLISHERS = {
    "World Bank": Publisher(
        country="country name|country|economy",
        code="country code",
        year="year|time",
        series="series name|indicator name|series code|indicator code|series|indicator",
        aggregates="""
            AFE AFR AFW ARB BEA BEC BHI BLA BMN BSS CAA CEA CEB CEU CLA CME CSA CSS DEA DEC DLA DMN
            DSA DSS EAP EAR EAS ECA ECS EMU EUU FCS FXS HIC HPC IBB IBD IBT IDA IDB IDX INX LAC LCN
            LDC LIC LMC LMY LTE MDE MEA MIC MNA NAC NAF NRS NXS OED OSS PRE PSS PST RRS SAS SSA SSF
            SST SXZ TEA TEC TLA TMN TSA TSS UMC WLD XZN""",
    ),
    "Our World in Data": Publisher(
        needs="year",
        country="entity",
        aggregates="""
            OWID_AFR OWID_ASI OWID_EU27 OWID_EUR OWID_HIC OWID_LIC OWID_LMC OWID_NAM OWID_OCE
            OWID_SAM OWID_UMC OWID_WRL""",
    ),
    "Our World in Data's codes": Publisher(needs="entity", code="code"),
    "IMF": Publisher(code="iso", series="subject descriptor|weo subject code", unit="units|scale"),
    "Eurostat": Publisher(
        place=r"geo|geo \(\w+\)|geopolitical entity.*",
        unit="unit|na item|indic( .*)?",
    ),
    "United Nations": Publisher(
        country=r"(region/)?country( or |/)(area|region|territory)",
        code=r"(area code \()?m49\)?( code)?",
    ),
    "Penn World Table": Publisher(
        needs="currency unit", dollars="[cr]gdp[eo]|rgdpna|ccon|cda|cn|rconna|rdana|rnna"
    ),
    "SDMX": Publisher(
        place="ref area|reference area|location",
        year="time period",
        unit="unit measure|unit of measure|unit mult|measure",
        value="obs value",
    ),
    "Anyone": Publisher(
        place=r"(region|state|province|county|district|area|nation|land|bundesland|staat|pays|"
        r"région|pa[ií]s|región|estado|paese|regione|kraj|страна|регион)( name)?",
        code="iso ?3|iso code|countrycode|iso ?3c|isocode|iso a3|iso ?2c?|iso a2|iso.?alpha.?[23]",
        year=r"((survey|fiscal|tax|income|calendar|ref|reference) ?|s)year|year ?id|yr|jahr|"
        r"ann[ée]e|ann?o|año|jaar|år|rok|vuosi|év|yıl|год|年份?|年度|period|période|periodo|wave",
    ),
}
AGGREGATE_CODES = {code for row in PUBLISHERS.values() for code in row.aggregates.split()}
CURRENCY_COLUMN = re.compile(r"currenc|währung|waehrung|devise|monnaie|moneda|moeda|valuta|waluta")
OWN_CURRENCY = re.compile(r"(national|local|domestic) currenc|\blcu\b|\bm?nac\b")
# These are aggregates in any column of places.
UNIONS = re.compile(
    r"^(world|welt|monde|mundo|mondo|oecd|ocde|oavg|efta|eea\d*|g-?(7|20)|"
    r"(eu|ea|ue|ze)[- ]?(\d\d.*)?)( ?[-–:(].*)?$|^(the )?(euro[- ]?(area|zone|raum)|zon[ae] (del )?"
    r"euro|european union|europäische union|uni[oó]ne? europ[ée])",
    re.I,
)
# And these among countries, in rows with no three-letter code. Kosovo has none either.
REGIONS = re.compile(
    r"^(world|africa|asia|europe|oceania|(north|south|central) america|americas)($| \()|"
    r"\b(income|countries|economies|small states|oecd|ida|ibrd|dividend|fragile|excl|excluding)\b|"
    r"european union|euro area|arab world|sub-saharan|latin america|middle east|not classified|"
    r"\b(east|west|north|south|central|middle)(ern)? (asia|europe)\b|^africa (east|west)ern|"
    r"\b((east|west|north)(ern)?|southern|central|middle) africa\b|offshoots|"
    r"\((wb|un|who|fao|ilo|pip|mpd|maddison|wid|gcp|ei|unicef|un sdg)\)$",
    re.I,
)
# Beside known countries, so is any name that is made of these words, and has one of the first kind.
_LARGE_PLACES = (
    r"world|global|afr|africa|asia|europe|americas?|oceania|pacific|caribbean|caucasus|hemisphere|"
    r"australasia|zealand|melanesia|polynesia|mena|wec|l?ldcs?|sids|asean|brics|opec|cis|"
    r"commonwealth|develop(ed|ing)|emerging|advanced|afrika|afrique|áfrica|asien|asie|europa|"
    r"amerika|am[ée]ri(que|ca)s?|ozeanien|oc[ée]an[ií][ae]"
)
_QUALIFIERS = (
    r"(north|south|east|west)+(ern)?|central|middle|latin|sub|saharan|australia|new|small|island|"
    r"islands|states|independent|least|landlocked|markets?|regions?|total|all|other|rest|of|the|"
    r"and|sm|[nsewl]|\d+"
)
# The UN's M49 codes for regions, and the World Bank's two-letter ones.
_REGION_CODES = """
    1 2 5 9 11 13 14 15 17 18 19 21 29 30 34 35 39 53 54 57 61 62 97 142 143 145 150 151 154 155 199
    202 419 432 513 514 515 722 747 753
    1A 1W 4E 7E 8S B8 F1 OE S1 S2 S3 S4 T2 T3 T4 T5 T6 T7 V1 V2 V3 V4 XC XD XE XF XG XH XI XJ XL XM
    XN XO XP XQ XT XU XY Z4 Z7 ZF ZG ZH ZI ZJ ZQ ZT"""
REGION_CODES = set(_REGION_CODES.split())
# Each with some of its successors, by name or by code.
FORMER_STATES = {
    r"ussr|soviet union|owid uss|sun": r"russia.*|ukraine|kazakhstan|belarus|estonia|latvia|"
    r"lithuania|uzbekistan|georgia|armenia|azerbaijan|moldova|rus|ukr|kaz",
    r"yugoslavia|owid ygs|yug": r"serbia|montenegro|srb|mne",
    r"czecho-?slovakia|owid czs|csk": r"czechia|(czech|slovak) republic|slovakia|cze|svk",
    r"serbia and montenegro|owid srm|scg": r"serbia|montenegro|srb|mne",
    r"(east|west) germany|owid (gdr|gfr)|ddr": r"germany|deu",
    r"(north|south) yemen|yemen (arab|people's) republic": r"yemen|yem",
    r"netherlands antilles|ant": r"cura[cç]ao|sint maarten.*|cuw",
    r"sudan [(\[]former[)\]]|former sudan": r"(south )?sudan",
    r"ethiopia [(\[]former[)\]]|former ethiopia": r"ethiopia|eritrea",
}


def is_region_name(name: str) -> bool:
    """Recognise names such as "South-eastern Asia" and "12 W. Europe", and South Africa too."""
    words = re.findall(r"[^\W_]+", name.casefold())
    rest = [word for word in words if not re.fullmatch(_LARGE_PLACES, word)]
    return len(rest) < len(words) and all(re.fullmatch(_QUALIFIERS, word) for word in rest)


def columns_for(role: str, names: list[str], keys: list[str]) -> list[str]:
    """Return the columns that some publisher's name for a role fits, the likeliest first."""
    patterns: list[str] = []
    for publisher in PUBLISHERS.values():
        pattern = getattr(publisher, role)
        if pattern and (not publisher.needs or publisher.needs in keys):
            # A plain list of names is in order of preference.
            patterns += [pattern] if "(" in pattern else pattern.split("|")
    # A numbered column, such as "year 2", is one of a set.
    candidates = {
        name: word
        for name, word in zip(names, keys, strict=True)
        if not word[-1:].isdigit() or "iso" in word or "m49" in word
    }
    found = []
    for compiled in map(re.compile, patterns):
        found += [name for name, word in candidates.items() if compiled.fullmatch(word)]
    return list(dict.fromkeys(found))


def as_plain_text(data: bytes, notes: list[str]) -> bytes:
    """Undo Eurostat's way of writing a TSV file: flags, and several columns in the first."""
    if not re.match(rb"[\w,]+\\(?i:time)\w*\t", data):
        return data
    notes.append("Passed over Eurostat's flags, such as p for provisional.")
    return re.sub(rb"\\\w+|(?<=[\d:]) [a-z@][a-zA-Z@ ]*", b"", data).replace(b",", b"\t")
