"""Removing the compiled kernels of other versions."""

import contextlib
import time
from collections.abc import Iterable
from pathlib import Path

from engine.kernels import entries
from engine.kernels.cache import source_digest
from explorer.system.kernel_list import Kernel

#: Another branch, Python or computer may share the folder. What it still uses is left alone.
_UNUSED_SECONDS = 7 * 24 * 3600
#: Earlier versions wrote the last two.
_SUFFIXES = entries.SUFFIX, ".nbi", ".nbc"


def remove_stale(kernels: Iterable[Kernel]) -> int:
    """Clear the folders of these kernels, and return the number of files removed."""
    neighbours = {kernel.module.rpartition(".")[0]: kernel.dispatcher for kernel in kernels}
    removed = 0
    for dispatcher in neighbours.values():
        if folder := dispatcher._cache.cache_path:
            sources = Path(dispatcher.py_func.__code__.co_filename).parent.glob("*.py")
            current = [f".{source_digest(path)}.{entries.machine()}." for path in sources]
            removed += _clear(Path(folder), current)
    return removed


def _clear(folder: Path, current: list[str]) -> int:
    removed, long_ago = 0, time.time() - _UNUSED_SECONDS
    for path in folder.glob("*.nb?"):
        if path.suffix in _SUFFIXES and not any(mark in path.name for mark in current):
            with contextlib.suppress(OSError):
                if max((dates := path.stat()).st_atime, dates.st_mtime) < long_ago:
                    path.unlink()
                    removed += 1
    return removed
