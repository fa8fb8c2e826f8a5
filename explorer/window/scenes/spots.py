"""The field in which a number or a name of a picture is typed over, or dragged, where it stands."""

import math

from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QWidget

from engine.pictures.layers import Spot

_Key = Qt.Key
#: How far the cursor moves for one step of a dragged number, in pixels.
_NOTCH = 10
_STEPS = {_Key.Key_Up: 1, _Key.Key_Down: -1}
_ENDINGS = {_Key.Key_Return: 0, _Key.Key_Enter: 0, _Key.Key_Tab: 1, _Key.Key_Backtab: -1}


class SpotEditor(QLineEdit):
    """Enter or a click elsewhere keeps the text, Tab also moves on, and Escape drops it."""

    typed = Signal(str, str)  # the spot's key, and its new text
    moved_on = Signal(str, int)  # from this key, forwards or backwards

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setStyleSheet("QLineEdit { border: 2px solid palette(highlight); }")
        self.spot: Spot | None = None
        self.hide()

    def open(self, spot: Spot, at: QPointF) -> None:
        self.finish()
        self.spot = spot
        self.setText(spot.text)
        self.place(at)
        self.show()
        self.setFocus()
        self.selectAll()
        if application := QApplication.instance():
            application.installEventFilter(self)

    def place(self, at: QPointF) -> None:
        letters = 6 if self.spot and self.spot.is_number else 13
        self.resize(self.fontMetrics().horizontalAdvance("0" * letters), self.sizeHint().height())
        self.move(at.toPoint() - self.rect().center())

    def drag(self, pixels: float, fine: bool) -> None:
        """Show the spot's number, raised by a drag of so many pixels."""
        if self.spot:
            self._raise(self.spot.text, round(pixels / _NOTCH) * (0.1 if fine else 1))

    def finish(self, keep: bool = True) -> None:
        spot, self.spot = self.spot, None
        if spot is None:
            return
        if application := QApplication.instance():
            application.removeEventFilter(self)
        if self.hasFocus() and (parent := self.parentWidget()):
            parent.setFocus()
        self.hide()
        if keep and self.text() != spot.text:
            self.typed.emit(spot.key, self.text())

    def event(self, event: QEvent) -> bool:
        """Its keys are taken before the window's shortcuts and its order of focus get them."""
        if not isinstance(event, QKeyEvent) or not self.spot:
            return super().event(event)
        key, spot = _Key(event.key()), self.spot
        if key not in (*_STEPS, *_ENDINGS, _Key.Key_Escape):
            return super().event(event)
        event.accept()
        if event.type() == QEvent.Type.KeyPress and key not in _STEPS:
            self.finish(keep=key != _Key.Key_Escape)
            if by := _ENDINGS.get(key):
                self.moved_on.emit(spot.key, by)
        elif event.type() == QEvent.Type.KeyPress and spot.is_number:
            self._raise(self.text(), _STEPS[key])
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Buttons such as Run take no focus, and must not come before the text."""
        if isinstance(event, QMouseEvent) and event.type() == QEvent.Type.MouseButtonPress:
            inside = self.rect().contains(self.mapFromGlobal(event.globalPosition().toPoint()))
            if not (inside or QApplication.activePopupWidget()):
                self.finish()
        return False

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish()

    def _raise(self, text: str, by: float) -> None:
        try:
            value = float(text)
        except ValueError:
            return
        moved = round(by + (value if math.isfinite(value) else 0), 12) + 0.0
        self.setText(f"{moved:.15g}" if by else text)
