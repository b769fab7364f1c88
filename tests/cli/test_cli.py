"""`gmlib correct`: its options, its formats and its errors."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from common import CLEAN, GMLIB, WAGES, shell
from wcwidth import wcswidth

import gmlib as gm

COLUMN = "pay\n" + "".join(f"{value}\n" for value in WAGES[:20])


def grouped(names):
    frame = pd.DataFrame([(name, v) for name in names for v in CLEAN], columns=["firm", "pay"])
    return frame.to_csv(index=False)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--components 3 --distinct-rates", {"components": 3, "common_rate": False}),
        (
            "--method bootstrap --index gini --index vmr",
            {"method": "bootstrap", "indices": ["gini", "vmr"]},
        ),
        ("--level 0.9 --seed 4", {"level": 0.9, "rng": 4}),
    ],
)
def test_csv_has_the_librarys_numbers_at_full_precision(command, save, flags, options):
    result = command("correct", save(COLUMN), *flags.split(), "--format", "csv")
    found = pd.read_csv(io.StringIO(result.stdout), dtype=str)
    expected = gm.correct(WAGES[:20], **options).table.reset_index()
    expected.insert(1, "n", 20)
    pd.testing.assert_frame_equal(found.astype(expected.dtypes), expected, check_exact=True)


def test_the_table_says_what_was_used_and_notes_go_to_standard_error(command, save):
    result = command("correct", save("pay\n1\n2\nNA\n3\n4\n10\n"), "--index", "gini")
    assert result.stdout.startswith("5 values of 'pay', corrected with a fitted mixture of 2")
    assert result.stdout.splitlines()[-1].split()[:3] == ["Gini", "5", "0.4000"]
    assert "Left out 1 missing value" in result.stderr
    assert "Left out" not in result.stdout


def test_json_is_strict_where_numbers_are_missing(corrected, save):
    results = corrected(save(grouped(["01"]) + "NA,5\n"), "--by", "firm", "--level", 0.95)[
        "results"
    ]
    assert [(r["group"], r["n"]) for r in results[::5]] == [("01", 5), ("NA", 1)]
    assert [r["low"] is None for r in results] == [False] * 5 + [True] * 5
    assert (results[4]["index"], results[4]["high"]) == ("vmr", None)  # an open end


def test_names_stay_text_in_csv(command, save):
    names = ["=1+1", "@a", "-5", "+a", "NA", 'a "b", c']
    result = command("correct", save(grouped(names)), "--by", "firm", "--format", "csv")
    found = pd.read_csv(io.StringIO(result.stdout), dtype=str, keep_default_na=False)
    assert list(found)[:3] == ["group", "index", "n"]
    assert set(found.group) == {"'=1+1", "'@a", "-5", "'+a", "NA", 'a "b", c'}
    assert "start with an added '" in result.stderr


def test_names_cannot_act_on_a_terminal(command, save):
    result = command("correct", save(grouped(["a\x1b[2Jb"])), "--by", "firm")
    assert r"a\x1b[2Jb" in result.stdout
    assert "\x1b" not in result.output


def test_standard_input_through_a_real_pipe():
    words = [sys.executable, "-m", "gmlib", "correct", "-", "--index", "gini", "--format", "csv"]
    done = subprocess.run(words, input=b"1\n2\n3\n4\n10\n", capture_output=True, check=True)
    assert pd.read_csv(io.BytesIO(done.stdout)).estimate.item() == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("absent.csv", "Cannot open 'absent.csv'"),
        (".", "Cannot open"),
        ("incomes.csv --column pey", "Did you mean 'pay'"),
        ("incomes.csv --index gine", "Did you mean 'gini'"),
        ("incomes.csv --method magic", "Choose from mixture"),
        ("incomes.csv --components 11", "limit of 10"),
        ("incomes.csv --level 95", "such as 0.95"),
        ("incomes.csv --decimal ;", "--decimal must be"),
        ("incomes.csv --html absent/out.html", "folder that exists"),
        ("incomes.csv --html incomes.csv", "would overwrite"),
    ],
)
def test_bad_input_exits_2_with_one_sentence(command, save, words, message):
    path = save(COLUMN)
    result = command("correct", *words.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr
    assert path.read_text() == COLUMN


def test_a_second_by_is_refused_rather_than_dropped(command, save):
    result = command("correct", save(grouped("ab")), "--by", "firm", "--by=pay")
    assert (result.exit_code, "--by can be given only once" in result.stderr) == (2, True)


def test_a_tiny_vmr_keeps_its_digits(command, save):
    result = command("correct", save("\n".join(f"{v}e-9" for v in CLEAN)), "--index", "vmr")
    assert "3.12e-09" in result.stdout


def test_a_failed_run_leaves_the_earlier_page(command, save):
    page = save("earlier", "out.html")
    assert command("correct", save("pay\n1\n0\n"), "--html", page).exit_code == 2
    assert page.read_text() == "earlier"


def test_a_value_may_look_like_an_option(corrected, save):
    path = save(grouped("ab").replace("firm", "--by"))
    assert corrected(path, "--by", "--by")["by"] == "--by"


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "ascii"])
def test_output_is_utf8_and_lines_up_in_any_locale(save, encoding):
    path = save(grouped(["東京", "Zürich", "e\u0301"]))
    options = ["--by", "firm", "--method", "jackknife", "--level", 0.9]
    done = shell("correct", path, *options, PYTHONIOENCODING=encoding)
    lines = done.stdout.decode().splitlines()[3:]
    assert len(lines) == 16
    assert len({wcswidth(line) for line in lines}) == 1
    assert b"u221e" not in done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_no_format_sends_control_codes_to_a_terminal(save, format):
    path = save(grouped(["a\x1b[2Jb", "c\x9b2Jd", "e\u202ef"]))
    ours, theirs = os.openpty()
    words = ["correct", path, "--by", "firm", "--index", "gini", "--format", format]
    subprocess.run([*GMLIB, *words], stdout=theirs, stderr=theirs, check=True)
    shown = os.read(ours, 10_000).decode()
    assert "[2Jb" in shown
    assert not set(shown) & set("\x1b\x9b\u202e")


def test_a_pipe_gets_names_as_they_are(command, save):
    result = command("correct", save(grouped(["a\x1b[2Jb"])), "--by", "firm", "--format", "csv")
    assert "\na\x1b[2Jb,theil_t" in result.stdout


def test_the_page_and_the_terminal_write_the_same_numbers(command, save):
    path = save("\n".join(f"{v}e-5" for v in CLEAN))
    result = command("correct", path, "--index", "vmr", "--html", "out.html")
    *_, estimate, bias, corrected = result.stdout.split()
    page = Path("out.html").read_text(encoding="utf-8")
    assert estimate == "3.13e-05"
    assert f"from {estimate} to {corrected}" in page
    assert all(f"<td>{number}</td>" in page for number in (estimate, bias, corrected))


def test_a_page_reads_once_and_changes_no_output(command, save, monkeypatch):
    path, original = save(grouped("ab")), gm.correct_by
    alone = command("correct", path, "--by", "firm", "--format", "json")

    def correct_by(*arguments, **options):
        path.unlink(missing_ok=True)  # nothing can read the file again
        result = original(*arguments, **options)
        if "high" in result.table:
            result.table["high"] = 7.654321  # nor can the page work this out for itself
        return result

    monkeypatch.setattr(gm, "correct_by", correct_by)
    paged = command("correct", path, "--by", "firm", "--format", "json", "--html", "out.html")
    assert paged.stdout == alone.stdout
    assert "7.6543" in Path("out.html").read_text(encoding="utf-8")
