"""Making parallel kernels safe to launch from several threads, and after a fork.

Numba's `workqueue` layer, which macOS gets, aborts if two threads launch at once. GNU OpenMP,
which Linux gets, loses its threads in a fork, and so numba ends a child that launches.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core.registry import CPUDispatcher

_SOFT_PAUSE = 1

_turn = threading.Lock()
_threads_stopped = False
_threads_lost = False


class _ParallelKernel(CPUDispatcher):
    """Only calls from Python are guarded, so no other kind of kernel may call one."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if _threads_lost:
            raise RuntimeError(
                "This process was forked after a solve, which this system's OpenMP cannot survive. "
                'Start processes with multiprocessing.get_context("spawn").'
            )
        if _layer() != "workqueue":
            return super().__call__(*arguments, **keywords)
        with _turn:
            return super().__call__(*arguments, **keywords)


def guarding(decorate: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A decorator of parallel kernels like `decorate`, whose kernels are safe to launch."""

    def decorate_and_guard(function: Any) -> Any:
        kernel = decorate(function)
        if isinstance(kernel, CPUDispatcher):  # it is not under NUMBA_DISABLE_JIT
            kernel.__class__ = _ParallelKernel
        return kernel

    return decorate_and_guard


@cache
def _layer() -> str:
    numba.get_num_threads()  # which makes numba choose
    return str(numba.threading_layer())


def _gnu_pool() -> Any:
    """Numba's module for OpenMP, if that is in use on Linux."""
    return sys.modules.get("numba.np.ufunc.omppool") if sys.platform == "linux" else None


def _before_fork() -> None:
    """Have OpenMP end its idle threads. Parent and child each start new ones when they launch."""
    global _threads_stopped
    if pool := _gnu_pool():
        pause = getattr(ctypes.CDLL(pool.__file__), "omp_pause_resource_all", None)  # since GCC 9
        _threads_stopped = pause is not None and pause(_SOFT_PAUSE) == 0


def _in_forked_child() -> None:
    global _turn, _threads_lost
    _turn = threading.Lock()  # the thread that held it, if any, is not here to release it
    if (pool := _gnu_pool()) and _threads_stopped:
        adopt = ctypes.CFUNCTYPE(None, ctypes.c_int)(pool.launch_threads)
        adopt(numba.config.NUMBA_NUM_THREADS)
    elif pool:
        _threads_lost = True


if sys.platform != "win32":
    os.register_at_fork(before=_before_fork, after_in_child=_in_forked_child)
