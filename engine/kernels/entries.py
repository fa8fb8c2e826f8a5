"""The files of the kernel cache: one for each kernel and signature, with a checksum.

No index lists them and each appears whole, so any number of processes may fill one folder.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding as llvm
from numba.core.codegen import get_host_cpu_features
from numba.core.serialize import dumps

SUFFIX = ".nbk"


def short_hash(text: str, length: int = 12) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:length]


@cache
def machine() -> str:
    """A digest of all but the source that compiled code depends on."""
    features = numba.config.CPU_FEATURES
    parts = (
        (numba.__version__, llvmlite.__version__, sys.implementation.cache_tag),
        (llvm.get_process_triple(), numba.config.CPU_NAME or llvm.get_host_cpu_name()),
        get_host_cpu_features() if features is None else features,
    )
    return short_hash(repr(parts), 6)


def write(path: Path, entry: Any) -> None:
    """A full disk costs only the next start's time."""
    data, draft = dumps(entry), path.with_name(f"{uuid.uuid4().hex[:16]}{SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(_checksum(data) + data)
        draft.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def read(path: Path) -> Any:
    """None if it is missing or damaged. The file's date becomes that of its last use."""
    if (data := sound_bytes(path)) is None:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    try:
        return pickle.loads(data)
    except Exception:  # it names something that a library no longer has
        return None


def sound_bytes(path: Path) -> bytes | None:
    """Damaged machine code would crash the process, so such a file is removed."""
    with contextlib.suppress(OSError):
        whole = path.read_bytes()
        if (data := whole[4:]) and whole[:4] == _checksum(data):
            return data
        path.unlink()
    return None


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(4)
