import os
import sys
from pathlib import Path

import pytest

# Which kernel a test runs must not depend on how fast a child process compiles.
os.environ.setdefault("MRF_EXPLORER_UNROLL", "wait")


@pytest.fixture(scope="session")
def data():
    """The folder of real, public inputs, which is not part of the project."""
    folder = os.environ.get("MRF_EXPLORER_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MRF_EXPLORER_DATA does not name the folder of public data sets")
    return Path(folder)


@pytest.fixture(autouse=True)
def no_plugins_left():
    """A solver that one test defines must not reach the next."""
    yield
    if "engine" in sys.modules:
        from engine.api import ALGORITHMS
        from engine.plugins.loading import own_solvers

        for kind in own_solvers():
            del ALGORITHMS[kind.name]


def pytest_configure():
    """What a test sees must not depend on which kernels happen to be compiled already."""
    os.environ.update(MRF_EXPLORER_PREPARE="0", MRF_EXPLORER_QUIET="1")
