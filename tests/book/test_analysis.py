"""The sentences, tables and figures of notebook 13, for every kind of study and awkward data."""

import base64
import re

import numpy as np
import pandas as pd
import pytest
from common import WAGES

import gmlib as gm

GROUPS = [f"g{k // 6:02}" for k in range(66)]
COLUMNS = {
    "wages": (WAGES[:66], GROUPS),
    "a lone value and a constant group": ([*WAGES[:66], 5, 7, 7, 7], [*GROUPS, "x", *"yyy"]),
    "one income carries all": ([1e9, *WAGES[1:66]], GROUPS),
    "all equal": ([3] * 8, ["g00"] * 4 + ["g01"] * 4),
    "near zero": (np.geomspace(1e-9, 1, 8), ["g00", "g01"] * 4),
    "three values and one": ([1, 2, 4, 8], ["g00"] * 3 + ["g01"]),
}
STUDIES = {
    "one sample": (None, {}),
    "infinite": (None, {"indices": ["entropy_-1"]}),
    "groups": ("g", {"method": "jackknife", "indices": ["atkinson_inf", "gini"]}),
    "pooled": ("g", {"method": "pooled", "indices": ["gini"]}),
    "parts": ("g", {"decompose": True}),
    "differences": ("g", {"against": "g00", "indices": ["theil_l"]}),
}
CASES = [
    (data, study, weighted)
    for data, (x, _) in COLUMNS.items()
    for study in STUDIES
    for weighted in (False, True)
    if study != "pooled" or (len(x) > 60 and not weighted)
]


def page_of(save, x, groups, by, weighted=False, **options):
    frame = pd.DataFrame({"pay": x, "g": groups, "w": 1 + np.arange(len(x)) % 3})
    path = save(frame.to_csv(index=False))
    weight = "w" if weighted else None
    data = gm.read(path, column="pay", by=by, weight=weight, keep_aggregates=True, accept="outlier")
    return gm.book.analyse(data, **options)


@pytest.mark.parametrize(("data", "study", "weighted"), CASES)
def test_every_page_can_be_written(save, monkeypatch, capsys, data, study, weighted):
    monkeypatch.setattr("gmapp.book.figures.for_screen", lambda _: b"")  # it is slow
    by, options = STUDIES[study]
    page = page_of(save, *COLUMNS[data], by, weighted, **options)
    page.show_results(), page.show_incomes(), page.show_fits()
    assert page.answer
    assert len(page.summary) == (len(set(COLUMNS[data][1])) if by else 1)
    words = [*page.answer, *page.warnings, *page.remarks, capsys.readouterr().out]
    assert not re.search(r"\b(nan|inf|None)\b|np\.", " ".join(words))


def test_the_answer_comes_first_in_plain_words(save):
    page = page_of(save, [1, 2, 3, 4, 10], "a", None, indices=["gini"], method="jackknife")
    assert page.answer[0].startswith("Inequality, measured by Gini, is 0.4000. That is as unequal")
    corrected = gm.correct([1, 2, 3, 4, 10], indices="gini", method="jackknife").table.corrected
    assert f"it is {corrected.item():.4f}" in page.answer[1]


def test_a_very_wide_interval_comes_with_its_reason(save):
    answer = page_of(save, [*WAGES[:12], 1e5], "a", None).answer[1]
    assert answer.index("a few incomes carry the index") < answer.index("interval")


def test_the_share_between_groups(save):
    x = [1, 1, 1, 3, 3, 9]
    share = gm.theil_t([1, 5]) / gm.theil_t(x)
    assert (
        f"{share:.1%} lies between"
        in page_of(save, x, list("aaabbb"), "g", decompose=True).answer[0]
    )


@pytest.mark.parametrize("by", [None, "g"])
@pytest.mark.parametrize("index", ["gini", "top_share_0.2", "bottom_share_0.4"])
@pytest.mark.parametrize("lowest", [0, -300])
@pytest.mark.slow
def test_a_page_with_zeros_or_debts(save, monkeypatch, capsys, by, index, lowest):
    monkeypatch.setattr("gmapp.book.figures.for_screen", lambda _: b"")
    x, groups = [lowest, 0, *WAGES[:20], 0, 0, 0], [*"ab" * 11, *"ccc"]
    path = save(pd.DataFrame({"pay": x, "g": groups}).to_csv(index=False))
    page = gm.book.analyse(gm.read(path, column="pay", by=by, keep_negative=True), indices=[index])
    page.show_results(), page.show_incomes(), page.show_fits()
    words = " ".join([*page.answer, *page.warnings, *page.remarks, capsys.readouterr().out])
    assert "zeros as no income" in words
    assert not re.search(r"\b(nan|inf|None)\b|np\.", words)


@pytest.mark.parametrize("index", ["gini", "bottom_share_0.4"])
@pytest.mark.parametrize(
    ("against", "other", "side"), [("flat", "steep", "more"), ("steep", "flat", "less")]
)
def test_a_comparison_says_which_group_is_more_unequal(save, index, against, other, side):
    x = [*np.linspace(10, 12, 20), *np.geomspace(1, 100, 20)]
    page = page_of(save, x, ["flat"] * 20 + ["steep"] * 20, "g", against=against, indices=[index])
    assert f"The group {other!r} looks {side} unequal than {against!r}" in page.answer[0]


@pytest.mark.parametrize("way", ["correct", "report"])
def test_a_page_gives_away_no_income_no_skipped_text_and_no_folder(command, tmp_path, way):
    pay = np.rint(WAGES[:34] * 97) + 0.25
    firms = ["alone", "pair", "pair", *["many"] * 31]
    rows = [f"{firm},{value:.2f}" for firm, value in zip(firms, pay, strict=True)]
    path = tmp_path / "confidential" / "pay.csv"
    path.parent.mkdir()
    path.write_text("\n".join(["Secret title", "firm,pay", *rows, "Source: secret footer"]))
    words = {
        "correct": [path, "--by", "firm", "--html", "out.html"],
        "report": ["13", "-p", "file", path, "-p", "by", "firm", "--output-dir", "."],
    }
    assert command(way, *words[way]).exit_code == 0
    pages = " ".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("*.html"))
    downloads = re.findall(r'ipynb\+json;base64,([^"]*)', pages)
    pages += " ".join(base64.b64decode(download).decode() for download in downloads)
    pair = gm.vmr(pay[1:3])  # with the Gini, it would give both
    secrets = [f"{value:{form}}" for value in pay for form in (",.2f", ".2f")]
    secrets += [f"{pair:,.4f}", "Secret title", "secret footer", "confidential"]
    assert [secret for secret in secrets if secret in pages] == []
    assert "pay.csv" in pages


def test_a_tiny_sample_is_not_drawn(save, capsys):
    page = page_of(save, WAGES[:19], "a", None)
    page.show_incomes(), page.show_fits()
    assert capsys.readouterr().out.count("none is drawn") == 2
