import json
import os
import shutil

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

from gmapp.cli import app
from gmlib._index import USERS

# For the workers and kernels, which share the cores. gmapp/reports/run/kernels.py has the reasons.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(2**25))
os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(2**28))
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_indices_are_forgotten():
    """Keep the indices that one test defines out of another's messages."""
    before = dict(USERS)
    yield
    USERS.clear()
    USERS.update(before)


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command(empty_folder):
    """Run the `gmlib` command in an empty folder."""
    return lambda *words, stdin=None: CliRunner().invoke(
        app, [str(word) for word in words], input=stdin, catch_exceptions=False
    )


@pytest.fixture
def corrected(command):
    """Run `gmlib correct`, and return its JSON."""

    def run(*words, stdin=None):
        result = command("correct", *words, "--format", "json", stdin=stdin)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return run


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="incomes.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def program(*names):
    for path in filter(None, map(shutil.which, names)):
        return path
    return (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on the PATH")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = program("chromium", "chromium-browser")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*quiet, "--disable-quic"])


@pytest.fixture
def pdflatex():
    return program("pdflatex")
