"""The disk cache for kernels. It extends numba's in two ways.

numba's own cache looks only at the file that defines a function, so it goes stale, silently, when
a kernel in another file changes. This one is keyed on every engine module that the file imports.

numba also copies every callee into its caller and optimises it again, at each level of calls,
which costs seconds a level for the factor operations. Here a callee that is not to be inlined is
compiled once and called by its symbol; a cache entry lists the callees to load before it.
"""

import importlib
import os
import re
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from numba.core.caching import FunctionCache, NullCache

from engine.kernels import entries

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (engine[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


class _PerThread(threading.local):
    compile_elsewhere: Callable[[str, str, Any], None] | None = None


#: If a thread sets `compile_elsewhere`, that is called with the module, name and signature of
#: each kernel missing from the cache, and should put it there.
this_thread = _PerThread()


class _Callee(NamedTuple):
    """Compiled code that other kernels call by its symbol."""

    module: str
    name: str
    signature: Any
    symbol: str


_in_memory: dict[str, _Callee] = {}


class KernelCache:
    """The cache of one kernel. It looks for a folder only when the kernel is first called."""

    def __init__(self, function: Callable[..., Any], inlined: bool) -> None:
        # The digest cannot wait: by then the files may differ from the code that is running.
        self._arguments = function, inlined, source_digest(function.__code__.co_filename)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._store, name)

    def holds(self, signature: Any, checked: bool = False) -> bool:
        """Whether there is an entry on disk and, if `checked`, whether it is undamaged."""
        if self.cache_path is None:
            return False
        path = self._store.path_of(signature)
        return bool(entries.sound_bytes(path)) if checked else os.access(path, os.R_OK)

    @cached_property
    def _store(self) -> Any:
        try:
            return _Store(*self._arguments)
        except RuntimeError:  # no folder can be written, so compile every time
            return NullCache()


class _Store(FunctionCache):
    def __init__(self, function: Callable[..., Any], inlined: bool, digest: str) -> None:
        super().__init__(function)
        self._callable_by_symbol = not inlined and function.__qualname__ == function.__name__
        self._stem = f"{self._impl.filename_base}.{digest}.{entries.machine()}"
        self._enclosed = [cell.cell_contents for cell in function.__closure__ or ()]

    def path_of(self, sig: Any) -> Path:
        key = entries.short_hash(repr([*map(str, sig), *self._enclosed]))
        return Path(self.cache_path, f"{self._stem}.{key}{entries.SUFFIX}")

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        found = self._load(sig, target_context)
        if found is None and this_thread.compile_elsewhere is not None:
            this_thread.compile_elsewhere(self._py_func.__module__, self._py_func.__name__, sig)
            found = self._load(sig, target_context)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        if self._impl.check_cachable(data):
            functions = data.library._final_module.functions
            callees = [_in_memory[f.name] for f in functions if f.name in _in_memory]
            entries.write(self.path_of(sig), (sig, callees, self._impl.reduce(data)))
            self._offer_symbol(sig, data)

    def _load(self, sig: Any, target_context: Any) -> Any:
        entry = entries.read(self.path_of(sig))
        if entry is None or entry[0] != sig:  # two types can have one name
            return None
        _, callees, payload = entry
        for callee in callees:
            dispatcher = getattr(importlib.import_module(callee.module), callee.name)
            dispatcher.compile(callee.signature)
            if callee.symbol not in _in_memory:  # another process compiled it, under another symbol
                same = dispatcher.overloads[tuple(callee.signature)]
                address = same.library.get_pointer_to_function(same.fndesc.llvm_func_name)
                llvm.add_symbol(callee.symbol, address)
                _in_memory[callee.symbol] = callee
        compiled = self._impl.rebuild(target_context, payload)
        self._offer_symbol(sig, compiled)
        return compiled

    def _offer_symbol(self, sig: Any, compiled: Any) -> None:
        if self._callable_by_symbol:
            function, symbol = self._py_func, compiled.fndesc.llvm_func_name
            _in_memory[symbol] = _Callee(function.__module__, function.__name__, sig, symbol)
            compiled.library._get_module_for_linking = lambda: llvm.parse_assembly("")


@cache
def source_digest(path: str | Path) -> str:
    """A digest of a source file and of all that it imports from the engine, at any depth."""
    sources: dict[Path, str] = {}
    waiting = [Path(path)]
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources[file], imported = _read(file)
            waiting += imported
    return entries.short_hash("".join(sorted(sources.values())))


@cache
def _read(path: Path) -> tuple[str, list[Path]]:
    text = path.read_text(encoding="utf-8")
    files = []
    for module, names in _IMPORT.findall(text):
        base = _ROOT.joinpath(*module.split("."))
        if base.is_dir():
            files += [base / f"{name}.py" for name in re.findall(r"\w+", names)]
        else:
            files.append(base.with_suffix(".py"))
    return text, [file for file in files if file.is_file()]
