"""Drawing a picture without a screen: for files, thumbnails and machines that lack OpenGL."""

import dataclasses
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
from PIL import ImageDraw, ImageFont

from engine.arrays import Array, Bytes, Floats
from engine.pictures.colours import ramp
from engine.pictures.layers import Colour, ColourBar, Image, Layer, Lines, Picture, Points, Texts

#: (left, top, right, bottom), in a picture's units.
Rectangle = tuple[float, float, float, float]

_DARK: Colour = (25, 27, 32)
_LIGHT: Colour = (255, 255, 255)
_FONTS = {
    False: ("DejaVuSans.ttf", "segoeui.ttf", "Arial Unicode.ttf"),
    True: ("DejaVuSans-Bold.ttf", "segoeuib.ttf", "Arial Bold.ttf"),
}
_AZIMUTH, _ELEVATION = np.radians(25), np.radians(30)
_MANY_POINTS = 20_000  # more than these are drawn as plain squares
_ROW, _PAD, _TEXT_SIZE = 22, 12, 14  # pixels, for the legend and the caption


class Transform(NamedTuple):
    """From a picture's units to pixels. The point (`left`, `top`) is at the image's corner."""

    scale: float
    left: float
    top: float

    def to_pixels(self, points: Any) -> Floats:
        return (np.asarray(points, float) - (self.left, self.top)) * self.scale


def transform(rectangle: Rectangle, width: float, height: float) -> Transform:
    """The transform that centres `rectangle` in an image, as large as fits without stretching."""
    left, top, right, bottom = rectangle
    scale = 1 / (max((right - left) / width, (bottom - top) / height) or 1.0)
    return Transform(scale, (left + right - width / scale) / 2, (top + bottom - height / scale) / 2)


def flatten(picture: Picture) -> Picture:
    """A 3-D picture as seen from a fixed place, with far points first. A 2-D one is unchanged."""
    if not picture.three_d:
        return picture
    layers = tuple(_flat_layer(layer) for layer in picture.layers)
    return dataclasses.replace(picture, layers=layers, three_d=False, extent=None)


def bounds(picture: Picture) -> Rectangle:
    """What "fit" shows: the picture's extent, or all its layers with room for the markers."""
    picture = flatten(picture)
    if picture.extent is not None:
        return picture.extent
    points = np.concatenate([np.zeros((0, 2)), *(_places(layer) for layer in picture.layers)])
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return 0.0, 0.0, 1.0, 1.0
    low, high = points.min(axis=0), points.max(axis=0)
    only_images = all(isinstance(layer, Image) for layer in picture.layers)
    margin = 0.0 if only_images else 0.04 * float((high - low).max()) or 1.0
    left, top, right, bottom = np.concatenate([low - margin, high + margin]).tolist()
    return left, top, right, bottom


def draw_layers(
    picture: Picture, rectangle: Rectangle, width: int, height: int, dark: bool = True
) -> Bytes:
    """The layers alone, (height, width, 3), placed by `transform(rectangle, width, height)`."""
    layers = flatten(picture).layers
    ground, ink = _theme(dark)
    zoom = 1 if all(isinstance(layer, Image) for layer in layers) else 2  # to smooth the edges
    canvas = PIL.Image.new("RGB", (width * zoom, height * zoom), ground)
    view = transform(rectangle, *canvas.size)
    for layer in layers:
        if isinstance(layer, Image):
            _draw_image(canvas, layer, view)
            continue
        places = view.to_pixels(_places(layer))
        count = len(layer.segments if isinstance(layer, Lines) else layer.positions)
        paint = np.broadcast_to((*ink, 255) if layer.colours is None else layer.colours, (count, 4))
        if isinstance(layer, Lines):
            _draw_lines(canvas, places.reshape(-1, 4), paint, max(round(layer.width * zoom), 1))
        elif isinstance(layer, Points):
            sizes = np.broadcast_to(np.multiply(layer.size, zoom), count)
            _draw_points(canvas, places, paint, sizes, layer.symbol)
        else:
            _draw_texts(canvas, places, paint, layer, zoom)
    return np.array(canvas.reduce(zoom))


def render(picture: Picture, width: int = 960, height: int = 720, dark: bool = True) -> Bytes:
    """The whole picture with its legend and caption under it, as (height, width, 3) bytes."""
    ground, ink = _theme(dark)
    canvas = PIL.Image.new("RGB", (width, height), ground)
    pen, font, legend = ImageDraw.Draw(canvas), _font(_TEXT_SIZE, False), picture.legend

    entries = [] if legend is None or isinstance(legend, ColourBar) else legend.entries
    keys = _wrap([(entry, font.getlength(entry[0]) + 34) for entry in entries], width)[:3]
    words = _wrap([(word, font.getlength(word + " ")) for word in picture.caption.split()], width)
    rows = len(keys) + len(words) + isinstance(legend, ColourBar)
    top = max(height - rows * _ROW - _PAD, 1) if rows else height

    if picture.layers:
        flat = flatten(picture)
        canvas.paste(PIL.Image.fromarray(draw_layers(flat, bounds(flat), width, top, dark)))
    y = (top + _PAD // 2 if picture.layers else top // 2) + _ROW // 2
    if isinstance(legend, ColourBar):
        _draw_colour_bar(canvas, legend, y, ink)
        y += _ROW
    for row in keys:
        x = (width - sum(length for _, length in row)) / 2
        for (name, colour), length in row:
            pen.rounded_rectangle((x + 8, y - 6, x + 20, y + 6), 3, colour)
            pen.text((x + 26, y), name, ink, font, "lm")
            x += length
        y += _ROW
    for row in words:
        pen.text((width / 2, y), " ".join(word for word, _ in row), ink, font, "mm")
        y += _ROW
    return np.array(canvas)


def _theme(dark: bool) -> tuple[Colour, Colour]:
    return (_DARK, _LIGHT) if dark else (_LIGHT, _DARK)


@cache
def _font(size: int, bold: bool) -> Any:
    for name in _FONTS[bold]:
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return ImageFont.load_default(size)


def _wrap(items: list[tuple[Any, float]], width: int) -> list[list[tuple[Any, float]]]:
    rows: list[list[tuple[Any, float]]] = []
    room = 0.0
    for item in items:
        if not rows or item[1] > room:
            rows.append([])
            room = width - 2 * _PAD
        rows[-1].append(item)
        room -= item[1]
    return rows


def _project(points: Array) -> Floats:
    """(right, down, away) for points (..., 3) with z up."""
    x, y, z = np.moveaxis(np.asarray(points, float), -1, 0)
    right = x * np.cos(_AZIMUTH) + y * np.sin(_AZIMUTH)
    ahead = y * np.cos(_AZIMUTH) - x * np.sin(_AZIMUTH)
    up = z * np.cos(_ELEVATION) + ahead * np.sin(_ELEVATION)
    return np.stack([right, -up, ahead * np.cos(_ELEVATION) - z * np.sin(_ELEVATION)], axis=-1)


def _flat_layer(layer: Layer) -> Layer:
    if isinstance(layer, Lines):
        return dataclasses.replace(layer, segments=_project(layer.segments)[..., :2])
    if isinstance(layer, Image) or layer.positions.shape[1] == 2:
        return layer
    seen = _project(layer.positions)
    if isinstance(layer, Texts):
        return dataclasses.replace(layer, positions=seen[:, :2])
    order = np.argsort(-seen[:, 2])
    paint = None if layer.colours is None else np.broadcast_to(layer.colours, (len(seen), 4))[order]
    return Points(
        seen[order, :2], paint, np.broadcast_to(layer.size, len(seen))[order], layer.symbol
    )


def _places(layer: Layer) -> Floats:
    if isinstance(layer, Image):
        size = np.multiply(layer.pixels.shape[1::-1], layer.pixel_size)
        return np.array([layer.origin, size + layer.origin], float)
    places = layer.segments if isinstance(layer, Lines) else layer.positions
    return np.asarray(places, float).reshape(-1, 2)


def _draw_image(canvas: PIL.Image.Image, layer: Image, view: Transform) -> None:
    image = PIL.Image.fromarray(np.ascontiguousarray(layer.pixels))
    pixel = view.scale * layer.pixel_size
    corner, far = view.to_pixels(_places(layer))
    low, high = (np.clip(np.round(place), 0, canvas.size).astype(int) for place in (corner, far))
    if (high <= low).any():
        return
    box = np.clip((np.array([low, high]) - corner) / pixel, 0, image.size).ravel().tolist()
    method = PIL.Image.Resampling.NEAREST if pixel >= 1 else PIL.Image.Resampling.BOX
    part = image.resize(tuple((high - low).tolist()), method, tuple(box))
    canvas.paste(part, tuple(low.tolist()), part if part.mode == "RGBA" else None)


def _draw_lines(canvas: PIL.Image.Image, ends: Floats, paint: Array, width: int) -> None:
    pen = ImageDraw.Draw(canvas, "RGBA")
    low, high = np.minimum(ends[:, :2], ends[:, 2:]), np.maximum(ends[:, :2], ends[:, 2:])
    shown = ((high >= 0) & (low <= canvas.size) & np.isfinite(high - low)).all(axis=1)
    for segment, colour in zip(ends[shown].tolist(), paint[shown].tolist(), strict=True):
        pen.line(segment, tuple(colour), width)


def _inside(canvas: PIL.Image.Image, places: Floats, margin: Any) -> Array:
    return ((places >= -margin) & (places < np.add(canvas.size, margin))).all(axis=1)


def _draw_points(
    canvas: PIL.Image.Image, places: Floats, paint: Array, sizes: Array, symbol: str
) -> None:
    shown = _inside(canvas, places, sizes[:, None])
    places, paint, sizes = places[shown], paint[shown], sizes[shown]
    if len(places) > _MANY_POINTS:
        _draw_squares(canvas, places, paint, max(round(float(sizes.mean())), 1))
        return
    pen = ImageDraw.Draw(canvas, "RGBA")
    for (x, y), colour, size in zip(places.tolist(), paint.tolist(), sizes.tolist(), strict=True):
        left, top, right, bottom = box = x - size / 2, y - size / 2, x + size / 2, y + size / 2
        ink, stroke = tuple(colour), int(np.clip(size / 6, 2, 4))
        if symbol == "ring":
            pen.ellipse(box, None, ink, stroke)
        elif symbol == "square":
            pen.rectangle(box, ink)
        elif symbol == "x":
            pen.line(box, ink, stroke)
            pen.line((left, bottom, right, top), ink, stroke)
        else:
            pen.ellipse(box, ink)


def _draw_squares(canvas: PIL.Image.Image, places: Floats, paint: Array, side: int) -> None:
    offsets = np.indices((side, side)).reshape(2, -1).T - side // 2
    cells = np.clip(places.astype(int)[:, None] + offsets, 0, np.subtract(canvas.size, 1))
    sheet = np.zeros((canvas.height, canvas.width, 4), np.uint8)
    sheet[cells[..., 1], cells[..., 0]] = paint[:, None]
    overlay = PIL.Image.fromarray(sheet)
    canvas.paste(overlay, mask=overlay)


def _draw_texts(
    canvas: PIL.Image.Image, places: Floats, paint: Array, layer: Texts, zoom: int
) -> None:
    pen, font = ImageDraw.Draw(canvas), _font(round(layer.size * zoom * 4 / 3), layer.bold)
    for index in np.flatnonzero(_inside(canvas, places, canvas.width // 4)):
        colour = tuple(paint[index, :3].tolist())
        pen.text(tuple(places[index]), layer.texts[index], colour, font, "mm", align="center")


def _draw_colour_bar(canvas: PIL.Image.Image, bar: ColourBar, y: int, ink: Colour) -> None:
    pen, font = ImageDraw.Draw(canvas), _font(_TEXT_SIZE, False)
    before, after = f"{bar.title}   {bar.low:.4g}  ", f"  {bar.high:.4g}"
    length = max(canvas.width // 3, 1)
    left = round((canvas.width - length + font.getlength(before) - font.getlength(after)) / 2)
    strip = PIL.Image.fromarray(np.array(ramp(bar.colour_map)[None, :, :3]))
    canvas.paste(strip.resize((length, 12)), (left, y - 6))
    pen.text((left, y), before, ink, font, "rm")
    pen.text((left + length, y), after, ink, font, "lm")
