"""Cost functions on their way into a model: checking them, and choosing the kind of each."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.kernels.graph import ANY, LINEAR, PATTERN, PN_POTTS, POTTS, QUADRATIC, TABLE, Entries
from engine.model.sizes import costs_within_range

#: A table becomes a pattern if it has this many values and so small a share is below the dearest.
#: Dense pairwise messages vectorise well, so pairs must be sparser to gain.
_SPARSE_SIZE, _SPARSE_SHARE, _SPARSE_PAIR_SHARE = 256, 0.2, 0.05


@dataclass(frozen=True)
class Functions:
    """Functions of one kind and size: a row of `data` each, as `engine.kernels.graph` lays out."""

    kind: int
    data: Floats
    entries: Entries = field(default_factory=lambda: np.zeros(0, np.int32))  # of a lone pattern
    #: The label counts of a pattern that has entries dearer than its default. See `spelled_out`.
    dear_shape: tuple[int, ...] = ()

    @property
    def growth(self) -> int:
        """At most how many values `spelled_out` makes."""
        return min(math.prod(self.dear_shape), len(self.entries) * sum(self.dear_shape))


def checked_costs(costs: ArrayLike, what: str) -> Floats:
    """Costs as float64, under the rule of `engine.model.sizes`."""
    return costs_within_range(checked_numbers(costs, what), what)


def checked_numbers(costs: ArrayLike, what: str) -> Floats:
    """As float64, refusing NaN and −inf."""
    try:
        result = np.asarray(costs, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers.") from None
    if result.size and not result.min() > -np.inf:
        found = "NaN" if np.isnan(result).any() else "-inf"
        raise InputError(f"{what} hold {found}. A cost is a number, or +inf to forbid a choice.")
    return result


def recognise(tables: Floats) -> list[tuple[Ints, Functions]]:
    """Sort equally shaped tables by the kind that each really is: (their rows, the functions)."""
    shape, flat = tables.shape[1:], tables.reshape(len(tables), -1)
    left = np.ones(len(tables), bool)
    found = []
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        for kind in (POTTS, LINEAR, QUADRATIC):
            rows, data = _metric_rows(kind, tables, np.flatnonzero(left))
            if rows.size:
                left[rows] = False
                found.append((rows, Functions(kind, data)))
    if flat.shape[1] >= _SPARSE_SIZE:
        most = flat.shape[1] * (_SPARSE_PAIR_SHARE if len(shape) == 2 else _SPARSE_SHARE)
        for row in np.flatnonzero(left):
            default = flat[row].max()
            if np.count_nonzero(cheap := tables[row] < default) <= most:
                left[row] = False
                sparse = _cheap_pattern(np.argwhere(cheap), tables[row][cheap], default)
                found.append((np.array([row]), sparse))
    if left.any():
        found.append((np.flatnonzero(left), Functions(TABLE, flat if left.all() else flat[left])))
    return found


def _metric_rows(kind: int, tables: Floats, rows: Ints) -> tuple[Ints, Floats]:
    """Those of `rows` whose tables are of a Potts or truncated kind, and their data."""
    rows = rows[tables[rows, 0, 0] == tables[rows, 1, 1]]
    distance = np.abs(np.subtract.outer(*[np.arange(tables.shape[1])] * 2))
    if kind == POTTS:
        data = tables[rows, 0, :2]
        expected = data[:, np.minimum(distance, 1)]
    else:
        slope, cap = tables[rows, 0, 1], tables[rows, 0, -1]
        usable = (slope > 0) & (cap >= slope) & (cap < np.inf)
        rows, data = rows[usable], np.column_stack([slope, cap])[usable]
        growth = distance if kind == LINEAR else distance**2
        expected = np.minimum(data[:, :1, None] * growth, data[:, 1:, None])
    same = np.isclose(tables[rows], expected, rtol=1e-15, atol=0).all(axis=(1, 2))
    return rows[same], data[same]


def pattern(shape: tuple[int, ...], entries: Ints, costs: Floats, default: float) -> Functions:
    """The function with `costs` at the labellings `entries`, and `default` elsewhere."""
    if not _ascending(shape, entries):
        ranked = np.lexsort(entries.T[::-1])
        entries, costs = entries[ranked], costs[ranked]
        if (twice := np.flatnonzero((entries[1:] == entries[:-1]).all(axis=1))).size:
            raise InputError(f"A pattern lists the labels {entries[twice[0]].tolist()} twice.")
    if (plain := costs == default).any():
        entries, costs = entries[~plain], costs[~plain]
    if (costs < default).all():
        return _cheap_pattern(entries, costs, default)
    data = np.concatenate([[default], costs])[None]
    return Functions(PATTERN, data, entries.astype(np.int32).ravel(), shape)


def spelled_out(group: Functions) -> Functions:
    """The same functions in a form that all kernels take.

    Kernels lay entries over the default, which only works for cheaper ones. So the labellings
    that take the default become entries too, and the default becomes +inf.
    """
    if not (shape := group.dear_shape):
        return group
    entries, default, costs = group.entries.reshape(-1, len(shape)), *np.split(group.data[0], [1])
    if math.prod(shape) == group.growth:
        table = np.full(shape, default)
        table[tuple(entries.T)] = costs
        return Functions(TABLE, table.reshape(1, -1))
    source, place, label = _with_complement(shape, entries)
    costs = np.where(place < len(shape), default, costs[source])
    allowed = costs < np.inf
    source, place, label = source[allowed], place[allowed], label[allowed]
    rows = entries[source]
    np.putmask(rows, np.arange(len(shape)) > place[:, None], ANY)
    other = np.flatnonzero(place < len(shape))
    rows[other, place[other]] = label[other]
    return _cheap_pattern(rows, costs[allowed], np.inf)


def _ascending(shape: tuple[int, ...], entries: Ints) -> bool:
    """A quick test, which may miss, of whether the entries need no sorting."""
    if len(shape) >= 32 or math.prod(shape) >= 2**62:
        return False
    return bool((np.diff(np.ravel_multi_index(tuple(entries.T), shape)) > 0).all())


def _cheap_pattern(entries: Array, costs: Floats, default: float) -> Functions:
    uniform = (entries[:, 0] == entries[:, -1]).all() and (entries == entries[:, :1]).all()
    kind = PN_POTTS if uniform else PATTERN
    data = np.concatenate([[default], costs])[None]
    return Functions(kind, data, entries.astype(np.int32, copy=False).ravel())


def _with_complement(shape: tuple[int, ...], entries: Entries) -> tuple[Ints, Ints, Ints]:
    """Sorted `entries`, and between them rows that match every other labelling once.

    A row is (source, place, label): that entry up to that place, then the label, and then `ANY`s.
    The place of an entry itself is past its end.
    """
    every = np.arange(len(entries))
    parts = [(every, 0 * every, 0 * every + len(shape), 0 * every)]
    begins = every == 0  # where a new prefix begins
    for place, count in enumerate(shape):
        keys = (np.cumsum(begins) - 1) * count + entries[:, place]
        unused = np.setdiff1d(np.arange(begins.sum() * count), keys)
        before = np.searchsorted(keys, unused) - 1
        follows = (before >= 0) & (keys[before] // count == unused // count)
        side = np.where(follows, 1, -1)
        parts.append((before + ~follows, side, np.full(len(unused), place), unused % count))
        begins[1:] |= entries[1:, place] != entries[:-1, place]
    source, side, places, label = map(np.concatenate, zip(*parts, strict=True))
    ranked = np.lexsort((label, -side * places, side, source))
    return source[ranked], places[ranked], label[ranked]
