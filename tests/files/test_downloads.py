"""World Bank and Our World in Data downloads: made-up files in their layouts, and real ones."""

import pytest
from common import GDP, ROOT

import gmlib as gm

WIDE = """"Data Source","World Development Indicators",

"Last Updated Date","2024-06-28",

"Country Name","Country Code","Indicator Name","Indicator Code","2021","2022","2023",
"Aruba","ABW","GDP","X","10","11","12",
"Korea, Rep.","KOR","GDP","X","20","21","22",
"Kosovo","XKX","GDP","X","30","31","",
"Euro area","EMU","GDP","X","40","41","42",
"World","WLD","GDP","X","50","51","52",
"""
LONG = """Entity,Code,Year,GDP
Aruba,ABW,2022,11
Aruba,ABW,2023,12
"Korea, Rep.",KOR,2022,21
"Korea, Rep.",KOR,2023,22
Kosovo,OWID_KOS,2022,31
High-income countries,,2023,42
World,OWID_WRL,2023,52
"""
OUTSIDE = ROOT.parent / "shared" / "outside"
CODES = ["--where", "Code=" + ",".join(GDP.iso3)]


@pytest.mark.parametrize("layout", [WIDE, LONG], ids=["wide", "long"])
class TestLayouts:
    @pytest.mark.parametrize(
        ("options", "values"),
        [
            ({"year": 2023}, [12, 22]),
            ({"year": 2023, "keep_aggregates": True}, [12, 22, 42, 52]),
            ({"year": 2023, "latest": True}, [12, 22, 31]),
            ({"year": 2022, "latest": True}, [11, 21, 31]),
            ({"latest": True}, [12, 22, 31]),
        ],
    )
    def test_years(self, save, layout, options, values):
        assert sorted(gm.read(save(layout), **options).values) == values

    def test_aggregates_are_reported(self, save, layout):
        notes = gm.read(save(layout), year=2023).notes
        assert "Left out 2 aggregates: 'World'" in " ".join(notes)

    def test_a_name_with_a_comma(self, save, layout):
        where = [f"{'Entity' if layout is LONG else 'Country Name'}=Korea, Rep.,Aruba"]
        assert sorted(gm.read(save(layout), year=2022, where=where).values) == [11, 21]

    def test_years_are_not_pooled(self, save, layout):
        with pytest.raises(ValueError, match=r"Which one\? Choose with --year"):
            gm.read(save(layout))
        with pytest.raises(ValueError, match="no value for --year 1990"):
            gm.read(save(layout), year=1990)
        assert list(gm.read(save(layout), by="year").groups).count("2022") == 3


def test_series_are_not_pooled(save):
    path = save(WIDE + '"Aruba","ABW","Population","Y","7","8","9",\n')
    with pytest.raises(ValueError, match=r"2 series\..* Choose one"):
        gm.read(path, year=2023)
    assert list(gm.read(path, year=2023, where=["Indicator Name=GDP"]).values) == [12, 22]


@pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the publishers' files are not at hand")
@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        ("worldbank_bulk.csv", ["--year", 2023], (185, 0.430102, 0.552024)),
        ("worldbank_bulk.xls", ["--year", 2023], (197, 0.429557, 0.553629)),
        ("owid.csv", ["--year", 2023], (192, 0.434958, 0.563694)),
        ("owid.csv", ["--year", 2023, "--latest", *CODES], (18, 0.528220, 0.635449)),
        ("owid.csv", ["--year", 2023, *CODES], (16, 0.533587, 0.625368)),
        ("databank.zip", ["--year", 2019], (122, 0.353481, 0.631992)),
        ("ilocos.csv", ["--where", "province=Pangasinan"], (383, 0.283724, 0.268881)),
        ("ilocos.csv", ["--where", "province=La Union"], (116, 0.362212, 0.358048)),
    ],
)
def test_files_as_served(corrected, file, options, expected):
    theil_t, theil_l, *_ = corrected(OUTSIDE / file, *options)["results"]
    found = theil_t["n"], theil_t["estimate"], theil_l["estimate"]
    assert found == pytest.approx(expected, abs=5e-7)
