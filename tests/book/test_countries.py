"""Tables of countries, laid out as their publishers do it. All the values are invented."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from common import ROOT

import gmlib as gm
from gmapp.book.gdp import country_search
from gmlib import book

OUTSIDE = ROOT.parent / "shared/outside"
GDP = [4120, 38750, 1290, 17430, 56210, 9340, 2675, 27980, 713, 44105, 6830, 12560]
SPELLINGS = {
    "GBR": "UK|U.K.|Great Britain|GB|826|Royaume-Uni|United Kingdom of Great Britain and "
    "Northern Ireland",
    "KOR": "Korea|Korea, Rep.|Republic of Korea|Korea (Republic of)|Korea, South|Südkorea|kr",
    "PRK": "Korea, Dem. People’s Rep.|Dem. People's Rep. Korea|Korea, Dem. Rep.|Korea (North)",
    "COD": "Congo, Dem. Rep.|Dem. Rep. of the Congo|D.R. of the Congo|Congo (Kinshasa)|ZAR",
    "COG": "Congo|Congo, Rep.|Republic of Congo|Congo 'Brazzaville'",
    "IRN": "Islamic Republic of Iran|Iran, Islamic Rep.|Iran (Islamic Republic of)|364",
    "TWN": "Taiwan Province of China|Taiwan, China|Chinese Taipei|China, Taiwan Province of China",
    "HKG": "Hong Kong SAR|China, Hong Kong SAR|Hong Kong SAR, China|Hong Kong, China (SAR)",
    "CHN": "China, People's Republic of|China (mainland)|中国",
    "LAO": "Lao|Lao P.D.R.|Lao PDR|Lao People's Dem. Rep.",
    "CIV": "Cote d'Ivoire|Côte d’Ivoire|IVORY COAST",
    "VEN": "Venezuela, RB|Venezuela (Boliv. Rep. of)",
    "BOL": "Bolivia (Plurin. State of)|068|68",
    "VCT": "St. Vincent and the Grenadines|Saint Vincent & Grenadines",
    "DEU": "Germany (until 1990 former territory of the FRG)|DE:Germany|Deutschland|Germany 1/",
    "XKX": "Kosovo*|XK|UVK|OWID_KOS",
    "GRC": "EL|GR",
    "NAM": "NA|516",
    "DMA": "Dominica",
    "DOM": "Dominican Rep.",
    "TUR": "Turkiye|Türkiye, Republic of",
    None: "Atlantis|Republic|Guinea Pig|New Mexico|Congo (Zaire or not)|Virgin Islands|EU|999|",
}


def warnings(notes):
    return [note for note in notes if note.startswith("Warning")]


def as_csv(header, rows):
    return pd.DataFrame(rows).to_csv(index=False, header=header.split(","))


def places(header, *labels):
    """Return a table with these columns of labels, and GDP."""
    return as_csv(f"{header},gdp", list(zip(*labels, GDP, strict=False)))


@pytest.mark.parametrize("code", SPELLINGS)
def test_a_country_is_known_in_its_usual_spellings(code):
    names = SPELLINGS[code].split("|")
    assert {name: country_search.by_label(name) for name in names} == dict.fromkeys(names, code)


def test_every_listed_name_leads_to_its_own_country():
    for row in book.data("countries").fillna("").itertuples():
        for label in filter(
            None, [row.country, *f"{row.other_names}|{row.other_codes}".split("|")]
        ):
            assert country_search.by_label(label) == row.iso3, label


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("country", [["Namibia", "UK", "Côte d’Ivoire", "Hellenic Republic", "Korea"]]),
        ("geo", [["NA", "UK", "CI", "EL", "KR"]]),
        ("iso2c", [["na", "gb", "ci", "gr", "kr"]]),
        ("Country Code", [[516, 826, 384, 300, 410]]),
        ("code", [["516", "826", "384", "300", "410"]]),
        ("name,iso3", [list("vwxyz"), ["NAM", "GBR", "CIV", "GRC", "KOR"]]),
        # The IMF's numbers are not the UN's: 112 would be Belarus, and 174 the Comoros.
        (
            "Country Code,Country",
            [[728, 112, 662, 174, 542], ["Namibia", "UK", "Ivory Coast", "Greece", "Korea"]],
        ),
    ],
)
def test_a_region_is_found_by_name_or_code(save, header, labels):
    file = str(save(places(header, *labels)))
    for region, rows in {"Africa": [0, 2], "Europe": [1, 3]}.items():
        found = book.gdp_per_head(file=file, column="gdp", region=region)
        assert list(found.gdp) == sorted(GDP[row] for row in rows)
        assert not warnings(found.notes)
    found = book.gdp_per_head(
        file=file, column="gdp", countries=["NA", "Britain", "KOR"], leave_out=["826"]
    )
    assert list(found.gdp) == [GDP[0], GDP[4]]


def test_an_unknown_name_gets_a_warning_that_can_be_settled(save):
    names = ["Kenya", "Atlantis", "Ghana", "France"]
    file = str(save(places("country,iso2", names, ["KE", "NA", "GH", "FR"])))
    found = book.gdp_per_head(file=file, region="Africa")
    [warning] = warnings(found.notes)
    assert ("'Atlantis'" in warning, warning.kind) == (True, "warning")
    assert list(found.gdp.index) == ["Ghana", "Kenya"]
    assert not warnings(book.gdp_per_head(file=file, region="Africa", leave_out=["Atlantis"]).notes)
    assert not warnings(book.gdp_per_head(file=file).notes)
    with pytest.raises(ValueError, match=r"1 distinct value of GDP in Europe.*'Atlantis'"):
        book.gdp_per_head(file=file, region="Europe")
    with pytest.raises(ValueError, match="'France', outside Africa"):
        book.gdp_per_head(file=file, region="Africa", countries=["KE", "GH", "FR"])


@pytest.mark.parametrize("labels", [["North", "South", "East"], [111, 112, 122, 124, 128, 132]])
def test_a_region_needs_countries(save, labels):
    with pytest.raises(ValueError, match="needs a column of countries' names or ISO codes"):
        book.gdp_per_head(file=str(save(places("country", labels))), region="Europe")


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the publishers' files are not distributed")
@pytest.mark.parametrize(
    ("file", "where"),
    [
        ("gapminder.csv", []),
        ("imf_weo.xls", ["Subject Descriptor=Gross domestic product per capita, current prices"]),
        ("eurostat.tsv", ["unit=CLV10_EUR_HAB"]),
        ("worldbank_bulk.csv", []),
        ("owid.csv", []),
    ],
)
def test_each_of_a_publishers_countries_has_a_region(file, where):
    options = {"file": str(OUTSIDE / file), "where": where, "year": 2019}
    europe = book.gdp_per_head(**options, region="Europe")
    assert not warnings(europe.notes)
    assert {"UK", "United Kingdom"} & set(europe.gdp.index)


UN_REGIONS = {
    1: "Total, all countries or areas",
    202: "Sub-Saharan Africa",
    21: "Northern America",
    419: "Latin America & the Caribbean",
    29: "Caribbean",
    62: "South-central Asia",
    35: "South-eastern Asia",
    34: "Southern Asia",
    39: "Southern Europe",
    150: "Europe",
    53: "Australia and New Zealand",
    54: "Melanesia",
    57: "Micronesia",
    61: "Polynesia",
    199: "LDC§",
}
UN_COUNTRIES = {
    16: "American Samoa",
    36: "Australia",
    140: "Central African Republic",
    250: "France",
    258: "French Polynesia",
    583: "Micronesia (Fed. States of)",
    554: "New Zealand",
    710: "South Africa",
    836: "Zanzibar",
}
UN = dict(zip(UN_REGIONS | UN_COUNTRIES, [*range(5101, 20000, 997), *GDP], strict=False))


def yearbook():
    rows = [
        [code, name, year, series, f"{UN[code] * factor + 2020 - year:,}", "", "UNSD, New York."]
        for code, name in (UN_REGIONS | UN_COUNTRIES).items()
        for series, factor in {"GDP (millions of US dollars)": 311, "GDP per capita": 1}.items()
        for year in (2015, 2020)
    ]
    header = "Region/Country/Area,,Year,Series,Value,Footnotes,Source"
    return "T13,Gross domestic product,,,,,\n" + as_csv(header, rows)


def test_the_yearbook_as_it_is_served(save):
    text = yearbook().replace(",713,", ",713.5,")  # which shows the decimal mark
    found = book.gdp_per_head(file=str(save(text)), where=["Series=GDP per capita"])
    assert set(found.gdp.index) == set(UN_COUNTRIES.values())
    assert found.gdp["France"] == GDP[3]
    assert not warnings(found.notes)


@pytest.mark.parametrize("header", ["Name", "Country or Area", "Location", "M49 code", "Country"])
def test_regions_are_known_by_name_alone_or_by_code_alone(save, header):
    names = UN_REGIONS | UN_COUNTRIES
    coded = header in ("M49 code", "Country")
    rows = [[f"{code:03}" if coded else names[code], gdp] for code, gdp in UN.items()]
    data = gm.read(save(as_csv(f"{header},gdp", rows)), column="gdp")
    assert (list(data.values), warnings(data.notes)) == (GDP[:9], [])


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("region", ["Andean", "Caribbean", "Pacific", "Orinoco", "Amazon"]),
        ("area", [10, 20, 30, 40, 50, 60, 70]),
        ("country", [1, 2, 3, 4, 5, 6, 7, 8]),
        ("name", ["Jordan", "Chad", "Asia", "Maria", "Tom", "Lee"]),
        ("name", ["Africa", "Asia", "Europe", "Oceania"]),
        ("region", ["China", "India", "Sub-Saharan Africa", "Latin America", "Europe"]),
        ("country", ["Micronesia", "Fiji", "South Africa", "Caribbean Netherlands", "S. Africa"]),
    ],
)
def test_what_only_resembles_a_region_among_countries_stays(save, header, labels):
    data = gm.read(save(places(header, labels)), column="gdp")
    assert (list(data.values), data.notes) == (GDP[: len(labels)], ())


def test_where_does_not_hide_that_a_region_is_one(save):
    path = save(places("name", ["Caribbean", "Polynesia", "Cuba", "Fiji", "Peru", "Chad"]))
    assert list(gm.read(path, where="name=Caribbean,Cuba,Fiji").values) == GDP[2:4]
    assert list(gm.read(path, where="name=Caribbean,Polynesia").values) == GDP[:2]


@pytest.mark.parametrize("style", ["{:05}", "{}"])
def test_a_state_is_left_out_only_beside_its_counties(save, style):
    codes = [0, 1000, 1001, 1003, 1005, 2000, 2013, 2016, 10000, 10001, 10003]
    states = ["US", *["AL"] * 4, *["AK"] * 3, *["DE"] * 3]
    levels = ["county" if code % 1000 else "state" for code in codes]
    path = save(places("fips,state,level", map(style.format, codes), states, levels))
    for where, rows in {
        "state=AL": [2, 3, 4],
        "state=US,AK,DE": [6, 7, 9, 10],
        "fips=1000,2000,10000": [1, 5, 8],
        "level=state": [1, 5, 8],
    }.items():
        data = gm.read(path, column="gdp", where=where)
        assert (list(data.values), warnings(data.notes)) == ([GDP[row] for row in rows], [])
    assert len(gm.read(path, column="gdp", where="state=AL", keep_aggregates=True).values) == 4


def test_one_country_among_its_nested_regions_stops_as_the_whole_file_does(save):
    codes = ["AT", "AT1", "AT2", "BE", "BE1", "BE2"]
    path = save(places("geo,cntr", codes, [code[:2] for code in codes]))
    with pytest.raises(ValueError, match="'AT' may be aggregates"):
        gm.read(path, where="cntr=AT")
    assert not warnings(gm.read(path, where="geo=AT,BE").notes)


def test_a_states_sum_is_known_from_the_other_states(save):
    counties = np.random.default_rng(0).integers(10_000, 900_000, (8, 3))
    rows = []
    for state, values in zip("ABCDEFGH", counties.tolist(), strict=True):
        rows.append([f"{state}land", state, "state", sum(values)])
        rows += [[f"{state}ton {k}", state, "county", value] for k, value in enumerate(values)]
    path = save(as_csv("name,state,level,income", rows))
    data = gm.read(path, where="state=C")
    assert (list(data.values), warnings(data.notes)) == (list(counties[2]), [])
    assert list(gm.read(path, where="level=state").values) == list(counties.sum(axis=1))


PENN = pd.DataFrame(
    {
        "countrycode": ["BRA", "FRA", "DEU", "UZB", "JPN"],
        "country": ["Brazil", "France", "Germany", "Uzbekistan", "Japan"],
        "currency_unit": ["Brazilian Real", "Euro", "Euro", "Uzbekistan Sum", "Yen"],
        "year": 2019,
        "output": GDP[:5],
    }
)


@pytest.mark.parametrize("statement", ["label", "title", "unit", "name", "publisher"])
def test_amounts_that_are_said_to_be_dollars_are_not_refused(tmp_path, save, statement):
    column = {"name": "gdp2017USD", "publisher": "rgdpe"}.get(statement, "output")
    frame = PENN.rename(columns={"output": column})
    if statement == "unit":
        frame["Units"] = "U.S. dollars"
    title = "Output in 2017 US$\n" if statement == "title" else ""
    path = save(title + frame.to_csv(index=False))
    if statement == "label":
        pyreadstat.write_dta(frame, path, column_labels={column: "Real GDP (in mil. 2017US$)"})
    data = gm.read(path, column=column, year=2019)
    assert (list(data.values), warnings(data.notes)) == (GDP[:5], [])


@pytest.mark.parametrize("label", ["Output", "Output in national currency, not US$"])
def test_a_stop_for_currencies_names_options_that_go_on(tmp_path, corrected, command, label):
    path = tmp_path / "penn.dta"
    pyreadstat.write_dta(PENN, path, column_labels={"output": label})
    refusal = command("correct", path).stderr
    assert "4 currencies" in refusal
    options = [shlex.split(option) for option in re.findall("--where '.*?'", refusal)]
    assert [corrected(path, *option, "--method", "bootstrap")["n"] for option in options] == [2, 5]


@pytest.mark.parametrize("header", ["country,money", "firm,currency"])
def test_a_currency_called_sum_is_no_subtotal(save, header):
    names = ["Peru", "Chad", "Fiji", "Cuba", "Uzbekistan"]
    text = places(header, names if "country" in header else "abcde", [*"vwxy", "Sum"])
    data = gm.read(save(text.replace("gdp", "usd")))
    assert (list(data.values), warnings(data.notes)) == (GDP[:5], [])


NAMES = "United Kingdom,Norway,Indonesia,Namibia,Former USSR,Russian Federation"
CODES = "GBR,NOR,IDN,NAM,SUN,RUS"


def maddison(headings):
    """Only the first country has values in the rows that the layout is judged from."""
    early = [f"{year},{900 + year % 97},,,,," for year in [1, 730, *range(1000, 1990)]]
    late = ["2016," + ",".join(map(str, GDP[:6])), "2018," + ",".join(map(str, GDP[6:]))]
    return "\n".join([*headings, *early, *late]) + "\n"


@pytest.mark.parametrize(
    "headings",
    [
        [f"GDP pc 2011 prices,{NAMES}", f"year,{CODES}"],
        [f"GDP pc,{NAMES}", "Region,Europe,Europe,Asia,Africa,Europe,Europe", f"year,{CODES}"],
        [f"year,{CODES}", f",{NAMES}"],
        [f"Country,{NAMES}", "Code,GB,NO,ID,NA,SU,RU"],
        ["GDP per head,,,,,,", f",{NAMES}"],
    ],
)
def test_years_run_down_from_antiquity(save, monkeypatch, headings):
    monkeypatch.setattr("gmapp.files.formats.delimited.head_length", lambda _: 100)
    path = save(maddison(headings))
    data = gm.read(path, year=2016)
    assert (list(data.values), warnings(data.notes)) == ([*GDP[:4], GDP[5]], [])
    assert list(gm.read(path, year=2016, where="Country=Norway,Namibia").values) == GDP[1:4:2]
    europe = book.gdp_per_head(file=str(path), region="Europe").gdp
    assert dict(europe) == {"United Kingdom": 2675, "Norway": 27980, "Russian Federation": 12560}


def test_either_row_of_headings_names_a_country(save):
    path = save(maddison([f"gdppc,{NAMES}", f"year,{CODES}"]))
    assert list(gm.read(path, year=2016, where="Country=NOR,Namibia").values) == GDP[1:4:2]
    for column in ("Norway", "NOR"):
        assert (
            len(gm.read(path, column=column, where=None if column == "Norway" else "year=*").values)
            == 2
        )


def test_a_row_for_each_country_and_early_year(save):
    rows = [
        [country, year, gdp + year]
        for country, gdp in zip(["Peru", "Chad", "Iraq"], GDP, strict=False)
        for year in [1, 730, *range(1252, 1400), 2001]
    ]
    path = save(as_csv("country,year,gdppc", rows))
    for year in (1, 730, 1300, 2001):
        assert list(gm.read(path, year=year).values) == [gdp + year for gdp in GDP[:3]]
    with pytest.raises(ValueError, match="151 years, 1 to 2001"):
        gm.read(path)


def test_the_chapter_takes_a_sheet(tmp_path):
    file = str(tmp_path / "two.xlsx")
    with pd.ExcelWriter(file) as workbook:
        for sheet, values in {"People": GDP[5:10], "GDP pc": GDP[:5]}.items():
            PENN[["country"]].assign(value=values).to_excel(workbook, sheet_name=sheet, index=False)
    with pytest.raises(ValueError, match="Name one with -p sheet: 'People', 'GDP pc'"):
        book.gdp_per_head(file=file)
    assert list(book.gdp_per_head(file=file, sheet="gdp pc").gdp) == sorted(GDP[:5])
    with pytest.raises(ValueError, match="Give file too"):
        book.gdp_per_head(sheet="GDP pc")


def messages(**parameters):
    try:
        return " ".join(book.gdp_per_head(**parameters).notes)
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize(
    ("content", "parameters", "advice"),
    [
        ("country,gdp\nPeru,5\nChad,-9\n", {}, "-p drop_nonpositive true leaves"),
        ("country,gdp\nPeru,5\nChad,0\n", {}, "Name them in -p leave_out"),
        ("country,gdp\nPeru,5\nChad,six\n", {"column": "gdp"}, "a code with -p missing"),
        ("country;gdp\nPeru;5.100\nChad;6.200\n", {}, "With -p decimal . it is 5.1"),
        ("country,gdp\nPeru,5\nChad,7\nCuba,99999\n", {}, "add -p accept codes"),
        ("country,gdp\nPeru,5\nChad,7\nCuba,99999\n", {"accept": "codes"}, "were accepted"),
        ("country,gdp\nPeru,5\nChad,7\n", {"year": 2000}, "-p year needs a column"),
        ("country,gdp\nPeru,5\nChad,7\n", {"sheet": "a"}, "-p sheet is for workbooks"),
        ("year,gdp\n2000,5\n2001,7\n", {}, "Choose with -p year."),
        ("country,gdp\nPerú,5\nChad,7\n".encode("cp1252"), {}, "use -p encoding"),
        (PENN.to_csv(index=False), {}, "with -p where 'currency_unit=*'"),
        ("country,a --by b\nPeru,5\nChad,7\n", {"column": "c"}, "'country', 'a --by b'"),
    ],
)
def test_the_chapter_advises_its_own_parameters(save, content, parameters, advice):
    said = messages(file=str(save(content)), **parameters)
    assert advice in said
    assert not re.search(r"--\w|Notebook 13", said.replace("'a --by b'", ""))


def test_no_test_file_makes_the_chapter_name_an_option():
    for path in sorted((ROOT / "tests/data/files").glob("*.csv")):
        assert not re.search(r"--\w", messages(file=str(path))), path.name


@pytest.mark.slow
def test_an_unknown_name_reaches_the_terminal_the_page_and_the_results(save, command, tmp_path):
    names = ["Kenya", "Atlantis", "Ghana", "Egypt, Arab Rep.", "Gambia, The", "Chad", "Mali", "UK"]
    file = save(places("country", names))
    done = command("report", "10", "-p", "file", file, "-p", "region", "Africa", "--results")
    assert done.exit_code == 0, done.stderr
    assert re.search("Warning: .*'Atlantis'", done.stderr)
    [page] = tmp_path.glob("reports/10*.html")
    assert re.search("Warning.*Atlantis", page.read_text(encoding="utf-8"))
    [path] = tmp_path.glob("reports/*/results.json")
    results = json.loads(path.read_text(encoding="utf-8"))
    assert (results["results"]["n"], "'Atlantis'" in results["warnings"][0]) == (6, True)
