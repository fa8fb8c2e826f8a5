"""The sketchpad's picture: a diagram of the costs as given, in which each can be typed over."""

import itertools

import numpy as np

from engine.arrays import Floats, Ints
from engine.model import Model
from engine.model.notes import plain
from engine.pictures import colours
from engine.pictures.layers import Layer, Lines, Picture, Points, Spot, Swatches, Texts
from engine.problems.declarations import Sight
from engine.problems.graphs.boxes import Boxes
from engine.problems.graphs.diagram import MOST_NUMBERS, Diagram, cost_text
from engine.problems.graphs.network import without_empty

BLANK = "Click anywhere to add a variable, or begin from a template."
#: The least width and height of a canvas, and the width of the table beside it.
_CANVAS, _COLUMN = np.array([12.5, 7.0]), 4.4
_FAINT = colours.rgba(colours.GREY)


def canvas_for(boxes: Boxes, former: Floats | None = None) -> Floats:
    """(left, top, right, bottom). It never shrinks, so that the drawing holds still."""
    low, high = boxes.dots.min(axis=0) - 1.1, boxes.dots.max(axis=0) + 1.1
    if former is not None:
        return np.r_[np.minimum(low, former[:2]), np.maximum(high, former[2:])]
    spare = np.maximum(_CANVAS - (high - low), 0) / 2
    return np.r_[low - spare, high + spare]


def blank_picture(canvas: Floats) -> Picture:
    return Picture((Points(np.zeros((0, 2))),), caption=BLANK, extent=_with_column(canvas))


def _with_column(canvas: Floats) -> tuple[float, float, float, float]:
    left, top, right, bottom = canvas.tolist()
    scale = float(((canvas[2:] - canvas[:2]) / _CANVAS).max())
    return left, top, right + _COLUMN * scale, bottom


class Pad(Diagram):
    """Beside it stands the table of the factor that was clicked, or else of the newest."""

    def __init__(self, model: Model, boxes: Boxes, clamped: Ints, canvas: Floats) -> None:
        super().__init__(model, boxes, clamped, _with_column(canvas))
        self._canvas = canvas
        self._dot = 0.8 * self._unit
        self._font = self._dot / 3.5

    def picture(self, sight: Sight) -> Picture:
        model, boxes = self._model, self._boxes
        tables = [model.table(factor) for factor in range(model.factor_count)]
        clicked = None if sight.probe is None else boxes.factor_at(np.array(sight.probe), 0)
        factor = len(tables) - 1 if clicked is None else clicked
        listed = np.arange(len(tables)) == factor
        table, cells = self._table(factor, tables[factor]) if tables else ([], [])
        layers = (
            *self._links(tables, listed, listed),
            *self._hubs(tables, listed),
            *self._outlines(np.zeros(model.variable_count, bool)),
            self._dots(colours.rgba(colours.BLUE)),
            self._numbers(boxes.dots, model.unary, colours.rgba((255, 255, 255))),
            *table,
        )
        return Picture(
            without_empty(layers),
            Swatches((("in the table", colours.ORANGE),)) if tables else None,
            "Nothing is solved while you edit. Press Run when the model is ready.",
            extent=self._extent,
            spots=(*self._box_spots(), *self._link_spots(tables, factor), *cells),
        )

    def _named_labels(self) -> range:
        return range(len(self._boxes.dots))

    def _box_spots(self) -> list[Spot]:
        boxes, model = self._boxes, self._model
        pairs = list(zip(boxes.dot_node.tolist(), boxes.dot_label.tolist(), strict=True))
        places = self._tags()[0]
        costs = [
            _cost_spot(f"unary {node} {label}", place, cost)
            for (node, label), place, cost in zip(pairs, boxes.dots, model.unary, strict=True)
        ]
        names = [
            Spot(f"name {node} 0", tuple(place), model.notes.variable_name(node))
            for node, place in enumerate(boxes.titles)
        ]
        tags = [
            Spot(f"state {node} {label}", tuple(place), model.notes.state_name(node, label))
            for (node, label), place in zip(pairs, places, strict=True)
        ]
        return [*names, *tags, *costs]

    def _link_spots(self, tables: list[Floats], listed: int) -> list[Spot]:
        """For the costs that are written on links."""
        boxes, spots = self._boxes, []
        start, along = boxes.links[:, 0], boxes.links[:, 1] - boxes.links[:, 0]
        places = start + boxes.number_shares[:, None] * along
        for edge in boxes.edges:
            if len(places) <= MOST_NUMBERS or edge == listed:
                own = zip(places[boxes.link_factor == edge], tables[edge].flat, strict=True)
                spots += [
                    _cost_spot(f"link {edge} {entry}", place, cost)
                    for entry, (place, cost) in enumerate(own)
                    if cost < np.inf
                ]
        return spots

    def _table(self, factor: int, table: Floats) -> tuple[list[Layer], list[Spot]]:
        """A column for each label of the last variable, and a row for each choice of the others."""
        notes, (*others, last) = self._model.notes, self._model.scope(factor).tolist()
        rows, (_, top, right, bottom) = table.reshape(-1, table.shape[-1]), self._extent
        width = right - self._canvas[2]
        heads = 0.7 + 0.5 * len(others)  # the width of the rows' names, in cells
        cell = min(width / (rows.shape[1] + heads + 0.4), width / _COLUMN)
        cell = min(cell, (bottom - top) / (0.62 * (len(rows) + 3)))
        pitch = np.array([cell, 0.62 * cell])
        corner = np.array([self._canvas[2] + (heads + 0.2) * cell, top + 2.6 * pitch[1]])

        def at(*cells: tuple[float, float]) -> Floats:
            return corner + pitch * np.array(cells)

        count, height = rows.shape[1], len(rows)
        places = at(*((x + 0.5, y + 0.5) for y in range(height) for x in range(count)))
        rules = [at((x, 0), (x, height)) for x in range(count + 1)]
        rules += [at((0, y), (count, y)) for y in range(height + 1)]
        room = 8 // len(others)
        choices = itertools.product(*map(range, table.shape[:-1]))
        states = [plain(notes.state_name(last, label), 5) for label in range(count)]
        states += [
            ", ".join(
                plain(notes.state_name(*pair), room) for pair in zip(others, own, strict=True)
            )
            for own in choices
        ]
        margins = [(x + 0.5, -0.5) for x in range(count)]
        margins += [(-heads / 2, y + 0.5) for y in range(height)]
        names = ", ".join(plain(notes.variable_name(node), room) for node in others)
        titles = names, plain(notes.variable_name(last), 14)
        font = min(self._font * cell, self._font * width / _COLUMN)
        layers: list[Layer] = [
            Lines(np.array(rules), colours.rgba(colours.ORANGE, 0.7)),
            Texts(places, tuple(map(cost_text, table.ravel().tolist())), None, font),
            Texts(at(*margins), tuple(states), _FAINT, 0.9 * font),
            Texts(at((-heads / 2, -0.5), (count / 2, -1.5)), titles, None, 0.9 * font, True),
        ]
        cells = enumerate(zip(places, table.flat, strict=True))
        return layers, [_cost_spot(f"cell {factor} {entry}", *own) for entry, own in cells]


def _cost_spot(key: str, place: Floats, cost: float) -> Spot:
    return Spot(key, tuple(place), repr(float(cost) + 0.0).removesuffix(".0"), is_number=True)
