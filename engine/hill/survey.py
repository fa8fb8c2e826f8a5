"""One picture of a terrain and of the runs on it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from engine.algorithm.declarations import RISING_BOUND
from engine.algorithm.run import Run
from engine.arrays import Floats
from engine.hill.marks import Pen
from engine.hill.newton import NewtonStep
from engine.hill.plane import HEIGHT, WIDTH, Plane, plane_through
from engine.hill.relief import FINE_ROWS, TEXT, Relief, figure, scales
from engine.hill.terrain import Cliques, Dual, Terrain
from engine.hill.trail import Mark
from engine.pictures.layers import Colour, Layer, Picture, Texts
from engine.solvers.primal.admm import Admm


@dataclass(frozen=True)
class Walker:
    """A run's path. It has its `run` if that stands where the path ends."""

    name: str
    colour: Colour
    marks: Sequence[Mark]
    run: Run | None = None
    strong: bool = True

    @property
    def here(self) -> Floats:
        return self.marks[-1].point


class Survey:
    """It keeps the latest map, which is the slow part. Every height is raised by `offset`."""

    def __init__(self, terrain: Terrain, node_name: Callable[[int], str], offset: float) -> None:
        self.terrain, self._node_name, self._offset = terrain, node_name, offset
        self.relief: Relief | None = None

    def start_at(self, place: Sequence[float]) -> Mapping[str, Floats]:
        """What starts a run at this place of the latest picture."""
        assert self.relief
        plane = self.relief.plane
        return self.terrain.variables(plane.point(plane.from_picture(place)))

    def plane(self, walkers: Sequence[Walker], step: NewtonStep | None, close_up: bool) -> Plane:
        """The first walker is the one that is looked at, and `step` is its own."""
        terrain, own, scale = self.terrain, walkers[0], self.terrain.model.cost_scale
        through = [each.here for each in sorted(walkers, key=lambda each: not each.strong)]
        origin, shown = own.marks[0].point, [m.point for each in walkers for m in each.marks]
        if close_up := close_up and terrain.is_dual:
            origin, *through = shown = [mark.point for mark in own.marks[-3:]]
            if step:
                origin, shown = step.origin, [step.origin, own.here, *step.iterates]
                through = [*step.iterates[-1:], origin + scale * step.uphill]
        plane = terrain.whole or plane_through(origin, through, shown, terrain.first_axes)
        if terrain.whole and not close_up:
            return plane.holding(plane.coordinates(shown))
        places = plane.coordinates(shown)
        if close_up and step and (found := step.paraboloid(plane)):
            places = np.r_[places, [2 * found[0] - places[0]]]
        least = 1e-9 * scale if np.ptp(places, axis=0).max() > 1e-9 * scale else scale
        return plane.around(places, 0.3 if close_up else 0.15, least)

    def picture(
        self,
        plane: Plane,
        tau: float,
        walkers: Sequence[Walker],
        step: NewtonStep | None = None,
        start: Sequence[float] | None = None,
        has_start: bool = True,
    ) -> Picture:
        """`start` is where the starting point is held, while it is dragged."""
        terrain, own = self.terrain, walkers[0]
        if not (self.relief and self.relief.tau == tau and self.relief.plane.same_as(plane)):
            self.relief = Relief(terrain, plane, tau, self._offset)
        pen, notes = Pen(plane), [self._introduction(self.relief)]
        if step and not pen.can_show(step):
            step, notes = None, [*notes, "Close-up shows the Newton step."]
        if step and pen.ellipses(step):
            notes.append("Ellipses are Newton's model, and squares CG's iterates.")
        for walker in sorted([*walkers[1:], own], key=lambda walker: walker.strong):
            pen.path(walker.marks, walker.colour, walker.strong)
        if step:
            pen.newton(step, undamped=bool(terrain.whole))
        notes += self._stuck(pen, walkers) + self._second_copy(pen, own)
        held = plane.coordinates([own.marks[0].point])[0]
        if has_start:
            pen.handle(plane.to_picture(held if start is None else plane.from_picture(start)))
        spare = (WIDTH - plane.size[0]) / 2 + 40
        return Picture(
            (*self.relief.layers, *pen.layers, *self._scales(plane)),
            self.relief.bar,
            " ".join(notes),
            extent=(-spare, -24, plane.size[0] + spare, HEIGHT + 40),
        )

    def _introduction(self, relief: Relief) -> str:
        terrain, apart = self.terrain, f"Contours are {figure(relief.interval)} apart"
        if not terrain.is_dual:
            return f"The whole relaxed energy: corners are labellings, and dark is low. {apart}."
        if terrain.whole:
            return f"The whole dual, exactly: this model has just two dual variables. {apart}."
        if len(relief.y) < FINE_ROWS:
            apart += f", from {len(relief.x)} × {len(relief.y)} heights"
        return (
            f"Only a plane through the paths, among {terrain.freedom:,} dual variables: the "
            f"paths are shadows on it. {apart}."
        )

    def _scales(self, plane: Plane) -> list[Layer]:
        terrain, model = self.terrain, self.terrain.model
        if not terrain.whole:
            return scales(plane, ("distance along the way taken", "distance across it"))
        names = []
        for row, label, first in terrain.free_labels:
            node = self._node_name(int(terrain.row_nodes[row]))
            if isinstance(terrain, Cliques):
                scope = model.scope(model.graph.slot_factor[row]).tolist()
                others = [self._node_name(each) for each in scope if each != terrain.row_nodes[row]]
                node += f" from {' and '.join(others[:2])}"
            message = f"message to {node}: δ({label}) − δ({first})"
            names.append(message if terrain.is_dual else f"weight of label 1 at {node}")
        layers = scales(plane, (names[0], names[1]))
        if not terrain.is_dual:
            corners = np.indices((2, 2)).reshape(2, -1).T
            texts = tuple(
                f"labels {a}, {b}\nenergy {figure(self._offset + model.energy([a, b]), 4)}"
                for a, b in corners.tolist()
            )
            places = plane.to_picture(corners * [1.6, 0.88] + [-0.3, 0.06])
            layers.append(Texts(places, texts, None, TEXT))
        return layers

    def _stuck(self, pen: Pen, walkers: Sequence[Walker]) -> list[str]:
        """Mark the runs that have ended by their own rule, where the map shows better ground."""
        terrain, notes = self.terrain, []
        ended = [each for each in walkers if each.strong and _has_given_up(each.run, terrain)]
        if not ended or not self.relief:
            return []
        sign, heights = 1 if terrain.is_dual else -1, self.relief.heights - self._offset
        known = [terrain.height(each.here) for each in walkers]
        if isinstance(terrain, Dual) and terrain.whole:
            known.append(terrain.height(terrain.whole.point(terrain.summit)))
        best = float((sign * np.append(heights, known)).max())
        for walker in ended:
            assert walker.run
            own = max(sign * terrain.height(walker.here), walker.run.position.own_bound)
            if best - own <= 1e-2 * terrain.model.cost_scale:
                continue
            place, way_up = pen.plane.places([walker.here])[0], self._way_up(walker.here)
            if way_up is not None:
                pen.corner(place, way_up)
                notes = [
                    f"{walker.name} is stuck in a corner: no move along one axis gains anything, "
                    "though the ridge still climbs."
                ]
            short = figure(best - own)
            pen.say(place, f"stuck, {short} lower" if terrain.is_dual else "local minimum")
        return notes

    def _way_up(self, point: Floats) -> Floats | None:
        """The steepest direction, if the map is the whole dual and neither axis climbs."""
        if not (self.terrain.is_dual and (plane := self.terrain.whole)):
            return None
        angles, length = np.radians(np.arange(0, 360, 15)), 1e-3 * self.terrain.model.cost_scale
        ways, here = np.column_stack([np.cos(angles), np.sin(angles)]), plane.coordinates([point])
        heights = self.terrain.heights(plane, np.r_[here, here + length * ways], math.inf)
        slopes = (heights[1:] - heights[0]) / length
        return ways[slopes.argmax()] if slopes[::6].max() < 1e-3 < slopes.max() else None

    def _second_copy(self, pen: Pen, walker: Walker) -> list[str]:
        if not (walker.run and isinstance(walker.run.algorithm, Admm)):
            return []
        places = pen.plane.places([walker.here, walker.run.position.state.copies.points[1]])
        if np.linalg.norm(places[1] - places[0]) < 3:
            return []
        places[1] = np.clip(places[1], 0, pen.plane.size)
        pen.line(places, walker.colour, 1.0)
        pen.dots(places[1:], walker.colour, 15, "ring")
        pen.say(places[1], "copy 2")
        return ["The path is copy 1's; the penalty draws copy 2 to it."]


def _has_given_up(run: Run | None, terrain: Terrain) -> bool:
    if not (run and run.finished and run.stop) or run.stop.endswith("limit"):
        return False
    return RISING_BOUND in run.series or not terrain.is_dual
