"""Nearness to the strokes along paths of pixels. Saved workspaces rest on these numbers."""

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.kernels.geodesics import spread_distances, step_lengths
from engine.problems.segmentation.evidence import Evidence, Hints

#: The length of a step: per pixel, and per grey level, against a whole change of probability.
_FLAT, _PER_GREY_LEVEL = 0.01, 0.007
#: Texture finer than this many coarse pixels does not lengthen a path.
_BLUR = 1.0
_SWEEPS = 2
#: A pixel joins a label's colour sample if the label has this share of its nearness.
_SURE = 0.6


def from_paths(hints: Hints) -> Evidence:
    """The mixtures are fitted twice: to the strokes, and to the pixels clearly nearest to them."""
    image, coarse = hints.photograph.coarse, hints.photograph.palette[2]
    nearness = _nearness(image, hints.stroke_colours.chances.T[coarse], hints.seeds)
    colours = hints.region_colours(nearness > _SURE)
    nearness = _nearness(image, colours.chances.T[coarse], hints.seeds)
    return Evidence(colours, (1 - nearness).astype(np.float32))


def _nearness(image: Bytes, chances: Floats, seeds: list[Array]) -> Floats:
    """Each label's share of 1 ÷ geodesic distance; paths pay for changes of colour and of odds."""
    from scipy.ndimage import gaussian_filter

    steps = np.empty((*image.shape[:2], 4))
    features = np.concatenate([chances, image * _PER_GREY_LEVEL], axis=2)
    step_lengths(gaussian_filter(features, (_BLUR, _BLUR, 0), truncate=2.5), _FLAT, steps)
    distances = np.full((len(seeds), image.shape[0] + 2, image.shape[1] + 2), np.inf)
    for own, seed in zip(distances, seeds, strict=True):
        own[1:-1, 1:-1][seed] = 0
        spread_distances(steps, own, _SWEEPS)
    closeness = 1 / (distances[:, 1:-1, 1:-1] + _FLAT)
    return closeness / closeness.sum(axis=0)
