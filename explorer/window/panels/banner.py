"""A message across the top of the window, which stays until it is dismissed or replaced."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QSizePolicy

from explorer.window.style.widgets import having, label, row

#: The title of a button, and what it does once the banner has gone.
Answer = tuple[str, Callable[[], object]]
_DISMISS: Answer = ("Dismiss", lambda: None)


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        having(self, objectName="banner")
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.offer, self.refusal = QPushButton(), QPushButton()
        self._answers: dict[QPushButton, Answer | None] = {}
        for button in (self.offer, self.refusal):
            button.clicked.connect(lambda _=False, button=button: self._answer(button))
        layout = row(self.text, self.offer, self.refusal, margin=6)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    def say(
        self,
        text: str,
        error: bool = False,
        offer: Answer | None = None,
        refusal: Answer = _DISMISS,
    ) -> None:
        self.text.setText(text)
        self._answers = {self.offer: offer, self.refusal: refusal}
        for button, answer in self._answers.items():
            button.setVisible(answer is not None)
            button.setText(answer[0] if answer else "")
        self.setProperty("error", error)
        self.style().polish(self)
        self.show()

    def _answer(self, button: QPushButton) -> None:
        self.hide()
        if answer := self._answers[button]:
            answer[1]()
