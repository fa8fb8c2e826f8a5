"""The strip over the hill: whose paths are on it, the τ of the map, and the close-up."""

import math
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from engine.hill.declarations import HillOptions
from engine.pictures.layers import Swatches
from explorer.text import number
from explorer.window.link import Link
from explorer.window.scenes.legend import Legend
from explorer.window.style.widgets import having, holding, label, row, tip
from explorer.workspace.snapshot import Snapshot

#: The slider's last notch is τ = ∞.
_NOTCHES = 60


class HillStrip(QWidget):
    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link, declared = link, HillOptions.declared()
        self._range, self._tau = (1.0, 2.0), math.inf
        self._asked: object = ()
        self.key, self.figure = Legend(), label()
        self.figure.setMinimumWidth(self.fontMetrics().horizontalAdvance("τ = 0.0000"))
        self.slider = having(
            QSlider(Qt.Orientation.Horizontal),
            maximum=_NOTCHES,
            fixedWidth=110,
            accessibleName="τ",
            toolTip=tip(declared["tau"].help),
        )
        own = "Map the dual at the τ that the selected run has reached."
        self.follows = having(QCheckBox("Run's τ"), toolTip=tip(own))
        close_up = declared["close_up"]
        self.close_up = having(QCheckBox(close_up.label), toolTip=tip(close_up.help))
        for control in (self.slider, self.follows, self.close_up):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.valueChanged.connect(lambda notch: self._hold(self._tau_at(notch)))
        self.follows.clicked.connect(lambda on: self._hold(None if on else self._tau))
        self.close_up.clicked.connect(lambda on: self._set(close_up=on))
        self._controls = holding(row(self.slider, self.figure, self.follows, self.close_up))
        layout = row(self.key, self._controls)
        layout.setContentsMargins(8, 2, 6, 2)
        layout.setStretch(0, 1)
        self.key.setMinimumWidth(1)
        self.setLayout(layout)
        self.hide()

    def display(self, snapshot: Snapshot) -> None:
        self.setVisible((hill := snapshot.hill) is not None)
        untraced, asked = hill.untraced if hill else (), self._asked
        self._asked = untraced
        if hill is None:
            return
        if untraced and untraced != asked:  # so a job that was cancelled stays so
            self._link.worker.send(self._link.worker.observer.hill.trace)
        self.key.display(Swatches(hill.runs))
        self._controls.setVisible(hill.tau_range is not None)
        self._range, self._tau = hill.tau_range or self._range, hill.tau
        display = self._link.gaze.display
        self.figure.setText(f"τ = {number(hill.tau, 3)}")
        self.follows.setChecked(display.get("tau") is None and not display.get("sharp"))
        self.close_up.setChecked(bool(display.get("close_up")))
        if not self.slider.isSliderDown():
            nearest = min(
                range(_NOTCHES), key=lambda n: abs(math.log(self._tau_at(n) / min(hill.tau, 1e300)))
            )
            with QSignalBlocker(self.slider):
                self.slider.setValue(nearest if hill.tau < math.inf else _NOTCHES)

    def drag(self, place: tuple[float, float]) -> None:
        self._link.look(dragged=place)

    def drop(self, place: tuple[float, float] | None) -> None:
        """The start is let go; at None if it has not been moved."""
        link = self._link
        if place is not None:
            link.change(link.worker.observer.hill.start_at, place)
        link.ask(lambda: None, lambda _: link.look(dragged=None))  # till then, the map stays

    def _tau_at(self, notch: int) -> float:
        low, high = self._range
        return float(low * (high / low) ** (notch / _NOTCHES)) if notch < _NOTCHES else math.inf

    def _hold(self, tau: float | None) -> None:
        self._set(tau=None if tau == math.inf else tau, sharp=tau == math.inf)

    def _set(self, **values: Any) -> None:
        self._link.look(display={**self._link.gaze.display, **values})
