"""Solving from several threads, and in forked processes. Each case has a process of its own."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.registry import CPUDispatcher

import engine
from engine.kernels import launching

PRELUDE = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import engine

engine.model.model._THREADED = 0

def job(_):
    model = engine.grid_model(np.random.default_rng(0).random((60, 60, 6)), 0.3 * (1 - np.eye(6)))
    result = engine.solve(model, "trws", iterations=20, threads=2)
    return result.energy, *{model.energy(result.labels) for _ in range(200)}

def forked():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map_async(job, range(2), chunksize=1).get(timeout=300)

alone = job(0)
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks by default")


def run(script, layer):
    return subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        cwd=Path(engine.__file__).parents[1],
        env={**os.environ, "NUMBA_THREADING_LAYER": layer, "NUMBA_NUM_THREADS": "2"},
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("layer", ["workqueue", "default"])
def test_threads_solve_and_price_at_once(layer):
    done = run("assert list(ThreadPoolExecutor(4).map(job, range(8))) == [alone] * 8", layer)
    assert done.returncode == 0, done.stderr


@on_linux
@pytest.mark.parametrize("layer", ["workqueue", "default"])
def test_a_pool_forked_after_a_solve_works_and_so_does_its_parent(layer):
    done = run("for _ in range(2): assert [*forked(), job(0)] == [alone] * 3", layer)
    assert done.returncode == 0, done.stderr


@on_linux
def test_where_openmp_cannot_pause_a_forked_child_names_spawn():
    pytest.importorskip("numba.np.ufunc.omppool", exc_type=ImportError)
    done = run("import ctypes; ctypes.CDLL = lambda path: None; forked()", "omp")
    assert 'get_context("spawn")' in done.stderr.splitlines()[-1]


def test_every_parallel_kernel_is_guarded_and_no_other_kernel_calls_one():
    guarded = 0
    for found in pkgutil.walk_packages(engine.kernels.__path__, "engine.kernels."):
        for kernel in vars(importlib.import_module(found.name)).values():
            if isinstance(kernel, launching._ParallelKernel):
                guarded += 1
            elif isinstance(kernel, CPUDispatcher):
                assert not kernel.targetoptions.get("parallel"), kernel
                function = kernel.py_func
                called = map(function.__globals__.get, function.__code__.co_names)
                assert not any(isinstance(each, launching._ParallelKernel) for each in called)
    assert guarded
