"""When the reader answers, when it stops and when it warns, on other files of each kind."""

import re

import numpy as np
import pandas as pd
import pytest
from common import INCOMES, ROOT, WAGES

import gmlib as gm

PAY = np.rint(WAGES[:40] * 53 + np.arange(40)).astype(int)
LANDS = ["Suomi", "Ruotsi", "Norja", "Tanska", "Viro", "Latvia", "Puola", "Saksa"]


@pytest.fixture
def read(save):
    return lambda columns, **options: gm.read(
        save(pd.DataFrame(columns).to_csv(index=False)), **options
    )


def warnings(data):
    return " ".join(note for note in data.notes if note.startswith("Warning"))


def stop(read, columns, name, **options):
    """Return the message of a stop, having seen that the name which it gives settles it."""
    with pytest.raises(ValueError, match=f"--accept {name}") as stopped:
        read(columns, **options)
    data = read(columns, accept=name, **options)
    assert "accepted as they are" in " ".join(data.notes)
    assert "--accept" not in " ".join(data.notes)
    return str(stopped.value)


def crossed(name, levels, scale=1, place="maa"):
    """Each of eight places, once for each level."""
    pay = np.concatenate([PAY[8 * k : 8 * k + 8] * scale**k for k in range(len(levels))])
    return {place: LANDS * len(levels), name: np.repeat(levels, 8), "arvo": pay}


@pytest.mark.parametrize(
    ("code", "times"),
    [(999999, 1), (9999998, 2), (888888, 3), (9999, 5), (99, 4), (999999.99, 2), (123456789, 3)],
)
def test_a_code_is_named_and_missing_settles_it(read, code, times):
    columns = {"pay": [*PAY[:20], *[code] * times, *PAY[20:]]}
    assert f"--missing {code}" in stop(read, columns, "codes")
    for spelled in (code, str(code), [code], np.array([code])):
        data = read(columns, missing=spelled)
        assert (list(data.values), warnings(data)) == (list(PAY), "")
        assert f"left out {times} row" in " ".join(data.notes)


def test_a_code_follows_the_columns_decimal_mark(save):
    path = save("a;lohn\nx;99.999\ny;99,00\nz;1.200,50\nw;99.000\nv;k. A.\n")
    assert list(gm.read(path, missing=[99999, 99, "k. A."]).values) == [1200.5, 99000]


def test_a_code_is_no_last_value(read):
    columns = {"Country": list("aabb"), "Year": [2020, 2021] * 2, "pay": [5, -9, 6, 7]}
    assert list(read(columns, latest=True, missing=-9).values) == [5, 7]


@pytest.mark.parametrize(
    ("columns", "settle", "message"),
    [
        (crossed("muuttuja", ["bkt", "väestö"], 1000), "muuttuja=bkt", "--where 'muuttuja="),
        (crossed("Merkmal", ["brutto", "netto"], place="Land"), "Merkmal=brutto", "2 series"),
        (crossed("aika", [2019, 2020]), "aika=2019", "2 years"),
        (crossed("pvm", ["31/12/2019", "31/12/2020"]), "pvm=31/12/2019", "years or dates"),
        (crossed("Jahr", ["2019-Q1", "2019-Q2"], place="geo"), "Jahr=2019-Q1", "Jahr"),
        ({"raha": ["EUR"] * 8 + ["SEK"] * 9, "arvo": PAY[:17]}, "raha=EUR", "2 currencies"),
        ({"Währung": ["Euro"] * 8 + ["Zloty"], "arvo": PAY[:9]}, "Währung=Euro", "2 currencies"),
        (
            {"basis": ["Annual"] * 8 + ["Hourly"] * 9, "arvo": [*PAY[:8], *PAY[8:17] / 2000]},
            "basis=Annual",
            "periods of pay",
        ),
        (
            {"geo": [*LANDS, "x"], "unit": ["MIO"] * 8 + ["THS"], "arvo": PAY[:9]},
            "unit=MIO",
            "--where 'unit=",
        ),
    ],
)
def test_what_must_not_be_pooled_stops_the_run(read, columns, settle, message):
    with pytest.raises(ValueError, match=message):
        read(columns, column="arvo")
    data = read(columns, column="arvo", where=settle)
    assert (list(data.values), warnings(data)) == (list(PAY[:8]), "")
    assert len(read(columns, column="arvo", by=settle.partition("=")[0]).groups.categories) == 2


def test_two_columns_tell_the_rows_apart_together(read):
    columns = crossed("sex", list("mmff"), place="country") | {"age": np.repeat(list("yoyo"), 8)}
    with pytest.raises(ValueError, match="--where 'sex="):
        read(columns)
    with pytest.raises(ValueError, match="--where 'age="):
        read(columns, where="sex=m")


def test_year_finds_years_under_any_name(read):
    assert list(read(crossed("aika", [2019, 2020]), year=2019).values) == list(PAY[:8])


def test_naming_every_level_pools_them(read):
    assert len(read(crossed("raha", ["EUR", "SEK"]), where="raha=EUR,SEK").values) == 16


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (crossed("laji", ["brutto", "netto"]), "--where 'laji="),
        ({"kysely": [2018, 2020] * 20, "arvo": PAY}, "--year"),
        ({"arvo": [*PAY[:3], PAY[:6].sum(), *PAY[3:6]]}, "sum of others"),
    ],
)
def test_what_may_be_right_gets_a_warning(read, columns, message):
    assert message in warnings(read(columns, column="arvo"))


SUBTOTALS = [*PAY[:3], 1.1 * PAY[:3].sum(), *PAY[3:6], 1.1 * PAY[3:6].sum()]


@pytest.mark.parametrize(
    ("columns", "name", "message"),
    [
        ({"geo": ["AT", "AT1", "AT2", "BE", "BE1", "BE2"], "arvo": PAY[:6]}, "areas", "'AT', 'BE'"),
        (
            {"geo": LANDS, "unit": "National currency", "arvo": PAY[:8]},
            "currencies",
            "own currency",
        ),
        ({"arvo": [*range(1, 13)] * 3}, "bands", "income bands"),
        ({"arvo": [f"{k:03}{v:07}" for k, v in enumerate(PAY)]}, "records", "fixed-width"),
        ({"arvo": [*PAY, 123_450_000]}, "outlier", "--missing 123450000"),
        ({"arvo": [2e9, *PAY, 3e9]}, "outlier", "--missing 2000000000 --missing 3000000000"),
        ({"svy_yr": [1990, 2020] * 20, "arvo": PAY}, "waves", "--where 'svy_yr="),
        ({"kysely": np.repeat([2018, 2020], 20), "arvo": PAY}, "waves", "--where 'kysely="),
        (
            {"who": [*"abc", "Subtotal", *"def", "Subtotal"], "arvo": SUBTOTALS},
            "subtotals",
            "row 5",
        ),
    ],
)
def test_a_wrong_reading_stops(read, columns, name, message):
    assert re.search(message, stop(read, columns, name, column="arvo"))


def test_all_doubts_are_named_at_once(read):
    columns = {
        "year": [2019, 2020] * 22,
        "pay": [*PAY, -9, *[999_999] * 3],
        "hwgt": range(1, 89, 2),
    }
    with pytest.raises(ValueError, match=r"waves.*negative.*codes.*weights"):
        read(columns, column="pay")
    mended = {"year": 2020, "missing": [-9, 999_999], "weight": "hwgt"}
    assert list(read(columns, column="pay", **mended).values) == list(PAY[1::2])
    with pytest.raises(ValueError, match=r"--accept takes .* not 'all'"):
        read(columns, accept="all")


def test_weights_stop_the_run_unless_they_change_nothing(read):
    pay = INCOMES[:3000]
    assert "--weight" in stop(read, {"pay": pay, "hwgt": 1 / pay}, "weights", column="pay")
    even = {"pay": pay, "hwgt": 1000 + np.arange(3000) % 7}
    assert "--weight hwgt" in warnings(read(even, column="pay"))


@pytest.mark.parametrize(("name", "stops"), [("psu", True), ("Cluster ID", True), ("team", False)])
def test_unused_clusters_stop_only_intervals(command, save, name, stops):
    path = save(pd.DataFrame({"pay": PAY, name: np.arange(40) // 4}).to_csv(index=False))
    words = ["correct", path, "--column", "pay", "--index", "gini", "--method", "jackknife"]
    assert command(*words).exit_code == 0
    asked = command(*words, "--level", 0.9)
    assert (asked.exit_code, "--cluster" in asked.stderr) == (2 * stops, stops)
    assert command(*words, "--level", 0.9, "--accept", "clusters").exit_code == 0
    assert ("low" in gm.book.analyse(gm.read(path, column="pay")).result.table) != stops


@pytest.mark.parametrize("row", [1, 3, 6])
@pytest.mark.parametrize(("usual", "other"), [",;", ";\t", "\t|"])
def test_a_row_with_another_separator(save, row, usual, other):
    lines = [f"name{usual}pay", *(f"p{k}{usual}{pay}" for k, pay in enumerate(PAY[:6]))]
    lines[row] = lines[row].replace(usual, other)
    with pytest.raises(ValueError, match="another separator"):
        gm.read(save("\n".join(lines)))


@pytest.mark.parametrize(("usual", "inner"), [",|", ",;", "|;", ";|", "\t,", ";,"])
def test_a_label_that_holds_another_separator(save, usual, inner):
    lines = [f"{pay}.50{usual}a{inner}{k}" for k, pay in enumerate(PAY[:9])]
    path = save("\n".join([f"pay{usual}cell", *lines]))
    assert list(gm.read(path).values) == list(PAY[:9] + 0.5)
    path = save("\n".join(lines))
    assert list(gm.read(path, separator=usual, column="column 1").values) == list(PAY[:9] + 0.5)


@pytest.mark.parametrize("inner", "|;")
@pytest.mark.parametrize("title", ["", "Pay survey, 2023\n"])
def test_the_header_shows_that_a_comma_between_digits_is_no_decimal_mark(save, inner, title):
    rows = "".join(f"flat{inner}{k},{pay}\n" for k, pay in enumerate(PAY))
    assert list(gm.read(save(f"{title}home,pay2023\n{rows}")).values) == list(PAY)


def test_the_separator_is_asked_for_where_no_header_tells(save):
    with pytest.raises(ValueError, match="--separator"):
        gm.read(save("\n".join(f"{pay},a|{k}" for k, pay in enumerate(PAY))))


@pytest.mark.parametrize(
    "name", ["Eurozone", "EU-27", "EA20", "Euroraum", "Zone euro", "Union européenne", "OECD"]
)
@pytest.mark.parametrize("column", ["geo", "Land", "maa"])
def test_a_union_among_countries(read, name, column):
    columns = {column: [name, *LANDS], "arvo": [20_000, *PAY[:8]]}
    assert list(read(columns).values) == list(PAY[:8])
    assert len(read(columns, keep_aggregates=True).values) == 9


@pytest.mark.parametrize("above", [True, False])
@pytest.mark.parametrize("error", [0, 1])
def test_subtotals_with_no_telling_label(read, above, error):
    runs = [[[run.sum() + error], run][:: 1 if above else -1] for run in PAY[:20].reshape(4, 5)]
    pay = np.concatenate([part for run in runs for part in run])
    data = read({"alue": [f"a{k}" for k in range(24)], "arvo": pay})
    assert list(data.values) == list(PAY[:20])
    assert "Left out 4 summary rows" in " ".join(data.notes)


def test_a_former_state_goes_only_beside_its_successors(read):
    columns = {
        "Country": ["Soviet Union", "Peru", "Peru", "Russian Federation"],
        "Year": [1980, 1980, 2000, 2000],
        "pay": [11, 12, 13, 14],
    }
    assert list(read(columns, year=1980).values) == [11, 12]
    assert list(read(columns, latest=True).values) == [13, 14]


def test_count_repeats_rows(read):
    data = read({"g": list("aab"), "pay": [5, 7, 9], "people": [2, 0, 3]}, count="people", by="g")
    assert (list(data.values), list(data.groups)) == ([5, 5, 9, 9, 9], list("aabbb"))


@pytest.mark.parametrize(
    ("bad", "message"),
    [(-1, "negative.*row 3"), (1.5, "fraction.*row 3"), (None, "row 3"), (1e12, "limit")],
)
def test_a_bad_count(read, bad, message):
    with pytest.raises(ValueError, match=message):
        read({"pay": [5, 7, 9], "people": [2, bad, 3]}, count="people")


@pytest.mark.parametrize(
    "columns",
    [
        {"born": [1980, 1981] * 20, "pay": PAY},
        {"unit": ["Sales", "Works"] * 20, "country": LANDS * 5, "pay": PAY},
        {"currency": ["EUR", "JPY"] * 20, "pay in USD": PAY},
        {"paid": ["weekly", "monthly"] * 20, "pay": PAY},
        {"region": ["Europe", "Asia", "Africa", "EU"] * 10, "pay": PAY},
        {"region": ["Europe", "Asia", "Africa", "Oceania"], "pay": PAY[:4]},
        {"hid": np.repeat(range(20), 2), "person": [1, 2] * 20, "pay": PAY},
        {"country": np.repeat(LANDS, 5), "id": [*range(5)] * 8, "pay": PAY},
        {"country": np.repeat(LANDS, 5), "town": [f"t{k}" for k in range(40)], "pay": PAY},
        {"pay": np.sort(PAY // 5000 * 5000 + 5000)},
    ],
)
def test_a_clean_table_gets_no_warning(read, columns):
    data = read(columns, column=list(columns)[-1])
    assert (list(data.values), warnings(data)) == (list([*columns.values()][-1]), "")


@pytest.mark.slow
@pytest.mark.parametrize("population", [WAGES, INCOMES, np.rint(WAGES), np.ceil(WAGES / 50) * 50])
def test_samples_of_real_incomes_get_no_warning(read, population):
    generator = np.random.default_rng(0)
    for n in [10, 20, 50, 200, 2000] * 6:
        pay = generator.choice(population, n)
        for values in (pay, np.sort(pay)):
            data = read({"pay": values})
            assert (len(data.values), warnings(data)) == (n, "")


def test_the_bundled_surveys_get_no_warning():
    assert not warnings(gm.read(ROOT / "data/cps1988.csv", column="wage"))
    assert not warnings(gm.read(ROOT / "data/sipp1991.csv", column="income"))


def panel(years, name, people=60, seed=0):
    """People who each stay for a few of the years, in no order."""
    generator = np.random.default_rng(seed)
    starts = generator.integers(0, len(years), people)
    rows = [(7 * k + 3, y) for k, s in enumerate(starts) for y in years[s : s + 1 + k % 4]]
    frame = pd.DataFrame(rows, columns=["henkilö", name])
    return frame.assign(pay=generator.choice(WAGES, len(frame))).sample(frac=1, random_state=seed)


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("kausi", range(1985, 2015)),
        ("kausi", range(1968, 2018, 2)),
        ("kausi", [f"{y}/{y % 100 + 1}" for y in range(2009, 2024)]),
        ("t", range(68, 89)),
        ("Jahr", [f"{y % 100:02}" for y in range(1992, 2008)]),
        ("wave", range(1, 9)),
    ],
)
def test_a_panel_of_people_who_come_and_go(read, name, years):
    frame = panel(list(years), name)
    assert f"--where '{name}=" in stop(read, frame, "waves", column="pay")
    assert not warnings(read(frame, column="pay", by=name))
    assert not warnings(read(frame, column="pay", where=f"{name}={years[3]}"))


@pytest.mark.parametrize(("asked", "written"), [(98, "98"), (1998, "98"), (3, "03"), (2003, "03")])
def test_years_of_two_digits(read, asked, written):
    years = np.tile(["98", "99", "00", "03"], 10)
    data = read({"Jahr": years, "pay": PAY}, year=asked)
    assert (list(data.values), warnings(data)) == (list(PAY[years == written]), "")
    data = read({"Jahr": years, "Land": np.repeat(range(10), 4), "pay": PAY}, latest=True)
    assert list(data.values) == list(PAY[3::4])


def test_many_cross_sections_in_order(read):
    columns = {"kausi": np.repeat(range(1990, 2020), 10), "pay": WAGES[:300]}
    assert "--year" in stop(read, columns, "waves", column="pay")


@pytest.mark.parametrize("copies", [2, 5, 20])
@pytest.mark.parametrize("order", ["koti", "kerta"])
def test_imputations(read, copies, order):
    frame = pd.DataFrame({"koti": np.repeat(range(40), copies), "kerta": [*range(copies)] * 40})
    noise = np.random.default_rng(0).lognormal(0, 0.3 * (frame.koti % 3 == 0))
    frame = frame.assign(pay=np.round(np.repeat(PAY, copies) * noise, 2)).sort_values(order)
    assert re.search("imputations.*--where 'kerta=", stop(read, frame, "imputations", column="pay"))
    assert not warnings(read(frame, column="pay", where="kerta=1"))
    assert not warnings(read(frame, column="pay", cluster="koti"))
    assert "--cluster koti" in stop(read, frame.drop(columns="kerta"), "imputations", column="pay")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("lwage", np.log(WAGES[:12]).round(2)),
        ("LogEinkommen", np.log(PAY).round(1)),
        ("income_log10", np.log10(PAY).round(2)),
        ("tulo", np.log(PAY)),
        ("tulo", np.log(WAGES[:200] / 40).round(4)),
    ],
)
def test_logarithms(read, name, values):
    assert "logarithms" in stop(read, {name: values}, "logarithms")


TENTHS = np.sort(WAGES[:20_000]).reshape(10, -1).mean(axis=1).round()
BRACKETS = [
    ["unter 1.000", "1.000 bis unter 2.000", "2.000 bis unter 5.000", "5.000 und mehr"],
    ["<10k", "10k-20k", "20k-50k", "50k+"],
    ["0–9 999", "10 000–19 999", "20 000–49 999", "50 000–"],
    ["$0.00 to $99.99", "$100.00 to $199.99", "$200.00 to $499.99", "$500.00 and over"],
]


@pytest.mark.parametrize(
    "columns",
    [
        {"Dezil": range(1, 11), "pay": np.sort(PAY[:10])},
        {"group": ["Poorest 20%", "Second 20%", "Third 20%", "Fourth 20%", "Top"], "pay": PAY[:5]},
        {"quintile": [*range(1, 6)] * 8, "country": np.repeat(LANDS, 5), "pay": PAY},
        {"ryhmä": [f"Q{k}" for k in range(1, 6)], "pay": np.sort(PAY[:5])},
        *({"luokka": labels, "pay": PAY[:4]} for labels in BRACKETS),
    ],
)
def test_grouped_data_are_not_a_sample(read, columns):
    assert "not a sample" in stop(read, columns, "quantiles", column="pay")


@pytest.mark.parametrize("labels", BRACKETS)
def test_brackets_are_named(read, labels):
    with pytest.raises(ValueError, match="income brackets"):
        read({"tulo": labels, "n": [5, 9, 7, 2]}, column="tulo", count="n")


@pytest.mark.parametrize("style", ["{:02}{:03}", "{}{:03}", "{}{:02}00"])
def test_a_nation_and_its_states_among_their_counties(read, style):
    pairs = [(state, county) for state in (1, 2, 12, 44) for county in (0, 1, 3, 5, 7, 9, 11)]
    codes = [style.format(*pair) for pair in [(0, 0), *pairs]]
    columns = pd.DataFrame({"tunnus": codes, "pay": PAY[:29]})
    counties = [pay for pay, (_, county) in zip(PAY[1:29], pairs, strict=True) if county]
    assert list(read(columns, column="pay").values) == counties
    assert len(read(columns, column="pay", keep_aggregates=True).values) == 29
    assert "aggregates of others" in stop(read, columns[1:], "areas", column="pay")


@pytest.mark.parametrize(
    "columns",
    [
        {"code": range(300), "pay": WAGES[:300]},
        {"code": [f"{k:04}" for k in range(0, 1200, 4)], "pay": WAGES[:300]},
        {"staff no": [d + k for d in (100, 200, 300, 400) for k in range(10)], "pay": PAY},
        {"decile": np.repeat(range(1, 11), 4), "pay": np.sort(PAY)},
        {"age": ["15-24", "25-34", "35-44", "45-54"], "pay": PAY[:4]},
        {"built": ["1990-1999", "2000-2009", "2010-2019", "2020-2029"], "pay": PAY[:4]},
        {"rank": range(1, 11), "pay": np.sort(PAY[:10])},
        {"step": range(1, 11), "pay": np.rint(2000 * 1.05 ** np.arange(10))},
        {"year": [9, 10, 11, 12] * 10, "pay": PAY},
        {"hid": np.repeat(range(20), 2), "synt": 1950 + PAY % 45, "pay": PAY},
        {"hid": np.repeat(range(20), [1, 3] * 10), "pay": np.repeat(PAY[:20], [1, 3] * 10)},
        {"logistics": np.round(10 + PAY % 1000 / 100, 2)},
        {"log_or_not": PAY},
        {"pay": TENTHS},
        {"rank": range(1, 121), "pay": np.sort(WAGES[:120])[::-1]},
        {"pay": [*PAY, 40 * PAY.max()]},
        {"hourly": np.round(12 + 10 * np.sin(np.arange(40)) ** 2, 4)},
        {"gdp": PAY[:6] % 899 * 10**9 + 10**11},
        {"percentile": np.round(100 * pd.Series(PAY).rank() / 41, 1), "pay": PAY},
        {"firm": np.repeat(list("abcdefgh"), 5), "pay": np.sort(PAY)},
    ],
)
def test_a_look_alike_gets_no_warning(read, columns):
    data = read(columns, column=list(columns)[-1])
    assert (list(data.values), warnings(data)) == (list([*columns.values()][-1]), "")


def test_years_down_and_countries_across(read):
    names = [*LANDS[:5], "World", "Total"]
    table = np.column_stack([PAY[:18].reshape(3, 6), PAY[:18].reshape(3, 6)[:, :5].sum(axis=1)])
    frame = pd.DataFrame(table, pd.Index([2017, 2018, 2019], name="aika"), names).reset_index()
    data = read(frame, year=2018)
    assert (list(data.values), warnings(data)) == (list(PAY[6:11]), "")
    assert list(read(frame, year=2017, where="country=Suomi,Norja").values) == [PAY[0], PAY[2]]
    frame = frame.drop(columns="Total").rename(columns={"aika": "Year"})
    assert list(read(frame, by="year").groups.categories) == ["2017", "2018", "2019"]
    frame["Suomi"] = frame.Suomi.where(frame.Year < 2019)
    assert sorted(read(frame, latest=True).values) == sorted([PAY[6], *PAY[13:17]])
    with pytest.raises(ValueError, match=r"Which column.*--year"):
        read(frame)
    series = frame.rename(columns={"Norja": "GDP"})
    assert "--column" in stop(read, series, "countries", year=2018)
