"""Finding roughly where the source lies in the target, before any point is matched.

Many guesses of an affine map are improved by expectation-maximisation. The best few are then let
bend, more or less stiffly, and the likeliest is kept.
What a map leaves unexplained has a full covariance: between two views of a solid object it lies
along one direction, the parallax, and the other direction then tells points apart sharply.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.problems.matching import guesses, turns
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.options import MatchingOptions

_NEAREST = 8  # targets that a point considers at a time
_FREEDOM = 6.0  # of Student's t, whose tails forgive a few large residuals
_PRIOR_ODDS = 1.5  # log-odds for a match over two stray points
#: Rounds of improvement, and how many guesses survive them, for sets of up to 60 points.
_STAGES = ((5, 40), (10, 10), (10, 4))
#: Smooth bends that are tried: their reach, in radii of the source, and their stiffness.
_BENDS = ((1.0, 1e6), (1.0, 0.3), (1.0, 0.02), (0.5, 0.5), (0.5, 0.05))
_BENDING_ROUNDS, _MOST_KNOTS = 25, 80


@dataclass(frozen=True)
class Alignment:
    """`places` are the mapped source points, and `scatter` the (d, d) spread of their targets."""

    places: Floats
    scatter: Floats
    linear: Floats


class _Pulls(NamedTuple):
    """For each guess and source point: its near targets, and their weights in the next fit."""

    targets: Floats
    weights: Floats
    matched: Floats  # for each guess: about how many points have a partner
    merit: Floats  # and its log-likelihood

    @property
    def mass(self) -> Floats:
        return self.weights.sum(axis=2)

    @property
    def aims(self) -> Floats:
        return (self.weights[:, :, None] @ self.targets)[:, :, 0] / (self.mass[..., None] + 1e-300)

    def scatter(self, places: Floats, doubt: float) -> Floats:
        """With a floor and a little roundness, or a few points would fit themselves perfectly."""
        count, _, dimension = places.shape
        residuals = (self.targets - places[:, :, None]).reshape(count, -1, dimension)
        moments = (residuals * self.weights.reshape(count, -1, 1)).mT @ residuals
        floor = (0.08 * doubt) ** 2 + 0.002 * np.trace(moments, axis1=1, axis2=2)
        moments += floor[:, None, None] * np.eye(dimension)
        return moments / np.maximum(self.matched - dimension, 1)[:, None, None]


def log_odds(residuals: Floats, scatter: Floats, spacings: Floats) -> Floats:
    """How much likelier residuals (..., k, d) are for a match than for a stray target point."""
    dimension = residuals.shape[-1]
    peak = -0.5 * np.linalg.slogdet(2 * np.pi * scatter)[1][..., None]
    tail = (_FREEDOM + dimension) / 2 * np.log1p(_squares(residuals, scatter) / _FREEDOM)
    return peak - tail + dimension * np.log(spacings)


def align(
    source: Cloud, target: Cloud, likeness: Floats | None, options: MatchingOptions
) -> Alignment:
    """`likeness`, (source points, target points), is the log-odds that appearance adds."""
    found = affine_maps(source, target, likeness, options)
    maps, scatter = (np.repeat(each, len(_BENDS), axis=0) for each in found)
    flat = guesses.homogeneous(source.points) @ maps
    places, scatter, merit = _bend(source, flat, scatter, target, likeness)
    winner = int((merit - _implausibility(maps, options)).argmax())
    return Alignment(places[winner], scatter[winner], maps[winner, :-1])


def affine_maps(
    source: Cloud, target: Cloud, likeness: Floats | None, options: MatchingOptions
) -> tuple[Floats, Floats]:
    """The few likeliest maps, and the scatter that each leaves."""
    mirror = options.mirror
    spreads = {0.5: guesses.whole_guesses(source, target, mirror)}
    spreads[0.2] = guesses.grown_guesses(source, target, mirror)
    if likeness is not None:
        spreads[0.3] = guesses.appearance_guesses(source, target, likeness, mirror)
    maps = np.concatenate(list(spreads.values()))
    widths = target.doubt * np.repeat(list(spreads), [len(part) for part in spreads.values()])
    scatter = widths[:, None, None] ** 2 * np.eye(source.dimension)

    points = guesses.homogeneous(source.points)
    for rounds, survivors in _STAGES:
        for _ in range(rounds):
            pulls = _pulls(points @ maps, scatter, target, likeness)
            maps = guesses.refit(maps, points, pulls.aims, pulls.mass, 1e-2)
            scatter = pulls.scatter(points @ maps, target.doubt)
        count = max(survivors * 60 // max(source.count, 60), 2)
        best = _best_distinct(maps, pulls.merit - _implausibility(maps, options), count, target)
        maps, scatter = maps[best], scatter[best]
    return maps, scatter


def _bend(
    source: Cloud, flat: Floats, scatter: Floats, target: Cloud, likeness: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """Add a Gaussian process to each guess, taking `_BENDS` in turn: places, scatters and merits.

    A point's place is predicted from all points but itself, so bending must earn its merit.
    """
    bases = np.tile([_basis(source, *bend) for bend in _BENDS], (len(flat) // len(_BENDS), 1, 1))
    places = flat
    for _ in range(_BENDING_ROUNDS):
        pulls = _pulls(places, scatter, target, likeness)
        weighted, wanted = (bases * pulls.mass[..., None]).mT, pulls.aims - flat
        gain = np.linalg.solve(weighted @ bases + np.eye(bases.shape[2]), weighted)
        own = (bases * gain.mT).sum(axis=2, keepdims=True)
        predicted = flat + (bases @ (gain @ wanted) - own * wanted) / (1 - own)
        places = (places + predicted) / 2  # undamped, neighbours would swap their errors for ever
        scatter = pulls.scatter(places, target.doubt)
    return places, scatter, pulls.merit


def _basis(source: Cloud, reach: float, stiffness: float) -> Floats:
    """Smooth functions of the points, whose sum with standard normal weights is the process."""
    knots = source.points[:: -(-source.count // _MOST_KNOTS)]
    between, within = (
        np.exp(-((points[:, None] - knots) ** 2).sum(axis=2) / (2 * reach**2))
        for points in (source.points, knots)
    )
    root = np.linalg.cholesky(within + 1e-6 * np.eye(len(knots)))
    return np.linalg.solve(root, between.T).T / np.sqrt(stiffness)


def _squares(residuals: Floats, scatter: Floats) -> Floats:
    return np.einsum("...d,...d", residuals @ np.linalg.inv(scatter), residuals)


def _pulls(places: Floats, scatter: Floats, target: Cloud, likeness: Floats | None) -> _Pulls:
    count, points, dimension = places.shape
    near = target.nearest(places, _NEAREST)[1]
    residuals = (target.points[near] - places[:, :, None]).reshape(count, -1, dimension)
    odds = log_odds(residuals, scatter, target.spacings[near].reshape(count, -1))
    odds = odds.reshape(near.shape) + _PRIOR_ODDS
    if likeness is not None:
        odds += likeness[np.arange(points)[:, None], near]
    shares, merit = _soft_assignment(np.exp(odds), near, target.count)
    trust = (_FREEDOM + dimension) / (_FREEDOM + _squares(residuals, scatter).reshape(near.shape))
    return _Pulls(target.points[near], shares * trust, shares.sum(axis=(1, 2)), merit)


def _soft_assignment(odds: Floats, near: Ints, targets: int) -> tuple[Floats, Floats]:
    """Sinkhorn's scaling with slack: each pair's share, and each guess's log-partition function."""
    count = len(odds)
    columns = near + targets * np.arange(count)[:, None, None]
    free = np.ones(count * targets)
    for _ in range(6):
        alone = 1 / (1 + (odds * free[columns]).sum(axis=2, keepdims=True))
        free = 1 / (1 + np.bincount(columns.ravel(), (odds * alone).ravel(), len(free)))
    offers = odds * free[columns]
    total = 1 + offers.sum(axis=2, keepdims=True)
    claimed = (free - np.log(free) - 1).reshape(count, -1).sum(axis=1)
    return offers / total, np.log(total).sum(axis=(1, 2)) + claimed


def _implausibility(maps: Floats, options: MatchingOptions) -> Floats:
    """Against stretched, tiny and mirrored maps; and, to settle symmetric shapes, turned ones."""
    linear = maps[:, :-1]
    dimension, volume = linear.shape[1], np.linalg.det(linear)
    size = np.linalg.norm(linear, axis=(1, 2)) / np.sqrt(dimension) + 1e-12
    turn = 1 - np.trace(linear, axis1=1, axis2=2) / (dimension * size)
    distortion = 6 * np.log(guesses.stretch(maps)) ** 2 + 4 * np.log(size) ** 2
    if options.rotation != "any":
        turn += turns.reluctance(turns.nearest_turn(linear), options.rotation)
    return distortion + turn + (volume < 0) * (1 if options.mirror else 1e6)


def _best_distinct(maps: Floats, merit: Floats, count: int, target: Cloud) -> list[int]:
    chosen: list[int] = []
    for index in np.argsort(-merit, stable=True):
        apart = np.linalg.norm(maps[chosen] - maps[index], axis=(1, 2))
        if len(chosen) < count and (apart > 0.15 * target.doubt).all():
            chosen.append(int(index))
    return chosen
