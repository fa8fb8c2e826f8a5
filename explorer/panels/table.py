"""The table that compares the runs."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from explorer.link import Link
from explorer.text import number
from explorer.widgets import dot
from explorer.workspace.comparison import HEADER, comparison_rows


class RunTable(QTableWidget):
    def __init__(self, link: Link) -> None:
        super().__init__(0, len(HEADER))
        self._link = link
        self.setHorizontalHeaderLabels([title.capitalize() for title in HEADER])
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        link.updated.connect(self.refresh)

    def refresh(self) -> None:
        if (snapshot := self._link.snapshot) is None or not self.isVisible():
            return
        runs = snapshot.shown
        self.setRowCount(len(runs))
        for line, (run, cells) in enumerate(zip(runs, comparison_rows(runs), strict=True)):
            for place, cell in enumerate(cells):
                digits = 8 if HEADER[place] in ("energy", "bound") else 3
                text = cell if isinstance(cell, str) else number(cell, digits)
                item = QTableWidgetItem(f"{text}    ")
                if place == 0:
                    item.setIcon(dot(run.colour))
                self.setItem(line, place, item)
