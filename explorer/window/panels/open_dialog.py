"""Choosing a problem and its files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QWidget,
)

from engine.problems.declarations import Input
from engine.problems.registry import PROBLEMS
from explorer.window.panels.forms import Editor
from explorer.window.style.widgets import STRETCH, column, having, label, row, tip
from explorer.workspace.guessing import is_complete
from explorer.workspace.recipe import Recipe

_Button = QDialogButtonBox.StandardButton


class OpenDialog(QDialog):
    """It begins at the first of `suggestions`, and fills in the files of the others when chosen."""

    chosen = Signal(object)

    def __init__(self, parent: QWidget, suggestions: Sequence[Recipe]) -> None:
        super().__init__(parent)
        having(self, windowTitle="Open files")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._suggestions = {recipe.problem: recipe for recipe in suggestions}
        self.problems, self._summary = QComboBox(), label("", "note", wrap=True)
        for kind in PROBLEMS.values():
            if kind.input_files:
                self.problems.addItem(kind.title, kind.name)
        self.paths: dict[str, QLineEdit] = {}
        self.editors: dict[str, Editor] = {}
        self._options: dict[str, Any] = {}
        self._form = QFormLayout()
        self.buttons = QDialogButtonBox(_Button.Open | _Button.Cancel, self)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: self.chosen.emit(self._recipe()))
        parts = self.problems, self._summary, self._form, STRETCH, self.buttons
        self.setLayout(column(*parts, margin=14, spacing=10))
        self.setMinimumWidth(36 * self.fontMetrics().height())
        if suggestions:
            self.problems.setCurrentIndex(max(self.problems.findData(suggestions[0].problem), 0))
        self.problems.currentIndexChanged.connect(self._fill)
        self._fill()
        self.problems.setFocus()

    def _fill(self) -> None:
        kind = PROBLEMS[self.problems.currentData()]
        suggested = self._suggestions.get(kind.name, Recipe(kind.name))
        self._summary.setText(kind.summary)
        while self._form.rowCount():
            self._form.removeRow(0)
        self.paths, self.editors, self._options = {}, {}, {}
        for slot in kind.input_files:
            line = self.paths[slot.key] = QLineEdit(str(suggested.files.get(slot.key, "")))
            line.setPlaceholderText("" if slot.required else "optional")
            line.setToolTip(tip(slot.help))
            line.textChanged.connect(self._check)
            browse = QPushButton("Browse…", autoDefault=False)
            browse.clicked.connect(lambda _=False, slot=slot: self._browse(slot))
            controls = row(line, browse)
            if slot.folder:
                folder = QPushButton("Folder…", autoDefault=False)
                folder.clicked.connect(lambda _=False, slot=slot: self._browse(slot, True))
                controls.addWidget(folder)
            self._form.addRow(slot.title, controls)
        for name in dict.fromkeys((*kind.flags, *kind.reading_options)):
            editor = self.editors[name] = Editor(kind.options_type.declared()[name])
            editor.set_value(editor.declared.default)
            editor.edited.connect(lambda value, name=name: self._options.update({name: value}))
            editor.refused.connect(self._summary.setText)
            editor.edited.connect(lambda: self._summary.setText(kind.summary))
            self._form.addRow(editor.declared.label, editor)
        self._check()

    def _browse(self, slot: Input, whole_folder: bool = False) -> None:
        known = self._recipe().files.values()
        folder = next((str(path.parent) for path in known), "")
        patterns = " ".join(f"*{s} *{s.upper()}" for s in slot.suffixes if s)
        dialog = QFileDialog(self, slot.title, folder, f"Known files ({patterns});;All files (*)")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        modes = QFileDialog.FileMode
        dialog.setFileMode(modes.Directory if whole_folder else modes.ExistingFile)
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        dialog.fileSelected.connect(self.paths[slot.key].setText)
        dialog.open()

    def _recipe(self) -> Recipe:
        typed = {key: line.text().strip() for key, line in self.paths.items()}
        files = {key: Path(text).expanduser() for key, text in typed.items() if text}
        return Recipe(self.problems.currentData(), files=files, options=self._options)

    def _check(self) -> None:
        recipe = self._recipe()
        self.buttons.button(_Button.Open).setEnabled(is_complete(recipe))
        for name, editor in self.editors.items():
            self._form.setRowVisible(editor, recipe.heeds(name))
