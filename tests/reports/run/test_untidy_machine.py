"""`gmlib report` among a user's own settings and files, interrupted, and run twice at once."""

import json
import os
import re
import signal
import stat
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import psutil
import pytest
from common import GMLIB, shell, write_notebook

from gmapp.reports.run import kernels
from gmapp.reports.run.execution import execute
from gmapp.reports.store.saving import write

PAGE = "reports/03_population_indices.html"
TRAP = "open({!r}, 'a').write(__file__)\nraise SystemExit('the user\\'s file ran')\n"
pytestmark = pytest.mark.usefixtures("empty_folder")


def put(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def untidy(root):
    """Fill the current folder and a home with habits. Returns the environment variables."""
    trap, home = TRAP.format(str(root / "ran")), root / "home"
    for name in ("seaborn", "matplotlib", "ipykernel_launcher", "papermill", "black"):
        put(f"{name}.py", trap)
    for name in ("startup/00-mine.py", "ipython_config.py", "ipython_kernel_config.py"):
        put(home / ".ipython/profile_default" / name, trap)
    put(home / "startup.py", trap)
    for folder in (root, home / ".config/matplotlib", home / "mpl"):
        put(folder / "matplotlibrc", "text.usetex: True\nfigure.facecolor: red\nno.such.key: 1\n")
    spec = {"argv": ["false", "{connection_file}"], "display_name": "Mine", "language": "python"}
    put(home / "jupyter/kernels/python3/kernel.json", json.dumps(spec))
    (long := root / ("東" * 30) / ("t" * 90)).mkdir(parents=True)
    return {
        "HOME": home,
        "JUPYTER_PATH": home / "jupyter",
        "JUPYTER_DEFAULT_PROVISIONER_NAME": "gone",
        "MATPLOTLIBRC": home / "mpl",
        "MPLBACKEND": "Qt4Agg",
        "PYTHONSTARTUP": home / "startup.py",
        "PYTHONWARNINGS": "always",
        "TMPDIR": long,
    }


@pytest.mark.slow
def test_a_users_habits_do_not_change_a_page(tmp_path):
    shell("report", "03")
    tidy = Path(PAGE).read_bytes()
    Path(PAGE).unlink()
    shell("report", "03", **untidy(tmp_path))
    assert Path(PAGE).read_bytes() == tidy
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_relative_paths_mean_the_current_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "{connection_file} {prefix}").mkdir()
    monkeypatch.chdir(folder)
    put("data/pay.csv", "pay\n1\n2\n3\n4\n11\n")
    flags = ["-p", "file", "data/pay.csv", "--output-dir", "東京"]
    done = shell("report", "13", *flags, **untidy(folder), PYTHONIOENCODING="cp1252")
    [page] = Path("東京").glob("13*.html")
    assert "5 values of" in page.read_text(encoding="utf-8")
    assert done.stdout.decode().strip() == f"東京/{page.name}"


def test_with_no_short_folder_the_kernel_uses_the_loopback(command, monkeypatch):
    monkeypatch.setattr(kernels, "_LONGEST_BASE", 0)
    assert command("report", write_notebook("tiny.ipynb", "1 + 1")).exit_code == 0


def test_a_kernel_that_dies_is_quoted(command, monkeypatch):
    monkeypatch.setattr(kernels, "_START", "raise SystemExit('out of cheese')")
    result = command("report", "03")
    assert (result.exit_code, "out of cheese" in result.stderr) == (1, True)


@pytest.mark.parametrize(
    ("number", "workers", "processes"),
    [(signal.SIGINT, 1, 1), (signal.SIGINT, 2, 5), (signal.SIGTERM, 2, 5), (signal.SIGHUP, 2, 5)],
    ids=["Ctrl-C as a kernel starts", "Ctrl-C among workers", "kill", "a closed terminal"],
)
@pytest.mark.slow
def test_stopping_leaves_no_process_and_no_damage(number, workers, processes):
    put(earlier := Path("reports/09_simulation_study.html"), "earlier")
    flags = f"report 09 20 -p replications 1000000 -p workers {workers}"  # hours of work
    # A child inherits an ignored signal, as when the tests run under nohup or in the background.
    default = partial(signal.signal, number, signal.SIG_DFL)
    run = psutil.Popen([*GMLIB, *flags.split()], stderr=subprocess.PIPE, preexec_fn=default)
    try:
        while len(family := run.children(recursive=True)) < processes or not any(
            "kernel.json" in " ".join(child.cmdline()) for child in family
        ):
            assert run.poll() is None
            time.sleep(0.05)
        [scratch, *_] = (
            Path(w).parents[1] for c in family for w in c.cmdline() if "kernel.json" in w
        )
        run.send_signal(number)
        _, said = run.communicate(timeout=60)
    finally:
        if run.poll() is None:
            for process in [*run.children(recursive=True), run]:
                process.kill()
    assert (run.returncode, b"Traceback" in said) == (128 + number, False)
    _, alive = psutil.wait_procs(family, timeout=5)
    assert [child for child in alive if child.status() != psutil.STATUS_ZOMBIE] == []
    assert (os.listdir("reports"), earlier.read_text()) == ([earlier.name], "earlier")
    assert not scratch.exists()


def test_a_run_under_nohup_outlives_the_terminal(command, monkeypatch):
    def hang_up_first(*args, **keywords):
        os.kill(os.getpid(), signal.SIGHUP)
        return execute(*args, **keywords)

    monkeypatch.setattr("gmapp.reports.run.execution.execute", hang_up_first)
    earlier = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        result = command("report", write_notebook("tiny.ipynb", "6 * 7"))
    finally:
        signal.signal(signal.SIGHUP, earlier)
    assert (result.exit_code, Path("reports/tiny.html").exists()) == (0, True)


def test_a_signal_stops_the_run_whichever_thread_receives_it(command, monkeypatch):
    released, ran_out = threading.Event(), threading.Event()

    def notebook(*_, **__):
        time.sleep(0.5)  # for the main thread to fall asleep
        signal.pthread_kill(threading.get_ident(), signal.SIGTERM)
        if not released.wait(30):
            ran_out.set()

    monkeypatch.setattr("gmapp.reports.run.execution.execute", notebook)
    result = command("report", "03")
    released.set()
    assert (result.exit_code, ran_out.is_set()) == (128 + signal.SIGTERM, False)


@pytest.mark.slow
def test_two_runs_share_a_folder():
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda names: shell("report", *names), [["02", "03"], ["10"]]))
    unbuilt = re.findall(r"gmlib report (\d+)", Path("reports/index.html").read_text("utf-8"))
    assert len(unbuilt) > 10
    assert not {"02", "03", "10"} & set(unbuilt)


def test_writers_of_one_file_never_collide():
    texts = [str(k) * 100_000 for k in range(8)] * 20
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda text: write(Path("page"), text), texts))
    assert Path("page").read_text() in texts
    assert os.listdir() == ["page"]


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_page_keeps_its_mode_and_a_link_stays(mode):
    put("site/real.html", "earlier")
    Path("site/real.html").chmod(mode)
    (link := Path("link.html")).symlink_to("site/real.html")
    write(link, "later")
    assert (link.is_symlink(), link.read_text()) == (True, "later")
    assert stat.S_IMODE(link.stat().st_mode) == mode


def test_a_new_page_follows_the_umask():
    put("other", "")
    write(Path("page"), "new")
    assert Path("page").stat().st_mode == Path("other").stat().st_mode


def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo(pipe := Path("pipe"))
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write(pipe, "page")
    assert (received.result(), pipe.is_fifo()) == ("page", True)
