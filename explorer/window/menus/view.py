"""The View menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from explorer.window.commands import Commands
from explorer.window.layout import Layout
from explorer.window.panels.pictures import PicturePanel


def fill_view_menu(
    menu: QMenu, commands: Commands, pictures: PicturePanel, plots: QMenu, layout: Layout
) -> None:
    add, tabs = partial(commands.add, menu), pictures.tabs
    add("&Fit the picture", pictures.fit, "F")
    add("&Next view", lambda: tabs.setCurrentIndex((tabs.currentIndex() + 1) % tabs.count()), "V")
    menu.addMenu(plots)
    menu.addSeparator()
    for dock in layout.docks:
        menu.addAction(dock.toggleViewAction())
        commands.adopt(dock.toggleViewAction())
    add("&Reset the layout", layout.reset)


def add_theme(
    menu: QMenu, commands: Commands, dark: bool, choose: Callable[[bool], object]
) -> None:
    menu.addSeparator()
    entry = commands.add(
        menu, "&Dark theme", lambda: choose(entry.isChecked()), "Ctrl+D", always=True
    )
    entry.setCheckable(True)
    entry.setChecked(dark)
