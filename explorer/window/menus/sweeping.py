"""The commands that sweep an option, and that put any run beside the selected one."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QMenu, QWidget

from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.menus.exporting import Exports
from explorer.window.panels.pictures import PicturePanel
from explorer.window.style.theme import Theme

if TYPE_CHECKING:
    from explorer.window.panels.sweep_dialog import SweepDialog


class Sweeping:
    def __init__(self, link: Link, theme: Theme, pictures: PicturePanel, exports: Exports) -> None:
        self._link, self._theme, self._pictures, self._exports = link, theme, pictures, exports
        self.dialog: SweepDialog | None = None

    def fill(self, menu: QMenu, commands: Commands) -> None:
        menu.addSeparator()
        commands.add(menu, "S&weep an option…", self._begin)
        self.others = menu.addMenu("Put a run beside this one")
        self.others.aboutToShow.connect(self._list_runs)
        commands.adopt(self.others.menuAction())

    def forget(self) -> None:
        """Another problem has been opened."""
        self._link.look(beside=None)
        if self.dialog:
            self.dialog.forget()

    def _begin(self) -> None:
        if self.dialog is None:
            from explorer.window.panels.sweep_dialog import SweepDialog

            window: QWidget = self._pictures.window()
            save = partial(self._exports.ask, "Sweep")
            self.dialog = SweepDialog(window, self._link, self._theme, save)
            self.dialog.set_beside.connect(self._put_beside)
        self.dialog.begin()

    def _list_runs(self) -> None:
        self.others.clear()
        snapshot = self._link.snapshot
        runs = [run for run in snapshot.runs if run is not snapshot.selected] if snapshot else []
        for number, name in [(None, "None"), *((run.number, run.name) for run in runs)]:
            entry = self.others.addAction(
                name.replace("&", "&&"), partial(self._put_beside, number)
            )
            entry.setCheckable(True)
            entry.setChecked(number == self._link.gaze.beside)

    def _put_beside(self, number: int | None) -> None:
        self._link.look(beside=number)
        self._pictures.set_arrangement("one" if number is None else "side by side")
