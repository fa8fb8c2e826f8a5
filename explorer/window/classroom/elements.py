"""What the reader acts with on a page: a slider, a question to predict, and a task."""

import textwrap
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QPushButton,
    QRadioButton,
    QSizePolicy,
    QSlider,
    QWidget,
)

from explorer.lessons.pages import Prediction, Slider, Task
from explorer.window.classroom.prose import Prose
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, column, having, label, row

#: A radio button does not wrap its text by itself.
_CHOICE_COLUMNS = 46
#: A wait that is shorter than this would only make its notice flicker.
_NOTICED_MS = 300


class SliderRow(QWidget):
    moved = Signal()

    def __init__(self, slider: Slider) -> None:
        super().__init__()
        self.declared = slider
        self.name, self.notice = label(role="heading", wrap=True), label(role="note")
        self.slider = having(
            QSlider(Qt.Orientation.Horizontal),
            maximum=len(slider.values) - 1,
            pageStep=max(len(slider.values) // 10, 1),
            accessibleName=slider.label,
            focusPolicy=Qt.FocusPolicy.TabFocus,
        )
        self._delay = QTimer(self, singleShot=True, interval=_NOTICED_MS)
        self._delay.timeout.connect(lambda: self.notice.setText("Running…"))
        heading = row(self.name, self.notice)
        heading.setStretch(0, 1)
        self.setLayout(column(heading, self.slider, spacing=1))
        self.slider.valueChanged.connect(self._show_value)
        self.slider.valueChanged.connect(self.moved)
        self.reset()

    @property
    def value(self) -> str:
        return self.declared.values[self.slider.value()]

    def reset(self) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(self.declared.values.index(self.declared.start))
        self._show_value()

    def show_state(self, enabled: bool, waiting: bool) -> None:
        self.slider.setEnabled(enabled)
        if waiting:
            self._delay.start()
        else:
            self._delay.stop()
            self.notice.clear()

    def _show_value(self) -> None:
        self.name.setText(f"{self.declared.label}: {self.value}")


class _Box(QWidget):
    """It is set off from the page by a bar at its left."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._parts = theme, column(spacing=2)
        self._parts.setContentsMargins(9, 0, 0, 2)
        self.setLayout(self._parts)

    def paintEvent(self, event: QPaintEvent) -> None:
        QPainter(self).fillRect(0, 2, 3, self.height() - 4, QColor(self._theme.colours.accent))


class Question(_Box):
    """Its `verdict` is to be placed under the button that reveals it."""

    answered = Signal()

    def __init__(self, prediction: Prediction, theme: Theme, prose: Callable[[str], Prose]) -> None:
        super().__init__(theme)
        self._prediction, self._group, self.closed = prediction, QButtonGroup(self), False
        self._parts.addWidget(prose(f"**Predict.** {prediction.ask}"))
        self.choices: list[QRadioButton] = []
        for number, text in enumerate(prediction.choices):
            choice = QRadioButton(textwrap.fill(text, _CHOICE_COLUMNS).replace("&", "&&"))
            choice.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            choice.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            self.choices.append(choice)
            self._group.addButton(choice, number)
            self._parts.addWidget(choice)
        self._group.idToggled.connect(self.answered)
        self.verdict = label(role="says", wrap=True)
        self._restyle()
        theme.changed.connect(self._restyle)

    @property
    def is_open(self) -> bool:
        """Whether it still waits for the reader."""
        return not self.closed and self._group.checkedId() < 0

    def close_choices(self) -> None:
        """The run has begun, so the prediction stands, and the other choices make room."""
        self.closed = True
        for choice in self.choices:
            choice.setEnabled(False)
            choice.setVisible(choice.isChecked() or self._group.checkedId() < 0)

    def reveal(self, wanted: bool) -> None:
        guess, answer = self._group.checkedId(), self._prediction.answer
        start = (
            "The answer" if guess < 0 else "✓ As you predicted" if guess == answer else "✗ In fact"
        )
        self.verdict.setText(f"{start}: {self._prediction.choices[answer]}" if wanted else "")
        self.verdict.setVisible(wanted)

    def _restyle(self) -> None:
        colours = self._theme.colours
        self.setStyleSheet(
            f"QRadioButton {{ color: {colours.ink}; padding: 1px 0 }}"
            "QRadioButton::indicator { width: 12px; height: 12px; border-radius: 7px;"
            f"border: 1px solid {colours.faint}; background: {colours.base} }}"
            f"QRadioButton::indicator:checked {{ background: {colours.accent} }}"
        )


class TaskBox(_Box):
    #: It has become taller, and should be brought into view. It carries itself.
    grown = Signal(object)

    def __init__(self, task: Task, theme: Theme, prose: Callable[[str], Prose]) -> None:
        super().__init__(theme)
        self.goal, self.solved = task.goal, False
        self.heading, self.status = label("Your task", "heading"), label(role="note", wrap=True)
        self.hint, self.remark = prose(task.hint), prose(task.then)
        self.ask_hint = having(QPushButton("Hint"), objectName="link")
        self.ask_hint.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.ask_hint.clicked.connect(self._show_hint)
        self._parts.addLayout(row(self.heading, STRETCH, self.ask_hint))
        for part in (prose(task.text), self.hint, self.status, self.remark):
            self._parts.addWidget(part)
        self.hint.hide()
        self.remark.hide()
        if not task.hint:
            self.ask_hint.hide()

    def show_waiting(self, shortfall: str) -> None:
        self.status.setText(f"Now: {shortfall}." if shortfall else "Only your own moves count.")

    def show_wanting(self, shortfall: str) -> None:
        self.status.setText(f"Not yet: {shortfall}.")

    def show_solved(self) -> None:
        self.solved = True
        self.status.setText("✓ Well done.")
        self.status.setProperty("role", "says")
        self.status.setMargin(3)
        self.status.style().polish(self.status)
        self.ask_hint.hide()
        self.hint.hide()
        self.remark.setVisible(bool(self.remark.text))
        self.grown.emit(self)

    def show_tick(self) -> None:
        self.heading.setText("Your task ✓")

    def _show_hint(self) -> None:
        self.ask_hint.setEnabled(False)
        self.hint.show()
        self.grown.emit(self)
