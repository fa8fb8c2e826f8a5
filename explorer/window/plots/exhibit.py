"""An exhibit among the plots."""

from PySide6.QtWidgets import QStackedWidget

from engine.algorithm.declarations import Exhibit
from engine.pictures.layers import Chart, Picture
from explorer.window.plots.chart import ChartView
from explorer.window.plots.key import Key
from explorer.window.scenes.view import PictureView
from explorer.window.style.theme import Theme
from explorer.window.style.widgets import column, holding, tip


class SmallExhibit(QStackedWidget):
    """It shows a chart or a picture."""

    def __init__(self, exhibit: Exhibit, theme: Theme) -> None:
        super().__init__()
        self._title = exhibit.title
        self.chart, self._key = ChartView(theme), Key(theme)
        self._picture = PictureView(theme, opengl=False)
        self.addWidget(self.chart)
        self.addWidget(holding(column(self._key, self._picture, spacing=0)))
        self.setToolTip(tip(exhibit.help))
        self.display(Picture())

    def display(self, content: Picture | Chart) -> None:
        if isinstance(content, Chart) and content.curves:
            self.setCurrentIndex(0)
            self.chart.display(content, self._title)
            return
        picture = content if isinstance(content, Picture) else Picture(caption=content.caption)
        self.setCurrentIndex(1)
        self._key.display(self._title, [])
        self._picture.camera.frame(picture)
        self._picture.display(picture)
