"""The main window: it places the panels and joins them to the engine thread. It never computes."""

import contextlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QMargins, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QTabWidget

from engine.errors import InputError
from engine.problems.registry import PROBLEMS
from explorer import menus
from explorer.commands import Commands
from explorer.exports import Exports
from explorer.files import Files
from explorer.greeting import greet
from explorer.lessons.classroom import Classroom
from explorer.link import Link
from explorer.panels.banner import Banner
from explorer.panels.bottom import ProgressPanel
from explorer.panels.dock import Dock
from explorer.panels.gallery import Gallery
from explorer.panels.inspector import InspectorPanel
from explorer.panels.pictures import PicturePanel
from explorer.panels.pseudocode import PseudocodePanel
from explorer.panels.runs import RunList
from explorer.panels.setup import ProblemPanel, SolverPanel
from explorer.panels.timeline import Timeline
from explorer.panels.transport import Transport
from explorer.preferences import Preferences
from explorer.shipped import shipped
from explorer.theme import Theme
from explorer.widgets import STRETCH, column, having, holding, scrolling
from explorer.workspace.entries import DepartedError
from explorer.workspace.recipe import Recipe
from explorer.workspace.recovery import Recovery
from explorer.workspace.snapshot import Snapshot

_Area = Qt.DockWidgetArea
_GALLERY_HELD_MS = 1500
_LARGEST = QSize(1500, 900)
#: Room for a title bar and borders, whose size is known only once the window is on screen.
_FRAME = QMargins(8, 40, 8, 8)


def first_geometry(screen: QRect) -> QRect:
    """A place for the window's contents that leaves its frame on the screen too."""
    room = screen.marginsRemoved(_FRAME)
    place = QRect(room.topLeft(), room.size().boundedTo(_LARGEST))
    place.moveCenter(room.center())
    return place


class MainWindow(QMainWindow):
    def __init__(
        self,
        preferences: Preferences | None = None,
        recovery: Recovery | None = None,
        recipe: Recipe | None = None,
    ) -> None:
        """A `recipe` is read and built on the engine thread while the panels are being made."""
        super().__init__()
        having(self, windowTitle="MRF Explorer", acceptDrops=True)
        self.setWindowIcon(QIcon(str(shipped("resources") / "icon.svg")))
        self.preferences, self._recovery = preferences or Preferences(None), recovery
        self.theme = Theme(self, self.preferences.get("theme") != "light")
        self.link, self.commands = Link(self), Commands(self, self.theme)
        self.files = Files(self, self.link, self.preferences, recovery, self.view)
        if recipe:
            self.files.open(recipe, quick=False)
        self._may_close, self._told = False, ""
        self._layout = self.preferences.layout("docks")
        self._make_panels()
        self._make_menus()
        self.link.updated.connect(self._display)
        self.link.failed.connect(self._complain)
        self.files.opened.connect(self._opened)
        self.files.recent_changed.connect(self._list_recent)
        self.setGeometry(first_geometry(self.screen().availableGeometry()))
        self.restoreGeometry(self.preferences.layout("geometry"))
        self._show_work(False)
        self.classroom = Classroom(self)
        greet(self.banner, self.files, recovery)

    def _make_panels(self) -> None:
        link, theme = self.link, self.theme
        self.banner, self.gallery, self.pictures = Banner(), Gallery(), PicturePanel(link, theme)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.gallery)
        self.pages.addWidget(self.pictures)
        self.setCentralWidget(holding(column(self.banner, self.pages, spacing=0)))
        self.problem, self.solver, self.runs = (
            ProblemPanel(link),
            SolverPanel(link),
            RunList(link, theme),
        )
        forms = scrolling(column(self.problem, self.solver, STRETCH, margin=8, spacing=14))
        self.pseudocode, self.inspector = PseudocodePanel(link, theme), InspectorPanel(link, theme)
        self.side = having(QTabWidget(), focusPolicy=Qt.FocusPolicy.NoFocus)
        self.side.addTab(self.pseudocode, "Algorithm")
        self.side.addTab(self.inspector, "Inspector")
        self.progress = ProgressPanel(link, theme)
        left = column(forms, column(self.runs, margin=8), spacing=0)
        left.setStretch(0, 1)
        self.docks = {
            _Area.LeftDockWidgetArea: Dock("Problem and solver", holding(left)),
            _Area.RightDockWidgetArea: Dock("Algorithm and inspector", self.side),
            _Area.BottomDockWidgetArea: Dock("Plots and table", self.progress),
        }
        self.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        for area, dock in self.docks.items():
            self.addDockWidget(area, dock)
        self.timeline = Timeline(link)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.timeline)
        self.exports = Exports(self, link, self.pictures, self.progress.board, self._tell)

        self.side.currentChanged.connect(self._side_changed)
        self.pictures.node_clicked.connect(lambda: self.side.setCurrentWidget(self.inspector))
        self.pictures.strip.used.connect(self._forget_news)
        self.problem.form.edited.connect(self._forget_news)
        self.problem.files_wanted.connect(self._choose_other_files)
        self.gallery.sample_chosen.connect(
            lambda name: self.files.open(Recipe.of_sample(name), False)
        )
        own = [
            (f"{kind.title}…", kind.summary, partial(self.files.choose, [Recipe(kind.name)]))
            for kind in PROBLEMS.values()
            if kind.input_files
        ]
        saved = ("Saved workspace…", "Runs and edits that were saved.", self.files.choose_workspace)
        drawn = ("Draw a small model", menus.DRAWING_HELP, self.files.draw)
        self.gallery.set_links("Your own files", [*own, saved, drawn])
        self._list_recent()

    def _make_menus(self) -> None:
        file, run, view, self.learn_menu, help_ = map(
            self.menuBar().addMenu, ("&File", "&Run", "&View", "&Learn", "&Help")
        )
        menus.fill_file_menu(self, file)
        self.transport = Transport(self.link, self.theme, self.commands, run)
        self.addToolBar(self.transport)
        first = self.transport.actions()[0]
        self.transport.insertAction(first, self.commands["Gallery"])
        self.transport.insertSeparator(first)
        self.pictures.strip.offer_undo(self.commands["Undo edit"], self.commands["Redo edit"])
        self.commands.add(run, "Rename the run", self.runs.rename, "F2")
        self.commands.add(run, "Remove the run", self.runs.remove, "Ctrl+Backspace")
        menus.fill_view_menu(self, view)
        menus.fill_help_menu(self, help_)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def view(self) -> dict[str, Any]:
        """What is being looked at, as it is saved in a workspace."""
        gaze, board = self.link.gaze, self.progress.board
        view = {"view": gaze.view, "arrangement": gaze.arrangement, "display": dict(gaze.display)}
        return view | {
            "node": gaze.node,
            "measure": board.measure,
            "hidden_plots": sorted(board.hidden_titles),
        }

    def hold_gallery(self) -> None:
        """Something is being opened. Show the gallery only if that takes long, or fails."""
        self.gallery.hide()
        QTimer.singleShot(_GALLERY_HELD_MS, self, self._show_page)

    def toggle_gallery(self) -> None:
        working = self.pages.currentWidget() is self.pictures
        self._forget_news()
        if working:
            self.link.pause()
        if self.link.snapshot:
            self._show_work(not working)

    def reset_layout(self) -> None:
        for area, dock in self.docks.items():
            self.addDockWidget(area, dock)
            dock.show()
        left, right, bottom = self.docks.values()
        line = self.fontMetrics().height()
        widths = [int(18.5 * line), max(22 * line, int(0.24 * self.width()))]
        self.resizeDocks([left, right], widths, Qt.Orientation.Horizontal)
        self.resizeDocks(
            [bottom], [max(15 * line, int(0.28 * self.height()))], Qt.Orientation.Vertical
        )

    def set_dark(self, dark: bool) -> None:
        self.theme.set_dark(dark)
        self.preferences.set("theme", "dark" if dark else "light")
        if self.link.snapshot:
            self.link.updated.emit(self.link.snapshot)

    def close_now(self) -> None:
        """Close without asking about unsaved work."""
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.files.modified and not self._may_close:
            event.ignore()
            self.files.when_safe(lambda: QTimer.singleShot(0, self, self.close_now))
            return
        self.classroom.close()
        self.link.close()
        if self._recovery:
            self._recovery.discard()
        if self.pages.currentWidget() is self.pictures:
            self._layout = self.saveState()
        self.preferences.set("docks", self._layout)
        self.preferences.set("geometry", self.saveGeometry())
        self.pictures.release()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        self.files.open_paths([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])

    def _show_page(self) -> None:
        self.gallery.setVisible(self.pages.currentWidget() is self.gallery)

    def _show_work(self, working: bool) -> None:
        """Show the open problem with its panels, or the gallery alone."""
        if self.pages.currentWidget() is self.pictures:
            if working:
                return
            self._layout = self.saveState()
        self.pages.setCurrentWidget(self.pictures if working else self.gallery)
        self.commands["Gallery"].setCheckable(True)
        self.commands["Gallery"].setChecked(not working)
        if not working:
            for dock in self.docks.values():
                dock.hide()
        elif not self.restoreState(self._layout):
            self.reset_layout()
        self.transport.setVisible(working or self.link.snapshot is not None)
        self.timeline.show_run(working)
        self.pictures.setFocus()

    def _opened(self, view: Mapping[str, Any]) -> None:
        self._forget_news()
        self.commands.problem_opened()
        self.pictures.forget_camera()
        self.pictures.strip.put_down()
        self.pictures.set_arrangement("one")
        self.link.look(view="", display={}, node=None, hovered=None, probe=None)
        self.progress.board.hidden_titles.clear()
        with contextlib.suppress(KeyError):  # a view is not worth an error
            self.pictures.set_arrangement(view["arrangement"])
            self.link.look(view=view["view"], display=view["display"], node=view["node"])
            self.progress.measure.setCurrentText(view["measure"])
            self.progress.board.hidden_titles.update(view["hidden_plots"])
        if self.side.currentWidget() is self.inspector:
            self.side.setCurrentWidget(self.pseudocode)
        self._show_work(True)

    def _display(self, snapshot: Snapshot) -> None:
        files = menus.describe(snapshot.problem.recipe)[0]
        name = snapshot.path.name if snapshot.path else files or snapshot.problem.title
        self.setWindowTitle(f"{name}{' •' * snapshot.modified} – MRF Explorer")
        self.commands["Undo edit"].setEnabled(snapshot.can_undo)
        self.commands["Redo edit"].setEnabled(snapshot.can_redo)

    def _complain(self, error: Exception) -> None:
        text = str(error) if isinstance(error, InputError) else f"Something went wrong: {error!r}"
        offer = ("Start a new run", partial(self.solver.apply, self.link.workspace.start))
        self.banner.say(text, error=True, offer=offer if isinstance(error, DepartedError) else None)

    def _tell(self, text: str) -> None:
        self._told = text
        self.banner.say(text)

    def _forget_news(self) -> None:
        """Errors and reports go when the user moves on. Offers and warnings stay."""
        if self.banner.property("error") or self.banner.text.text() == self._told:
            self.banner.hide()

    def _side_changed(self) -> None:
        self.link.look(inspecting=self.side.currentWidget() is self.inspector)

    def _choose_other_files(self) -> None:
        if self.link.snapshot:
            self.files.choose([self.link.snapshot.problem.recipe])

    def _list_recent(self) -> None:
        recent = self.preferences.recent()
        self.gallery.set_links(
            "Recent", [(*menus.describe(s), partial(self.files.open, s)) for s in recent]
        )
