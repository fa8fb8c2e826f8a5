"""Starting from a box around the object (Rother, Kolmogorov and Blake, SIGGRAPH 2004)."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Bools, Bytes, Floats
from engine.errors import InputError
from engine.problems.pixels import Shape
from engine.problems.segmentation.evidence import Evidence, Hints
from engine.problems.segmentation.patches import rim_of

#: For each unit of the option `distance`: what an object gains by the log of its geodesic
#: distance from the outline, what it pays in the corners, and what a label gains by its strokes.
_DEPTH, _CORNERS, _BESIDE = 0.05, 0.25, 1.0
#: The share of that payment from which the whole box is let off.
_REBATE = 0.25
#: The geodesic distance over which a stroke's pull fades.
_FADE = 1.5
_LEAST_FILLED = 0.03


class Box(NamedTuple):
    """In the pixels of a photograph whose (height, width) is `size`."""

    left: int
    top: int
    right: int
    bottom: int
    size: Shape

    @classmethod
    def parse(cls, text: str, size: Shape) -> "Box":
        """What reaches beyond the photograph is left out."""
        try:
            left, top, width, height = (round(float(w)) for w in text.replace(",", " ").split())
        except (ValueError, OverflowError):
            raise InputError(
                f"The box must be four numbers: left, top, width, height; not {text!r}."
            ) from None
        right, bottom = min(left + width, size[1]), min(top + height, size[0])
        box = cls(max(left, 0), max(top, 0), right, bottom, size)
        if box.right <= box.left or box.bottom <= box.top:
            raise InputError(
                f"The box {text} holds no pixel of the photograph, which is {size[1]}x{size[0]}. "
                "Give its left, top, width and height."
            )
        return box

    def inside(self, shape: Shape) -> Bools:
        """The pixels that it touches when the photograph has another shape."""
        zoom = np.divide(shape, self.size)
        top, left = np.floor(zoom * (self.top, self.left)).astype(int)
        bottom, right = np.ceil(zoom * (self.bottom, self.right)).astype(int)
        inside = np.zeros(shape, bool)
        inside[top:bottom, left:right] = True
        return inside

    def warnings(self, strokes: Bytes, background: int) -> tuple[str, ...]:
        objects = (strokes > 0) & (strokes != background + 1)
        if 2 * objects[self.inside(self.size)].sum() >= objects.sum():
            return ()
        return (
            f"Most strokes of the object are outside the box, where all is label {background}. "
            "Enlarge the box or, if those strokes are the background's, set the option background.",
        )

    def warnings_about(self, labels: Array, background: int) -> tuple[str, ...]:
        if np.mean(labels[self.inside(labels.shape)] != background) > _LEAST_FILLED:
            return ()
        return (
            "Almost nothing in the box stands out from what is around it. Draw the box closer "
            "around the object, or paint a stroke on it.",
        )


def dragged(ends: Floats, size: Shape) -> str:
    """The option's text for two opposite corners."""
    (left, top), (right, bottom) = np.sort(np.clip(ends, 0, size[::-1]).round().astype(int), axis=0)
    return f"{left},{top},{right - left},{bottom - top}" if left < right and top < bottom else ""


def from_box(hints: Hints, box: Box, background: int) -> Evidence:
    """The object is the first label that is not the background; others need strokes."""
    patches, is_background = hints.photograph.patches, hints.labels == background
    inside = box.inside(patches.member.shape)
    outline, boxed = rim_of(inside), patches.touching(inside)
    seeds = np.array([patches.touching(own) for own in hints.seeds])
    known = ~boxed | patches.touching(outline) | seeds[is_background][0]
    depth = np.log(patches.geodesic(known) + 0.5)
    depth -= depth[boxed].mean()
    offsets = patches.places - patches.places[boxed].mean(axis=0)
    outward = np.mean((offsets / (np.abs(offsets[boxed]).max(axis=0) + 1e-3)) ** 2, axis=1)
    costs = np.outer(~is_background, _CORNERS * (np.minimum(outward, 1) - _REBATE) - _DEPTH * depth)
    for own, seed in zip(costs, seeds, strict=True):
        if seed.any():
            own -= _BESIDE * np.exp(-patches.geodesic(seed) / _FADE)

    regions = np.zeros((len(seeds), *inside.shape), bool)
    regions[is_background] = outline | ~inside
    regions[is_background.argmin()] = inside
    place = patches.spread(costs - costs.min())
    return Evidence(hints.region_colours(regions), place, background)
