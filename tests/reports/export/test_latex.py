"""Recorded tables as LaTeX, compiled with the preamble that the docs give."""

import re
import subprocess
from pathlib import Path

import pytest
from common import CHAPTERS, ROOT, TOWN, write_executed
from hypothesis import given
from hypothesis import strategies as st

import gmlib as gm
from gmapp.reports.export import latex
from gmlib import book

ACTIVE = ["=1+1", r"\input{x} 5% $a$ & b_c #1 ~^", "[x]", "*", "<São Tomé> | α₁ ∞", '"a--b"']
PLACES = ["Śląskie", "Suðurland", "Việt Nam", "Þingeyjar", "Đà Nẵng", "Timiș", "İzmir", "Győr"]


@pytest.fixture
def compiled(tmp_path, pdflatex):
    """Compile some tables, and return TeX's log."""

    def run(tables):
        manual = (ROOT / "docs/results.md").read_text(encoding="utf-8")
        preamble = "".join(re.findall(r"`(\\usepackage\{booktabs\})`", manual)[:1])
        body = "\n\n\\noindent".join(map(latex.as_latex, tables))
        document = rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
        (tmp_path / "t.tex").write_text(document, encoding="utf-8")
        command = [pdflatex, "-halt-on-error", "t.tex"]
        log = subprocess.run(command, cwd=tmp_path, capture_output=True).stdout.decode("latin-1")
        assert "Output written" in log, log[-600:]
        return log

    return run


def test_every_table_of_the_book_and_every_latin_letter_compiles(compiled):
    letters = [
        chr(code) for code in (*range(32, 0x250), *range(0x370, 0x400), *range(0x1E00, 0x2300))
    ]
    settable = [letter for letter in letters if not latex.unsettable({"a": [letter]})]
    assert set("".join(PLACES + ACTIVE)) <= set(settable)
    tables = [{"name_": ACTIVE + PLACES}, {"x²": [1, -2.5, 1e-9, None, 3e20]}, {"a": settable}]
    for chapter in CHAPTERS:
        tables += book.results(chapter.path)["tables"].values()
    compiled(tables)


def test_what_would_act_is_spelled_out():
    table = latex.as_latex({"a": [r"\input{x}", "5% & $1", "a|b"], "x": [1.5e-7, None, 1]})
    assert r"{\textbackslash}input{\{}x{\}}" in table
    assert r"{5{\%} {\&} {\$}1} & --" in table
    assert r"a\textbar{}b" in table
    assert r"$1.50 \times 10^{-7}$" in table


def test_another_script_is_named_in_a_note_and_in_the_file(command):
    write_executed("a.ipynb", tables={"cities": {"city": ["Москва"]}, "plain": {"city": PLACES}})
    said = command("report", "a.ipynb", "--no-run", "--results").stderr
    assert said.count("Compile with lualatex or xelatex") == 1
    assert "cities.tex" in said
    assert "% pdflatex cannot set Москва" in Path("reports/a/cities.tex").read_text("utf-8")


@given(st.lists(st.floats(1e-12, 1e12) | st.floats(-1e12, -1e-12), min_size=1, max_size=6))
def test_a_number_keeps_two_digits_whatever_is_beside_it(column):
    printed = re.findall(r"\$(.*?)\$", latex.as_latex({"value": column}))
    numbers = [float(text.replace(r" \times 10^{", "e").rstrip("}")) for text in printed]
    assert numbers == pytest.approx(column, rel=0.05, abs=0)


def test_a_study_has_the_papers_layout_and_fits_an_article(compiled):
    options = {"methods": ["jackknife", "bootstrap"], "indices": ["theil_t", "gini"], "rng": 0}
    study = gm.simulate({"town": TOWN}, [6, 9], 20, level=0.9, **options)
    table = study.to_dict("list")
    text = latex.as_latex(table)
    assert "$n$ & Index" + " & {Plug-in} & {Jackknife} & {Bootstrap}" * 2 in text
    assert text.index("{Bias}") < text.index("{MSE}") < text.index("{Coverage}")
    assert "_" not in text
    row = next(line for line in text.splitlines() if line.startswith("{9} & {Theil T}"))
    own = study[(study.n == 9) & (study["index"] == "theil_t")]
    printed = list(map(float, re.findall(r"\$(.*?)\$", row)))
    assert printed == pytest.approx([*own.bias, *own.mse], rel=0.05)
    assert "Overfull" not in compiled([table])
