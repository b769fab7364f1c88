"""No file of a user's is replaced, and no run's numbers stand for another's."""

import base64
import errno
import io
import json
import os
from pathlib import Path

import nbformat
import pytest
from common import contents, write_executed
from PIL import Image

from gmapp.reports.run import catalog, planning
from gmapp.reports.run.planning import Run
from gmapp.reports.run.series import Sweep
from gmapp.reports.store import likeness, saving, seals
from gmapp.reports.store.folder import Folder

pytestmark = pytest.mark.usefixtures("empty_folder")
PAGE = Path("reports/mine.html")
RESULTS = Path("reports/mine")


@pytest.fixture
def report(command):
    """Make the page of a notebook that has recorded this, with no kernel."""

    def run(*flags, **recorded):
        write_executed("mine.ipynb", **recorded)
        result = command("report", "mine.ipynb", "--no-run", *flags)
        assert result.exit_code == 0, result.stderr
        return result

    return run


def runs_with_one_name():
    given = [("aversions", "0.5,0.5"), ("draws", "6000"), ("health_shapes", "2.5,8.5")]
    [base] = planning.plan(["17"], given)
    first, second = Sweep({"n": "93,495"}).runs(base)
    assert first.name == second.name
    return first, second


def test_runs_whose_names_collide_get_their_own_in_one_command():
    folder = Folder(Path())
    runs = runs_with_one_name()
    names = [folder.place_of(run, ".html").stem for run in [*runs, *runs]]
    assert names == [runs[0].name, f"{runs[0].name}-2"] * 2


def test_runs_whose_names_collide_keep_their_own_across_commands(command):
    flags = "17 -p aversions 0.5,0.5 -p draws 6000 -p health_shapes 2.5,8.5 --format student"
    paths = [command("report", *flags.split(), "-p", "n", n).stdout for n in (93, 495, 93, 495)]
    assert paths[2:] == paths[:2]
    for path, n in zip(paths, (93, 495), strict=False):
        assert f"n = {n}" in Path(path.strip()).read_text(encoding="utf-8")


def test_names_that_differ_only_in_case_are_told_apart():
    folder = Folder(Path())
    assert folder.place("Study.html", "one").name == "Study.html"
    assert folder.place("study.html", "another").name == "study-2.html"


def test_two_notebooks_of_one_name_get_two_pages(command):
    for place, value in [("a", 1), ("b", 2)]:
        write_executed(f"{place}/mine.ipynb", results={"value": value})
        command("report", f"{place}/mine.ipynb", "--no-run", "--results")
    found = [json.loads(Path(f"reports/{k}/results.json").read_text()) for k in ("mine", "mine-2")]
    assert [one["results"]["value"] for one in found] == [1, 2]


def test_files_of_one_name_in_two_folders_are_two_runs(monkeypatch, tmp_path):
    identities = set()
    for place in "ab":
        (tmp_path / place).mkdir()
        monkeypatch.chdir(tmp_path / place)
        Path("pay.csv").touch()
        run = Run(catalog.find("13"), {"file": "pay.csv"})
        identities.add(Folder(tmp_path / "reports").identity(run))
    assert len(identities) == 2


def test_a_handout_with_answers_is_left_and_one_that_was_only_saved_is_renewed(command):
    flags = ["report", "04", "--format", "student"]
    path = Path(command(*flags).stdout.strip())
    notebook = nbformat.read(path, 4)
    notebook.metadata["language_info"] = {"name": "python", "version": "3.99"}
    nbformat.write(notebook, path)
    assert command(*flags).stdout.strip() == str(path)

    next(cell for cell in notebook.cells if not cell.source).source = "my answer"
    nbformat.write(notebook, path)
    answered = path.read_bytes()
    for _ in range(2):
        again = command(*flags)
        assert again.stdout.strip() == str(path.with_stem("04_theil_bias-2"))
        assert "is left as it is" in again.stderr
    assert path.read_bytes() == answered


@pytest.mark.parametrize("name", ["index.html", "search.js", "03_population_indices.html"])
def test_a_users_file_with_one_of_our_names_is_left(command, name):
    Path("site").mkdir()
    Path("site", name).write_text("mine")
    result = command("report", "03", "--no-run", "--output-dir", "site")
    ours = Path(name).with_stem(f"{Path(name).stem}-2").name
    assert (result.exit_code, Path("site", name).read_text()) == (0, "mine")
    assert ours in result.stderr
    pages = [path.read_text(encoding="utf-8") for path in Path("site").glob("*.html")]
    assert any(f'"{ours}' in page for page in pages)
    assert not any(f'href="{name}' in page or f'src="{name}' in page for page in pages)


@pytest.mark.parametrize(
    "edit", [lambda page: page.replace("<main", "<p>Mine</p><main"), lambda page: page + "Mine"]
)
def test_an_edited_page_is_left(report, edit):
    report(results={"a": 1})
    PAGE.write_text(edited := edit(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    assert report(results={"a": 2}).stdout.strip() == "reports/mine-2.html"
    assert PAGE.read_text(encoding="utf-8") == edited


def test_results_lose_only_our_own_unedited_files(report):
    table = {"x": [1]}
    report("--results", tables={"old": table, "edited": table, "kept": table})
    for name in ("figure_9.pdf", "edited.tex", "kept.csv"):
        (RESULTS / name).write_text("mine")
    result = report("--results", tables={"kept": {"x": [2]}})
    mine = {path.name for path, content in contents(RESULTS).items() if content == b"mine"}
    assert mine == {"figure_9.pdf", "edited.tex", "kept.csv"}
    assert not [*RESULTS.glob("old.*"), *RESULTS.glob("edited.csv")]
    assert (RESULTS / "kept-2.csv").read_text().split() == ["x", "2"]
    assert "Ours is kept-2.csv" in result.stderr


def test_results_are_renewed_with_their_page(report):
    report("--results", results={"a": 1})
    assert "are renewed with the page" in report(results={"a": 2}).stderr
    assert json.loads((RESULTS / "results.json").read_text())["results"] == {"a": 2}


def test_a_rerun_changes_nothing_and_says_nothing(report):
    report("--results", tables={"t": {"x": [1]}})
    before = contents("reports")
    assert report("--results", tables={"t": {"x": [1]}}).stderr == ""
    assert contents("reports") == before


def test_a_full_disk_is_named_and_leaves_page_and_results_in_step(report, command, monkeypatch):
    report("--results", results={"a": 1})
    before = contents("reports")
    stage = saving._stage

    def until_the_page(target, partial, data):
        stage(target, partial, data[:10])
        if target.suffix == ".html":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(saving, "_stage", until_the_page)
    write_executed("mine.ipynb", results={"a": 2})
    result = command("report", "mine.ipynb", "--no-run", "--results")
    assert result.exit_code == 2
    assert f"{PAGE} cannot be written: No space left on device. Free some" in result.stderr
    assert contents("reports") == before


@pytest.mark.parametrize("suffix", [".html", ".js", ".pdf"])
def test_a_seal_holds_any_text_and_shows_any_edit(suffix):
    about = {"of": "--> \n% gmlib </script>"}
    sealed = seals.sealed("content", suffix, about)
    body, seal = seals.unsealed(sealed, suffix)
    assert (body, seal["of"]) == (b"content", about["of"])
    assert seals.unsealed(b"content", suffix)[1] == {}
    for edited in (sealed.replace(b"content", b"Content"), sealed + b"more"):
        assert seals.unsealed(edited, suffix)[1] == {}


def test_no_recorded_text_becomes_a_formula_in_a_spreadsheet(command):
    write_executed("a.ipynb", tables={"t": {"=name": ["=1+1", "@x", "plain"], "n": [-1, 2, 3]}})
    command("report", "a.ipynb", "--no-run", "--results")
    assert Path("reports/a/t.csv").read_text() == "'=name,n\n'=1+1,-1\n'@x,2\nplain,3\n"


def test_a_page_of_the_book_is_the_same_on_another_machine(command, monkeypatch):
    def page_with(old, new):
        def edited(path):
            return nbformat.v4.reads(path.read_text(encoding="utf-8").replace(old, new))

        assert old in catalog.find("03").path.read_text(encoding="utf-8")
        monkeypatch.setattr(catalog, "read_notebook", edited)
        assert command("report", "03", "--no-run").exit_code == 0
        return Path("reports/03_population_indices.html").read_text(encoding="utf-8")

    first = page_with("", "")
    assert page_with("0.58575751135", "0.58575751134") == first  # a recorded number
    assert page_with(r"\"python\": \"3.", r"\"python\": \"4.") == first
    assert page_with("0.585758 against", "0.585759 against") != first  # a number that is shown


def test_pages_are_alike_only_if_their_pictures_look_so():
    def page(grey, size=4):
        picture, file = Image.new("L", (size, size), 255), io.BytesIO()
        picture.putpixel((1, 1), grey)
        picture.save(file, "png")
        return b'<img src="data:image/png;base64,%s">' % base64.b64encode(file.getvalue())

    assert likeness.are_alike(page(100), page(104))
    for other in (page(200), page(100, size=5), page(100) + b".", page(100) * 2):
        assert not likeness.are_alike(page(100), other)
