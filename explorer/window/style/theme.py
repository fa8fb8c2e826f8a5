"""The light and the dark look."""

import dataclasses
from dataclasses import dataclass
from string import Template

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from explorer.system.shipped import shipped
from explorer.window.style.icons import glyph_icon


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    ink: str
    faint: str
    line: str
    hover: str
    lit: str
    accent: str
    on_accent: str
    error: str
    error_ground: str


DARK = Colours(
    *("#24272d", "#191b20", "#e4e6ea", "#a0a6b0", "#3a3e47", "#30343c"),
    *("#27425e", "#62b0f0", "#10151c", "#ff9b85", "#4a2a26"),
)
LIGHT = Colours(
    *("#f3f4f6", "#ffffff", "#1d2127", "#5c636e", "#d3d7dd", "#e4e7eb"),
    *("#d6e8f9", "#0a66b2", "#ffffff", "#b3261e", "#fbe4e0"),
)


class Theme(QObject):
    """The colours of one window. Widgets that paint themselves listen to `changed`."""

    changed = Signal()

    def __init__(self, window: QWidget, dark: bool) -> None:
        super().__init__(window)
        self._window = window
        if QApplication.style().name() != "fusion":
            QApplication.setStyle("Fusion")
        self.set_dark(dark)

    def set_dark(self, dark: bool) -> None:
        self.dark, self.colours = dark, DARK if dark else LIGHT
        QApplication.setPalette(_palette(self.colours))
        sheet = Template((shipped("resources") / "theme.qss").read_text(encoding="utf-8"))
        self._window.setStyleSheet(sheet.safe_substitute(dataclasses.asdict(self.colours)))
        self.changed.emit()

    def icon(self, name: str, colour: str | None = None) -> QIcon:
        """A Material Design icon."""
        faded = QColor(self.colours.faint)
        faded.setAlpha(110)
        return glyph_icon(name, colour or self.colours.ink, faded.name(QColor.NameFormat.HexArgb))


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.hover), QColor(colours.window))
    for roles, colour in (
        ((role.Base, role.ToolTipBase), colours.base),
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.ink),
        ((role.PlaceholderText,), colours.faint),
        ((role.Highlight, role.Link, role.Accent), colours.accent),
        ((role.HighlightedText,), colours.on_accent),
        ((role.Mid,), colours.line),
        ((role.AlternateBase,), colours.hover),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(colours.faint)
    faded.setAlpha(150)
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
