"""What the formats of models share: handling factors in large batches."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from engine.arrays import Array, Floats, Ints, frozen, starts
from engine.errors import InputError
from engine.formats import limits
from engine.indexing import equal_rows, rows_at
from engine.kernels.graph import COMPUTED
from engine.memory import require_memory
from engine.model import Model, ModelBuilder
from engine.model.notes import Notes

#: A table is stored once if its copies would hold this many entries.
_WORTH_SHARING = 20_000


@dataclass(frozen=True)
class Scopes:
    """The variables of all factors, one factor after another, each known to be in range."""

    label_counts: Array
    orders: Ints
    variables: Ints

    @classmethod
    def of(cls, label_counts: Array, scopes: Sequence[Sequence[int] | Ints]) -> Self:
        orders = np.array([len(scope) for scope in scopes], np.int64)
        return cls(label_counts, orders, np.concatenate([orders[:0], *scopes]))

    @cached_property
    def start(self) -> Ints:
        return starts(self.orders)

    @cached_property
    def sizes(self) -> Floats:
        """How many labellings each factor has; not exact past 2^53."""
        counts = np.append(self.label_counts[self.variables].astype(float), 1)
        with np.errstate(over="ignore"):
            return np.where(self.orders > 0, np.multiply.reduceat(counts, self.start)[:-1], 1)

    def by_order(self, factors: Ints | None = None) -> Iterator[tuple[Ints, Ints]]:
        """Groups of factors of one order: their numbers, and their scopes as rows."""
        factors = np.arange(len(self.orders)) if factors is None else factors
        for rows in equal_rows(self.orders[factors, None]):
            members = factors[rows]
            yield members, rows_at(self.variables, self.start[members], self.orders[members[0]])

    def by_shape(self, factors: Ints | None = None) -> Iterator[tuple[Ints, Ints, tuple[int, ...]]]:
        """As `by_order`, for factors with the same label counts, which come third."""
        for members, nodes in self.by_order(factors):
            shapes = self.label_counts[nodes]
            for rows in equal_rows(shapes):
                yield members[rows], nodes[rows], tuple(shapes[rows[0]].tolist())

    def first_repeating(self) -> int | None:
        """The first factor that names a variable twice."""
        found = [
            int(members[twice][0])
            for members, nodes in self.by_order()
            if (twice := (np.diff(np.sort(nodes)) == 0).any(axis=1)).any()
        ]
        return min(found, default=None)

    def grid(self) -> tuple[int, int] | None:
        """(height, width) if the variables are an image, row by row.

        That is, factors join nearly all neighbouring pixels, and none reaches further than two
        pixels. The image may wrap around.
        """
        count = len(self.label_counts)
        links = float((self.orders * (self.orders - 1.0)).sum() / 2)
        if not 0 < links <= min(40 * count, count * count / 3):
            return None
        pairs = [
            nodes[:, np.transpose(np.triu_indices(nodes.shape[1], 1))].reshape(-1, 2)
            for _, nodes in self.by_order()
        ]
        low, high = np.sort(np.concatenate(pairs)).T
        steps = np.bincount(high - low)
        for width in map(int, np.flatnonzero(steps >= count / 2)):
            height = count // width
            if min(height, width) < 3 or count % width:
                continue
            down, right = high // width - low // width, np.abs(high % width - low % width)
            near = ((down <= 2) | (down == height - 1)) & ((right <= 2) | (right == width - 1))
            joined = np.zeros((2, count), bool)
            joined[down[down + right == 1], low[down + right == 1]] = True
            if near.all() and joined.sum() >= 0.9 * (2 * count - height - width):
                return height, width
        return None


def table_key(model: Model, factor: int) -> tuple:
    """Factors with the same key have the same table."""
    graph, scope = model.graph, model.scope(factor)
    places = scope if model.kinds[factor] == COMPUTED else model.label_counts[scope]
    return graph.function[factor], graph.weight[factor], places.tobytes()


def bounded_costs(costs: Floats) -> Floats:
    """Apply `limits.LARGEST_COST` and `limits.SMALLEST_COST`, in place."""
    if costs.size and not costs.min() > -limits.LARGEST_COST:
        raise InputError(f"it holds the cost {costs.min()}. A cost is a number, or +inf.")
    if costs.size and costs.max() >= limits.LARGEST_COST:
        costs[costs >= limits.LARGEST_COST] = np.inf
    costs[(costs > -limits.SMALLEST_COST) & (costs < limits.SMALLEST_COST)] = 0
    return costs


class Collector:
    """A builder that recognises a grid, gathers notes, and holds all tables to the limits."""

    def __init__(self, scopes: Scopes, file_bytes: int, may_be_grid: bool = True) -> None:
        self._labels, self._entries, self._file_bytes = scopes.label_counts.sum(), 0, file_bytes
        limits.ALL_LABELS.check(self._labels)
        limits.ORDER.check(scopes.orders.max(initial=0))
        limits.check_implied(self._labels, file_bytes)
        grid = scopes.grid() if may_be_grid else None
        self.builder = ModelBuilder(scopes.label_counts, grid=grid)
        self.label_counts, self.notes, self.table_order = scopes.label_counts, Notes(), "standard"

    def note(self, **notes: Any) -> None:
        self.notes = dataclasses.replace(self.notes, **notes)

    def warn(self, *warnings: str) -> None:
        self.note(warnings=(*self.notes.warnings, *warnings))

    def reserve(self, entries: int, axes: int = 1) -> None:
        """To be called before making tables that the file does not spell out."""
        self._entries += entries
        limits.TABLE_ORDER.check(axes)
        limits.TABLE_ENTRIES.check(self._entries)
        limits.check_implied(self._labels + self._entries, self._file_bytes)
        require_memory(32 * entries, "a table", "Close other programs.")

    def add_tables(self, nodes: Ints, tables: Floats, which: Ints | None = None) -> None:
        """Give each row of `nodes` the table `which` says, or else its own. Keeps `tables`."""
        tables = frozen(bounded_costs(np.ascontiguousarray(tables)))
        size = tables[0].size
        if which is None:
            if nodes.shape[1] < 2 or tables.size < _WORTH_SHARING:
                self.builder.add_table(nodes, tables)
                return
            which = _first_equal(tables.reshape(len(tables), -1))
        shared = (np.bincount(which)[which] - 1) * size >= _WORTH_SHARING
        users = np.flatnonzero(shared)
        for rows in (users[group] for group in equal_rows(which[users, None])):
            self.builder.add_table(nodes[rows], tables[which[rows[0]]].copy())
        if len(own := which[~shared]):
            self.reserve(max(len(own) - len(tables), 0) * size)
            self.builder.add_table(nodes[~shared], frozen(tables[own]))

    def add_pattern(
        self,
        nodes: Ints,
        shape: tuple[int, ...],
        entries: Ints,
        costs: Floats,
        default: float,
        weights: float | Floats = 1.0,
    ) -> None:
        bounded = bounded_costs(np.append(costs, default))
        costs, default = bounded[:-1], bounded[-1]
        if not shape:
            cost = costs[-1] if len(costs) else default
            self.builder.add_constant((cost * np.broadcast_to(weights, len(nodes))).sum())
            return
        self.builder.add_pattern(nodes, entries, costs, default, weights)


def _first_equal(rows: Floats) -> Ints:
    """For each row, the first that equals it; or itself, if its hash misleads."""
    bits = rows.view(np.uint64)
    factors = np.random.default_rng(0).integers(2**63, size=rows.shape[1], dtype=np.uint64) | 1
    hashes = np.einsum("ij,j->i", bits ^ (bits >> 32), factors)
    _, first, group = np.unique(hashes, return_index=True, return_inverse=True)
    return np.where((rows == rows[first[group]]).all(axis=1), first[group], np.arange(len(rows)))
