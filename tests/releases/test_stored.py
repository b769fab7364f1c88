"""What users stored with a release opens whole. The files in stored/ are never edited.

Release 0.3.0 wrote results.json, and ran study.ipynb under papermill to give executed.ipynb.
Release 0.4.0 wrote output/, which has each kind of checksum.
"""

import json
import shutil
from pathlib import Path

import pytest
from common import contents

from gmlib import book

STORED = Path(__file__).with_name("stored")


@pytest.fixture
def copied(empty_folder):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)


def test_results_json_of_format_1():
    found = book.results(STORED / "results.json")
    assert found == json.loads((STORED / "results.json").read_bytes())
    assert (found["format"], found["parameters"]["region"]) == (1, "Europe")


def test_the_records_in_an_executed_notebook():
    found = book.results(STORED / "executed.ipynb")
    assert found["results"] == {"half": 3.5}
    assert found["tables"] == {"squares": {"k": [1, 2], "square": [1, 4]}}
    check = {"text": "A third: 0.3333 against 0.3330 (tolerance 0.001)", "outcome": "passed"}
    assert found["checks"] == [check]


@pytest.mark.parametrize(
    "words",
    [
        "study.ipynb --results",
        "study.ipynb --format pdf",
        "study.ipynb --format student",
        "references --no-run",  # for search.js
    ],
)
@pytest.mark.usefixtures("copied")
def test_output_with_a_checksum_is_renewed_in_place(command, words):
    result = command("report", *words.split(), "--output-dir", "output")
    assert result.exit_code == 0, result.stderr
    assert not list(Path("output").rglob("*-2*"))


@pytest.mark.usefixtures("copied")
def test_a_page_that_has_lost_its_checksum_is_the_users(command):
    page = Path("output/study.html")
    page.write_bytes(page.read_bytes().rpartition(b"<!-- gmlib")[0])
    before = contents("output")
    result = command("report", "study.ipynb", "--output-dir", "output")
    assert result.stdout.split() == [str(page.with_stem("study-2"))]
    assert contents("output").items() > before.items()
