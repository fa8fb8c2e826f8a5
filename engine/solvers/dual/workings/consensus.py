"""AD³'s lines, at one factor or node."""

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Floats
from engine.kernels.passing.ad3 import Mixtures
from engine.solvers.dual.workings.costs import MOST_SHOWN, TOO_LARGE, Costs, outer_sum, stacked


class Consensus:
    """Ask it just after a line has run. `marginals` are the nodes'."""

    def __init__(self, costs: Costs, mixtures: Mixtures, marginals: Floats, penalty: float) -> None:
        self._costs, self._graph = costs, costs.model.graph
        self._mixtures, self._marginals, self._penalty = mixtures, marginals, penalty

    def solved(self, factor: int) -> Working:
        """The mixture is best if no labelling has a lower slope than those that it uses."""
        costs, mixtures = self._costs, self._mixtures
        slots, nodes, axes = costs.slots_in(factor), costs.model.scope(factor), costs.axes(factor)
        wanted = [costs.of_node(self._marginals, node) for node in nodes]
        own = [self._wish(slot) for slot in slots]
        wishes = [
            Table(f"node {node}", pair, axes=["", axis], heads=[("μ_i", "μ_{ci}")], nodes=[node])
            for node, axis, *pair in zip(nodes, axes, wanted, own, strict=True)
        ]
        asked = Row("What each node wants, and what the mixture gives it", *wishes[:MOST_SHOWN])
        if not costs.fits(factor):
            return Working(Row(TOO_LARGE), asked)
        kept, size = costs.kept(factor), mixtures.sizes[factor]
        mixture = np.zeros(kept.shape)
        labels = mixtures.labels[slots.start : slots.stop, :size]
        np.add.at(mixture, tuple(labels), mixtures.weights[factor, :size])
        pull = self._penalty * outer_sum([a - b for a, b in zip(own, wanted, strict=True)])
        slope, used = kept + pull, mixture > 0
        paid = (slope[used] * mixture[used]).sum() if mixtures.settled[factor] else None
        row = Row(
            f"The mixture of {costs.name(factor)} uses only labellings of the least slope",
            costs.factor_table("θ′_c", factor),
            "+",
            Table("ρ Σ (μ_{ci} − μ_i)", pull, axes=axes),
            "=",
            Table("slope", slope, axes=axes, picked=cheapest(slope.round(9))),
            "→",
            Table("least", slope.min(), kernel=paid),
            Table("μ_c", mixture, axes=axes, picked=mixture.clip(0, 1), factors=[factor]),
        )
        return Working(row, asked)

    def averaged(self, node: int) -> Working:
        slots, axis = self._costs.slots_of(node), f"x_{{{node}}}"
        now = self._costs.of_node(self._marginals, node)
        if not len(slots):
            return Working(Row(f"Node {node} has no factor", Table("μ_i", now, axes=[axis])))
        factors = self._graph.slot_factor[slots]
        names, rows = stacked(list(map(self._costs.name, factors)), list(map(self._wish, slots)))
        return Working(
            Row(
                f"What the factors of node {node} want of it",
                Table("μ_{ci}", rows, axes=["", axis], heads=[names], factors=factors),
                f"add up, ÷ {len(slots)} =",
                Table("μ_i", rows.sum(axis=0) / len(slots), axes=[axis], nodes=[node], kernel=now),
            )
        )

    def priced(self, factor: int, before: list[Floats]) -> Working:
        costs, rows = self._costs, []
        for slot, old in zip(costs.slots_in(factor), before, strict=True):
            node = int(self._graph.scope[slot])
            wanted, own = costs.of_node(self._marginals, node), self._wish(slot)
            axes, tag, new = [f"x_{{{node}}}"], f"node {node}", old + self._penalty * (wanted - own)
            terms = (
                Table("δ_{ci}", old, f"{tag} before", axes=axes, nodes=[node]),
                "+",
                Table("ρ", self._penalty),
                "× (",
                Table("μ_i", wanted, tag, axes=axes, nodes=[node]),
                "−",
                Table("μ_{ci}", own, tag, axes=axes, factors=[factor]),
                ") =",
                Table("δ_{ci}", new, tag, axes=axes, nodes=[node], kernel=costs.sent(slot)),
            )
            rows.append(Row(f"Between node {node} and {costs.name(factor)}", *terms))
        return Working(*rows[:MOST_SHOWN])

    def _wish(self, slot: int) -> Floats:
        """μ_{ci}."""
        factor, mixtures = self._graph.slot_factor[slot], self._mixtures
        size, count = mixtures.sizes[factor], len(self._costs.sent(slot))
        labels, weights = mixtures.labels[slot, :size], mixtures.weights[factor, :size]
        return np.bincount(labels, weights, count).astype(float)
