"""The window compiles ahead of time. Here it is closed long before it has finished."""

import os
import subprocess
import sys

import pytest

FIRST_START = """
import psutil, time
from explorer.window import application
from explorer.window.request import Launch
from tests.support.driver import Driver
window, _ = application._open(Launch())
driver, label, me = Driver(window), window.timeline.preparing, psutil.Process()
driver.wait(lambda: label.isVisible() and me.children())
assert label.text().startswith("Preparing solvers: ")
child = me.children()[0]
driver.wait(lambda: child.nice() != me.nice() or me.nice() == 19, 60)
between_slow_steps = {"playing": True, "_due": time.monotonic() + 600}
window.link.worker.send_now(vars(window.link.player).update, between_slow_steps)
driver.wait(lambda: child.status() == psutil.STATUS_STOPPED and "paused" in label.text(), 60)
window.close_now()
assert not driver.errors and not me.children()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it would use the real settings")
def test_the_first_start_prepares_modestly_pauses_for_a_run_and_ends_with_the_window(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    del environment["MRF_EXPLORER_PREPARE"]
    command = [sys.executable, "-c", FIRST_START]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
