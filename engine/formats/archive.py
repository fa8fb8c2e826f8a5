"""A model as a few named arrays, for saved workspaces. The names and meanings are stable.

They are those of `engine.kernels.graph`, with sizes in place of offsets. The way back checks all
that kernels rely on, so a damaged or forged file cannot lead them out of range.
"""

import itertools
import sys
from collections.abc import Mapping

import numpy as np

from engine.arrays import Array, Floats, Ints, starts
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Scopes
from engine.formats.saved_notes import notes_from_json, notes_to_json
from engine.indexing import equal_rows
from engine.kernels.graph import ANY, COMPUTED, LINEAR, PATTERN, PN_POTTS, POTTS, QUADRATIC, TABLE
from engine.memory import require_memory
from engine.model import Model
from engine.model.assembly import Batch, assemble
from engine.model.functions import Functions
from engine.model.notes import Notes

_VERSION = 1
_WHOLE = (
    *("version", "grid", "label_counts", "orders", "scope", "function"),
    *("kind", "data_sizes", "entry_sizes", "entries"),
)
_REAL = ("constant", "unary", "label_values", "weight", "data")


def model_to_arrays(model: Model) -> dict[str, Array]:
    """One-dimensional arrays, from which `model_from_arrays` makes exactly this model."""
    graph = model.graph
    whole = (
        *([_VERSION], model.grid or (), model.label_counts, model.orders, graph.scope),
        *(graph.function, graph.kind, np.diff(graph.data_start), np.diff(graph.entry_start)),
        graph.entries,
    )
    real = (np.array([model.constant]), model.unary, graph.label_values, graph.weight, graph.data)
    narrow = [_narrowed(np.asarray(values, np.int64)) for values in whole]
    arrays = dict(zip((*_WHOLE, *_REAL), (*narrow, *real), strict=True))
    if model.notes != Notes():
        arrays["notes"] = np.frombuffer(notes_to_json(model.notes), np.uint8)
    return arrays


def model_from_arrays(arrays: Mapping[str, Array]) -> Model:
    """The model that `model_to_arrays` stored. Raises `InputError` if the arrays are not one."""
    whole = {name: _array(arrays, name, "iu").astype(np.int64) for name in _WHOLE}
    real = {name: _array(arrays, name, "f").astype(np.float64) for name in _REAL}
    if whole["version"].tolist() != [_VERSION]:
        raise InputError("The saved model is from another version of this program.")
    for name, values in real.items():
        _require(bool((values > -np.inf).all()), name)
    counts, grid = whole["label_counts"], whole["grid"].tolist()
    _require(len(counts) > 0 and _within(counts, 1, len(real["unary"])), "label_counts")
    _require(counts.sum() == len(real["unary"]), "unary")
    _require(len(real["constant"]) == 1, "constant")
    fits = len(grid) == 2 and min(grid) > 0 and grid[0] * grid[1] == len(counts)
    _require(fits or not grid, "grid")
    values = real["label_values"]
    _require(len(values) in (0, counts.sum()) and bool((values < np.inf).all()), "label_values")
    scopes = _scopes(whole)
    _check_functions(whole, real, scopes)
    batches = _batches(scopes, real["weight"], whole["function"])
    graph = assemble(counts, real["unary"], values, batches, _functions(whole, real["data"]))
    model = Model(graph, float(real["constant"][0]), (grid[0], grid[1]) if grid else None)
    if "notes" in arrays:
        model.notes = notes_from_json(_array(arrays, "notes", "u").tobytes(), counts)
    return model


def _narrowed(values: Ints) -> Array:
    return values.astype(np.min_scalar_type(-1 - int(values.max(initial=0))))


def _require(holds: bool, name: str) -> None:
    if not holds:
        raise InputError(f"The saved model is damaged: its array {name!r} does not fit the rest.")


def _array(arrays: Mapping[str, Array], name: str, kinds: str) -> Array:
    _require(name in arrays, name)
    values = np.asarray(arrays[name])
    _require(values.ndim == 1 and values.dtype.kind in kinds, name)
    require_memory(16 * values.size, "The saved model", "Close other programs.")
    return values


def _within(values: Array, low: float, high: float) -> bool:
    return bool(((values >= low) & (values <= high)).all())


def _scopes(whole: Mapping[str, Ints]) -> Scopes:
    counts, orders, scope = whole["label_counts"], whole["orders"], whole["scope"]
    _require(_within(orders, 2, len(scope)) and orders.sum() == len(scope), "orders")
    _require(_within(scope, 0, len(counts) - 1), "scope")
    scopes = Scopes(counts, orders, scope)
    _require(scopes.first_repeating() is None, "scope")
    return scopes


def _check_functions(whole: Mapping[str, Ints], real: Mapping[str, Floats], scopes: Scopes) -> None:
    kind, function, data, weight = whole["kind"], whole["function"], real["data"], real["weight"]
    _require(_within(kind, TABLE, COMPUTED), "kind")
    for name, least, total in (("data_sizes", 1, data), ("entry_sizes", 0, whole["entries"])):
        own = whole[name]
        fits = len(own) == len(kind) and _within(own, least, len(total))
        _require(fits and own.sum() == len(total), name)
    _require(not whole["entry_sizes"][~np.isin(kind, (PATTERN, PN_POTTS))].any(), "entry_sizes")
    _require(
        len(function) == len(scopes.orders) and _within(function, 0, len(kind) - 1), "function"
    )
    _require(len(weight) == len(function) and _within(weight, 0, sys.float_info.max), "weight")
    if not len(function):
        return
    data_start, entry_start = starts(whole["data_sizes"]), starts(whole["entry_sizes"])
    hard = (np.maximum.reduceat(data, data_start[:-1]) == np.inf)[function]
    _require(bool(weight[hard].all()), "weight")
    kinds, sizes, first = kind[function], whole["data_sizes"][function], data_start[function]
    _require(bool((sizes == scopes.sizes)[kinds == TABLE].all()), "data_sizes")
    pairs = np.flatnonzero(np.isin(kinds, (POTTS, LINEAR, QUADRATIC)))
    for members, _, shape in scopes.by_shape(pairs):
        _require(shape == (shape[0], shape[0]) and bool((sizes[members] == 2).all()), "kind")
    truncated = pairs[kinds[pairs] != POTTS]
    positive = (data[first[truncated]] > 0) & (data[first[truncated] + 1] > 0)
    _require(bool((positive & ~hard[truncated]).all()), "data")
    if (computed := kinds == COMPUTED).any():
        sound = (sizes == scopes.orders + 1) & ~hard & (data[first] >= 0)
        _require(len(real["label_values"]) > 0 and bool(sound[computed].all()), "data")
        limits.TABLE_ENTRIES.check(scopes.sizes[computed].max(), "The saved model")
    for members, nodes in scopes.by_order(np.flatnonzero(np.isin(kinds, (PATTERN, PN_POTTS)))):
        for rows in equal_rows(function[members, None]):
            own = function[members[rows[0]]]
            _check_pattern(
                kind[own],
                data[data_start[own] : data_start[own + 1]],
                whole["entries"][entry_start[own] : entry_start[own + 1]],
                scopes.label_counts[nodes[rows]].min(axis=0),
            )


def _check_pattern(kind: int, data: Floats, entries: Ints, shape: Ints) -> None:
    _require(len(entries) == (len(data) - 1) * len(shape), "entry_sizes")
    _require(bool((data[1:] < data[0]).all()), "data")
    rows = entries.reshape(-1, len(shape))
    is_any = rows == ANY
    sound = ((rows >= 0) | is_any).all() and (rows < shape).all()
    sound = sound and not is_any[:, 0].any() and (is_any[:, 1:] >= is_any[:, :-1]).all()
    sound = sound and (data[0] == np.inf or not is_any.any())
    sound = sound and (kind == PATTERN or (rows == rows[:, :1]).all())
    # Where a row first differs from the next, it has a label, and a lower one.
    at = np.arange(max(len(rows) - 1, 0)), (rows[1:] != rows[:-1]).argmax(axis=1)
    _require(bool(sound and ((rows[:-1][at] < rows[1:][at]) & ~is_any[:-1][at]).all()), "entries")


def _runs(*keys: Array) -> list[tuple[int, int]]:
    """The ranges over which all of `keys` stay the same."""
    changes = np.flatnonzero(np.diff(np.stack(keys)).any(axis=0)) + 1
    return list(itertools.pairwise([0, *changes.tolist(), len(keys[0])])) if len(keys[0]) else []


def _batches(scopes: Scopes, weight: Floats, function: Ints) -> list[Batch]:
    return [
        Batch(
            scopes.variables[scopes.start[first] : scopes.start[last]].reshape(last - first, -1),
            weight[first:last],
            function[first:last],
        )
        for first, last in _runs(scopes.orders)
    ]


def _functions(whole: Mapping[str, Ints], data: Floats) -> list[Functions]:
    kind, sizes, entry_sizes = whole["kind"], whole["data_sizes"], whole["entry_sizes"]
    data_start, entry_start = starts(sizes), starts(entry_sizes)
    alone = np.where(entry_sizes > 0, np.arange(len(kind)), -1)
    return [
        Functions(
            int(kind[first]),
            data[data_start[first] : data_start[last]].reshape(last - first, -1),
            whole["entries"][entry_start[first] : entry_start[last]].astype(np.int32),
        )
        for first, last in _runs(kind, sizes, alone)
    ]
