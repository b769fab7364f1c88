"""Files of kinds that have given wrong numbers, each with its right n and Gini.

A case has the `args` that a user would type first, and that run must give the answer. With `says`,
it may instead stop with a message that matches, and the run with `then` added must give the answer.
Only a case with `may_warn` may go on with a warning in place of that stop.
No message may match `never`.
"""

import json
import re
import tomllib

import pytest
from common import ROOT

FOLDERS = [ROOT / "tests/data/files", ROOT.parent / "shared/outside"]  # the second may be absent
CASES = [
    pytest.param(folder, case, id=f"{case['file']}: {case['kind']}")
    for folder in FOLDERS
    if folder.is_dir()
    for case in tomllib.loads((folder / "cases.toml").read_text(encoding="utf-8"))["case"]
]


@pytest.mark.parametrize(("folder", "case"), CASES)
def test_a_file_gives_the_answer_or_names_the_cause(command, folder, case):
    def run(*more):
        fixed = ["--index", "gini", "--method", "jackknife", "--format", "json"]
        result = command("correct", folder / case["file"], *case.get("args", []), *more, *fixed)
        row = json.loads(result.stdout)["results"][0] if result.exit_code == 0 else {}
        answer = pytest.approx((case.get("n", 0), case.get("gini", 0)), abs=1e-5)
        return bool(row) and (row["n"], row["estimate"]) == answer, result

    right, result = run()
    said = result.stderr
    assert not re.search(case.get("never", "Traceback"), said, re.I)
    if not right:
        assert re.search(case["says"], said, re.I)
        assert result.exit_code == 2 or case.get("may_warn")
        assert "then" not in case or run(*case["then"])[0]
