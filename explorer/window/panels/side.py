"""The panel beside the picture: the algorithm's listing, or the inspector."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTabWidget

from explorer.window.link import Link
from explorer.window.panels.inspector import InspectorPanel
from explorer.window.panels.pseudocode import PseudocodePanel
from explorer.window.style.theme import Theme


class SidePanel(QTabWidget):
    def __init__(self, link: Link, theme: Theme) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.pseudocode, self.inspector = PseudocodePanel(link, theme), InspectorPanel(link, theme)
        self.addTab(self.pseudocode, "Algorithm")
        self.addTab(self.inspector, "Inspector")
        self.currentChanged.connect(lambda: link.look(inspecting=self.inspecting))

    @property
    def inspecting(self) -> bool:
        return self.currentWidget() is self.inspector

    def show_listing(self) -> None:
        self.setCurrentWidget(self.pseudocode)

    def show_inspector(self) -> None:
        self.setCurrentWidget(self.inspector)
