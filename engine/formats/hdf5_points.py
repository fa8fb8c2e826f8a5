"""Reading points, or a stack of small images, from an array in an HDF5 file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.files import parsing
from engine.formats.hdf5 import SIGNATURE, require_plain
from engine.memory import require_memory

HDF5_SUFFIXES = (".h5", ".hdf5")

_CLASS_ARRAYS = ("target", "targets", "label", "labels", "class", "classes")


@dataclass(frozen=True)
class Stored:
    """An array, the `others` that could have been meant, and any `classes` beside it."""

    values: Floats
    name: str
    others: list[str]
    classes: tuple[str, list[str]] | None


def is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


def holds_points(path: Path) -> bool:
    """Whether it is an HDF5 file with an array that could be points. A model has only flat ones."""
    import h5py

    try:
        with parsing("an HDF5 file"), h5py.File(path, "r") as file:
            return any(_is_table(array) for array in _arrays(file).values())
    except (InputError, OSError):
        return False


def read_hdf5(path: Path, wanted: str = "") -> Stored:
    """The array of numbers with two or more axes: the only one, that `wanted`, or the largest."""
    import h5py

    with parsing("an HDF5 file"), h5py.File(path, "r") as file:
        arrays = _arrays(file)
        tables = [name for name, array in arrays.items() if _is_table(array)]
        if not tables:
            if any(name.rpartition("/")[2] == "numbers-of-states" for name in arrays):
                raise InputError("it holds an OpenGM model, not points. Open it with `solve`.")
            raise InputError(
                "it holds no array of numbers with a row for each point. Store one of the shape "
                "(points, coordinates) or (images, height, width), in the file itself."
            )
        if (wanted := wanted.strip("/")) and len(tables) > 1:
            if wanted not in tables:
                raise InputError(f"it has no array {wanted!r}. It has: {', '.join(tables[:8])}.")
            tables = [wanted]
        name = max(tables, key=lambda name: arrays[name].size)
        values, classes = _values(arrays[name], path).astype(np.float64), None
        for beside in (name[: name.rfind("/") + 1] + key for key in _CLASS_ARRAYS):
            array = arrays.get(beside)
            if array is not None and array.shape == values.shape[:1] and array.dtype.kind in "iuSO":
                cells = _values(array, path).tolist()
                texts = [c.decode(errors="replace") if type(c) is bytes else str(c) for c in cells]
                classes = beside, texts
        return Stored(values, name, [other for other in tables if other != name], classes)


def _arrays(file: Any) -> dict[str, Any]:
    """By name. The visit follows no link, since one may point at another file."""
    import h5py

    members: dict[str, Any] = {}
    file.visititems(members.__setitem__)
    return {name: member for name, member in members.items() if isinstance(member, h5py.Dataset)}


def _is_table(array: Any) -> bool:
    return bool(array.dtype.kind in "biuf" and array.ndim >= 2 and array.size)


def _values(array: Any, path: Path) -> Any:
    require_plain(array, array.name)
    cells = max(np.prod(shape, dtype=float) for shape in (array.shape, array.chunks or ()))
    limits.CELLS.check(cells, array.name)
    limits.check_unpacked(cells * array.dtype.itemsize, path.stat().st_size)
    require_memory(24 * cells, array.name, "Close other programs.")
    return array[()]
