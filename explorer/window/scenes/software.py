"""Drawing a picture with Pillow, for machines without OpenGL and for small exhibits."""

import dataclasses
from functools import cache

import numpy as np
from PySide6.QtGui import QOffscreenSurface, QOpenGLContext, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from engine.pictures import raster
from engine.pictures.layers import Image, Layer, Lines, Picture, Points, Texts
from explorer.window.scenes.camera import Camera
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import to_qimage

NO_OPENGL = (
    "OpenGL is not available, so pictures are drawn more slowly. To get it, update the graphics "
    "driver or, on Debian and Ubuntu, install libgl1 and libgl1-mesa-dri."
)


@cache
def has_opengl() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return False
    context.doneCurrent()
    return not context.isOpenGLES()


class SoftwareSurface(QWidget):
    def __init__(self, parent: QWidget, theme: Theme) -> None:
        super().__init__(parent)
        self.widget: QWidget = self
        self._theme, self._picture, self._camera = theme, Picture(), Camera()

    def display(self, picture: Picture, camera: Camera) -> None:
        self._picture = picture
        self.look(camera)

    def look(self, camera: Camera) -> None:
        self._camera = camera
        self.update()

    def release(self) -> None:
        self._picture = Picture()

    def paintEvent(self, event: QPaintEvent) -> None:
        layers = [self._on_screen(x) for x in self._picture.layers if not isinstance(x, Texts)]
        width, height = max(self.width(), 1), max(self.height(), 1)
        whole = (0, 0, width, height)
        pixels = raster.draw_layers(Picture(tuple(layers)), whole, width, height, self._theme.dark)
        QPainter(self).drawImage(0, 0, to_qimage(pixels))

    def _on_screen(self, layer: Image | Lines | Points) -> Layer:
        camera, size = self._camera, (self.width(), self.height())
        if isinstance(layer, Image):
            origin = tuple(camera.to_screen(np.array(layer.origin), size))
            pixel_size = layer.pixel_size * camera.scale(size)
            return dataclasses.replace(layer, origin=origin, pixel_size=pixel_size)
        if isinstance(layer, Lines):
            return dataclasses.replace(layer, segments=camera.to_screen(layer.segments, size))
        return dataclasses.replace(layer, positions=camera.to_screen(layer.positions, size))
