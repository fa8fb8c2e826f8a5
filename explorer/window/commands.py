"""Making menu entries whose icons follow the theme."""

from collections.abc import Callable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from explorer.window.style.theme import Theme


class Commands:
    """All actions of a window, by their text without "&" and "…"."""

    def __init__(self, window: QWidget, theme: Theme) -> None:
        self._window, self._theme = window, theme
        self.actions: dict[str, QAction] = {}
        self._icons: dict[QAction, str] = {}
        self._needing_problem: list[QAction] = []
        theme.changed.connect(self._restyle)

    def __getitem__(self, name: str) -> QAction:
        return self.actions[name]

    def add(
        self,
        menu: QMenu,
        text: str,
        slot: Callable[[], object],
        shortcut: str = "",
        *,
        icon: str = "",
        help: str = "",
        always: bool = False,
    ) -> QAction:
        """Unless it is `always` available, the action is enabled once a problem is open."""
        action = self.actions[text.replace("&", "").rstrip("…")] = menu.addAction(text)
        action.triggered.connect(lambda: slot())
        if shortcut:
            action.setShortcut(QKeySequence(shortcut))
            self._window.addAction(action)  # so that it works while the menus are hidden
        if help:
            action.setToolTip(f"{help} ({shortcut})" if shortcut else help)
        self.adopt(action, icon, always)
        return action

    def adopt(self, action: QAction, icon: str = "", always: bool = False) -> None:
        if icon:
            self._icons[action] = icon
            action.setIcon(self._theme.icon(icon))
        if not always:
            action.setEnabled(False)
            self._needing_problem.append(action)

    def problem_opened(self) -> None:
        while self._needing_problem:
            self._needing_problem.pop().setEnabled(True)

    def _restyle(self) -> None:
        for action, icon in self._icons.items():
            action.setIcon(self._theme.icon(icon))
