"""The list of runs."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem, QToolButton, QWidget

from engine.pictures.colours import GREY
from explorer.window.link import Link
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, dot, having, label, row, tip
from explorer.workspace.snapshot import Snapshot

_NUMBER = Qt.ItemDataRole.UserRole
_MOST_ROWS = 5


class RunList(QWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._theme = link, theme
        self.list = having(QListWidget(), iconSize=QSize(14, 14))
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # runs differ at both ends
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentItemChanged.connect(self._select)
        self.list.itemChanged.connect(self._edit)
        self.buttons = {"pencil-outline": QToolButton(), "trash-can-outline": QToolButton()}
        actions = (
            ("Rename the selected run", self.rename),
            ("Remove the selected run", self.remove),
        )
        for button, (text, action) in zip(self.buttons.values(), actions, strict=True):
            button.setToolTip(text)
            button.clicked.connect(action)
        heading = row(label("Runs", "heading"), STRETCH, *self.buttons.values(), spacing=0)
        self.setLayout(column(heading, self.list, spacing=0))
        self._shown: object = None
        self._restyle()
        theme.changed.connect(self._restyle)
        link.updated.connect(self.display)

    def display(self, snapshot: Snapshot) -> None:
        runs = snapshot.runs
        shown: list[object] = [
            (r.number, r.name, r.hidden, r.earlier, r is snapshot.selected) for r in runs
        ]
        shown.append(self.list.fontMetrics().height())
        if shown == self._shown or self.list.state() == QAbstractItemView.State.EditingState:
            return
        self._shown = shown
        with QSignalBlocker(self.list):
            while self.list.count() > len(runs):
                self.list.takeItem(self.list.count() - 1)
            for index, run in enumerate(runs):
                item = self.list.item(index) or QListWidgetItem(self.list)
                item.setData(_NUMBER, run.number)
                item.setText(run.name)
                item.setIcon(dot(GREY if run.earlier else run.colour))
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                item.setCheckState(Qt.CheckState.Unchecked if run.hidden else Qt.CheckState.Checked)
                note = "It solves another version of the problem; click to go back to that."
                item.setToolTip(tip(f"{run.name}. {note if run.earlier else 'Untick to hide it.'}"))
            self.list.setCurrentRow(runs.index(snapshot.selected))
        self.list.setFixedHeight(self.list.sizeHintForRow(0) * min(len(runs), _MOST_ROWS) + 4)
        self.list.scrollToItem(self.list.currentItem())

    def rename(self) -> None:
        if item := self.list.currentItem():
            self.list.editItem(item)

    def remove(self) -> None:
        if item := self.list.currentItem():
            self._link.hold(self._link.workspace.remove, item.data(_NUMBER))

    def _select(self, item: QListWidgetItem | None) -> None:
        if item:
            self._link.worker.interrupt()
            self._link.worker.send(self._link.player.select, item.data(_NUMBER))

    def _edit(self, item: QListWidgetItem) -> None:
        link, run = self._link, item.data(_NUMBER)
        self._shown = None
        link.worker.send(link.workspace.rename, run, item.text())
        link.worker.send(link.workspace.hide, run, item.checkState() == Qt.CheckState.Unchecked)

    def _restyle(self) -> None:
        for icon, button in self.buttons.items():
            button.setIcon(self._theme.icon(icon, self._theme.colours.faint))
