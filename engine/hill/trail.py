"""A run's path, found by repeating the run. So it costs nothing while nobody looks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.algorithm.run import Run
from engine.arrays import Floats
from engine.hill.terrain import Terrain
from engine.solvers.primal.starts import RESTART

#: A path keeps about so many values, and a number of points between these.
_VALUES, _FEWEST, _MOST = 6_000_000, 5, 500
#: On a model of so few factors, the first so many iterations are followed block by block.
_FEW_FACTORS, _DETAILED = 6, 100


class Mark(NamedTuple):
    """A point that was reached during an iteration, or by a `leap` to a new start."""

    iteration: int
    point: Floats
    leap: bool = False


class Trail:
    """It moves `run`, which must be its own and stand at its start."""

    def __init__(self, run: Run, terrain: Terrain) -> None:
        self.run, self._terrain = run, terrain
        self.marks: list[Mark] = []
        self._most = int(np.clip(_VALUES // terrain.size, _FEWEST, _MOST))
        self._note(run.iteration)

    @property
    def detailed(self) -> bool:
        few = self._terrain.model.factor_count <= _FEW_FACTORS
        return few and self.run.iteration - self.run.first_iteration < _DETAILED

    def follow(self, iteration: int) -> Iterator[None]:
        """Go on to the end of this iteration, yielding after each step."""
        while self.run.iteration < iteration:
            detailed, under_way = self.detailed, self.run.iteration + 1
            step = self.run.pull(fine=detailed)
            if detailed or step is None or step.line == RESTART.key:
                leap = bool(step and step.line == RESTART.key) and not self._terrain.is_dual
                self._note(under_way, leap)
            yield

    def up_to(self, iteration: int, here: Floats | None) -> list[Mark]:
        """The path of a run that has done so many iterations and, if known, stands `here`."""
        marks = [mark for mark in self.marks if mark.iteration <= iteration] or self.marks[:1]
        if here is None or _same(marks[-1].point, here):
            return marks
        coming = [mark for mark in self.marks if mark.iteration == iteration + 1]
        reached = next((at for at, mark in enumerate(coming) if _same(mark.point, here)), None)
        return marks + ([Mark(iteration, here)] if reached is None else coming[: reached + 1])

    def _note(self, iteration: int, leap: bool = False) -> None:
        point, marks = whereabouts(self.run, self._terrain), self.marks
        if point is None or (marks and _same(marks[-1].point, point)):
            return
        marks.append(Mark(iteration, point, leap))
        if len(marks) > self._most:  # early iterations go furthest, so they are kept closest
            ages = np.log1p([mark.iteration - marks[0].iteration for mark in marks])
            gaps = ages[2:] - ages[:-2] + [np.inf if mark.leap else 0 for mark in marks[1:-1]]
            del marks[1 + int(gaps.argmin())]


def whereabouts(run: Run, terrain: Terrain) -> Floats | None:
    point = terrain.locate(run.hand_over().variables)
    return point if point is not None and np.isfinite(point).all() else None


def _same(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= 1e-12 * np.abs(first).max())
