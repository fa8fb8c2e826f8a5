"""The views that show a map. One unit of a picture is a pixel at the working scale."""

import dataclasses

import numpy as np

from engine.arrays import Array, Bytes, Floats
from engine.pictures import colours
from engine.pictures.layers import Colour, ColourBar, Image, Picture, Points, Swatches
from engine.problems import views
from engine.problems.declarations import View
from engine.problems.pixels import resized, scaled_shape
from engine.problems.stereo.cameras import Measured
from engine.problems.stereo.maps import Map, Matcher

DISPARITY = View(
    "disparity",
    "Disparity",
    "How far each pixel of the left image has moved in the right one. Near things move most.",
    display=("opacity",),
)
LABELS = View(
    "labels",
    "Raw labels",
    "The MRF's own answer, before any finishing. The energy is that of these labels.",
    display=("opacity",),
)
OCCLUSIONS = View(
    "occlusions", "Occlusions", "The pixels whose labels the right view does not confirm."
)
TRUTH = View("truth", "Truth", "The true disparities, in the map's colours.", display=("opacity",))
CLOUD = View("cloud", "3-D", "Every pixel at the depth that its disparity gives. Drag to turn it.")
ERROR = View("error", "Error", "Where the disparity differs from the truth by more than a pixel.")
CHOICE = View("choice", "Proposals", "Which of the piecewise-planar surfaces each pixel has taken.")
UNCERTAINTY = dataclasses.replace(
    views.UNCERTAINTY, help="Where the map is most likely to be wrong. Bright places are in doubt."
)

_MOST_POINTS = 30_000
#: The 3-D view leaves out what is more than this many times as far as the median point.
_HORIZON = 4
_PLAIN = (226, 228, 232)
_ERRORS = (
    ("within a pixel", _PLAIN),
    ("too near", colours.RED),
    ("too far", colours.BLUE),
    ("not scored", (96, 100, 108)),
)
_VERDICTS = (
    ("confirmed", _PLAIN),
    ("hidden", colours.BLUE),
    ("mismatched", colours.RED),
    ("out of view", (96, 100, 108)),
)


class Painter:
    """It draws on the left image's grid, whose pixels are the variables unless it had to move."""

    def __init__(self, matcher: Matcher) -> None:
        self.matcher, self.plan = matcher, matcher.plan
        self.is_nodes, self.photograph = not self.plan.alignment.moves_left, matcher.photograph
        if not self.is_nodes:
            shape = scaled_shape(self.plan.size, self.plan.options.scale)
            self.photograph = resized(self.plan.left, shape)
        self.bar = ColourBar("disparity in pixels", "ordered", self.plan.lowest, self.plan.highest)

    def disparity(self, disparity: Array, opacity: float, caption: str) -> Picture:
        values = self._shown(disparity)
        image, unknown = self._shaded(values, self.bar, "disparity"), np.isnan(values)
        image.pixels[unknown, :3] = 60 + self.photograph[unknown].mean(axis=1, keepdims=True) / 2
        return Picture((_faded(image, self.photograph, opacity),), self.bar, caption)

    def labels(self, found: Map, opacity: float) -> Picture:
        """Always on the variables, so that they can be inspected."""
        values = self.matcher.in_frame(found.raw)
        pixels = colours.shade(values, self.bar)
        pixels[~self.matcher.seen, 3] = 0
        image = Image(pixels, values=values, value_name="disparity", is_nodes=True)
        caption = "The labels as the solver left them. The energy and the bound are about these."
        caption += "" if self.is_nodes else " They lie in the rectified frame."
        return Picture((_faded(image, self.matcher.photograph, opacity),), self.bar, caption)

    def occlusions(self, found: Map) -> Picture:
        verdicts = np.nan_to_num(self._shown(found.verdicts), nan=3).astype(np.int64)
        pixels = _painted(verdicts, _VERDICTS)
        pale = 150 + 0.4 * self.photograph.mean(axis=2, keepdims=True)
        pixels[verdicts == 0, :3] = pale[verdicts == 0]
        caption = f"{np.mean(verdicts > 0):.1%} of the labels fail the check against the right view"
        caption += ", and are filled from the farther side."
        return Picture((Image(pixels, is_nodes=self.is_nodes),), Swatches(_VERDICTS), caption)

    def uncertainty(self, found: Map) -> Picture:
        bar = ColourBar("uncertainty", "heat", 0, 1)
        caption = "Bright places have a close rival, lie at an edge in depth, or fail the "
        caption += "left-right check."
        return Picture((self._shaded(self._shown(found.doubt), bar, bar.title),), bar, caption)

    def cloud(self, positions: Array) -> Picture:
        shape = positions.shape[:2]
        step = max(np.sqrt(shape[0] * shape[1] / _MOST_POINTS), 1)
        kept = np.ix_(*(np.arange(0, length, step).astype(int) for length in shape))
        nodes = np.ravel_multi_index(kept, shape).reshape(-1)
        nodes = nodes[np.isfinite(positions.reshape(-1, 3)[nodes, 1])]
        if not len(nodes):
            return Picture(caption="No pixel lies in front of the cameras yet.")
        away = positions.reshape(-1, 3)[nodes, 1]
        nodes = nodes[away <= _HORIZON * np.median(np.abs(away))]
        painted = np.full((len(nodes), 4), 255, np.uint8)
        painted[:, :3] = self.matcher.photograph.reshape(-1, 3)[nodes]
        rows, columns = (indices.size for indices in kept)
        size = max(min(360 / rows, 640 / columns), 2.0)  # so that neighbours just meet
        places = positions.reshape(-1, 3)[nodes].astype(np.float32)
        caption = "The photograph, with each pixel at its depth. The cameras are unknown: no units."
        if isinstance(self.plan.alignment.frame, Measured):
            near, far = np.quantile(places[:, 1], (0.01, 0.99))
            caption = (
                f"True to scale: {near:.4g} to {far:.4g} away and {np.ptp(places[:, 0]):.4g} wide, "
                "in the unit of the calibration's baseline (Middlebury's is mm)."
            )
        return Picture((Points(places, painted, size, "square", nodes),), None, caption, True)

    def _shown(self, values: Array) -> Array:
        return (
            values if self.is_nodes else self.plan.on_left_grid(values, self.photograph.shape[:2])
        )

    def _shaded(self, values: Array, bar: ColourBar, name: str) -> Image:
        pixels = colours.shade(values, bar)
        return Image(pixels, values=values, value_name=name, is_nodes=self.is_nodes)


def error_picture(error: Floats, tolerance: float) -> Picture:
    """`error` is NaN where a pixel is not scored."""
    verdict = np.select([np.isnan(error), error > tolerance, error < -tolerance], [3, 1, 2])
    counts = np.bincount(verdict.reshape(-1), minlength=4)
    share = 100 * counts[1:3].sum() / counts[:3].sum()
    return Picture(
        (Image(_painted(verdict, _ERRORS), values=error, value_name="error", is_nodes=True),),
        Swatches(_ERRORS),
        f"{share:.2f}% of the scored pixels are wrong by more than a pixel of the working scale.",
    )


def choice_picture(labels: Array, count: int) -> Picture:
    bar = ColourBar("proposal, fine to coarse", "ordered", 0, count - 1)
    image = Image(colours.shade(labels, bar), values=labels, value_name="proposal", is_nodes=True)
    return Picture((image,), bar, "The result is a patchwork of the proposed surfaces.")


def _painted(kinds: Array, legend: tuple[tuple[str, Colour], ...]) -> Bytes:
    return np.array([colours.rgba(colour) for _, colour in legend])[kinds]


def _faded(image: Image, photograph: Bytes, opacity: float) -> Image:
    if opacity == 1:
        return image
    pixels = image.pixels.copy()
    pixels[..., :3] = opacity * pixels[..., :3] + (1 - opacity) * photograph + 0.5
    return dataclasses.replace(image, pixels=pixels)
