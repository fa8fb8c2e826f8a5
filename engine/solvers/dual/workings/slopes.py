"""What moves one factor's δ in the subgradient and bundle methods."""

from collections.abc import Sequence

import numpy as np

from engine.algorithm.attention import Focus
from engine.algorithm.working import Row, Table, cheapest
from engine.arrays import Floats, Ints
from engine.model import Model
from engine.solvers.dual.workings.costs import MOST_SHOWN, Costs
from engine.solvers.dual.workings.endings import least_of_node


def disputed(model: Model, focus: Focus, rising: Ints) -> int | None:
    """The factor to work out. Unless one was clicked, it is the first at which δ has a slope."""
    if focus != Focus() or not len(rising):
        return focus.factor_in(model)
    slot = np.searchsorted(model.graph.slot_start, rising[0], "right") - 1
    return int(model.graph.slot_factor[slot])


def choices_rows(costs: Costs, factor: int | None, bound: Table) -> list[Row]:
    whole = Row("All such least costs add up to", bound)
    if factor is None:
        return [whole]
    nodes = costs.model.scope(factor).tolist()[:MOST_SHOWN]
    tables = [least_of_node("θ′_i", node, costs.node(node)) for node in nodes]
    if costs.fits(factor):
        tables.append(costs.factor_table("θ′_c", factor, cheapest(costs.kept(factor))))
    return [Row(f"The nodes and {costs.name(factor)} each choose for themselves", *tables), whole]


def move_rows(
    before: Costs,
    after: Costs,
    factor: int | None,
    step: float,
    direction: Floats,
    symbols: Sequence[str],
) -> list[Row]:
    """δ + α × direction at each node of a factor. `symbols` name the direction and the result."""
    if factor is None:
        return [Row("There is no factor, and so nothing to move", Table("α", step))]
    rows, slopes = [], Costs(before.model, direction)
    for slot in before.slots_in(factor)[:MOST_SHOWN]:
        node, old, slope = int(before.model.graph.scope[slot]), before.sent(slot), slopes.sent(slot)
        axes, tag, new = [f"x_{{{node}}}"], f"node {node}", after.sent(slot)
        terms = (
            Table("δ_{ci}", old, f"{tag} before", axes=axes, nodes=[node]),
            "+",
            Table("α", step),
            "×",
            Table(symbols[0], slope, tag, axes=axes, nodes=[node]),
            "=",
            Table(symbols[1], old + step * slope, tag, axes=axes, nodes=[node], kernel=new),
        )
        rows.append(Row(f"Between node {node} and {before.name(factor)}", *terms))
    return rows
