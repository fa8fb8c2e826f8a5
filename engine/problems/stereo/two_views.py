"""The views that show both photographs."""

import numpy as np

from engine.arrays import Array, Bools, Bytes
from engine.pictures import colours
from engine.pictures.layers import Image, Layer, Lines, Picture, Points, Texts
from engine.problems.declarations import View
from engine.problems.pixels import resized, scaled_shape
from engine.problems.stereo.frames import LEFT, RIGHT
from engine.problems.stereo.maps import Map, Matcher

PAIR = View(
    "pair",
    "Input pair",
    "The two photographs. Point at the left one to see where a pixel is matched, and its costs.",
    follows_cursor=True,
)
ROWS = View(
    "rows",
    "Rectification",
    "The epipolar lines, as given and as solved. A point on a line has its match on the other "
    "view's line of that colour.",
)

_GAP, _LINES, _PREVIEW_WIDTH = 1.03, 12, 640
_MARK = colours.rgba(colours.YELLOW)


def pair_picture(matcher: Matcher, found: Map, focus: int | None) -> Picture:
    plan, right = matcher.plan, _cut_out(matcher.pair.right, matcher.pair.right_seen)
    height, width = matcher.seen.shape
    offset = width + (_GAP - 1) * right.shape[1]
    end = offset + right.shape[1]
    room = max(height, end / 3)
    names = np.array([[width / 2, -0.06 * room], [(offset + end) / 2, -0.06 * room]])
    layers: list[Layer] = [
        Image(_cut_out(matcher.photograph, matcher.seen), is_nodes=True),
        Image(right, origin=(offset, 0)),
        Texts(names, ("left", "right")),
    ]
    caption = "Point at the left view: a pixel lies on the same row of the right one."
    if focus is not None:
        row, column = divmod(focus, width)
        own, chosen = matcher.in_frame(np.arange(plan.count)), int(found.labels[row, column])
        if matcher.proposals is not None:
            own = matcher.in_frame(matcher.proposals[row, column])
        disparity = float(matcher.in_frame(found.finished[row, column]))
        moves = np.array([disparity, plan.lowest, plan.highest]) / plan.unit
        there = np.clip(offset + plan.part[1].start + column - moves, offset - 0.5, end - 0.5)
        spots = np.column_stack([[column, *there], np.full(4, row)]) + 0.5
        layers.append(Lines(spots[None, 2:], colours.rgba(colours.SKY), 2.0))
        layers.append(Points(spots[:2], _MARK, 14.0, "ring"))
        box = 0.12 * end, height + 0.08 * room, 0.94 * end, height + 0.44 * room
        layers += _cost_curve(own, matcher.costs[row, column], chosen, box)
        caption = (
            f"The blue stretch of the row was searched. The ring is at disparity {disparity:.1f}; "
            "the dot on the curve is the pixel's label."
        )
    return Picture(
        tuple(layers), caption=caption, extent=(0, -0.12 * room, end, height + 0.62 * room)
    )


def _cost_curve(
    disparities: Array, costs: Array, chosen: int, box: tuple[float, float, float, float]
) -> list[Layer]:
    """It fills the box (left, top, right, bottom)."""
    left, top, right, bottom = box
    least, dearest = np.floor(10 * costs.min()) / 10, np.floor(10 * costs.max() + 1) / 10
    low, high, margin = disparities.min(), disparities.max(), 0.16 * (bottom - top)
    x = left + (right - left) * (disparities - low) / ((high - low) or 1)
    points = np.column_stack([x, bottom + (top - bottom) * (costs - least) / (dearest - least)])
    curve = points[np.argsort(x)]
    axes = np.array([[[left, top], [left, bottom]], [[left, bottom], [right, bottom]]])
    labels = {
        (left, bottom + margin): f"{low:.0f}",
        (right, bottom + margin): f"{high:.0f}",
        ((left + right) / 2, bottom + margin): "disparity",
        (left - 1.5 * margin, bottom): f"{least:g}",
        (left - 1.5 * margin, top): f"{dearest:g}",
        (left / 2, (top + bottom) / 2): "data cost",
    }
    return [
        Lines(axes, colours.rgba(colours.GREY)),
        Lines(np.stack([curve[:-1], curve[1:]], axis=1), colours.rgba(colours.SKY), 2.0),
        Points(points[[chosen]], colours.rgba(colours.ORANGE), 10.0),
        Texts(np.array(list(labels)), tuple(labels.values()), size=9.0),
    ]


def rows_picture(matcher: Matcher) -> Picture:
    """One unit is a pixel of the left image as given."""
    plan, pair, alignment = matcher.plan, matcher.pair, matcher.plan.alignment
    (height, width), rows = plan.size, plan.part[0]
    small = scaled_shape(plan.size, min(_PREVIEW_WIDTH / width, 1))
    pixel = min(width / plan.shape[1], height / len(pair.left))
    shares = (np.arange(_LINES) + 0.5) / _LINES
    frame = alignment.frame.shape
    levels = (rows.start + shares * len(pair.left)) * frame[0] / plan.shape[0] - 0.5
    places = np.stack(np.meshgrid(np.linspace(-0.5, frame[1] - 0.5, 81), levels), axis=-1)
    tints = colours.label_colours(np.arange(_LINES) % len(colours.DISTINCT))
    solved = _cut_out(pair.left, pair.left_seen), _cut_out(pair.right, pair.right_seen)
    below, wide, end = 1.14 * height, pixel * plan.shape[1], (1 + _GAP) * width
    layers: list[Layer] = []
    for side, image in ((LEFT, plan.left), (RIGHT, plan.right)):
        left = side * _GAP * width
        curves = alignment.to_image(side, places) + 0.5
        inside = np.logical_and.reduce((curves > -1) & (curves < (width + 1, height + 1)), axis=2)
        kept = inside[:, :-1] & inside[:, 1:]
        segments = np.stack([curves[:, :-1], curves[:, 1:]], axis=2)[kept] + (left, 0)
        layers.append(Image(resized(image, small), (left, 0), width / small[1]))
        layers.append(Lines(segments, tints[np.nonzero(kept)[0]], 1.5))
        left += 0 if side == RIGHT else width - wide
        ends = np.meshgrid([left, left + wide], below + shares * pixel * len(pair.left))
        layers.append(Image(solved[side], (left, below), pixel))
        layers.append(Lines(np.stack(ends, axis=-1), tints, 1.5))
    names = np.array([[end / 2, -0.06 * height], [end / 2, below - 0.06 * height]])
    layers.append(Texts(names, ("as given", "as solved")))
    caption = alignment.describe() or "The pair was taken as it is."
    extent = 0, -0.12 * height, end, below + pixel * len(pair.left)
    return Picture(tuple(layers), caption=caption, extent=extent)


def _cut_out(image: Bytes, seen: Bools) -> Bytes:
    return image if seen.all() else np.dstack([image, seen * np.uint8(255)])
