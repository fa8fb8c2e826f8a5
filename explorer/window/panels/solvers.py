"""The solvers by family, as a list and as menus. Those that cannot take the problem are grey."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QMenu

from engine.api import ALGORITHMS
from explorer.window.link import Link
from explorer.window.panels.forms import Choice
from explorer.window.style.widgets import tip
from explorer.workspace.snapshot import ProblemInfo, Snapshot

_Role = Qt.ItemDataRole
#: Where a list keeps an item's flags. With none, the item is greyed out.
_FLAGS_ROLE = _Role.UserRole - 1


class SolverChoice(Choice):
    """Choosing another solver starts a run of it."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link
        self._problem: ProblemInfo | None = None
        self.setMinimumContentsLength(20)
        self.setMaxVisibleItems(40)
        self.activated.connect(self._switch)
        link.updated.connect(self.display)

    def display(self, snapshot: Snapshot) -> None:
        if snapshot.problem is not self._problem:
            self._problem = snapshot.problem
            self._list(snapshot.problem)
        kind = snapshot.selected.kind
        if self.currentData() != kind.name and not self.view().isVisible():
            self.setPlaceholderText(kind.title)  # for a run by hand, which is not listed
            self.setCurrentIndex(self.findData(kind.name))
        self.setToolTip(tip(kind.summary))

    def filler(self, choose: Callable[[str], None]) -> Callable[[QMenu], None]:
        """A function that fills a menu with the entries of this list."""

        def fill(menu: QMenu) -> None:
            for index in range(self.count()):
                if (name := self.itemData(index)) is None:
                    menu.addSeparator()
                    continue
                action = menu.addAction(self.itemText(index), partial(choose, name))
                action.setData(name)
                action.setEnabled(self.itemData(index, _FLAGS_ROLE) != 0)
                action.setToolTip(self.itemData(index, _Role.ToolTipRole))

        return fill

    def _list(self, problem: ProblemInfo) -> None:
        """By item data alone: clearing a list of items that Python has made can crash PySide."""
        bold, kinds = self.font(), [ALGORITHMS[name] for name in problem.refusals]
        bold.setBold(True)
        with QSignalBlocker(self):
            self.clear()
            for family, members in groupby(kinds, lambda kind: kind.family):
                self.addItem(family[:1].upper() + family[1:])
                self.setItemData(self.count() - 1, bold, _Role.FontRole)
                self.setItemData(self.count() - 1, 0, _FLAGS_ROLE)
                for kind in members:
                    last, refusal = self.count(), problem.refusals[kind.name]
                    self.addItem(kind.title, kind.name)
                    self.setItemData(last, tip(refusal or kind.summary), _Role.ToolTipRole)
                    if refusal:
                        self.setItemData(last, 0, _FLAGS_ROLE)

    def _switch(self) -> None:
        snapshot, name = self._link.snapshot, self.currentData()
        if snapshot and name != snapshot.selected.kind.name:
            self._link.change(self._link.workspace.start, name, {})
