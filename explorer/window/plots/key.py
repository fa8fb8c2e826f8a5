"""The heading of a plot: its title, and a key to its curves with their values."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from explorer.window.style.theme import Theme
from explorer.window.style.widgets import small_font, type_scale

_SPACE = 8
_ELIDE = Qt.TextElideMode.ElideRight


@dataclass(frozen=True)
class KeyItem:
    name: str
    colour: QColor
    style: Qt.PenStyle | None  # None is a dot
    value: str = ""


class Key(QWidget):
    """Items flow after the title, over as many lines as they need."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._title, self._lines = theme, "", 1
        self._items: list[KeyItem] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def display(self, title: str, items: list[KeyItem]) -> None:
        if (title, items) == (self._title, self._items):
            return
        if title != self._title or len(items) != len(self._items):
            self._lines = 1
        self._title, self._items = title, items
        needed = max((line for _, line in self._places()), default=0) + 1
        self._lines = max(self._lines, needed)  # never fewer, so that changing values do not jitter
        self.updateGeometry()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            items, self._items = self._items, []
            self.display(self._title, items)

    def sizeHint(self) -> QSize:
        return QSize(100, self._lines * self.fontMetrics().height() + 4)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, height = self._theme.colours, self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.base))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.ink))
            painter.setFont(self._fonts()[0])
            title = painter.fontMetrics().elidedText(self._title, _ELIDE, self.width() - _SPACE)
            painter.drawText(QRectF(_SPACE, 4, self.width(), height), title)
            painter.setFont(self._fonts()[1])
            for item, (x, line) in zip(self._items, self._places(), strict=True):
                middle = 4 + (line + 0.5) * height
                if item.style is None:
                    painter.setPen(QPen(item.colour, 6, c=Qt.PenCapStyle.RoundCap))
                    painter.drawPoint(QPointF(x + self._sample / 2, middle))
                else:
                    painter.setPen(QPen(item.colour, 1.6 * type_scale(self), item.style))
                    painter.drawLine(QPointF(x, middle), QPointF(x + self._sample, middle))
                painter.setPen(QColor(colours.ink))
                box = QRectF(x + self._sample + 4, middle - height / 2, self.width(), height)
                painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, self._text(item))

    @property
    def _sample(self) -> int:
        """The length of an item's piece of curve."""
        return round(20 * type_scale(self))

    def _fonts(self) -> tuple[QFont, QFont]:
        bold = QFont(self.font())
        bold.setBold(True)
        return bold, small_font(self)

    def _text(self, item: KeyItem) -> str:
        """In a narrow plot the name is cut short, and never the value."""
        metrics = QFontMetrics(self._fonts()[1])
        room = (
            self.width() - _SPACE - self._sample - 6 - metrics.horizontalAdvance(f" {item.value}")
        )
        return f"{metrics.elidedText(item.name, _ELIDE, room)} {item.value}".strip()

    def _places(self) -> list[tuple[int, int]]:
        """The x and the line of each item."""
        measure = QFontMetrics(self._fonts()[1]).horizontalAdvance
        title = QFontMetrics(self._fonts()[0]).horizontalAdvance(self._title)
        places, x, line = [], title + 2 * _SPACE, 0
        for item in self._items:
            width = self._sample + 4 + measure(self._text(item))
            if x > _SPACE and x + width > self.width():
                x, line = _SPACE, line + 1
            places.append((x, line))
            x += width + _SPACE
        return places
