"""The same incomes, saved in the ways that people save them."""

import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gmlib as gm
from gmapp.files.formats import source, workbooks

VALUES = [1234.5, 980.25, 15000.0, 42.0, 2750.75, 310.0]
GROUPS = ["Zürich", "NA", "01", "Zürich", "NA", "01"]
FRAME = pd.DataFrame({"region": GROUPS, "income": VALUES})
CSV = FRAME.to_csv(index=False, lineterminator="\n")
STATISTICS = {
    "Total": sum(VALUES),
    "Average salary": np.mean(VALUES),
    "Std dev": np.std(VALUES, ddof=1),
    "Min": min(VALUES),
    "Headcount": len(VALUES),
}
GERMAN = FRAME.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n")


def spelled(spell, delimiter=","):
    return FRAME.assign(income=FRAME.income.map(spell)).to_csv(index=False, sep=delimiter)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.csv", content)
    return buffer.getvalue()


def xlsx(sheets, **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return buffer.getvalue()


def xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("pay")
    for (row, column), cell in np.ndenumerate(np.vstack([FRAME.columns, FRAME.to_numpy()])):
        sheet.write(row, column, cell)
    book.save(buffer)
    return buffer.getvalue()


def stata(version):
    buffer = io.BytesIO()
    frame = FRAME.astype({"region": "category", "income": "float32"})
    frame.to_stata(buffer, write_index=False, version=version)
    return buffer.getvalue()


SAME = {
    "csv": CSV,
    "tsv": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", " | "),
    "old mac": CSV.replace("\n", "\r"),
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CSV.encode("utf-16-le"),
    "windows-1252": CSV.encode("cp1252"),
    "decimal commas": GERMAN,
    "excel's hint": "sep=;\n" + GERMAN,
    "thousands": spelled("{:,.2f}".format),
    "swiss": spelled(lambda v: f"CHF {v:,.2f}".replace(",", "'")),
    "dollars": spelled("${:,.2f}".format),
    "euros": spelled(lambda v: f"{v:_.2f} €".replace(".", ",").replace("_", "."), ";"),
    "french": spelled(lambda v: f"{v:_.2f}".replace(".", ",").replace("_", "\u202f"), ";"),
    "scientific": spelled("{:E}".format),
    "title": "Pay survey, 2023\nAll staff\n\n" + CSV,
    "empty rows": CSV.replace("\nNA", "\n\n,\nNA"),
    "footer": CSV + "\nSource: payroll, 2023\n",
    "total": CSV + f"Total,{sum(VALUES)}\n",
    "repeated header": CSV.replace("\n01", "\nregion,income\n01"),
    "upper case": CSV.replace("region,income", " REGION , Income"),
    "units": CSV.replace("income\n", "income\n,EUR\n"),
    "a year under the name": CSV.replace("income\n", "income\n,2023\n"),
    "dated footer": CSV + "\nPrepared,2024-05-01\n",
    "statistics": CSV + "".join(f"{k},{v:.2f}\n" for k, v in STATISTICS.items()),
    "total on top": CSV.replace("income\n", f"income\nAll staff,{sum(VALUES)}\n"),
    "row numbers": FRAME.to_csv(),
    "gzip": gzip.compress(CSV.encode()),
    "zip": zipped(pay=CSV, Metadata_pay="a,b\n1,2\n"),
    "xlsx": xlsx({"pay": FRAME}),
    "xlsx with margins": xlsx(
        {"about": FRAME[["region"]][:1], "pay": FRAME}, startrow=3, startcol=2
    ),
    "xlsx with numbers as text": xlsx({"pay": FRAME.astype(str)}),
    "xls": xls(),
    "stata 114": stata(114),
    "stata 118": stata(118),
}


@pytest.mark.parametrize("kind", SAME)
@pytest.mark.parametrize("column", [None, "income"])
def test_the_same_data_however_saved(save, kind, column):
    incomes = gm.read(save(SAME[kind]), column=column, by="region")
    assert (list(incomes.values), list(incomes.groups)) == (VALUES, GROUPS)


@pytest.mark.parametrize("header", ["", "wage\n", "My data\n\nwage\n"])
@pytest.mark.parametrize("spell", [str, lambda v: str(v).replace(".", ","), "{:,.2f}".format])
def test_a_bare_column(save, header, spell):
    assert list(gm.read(save(header + "\n".join(map(spell, VALUES)))).values) == VALUES


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.integers(1, 10**11), min_size=2, max_size=8),
    st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " "), (".", "'")]),
    st.sampled_from(["{}", "${}", "{} €", "£ {}"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_any_spelling_of_money(save, cents, marks, dress, delimiter, encoding):
    swap = str.maketrans({".": marks[0], ",": marks[1]})
    cells = [dress.format(f"{c / 100:,.2f}".translate(swap)) for c in cents]
    text = pd.DataFrame({"name": "José", "income": cells}).to_csv(index=False, sep=delimiter)
    data = gm.read(save(text.encode(encoding)), accept="codes,outlier,bands")
    assert list(data.values) == [c / 100 for c in cents]


@pytest.mark.parametrize("margin", [0, 2])
def test_merged_cells(tmp_path, margin):
    book = openpyxl.Workbook()
    rows = [
        ["dept", "Income"],
        [None, 2022, 2023],
        ["A", 3, 5],
        [None, 2, 6],
        ["B", 8, 7],
        [None, 4, 9],
    ]
    for row in [[]] * margin + rows:
        book.active.append([None] * margin + row)
    for top in (1, 3, 5):
        book.active.merge_cells(None, top + margin, 1 + margin, top + margin + 1, 1 + margin)
    book.save(path := tmp_path / "merged.xlsx")
    with pytest.raises(ValueError, match="'Income 2022', 'Income 2023'"):
        gm.read(path)
    incomes = gm.read(path, column="income 2023", by="dept")
    assert (list(incomes.values), list(incomes.groups)) == ([5, 6, 7, 9], list("AABB"))


def test_an_ambiguous_mark_is_settled_by_the_option(save):
    path = save("name;income\na;1,234\nb;5,678\n")
    with pytest.raises(ValueError, match=r"'1,234' in row 2 is ambiguous.*--decimal"):
        gm.read(path)
    assert list(gm.read(path, decimal=".").values) == [1234, 5678]
    assert list(gm.read(path, decimal=",").values) == [1.234, 5.678]


@pytest.mark.parametrize(
    ("content", "options", "values", "note"),
    [
        (CSV, {}, VALUES, "Used the column 'income'"),
        (CSV + "a,\nb,NA\nc,..\nd,#N/A\n", {}, VALUES, "Left out 4 missing values, first at row 8"),
        (CSV + "a,0\nb,-4\nc,(5)\n", {"drop_nonpositive": True}, VALUES, "1 zero and 2 negative"),
        ("g;pay\na;0,125\nb;1,250\n", {}, [0.125, 1.25], "comma as the decimal mark"),
        (SAME["total"], {}, VALUES, "Left out 1 summary row, first at row 8"),
        ("firm,pay\nTotal Oil,5\nb,2\nc,9\n", {}, [5, 2, 9], "kept 1 row labelled 'Total Oil'"),
        ("pay\n1\n2\n4\n7\n", {}, [1, 2, 4, 7], "row 5 equals the sum"),
        ("g,pay\na,1\na,2\n,3\nb,4\nb,9\n,13\n,16\n", {}, [1, 2, 3, 4, 9, 13, 16], "row 8 equals"),
        ("g,pay\na,10\na,20\nSum,30\nb,4\nb,9\nSum,13\n", {}, [10, 20, 4, 9], "2 summary rows"),
        ("g,pay\na,10\na,20\nMean,15\nb,4\n,8\nMean,6\n", {}, [10, 20, 15, 4, 8, 6], "kept 2 rows"),
        ("id,pay,,\na,5,Total,16\nb,2,,\nc,9,,\n", {"column": "pay"}, [5, 2, 9], "kept 1 row"),
        ("rating,pay\nGood,10\nPoor,20\nAverage,90\n", {}, [10, 20, 90], "kept 1 row"),
        ("name,pay\nMax,20\nAda,10\nBo,20\nCy,70\n", {}, [20, 10, 20, 70], "kept 1 row"),
        ("g,pay\na,8\nTotal SA,8\nTotal SA,30\nb,50\n", {}, [8, 8, 30, 50], "kept 2 rows"),
        ("pay\n12 000\n9 500\n", {}, [12000, 9500], "Read '12 000' as one number"),
        (SAME["units"], {}, VALUES, "Read row 2 as part of the header"),
        (SAME["title"], {}, VALUES, "Skipped 2 lines above the table"),
        (SAME["footer"], {}, VALUES, "Skipped 1 line of footer"),
        (SAME["windows-1252"], {}, VALUES, "read as cp1252"),
        (CSV, {"where": ["Region=na,01"]}, [980.25, 15000, 2750.75, 310], "kept 4 of 6 rows"),
        ("pay,weight\n5,1.5\n7,2\n", {"column": "pay", "accept": "weights"}, [5, 7], "weight"),
        ("g,pay\na,5\n,7\n", {"by": "g"}, [5, 7], "'(blank)' holds 1 row"),
        ("g,pay\nEast,5\neast,7\n", {"by": "g"}, [5, 7], "differ only in case"),
        (xlsx({"a": FRAME[:3], "b": FRAME}), {"sheet": "B"}, VALUES, "Read the sheet 'b'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_nothing_happens_in_silence(save, content, options, values, note):
    incomes = gm.read(save(content), **options)
    assert list(incomes.values) == values
    assert note in " ".join(incomes.notes)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("region,income\n", {}, "no rows"),
        ("age,wage\n30,5\n41,7\n", {}, "Which column.*'age', 'wage'"),
        (CSV, {"column": "incme"}, "Did you mean 'income'"),
        (CSV, {"by": "regio"}, "--by.*Did you mean 'region'"),
        (CSV, {"where": ["region=Zurich"]}, "Did you mean 'Zürich'"),
        (CSV, {"where": ["region"]}, "COLUMN=VALUE"),
        (CSV.replace("42.0", "about 40"), {}, "'about 40' in row 5"),
        (CSV.replace("310.0", "refused"), {}, "'refused' in row 7"),
        (CSV.replace("42.0", "inf"), {}, "'inf' in row 5"),
        (CSV.replace("42.0", "1e999"), {}, "too large.*row 5"),
        (CSV.replace("42.0", "-1"), {}, "1 negative.*row 5.*--keep-negative.*--drop-nonpositive"),
        (CSV.replace("42.0", "4,200"), {}, "Row 5 has 3 fields"),
        (CSV.replace("\nNA,980", '\n"NA,980'), {}, "Row 3.*quotation mark"),
        (GERMAN.replace("42,0", "42.5"), {}, "both a decimal point"),
        ("id wage\n1 100\n2 200\n3 400\n", {}, "'1 100' are ambiguous"),
        ("100,200,400,900\n", {"column": "column 1"}, "gives 1 income.*row of its own"),
        (xlsx({"a": FRAME.assign(pay="=B2*10")}), {}, "Which column.*'income', 'pay'"),
        (xlsx({"a": FRAME.assign(pay="=B2*10")}), {"column": "pay"}, "formulas"),
        ("pay\n$5\n€7\n", {}, "one currency"),
        (CSV, {"year": 2020}, "needs a column 'Year'"),
        (CSV, {"sheet": "a"}, "--sheet is for workbooks"),
        (CSV, {"encoding": "klingon"}, "unknown"),
        (CSV.encode("cp1252"), {"encoding": "utf-8"}, "not utf-8"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), {}, "not a table|--encoding"),
        ("<!DOCTYPE html><p>404", {}, "not a table"),
        (SAME["gzip"][:-12], {}, "cannot be unpacked"),
        (SAME["xlsx"][:-200], {}, "cannot be unpacked"),
        (SAME["xls"][:700], {}, "workbook cannot be read"),
        (SAME["stata 118"][:300], {}, "Stata file cannot be read"),
        (zipped(a=CSV, b=CSV), {}, "'a.csv', 'b.csv'"),
        (xlsx({"a": FRAME, "b": FRAME}), {}, "Which sheet.*'a', 'b'"),
        (SAME["xlsx"], {"sheet": "pey"}, "Did you mean 'pay'"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_errors_name_the_cause(save, content, options, message):
    with pytest.raises(ValueError, match=message):
        gm.read(save(content), **options)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped(pay=data)])
def test_the_size_limit_holds_after_unpacking(save, monkeypatch, pack):
    monkeypatch.setattr(source, "MAX_BYTES", 1_000_000)
    with pytest.raises(ValueError, match="limit of 1 MB, unpacked"):
        gm.read(save(pack(b"5\n" * 600_000)))


@pytest.mark.parametrize(
    ("module", "limit", "kind"),
    [(source, "MAX_ROWS", "csv"), (source, "MAX_ROWS", "xlsx"), (workbooks, "MAX_CELLS", "xlsx")],
)
def test_the_limits_on_rows_and_cells(save, monkeypatch, module, limit, kind):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(ValueError, match="over the limit of 5"):
        gm.read(save(SAME[kind]))
