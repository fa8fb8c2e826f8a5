"""Material Design icons, from the font that qtawesome ships.

qtawesome itself is not imported: with its twelve fonts and all of Qt's classes, it would delay the
first picture by a third of a second.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPixmap

#: In the screen's own pixels. Qt takes the nearest.
_SIZES = (16, 20, 24, 32, 48, 64)


@cache
def glyph_icon(name: str, colour: str, disabled: str) -> QIcon:
    (family, codes), icon = _font(), QIcon()
    font = QFont(family)
    for size in _SIZES:
        font.setPixelSize(round(0.875 * size))
        for mode, ink in ((QIcon.Mode.Normal, colour), (QIcon.Mode.Disabled, disabled)):
            image = QPixmap(size, size)
            image.fill(Qt.GlobalColor.transparent)
            with QPainter(image) as painter:
                painter.setFont(font)
                painter.setPen(QColor(ink))
                glyph = chr(int(codes[name], 16))
                painter.drawText(image.rect(), Qt.AlignmentFlag.AlignCenter, glyph)
            icon.addPixmap(image, mode)
    return icon


@cache
def _font() -> tuple[str, dict[str, str]]:
    """The font's family, and each icon's character."""
    package = find_spec("qtawesome")
    assert package and package.origin
    folder = Path(package.origin).with_name("fonts")
    font, codes = (next(folder.glob(f"materialdesignicons6-*.{kind}")) for kind in ("ttf", "json"))
    number = QFontDatabase.addApplicationFont(str(font))
    return QFontDatabase.applicationFontFamilies(number)[0], json.loads(codes.read_bytes())
