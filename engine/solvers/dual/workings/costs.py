"""Reading the present costs of one node or factor as plain arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.working import Table, less
from engine.arrays import Array, Floats, Ints
from engine.kernels.graph import Graph
from engine.model import Model

#: A factor with more entries is not written out.
_MOST_ENTRIES = 300_000
#: At most so many of a node's factors get a calculation, or a row, of their own.
MOST_SHOWN = 4
TOO_LARGE = "This factor's table is too large to write out"


@dataclass(frozen=True)
class Costs:
    """`tables` is a graph with a dense table of weight 1 for each factor, to read them from."""

    model: Model
    dual: Floats
    tables: Graph | None = None

    def slots_of(self, node: int) -> Ints:
        graph = self.model.graph
        return graph.node_slots[graph.node_start[node] : graph.node_start[node + 1]]

    def slots_in(self, factor: int) -> range:
        return range(*self.model.graph.scope_start[factor : factor + 2])

    def of_node(self, values: Floats, node: int) -> Floats:
        """A view of a node's part of an array in label layout."""
        return values[slice(*self.model.graph.label_start[node : node + 2])]

    def sent(self, slot: int) -> Floats:
        """A view of a slot's δ."""
        return self.dual[slice(*self.model.graph.slot_start[slot : slot + 2])]

    def unary(self, node: int) -> Floats:
        return self.of_node(self.model.graph.unary, node)

    def node(self, node: int) -> Floats:
        """θ′_i."""
        return sum((self.sent(slot) for slot in self.slots_of(node)), self.unary(node))

    def fits(self, factor: int) -> bool:
        shape = self.model.label_counts[self.model.scope(factor)]
        return math.prod(shape.tolist()) <= _MOST_ENTRIES

    def given(self, factor: int) -> Floats:
        """θ_c."""
        if self.tables is None:
            return self.model.table(factor)
        data = self.tables.data[slice(*self.tables.data_start[factor : factor + 2])]
        return data.reshape(self.model.label_counts[self.model.scope(factor)]).copy()

    def kept(self, factor: int) -> Floats:
        """θ′_c, with +inf at the labels that are forbidden."""
        pairs = zip(self.slots_in(factor), self.model.scope(factor), strict=True)
        sent = [np.where(self.unary(node) < np.inf, self.sent(q), np.inf) for q, node in pairs]
        return less(self.given(factor), outer_sum(sent))

    def name(self, factor: int) -> str:
        nodes = "–".join(map(str, self.model.scope(factor).tolist()))
        return f"{'edge' if self.model.orders[factor] == 2 else 'factor'} {nodes}"

    def axes(self, factor: int) -> list[str]:
        return [f"x_{{{node}}}" for node in self.model.scope(factor)]

    def factor_table(self, symbol: str, factor: int, picked: Array | None = None) -> Table:
        axes, name = self.axes(factor), self.name(factor)
        return Table(symbol, self.kept(factor), name, axes=axes, picked=picked, factors=[factor])


def outer_sum(vectors: Sequence[Floats]) -> Floats:
    """A table with an axis for each vector."""
    return sum(np.ix_(*vectors), np.zeros(()))


def least_for(table: Floats, place: int) -> Floats:
    """The least entry for each label of one place."""
    return table.min(axis=other_axes(table, place))


def other_axes(table: Floats, place: int) -> tuple[int, ...]:
    return tuple(axis for axis in range(table.ndim) if axis != place)


def finite(values: Floats) -> Floats:
    """With 0 for what is forbidden, as δ has it."""
    return np.where(np.isfinite(values), values, 0.0)


def stacked(names: Sequence[str], rows: Sequence[Floats]) -> tuple[list[str], Floats]:
    """Rows that are to be added up. If they are many, the last of them are added up already."""
    if len(rows) <= MOST_SHOWN + 2:
        return list(names), np.array(rows)
    shown, rest = MOST_SHOWN + 1, len(rows) - MOST_SHOWN - 1
    return [*names[:shown], f"{rest} more"], np.array([*rows[:shown], sum(rows[shown:])])
