"""The outside of a workspace file: a zip of one JSON document and the arrays that it names."""

import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Array
from engine.errors import InputError
from engine.formats.files import atomic_write
from engine.memory import require_memory

DOCUMENT = "workspace.json"

_LARGEST_DOCUMENT = 2**26


class Packer:
    """Collects arrays, each once however often it is used, and writes the file."""

    def __init__(self) -> None:
        self._arrays: dict[int, tuple[str, Array]] = {}

    def name_of(self, array: Array) -> str:
        return self._arrays.setdefault(id(array), (f"arrays/{len(self._arrays)}.npy", array))[0]

    def write(self, path: Path, document: dict[str, Any]) -> None:
        with (
            atomic_write(path) as temporary,
            zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            archive.writestr(DOCUMENT, json.dumps(document, indent=1, allow_nan=False))
            for name, array in self._arrays.values():
                with archive.open(name, "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


class Unpacker:
    """Reads from an open zip, trusting no size that it claims."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive = archive
        self._arrays: dict[str, Array] = {}
        unpacked = sum(member.file_size for member in archive.infolist())
        require_memory(unpacked, f"{path.name}: unpacking it", "Open it on a larger computer.")

    def document(self) -> Any:
        if self._archive.getinfo(DOCUMENT).file_size > _LARGEST_DOCUMENT:
            raise InputError(f"{DOCUMENT} is too large")
        return json.loads(self._archive.read(DOCUMENT))

    def array(self, name: str) -> Array:
        if name not in self._arrays:
            with self._archive.open(name) as member:
                formats = np.lib.format
                first = formats.read_magic(member) == (1, 0)
                read_header = (
                    formats.read_array_header_1_0 if first else formats.read_array_header_2_0
                )
                shape, _, dtype = read_header(member)
                if (
                    math.prod(shape) * max(dtype.itemsize, 1)
                    > self._archive.getinfo(name).file_size
                ):
                    raise InputError(f"{name} claims more values than it holds")
                member.seek(0)
                self._arrays[name] = formats.read_array(member, allow_pickle=False)
        return self._arrays[name]
