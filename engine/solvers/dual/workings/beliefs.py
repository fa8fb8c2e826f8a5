"""The messages of one factor in belief propagation, and the belief of one node."""

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest, less
from engine.arrays import Floats
from engine.solvers.dual.workings.costs import (
    MOST_SHOWN,
    TOO_LARGE,
    Costs,
    least_for,
    other_axes,
    outer_sum,
    stacked,
)


def messages_of(
    costs: Costs, factor: int, beliefs: Floats, before: list[Floats], rates: tuple[float, float]
) -> Working:
    """`before` is the factor's δ before the kernel ran. δ is ρ times the message."""
    (weight, kept), nodes = rates, costs.model.scope(factor).tolist()
    axes, slots = costs.axes(factor), costs.slots_in(factor)
    old, new = [row / weight for row in before], [costs.sent(slot) / weight for slot in slots]

    def vector(symbol: str, place: int, values: Floats, tag: str, kernel: bool = False) -> Table:
        where, checked = [nodes[place]], new[place] if kernel else None
        axis, upright = [axes[place]], place == 0
        return Table(symbol, values, tag, axes=axis, upright=upright, nodes=where, kernel=checked)

    if not costs.fits(factor):
        sent = (
            vector("m_{ci}", place, row, f"node {nodes[place]}") for place, row in enumerate(new)
        )
        return Working(Row(TOO_LARGE, *sent))
    own = [costs.of_node(beliefs, node) for node in nodes]
    heard, table, rows = [b - m for b, m in zip(own, old, strict=True)], costs.given(factor), []
    for place, node in enumerate(nodes[:MOST_SHOWN]):
        symbol = "θ_c" if weight == 1 else "θ_c/ρ"
        terms: list[Table | str] = [Table(symbol, table / weight, axes=axes, factors=[factor])]
        for other in other_axes(table, place):
            terms += ["+", vector("b_j − m_{cj}", other, heard[other], f"node {nodes[other]}")]
        silent = np.where(own[place] < np.inf, 0.0, np.inf)
        total = table / weight + outer_sum([*heard[:place], silent, *heard[place + 1 :]])
        fresh = less(least_for(total, place), total.min())
        terms += [
            "=",
            Table("sum", total, axes=axes, picked=cheapest(total, other_axes(total, place))),
        ]
        terms += ["each least, less the lowest", vector("new", place, fresh, f"node {node}")]
        if kept:
            terms += [f"× {1 - kept:g} + {kept:g} ×", vector("m_{ci}", place, old[place], "before")]
        mixed = np.where(fresh < np.inf, kept * old[place] + (1 - kept) * fresh, old[place])
        result = vector("m_{ci}", place, mixed, f"node {node}", kernel=True)
        rows.append(Row(f"From {costs.name(factor)} to node {node}", *terms, "=", result))
    return Working(*rows)


def belief_of(costs: Costs, node: int, weight: float) -> Working:
    slots, axis = costs.slots_of(node), f"x_{{{node}}}"
    factors, message = costs.model.graph.slot_factor[slots], "m" if weight == 1 else "ρ m"
    names = ["θ_i", *(f"{message}, {costs.name(factor)}" for factor in factors)]
    names, parts = stacked(names, [costs.unary(node), *map(costs.sent, slots)])
    total = parts.sum(axis=0)
    return Working(
        Row(
            f"Node {node} adds its messages to its own costs",
            Table("θ_i and m_{ci}", parts, axes=["", axis], heads=[names], factors=factors),
            "add up",
            Table("b_i", total, axes=[axis], picked=cheapest(total), nodes=[node]),
        )
    )
