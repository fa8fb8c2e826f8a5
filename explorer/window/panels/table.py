"""The table that compares the runs."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from engine.pictures.colours import GREY
from explorer.text import number
from explorer.window.link import Link
from explorer.window.style.widgets import dot, tip
from explorer.workspace.comparison import HEADER, comparison_rows

_EARLIER = "It solves another version of the problem, so its energy may not be comparable."


class RunTable(QTableWidget):
    """The shown runs, and then those of other versions of the problem, the latest first."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        link.updated.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        if (snapshot := self._link.snapshot) is None or not self.isVisible():
            return
        earlier = [run for run in reversed(snapshot.runs) if run.earlier and not run.hidden]
        runs, scores = [*snapshot.shown, *earlier], snapshot.problem.scores
        titles = [*HEADER[:-1], *(score.label for score in scores), HEADER[-1]]
        self.setColumnCount(len(titles))
        self.setHorizontalHeaderLabels([title[:1].upper() + title[1:] for title in titles])
        self.setRowCount(len(runs))
        for line, (run, cells) in enumerate(zip(runs, comparison_rows(runs), strict=True)):
            scored = (run.value(score.key, run.last_iteration) for score in scores)
            for place, cell in enumerate((*cells[:-1], *scored, cells[-1])):
                digits = 8 if titles[place] in ("energy", "bound") else 3
                text = cell if isinstance(cell, str) else number(cell, digits)
                item = QTableWidgetItem(f"{text}    ")
                if place == 0:
                    item.setIcon(dot(GREY if run.earlier else run.colour))
                if run.earlier:
                    item.setForeground(self.palette().placeholderText())
                    item.setToolTip(tip(_EARLIER))
                self.setItem(line, place, item)
