"""The Run menu and the toolbar: run, step, go back, and choose solvers."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QMenu, QSlider, QToolBar, QToolButton

from engine.errors import InputError
from engine.problems.declarations import Prompt
from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.panels.dialogs import ask_for_text
from explorer.window.panels.solvers import SolverChoice
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import having, label, tip
from explorer.workspace.player import StepSize, Until
from explorer.workspace.snapshot import Snapshot

#: Steps a second at each notch of the speed slider; None is full speed.
RATES = (1, 2, 4, 8, 15, 30, None)

_GAP_QUESTION = "Run until energy − bound, in units of cost, is below"

_STEPS = {
    StepSize.ITERATION: ("Step an iteration", "Right", "Iteration"),
    StepSize.LINE: ("Step a line", "Down", "Line"),
    StepSize.INNER: ("Step innermost", "Shift+Down", "Innermost"),
}


_LABELS = {
    "stepping": "The present ones within an iteration",
    "present": "Always the present ones",
    "best": "Always the best so far",
}


class Transport(QToolBar):
    #: The user has set the run moving: by lines or innermost steps (True), or faster.
    paced = Signal(bool)

    def __init__(self, link: Link, theme: Theme, commands: Commands, menu: QMenu) -> None:
        super().__init__("Transport")
        having(self, objectName="transport", movable=False)
        self._link, self._theme, self._commands = link, theme, commands
        self._playing: bool | None = None
        self.size_chosen = StepSize.ITERATION
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setIconSize(QSize(16, 16))
        add = partial(commands.add, menu)

        self.run = self._button(add("Run", self._toggle, "Space", help="Run or pause"))
        self.run.setObjectName("run")
        sizes = QMenu(self)
        for size, (text, shortcut, _) in _STEPS.items():
            sizes.addAction(add(text, partial(self._step, size), shortcut, icon="step-forward"))
        self.step = self._button(commands["Step an iteration"], sizes)
        self.step.setMinimumWidth(self.fontMetrics().horizontalAdvance("Step innermost") + 52)
        self.step.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        for size, (text, shortcut, short) in _STEPS.items():
            commands[text].setIconText(f"Step {short.lower()}")
            commands[text].setToolTip(f"Take one {size.value} ({shortcut})")
        self._button(add("Back", link.back, "Left", icon="step-backward", help="Undo one step"))
        reset = partial(link.hold, link.player.reset)
        self._button(add("Reset", reset, "Ctrl+R", icon="restore", help="Clear this run"))
        self.until = self._menu(menu, "Run until", "Until", "debug-step-over", self._fill_until)
        self.until.menuAction().setToolTip("Run, and pause when something of your choice happens")
        stop = partial(link.hold, link.player.stop)
        keeps = "End the search, and keep its best answer"
        self.stop = self._button(add("Stop", stop, "Ctrl+.", icon="stop", help=keeps, always=True))
        self._stop_place = self.actions()[-1]
        self._offer_stop(False)

        here = add("Run until the clicked node or edge", self._until_clicked, "Ctrl+Down")
        here.setToolTip("Run until the next innermost step at the node or edge that you clicked")
        self._offer_labels(menu.addMenu("Labels in the picture"))

        self.addSeparator()
        self.addWidget(label("Speed "))
        self.speed = having(QSlider(Qt.Orientation.Horizontal), maximum=len(RATES) - 1, pageStep=1)
        self.speed.setValue(len(RATES) - 1)
        self.speed.setFixedWidth(80)
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.setToolTip(tip("From one step a second, of the size last taken, to full speed."))
        self.speed.valueChanged.connect(self._set_pace)
        self.addWidget(self.speed)
        self._rate = label(" full", "note")
        self._rate.setMinimumWidth(self.fontMetrics().horizontalAdvance(" 30/s "))
        self.addWidget(self._rate)
        add("Slower", lambda: self.speed.setValue(self.speed.value() - 1), "-")
        add("Faster", lambda: self.speed.setValue(self.speed.value() + 1), "+")
        menu.addSeparator()

        self.addSeparator()
        self.addWidget(label("Solver "))
        self.solvers = SolverChoice(link)
        self.addWidget(self.solvers)
        compare = self.solvers.filler(lambda name: link.change(link.workspace.compare, name))
        self.compare = self._menu(menu, "Compare with", "Compare", "plus", compare)
        self.compare.menuAction().setToolTip("Add a solver that races this one")
        fork = self.solvers.filler(lambda name: link.change(link.workspace.fork, name, {}))
        self.fork = self._menu(menu, "Go on from here with", "Fork", "source-branch", fork)
        self.fork.menuAction().setToolTip("Let a solver go on from this iteration, as a new run")
        link.updated.connect(self.display)
        theme.changed.connect(self._restyle)

    def display(self, snapshot: Snapshot) -> None:
        if snapshot.playing != self._playing:
            self._playing = snapshot.playing
            self._restyle()
        self._offer_stop(snapshot.stoppable)
        self._commands["Run until the clicked node or edge"].setEnabled(bool(self._clicked()))

    @property
    def rate(self) -> int | None:
        return RATES[self.speed.value()]

    def set_rate(self, iterations: int | None) -> None:
        """The slider's first notch that is at least so many a second. None is full speed."""
        if iterations is not None:
            self.size_chosen = StepSize.ITERATION
        enough = [not rate or (iterations is not None and rate >= iterations) for rate in RATES]
        self.speed.setValue(enough.index(True))

    def resizeEvent(self, event: QResizeEvent) -> None:
        """In a narrow window, all buttons but Run, Stop and Step lose their text."""
        roomy = self.width() >= 86 * self.fontMetrics().height()
        styles = Qt.ToolButtonStyle
        for button in self.findChildren(QToolButton):
            if button.defaultAction() and button not in (self.run, self.stop, self.step):
                button.setToolButtonStyle(
                    styles.ToolButtonTextBesideIcon if roomy else styles.ToolButtonIconOnly
                )
        self.solvers.setMinimumContentsLength(20 if roomy else 12)
        super().resizeEvent(event)

    def _offer_stop(self, offered: bool) -> None:
        self._stop_place.setVisible(offered)
        self._commands["Stop"].setEnabled(offered)

    def _toggle(self) -> None:
        snapshot = self._link.snapshot
        if snapshot is None or self._playing:
            self._link.pause()
            return
        if all(run.finished for run in snapshot.shown):
            self._link.seek(snapshot.selected.first_iteration)  # nothing is left: play it again
        self.paced.emit(bool(self.rate) and self.size_chosen is not StepSize.ITERATION)
        self._link.play()

    def _clicked(self) -> Until | None:
        snapshot, gaze = self._link.snapshot, self._link.gaze
        if not (snapshot and snapshot.problem.has_model):
            return None
        if gaze.factor is not None:
            return Until("factor", gaze.factor)
        return None if gaze.node is None else Until("node", gaze.node)

    def _until_clicked(self) -> None:
        if until := self._clicked():
            self.paced.emit(True)
            self._link.play(until)

    def _offer_labels(self, menu: QMenu) -> None:
        group = QActionGroup(menu)
        for key, text in _LABELS.items():
            action = self._commands.add(menu, text, partial(self._link.look, labels=key))
            group.addAction(action).setCheckable(True)
            action.setChecked(key == self._link.gaze.labels)

    def _step(self, size: StepSize) -> None:
        self.size_chosen = size
        self.step.setDefaultAction(self._commands[_STEPS[size][0]])
        self._set_pace()
        self.paced.emit(size is not StepSize.ITERATION)
        self._link.step(size)

    def _set_pace(self) -> None:
        rate = self.rate
        self._rate.setText(f" {rate}/s" if rate else " full")
        self._link.worker.send_now(self._link.player.set_pace, self.size_chosen, rate)

    def _fill_until(self, menu: QMenu) -> None:
        snapshot, play = self._link.snapshot, self._link.play
        for line in snapshot.listing if snapshot else ():
            if line.event:
                menu.addAction(line.event, partial(play, Until("line", line.key)))
        menu.addAction("the answer improves", partial(play, Until("improved")))
        if snapshot and any(series.key == "gap" for series in snapshot.selected.series):
            gap = snapshot.selected.value("gap") / 10
            menu.addAction("the gap is below…", partial(self._ask, "gap", _GAP_QUESTION, gap))
        later = snapshot.selected.iteration + 10 if snapshot else 10
        menu.addAction("iteration…", partial(self._ask, "iteration", "Run until iteration", later))
        if until := self._clicked():
            this = "this node" if until.event == "node" else "this edge"
            menu.addAction(this, self._until_clicked)
        elif snapshot and snapshot.problem.has_model:
            menu.addAction("a node: click it in the picture").setEnabled(False)
        menu.addAction("a line: click it in the listing").setEnabled(False)

    def _ask(self, event: Any, question: str, suggestion: float) -> None:
        def run(text: str) -> None:
            try:
                self._link.play(Until(event, float(text.replace(",", "."))))
            except ValueError:
                self._link.failed.emit(InputError(f"“{text}” is not a number."))

        text = f"{suggestion:.3g}" if isinstance(suggestion, float) else str(suggestion)
        ask_for_text(self, Prompt("Run until", question, text), run)

    def _menu(
        self, parent: QMenu, text: str, short: str, icon: str, fill: Callable[[QMenu], None]
    ) -> QMenu:
        """A submenu that is filled when it opens, and a button for it."""
        menu = parent.addMenu(text)
        menu.setToolTipsVisible(True)

        def refill() -> None:
            menu.clear()
            fill(menu)

        menu.aboutToShow.connect(refill)
        menu.menuAction().setIconText(short)
        self._commands.adopt(menu.menuAction(), icon)
        self._button(menu.menuAction()).setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return menu

    def _button(self, action: QAction, menu: QMenu | None = None) -> QToolButton:
        button = having(QToolButton(), focusPolicy=Qt.FocusPolicy.NoFocus)
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        button.setDefaultAction(action)
        if menu:
            button.setMenu(menu)
        self.addWidget(button)
        return button

    def _restyle(self) -> None:
        action, icon = self._commands["Run"], "pause" if self._playing else "play"
        action.setText("Pause" if self._playing else "Run")
        action.setIcon(self._theme.icon(icon, self._theme.colours.on_accent))
        action.setIconVisibleInMenu(False)
