"""Several starts, one after another, for the methods that end in the nearest local minimum."""

from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Step, Warm
from engine.algorithm.declarations import Line, Listing, without
from engine.algorithm.solver import data_only_labels
from engine.algorithm.working import Row, Working
from engine.arrays import Floats
from engine.options import Options, option
from engine.solvers.primal.relaxation import Relaxation
from engine.solvers.primal.workings.weights import NodeWeights

RESTART = Line(
    "restart",
    "**if** a start has ended: x ← a random point",
    "The last start is over, so start {start} begins from random weights.",
    "start {start}",
    event="the next start",
)


@dataclass(frozen=True)
class StartOptions(Options):
    starts: int = option(
        5,
        "Starts",
        "How many times to descend: first from the data's own choice, then from random points.",
        low=1,
    )

    def narrowed(self, listing: Listing) -> Listing:
        return listing if self.starts > 1 else without(listing, RESTART.key)


@dataclass
class Starts:
    rng: np.random.Generator
    number: int = 1
    #: Whether the present start has reached its local minimum.
    ended: bool = False

    def begin_next(self, relaxation: Relaxation, shown: NodeWeights | None) -> tuple[Floats, Step]:
        self.number, self.ended = self.number + 1, False
        point = relaxation.random_point(self.rng)
        drawn = shown.vector("x_i", shown.own(point)) if shown else None
        working = Working(Row("Random weights", drawn)) if drawn else None
        return point, Step(RESTART.key, working=working, start=self.number)

    def stop(self, options: StartOptions) -> str | None:
        return "local minimum" if self.ended and self.number >= options.starts else None

    @property
    def phase(self) -> str:
        return f"start {self.number}"


def first_point(relaxation: Relaxation, warm: Warm) -> Floats:
    point = relaxation.handed_over(warm)
    return relaxation.corner(data_only_labels(relaxation.model)) if point is None else point
