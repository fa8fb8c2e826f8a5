"""The model in which the MRF does all the work: every target is a label of every point."""

import itertools

import numpy as np

from engine.arrays import Floats, Ints, frozen
from engine.memory import require_memory
from engine.model import ModelBuilder
from engine.problems.matching import turns
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.encoding import UNMATCHED, Encoding
from engine.problems.matching.warps import Pairing, Warp

#: What a point earns if all its edges, or all its triangles, are kept exactly; and a match's price.
_EDGES, _TRIANGLES, _PRICE = 10.0, 3.0, 4.5
_LENGTHS = 0.6  # how much a change of length counts beside a change of direction
_FALL = 0.5  # an edge's weight falls by e to this power over a radius of the set
_BENT = 0.6  # radians: a triangle whose angles change by this much on average earns nothing
_STILL_UPRIGHT = 0.8  # the reluctance to turn by 25°
_MOST_EDGES, _NEIGHBOURS = 40, 14
_ADVICE = "Use fewer points, or the warped model."


def direct_model(pairing: Pairing, warp: Warp | None) -> Encoding:
    """Edges earn for keeping their direction and length, and triangles for keeping their angles.

    The last label is no match, which earns nothing. Sharing a target costs +inf. All that is
    taken from `warp` is its turn, and only if that is not upright.
    """
    source, target, options = pairing.source, pairing.target, pairing.options
    count, labels = source.count, target.count + 1
    edge_count = count * min(count // 2, _MOST_EDGES)
    require_memory(48.0 * edge_count * labels**2 + 32.0 * count**2 * labels, "The model", _ADVICE)
    points, stance = source.points.copy(), "upright"
    if warp is not None and turns.reluctance(warp.turn, "prefer-upright") > _STILL_UPRIGHT:
        points, stance = points @ warp.turn, turns.in_words(warp.turn)
    points *= ((target.points.var(axis=0) + 0.01) / (points.var(axis=0) + 0.01)) ** 0.25

    builder = ModelBuilder(np.full(count, labels), recognise=False)
    unary = np.full((count, labels), _PRICE)
    unary[:, -1] = options.unmatched
    if pairing.likeness is not None:
        unary[:, :-1] -= pairing.likeness
    builder.add_unary(np.arange(count), unary)
    edges, others = _edges(source)
    builder.add_table(edges, frozen(_edge_tables(points, edges, target)))
    clashes = np.repeat(np.arange(target.count), 2)
    builder.add_pattern(others, clashes, np.full(target.count, np.inf))

    triangles, images = source.distinct_triangles(options.triangles), _compact_triples(target)
    found = _angles(target.points[images])
    for triangle, angles in zip(triangles, _angles(points[triangles]), strict=True):
        change = np.abs((found - angles + np.pi) % (2 * np.pi) - np.pi).mean(axis=1)
        earnings = (1 - change / _BENT) * _TRIANGLES * count / (3 * len(triangles))
        if (kept := earnings > 0).any():
            builder.add_pattern(triangle, images[kept], -earnings[kept])
    candidates = np.tile([*range(target.count), UNMATCHED], (count, 1))
    note = (
        f"{len(edges):,} edges and {len(triangles):,} triangles, with every target a label. "
        f"The target is taken to be {stance}."
    )
    return Encoding(builder.build(), candidates, triangles, points, True, note)


def _edges(source: Cloud) -> tuple[Ints, Ints]:
    """The pairs that are edges, which in a small set is all of them; and the other pairs."""
    joined = np.zeros((source.count, source.count), bool)
    np.put_along_axis(joined, source.nearest(source.points, _MOST_EDGES)[1], True, axis=1)
    joined |= joined.T
    return np.argwhere(np.triu(joined, 1)), np.argwhere(np.triu(~joined, 1))


def _edge_tables(points: Floats, edges: Ints, target: Cloud) -> Floats:
    sides, images = (
        points[edges[:, 1]] - points[edges[:, 0]],
        target.points - target.points[:, None],
    )
    here, there = np.linalg.norm(sides, axis=1)[:, None, None], target.distances()
    swing = 2 * (here * there - np.tensordot(sides, images, (1, 2)))
    change = np.sqrt(np.maximum(swing, 0) + _LENGTHS * (here - there) ** 2)
    kept = np.maximum(1 - change / ((here + there) / 2 + 0.03), 0)
    weights = np.exp(-_FALL * here)
    weights *= _EDGES * len(points) / (2 * weights.sum())
    tables = np.pad(-weights * kept, ((0, 0), (0, 1), (0, 1)))
    tables[:, np.arange(target.count), np.arange(target.count)] = np.inf
    return tables


def _compact_triples(target: Cloud) -> Ints:
    """Each target with any two of its neighbours. In a small set that is every triple."""
    near = target.nearest(target.points, _NEIGHBOURS + 1)[1]
    ends = np.array(list(itertools.permutations(range(near.shape[1]), 2)))
    own = np.broadcast_to(np.arange(target.count)[:, None, None], (target.count, len(ends), 1))
    triples = np.concatenate([own, near[:, ends]], axis=2).reshape(-1, 3)
    return triples[(triples[:, 1:] != triples[:, :1]).all(axis=1)]


def _angles(corners: Floats) -> Floats:
    """At the corners of (t, 3, d) triangles. In the plane they have a sign, for the handedness."""
    ahead, behind = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    if corners.shape[2] == 2:
        across = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    else:
        across = np.linalg.norm(np.cross(ahead, behind), axis=2)
    return np.arctan2(across, (ahead * behind).sum(axis=2))
