"""The stages of `auto`, and those of them that hand the work to another solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import AnyAlgorithm, Step, Warm
from engine.algorithm.working import Row, Working
from engine.arrays import Array, Bools, Floats, frozen
from engine.memory import available_bytes
from engine.model import Model
from engine.solvers.combined.base import Progress, ProvingSolver

#: About how many simple operations take as long as Python needs for a small iteration.
OVERHEAD = 2e5


@dataclass(kw_only=True)
class State(Progress):
    rng: np.random.Generator
    #: The best δ so far, and its bound.
    dual: Floats
    dual_value: float
    #: Label layout: the labels that a better labelling could use, and those of the best one.
    alive: Bools
    stage: int = -1
    #: The state of the present stage; None once that has ended.
    inner: Any = None
    #: How the last stage ended, as a sentence.
    outcome: str = ""
    #: The energy and bound at which each kind of stage last began.
    tried: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def gap(self) -> float:
        return self.energy - self.bound


Owner = ProvingSolver[Any, State]
#: Yields steps, and returns how the stage ended, as a sentence, or None if it goes on.
Advance = Generator[Step, None, str | None]


class Role(NamedTuple):
    """A stage's line of the listing, its name in the plots, and why it is the next thing to try."""

    line: str
    phase: str
    purpose: str


class Stage(ABC):
    """Like an algorithm, a stage keeps in the state all that its iterations leave to each other.

    `budget` counts simple operations, of about a nanosecond each.
    """

    def __init__(self, solver: Owner, role: Role, budget: float) -> None:
        self.solver, self.model = solver, solver.model
        self.line, self.phase, self.purpose = role
        self.budget = budget

    @property
    def suits_model(self) -> bool:
        """False if it is clear beforehand that it will never run."""
        return True

    @abstractmethod
    def begin(self, state: State) -> Any:
        """Its own first state, or None if it has nothing to offer now."""

    @abstractmethod
    def advance(self, state: State) -> Advance: ...

    def present(self, state: State) -> Array | None:
        """The labelling that it works on, while it is the present stage."""
        return state.labels

    def living(self, state: State) -> Model:
        """The model without the labels that have been ruled out."""
        graph = self.model.graph
        unary = frozen(np.where(state.alive, graph.unary, np.inf))
        living = Model(graph._replace(unary=unary), self.model.constant, self.model.grid)
        living.precision = self.model.precision
        return living


@dataclass
class Delegated:
    settings: Mapping[str, Any]
    state: Any
    iterations: int = 0
    work: float = 0.0


class Delegate(Stage):
    """Runs another solver until that ends, or has used the budget.

    Args:
        passes: about how many passes over the factors one of its iterations costs.
        iterations: the fewest that it is given, and the most. If it needs more than twenty
            times the budget for the fewest, it is left out.
        settings: its options, from the state in which it begins.
        warm: whether it starts from the best labelling and δ.
    """

    def __init__(
        self,
        solver: Owner,
        role: Role,
        budget: float,
        *,
        kind: type[AnyAlgorithm],
        passes: float,
        iterations: tuple[int, int],
        settings: Callable[[State], Mapping[str, Any]] = lambda state: {},
        warm: bool = True,
    ) -> None:
        super().__init__(solver, role, budget)
        self.kind, self._settings, self._warm = kind, settings, warm
        self._each = passes * self.solver.pass_size + OVERHEAD
        self._fewest = iterations[0]
        self._most = np.clip(self.budget / self._each, *iterations)
        self._latest: AnyAlgorithm | None = None

    def begin(self, state: State) -> Delegated | None:
        if not self._is_possible:
            return None
        settings = self._settings(state)
        warm = Warm(state.labels, {"dual": state.dual} if state.dual.any() else {})
        inner = self._algorithm(settings).start(warm if self._warm else Warm(), state.rng)
        return Delegated(settings, inner)

    def advance(self, state: State) -> Advance:
        own: Delegated = state.inner
        algorithm = self._algorithm(own.settings)
        lines, shown = {line.key: line for line in algorithm.listing}, None
        self.solver.symbols = {**algorithm.symbols, **type(self.solver).symbols}
        for step in algorithm.iterate(own.state):
            sentence = (step.says or lines[step.line].says).format(**step.values)
            working = step.working and Working(Row(lines[step.line].text), *step.working.rows)
            shown = shown or working
            yield Step(
                self.line,
                inner=True,
                nodes=step.nodes,
                factors=step.factors,
                says="{sentence}",
                working=working,
                swept=step.swept,
                sentence=sentence,
                solver=self.kind.name,
            )
        report = algorithm.report(own.state)
        self.solver.offer(state, report.answer)
        self.solver.raise_bound(state, report.bound)
        state.work += report.work - own.work
        own.iterations, own.work = own.iterations + 1, report.work
        working = self.solver.standing(state, *(shown.rows if shown else ()))
        yield Step(self.line, working=working, solver=self.kind.name)
        if not report.stop and own.iterations < self._most:
            return None
        dual = self.variables(own).get("dual")
        if dual is not None and (value := dual_bound(self.model, dual)) > state.dual_value:
            state.dual, state.dual_value = frozen(dual), value
        ending = "gets no further" if report.stop else "has had its share of the work"
        return f"{self.kind.title} {ending}"

    def present(self, state: State) -> Array | None:
        own: Delegated = state.inner
        return self._algorithm(own.settings).present(own.state)

    def variables(self, own: Delegated) -> Mapping[str, Floats]:
        return self._algorithm(own.settings).hand_over(own.state)

    @property
    def suits_model(self) -> bool:
        return self._fewest * self._each <= 20 * self.budget and not self.kind.refuses(self.model)

    @cached_property
    def _is_possible(self) -> bool:
        if not self.suits_model:
            return False
        return self.kind.memory(self.model, self.kind.options_type()) < available_bytes() / 2

    def _algorithm(self, settings: Mapping[str, Any]) -> AnyAlgorithm:
        options = self.kind.options_type().changed(settings)
        if self._latest is None or self._latest.options != options:
            self._latest = self.kind(self.model, options, self.solver.context)
        return self._latest
