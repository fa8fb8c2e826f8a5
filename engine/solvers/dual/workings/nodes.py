"""One node's update in a sweep: collecting, choosing a label, giving, or meeting half-way."""

from typing import Any

import numpy as np

from engine.algorithm.working import Row, Table, cheapest, less
from engine.arrays import Array, Floats
from engine.kernels.graph import Graph
from engine.kernels.passing.messages import Sweep
from engine.solvers.dual.workings.costs import (
    MOST_SHOWN,
    Costs,
    finite,
    least_for,
    other_axes,
    outer_sum,
    stacked,
)
from engine.solvers.dual.workings.endings import choice_row


class NodeUpdate:
    """Make it before the kernel runs, and ask for each stage's rows just after that stage.

    It reads δ through the sweep's links, since a pair may store only one of its two rows.
    """

    def __init__(self, costs: Costs, graph: Graph, sweep: Sweep, node: int) -> None:
        self._costs, self._graph, self._sweep, self._node = costs, graph, sweep, node
        own = slice(*graph.node_start[node : node + 2])
        self._links, self._slots = sweep.links[own], graph.node_slots[own]
        self._factors: list[int] = graph.slot_factor[self._slots].tolist()
        self._unary, self._axis = costs.unary(node), self._axis_of(node)
        self._before = self._sent()
        self._collected = self._before
        self._sources = np.flatnonzero(self._links["sides"] & sweep.collects).tolist()
        self._others = {index: self._others_of(index) for index in self._sources}

    def collected(self, first: int | None) -> list[Row]:
        """`first` is a factor to show before the others."""
        self._collected = self._sent()
        rows = [self._message_row(index) for index in self._shown(self._sources, first)]
        names = ["θ_i", *(f"δ, {self._name(index)}" for index in range(len(self._factors)))]
        names, parts = stacked(names, [self._unary, *self._collected])
        table = Table("θ_i and δ_{ci}", parts, axes=["", self._axis], heads=[names])
        total = self._vector("θ′_i", parts.sum(axis=0))
        return [
            *rows,
            Row(f"All that node {self._node} now holds", table, "add up", total),
            *self._moved(),
        ]

    def labelled(self) -> Row:
        """For pairs."""
        names, parts, labels = ["θ_i"], [self._unary], self._sweep.labels
        for index, link in enumerate(self._links):
            other = int(link["neighbour"])
            if index in self._others:
                table = self._costs.given(self._factors[index])
                parts.append(table.take(labels[other], 1 - self._place(index)))
                names.append(f"θ_c at x_{{{other}}} = {labels[other]}")
            else:
                parts.append(self._before[index])
                names.append(f"δ, {self._name(index)}")
        return choice_row(self._node, names, parts, int(labels[self._node]))

    def given(self) -> list[Row]:
        held, now = self._collected, self._sent()
        takers = np.flatnonzero(self._links["sides"] & self._sweep.gives).tolist()
        belief = sum(held, self._unary)
        table = self._vector("θ′_i", belief, "before", picked=cheapest(belief))
        if not takers:
            return [Row(f"Node {self._node} has no factor to give to, and keeps it all", table)]
        parts = max(len(takers), len(held) - len(takers)) + self._sweep.kept
        share = finite(less(belief, belief.min())) / parts
        terms: list[Table | str] = [table, "−", Table("min θ′_i", belief.min())]
        if self._sweep.kept:
            terms += ["then ÷", Table("1 + N_i", parts)]
        else:
            terms += ["then ×", Table("γ_i", 1 / parts, f"= 1/{parts}" * (parts > 1))]
        moved = self._vector("share", share)
        shown = takers[:MOST_SHOWN]
        common = self._stack_of(shown)
        old, new = (np.array([rows[index] for index in shown]) for rows in (held, now))
        kept = self._vector("θ′_i", belief - len(takers) * share, kernel=sum(now, self._unary))
        return [
            Row("A share of what each label costs above the cheapest", *terms, "=", moved),
            Row(
                "Giving it lowers δ, the cost that the node has taken",
                Table("δ_{ci}", old, "before", **common),
                "− share =",
                Table("δ_{ci}", old - share, kernel=new, **common),
            ),
            Row(f"Node {self._node} keeps the rest", kept),
        ]

    def averaged(self) -> list[Row]:
        belief, now, rows = sum(self._before, self._unary), self._sent(), []
        for index, factor in enumerate(self._factors):
            if not self._costs.fits(factor):
                belief = belief + now[index] - self._before[index]
                continue
            own = np.where(self._unary < np.inf, self._before[index], np.inf)
            kept = self._oriented(index, own)
            least = least_for(kept, kept.ndim - 1)
            moved = finite(less(least, belief)) / 2
            tag = self._name(index)
            terms = (
                self._factor("θ′_c", index, kept, picked=self._picked(kept)),
                self._over(kept),
                self._vector("min θ′_c", least, tag),
                "−",
                self._vector("θ′_i", belief, "before" if index == 0 else f"after {index}"),
                "then × ½ =",
                self._vector("moved", moved, tag, kernel=now[index] - self._before[index]),
            )
            rows.append(Row(f"Node {self._node} and {tag} meet half-way", *terms))
            belief = belief + moved
        total = self._vector("θ′_i", belief, kernel=sum(now, self._unary))
        return [*rows[:MOST_SHOWN], Row("With all that was moved", total)]

    def _moved(self) -> list[Row]:
        """How the new messages differ from the old, if there were any and they are still known."""
        links, shown = self._links, self._sources[:MOST_SHOWN]
        old, new = (np.array([rows[k] for k in shown]) for rows in (self._before, self._collected))
        if not old.any() or (
            (links["own"] == links["other"]).any() and self._costs.model.order == 2
        ):
            return []
        common = self._stack_of(shown)
        terms = Table("δ_{ci}", new, **common), "−", Table("δ_{ci}", old, "before", **common)
        return [Row("What has moved just now", *terms, "=", Table("moved", new - old, **common))]

    def _stack_of(self, shown: list[int]) -> dict[str, Any]:
        """The axes and places of a table with a row for each of these factors."""
        return {
            "axes": ["", self._axis],
            "heads": [[self._name(index) for index in shown]],
            "factors": [self._factors[index] for index in shown],
        }

    def _message_row(self, index: int) -> Row:
        rest, name = self._oriented(index, np.zeros(len(self._unary))), self._name(index)
        given = np.moveaxis(self._costs.given(self._factors[index]), self._place(index), -1)
        terms: list[Table | str] = [self._factor("θ_c", index, given)]
        for node, sent in self._others[index].items():
            axes, tag = [self._axis_of(node)], f"node {node}"
            sent = finite(sent)
            terms += ["−", Table("δ_{cj}", sent, tag, axes=axes, upright=True, nodes=[node])]
        message = finite(least_for(rest, rest.ndim - 1))
        return Row(
            f"Node {self._node} takes all that {name} can give",
            *terms,
            "=",
            self._factor("θ_c − δ_{cj}", index, rest, "", picked=self._picked(rest)),
            self._over(rest),
            self._vector("δ_{ci}", message, name, kernel=self._collected[index]),
        )

    def _oriented(self, index: int, own: Floats) -> Floats:
        """A factor's table less its δ, with this node's labels along the last axis."""
        table = np.moveaxis(self._costs.given(self._factors[index]), self._place(index), -1)
        return less(table, outer_sum([*self._others[index].values(), own]))

    def _others_of(self, index: int) -> dict[int, Floats]:
        """The δ of a factor's other nodes, with +inf at their forbidden labels."""
        slots, found = self._costs.slots_in(self._factors[index]), {}
        for slot in slots:
            if slot != self._slots[index]:
                node = int(self._graph.scope[slot])
                at = (
                    self._links["other"][index] if len(slots) == 2 else self._graph.slot_start[slot]
                )
                unary = self._costs.unary(node)
                sent = self._sweep.stored[int(at) : int(at) + len(unary)]
                found[node] = np.where(unary < np.inf, sent, np.inf)
        return found

    def _sent(self) -> list[Floats]:
        stored, count = self._sweep.stored, len(self._unary)
        return [stored[at : at + count].copy() for at in self._links["own"].tolist()]

    def _shown(self, indices: list[int], first: int | None) -> list[int]:
        fitting = [index for index in indices if self._costs.fits(self._factors[index])]
        return sorted(fitting, key=lambda index: self._factors[index] != first)[:MOST_SHOWN]

    def _axis_of(self, node: int) -> str:
        if self._costs.model.order > 2:
            return f"x_{{{node}}}"
        return "t" if node == self._node else "s"

    def _place(self, index: int) -> int:
        return int(self._slots[index] - self._graph.scope_start[self._factors[index]])

    def _name(self, index: int) -> str:
        return self._costs.name(self._factors[index])

    def _factor(
        self, symbol: str, index: int, values: Floats, tag: str | None = None, **more: Any
    ) -> Table:
        axes = [*map(self._axis_of, self._others[index]), self._axis]
        tag = self._name(index) if tag is None else tag
        return Table(symbol, values, tag, axes=axes, factors=[self._factors[index]], **more)

    def _vector(self, symbol: str, values: Floats, tag: str = "", **more: Any) -> Table:
        return Table(symbol, values, tag, axes=[self._axis], nodes=[self._node], **more)

    def _over(self, table: Floats) -> str:
        return "least of each column" if table.ndim == 2 else f"least for each {self._axis}"

    @staticmethod
    def _picked(table: Floats) -> Array:
        return cheapest(table, other_axes(table, table.ndim - 1))
