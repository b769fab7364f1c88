"""A study's progress in a notebook."""

import pytest
from jupyter_client.manager import start_new_kernel

SLOW = """
import time, gmlib as gm
def slow(x, index):
    time.sleep(0.2)
    return 0
study = gm.simulate({"a": gm.Empirical([1, 2])}, [4, 5, 6, 7], 2, methods=slow, indices="gini")
"""


@pytest.mark.slow
def test_jupyterlab_sees_a_bar_that_leaves_no_text_and_nbval_sees_nothing():
    def outputs(is_live):
        found = []
        client.execute_interactive(SLOW, allow_stdin=is_live, output_hook=found.append, timeout=90)
        return [
            one["content"] for one in found if one["msg_type"] not in ("status", "execute_input")
        ]

    manager, client = start_new_kernel()
    try:
        live, tested = outputs(True), outputs(False)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert "/8" in live[0]["data"]["text/plain"]
    assert len({one["transient"]["display_id"] for one in live}) == 1
    assert live[-1]["data"] == {}
    assert tested == []
