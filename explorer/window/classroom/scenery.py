"""The window as a lesson's `Screen`: the actions that change only what is shown."""

from PySide6.QtCore import QObject

from explorer.lessons.actions import Action
from explorer.lessons.screen import Choice, Showing
from explorer.window.layout import Layout
from explorer.window.link import Link
from explorer.window.panels.bottom import ProgressPanel
from explorer.window.panels.pictures import PicturePanel
from explorer.window.panels.side import SidePanel
from explorer.window.panels.transport import Transport


class Scenery(QObject):
    def __init__(
        self,
        link: Link,
        layout: Layout,
        pictures: PicturePanel,
        side: SidePanel,
        progress: ProgressPanel,
        transport: Transport,
    ) -> None:
        super().__init__(layout)
        self._link, self._layout, self._pictures = link, layout, pictures
        self._side, self._progress, self._transport = side, progress, transport
        self._board, self._docks = progress.board, layout.docks
        self._plots: tuple[str, ...] | None = None
        self._plots_met: set[str] = set()
        link.updated.connect(self._hide_other_plots)

    def arrange(self, action: Action) -> bool:
        link, words = self._link, action.words
        match action.verb:
            case "view":
                link.look(view=words[0], display={**link.gaze.display, **action.options})
            case "arrange":
                self._pictures.set_arrangement(words[0].replace("-", " "))
            case "plots":
                self._choose_plots(() if words == ("none",) else words)
            case "series":
                self._choose_series(words)
            case "table":
                self._docks.bottom.show()
                self._progress.setCurrentWidget(self._progress.table)
            case "working":
                self._docks.bottom.show()
                self._progress.setCurrentWidget(self._progress.working)
            case "room":
                self._layout.give_room(words[0])
            case "axis":
                self._progress.measure.setCurrentText(words[0])
            case "speed":
                self._transport.set_rate(None if words[0] == "full" else int(words[0]))
            case "panel":
                self._docks.right.setVisible(words[0] != "none")
                self._side.show_listing()
            case "inspect":
                self._docks.right.show()
                self._side.show_inspector()
                link.look(node=int(words[0]))
            case _:
                return False
        return True

    def clear(self) -> None:
        self._layout.lend()
        self._let_go()
        self._choose_plots(None)
        self._layout.give_room("picture")
        self._docks.left.show()
        self._docks.right.hide()
        self._progress.measure.setCurrentIndex(0)

    def settle(self) -> None:
        played = self._link.snapshot and self._link.snapshot.hand.tools
        if not played and (pointer := self._pictures.strip.buttons.get("")):
            pointer.click()  # so that a click inspects

    def showing(self) -> Showing:
        snapshot, board, view = self._link.snapshot, self._board, self._link.gaze.view
        assert snapshot
        views = tuple(each.key for each in snapshot.views)
        titles = tuple(plot.title for plot in board.declared)
        drawn = tuple(plot.title for plot in board.shown if board.isVisible())
        keys = tuple({series.key: 0 for run in snapshot.shown for series in run.series})
        only = tuple(sorted(board.only_series))
        panel = "inspector" if self._side.inspecting else "algorithm"
        return Showing(
            views=Choice((view,) * bool(view), views, (snapshot.view.key,)),
            plots=Choice(self._plots or (), titles, drawn),
            series=Choice(only, keys, only or keys),
            arrangement=snapshot.gaze.arrangement,
            panel=panel if self._side.isVisible() else "none",
            table=self._progress.table.isVisible(),
            working=self._progress.working.isVisible(),
            speed=self._transport.rate,
        )

    def release(self) -> None:
        self._let_go()
        self._layout.take_back()

    def _let_go(self) -> None:
        """Give up the hold on the plots and the speed."""
        self._plots, self._layout.room = None, "picture"
        self._board.hidden_titles.clear()
        self._choose_series(())
        self._transport.set_rate(None)

    def _choose_plots(self, titles: tuple[str, ...] | None) -> None:
        """None is all of them."""
        self._plots, self._plots_met = titles, set()
        self._board.hidden_titles.clear()
        self._progress.setCurrentWidget(self._board)
        self._hide_other_plots()
        self._docks.bottom.setVisible(titles != ())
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
