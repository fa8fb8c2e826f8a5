"""Looking for the warps that could take the source to the target.

Three kinds of guess fail in different ways, so all are made, and their evidence decides.
"""

from collections.abc import Iterator

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.memory import require_memory
from engine.problems.matching import turns
from engine.problems.matching.alignment import affine_maps
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.guesses import homogeneous
from engine.problems.matching.warps import Basis, Pairing, Warp, assignment, squared_distances

#: Beyond this, a search takes more than seconds.
MOST_POINTS = 1500

#: How matchings are grown: the noise in spacings, the bend's reach and size in radii, and the
#: log-odds that a point of the smaller set has no partner.
_STYLES = ((0.04, 0.8, 0.25, -2.0), (0.15, 1.0, 0.15, -2.0))
_CHOOSY = (0.08, 1.0, 0.06, 0.0)  # among few points, matching every stray costs too little
_SEEDS, _WIDEST, _NARROWEST = 4, 2000, 20
_FEW = 16  # among so few points, a beam misses little
_SKETCH = 100  # annealing tries its turns on so many points
_FINALISTS = 5
_LENIENCY = 6.0  # log-odds


def likely_warps(pairing: Pairing) -> list[Warp]:
    """Different accounts of the two sets, the best first."""
    counts = pairing.source.count, pairing.target.count
    require_memory(
        200.0 * max(counts) ** 2, "The search", "Use fewer points, or the aligned model."
    )
    guesses = [
        *_grown(pairing),
        *_annealed(pairing),
        *(_affine(pairing) if max(counts) > _FEW else ()),
    ]
    distinct = {each.tobytes(): each for each in guesses if (each != UNMATCHED).any()}
    tried = (pairing.settled(each, 1) for each in distinct.values())
    warps = sorted({each.matches.tobytes(): each for each in tried}.values(), key=_demerit)
    warps[:_FINALISTS] = [pairing.settled(each.matches) for each in warps[:_FINALISTS]]
    warps.sort(key=_demerit)
    warps += [
        pairing.settled(each, 3)
        for each in _variations(pairing, warps)
        if (each != UNMATCHED).any()
    ]
    return sorted({each.matches.tobytes(): each for each in warps}.values(), key=_demerit)


def _variations(pairing: Pairing, warps: list[Warp]) -> Iterator[Ints]:
    """A few wrong matches can hold each other in place, so the best warp is shaken loose."""
    best, odds = warps[0].matches, pairing.odds(warps[0])
    for other in warps[1:3]:
        yield np.where(best == other.matches, best, UNMATCHED)
    own = np.where(best == UNMATCHED, np.inf, odds[np.arange(len(best)), best])
    yield np.where(own >= np.sort(own)[(best != UNMATCHED).sum() // 4], best, UNMATCHED)
    yield assignment(pairing.odds(warps[0], heavy_tails=True) + _LENIENCY)


def _demerit(warp: Warp) -> float:
    return -round(warp.merit, 6)


def _allowed_turns(pairing: Pairing) -> Floats:
    every = turns.spread_turns(pairing.source.dimension, pairing.options.mirror)
    return every[turns.reluctance(every, pairing.options.rotation) < 100]


def _grown(pairing: Pairing) -> Iterator[Ints]:
    """Matchings grown outwards from one point. They follow strong bends, among many strays."""
    from engine.kernels.growth import Growth, grow

    few, many, basis, every = pairing.source, pairing.target, pairing.basis, _allowed_turns(pairing)
    if swapped := few.count > many.count:  # a point of the smaller set is likelier to be in both
        few, many, basis, every = many, few, Basis(many), every.mT
    widths = np.maximum(_WIDEST * 0.85 ** np.maximum(np.arange(few.count) - 8, 0), _NARROWEST)
    upright = turns.angle(every) < 0.1
    for number, seed in enumerate(few.spread_out(_SEEDS)):
        order = _outwards(few, seed)
        for noise, reach, bend, miss in (*_STYLES, _CHOOSY) if few.count <= 2 * _FEW else _STYLES:
            starts = every if number % 2 and len(every) > 3 else every[upright]
            growth = Growth(
                np.ascontiguousarray(few.points[order] @ starts),
                np.ascontiguousarray(basis(reach, bend, 0.25)[order]),
                many.points,
                many.rarity,
                (noise * many.spacing) ** 2,
                miss,
                widths.astype(np.int64),
            )
            found = grow(growth)[np.argsort(order)]
            yield _inverse(found, many.count) if swapped else found


def _outwards(cloud: Cloud, seed: int) -> Ints:
    """All points, each the nearest to those before it and, less so, to the seed."""
    distances = cloud.distances()
    order, gaps, pull = [seed], distances[seed].copy(), 0.2 * distances[seed]
    for _ in range(cloud.count - 1):
        pull[order[-1]] = np.inf
        order.append(int((gaps + pull).argmin()))
        np.minimum(gaps, distances[order[-1]], out=gaps)
    return np.array(order)


def _inverse(matches: Ints, count: int) -> Ints:
    inverse = np.full(count + 1, UNMATCHED)
    inverse[matches] = np.arange(len(matches))
    return inverse[:-1]


def _annealed(pairing: Pairing) -> Iterator[Ints]:
    """Blurred sets pulled together while the blur shrinks. This suits noise and dense outlines."""
    source, target, every = pairing.source, pairing.target, _allowed_turns(pairing)
    basis, finest = pairing.basis(0.8, 0.25, 0.25), min(0.25 * target.spacing, 0.1)
    rows, columns = (
        np.linspace(0, each.count - 1, min(each.count, _SKETCH)).astype(int)
        for each in (source, target)
    )
    flat = source.points @ every
    blurs = np.geomspace(0.5, 0.15, 8)
    weights = np.zeros((len(every), basis.shape[1], source.dimension))
    weights, misfit = _anneal(flat[:, rows], basis[rows], weights, target.points[columns], blurs)
    chosen = np.union1d(
        [0], np.argsort(misfit.round(6), stable=True)[: 4 if source.count < 300 else 2]
    )
    blurs = np.geomspace(0.25, finest, 20)
    weights = _anneal(flat[chosen], basis, weights[chosen], target.points, blurs)[0]
    for places in flat[chosen] + basis @ weights:
        yield assignment(target.spacing**2 - squared_distances(places, target.points))


def _anneal(
    flat: Floats, basis: Floats, weights: Floats, targets: Floats, blurs: Floats
) -> tuple[Floats, Floats]:
    """For each start, the weights of the basis, and a cost of the fit and the bend together."""
    claims: Array = np.ones((len(flat), len(targets), 1), np.float32)
    quota = len(basis) / len(targets)
    for blur in blurs:
        squares = squared_distances(
            (flat + basis @ weights).astype(np.float32), targets.astype(np.float32)
        )
        nearness = np.exp(np.maximum(squares * np.float32(-0.5 / blur**2), -30))
        for _ in range(5):  # Sinkhorn's scaling, with some slack
            offers = 1 / (nearness @ claims + 0.01)
            claims = quota / (nearness.mT @ offers + 0.01)
        mass = offers * (nearness @ claims)
        pulls = offers * (nearness @ (claims * targets.astype(np.float32))) - mass * flat
        stiffness = blur**2 * len(basis) / 25 * np.eye(basis.shape[1])
        weights = np.linalg.solve(basis.T @ (mass * basis) + stiffness, basis.T @ pulls)
    misfit = np.log(offers).mean(axis=(1, 2)) + np.log(claims).mean(axis=(1, 2))
    return weights, misfit + (weights**2).sum(axis=(1, 2)) / 50


def _affine(pairing: Pairing) -> Iterator[Ints]:
    """Matchings under affine maps. They find a part within a whole, and two views of a solid."""
    source, target = pairing.source, pairing.target
    maps, scatters = affine_maps(source, target, pairing.likeness, pairing.options)
    for places, scatter in zip(homogeneous(source.points) @ maps, scatters, strict=True):
        whiten = np.linalg.cholesky(np.linalg.inv(scatter))
        yield assignment(12 - squared_distances(places @ whiten, target.points @ whiten))
