"""The public surface, the manual, and what is kept in the repository."""

import base64
import re
import shlex
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from itertools import takewhile
from urllib.parse import unquote

import pytest
import typer
import yaml
from common import ROOT

import gmlib as gm
from gmapp.cli import app
from gmapp.reports.run import catalog, planning

MANUAL = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), ROOT / "data/README.md"])
CONSOLE = r"```console\n\$ gmlib (.*?)\n(.*?)```"


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_importing_gmlib_loads_no_plotting_or_jupyter():
    # SciPy itself loads charset_normalizer where it is installed.
    code = "import sys, scipy.special; old = set(sys.modules); import gmlib"
    code += "; print(*set(sys.modules) - old)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = r"matplotlib|seaborn|ipy\w+|IPython|jupyter\w*|nb\w+|papermill|typer"
    heavy += "|pyreadstat|python_calamine|openpyxl|wcwidth|charset_normalizer"
    assert "pandas" in loaded
    assert [name for name in loaded if re.fullmatch(heavy, name)] == []


def test_the_public_names_are_the_documented_ones():
    assert {name for name in dir(gm) if not name.startswith("_")} == {*gm.__all__, "book", "plot"}
    for name in gm.__all__ + gm.paper.__all__ + gm.plot.__all__ + gm.book.__all__:
        assert re.search(rf"`(gm\.)?(plot\.)?{name}[(`]", read("docs/api.md")), name


def test_every_option_is_documented():
    for command in typer.main.get_command(app).commands.values():
        for flag in (p.opts[0] for p in command.params if p.opts[0].startswith("-")):
            assert re.search(rf"[`\[]{flag}\b", read("docs/command-line.md")), flag


@pytest.mark.parametrize(
    ("words", "output"),
    [found for page in MANUAL for found in re.findall(CONSOLE, read(page), re.S)],
)
def test_console_examples(command, monkeypatch, words, output):
    monkeypatch.chdir(ROOT)
    result = command(*shlex.split(words))
    assert (result.stdout + result.stderr).split() == output.split()


def test_report_examples_name_real_notebooks_and_parameters():
    manual = "".join(map(read, MANUAL)).replace("\\\n", " ")
    examples = re.findall(r"gmlib report (\w[^`#\n]*)", manual)
    examples = [shlex.split(example) for example in examples if "NAME" not in example]
    assert len(examples) >= 4
    for words in examples:
        names = takewhile(lambda word: word[0] != "-", words)
        names = ["20" if name.endswith(".ipynb") else name for name in names]  # a reader's copy
        pairs = {
            flag: [words[k + 1 : k + 3] for k, w in enumerate(words) if w == flag]
            for flag in ("-p", "--sweep")
        }
        assert planning.plan(names, pairs["-p"], {}, [name for name, _ in pairs["--sweep"]])


@pytest.mark.parametrize("page", MANUAL, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)((?:[^()]|\(.*?\))+)\)", read(page)):
        name, _, anchor = link.partition("#")
        target = (page.parent / (name or page.name)).read_text(encoding="utf-8", errors="replace")
        headings = re.findall(r'^(?: *")?#+ (.*?)(?:\\n",|")?$', target, re.M)
        anchors = [heading.replace(" ", "-") for heading in headings]
        if not name.endswith(".ipynb"):
            anchors = [a.lower().replace(".", "") for a in anchors]
        assert not anchor or unquote(anchor) in anchors, link


def test_the_readmes_figure_is_the_first_of_the_book():
    cells = catalog.read_notebook(catalog.find("00").path).cells
    outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    first = next(data["image/png"] for data in outputs if "image/png" in data)
    assert (ROOT / "docs/problem.png").read_bytes() == base64.b64decode(first)


def test_conda_has_the_dependencies_of_pyproject():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    python, *from_conda, pip, from_pip = yaml.safe_load(read("environment.yml"))["dependencies"]
    assert (python, pip) == (f"python{project['requires-python']}", "pip")
    assert from_pip == {"pip": ["--editable ."]}
    left_to_pip = ("clevercsv", "django-static-mathjax", "quickjs-ng", "pypandoc-binary", "typst")
    expected = [name for name in project["dependencies"] if not name.startswith(left_to_pip)]
    assert [name.replace("-base", "").replace("_", "-") for name in from_conda] == expected


def test_every_library_that_is_imported_is_declared():
    project = tomllib.loads(read("pyproject.toml"))["project"]
    needs = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    declared = {re.match(r"[\w-]+", name)[0] for name in needs}
    sources = "".join(map(read, [*ROOT.glob("gmlib/**/*.py"), *ROOT.glob("gmapp/**/*.py")]))
    imported = set(
        re.findall(
            r"(?m)^ *(?:from (?=[\w.]+ import)|import (?=[\w.]+(?: as|  #|$)))(\w+)", sources
        )
    )
    owners = packages_distributions()
    for name in imported - {"gmlib", "gmapp", *sys.stdlib_module_names}:
        assert {owner.lower().replace("_", "-") for owner in owners[name]} & declared, name


def test_the_citation_has_the_version():
    assert yaml.safe_load(read("CITATION.cff"))["version"] == gm.__version__


def test_stored_outputs_hold_no_local_path():
    stored = [f"reports/{chapter.name}.html" for chapter in catalog.chapters()]
    for path in [*stored, *ROOT.glob("notebooks/*.ipynb"), "reports/index.html", *MANUAL]:
        text = re.sub(r"[A-Za-z0-9+/]{200,}", "", read(path))  # pictures
        assert not re.search(r"/(home|Users|root|tmp|work)/|site-packages|[A-Z]:\\\\", text), path


def test_no_two_modules_classes_or_constants_share_a_name():
    names = Counter()
    for path in [*ROOT.glob("gmlib/**/*.py"), *ROOT.glob("gmapp/**/*.py")]:
        if path == ROOT / "gmlib/book.py":  # which only forwards to gmapp/book
            continue
        names[f"module {path.parent.name if path.stem == '__init__' else path.stem}"] += 1
        names.update(re.findall(r"^(?:class (\w+)|([A-Z][A-Z_]+)(?=:| =|,))", read(path), re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_importing_gmlib_loads_none_of_gmapp_and_gmapp_blocks_no_import():
    code = "import sys, gmlib; assert 'gmapp' not in sys.modules; import gmapp.reports.html.site"
    subprocess.run([sys.executable, "-c", f"{code}; assert all(sys.modules.values())"], check=True)


def test_gmapp_touches_no_private_attribute_of_gmlib():
    source = "".join(map(read, ROOT.glob("gmapp/**/*.py")))
    own = set(re.findall(r"(?:def |self\.|^    )(_[a-z]\w*)", source, re.M))
    assert set(re.findall(r"(?<!gmlib)\.(_[a-z]\w*)", source)) - own <= {"_replace"}
