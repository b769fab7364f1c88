"""Notebooks keep their parameters, and a reader's saved copies of them still run."""

import ast

import nbformat
import pytest
from releases import record
from releases.kept import EXPECTED, PROGRAMS, SOURCES, VERSIONS, assert_kept, assert_printed

from gmlib._bundled import NOTEBOOKS

pytestmark = pytest.mark.usefixtures("empty_folder")
each_notebook = pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in VERSIONS for name in EXPECTED[v]["notebooks"]]
)


@each_notebook
def test_a_notebook_keeps_its_parameters(version, name):
    path, program = NOTEBOOKS / f"{name}.ipynb", PROGRAMS[version]
    expected, parameters = EXPECTED[version]["notebooks"][name], program.PARAMETERS[name]
    assert_kept(record.defaults(path), expected["defaults"], name)
    assert all(value != expected["defaults"][key] for key, value in parameters.items())
    assert all(f'"{key}":' in SOURCES[version] for key in expected["defaults"])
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
