"""How much is shown at first: the input, the result and a plot or two; or everything."""

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from engine.problems.registry import SAMPLES
from explorer.window.layout import Layout
from explorer.window.link import Link
from explorer.window.panels.pictures import PicturePanel
from explorer.window.plots.board import PlotBoard
from explorer.window.preferences import Preferences
from explorer.workspace.snapshot import Snapshot

_KEY = "everything"


class Calm(QObject):
    """While a lesson is open, that chooses what is shown."""

    def __init__(
        self,
        switch: QAction,
        link: Link,
        layout: Layout,
        pictures: PicturePanel,
        board: PlotBoard,
        preferences: Preferences,
    ) -> None:
        super().__init__(layout)
        self._switch, self._link, self._layout = switch, link, layout
        self._pictures, self._board, self._preferences = pictures, board, preferences
        self._in_lesson = False
        switch.setCheckable(True)
        switch.setChecked(preferences.get(_KEY) == "yes")
        switch.toggled.connect(self._switched)
        link.updated.connect(self._display)

    @property
    def active(self) -> bool:
        return not (self._switch.isChecked() or self._in_lesson)

    def begin(self) -> None:
        """Something has been opened."""
        if self.active:
            self._layout.docks.right.hide()

    def set_in_lesson(self, in_lesson: bool) -> None:
        self._in_lesson = in_lesson
        self._switch.setEnabled(not in_lesson)
        self._display(self._link.snapshot)

    def reveal(self, wanted: bool = True) -> None:
        """The user has asked for something that the listing or the inspector shows."""
        if wanted and self.active and self._layout.working:
            self._layout.docks.right.show()

    def _switched(self, everything: bool) -> None:
        self._preferences.set(_KEY, "yes" if everything else "no")
        if self._layout.working:
            self._layout.docks.right.setVisible(everything)
            self._layout.docks.bottom.show()
        self._display(self._link.snapshot)

    def _display(self, snapshot: Snapshot | None) -> None:
        if snapshot is None:
            return
        alone = len(snapshot.panes) == 1 and snapshot.view is snapshot.views[0]
        roomy = self.active and alone and not self._layout.docks.right.isVisible()
        self._pictures.input.display(snapshot.problem.photograph if roomy else None)
        self._board.feature(_first_plots(snapshot) if self.active else None)


def _first_plots(snapshot: Snapshot) -> tuple[str, ...]:
    """Those that the sample is about; or else the solver's first, and how good the answer is."""
    run, problem = snapshot.selected, snapshot.problem
    titles = [series.plot.title for series in run.series or getattr(run.kind, "series", ())]
    sample = SAMPLES.get(problem.recipe.sample or "")
    if sample and len(own := [title for title in sample.plots if title in titles]) > 1:
        return tuple(own)
    scores = (score.plot.title for score in problem.scores)
    return tuple(dict.fromkeys([*titles[:1], *scores, *titles]))[:2]
