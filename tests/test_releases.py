"""Programs and notebooks written against each release still run, and give the same numbers."""

import ast
import json
import re

import nbformat
import pytest
from releases import record

from gmlib._bundled import NOTEBOOKS

VERSIONS = sorted(path.parent.name for path in record.HERE.glob("*/expected.json"))
PROGRAMS = {version: record.program_of(version) for version in VERSIONS}
EXPECTED = {
    version: json.loads((record.HERE / version / "expected.json").read_text(encoding="utf-8"))
    for version in VERSIONS
}
each_notebook = pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in VERSIONS for name in EXPECTED[v]["notebooks"]]
)
# The standard deviation of 999 resamples is good to about 3%, and two runs differ by √2 of that.
SE_ERROR = 0.13


def assert_kept(found, expected, where=""):
    """Output may gain keys and later columns. It may lose or change nothing."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert key in found, f"{where} has lost {key!r}"
            now = found[key][: len(value)] if key == "columns" else found[key]
            assert_kept(now, value, f"{where}/{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for now, value in zip(found, expected, strict=True):
            assert_kept(now, value, where)
    elif isinstance(expected, float):
        relative = SE_ERROR if where.endswith("/se") else 1e-4
        assert found == pytest.approx(expected, rel=relative, abs=1e-7), where
    else:
        assert found == expected, where


def assert_printed(lines, numbers):
    """Each number is shown to 1e-4, or to its last digit where it was printed with fewer."""
    shown = [float(text.replace(",", "")) for text in record.NUMBER.findall("\n".join(lines))]
    assert numbers
    for text in numbers:
        value, digit = float(text.replace(",", "")), 10.0 ** -len(text.partition(".")[2])
        slack = max(1e-4 * max(1, abs(value)), digit / 2)
        assert any(abs(value - now) <= 1.001 * slack for now in shown), text


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("version", VERSIONS)
def test_names_arguments_and_flags(version):
    source = (record.HERE / version / "program.py").read_text(encoding="utf-8")
    now = record.surface()
    for name, words in EXPECTED[version]["surface"].items():
        assert set(words) <= set(now[name]), name
        for word in [re.split("[ .]", name)[-1], *words]:
            assert re.search(rf"(?<![\w-]){word}(?![\w-])", source), f"program.py lacks {word}"


@pytest.mark.parametrize(
    ("version", "part"), [(v, part) for v in VERSIONS for part in EXPECTED[v]["parts"]]
)
def test_the_program_sees_the_same(version, part):
    found = record.as_json(getattr(PROGRAMS[version], part)())
    assert_kept(found, EXPECTED[version]["parts"][part], part)


@each_notebook
def test_a_notebook_keeps_its_parameters(version, name):
    path, program = NOTEBOOKS / f"{name}.ipynb", PROGRAMS[version]
    expected, parameters = EXPECTED[version]["notebooks"][name], program.PARAMETERS[name]
    assert_kept(record.defaults(path), expected["defaults"], name)
    assert all(parameters[key] != default for key, default in expected["defaults"].items())
    code = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    used = {node.id for node in ast.walk(ast.parse("\n".join(code[1:]))) if hasattr(node, "id")}
    assert set(parameters) <= used
    program.write_files()
    assert_printed(record.printed(path, parameters), expected["numbers"])


@each_notebook
def test_a_readers_saved_copy_runs(version, name):
    PROGRAMS[version].write_files()
    copy = record.HERE / version / "notebooks" / f"{name}.ipynb"
    lines = record.printed(copy, PROGRAMS[version].PARAMETERS[name])
    assert_printed(lines, EXPECTED[version]["notebooks"][name]["numbers"])
