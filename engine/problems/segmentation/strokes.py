"""Strokes as an image of label + 1, with 0 where nothing is painted."""

import numpy as np

from engine.arrays import Bytes, Floats
from engine.problems.pixels import Shape, covering, resampled, resized


def shrunk(strokes: Bytes, shape: Shape) -> Bytes:
    """The strokes at a smaller size. However thin, none vanishes unless another covers it."""
    if strokes.shape == shape:
        return strokes
    rows, columns = np.divmod(np.flatnonzero(strokes), strokes.shape[1])
    down, across = map(covering, strokes.shape, shape)
    result = np.zeros(shape, np.uint8)
    result[down[rows], across[columns]] = strokes[rows, columns]
    return result


def enlarged(labels: Bytes, shape: Shape) -> Bytes:
    """A labelling at a larger size, with smooth outlines."""
    result, strongest = resampled(labels, shape), np.zeros(shape, np.uint8)
    for label in np.unique(labels):
        share = resized((labels == label) * np.uint8(255), shape)
        np.putmask(result, share > strongest, label)
        np.maximum(strongest, share, out=strongest)
    return result


def paint(strokes: Bytes, path: Floats, radius: float, value: int) -> bool:
    """Put `value` within `radius` of a path of (x, y); return whether that changed anything."""
    changed, size = False, strokes.shape[::-1]
    radius = max(radius, 0.75)  # the thinnest stroke that has no gaps
    for start, end in zip(path, [*path[1:], *path[-1:]], strict=True):
        left, top = np.clip(np.minimum(start, end) - radius, 0, size).astype(int)
        right, bottom = np.clip(np.maximum(start, end) + radius + 1, 0, size).astype(int)
        x = np.arange(left, right) + 0.5 - start[0]
        y = np.arange(top, bottom)[:, None] + 0.5 - start[1]
        run, rise = end - start
        along = np.clip((x * run + y * rise) / (run**2 + rise**2 or 1), 0, 1)
        inside = (x - along * run) ** 2 + (y - along * rise) ** 2 <= radius**2
        part = strokes[top:bottom, left:right]
        changed |= bool((part[inside] != value).any())
        part[inside] = value
    return changed
