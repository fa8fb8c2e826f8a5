"""A form made from declared options."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLineEdit,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from engine.errors import InputError
from engine.options import Declared, Options
from explorer.text import number
from explorer.window.style.widgets import column, empty, having, holding, label, row, tip

_NOTCHES = 100


class Choice(QComboBox):
    """A list that gives way to its panel: it can be narrow, and ignores the wheel."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


class Editor(QWidget):
    """The control for one option. `edited` carries a checked value, `refused` a reason."""

    edited = Signal(object)
    refused = Signal(str)

    def __init__(self, declared: Declared, live: bool = False) -> None:
        """A `live` slider reports while it is dragged, and any other when it is let go."""
        super().__init__()
        self.declared, self._value = declared, declared.default
        ticked = declared.kind is bool and not declared.automatic
        self.setToolTip(tip(declared.help + ("" if ticked else f" It is {declared.allowed}.")))
        self._put: Callable[[Any], Any]
        self._rename_auto: Callable[[str], Any] = lambda text: None
        self.control: QWidget
        self.setLayout(row(spacing=4))
        if ticked:
            box = self.control = QCheckBox()
            box.toggled.connect(self._take)
            self._put = box.setChecked
        elif declared.choices:
            choice = self.control = Choice()
            choice.addItems(["auto"] * declared.automatic + list(declared.choices))
            values = [None] * declared.automatic + list(declared.choices)
            choice.currentIndexChanged.connect(lambda index: self._take(values[index]))
            self._put = lambda value: choice.setCurrentIndex(values.index(value))
            self._rename_auto = lambda text: choice.setItemText(0, text)
        elif declared.slider and declared.low is not None and declared.high is not None:
            self._make_slider(declared.low, declared.high, live)
        else:
            blank = "auto" if declared.automatic else "optional" if declared.default == "" else ""
            line = self.control = QLineEdit(placeholderText=blank)
            line.editingFinished.connect(lambda: self._take(line.text().strip() or self._blank))
            self._put = lambda value: line.setText("" if value is None else _typed(value))
            self._rename_auto = line.setPlaceholderText
        self.control.setAccessibleName(declared.label)
        self.control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.layout().insertWidget(0, self.control, 1)  # type: ignore[union-attr]

    def set_value(self, value: Any) -> None:
        self._value = value
        with QSignalBlocker(self.control):
            self._put(value)

    def show_chosen(self, value: Any) -> None:
        """Say what "auto" has chosen, or nothing if `value` is None."""
        if self.declared.automatic:
            shown = number(value, 3) if isinstance(value, float) else str(value)
            shown = {"True": "yes", "False": "no"}.get(shown, shown)
            self._rename_auto("auto" if value is None else f"auto: {shown}")

    @property
    def _blank(self) -> Any:
        return self.declared.default if not self.declared.automatic else None

    def _make_slider(self, low: float, high: float, live: bool) -> None:
        notches = int(high - low) if self.declared.kind is int else _NOTCHES
        slider = self.control = having(
            QSlider(Qt.Orientation.Horizontal), maximum=notches, tracking=live
        )
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        figure = label()
        figure.setMinimumWidth(figure.fontMetrics().horizontalAdvance("0.000"))
        self.layout().addWidget(figure)  # type: ignore[union-attr]
        figure.setVisible(not live)  # the picture shows what a live slider does

        def value_at(notch: int) -> float:
            return round(low + (high - low) * notch / max(notches, 1), 9)

        def put(value: float | None) -> None:
            slider.setValue(
                round(notches * ((low if value is None else value) - low) / ((high - low) or 1))
            )
            figure.setText("auto" if value is None else number(value, 3))

        slider.sliderMoved.connect(lambda notch: figure.setText(number(value_at(notch), 3)))
        slider.valueChanged.connect(lambda notch: self._take(value_at(notch)))
        self._put = put
        self._rename_auto = lambda text: figure.setText(text) if self._value is None else None

    def _take(self, typed: Any) -> None:
        before = self._value
        try:
            self.set_value(self.declared.parse(typed))
        except InputError:
            self.set_value(before)
            self.refused.emit(f"{self.declared.label} must be {self.declared.allowed}.")
        if self._value != before:
            self.edited.emit(self._value)


class OptionForm(QWidget):
    """Editors for sets of options, with the advanced ones folded away."""

    edited = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        self._names: dict[str, QWidget] = {}
        self._types: tuple[type[Options], ...] = ()
        self._plain, self._advanced = _grid(), _grid()
        self._folded, self._complaint = holding(self._advanced), label(role="error", wrap=True)
        self.fold = having(QToolButton(), objectName="fold", checkable=True)
        self.fold.toggled.connect(self._unfold)
        self._unfold(False)
        self._complaint.hide()
        self.setLayout(column(self._plain, self.fold, self._folded, self._complaint, spacing=2))

    def display(self, *option_sets: Options) -> None:
        if (types := tuple(type(options) for options in option_sets)) != self._types:
            self._types = types
            self._build()
        for options in option_sets:
            for name in options.declared():
                self.editors[name].set_value(getattr(options, name))
        self._complaint.hide()

    def show_chosen(self, chosen: Mapping[str, Any]) -> None:
        for name, editor in self.editors.items():
            editor.show_chosen(chosen.get(name))

    def offer(self, name: str, offered: bool) -> None:
        """Show or hide one option."""
        self.editors[name].setVisible(offered)
        self._names[name].setVisible(offered)
        offers = (editor for editor in self.editors.values() if editor.isVisibleTo(self._folded))
        self.fold.setVisible(any(editor.declared.advanced for editor in offers))

    def _build(self) -> None:
        self.editors, self._names = {}, {}
        empty(self._plain)
        empty(self._advanced)
        for kind in self._types:
            for declared in kind.declared().values():
                editor = self.editors[declared.name] = Editor(declared)
                editor.edited.connect(lambda value, name=declared.name: self._edit({name: value}))
                editor.refused.connect(self._complain)
                if isinstance(editor.control, QLineEdit):  # so that Space and the arrows run again
                    editor.control.returnPressed.connect(editor.control.clearFocus)
                grid = self._advanced if declared.advanced else self._plain
                self._names[declared.name] = _add(grid, declared.label, editor)
            if kind.presets:
                _add(self._advanced, "Preset", self._presets(kind))
        self.fold.setVisible(self._advanced.count() > 0)

    def _presets(self, kind: type[Options]) -> QWidget:
        keys: Iterable[str] = {key for preset in kind.presets.values() for key in preset}
        sets = {"defaults": {key: kind.declared()[key].default for key in keys}, **kind.presets}
        choice = Choice()
        choice.addItems(list(sets))
        choice.setPlaceholderText("choose…")
        choice.setCurrentIndex(-1)
        choice.setToolTip(tip("Set several options at once, such as to the values in the paper."))
        choice.textActivated.connect(lambda name: self._edit(sets[name]))
        return choice

    def _edit(self, values: Mapping[str, Any]) -> None:
        self._complaint.hide()
        for name, value in values.items():
            self.editors[name].set_value(value)
        self.edited.emit(dict(values))

    def _complain(self, text: str) -> None:
        self._complaint.setText(text)
        self._complaint.show()

    def _unfold(self, open_: bool) -> None:
        self.fold.setText("▾ advanced" if open_ else "▸ advanced")
        self._folded.setVisible(open_)


def _typed(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _grid() -> QGridLayout:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(3)
    grid.setColumnStretch(0, 5)
    grid.setColumnStretch(1, 6)
    return grid


def _add(grid: QGridLayout, title: str, editor: QWidget) -> QWidget:
    name, line = label(title, wrap=True), grid.count() // 2
    name.setToolTip(editor.toolTip())
    grid.addWidget(name, line, 0)
    grid.addWidget(editor, line, 1)
    return name
