"""The arithmetic of a maximum flow. Tables of arcs have the rows of the field `ARCS`."""

import numpy as np

from engine.algorithm.offers import SINK, SOURCE
from engine.algorithm.working import Row, Table, Working, cheapest
from engine.arrays import Array, Floats
from engine.kernels.primal import maxflow
from engine.solvers.primal.workings.moves import MOST_LISTED


def node_name(node: int) -> str:
    return {SOURCE: "s", SINK: "t"}.get(node, str(node))


def filled(route: list[int], before: Floats, after: Floats) -> Working:
    """`before` and `after` are the room on the arcs of the path."""
    heads = [_names(np.column_stack([route[:-1], route[1:]]))]
    room, flow = Table("room", before, "before", heads=heads, picked=cheapest(before)), before.min()
    left = Table("room", before - flow, heads=heads, kernel=after)
    says = "The narrowest arc sets the flow; each arc gains as much room the other way"
    return Working(Row(says, room, "− the least,", Table("flow", flow), "=", left))


def unsent(net: maxflow.Network, arcs: Floats) -> Working:
    left, arcs = net.excess.clip(0).sum(), arcs[arcs[:, 0] == SOURCE]
    says = "What s cannot send is what the move will save, by the network's prices"
    if not len(arcs):
        return Working(Row(says, Table("unsent", left)))
    table = Table("from s", arcs[:, 2:4].T, heads=[["capacity", "flow"], _names(arcs)])
    sums = arcs[:, 2:4].sum(axis=0)
    total = Table("sum", sums, heads=[["capacity", "flow"]], upright=True)
    result = Table("unsent", sums[0] - sums[1], kernel=left)
    return Working(Row(says, table, "add up", total, "capacity − flow =", result))


def cut_arcs(arcs: Floats) -> Working:
    flow, arcs = arcs[arcs[:, 0] == SOURCE, 3].sum(), arcs[arcs[:, 5] > 0]
    total = Table("cut", arcs[:, 2].sum(), kernel=flow)
    if not len(arcs):
        return Working(Row("No arc leads from s or S to the rest", total))
    table = Table("capacity", arcs[:, 2], heads=[_names(arcs)])
    says = "The arcs from s and S to the rest are full, so they add up to the flow"
    return Working(Row(says, table, "add up", total, "=", Table("flow", flow)))


def reached(net: maxflow.Network, node: int) -> Working:
    """Whether a node is in S, from the room on the arcs into it."""
    arcs = np.arange(*net.first[node : node + 2].tolist())
    tails = np.r_[SOURCE, net.head[arcs].astype(np.int64)]
    room = np.r_[max(net.excess[node], 0), net.residual[net.sister[arcs]]]
    inside = np.r_[True, net.tree[tails[1:]] == maxflow.SOURCE]
    shown = np.argsort(~inside | (room <= 0), kind="stable")[:MOST_LISTED]
    heads = [_names(np.column_stack([tails[shown], np.full(len(shown), node)]))]
    table = Table("room", room[shown], heads=heads, picked=inside[shown], nodes=[node])
    is_in = Table("in S", int(room[inside].max() > 0), kernel=int(net.tree[node] == maxflow.SOURCE))
    says = f"Node {node} is in S if a marked arc, one from s or from S, has room left"
    return Working(Row(says, table, "1 for yes", is_in))


def _names(ends: Array) -> list[str]:
    return [f"{node_name(int(row[0]))}→{node_name(int(row[1]))}" for row in ends]
