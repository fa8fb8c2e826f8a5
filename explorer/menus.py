"""The window's menus, other than Run and Learn."""

from functools import partial
from importlib.metadata import version
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox

from explorer.export.reproduce import as_command, as_python
from explorer.workspace.recipe import Recipe

if TYPE_CHECKING:
    from explorer.window import MainWindow

_ABOUT = """<h3>MRF Explorer {version}</h3>
<p>Build Markov random fields, and watch and step through the algorithms that solve them.</p>
<p>Its methods are those of:</p><ul>
<li>Kannan, Komodakis and Paragios, <i>Newton-type methods for inference in higher-order Markov
random fields</i>, 2017, and Kannan's thesis, 2018</li>
<li>Lê-Huu and Paragios, <i>Continuous relaxation of MAP inference: a nonconvex perspective</i>,
2018</li>
<li>Tourani, Shekhovtsov, Rother and Savchynskyy, <i>MPLP++: fast, parallel dual block-coordinate
ascent for dense graphical models</i>, 2018</li></ul>"""

_MOUSE = """<table cellspacing="6">
<tr><td><b>Click</b></td><td>inspect a pixel, point or node; in a plot, go to that iteration; in
the listing, run until that line</td></tr>
<tr><td><b>Drag</b></td><td>move the picture, or turn it in 3-D</td></tr>
<tr><td><b>Right drag</b></td><td>move the picture while a tool is in hand</td></tr>
<tr><td><b>Scroll</b></td><td>zoom</td></tr></table><hr>
<table cellspacing="6">{keys}</table>"""
DRAWING_HELP = "Begin with two variables and an edge, and use the tools over the picture."
_KEY = '<td><b>{key}</b></td><td style="padding-right: 14px"><nobr>{does}</nobr></td>'


def describe(source: Recipe | Path) -> tuple[str, str]:
    """A recent item's short name, and its whole paths."""
    paths = [source] if isinstance(source, Path) else list(source.files.values())
    return ", ".join(path.name for path in paths), ", ".join(map(str, paths))


def fill_file_menu(window: "MainWindow", menu: QMenu) -> None:
    add, files, link = partial(window.commands.add, menu), window.files, window.link
    add(
        "&Gallery",
        window.toggle_gallery,
        "Ctrl+G",
        icon="view-grid-outline",
        always=True,
        help="Samples and lessons",
    )
    add(
        "&Open files…",
        files.choose,
        "Ctrl+O",
        icon="folder-open-outline",
        always=True,
        help="Open your own files",
    )
    add("Open &workspace…", files.choose_workspace, "Ctrl+Shift+O", always=True)
    add("Draw a small &model", files.draw, "Ctrl+N", always=True)
    recent = menu.addMenu("Open &recent")

    def list_recent() -> None:
        recent.clear()
        for source in window.preferences.recent():
            recent.addAction(describe(source)[0].replace("&", "&&"), partial(files.open, source))
        if recent.isEmpty():
            recent.addAction("nothing yet").setEnabled(False)

    recent.aboutToShow.connect(list_recent)
    menu.addSeparator()
    add("&Save", files.save, "Ctrl+S")
    add("Save &as…", partial(files.save, elsewhere=True), "Ctrl+Shift+S")
    export = menu.addMenu("&Export")
    export.aboutToShow.connect(partial(window.exports.fill, export))
    window.commands.adopt(export.menuAction())
    add("Copy as &command", partial(window.exports.copy, as_command))
    add("Copy as &Python", partial(window.exports.copy, as_python))
    menu.addSeparator()
    add("&Undo edit", partial(link.change, link.workspace.undo), "Ctrl+Z", icon="undo", help="Undo")
    add(
        "Re&do edit",
        partial(link.change, link.workspace.redo),
        "Ctrl+Shift+Z",
        icon="redo",
        help="Redo",
    )
    menu.addSeparator()
    add("&Quit", window.close, "Ctrl+Q", always=True)


def fill_view_menu(window: "MainWindow", menu: QMenu) -> None:
    add, tabs = partial(window.commands.add, menu), window.pictures.tabs
    add("&Fit the picture", window.pictures.fit, "F")
    add("&Next view", lambda: tabs.setCurrentIndex((tabs.currentIndex() + 1) % tabs.count()), "V")
    menu.addMenu(window.progress.chooser)
    menu.addSeparator()
    for dock in window.docks.values():
        menu.addAction(dock.toggleViewAction())
        window.commands.adopt(dock.toggleViewAction())
    add("&Reset the layout", window.reset_layout)
    menu.addSeparator()
    dark = add("&Dark theme", lambda: window.set_dark(not window.theme.dark), "Ctrl+D", always=True)
    dark.setCheckable(True)
    dark.setChecked(window.theme.dark)


def fill_help_menu(window: "MainWindow", menu: QMenu) -> None:
    def show(title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=window)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setIconPixmap(window.windowIcon().pixmap(64))
        box.open()

    def show_keys() -> None:
        cells = [
            _KEY.format(key=action.shortcut().toString(), does=name.lower())
            for name, action in window.commands.actions.items()
            if not action.shortcut().isEmpty()
        ]
        half = (len(cells) + 1) // 2
        rows = zip_longest(cells[:half], cells[half:], fillvalue="")
        keys = "".join(f"<tr>{left}{right}</tr>" for left, right in rows)
        show("Mouse and keys", _MOUSE.format(keys=keys))

    window.commands.add(menu, "&Mouse and keys", show_keys, "Shift+F1", always=True)
    about = _ABOUT.format(version=version("mrf-explorer"))
    window.commands.add(menu, "&About", partial(show, "About MRF Explorer", about), always=True)
