"""The arithmetic of the exact methods, written out for someone who watches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Array, Floats, Ints
from engine.kernels.exact.buckets import Buckets
from engine.kernels.exact.parts import Part
from engine.model import Model
from engine.solvers.dual.workings.costs import (
    MOST_SHOWN,
    TOO_LARGE,
    Costs,
    least_for,
    other_axes,
    outer_sum,
)

#: A bucket whose tables span more entries is not written out.
_MOST_ENTRIES = 20_000


class Turn(NamedTuple):
    """One factor or node of dynamic programming, which a job yields to fine steps."""

    line: str
    says: str
    nodes: Sequence[int] | Ints
    working: Working | None
    factors: Sequence[int] = ()
    #: The labels that it has given its nodes, if any.
    labels: Ints | None = None


def standing(energy: float, bound: float) -> Row:
    gap = energy - bound if bound < energy else 0.0
    terms = Table("E", energy), "−", Table("D", bound), "=", Table("gap", gap)
    return Row("The best labelling so far, and the bound", *terms)


def sent_up(model: Model, slot: int, before: Floats, costs: Floats) -> Working:
    """`before` is what the slot's node held, and `costs` what all nodes hold now."""
    factor, place, read = *_place_of(model, slot), Costs(model, np.zeros(0))
    node = int(model.graph.scope[slot])
    old, now = _held(node, before, "before"), read.of_node(costs, node)
    if not read.fits(factor):
        return Working(Row(TOO_LARGE, old, "→", _held(node, now)))
    terms, total = _with_subtrees(read, factor, place, costs)
    least, picked = least_for(total, place), cheapest(total, other_axes(total, place))
    table = Table("sum", total, axes=read.axes(factor), picked=picked, factors=[factor])
    best = Table("least", least, axes=[f"x_{{{node}}}"])
    return Working(
        Row(f"The costs of {read.name(factor)} and of all below it", *terms, "=", table),
        Row(
            f"For each of its labels, node {node} adds the least of those",
            *(old, "+", best, "=", _held(node, before + least, kernel=now)),
        ),
    )


def labelled_down(model: Model, slot: int, costs: Floats, labels: Ints) -> Working:
    factor, place, read = *_place_of(model, slot), Costs(model, np.zeros(0))
    scope, node = model.scope(factor), int(model.graph.scope[slot])
    below = np.delete(scope, place)
    chosen = Table("x_j", labels[below], heads=[[f"node {j}" for j in below]], nodes=below)
    if not read.fits(factor):
        return Working(Row(TOO_LARGE, chosen))
    total = _with_subtrees(read, factor, place, costs)[1]
    left = total.take(labels[node], place)
    axes = [f"x_{{{other}}}" for other in below]
    table = Table("θ_c + m_j", left, axes=axes, picked=cheapest(left), factors=[factor])
    least = Table("least", left.min(), kernel=total[tuple(labels[scope])])
    return Working(Row(f"Node {node} has label {labels[node]}", table, "→", least, "at", chosen))


class Bucket:
    """One turn of an elimination."""

    def __init__(self, part: Part, buckets: Buckets, turn: int) -> None:
        self._part, self._buckets, self._turn = part, buckets, turn
        self.node, self._others = int(buckets.node[turn]), self._axes(turn)
        self._shape = buckets.choices[self._others].tolist()

    def eliminated(self, values: Floats) -> Working:
        """Just after the kernel has made its message, while the tables that it read still stand."""
        buckets, turn, node = self._buckets, self._turn, self.node
        made = self._values(turn, values)
        if made.size * buckets.choices[turn] > _MOST_ENTRIES:
            return Working(Row(TOO_LARGE, Table("entries", made.size, nodes=[node])))
        unary = self._part.unary[slice(*self._part.start[node : node + 2])]
        every, total = [*self._others, turn], np.zeros(made.shape)[..., None] + unary
        terms: list[Table | str] = [self._table("θ_i", unary, [turn])]
        tables = buckets.tables[slice(*buckets.bucket_start[turn : turn + 2])].tolist()
        for index, table in enumerate(tables):
            axes, own = self._axes(table), self._values(table, values)
            total += np.expand_dims(own, [at for at, axis in enumerate(every) if axis not in axes])
            if index < MOST_SHOWN and table < len(buckets.node):
                terms += ["+", self._table("m", own, axes, f"from {buckets.node[table]}")]
            elif index < MOST_SHOWN:
                name = "–".join(map(str, sorted(buckets.node[axes].tolist())))
                terms += ["+", self._table("θ_c", own, axes, name)]
        terms += [f"+ {len(tables) - MOST_SHOWN} more"] * (len(tables) > MOST_SHOWN)
        summed = self._table("sum", total, every, picked=cheapest(total, total.ndim - 1))
        result = self._table("m", total.min(axis=-1), self._others, kernel=made)
        return Working(
            Row(f"Add up all tables that hold node {node}", *terms, "=", summed),
            Row(f"Keep the least over x_{{{node}}}, and remember where it was", result),
        )

    def chosen(self, best: Array, choices: Ints) -> Working:
        buckets, turn = self._buckets, self._turn
        labels, at = self._labels(turn), tuple(choices[self._others])
        own = Table("x_i", labels[choices[turn]], nodes=[self.node])
        says = f"The best label of node {self.node}, given those already chosen"
        if buckets.size[turn] > _MOST_ENTRIES or not self._others:
            return Working(Row(says, own))
        known = labels[best[slice(*buckets.best_start[turn : turn + 2])]].reshape(self._shape)
        picked = np.zeros(known.shape, bool)
        picked[at] = True
        table = self._table("best label", known, self._others, picked=picked)
        return Working(Row(says, table, "→", Table("x_i", known[at], kernel=own.values)))

    def label(self, choices: Ints) -> Ints:
        return self._labels(self._turn)[choices[self._turn : self._turn + 1]]

    def _axes(self, table: int) -> list[int]:
        axes: list[int] = self._buckets.axes[
            slice(*self._buckets.axis_start[table : table + 2])
        ].tolist()
        return axes

    def _labels(self, turn: int) -> Ints:
        node = self._buckets.node[turn]
        return self._part.label[slice(*self._part.start[node : node + 2])]

    def _values(self, table: int, values: Floats) -> Floats:
        at, shape = self._buckets.place[table], self._buckets.choices[self._axes(table)]
        return values[at : at + self._buckets.size[table]].reshape(shape)

    def _table(
        self,
        symbol: str,
        values: Array,
        turns: list[int],
        tag: str = "",
        picked: Array | None = None,
        kernel: Array | None = None,
    ) -> Table:
        nodes = self._buckets.node[turns]
        axes = [f"x_{{{node}}}" for node in nodes]
        heads = [list(map(str, self._labels(turn))) for turn in turns]
        return Table(
            symbol, values, tag, axes=axes, heads=heads, picked=picked, nodes=nodes, kernel=kernel
        )


def pruned(node: int, slack: Floats, allowed: float, kept: int, alive: Array) -> Row:
    """For one node, whose label in the best labelling is `kept`."""
    axes, stays = [f"x_{{{node}}}"], (slack <= allowed) | (np.arange(len(slack)) == kept)
    return Row(
        f"How far above the bound each label of node {node} leads; its present one always stays",
        *(Table("excess", slack, axes=axes, picked=stays, nodes=[node]), "≤"),
        *(Table("room", allowed, "in the gap"), "1 if it stays"),
        Table("alive", stays.astype(int), axes=axes, kernel=alive.astype(int)),
    )


def _place_of(model: Model, slot: int) -> tuple[int, int]:
    factor = int(model.graph.slot_factor[slot])
    return factor, slot - int(model.graph.scope_start[factor])


def _held(node: int, values: Floats, tag: str = "", kernel: Floats | None = None) -> Table:
    return Table("m_i", values, tag, axes=[f"x_{{{node}}}"], nodes=[node], kernel=kernel)


def _with_subtrees(
    read: Costs, factor: int, place: int, costs: Floats
) -> tuple[list[Table | str], Floats]:
    given, axes = read.given(factor), read.axes(factor)
    terms: list[Table | str] = [Table("θ_c", given, axes=axes, factors=[factor])]
    rows = []
    for at, node in enumerate(read.model.scope(factor).tolist()):
        rows.append(read.of_node(costs, node) if at != place else np.zeros(given.shape[at]))
        if at != place:
            tag, upright = f"node {node}", at == 0
            terms += [
                "+",
                Table("m_j", rows[-1], tag, axes=[axes[at]], upright=upright, nodes=[node]),
            ]
    return terms, given + outer_sum(rows)
