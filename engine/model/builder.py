"""Building a model, factor by factor or many at once. All checking of indices happens here."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, frozen, starts
from engine.errors import InputError
from engine.kernels.graph import COMPUTED, LINEAR, POTTS, QUADRATIC, TABLE, Graph
from engine.memory import require_memory
from engine.model import functions
from engine.model.assembly import Batch, assemble
from engine.model.compact import CompactModel
from engine.model.functions import Functions, checked_costs, checked_numbers
from engine.model.model import Model
from engine.model.sizes import within_range

#: Patterns that would grow to more values than this wait until a solver needs them.
_SPELLED_AT_ONCE = 2**20


class ModelBuilder:
    """Collects costs, and makes a `Model` of them.

    `scopes` is one scope, such as `(0, 1)`, or an array with a scope in each row. `weights`
    multiplies the costs: one number that is not negative, or one per scope. Costs may be +inf,
    which forbids a choice. So does a cost from 1e150 up, with its weight; one of a size below
    1e-150 is 0. Factors keep the order in which they were added.

    Args:
        label_counts: how many labels each variable has.
        grid: (height, width), if the variables are the pixels of an image, row by row.
        recognise: whether to store a table that is really Potts, truncated or sparse as such.

    >>> builder = ModelBuilder([2, 2, 3])
    >>> builder.add_unary(0, [0.0, 1.5])
    >>> builder.add_potts((0, 1), weights=2.0)
    >>> builder.add_table((1, 2), [[0, 1, 2], [2, 1, 0]])
    >>> builder.build().energy([0, 1, 1])
    3.0
    """

    def __init__(
        self,
        label_counts: ArrayLike,
        *,
        grid: tuple[int, int] | None = None,
        recognise: bool = True,
    ) -> None:
        counts = _whole(label_counts, "Label counts").reshape(-1)
        if not counts.size or counts.min() < 1:
            raise InputError("A model needs at least one variable, and each at least one label.")
        if grid is not None and (min(grid) < 1 or grid[0] * grid[1] != len(counts)):
            raise InputError(f"A {grid[0]}x{grid[1]} grid does not have {len(counts)} variables.")
        require_memory(8 * counts.sum(dtype=float), "The model", "Use fewer variables or labels.")
        self._counts, self._grid, self._recognise = counts, grid, recognise
        self._label_start = starts(counts)
        self._unary = np.zeros(self._label_start[-1])
        self._label_values = np.zeros(0)
        self._constant = 0.0
        self._batches: list[Batch] = []
        self._functions: list[Functions] = []
        self._function_count = 0

    def add_constant(self, cost: float) -> None:
        self._constant += float(checked_costs(cost, "Constant costs"))

    def add_unary(self, variables: ArrayLike, costs: ArrayLike) -> None:
        """Add a cost per label: one row for all of `variables`, or a row for each."""
        nodes = self._scopes(np.reshape(variables, (-1, 1)))
        if not len(nodes):
            return
        costs, (count,) = checked_costs(costs, "Unary costs"), self._shape(nodes)
        if costs.shape not in ((count,), (len(nodes), count)):
            raise InputError(
                f"Unary costs of shape {costs.shape} do not fit {len(nodes)} variable(s) "
                f"with {count} labels."
            )
        if not self._unary.flags.writeable:  # a built model has it
            self._unary = self._unary.copy()
        first = self._label_start[nodes[:, 0]]
        if (np.diff(first) == count).all():
            self._unary[first[0] : first[-1] + count].reshape(-1, count)[...] += costs
        else:
            np.add.at(self._unary, first[:, None] + np.arange(count), costs)

    def add_table(self, scopes: ArrayLike, table: ArrayLike, weights: ArrayLike = 1.0) -> None:
        """Add factors with a dense table: one that they share, or a stack with one for each.

        A table has an axis per variable of the scope. A read-only float64 array is not copied.
        """
        nodes, costs = self._scopes(scopes), checked_costs(table, "Tables")
        if not len(nodes):
            return
        shape, scale = self._shape(nodes), _weights(weights, len(nodes))
        if costs.shape not in (shape, (len(nodes), *shape)):
            raise InputError(
                f"A table of shape {costs.shape} does not fit the variables "
                f"{nodes[0].tolist()}, whose label counts are {shape}."
            )
        tables = costs.reshape(-1, *shape)
        if len(shape) < 2:
            rows = np.where(scale[:, None] > 0, tables.reshape(len(tables), -1), 0)
            with np.errstate(over="ignore"):
                rows = rows * scale[:, None]
            self.add_unary(nodes, rows) if shape else self.add_constant(rows.sum())
            return
        tables = tables.copy() if costs.flags.writeable else tables
        groups = [(np.arange(len(tables)), Functions(TABLE, tables.reshape(len(tables), -1)))]
        function = np.empty(len(tables), np.int64)
        for members, group in functions.recognise(tables) if self._recognise else groups:
            function[members] = self._store(group) + np.arange(len(members))
        hard = tables.reshape(len(tables), -1).max(axis=1) == np.inf if not scale.all() else False
        self._add(nodes, scale, function, hard)

    def add_potts(
        self, scopes: ArrayLike, weights: ArrayLike = 1.0, equal: float = 0, different: float = 1
    ) -> None:
        """Add pairs that cost `equal` when their labels are the same, and else `different`."""
        self._add_metric(scopes, weights, POTTS, checked_costs([equal, different], "Potts costs"))

    def add_truncated(
        self, scopes: ArrayLike, cap: float, weights: ArrayLike = 1.0, power: int = 1
    ) -> None:
        """Add pairs that cost min(|a − b| ** power, cap), where the power is 1 or 2."""
        if power not in (1, 2) or not cap > 0:
            raise InputError("A truncated cost needs the power 1 or 2, and a cap above 0.")
        data = np.array([1.0, min(cap, float(self._counts.max()) ** power)])
        self._add_metric(scopes, weights, LINEAR if power == 1 else QUADRATIC, data)

    def add_pattern(
        self,
        scopes: ArrayLike,
        entries: ArrayLike,
        costs: ArrayLike,
        default: float = 0,
        weights: ArrayLike = 1.0,
    ) -> None:
        """Add factors that cost `default`, except at the labellings in the rows of `entries`."""
        nodes = self._scopes(scopes)
        if not len(nodes):
            return
        shape, rows = self._shape(nodes), _whole(entries, "Pattern entries")
        values = checked_costs(costs, "Pattern costs").reshape(-1)
        default = float(checked_costs(default, "Pattern costs"))
        if not shape or rows.size != len(values) * len(shape):
            raise InputError(f"A pattern needs {len(shape)} labels for each of its costs.")
        rows = rows.reshape(len(values), len(shape))
        if (wrong := ((rows < 0) | (rows >= shape)).any(axis=1)).any():
            entry = rows[wrong][0].tolist()
            raise InputError(f"The pattern entry {entry} is outside the label counts {shape}.")
        if len(shape) == 1:
            table = np.full(shape, default)
            table[rows[:, 0]] = values
            self.add_table(nodes, table, weights)
        else:
            self._add_shared(nodes, weights, functions.pattern(shape, rows, values, default))

    def add_pn_potts(
        self,
        scopes: ArrayLike,
        weights: ArrayLike = 1.0,
        equal: ArrayLike = 0,
        different: float = 1,
    ) -> None:
        """Add factors of any order that cost `different` unless all their labels are the same.

        Then they cost `equal`: one number, or one per label.
        """
        nodes = self._scopes(scopes)
        if not nodes.size:
            return
        count, costs = min(self._shape(nodes)), checked_costs(equal, "Potts costs")
        entries = np.repeat(np.arange(count)[:, None], nodes.shape[1], axis=1)
        costs = costs if costs.ndim else np.full(count, costs)
        self.add_pattern(nodes, entries, costs, different, weights)

    def set_label_values(self, values: ArrayLike) -> None:
        """Give every label a number for `add_computed`, variable after variable."""
        self._label_values = checked_costs(values, "Label values").flatten()
        if len(self._label_values) != len(self._unary) or self._label_values.max() == np.inf:
            raise InputError(f"Label values are {len(self._unary)} finite numbers, one per label.")

    def add_computed(
        self, scopes: ArrayLike, coefficients: ArrayLike, cap: float, weights: ArrayLike = 1.0
    ) -> None:
        """Add factors that cost min(|Σ coefficient · label value|, cap), and store no table."""
        nodes = self._scopes(scopes)
        data = np.concatenate([[cap], checked_costs(coefficients, "Coefficients").reshape(-1)])
        if not len(nodes):
            return
        if not self._label_values.size:
            raise InputError("Set the label values before adding computed factors.")
        if (
            len(data) != nodes.shape[1] + 1
            or len(data) < 3
            or not np.isfinite(data).all()
            or cap < 0
        ):
            raise InputError(
                "A computed factor needs two or more variables, a finite coefficient for each, "
                "and a finite cap that is not negative."
            )
        reach = np.abs(data[1:]).sum() * np.abs(self._label_values).max()
        if cap > 1e6 * reach:  # it caps nothing, and would pass for a cost
            data[0] = 2 * reach
        size = self._counts[nodes].prod(axis=1, dtype=float).max()
        require_memory(64 * size, "A computed factor", "Use fewer labels or a lower order.")
        self._add_shared(nodes, weights, Functions(COMPUTED, data[None]))

    def build(self) -> Model:
        shared = self._counts, frozen(self._unary), self._label_values, list(self._batches)
        spell_out = partial(_spelled_out, shared, list(self._functions))
        if sum(group.growth for group in self._functions) <= _SPELLED_AT_ONCE:
            return Model(spell_out(), self._constant, self._grid)
        compact = within_range(assemble(*shared, self._functions))
        return CompactModel(Model(compact, self._constant, self._grid), spell_out)

    def _add_metric(self, scopes: ArrayLike, weights: ArrayLike, kind: int, data: Floats) -> None:
        nodes = self._scopes(scopes)
        if not len(nodes):
            return
        if nodes.shape[1] != 2:
            raise InputError(f"This kind of factor joins 2 variables, not {nodes.shape[1]}.")
        counts = self._counts[nodes]
        if (counts[:, 0] == counts[:, 1]).all():
            self._add_shared(nodes, weights, Functions(kind, data[None]))
            return
        for pair, (a, b), weight in zip(nodes, counts, _weights(weights, len(nodes)), strict=True):
            require_memory(24.0 * a * b, "A factor's table", "Use fewer labels.")
            distance = np.abs(np.subtract.outer(np.arange(a), np.arange(b)))
            if kind == POTTS:
                self.add_table(pair, data[np.minimum(distance, 1)], weight)
            else:
                growth = distance if kind == LINEAR else distance**2
                self.add_table(pair, np.minimum(data[0] * growth, data[1]), weight)

    def _add_shared(self, nodes: Ints, weights: ArrayLike, function: Functions) -> None:
        scale, hard = _weights(weights, len(nodes)), function.data.max() == np.inf
        self._add(nodes, scale, np.array([self._store(function)]), hard)

    def _add(self, nodes: Ints, weights: Floats, function: Ints, hard: ArrayLike) -> None:
        keep = ~((weights == 0) & np.asarray(hard))  # 0·inf would be NaN; such a factor is nothing
        function = np.broadcast_to(function, len(nodes))
        self._batches.append(Batch(nodes[keep], weights[keep], function[keep]))

    def _store(self, group: Functions) -> int:
        self._functions.append(group)
        self._function_count += len(group.data)
        return self._function_count - len(group.data)

    def _scopes(self, scopes: ArrayLike) -> Ints:
        nodes = np.atleast_2d(_whole(scopes, "Variable numbers"))
        if nodes.ndim != 2:
            raise InputError(f"Scopes are the rows of a matrix, not of an array {nodes.shape}.")
        if (outside := (nodes < 0) | (nodes >= len(self._counts))).any():
            raise InputError(
                f"There is no variable {nodes[outside][0]}: "
                f"the variables are 0 to {len(self._counts) - 1}."
            )
        if nodes.shape[1] > 1 and (twice := (np.diff(np.sort(nodes)) == 0).any(axis=1)).any():
            raise InputError(f"The scope {nodes[twice][0].tolist()} names a variable twice.")
        return nodes

    def _shape(self, nodes: Ints) -> tuple[int, ...]:
        counts = self._counts[nodes]
        if (counts != counts[0]).any():
            raise InputError("Factors that are added together must have the same label counts.")
        return tuple(counts[0].tolist())


def _spelled_out(
    shared: tuple[Ints, Floats, Floats, list[Batch]], groups: list[Functions]
) -> Graph:
    what = "For solving, the sparse factors' list of tuples dearer than their default"
    needed = 12 * min(sum(group.growth for group in groups), 10**30)
    require_memory(needed, what, "Use fewer or smaller factors.")
    return within_range(assemble(*shared, list(map(functions.spelled_out, groups))))


def _whole(values: ArrayLike, what: str) -> Ints:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{what} must be whole numbers.")
    return array.astype(np.int64)


def _weights(weights: ArrayLike, count: int) -> Floats:
    scale = checked_numbers(weights, "Weights").reshape(-1)
    if len(scale) not in (1, count):
        raise InputError(f"{len(scale)} weights do not fit {count} factors.")
    if scale.min() < 0 or not math.isfinite(scale.max()):
        raise InputError("Weights must be finite and not negative. Put the sign in the costs.")
    return np.broadcast_to(scale, count)
