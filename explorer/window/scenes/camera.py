"""Where a picture is looked at from. Drawing and picking share it, so that they always agree."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Array, Floats
from engine.pictures import raster
from engine.pictures.layers import Image, Lines, Picture

_MARGIN = 6


@dataclass
class Camera:
    """A parallel projection: the picture fitted to the screen, then turned, zoomed and shifted.

    Panes that share one camera are linked. `shift` is in the picture's units.
    """

    low: tuple[float, ...] = (0, 0, 0)
    high: tuple[float, ...] = (1, 1, 0)
    three_d: bool = False
    zoom: float = 1.0
    shift: tuple[float, float] = (0.0, 0.0)
    azimuth: float = 0.45
    elevation: float = 0.3

    def frame(self, picture: Picture) -> None:
        """Fit a picture anew."""
        self.low, self.high = limits(picture)
        self.three_d, self.zoom, self.shift = picture.three_d, 1.0, (0.0, 0.0)
        self.azimuth, self.elevation = Camera.azimuth, Camera.elevation

    def suits(self, picture: Picture) -> bool:
        """Whether a new picture is of much the same place, so that the user's view should stay."""
        low, high = limits(picture)
        moved = np.abs(np.subtract([low, high], [self.low, self.high])).max()
        slack = 0.01 if any(isinstance(layer, Image) for layer in picture.layers) else 0.15
        size = np.subtract(self.high, self.low).max()
        return picture.three_d == self.three_d and bool(moved <= slack * size)

    def scale(self, size: tuple[int, int]) -> float:
        """Screen pixels for one of the picture's units."""
        extent = np.subtract(self.high, self.low)
        if self.three_d:
            extent = np.abs(Camera(three_d=True).rotation()) @ extent
        room = np.maximum(np.subtract(size, 2 * _MARGIN), 1)
        return self.zoom / (float((extent[:2] / room).max()) or 1.0)

    def rotation(self) -> Floats:
        """From the picture's axes to right, down and away."""
        if not self.three_d:
            return np.eye(3)
        right = np.array([np.cos(self.azimuth), np.sin(self.azimuth), 0])
        ahead, up = np.array([-right[1], right[0], 0]), np.array([0, 0, 1])
        cos, sin = np.cos(self.elevation), np.sin(self.elevation)
        return np.array([right, -cos * up - sin * ahead, cos * ahead - sin * up])

    def matrix(self, size: tuple[int, int]) -> Floats:
        """The 4x4 matrix that takes a row (x, y, z, 1) to screen pixels and a depth within ±1."""
        scale, diameter = self.scale(size), np.linalg.norm(np.subtract(self.high, self.low))
        linear = self.rotation().T * [scale, scale, 0.5 / (diameter or 1.0)]
        centre = np.append(np.divide(size, 2) + np.multiply(self.shift, scale), 0)
        result = np.eye(4)
        result[:3, :3], result[3, :3] = linear, centre - np.add(self.low, self.high) / 2 @ linear
        return result

    def to_screen(self, points: Array, size: tuple[int, int]) -> Floats:
        matrix = self.matrix(size)
        return np.asarray(points @ matrix[: points.shape[-1], :2] + matrix[3, :2])

    def to_picture(self, pixel: tuple[float, float], size: tuple[int, int]) -> Floats:
        """The place of a 2-D picture that is under a screen pixel."""
        return (np.array(pixel) - self.matrix(size)[3, :2]) / self.scale(size)

    def pan(self, by: tuple[float, float], size: tuple[int, int]) -> None:
        self.shift = tuple(np.add(self.shift, np.divide(by, self.scale(size))))

    def turn(self, by: tuple[float, float]) -> None:
        self.azimuth -= by[0] / 150
        self.elevation = float(np.clip(self.elevation + by[1] / 150, -np.pi / 2, np.pi / 2))

    def magnify(self, factor: float, at: tuple[float, float], size: tuple[int, int]) -> None:
        """Zoom, keeping still what is under the pixel `at`."""
        factor = float(np.clip(self.zoom * factor, 0.2, 500)) / self.zoom
        self.zoom *= factor
        self.pan(tuple((np.array(at) - np.divide(size, 2)) * (1 - factor)), size)


def limits(picture: Picture) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Two opposite corners of the box around a picture."""
    if not picture.three_d:
        left, top, right, bottom = raster.bounds(picture)
        return (left, top, 0), (right, bottom, 0)
    layers = [layer for layer in picture.layers if not isinstance(layer, Image)]
    places = [layer.segments if isinstance(layer, Lines) else layer.positions for layer in layers]
    points = np.concatenate([p.reshape(-1, 3) for p in places if p.shape[-1] == 3] or [np.eye(3)])
    points = points[:: len(points) // 20000 + 1] if len(points) else np.eye(3)
    return tuple(np.nanmin(points, axis=0)), tuple(np.nanmax(points, axis=0))
