"""Compiling kernels in a child process.

Compiling in a thread stalls the window and cannot be cancelled. So when the engine thread misses
the disk cache, it has a child fill the cache, and waits for that.
"""

import contextlib
import importlib
import os
import pickle
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any


class Cancelled(BaseException):
    """The user gave up waiting. Like Ctrl-C, it must pass through `except Exception`."""


class Compiler:
    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._waiting = self._cancelled = self._closed = False

    def compile(self, module: str, name: str, signature: Any) -> None:
        """Return when the child has tried. If it failed, the caller compiles the kernel itself."""
        with self._lock:
            if self._closed or self._cancelled:
                raise Cancelled
            child = self._child = self._child or _spawn()
            self._waiting = True
        assert child.stdin and child.stdout
        answered = False
        with contextlib.suppress(OSError, ValueError):
            pickle.dump((module, name, signature), child.stdin)
            child.stdin.flush()
            answered = bool(child.stdout.read(1))
        with self._lock:
            self._waiting = False
            if self._cancelled or not answered:
                self._end_child()
            if self._cancelled:
                raise Cancelled

    def cancel(self) -> None:
        """From any thread: make `compile` raise `Cancelled`, from now until `resume`."""
        with self._lock:
            self._cancelled = True
            if self._waiting and self._child:
                self._child.kill()
            else:
                self._end_child()

    def resume(self) -> None:
        self._cancelled = False

    def close(self) -> None:
        self._closed = True
        self.cancel()

    def _end_child(self) -> None:
        if child := self._child:
            self._child = None
            with contextlib.suppress(OSError), child:
                child.kill()


def _spawn() -> subprocess.Popen[bytes]:
    paths = [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, paths))},
    )


def _serve() -> None:
    while True:  # until reading fails, when the parent has gone
        module, name, signature = pickle.load(sys.stdin.buffer)
        getattr(importlib.import_module(module), name).compile(signature)
        sys.stdout.buffer.write(b".")
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
