"""The Learn menu."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

from engine.errors import InputError
from engine.formats.files import atomic_write
from explorer.lessons import glossary
from explorer.lessons.catalogue import SUFFIX, lessons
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
        menu.setToolTipsVisible(True)
        menu.aboutToShow.connect(self._list_lessons)
        gallery.first_shown.connect(self._list_lessons)
        self._fill()
        classroom.changed.connect(self._enable)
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
        if not (first := menu.actions()[0]).isSeparator():
            return
        for number, (name, lesson) in enumerate(lessons().items(), 1):
            text, opener = f"{number}. {lesson.title}", partial(self._classroom.open_named, name)
            action = menu.addAction(text, opener)
            action.setToolTip(lesson.summary)
            menu.insertAction(first, action)
            links.append((text, lesson.summary, opener))
        self._gallery.set_links("Lessons", links)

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
        def write(source: Path, path: Path) -> None:
            try:
                with atomic_write(path) as temporary:
                    temporary.write_bytes(source.read_bytes())
            except InputError as error:
                self._link.failed.emit(error)

        if lesson := self._classroom.lesson:
            parent, copy = self._gallery.window(), partial(write, lesson.path)
            dialogs.ask_where_to_save(parent, "Save a copy", lesson.path.stem, [SUFFIX], copy)
