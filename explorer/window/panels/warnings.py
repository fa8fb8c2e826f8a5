"""The selected run's doubts about its input or answer, over the picture."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolButton

from explorer.window.style.widgets import having, label, row

#: More than this would crowd out the picture. The command line prints all.
_MOST_LETTERS = 900


class WarningList(QFrame):
    """It can be folded to one line, but stays as long as the doubts do."""

    def __init__(self) -> None:
        super().__init__()
        having(self, objectName="warnings")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.fold = having(QToolButton(), objectName="fold", checkable=True)
        self.fold.toggled.connect(self._write)
        layout = row(self.text, self.fold, margin=4)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Maximum)
        self._shown: tuple[str, ...] = ()
        self.hide()

    def display(self, warnings: tuple[str, ...]) -> None:
        if warnings != self._shown:
            if set(warnings) - set(self._shown):
                self.fold.setChecked(False)
            self._shown = warnings
            self._write()
            self.setVisible(bool(warnings))

    def _write(self) -> None:
        count, folded = len(self._shown), self.fold.isChecked()
        text = "\n".join(f"⚠ {warning}" for warning in self._shown)
        text = text[:_MOST_LETTERS] + "…" * (len(text) > _MOST_LETTERS)
        self.text.setText(f"⚠ {count} warning{'s' * (count != 1)}" if folded else text)
        self.fold.setText("show" if folded else "fold")
