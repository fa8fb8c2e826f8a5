"""The first screen: samples with pictures, lessons, and the user's own files."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QPixmap, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QLabel, QPushButton, QWidget

from engine.problems.declarations import Sample
from engine.problems.registry import SAMPLES, SHELVES
from explorer.system.shipped import shipped
from explorer.window.style.widgets import (
    STRETCH,
    column,
    empty,
    having,
    holding,
    label,
    row,
    scrolling,
    tip,
)

THUMBNAIL = QSize(172, 108)

_WELCOME = "Build a Markov random field, and watch the algorithms that solve it. New here?"
#: Where a newcomer can begin: a heading and a sentence each.
_WAYS = (
    ("1. Watch one", "Depth appears from two photographs. Any card below starts with one click."),
    ("2. Take the first lesson", "What a Markov random field is, from three pixels up."),
    ("3. Try your own files", "Choose images, points or a model, or drop them anywhere."),
)


class Card(QPushButton):
    def __init__(self, sample: Sample) -> None:
        super().__init__()
        having(self, objectName="card", cursor=Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName(sample.title)
        self.setToolTip(tip(sample.description))
        picture, image = (
            QLabel(),
            QPixmap(shipped("resources") / "thumbnails" / f"{sample.name}.jpg"),
        )
        picture.setFixedSize(THUMBNAIL)
        picture.setScaledContents(True)
        picture.setPixmap(image)
        texts = self._texts = (
            label(sample.title, "heading", wrap=True),
            label(sample.description, "note", wrap=True),
        )
        layout = column(picture, *texts, STRETCH, margin=7, spacing=3)
        self.setLayout(layout)
        self.setFixedWidth(THUMBNAIL.width() + 14)
        for part in (picture, *texts):
            part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def sizeHint(self) -> QSize:
        return QSize(self.width(), THUMBNAIL.height() + self._text_height())

    def _text_height(self) -> int:
        needed = sum(text.heightForWidth(THUMBNAIL.width()) for text in self._texts)
        return max(needed, 6 * self.fontMetrics().lineSpacing()) + 20


def _way(heading: str, text: str) -> QPushButton:
    button = having(QPushButton(), objectName="way", cursor=Qt.CursorShape.PointingHandCursor)
    button.setAccessibleName(heading)
    texts = label(heading, "heading"), label(text, wrap=True)
    button.setLayout(column(*texts, STRETCH, margin=9, spacing=2))
    button.setMinimumHeight(4 * button.fontMetrics().lineSpacing() + 10)
    for part in texts:
        part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    return button


class Gallery(QWidget):
    sample_chosen = Signal(str)
    first_shown = Signal()
    lesson_wanted, files_wanted = Signal(), Signal()

    def __init__(self) -> None:
        super().__init__()
        self.cards: dict[str, Card] = {}
        self.links: dict[str, QPushButton] = {}
        self._lists: dict[str, QWidget] = {}
        self._side = column(spacing=14)
        title = label("MRF Explorer", "heading")
        title.setStyleSheet(f"font-size: {1.8 * self.font().pointSizeF():.0f}pt")
        shelves = column(title, label(_WELCOME, "note", wrap=True), margin=16, spacing=6)
        side = scrolling(column(self._side, STRETCH, margin=16))
        side.setFixedWidth(17 * self.fontMetrics().height())
        self.setLayout(row(scrolling(shelves), side, spacing=0))
        self._shelves = shelves

    def showEvent(self, event: QShowEvent) -> None:
        if not self.cards:  # a start from the command line need not wait for them
            self._fill(self._shelves)
            self.first_shown.emit()

    def _fill(self, shelves: QBoxLayout) -> None:
        from superqt import QFlowLayout

        first = partial(self.sample_chosen.emit, next(iter(SAMPLES)))
        self.ways = [_way(*texts) for texts in _WAYS]
        for way, go in zip(
            self.ways, (first, self.lesson_wanted.emit, self.files_wanted.emit), strict=True
        ):
            way.clicked.connect(lambda _=False, go=go: go())
        shelves.addLayout(row(*self.ways, spacing=10))
        for heading, samples in SHELVES.items():
            flow = QFlowLayout()
            flow.setContentsMargins(0, 0, 0, 0)
            flow.setHorizontalSpacing(10)
            flow.setVerticalSpacing(10)
            for sample in samples:
                card = self.cards[sample.name] = Card(sample)
                card.clicked.connect(
                    lambda _=False, name=sample.name: self.sample_chosen.emit(name)
                )
                flow.addWidget(card)
            shelves.addSpacing(8)
            shelves.addWidget(label(heading, "heading"))
            shelves.addWidget(holding(flow))
        shelves.addStretch()

    def set_links(
        self, heading: str, links: Sequence[tuple[str, str, Callable[[], object]]]
    ) -> None:
        """Fill one of the lists at the side with (text, tooltip, action) each."""
        if heading not in self._lists:
            self._lists[heading] = holding(column(spacing=0))
            self._side.addWidget(self._lists[heading])
        layout = self._lists[heading].layout()
        assert layout
        empty(layout)
        layout.addWidget(label(heading, "heading"))
        room = 17 * self.fontMetrics().height() - 40
        for text, help_text, action in links:
            short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
            button = self.links[text] = having(
                QPushButton(short.replace("&", "&&")), objectName="link"
            )
            button.setToolTip(tip(help_text))
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.clicked.connect(lambda _=False, action=action: action())
            layout.addWidget(button)
        self._lists[heading].setVisible(bool(links))
