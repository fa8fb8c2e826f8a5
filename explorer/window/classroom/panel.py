"""A lesson's page: the way to other pages, its text, and what the reader does on it."""

from collections.abc import Collection
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy, QToolButton, QWidget

from explorer.lessons.pages import Lesson
from explorer.window.classroom.elements import Question, SliderRow, TaskBox
from explorer.window.classroom.prose import Prose
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, ShortLabel, column, empty, label, row, scrolling


class LessonPanel(QWidget):
    #: The index of the page that is wanted. One past the last means the end of the lesson.
    turned = Signal(int)
    pressed = Signal(int)
    #: A slider has moved. It carries the values of all, by their options.
    slid = Signal(object)
    let_go = Signal()
    left = Signal()
    term_clicked = Signal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._index, self._done = theme, 0, 0
        self.buttons: list[QPushButton] = []
        self.remarks: list[Prose] = []
        self.questions: dict[int, Question] = {}
        self.sliders: dict[str, SliderRow] = {}
        self.task: TaskBox | None = None
        self._labels: list[str] = []
        self._titles: list[str] = []
        self._playing: int | None = None
        self._lesson, self.title = ShortLabel("note"), label("", "heading", wrap=True)
        self.again, self.leave, self.pages = QToolButton(), QToolButton(), QToolButton()
        self.again.setToolTip("Set this page's scene again")
        self.leave.setToolTip("Leave the lesson")
        self.pages.setToolTip("Go to a page")
        self.previous, self.next = QPushButton("Previous"), QPushButton()
        self.contents = QMenu(self)
        self.pages.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.pages.setMenu(self.contents)
        for control in (self.again, self.leave, self.previous, self.next, self.pages):
            control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._body = column(spacing=5)
        body = column(self.title, self._body, STRETCH, spacing=6)
        body.setStretch(2, 1)
        body.setContentsMargins(10, 0, 10, 0)
        self.area = scrolling(body)
        self.area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = row(self._lesson, self.again, self.leave, spacing=0)
        header.setContentsMargins(10, 2, 4, 0)
        # Above the page, since the list of runs below it grows and shrinks.
        turning = row(self.previous, self.pages, self.next)
        turning.setContentsMargins(10, 0, 10, 6)
        for place, turner in enumerate((self.previous, self.pages, self.next)):
            turner.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            turning.setStretch(place, 1)
        self.setLayout(column(header, turning, self.area, spacing=0))
        self.again.clicked.connect(lambda: self.turned.emit(self._index))
        self.previous.clicked.connect(lambda: self.turned.emit(self._index - 1))
        self.next.clicked.connect(lambda: self.turned.emit(self._index + 1))
        self.contents.triggered.connect(self._choose)
        self.leave.clicked.connect(self.left)
        theme.changed.connect(self._restyle)

    @property
    def slider_held(self) -> bool:
        return any(each.slider.isSliderDown() for each in self.sliders.values())

    def display(self, lesson: Lesson, index: int, ending: str) -> None:
        """`ending` is what the last page has in place of "Next"."""
        page, self._index, count = lesson.pages[index], index, len(lesson.pages)
        self._lesson.setText(lesson.title)
        self.title.setText(page.title)
        self.previous.setEnabled(index > 0)
        self.next.setText("Next" if index + 1 < count else ending)
        self.pages.setText(f"{index + 1} of {count}")
        self._titles = [listed.title.replace("&", "&&") for listed in lesson.pages]
        empty(self._body)
        self._body.addWidget(self._prose(page.text))
        self.sliders = {slider.option: SliderRow(slider) for slider in page.sliders}
        for slider in self.sliders.values():
            slider.moved.connect(self._slide)
            slider.slider.sliderReleased.connect(self.let_go)
            self._body.addWidget(slider)
        self.task = TaskBox(page.task, self._theme, self._prose) if page.task else None
        if self.task:
            self.task.grown.connect(self._scroll_to)
            self._body.addWidget(self.task)
        self.buttons, self.remarks, self.questions = [], [], {}
        self._labels = [tried.label.replace("&", "&&") for tried in page.buttons]
        for number, tried in enumerate(page.buttons):
            button = QPushButton()
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.clicked.connect(lambda _=False, number=number: self.pressed.emit(number))
            self.buttons.append(button)
            self.remarks.append(self._prose(tried.then))
            parts: list[QWidget] = [button, self.remarks[-1]]
            if tried.prediction:
                question = Question(tried.prediction, self._theme, self._prose)
                question.answered.connect(self._restyle)
                self.questions[number] = question
                parts = [question, button, question.verdict, self.remarks[-1]]
            for part in parts:
                self._body.addWidget(part)
        self._done = 0
        self.show_state(0, None, scripted=False, sliding=False)
        self.area.verticalScrollBar().setValue(0)

    def tick(self, pages: Collection[int]) -> None:
        """List the pages, with a tick on those whose tasks are done."""
        self.contents.clear()
        for number, title in enumerate(self._titles):
            entry = self.contents.addAction(f"{number + 1}. {title}{' ✓' * (number in pages)}")
            entry.setData(number)
        if self.task and self._index in pages:
            self.task.show_tick()

    def show_state(self, done: int, playing: int | None, scripted: bool, sliding: bool) -> None:
        """The first `done` buttons say what they showed, and the one that is `playing` waits."""
        went_on, self._done, self._playing = done > self._done, done, playing
        for number, remark in enumerate(self.remarks):
            remark.setVisible(number < done and bool(remark.text))
        for number, question in self.questions.items():
            question.setVisible(number <= done or question.closed)
            if playing is not None and number <= playing:
                question.close_choices()
            question.reveal(number < done)
        for slider in self.sliders.values():
            slider.show_state(enabled=not scripted, waiting=scripted or sliding)
        self._restyle()
        if went_on:
            self._scroll_to(self.remarks[done - 1])
            if done not in self.questions:
                self.scroll_on()

    def scroll_on(self) -> None:
        """Bring the button that is due into view."""
        for button in self.buttons[self._done :][:1]:
            self._scroll_to(button)

    def reset_sliders(self) -> None:
        for slider in self.sliders.values():
            slider.reset()

    def _scroll_to(self, widget: QWidget) -> None:
        """It waits until the texts have their heights."""

        def scroll() -> None:
            if widget.isVisible():
                self.area.ensureVisible(0, widget.geometry().bottom(), 0, 4)

        QTimer.singleShot(50, widget, scroll)

    def _slide(self) -> None:
        self.slid.emit({option: slider.value for option, slider in self.sliders.items()})

    def _choose(self, entry: QAction) -> None:
        """Turning the page deletes the menu's entries, so it waits until the menu is done."""
        QTimer.singleShot(0, self, partial(self.turned.emit, entry.data()))

    def _prose(self, text: str) -> Prose:
        prose = Prose(self._theme, text)
        prose.term_clicked.connect(self.term_clicked)
        return prose

    def _restyle(self) -> None:
        theme, colours = self._theme, self._theme.colours
        self.again.setIcon(theme.icon("restore", colours.faint))
        self.leave.setIcon(theme.icon("close", colours.faint))
        open_questions = [n for n, question in self.questions.items() if question.is_open]
        for number, button in enumerate(self.buttons):
            locked = any(asked <= number for asked in open_questions)
            text, icon = self._labels[number], "check" if number < self._done else "play"
            if number == self._playing:
                text, icon = f"Running: {text}…", "timer-sand"
            elif locked:
                text, icon = (
                    f"Predict first: {text}" if number == self._done else text,
                    "lock-outline",
                )
            solving = self.task is not None and not self.task.solved
            due = number == self._done and not (locked or solving) and self._playing is None
            ink = colours.on_accent if due else colours.faint if locked else colours.ink
            ground = colours.accent if due else colours.hover
            button.setEnabled(not locked)
            button.setText(text)
            button.setIcon(theme.icon(icon, ink))
            button.setStyleSheet(
                f"QPushButton {{ color: {ink}; background: {ground}; border: none;"
                "border-radius: 4px; padding: 4px 6px; text-align: left }"
                "QPushButton:hover, QPushButton:focus { text-decoration: underline }"
            )
