"""A model with names or arrows, drawn as a card for each variable with a dot for each state."""

import math

import numpy as np

from engine.arrays import Array, Bytes, Floats, Ints
from engine.model import Model
from engine.model.notes import plain
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Points, Swatches, Texts
from engine.problems.declarations import Sight
from engine.problems.graphs.cells import arrange
from engine.problems.graphs.network import arrowheads, links_of, without_empty

_MOST_CARDS, _MOST_STATES, _MOST_LINKS = 48, 12, 200
#: Texts have sizes on the screen, so lengths are pixels of a view of this size.
_VIEW = np.array([680, 280])
#: The width of a letter and the height of a line, for each point of a font's size.
_LETTER, _LINE = 0.85, 1.55
_CHOSEN, _OBSERVED = colours.SKY, colours.ORANGE


def fits_cards(model: Model) -> bool:
    if not (model.notes.variables or model.notes.arrows) or model.variable_count > _MOST_CARDS:
        return False
    links = (model.orders * (model.orders - 1) // 2).sum() if not model.notes.arrows else 0
    return bool(model.label_counts.max() <= _MOST_STATES and links <= _MOST_LINKS)


class Cards:
    """`clamped` is the state in which each variable is observed, or -1."""

    def __init__(self, model: Model, clamped: Ints) -> None:
        self._model, self._clamped, notes = model, clamped, model.notes
        count, counts = model.variable_count, model.label_counts
        self._ends, self._factor, directed = links_of(model)
        rows = math.ceil(math.sqrt(0.95 * count))
        columns = math.ceil(1.25 * count / rows)
        cells = arrange(count, self._ends, directed, rows, columns)
        cell = np.minimum(_VIEW / (np.ptp(cells, axis=0) + 1), [230, 130])
        self._places = cells * cell
        self._font = float(np.clip(min(cell[0] / 12.5, cell[1] / 7), 6, 11))
        self._half = np.array([0.43 * cell[0], 1.55 * _LINE * self._font])
        self._letters = int(2 * self._half[0] / (_LETTER * self._font))
        self._node = np.repeat(np.arange(count), counts)
        self._label = np.concatenate([np.arange(own) for own in counts])
        pairs = list(zip(self._node.tolist(), self._label.tolist(), strict=True))
        self._states = [notes.state_name(*pair) for pair in pairs]
        self._readouts = tuple(
            f"{notes.variable_name(node)} = {state}"
            for node, state in zip(self._node.tolist(), self._states, strict=True)
        )
        longest = np.maximum.reduceat(list(map(len, self._states)), model.graph.label_start[:-1])
        #: The cards that have room to name every state, and not only the chosen one.
        self._roomy = (longest + 1) * counts <= self._letters
        pitch = 2 * self._half[0] / counts
        pitch = np.where(self._roomy, pitch, np.minimum(pitch, 2 * self._font))
        across = (self._label - (counts[self._node] - 1) / 2) * pitch[self._node]
        self._dots = self._places[self._node] + np.outer(across, [1, 0])
        self._sizes = np.minimum(1.25 * self._font, 0.9 * pitch)[self._node]
        self._links = self._between_cards()
        self._heads = arrowheads(self._links[directed], 1.1 * self._font)

    def state_at(self, point: Floats) -> tuple[int, int] | None:
        """The variable whose card holds a point, and its nearest state."""
        inside = (np.abs(self._places - point) <= self._half + 2).all(axis=1)[self._node]
        nearest = np.where(inside, np.abs(self._dots[:, 0] - point[0]), np.inf).argmin()
        return (int(self._node[nearest]), int(self._label[nearest])) if inside.any() else None

    def picture(self, sight: Sight) -> Picture:
        chosen = sight.answer[self._node] == self._label
        paint = np.where(chosen[:, None], colours.rgba(_CHOSEN), colours.rgba(colours.GREY, 0.55))
        paint[self._clamped[self._node] == self._label] = colours.rgba(_OBSERVED)
        roomy = self._roomy[self._node]
        shown = np.flatnonzero(chosen | roomy)
        spots = np.where(roomy[:, None], self._dots, self._places[self._node])[shown]
        names = tuple(plain(self._states[index], self._letters) for index in shown)
        over: list[Layer] = [Texts(spots + self._line, names, None, self._font)]
        legend = Swatches((("chosen", _CHOSEN), ("observed", _OBSERVED)))
        if sight.step is not None and 0 < len(sight.step.factors) < self._model.factor_count:
            over.append(Lines(self._links[np.isin(self._factor, sight.step.factors)], None, 2.5))
        caption = "Each box is a variable, and each dot one of its states."
        return self._drawn(paint, over, legend, caption)

    def painted(self, paint: Bytes) -> Picture:
        return self._drawn(paint[self._node], [])

    @property
    def _line(self) -> Array:
        return np.array([0, _LINE * self._font])

    def _drawn(
        self, paint: Bytes, over: list[Layer], legend: Swatches | None = None, caption: str = ""
    ) -> Picture:
        corners = self._places[:, None] + self._half * [[-1, -1], [1, -1], [1, 1], [-1, 1]]
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2)
        held, name = self._clamped >= 0, self._model.notes.variable_name
        titles = tuple(plain(name(node), self._letters) for node in range(len(held)))
        layers = (
            Lines(self._links, colours.rgba(colours.GREY), 1.5, self._factor),
            Lines(self._heads, colours.rgba(colours.GREY), 1.5),
            Lines(sides[~held].reshape(-1, 2, 2), colours.rgba(colours.GREY, 0.6)),
            Lines(sides[held].reshape(-1, 2, 2), colours.rgba(_OBSERVED), 2.0),
            *over,
            Points(self._dots, paint, self._sizes, nodes=self._node, names=self._readouts),
            Texts(self._places - self._line, titles, None, self._font, bold=self._font > 8),
        )
        (left, top), (right, bottom) = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        spare = np.maximum(_VIEW / 2 - [right - left, bottom - top], 8) / 2
        extent = left - spare[0], top - spare[1], right + spare[0], bottom + spare[1]
        return Picture(without_empty(layers), legend, caption, extent=extent)

    def _between_cards(self) -> Floats:
        """Each link from the rim of one card to the rim of the other."""
        segments = self._places[self._ends]
        along = segments[:, 1] - segments[:, 0]
        inside = along * (self._half / np.maximum(np.abs(along), 1e-9)).min(axis=1)[:, None]
        return segments + np.stack([inside, -inside], axis=1)
