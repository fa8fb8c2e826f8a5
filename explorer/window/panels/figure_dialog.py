"""The dialog in which a figure is put together, with a preview."""

from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from engine.arrays import Bytes
from explorer.export.composition import LARGEST, SIZES, SMALLEST, Composition, Design, compose
from explorer.export.figures import plots_of
from explorer.export.paper import SUFFIXES
from explorer.plotting.scales import MEASURES
from explorer.window.link import Link
from explorer.window.panels.easel import Easel, Order
from explorer.window.style.widgets import STRETCH, column, having, holding, label, row, tip
from explorer.workspace.jobs import Job, Progress
from explorer.workspace.snapshot import Snapshot

Composing = Callable[[], Generator[Progress | None, None, Composition]]
#: Asks where to save a file with one of some suffixes, and has a writer write it.
Save = Callable[[Sequence[str], Callable[[Path], Job]], object]

_KEY = Qt.ItemDataRole.UserRole


def composing(link: Link, numbers: Sequence[int], design: Design) -> Composing:
    """For the engine thread: the figure of the runs with these numbers."""
    workspace = link.workspace
    return lambda: compose(
        [*filter(None, map(workspace.entry, numbers))], workspace.current, design
    )


def write_figure(make: Composing, path: Path) -> Job:
    (yield from make()).save(path)


class Checklist(QListWidget):
    def fill(self, entries: Iterable[tuple[Any, str]], ticked: Iterable[Any]) -> None:
        """`entries` are keys with their texts."""
        self.clear()
        for key, text in entries:
            item = QListWidgetItem(text)
            item.setData(_KEY, key)
            item.setToolTip(tip(text))
            item.setCheckState(Qt.CheckState.Checked if key in ticked else Qt.CheckState.Unchecked)
            self.addItem(item)

    @property
    def ticked(self) -> tuple[Any, ...]:
        items = map(self.item, range(self.count()))
        return tuple(i.data(_KEY) for i in items if i.checkState() == Qt.CheckState.Checked)


class FigureDialog(QDialog):
    def __init__(self, parent: QWidget, link: Link, save: Save) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export a figure")
        self._link, self._only = link, frozenset[str]()
        self.easel = Easel(link, self._order, "Drawing…")
        self.pictures, self.plots, self.runs = lists = Checklist(), Checklist(), Checklist()
        for each in lists:
            each.setSelectionMode(QListWidget.SelectionMode.NoSelection)
            each.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            each.setMinimumHeight(2 * self.fontMetrics().height())
            each.itemChanged.connect(self.easel.refresh)
        working = "The arithmetic of the step at which the run stands, or else of its first."
        self.working = having(QCheckBox("The working"), toolTip=tip(working))
        self.captions, self.dark = QCheckBox("Captions"), QCheckBox("Dark")
        self.measure, self.preset, self.kind = QComboBox(), QComboBox(), QComboBox()
        self.measure.addItems(list(MEASURES))
        self.kind.addItems([suffix[1:].upper() for suffix in SUFFIXES])
        self.kind.setToolTip(tip("In SVG and PDF, lines and text stay sharp at any size."))
        self.sides = [
            having(QDoubleSpinBox(), minimum=SMALLEST, maximum=LARGEST, decimals=1, suffix=" cm")
            for _ in range(2)
        ]
        for side, name in zip(self.sides, ("Width", "Height"), strict=True):
            having(side, toolTip=name, accessibleName=name, keyboardTracking=False)
            side.valueChanged.connect(self.easel.refresh)
        self.preset.textActivated.connect(self._take_size)
        self.preset.addItems(list(SIZES))
        self._take_size(self.preset.currentText())
        for box in (self.working, self.captions, self.dark):
            box.toggled.connect(self.easel.refresh)
        self.measure.currentIndexChanged.connect(self.easel.refresh)
        self.save, close = QPushButton("Save…"), QPushButton("Close")
        for button in (self.save, close):
            button.setAutoDefault(False)
        self.save.clicked.connect(lambda: self._save(save))
        close.clicked.connect(self.reject)
        choices = column(
            *(label("Pictures", "heading"), self.pictures, row(self.working, self.captions)),
            *(label("Plots", "heading"), self.plots, row(label("against"), self.measure, STRETCH)),
            *(label("Runs", "heading"), self.runs),
        )
        size = label("Size"), self.preset, self.sides[0], label("×"), self.sides[1]
        footer = row(*size, self.dark, STRETCH, self.kind, self.save, close)
        left = having(holding(choices), fixedWidth=16 * self.fontMetrics().height())
        self.setLayout(column(row(left, self.easel, spacing=10), footer, margin=10, spacing=8))
        self.resize(1060, 580)

    def begin(self, snapshot: Snapshot, measure: str, only: Iterable[str]) -> None:
        """With what is on the screen."""
        titles = [plot.title for plot in plots_of((snapshot.selected, *snapshot.runs))]
        views = [(view.key, view.title) for view in (*snapshot.views, *snapshot.exhibits)]
        self.pictures.fill(views, [snapshot.view.key])
        self.plots.fill(zip(titles, titles, strict=True), titles[:2])
        ticked = [*(run.number for run in snapshot.shown), snapshot.gaze.beside]
        self.runs.fill(((run.number, run.name) for run in snapshot.runs), ticked)
        self.measure.setCurrentText(measure)
        self.working.setChecked(bool(snapshot.step and snapshot.step.working))
        self._only = frozenset(only)
        self.easel.say("Drawing…")
        self.easel.refresh()
        self.open()

    def _composing(self) -> Composing:
        design = Design(
            pictures=self.pictures.ticked,
            plots=self.plots.ticked,
            working=self.working.isChecked(),
            size=(self.sides[0].value(), self.sides[1].value()),
            dark=self.dark.isChecked(),
            captions=self.captions.isChecked(),
            measure=self.measure.currentText(),
            only=self._only,
            gaze=self._link.gaze,
        )
        return composing(self._link, self.runs.ticked, design)

    def _order(self) -> Order | None:
        make = self._composing()

        def preview(size: tuple[int, int], ratio: float) -> Generator[Progress | None, Any, Bytes]:
            return (yield from make()).preview(int(size[0] * ratio), int(size[1] * ratio))

        return preview if self.isVisible() else None

    def _take_size(self, name: str) -> None:
        for side, length in zip(self.sides, SIZES[name], strict=True):
            side.setValue(length)

    def _save(self, save: Save) -> None:
        first = SUFFIXES[self.kind.currentIndex()]
        suffixes = sorted(SUFFIXES, key=lambda suffix: suffix != first)
        self.accept()
        save(suffixes, partial(write_figure, self._composing()))
