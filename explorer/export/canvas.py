"""A surface for figures, films and pages. Places are in points, from its top left corner."""

import contextlib
import html
import itertools
import re
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bytes
from engine.errors import InputError
from engine.formats.files import atomic_write
from explorer.export.paper import SUFFIXES
from explorer.plotting.sheet import Area
from explorer.text import mathematics

#: The size of type, and the height of a line of it.
TYPE, LINE = 9.0, 13.0
_FONTS = ["DejaVu Sans", "STIXGeneral"]  # both come with matplotlib
_DOTS_PER_INCH = 240


class Inks(NamedTuple):
    ground: str
    ink: str
    faint: str
    line: str
    lit: str
    accent: str


LIGHT = Inks("#ffffff", "#1d2127", "#5c636e", "#d3d7dd", "#d6e8f9", "#0a66b2")
DARK = Inks("#191b20", "#e4e6ea", "#a0a6b0", "#3a3e47", "#27425e", "#62b0f0")


class Span(NamedTuple):
    """A stretch of text in one style. `level` is 1 if it is raised, and −1 if lowered."""

    text: str
    level: int = 0
    bold: bool = False


def spans(markup: str) -> list[Span]:
    """Of a text in the markup of listings."""
    found, levels, bold = [], [0], False
    for part in re.split(r"(</?(?:sub|sup|b)>)", mathematics(markup)):
        if part in ("<sub>", "<sup>"):
            levels.append(levels[-1] or (1 if part == "<sup>" else -1))
        elif part in ("</sub>", "</sup>"):
            levels = levels[:-1] or [0]
        elif part in ("<b>", "</b>"):
            bold = part == "<b>"
        elif part:
            found.append(Span(html.unescape(part), levels[-1], bold))
    return found


def width_of(text: str | list[Span], size: float = TYPE) -> float:
    parts = [Span(text)] if isinstance(text, str) else text
    return sum(_advance(part.text, part.bold) * _size_of(part, size) for part in parts)


def wrapped(text: str | list[Span], width: float, size: float = TYPE) -> list[list[Span]]:
    """Lines that are broken at spaces."""
    words: list[list[Span]] = [[]]
    for part in [Span(" ".join(text.split()))] if isinstance(text, str) else text:
        for piece in re.findall(r"[^ ]+ *| +", part.text):
            words[-1].append(part._replace(text=piece))
            words += [[]] * (piece.endswith(" ") and not part.level)
    lines: list[list[Span]] = []
    for word in filter(None, words):
        if not lines or width_of(lines[-1] + word, size) > width:
            lines.append([])
        lines[-1] += word
    return lines


class Canvas:
    """What is drawn later lies on top. Make one with `canvas`."""

    def __init__(self, width: float, height: float, inks: Inks) -> None:
        from matplotlib.figure import Figure

        self.width, self.height, self.inks = width, height, inks
        self.figure = Figure((width / 72, height / 72), facecolor=inks.ground)
        self.axes = self.figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0), zorder=1)
        self.axes.set_axis_off()
        self._order = itertools.count(1)

    def put(self, artist: Any, within: Area | None = None) -> None:
        from matplotlib.transforms import Bbox, TransformedBbox

        artist.set_zorder(next(self._order))
        if within:
            artist.set_clip_path(None)
            artist.set_clip_box(TransformedBbox(Bbox.from_bounds(*within), self.axes.transData))
            artist.set_clip_on(True)

    def box(self, area: Area, fill: Any = "none", edge: Any = "none", **style: Any) -> None:
        from matplotlib.patches import Rectangle

        shape = Rectangle(area[:2], *area[2:], facecolor=fill, edgecolor=edge, **style)
        self.put(self.axes.add_artist(shape))

    def image(self, area: Area, pixels: Bytes, within: Area | None = None) -> None:
        """Its pixels stay square, and a vector file holds each of them once."""
        left, top, width, height = area
        method = "none" if pixels.shape[1] < 2 * width else "antialiased"
        extent = left, left + width, top + height, top
        shown = self.axes.imshow(pixels, extent=extent, aspect="auto", interpolation=method)
        self.put(shown, within)

    def write(
        self,
        x: float,
        y: float,
        text: str | list[Span],
        colour: Any = None,
        size: float = TYPE,
        align: float = 0.0,
    ) -> None:
        """One line, whose middle is at height `y`. `align` is the share of it left of `x`."""
        parts = [Span(text)] if isinstance(text, str) else text
        x -= align * width_of(parts, size)
        for (level, bold), alike in itertools.groupby(parts, lambda part: part[1:]):
            part = Span("".join(each.text for each in alike), level, bold)
            base = y + size * (0.35 + (0, -0.38, 0.22)[level])
            style: dict[str, Any] = {"size": _size_of(part, size), "weight": _weight(bold)}
            self.put(self.axes.text(x, base, part.text, color=colour or self.inks.ink, **style))
            x += width_of([part], size)

    def paragraph(
        self, area: Area, text: str, colour: Any = None, size: float = TYPE, align: float = 0.0
    ) -> None:
        """Plain text, which is cut short where the area ends."""
        left, top, width, height = area
        line = LINE * size / TYPE
        lines, most = wrapped(text, width, size), max(int(height / line + 0.01), 1)
        if len(lines) > most:
            lines[most - 1] = [*(lines[most - 1][:-1] or lines[most - 1]), Span("…")]
        for index, words in enumerate(lines[:most]):
            self.write(left + align * width, top + (index + 0.5) * line, words, colour, size, align)

    def plot(self, area: Area) -> Any:
        """Axes of matplotlib's that fill an area. Their labels lie outside it."""
        left, top, width, height = np.divide(area, [self.width, self.height] * 2)
        return self.figure.add_axes((left, 1 - top - height, width, height))

    def pixels(self, width: int, clear: bool = False) -> Bytes:
        """RGBA, so many pixels wide. If `clear`, it has no ground."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        self.figure.set_dpi((width + 0.01) * 72 / self.width)
        self.figure.patch.set_visible(not clear)
        surface = FigureCanvasAgg(self.figure)
        surface.draw()
        return np.array(surface.buffer_rgba())

    def save(self, path: Path) -> None:
        check_suffix(path)
        with atomic_write(path) as temporary:
            self.figure.savefig(temporary, format=path.suffix.lower()[1:], dpi=_DOTS_PER_INCH)


def check_suffix(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: figures are written as {', '.join(SUFFIXES)}.")


@contextlib.contextmanager
def canvas(width: float, height: float, dark: bool) -> Iterator[Canvas]:
    """It changes matplotlib's settings while it is open, so a job must not yield meanwhile."""
    import matplotlib

    inks = DARK if dark else LIGHT
    style: Any = {"font.size": TYPE, "font.family": _FONTS, "text.parse_math": False}
    style |= {"pdf.fonttype": 42, "axes.titlesize": TYPE + 1, "axes.edgecolor": inks.faint}
    style |= dict.fromkeys(("axes.facecolor", "legend.facecolor"), inks.ground)
    style |= dict.fromkeys(
        ("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), inks.ink
    )
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Canvas(width, height, inks)


def cells(area: Area, count: int, columns: int, gap: float = 8.0) -> list[Area]:
    """Equal parts of an area, row by row."""
    left, top, width, height = area
    across, down = (width + gap) / columns, (height + gap) / -(-count // columns)
    size = max(across - gap, 1), max(down - gap, 1)
    places = (divmod(index, columns) for index in range(count))
    return [(left + column * across, top + row * down, *size) for row, column in places]


def best_columns(area: Area, count: int, shape: float, extra: float = 0.0) -> int:
    """With which things come out largest that are `shape` times as high as wide, and `extra`."""

    def size(columns: int) -> float:
        _, _, width, height = cells(area, count, columns)[0]
        return min(width, (height - extra) / shape)

    return max(range(1, count + 1), key=size)


def _size_of(span: Span, size: float) -> float:
    return 0.74 * size if span.level else size


def _weight(bold: bool) -> Any:
    return "bold" if bold else "normal"


@cache
def _ruler() -> Any:
    from matplotlib.backends.backend_agg import RendererAgg

    return RendererAgg(1, 1, 72)


@lru_cache(maxsize=8192)
def _advance(text: str, bold: bool) -> float:
    """In units of the type's size. The bars around it make spaces at its ends count."""
    from matplotlib.font_manager import FontProperties

    font = FontProperties(family=_FONTS, weight=_weight(bold), size=100)
    with_text, without = (
        _ruler().get_text_width_height_descent(f"|{inner}|", font, False)[0] for inner in (text, "")
    )
    return float(with_text - without) / 100
