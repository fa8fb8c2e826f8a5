"""The strip over the picture: tools to edit or to play, and the view's display options."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QButtonGroup, QSlider, QToolButton, QWidget

from engine.arrays import Floats
from engine.errors import InputError
from engine.options import Options
from engine.pictures.layers import Swatches
from engine.problems.declarations import Gesture, Prompt, Tool, View
from explorer.window.link import Link
from explorer.window.panels.dialogs import ask_for_text
from explorer.window.panels.forms import Choice, Editor
from explorer.window.panels.popup import FormPopup
from explorer.window.scenes.view import Hand
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import ShortLabel, dot, empty, having, holding, label, row, tip
from explorer.workspace import by_hand
from explorer.workspace.jobs import Job
from explorer.workspace.snapshot import Snapshot

_POINTER = Tool(
    "", "Look", "Click to inspect, or choose a tool to edit.", "cursor-default-outline", "click"
)


def _first_tool(tools: tuple[Tool, ...], incomplete: bool) -> Tool:
    """A brush that has something to paint; on a sketch, what adds to it or else sets its values."""
    if any(tool.gesture == "value" for tool in tools):
        return next(tool for tool in tools if tool.gesture == ("click" if incomplete else "value"))
    painting = (tool for tool in tools if tool.uses_label or incomplete)
    return next((tool for tool in painting if tool.gesture == "stroke"), _POINTER)


class ToolStrip(QWidget):
    hand_changed = Signal()
    used = Signal()
    refused = Signal(str, str)  # a spot's key, and the text that is to be mended there

    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self._link, self._theme = link, theme
        self.tool = _POINTER
        self.buttons: dict[str, QToolButton] = {}
        self.editors: dict[str, Editor] = {}
        self.popups: dict[str, FormPopup] = {}
        self._group = QButtonGroup(self)
        self._tools, self._options = row(spacing=1), row()
        self.labels = Choice()
        self.labels.setMinimumContentsLength(9)
        self.labels.setToolTip("The label to paint with")
        self.labels.currentIndexChanged.connect(self.hand_changed)
        self.choices = Choice()
        self.choices.setMinimumContentsLength(7)
        self.size_slider = having(
            QSlider(Qt.Orientation.Horizontal), minimum=2, maximum=60, value=10
        )
        self.size_slider.setFixedWidth(70)
        self.size_slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.size_slider.valueChanged.connect(self.hand_changed)
        self._undo_buttons = row(spacing=1)
        self._undo = holding(self._undo_buttons)
        self._size, self.hint = holding(row(label("Size"), self.size_slider)), ShortLabel("note")
        layout = row(
            self._tools, self.labels, self.choices, self._size, self._undo, self.hint, self._options
        )
        layout.setContentsMargins(6, 2, 6, 2)
        layout.setStretch(5, 1)
        self.setLayout(layout)
        self._built: Any = None
        self._swatches = Swatches(())
        self._editable = False
        #: While a run is played by hand: its tool, as of the latest snapshot.
        self._played: Tool | None = None
        theme.changed.connect(self._rebuild)
        self.hand_changed.connect(self._explain)

    @property
    def hand(self) -> Hand | None:
        if self.tool is _POINTER or not self._editable:
            return None
        colour = (255, 60, 170)
        if self.tool.uses_label and self._swatches.entries:
            colour = self._swatches.entries[self.labels.currentIndex()][1]
        return Hand(
            self.tool, colour, self.size_slider.value() if self.tool.gesture == "stroke" else 2
        )

    def display(self, snapshot: Snapshot) -> None:
        problem, view = snapshot.problem, snapshot.view
        self._editable = isinstance(view, View) and view.editable and bool(problem.tools)
        names = view.display if isinstance(view, View) else ()
        keys = view.tools if isinstance(view, View) else ()
        tools = tuple(tool for tool in problem.tools if not keys or tool.key in keys)
        played, swatches = snapshot.hand.tool, problem.labels
        if played:
            tools, self._editable, swatches = snapshot.hand.tools, True, snapshot.hand.paints
        handed, self._played = played != self._played, played
        built = (tools, self._editable, problem.display_type, names)
        if built != self._built:
            if not self._built or self._built[0] != tools:
                self.tool = played or _first_tool(tools, bool(problem.incomplete))
            self._built = built
            self._rebuild()
        elif played and handed:
            self._take(played)
        if swatches != self._swatches:
            self._list_labels(swatches)

    def put_down(self) -> None:
        """Another problem is open, so the tool in hand and its label are chosen afresh."""
        self._built = None
        self._list_labels(Swatches(()))

    def offer_undo(self, *actions: QAction) -> None:
        for action in actions:
            button = QToolButton()
            button.setDefaultAction(action)
            self._undo_buttons.addWidget(button)

    def choose(self, tool: Tool) -> None:
        if tool.form:
            if tool.key not in self.popups:
                self.popups[tool.key] = FormPopup(self, tool.form, partial(self._use_form, tool))
            self.popups[tool.key].show_under(self.buttons[tool.key])
            return
        if tool.gesture == "button":
            self.use(tool)
            return
        self._take(tool)
        if self._played and tool is not _POINTER:
            self._link.worker.send(by_hand.choose, self._link.workspace, tool.key)

    def use(self, tool: Tool, path: Floats | None = None, radius: float = 1.0) -> None:
        link = self._link
        if (snapshot := link.snapshot) is None:
            return
        self._begin_use(snapshot)
        display = snapshot.problem.display_type().changed(link.gaze.display)
        place = np.zeros((0, 2)) if path is None else path
        label_index = max((self.choices if tool.choices else self.labels).currentIndex(), 0)
        gesture = Gesture(tool.key, snapshot.view.key, display, place, radius, label_index)
        if tool in snapshot.hand.tools:
            link.hold(by_hand.move, link.workspace, gesture)
            return
        link.ask(
            lambda: link.workspace.current.stage.problem.prompt(gesture),
            lambda prompt: self._ask(prompt, gesture),
        )

    def set_spot(self, key: str, text: str) -> None:
        """A text that is refused comes back to its spot, while the banner gives the reason."""
        link = self._link
        if (
            (snapshot := link.snapshot) is None
            or not snapshot.drafting
            or snapshot.problem.incomplete
        ):
            return
        self._begin_use(snapshot)
        gesture = Gesture(self.tool.key, snapshot.view.key, text=text, spot=key)

        def edit() -> Job:
            try:
                yield from link.workspace.edit(gesture)
            except InputError:
                link.reply(self.refused.emit, key, text)
                raise

        link.edit(edit)

    def _use_form(self, tool: Tool, values: Options) -> None:
        link = self._link
        if snapshot := link.snapshot:
            self._begin_use(snapshot)
            link.edit(link.workspace.edit, Gesture(tool.key, snapshot.view.key, values))
            self._take(_first_tool(self._built[0], incomplete=False))

    def _begin_use(self, snapshot: Snapshot) -> None:
        self.used.emit()
        if snapshot.drafting:  # an edit may put other views before this one
            self._link.look(view=snapshot.view.key)

    def _take(self, tool: Tool) -> None:
        self.tool = tool
        self.buttons[tool.key].setChecked(True)
        self.hand_changed.emit()

    def _ask(self, prompt: Prompt | None, gesture: Gesture) -> None:
        if prompt is None:
            self._link.edit(self._link.workspace.edit, gesture)
        else:
            ask_for_text(self, prompt, partial(self._answer, prompt, gesture))

    def _answer(self, prompt: Prompt, gesture: Gesture, text: str) -> None:
        """A text that is refused comes back to be mended, under the reason."""
        link, gesture = self._link, dataclasses.replace(gesture, text=text)

        def edit() -> Job:
            try:
                yield from link.workspace.edit(gesture)
            except InputError as error:
                again = dataclasses.replace(prompt, text=text)
                then = partial(self._answer, prompt, gesture)
                link.reply(ask_for_text, self, again, then, str(error))

        link.change(edit)

    def _rebuild(self) -> None:
        if not self._built:
            return
        tools, editable, display_type, names = self._built
        empty(self._tools)
        empty(self._options)
        self.buttons, self.editors = {}, {}
        for tool in (_POINTER, *tools) if editable else ():
            button = self.buttons[tool.key] = having(
                QToolButton(), checkable=tool.gesture != "button"
            )
            button.setIcon(self._theme.icon(tool.icon))
            button.setAccessibleName(tool.title)
            if tool.form or (self._played and tool is not _POINTER):
                button.setText(tool.title)
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            button.setToolTip(tip(f"{tool.title}. {tool.help}"))
            button.setChecked(tool == self.tool)
            button.clicked.connect(lambda _=False, tool=tool: self.choose(tool))
            self._group.addButton(button)
            self._tools.addWidget(button)
        values = display_type().changed(self._link.gaze.display)
        for name in names:
            editor = self.editors[name] = Editor(display_type.declared()[name], live=True)
            editor.set_value(getattr(values, name))
            editor.setFixedWidth(20 if editor.declared.kind is bool else 130)
            editor.edited.connect(lambda value, name=name: self._set_display(name, value))
            self._options.addWidget(label(editor.declared.label))
            self._options.addWidget(editor)
        self.labels.setVisible(editable and any(tool.uses_label for tool in tools))
        self._undo.setVisible(editable)
        self.setVisible(editable or bool(names))
        self.hand_changed.emit()

    def _explain(self) -> None:
        self.hint.setText(self.tool.help if self._editable else "")
        self._size.setVisible(self._editable and self.tool.gesture == "stroke")
        if self._played:
            self.labels.setVisible(self.tool.uses_label)
        self.choices.setVisible(self._editable and bool(self.tool.choices))
        listed = tuple(map(self.choices.itemText, range(self.choices.count())))
        if self.tool.choices and self.tool.choices != listed:
            self.choices.clear()
            self.choices.addItems(self.tool.choices)

    def _list_labels(self, swatches: Swatches) -> None:
        grown = len(swatches.entries) == len(self._swatches.entries) + 1 > 1
        chosen = len(swatches.entries) - 1 if grown else self.labels.currentIndex()
        self._swatches = swatches
        with QSignalBlocker(self.labels):
            self.labels.clear()
            for name, colour in swatches.entries:
                self.labels.addItem(dot(colour), name)
            self.labels.setCurrentIndex(chosen if 0 <= chosen < self.labels.count() else 0)
        self.hand_changed.emit()

    def _set_display(self, name: str, value: Any) -> None:
        self._link.look(display={**self._link.gaze.display, name: value})
