"""The colour bar or the swatches under a picture."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.pictures.colours import GREY, ramp
from engine.pictures.layers import ColourBar, Swatches
from explorer.text import number
from explorer.window.style.widgets import to_qimage

_SPACE = 6


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._legend: ColourBar | Swatches | None = None
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def display(self, legend: ColourBar | Swatches | None) -> None:
        if legend != self._legend:
            self._legend = legend
            self.updateGeometry()
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(sum(width + _SPACE for _, width in self._parts()), self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        parts = self._parts()
        if isinstance(self._legend, Swatches) and self.sizeHint().width() > self.width():
            more = ("…", self.fontMetrics().horizontalAdvance("…") + 1)
            while parts and sum(width + _SPACE for _, width in (*parts, more)) > self.width():
                del parts[-2:]
            parts.append(more)
        elif parts and (lacking := self.sizeHint().width() - self.width()) > 0:
            parts[1] = parts[1][0], max(parts[1][1] - lacking, self._side)  # and never a figure
        with QPainter(self) as painter:
            x, side = 0, self._side
            for part, width in parts:
                box = QRectF(x, (self.height() - side) // 2, width, side)
                if isinstance(part, str):
                    painter.setPen(self.palette().windowText().color())
                    painter.drawText(
                        x, 0, width, self.height(), Qt.AlignmentFlag.AlignVCenter, part
                    )
                else:
                    if isinstance(part, QColor):
                        painter.fillRect(box, part)
                    else:
                        painter.drawImage(box, to_qimage(ramp(part.colour_map)[None]))
                    painter.setPen(QColor(*GREY, 150))  # or a colour like the ground would vanish
                    painter.drawRect(box.adjusted(0, 0, -1, -1))
                x += width + _SPACE

    @property
    def _side(self) -> int:
        return round(0.8 * self.fontMetrics().height())

    def _parts(self) -> list[tuple[str | QColor | ColourBar, int]]:
        """What is drawn from left to right, and how wide each is."""
        legend, measure = self._legend, self.fontMetrics().horizontalAdvance
        if isinstance(legend, ColourBar):
            low, high = f"{legend.title}   {number(legend.low, 3)}", number(legend.high, 3)
            return [(low, measure(low) + 1), (legend, 12 * self._side), (high, measure(high) + 1)]
        parts: list[tuple[str | QColor | ColourBar, int]] = []
        for name, colour in legend.entries if legend else ():
            parts += [(QColor(*colour), self._side), (name, measure(name) + _SPACE)]
        return parts
