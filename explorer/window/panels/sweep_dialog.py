"""The window in which an option is swept, and from which its runs are opened."""

from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHideEvent, QMouseEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QWidget,
)

from engine.arrays import Bytes
from engine.errors import InputError
from explorer.export.multiples import Multiples
from explorer.export.paper import SUFFIXES
from explorer.plotting.sheet import Area
from explorer.window.link import Link
from explorer.window.panels.easel import Easel, Order
from explorer.window.panels.figure_dialog import Save
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, ShortLabel, column, having, label, row, tip
from explorer.workspace.entries import Entry
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.sweep import MEASURES, MOST_VALUES, Knob, Sweep, knobs_of

_INVITATION = "Choose an option and a range. The selected run is then repeated for each value."
_CLICK = "Click a picture or a dot to open its run; Shift-click to put it beside the open one."
_UNLIKE = "Each value makes another model, so a lower energy is not a better answer."


class _Board(Easel):
    """An easel on which runs can be clicked."""

    picked = Signal(int, bool)  # a trial's place, and whether Shift was held

    def __init__(self, link: Link, order: Callable[[], Order | None]) -> None:
        super().__init__(link, order, _INVITATION)
        self.targets: list[tuple[Area, int]] = []
        self.setMouseTracking(True)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        over = self._at(event.position()) is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if over else Qt.CursorShape.ArrowCursor)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (index := self._at(event.position())) is not None:
            self.picked.emit(index, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def _at(self, place: QPointF) -> int | None:
        hits = (index for area, index in self.targets if QRectF(*area).contains(place))
        return None if self.image.isNull() else next(hits, None)


class SweepDialog(QDialog):
    """Each value is a job of its own, so that other commands get their turn between two."""

    #: The number of a run that is to stand beside the selected one.
    set_beside = Signal(int)

    def __init__(self, parent: QWidget, link: Link, theme: Theme, save: Save) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sweep an option")
        self._link, self._theme = link, theme
        self._base: Entry | None = None
        self._knobs: list[Knob] = []
        self.multiples: Multiples | None = None
        self.running = False
        self.option = having(QComboBox(), accessibleName="Option", maxVisibleItems=20)
        self.option.setMinimumContentsLength(24)
        self.low = having(QLineEdit(), accessibleName="From", maximumWidth=80)
        self.high = having(QLineEdit(), accessibleName="To", maximumWidth=80)
        self.count = having(QSpinBox(), minimum=2, maximum=MOST_VALUES, value=6, suffix=" values")
        ratios = "Such as 1, 2, 4, 8, and not 1, 2, 3, 4."
        self.ratios = having(QCheckBox("Equal ratios"), toolTip=tip(ratios))
        self.measure = having(QComboBox(), accessibleName="Plot", minimumContentsLength=12)
        self.start = having(QPushButton("Sweep"), default=True)
        self.save = having(QPushButton("Export…"), autoDefault=False, enabled=False)
        self.bar = having(QProgressBar(), format="%v of %m", fixedWidth=150, visible=False)
        self.subject, self.hint = ShortLabel("heading"), label("", "note", wrap=True)
        self.board = _Board(link, self._order)
        range_ = label("from"), self.low, label("to"), self.high, self.count, self.ratios
        form = row(self.option, *range_, self.start, STRETCH, label("Plot"), self.measure)
        footer = row(self.hint, self.bar, self.save)
        footer.setStretch(0, 1)
        self.setLayout(column(self.subject, form, self.board, footer, margin=10, spacing=6))
        self.resize(960, 560)
        self.option.currentIndexChanged.connect(self._suggest_range)
        self.measure.activated.connect(self.board.refresh)
        self.start.clicked.connect(lambda: self.cancel() if self.running else self._start())
        self.save.clicked.connect(lambda: self._save(save))
        self.board.picked.connect(self._open)
        theme.changed.connect(self.board.refresh)
        link.cancelled.connect(self.cancel)

    def begin(self) -> None:
        """Offer the options of the selected run. The latest sweep stays in view."""
        link = self._link
        if not self.running:
            link.ask(lambda: (base := link.workspace.current, knobs_of(base)), self._offer)
        self.show()
        self.raise_()

    def cancel(self) -> None:
        if self.running and self.multiples:
            self.multiples.sweep.cancelled = True
            self.board.refresh()
        self._set_running(False)

    def forget(self) -> None:
        """Another problem has been opened."""
        self.hide()
        self.multiples, self._base = None, None
        self.board.say(_INVITATION)
        self.hint.clear()
        self._set_running(False)

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self.cancel()

    def _offer(self, found: tuple[Entry, list[Knob]]) -> None:
        before = self._base
        self._base, self._knobs = found
        self.subject.setText(f"Repeat “{self._base.name}” with")
        if before is not self._base:
            self.option.clear()
            for index, knob in enumerate(self._knobs):
                owner = "Problem" if knob.of_problem else "Solver"
                self.option.addItem(f"{owner}: {knob.declared.label}")
                self.option.setItemData(index, tip(knob.declared.help), Qt.ItemDataRole.ToolTipRole)
        if not self.multiples:
            self._list_measures(MEASURES)

    def _list_measures(self, measures: dict[str, str]) -> None:
        """A score is first chosen, if there is one."""
        known = [self.measure.itemData(index) for index in range(self.measure.count())]
        if known != list(measures):
            chosen = max(self.measure.currentIndex(), 0)
            self.measure.clear()
            for key, text in measures.items():
                self.measure.addItem(text, key)
            first_score = len(MEASURES) * (len(measures) > len(MEASURES))
            self.measure.setCurrentIndex(chosen if 0 < chosen < len(MEASURES) else first_score)

    def _suggest_range(self, index: int) -> None:
        if index >= 0:
            low, high, ratios = self._knobs[index].usual_range()
            self.low.setText(f"{low:.4g}")
            self.high.setText(f"{high:.4g}")
            self.ratios.setChecked(ratios)

    def _start(self) -> None:
        if (base := self._base) is None:
            return
        link, gaze, knob = self._link, self._link.gaze, self._knobs[self.option.currentIndex()]
        try:
            low, high = (knob.checked([end.text()])[0] for end in (self.low, self.high))
            values = knob.spread(low, high, self.count.value(), self.ratios.isChecked())
        except InputError as error:
            self.hint.setText(str(error))
            return
        link.pause()
        link.ask(lambda: Multiples(Sweep(base, knob, values), gaze), self._begun)

    def _begun(self, multiples: Multiples) -> None:
        if self.running or not self.isVisible():
            return
        self.multiples, sweep = multiples, multiples.sweep
        self._list_measures(sweep.measures)
        self.hint.setText(f"{_CLICK}\n{_UNLIKE}" if sweep.knob.of_problem else _CLICK)
        self.board.say("Solving…")
        self.bar.setRange(0, len(sweep.values))
        self._set_running(True)
        self._go_on(multiples)

    def _go_on(self, multiples: Multiples) -> None:
        link, sweep = self._link, multiples.sweep

        def job() -> Job:
            try:
                yield from multiples.solve_next()
            except BaseException:
                sweep.cancelled = True
                raise
            finally:
                link.reply(self._go_on, multiples)

        if multiples is not self.multiples:
            return
        self.bar.setValue(len(sweep.trials))
        if sweep.trials:
            self.board.refresh_now()
        if sweep.finished:
            self._set_running(False)
        else:
            link.worker.send(job)

    def _set_running(self, running: bool) -> None:
        self.running = running
        self.start.setText("Cancel" if running else "Sweep")
        self.bar.setVisible(running)
        self.save.setEnabled(bool(self.multiples) and not running)

    def _order(self) -> Order | None:
        measure, dark = self.measure.currentData(), self._theme.dark
        if (multiples := self.multiples) is None:
            return None

        def draw(size: tuple[int, int], ratio: float) -> Generator[Progress | None, Any, Bytes]:
            yield None
            pixels, targets = multiples.drawn(size, ratio, measure, dark)
            self._link.reply(partial(setattr, self.board, "targets", targets))
            return pixels

        return draw

    def _open(self, index: int, beside: bool) -> None:
        link, workspace = self._link, self._link.workspace
        if not (self.multiples and (entry := self.multiples.sweep.trials[index].entry)):
            return

        def open_run() -> None:
            before = workspace.current
            workspace.admit(entry)
            if beside and before is not entry:
                workspace.select(before.number)
                link.reply(self.set_beside.emit, entry.number)

        link.worker.send_now(link.player.pause)
        link.worker.send_now(open_run) if self.running else link.hold(open_run)

    def _save(self, save: Save) -> None:
        multiples, measure = self.multiples, self.measure.currentData()

        def write(path: Path) -> Job:
            yield None
            if multiples:
                multiples.save(path, measure)

        save((*SUFFIXES, ".csv"), write)
