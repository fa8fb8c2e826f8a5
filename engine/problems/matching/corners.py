"""Corners in photographs, and how alike two corners look. Points are (x, y) in pixels."""

import numpy as np

from engine.arrays import Bytes, Floats

_WORKING_SIDE = 640  # larger images are reduced to this first
_BORDER = 5  # no corner is looked for within this many pixels of the edge
_RINGS, _SPOKES = 6, 32
_PATCH_RADIUS = 0.025  # of the image's longer side


def find_corners(image: Bytes, count: int) -> Floats:
    """Up to `count` of Shi and Tomasi's corners, the strongest first, kept apart."""
    from skimage.feature import corner_shi_tomasi, peak_local_max

    grey, scale = working_copy(image)
    if min(grey.shape) <= 2 * _BORDER:
        return np.zeros((0, 2))
    strength = np.nan_to_num(corner_shi_tomasi(grey, sigma=1.5))
    apart = max(int(np.sqrt(grey.size / count) / 6), 1)
    found = peak_local_max(strength, apart, 1e-6, 0.01, max(apart, _BORDER), num_peaks=count)
    return (found[:, ::-1] + 0.5) / scale - 0.5


def likeness(images: tuple[Bytes, Bytes], points: tuple[Floats, Floats]) -> Floats:
    """Log-odds that two points match, from their patches' correlation at the best rotation."""
    first, second = map(_patches, images, points)
    best = np.full((len(first), len(second)), -1.0)
    for turn in range(_SPOKES):
        turned = np.roll(second, turn, axis=2).reshape(len(second), -1)
        np.maximum(best, first.reshape(len(first), -1) @ turned.T, out=best)
    return np.clip(10 * (best - 0.7), -4, 3)


def working_copy(image: Bytes, side: int = _WORKING_SIDE) -> tuple[Floats, float]:
    """In grey from 0 to 1 and no longer than `side`; and its scale."""
    import PIL.Image

    grey = PIL.Image.fromarray(np.ascontiguousarray(image)).convert("L")
    grey.thumbnail((side, side))
    return np.asarray(grey) / 255, max(grey.size) / max(image.shape[:2])


def _patches(image: Bytes, points: Floats) -> Floats:
    """(points, rings, spokes) samples around each point, with mean 0 and norm 1."""
    from scipy import ndimage

    grey, scale = working_copy(image)
    radii = np.linspace(0, _PATCH_RADIUS * max(grey.shape), _RINGS + 1)[1:, None]
    offsets = radii * np.exp(2j * np.pi * np.arange(_SPOKES) / _SPOKES)
    places = (((points + 0.5) * scale - 0.5) @ [1, 1j])[:, None, None] + offsets
    smooth = ndimage.gaussian_filter(grey, 1.0)
    samples = ndimage.map_coordinates(smooth, [places.imag, places.real], order=1, mode="nearest")
    samples -= samples.mean(axis=(1, 2), keepdims=True)
    return samples / (np.linalg.norm(samples, axis=(1, 2), keepdims=True) + 1e-9)
