"""An open lesson beside the live picture: its pages, its buttons, and presenting it."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from engine.errors import InputError
from explorer.lessons import staging
from explorer.lessons.catalogue import find_lesson, lessons
from explorer.lessons.pages import Lesson
from explorer.lessons.progress import Progress
from explorer.lessons.screen import Screen
from explorer.window.classroom.director import Director
from explorer.window.classroom.presentation import Presentation
from explorer.window.layout import Layout
from explorer.window.link import Link
from explorer.window.menus.opening import Files
from explorer.window.preferences import Preferences
from explorer.window.style.theme import Theme

if TYPE_CHECKING:
    from explorer.window.classroom.panel import LessonPanel


class Classroom(QObject):
    """`lesson` is open at the page `index`, of whose buttons the first `done` have been played."""

    #: A page's text and its first picture are on screen.
    page_drawn = Signal()
    #: A lesson or the presentation mode has begun or ended.
    changed = Signal()
    term_clicked = Signal(str)

    def __init__(
        self,
        link: Link,
        theme: Theme,
        files: Files,
        layout: Layout,
        screen: Screen,
        presentation: Presentation,
        preferences: Preferences,
    ) -> None:
        super().__init__(layout)
        self._link, self._theme, self._files, self._layout = link, theme, files, layout
        self.screen, self.presentation, self.director = screen, presentation, Director(link, screen)
        self.lesson: Lesson | None = None
        self.progress = Progress(preferences)
        self.index = self.done = self._aim = 0
        #: The run and the iteration at which the last script stopped. It earns the reader nothing.
        self._left_at: tuple[int, int] | None = None
        self.director.changed.connect(self._show_state)
        link.updated.connect(self._judge)
        self.director.opened.connect(files.opened)
        self.director.drawn.connect(self._drawn)
        self.director.finished.connect(self._finished)
        files.opened.connect(self._opened)
        layout.turned.connect(self.changed)

    @property
    def in_view(self) -> bool:
        """Whether there is a picture, and not the gallery."""
        return self._layout.working

    @cached_property
    def panel(self) -> "LessonPanel":
        from explorer.window.classroom.panel import LessonPanel

        panel = LessonPanel(self._theme)
        panel.turned.connect(self.turn)
        panel.pressed.connect(self.press)
        panel.slid.connect(self._slide)
        panel.let_go.connect(self._judge)
        panel.left.connect(self.close)
        panel.term_clicked.connect(self.term_clicked)
        return panel

    def open(self, lesson: Lesson, index: int | None = None) -> None:
        """Without a page, it goes on where the reader left it."""
        index = self.progress.page(lesson) if index is None else index
        self._files.when_safe(partial(self._set_scene, lesson, index))

    def open_named(self, name_or_path: str | Path) -> None:
        try:
            self.open(find_lesson(name_or_path))
        except InputError as error:
            self._link.failed.emit(error)

    def turn(self, index: int) -> None:
        """Go to a page. After the last comes the next lesson, if there is one."""
        if self.lesson is None or index < 0:
            return
        if index < len(self.lesson.pages):
            self.open(self.lesson, index)
            return
        self.progress.note_page(self.lesson, 0)
        if following := _following(self.lesson):
            self.open_named(following)
        else:
            self.close()

    def press(self, number: int) -> None:
        """Play a button. Out of turn, the scene and the buttons before it are played first."""
        lesson, index = self.lesson, self.index

        def play(undisturbed: bool) -> None:
            if lesson is None or lesson is not self.lesson or index != self.index:
                return
            if undisturbed and number == self.done:
                self._aim = number + 1
                self.director.play(lesson.pages[index].buttons[number].script, self._place())
            else:
                self._files.when_safe(partial(self._set_scene, lesson, index, number + 1))

        self.director.ask_if_undisturbed(play)

    def go_on(self) -> None:
        """Press the button that is due, or else turn the page. A class predicts aloud."""
        if not self.lesson or self._aim >= len(self.lesson.pages[self.index].buttons):
            self.turn(self.index + 1)
        elif self.presentation.active or self.panel.buttons[self._aim].isEnabled():
            self.press(self._aim)
        else:
            self.panel.scroll_on()

    def close(self) -> None:
        """Leave the lesson and the presentation mode, and put the docks back. The runs stay."""
        self.present(False)
        if self.lesson:
            self.lesson, tabs = None, self._layout.left_tabs
            self.director.stop()
            tabs.removeTab(tabs.indexOf(self.panel))
            self.screen.release()
            self.changed.emit()

    def present(self, wanted: bool) -> None:
        if wanted and not self.presentation.active and self.in_view:
            if self.lesson:
                self._layout.left_tabs.setCurrentWidget(self.panel)
            self.presentation.enter(self.lesson is not None)
        elif not wanted and self.presentation.active:
            self.presentation.leave(self.lesson is not None)
        self.changed.emit()

    def show_listing(self) -> None:
        """A lecturer who steps through lines wants them seen."""
        if self.presentation.active and not self.lesson:
            self.presentation.show_listing()

    def _set_scene(self, lesson: Lesson, index: int, buttons: int = 0) -> None:
        self.present(self.presentation.active and self.lesson is not None)
        self.director.stop()
        same_page = buttons > 0 and lesson is self.lesson and index == self.index
        self.lesson, self.index, self.done, self._aim = lesson, index, 0, buttons
        self.progress.note_page(lesson, index)
        if same_page:
            self.panel.reset_sliders()
        else:
            self.panel.display(lesson, index, "Next lesson" if _following(lesson) else "Finish")
            self.panel.tick(self.progress.done(lesson))
        tabs = self._layout.left_tabs
        if tabs.indexOf(self.panel) < 0:
            tabs.insertTab(0, self.panel, "Lesson")
        tabs.setCurrentWidget(self.panel)
        self.changed.emit()
        self.director.play(lesson.pages[index].script_through(buttons), self._place())

    def _place(self) -> str:
        return f"{self.lesson.path.name if self.lesson else ''}: page {self.index + 1}"

    def _drawn(self) -> None:
        if not self._aim:
            self.page_drawn.emit()

    def _finished(self) -> None:
        self.done, snapshot = self._aim, self._link.snapshot
        task = self.lesson.pages[self.index].task if self.lesson else None
        try:
            if task and snapshot and not self.done:
                task.goal.check_names(snapshot)
        except InputError as error:
            self._link.failed.emit(InputError(f"{self._place()}: task: {error}"))

    def _slide(self, values: dict[str, str]) -> None:
        if self.lesson:
            self.director.slide(self.lesson.pages[self.index].slid_to(values), self._place())

    def _show_state(self) -> None:
        director = self.director
        scripted = director.busy and not director.sliding
        if scripted:
            self._left_at = None
        if self.lesson:
            playing = self._aim - 1 if scripted and self._aim > self.done else None
            self.panel.show_state(self.done, playing, scripted, director.sliding)
            self._judge()

    def _judge(self) -> None:
        """Hold the page's task against the selected run, whenever that is at rest."""
        lesson, snapshot = self.lesson, self._link.snapshot
        if not (lesson and snapshot and (box := self.panel.task)) or self.director.busy:
            return
        place = snapshot.selected.number, snapshot.selected.iteration
        self._left_at = self._left_at or place
        if box.solved or snapshot.playing:
            return
        shortfall = box.goal.shortfall(snapshot)
        if place == self._left_at:
            box.show_waiting("" if self.done else shortfall)
        elif shortfall or self.panel.slider_held:  # a slider may be only passing through
            box.show_wanting(shortfall or "let go here")
        else:
            box.show_solved()
            self.progress.note_task(lesson, self.index)
            self.panel.tick(self.progress.done(lesson))
            self._link.worker.send(staging.excuse_runs, self._link.player)

    def _opened(self) -> None:
        if self.lesson and not self.director.opening:
            self.close()


def _following(lesson: Lesson) -> str | None:
    """The name of the shipped lesson after this one."""
    shipped = lessons()
    pairs = zip(shipped.values(), list(shipped)[1:], strict=False)
    return next((name for before, name in pairs if before.path == lesson.path), None)
