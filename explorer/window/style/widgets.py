"""Small pieces that the panels share."""

import html
from typing import TypeVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QImage, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from engine.arrays import Bytes
from engine.pictures.layers import Colour
from explorer.lessons.glossary import hint

BoxT = TypeVar("BoxT", bound=QBoxLayout)
WidgetT = TypeVar("WidgetT", bound=QWidget)

#: In a box, takes up the spare room.
STRETCH = None


def having(widget: WidgetT, **properties: object) -> WidgetT:
    """Set Qt properties by their names, and return the widget."""
    for name, value in properties.items():
        getattr(widget, f"set{name[0].upper()}{name[1:]}")(value)
    return widget


def type_scale(widget: QWidget) -> float:
    """How much larger than usual a widget's type is, as it is while presenting."""
    return max(widget.fontMetrics().height() / 15, 1)


def small_font(widget: QWidget) -> QFont:
    font = QFont(widget.font())
    font.setPointSizeF(0.88 * font.pointSizeF())
    return font


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that shows its text as it is, whatever markup a file name may hold."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    return widget


class ShortLabel(QLabel):
    """One line of plain text that is cut short rather than widen its panel."""

    def __init__(self, role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def setText(self, text: str) -> None:
        if text != self.text():
            super().setText(text)
            self.setToolTip(text and f"<p>{html.escape(text)}</p>")

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        if text == self.text() or len(text) > 10:  # a mere stub would only puzzle
            QPainter(self).drawText(self.rect(), self.alignment(), text)


def tip(text: str) -> str:
    """Plain text as a tooltip that wraps, and that points to the glossary's terms in it."""
    more = hint(text)
    return f"<p>{html.escape(text)}</p>{more and f'<p><i>{more}</i></p>'}" if text else ""


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 4) -> QVBoxLayout:
    return _box(QVBoxLayout(), items, margin, spacing)


def row(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QHBoxLayout:
    return _box(QHBoxLayout(), items, margin, spacing)


def _box(box: BoxT, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int) -> BoxT:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for item in items:
        if item is STRETCH:
            box.addStretch()
        else:
            box.addLayout(item) if isinstance(item, QLayout) else box.addWidget(item)
    return box


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    """A panel that scrolls up and down when it must."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(holding(layout))
    return area


def empty(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            empty(inner)


def dot(colour: Colour) -> QIcon:
    picture = QPixmap(QSize(32, 32))
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(*colour))
        painter.drawEllipse(5, 5, 22, 22)
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)  # or selecting would tint it
    return icon


def to_qimage(pixels: Bytes) -> QImage:
    height, width, channels = pixels.shape
    form = QImage.Format.Format_RGBA8888 if channels == 4 else QImage.Format.Format_RGB888
    return QImage(pixels.tobytes(), width, height, width * channels, form).copy()
