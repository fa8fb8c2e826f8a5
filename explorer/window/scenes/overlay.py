"""What is drawn over a picture: its text, lit and selected nodes, and the user's gesture."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from engine.arrays import Array
from engine.pictures.layers import Picture, Texts
from explorer.window.scenes.camera import Camera
from explorer.window.scenes.marks import has_something
from explorer.window.scenes.picking import node_image, places_of, segments_of
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import to_qimage

LIT = QColor(255, 60, 170)

_MOST_RINGS, _MOST_PIXEL_RINGS, _MOST_TEXTS = 700, 6, 1500


class Overlay(QWidget):
    def __init__(self, parent: QWidget, theme: Theme) -> None:
        super().__init__(parent)
        self._theme = theme
        self.picture, self.camera = Picture(), Camera()
        self.lit: Sequence[int] | Array = ()
        self.selected: int | None = None
        #: The selected factor, and its nodes.
        self.factor: tuple[int, Sequence[int]] | None = None
        #: The gesture being made, and the brush under the cursor, in screen pixels.
        self.path: list[QPointF] = []
        self.pen = QPen()
        self.is_box = False
        self.brush_at: QPointF | None = None

    @property
    def extent(self) -> tuple[int, int]:
        return self.width(), self.height()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not any(map(has_something, self.picture.layers)):
                painter.setPen(QColor(self._theme.colours.faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self.picture.caption)
            self._paint_lit(painter)
            if self.factor:
                self._paint_factor(painter, *self.factor)
            if self.selected is not None:
                self._rings(painter, np.array([self.selected]), QColor("white"))
            for layer in self.picture.layers:
                if isinstance(layer, Texts) and layer.texts:
                    self._paint_texts(painter, layer)
            if self.path and self.is_box:
                painter.setBrush(Qt.BrushStyle.NoBrush)
                for pen in (QPen(QColor(0, 0, 0, 170), self.pen.widthF() + 2), self.pen):
                    painter.setPen(pen)
                    painter.drawRect(QRectF(self.path[0], self.path[-1]).normalized())
            elif self.path:
                painter.setPen(self.pen)
                painter.drawPolyline(QPolygonF([*self.path, self.path[-1] + QPointF(0.1, 0)]))
            if self.brush_at is not None:
                _ring(painter, self.brush_at, self.pen.widthF() / 2, QColor("white"))

    def _paint_lit(self, painter: QPainter) -> None:
        nodes, image = np.asarray(self.lit, int), node_image(self.picture)
        if image and len(nodes):
            height, width = image.pixels.shape[:2]
            mask = np.zeros((height * width, 4), np.uint8)
            mask[nodes[nodes < len(mask)]] = LIT.red(), LIT.green(), LIT.blue(), 170
            corner = self.camera.to_screen(np.array(image.origin), self.extent)
            side = image.pixel_size * self.camera.scale(self.extent)
            area = QRectF(corner[0], corner[1], width * side, height * side)
            painter.drawImage(area, to_qimage(mask.reshape(height, width, 4)))
        if 0 < len(nodes) <= (_MOST_PIXEL_RINGS if image else _MOST_RINGS):
            self._rings(painter, nodes, LIT)

    def _paint_factor(self, painter: QPainter, factor: int, nodes: Sequence[int]) -> None:
        path, glow = QPainterPath(), QColor(self._theme.colours.ink)
        for start, end in self.camera.to_screen(segments_of(self.picture, factor), self.extent):
            path.moveTo(*start)
            path.lineTo(*end)
        glow.setAlpha(55)
        painter.strokePath(path, QPen(glow, 9))
        self._rings(painter, np.array(nodes, int), QColor("white"))

    def _rings(self, painter: QPainter, nodes: Array, colour: QColor) -> None:
        places, sizes = places_of(self.picture, nodes)
        on_screen = self.camera.to_screen(places[:_MOST_RINGS], self.extent)
        for (x, y), size in zip(on_screen, sizes, strict=False):
            _ring(painter, QPointF(x, y), size / 2 + 5 if size else 8, colour)

    def _paint_texts(self, painter: QPainter, layer: Texts) -> None:
        font = QFont(self.font())
        font.setPointSizeF(layer.size)
        font.setBold(layer.bold)
        painter.setFont(font)
        ink = np.array(QColor(self._theme.colours.ink).getRgb())
        colours = np.broadcast_to(
            ink if layer.colours is None else layer.colours, (len(layer.texts), 4)
        )
        places = self.camera.to_screen(layer.positions, self.extent)
        inside = ((places > -50) & (places < np.add(self.extent, 50))).all(axis=1)
        for index in np.flatnonzero(inside)[:_MOST_TEXTS]:
            painter.setPen(QColor(*colours[index].tolist()))
            box = QRectF(places[index, 0] - 300, places[index, 1] - 100, 600, 200)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, layer.texts[index])


def _ring(painter: QPainter, centre: QPointF, radius: float, colour: QColor) -> None:
    """A ring that shows on any ground."""
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (QPen(QColor(0, 0, 0, 170), 3.5), QPen(colour, 1.8)):
        painter.setPen(pen)
        painter.drawEllipse(centre, radius, radius)
