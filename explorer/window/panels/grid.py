"""A factor's table in the inspector: figures where there is room, and shades always."""

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from engine.pictures.colours import ORANGE, rgba
from explorer.text import number
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import small_font, tip, to_qimage
from explorer.workspace.snapshot import Grid

_MOST_LINES = 9


class GridView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.grid = Grid("", "", np.zeros((1, 1)), ("",), ("",), (0, 0))
        self.setMouseTracking(True)

    def display(self, grid: Grid) -> None:
        self.grid = grid
        lines = 2.3 + 1.2 * min(len(grid.rows), _MOST_LINES)
        self.setFixedHeight(int(lines * self.fontMetrics().height()))
        self.update()

    def area(self) -> QRectF:
        line, measure = self.fontMetrics().height(), QFontMetrics(small_font(self))
        left = min(8 + max(map(measure.horizontalAdvance, self.grid.rows)), self.width() // 3)
        return QRectF(left, 2 * line, self.width() - left - 2, self.height() - 2.3 * line)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        grid, area, at = self.grid, self.area(), event.position()
        row = int((at.y() - area.top()) / area.height() * len(grid.rows))
        column = int((at.x() - area.left()) / area.width() * len(grid.columns))
        text = grid.help
        if area.contains(at) and row < len(grid.rows) and column < len(grid.columns):
            cost = number(float(grid.values[row, column]))
            text = f"Labels {grid.rows[row]} and {grid.columns[column]}: {cost}"
        QToolTip.showText(event.globalPosition().toPoint(), tip(text), self)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, grid, area = self._theme.colours, self.grid, self.area()
        values, line = grid.values, self.fontMetrics().height()
        width, height = area.width() / len(grid.columns), area.height() / len(grid.rows)
        finite, centred = values[np.isfinite(values)], Qt.AlignmentFlag.AlignCenter
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 0.0)

        def cell(row: float, column: float) -> QRectF:
            return QRectF(area.left() + column * width, area.top() + row * height, width, height)

        with QPainter(self) as painter:
            measure = QFontMetrics(small_font(self)).horizontalAdvance
            roomy = len(grid.rows) <= _MOST_LINES and width >= measure("−0.00")
            title = grid.title + f", {number(low, 3)} to {number(high, 3)}" * (not roomy)
            painter.drawText(QRectF(0, 0, self.width(), line), title)
            painter.fillRect(area, QColor(colours.base))
            dearness = np.minimum((values - low) / ((high - low) or 1.0), 1.2)
            painter.drawImage(area, to_qimage(rgba(ORANGE, (0.4 if roomy else 0.8) * dearness)))
            font = small_font(self)
            for (row, column), value in np.ndenumerate(values) if roomy else ():
                font.setBold(bool(value <= low + 1e-9 * (high - low)))
                painter.setFont(font)
                digits = 4 if width > measure("−0.00000") else 2
                painter.drawText(cell(row, column), centred, number(float(value), digits))
            painter.setFont(small_font(self))
            painter.setPen(QColor(colours.faint))
            for row in range(0, len(grid.rows), int(np.ceil(0.9 * line / height))):
                box = QRectF(0, cell(row, 0).center().y() - line / 2, area.left() - 4, line)
                painter.drawText(box, centred, grid.rows[row])
            widest = 8 + max(map(measure, grid.columns[-50:]))
            for column in range(0, len(grid.columns), int(np.ceil(widest / width))):
                box = QRectF(cell(0, column).center().x() - 100, line, 200, line)
                painter.drawText(box, centred, grid.columns[column])
            painter.setPen(QPen(QColor(colours.accent), 2))
            painter.drawRect(cell(*grid.chosen))
