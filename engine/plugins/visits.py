"""Calling a user's code, which may fail or never come back."""

import contextlib
import ctypes
import linecache
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


class PluginError(RuntimeError):
    """A user's code has failed. The message has its line, and the cause has the traceback."""


class StoppedError(PluginError):
    """A user's code was stopped from outside."""


class _Stop(BaseException):
    """Not an `Exception`, so that the user's own handlers let it pass."""


@dataclass(frozen=True)
class Source:
    """Where code is from. With its `text`, it can go to another machine and outlast an edit."""

    file: str
    text: str = ""

    def place(self, line: int | None) -> str:
        name = Path(self.file).name
        if not line:
            return name
        lines = self.text.split("\n") if self.text else linecache.getlines(self.file)
        code = "".join(lines[line - 1 : line]).strip()
        return f"{name}, line {line}" + (f", `{code}`" if code else "")

    def place_of(self, error: BaseException) -> str:
        if isinstance(error, SyntaxError) and error.filename == self.file:
            return self.place(error.lineno)
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.file]
        return self.place(lines[-1] if lines else None)


class Visitor:
    """One thread's stays in users' code. All but `call` is for other threads."""

    def __init__(self) -> None:
        self._thread, self._exit = threading.get_ident(), threading.Lock()
        self._since: float | None = None

    def call(self, source: Source, function: Callable[..., T], *arguments: Any) -> T:
        try:
            try:
                self._since = time.monotonic()
                return function(*arguments)
            finally:
                with self._exit:
                    self._since = None
        except _Stop as stop:
            self._since = None
            place = source.place_of(stop)
            raise StoppedError(f"{place}: it was stopped here, as it did not yield.") from None
        except StoppedError:
            raise
        except (Exception, SystemExit) as error:
            said = error.msg if isinstance(error, SyntaxError) else str(error)
            cause = ": ".join(filter(None, [type(error).__name__, said]))
            raise PluginError(f"{source.place_of(error)}: {cause}") from error

    @property
    def away(self) -> float:
        """For how many seconds it has been in a user's code."""
        since = self._since
        return 0.0 if since is None else time.monotonic() - since

    @contextlib.contextmanager
    def kept_away(self, after: float) -> Iterator[bool]:
        """Whether it has been away for so long. If so, it cannot come back meanwhile."""
        with self._exit:
            yield self.away > after

    def stop(self, after: float) -> None:
        """Raise an error in the user's code, if the thread has been there for so long."""
        if threading.get_ident() == self._thread:  # from a signal handler
            if self.away > after:
                raise _Stop
            return
        if self._exit.acquire(blocking=False):
            if self.away > after:
                thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(_Stop)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
            self._exit.release()


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.visitor = Visitor()


_per_thread = _PerThread()


def visitor() -> Visitor:
    """That of the calling thread."""
    return _per_thread.visitor
