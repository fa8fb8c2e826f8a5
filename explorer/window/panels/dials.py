"""Sliders that steer the selected run while it plays."""

from functools import partial

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QLabel, QSlider, QWidget

from engine.algorithm.declarations import Dial
from explorer.text import number
from explorer.window.link import Link
from explorer.window.style.widgets import column, empty, having, holding, label, row, tip
from explorer.workspace.snapshot import Snapshot
from explorer.workspace.steering import steer

_NOTCHES = 250


class Dials(QWidget):
    """While no hand is on a slider, it follows the run."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link, self._rows = link, column()
        self._dials: tuple[Dial, ...] = ()
        self.sliders: dict[str, QSlider] = {}
        self._names: dict[str, QLabel] = {}
        self._turned_at = (0, -1)
        self.setLayout(self._rows)
        self.hide()
        link.updated.connect(self.display)

    def display(self, snapshot: Snapshot) -> None:
        run = snapshot.selected
        if run.dials != self._dials:
            self._build(run.dials)
        has_moved_on = (run.number, run.iteration) != self._turned_at
        for dial in run.dials:
            slider, values = self.sliders[dial.key], run.columns.get(dial.key, ())
            if has_moved_on and run.iteration < len(values) and not slider.isSliderDown():
                self._show(dial, float(values[run.iteration]))

    def _build(self, dials: tuple[Dial, ...]) -> None:
        self._dials, self.sliders, self._names = dials, {}, {}
        empty(self._rows)
        for dial in dials:
            slider = having(QSlider(Qt.Orientation.Horizontal), maximum=_NOTCHES)
            slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            slider.setAccessibleName(dial.label)
            slider.valueChanged.connect(partial(self._turn, dial))
            self.sliders[dial.key], self._names[dial.key] = slider, label(dial.label)
            both = holding(column(row(self._names[dial.key]), slider, spacing=0))
            both.setToolTip(tip(dial.help))
            self._rows.addWidget(both)
        self.setVisible(bool(dials))

    def _show(self, dial: Dial, value: float) -> None:
        self._names[dial.key].setText(f"{dial.label}: {number(value, 3)}")
        with QSignalBlocker(slider := self.sliders[dial.key]):
            slider.setValue(round(_NOTCHES * min((value - dial.low) / (dial.high - dial.low), 1)))

    def _turn(self, dial: Dial, notch: int) -> None:
        link, value = self._link, dial.low + (dial.high - dial.low) * notch / _NOTCHES
        value = float(f"{value:.4g}")
        if link.snapshot:
            self._turned_at = link.snapshot.selected.number, link.snapshot.selected.iteration
        self._show(dial, value)
        link.worker.send(steer, link.workspace, dial.key, value)
        link.play()
