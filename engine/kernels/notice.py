"""Saying, once in a process, that a long wait is for the compiler."""

import logging
import multiprocessing
import os
import time
from typing import Any

from numba.core import event

from engine.kernels import cache

_LONG_SECONDS = 2.0
_TEXT = (
    "MRF Explorer is compiling for this computer, which can take a minute. The result is kept. "
    "`mrf-explorer prepare` compiles everything ahead of time."
)


class _Listener(event.Listener):
    """Only one thread compiles at a time. Kernels that are loaded from the cache raise no event."""

    def __init__(self) -> None:
        self._depth, self._last, self._seconds, self._told = 0, 0.0, 0.0, False

    def on_start(self, happening: Any) -> None:
        self._note(happening, 1)

    def on_end(self, happening: Any) -> None:
        self._note(happening, -1)

    def _note(self, happening: Any, step: int) -> None:
        now = time.monotonic()
        self._seconds += now - self._last if self._depth else 0
        self._last = now
        if isinstance(getattr(happening.data["dispatcher"], "_cache", None), cache.KernelCache):
            self._depth += step
        if self._seconds >= _LONG_SECONDS and not self._told:
            self._told = True
            in_pool = multiprocessing.parent_process() is not None
            if os.environ.get("MRF_EXPLORER_QUIET", "1" if in_pool else "0") == "0":
                logging.getLogger("engine").warning(_TEXT)


def listen() -> None:
    event.register("numba:compile", _Listener())
