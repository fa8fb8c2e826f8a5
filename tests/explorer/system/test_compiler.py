"""Compiling in children, and the cache on disk. The kernels here are tiny, and have own folders."""

import contextlib
import importlib
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from numba import types

from engine.kernels import entries
from explorer.cli import main, preparing
from explorer.system.compiler import Compiler
from explorer.system.kernel_list import Kernel
from explorer.system.stale import remove_stale

ROOT = Path(__file__).parents[3]
SOURCE = """
from engine.kernels.jit import leaf

@leaf
def double(x):
    return 2 * x

@leaf
def quadruple(x):
    return double(double(x))
"""
FULL_DISK = """
import pathlib

def write_bytes(path, data):
    path.touch()
    raise OSError(28, "No space left on device")

pathlib.Path.write_bytes = write_bytes
"""
#: It prints the answer, and how many kernels had to be compiled.
CALL = """
import engine, tiny
print(tiny.quadruple(3), sum(len(k.stats.cache_misses) for k in (tiny.double, tiny.quadruple)))
"""


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    (tmp_path / "tiny.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(ROOT)]))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    importlib.import_module("tiny")
    double = Kernel("tiny", "double", (types.int64,))
    both = [double, Kernel("tiny", "quadruple", (types.int64,), callees=[double])]
    monkeypatch.setattr(preparing, "in_order_of_need", lambda: both)
    children = set(psutil.Process().children())
    yield both
    del sys.modules["tiny"]
    assert set(psutil.Process().children()) <= children


def file_of(kernel):
    return kernel.dispatcher._cache.path_of(kernel.signature)


def python(script, **environment):
    command, environment = [sys.executable, "-c", script], os.environ | environment
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def wait(condition):
    while not condition():
        time.sleep(0.02)


def test_prepare_beside_another_leaves_nothing_to_compile_and_mends_damage(kernels, capsys):
    with contextlib.closing(Compiler()) as other:
        other.prepare(kernels, 1)
        assert main(["prepare", "--processes", "1"]) == 0
    assert "Compiled 2 in" in capsys.readouterr().out
    assert python(CALL).stdout == "12 0\n"
    assert main(["prepare"]) == 0
    assert capsys.readouterr().out == "All 2 kernels are ready.\n"

    data = bytearray(file_of(kernels[0]).read_bytes())
    data[len(data) // 2] ^= 1
    file_of(kernels[0]).write_bytes(data)
    assert python(CALL).stdout == "12 1\n"
    file_of(kernels[1]).write_bytes(b"")
    assert main(["prepare"]) == 0
    assert "Compiled 1 in" in capsys.readouterr().out and kernels[1].is_compiled(checked=True)


def test_a_full_disk_costs_only_time_and_prepare_names_it(kernels, tmp_path, capsys):
    (tmp_path / "tiny.py").write_text(FULL_DISK + SOURCE)  # for the processes that start now
    assert python(CALL).stdout == "12 2\n"
    assert main(["prepare", "--processes", "1"]) == 2
    assert "it is full or read-only" in capsys.readouterr().err
    assert not list(file_of(kernels[0]).parent.iterdir())


def test_ctrl_c_ends_prepare_and_its_children(kernels, capsys, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(preparing, "_watch", interrupt)
    assert main(["prepare"]) == 130
    assert "goes on from here" in capsys.readouterr().err
    assert main(["prepare", "--processes=0"]) == 2


def test_children_stand_still_while_held_unless_they_are_waited_for(kernels):
    before = set(psutil.Process().children())
    with contextlib.closing(Compiler()) as compiler:
        compiler.prepare(kernels, 1, modest=True)
        wait(lambda: set(psutil.Process().children()) - before)
        (child,) = set(psutil.Process().children()) - before
        compiler.hold(True)
        wait(lambda: child.status() == psutil.STATUS_STOPPED)
        assert compiler.standing() == (2, 0, True, False)
        compiler.compile("tiny", "double", (types.float64,))
        assert Kernel("tiny", "double", (types.float64,)).is_compiled()
        assert compiler.standing().held
        compiler.hold(False)
        wait(lambda: compiler.standing().over)
    assert all(kernel.is_compiled() for kernel in kernels) and not compiler.failed


def test_only_other_versions_files_that_are_long_unused_are_removed(kernels):
    current = file_of(kernels[0])
    old, shared, former, foreign = (
        current.with_name(name)
        for name in ("tiny.a.0.0.nbk", "tiny.b.0.0.nbk", "tiny.c.py311.nbi", "tiny.pyc")
    )
    for path in (current, old, shared, former, foreign):
        entries.write(path, "code")
        os.utime(path, (time.time() - 8 * 24 * 3600,) * 2)
    assert entries.read(shared) == "code"
    assert remove_stale(kernels) == 2
    assert set(current.parent.iterdir()) == {current, shared, foreign}


def test_a_long_compile_says_so_once_and_loading_says_nothing(kernels):
    script = "import engine.kernels.notice as notice\nnotice._LONG_SECONDS = 0" + CALL
    said = [python(script, MRF_EXPLORER_QUIET="0").stderr for _ in range(2)]
    assert said[0].count("is compiling for this computer") == 1 and not said[1]
