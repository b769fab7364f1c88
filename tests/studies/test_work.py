"""Long work: the same numbers on any number of cores, and progress only in a terminal."""

import contextlib
import os
import subprocess
import sys
import termios

import joblib
import numpy as np
import pandas as pd
import pytest
from common import WAGES

import gmlib as gm
from gmlib import _work

GROUPS = np.repeat(np.arange(5), [8, 9, 30, 70, 13])
CALLS = {
    "intervals": lambda: gm.correct_by(WAGES[:130], GROUPS, level=0.9, rng=0),
    "comparisons": lambda: gm.compare(WAGES[:130], GROUPS, 0, rng=0),
}
# The jackknife is made slow, so that a small sample takes long.
SLOW = """
import time, gmlib as gm
from gmlib._indices.gini import Gini
quick = Gini.reweighted
Gini.reweighted = lambda *arguments: time.sleep(0.15) or quick(*arguments)
"""
WAITS = {
    "gm.correct_by(range(1, 61), [1, 2, 3, 4, 5, 6] * 10, indices='gini', level=0.9)": b"/6 [",
    "gm.correct(range(1, 5001), indices='gini', method='jackknife', level=0.9)": b"batch",
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_number_of_workers_changes_nothing(call):
    with joblib.parallel_config(n_jobs=2):
        spread = call()
    pd.testing.assert_frame_equal(spread.table, call().table, check_exact=True)


def test_only_much_data_takes_every_core_and_the_user_has_the_last_word(monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 4)
    little, large, many = [WAGES[:99]] * 9, [WAGES] * 2, [WAGES[:5]] * 500
    assert list(map(_work.workers_for, [little, large, many])) == [None, 4, 4]
    with joblib.parallel_config(n_jobs=1):
        assert _work.workers_for(large) is None


@pytest.mark.parametrize(("call", "sign"), WAITS.items(), ids=["groups", "resamples"])
@pytest.mark.slow
def test_progress_shows_in_a_terminal_and_not_in_a_pipe(call, sign):
    command = [sys.executable, "-c", SLOW + call]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run(command, stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError):
        while True:
            shown += os.read(ours, 4096)
    assert sign in shown
