"""The two lines that end most iterations: the bound as a sum, and one node's choice of a label."""

from collections.abc import Sequence

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Floats, Ints
from engine.solvers.dual.workings.costs import TOO_LARGE, Costs, least_for, outer_sum, stacked

_MOST_PARTS = 8


def least_of_node(symbol: str, node: int, costs: Floats) -> Table:
    axes, picked = [f"x_{{{node}}}"], cheapest(costs)
    return Table(symbol, costs, f"node {node}", axes=axes, picked=picked, nodes=[node])


def bound_rows(
    costs: Costs, minima: Floats, bound: float, node: Table, factor: int | None = None
) -> Working:
    """The sum, with one node and one factor as examples of its parts."""
    examples = [node]
    if factor is not None and costs.fits(factor):
        examples.append(costs.factor_table("θ′_c", factor, cheapest(costs.kept(factor))))
    return Working(sum_row(costs, minima, bound, node.symbol), Row("For example", *examples))


def sum_row(costs: Costs, minima: Floats, bound: float, own: str) -> Row:
    """`minima` are those of the nodes and then, unless they are all 0, of the factors."""
    model, count = costs.model, costs.model.variable_count
    terms: list[Table | str] = []
    for symbol, axis, part in ((own, "node", minima[:count]), ("θ′_c", "c", minima[count:])):
        if len(part) > _MOST_PARTS:
            terms += [Table(f"Σ min {symbol}", part.sum(), f"all {len(part):,}"), "+"]
        elif len(part):
            names = [costs.name(c).split()[1] for c in range(len(part))] if axis == "c" else []
            terms += [Table(f"min {symbol}", part, axes=[axis], heads=[names]), "+"]
    if model.constant:
        terms += [Table("constant", model.constant), "+"]
    total = Table("D", model.constant + minima.sum(), kernel=bound)
    return Row("Add up the cheapest choices", *terms[:-1], "in all", total)


def choice_row(node: int, names: Sequence[str], parts: Sequence[Floats], label: int) -> Row:
    """A node takes the label for which its parts add up to the least."""
    names, rows = stacked(names, parts)
    total, axis = rows.sum(axis=0), f"x_{{{node}}}"
    least = Table("least", total.min(), kernel=total[label] if total.min() < np.inf else None)
    return Row(
        f"Node {node} chooses, given the labels of the nodes before it",
        Table("parts", rows, axes=["", axis], heads=[names]),
        "add up",
        Table("cost", total, axes=[axis], picked=cheapest(total), nodes=[node]),
        "→",
        least,
        "at",
        Table("x_i", label, nodes=[node]),
    )


def rounding_row(costs: Costs, node: int, own: Floats, labels: Ints) -> Row:
    """`own` is θ′ of the node."""
    graph, names, parts = costs.model.graph, ["θ′_i"], [own]
    for slot in costs.slots_of(node):
        factor = int(graph.slot_factor[slot])
        scope = costs.model.scope(factor)
        if not (earlier := scope[scope < node]).size:
            continue
        if not costs.fits(factor):
            return Row(TOO_LARGE, Table("x_i", labels[node], nodes=[node]))
        fixed = [np.zeros(count) for count in costs.model.label_counts[scope]]
        for row, other in zip(fixed, scope, strict=True):
            row[(np.arange(len(row)) != labels[other]) & (other < node)] = np.inf
        place = int(slot - graph.scope_start[factor])
        parts.append(least_for(costs.kept(factor) + outer_sum(fixed), place))
        names.append("θ′_c at " + ", ".join(f"x_{{{j}}} = {labels[j]}" for j in earlier))
    return choice_row(node, names, parts, int(labels[node]))
