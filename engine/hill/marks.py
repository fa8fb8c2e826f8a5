"""What is drawn on a map: paths, a Newton step, a corner. Places are in the picture's units."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Array, Floats
from engine.hill.newton import NewtonStep
from engine.hill.plane import Plane
from engine.hill.relief import TEXT
from engine.hill.trail import Mark
from engine.pictures.colours import YELLOW, rgba
from engine.pictures.layers import Colour, Layer, Lines, Points, Texts

WHITE: Colour = (255, 255, 255)
_CASING: Colour = (12, 14, 18)
_REJECTED: Colour = (255, 110, 110)
_MOST_DOTS = 60


class Pen:
    """It collects layers, and keeps all within the map and all words clear of each other."""

    def __init__(self, plane: Plane) -> None:
        self.plane, self._size = plane, plane.size
        self.layers: list[Layer] = []
        self._boxes: list[tuple[Floats, Floats]] = []

    def sees(self, places: Array) -> Array:
        return np.asarray(((places >= -0.5) & (places <= self._size + 0.5)).all(axis=-1))

    def line(self, places: Array, colour: Colour, width: float, opacity: float = 1.0) -> None:
        self.segments(np.stack([places[:-1], places[1:]], axis=1), colour, width, opacity)

    def segments(self, ends: Array, colour: Colour, width: float, opacity: float = 1.0) -> None:
        if len(ends := self._clipped(ends)):
            self.layers.append(Lines(ends, rgba(colour, opacity), width))

    def dots(self, places: Array, colour: Colour, size: float, symbol: str = "disc") -> None:
        if len(places := places[self.sees(places)]):
            self.layers.append(Points(places, rgba(colour), size, symbol))

    def say(self, place: Array, text: str, colour: Colour = WHITE) -> None:
        """Beside a place, wherever there is most room."""
        if not self.sees(place):
            return
        half = np.array([0.5 * TEXT * len(text), 0.8 * TEXT])
        sides = np.array([(1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, 1), (1, 1), (-1, -1)])
        sides = np.r_[sides, [(0, -2.2), (0, 2.2)]]
        spots = np.clip(place + sides * (half + 9), half, self._size - half)
        overlaps = 1e3 * (np.abs(spots - place) < half + 8).all(axis=1)
        for centre, other in self._boxes:
            overlaps += np.maximum(half + other - np.abs(spots - centre), 0).prod(axis=1)
        self._boxes.append((spots[overlaps.argmin()], half))
        self.layers.append(Texts(self._boxes[-1][0][None], (text,), rgba(colour), TEXT))

    def avoid(self, places: Array) -> None:
        self._boxes += [(place, np.full(2, 6)) for place in places[self.sees(places)]]

    def path(self, marks: Sequence[Mark], colour: Colour, strong: bool) -> None:
        places = self.plane.places([mark.point for mark in marks])
        walked = np.array([not mark.leap for mark in marks[1:]], bool)
        ends = np.stack([places[:-1], places[1:]], axis=1)[walked]
        if strong:
            self.segments(ends, _CASING, 4.5, 0.7)
        self.segments(ends, colour, 2.5 if strong else 1.2)
        self.dots(places[:_MOST_DOTS], colour, 7 if strong else 4)
        if strong:
            self.dots(places[-1:], WHITE, 15)
            self.avoid(np.r_[places[:8], places[-1:], ends[:8].mean(axis=1)])
        self.dots(places[-1:], colour, 11 if strong else 7)

    def handle(self, place: Array) -> None:
        if self.sees(place):
            name = ("Drag to start from elsewhere",)
            self.layers.append(Points(place[None], rgba(WHITE), 24, "ring", None, name, True))
            self._boxes.append((place, np.full(2, 13)))
            self.say(place, "start")

    def arrow(self, tail: Array, tip: Array, colour: Colour, width: float) -> None:
        barbs = 10 * np.exp(1j * (np.angle((tail - tip) @ [1, 1j]) + np.array([-0.45, 0.45])))
        ends = [tail, *(tip + np.column_stack([barbs.real, barbs.imag]))]
        self.segments(np.array([[end, tip] for end in ends]), colour, width)

    def can_show(self, step: NewtonStep) -> bool:
        """Whether it is long enough to be made out."""
        origin, *places = self.plane.places([step.origin, *step.iterates])
        if found := step.paraboloid(self.plane):
            places.append(self.plane.to_picture(found[0]))
        return any(np.linalg.norm(place - origin) > 25 for place in places)

    def ellipses(self, step: NewtonStep) -> bool:
        """The model's contours, the outermost through where the step began. False if none."""
        if not (found := step.paraboloid(self.plane)):
            return False
        (top, curvature), angles = found, np.linspace(0, 2 * np.pi, 361)
        strengths, directions = np.linalg.eigh(curvature)
        away = self.plane.coordinates([step.origin])[0] - top
        ring = np.column_stack([np.cos(angles), np.sin(angles)]) / np.sqrt(strengths) @ directions.T
        for share in (1, 2 / 3, 1 / 3):
            places = self.plane.to_picture(top + share * np.sqrt(away @ curvature @ away) * ring)
            self.line(places, YELLOW, 1.3, 0.8)
        return True

    def newton(self, step: NewtonStep, undamped: bool) -> None:
        """CG's iterates, and the trials."""
        origin, *iterates = places = self.plane.places([step.origin, *step.iterates])
        self.line(places, WHITE, 1.2)
        self.dots(places[1:], WHITE, 7, "square")
        trials = self.plane.places(step.trials)
        self.avoid(np.r_[places[:6], trials])
        if step.rejected:
            for _, end in self._clipped(np.array([[origin, trials[0]]])):
                self.line(np.array([origin, end]), _REJECTED, 1.5)
                self.dots(np.array([end, *trials[1:-1]]), _REJECTED, 15, "x")
                self.say(end, "rejected" + ", further out" * (not self.sees(trials[0])), _REJECTED)
        elif len(trials):
            self.arrow(origin, trials[0], YELLOW, 2.0)
            self.say(trials[0], "damped step", YELLOW)
        if undamped and iterates and (found := step.paraboloid(self.plane, damped=False)):
            top = self.plane.to_picture(found[0])
            if np.linalg.norm(top - places[-1]) > 14:
                self.dots(top[None], YELLOW, 11, "ring")
                self.say(top, "undamped", YELLOW)
        for number, place in enumerate(iterates[:2], 1):
            if np.linalg.norm(np.r_[places[:number], trials[:1]] - place, axis=1).min() > 14:
                self.say(place, f"CG {number}")

    def corner(self, place: Array, way_up: Array) -> None:
        """The four moves along an axis, which gain nothing, and the slanting one that does."""
        arms = 26 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
        self.segments(np.array([[place, place + arm] for arm in arms]), _REJECTED, 2.0)
        self.dots(place + arms, _REJECTED, 10, "x")
        self.arrow(place, tip := place + 55 * way_up * [1, -1], WHITE, 2.0)
        self.avoid(np.array([*(place + arms), tip]))

    def _clipped(self, ends: Array) -> Floats:
        start, along = ends[:, 0], ends[:, 1] - ends[:, 0]
        safe = np.where(along == 0, 1e-30, along)
        crossings = np.array([(-0.5 - start) / safe, (self._size + 0.4 - start) / safe])
        first = crossings.min(axis=0).max(axis=1, initial=0)
        last = crossings.max(axis=0).min(axis=1, initial=1)
        shares = np.column_stack([first, last])[..., None]
        return np.asarray((start[:, None] + shares * along[:, None])[first < last])
