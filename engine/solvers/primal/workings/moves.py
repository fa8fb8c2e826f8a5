"""What a move offers one node, how that becomes a network, and what the move saves."""

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Bools, Floats, Ints
from engine.kernels.primal.fusion import Terms
from engine.kernels.primal.maxflow import Network
from engine.kernels.primal.moves import capped_value
from engine.model import Model
from engine.solvers.dual.workings.costs import Costs, stacked

#: A table lists at most so many of a node's arcs or terms.
MOST_LISTED = 12


class NodeOffer:
    """A node that may keep its label in `labels`, or take that in `offers`."""

    def __init__(self, model: Model, node: int, labels: Ints, offers: Ints, ceiling: float) -> None:
        self._model, self._node, self._ceiling = model, node, ceiling
        self._labels, self._offers, self._trial = labels, offers, labels.copy()
        self._costs = Costs(model, np.zeros(0))
        self._slots = self._costs.slots_of(node)
        self._factors: list[int] = model.graph.slot_factor[self._slots].tolist()
        self._own = self._costs.unary(node)[[labels[node], offers[node]]]

    def network(self, net: Network) -> Working:
        """Of a loaded expansion. Factors of higher order have nodes of their own, and no row."""
        node, orders = self._node, self._model.orders
        if self._labels[node] == self._offers[node]:
            return self._out_of_play()
        pairs = [factor for factor in self._factors if orders[factor] == 2]
        names, parts = self._alone(pairs)
        if extra := sum(self._overpricing(pair) for pair in pairs):
            names, parts = [*names, "overpriced"], [*parts, np.array([0, extra])]
        terms, (keep, take) = self._added_up(names, parts)
        arcs = np.arange(*net.first[node : node + 2].tolist())
        refund = net.residual[arcs[net.head[arcs] < len(self._labels)]].sum()
        result = Table("from s", keep - take + refund, nodes=[node], kernel=net.excess[node])
        rows = [
            Row(f"What node {node} pays if no other moves", *terms),
            Row(
                "Its arc from s, or to t if negative: the saving, plus what its other arcs charge",
                *(Table("keep", keep), "−", Table("take", take), "+", Table("arcs out", refund)),
                *("=", result),
            ),
        ]
        tied = [pair for pair in pairs if self._coupling(self._pair_costs(pair)) > 0]
        return Working(*rows, *(self._edge(pair, net) for pair in tied[:1]))

    def heights(self, net: Network, balance: Floats, label: int, loaded: bool) -> Working:
        """Of FastPD. While `loaded`, the label's balances are too high by the network's arcs."""
        node, pairs = self._node, self._factors
        if self._labels[node] == self._offers[node]:
            return self._out_of_play()
        offered = balance[label, pairs] - loaded * net.residual[net.forward[pairs]]
        signs = 1 - 2 * (self._slots % 2)
        rows = signs[:, None] * np.column_stack([balance[self._labels[node], pairs], offered])
        names = ["θ_i", *(f"y, {self._costs.name(pair)}" for pair in pairs)]
        terms, (keep, take) = self._added_up(names, [self._own, *rows], "h_i")
        result = Table("from s", keep - take, nodes=[node], kernel=net.excess[node])
        says = f"Node {node}'s heights" + (" as edited" if loaded else " with the flow added")
        return Working(Row(says, *terms, "keep − take =", result))

    def linear(self, terms: Terms) -> Working:
        """Of a fusion: f with this node alone at 1, less f at 0."""
        node, count = self._node, len(self._labels)
        if self._labels[node] == self._offers[node]:
            return self._out_of_play()
        listed, (keep, take) = self._added_up(*self._alone(self._factors))
        size, (first, second, weight, _) = int(terms.counts[1]), terms
        own = np.bincount(first, weight * (first == second), size)
        tied = np.bincount(second, weight * (first == node), size)[count:]
        reduced = own[node] + ((own[count:] + tied).clip(max=0) - own[count:].clip(max=0)).sum()
        result = Table("f − E", take - keep, nodes=[node], kernel=reduced)
        return Working(Row(f"With y = 1 at node {node} alone", *listed, "take − keep =", result))

    def terms(self, terms: Terms, decided: tuple[Bools, Bools] | None = None) -> Working:
        """The terms of the reduced function that hold this node, and what roof duality says."""
        node, count, (first, second, weight, counts) = self._node, len(self._labels), terms
        own = (first == node) | (second == node)
        sums = np.bincount((first + second - node)[own], weight[own], int(counts[1]))
        others = np.flatnonzero(sums)[:MOST_LISTED]
        names = ["alone" if j == node else f"× y_{{{j}}}" for j in others.tolist()]
        table = Table("f", sums[others], heads=[names]) if len(others) else "none"
        says = f"The terms with y_{{{node}}}"
        if counts[1] > count:
            says += f"; the variables from {count} on are extra"
        if decided is None:
            return Working(Row(says, table, "of", Table("terms", int(counts[0]), "in all")))
        take, keep = decided
        offered = self._labels != self._offers
        tally = [(offered & side).sum() for side in (take, keep, ~take & ~keep)]
        verdict = "surely 1" if take[node] else "surely 0" if keep[node] else "left open"
        return Working(
            Row(says, table, f"y_{{{node}}} is {verdict}"),
            Row("All that have an offer", Table("y", tally, heads=[["1", "0", "open"]])),
        )

    def _out_of_play(self) -> Working:
        own = Table("x_i", self._labels[self._node], nodes=[self._node])
        return Working(Row(f"Node {self._node} is offered nothing new. Click another.", own))

    def _value(self, factor: int, *moving: int) -> float:
        nodes = list(moving)
        self._trial[nodes] = self._offers[nodes]
        value = capped_value(self._model.graph, factor, self._trial, self._ceiling)
        self._trial[nodes] = self._labels[nodes]
        return value

    def _alone(self, factors: list[int]) -> tuple[list[str], list[Floats]]:
        parts = [np.array([self._value(f), self._value(f, self._node)]) for f in factors]
        return ["θ_i", *map(self._costs.name, factors)], [self._own, *parts]

    def _choices(self, node: int) -> list[str]:
        return [f"keep {self._labels[node]}", f"take {self._offers[node]}"]

    def _added_up(
        self, names: list[str], parts: list[Floats], symbol: str = "sum"
    ) -> tuple[tuple[Table | str, ...], Floats]:
        (names, table), choices = stacked(names, parts), self._choices(self._node)
        total = table.sum(axis=0)
        result = Table(symbol, total, heads=[choices], picked=cheapest(total), nodes=[self._node])
        return (Table("costs", table.T, heads=[choices, names]), "add up", result), total

    def _pair_costs(self, pair: int) -> Floats:
        p, q = self._model.scope(pair).tolist()
        moves = (((), (q,)), ((p,), (p, q)))
        return np.array([[self._value(pair, *moving) for moving in row] for row in moves])

    @staticmethod
    def _coupling(costs: Floats) -> float:
        return float(costs[0, 1] + costs[1, 0] - costs[0, 0] - costs[1, 1])

    def _overpricing(self, pair: int) -> float:
        """The dearer of a pair's lone moves pays what no cut can express."""
        costs = self._pair_costs(pair)
        first = costs[1, 0] - costs[0, 0] > costs[0, 1] - costs[0, 0]
        pays = self._model.scope(pair)[0 if first else 1] == self._node
        return max(-self._coupling(costs), 0.0) * bool(pays)

    def _edge(self, pair: int, net: Network) -> Row:
        costs, (p, q) = self._pair_costs(pair), self._model.scope(pair).tolist()
        orders = self._model.orders[:pair]
        arc = net.forward[np.where(orders > 2, 2 * orders, 1).sum()]
        both = net.residual[[arc, net.sister[arc]]]
        axes, heads = [f"x_{{{p}}}", f"x_{{{q}}}"], [self._choices(p), self._choices(q)]
        return Row(
            f"The two arcs of {self._costs.name(pair)} share what it costs to part ways",
            Table("θ_c", costs, axes=axes, heads=heads, picked=np.eye(2) == 0, factors=[pair]),
            "marked − unmarked =",
            Table("parting", self._coupling(costs), kernel=both.sum()),
            "=",
            Table("arcs", both, heads=[[f"{p}→{q}", f"{q}→{p}"]], factors=[pair]),
        )


def savings(model: Model, before: Ints, after: Ints, ceiling: float, saved: float) -> Working:
    """What the nodes that moved, and their factors, cost before and after."""
    graph, count, moved = model.graph, model.variable_count, before != after
    touched = np.unique(graph.slot_factor[moved[graph.scope]])
    sums = np.array(
        [
            [terms[:count][moved].sum(), np.minimum(terms[count:][touched], ceiling).sum()]
            for terms in (model.terms(before)[1:], model.terms(after)[1:])
        ]
    )
    totals, nodes = sums.sum(axis=1), np.flatnonzero(moved)
    heads = [["before", "after"], ["their own", "their factors"]]
    return Working(
        Row(
            f"The costs of the {len(nodes):,} variables that change",
            *(Table("θ", sums, heads=heads, nodes=nodes), "add up"),
            *(Table("sum", totals, heads=heads[:1], upright=True), "before − after ="),
            Table("saved", totals[0] - totals[1], kernel=saved),
        )
    )
