"""The frame of algorithm 10: minimise loss + λ · penalty along a warm-started path of λ."""

import dataclasses
import itertools
from abc import abstractmethod
from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from engine.algorithm.contract import Algorithm, Context, Report, Step, Warm
from engine.algorithm.declarations import Exhibit, Field, Line, Plot, Series
from engine.arrays import Array, Floats, frozen
from engine.learning import insides
from engine.learning.points import PointSet
from engine.options import Options, option
from engine.pictures.layers import Chart, Picture

_STRIDE = 2.0
_MOST_STOPS = 80

OBJECTIVE_PLOT = Plot(
    "Objective",
    "value",
    "The objective is the loss plus the penalty. It never rises while λ stays the same, and jumps "
    "when λ changes.",
)
_STRENGTH_PLOT = Plot(
    "λ",
    "λ",
    "The weight of the penalty. It doubles, goes back to fill in where much has changed, and ends "
    "at the value chosen.",
    log=True,
)


@dataclass(frozen=True)
class PathOptions(Options):
    strength: float | None = option(
        None,
        "Penalty weight λ",
        "A larger one simplifies more. Auto explores a path of values, and chooses one.",
        low=1e-12,
        high=1e12,
        restart=True,
    )
    tolerance: float | None = option(
        None,
        "Tolerance",
        "The relative accuracy at which one λ is solved. Auto is looser on a path than at one λ.",
        low=0,
        advanced=True,
    )
    patience: int = option(
        20,
        "Iterations per λ",
        "On a path, go on to the next λ after this many iterations at the latest.",
        low=1,
        advanced=True,
    )


@dataclass(frozen=True)
class Solution:
    """A feasible point for one λ.

    Attributes:
        points: the outputs, in the input's units.
        mix: P, packed.
        count: the rank, or the number of clusters.
        values: its other series.
    """

    strength: float
    points: Floats
    mix: Floats
    loss: float
    penalty: float
    count: int
    values: Mapping[str, float] = field(default_factory=dict)

    @property
    def objective(self) -> float:
        return self.loss + self.strength * self.penalty


InnerT = TypeVar("InnerT")
PointsT = TypeVar("PointsT", bound=PointSet)
PathOptionsT = TypeVar("PathOptionsT", bound=PathOptions)


@dataclass
class PathState(Generic[InnerT]):
    """`solution` is the best at the present λ, and `stops` are the solved ones, by rising λ."""

    solution: Solution
    inner: InnerT
    stops: tuple[Solution, ...] = ()
    bound: float = -np.inf
    rounds: int = 0
    work: int = 0
    settled: bool = False
    stop: str | None = None


def path_listing(
    body: Sequence[Line], count: str, rule: str, options: PathOptions
) -> tuple[Line, ...]:
    """The lines of one iteration inside those of the path, if any. `rule` says how λ is chosen."""
    is_path = options.strength is None
    until = f"converged, or {options.patience} rounds; store it" if is_path else "converged"
    solving = (
        Line("", "**repeat**"),
        *_indented(body),
        Line(
            "store",
            f"**until** {until}",
            f"This λ is done, and its {count} is {{count}}.",
            f"{count} {{count}}",
            event="a λ is solved",
        ),
    )
    if not is_path:
        return solving
    return (
        Line("", "**while** some λ is left to explore"),
        Line(
            "next",
            "choose λ; start from the λ below it",
            "λ doubles, or goes back to fill a gap across which much has changed.",
            "λ = {strength:.3g}",
            indent=1,
            event="λ changes",
        ),
        *_indented(solving),
        Line("choose", "return the solution at the best λ", rule, "λ = {strength:.3g}"),
    )


def _indented(lines: Sequence[Line]) -> Iterator[Line]:
    return (dataclasses.replace(line, indent=line.indent + 1) for line in lines)


class PathAlgorithm(Algorithm[PointsT, PathOptionsT, PathState[InnerT]]):
    """An iteration improves the solution at one λ. With `strength` set, the path has one stop."""

    default_iterations = 3000
    fields: tuple[Field, ...] = (
        insides.MIX,
        insides.STRENGTH,
        insides.PATH,
        insides.PATH_POINTS,
        insides.PATH_MIXES,
    )
    exhibits: tuple[Exhibit, ...] = (insides.MATRIX,)
    #: The series of `Solution.count`, then those of `Solution.values`.
    own_series: tuple[Series, ...]
    #: The automatic tolerance on a path, and at one λ.
    tolerances: tuple[float, float]

    def __init__(self, task: PointsT, options: PathOptionsT, context: Context) -> None:
        super().__init__(task, options, context)
        self.fixed = options.strength is not None
        automatic = self.tolerances[self.fixed]
        self.tolerance = automatic if options.tolerance is None else options.tolerance
        self.series = (
            Series("energy", "objective", OBJECTIVE_PLOT, "never rises" if self.fixed else None),
            Series("loss", "loss", OBJECTIVE_PLOT),
            Series("penalty", "λ · penalty", OBJECTIVE_PLOT),
            Series("strength", "λ", _STRENGTH_PLOT),
            *self.own_series,
        )
        self._joined: dict[Field, tuple[list[float], Array]] = {}

    @classmethod
    def refuses(cls, task: PointsT) -> str | None:
        return task.shortcoming

    @classmethod
    def memory(cls, task: PointsT, options: PathOptionsT) -> float:
        return 8.0 * task.count * (12 * task.count + 60 * task.dimension)

    @abstractmethod
    def first_strength(self) -> float:
        """A λ at which the points have only begun to move."""

    @abstractmethod
    def begin(self, mix: Floats, strength: float) -> PathState[InnerT]:
        """The state at P = `mix`."""

    @abstractmethod
    def resume(self, state: PathState[InnerT], earlier: Solution, strength: float) -> None:
        """Set the inner variables to go on from `earlier` at another λ."""

    @abstractmethod
    def improve(self, state: PathState[InnerT]) -> Generator[Step, None, bool]:
        """One round at the present λ. Returns whether it has converged."""

    @abstractmethod
    def splits(self, low: Solution, high: Solution, stops: Sequence[Solution]) -> bool:
        """Whether a λ between two neighbouring stops is worth solving."""

    @abstractmethod
    def covers(self, stops: Sequence[Solution]) -> bool:
        """Whether no larger λ is of interest."""

    @abstractmethod
    def choose(self, stops: Sequence[Solution]) -> Solution:
        """The stop that is the answer."""

    def next_strength(self, stops: Sequence[Solution]) -> float | None:
        if len(stops) >= _MOST_STOPS:
            return None
        if not self.covers(stops):
            return stops[-1].strength * _STRIDE
        for low, high in itertools.pairwise(stops):
            if self.splits(low, high, stops):
                return float(np.sqrt(low.strength * high.strength))
        return None

    def ending(self, chosen: Solution) -> str:
        return "path complete"

    def start(self, warm: Warm, rng: np.random.Generator) -> PathState[InnerT]:
        mix = warm.take("mix", (self.task.count, self.task.count))
        if not (self.fixed and mix.any()):
            mix = np.eye(self.task.count)
        return self.begin(mix, self.options.strength or self.first_strength())

    def iterate(self, state: PathState[InnerT]) -> Iterator[Step]:
        if self.fixed:  # it may be a fork of a finished run, with a tighter tolerance
            state.stops, state.stop = (), None
        elif state.settled:
            if (strength := self.next_strength(state.stops)) is None:
                state.solution = self.choose(state.stops)
                state.stop = self.ending(state.solution)
                yield Step("choose", strength=state.solution.strength)
                return
            below = [stop for stop in state.stops if stop.strength < strength]
            earlier = below[-1] if below else state.stops[0]
            self.resume(state, earlier, strength)
            state.solution = dataclasses.replace(earlier, strength=strength)
            state.bound, state.rounds, state.settled = -np.inf, 0, False
            yield Step("next", strength=strength)
        converged = yield from self.improve(state)
        state.rounds += 1
        if converged or (not self.fixed and state.rounds >= self.options.patience):
            stops = sorted((*state.stops, state.solution), key=lambda stop: stop.strength)
            state.stops, state.settled = tuple(stops), True
            state.stop = "converged" if self.fixed else None
            yield Step("store", count=state.solution.count)

    def report(self, state: PathState[InnerT]) -> Report:
        solution = state.solution
        values = {"loss": solution.loss, "penalty": solution.strength * solution.penalty}
        values |= {"strength": solution.strength, self.own_series[0].key: solution.count}
        bound = state.bound if self.fixed else -np.inf  # each λ is another problem
        return Report(
            solution.points, bound, state.work, values | dict(solution.values), state.stop
        )

    def energy(self, state: PathState[InnerT], answer: Array) -> float:
        return state.solution.objective

    def chosen(self, state: PathState[InnerT]) -> Mapping[str, Any]:
        """λ is not chosen before the path is complete."""
        strength = state.solution.strength if state.stop else None
        return {"tolerance": self.tolerance, "strength": strength}

    def mix_of(self, solution: Solution) -> Floats:
        return insides.unpack(solution.mix, self.task.count)

    def hand_over(self, state: PathState[InnerT]) -> Mapping[str, Floats]:
        return {"mix": self.mix_of(state.solution)}

    def field(self, wanted: Field, state: PathState[InnerT], answer: Array) -> Array:
        if wanted is insides.MIX:
            return self.mix_of(state.solution)
        if wanted is insides.STRENGTH:
            return np.array([state.solution.strength])
        strengths = [stop.strength for stop in state.stops]
        if wanted is insides.PATH:
            return np.array(strengths)
        if wanted not in self._joined or self._joined[wanted][0] != strengths:
            self._joined[wanted] = strengths, self._join(wanted, state)
        return self._joined[wanted][1]

    def exhibit(self, wanted: Exhibit, state: PathState[InnerT]) -> Picture | Chart:
        return insides.matrix_picture(self.mix_of(state.solution), self.task.tour)

    def _join(self, wanted: Field, state: PathState[Any]) -> Array:
        if wanted is insides.PATH_MIXES:
            return insides.join([stop.mix for stop in state.stops], self.task.count)
        if wanted is insides.PATH_POINTS:
            points = np.array([stop.points for stop in state.stops])
            return frozen(points.reshape(-1, *self.task.points.shape))
        raise KeyError(wanted.key)
