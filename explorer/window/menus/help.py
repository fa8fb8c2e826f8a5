"""The Help menu."""

from functools import partial
from importlib.metadata import version
from itertools import zip_longest

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from explorer.window.commands import Commands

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
_KEY = '<td><b>{key}</b></td><td style="padding-right: 14px"><nobr>{does}</nobr></td>'


def fill_help_menu(menu: QMenu, commands: Commands, parent: QWidget) -> None:
    def show(title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, parent=parent)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setIconPixmap(parent.windowIcon().pixmap(64))
        box.open()

    def show_keys() -> None:
        cells = [
            _KEY.format(key=action.shortcut().toString(), does=name.lower())
            for name, action in commands.actions.items()
            if not action.shortcut().isEmpty()
        ]
        half = (len(cells) + 1) // 2
        rows = zip_longest(cells[:half], cells[half:], fillvalue="")
        keys = "".join(f"<tr>{left}{right}</tr>" for left, right in rows)
        show("Mouse and keys", _MOUSE.format(keys=keys))

    commands.add(menu, "&Mouse and keys", show_keys, "Shift+F1", always=True)
    about = _ABOUT.format(version=version("mrf-explorer"))
    commands.add(menu, "&About", partial(show, "About MRF Explorer", about), always=True)
