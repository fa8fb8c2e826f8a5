"""Compiling kernels in child processes, side by side.

Compiling in a thread stalls the window and cannot be cancelled. So when the engine thread misses
the disk cache, it has children fill the cache, and waits for that. One child serves only such
waits. Others may work through all kernels ahead of time, and take what is waited for first.
"""

import os
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import psutil

from explorer.system.backlog import Backlog
from explorer.system.child import Child, Outcome
from explorer.system.kernel_list import Kernel, in_order_of_need, kernel_list, with_callees
from explorer.system.stale import remove_stale

_CHILD_BYTES = 600e6
#: Each child spends seconds on starting, so more than this many gain nothing.
_MOST_CHILDREN = 16
#: Looking through the cache waits this long, so as not to slow a start that has all it needs.
_DELAY_SECONDS = 3.0
_IDLE_SECONDS, _GLANCE_SECONDS = 30.0, 0.2


class Cancelled(BaseException):
    """The user gave up waiting. Like Ctrl-C, it must pass through `except Exception`."""


class Standing(NamedTuple):
    """Of compiling ahead of time. `share` counts what was compiled before, too."""

    left: int
    share: float
    held: bool
    over: bool


def room_for_children() -> int:
    """As many as there are cores, if the free memory allows."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    fitting = int(psutil.virtual_memory().available / _CHILD_BYTES)
    return max(min(cores or 1, fitting, _MOST_CHILDREN), 1)


class Compiler:
    """Its methods may be called from any thread, but only one thread may `compile`."""

    def __init__(self) -> None:
        #: Whether what is compiled can be stored. If not, children are of no use.
        self.can_keep = True
        self.failed: list[Kernel] = []
        self._backlog, self._turn = Backlog(), threading.Condition()
        self._children: dict[Child, bool] = {}  # whether each serves only waits
        self._threads: list[threading.Thread] = []
        self._missed = threading.Event()
        self._total: int | None = None  # the size of all that is prepared
        self._ahead = self._serving = self._waiting = self._cancelled = self._closed = False
        self._hold_wanted = self._held = False

    def prepare(
        self, kernels: list[Kernel], children: int, modest: bool = False, checked: bool = False
    ) -> None:
        """Begin to compile those that the cache lacks or, if `checked`, has in a damaged state."""
        missing = [kernel for kernel in kernels if not kernel.is_compiled(checked)]
        with self._turn:
            self._ahead, self._total = True, sum(kernel.size for kernel in kernels)
            if missing and missing[0].dispatcher._cache.cache_path is None:
                self.can_keep = False
            if self.can_keep:
                self._backlog.add(missing)
                for _ in range(min(children, len(missing))):
                    self._start(self._serve, False, modest)

    def prepare_in_background(self) -> None:
        """Compile everything at a low priority, and leave a core to the user."""

        def survey() -> None:
            self._missed.wait(_DELAY_SECONDS)
            if not self._closed:
                kernels = in_order_of_need()
                self.prepare(kernels, max(room_for_children() - 1, 1), modest=True)
                remove_stale(kernels)

        with self._turn:
            self._ahead = True
            self._start(survey)

    def standing(self) -> Standing:
        with self._turn:
            left = len(self._backlog) if self._total else 0
            share = max(1 - self._backlog.size / self._total, 0) if self._total else 0.0
            return Standing(left, share, self._held, self._total is not None and not left)

    def compile(
        self,
        module: str,
        name: str,
        signature: Any,
        occasions: Iterable[str] = (),
        report: Callable[[float], object] = lambda share: None,
    ) -> None:
        """Return when a child has tried. If it failed, the caller compiles the kernel itself.

        When working ahead, all else for the first of the `occasions` that needs it comes next.
        """
        kernels, needs = kernel_list()
        kernel = kernels.get((module, name, signature)) or Kernel(module, name, signature)
        groups = (with_callees(needs.get(each, ())) for each in occasions if self._ahead)
        company = next((group for group in groups if kernel in group), [])
        wanted = [k for k in (*with_callees([kernel]), *company) if not k.is_compiled()]
        with self._turn:
            if self.can_keep and not (self._closed or self._cancelled):
                self._backlog.urge(wanted)
                if not self._serving:
                    self._serving = True
                    self._start(self._serve, True, False)
                self._missed.set()
                self._wait_for(kernel, report)
            if self._closed or self._cancelled:
                raise Cancelled

    def hold(self, held: bool) -> None:
        """Have the children stand still, except while `compile` waits for them."""
        if held != self._hold_wanted:
            with self._turn:
                self._hold_wanted = held
                self._settle()

    def cancel(self) -> None:
        """Make `compile` raise `Cancelled`, from now until `resume`. Working ahead goes on."""
        with self._turn:
            self._cancelled = True
            self._backlog.relax(forget=self._closed or not self._ahead)
            for child, serves_waits in self._children.items():
                if serves_waits or self._closed:
                    child.kill()
            self._turn.notify_all()

    def resume(self) -> None:
        self._cancelled = False

    def close(self) -> None:
        self._closed = True
        self._missed.set()
        self.cancel()
        for thread in self._threads:
            thread.join()

    def _start(self, work: Callable[..., None], *arguments: Any) -> None:
        if not self._closed:
            thread = threading.Thread(target=work, args=arguments, name="compiler", daemon=True)
            thread.start()
            self._threads.append(thread)

    def _wait_for(self, kernel: Kernel, report: Callable[[float], object]) -> None:
        self._waiting = True
        self._settle()
        try:
            while kernel in self._backlog and not (self._cancelled or self._closed):
                report(self._backlog.urgent_share)
                self._turn.wait(_GLANCE_SECONDS)
        finally:
            self._waiting = False
            self._settle()

    def _settle(self) -> None:
        if (held := self._hold_wanted and not self._waiting) != self._held:
            self._held = held
            for child in self._children:
                child.hold(held)
        self._turn.notify_all()

    def _serve(self, only_urgent: bool, modest: bool) -> None:
        """Keep one child at work. It is started when there is some, and ended when idle."""
        child: Child | None = None
        while True:
            with self._turn:
                kernel = None if self._held or self._closed else self._backlog.take(only_urgent)
                done = self._closed or not (only_urgent or self._backlog)
                idle = not (kernel or done or (child and child.killed)) and not self._turn.wait(
                    _IDLE_SECONDS if child else None
                )
                if child and (done or child.killed or (idle and not self._held)):
                    del self._children[child]
                    child.close()
                    child = None
                if done:
                    return
                if not kernel:
                    continue
                try:
                    child = child or Child(modest)
                except OSError:
                    self._note(kernel, Outcome.FAILED)
                    continue
                self._children[child] = only_urgent
            outcome = child.compile(*kernel.key)
            with self._turn:
                if outcome is Outcome.ENDED and child.killed:
                    self._backlog.give_back(kernel)
                    self._turn.notify_all()
                    continue
                if outcome is Outcome.ENDED:
                    child.kill()
                self._note(kernel, outcome)

    def _note(self, kernel: Kernel, outcome: Outcome) -> None:
        self._backlog.finish(kernel)
        if outcome is Outcome.NOT_KEPT:
            self.can_keep = False
            self._backlog.relax(forget=True)
        elif outcome is not Outcome.KEPT:
            self.failed.append(kernel)
        self._turn.notify_all()
