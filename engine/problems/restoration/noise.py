"""Adding noise to an image, and finding out what noise it has.

Images are (channels, height, width) here.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Array, Bools, Bytes
from engine.problems.restoration.options import RestoreOptions

#: Rounding to whole grey levels is noise of this size.
LEAST_NOISE = 0.3
_MOST_PATCHES = 40_000
#: How far from its surroundings a speck must be to count as evidence, in grey levels.
_FAR = 90


def two_values(image: Bytes, known: Bools) -> tuple[int, int] | None:
    """Those of a binary image."""
    values = np.flatnonzero(np.bincount(image[0][known]))
    return (int(values[0]), int(values[1])) if len(image) == 1 and len(values) == 2 else None


def damaged(image: Bytes, pair: tuple[int, int] | None, options: RestoreOptions) -> Bytes:
    rng, result = np.random.default_rng(options.noise_seed), image
    hit = rng.random(image.shape[1:]) < options.add_specks
    if pair:
        result = np.where(hit, sum(pair) - image.astype(int), image)
    if options.add_noise:
        result = result + options.add_noise * rng.standard_normal(image.shape, np.float32)
    if options.add_specks and not pair:
        result = np.where(hit, 255 * rng.integers(2, size=hit.shape), result)
    return result.round().clip(0, 255).astype(np.uint8)


def flip_share(bits: Bools, known: Bools) -> float:
    """Among the pixels whose four neighbours agree, the share that differs from them."""
    padded = np.pad(np.where(known, 2 * bits.astype(np.int8) - 1, 0), 1)
    around = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    votes = around * padded[1:-1, 1:-1]
    return int((votes == -4).sum()) / max(int((abs(votes) == 4).sum()), 1)


def has_specks(image: Bytes, known: Bools) -> bool:
    """Whether pure black or white comes scattered, and more often than the tail of any noise."""
    from scipy import ndimage

    stride = max(image[0].size // 300_000, 1)  # bands of rows are enough of a large image
    rows = np.arange(image.shape[1]) // 32 % stride == 0
    values, known = image[len(image) // 2][rows], known[rows]
    usual = ndimage.median_filter(values, 5).astype(int)
    for end in (0, 255):
        far, distance = known & (abs(usual - end) > _FAR), abs(values.astype(int) - end)
        found = far & (distance == 0)
        count, nearly = found.sum(), (far & (distance <= 40)).sum() - found.sum()
        if count >= max(5, far.size / 2000, 1.5 * nearly):
            pairs = [(found[1:] & found[:-1]).sum(), (found[:, 1:] & found[:, :-1]).sum()]
            if max(pairs) / count < 0.1 + 1.5 * count / far.sum():
                return True
    return False


def specks_in(image: Bytes) -> Bools:
    """The black and the white values, but for those of areas that are truly so."""
    from scipy import ndimage

    black, white = image == 0, image == 255
    dark, light = (ndimage.uniform_filter(np.float32(x), (1, 5, 5)) for x in (black, white))
    return (black & (dark - light < 0.5)) | (white & (light - dark < 0.5))


def unclipped(image: Bytes, known: Bools) -> Bools:
    """Where few values are 0 or 255, so that the noise has its full size."""
    from scipy import ndimage

    ends = (((image == 0) | (image == 255)) & known).mean(axis=0, dtype=np.float32)
    share = ndimage.uniform_filter(ends, 21)
    return share <= max(0.02, float(np.quantile(share, 0.25)) + 1e-6)


def noise_level(values: Array, known: Bools, usable: Bools) -> float:
    """The standard deviation of white noise in one plane."""
    stride = max(round((values.size / _MOST_PATCHES) ** 0.5), 1)
    calm = _calmer_part(values, known, usable)
    for size, part in ((7, calm), (7, usable), (4, usable)):
        if len(patches := _patches(values, known, part, size, stride)) >= 10 * size**2:
            return max(_noise_variance(patches), LEAST_NOISE**2) ** 0.5
    patches = _patches(values, known, usable, 2, stride)
    twists = abs(patches @ (0.5, -0.5, -0.5, 0.5))
    return max(float(np.median(twists)) / 0.6745, LEAST_NOISE) if len(twists) else LEAST_NOISE


def _noise_variance(patches: Array) -> float:
    """An image's patches lie near a subspace, so their least principal variances are the noise's.

    Those are the longest tail whose mean is not above its median (Chen, Zhu and Heng, ICCV 2015).
    A fine texture fills the tail too. But Gaussian noise has no fourth cumulant, while the root of
    a texture's grows with its variance; so the noise is the variance at which that would vanish.
    """
    patches = patches - patches.mean(axis=0)
    variances, axes = np.linalg.eigh(patches.T @ patches / len(patches))
    tail, count = variances, len(variances)
    while tail.mean() > np.median(tail) and len(tail) > 3:
        tail = tail[:-1]
    cumulants = np.square(np.square(patches @ axes)).mean(axis=0) - 3 * variances**2
    low, high = np.s_[: count // 3], np.s_[5 * count // 8 : -3]
    fine, coarse = variances[low].mean(), variances[high].mean()
    roots = max(cumulants[low].mean(), 0) ** 0.5, np.sqrt(cumulants[high].clip(0)).mean()
    if coarse < 2.5 * fine or roots[1] <= 2 * roots[0]:  # no texture to speak of
        return float(tail.mean())
    return float(min(tail.mean(), fine - roots[0] * (coarse - fine) / (roots[1] - roots[0])))


def _calmer_part(values: Array, known: Bools, usable: Bools) -> Bools:
    """Where there is least texture, judged at a scale that the noise hardly reaches."""
    from scipy import ndimage

    activity = ndimage.uniform_filter(ndimage.gaussian_gradient_magnitude(values * known, 1.2), 15)
    return usable & (activity <= np.quantile(activity[usable], 0.4))


def _patches(values: Array, known: Bools, usable: Bools, size: int, stride: int) -> Array:
    if min(values.shape) < size:
        return np.zeros((0, size * size))
    own, whole, good = (
        sliding_window_view(each, (size, size))[::stride, ::stride]
        for each in (values, known, usable)
    )
    chosen = whole.all(axis=(2, 3)) & good[..., size // 2, size // 2]
    return own[chosen].reshape(-1, size * size).astype(float)
