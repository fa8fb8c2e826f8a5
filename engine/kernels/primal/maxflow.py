"""Maximum flow and minimum cut, by the search trees of Boykov and Kolmogorov (2004).

Fill `residual` and `excess` of a `Network`, and call `max_flow`. The nodes whose `tree` is then
`SOURCE` are the smallest source side of a minimum cut. All capacities are finite. To watch the
same search path by path, call `restart`, and then `push_flow` until it finds no more.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Bools, Bytes, Floats, Ints, starts
from engine.kernels.jit import inline, leaf

Indices = NDArray[np.uint32]  # unsigned, which spares the test for a negative index

FREE, SOURCE, SINK = 0, 1, 2
_ROOT, _ORPHAN = 2**32 - 1, 2**32 - 2  # in place of the arc to a parent
_FAR = 2**31
#: The trees grow from so many nodes at a time, whose surroundings then stay in the cache.
_REGION = 50_000
#: Places of `progress`: the paths so far, the next node to push to its neighbours, and the first
#: node of the next region, which is −1 until the trees are planted.
_PATHS, _PUSHER, _SEED = 0, 1, 2
ALL_PATHS = 2**62

#: Bytes that a network takes for each edge, with its node's share.
EDGE_BYTES = 100


class Network(NamedTuple):
    """Each edge is a pair of opposite arcs. A node's arcs are `first[node]:first[node + 1]`."""

    first: Indices
    head: Indices
    sister: Indices  # arc -> the opposite arc
    forward: Indices  # edge -> its arc from tail to head
    residual: Floats  # per arc
    excess: Floats  # per node: the capacity from the source, less that to the sink
    tree: Bytes
    parent: Indices  # the arc from a node to its parent
    stamp: Ints  # when `depth` was last known to be right
    depth: Indices
    waiting: Bools  # whether a node is in `active`
    active: Indices  # a ring of the nodes from which a tree may grow
    orphans: Indices  # a ring of the nodes that have lost their parent
    ends: Ints  # where `active` begins and ends, and where `orphans` does
    progress: Ints


def network(nodes: int, tails: Ints, heads: Ints) -> Network:
    """A network with these edges, and no capacity yet."""
    first = starts(np.bincount(tails, minlength=nodes) + np.bincount(heads, minlength=nodes))
    arcs = 2 * len(tails)
    result = Network(
        first=first.astype(np.uint32),
        head=np.empty(arcs, np.uint32),
        sister=np.empty(arcs, np.uint32),
        forward=np.empty(len(tails), np.uint32),
        residual=np.zeros(arcs),
        excess=np.zeros(nodes),
        tree=np.zeros(nodes, np.uint8),
        parent=np.empty(nodes, np.uint32),
        stamp=np.empty(nodes, np.int64),
        depth=np.empty(nodes, np.uint32),
        waiting=np.empty(nodes, np.bool_),
        active=np.empty(nodes + 1, np.uint32),
        orphans=np.empty(nodes + 1, np.uint32),
        ends=np.zeros(4, np.int64),
        progress=np.zeros(3, np.int64),
    )
    _link(result, np.array(tails, np.int64), np.array(heads, np.int64), first)
    return result


@leaf
def _link(net: Network, tails: Ints, heads: Ints, unused: Ints) -> None:
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        there, back = unused[tail], unused[head]
        unused[tail], unused[head] = there + 1, back + 1
        net.head[there], net.head[back] = head, tail
        net.sister[there], net.sister[back] = back, there
        net.forward[edge] = there


@inline
def set_capacities(net: Network, edge: int, there: float, back: float) -> None:
    arc = net.forward[edge]
    net.residual[arc], net.residual[net.sister[arc]] = there, back


def max_flow(net: Network) -> int:
    """Push all the flow that fits; return the number of augmenting paths."""
    restart(net)
    return push_flow(net, ALL_PATHS)


def restart(net: Network) -> None:
    net.progress[:] = 0, 0, -1


@leaf
def push_flow(net: Network, most: int) -> int:
    """Go on until there have been `most` paths since `restart`, or none is left; count them."""
    progress, nodes = net.progress, len(net.excess)
    paths = _push_to_neighbours(net, progress[_PATHS], most)
    if paths < most and progress[_SEED] < 0:
        _plant(net)
        progress[_SEED] = 0
    while paths < most and (net.ends[0] != net.ends[1] or progress[_SEED] < nodes):
        if net.ends[0] == net.ends[1]:
            first = progress[_SEED]
            progress[_SEED] = min(first + _REGION, nodes)
            for node in range(first, progress[_SEED]):
                if net.tree[node] == SOURCE:  # the flow is maximal once this tree cannot grow
                    _activate(net, node)
        paths = _exhaust(net, paths, most)
    progress[_PATHS] = paths
    return paths


@inline
def _plant(net: Network) -> None:
    for end in range(4):
        net.ends[end] = 0
    for node in range(len(net.excess)):
        excess = net.excess[node]
        net.tree[node] = SOURCE if excess > 0 else SINK if excess < 0 else FREE
        net.parent[node], net.stamp[node], net.depth[node] = _ROOT, 0, 1
        net.waiting[node] = False


@inline
def _exhaust(net: Network, paths: int, most: int) -> int:
    """Grow and augment until no node is active. `paths` counts on."""
    while net.ends[0] != net.ends[1]:
        node = net.active[net.ends[0]]  # it stays first in the ring, in case the search pauses
        while net.tree[node] != FREE:
            bridge = _grow(net, node)
            if bridge < 0:
                break
            paths += 1
            _augment(net, bridge)
            while net.ends[2] != net.ends[3]:
                _adopt(net, _take(net.orphans, net.ends, 2), paths)
            if paths == most:
                return paths
        net.waiting[_take(net.active, net.ends, 0)] = False
    return paths


@inline
def _arcs(net: Network, node: int) -> range:
    return range(np.int64(net.first[node]), np.int64(net.first[node + 1]))


@inline
def _push_to_neighbours(net: Network, paths: int, most: int) -> int:
    """Use up the paths of one arc, which are most of them in an image and need no trees."""
    for node in range(net.progress[_PUSHER], len(net.excess)):
        if net.excess[node] > 0:
            for arc in _arcs(net, node):
                other = net.head[arc]
                flow = min(net.excess[node], -net.excess[other], net.residual[arc])
                if flow > 0:
                    net.excess[node] -= flow
                    net.excess[other] += flow
                    _push(net, arc, flow)
                    paths += 1
                    if paths == most:
                        net.progress[_PUSHER] = node
                        return paths
    net.progress[_PUSHER] = len(net.excess)
    return paths


@inline
def _push(net: Network, arc: int, flow: float) -> None:
    net.residual[arc] -= flow
    net.residual[net.sister[arc]] += flow


@inline
def _put(ring: Indices, ends: Ints, end: int, node: int) -> None:
    ring[ends[end]] = node
    ends[end] = ends[end] + 1 if ends[end] + 1 < len(ring) else 0


@inline
def _take(ring: Indices, ends: Ints, end: int) -> int:
    node = ring[ends[end]]
    ends[end] = ends[end] + 1 if ends[end] + 1 < len(ring) else 0
    return node


@inline
def _activate(net: Network, node: int) -> None:
    if not net.waiting[node]:
        net.waiting[node] = True
        _put(net.active, net.ends, 1, node)


@inline
def _orphan(net: Network, node: int) -> None:
    net.parent[node] = _ORPHAN
    _put(net.orphans, net.ends, 3, node)


@inline
def _grow(net: Network, node: int) -> int:
    """Take in free neighbours; return an arc from the source's tree to the sink's, or −1."""
    side = net.tree[node]
    for arc in _arcs(net, node):
        other, back = net.head[arc], net.sister[arc]
        along = arc if side == SOURCE else back
        if net.residual[along] <= 0:
            continue
        if net.tree[other] == FREE:
            net.tree[other] = side
            _activate(net, other)
        elif net.tree[other] != side:
            return along
        elif net.stamp[other] > net.stamp[node] or net.depth[other] <= net.depth[node]:
            continue
        net.parent[other] = back
        net.stamp[other], net.depth[other] = net.stamp[node], net.depth[node] + 1
    return -1


@inline
def _augment(net: Network, bridge: int) -> None:
    tail, head = net.head[net.sister[bridge]], net.head[bridge]
    flow = min(net.residual[bridge], _room(net, tail, SOURCE), _room(net, head, SINK))
    _push(net, bridge, flow)
    _send(net, tail, SOURCE, flow)
    _send(net, head, SINK, flow)


@inline
def _room(net: Network, node: int, side: int) -> float:
    """The least residual capacity between a node and its terminal."""
    room = np.inf
    while net.parent[node] != _ROOT:
        arc = net.parent[node]
        room = min(room, net.residual[net.sister[arc] if side == SOURCE else arc])
        node = net.head[arc]
    return min(room, abs(net.excess[node]))


@inline
def _send(net: Network, node: int, side: int, flow: float) -> None:
    while net.parent[node] != _ROOT:
        arc = net.parent[node]
        along = net.sister[arc] if side == SOURCE else arc
        _push(net, along, flow)
        if net.residual[along] <= 0:
            _orphan(net, node)
        node = net.head[arc]
    net.excess[node] += -flow if side == SOURCE else flow
    if net.excess[node] == 0:
        _orphan(net, node)


@inline
def _adopt(net: Network, node: int, now: int) -> None:
    """Give an orphan the parent nearest to the terminal or, if there is none, set it free."""
    side, best, nearest = net.tree[node], -1, _FAR
    for arc in _arcs(net, node):
        other = net.head[arc]
        if net.tree[other] == side and net.residual[net.sister[arc] if side == SOURCE else arc] > 0:
            depth = _depth(net, other, now)
            if depth < nearest:
                best, nearest = arc, depth
    if best >= 0:
        net.parent[node], net.stamp[node], net.depth[node] = best, now, nearest + 1
        return
    net.tree[node] = FREE
    for arc in _arcs(net, node):
        other, back = net.head[arc], net.sister[arc]
        if net.tree[other] == side:
            if net.residual[back if side == SOURCE else arc] > 0:
                _activate(net, other)
            if net.parent[other] == back:
                _orphan(net, other)


@inline
def _depth(net: Network, start: int, now: int) -> int:
    """How far a node is from its terminal; `_FAR` if it hangs from an orphan."""
    node, depth = start, 0
    while net.stamp[node] != now:
        arc = net.parent[node]
        if arc == _ORPHAN:
            return _FAR
        if arc == _ROOT:
            net.stamp[node], net.depth[node] = now, 1
        else:
            node, depth = net.head[arc], depth + 1
    depth += net.depth[node]
    node, left = start, depth
    while net.stamp[node] != now:
        net.stamp[node], net.depth[node] = now, left
        node, left = net.head[net.parent[node]], left - 1
    return depth
