"""A move in hand, and the minimum cut that decides it, path by path."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.algorithm import offers
from engine.algorithm.attention import Focus
from engine.algorithm.contract import Context, Step
from engine.algorithm.declarations import Field, Line
from engine.algorithm.offers import OFFERED, SINK, SOURCE
from engine.arrays import Array, Bools, Floats, Ints
from engine.kernels.primal import maxflow
from engine.model import Model
from engine.solvers.primal.workings import flows

CUT_SYMBOLS = {
    "s": "The source of the network. Whatever stays on its side of the cut takes the label.",
    "t": "The sink of the network. Whatever is on its side of the cut keeps its label.",
    "S": "The variables on the source's side of the cut.",
}

PATH_LINE = Line(
    "path",
    "**while** a path from s to t has room: fill it",
    "No path from s to t has room left, so the flow is the largest possible.",
    "{paths} filled",
    indent=1,
)
CUT_LINE = Line(
    "cut",
    "S ← the variables that s can still reach",
    "s still reaches {size} of the variables. The arcs from s and from those to all the rest "
    "are full: they are the cheapest cut.",
    "{size} in S",
    indent=1,
    event="the next cut",
)
_FILLED = "The path {route} took {flow:.4g}, which is all that its narrowest arc had room for."


class Room(NamedTuple):
    """What a network's arcs can still carry."""

    residual: Floats
    excess: Floats

    @classmethod
    def of(cls, net: maxflow.Network) -> "Room":
        return cls(net.residual.copy(), net.excess.copy())

    def listed(self) -> Floats:
        """In the order of `arc_ends`."""
        return np.r_[self.excess.clip(0), self.residual, (-self.excess).clip(0)]


@dataclass
class Move:
    """Each variable may keep its label in `before`, or take that in `offers`."""

    #: −1 if the variables are offered different labels.
    label: int
    before: Ints
    offers: Ints
    stage: int = OFFERED
    chosen: Ints | None = None
    paths: int = 0
    #: Of a small network only: its room at first and now, the arcs of the latest path in their
    #: order, and the nodes on the source's side.
    capacity: Room | None = None
    room: Room | None = None
    path: tuple[int, ...] = ()
    side: Bools | None = None

    def field(self, wanted: Field) -> Array:
        if wanted is offers.OFFER:
            return np.array([self.label, self.stage, self.paths])
        chosen = self.before if self.chosen is None else self.chosen
        return np.stack([self.before, self.offers, chosen])

    def arcs(self, net: maxflow.Network) -> Floats:
        if self.capacity is None or self.room is None:
            return np.zeros((0, 6))
        (tails, heads), capacity = arc_ends(net), self.capacity.listed()
        on_path = np.isin(np.arange(len(tails)), self.path)
        cut = np.zeros(len(tails), bool)
        if self.side is not None:
            side = np.r_[self.side, False, True]  # the last two are at `SINK` and `SOURCE`
            cut = side[tails] & ~side[heads]
        flow, nodes = np.zeros(len(tails)), len(net.excess)
        np.subtract(capacity, self.room.listed(), out=flow, where=capacity < np.inf)
        flow = flow.clip(0)
        for node in np.flatnonzero(capacity[-nodes:] == np.inf):  # the label is forbidden there
            flow[node - nodes] = flow[heads == node].sum()
        table = np.column_stack([tails, heads, capacity, flow, on_path, cut & (capacity > 0)])
        return table[(capacity > 0) | on_path]


def is_small(net: maxflow.Network) -> bool:
    return len(net.excess) <= offers.MOST_NODES and len(net.forward) <= offers.MOST_EDGES


def arc_ends(net: maxflow.Network) -> tuple[Ints, Ints]:
    """Tails and heads: from the source to each node, between nodes, and from each to the sink."""
    nodes, heads = np.arange(len(net.excess)), net.head.astype(np.int64)
    source, sink = np.full_like(nodes, SOURCE), np.full_like(nodes, SINK)
    return np.r_[source, heads[net.sister], nodes], np.r_[nodes, heads, sink]


def focused_node(model: Model, context: Context, move: Move) -> int:
    """The clicked node, or else the one with an offer that is nearest to the usual choice."""
    node, offered = context.focus.node_in(model), np.flatnonzero(move.offers != move.before)
    if context.focus != Focus() or not len(offered):
        return node
    return int(offered[np.abs(offered - node).argmin()])


def note_network(move: Move, net: maxflow.Network) -> None:
    move.stage = offers.BUILT
    if is_small(net):
        move.capacity = move.room = Room.of(net)


def cut(model: Model, move: Move, net: maxflow.Network, context: Context) -> Iterator[Step]:
    """Push the largest flow through a loaded network, and let the source's side take the offer."""
    maxflow.restart(net)
    while context.fine and move.room and maxflow.push_flow(net, move.paths + 1) > move.paths:
        yield _follow_path(move, net, move.room, context.watching)
    move.paths, move.stage, move.path = maxflow.push_flow(net, maxflow.ALL_PATHS), offers.FULL, ()
    if move.room:
        move.room = Room.of(net)
    working = flows.unsent(net, move.arcs(net)) if context.watching else None
    yield Step(PATH_LINE.key, working=working, paths=move.paths)
    side = net.tree == maxflow.SOURCE
    taking = side[: len(move.before)]
    move.chosen, move.stage = np.where(taking, move.offers, move.before), offers.CUT
    move.side = side if move.room else None
    working = None
    if context.watching and move.room:
        working = flows.cut_arcs(move.arcs(net))
    elif context.watching:
        working = flows.reached(net, focused_node(model, context, move))
    yield Step(CUT_LINE.key, working=working, size=int(np.count_nonzero(taking)))


def _follow_path(move: Move, net: maxflow.Network, earlier: Room, watching: bool) -> Step:
    """The path that the kernel has just filled is made of the arcs that lost room."""
    move.room, (tails, heads) = Room.of(net), arc_ends(net)
    before, after, nodes = earlier.listed(), move.room.listed(), len(net.excess)
    used = after < before
    used[nodes:-nodes] |= (move.room.residual > earlier.residual)[net.sister]  # despite rounding
    leaving = {int(tails[arc]): int(arc) for arc in np.flatnonzero(used)}
    entered = set(heads[used].tolist())
    node, path = next(tail for tail in leaving if tail not in entered), []
    while node in leaving:
        path.append(leaving[node])
        node = int(heads[path[-1]])
    if node >= 0:  # an arc to the sink whose room is infinite, or all but so
        path.append(len(tails) - nodes + node)
    route = [int(tails[path[0]]), *heads[path].tolist()]
    move.path, move.paths, move.stage = tuple(path), move.paths + 1, offers.FLOWING
    return Step(
        PATH_LINE.key,
        inner=True,
        nodes=[node for node in route if 0 <= node < len(move.before)],
        says=_FILLED,
        working=flows.filled(route, before[path], after[path]) if watching else None,
        route=" → ".join(map(flows.node_name, route)),
        flow=float(before[used].min()),
        paths=move.paths,
    )
