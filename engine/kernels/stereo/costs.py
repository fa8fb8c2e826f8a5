"""Matching costs (height, width, disparities) in small integers, which vectorise well."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from engine.arrays import Array, Bools, Bytes
from engine.kernels.jit import fusing, inline, leaf

#: A pooled cost is this many times a raw one, which keeps the mean's fraction.
FINER = 4
#: A match left of the right image costs the mean of this many nearest ones on its row.
_BORDER = 8


class Looks(NamedTuple):
    """What is compared of a view. The right view's columns are reversed, so disparities ascend."""

    census: Array  # (height, width) uint32
    planes: Array  # (planes, height, width) float32
    seen: Bools


class Prices(NamedTuple):
    """All float32, in raw costs, which end at 255."""

    bit: np.float32  # of any differing census bit
    alike_bits: np.float32  # of all those that the left pixel's mask has
    census_cap: np.float32
    unseen: np.float32
    slopes: Array  # per plane
    caps: Array  # per plane, of the difference


@intrinsic
def _count_bits(context: Any, value: Any) -> Any:
    return value(value), lambda context, builder, signature, values: builder.ctpop(values[0])


@inline
def _bits(value: int) -> np.float32:
    return np.float32(np.int32(_count_bits(np.uint32(value))))


@inline
def colour_step(image: Bytes, y: int, x: int, v: int, u: int) -> int:
    """The largest difference of a channel between two pixels."""
    step = 0
    for channel in range(3):
        own = np.int64(image[np.uint64(y), np.uint64(x), channel])
        step = max(step, abs(int(own - np.int64(image[np.uint64(v), np.uint64(u), channel]))))
    return step


@fusing
def raw_costs(
    left: Looks, alike: Array, right: Looks, prices: Prices, sums: Array, out: Bytes
) -> None:
    """`alike` marks the census bits of pixels like the centre. `sums` has room for one pixel."""
    height, width, count = out.shape
    for y in range(height):
        for x in range(width):
            first, inside = width - 1 - x, min(count, x + 1)
            code, mask, codes = left.census[y, x], alike[y, x], right.census[y, first:]
            alike_bit = prices.alike_bits / (_bits(mask) + np.float32(2))
            for d in range(inside):
                differing = code ^ codes[d]
                cost = prices.bit * _bits(differing) + alike_bit * _bits(differing & mask)
                sums[d] = min(cost, prices.census_cap)
            for plane in range(len(prices.slopes)):
                own, others = left.planes[plane, y, x], right.planes[plane, y, first:]
                slope, cap = prices.slopes[plane], prices.caps[plane]
                for d in range(inside):
                    sums[d] += slope * min(abs(own - others[d]), cap)
            costs, here, there = out[y, x], left.seen[y, x], right.seen[y, first:]
            for d in range(inside):
                cost = sums[d]
                costs[d] = np.int32(cost if here & there[d] else prices.unseen)
        _extend_row(out[y])


@leaf
def _extend_row(costs: Bytes) -> None:
    width, count = costs.shape
    for d in range(1, count):
        total, last = 0, min(d + _BORDER, width)
        for x in range(d, last):
            total += costs[x, d]
        for x in range(min(d, width)):
            costs[x, d] = total // (last - d) if last > d else 255


@fusing
def pool_costs(
    raw: Bytes, guide: Bytes, by_colour: Array, by_distance: Array, work: Array, out: Array
) -> None:
    """Weighted means down each column and then along each row, over pixels of a like colour.

    `work` is float32, (width + 1, count + 1). `out` is int16.
    """
    height, width, count = raw.shape
    reach = len(by_distance) - 1
    for y in range(height):
        for x in range(width):
            sums, total = work[x], np.float32(0)
            for d in range(count):
                sums[d] = 0
            for v in range(max(y - reach, 0), min(y + reach + 1, height)):
                weight = by_colour[colour_step(guide, y, x, v, x)] * by_distance[abs(v - y)]
                costs, total = raw[v, x], total + weight
                for d in range(count):
                    sums[d] += weight * np.float32(costs[d])
            sums[count] = total
        sums = work[width]
        for x in range(width):
            total = np.float32(0)
            for d in range(count):
                sums[d] = 0
            for u in range(max(x - reach, 0), min(x + reach + 1, width)):
                weight = by_colour[colour_step(guide, y, x, y, u)] * by_distance[abs(u - x)]
                column, total = work[u], total + weight * work[u, count]
                for d in range(count):
                    sums[d] += weight * column[d]
            pooled, share = out[y, x], np.float32(FINER) / total
            for d in range(count):
                pooled[d] = np.int32(sums[d] * share)


@fusing
def blend_coarse(costs: Array, coarse: Array, share: np.float32, spread: Array) -> None:
    """Mix in the costs of images of half the size. `spread` has room for twice their count."""
    height, width, count = costs.shape
    kept, half = np.float32(1) - share, share / np.float32(2)
    for y in range(0, height, 2):
        for x in range(0, width, 2):
            given = coarse[y // 2, x // 2]
            following = given[1:]
            for d in range(len(following)):
                spread[2 * d] = share * np.float32(given[d])
                spread[2 * d + 1] = half * (np.float32(given[d]) + np.float32(following[d]))
            for v in range(y, min(y + 2, height)):
                for u in range(x, min(x + 2, width)):
                    own = costs[v, u]
                    for d in range(count):
                        own[d] = np.int32(kept * np.float32(own[d]) + spread[d])
