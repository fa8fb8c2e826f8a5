"""One node of the relaxation: pricing its labels, and moving and projecting its weights."""

from typing import Any, NamedTuple

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Floats
from engine.kernels.primal.multilinear import EVERY_PLACE, Reading, slopes
from engine.model import Model
from engine.solvers.dual.workings.costs import MOST_SHOWN, Costs, stacked


class Prices(NamedTuple):
    """What a node's labels cost: a row for each of its first factors, and one that adds up."""

    values: Floats
    factors: list[Row]
    total: Row

    def then(self, *rows: Row) -> Working:
        """Several factors come last, where they do not push the rest out of sight."""
        if len(self.factors) > 1:
            return Working(self.total, *rows, *self.factors)
        return Working(*self.factors, self.total, *rows)


class NodeWeights:
    def __init__(self, model: Model, node: int) -> None:
        self.model, self.node, self._costs = model, node, Costs(model, np.zeros(0))
        self._axis = f"x_{{{node}}}"

    def own(self, values: Floats) -> Floats:
        """Its part of an array in label layout."""
        return self._costs.of_node(values, self.node)

    def vector(self, symbol: str, values: Floats, tag: str = "", **more: Any) -> Table:
        return Table(symbol, values, tag, axes=[self._axis], nodes=[self.node], **more)

    def priced(
        self, symbol: str, reading: Reading, points: Floats, place: int = EVERY_PLACE, **more: Any
    ) -> Prices:
        """The slope of the energy in its weights. `points` and `place` are as for `node_slope`."""
        costs, graph, node = self._costs, self.model.graph, self.node
        names, parts = (["θ_i"], [costs.unary(node)]) if place <= 0 else ([], [])
        rows: list[Row] = []
        whole = True
        for slot in costs.slots_of(node).tolist():
            factor = int(graph.slot_factor[slot])
            own = slot - int(graph.scope_start[factor])
            halved = reading.mirrored and bool(self.model.orders[factor] == 2)
            if not (place < 2 if halved else place in (EVERY_PLACE, own)):
                continue
            if not costs.fits(factor):
                whole = False
                continue
            swap = int(place not in (EVERY_PLACE, own))
            row, part = self._product(reading, points, factor, own, (halved, swap))
            names.append(costs.name(factor))
            parts.append(part)
            rows += [row] * (len(rows) < MOST_SHOWN)
        total = sum(parts, np.zeros(self.model.label_counts[node]))
        if not whole:
            known, total = total, self.own(slopes(graph, reading, place, points))
            names.append("large factors")
            parts.append(np.subtract(total, known, out=np.zeros_like(total), where=known < np.inf))
        result = self.vector(symbol, total, picked=cheapest(total), **more)
        if not parts:
            return Prices(total, [], Row(f"No factor has node {node} in this copy's place", result))
        names, table = stacked(names, parts)
        listed = Table("prices", table, axes=["", self._axis], heads=[names])
        says = f"What each label of node {node} costs"
        return Prices(total, rows, Row(says, listed, "add up", result))

    def projected(self, aim: Table, symbol: str, kernel: Floats) -> Row:
        """Onto the simplex, by sorting."""
        top = aim.values.max()
        falling = np.sort(aim.values[aim.values > -np.inf])[::-1] - top
        level = ((np.cumsum(falling) - 1) / np.arange(1, len(falling) + 1)).max()
        weights = (aim.values - top - level).clip(0)
        result = self.vector(symbol, weights, picked=weights > 0, kernel=kernel)
        says = "Project: take off the one amount that leaves weights adding up to 1"
        return Row(says, aim, "−", Table("amount", top + level), "then 0 if negative", result)

    def descended(self, point: Floats, length: Table, gradient: Floats, target: Floats) -> Working:
        """A projected gradient step. The arrays are those of all nodes."""
        weights, slope = self.own(point), self.own(gradient)
        aim = self.vector("aim", weights - length.values * slope)
        terms = self.vector("x_i", weights), "−", length, "×", self.vector("g_i", slope), "=", aim
        stepped = Row(f"Node {self.node} steps against its gradient", *terms)
        return Working(stepped, self.projected(aim, "s_i", self.own(target)))

    def moved(self, before: Floats, direction: Floats, step: float, point: Floats) -> Working:
        """`before` is its own weights; the other arrays are those of all nodes."""
        way = self.own(direction)
        terms = self.vector("x_i", before, "before"), "+", Table("α", step), "×"
        result = self.vector("x_i", before + step * way, kernel=self.own(point))
        says = f"Node {self.node} goes the same share of its way as all others"
        return Working(Row(says, *terms, self.vector("s_i − x_i", way), "=", result))

    def rounded(self, symbol: str, point: Floats, label: int) -> Working:
        says = f"Node {self.node} takes the label that is cheapest beside its rounded neighbours"
        weights, result = self.vector(symbol, self.own(point)), Table("label", label)
        return Working(Row(says, weights, "→", result))

    def _product(
        self, reading: Reading, points: Floats, factor: int, own: int, view: tuple[bool, int]
    ) -> tuple[Row, Floats]:
        """A factor's costs, weighted by the weights of its other nodes."""
        costs, (halved, swap), shift = self._costs, view, float(reading.shift[factor])
        given, scope = costs.given(factor), self.model.scope(factor).tolist()
        part = table = np.moveaxis(np.minimum(given, reading.ceiling) - shift, own, 0)
        others = [place for place in range(len(scope)) if place != own]
        axes, name = costs.axes(factor), costs.name(factor)
        ordered = [axes[place] for place in (own, *others)]
        terms: list[Table | str] = [Table("θ_c", table, name, axes=ordered, factors=[factor])]
        for place in others:
            copy, other = min(place ^ swap, len(points) - 1), scope[place]
            weights = costs.of_node(points[copy], other)
            part = np.tensordot(part, weights, (1, 0))
            symbol = f"x_j^{{{copy + 1}}}" if len(points) > 1 else "x_j"
            tag = f"node {other}"
            terms += ["×", Table(symbol, weights, tag, axes=[axes[place]], nodes=[other])]
        part = part / 2 if halved else part
        says = f"Weigh each row of {name} by the weights across it" + ", and take half" * halved
        says += f"; all its costs are lowered by {shift:.4g}" * bool(shift)
        says += f"; ∞ is read as {reading.ceiling:.4g}" * bool((given == np.inf).any())
        result = self.vector("price", part, name, upright=True)
        return Row(says, *terms, "× ½ =" if halved else "=", result), part
