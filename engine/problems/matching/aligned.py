"""The models that first find where the source lies, and then choose among a few near targets."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints, frozen
from engine.memory import require_memory
from engine.model import ModelBuilder
from engine.problems.matching import turns
from engine.problems.matching.alignment import align, log_odds
from engine.problems.matching.encoding import UNMATCHED, Encoding
from engine.problems.matching.warps import Pairing, Warp

#: The most that a point can earn by moving as its neighbours do, in the log-odds of the unaries.
_ALIGNED_COHERENCE, _WARPED_COHERENCE = 6.0, 2.0
_BEYOND_VOTING = 7.0  # evidence
_VOTE, _FEWEST_VOTES = 30.0, 0.15  # what all the votes are worth, and the share that a match needs
_SIDE_TOLERANCE = 0.15  # the share of its length by which a side may change for little cost
_ADVICE = "Use fewer points, triangles or candidates."


def warped_model(pairing: Pairing, warps: Sequence[Warp]) -> Encoding:
    """A unary cost is minus the log-odds of the match under the first and best of the `warps`.

    If that is not clearly right, the cost is minus the votes that the match gets from them all.
    """
    _require_room(pairing)
    warp = warps[0]
    if warp.evidence >= _BEYOND_VOTING:
        odds = pairing.odds(warp, heavy_tails=True) - _WARPED_COHERENCE
    else:
        odds = _VOTE * (pairing.votes(warps) - _FEWEST_VOTES)
    near = np.argsort(-odds, axis=1, stable=True)[:, : pairing.options.candidates]
    noise = float(np.median(warp.variances, axis=0).min())
    odds = np.take_along_axis(odds, near, 1)
    return _local_model(pairing, warp.places, near, odds, noise, warp.turn, _WARPED_COHERENCE)


def aligned_model(pairing: Pairing) -> Encoding:
    """A unary cost is minus the log-odds of the match under a slightly bent affine map."""
    _require_room(pairing)
    target, likeness, options = pairing.target, pairing.likeness, pairing.options
    alignment = align(pairing.source, target, likeness, options)
    near = target.nearest(alignment.places, 5 * options.candidates)[1]
    residuals = target.points[near] - alignment.places[:, None]
    odds = log_odds(residuals, alignment.scatter, target.spacings[near])
    if likeness is not None:
        odds += np.take_along_axis(likeness, near, 1)
    noise, turn = np.linalg.eigvalsh(alignment.scatter)[0], turns.nearest_turn(alignment.linear)
    return _local_model(pairing, alignment.places, near, odds, noise, turn, _ALIGNED_COHERENCE)


def _require_room(pairing: Pairing) -> None:
    options = pairing.options
    count = min(options.candidates, pairing.target.count)
    tables = pairing.source.count * (options.triangles * (count + 1) + 2 * count) * (count + 1) ** 2
    require_memory(24.0 * tables, "The model", _ADVICE)


def _local_model(
    pairing: Pairing,
    places: Floats,
    near: Ints,
    odds: Floats,
    noise: float,
    turn: Floats,
    coherence: float,
) -> Encoding:
    """Each point takes one of the likeliest targets that are `near` or, with its last label, none.

    A triangle is rewarded for each side that the match keeps as the `places` have it. Sharing a
    target costs +inf.
    """
    source, options = pairing.source, pairing.options
    count = min(options.candidates, pairing.target.count)
    best = np.arange(source.count)[:, None], np.argsort(-odds, axis=1, stable=True)[:, :count]
    near, odds = near[best], odds[best]
    residuals = pairing.target.points[near] - places[:, None]
    candidates = np.column_stack([near, np.full(source.count, UNMATCHED)])

    builder = ModelBuilder(np.full(source.count, count + 1), recognise=False)
    unary = np.column_stack([-odds, np.full(source.count, options.unmatched)])
    builder.add_unary(np.arange(source.count), unary)
    triangles = source.distinct_triangles(options.triangles)
    sides = triangles[:, [[0, 1], [1, 2], [0, 2]]]
    costs = (
        _side_costs(sides, residuals, places, noise) * coherence * source.count / sides[..., 0].size
    )
    ab, bc, ac = np.moveaxis(costs + clashes(sides, candidates), 1, 0)
    builder.add_table(triangles, frozen(ab[..., None] + bc[:, None] + ac[:, :, None]))
    others = rivals(near, sides.reshape(-1, 2))
    builder.add_table(others, frozen(clashes(others, candidates)))
    note = (
        f"{len(triangles):,} triangles over {count} candidates each. "
        f"The target seems to be {turns.in_words(turn)}."
    )
    return Encoding(builder.build(), candidates, triangles, places, True, note)


def _side_costs(sides: Ints, residuals: Floats, places: Floats, noise: float) -> Floats:
    """For each pair of labels of each side: down to −1 if both ends move alike; 0 if unmatched."""
    first, second = sides[..., 0], sides[..., 1]
    change = ((residuals[first][..., None, :] - residuals[second][..., None, :, :]) ** 2).sum(-1)
    length = ((places[first] - places[second]) ** 2).sum(axis=-1)
    tolerance = _SIDE_TOLERANCE**2 * length + 2 * noise
    costs = -1 / (1 + change / tolerance[..., None, None])
    return np.pad(costs, ((0, 0), (0, 0), (0, 1), (0, 1)))


def clashes(pairs: Ints, candidates: Ints) -> Floats:
    """For each pair of points and of their labels: +inf if they share a target, and else 0."""
    first, second = candidates[pairs[..., 0]][..., None], candidates[pairs[..., 1]][..., None, :]
    return np.where((first == second) & (first != UNMATCHED), np.inf, 0.0)


def rivals(near: Ints, joined: Ints) -> Ints:
    """The pairs of points that have a candidate in common, and are not already `joined`."""
    from scipy import sparse

    count = len(near)
    points, labels = np.nonzero(near != UNMATCHED)
    shape = count, max(near.max(), 0) + 1
    claims = sparse.csr_array((np.ones(len(points)), (points, near[points, labels])), shape)
    shared = sparse.triu(claims @ claims.T, 1).tocoo()
    keys = np.setdiff1d(shared.row.astype(np.int64) * count + shared.col, joined @ [count, 1])
    require_memory(24.0 * len(keys) * (near.shape[1] + 1) ** 2, "The model", _ADVICE)
    return np.column_stack(np.divmod(keys, count))
