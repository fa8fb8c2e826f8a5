"""An image that the engine thread draws to fit, for the dialogs that show one."""

from collections.abc import Callable, Generator
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.arrays import Bytes
from engine.errors import InputError
from explorer.window.link import Link
from explorer.window.style.widgets import to_qimage
from explorer.workspace.jobs import Job, Progress

#: Takes the size and the dots to a pixel, and gives the job that returns the image.
Order = Callable[[tuple[int, int], float], Generator[Progress | None, Any, Bytes]]

_PAUSE_MS = 120


class Easel(QWidget):
    """Of orders that follow each other quickly, only the last is drawn."""

    def __init__(self, link: Link, order: Callable[[], Order | None], note: str = "") -> None:
        super().__init__()
        self._link, self._order, self._latest = link, order, 0
        self.image, self.note, self.stale = QImage(), note, False
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._timer.timeout.connect(self.refresh_now)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(420, 280)

    def refresh(self) -> None:
        self._latest, self.stale = self._latest + 1, True
        self._timer.start()

    def refresh_now(self) -> None:
        self._timer.stop()
        self._latest += 1
        link, ticket, order = self._link, self._latest, self._order()
        room = (self.width(), self.height()), self.devicePixelRatioF()

        def job() -> Job:
            try:
                if order and ticket == self._latest:
                    link.reply(self._receive, ticket, (yield from order(*room)), "")
            except InputError as error:
                link.reply(self._receive, ticket, None, str(error))

        link.worker.send(job)

    def say(self, note: str) -> None:
        """In place of the image."""
        self._latest += 1
        self._receive(self._latest, None, note)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.image.isNull():
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, self.note)
                return
            size = self.image.deviceIndependentSize()
            corner = QPointF(
                (self.width() - size.width()) // 2, (self.height() - size.height()) // 2
            )
            painter.drawImage(corner, self.image)
            painter.setPen(self.palette().mid().color())
            painter.drawRect(QRectF(corner, size).adjusted(0, 0, -1, -1))

    def _receive(self, ticket: int, pixels: Bytes | None, note: str) -> None:
        if ticket == self._latest:
            self.image = QImage() if pixels is None else to_qimage(pixels)
            self.image.setDevicePixelRatio(self.devicePixelRatioF())
            self.note, self.stale = note, False
            self.update()
