"""Drawing a picture's images, lines and points with vispy."""

from collections import defaultdict
from typing import Any

import numpy as np
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget
from vispy import app, gloo, scene, visuals
from vispy.visuals.transforms import MatrixTransform, STTransform

from engine.arrays import Array, Bytes
from engine.pictures.layers import Image, Layer, Lines, Picture, Points
from explorer.window.scenes.camera import Camera
from explorer.window.scenes.marks import has_something
from explorer.window.style.theme import Theme

_SYMBOLS = {"disc": 0.0, "ring": 1.0, "square": 2.0, "x": 3.0}

_VERTEX = """
attribute vec3 position;
attribute vec4 colour;
attribute float size;
uniform float pixel_ratio;
varying vec4 v_colour;
varying float v_size;
void main() {
    gl_Position = $transform(vec4(position, 1.0));
    v_colour = colour;
    v_size = size * pixel_ratio;
    gl_PointSize = v_size + 1.0;
}
"""
_FRAGMENT = """
#version 120
uniform float symbol;
varying vec4 v_colour;
varying float v_size;
void main() {
    vec2 at = abs(gl_PointCoord - 0.5) * (v_size + 1.0);
    float radius = 0.5 * v_size;
    float stroke = max(0.75, 0.07 * v_size);
    float outside = length(at) - radius;
    if (symbol == 1.0) outside = abs(outside + stroke) - stroke;
    if (symbol == 2.0) outside = max(at.x, at.y) - radius;
    if (symbol == 3.0) outside = max(outside, 0.7071 * abs(at.x - at.y) - stroke);
    if (outside > 0.5) discard;
    bool hard = v_size < 5.0 || symbol == 2.0;  // soft squares would show seams where they tile
    gl_FragColor = vec4(v_colour.rgb, v_colour.a * (hard ? 1.0 : min(0.5 - outside, 1.0)));
}
"""


class _DotsVisual(visuals.Visual):
    """Flat markers. vispy's own take several times as long under software OpenGL."""

    def __init__(self) -> None:
        super().__init__(_VERTEX, _FRAGMENT)
        self._draw_mode = "points"
        self._buffers = {name: gloo.VertexBuffer() for name in ("position", "colour", "size")}

    def set_data(self, symbol: str, **attributes: Array) -> None:
        for name, values in attributes.items():
            self._buffers[name].set_data(np.ascontiguousarray(values, np.float32))
            self.shared_program[name] = self._buffers[name]
        self.shared_program["symbol"] = _SYMBOLS[symbol]

    def _prepare_transforms(self, view: Any) -> None:
        view.view_program.vert["transform"] = view.get_transform()

    def _prepare_draw(self, view: Any) -> None:
        view.view_program["pixel_ratio"] = float(self.transforms.pixel_scale)


_Dots = scene.visuals.create_visual_node(_DotsVisual)


class OpenGLSurface:
    """One canvas for the life of its pane. Visuals are reused: shaders compile slowly."""

    def __init__(self, parent: QWidget, theme: Theme) -> None:
        app.use_app("pyside6")
        self._theme = theme
        self._canvas = scene.SceneCanvas(parent=parent, keys=None, autoswap=False)
        self._canvas.events.draw.ignore_callback_errors = False
        self.widget: QWidget = self._canvas.native
        self._root = scene.Node(parent=self._canvas.scene)
        self._root.transform = MatrixTransform()
        self._visuals: dict[type, list[Any]] = defaultdict(list)
        self._origin = np.zeros(3)

    def display(self, picture: Picture, camera: Camera) -> None:
        self._canvas.bgcolor = self._theme.colours.base
        self._origin = np.array(camera.low, float)  # float32 cannot hold places far from zero
        spare = {kind: list(kept) for kind, kept in self._visuals.items()}
        for order, layer in enumerate(picture.layers):
            if has_something(layer):
                waiting = spare.get(type(layer))
                visual = waiting.pop(0) if waiting else self._new(layer)
                self._fill(visual, layer, picture.three_d)
                if visual.order != order:
                    visual.order = order
                    # vispy sorts anew only when it hears that a node's children have changed.
                    self._root.events.children_change(added=visual)
                visual.visible = True
        for waiting in spare.values():
            for visual in waiting:
                visual.visible = False
        self.look(camera)

    def look(self, camera: Camera) -> None:
        matrix = camera.matrix((self.widget.width(), self.widget.height()))
        matrix[3, :3] += self._origin @ matrix[:3, :3]
        self._root.transform.matrix = matrix
        self._canvas.update()

    def release(self) -> None:
        self._canvas.close()

    def _new(self, layer: Layer) -> Any:
        if isinstance(layer, Image):
            visual = scene.visuals.Image(_rgba(layer.pixels), texture_format="auto")
            visual.transform = STTransform()
        elif isinstance(layer, Lines):
            visual = scene.visuals.Line(connect="segments", method="gl")
        else:
            visual = _Dots()
        visual.parent = self._root
        self._visuals[type(layer)].append(visual)
        return visual

    def _fill(self, visual: Any, layer: Layer, three_d: bool) -> None:
        solid = three_d and isinstance(layer, Points)
        blend = ("src_alpha", "one_minus_src_alpha", "zero", "one")  # the canvas stays opaque
        visual.set_gl_state(depth_test=solid, depth_func="lequal", blend=True, blend_func=blend)
        if isinstance(layer, Image):
            visual.set_data(_rgba(layer.pixels))
            visual.transform.scale = (layer.pixel_size, layer.pixel_size)
            visual.transform.translate = np.subtract(layer.origin, self._origin[:2])
        elif isinstance(layer, Lines):
            colours = self._colours(layer.colours, len(layer.segments)).repeat(2, axis=0)
            ends = self._placed(layer.segments.reshape(len(colours), -1))
            visual.antialias = len(ends) < 4000
            visual.set_data(ends, colours, layer.width)
        elif isinstance(layer, Points):
            count = len(layer.positions)
            visual.set_data(
                layer.symbol,
                position=self._placed(layer.positions),
                colour=self._colours(layer.colours, count),
                size=np.broadcast_to(layer.size, count),
            )

    def _placed(self, points: Array) -> Array:
        placed = np.zeros((len(points), 3), np.float32)
        placed[:, : points.shape[1]] = points - self._origin[: points.shape[1]]
        return placed

    def _colours(self, colours: Bytes | None, count: int) -> Array:
        if colours is None:
            colours = np.array(QColor(self._theme.colours.ink).getRgb())
        return np.broadcast_to(colours, (count, 4)).astype(np.float32) / 255


def _rgba(pixels: Bytes) -> Bytes:
    if pixels.shape[2] == 4:
        return np.ascontiguousarray(pixels)
    return np.dstack([pixels, np.full(pixels.shape[:2], 255, np.uint8)])
