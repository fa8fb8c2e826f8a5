"""The model for two photographs: each feature chooses among those that look like it."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats, Ints, frozen
from engine.memory import require_memory
from engine.model import ModelBuilder
from engine.problems.matching.aligned import clashes, rivals
from engine.problems.matching.clouds import Cloud
from engine.problems.matching.encoding import UNMATCHED, Encoding
from engine.problems.matching.options import MatchingOptions

_NEIGHBOURS, _MOST_CLAIMS = 16, 24
_TOLERANCE = 0.4  # the share of an edge's length by which the patches may mispredict it
_SLACK = 2.0  # and pixels
_LOOKS = 4.0  # what a perfect likeness is worth, in neighbours that agree
_PRICE = 6.0  # what a match must earn from its looks and its neighbours, less the cost of no match


@dataclass(frozen=True)
class Candidates:
    """The tables of `features.KEYS`, with points numbered as in their `Cloud`.

    A candidate that has been deleted has an infinite unlikeness.
    """

    targets: Ints
    unlikeness: Floats
    patch_maps: Floats


def feature_model(
    source: Cloud, target: Cloud, candidates: Candidates, options: MatchingOptions
) -> Encoding:
    """A unary cost says how a candidate looks. The last label is no match.

    Edges charge each matched end a share of the price, and pay back if the maps between the
    patches at both ends predict the edge's image. So a match lasts only if neighbours bear it out.
    """
    gone = np.isinf(candidates.unlikeness) | _crowded_out(candidates)
    near, labels = np.where(gone, UNMATCHED, candidates.targets), gone.shape[1] + 1
    require_memory(
        400.0 * source.count * _NEIGHBOURS * labels**2, "The model", "Use fewer corners."
    )
    choices = np.column_stack([near, np.full(source.count, UNMATCHED)])
    builder = ModelBuilder(np.full(source.count, labels), recognise=False)
    looks = options.appearance * _LOOKS * (np.where(gone, 1, candidates.unlikeness) - 1)
    unary = np.column_stack(
        [np.where(gone, np.inf, looks), np.full(source.count, options.unmatched)]
    )
    builder.add_unary(np.arange(source.count), unary)

    around = source.nearest(source.points, _NEIGHBOURS + 1)[1]
    edges = np.stack(np.broadcast_arrays(np.arange(source.count)[:, None], around), 2).reshape(
        -1, 2
    )
    edges = np.unique(np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1), axis=0)
    tables = np.pad(-_agreement(source, target, candidates, edges), ((0, 0), (0, 1), (0, 1)))
    shares = _PRICE / np.bincount(edges.ravel())[edges]
    tables[:, :-1] += shares[:, 0, None, None]
    tables[:, :, :-1] += shares[:, 1, None, None]
    builder.add_table(edges, frozen(tables + clashes(edges, choices)))
    others = rivals(near, edges)
    builder.add_table(others, frozen(clashes(others, choices)))
    note = f"{len(edges):,} edges between features, with {labels - 1} candidates each."
    no_triangles, overlay = np.zeros((0, 3), np.int64), _overlay(source, target, candidates)
    return Encoding(builder.build(), choices, no_triangles, overlay, True, note)


def _crowded_out(candidates: Candidates) -> Bools:
    """A target that looks like everything keeps only its best claimants, who are all rivals."""
    targets = candidates.targets.ravel()
    order = np.lexsort((candidates.unlikeness.ravel(), targets))
    ranks = np.arange(len(order)) - np.searchsorted(targets[order], targets[order])
    return (ranks[np.argsort(order)] >= _MOST_CLAIMS).reshape(candidates.targets.shape)


def _overlay(source: Cloud, target: Cloud, candidates: Candidates) -> Floats:
    """Only for drawing: the source under the affine map that most first choices agree on."""
    import cv2

    ends = target.points[candidates.targets[:, 0]]
    found = cv2.estimateAffine2D(source.points, ends, ransacReprojThreshold=0.08)[0]
    if found is None or not np.isfinite(found).all():
        return source.points
    return source.points @ found[:, :2].T + found[:, 2]


def _agreement(source: Cloud, target: Cloud, candidates: Candidates, edges: Ints) -> Floats:
    """From 0 to 1, for each edge and each pair of candidates."""
    first, second = edges.T
    sides = (source.points[second] - source.points[first]) * source.radius
    ends = target.points[candidates.targets] * target.radius
    images = ends[second][:, None] - ends[first][:, :, None]
    lengths, worst = np.linalg.norm(images, axis=3), np.zeros(images.shape[:3])
    for end, axis in ((first, 2), (second, 1)):
        expected = np.expand_dims(
            np.einsum("ekij,ej->eki", candidates.patch_maps[end], sides), axis
        )
        allowed = _TOLERANCE * (lengths + np.linalg.norm(expected, axis=3)) / 2 + _SLACK
        np.maximum(worst, np.linalg.norm(images - expected, axis=3) / allowed, out=worst)
    return np.maximum(1 - worst**2, 0)
