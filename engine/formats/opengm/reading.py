"""Reading an OpenGM model, whose values are taken as costs to be added and minimised."""

import io
from typing import Any

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Collector, Scopes, bounded_costs
from engine.formats.files import parsing
from engine.formats.hdf5 import require_plain
from engine.formats.opengm.functions import ADDERS, UNSUPPORTED, Uses
from engine.formats.opengm.layout import locate
from engine.formats.tokens import first_wrong
from engine.indexing import spans
from engine.kernels.scanning import find_records
from engine.memory import require_memory


class _Datasets:
    """The model's group. It gives only plain arrays that the file itself holds."""

    def __init__(self, file: Any, packed_size: int) -> None:
        import h5py

        self._packed_size, self.unpacked = packed_size, 0
        groups = {"/": file} if "header" in list(file) else {n: _member(file, n) for n in file}
        groups = {
            n: g for n, g in groups.items() if isinstance(g, h5py.Group) and "header" in list(g)
        }
        if not groups:
            raise InputError("it is an HDF5 file, but no group in it has an OpenGM `header`.")
        if len(groups) > 1 and "gm" not in groups:
            raise InputError(f"it holds several models ({', '.join(groups)}). Name one `gm`.")
        self._group = groups["gm"] if "gm" in groups else next(iter(groups.values()))

    def numbers(self, path: str) -> Array:
        import h5py

        with parsing("an HDF5 file"):
            dataset = self._group
            for name in path.split("/"):
                if not isinstance(dataset, h5py.Group) or name not in list(dataset):
                    raise InputError(f"the dataset {path} is missing.")
                dataset = _member(dataset, name)
            if not isinstance(dataset, h5py.Dataset) or dataset.dtype.kind not in "iuf":
                raise InputError(f"{path} is not an array of numbers.")
            require_plain(dataset, path)
            if dataset.ndim != 1:
                raise InputError(f"{path} has the shape {dataset.shape}, not one axis.")
            size = max(dataset.shape + (dataset.chunks or ()))
            limits.TABLE_ENTRIES.check(size, path)
            self.unpacked += size * dataset.dtype.itemsize
            limits.check_unpacked(self.unpacked, self._packed_size)
            require_memory(32 * size, path, "Close other programs.")
            return dataset[()]

    def whole(self, path: str) -> Array:
        numbers = self.numbers(path)
        if numbers.dtype.kind != "u" and (wrong := first_wrong(numbers, 0, 2.0**64)) is not None:
            raise InputError(f"{path} holds {numbers[wrong]} at {wrong}, not a count or an index.")
        return numbers.astype(np.uint64, copy=False)

    def costs(self, path: str) -> Floats:
        values = self.numbers(path).astype(np.float64, copy=False)
        if values.size and not values.min() > -limits.LARGEST_COST:
            at = np.argmin(values > -limits.LARGEST_COST)
            raise InputError(f"{path} holds {values[at]} at {at}. A cost is a number, or +inf.")
        return bounded_costs(values)


def _member(group: Any, name: str) -> Any:
    import h5py

    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise InputError(
            f"{name} is a link, which may point at other files. Store the data itself."
        )
    return group[name]


def read_opengm(content: bytes, packed_size: int) -> Collector:
    import h5py

    with parsing("an HDF5 file"):
        file = h5py.File(io.BytesIO(content), "r")
    with file, np.errstate(over="ignore", invalid="ignore"):
        with parsing("an HDF5 file"):
            datasets = _Datasets(file, packed_size)
        variables, factors, types = _header(datasets.whole("header").astype(np.float64))
        counts = _label_counts(datasets.whole("numbers-of-states"), variables)
        listed = datasets.whole("factors").astype(np.float64) if factors else np.zeros(0)
        scopes, function, position = _factors(listed, factors, counts, types)
        collector = Collector(scopes, max(len(content), datasets.unpacked))
        for index, (kind, count) in enumerate(types):
            if count:
                members = np.flatnonzero(position == index)
                _add_type(collector, datasets, kind, count, scopes, members, function)
    return collector


def _header(header: Floats) -> tuple[int, int, list[tuple[int, int]]]:
    """The numbers of variables and factors, and each type's id and number of functions."""
    if len(header) < 5 or len(header) - 2 * header[4] not in (5, 6):
        raise InputError(f"its header, of {len(header)} numbers, is cut short or inconsistent.")
    if tuple(header[:2]) != (2, 0):
        raise InputError(f"its header has the version {header[0]:.0f}.{header[1]:.0f}, not 2.0.")
    limits.VARIABLES.check(header[2], "header")
    limits.FACTORS.check(header[3], "header")
    pairs = header[5 : 5 + 2 * int(header[4])].reshape(-1, 2)
    types = [(int(kind), int(count)) for kind, count in pairs]
    for kind, count in types:
        if count and kind not in ADDERS:
            raise InputError(
                f"it has functions of the type {kind} ({UNSUPPORTED.get(kind, 'unknown')}), which "
                "is not supported. Store them as explicit tables."
            )
    used = [kind for kind, count in types if count]
    if len(set(used)) < len(used):
        raise InputError("its header lists a function type twice.")
    return int(header[2]), int(header[3]), types


def _label_counts(counts: Array, variables: int) -> Ints:
    if len(counts) != variables or not variables:
        raise InputError(f"numbers-of-states has {len(counts)} entries for {variables} variables.")
    if not counts.all():
        raise InputError(f"numbers-of-states gives variable {counts.argmin()} no label.")
    limits.LABELS.check(counts.max(), "numbers-of-states")
    return counts.astype(np.int64)


def _factors(
    listed: Floats, count: int, label_counts: Ints, types: list[tuple[int, int]]
) -> tuple[Scopes, Floats, Ints]:
    """The scopes, each factor's function, and the position of its type in the header."""
    start = np.zeros(min(count, len(listed) + 1) + 1, np.int64)
    if (sound := find_records(listed, 2, start)) < count:
        raise InputError(f"the dataset factors ends inside factor {sound} of {count:,}.")
    if start[-1] != len(listed):
        raise InputError(f"the dataset factors goes on after the header's {count:,} factors.")
    first, orders = start[:-1], np.diff(start) - 3
    places = spans(first + 3, orders)
    if (wrong := first_wrong(listed[places], 0, len(label_counts))) is not None:
        raise InputError(
            f"factor {np.searchsorted(start, places[wrong]) - 1} names the variable "
            f"{listed[places[wrong]]:.0f}, but there are only {len(label_counts)}."
        )
    scopes = Scopes(label_counts, orders, listed[places].astype(np.int64))
    if (twice := scopes.first_repeating()) is not None:
        raise InputError(f"factor {twice} names a variable twice.")
    position = np.minimum(listed[first + 1], len(types)).astype(np.int64)
    available = np.array([*(count for _, count in types), 0], float)[position]
    if (missing := np.flatnonzero(listed[first] >= available)).size:
        raise InputError(f"factor {missing[0]} uses a function that the header does not list.")
    return scopes, listed[first], position


def _add_type(
    collector: Collector,
    datasets: _Datasets,
    kind: int,
    count: int,
    scopes: Scopes,
    members: Ints,
    function: Floats,
) -> None:
    name = f"function-id-{kind}"
    indices, values = datasets.whole(f"{name}/indices"), datasets.costs(f"{name}/values")
    try:
        stored, orders, shapes = locate(kind, count, indices, values)
        shape_start = np.cumsum(orders) - orders
        for factors, nodes, shape in scopes.by_shape(members):
            used = function[factors].astype(np.int64)
            fits = orders[used] == len(shape)
            if fits.all():
                fits = (shapes[shape_start[used, None] + np.arange(len(shape))] == shape).all(
                    axis=1
                )
            if not fits.all():
                raise InputError(
                    f"function {used[~fits][0]} does not fit factor {factors[~fits][0]}, "
                    f"whose label counts are {shape}."
                )
            ADDERS[kind](collector, Uses(nodes, shape, used, stored))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
