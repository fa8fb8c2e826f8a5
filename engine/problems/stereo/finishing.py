"""What happens to the labels after the MRF. Disparities here count from the lowest label."""

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.kernels.stereo.surfaces import Votes, fit_planes, take_medians
from engine.problems.stereo.census import box_mean, by_colour
from engine.problems.stereo.glance import Glance

MATCHED, HIDDEN, MISMATCHED, OUTSIDE = range(4)

#: What the vote of a pixel that was filled in counts for.
_FILLED_VOTE = 0.06
#: The reach, the stride and the tolerance of each round of fitting planes.
_FITS = ((2, 1, 2.0), (3, 3, 1.3))
#: Keeps the minimum of a flat cost curve at its label. In data costs.
_FLAT = 0.04
#: The margin, in data costs, at which the doubt that it leaves has fallen to 1/e.
_CLEAR = 1.6


def verdicts(disparity: Array, second: Glance) -> Array:
    """For each pixel, whether its disparity survives the left-right check, or why not."""
    whole = disparity.round().astype(np.int64)
    inside, hidden = second.matches(whole)[1], ~second.reached()
    agreed = second.confirms(whole) & (np.abs(second.left - whole) <= 1)
    return np.select([~inside, agreed, hidden], [OUTSIDE, MATCHED, HIDDEN], MISMATCHED)


def between_labels(labels: Array, costs: Array) -> Array:
    """The tip of a V through the costs of each label and its two neighbours."""
    around = np.clip(labels[..., None] + np.arange(-1, 2), 0, costs.shape[2] - 1)
    before, own, after = np.moveaxis(np.take_along_axis(costs, around, 2), 2, 0)
    depth = 2 * np.maximum(np.maximum(before, after) - own, 0) + _FLAT
    inner = (labels > 0) & (labels < costs.shape[2] - 1)
    return labels + inner * np.clip((before - after) / depth, -0.5, 0.5)


def filled(disparity: Array, matched: Bools, guide: Bytes) -> Array:
    """Other pixels take the farther of the matches beside them, then a median of their colour."""
    width = disparity.shape[1]
    known = np.pad(disparity.astype(np.float32), ((0, 0), (1, 1)), constant_values=np.inf)
    places = np.arange(1, width + 1)
    before = np.maximum.accumulate(np.where(matched, places, 0), axis=1)
    after = np.minimum.accumulate(np.where(matched, places, width + 1)[:, ::-1], axis=1)[:, ::-1]
    farther = np.minimum(*(np.take_along_axis(known, side, 1) for side in (before, after)))
    values = np.ascontiguousarray(np.where(farther < np.inf, farther, known[:, 1:-1]))
    votes, out = Votes(guide, by_colour(10), _trust(matched), 4, 2), np.empty_like(values)
    take_medians(
        values, np.ascontiguousarray(~matched), votes, np.empty(int(values.max()) + 2), out
    )
    return out


def on_planes(disparity: Array, matched: Bools, guide: Bytes) -> Array:
    """Each pixel moves onto the plane through its neighbours of a like colour and depth."""
    values = np.ascontiguousarray(disparity, np.float32)
    planes = np.zeros((*values.shape, 3), np.float32)
    planes[..., 0] = values
    for reach, stride, tolerance in _FITS:
        votes = Votes(guide, by_colour(30), _trust(matched), reach, stride)
        fit_planes(values, votes, tolerance, planes)
    return planes[..., 0]


def doubt(disparity: Array, verdict: Array, second: Glance) -> Array:
    """From 0 to 1: a close rival, an edge in depth nearby, and failed checks nearby all add."""
    low = high = np.pad(disparity, 2, "edge")
    for _ in range(2):
        shifts = [slice(k, k - 4 or None) for k in range(5)]
        low = np.minimum.reduce([low[shift] for shift in shifts]).T
        high = np.maximum.reduce([high[shift] for shift in shifts]).T
    rival, edge = np.exp(second.margins / -_CLEAR), np.minimum(high - low, 4) / 8
    return (rival + edge + box_mean(verdict != MATCHED, 3)) / 2.5


def _trust(matched: Bools) -> Array:
    return np.ascontiguousarray(np.where(matched, 1, _FILLED_VOTE), np.float32)
