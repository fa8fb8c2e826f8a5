"""The default data term: census, gradients and a little colour, pooled over like neighbours."""

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.kernels.stereo.costs import FINER, Looks, Prices, blend_coarse, pool_costs, raw_costs
from engine.problems.stereo.pair import Pair

#: The integer that stands for a data cost of 1. Costs end at 2.
UNIT = 255 * FINER / 2

#: The census reads the 3×3 window, and every other pixel of the 7×7 one.
_WINDOW = [
    (down, right)
    for down in range(-3, 4)
    for right in range(-3, 4)
    if (down + right) % 2 or abs(down) == abs(right) == 1
]
#: A pixel of the window is like the centre within this many grey levels.
_ALIKE = 8
#: For the gradients along and across the rows, and the three colours: the most that each can
#: cost, and the difference in grey levels at which it does.
_HEIGHTS, _CAPS = np.array([69, 39, 23, 23, 23]), np.array([1.5, 1.5, 15, 15, 15])
_PRICES = Prices(
    bit=np.float32(39 / len(_WINDOW)),
    alike_bits=np.float32(118),
    census_cap=np.float32(78),
    unseen=np.float32(130),
    slopes=(_HEIGHTS / _CAPS).astype(np.float32),
    caps=_CAPS.astype(np.float32),
)
_BY_DISTANCE = np.exp(-0.5 * (np.arange(6, dtype=np.float32) / 4) ** 2)
#: At each halving, the share of a cost that the smaller copies give; and the fewest disparities
#: that are halved.
_COARSER, _FEWEST = (0.35, 0.3), 26
#: A sensor's odd and even columns are compared over this many pixels each way.
_STRIPE_REACH = 15


def by_colour(scale: float) -> Array:
    """A weight for each difference of colour, which is 1/e at `scale` grey levels."""
    return np.exp(np.arange(256, dtype=np.float32) / -scale)


def guide_of(image: Bytes) -> Bytes:
    """The image with less noise, to tell its edges by."""
    smooth = smoothed(smoothed(image.astype(np.float32), 0.21, 0), 0.21, 1)
    return np.ascontiguousarray(smooth + 0.5, np.uint8)


def pyramid_costs(pair: Pair, count: int, shares: tuple[float, ...] = _COARSER) -> Array:
    """`census_costs`, mixed with those of smaller copies, in which faint shading is texture."""
    costs = census_costs(pair, count)
    if shares and count >= _FEWEST:
        coarse = pyramid_costs(pair.halved(), count // 2 + 2, shares[1:])
        blend_coarse(costs, coarse, np.float32(shares[0]), np.empty(count + 4, np.float32))
    return costs


def census_costs(pair: Pair, count: int) -> Array:
    """The costs (height, width, count) of the disparities from 0 on, as int16 in `UNIT`s."""
    left, alike = _looks(pair.left.astype(np.float32), pair.left_seen)
    right = _looks(_exposed_like_left(pair), pair.right_seen)[0]
    right = Looks(*(np.ascontiguousarray(each[..., ::-1]) for each in right))
    height, width = alike.shape
    raw = np.empty((height, width, count), np.uint8)
    raw_costs(left, alike, right, _PRICES, np.empty(count, np.float32), raw)
    costs, work = np.empty(raw.shape, np.int16), np.empty((width + 1, count + 1), np.float32)
    pool_costs(raw, guide_of(pair.left), by_colour(14), _BY_DISTANCE, work, costs)
    return costs


def box_mean(values: Array, reach: int) -> Array:
    """The mean over a square about each pixel."""
    side = 2 * reach + 1
    for _ in range(2):
        sums = np.pad(values, ((reach + 1, reach), (0, 0)), "edge").cumsum(0, np.float32)
        values = (sums[side:] - sums[:-side]).T / side
    return values


def _exposed_like_left(pair: Pair) -> Array:
    """The right view, with each channel's quantiles moved onto the left one's."""
    both = (pair.left_seen & pair.right_seen)[::3, ::3]
    if both.sum() < 100:
        return pair.right.astype(np.float32)
    shares, exposed = np.linspace(0.02, 0.98, 13), np.empty(pair.right.shape, np.float32)
    wanted, found = (
        np.quantile(view[::3, ::3][both], shares, 0) for view in (pair.left, pair.right)
    )
    for channel in range(3):
        curve = np.interp(range(256), [0, *found[:, channel], 255], [0, *wanted[:, channel], 255])
        exposed[..., channel] = curve.astype(np.float32)[pair.right[..., channel]]
    return exposed


def _looks(image: Array, seen: Bools) -> tuple[Looks, Array]:
    """Also which census bits come from pixels like the centre: the rest may be another object's."""
    colours = np.moveaxis(image, 2, 0)
    grey = smoothed(_without_stripes((colours[0] + colours[1] + colours[2]) / 3), 0.1, 1)
    (height, width), padded = grey.shape, np.pad(grey, 3, "edge")

    def beside(down: int, right: int) -> Array:
        return padded[3 + down : 3 + down + height, 3 + right : 3 + right + width]

    census, alike = np.zeros((2, height, width), np.uint32)
    for offset in _WINDOW:
        difference = beside(*offset) - grey
        census += census + (difference < 0)
        alike += alike + (np.abs(difference) <= _ALIKE)
    gradients = (beside(0, 1) - beside(0, -1)) / 2, (beside(1, 0) - beside(-1, 0)) / 2
    planes = np.ascontiguousarray(np.stack([*gradients, *colours]))
    return Looks(census, planes, np.ascontiguousarray(seen)), alike


def _without_stripes(grey: Array) -> Array:
    """Some sensors brighten every other column, which would favour even disparities."""
    signs = (1 - 2 * (np.arange(grey.shape[1]) % 2)).astype(np.float32)
    ripple = np.clip(grey - smoothed(grey, 0.25, 1), -3, 3)
    return grey - signs * box_mean(ripple * signs, _STRIPE_REACH)


def smoothed(values: Array, share: float, axis: int) -> Array:
    """Each value gives `share` of its place to either neighbour along the axis."""
    own = values.swapaxes(0, axis)
    smooth = own * (1 - 2 * share)
    given = own * share
    smooth[1:] += given[:-1]
    smooth[:-1] += given[1:]
    smooth[0] += given[0]
    smooth[-1] += given[-1]
    return smooth.swapaxes(0, axis)
