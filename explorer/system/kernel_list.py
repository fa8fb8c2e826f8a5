"""Every kernel and signature that the program uses, what each calls, and what needs which.

`python -m tests.support.touring` writes the list, `kernels.json`. It only tells what to compile
ahead of time: a kernel that it lacks is compiled when it is first called.
"""

import contextlib
import importlib
import json
import threading
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numba

from explorer.system.signatures import type_from

PATH = Path(__file__).with_name("kernels.json")

Key = tuple[str, str, tuple[Any, ...]]

_reading = threading.Lock()


@dataclass(eq=False)
class Kernel:
    """One signature of one kernel. Its `size` in kB stands for the time that it takes."""

    module: str
    name: str
    signature: tuple[Any, ...]
    size: int = 20
    callees: list["Kernel"] = field(default_factory=list, repr=False)

    @property
    def key(self) -> Key:
        return self.module, self.name, self.signature

    @property
    def dispatcher(self) -> Any:
        return getattr(importlib.import_module(self.module), self.name)

    def is_compiled(self, checked: bool = False) -> bool:
        return bool(self.dispatcher._cache.holds(self.signature, checked))


class KernelList(NamedTuple):
    kernels: dict[Key, Kernel]
    #: What is called on an occasion such as "sample motorcycle". The likeliest comes first.
    needs: dict[str, list[Kernel]]


def kernel_list() -> KernelList:
    with _reading:  # all threads must get the same objects
        return _read()


@cache
def _read() -> KernelList:
    stored = json.loads(PATH.read_text(encoding="utf-8"))
    known: dict[str, Any] = {}
    named: dict[str, Kernel] = {}
    for label, (size, forms, _) in stored["kernels"].items():
        module, _, name = f"engine.kernels.{label.split()[0]}".rpartition(".")
        with contextlib.suppress(AttributeError, ImportError):  # renamed since the list was made
            signature = tuple(type_from(form, stored["tuples"], known) for form in forms)
            if numba.extending.is_jitted(
                (kernel := Kernel(module, name, signature, size)).dispatcher
            ):
                named[label] = kernel

    def found(labels: list[str]) -> list[Kernel]:
        return [named[label] for label in labels if label in named]

    for label, kernel in named.items():
        kernel.callees = found(stored["kernels"][label][-1])
    needs = {occasion: found(labels) for occasion, labels in stored["needs"].items()}
    return KernelList({kernel.key: kernel for kernel in named.values()}, needs)


def with_callees(kernels: Iterable[Kernel]) -> list[Kernel]:
    """These and all that they call. Those with the longest chain of work above them come first."""
    chains: dict[Kernel, int] = {}
    waiting = [(kernel, 0) for kernel in kernels]
    while waiting:
        kernel, above = waiting.pop()
        if chains.get(kernel, -1) < above + kernel.size:
            chains[kernel] = above + kernel.size
            waiting += [(callee, chains[kernel]) for callee in kernel.callees]
    return sorted(chains, key=lambda kernel: -chains[kernel])


def in_order_of_need() -> list[Kernel]:
    kernels, needs = kernel_list()
    groups = [*needs.values(), list(kernels.values())]
    return list(dict.fromkeys(kernel for group in groups for kernel in with_callees(group)))
