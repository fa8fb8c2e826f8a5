"""The arithmetic of drawing one node's label."""

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Array, Floats
from engine.kernels.factors import add_conditional
from engine.kernels.gibbs import Sweep
from engine.model import Model
from engine.solvers.dual.workings.costs import stacked


class Draw:
    """Make it before the kernel runs."""

    def __init__(self, model: Model, sweep: Sweep, node: int) -> None:
        graph, self._sweep, self._node = model.graph, sweep, node
        self._axis, self._own = f"x_{{{node}}}", int(sweep.labels[node])
        self._unary = graph.unary[slice(*graph.label_start[node : node + 2])]
        names, parts = ["θ_i"], [self._unary]
        for slot in graph.node_slots[slice(*graph.node_start[node : node + 2])].tolist():
            parts.append(np.zeros(len(self._unary)))
            add_conditional(graph, slot, sweep.labels, parts[-1])
            others = [j for j in model.scope(graph.slot_factor[slot]).tolist() if j != node]
            given = ", ".join(f"x_{{{j}}} = {sweep.labels[j]}" for j in others[:2])
            names.append(f"θ_c at {given}" + ", …" * (len(others) > 2))
        self._place = slice(*graph.label_start[node : node + 2])
        self._mean = sweep.marginals[self._place].copy()
        self._costs = np.sum(parts, axis=0)
        self._names, self._parts = stacked(names, parts)

    def costs(self) -> Working:
        parts = Table("θ_i and θ_c", self._parts, axes=["", self._axis], heads=[self._names])
        total = self._vector("e", self._costs, picked=cheapest(self._costs))
        return Working(Row(f"What each label of node {self._node} costs", parts, "add up", total))

    def chances(self, kernel: Floats | None = None) -> Working:
        costs, temperature = self._costs, self._sweep.temperature
        if costs.min() == np.inf:
            says, weights = "The neighbours forbid all labels, so any will do", self._unary < np.inf
        elif temperature == 0:
            best = self._own if costs[self._own] == costs.min() else costs.argmin()
            says, weights = "At T = 0 the cheapest wins", np.arange(len(costs)) == best
        else:
            with np.errstate(over="ignore"):
                says, weights = "Cheap is likely", np.exp((costs.min() - costs) / temperature)
        chances = self._vector("p", weights / weights.sum(), kernel=kernel)
        terms = Table("T", temperature), "exp((min e − e) / T)", self._vector("w", 1.0 * weights)
        return Working(*self.costs().rows, Row(says, *terms, "÷ their sum", chances))

    def drawn(self, kernel: Floats) -> Working:
        """After the kernel, which has left these chances."""
        earlier, dice = self.chances(kernel), self._sweep.dice[self._node]
        sums = np.cumsum(next(table.values for table in earlier if table.key == "p"))
        label = min(int(np.searchsorted(sums, dice, "right")), len(sums) - 1)
        row = Row(
            "The first label whose running sum passes the random number",
            self._vector("Σ p", sums, picked=np.arange(len(sums)) == label),
            ">",
            Table("u", dice),
            "→",
            Table("x_i", label, nodes=[self._node], kernel=self._sweep.labels[self._node]),
        )
        return Working(*earlier.rows, row)

    def averaged(self, kernel: Floats) -> Working:
        """`drawn`, and what it does to the marginals."""
        share, now = self._sweep.share, self._sweep.marginals[self._place]
        row = Row(
            "The mean takes in this sweep's chances",
            Table("μ_i", self._mean, "before", axes=[self._axis], nodes=[self._node]),
            f"moves by {share:.3g} of the way to p",
            self._vector("μ_i", (1 - share) * self._mean + share * kernel, kernel=now),
        )
        return Working(*self.drawn(kernel).rows, row)

    def _vector(
        self,
        symbol: str,
        values: Array,
        picked: Array | None = None,
        kernel: Floats | None = None,
    ) -> Table:
        axes, nodes = [self._axis], [self._node]
        return Table(symbol, values, axes=axes, nodes=nodes, picked=picked, kernel=kernel)
