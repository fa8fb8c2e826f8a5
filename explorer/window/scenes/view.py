"""One picture on the screen, with zoom, pan, picking and the gestures of tools."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPen, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from engine.arrays import Array
from engine.pictures.layers import Colour, Picture, Spot
from engine.problems.declarations import Tool
from explorer.system.imports import loading
from explorer.window.scenes.camera import Camera
from explorer.window.scenes.marks import fitted, growth
from explorer.window.scenes.overlay import Overlay
from explorer.window.scenes.picking import REACH, Hit, pick
from explorer.window.scenes.software import SoftwareSurface, has_opengl
from explorer.window.scenes.spots import SpotEditor
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import type_scale

_CLICK_SLOP = 4
_PATHS = ("stroke", "trail")


class Surface(Protocol):
    widget: QWidget

    def display(self, picture: Picture, camera: Camera) -> None: ...
    def look(self, camera: Camera) -> None: ...
    def release(self) -> None: ...


@dataclass(frozen=True)
class Hand:
    """The tool that the left button uses. `width` is a stroke's, in screen pixels."""

    tool: Tool
    colour: Colour = (255, 255, 255)
    width: float = 2.0


class PictureView(QWidget):
    """The left button uses the tool in hand; without one it picks, pans or turns."""

    hovered = Signal(object)  # Hit
    clicked = Signal(object, object)  # the node or None; the place or None
    gestured = Signal(object, float)  # path and radius, in the picture's units
    moved = Signal()
    factor_clicked = Signal(int)
    #: The place of a handle while it is dragged, and when it is let go; None if it did not move.
    handle_moved, handle_dropped = Signal(object), Signal(object)

    def __init__(self, theme: Theme, camera: Camera | None = None, opengl: bool = True) -> None:
        super().__init__()
        self.camera, self.picture = camera or Camera(), Picture()
        self._surface: Surface
        if opengl and has_opengl():
            with loading():
                from explorer.window.scenes.opengl import OpenGLSurface

            self._surface = OpenGLSurface(self, theme)
        else:
            self._surface = SoftwareSurface(self, theme)
        self._overlay = Overlay(self, theme)
        self._overlay.camera = self.camera
        for child in (self._surface.widget, self._overlay):
            child.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            child.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.editor = SpotEditor(self)
        self.editor.moved_on.connect(self._type_next)
        self._growth = 1.0
        self._hand: Hand | None = None
        self._pressed: QPointF | None = None
        self._last, self._dragged, self._holding = QPointF(), False, False
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setMinimumSize(60, 60)
        theme.changed.connect(self.redraw)

    def display(
        self, picture: Picture, lit: Sequence[int] | Array = (), selected: int | None = None
    ) -> None:
        overlay = self._overlay
        if picture is not self.picture:
            self.picture = picture
            if self._pressed is None:
                overlay.path = []
            self.redraw()
        elif len(lit) or len(overlay.lit) or selected != overlay.selected:
            overlay.update()
        overlay.lit, overlay.selected = lit, selected

    def mark_factor(self, factor: int | None, nodes: Sequence[int]) -> None:
        if (marked := None if factor is None else (factor, nodes)) != self._overlay.factor:
            self._overlay.factor = marked
            self._overlay.update()

    def redraw(self) -> None:
        self._growth = self._due_growth()
        self._overlay.picture = fitted(self.picture, self._growth)
        self._surface.display(self._overlay.picture, self.camera)
        self._place_editor()
        self._overlay.update()

    def follow_camera(self) -> None:
        if self._due_growth() != self._growth:
            self.redraw()
        else:
            self._surface.look(self.camera)
            self._place_editor()
            self._overlay.update()

    def set_hand(self, hand: Hand | None) -> None:
        if hand == self._hand:
            return
        self.editor.finish()
        self._hand, self._overlay.brush_at = hand, None
        self.setCursor(Qt.CursorShape.CrossCursor if hand else Qt.CursorShape.ArrowCursor)
        if hand:
            round_ends = Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin
            self._overlay.pen = QPen(QColor(*hand.colour, 210), hand.width, *round_ends)
            self._overlay.is_box = hand.tool.gesture == "box"

    def type_at(self, key: str, text: str | None = None) -> None:
        """Open the editor at a spot, with its own text or with one that is to be mended."""
        if spot := next((spot for spot in self.picture.spots if spot.key == key), None):
            spot = spot if text is None else dataclasses.replace(spot, text=text)
            self.editor.open(spot, self.to_screen(spot.place))

    def to_screen(self, place: Sequence[float]) -> QPointF:
        return QPointF(*self.camera.to_screen(np.array(place), self._overlay.extent))

    def release(self) -> None:
        self._surface.release()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._surface.widget.setGeometry(self.rect())
        self._overlay.setGeometry(self.rect())
        self.follow_camera()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._last = event.position()
        self._dragged = False
        self._holding = (
            event.button() == Qt.MouseButton.LeftButton and self._pick(self._last).handle
        )
        self.editor.finish()
        if self._sets_values and self._uses_tool(event.buttons()):
            if spot := self._spot_at(self._last):
                self.type_at(spot.key)
        elif self._uses_tool(event.buttons()):
            self._overlay.path = [event.position()]
            self._overlay.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, overlay, hand = event.position(), self._overlay, self._hand
        if hand and hand.tool.gesture == "stroke":
            overlay.brush_at = at
            overlay.update()
        if self._pressed is None:
            self.hovered.emit(self._pick(at))
            if self._sets_values:
                spot, shapes = self._spot_at(at), Qt.CursorShape
                over = shapes.SizeVerCursor if spot and spot.is_number else shapes.IBeamCursor
                self.setCursor(over if spot else shapes.ArrowCursor)
            return
        self._dragged |= (at - self._pressed).manhattanLength() > _CLICK_SLOP
        if self._holding:
            if self._dragged:
                self.handle_moved.emit(self._place(at))
        elif self.editor.spot:
            if self._dragged and self.editor.spot.is_number:
                fine = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
                self.editor.drag(self._pressed.y() - at.y(), fine)
        elif hand and self._uses_tool(event.buttons()) and not self._sets_values:
            overlay.path = [
                *(overlay.path if hand.tool.gesture in _PATHS else [self._pressed]),
                at,
            ]
            overlay.update()
        elif self._dragged:
            by = (at.x() - self._last.x(), at.y() - self._last.y())
            turns = self.picture.three_d and event.buttons() & Qt.MouseButton.LeftButton
            self.camera.turn(by) if turns else self.camera.pan(by, overlay.extent)
            self._last = at
            self.moved.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        at, start, self._pressed = event.position(), self._pressed, None
        if start is None:
            return
        if self._holding:
            self.handle_dropped.emit(self._place(at) if self._dragged else None)
        elif self.editor.spot:
            if self._dragged and self.editor.text() != self.editor.spot.text:
                self.editor.finish()
        elif self._sets_values and self._uses_tool(event.button()):
            if not self._dragged:
                self.clicked.emit(None, self._place(at))
        elif self._hand and self._uses_tool(event.button()):
            kind = self._hand.tool.gesture
            ends = [at] if kind == "click" else [start, at]
            path = [*self._overlay.path, at] if kind in _PATHS else ends
            radius = self._hand.width / 2 if kind == "stroke" else REACH
            if kind != "stroke":
                self._overlay.path = []
                self._overlay.update()
            places = np.array([self._place(point) for point in path])
            self.hovered.emit(Hit())
            self.gestured.emit(places, radius / self.camera.scale(self._overlay.extent))
        elif not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            place = None if self.picture.three_d else self._place(at)
            if (hit := self._pick(at)).factor is None:
                self.clicked.emit(hit.node, place)
            else:
                self.factor_clicked.emit(hit.factor)

    def wheelEvent(self, event: QWheelEvent) -> None:
        at = event.position()
        factor = 1.2 ** (event.angleDelta().y() / 120)
        self.camera.magnify(factor, (at.x(), at.y()), self._overlay.extent)
        self.moved.emit()

    def leaveEvent(self, event: QEvent) -> None:
        if self._overlay.brush_at is not None:
            self._overlay.brush_at = None
            self._overlay.update()
        self.hovered.emit(Hit())

    @property
    def _sets_values(self) -> bool:
        return self._hand is not None and self._hand.tool.gesture == "value"

    def _spot_at(self, at: QPointF) -> Spot | None:
        if not (spots := self.picture.spots):
            return None
        scale = self.camera.scale(self._overlay.extent)
        distances = np.linalg.norm(np.array([s.place for s in spots]) - self._place(at), axis=1)
        return spots[distances.argmin()] if distances.min() <= max(0.4, REACH / scale) else None

    def _type_next(self, key: str, by: int) -> None:
        keys = [spot.key for spot in self.picture.spots]
        if key in keys:
            self.type_at(keys[(keys.index(key) + by) % len(keys)])

    def _place_editor(self) -> None:
        if self.editor.spot:
            self.editor.place(self.to_screen(self.editor.spot.place))

    def _due_growth(self) -> float:
        return growth(self.picture, self.camera, self._overlay.extent, type_scale(self))

    def _uses_tool(self, buttons: Qt.MouseButton) -> bool:
        return bool(self._hand and buttons & Qt.MouseButton.LeftButton and not self.picture.three_d)

    def _pick(self, at: QPointF) -> Hit:
        return pick(self._overlay.picture, self.camera, (at.x(), at.y()), self._overlay.extent)

    def _place(self, at: QPointF) -> tuple[float, float]:
        x, y = self.camera.to_picture((at.x(), at.y()), self._overlay.extent).tolist()
        return x, y
