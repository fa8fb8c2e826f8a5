"""The algorithm's listing, with the current line lit, its live values, and what just happened."""

import re
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShowEvent,
    QTextDocument,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from engine.algorithm.contract import Step
from engine.algorithm.declarations import Line
from engine.algorithm.symbols import explanation, meaning, symbols_in
from explorer.text import mathematics, tidy_numbers
from explorer.window.link import Link
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, empty, label, scrolling, tip, type_scale
from explorer.workspace.player import Until

_GUTTER, _INDENT, _PAD = 24, 13, 2
_MARK = "†"
_MARKED = f"{_MARK} departs from the source; point at the line to see why."


def sentence(line: Line, step: Step) -> str:
    return tidy_numbers((step.says or line.says).format(**step.values))


class LineRow(QWidget):
    """A numbered line. Its values stand at its right, or under it where they do not fit."""

    clicked = Signal()
    pointed = Signal(str)  # the symbol under the cursor

    def __init__(self, index: int, line: Line, theme: Theme, symbols: Mapping[str, str]) -> None:
        super().__init__()
        self.symbols, self._symbol = symbols, ""
        self.setMouseTracking(True)
        self.line, self.lit, self.values = line, False, ""
        self._index, self._theme, self._under = index, theme, False
        self._shown = f"{line.text} {_MARK}" if line.departs else line.text
        self._text, self._values = self._document(self._shown), self._document("")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        if line.key:
            self.setCursor(Qt.CursorShape.PointingHandCursor)
        tips = (
            line.departs and f"{_MARK} {line.departs}",
            line.key and "Click to run until this line",
        )
        self._tip = "".join(map(tip, tips))
        self.setToolTip(self._tip)

    def light(self, symbol: str) -> None:
        """Mark a symbol, wherever it stands in this line."""
        if symbol != self._symbol:
            self._symbol = symbol
            self._fit()
            self.update()

    def symbol_at(self, place: QPointF) -> str:
        anchor = self._text.documentLayout().anchorAt(place - QPointF(self._left, _PAD))
        return self._shown[slice(*map(int, anchor.split("-")))] if anchor else ""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        symbol = self.symbol_at(event.position())
        said = explanation(symbol, self.symbols).items()
        text = "".join(f"<p><b>{mathematics(k)}</b>: {mathematics(v)}</p>" for k, v in said)
        self.setToolTip(text or self._tip)
        if text:
            QToolTip.showText(event.globalPosition().toPoint(), text, self)
        elif self._symbol:
            QToolTip.hideText()
        self.pointed.emit(symbol)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def display(self, step: Step | None, lit: bool, afresh: bool) -> None:
        """Unless it is laid out `afresh`, it keeps the room that earlier values took."""
        values = tidy_numbers(self.line.shows.format(**step.values)) if step else ""
        if (values, lit) != (self.values, self.lit) or (afresh and self._under):
            self.values, self.lit, self._under = values, lit, self._under and not afresh
            self._fit()
            self.update()

    def sizeHint(self) -> QSize:
        height = self._text.size().height() + self._under * self.fontMetrics().height()
        return QSize(100, int(height) + 2 * _PAD)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._under = False
            self._fit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.FontChange, QEvent.Type.StyleChange):
            self._under = False
            self._fit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.line.key:
            self.clicked.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = self._theme.colours
        with QPainter(self) as painter:
            if self.lit:
                painter.fillRect(self.rect(), QColor(colours.lit))
                painter.fillRect(0, 0, 3, self.height(), QColor(colours.accent))
            painter.setPen(QColor(colours.faint))
            box = (0, _PAD, int((_GUTTER - 5) * type_scale(self)), self.fontMetrics().height())
            painter.drawText(*box, Qt.AlignmentFlag.AlignRight, str(self._index))
            painter.translate(self._left, _PAD)
            self._text.drawContents(painter)
            size = self._values.size()
            below = self.height() - size.height() - _PAD if self._under else 0
            painter.translate(max(self.width() - self._left - size.width() - 6, 0), below)
            self._values.drawContents(painter)

    @property
    def _left(self) -> int:
        return int((_GUTTER + _INDENT * self.line.indent) * type_scale(self))

    def _document(self, text: str) -> QTextDocument:
        document = QTextDocument(self)
        document.setDocumentMargin(0)
        document.setHtml(mathematics(text))
        return document

    def _anchored(self) -> str:
        """The line as HTML, in which each symbol is an anchor named by its place in the text."""
        text, colours = self._shown, self._theme.colours
        for first, last in reversed(list(symbols_in(text, self.symbols))):
            if meaning(text[first:last], self.symbols):
                text = (
                    f"{text[:first]}\ue000{first}-{last}\ue001{text[first:last]}\ue002{text[last:]}"
                )

        def anchor(found: re.Match[str]) -> str:
            lit = self._shown[int(found[1]) : int(found[2])] == self._symbol
            style = (
                f"color:{colours.on_accent};background:{colours.accent}"
                if lit
                else f"color:{colours.ink}"
            )
            return f'<a href="{found[1]}-{found[2]}" style="text-decoration:none;{style}">'

        return re.sub("\ue000(\\d+)-(\\d+)\ue001", anchor, mathematics(text)).replace(
            "\ue002", "</a>"
        )

    def _fit(self) -> None:
        colours, room = self._theme.colours, self.width() - self._left - 6
        for document, text, style in (
            (self._text, self._anchored(), f"color:{colours.ink}"),
            (self._values, mathematics(self.values), f"color:{colours.accent}"),
        ):
            document.setDefaultFont(self.font())
            document.setHtml(f'<span style="{style}">{text}</span>')
        self._text.setTextWidth(room)
        needed = self._text.idealWidth() + self._values.idealWidth() + 12
        self._under |= bool(self.values) and needed > room  # and stays so, or the lines would jump
        self.updateGeometry()


class PseudocodePanel(QWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._theme = link, theme
        self.rows: list[LineRow] = []
        self._built: object = None
        self._lines, self._source = column(spacing=0), label("", "note", wrap=True)
        self._source.setContentsMargins(8, 6, 8, 6)
        self._area = scrolling(column(self._lines, self._source, STRETCH, spacing=0))
        self.says = label("", "says", wrap=True)
        self.says.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.says.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.says.setMinimumHeight(3 * self.fontMetrics().height() + 12)
        layout = column(self._area, column(self.says, margin=6), spacing=0)
        layout.setContentsMargins(0, 4, 0, 0)
        self.setLayout(layout)
        link.updated.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if (snapshot := self._link.snapshot) is None or not self.isVisible():
            return
        if (snapshot.listing, snapshot.symbols) != self._built:
            self._build(snapshot.listing, snapshot.symbols)
        run, step = snapshot.selected, snapshot.step
        ended = run.finished and not (snapshot.mid_iteration or snapshot.hand.tools)
        marked = any(line.departs for line in snapshot.listing)
        self._source.setText(f"{run.kind.source}\n{_MARKED}" if marked else run.kind.source)
        self._source.setToolTip(tip(run.kind.choose_when))
        says = run.kind.summary
        for row in self.rows:
            lit = step is not None and step.line == row.line.key
            row.display(snapshot.steps.get(row.line.key), lit, afresh=ended or not snapshot.steps)
            row.light(snapshot.gaze.symbol)
            if step and lit:
                if not snapshot.gaze.symbol:  # or the line would slide from under the cursor
                    self._area.ensureWidgetVisible(row, 0, 30)
                says = sentence(row.line, step)
        if ended:
            says = f"The run has ended: {run.stop}. Step back or drag the timeline to look inside."
        self.says.setText(says)

    def _build(self, listing: tuple[Line, ...], symbols: Mapping[str, str]) -> None:
        empty(self._lines)
        self._built = listing, symbols
        self.rows = [
            LineRow(index, line, self._theme, symbols) for index, line in enumerate(listing, 1)
        ]
        for row in self.rows:
            row.clicked.connect(lambda key=row.line.key: self._link.play(Until("line", key)))
            row.pointed.connect(lambda symbol: self._link.look(symbol=symbol))
            self._lines.addWidget(row)
