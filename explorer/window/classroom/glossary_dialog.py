"""The glossary's window."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QWidget

from explorer.lessons import glossary
from explorer.window.classroom.prose import Prose
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, row, scrolling


class GlossaryDialog(QDialog):
    def __init__(self, parent: QWidget, theme: Theme) -> None:
        super().__init__(parent)
        self.setWindowTitle("Glossary")
        self.query = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.list, self.entry = QListWidget(), Prose(theme)
        line = self.fontMetrics().height()
        layout = row(
            column(self.query, self.list),
            scrolling(column(self.entry, STRETCH, margin=6)),
            margin=10,
            spacing=10,
        )
        layout.setStretch(0, 1)
        layout.setStretch(1, 2)
        self.setLayout(layout)
        self.resize(46 * line, 27 * line)
        self.query.textChanged.connect(self._search)
        self.list.currentTextChanged.connect(lambda name: self._explain([name]))
        self.entry.term_clicked.connect(lambda name: self.look_up([name]))
        self._search()

    def look_up(self, names: Sequence[str]) -> None:
        """Come to the front, with the entries of these terms if there are any."""
        if names:
            self.query.clear()
            self.list.setCurrentItem(self.list.findItems(names[0], Qt.MatchFlag.MatchExactly)[0])
            self._explain(names)
        self.show()
        self.raise_()
        self.activateWindow()
        self.query.setFocus()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The arrows move in the list while the search line has the keyboard."""
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.list.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def _search(self) -> None:
        self.list.clear()
        self.list.addItems([term.name for term in glossary.search(self.query.text())])
        self.list.setCurrentRow(0)

    def _explain(self, names: Sequence[str]) -> None:
        terms = filter(None, map(glossary.term_named, names))
        text = "\n\n".join(f"### {term.name}\n\n{term.text}" for term in terms)
        self.entry.display(text or "No entry has these words.")
