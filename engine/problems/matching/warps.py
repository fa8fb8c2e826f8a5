"""The smooth warp that a matching implies, and the evidence that the matching is no accident.

A matched target is its source turned and scaled, plus a Gaussian process, plus noise. The process
is a small affine map and a bend. The evidence is the log-odds of that account, with the process
integrated out, against targets that have nothing to do with the source.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.problems.matching import turns
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.options import MatchingOptions

# Lengths are in radii of the sets.
_SHIFT, _SHEAR, _LOG_SCALE = 0.25, 0.15, 0.25  # the usual size of each part of the affine map
#: The bends that are tried: how far they reach, and how far they move a point.
_BENDS = ((1.2, 0.0), (1.2, 0.1), (1.2, 0.4), (0.6, 0.03), (0.6, 0.1), (0.6, 0.3))
_NOISES = np.geomspace(0.002, 0.25, 15)
_MOST_KNOTS, _MOST_FUNCTIONS = 120, 48
_PARALLAX = 4.0  # log-odds against an account in which each direction has its own bend and noise
_KEPT, _LOST = 2.0, 1.0  # the share of the smaller set that is matched has this beta distribution
_FREEDOM = 16.0  # of Student's t, whose tails forgive a few large errors
#: Merit for each match beyond the first few. The density of strays is measured on the targets
#: themselves, which flatters chance, so that some lucky matches could beat a whole noisy shape.
_FULLNESS, _FIRST_FEW = 0.5, 20
_ROUNDS = 12


@dataclass(frozen=True)
class Warp:
    """A matching, and what follows from it.

    Attributes:
        matches: a target for each source point, or `UNMATCHED`.
        places: where the other points' matches put each source point.
        axes: (d, d), whose columns are the directions in which errors are independent.
        variances: (points, d), of a point's target about its place, along the axes.
        linear: the turn and scale.
        evidence: the log-odds against chance.
        merit: what warps are ranked by: chiefly the evidence, less the reluctance to turn.
    """

    matches: Ints
    places: Floats
    axes: Floats
    variances: Floats
    linear: Floats
    evidence: float
    merit: float

    @property
    def turn(self) -> Floats:
        return turns.nearest_turn(self.linear)


class Basis:
    """Functions of a set's points, whose sum with standard normal weights is the process."""

    def __init__(self, cloud: Cloud) -> None:
        self._points = cloud.points
        self._knots = cloud.points[cloud.spread_out(_MOST_KNOTS)]
        self._bends: dict[float, Floats] = {}

    def __call__(self, reach: float, bend: float, shear: float = _SHEAR) -> Floats:
        affine = np.column_stack([np.full(len(self._points), _SHIFT), shear * self._points])
        if bend and reach not in self._bends:
            between, within = (
                np.exp(-squared_distances(points, self._knots) / (2 * reach**2))
                for points in (self._points, self._knots)
            )
            values, vectors = np.linalg.eigh(within)
            kept = np.flatnonzero(values > 1e-5 * values[-1])[-_MOST_FUNCTIONS:]
            self._bends[reach] = between @ (vectors[:, kept] / np.sqrt(values[kept]))
        return np.column_stack([affine, bend * self._bends[reach]]) if bend else affine


@dataclass(frozen=True)
class Pairing:
    """Two sets to be matched. `likeness`, (sources, targets), is the log-odds of their looks."""

    source: Cloud
    target: Cloud
    likeness: Floats | None
    options: MatchingOptions

    @cached_property
    def basis(self) -> Basis:
        return Basis(self.source)

    @cached_property
    def _bases(self) -> list[Floats]:
        return [self.basis(*bend) for bend in _BENDS]

    def warp(self, matches: Ints) -> Warp:
        """With the bend and the noise that explain the matches best. There must be some."""
        source, target = self.source, self.target
        rows = np.flatnonzero(matches != UNMATCHED)
        here, there = source.points[rows], target.points[matches[rows]]
        turn, scale = _similarity(here, there, self.options.mirror)
        wanted = there - scale * here @ turn
        flat = self._bases[0][rows]
        left = wanted - flat @ np.linalg.lstsq(flat, wanted)[0]
        axes = np.linalg.eigh(left.T @ left)[1]
        wanted = wanted @ axes

        fits = [_Regression(basis, rows, wanted) for basis in self._bases]
        table = np.concatenate([fit.log_likelihoods for fit in fits])
        choices, likelihood = table.argmax(axis=0), table.max(axis=0).sum() - _PARALLAX
        if (alike := table.sum(axis=1)).max() >= likelihood:
            choices[:], likelihood = alike.argmax(), alike.max()
        moves, variances = np.empty((2, *source.points.shape))
        for axis, choice in enumerate(choices):
            bend, noise = divmod(choice, len(_NOISES))
            moves[:, axis], variances[:, axis] = fits[bend].predict(axis, _NOISES[noise] ** 2)

        evidence = likelihood + target.rarity[matches[rows]].sum() + self._prior(len(rows))
        evidence -= (np.log(scale) / _LOG_SCALE) ** 2 / 2
        if self.likeness is not None:
            evidence += self.likeness[rows, matches[rows]].sum()
        merit = evidence + _FULLNESS * max(len(rows) - _FIRST_FEW, 0)
        merit -= float(turns.reluctance(turn, self.options.rotation))
        places = scale * source.points @ turn + moves @ axes.T
        return Warp(matches, places, axes, variances, scale * turn, float(evidence), float(merit))

    def settled(self, matches: Ints, rounds: int = _ROUNDS) -> Warp:
        """Fit a warp and match again under it, for as long as that adds to the merit.

        The evidence then also counts the matchings that differ by a swap or a single move.
        """
        best = self.warp(matches)
        odds = self.odds(best)
        for _ in range(rounds):
            matches = assignment(odds)
            if np.array_equal(matches, best.matches) or (matches == UNMATCHED).all():
                break
            if (warp := self.warp(matches)).merit <= best.merit:
                break
            best, odds = warp, self.odds(warp)
        leeway = _leeway(odds, best.matches)
        return replace(best, evidence=best.evidence + leeway, merit=best.merit + leeway)

    def odds(self, warp: Warp, heavy_tails: bool = False) -> Floats:
        """(sources, targets): the log-odds of each match, against leaving both points alone."""
        places, targets = warp.places @ warp.axes, self.target.points @ warp.axes
        squares = np.zeros((len(places), len(targets)))
        for place, target, variance in zip(places.T, targets.T, warp.variances.T, strict=True):
            squares += (place[:, None] - target) ** 2 / variance[:, None]
        if heavy_tails:
            squares = (_FREEDOM + self.source.dimension) * np.log1p(squares / _FREEDOM)
        count = min((warp.matches != UNMATCHED).sum(), len(places) - 2, len(targets) - 2)
        odds = self.target.rarity + (self._prior(count + 1) - self._prior(count))
        odds = odds - (squares + np.log(2 * np.pi * warp.variances).sum(axis=1)[:, None]) / 2
        return odds if self.likeness is None else odds + self.likeness

    def votes(self, warps: Sequence[Warp]) -> Floats:
        """(sources, targets): each match's probability, over the warps that face as the first does.

        Each warp was fitted to its own matches and is too sure of them, so merits are tempered.
        """
        best = warps[0]
        alike = [each for each in warps if turns.are_alike(each.turn, best.turn)]
        weights = np.exp([(each.merit - best.merit) / 3 for each in alike])
        votes = np.zeros((self.source.count, self.target.count))
        for warp, weight in zip(alike, weights / weights.sum(), strict=True):
            shares = np.exp(np.clip(self.odds(warp), -50, 50))
            for axis in (1, 0) * 8:
                shares /= shares.sum(axis=axis, keepdims=True) + 0.05
            votes += weight * shares
        return votes

    def _prior(self, matched: int) -> float:
        """The log-probability of any one matching of so many points."""
        few, many = sorted((self.source.count, self.target.count))
        which = _log_beta(matched + _KEPT, few - matched + _LOST) - _log_beta(_KEPT, _LOST)
        return which + math.lgamma(many - matched + 1) - math.lgamma(many + 1)


class _Regression:
    """Bayesian regression of `wanted` on some `rows` of a basis, for every level of noise."""

    def __init__(self, basis: Floats, rows: Ints, wanted: Floats) -> None:
        known = basis[rows]
        values, self._vectors = np.linalg.eigh(known.T @ known)
        self._basis, self._rows, self._wanted = basis, rows, wanted
        self._values, self._along = np.maximum(values, 0), self._vectors.T @ (known.T @ wanted)
        noises = _NOISES[:, None] ** 2
        squares = ((wanted**2).sum(axis=0) - 1 / (self._values + noises) @ self._along**2) / noises
        volume = np.log1p(self._values / noises).sum(axis=1, keepdims=True)
        #: (noises, axes)
        self.log_likelihoods = -(squares + volume + len(rows) * np.log(2 * np.pi * noises)) / 2

    def predict(self, axis: int, noise: float) -> tuple[Floats, Floats]:
        """The mean and the variance at every point, given all rows but its own."""
        turned, rows = self._basis @ self._vectors, self._rows
        mean = turned @ (self._along[:, axis] / (self._values + noise))
        own = turned**2 @ (1 / (self._values + noise))
        variance, rest = noise * (1 + own), np.maximum(1 - own[rows], 1e-9)
        mean[rows] = (mean[rows] - own[rows] * self._wanted[:, axis]) / rest
        variance[rows] = noise / rest
        return mean, variance


def assignment(gains: Floats) -> Ints:
    """The one-to-one matching of the greatest total gain, in which no match loses."""
    from scipy.optimize import linear_sum_assignment

    rows, columns = linear_sum_assignment(np.maximum(gains, 0), maximize=True)
    matches = np.full(len(gains), UNMATCHED)
    matches[rows] = np.where(gains[rows, columns] > 0, columns, UNMATCHED)
    return matches


def squared_distances(first: Floats, second: Floats) -> Floats:
    return (first**2).sum(axis=-1)[..., None] - 2 * first @ second.T + (second**2).sum(axis=-1)


def _leeway(odds: Floats, matches: Ints) -> float:
    """About the logarithm of how many matchings near this one are as likely."""
    rows = np.flatnonzero(matches != UNMATCHED)
    own = np.zeros(len(odds))
    own[rows] = odds[rows, matches[rows]]
    changes = odds - own[:, None]
    crossed = changes[np.ix_(rows, matches[rows])]
    swaps = np.exp(np.clip(crossed + crossed.T, -50, 0)).sum(axis=1)
    moves = np.exp(np.clip(np.delete(changes, matches[rows], axis=1), -50, 0)).sum(axis=1)
    return float(np.log(swaps).sum() / 2 + np.log1p(moves).sum())


def _similarity(here: Floats, there: Floats, mirror: bool) -> tuple[Floats, float]:
    here, there = here - here.mean(axis=0), there - there.mean(axis=0)
    turn = turns.nearest_turn(here.T @ there + 1e-9 * np.eye(here.shape[1]), mirror)
    return turn, math.sqrt(((there**2).sum() + 1e-9) / ((here**2).sum() + 1e-9))


def _log_beta(first: float, second: float) -> float:
    return math.lgamma(first) + math.lgamma(second) - math.lgamma(first + second)
