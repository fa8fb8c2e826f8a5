"""A small form that drops down from a tool's button."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QWidget

from engine.options import Options
from explorer.window.panels.forms import OptionForm
from explorer.window.style.widgets import column


class FormPopup(QFrame):
    """It keeps its values from one use to the next."""

    def __init__(
        self, parent: QWidget, kind: type[Options], use: Callable[[Options], None]
    ) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self._values, self._use = kind(), use
        self.form, self.button = OptionForm(), QPushButton("Draw it")
        self.form.display(self._values)
        self.form.edited.connect(self._change)
        self.button.clicked.connect(self._finish)
        self.setLayout(column(self.form, self.button, margin=8))
        self.setMinimumWidth(16 * self.fontMetrics().height())

    def show_under(self, widget: QWidget) -> None:
        self.move(widget.mapToGlobal(widget.rect().bottomLeft()))
        self.show()

    def _change(self, values: dict[str, object]) -> None:
        self._values = self._values.changed(values)

    def _finish(self) -> None:
        self.button.setFocus()  # so that a number being typed counts
        self.hide()
        self._use(self._values)
