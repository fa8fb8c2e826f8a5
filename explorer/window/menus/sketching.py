"""What keeps editing and running apart, and the command that saves a sketch as a model file."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QToolButton

from explorer.window.link import Link
from explorer.window.menus.exporting import Exports
from explorer.window.panels.pictures import PicturePanel
from explorer.window.style.widgets import having, tip
from explorer.workspace.snapshot import Snapshot


def _place(snapshot: Snapshot) -> tuple[int, int, bool]:
    return snapshot.selected.number, snapshot.selected.iteration, snapshot.mid_iteration


class Sketching:
    """Turning to the sketchpad pauses a run, and moving a run turns to its costs."""

    def __init__(self, link: Link, pictures: PicturePanel, exports: Exports) -> None:
        self._link = link
        self._before: Snapshot | None = None
        self.save = having(QToolButton(), text="Save model…", focusPolicy=Qt.FocusPolicy.NoFocus)
        self.save.setToolTip(tip("Write a model file. A CFN file keeps the names."))
        self.save.clicked.connect(exports.save_model)
        header = pictures.header.layout()
        assert isinstance(header, QBoxLayout)
        header.insertWidget(1, self.save)
        self.save.hide()
        link.updated.connect(self._follow)

    def _follow(self, now: Snapshot) -> None:
        before, self._before = self._before, now
        self.save.setVisible(now.drafting and not now.problem.incomplete)
        if before is None or not now.drafting:
            return
        if not before.drafting:
            if now.playing:
                self._link.pause()
        elif not before.playing:
            moved = _place(now) != _place(before) and (now.selected.iteration or now.mid_iteration)
            if now.playing or moved:
                self._link.look(view="diagram")
