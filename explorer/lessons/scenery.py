"""The actions that change only what the window shows."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QApplication

from explorer.lessons.actions import Action, Script
from explorer.lessons.staging import require
from explorer.panels.transport import RATES
from explorer.workspace.player import StepSize

if TYPE_CHECKING:
    from explorer.window import MainWindow

#: The plots' share of the window's height, by what is given room.
_PLOT_SHARES = {"picture": 0.3, "plots": 0.58}


class Scenery(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window, self._link, self._board = window, window.link, window.progress.board
        self._left, self._right, self._bottom = window.docks.values()
        self._plots: tuple[str, ...] | None = None
        self._plots_met: set[str] = set()
        self._room = "picture"
        self._link.updated.connect(self._hide_other_plots)

    def arrange(self, action: Action) -> bool:
        """Carry out an action. False if it is one for the engine."""
        window, link, words = self._window, self._link, action.words
        match action.verb:
            case "view":
                link.look(view=words[0], display={**link.gaze.display, **action.options})
            case "arrange":
                window.pictures.set_arrangement(words[0].replace("-", " "))
            case "plots":
                self._choose_plots(() if words == ("none",) else words)
            case "series":
                self._choose_series(words)
            case "table":
                self._bottom.show()
                window.progress.setCurrentWidget(window.progress.table)
            case "room":
                self._room = words[0]
                self._size_plots()
            case "axis":
                window.progress.measure.setCurrentText(words[0])
            case "speed":
                self._set_speed(words[0])
            case "panel":
                self._right.setVisible(words[0] != "none")
                window.side.setCurrentWidget(window.pseudocode)
            case "inspect":
                self._right.show()
                window.side.setCurrentWidget(window.inspector)
                link.look(node=int(words[0]))
            case _:
                return False
        return True

    def clear(self) -> None:
        """Every scene starts from the same view."""
        self.release()
        self._choose_plots(None)
        self._size_plots()
        self._left.show()
        self._right.hide()
        self._window.progress.measure.setCurrentIndex(0)

    def release(self) -> None:
        """Give up the hold on the plots and the speed."""
        self._plots, self._room = None, "picture"
        self._board.hidden_titles.clear()
        self._choose_series(())
        self._set_speed("full")

    def put_down_tool(self) -> None:
        """So that a click in the picture inspects it."""
        if pointer := self._window.pictures.strip.buttons.get(""):
            pointer.click()

    def size_docks(self) -> None:
        window = self._window
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        line, width = window.fontMetrics().height(), window.width()
        widths = [min(max(25 * line, width // 4), width // 3), min(22 * line, width // 4)]
        window.resizeDocks([self._left, self._right], widths, Qt.Orientation.Horizontal)
        self._size_plots()

    def check_names(self, script: Script) -> None:
        """Views, plots and series depend on the runs, and so are known only when a script ends."""
        verbs, snapshot = {action.verb for action in script}, self._link.snapshot
        assert snapshot
        if "view" in verbs and self._link.gaze.view:
            require("view", self._link.gaze.view, [view.key for view in snapshot.views])
        for title in self._plots or () if "plots" in verbs else ():
            require("plot", title, [plot.title for plot in self._board.declared])
        keys = dict.fromkeys(series.key for run in snapshot.shown for series in run.series)
        for key in self._board.only_series if "series" in verbs else ():
            require("series", key, list(keys))

    def _size_plots(self) -> None:
        height = int(_PLOT_SHARES[self._room] * self._window.height())
        self._window.resizeDocks([self._bottom], [height], Qt.Orientation.Vertical)

    def _choose_plots(self, titles: tuple[str, ...] | None) -> None:
        """None is all of them."""
        self._plots, self._plots_met = titles, set()
        self._board.hidden_titles.clear()
        self._window.progress.setCurrentWidget(self._board)
        self._hide_other_plots()
        self._bottom.setVisible(titles != ())
        self._board.refresh()

    def _choose_series(self, keys: tuple[str, ...]) -> None:
        self._board.only_series.clear()
        self._board.only_series.update(keys)
        self._board.refresh()

    def _hide_other_plots(self) -> None:
        """Each is hidden only once, so that the reader can bring it back."""
        board = self._board
        if self._plots and (new := {plot.title for plot in board.declared} - self._plots_met):
            self._plots_met |= new
            board.hidden_titles |= new - set(self._plots)
            board.refresh()

    def _set_speed(self, word: str) -> None:
        """The slider's first notch that is at least so many iterations a second."""
        transport = self._window.transport
        if word != "full":
            transport.size_chosen = StepSize.ITERATION
        fast_enough = [not rate or (word != "full" and rate >= int(word)) for rate in RATES]
        transport.speed.setValue(fast_enough.index(True))
