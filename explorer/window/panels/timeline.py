"""The bar at the bottom: the timeline, the run's figures, and long work in progress."""

import math

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QLabel, QProgressBar, QPushButton, QSlider, QToolBar

from engine.algorithm.result import NONE_FOUND
from engine.plugins.solver import is_own
from explorer.text import number
from explorer.window.link import Link
from explorer.window.style.widgets import ShortLabel, having, holding, row
from explorer.workspace.jobs import Progress
from explorer.workspace.snapshot import Snapshot

#: Work that is over sooner than this is not announced.
_PATIENCE_MS = 250
_GLANCE_MS = 500
_PREPARING_HELP = (
    "<p>The solvers are being compiled for this computer, once. You need not wait: what you open "
    "goes first, and the rest pauses while a run plays.</p>"
)


def status(snapshot: Snapshot) -> str:
    run = snapshot.selected
    if not run.columns:
        return run.stop or "not started"
    energy, bound = run.value("energy"), run.value("bound")
    place = f"iteration {run.iteration} of {run.last_iteration}"
    parts = [
        f"in iteration {run.iteration + 1}, which began with"
        if snapshot.mid_iteration and not snapshot.playing
        else place
    ]
    name = next((series.label for series in run.series if series.key == "energy"), "energy")
    parts.append(f"{name} {number(energy)}" if energy < math.inf else NONE_FOUND)
    if math.isfinite(bound):
        parts.append(f"{'claimed ' * is_own(run.kind)}bound {number(bound)}")
        if math.isfinite(energy) and energy:
            parts.append(f"gap {number(round(100 * (energy - bound) / abs(energy), 8), 3)} %")
    for score in (score for score in snapshot.problem.scores if score in run.series):
        unit = " %" if score.plot.axis.startswith("%") else ""
        parts.append(f"{score.label} {number(run.value(score.key), 3)}{unit}")
    parts.append(f"{number(run.value('seconds'), 2 if run.value('seconds') < 10 else 3)} s")
    if run.stop and run.finished:
        parts.append(run.stop)
    return "     ".join(parts)


class Timeline(QToolBar):
    def __init__(self, link: Link) -> None:
        super().__init__("Timeline")
        having(self, objectName="timeline", movable=False)
        self._link, self._has_run = link, False
        self.slider = having(QSlider(Qt.Orientation.Horizontal), focusPolicy=Qt.FocusPolicy.NoFocus)
        self.slider.setToolTip("Drag to any iteration that the run has been through")
        self.slider.sliderMoved.connect(link.preview)
        self.slider.sliderReleased.connect(lambda: link.seek(self.slider.sliderPosition()))
        self.slider.valueChanged.connect(self._jump)
        self.status, self.activity = ShortLabel(), ShortLabel()
        self._bar, self.cancel = (
            QProgressBar(textVisible=False),
            having(QPushButton("Cancel"), objectName="link"),
        )
        self._bar.setFixedWidth(120)
        self.cancel.clicked.connect(link.cancel)
        self._busy = holding(row(self._bar, self.cancel, self.activity, spacing=10))
        self.preparing = having(QLabel(), toolTip=_PREPARING_HELP, visible=False)
        self.preparing.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._glances = QTimer(self, interval=_GLANCE_MS)
        self._glances.timeout.connect(self._show_preparing)
        layout = row(self.slider, self.status, self._busy, self.preparing, spacing=14)
        for index, stretch in enumerate((2, 5, 5)):
            layout.setStretch(index, stretch)
        self.addWidget(holding(layout))
        self.setMinimumHeight(self.cancel.sizeHint().height() + 12)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(lambda: self._announce(True))
        self._announce(False)
        self.slider.setEnabled(False)
        link.updated.connect(self.display)
        link.progressed.connect(self._progress)

    def display(self, snapshot: Snapshot) -> None:
        self.status.setText(status(snapshot))
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setEnabled(snapshot.selected.last_iteration > 0)
                self.slider.setMaximum(snapshot.selected.last_iteration)
                self.slider.setValue(snapshot.selected.iteration)

    def show_run(self, shown: bool) -> None:
        """Without a run, only work in progress is shown."""
        self._has_run = shown
        self.slider.setVisible(shown)
        self._announce(not self._busy.isHidden())

    def watch_preparing(self) -> None:
        self._glances.start()

    def _show_preparing(self) -> None:
        standing = self._link.worker.compiler.standing()
        state = "paused at " if standing.held else ""
        self.preparing.setText(f"Preparing solvers: {state}{int(100 * standing.share)} %")
        self.preparing.setVisible(standing.left > 0)
        if standing.over:
            self._glances.stop()

    def _jump(self, iteration: int) -> None:
        if not self.slider.isSliderDown():
            self._link.seek(iteration)

    def _progress(self, progress: Progress | None) -> None:
        if progress is None:
            self._patience.stop()
            self._announce(False)
            return
        self.activity.setText(progress.text)
        self._bar.setMaximum(100)
        self._bar.setValue(int(100 * (progress.share or 0)))
        self._bar.setVisible(progress.share is not None)  # an animated bar would take solving time
        if not self._patience.isActive() and self._busy.isHidden():
            self._patience.start()

    def _announce(self, busy: bool) -> None:
        self._busy.setVisible(busy)
        self.status.setVisible(self._has_run and not busy)
