"""Places in the plane for the nodes of any graph, so that joined nodes lie near each other."""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, starts
from engine.model import Model

#: A part up to this size is refined by all its distances; a larger one has only the pivots'.
_EXACT_SIZE, _PIVOTS = 500, 24
#: Only so many of the largest parts are laid out; the others become rings.
_MOST_PARTS = 30


class Skeleton(NamedTuple):
    """A model as a plain graph, in which each factor of order above 2 is a further node, a hub."""

    ends: Ints  # (links, 2); the hubs are numbered after the variables
    factor: Ints  # of each link
    hubs: Ints  # the factor of each hub


def skeleton_of(model: Model) -> Skeleton:
    graph = model.graph
    pairs, hubs = np.flatnonzero(model.orders == 2), np.flatnonzero(model.orders > 2)
    spokes = np.flatnonzero(model.orders[graph.slot_factor] > 2)
    owners = graph.slot_factor[spokes]
    direct = graph.scope[graph.scope_start[pairs, None] + np.arange(2)]
    through = np.column_stack(
        [graph.scope[spokes], model.variable_count + np.searchsorted(hubs, owners)]
    )
    return Skeleton(np.concatenate([direct, through]), np.concatenate([pairs, owners]), hubs)


def lay_out(model: Model, skeleton: Skeleton) -> Floats:
    """A position for each variable. Neighbours are roughly one unit apart."""
    from scipy import sparse
    from scipy.sparse import csgraph

    count = model.variable_count + len(skeleton.hubs)
    links = sparse.csr_array((np.ones(len(skeleton.ends)), skeleton.ends.T), (count, count))
    links = links + links.T
    _, part = csgraph.connected_components(links, directed=False)
    sizes = np.bincount(part)
    members, first = np.argsort(part, kind="stable"), starts(sizes)
    turn = np.empty(count)
    turn[members] = 2 * np.pi * (np.arange(count) - first[part[members]]) / sizes[part[members]]
    radius = np.sqrt(sizes[part] - 1) / 2
    places = radius[:, None] * np.column_stack([-np.cos(turn), np.sin(turn)])
    for chosen in np.argsort(-sizes, kind="stable")[:_MOST_PARTS]:
        if len(own := members[first[chosen] : first[chosen + 1]]) > 2:
            joined = links[own][:, own]
            rim = _short_rim(joined)
            places[own] = _connected(joined) if rim is None else _stretched(joined, rim)
    low = np.minimum.reduceat(places[members], first[:-1])
    high = np.maximum.reduceat(places[members], first[:-1])
    places += (_shelved(high - low + 1) - low)[part]
    return places[: model.variable_count]


def _short_rim(links: Any) -> Ints | None:
    """The outer nodes, in order, of a triangulation that has few of them, as Delaunay's has.

    Paths along such a rim are short cuts, so that scaling by distances would fold the mesh.
    """
    from scipy.sparse.csgraph import depth_first_order

    count, degrees = links.shape[0], np.diff(links.indptr)
    if count < 50 or not 5 < degrees.mean() < 6 or degrees.max() > 100:
        return None
    links = links.sign()
    rim = (links @ links * links) == 1  # the links that lie in one triangle
    loose = rim.sum(axis=1) == 1  # a triangle with nodes inside it hides a link of the rim
    rim = rim + links * loose * loose[:, None]
    order: Ints = depth_first_order(rim, rim.sum(axis=1).argmax(), return_predecessors=False)
    is_whole = links.nnz // 2 == 3 * count - 3 - len(order)  # by Euler's formula
    return order if is_whole and len(order) ** 2 < 6 * count else None


def _stretched(links: Any, rim: Ints) -> Floats:
    """Tutte's drawing: the rim on a circle, and every other node at the mean of its neighbours."""
    from scipy.sparse import csgraph, linalg

    arcs = np.diff(links.indptr)[rim]
    turn = 2 * np.pi * (np.cumsum(arcs) - arcs / 2) / arcs.sum()
    places = np.zeros((links.shape[0], 2))
    places[rim] = np.column_stack([np.cos(turn), np.sin(turn)])
    inner = np.setdiff1d(np.arange(len(places)), rim)
    system = csgraph.laplacian(links).tocsc()[inner][:, inner]
    places[inner] = linalg.spsolve(system, (links @ places)[inner])
    return _spread(places)


def _connected(links: Any) -> Floats:
    """Classical scaling from the distances to a few far-apart pivots (Brandes and Pich, 2006)."""
    from scipy.sparse.csgraph import dijkstra

    count = links.shape[0]
    rows, nearest = [], np.full(count, np.inf)
    for _ in range(min(_PIVOTS, count)):
        rows.append(dijkstra(links, unweighted=True, indices=nearest.argmax()))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    places = axes[:, :2] * np.sqrt(strengths[:2] / strengths[0])
    places += np.random.default_rng(0).normal(0, 1e-3 / np.sqrt(count), places.shape)
    if count <= _EXACT_SIZE:
        places = _unstressed(places, dijkstra(links, unweighted=True))
        places -= places.mean(axis=0)
        places = places @ np.linalg.svd(places, full_matrices=False)[2].T  # the long way across
        places *= -1 if places[0, 0] > 0 else 1
    return places if count < 50 else _spread(places)


def _unstressed(places: Floats, distances: Floats) -> Floats:
    """Stress majorisation: bring the distances in the plane near those in the graph."""
    inverse = np.divide(1, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = inverse**2
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / len(places))
    for _ in range(60):
        points = places[:, 0] + 1j * places[:, 1]
        pull = inverse / np.maximum(np.abs(points[:, None] - points), 1e-9)
        places = solve @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def _spread(places: Floats) -> Floats:
    """Move halfway to an even spread, found by halving at medians, so that no nodes pile up."""
    count = len(places)
    places = places - places.min(axis=0)
    aspect = np.clip(np.ptp(places[:, 0]) / np.ptp(places[:, 1]), 0.5, 2)
    box = np.sqrt(count * np.array([aspect, 1 / aspect]))
    corner, size, cell = np.zeros((count, 2)), np.tile(box, (count, 1)), np.zeros(count, np.int64)
    every = np.arange(count)
    for _ in range(count.bit_length()):
        axis, crowd = size.argmax(axis=1), np.bincount(cell)
        rank = np.empty(count, np.int64)
        rank[np.lexsort((places[every, axis], cell))] = every
        lower = crowd[cell] // 2
        is_upper = rank - starts(crowd)[cell] >= lower
        cut = size[every, axis] * lower / crowd[cell]
        corner[every, axis] += cut * is_upper
        size[every, axis] = np.where(is_upper, size[every, axis] - cut, cut)
        cell = 2 * cell + is_upper
    return (places * box / places.max(axis=0) + corner + size / 2) / 2


def _shelved(sizes: Floats) -> Floats:
    """Corners for boxes, tallest first, in rows that fill a landscape page."""
    ranked = np.argsort(-sizes[:, 1], kind="stable")
    page = max(sizes[:, 0].max(), np.sqrt(1.6 * sizes.prod(axis=1).sum()))
    corners, x, y, bottom = np.empty_like(sizes), 0.0, 0.0, 0.0
    for box, (width, height) in zip(ranked.tolist(), sizes[ranked].tolist(), strict=True):
        if x + width > page:
            x, y = 0.0, bottom
        corners[box] = x, y
        x, bottom = x + width, max(bottom, y + height)
    return corners
