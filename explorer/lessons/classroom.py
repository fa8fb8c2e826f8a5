"""The Learn menu: lessons beside the live picture, the glossary, and the presentation mode."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QScrollArea, QTabWidget, QToolTip

from engine.errors import InputError
from engine.formats.files import atomic_write
from explorer.lessons import glossary
from explorer.lessons.catalogue import SUFFIX, Lesson, find_lesson, lessons
from explorer.lessons.director import Director
from explorer.lessons.presentation import Presentation
from explorer.panels import dialogs

if TYPE_CHECKING:
    from explorer.lessons.glossary_dialog import GlossaryDialog
    from explorer.lessons.panel import LessonPanel
    from explorer.window import MainWindow

_Area = Qt.DockWidgetArea


class Classroom(QObject):
    """`lesson` is open at the page `index`, of whose buttons the first `done` have been played."""

    #: A page's text and its first picture are on screen.
    page_drawn = Signal()

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.lesson: Lesson | None = None
        self.index = self.done = self._aim = 0
        self.director, self.presentation = Director(window), Presentation(window)
        #: The docks as they were before the lesson.
        self._layout: QByteArray | None = None
        self._fill_menu()
        self.director.opened.connect(self._take_seats)
        self.director.drawn.connect(self._drawn)
        self.director.finished.connect(self._finished)
        window.files.opened.connect(self._opened)
        window.pages.currentChanged.connect(self._enable)
        for command in ("Step a line", "Step innermost"):
            window.commands[command].triggered.connect(self._show_listing)
        self._enable()

    @cached_property
    def panel(self) -> "LessonPanel":
        from explorer.lessons.panel import LessonPanel

        panel = LessonPanel(self._window.theme)
        panel.turned.connect(self.turn)
        panel.pressed.connect(self.press)
        panel.left.connect(self.close)
        panel.term_clicked.connect(lambda name: self.glossary.look_up([name]))
        return panel

    @cached_property
    def glossary(self) -> "GlossaryDialog":
        from explorer.lessons.glossary_dialog import GlossaryDialog

        return GlossaryDialog(self._window, self._window.theme)

    @cached_property
    def tabs(self) -> QTabWidget:
        """It takes the place of the left dock's forms, which become its last tab."""
        content = self._window.docks[_Area.LeftDockWidgetArea].widget()
        forms, layout = content.findChild(QScrollArea), content.layout()
        assert forms and layout
        tabs = QTabWidget(tabBarAutoHide=True)
        tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout.replaceWidget(forms, tabs)
        tabs.addTab(forms, "Options")
        return tabs

    def open(self, lesson: Lesson, index: int = 0) -> None:
        self._window.files.when_safe(partial(self._set_scene, lesson, index))

    def open_named(self, name_or_path: str | Path) -> None:
        try:
            self.open(find_lesson(name_or_path))
        except InputError as error:
            self._window.link.failed.emit(error)

    def turn(self, index: int) -> None:
        """Go to a page. After the last comes the next lesson, if there is one."""
        if self.lesson is None or index < 0:
            return
        if index < len(self.lesson.pages):
            self.open(self.lesson, index)
        elif following := _following(self.lesson):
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
                self._window.files.when_safe(partial(self._set_scene, lesson, index, number + 1))

        self.director.ask_if_undisturbed(play)

    def go_on(self) -> None:
        """Press the button that is due, or else turn the page."""
        if self.lesson and self._aim < len(self.lesson.pages[self.index].buttons):
            self.press(self._aim)
        else:
            self.turn(self.index + 1)

    def close(self) -> None:
        """Leave the lesson and the presentation mode, and put the docks back. The runs stay."""
        self.present(False)
        if self.lesson:
            self.lesson = None
            self.director.stop()
            self.director.scenery.release()
            self.tabs.removeTab(self.tabs.indexOf(self.panel))
            self._enable()
        if layout := self._layout:
            if not self._working:
                self._window.toggle_gallery()
            self._window.restoreState(layout)
            self._layout = None

    def present(self, wanted: bool) -> None:
        window = self._window
        if wanted and not self.presentation.active and self._working:
            self.presentation.enter([self.tabs.tabBar()])
            if self.lesson:
                self.tabs.setCurrentWidget(self.panel)
            else:
                window.docks[_Area.LeftDockWidgetArea].hide()
                window.docks[_Area.RightDockWidgetArea].hide()
                window.pictures.run_key.show()
            self.director.scenery.size_docks()
            window.installEventFilter(self)
        elif not wanted and self.presentation.active:
            window.removeEventFilter(self)
            window.pictures.run_key.hide()
            shown = {dock: dock.isVisible() for dock in window.docks.values()}
            self.presentation.leave()
            for dock in shown if self.lesson else ():  # the page may be another one by now
                dock.setVisible(shown[dock])
        self._enable()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """A projector may change the screen's size, and docks would keep theirs."""
        if event.type() == QEvent.Type.Resize:
            QTimer.singleShot(0, self, self._share_screen)
        return False

    def explain(self) -> None:
        """Open the glossary, at the terms of the tooltip under the cursor."""
        tooltip, widget = QToolTip.text(), QApplication.widgetAt(QCursor.pos())
        if not QToolTip.isVisible():
            while widget and not widget.toolTip():
                widget = widget.parentWidget()
            tooltip = widget.toolTip() if widget else ""
        if popup := QApplication.activePopupWidget():
            popup.close()
        self.glossary.look_up([term.name for term in glossary.hinted(tooltip)])

    @property
    def _working(self) -> bool:
        return self._window.pages.currentWidget() is self._window.pictures

    def _share_screen(self) -> None:
        if self.presentation.active:
            self.director.scenery.size_docks()

    def _show_listing(self) -> None:
        """A lecturer who steps through lines wants them seen."""
        if self.presentation.active and not self.lesson:
            self._window.side.setCurrentWidget(self._window.pseudocode)
            self._window.docks[_Area.RightDockWidgetArea].show()
            self._share_screen()

    def _list_lessons(self) -> None:
        """They are read only when the menu or the gallery is first shown."""
        menu, links = self._window.learn_menu, []
        if not (first := menu.actions()[0]).isSeparator():
            return
        for number, (name, lesson) in enumerate(lessons().items(), 1):
            text, opener = f"{number}. {lesson.title}", partial(self.open_named, name)
            action = menu.addAction(text, opener)
            action.setToolTip(lesson.summary)
            menu.insertAction(first, action)
            links.append((text, lesson.summary, opener))
        self._window.gallery.set_links("Lessons", links)

    def _fill_menu(self) -> None:
        window, menu = self._window, self._window.learn_menu
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(self._list_lessons)
        window.gallery.first_shown.connect(self._list_lessons)
        add = partial(window.commands.add, menu, always=True)
        menu.addSeparator()
        self._in_lesson = [
            add("&Continue the lesson", self.go_on, "PgDown"),
            add("P&revious page", lambda: self.turn(self.index - 1), "PgUp"),
            add("&Leave the lesson", self.close),
        ]
        menu.addSeparator()
        pattern = f"Lessons (*{SUFFIX})"
        choose = partial(
            dialogs.ask_what_to_open, window, "Open a lesson", pattern, self.open_named
        )
        add("&Open a lesson file…", choose)
        self._in_lesson.append(add("&Save a copy to edit…", self._offer_copy))
        menu.addSeparator()
        explain = add("&Glossary", self.explain, "F1")
        explain.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)  # also over a menu
        self._enter = add(
            "&Presentation", lambda: self.present(not self.presentation.active), "F11"
        )
        self._leave = add("L&eave the presentation", partial(self.present, False), "Esc")

    def _enable(self) -> None:
        self._window.commands["Gallery"].setEnabled(not self.presentation.active)
        for action in self._in_lesson:
            action.setEnabled(self.lesson is not None and self._working)
        self._enter.setEnabled(self._working)
        self._leave.setEnabled(self.presentation.active)

    def _set_scene(self, lesson: Lesson, index: int, buttons: int = 0) -> None:
        self.present(self.presentation.active and self.lesson is not None)
        self.lesson, self.index, self.done, self._aim = lesson, index, 0, buttons
        self.panel.display(lesson, index, "Next lesson" if _following(lesson) else "Finish")
        if self.tabs.indexOf(self.panel) < 0:
            self.tabs.insertTab(0, self.panel, "Lesson")
        self.tabs.setCurrentWidget(self.panel)
        self._enable()
        self.director.play(lesson.pages[index].script_through(buttons), self._place())

    def _place(self) -> str:
        return f"{self.lesson.path.name if self.lesson else ''}: page {self.index + 1}"

    def _take_seats(self) -> None:
        if self._layout is None:
            self._layout = self._window.saveState()
            self._window.reset_layout()
            self.director.scenery.size_docks()

    def _drawn(self) -> None:
        if not self._aim:
            self.page_drawn.emit()

    def _finished(self) -> None:
        self.done = self._aim
        self.panel.show_done(self.done)

    def _opened(self) -> None:
        if self.lesson and not self.director.opening:
            self.close()

    def _offer_copy(self) -> None:
        def write(source: Path, path: Path) -> None:
            try:
                with atomic_write(path) as temporary:
                    temporary.write_bytes(source.read_bytes())
            except InputError as error:
                self._window.link.failed.emit(error)

        if lesson := self.lesson:
            copy = partial(write, lesson.path)
            dialogs.ask_where_to_save(self._window, "Save a copy", lesson.path.stem, [SUFFIX], copy)


def _following(lesson: Lesson) -> str | None:
    """The name of the shipped lesson after this one."""
    shipped = lessons()
    pairs = zip(shipped.values(), list(shipped)[1:], strict=False)
    return next((name for before, name in pairs if before.path == lesson.path), None)
