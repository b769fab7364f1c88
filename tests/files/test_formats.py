"""Formats and dialects beyond plain CSV, the limits on them, and damaged files."""

import bz2
import csv
import io
import lzma
import os
import re
import resource
import subprocess
import sys
import traceback
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlwt
from common import GMLIB, ROOT
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text
from test_files import CSV, FRAME, GROUPS, SAME, VALUES, zipped

import gmlib as gm
from gmapp.files.formats import source

reusing_the_folder = settings(
    max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
WRITERS = {
    "spss": pyreadstat.write_sav,
    "packed spss": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "sas": pyreadstat.write_xport,
    "parquet": lambda frame, path: frame.astype({"region": "category"}).to_parquet(path),
    "parquet in single": lambda frame, path: frame.astype({"income": "float32"}).to_parquet(path),
    "parquet in decimals": lambda frame, path: frame.assign(
        income=[Decimal(str(v)) for v in VALUES], tags=[[1]] * 6, when=pd.Timestamp(2020, 1, 1)
    ).to_parquet(path),
    "ods": lambda frame, path: frame.to_excel(path, engine="odf", index=False, startrow=2),
    "xz": lambda _, path: path.write_bytes(lzma.compress(CSV.encode())),
    "bzip2": lambda _, path: path.write_bytes(bz2.compress(CSV.encode(), 3)),
    "spaces": lambda frame, path: frame.to_csv(path, sep=" ", index=False),
    "aligned": lambda frame, path: path.write_text(frame.to_string(index=False), "utf-8"),
    "write.table": lambda frame, path: frame.to_csv(path, index_label=False, quoting=csv.QUOTE_ALL),
    "write.table with tabs": lambda frame, path: frame.to_csv(path, sep="\t", index_label=False),
    "spaces before quotes": lambda frame, path: path.write_text(
        frame.to_csv(index=False, quoting=csv.QUOTE_ALL).replace('","', '", "'), "utf-8"
    ),
    "a long field": lambda frame, path: frame.assign(x=["a, b" * 3_000_000, *"abcde"]).to_csv(path),
    "ragged": lambda _, path: path.write_text(
        CSV.replace("income", "income,note").replace("42.0", "42.0,new,,"), "utf-8"
    ),
}


def write(kind, path):
    WRITERS[kind](FRAME, path)
    return path


@pytest.mark.parametrize("kind", WRITERS)
def test_the_same_data_in_each_format(tmp_path, kind):
    data = gm.read(write(kind, tmp_path / "pay.ods"), by="region")
    assert (list(data.values), list(data.groups)) == (VALUES, GROUPS)
    assert "Warning" not in " ".join(data.notes)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("name   pay\nAnn Lee   1200\nBo   900\nCy de Vries   70\n", [1200, 900, 70]),
        ("pay\n10.5k\n980\n1.2M\n", [10_500, 980, 1_200_000]),
        ("n;pay\na;2.500,-\nb;1.200,--\n", [2500, 1200]),
        ("pay\n１２３\n４５\n", [123, 45]),
        ("a,pay\nx,5\ny,#DIV/0!\nz,#WERT!\nw,#¡NUM!\nv,Err:502\nu,7\n", [5, 7]),
        ("a,pay\r\r\nx,5\r\r\ny,7\r\r\n", [5, 7]),
    ],
)
def test_spellings(save, content, values):
    assert list(gm.read(save(content)).values) == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,pay\n1,1234,50\n2,980,25\n", "Row 2 has 3 fields"),
        ('id,pay,note\n1,5,"\n2,6,"\n3,7,x\n4,8,y\n', "Row 2.*quotation mark"),
        ("id pay note\n1 50 a\n2 60 b\n3 70 c\n80 d\n5 90 e\n", "Row 5 has 2 fields"),
        ("pay\n1200²\n900\n", "no number"),
        ("," * 60_000 + "\n1,2\n", "limit of 50,000 columns"),
    ],
)
def test_what_would_shift_or_lose_a_number_is_refused(save, content, message):
    with pytest.raises(ValueError, match=message):
        gm.read(save(content), column="pay")


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("header", "name", "gaps"),
    [
        ("job\tage\tpay", "cook", ["\t"] * 4 + [" "] * 9),
        ("job\tage\tpay", "cook", ["\t"] * 400 + ["   "] * 300 + ["\t"]),
        ("job\tage\tpay", "cook", ["  "] * 9),
        ("job age pay", "cook", ["\t"] * 9),
        ("job   age   pay", "head cook", ["   ", "\t"] * 5),
        ("Annual income survey\njob\tage\tpay", '"head cook"', ["\t", " ", " \t"] * 3),
        ("age\tpay", "cook{}", ["\t", "\t", "   "] * 3),
    ],
)
def test_tabs_in_some_lines_and_spaces_in_others(save, ending, header, name, gaps):
    pay = [1000 + 7 * k**2 for k in range(len(gaps))]
    rows = [gap.join([name.format(k), "41", str(pay[k])]) for k, gap in enumerate(gaps)]
    footer = ["Updated 3 2023"] * ("job" in header)
    path = save("\n".join([header, *rows, *footer]).replace("\n", ending))
    assert list(gm.read(path, column="pay").values) == pay


def test_rows_that_would_end_up_in_the_footer_stop_the_run(save):
    path = save("job;pay\n" + "a;5\nb;7\n" * 4 + "c,9\n" * 6)
    with pytest.raises(ValueError, match="6 rows, first row 10, had another separator"):
        gm.read(path)


def test_a_short_row_between_tabs_is_not_split_at_its_spaces(save):
    path = save("area\tpay\tbonus\nArea 1\t500\t7\nArea 2\t600\nArea 3\t800\t9\n")
    assert list(gm.read(path, column="pay").values) == [500, 600, 800]


@pytest.mark.parametrize("order", ["abc", "acb", "bac"])
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("remark", ["Paid:\n2019,2020,2021\nlate", "Paid:\r\n1, 2, 3", "a\n1, 2"])
def test_a_quoted_remark_of_several_lines(save, order, delimiter, remark):
    remarks = ["ok", "ok", remark.replace(",", delimiter), "", "ok", "ok"]
    frame = pd.DataFrame({"a": range(6), "b": remarks, "c": VALUES})[list(order)]
    assert (
        list(gm.read(save(frame.to_csv(index=False, sep=delimiter)), column="c").values) == VALUES
    )


@pytest.mark.parametrize("pack", [bytes, bz2.compress, lzma.compress])
@pytest.mark.parametrize("start", [b"RDX3\nX\n\0\0\0\3", b"X\n\0\0\0\2", b"A\n3\n262913\n197888\n"])
def test_a_file_saved_by_r(save, pack, start):
    with pytest.raises(ValueError, match=r"saved by R.*write\.csv"):
        gm.read(save(pack(start + bytes(40))))


def test_labels_name_groups_and_codes_still_select(tmp_path):
    frame = pd.DataFrame({"g": [1, 1, 3, 4], "pay": [5, 6, 7, 8]})
    labels = {"g": {1: "North", 3: "Other", 4: "Other"}}
    pyreadstat.write_dta(frame, path := tmp_path / "a.dta", variable_value_labels=labels)
    assert list(gm.read(path, by="g").groups) == ["North", "North", "Other (3)", "Other (4)"]
    assert list(gm.read(path, where="g=north,4").values) == [5, 6, 8]


@pytest.mark.parametrize("style", ["td", "tc", "ty", "tq", "tm"])
def test_statas_dates(tmp_path, style):
    frame = pd.DataFrame({"year": pd.to_datetime(["2019", "2019", "2021"]), "pay": [5, 6, 7]})
    frame.to_stata(path := tmp_path / "a.dta", convert_dates={"year": style}, write_index=False)
    assert list(gm.read(path, year=2019).values) == [5, 6]


def ods(path, rows):
    """Rows are (attributes, cells), and a cell is (value, attributes)."""
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="pay & more")
    for about, cells in rows:
        sheet.addElement(row := table.TableRow(**about))
        for value, more in cells:
            kind = {"valuetype": "float", "value": value} if isinstance(value, int) else {}
            kind = {"valuetype": "string"} if isinstance(value, str) else kind
            row.addElement(cell := table.TableCell(**kind, **more))
            if value:
                cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(path)
    return path


ODS = [
    ({}, [("dept", {}), ("pay", {})]),
    ({}, [("A", {"numberrowsspanned": 2}), (5, {})]),
    ({"visibility": "filter"}, [(None, {}), (6, {})]),
    ({}, [("B", {}), (7, {})]),
]


def test_ods_with_a_merged_name_and_a_hidden_row(tmp_path):
    data = gm.read(ods(tmp_path / "a.ods", ODS), by="dept")
    assert (list(data.values), list(data.groups)) == ([5, 6, 7], list("AAB"))
    assert "1 hidden row" in " ".join(data.notes)


def test_xls_with_a_hidden_row(tmp_path):
    book = xlwt.Workbook()
    book.add_sheet("about").write(0, 0, "Pay")
    sheet = book.add_sheet("pay")
    for row, cell in enumerate(["pay", 5, 6, 7]):
        sheet.write(row, 0, cell)
    sheet.row(2).hidden = True
    book.save(path := tmp_path / "a.xls")
    assert "1 hidden row" in " ".join(gm.read(path).notes)


def workbook(path, change, sheets=1):
    book = openpyxl.Workbook()
    for sheet in [book.active, *(book.create_sheet() for _ in range(sheets - 1))]:
        for row in [["pay", *(f"c{k}" for k in range(47))], [1.234], [60_000]]:
            sheet.append(row)
        change(sheet)
    book.save(path)
    return path


@pytest.mark.parametrize("style", ["#,##0.00 USD", "0.00 SEK", "#,##0 DKK", '0 "days"'])
def test_a_currency_in_the_format_is_no_date(tmp_path, style):
    def change(sheet):
        sheet["A2"].number_format = sheet["A3"].number_format = style

    assert list(gm.read(workbook(tmp_path / "a.xlsx", change)).values) == [1.234, 60_000]


def test_a_far_cell_that_is_only_coloured_is_no_obstacle(tmp_path):
    def change(sheet):
        sheet["A1048576"].fill = openpyxl.styles.PatternFill("solid", "FFFF00")

    assert list(gm.read(workbook(tmp_path / "a.xlsx", change)).values) == [1.234, 60_000]


def stray_ods(path):
    far = ({}, [(None, {"numbercolumnsrepeated": 46}), ("x", {})])
    return ods(path, [*ODS, ({"numberrowsrepeated": 1048571}, [(None, {})]), far])


def bomb(path):
    path.write_bytes(bz2.compress(b"5\n" * 2**22) * 200)
    return path


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda path: workbook(path, lambda s: s.cell(1048576, 47, "x"), 3),
            "row 1,048,576 and column 48",  # the header is the widest row
        ),
        (stray_ods, "row 1,048,576 and column 47"),
        (bomb, "limit of 500 MB"),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux")
@pytest.mark.slow
def test_a_refusal_needs_little_memory(tmp_path, make, message):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)

    words = [*GMLIB, "correct", make(tmp_path / "a.xlsx")]
    done = subprocess.run(words, capture_output=True, text=True, preexec_fn=cap)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize(("offset", "byte", "advice"), [(8, 1, "password"), (10, 9, "7-Zip")])
def test_a_zip_that_python_cannot_open(save, offset, byte, advice):
    data = bytearray(zipped(pay=CSV))
    data[data.index(b"PK\x01\x02") + offset] = byte
    with pytest.raises(ValueError, match=advice):
        gm.read(save(bytes(data)))


def test_a_panic_is_a_sentence_and_others_are_still_heard(capfd):
    class Panic(BaseException):
        pass

    def parse():
        os.write(2, b"another thread")
        warnings.warn("another thread", stacklevel=1)
        raise Panic("index out of bounds")

    with (
        pytest.warns(UserWarning, match="another"),
        pytest.raises(ValueError, match=r"^No \(index out"),
        source.reraising("No ({})."),
    ):
        parse()
    assert capfd.readouterr().err == "another thread"


@pytest.mark.slow
def test_threads_leave_the_process_as_it_was(tmp_path):
    def state():
        return os.fstat(2).st_ino, list(warnings.filters), csv.field_size_limit()

    paths = [write(kind, tmp_path / kind) for kind in ("spss", "parquet", "ods", "xz")]
    for path in [*paths, write("a long field", tmp_path / "long")]:
        gm.read(path, column="income")  # importing a library may add a filter
    before = state()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            assert all(list(data.values) == VALUES for data in pool.map(gm.read, paths * 10))
    finally:
        sys.setswitchinterval(0.005)
    assert state() == before
    assert csv.field_size_limit() == 131_072


def test_pyreadstat_is_taught_no_formats(tmp_path):
    frame, path = pd.DataFrame({"day": [1.0, 2.0], "pay": [5, 6]}), tmp_path / "a.dta"
    pyreadstat.write_dta(frame, path, variable_format={"day": "%tdNN/DD"})
    assert list(gm.read(path, by="day").groups) == ["1960-01-02", "1960-01-03"]
    assert list(pyreadstat.read_dta(path)[0].day) == [1, 2]


@pytest.mark.parametrize(
    ("first", "kind"),
    [
        (2**53, pa.int64()),
        (-(2**62), pa.int64()),
        (2**64 - 9, pa.uint64()),
        (10**17, pa.decimal128(20, 0)),
        (10**17, pa.decimal128(38, 9)),
        (10**40, pa.decimal256(50, 0)),
        (10**19, None),
    ],
)
def test_long_ids_stay_apart(tmp_path, first, kind):
    ids, path = [first + k // 2 for k in range(6)], tmp_path / "a"
    if kind:
        columns = {"id": pa.array([*ids, None], kind), "pay": [*VALUES, None]}
        pq.write_table(pa.table(columns), path)
    else:
        pd.DataFrame({"id": ids, "pay": VALUES}).to_csv(path, index=False)
    assert list(gm.read(path, by="id").groups) == list(map(str, ids))
    assert "3 clusters" in repr(gm.read(path, cluster="id").design)
    assert "3 strata" in repr(gm.read(path, strata="id").design)
    for spelled in (f"{first + 1}", f"{first + 1}.0"):
        assert list(gm.read(path, where=f"id={spelled}").values) == VALUES[2:4]
    with pytest.raises(ValueError, match="no row has"):
        gm.read(path, where=f"id={first + 3}")


@pytest.mark.parametrize("save_as", [pd.DataFrame.to_excel, pyreadstat.write_sav])
def test_ids_that_the_format_rounds_get_a_warning(tmp_path, save_as):
    save_as(FRAME.assign(id=[1234 * 10**14 + k for k in range(6)]), path := tmp_path / "a.xlsx")
    assert "may have merged" in repr(gm.read(path, column="income", by="id"))
    assert "Warning" not in repr(gm.read(path, column="income"))


@pytest.mark.parametrize(
    ("writer", "style", "stored", "shown"),
    [
        (pyreadstat.write_dta, "%td", 21915, "2020-01-01"),
        (pyreadstat.write_dta, "%tc", 21915.5 * 86_400_000, "2020-01-01 12:00:00"),
        (pyreadstat.write_dta, "%tcHH:MM", 3_600_000, "01:00:00"),
        (pyreadstat.write_sav, "ADATE10", 13_797_216_060, "2020-01-01"),
        (pyreadstat.write_sav, "DATETIME20", 13_797_216_060, "2020-01-01 00:01:00"),
        (pyreadstat.write_sav, "TIME8", 60, "00:01:00"),
        (pyreadstat.write_xport, "DATE9.", 21915, "2020-01-01"),
        (pyreadstat.write_xport, "DATETIME20.", 21915 * 86_400, "2020-01-01"),
        (None, pa.date32(), 18262, "2020-01-01"),
        (None, pa.timestamp("ms"), 18262 * 86_400_000, "2020-01-01"),
    ],
)
def test_a_date_out_of_range_spoils_only_its_cell(tmp_path, writer, style, stored, shown):
    path = tmp_path / "a"
    if writer:
        frame = pd.DataFrame({"seen": [stored] * 3 + [9e15, -9e15, None], "income": VALUES})
        writer(frame, path, variable_format={"seen": style})
    else:
        far = 2**31 - 1 if style == pa.date32() else 2**60
        seen = [stored] * 3 + [far, -far, None]
        nested = pa.array([[day] for day in seen], pa.list_(style))
        pq.write_table(
            pa.table({"seen": pa.array(seen, style), "income": VALUES, "x": nested}), path
        )
    assert list(gm.read(path).values) == VALUES
    assert list(gm.read(path, where=f"seen={shown}").values) == VALUES[:3]
    assert len(gm.read(path, by="seen").groups.categories) == 4


@pytest.mark.parametrize("writer", [pyreadstat.write_sav, pyreadstat.write_xport])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(alias, "Zürich") for alias in ("latin-1", "Latin_1", "L1", "1252", "mac_roman", "U8")],
        ("koi8_r", "Омск"),
        ("euc_jp", "東京"),
        ("s_jis", "東京"),
    ],
)
def test_pythons_names_for_encodings(tmp_path, writer, encoding, name):
    writer(pd.DataFrame({"town": ["Q" * 8] * 2, "pay": [5, 6]}), path := tmp_path / "a")
    path.write_bytes(path.read_bytes().replace(b"Q" * 8, name.encode(encoding).ljust(8)))
    assert list(gm.read(path, by="town", encoding=encoding).groups) == [name] * 2


@pytest.mark.parametrize("kind", ["sas", "spss", "parquet", "ods", "xz"])
def test_the_limit_on_rows_holds_in_each_format(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(source, "MAX_ROWS", 5)
    with pytest.raises(ValueError, match="limit of 5 rows"):
        gm.read(write(kind, tmp_path / "a.ods"))


def test_parsers_load_only_when_needed():
    code = "import sys, gmlib; gmlib.read(sys.argv[1]); print(*sys.modules)"
    words = [sys.executable, "-c", code, ROOT / "data/gdp18.csv"]
    loaded = set(subprocess.check_output(words, text=True).split())
    assert "pyarrow.csv" in loaded
    assert not loaded & {"pyreadstat", "python_calamine", "pyarrow.parquet"}


@reusing_the_folder
@given(
    st.lists(
        st.tuples(st.text('abcé ,;|"\n', max_size=8).map("g{}x".format), st.integers(1, 10**9)),
        min_size=2,
        max_size=12,
    ),
    st.sampled_from(",;\t| "),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")]),
    st.sampled_from(["{}", "${}", "{} €"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.permutations(range(3)),
    st.booleans(),
)
@pytest.mark.slow
def test_a_random_table_in_a_random_dialect(
    save, people, delimiter, marks, dress, quoting, ending, encoding, order, titled
):
    swap, stream = str.maketrans({".": marks[0], ",": marks[1]}), io.StringIO()
    rows = [("id", "firm", "pay")] + [
        (k, firm, dress.format(f"{cents / 100:,.2f}".translate(swap)))
        for k, (firm, cents) in enumerate(people)
    ]
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=ending)
    writer.writerows([["Payroll"], []] * titled + [[row[k] for k in order] for row in rows])
    path = save(stream.getvalue().encode(encoding))
    data = gm.read(path, column="pay", by="firm", keep_aggregates=True, accept="codes,outlier")
    assert list(zip(data.groups, data.values, strict=True)) == [(f, c / 100) for f, c in people]


PIECES = [
    *',,,;\t| \n\n\n\r""-.=(k€',
    *["1", "5", "20", "1,234", "0.5", "1e400", "NA", "Total", "pay", "Year", "2020", "2021"],
]
PIECES += ["Country", "World", "geo\\time\t", "sep=", "\0", "٣", "EUR", "unit", "\n1,2\n"]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.just("pay"),
        "by": st.sampled_from(["column 1", "Year"]),
        "where": st.just("column 1=1"),
        "year": st.just(2020),
        "latest": st.just(True),
        "missing": st.sampled_from([5, "k"]),
        "count": st.just("column 2"),
        "drop_nonpositive": st.just(True),
    },
).map(lambda options: dict(list(options.items())[-2:]))


def gives_data_or_a_value_error(path, **options):
    try:
        values = gm.read(path, **options).values
    except ValueError as error:
        origin = traceback.extract_tb(error.__traceback__)[-1]
        if not re.search(r"gm(app|lib)\W", origin.filename) or not origin.line.startswith("raise"):
            raise  # a library's own words would tell the user nothing
    else:
        assert len(values) >= 2
        assert ((values > 0) & (values < float("inf"))).all()


@reusing_the_folder
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=60).map("".join), OPTIONS)
def test_any_bytes(save, content, options):
    gives_data_or_a_value_error(save(content), **options)


@reusing_the_folder
@given(
    st.sampled_from([k for k in SAME if isinstance(SAME[k], str)]),
    st.lists(st.tuples(st.integers(0, 150), st.integers(0, 9), st.sampled_from(PIECES))),
    OPTIONS,
)
def test_any_damage_to_a_table(save, kind, edits, options):
    content = SAME[kind].replace("income", "pay")
    for at, length, piece in edits:
        content = content[:at] + piece + content[at + length :]
    gives_data_or_a_value_error(save(content), **options)


@settings(reusing_the_folder, max_examples=60)
@given(st.integers(0, 20), st.integers(0, 3000), st.binary(max_size=4))
def test_any_damage_inside_a_workbook(save, member, at, junk):
    whole, damaged = zipfile.ZipFile(io.BytesIO(SAME["xlsx"])), io.BytesIO()
    with zipfile.ZipFile(damaged, "w") as archive:
        for k, name in enumerate(names := whole.namelist()):
            part = whole.read(name)
            cut = at % len(part) if k == member % len(names) else len(part)
            archive.writestr(name, part[:cut] + junk * (cut < len(part)) + part[cut + 3 :])
    gives_data_or_a_value_error(save(damaged.getvalue()))


def test_a_line_within_a_quoted_cell_is_not_taken_for_a_row_split_by_spaces(save):
    rows = [f"{k}\t{100 + 7 * k}\tplain" for k in range(1, 9)]
    rows[3] = '4\t128\t"first\n5 6 seven\nlast"'
    data = gm.read(save("\n".join(["id\tpay\tgroup", *rows])), column="pay", by="group")
    assert data.groups[3] == "first\n5 6 seven\nlast"
