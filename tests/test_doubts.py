"""When the reader answers, when it stops and when it warns, on other files of each kind."""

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
    assert f"--missing {code}" in warnings(read(columns))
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
        ({"geo": ["AT", "AT1", "AT2", "BE", "BE1", "BE2"], "arvo": PAY[:6]}, "'AT', 'BE'"),
        ({"geo": LANDS, "unit": "National currency", "arvo": PAY[:8]}, "own currency"),
        ({"arvo": [*range(1, 13)] * 3 + [98]}, "income bands"),
        ({"arvo": [f"{k:03}{v:07}" for k, v in enumerate(PAY)]}, "fixed-width"),
    ],
)
def test_what_may_be_right_gets_a_warning(read, columns, message):
    assert message in warnings(read(columns, column="arvo"))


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
