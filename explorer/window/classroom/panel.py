"""A lesson's page: its text, its buttons with what they showed, and the way to other pages."""

from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy, QToolButton, QWidget

from explorer.lessons.catalogue import Lesson
from explorer.window.classroom.prose import Prose
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import STRETCH, ShortLabel, column, empty, label, row, scrolling


class LessonPanel(QWidget):
    #: The index of the page that is wanted. One past the last means the end of the lesson.
    turned = Signal(int)
    pressed = Signal(int)
    left = Signal()
    term_clicked = Signal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self._index, self._done = theme, 0, 0
        self.buttons: list[QPushButton] = []
        self.remarks: list[Prose] = []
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
        body.setContentsMargins(10, 0, 10, 0)
        self.area = scrolling(body)
        self.area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = row(self._lesson, self.again, self.leave, spacing=0)
        header.setContentsMargins(10, 2, 4, 0)
        footer = row(self.previous, STRETCH, self.pages, STRETCH, self.next, margin=6)
        self.setLayout(column(header, self.area, footer, spacing=0))
        self.again.clicked.connect(lambda: self.turned.emit(self._index))
        self.previous.clicked.connect(lambda: self.turned.emit(self._index - 1))
        self.next.clicked.connect(lambda: self.turned.emit(self._index + 1))
        self.contents.triggered.connect(self._choose)
        self.leave.clicked.connect(self.left)
        theme.changed.connect(self._restyle)

    def display(self, lesson: Lesson, index: int, ending: str) -> None:
        """`ending` is what the last page has in place of "Next"."""
        page, self._index, count = lesson.pages[index], index, len(lesson.pages)
        self._lesson.setText(lesson.title)
        self.title.setText(page.title)
        self.previous.setEnabled(index > 0)
        self.next.setText("Next" if index + 1 < count else ending)
        self.pages.setText(f"{index + 1} of {count}")
        self.contents.clear()
        for number, listed in enumerate(lesson.pages):
            self.contents.addAction(f"{number + 1}. {listed.title}".replace("&", "&&")).setData(
                number
            )
        empty(self._body)
        self._add_prose(page.text)
        self.buttons, self.remarks = [], []
        for number, tried in enumerate(page.buttons):
            button = QPushButton(tried.label.replace("&", "&&"))
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            button.clicked.connect(lambda _=False, number=number: self.pressed.emit(number))
            self._body.addWidget(button)
            self.buttons.append(button)
            self.remarks.append(self._add_prose(tried.then))
        self.show_done(0)
        self.area.verticalScrollBar().setValue(0)

    def show_done(self, count: int) -> None:
        """Tick the first `count` buttons, and show what they have to say."""
        self._done = count
        for number, remark in enumerate(self.remarks):
            remark.setVisible(number < count and bool(remark.text))
        self._restyle()
        if count:
            QTimer.singleShot(50, self, self._scroll_on)  # once the remark has its height

    def _scroll_on(self) -> None:
        if self._done:
            for widget in (self.remarks[self._done - 1], *self.buttons[self._done :][:1]):
                self.area.ensureVisible(0, widget.geometry().bottom(), 0, 4)

    def _choose(self, entry: QAction) -> None:
        """Turning the page deletes the menu's entries, so it waits until the menu is done."""
        QTimer.singleShot(0, self, partial(self.turned.emit, entry.data()))

    def _add_prose(self, text: str) -> Prose:
        prose = Prose(self._theme, text)
        prose.term_clicked.connect(self.term_clicked)
        self._body.addWidget(prose)
        return prose

    def _restyle(self) -> None:
        theme, colours = self._theme, self._theme.colours
        self.again.setIcon(theme.icon("restore", colours.faint))
        self.leave.setIcon(theme.icon("close", colours.faint))
        for number, button in enumerate(self.buttons):
            due = number == self._done
            ink, ground = (
                (colours.on_accent, colours.accent) if due else (colours.ink, colours.hover)
            )
            button.setIcon(theme.icon("check" if number < self._done else "play", ink))
            button.setStyleSheet(
                f"QPushButton {{ color: {ink}; background: {ground}; border: none;"
                "border-radius: 4px; padding: 4px 6px; text-align: left }"
                "QPushButton:hover, QPushButton:focus { text-decoration: underline }"
            )
