"""The line that has just run, with this step's own numbers."""

from functools import lru_cache

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
    QShowEvent,
    QStaticText,
    QTransform,
)
from PySide6.QtWidgets import QToolTip, QWidget

from engine.algorithm.symbols import meaning
from engine.algorithm.working import Table, Working
from engine.pictures.colours import ORANGE
from explorer.plotting.sheet import Box, Cells, Heat, Sheet, Text, Typesetter
from explorer.text import mathematics
from explorer.window.link import Link
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, label, scrolling, small_font, to_qimage
from explorer.workspace.marking import tables_of
from explorer.workspace.snapshot import Snapshot

_INVITATION = "Step a line (↓), or innermost (Shift+↓), to see its arithmetic here."
_INVITATION_BY_HAND = "Make a move in the picture to see its arithmetic here."
_NONE = "This step has no arithmetic of its own to show. An innermost step (Shift+↓) may have."


@lru_cache(maxsize=4096)
def _set(text: str, font: str) -> QStaticText:
    face, made = QFont(), QStaticText(f"<nobr>{mathematics(text)}</nobr>")
    face.fromString(font)
    made.setTextFormat(Qt.TextFormat.RichText)
    made.prepare(QTransform(), face)
    return made


class SheetView(QWidget):
    """It paints with a plain `QPainter`, so it renders sharply onto any device."""

    pointed = Signal(str)  # the symbol of the table under the cursor

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.sheet = theme, Sheet()
        self.working: Working | None = None
        self.lit: list[Table] = []
        self._symbol, self._meanings = "", dict[str, str]()
        self.setMouseTracking(True)

    def display(self, snapshot: Snapshot) -> None:
        step, self._symbol = snapshot.step, snapshot.gaze.symbol
        self.lit = tables_of(self._symbol, step) if step else []
        self._meanings = dict(snapshot.symbols)
        if (working := step.working if step else None) is not self.working:
            self.working = working
            self._lay_out()
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._lay_out()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._lay_out()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        for cells in self.sheet.marks:
            if isinstance(cells, Cells) and (
                text := cells.at(event.position().x(), event.position().y())
            ):
                lines = filter(None, (text, meaning(cells.table.symbol, self._meanings)))
                html = "".join(f"<p>{mathematics(line)}</p>" for line in lines)
                QToolTip.showText(event.globalPosition().toPoint(), html, self)
                self.pointed.emit(cells.table.symbol)
                return
        QToolTip.hideText()
        self.pointed.emit("")

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = self._theme.colours
        fills = {"ground": colours.base, "picked": "#{:02x}{:02x}{:02x}".format(*ORANGE)}
        fills |= {"bar": colours.accent, "dot": "white"}
        with QPainter(self) as painter:
            for mark in self.sheet.marks:
                area = QRectF(*mark.area)
                if isinstance(mark, Box):
                    fill = QColor(fills[mark.role])
                    fill.setAlphaF(min(mark.opacity, 1) * (0.45 if mark.role == "picked" else 1))
                    painter.fillRect(area, fill)
                elif isinstance(mark, Heat):
                    painter.drawImage(area, to_qimage(mark.pixels))
                elif isinstance(mark, Text):
                    self._write(painter, mark)
            for mark in self.sheet.marks:
                if isinstance(mark, Cells):
                    lit = mark.table in self.lit
                    painter.setPen(
                        QPen(QColor(colours.accent if lit else colours.line), 1 + 1.5 * lit)
                    )
                    painter.drawRect(QRectF(*mark.area))

    def _write(self, painter: QPainter, mark: Text) -> None:
        colours, font = self._theme.colours, self._font(mark.role != "ink")
        lit = mark.role == "axis" and self._symbol in mark.text.split()
        colour = colours.ink if mark.role == "ink" else colours.accent if lit else colours.faint
        text = _set(f"**{mark.text}**" if lit else mark.text, font.toString())
        painter.setFont(font)
        painter.setPen(QColor(colour))
        corner = QPointF(text.size().width(), text.size().height()) / 2
        painter.drawStaticText(QRectF(*mark.area).center() - corner, text)

    def _font(self, small: bool) -> QFont:
        return small_font(self) if small else self.font()

    def _lay_out(self) -> None:
        fonts = [self._font(small).toString() for small in (False, True)]
        setter = Typesetter(
            lambda text, small: _set(text, fonts[small]).size().width(),
            self.fontMetrics().height() + 2,
        )
        self.sheet = setter.sheet(self.working, self.width() - 2) if self.working else Sheet()
        self.setFixedHeight(int(self.sheet.height) + 3)
        self.update()


class WorkingPanel(QWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._asked = link, object()
        self.view, self.note = SheetView(theme), label(_INVITATION, "note", wrap=True)
        self.setLayout(column(scrolling(column(self.note, self.view, STRETCH, margin=6))))
        self.view.pointed.connect(lambda symbol: link.look(symbol=symbol))
        link.updated.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if (snapshot := self._link.snapshot) is None or not self.isVisible():
            return
        self.view.display(snapshot)
        within = snapshot.mid_iteration and not snapshot.playing
        invitation = _INVITATION_BY_HAND if snapshot.hand.tools else _INVITATION
        self.note.setText(_NONE if within else invitation)
        self.note.setVisible(self.view.working is None)
        asked = within, snapshot.gaze.node, snapshot.gaze.factor
        if asked != self._asked and within:
            self._link.worker.move(self._link.player.look_again)
        self._asked = asked
