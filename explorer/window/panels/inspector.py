"""One node's or edge's costs, marginals and messages, as tables and as bars over its labels."""

import html
from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QToolTip, QWidget

from engine.pictures.colours import GREEN
from engine.pictures.layers import Swatches
from explorer.text import number
from explorer.window.link import Link
from explorer.window.panels.grid import GridView
from explorer.window.scenes.legend import Legend
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, label, scrolling, small_font, tip
from explorer.workspace.snapshot import Bars, Inspection, Lead

_INVITATION = "Click a pixel, point, node or edge in the picture to see its costs and messages."
_NO_COSTS = "Points have no costs or messages. Click one, and the picture shows its sources."


class BarsView(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.bars, self._node = Bars("", "", np.zeros(1)), Inspection("")
        self.setMouseTracking(True)

    def display(self, bars: Bars, node: Inspection) -> None:
        self.bars, self._node = (
            bars,
            Inspection("", bars.names, bars.chosen) if bars.names else node,
        )
        self.setFixedHeight(int(4.6 * self.fontMetrics().height()))
        self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        area, values = self.area(), self.bars.values
        index = int((event.position().x() - area.left()) / area.width() * len(values))
        text = self.bars.help
        if event.position().y() > area.top() and 0 <= index < len(values):
            text = f"Label {self._node.label_names[index]}: {number(float(values[index]))}"
        QToolTip.showText(event.globalPosition().toPoint(), tip(text), self)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area, values = self._theme.colours, self.area(), self.bars.values
        low, high = self._ends()
        span, width = (high - low) or 1.0, area.width() / len(values)
        zero = area.bottom() + low / span * area.height()
        line, align = self.fontMetrics().height(), Qt.AlignmentFlag
        with QPainter(self) as painter:
            title = self.fontMetrics().elidedText(
                self.bars.title, Qt.TextElideMode.ElideRight, self.width()
            )
            painter.drawText(QRectF(0, 0, self.width(), line), title)
            painter.fillRect(area, QColor(colours.base))
            painter.setFont(small_font(self))
            painter.setPen(QColor(colours.faint))
            scale = QRectF(0, area.top(), area.left() - 4, area.height())
            painter.drawText(scale, align.AlignRight | align.AlignTop, number(high, 3))
            painter.drawText(scale, align.AlignRight | align.AlignBottom, number(low, 3))
            names = self._node.label_names
            widest = max(painter.fontMetrics().horizontalAdvance(name) for name in names) + 6
            every = int(np.ceil(widest / width))
            measure = painter.fontMetrics().horizontalAdvance
            if all(measure(text) + 6 <= width for text in self._names_with_values()):
                names = tuple(self._names_with_values())
            for index, value in enumerate(values):
                cell = QRectF(area.left() + index * width, area.top(), width, area.height())
                fill = QColor(colours.accent if index == self._node.chosen else colours.faint)
                if value == np.inf:
                    painter.drawText(cell, align.AlignCenter | Qt.TextFlag.TextDontClip, "∞")
                else:
                    height = value / span * area.height()
                    gap = min(0.12 * width, 6) if width > 3 else 0
                    bar = QRectF(cell.left() + gap, zero, width - 2 * gap, -height).normalized()
                    painter.fillRect(bar.adjusted(0, -1, 0, 0), fill)
                half = painter.fontMetrics().horizontalAdvance(names[index]) / 2
                if index % every == 0 and cell.center().x() + half <= self.width():
                    box = QRectF(cell.center().x() - 100, area.bottom(), 200, line)
                    painter.drawText(box, align.AlignCenter, names[index])
            for marked, colour, inset in (
                (self._node.true, GREEN, 0),
                (self._node.chosen, colours.accent, 2),
            ):
                if marked is not None:
                    painter.setPen(QPen(QColor(*colour) if inset == 0 else QColor(colour), 1.5))
                    cell = QRectF(area.left() + marked * width, area.top(), width, area.height())
                    painter.drawRect(cell.adjusted(inset / 2, inset, -inset / 2, -inset))

    def _names_with_values(self) -> Iterator[str]:
        for name, value in zip(self._node.label_names, self.bars.values, strict=False):
            yield f"label {name}: {number(value, 3)}"

    def _ends(self) -> tuple[float, float]:
        finite = self.bars.values[np.isfinite(self.bars.values)]
        return finite.min(initial=0), finite.max(initial=0)

    def area(self) -> QRectF:
        """Where the bars are. The figures of their scale stand whole to the left of it."""
        line, measure = (
            self.fontMetrics().height(),
            QFontMetrics(small_font(self)).horizontalAdvance,
        )
        left = 6 + max(measure(number(end, 3)) for end in (*self._ends(), -0.00888))
        return QRectF(left, line + 2, self.width() - left - 2, self.height() - 2 * line - 2)


class InspectorPanel(QWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._theme = link, theme
        self.title, self._facts = label("", "heading", True), label(_INVITATION, "note", True)
        self._legend, self._list = Legend(), column(spacing=2)
        self.views: list[BarsView] = []
        self.grids = [GridView(theme), GridView(theme)]
        self.leads, self._leads = label(wrap=True), tuple[Lead, ...]()
        self.leads.setTextFormat(Qt.TextFormat.RichText)
        self.leads.linkActivated.connect(self._follow)
        top = self.title, self._legend, self._facts, self.leads
        parts = column(*top, *self.grids, self._list, STRETCH, margin=8)
        self.setLayout(column(scrolling(parts)))
        link.updated.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if (snapshot := self._link.snapshot) is None or not self.isVisible():
            return
        node = snapshot.inspection or Inspection("")
        self.title.setText(node.title)
        facts = "\n".join(f"{name}: {number(value, 4)}" for name, value in node.facts)
        facts = f"{node.note}\n{facts}".strip()
        if not snapshot.problem.has_model:
            facts = _NO_COSTS
        self._facts.setText(facts if node.title or facts else _INVITATION)
        self._facts.setVisible(bool(self._facts.text()))
        accent = QColor(self._theme.colours.accent)
        marks = (
            ("chosen", node.chosen, (accent.red(), accent.green(), accent.blue())),
            ("true", node.true, GREEN),
        )
        self._legend.display(
            Swatches(
                tuple(
                    (f"{what}: {node.label_names[at]}", c)
                    for what, at, c in marks
                    if at is not None
                )
            )
        )
        self._legend.setVisible(node.chosen is not None)
        self._list_leads(*node.leads)
        for index, grid in enumerate(self.grids):
            grid.setVisible(index < len(node.grids))
            if index < len(node.grids):
                grid.display(node.grids[index])
        while len(self.views) < len(node.bars):
            self.views.append(BarsView(self._theme))
            self._list.addWidget(self.views[-1])
        for index, view in enumerate(self.views):
            view.setVisible(index < len(node.bars))
            if index < len(node.bars):
                view.display(node.bars[index], node)

    def _list_leads(self, heading: str, leads: tuple[Lead, ...]) -> None:
        self._leads, style = leads, f"color: {self._theme.colours.accent}"
        anchors = (
            f'<a href="{index}" style="{style}">{html.escape(lead.text)}</a>'
            for index, lead in enumerate(leads)
        )
        self.leads.setText(f"{heading}: {' · '.join(anchors)}")
        self.leads.setVisible(bool(leads))

    def _follow(self, index: str) -> None:
        lead = self._leads[int(index)]
        self._link.look(node=lead.node, factor=lead.factor, probe=None)
