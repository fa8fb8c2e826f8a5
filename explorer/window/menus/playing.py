"""The commands that begin to play by hand, and the buttons for them around the picture."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QMenu, QToolButton

from explorer.window.commands import Commands
from explorer.window.link import Link
from explorer.window.panels.pictures import PicturePanel
from explorer.window.style.widgets import having
from explorer.workspace import by_hand
from explorer.workspace.snapshot import Snapshot


class PlayMenu:
    """`solvers` is the menu from which a solver is chosen to go on."""

    def __init__(
        self, menu: QMenu, commands: Commands, link: Link, pictures: PicturePanel, solvers: QMenu
    ) -> None:
        self._link = link
        add = partial(commands.add, menu)
        help = "Choose labels and move costs yourself"
        self._actions = (
            add("Play by hand", self._begin, "H", icon="hand-back-right-outline", help=help),
            add("Go on from here by hand", partial(self._begin, False), "Shift+H"),
        )
        self.play, self.hand_over = QToolButton(), QToolButton()
        self.play.setDefaultAction(self._actions[0])
        self.play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        having(self.hand_over, text="Let a solver go on", toolTip="From your labels and costs")
        self.hand_over.setMenu(solvers)
        self.hand_over.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        header = pictures.header.layout()
        assert isinstance(header, QBoxLayout)
        for button in (self.play, self.hand_over):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            header.insertWidget(1, button)
            button.hide()
        link.updated.connect(self._display)

    def _display(self, snapshot: Snapshot) -> None:
        hand = snapshot.hand
        for action in self._actions:
            action.setEnabled(hand.offered)
        self.play.setVisible(hand.offered and not hand.tools)
        self.hand_over.setVisible(bool(hand.tools))

    def _begin(self, afresh: bool | None = None) -> None:
        """By default a diagram begins afresh, and an image from the labels that it shows."""
        link = self._link
        if snapshot := link.snapshot:
            on_diagram = snapshot.hand.moves_costs
            link.hold(by_hand.begin, link.workspace, "", on_diagram if afresh is None else afresh)
            link.look(view="diagram" if on_diagram else snapshot.views[0].key, node=None)
