"""The contract between an algorithm and the driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from engine.algorithm.attention import UNSEEN, Attention, Focus
from engine.algorithm.declarations import Dial, Exhibit, Field, Line, Series
from engine.algorithm.gauge import Gauge
from engine.algorithm.limits import Limits
from engine.algorithm.working import Working
from engine.arrays import Array, Floats
from engine.options import Options
from engine.pictures.layers import Chart, Picture

TaskT = TypeVar("TaskT")
OptionsT = TypeVar("OptionsT", bound=Options)
StateT = TypeVar("StateT")


class Step:
    """A line of pseudocode has just been carried out.

    Attributes:
        line: the key of that line.
        values: its live values by name, as plain numbers or text.
        inner: whether this is one turn of an innermost loop: a CG iteration, a trial, an edge.
        nodes, factors: what it touched, if that is less than everything.
        says: replaces the line's sentence, where that depends on what happened.
        tables: the arrays that it read and made, by the listing's symbols.
        working: the same, laid out as calculations. Give either this or `tables`.
        swept: the nodes that a sweep has behind it, if it is under way.
    """

    __slots__ = ("factors", "inner", "line", "nodes", "says", "swept", "values", "working")

    def __init__(
        self,
        line: str,
        *,
        inner: bool = False,
        nodes: Sequence[int] | Array = (),
        factors: Sequence[int] | Array = (),
        says: str = "",
        tables: Mapping[str, Any] | None = None,
        working: Working | None = None,
        swept: range | None = None,
        **values: Any,
    ) -> None:
        self.line, self.inner, self.says, self.values = line, inner, says, values
        self.nodes, self.factors, self.swept = nodes, factors, swept
        self.working = Working.of(tables) if tables else working

    @property
    def tables(self) -> dict[str, Array]:
        return {table.key: table.values for table in self.working or ()}

    def __deepcopy__(self, memo: object) -> "Step":
        return self  # it never changes, so checkpoints share it

    def __repr__(self) -> str:
        return f"Step({self.line!r}, {self.values})"


@dataclass(frozen=True)
class Report:
    """Where an algorithm stands between two iterations.

    Attributes:
        answer: the labelling or other result; None if there is no new one. The driver copies it.
        bound: a valid lower bound for the algorithm's task, constants and rounding included.
        work: all work so far, in passes over the factors (oracle calls ÷ factors) or the data.
        values: a number for each declared series that the driver does not record itself. One that
            is left out is NaN for this iteration.
        stop: why the algorithm has finished, in a few words such as "converged".
        phase: the stage that an algorithm of several stages is in. Plots mark where it changes.
    """

    answer: Array | None
    bound: float = -np.inf
    work: float = 0.0
    values: Mapping[str, float] = field(default_factory=dict)
    stop: str | None = None
    phase: str = ""


@dataclass(frozen=True)
class Warm:
    """What one run leaves to another. Either part may be missing, and may be ignored.

    `variables` holds arrays under names that say what they mean: "dual" is δ in slot layout.
    """

    answer: Array | None = None
    variables: Mapping[str, Floats] = field(default_factory=dict)

    def take(self, name: str, shape: tuple[int, ...]) -> Floats:
        """A copy of the named variables if they have this shape, and otherwise zeros."""
        found = self.variables.get(name)
        return found.copy() if found is not None and found.shape == shape else np.zeros(shape)


@dataclass
class Context:
    """What the driver tells a running algorithm."""

    #: Whether the next step should be as small as possible. It must not change any result.
    fine: bool = False
    #: The best energy up to the last iteration, for stopping rules.
    best_energy: float = np.inf
    #: Only for an outside solver, whose answers are recorded and not replayed.
    seconds_left: Callable[[], float] = lambda: np.inf
    #: The task as the user gave it, if the algorithm works on an equivalent one.
    given: Any = None
    attention: Attention = UNSEEN
    #: The user's limit on iterations, for a schedule that should end with it.
    iterations: int | None = None

    @property
    def watching(self) -> bool:
        """Whether the next step should carry its working. It can change at any `yield`."""
        return self.attention.watching

    @property
    def focus(self) -> Focus:
        return self.attention.focus

    def spans(
        self, count: int, apart: Callable[[], int | None] | None = None
    ) -> Iterator[tuple[int, int]]:
        """Cover `range(count)`: one item at a time while stepping finely, then all the rest.

        `apart` finds the item at the focus, if there is one. That then comes alone while someone
        watches, and the others come together, even in fine steps, on the way to it.
        """
        first = 0
        while first < count:
            last = count
            if self.fine and not (apart and self.attention.hurried):
                last = first + 1
            elif apart and (self.fine or self.watching):
                item = apart()
                last = count if item is None or item < first else max(item, first + 1)
            yield first, last
            first = last


class Algorithm(ABC, Generic[TaskT, OptionsT, StateT]):
    """An algorithm, written once as a generator over kernels.

    The object holds only what follows from the task and the options, and scratch space. All that
    one iteration leaves to the next is in the state, which the driver copies between iterations
    with `copy_state`. Nothing may depend on the clock or on the number of threads.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    family: ClassVar[str]
    #: What it does, when to choose it, and where it is published: a sentence each.
    summary: ClassVar[str]
    choose_when: ClassVar[str]
    source: ClassVar[str]
    #: The type of task that it takes and, in words, which of those.
    task_type: ClassVar[type]
    accepts: ClassVar[str]
    options_type: ClassVar[type[Options]] = Options
    #: The cap on iterations when the user sets no limit.
    default_iterations: int = 1000
    #: Whether the run's answer is the one of least energy so far, or simply the latest.
    keeps_best: bool = False
    #: Whether the pictures of an unfinished run show its `present` answer.
    shows_present: ClassVar[bool] = False

    #: An instance narrows these to its task and options: its listing shows only what runs.
    listing: tuple[Line, ...]
    series: tuple[Series, ...]
    fields: tuple[Field, ...] = ()
    exhibits: tuple[Exhibit, ...] = ()
    dials: tuple[Dial, ...] = ()
    #: What each symbol of the listing means, beyond those of `engine.algorithm.symbols`.
    symbols: Mapping[str, str] = {}

    def __init__(self, task: TaskT, options: OptionsT, context: Context) -> None:
        self.task, self.options, self.context = task, options, context

    @classmethod
    def refuses(cls, task: TaskT) -> str | None:
        """Why it cannot take this task, as a sentence; None if it can. Must be quick."""
        return None

    @classmethod
    def memory(cls, task: TaskT, options: OptionsT) -> float:
        """About how many bytes it will allocate."""
        return 0.0

    @classmethod
    def gauge(cls, task: TaskT, limits: Limits) -> Gauge:
        """The task that it is to work on, and how to read its values."""
        return Gauge(task)

    def obstacle(self) -> str | None:
        """Why this task has no answer, if that is known before the first iteration."""
        return None

    @abstractmethod
    def start(self, warm: Warm, rng: np.random.Generator) -> StateT:
        """The state before the first iteration. Keep `rng` in it if it is needed later."""

    @abstractmethod
    def iterate(self, state: StateT) -> Iterator[Step]:
        """One iteration, yielding after each line of the listing."""

    @abstractmethod
    def report(self, state: StateT) -> Report:
        """Read the state after `start` or an iteration. The first report has an answer."""

    @abstractmethod
    def energy(self, state: StateT, answer: Array) -> float:
        """The value, to be minimised, of an answer just reported."""

    @classmethod
    def input_warnings(cls, task: TaskT) -> Sequence[str]:
        """Doubts about the task, a sentence each. Must be quick."""
        return ()

    def warnings(self, state: StateT | None, answer: Array, bound: float) -> Sequence[str]:
        """Doubts about a run's last answer. There is no state if there was an `obstacle`."""
        return ()

    def chosen(self, state: StateT) -> Mapping[str, Any]:
        """The values that it took for those of its options that are at "auto"."""
        return {}

    def turn(self, dial: Dial, value: float, state: StateT) -> OptionsT:
        """Set a dial from the next iteration on. Returns the options that repeat the whole run."""
        raise KeyError(dial.key)

    @property
    def interruptible(self) -> bool:
        """Whether it is waiting for an outside solver, which cannot pause but can be ended."""
        return False

    def interrupt(self) -> None:
        """Have that solver hand over the best that it has, so that the iteration ends soon."""
        raise NotImplementedError

    def hand_over(self, state: StateT) -> Mapping[str, Floats]:
        """The variables from which another run could start: see `Warm`."""
        return {}

    def present(self, state: StateT) -> Array | None:
        """The answer that it holds at this very step, if that can differ from the best so far."""
        return None

    def field(self, wanted: Field, state: StateT, answer: Array) -> Array:
        """A declared field, for the run's answer. Works at any step, and changes nothing."""
        raise KeyError(wanted.key)

    def exhibit(self, wanted: Exhibit, state: StateT) -> Picture | Chart:
        """A declared exhibit. Works at any step, and changes nothing."""
        raise KeyError(wanted.key)


AnyAlgorithm = Algorithm[Any, Any, Any]
