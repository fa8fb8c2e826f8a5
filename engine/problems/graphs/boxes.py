"""Where the parts of a small model's diagram lie: boxes, the dots in them, and links."""

import itertools
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.model import Model
from engine.problems.graphs.network import factor_centres

#: The most that a diagram can show legibly.
MOST_VARIABLES, MOST_LABELS, MOST_FACTORS, MOST_ENTRIES = 12, 6, 24, 256

#: Dots in a box are one unit apart.
HALF_WIDTH = 0.48

_ANGLES = np.radians([90, 0, 60, 120, 30, 150, 45, 135])  # the first of equals is taken
_ALONG = (0.5, 0.38, 0.62, 0.28, 0.72, 0.2, 0.8)


def is_small(model: Model) -> bool:
    return (
        model.variable_count <= MOST_VARIABLES
        and model.factor_count <= MOST_FACTORS
        and model.label_counts.max() <= MOST_LABELS
        and all(
            model.label_counts[model.scope(factor)].prod() <= MOST_ENTRIES
            for factor in range(model.factor_count)
        )
    )


def distances_to(point: Floats, segments: Floats) -> Floats:
    """From a point, or each of (..., 1, 2) points, to each of (n, 2, 2) segments."""
    start, along = segments[:, 0], segments[:, 1] - segments[:, 0]
    share = ((point - start) * along).sum(axis=-1) / np.maximum((along**2).sum(axis=-1), 1e-12)
    return np.linalg.norm(start + share.clip(0, 1)[..., None] * along - point, axis=-1)


class Boxes:
    """The geometry of a diagram whose boxes are centred on `places`.

    Attributes:
        dots: the place of each label, in label layout.
        links: a segment for each pair of labels of each edge, in the order of the edges' tables.
        link_factor: the factor of each link.
        hubs: the factors of three or more variables, each drawn at its row of `centres`.
    """

    def __init__(self, model: Model, places: Floats) -> None:
        self._model, self.places = model, places
        self._axes = np.array([self._axis(node) for node in range(model.variable_count)])
        self._reach = (model.label_counts - 1) / 2
        self.dot_node: Ints = np.repeat(np.arange(model.variable_count), model.label_counts)
        self.dot_label: Ints = np.concatenate([np.arange(count) for count in model.label_counts])
        offsets = (self.dot_label - self._reach[self.dot_node])[:, None]
        self.dots = places[self.dot_node] + offsets * self._axes[self.dot_node]
        self.edges: list[int] = np.flatnonzero(model.orders == 2).tolist()
        self.hubs: list[int] = np.flatnonzero(model.orders > 2).tolist()
        self.centres = factor_centres(model, places)
        for hub in self.hubs:
            self.centres[hub] = self._clear_place(hub)
        rows = [
            (factor, *pair)
            for factor in self.edges
            for pair in itertools.product(*(self.dots_of(node) for node in model.scope(factor)))
        ]
        table = np.array(rows, np.int64).reshape(-1, 3)
        self.link_factor, self.links = table[:, 0], self.dots[table[:, 1:]]

    def dots_of(self, node: int) -> range:
        return range(*self._model.graph.label_start[node : node + 2])

    def _clear_place(self, hub: int) -> Floats:
        """Amid its variables or, if a box or an earlier hub is there, as near to that as can be."""
        taken = np.concatenate([self.dots, self.centres[self.hubs[: self.hubs.index(hub)]]])
        around = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
        steps = np.multiply.outer([0, 1.2, -1.2, 2.2, -2.2, 3.2, -3.2], around).reshape(-1, 2)
        room = np.linalg.norm((self.centres[hub] + steps)[:, None] - taken, axis=-1).min(axis=1)
        return np.asarray(self.centres[hub] + steps[np.minimum(room, 1.1).argmax()])

    def _axis(self, node: int) -> Floats:
        """The direction in which a box is long: as far as can be from those of its edges."""
        scopes = (self._model.scope(factor) for factor in range(self._model.factor_count))
        others = [other for scope in scopes if node in scope for other in scope if other != node]
        towards = self.places[others] - self.places[node]
        sines = np.abs(np.sin(_ANGLES[:, None] - np.arctan2(towards[:, 1], towards[:, 0])))
        angle = _ANGLES[np.argmax(sines.min(axis=1, initial=1) + 0.1 * (_ANGLES[0] == _ANGLES))]
        return np.array([np.cos(angle), np.sin(angle)])

    @cached_property
    def outlines(self) -> Floats:
        """The segments around each box, which has round ends: (variables, segments, 2, 2)."""
        half = np.linspace(-np.pi / 2, np.pi / 2, 9)
        turn, side = np.concatenate([half, half + np.pi]), np.repeat([1, -1], len(half))
        lengthwise = side * self._reach[:, None] + HALF_WIDTH * np.cos(turn)
        across = self._axes[:, None, ::-1] * [-1, 1] * (HALF_WIDTH * np.sin(turn))[:, None]
        ring = self.places[:, None] + lengthwise[..., None] * self._axes[:, None] + across
        return np.stack([ring, np.roll(ring, -1, axis=1)], axis=2)

    @cached_property
    def titles(self) -> Floats:
        """Where each variable's name stands: past the end of its box that has label 0."""
        return self.places - (self._reach[:, None] + HALF_WIDTH + 0.3) * self._axes

    def tags(self, widths: Floats) -> Floats:
        """Where each label's name stands: beside its dot, and as clear of the links as can be."""
        along = self._axes[self.dot_node]
        across = along[:, ::-1] * [-1, 1]
        across *= (HALF_WIDTH + 0.2 + np.abs(across[:, 0]) * (widths / 2 - 0.08))[:, None]
        moves = [side * across + lean * along for lean in (0, -0.3, 0.3) for side in (1, -1)]
        spots = self.dots[:, None] + np.stack(moves, axis=1)
        lines = np.concatenate([self.links, *map(self.spokes, self.hubs)])
        room = distances_to(spots[:, :, None], lines).min(axis=2, initial=0.25).round(3)
        return np.asarray(spots[np.arange(len(spots)), room.argmax(axis=1)])

    @cached_property
    def number_shares(self) -> Floats:
        """How far along each link its cost is written: clear of other links and numbers."""
        shares, taken = np.empty(len(self.links)), self.dots
        for index, (start, end) in enumerate(self.links):
            spots = (start + np.outer(_ALONG, end - start))[:, None]
            lines = distances_to(spots, np.delete(self.links, index, axis=0)).min(axis=1, initial=1)
            room = np.minimum(np.linalg.norm(spots - taken, axis=-1).min(axis=1) / 2.5, lines)
            room[np.linalg.norm(spots - self.dots, axis=-1).min(axis=1) < 0.85] = -1
            best = int(np.argmax(np.minimum(room, 0.28).round(3)))
            shares[index], taken = _ALONG[best], np.concatenate([taken, spots[best]])
        return shares

    def spokes(self, factor: int) -> Floats:
        """From a hub to the edge of each of its boxes."""
        ends = self.places[self._model.scope(factor)]
        towards = self.centres[factor] - ends
        ends += HALF_WIDTH * towards / np.maximum(np.linalg.norm(towards, axis=1)[:, None], 1e-9)
        return np.stack([np.broadcast_to(self.centres[factor], ends.shape), ends], axis=1)

    def dot_at(self, point: Floats, radius: float) -> int | None:
        """The label under a point: the nearest one, if the point is in or near its box."""
        distances = np.linalg.norm(self.dots - point, axis=1)
        return int(distances.argmin()) if distances.min() <= max(0.7, min(radius, 1)) else None

    def node_at(self, point: Floats, radius: float) -> int | None:
        dot = self.dot_at(point, radius)
        return None if dot is None else int(self.dot_node[dot])

    def factor_at(self, point: Floats, radius: float, among: Ints | None = None) -> int | None:
        nearest = np.full(self._model.factor_count, np.inf)
        np.minimum.at(nearest, self.link_factor, distances_to(point, self.links))
        for hub in self.hubs:
            nearest[hub] = distances_to(point, self.spokes(hub)).min()
            if np.linalg.norm(self.centres[hub] - point) < HALF_WIDTH:
                nearest[hub] = -1
        if among is not None:
            nearest[~np.isin(np.arange(len(nearest)), among)] = np.inf
        return int(nearest.argmin()) if nearest.min(initial=np.inf) <= max(0.5, radius) else None
