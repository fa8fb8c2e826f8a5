import gc
import sys
import threading

import psutil
import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from explorer.window.application import prepare
from explorer.window.main import MainWindow
from tests.support.driver import Driver

prepare()


@pytest.fixture
def driver(qtbot):
    """A real window. Afterwards it must have had no unexpected error and leave nothing running."""
    threads, children = set(threading.enumerate()), set(psutil.Process().children())
    window = MainWindow()
    window.commands["Show everything"].setChecked(True)
    window.resize(1280, 720)
    with qtbot.waitExposed(window, timeout=60_000):
        window.show()
    driver = Driver(window)
    yield driver
    window.close_now()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    errors, driver.errors = driver.errors, []
    del window, driver.window, driver.link
    gc.collect()
    assert not errors, errors
    assert not [
        thread for thread in set(threading.enumerate()) - threads if thread.name == "engine"
    ]
    assert set(psutil.Process().children()) <= children


@pytest.fixture(autouse=True)
def own_settings(tmp_path_factory, monkeypatch):
    """Programs that the tests start must not touch the user's settings."""
    if sys.platform == "linux":
        for name in ("XDG_CONFIG_HOME", "XDG_STATE_HOME"):
            monkeypatch.setenv(name, str(tmp_path_factory.mktemp("home")))
