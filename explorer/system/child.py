"""A process that compiles the kernels that it is sent, and so fills the disk cache."""

import contextlib
import gc
import importlib
import os
import pickle
import subprocess
import sys
import threading
import time
from enum import Enum
from pathlib import Path
from typing import Any

import psutil

from explorer.system.imports import loading

_NICENESS, _GLANCE_SECONDS = 10, 0.25
#: numba makes millions of objects, and the collector would go through them again and again.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class Outcome(Enum):
    KEPT = b"k"
    NOT_KEPT = b"n"  # the cache is full or read-only
    FAILED = b"f"
    ENDED = b""


class Child:
    """One thread calls `compile` and `close`. Any may call `hold` and `kill`."""

    def __init__(self, modest: bool) -> None:
        """A `modest` one has a low priority."""
        paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
        # In a group of its own it gets no Ctrl-C, and is hung up on if it is orphaned while held.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            priority = subprocess.IDLE_PRIORITY_CLASS if modest else 0
            apart = {"creationflags": subprocess.CREATE_NO_WINDOW | priority}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid()), str(_NICENESS * modest)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))},
            **apart,
        )
        self.killed = False

    def compile(self, module: str, name: str, signature: Any) -> Outcome:
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((module, name, signature), self._process.stdin)
            self._process.stdin.flush()
            return Outcome(self._process.stdout.read(1))
        except (OSError, ValueError):
            return Outcome.ENDED

    def hold(self, held: bool) -> None:
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                process.suspend() if held else process.resume()

    def kill(self) -> None:
        self.killed = True
        for process in self._family():
            with contextlib.suppress(psutil.Error):
                process.kill()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError), self._process:
            pass
        self._process.wait()

    def _family(self) -> list[psutil.Process]:
        """On Windows, a virtual environment's Python only launches the real one."""
        with contextlib.suppress(psutil.Error):
            if self._process.poll() is None:
                process = psutil.Process(self._process.pid)
                return [process, *(process.children() if sys.platform == "win32" else ())]
        return []


def _end_with(parent: int) -> None:
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_GLANCE_SECONDS)
    os._exit(0)


def _serve(parent: int, niceness: int) -> None:
    if sys.platform != "win32":
        os.nice(niceness)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with loading():
        importlib.import_module("engine")  # which must precede numba
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    while True:  # until reading fails
        module, name, signature = pickle.load(sys.stdin.buffer)
        try:
            kernel = getattr(importlib.import_module(module), name)
            kernel.compile(signature)
            outcome = Outcome.KEPT if kernel._cache.holds(signature) else Outcome.NOT_KEPT
        except Exception:
            outcome = Outcome.FAILED
        answers.write(outcome.value)
        answers.flush()


if __name__ == "__main__":
    _serve(*map(int, sys.argv[1:]))
