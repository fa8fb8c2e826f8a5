"""The map itself: heights in colour, contours, and the scales along its sides."""

import math

import numpy as np

from engine.arrays import Floats
from engine.hill.plane import HEIGHT, Plane
from engine.hill.terrain import Terrain
from engine.pictures import colours
from engine.pictures.layers import ColourBar, Image, Layer, Lines, Texts

TEXT = 11.5
_PIXEL_ROWS, _CONTOURS = 200, 16
#: A map of fewer rows would show its cells if its heights were joined by straight lines.
FINE_ROWS = 40


class Relief:
    """The heights of a terrain over a rectangle, plus `offset`. Row 0 is at the bottom."""

    def __init__(self, terrain: Terrain, plane: Plane, tau: float, offset: float = 0.0) -> None:
        self.plane, self.tau = plane, tau
        rows = terrain.rows()
        columns = round((rows - 1) * plane.size[0] / HEIGHT) + 1
        self.x, self.y = map(np.linspace, plane.low, plane.high, (columns, rows))
        places = np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)
        self.heights = offset + terrain.heights(plane, places, tau).reshape(rows, columns)
        low, high = float(self.heights.min()), float(self.heights.max())
        name = "smooth dual" if tau < math.inf else "dual" if terrain.is_dual else "energy"
        self.bar = ColourBar(name, "relief", low, high)
        self.interval = round_step((high - low) / _CONTOURS)
        values = self._at_pixels()
        self.layers: tuple[Layer, ...] = (self._image(values), self._contours(values))

    def _at_pixels(self) -> Floats:
        """Row 0 is at the top."""
        from scipy.interpolate import RectBivariateSpline

        rows, columns = self.heights.shape
        degree, across = 1 if rows >= FINE_ROWS else 3, _PIXEL_ROWS * (columns - 1) // (rows - 1)
        known = np.linspace(0, 1, rows), np.linspace(0, 1, columns)
        spline = RectBivariateSpline(*known, self.heights, kx=degree, ky=degree)
        values = spline(*((np.arange(count) + 0.5) / count for count in (_PIXEL_ROWS, across)))
        return np.asarray(np.minimum(values[::-1], self.bar.high))

    def _image(self, values: Floats) -> Image:
        """Light from the upper left gives each facet a tone of its own."""
        down, right = np.gradient(values, axis=0), np.gradient(values, axis=1)
        steepest = float(np.hypot(down, right).max())
        light = 1 + 0.2 * (0.9 * down + 0.4 * right) / (steepest or 1.0)
        pixels = colours.shade(values, self.bar)[..., :3] * light[..., None]
        name = self.bar.title + " about" * (len(self.y) < FINE_ROWS)
        shown = pixels.clip(0, 255).astype(np.uint8)
        return Image(shown, (0, 0), HEIGHT / _PIXEL_ROWS, values, name, has_places=False)

    def _contours(self, values: Floats) -> Lines:
        from skimage.measure import find_contours

        low, high, step = self.bar.low, self.bar.high, self.interval
        levels = np.arange(math.ceil(low / step), math.floor(high / step) + 1) * step
        pieces = [np.zeros((0, 2, 2))]
        for level in levels - 1e-6 * step:  # which also outlines a flat top
            for line in find_contours(values, level):
                places = (np.r_[line[:-1:3], line[-1:]][:, ::-1] + 0.5) * HEIGHT / _PIXEL_ROWS
                pieces.append(np.stack([places[:-1], places[1:]], axis=1))
        return Lines(np.concatenate(pieces), colours.rgba((255, 255, 255), 0.22))


def scales(plane: Plane, names: tuple[str, str]) -> list[Layer]:
    """The figures along both axes, and what the axes are."""
    width, places, texts = plane.size[0], [], []
    step = round_step((plane.high[1] - plane.low[1]) / 4)
    for axis in (0, 1):
        for count in range(
            math.ceil(plane.low[axis] / step), math.floor(plane.high[axis] / step + 1e-9) + 1
        ):
            along = plane.to_picture(np.full(2, count * step))[axis]
            places.append((-20, along) if axis else (along, HEIGHT + 11))
            texts.append(figure(count * step))
    titles = np.array([(width / 2, HEIGHT + 30), (width / 2, -13)])
    return [
        Texts(np.array(places), tuple(texts), colours.rgba(colours.GREY), TEXT - 1),
        Texts(titles, (f"→ {names[0]}", f"↑ {names[1]}"), None, TEXT),
    ]


def figure(value: float, digits: int = 3) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, ... times a power of ten that is not much smaller."""
    if not 1e-300 < least < math.inf:
        return 1.0
    unit = 10.0 ** math.floor(math.log10(least))
    return next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= 0.8 * least)
