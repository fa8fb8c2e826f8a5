"""A lesson's or the glossary's text on screen, with its formulas typeset."""

import math
from typing import Any

from PySide6.QtCore import QEvent, QRectF, QSize, Qt, QUrl, Signal
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QFontMetricsF,
    QImage,
    QPainter,
    QResizeEvent,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextImageFormat,
    QWheelEvent,
)
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QTextBrowser

from explorer.lessons import markup
from explorer.window.style.theme import Theme

#: In heights of the font: from one baseline to the next, and between paragraphs.
_LEADING, _PARAGRAPH = 1.17, 0.45
#: The formulas' font has small letters, and is enlarged until they match the text's.
_FORMULA_X_HEIGHT = 0.45
#: Formulas are drawn this much finer and then reduced, as Qt draws small curves crudely.
_FINER = 4

_Feature = QTextDocument.MarkdownFeature


class Prose(QTextBrowser):
    """It is as tall as its text, and leaves scrolling to the panel that holds it."""

    term_clicked = Signal(str)

    def __init__(self, theme: Theme, text: str = "") -> None:
        super().__init__(openLinks=False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._theme, self.text = theme, text
        self._set_for: object = None
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().setDocumentMargin(0)
        self.anchorClicked.connect(self._follow)
        theme.changed.connect(self._compose)

    def display(self, text: str) -> None:
        self.text = text
        self._compose()

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """A text shows no files."""
        return QImage(1, 1, QImage.Format.Format_Alpha8)

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        kinds = QEvent.Type
        if event.type() in (kinds.Show, kinds.FontChange, kinds.DevicePixelRatioChange):
            self._compose()
        return handled

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._compose()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def _compose(self) -> None:
        if not self.isVisible():
            return
        wanted = self.text, self.width(), self.font(), self._theme.dark, self.devicePixelRatio()
        if wanted == self._set_for:
            return
        self._set_for = wanted
        document, (markdown, formulas) = self.document(), markup.split(self.text)
        document.setMarkdown(markdown, _Feature.MarkdownDialectGitHub | _Feature.MarkdownNoHTML)
        document.setIndentWidth(1.2 * self.fontMetrics().height())
        block = document.begin()
        while block.isValid():
            self._shape(block)
            block = block.next()
        for index, formula in enumerate(formulas):
            if not (cursor := document.find(markup.PLACEHOLDER)).isNull():
                cursor.insertImage(self._image(f"formula:{index}", formula))
        frame = document.rootFrame().frameFormat()
        frame.setTopMargin(self.fontMetrics().height() // 6)  # for exponents in the first line
        document.rootFrame().setFrameFormat(frame)
        document.setTextWidth(self.width())
        self.setFixedHeight(math.ceil(document.size().height()) + 2)

    def _shape(self, block: QTextBlock) -> None:
        """Even spacing, whatever formulas a line holds."""
        shape, line = block.blockFormat(), self.fontMetrics().height()
        shape.setTopMargin(0)
        shape.setBottomMargin(line * (_PARAGRAPH / 2 if block.textList() else _PARAGRAPH))
        if block.text() == markup.PLACEHOLDER:
            shape.setAlignment(Qt.AlignmentFlag.AlignHCenter)
        elif not shape.headingLevel():
            fixed = QTextBlockFormat.LineHeightTypes.FixedHeight
            shape.setLineHeight(round(_LEADING * line), fixed.value)
        QTextCursor(block).setBlockFormat(shape)

    def _image(self, name: str, formula: markup.Formula) -> QTextImageFormat:
        """A picture of a formula, padded so that Qt's centring puts it on the baseline."""
        drawing, ratio = markup.typeset(formula), self.devicePixelRatio()
        x_height = QFontMetricsF(self.font()).xHeight()
        size = min(x_height / _FORMULA_X_HEIGHT, (self.width() - 2) / drawing.width)
        ascent, descent = size * drawing.ascent, size * drawing.descent
        width, height, baseline = math.ceil(size * drawing.width), ascent + descent, ascent
        form = QTextImageFormat()
        if not formula.displayed:  # Qt puts its middle a quarter of an x above the baseline
            height = 2 * math.ceil(max(ascent - x_height / 4, descent + x_height / 4))
            baseline = round((height / 2 + x_height / 4) * ratio) / ratio
            form.setVerticalAlignment(QTextCharFormat.VerticalAlignment.AlignMiddle)
        height = math.ceil(height)
        pixels = QSize(math.ceil(width * ratio), math.ceil(height * ratio))
        image = QImage(pixels * _FINER, QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio * _FINER)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            place = QRectF(0, baseline - ascent, size * drawing.width, ascent + descent)
            QSvgRenderer(drawing.svg).render(painter, place)
            painter.setCompositionMode(QPainter.CompositionMode.CompositionMode_SourceIn)
            painter.fillRect(image.rect(), QColor(self._theme.colours.ink))
        image = image.scaled(pixels, mode=Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        self.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        form.setName(name)
        form.setWidth(width)
        form.setHeight(height)
        return form

    def _follow(self, url: QUrl) -> None:
        if url.scheme() == markup.TERM_SCHEME:
            self.term_clicked.emit(url.path())
        elif url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
