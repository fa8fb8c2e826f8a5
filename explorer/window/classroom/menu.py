"""The Learn menu."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

from engine.errors import InputError
from explorer.lessons import glossary
from explorer.lessons.catalogue import SUFFIX, lessons
from explorer.lessons.copying import copy_lesson
from explorer.lessons.pages import Lesson
from explorer.window.classroom.classroom import Classroom
from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.panels import dialogs
from explorer.window.panels.gallery import Gallery
from explorer.window.style.theme import Theme

if TYPE_CHECKING:
    from explorer.window.classroom.glossary_dialog import GlossaryDialog


class LearnMenu(QObject):
    def __init__(
        self,
        menu: QMenu,
        commands: Commands,
        classroom: Classroom,
        gallery: Gallery,
        link: Link,
        theme: Theme,
    ) -> None:
        super().__init__(menu)
        self._menu, self._commands, self._classroom = menu, commands, classroom
        self._gallery, self._link, self._theme = gallery, link, theme
        self._listed: list[QAction] = []
        self._ticks: list[bool] = []
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(self._list_lessons)
        gallery.first_shown.connect(self._list_lessons)
        self._fill()
        classroom.changed.connect(self._enable)
        classroom.changed.connect(self._list_again)
        classroom.term_clicked.connect(lambda name: self.glossary.look_up([name]))
        for command in ("Step a line", "Step innermost"):
            commands[command].triggered.connect(classroom.show_listing)
        self._enable()

    @cached_property
    def glossary(self) -> "GlossaryDialog":
        from explorer.window.classroom.glossary_dialog import GlossaryDialog

        return GlossaryDialog(self._gallery.window(), self._theme)

    def _fill(self) -> None:
        menu, classroom = self._menu, self._classroom
        add = partial(self._commands.add, menu, always=True)
        menu.addSeparator()
        self._in_lesson = [
            add("&Continue the lesson", classroom.go_on, "PgDown"),
            add("P&revious page", lambda: classroom.turn(classroom.index - 1), "PgUp"),
            add("&Leave the lesson", classroom.close),
        ]
        menu.addSeparator()
        add("&Open a lesson file…", self._choose_file)
        self._in_lesson.append(add("&Save a copy to edit…", self._offer_copy))
        menu.addSeparator()
        explain = add("&Glossary", self._explain, "F1")
        explain.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)  # also over a menu
        self._enter = add(
            "&Presentation", lambda: classroom.present(not classroom.presentation.active), "F11"
        )
        self._leave = add("L&eave the presentation", partial(classroom.present, False), "Esc")

    def _list_lessons(self) -> None:
        """They are read only when the menu or the gallery is first shown."""
        menu, links = self._menu, []
        ticks = list(map(self._classroom.progress.is_complete, lessons().values()))
        if ticks == self._ticks:
            return
        self._ticks, first = ticks, menu.actions()[0]
        if not self._listed:
            self._listed = [QAction(menu) for _ in ticks]
            menu.insertActions(first, self._listed)
            for action, name in zip(self._listed, lessons(), strict=True):
                action.triggered.connect(lambda _=False, n=name: self._classroom.open_named(n))
        for index, (name, lesson) in enumerate(lessons().items()):
            text = f"{index + 1}. {lesson.title}{' ✓' * ticks[index]}"
            self._listed[index].setText(text)
            self._listed[index].setToolTip(lesson.summary)
            links.append((text, lesson.summary, partial(self._classroom.open_named, name)))
        self._gallery.set_links("Lessons", links)

    def _list_again(self) -> None:
        if self._listed:
            self._list_lessons()

    def _enable(self) -> None:
        classroom = self._classroom
        self._commands["Gallery"].setEnabled(not classroom.presentation.active)
        for action in self._in_lesson:
            action.setEnabled(classroom.lesson is not None and classroom.in_view)
        self._enter.setEnabled(classroom.in_view)
        self._leave.setEnabled(classroom.presentation.active)

    def _explain(self) -> None:
        """Open the glossary, at the terms of the tooltip under the cursor."""
        tooltip, widget = QToolTip.text(), QApplication.widgetAt(QCursor.pos())
        if not QToolTip.isVisible():
            while widget and not widget.toolTip():
                widget = widget.parentWidget()
            tooltip = widget.toolTip() if widget else ""
        if popup := QApplication.activePopupWidget():
            popup.close()
        self.glossary.look_up([term.name for term in glossary.hinted(tooltip)])

    def _choose_file(self) -> None:
        pattern, then = f"Lessons (*{SUFFIX})", self._classroom.open_named
        dialogs.ask_what_to_open(self._gallery.window(), "Open a lesson", pattern, then)

    def _offer_copy(self) -> None:
        def write(lesson: Lesson, path: Path) -> None:
            try:
                copy_lesson(lesson, path)
            except InputError as error:
                self._link.failed.emit(error)

        if lesson := self._classroom.lesson:
            parent, copy = self._gallery.window(), partial(write, lesson)
            dialogs.ask_where_to_save(parent, "Save a copy", lesson.path.stem, [SUFFIX], copy)
