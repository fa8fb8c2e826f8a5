"""Warnings that two sets may not match at all, or may match in two ways."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.api import solve
from engine.arrays import Ints
from engine.problems.matching import turns
from engine.problems.matching.encoding import UNMATCHED
from engine.problems.matching.photographs import Candidates, feature_model
from engine.problems.matching.search import MOST_POINTS
from engine.problems.matching.warps import Pairing, Warp

_CHANCE = 4.0  # the evidence that unrelated sets seldom reach
_WHOLE_CHANCE = 1.5  # and upright, with no point left over
_CLEAR = 10.0  # and that from which a fit is seldom an accident
_NEAR_TIE, _NEAR_SHARE = 1.0, 0.1  # a rival is within so much evidence, or this share of the best
_SAME = 0.3  # answers that share so much of their matches are not very different
_FEWEST_FEATURES = 12
_ELSEWHERE = 0.1  # radii of the target
_RIVAL_FEATURES = 0.6  # of what the answer earns


def about_warps(pairing: Pairing, warps: Sequence[Warp]) -> list[str]:
    """`warps` are different accounts of the sets, the best first."""
    best, *others = warps
    whole = (best.matches != UNMATCHED).all() and pairing.source.count == pairing.target.count
    upright = turns.are_alike(best.turn, np.eye(pairing.source.dimension))
    if best.evidence < (_WHOLE_CHANCE if whole and upright else _CHANCE):
        return [_unrelated(pairing)]
    if _is_mirrored(pairing, best) and not pairing.options.mirror:
        return ["The target seems to be a mirror image. If it can be one, set mirror=true."]
    matched, margin = best.matches != UNMATCHED, max(_NEAR_TIE, _NEAR_SHARE * best.evidence)
    for other in others:
        lead = best.merit - other.merit
        if best.evidence >= _CLEAR and pairing.options.rotation != "upright":
            lead = min(lead, best.evidence - other.evidence)  # a preference is not evidence
        apart = pairing.target.points[other.matches] != pairing.target.points[best.matches]
        if lead < margin and apart.any(axis=1)[matched].mean() > 1 - _SAME:
            return [_ambiguous(best, other)]
    return []


def about_matches(pairing: Pairing, matches: Ints) -> list[str]:
    """For models that are built without a search, and may mirror the source."""
    if (matches == UNMATCHED).all():
        return [_unrelated(pairing)]
    free = replace(pairing, options=replace(pairing.options, mirror=True, rotation="any"))
    large = max(pairing.source.count, pairing.target.count) > MOST_POINTS
    if (free.warp(matches) if large else free.settled(matches)).evidence >= _CHANCE:
        return []
    return [
        "These matches fit no better than chance would. Check that both sets show the same thing, "
        "or try another model or a longer run."
    ]


def about_features(
    pairing: Pairing, candidates: Candidates, matches: Ints, energy: float
) -> list[str]:
    """The rival is the best answer in which no feature stays near its match."""
    source, target, options = pairing.source, pairing.target, pairing.options
    matched = matches != UNMATCHED
    if matched.sum() < min(_FEWEST_FEATURES, source.count / 2):
        return [
            f"The photographs may not match: only {matched.sum()} of {source.count} features found "
            "a partner that their neighbours bear out. Use two closer views of one scene."
        ]
    moves = target.points[candidates.targets] - target.points[matches, None]
    taken = matched[:, None] & (np.linalg.norm(moves, axis=2) < _ELSEWHERE)
    others = replace(candidates, unlikeness=np.where(taken, np.inf, candidates.unlikeness))
    rival = solve(
        feature_model(source, target, others, options).model, "trws", iterations=20, threads=1
    )
    nothing = source.count * options.unmatched
    if nothing - rival.energy > _RIVAL_FEATURES * (nothing - energy) > 0:
        return [
            "A very different matching is almost as good, as when a pattern repeats. Check the "
            "matches, or crop the photographs to a part that occurs once."
        ]
    return []


def _is_mirrored(pairing: Pairing, warp: Warp) -> bool:
    """As a whole, and not just folded over. A flat set has no handedness."""
    here, there = pairing.source.points, warp.places - warp.places.mean(axis=0)
    own, joint, other = (
        np.linalg.det(a.T @ b / len(a)) for a, b in ((here, here), (here, there), (there, there))
    )
    return bool(joint < -0.9 * np.sqrt(abs(own * other)) - 1e-3)


def _unrelated(pairing: Pairing) -> str:
    options, advice = (
        pairing.options,
        "Check that both show the same thing, and remove stray points",
    )
    if options.rotation == "upright":
        advice += "; if one is turned, set rotation=any"
    if not options.mirror:
        advice += "; if one is a mirror image, set mirror=true"
    return f"The sets may not match: the best fit found is hardly better than chance. {advice}."


def _ambiguous(best: Warp, other: Warp) -> str:
    if turns.are_alike(best.turn, other.turn):
        how, advice = "", "Check the matches, or add points that only fit one way"
    else:
        how = f", with the target {turns.in_words(other.turn)},"
        advice = "Check the matches, and if neither set is turned, set rotation=upright"
    return f"A very different matching{how} is almost as good. {advice}."
