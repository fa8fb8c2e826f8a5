"""Whether points in few dimensions follow a curve or surface, and how far they scatter from it."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.learning.similarity import squared_distances

#: Patches are taken round at most this many points, and at most this many of each are looked at.
_PROBES, _LOOKED_AT = 400, 64
#: The number of points in the smallest patch, and its factor from each size to the next.
_SMALLEST, _GROWTH = 8, 1.35
#: Thickness over length: clearly flat, and still flat if the next larger patch is no flatter.
_FLAT, _BARELY_FLAT = 0.36, 0.6
#: Failing that, this will do, if the whole is this much broader than the noise and no mere oval.
_THICK, _BENT = 0.68, 1.7
#: Along a curve a patch's radius grows as its size does. One that grows by this factor has leapt
#: from one clump to the next, and two clumps are not a line. Small patches do so by chance.
_LEAP, _LEAST_CLUMP = 1.45, 18
#: Each measure is the median over this many probes around.
_VOTERS = 40
#: There is a shape if this share of the probes lie in a flat patch. Half of it will do, if
#: they would fill this many patches without overlap.
_LEAST_SHARE, _LONG = 0.45, 3.0
#: Within this many deviations lie 38% of Gaussian noise and 29% of uniform noise. If less than
#: this share does, the shape is two sheets side by side.
_CLOSE, _HOLLOW = 0.5, 0.27
_MOST_DIMENSIONS = 3


def noise_across(points: Floats) -> Floats | None:
    """At each point, the deviation of the noise across the shape; None if there is no shape.

    Small patches are round with noise, and large ones with bends. The noise is read off the
    smallest that are flat.
    """
    points = points[:, points.any(axis=0)]
    distinct = np.unique(points, axis=0)
    if len(distinct) < _SMALLEST or points.shape[1] < 2:
        return None
    probes = distinct[np.random.default_rng(0).permutation(len(distinct))[:_PROBES]]
    measures = _by_size(probes, distinct)
    flatness, scatter = measures[0], measures[1:]
    following = np.pad(flatness[:, 1:], ((0, 0), (0, 1)), constant_values=np.inf)
    breadth = np.sqrt(np.abs(np.linalg.eigvalsh(np.cov(points.T))[-2]))
    for most, least_breadth in ((_BARELY_FLAT, 0), (_THICK, _BENT)):
        flat = flatness <= np.clip(following, _FLAT, most)
        on_shape = np.flatnonzero(flat.any(axis=1))
        sizes, noise, central, folded = scatter[:, on_shape, flat[on_shape].argmax(axis=1)]
        is_long = np.sum(len(distinct) / sizes) >= _LONG * len(probes)
        if len(on_shape) < _LEAST_SHARE / (1 + is_long) * len(probes):
            continue
        if breadth >= least_breadth * np.median(noise):
            voters = _nearest(points, probes[on_shape])[:, :_VOTERS]
            return np.median((folded if central.mean() < _HOLLOW else noise)[voters], axis=1)
    return None


def _nearest(places: Floats, points: Floats) -> Ints:
    return np.argsort(squared_distances(places, points), axis=1, kind="stable")


def _by_size(probes: Floats, points: Floats) -> Floats:
    """(measure, probe, patch): the flatness, size and other measures of ever larger patches."""
    order, voters = _nearest(probes, points), _nearest(probes, probes)[:, :_VOTERS]
    steps = int(np.ceil(np.log(len(points) / _SMALLEST) / np.log(_GROWTH))) + 1
    leapt, found = np.zeros(len(probes), bool), []
    for size in np.geomspace(_SMALLEST, len(points), steps).round().astype(int):
        ranks = np.linspace(0, size - 1, min(size, _LOOKED_AT)).astype(int)
        measures = np.median(_measure(points[order[:, ranks]])[voters], axis=1)
        flattest = measures[np.arange(len(probes)), measures[..., 0].argmin(axis=1)]
        found.append(np.insert(flattest, 1, size, axis=1))
        if size >= _LEAST_CLUMP:
            rims = points[order[:, [int(size / _GROWTH) - 1, size - 1]]]
            inner, outer = np.linalg.norm(rims - probes[:, None], axis=2).T
            leapt |= np.mean((outer > _LEAP * inner)[voters], axis=1) > 0.5
        found[-1][leapt, 0] = np.inf
    return np.transpose(found, (2, 1, 0))


def _measure(patches: Floats) -> Floats:
    """(patch, dimension of the shape, measure).

    The measures are the flatness; the scatter about a fitted quadric; the share of the points that
    are close to that; and their scatter if they are taken for two sheets, one on either side.
    """
    size, dimension = patches.shape[1:]
    centred = patches - patches.mean(axis=1, keepdims=True)
    values, axes = np.linalg.eigh(centred.transpose(0, 2, 1) @ centred / size)
    spreads = np.sqrt(np.maximum(values[:, ::-1], 1e-14 * values[:, -1:] + 1e-300))
    local, results = centred @ axes[:, :, ::-1], []
    for along in range(1, min(dimension - 1, _MOST_DIMENSIONS) + 1):
        first, second = np.triu_indices(along + 1)
        if size < 2 * len(first):
            break
        terms = local[..., :along] / spreads[:, None, :along]
        terms = np.pad(terms, ((0, 0), (0, 0), (1, 0)), constant_values=1)
        basis, across = np.linalg.qr(terms[..., first] * terms[..., second])[0], local[..., along:]
        left = across - basis @ (basis.transpose(0, 2, 1) @ across)
        noise = np.sqrt(np.mean(np.sum(left**2, axis=1), axis=1) / (size - len(first)))
        by_chance = 1 + 3 / size  # few points look flatter than the cloud that they are from
        flatness = by_chance * spreads[:, along] / spreads[:, along - 1]
        heights = np.abs(left[..., 0])
        central = np.mean(heights <= _CLOSE * noise[:, None], axis=1)
        folded = 1.1 * heights.std(axis=1)  # folding hides the sheets' overlap
        results.append(np.column_stack([flatness, noise, central, folded]))
    return np.stack(results, axis=1)
