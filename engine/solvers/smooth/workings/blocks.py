"""A star update, and a diffusion update, worked out from δ as it was before them."""

from functools import cached_property

import numpy as np

from engine.algorithm.working import Move, Row, Table, Working, less
from engine.arrays import Floats
from engine.solvers.smooth.workings.lens import Lens, marginals, soft_weights


def message(lens: Lens, slot: int, delta: Floats, tau: float) -> Working:
    """How a clique's soft minimum for each label of the node comes about."""
    factor, found = int(lens.graph.slot_factor[slot]), lens.clique(slot, delta)
    others = [int(node) for node in lens.model.scope(factor) if node != lens.node]

    def column(symbol: str, values: Floats) -> Table:
        return Table(symbol, values, axes=("s",), upright=True, nodes=[lens.node], factors=[factor])

    result = column("m_c", lens.message(slot, delta, tau))
    if found is None:
        return Working(Row(f"Clique {factor} has too many costs to write out", result))
    (table, taken), axes = found, ("s", "t")
    left, sums = table - taken, soft_weights(table - taken, tau).sum(axis=1)
    whom = f"node{'s' * (len(others) > 1)} {', '.join(map(str, others))}"
    return Working(
        Row(
            f"Clique {factor}: a row for each label of node {lens.node}, less what went to {whom}",
            Table("θ_c", table, axes=axes, factors=[factor]),
            "−",
            Table("δ_{cj}", taken, "summed" * (len(others) > 1), axes=("t",), nodes=others),
            "=",
            Table("f", left, axes=axes, picked=marginals(left, tau), factors=[factor]),
        ),
        Row(
            "The soft minimum of each row lies a little below its minimum",
            column("min f", left.min(axis=1)),
            "− ln",
            column("Σ e^{−τ(f − min f)}", sums),
            "/",
            Table("τ", tau),
            "=",
            result,
        ),
    )


class Star:
    """Make it before the kernel changes δ at this node. Later changes there do not disturb it."""

    def __init__(self, lens: Lens, delta: Floats, tau: float) -> None:
        self._lens, self._tau = lens, tau
        self._before, self._messages = delta[lens.places], lens.messages(delta, tau)
        self._share = (lens.unary + self._messages.sum(axis=0)) / (len(lens.slots) + 1)

    @cached_property
    def pool(self) -> Row:
        lens = self._lens
        return Row(
            f"Node {lens.node} pools its own costs with all its cliques', in equal shares",
            "(",
            lens.table("θ_i", lens.unary),
            "+ Σ_c",
            lens.table("m_c", self._messages),
            ") /",
            Table("N_i + 1", len(lens.slots) + 1),
            "=",
            lens.table("a", self._share),
        )

    def update(self, delta: Floats, whole_sweep: bool = False) -> Working:
        """Given δ after the kernel."""
        lens, allowed = self._lens, self._lens.unary < np.inf
        after = np.where(allowed, less(self._messages, self._share), 0)
        handed = Row(
            "Each clique keeps the share a, and hands the node the rest",
            lens.table("m_c", self._messages),
            "−",
            lens.table("a", self._share),
            "=",
            lens.result("δ_{ci}", after, delta),
            "in place of",
            lens.table("δ_{ci}", self._before, "before"),
        )
        if whole_sweep:
            return Working(self.pool, handed)
        agreed = Row(
            "The node is left with a too, so all have the same marginals",
            lens.table("θ′_i", self._share, kernel=lens.costs(delta)),
            "→",
            lens.table("μ_i", marginals(self._share, self._tau)),
            "= μ_{ci}",
        )
        moved = zip(lens.factors.tolist(), after - self._before, strict=True)
        return Working(handed, agreed, moves=[Move(c, lens.node, each) for c, each in moved])


class Diffusion:
    """The same for one slot."""

    def __init__(self, lens: Lens, slot: int, delta: Floats, tau: float) -> None:
        self._lens, self._tau, self._factor = lens, tau, int(lens.graph.slot_factor[slot])
        self._places = slice(*lens.graph.slot_start[slot : slot + 2])
        self._before, self._costs = delta[self._places].copy(), lens.costs(delta)
        self._message = lens.message(slot, delta, tau)

    def update(self, delta: Floats, whole_sweep: bool = False) -> Working:
        lens, table, held = self._lens, self._lens.table, less(self._message, self._before)
        half = np.where(lens.unary < np.inf, less(held, self._costs) / 2, 0)
        return Working(
            Row(
                f"Clique {self._factor} and node {lens.node} meet halfway",
                "(",
                table("m_c", self._message),
                "+",
                table("δ_{ci}", self._before, "before"),
                "−",
                table("θ′_i", self._costs, "before"),
                ") / 2 =",
                table("δ_{ci}", self._before + half, kernel=delta[self._places]),
            ),
            Row(
                "Their marginals disagreed, and are now the same",
                table("μ_{ci}", marginals(held, self._tau), "before"),
                "and",
                table("μ_i", marginals(self._costs, self._tau), "before"),
                "→",
                table("μ_i", marginals(self._costs + half, self._tau)),
            ),
            moves=[] if whole_sweep else [Move(self._factor, lens.node, half)],
        )
