"""A class, from its list to its marks."""

import io
import shutil
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import pytest
from common import CHAPTERS, contents, text_of, write_notebook
from nbformat.v4 import new_output
from scipy.special import digamma

from gmapp.reports.export.answers import Answer, answers_in
from gmapp.reports.run import catalog, planning
from gmapp.reports.run.series import RunList
from gmlib import book

pytestmark = pytest.mark.usefixtures("empty_folder")
LIST = 'name,n,shapes\nAnn,15,"0.8,3"\nAnn-Marie,20,\nJosé O/Neil,,\n'


def runs_of(path):
    runs = RunList.read(path).runs(planning.plan(["04"], [])[0])
    return [(run.name.partition("--")[2], run.parameters) for run in runs]


@pytest.mark.parametrize(
    "content",
    [
        LIST,
        LIST.replace("\n", "\r\n").encode("utf-8-sig"),
        LIST.encode("cp1252"),
        LIST.encode("utf-16"),
        "Name; N; Shapes;\nAnn; 15; 0.8,3;\n;;;\nAnn-Marie ;20\nJosé O/Neil\n\n",
    ],
)
def test_a_list_as_people_save_it(save, content):
    expected = [
        ("Ann", {"n": 15, "shapes": [0.8, 3]}),
        ("Ann-Marie", {"n": 20}),
        ("José O-Neil", {}),
    ]
    assert runs_of(save(content)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "one of them `name`"),
        ("student,n\nAnn,5", "one of them `name`"),
        ("name,n\n", "has 0"),
        ("name,n\n,5", "Row 2 needs a name"),
        ("name,shapes\nAnn,0.8,3", "in quotation marks"),
        ("name,n\nAnn,5\nann,6", "Two rows"),
        ("name,email\nAnn,a", "no parameter 'email'"),
        ("name,n\nAnn,many", "row of 'Ann'"),
        ("name,n\nAnn,5\nBo,1", "row of 'Bo'"),
    ],
)
def test_a_bad_list_is_named(command, save, content, message):
    result = command("report", "04", "--runs", save(content), "--format", "student")
    assert (result.exit_code, contents("reports")) == (2, {})
    assert message in result.stderr


@pytest.mark.slow
def test_a_list_is_a_sweep_in_every_edition(command, save):
    recording = "from gmlib import book\nbook.record(inverse=1 / n)"
    write_notebook("a.ipynb", ("parameters", "n = 1"), recording)
    flags = ["report", "a.ipynb", "--runs", save("name,n\n=A.b,2\nBo,0\nCy,\n")]
    assert command(*flags, "--results").exit_code == 1
    [table] = Path("reports").glob("*sweep*.csv")
    assert table.read_text().split() == [
        "name,n,result,value",
        "'=A.b,2,inverse,0.5",
        "Cy,1,inverse,1.0",
    ]
    assert "failed" in text_of(table.with_suffix(".html"))
    assert book.results("reports/a--=A.b/results.json")["results"] == {"inverse": 0.5}
    assert "Kept 2 of the 3" in command(*flags, "--resume").stderr
    pdfs = command(*flags, "--format", "pdf").stdout.split()
    assert [Path(path).name for path in pdfs] == ["a--=A.b.pdf", "a--Cy.pdf"]


def fill_in(path, **answers):
    """Write some answers, with no record of them, as if the notebook had lost its metadata."""
    notebook = nbformat.read(path, 4)
    for cell in notebook.cells:
        cell.metadata = {}
        for name, text in answers.items():
            cell.source = cell.source.replace(f'{name} = float("nan")', f"{name} = {text}")
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_marks(command, save):
    students = save(LIST + "=Absent,,\n")
    command("report", "04", "--runs", students, "--format", "student")
    folder = Path(shutil.move("reports/student", "in"))
    (folder / "04_theil_bias--=Absent.ipynb").unlink()

    total = 15 * (0.6 * 0.8 + 0.4 * 3)
    theil_l = digamma(total) - np.log(total)
    theil_t = -theil_l - 1 / total
    ann = folder / "04_theil_bias--Ann.ipynb"
    fill_in(ann, problem_theil_t_bias=f"{theil_t:.5g}", problem_theil_l_bias=f"{theil_t:.5g}")
    fill_in(ann, problem_fraction_left="41%", problem_theil_t_ratio="open('ran', 'w')")
    ann.rename(folder / "homework (1).ipynb")

    other = folder / "04_theil_bias--Ann-Marie.ipynb"
    notebook = nbformat.read(other, 4)
    record = '{"parameters": {"n": 10}, "results": {"problem_fraction_left": 0.671}}'
    cell = next(cell for cell in notebook.cells if cell.cell_type == "code")
    cell.outputs = [new_output("display_data", metadata={"gmlib": record})]
    cell.outputs.append(new_output("error", ename="KeyError", evalue="", traceback=[]))
    nbformat.write(notebook, other)
    (folder / "04_theil_bias--José O-Neil.ipynb").write_text("{")

    result = command("mark", students, folder)
    table = pd.read_csv(io.StringIO(result.stdout))
    assert list(table) == ["name", "notebook", "answer", "given", "expected", "mark"]
    assert table.groupby("name").mark.agg(list).to_dict() == {
        "Ann": ["right", "wrong", "missing", "wrong"],
        "Ann-Marie": ["missing", "missing", "missing", "right"],
        "José O/Neil": ["missing"] * 4,
        "'=Absent": ["missing"] * 4,
    }
    assert list(table.expected[:2]) == pytest.approx([theil_t, theil_l])
    assert "'Ann-Marie' changed 'n'" in result.stderr
    assert "cannot be read" in result.stderr
    assert not Path("ran").exists()


def test_two_hand_ins_or_none_are_named(command, save):
    students = save(LIST)
    assert "No notebook in" in command("mark", students, ".").stderr
    for copy in ("", " (1)"):
        write_notebook(f"04_theil_bias--Ann{copy}.ipynb", "pass")
    assert "'Ann' has two hand-ins" in command("mark", students, ".").stderr


@pytest.mark.parametrize(
    ("description", "right", "wrong"),
    [
        ("", [2047.6, 2050, 2040], [2030, 2060, -2050]),
        ("to 2 digits", [2000, 2100], [1900]),
        ("a whole number", [2048], [2047]),
        ("within 10%", [1850, 2250], [1800]),
    ],
)
def test_precision(description, right, wrong):
    answer = Answer("problem_k", description)
    assert [answer.is_right(x, 2047.6) for x in right + wrong] == [
        x in right for x in right + wrong
    ]


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.number)
def test_swapping_two_answers_is_wrong(chapter):
    key = book.results(chapter.path)["results"]
    answers = answers_in(catalog.read_notebook(chapter.path).cells)
    for answer in answers:
        passing = [one for one in answers if answer.is_right(key[one.name], key[answer.name])]
        assert passing == [answer]
