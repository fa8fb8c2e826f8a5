"""Simulated annealing with a Gibbs sampler."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np

from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import (
    CONDITIONAL,
    ENERGY,
    MARGINALS,
    UNARY,
    Dial,
    Field,
    Line,
    Listing,
    Plot,
    Series,
    amended,
    without,
)
from engine.algorithm.solver import Solver
from engine.algorithm.working import Working
from engine.arrays import Array, Floats, Ints, frozen, starts
from engine.kernels.gibbs import Sweep, draw, draw_together, greedy_colours
from engine.kernels.search import search
from engine.model import Model
from engine.solvers.primal.moves import allowed_labels
from engine.solvers.sampling.temperatures import AnnealingOptions, Temperatures
from engine.solvers.sampling.working import Draw

#: From so many labels in one colour on, threads share it.
_SHARED_FROM = 4000

_ENERGY_HELP = "The energy of the present labels. Heat lets it climb, and so leave a local minimum."
_SAMPLED = Series("energy", "energy", Plot("Energy of the sample", "energy", _ENERGY_HELP))
PRESENT = Series("present", "present labels", ENERGY.plot)
TEMPERATURE = Series(
    "temperature",
    "T",
    Plot("Temperature", "T", "A label that costs T more than another is e times less likely."),
)
CHANGED = Series(
    "changed",
    "labels changed",
    Plot("Changes", "variables", "How many labels each sweep changed. Few do once it is cold."),
)


@dataclass
class State:
    rng: np.random.Generator
    labels: Ints
    #: The mean of each label's chances, over the sweeps at this temperature after the burn-in.
    marginals: Floats
    temperature: float
    #: As in `search`, while the labelling is forbidden; then None.
    dead_ends: Ints | None
    #: The sweeps begun: all of them, and those at this temperature.
    sweeps: int = 0
    held: int = 0
    changed: int = 0


class Annealing(Solver[AnnealingOptions, State]):
    """Draw each variable from its distribution given the others, under exp(−energy / T).

    Held at one temperature, its answer is the latest sample and not the best one.
    """

    name = "annealing"
    title = "Simulated annealing"
    family = "Sampling"
    summary = (
        "Draws each label at random, and favours the cheap ones more as the temperature falls."
    )
    choose_when = "To leave the local minima that stop ICM; or, held at one temperature, to sample."
    source = "Geman and Geman, Stochastic relaxation, Gibbs distributions, PAMI 1984"
    options_type = AnnealingOptions
    shows_present = True
    series: tuple[Series, ...] = (ENERGY, PRESENT, TEMPERATURE, CHANGED)
    fields = (UNARY, CONDITIONAL, MARGINALS)
    listing: Listing = (
        Line(
            "search",
            "**if** x is forbidden: search for an allowed one",
            "The labelling has a forbidden cost. A search with backtracking {outcome}.",
            departs="The paper's costs are finite. Single moves seldom get rid of infinite ones.",
        ),
        Line(
            "cool",
            "T ← a step lower, from T_0 to T_1; at last 0",
            "This sweep runs at the temperature {temperature:.4g}.",
            "T = {temperature:.4g}",
            departs="T falls geometrically. The paper's proof needs 1 / log k, which is too slow.",
        ),
        Line("", "**for each** node i, in chessboard order"),
        Line(
            "costs",
            "e(s) ← θ_i(s) + Σ_c θ_c(s, the others' labels)",
            "Node {node} adds up what each label would cost beside its neighbours.",
            "i = {node}",
            indent=1,
            fine=True,
        ),
        Line(
            "chances",
            "p(s) ← exp(−e(s) / T) / Σ_t exp(−e(t) / T)",
            "Costs become chances. The hotter it is, the more alike they are.",
            indent=1,
            fine=True,
        ),
        Line(
            "draw",
            "x_i ← a label drawn from p",
            "Node {node} drew label {label}, which had a chance of {chance:.1%}.",
            "label {label}",
            indent=1,
        ),
        Line(
            "sweep",
            "μ_i ← the mean of p at this temperature",
            "This sweep changed {changed} labels. The marginals are a mean over {counted}.",
            "{changed} changed",
        ),
    )
    symbols: Mapping[str, str] = {
        "T": "The temperature. When it is high, dear labels are nearly as likely as cheap ones.",
        "T_0": "The first temperature.",
        "T_1": "The last temperature before 0.",
        "e": "What each label of node i costs while all other nodes keep theirs.",
        "p": "The chance of each label of node i, given all other nodes.",
        "μ": "The marginals: how likely each label is at this temperature.",
    }

    def __init__(self, task: Model, options: AnnealingOptions, context: Context) -> None:
        super().__init__(task, options, context)
        self._temperatures = Temperatures(task, options, context.iterations)
        self._buffer = np.empty(self.graph.max_labels)
        self._set_cap()
        top = max(2.5 * self._temperatures.melting, self._temperatures.hottest)
        help = "Drag it while the run plays. The run then stays at that temperature."
        self.dials = (Dial(TEMPERATURE.key, "Temperature", help, 0, top),)
        if not task.hard_factors.any():
            self.listing = without(self.listing, "search")
        if options.hold:
            self.keeps_best, self.series = False, (_SAMPLED, TEMPERATURE, CHANGED)
            self.listing = amended(
                self.listing, "cool", text="T ← T_0, or where the slider stands", departs=""
            )

    @classmethod
    def memory(cls, task: Model, options: AnnealingOptions) -> float:
        return 24.0 * len(task.unary) + 48.0 * task.variable_count

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        labels = allowed_labels(self.model, self.first_labels(warm))
        marginals = np.zeros(len(self.graph.unary))
        marginals[self.graph.label_start[:-1] + labels] = 1
        dead_ends = np.zeros(len(labels), np.int64) if self.model.hard_factors.any() else None
        return State(rng, labels, marginals, self._temperatures.at(0), dead_ends)

    def iterate(self, state: State) -> Iterator[Step]:
        state.sweeps, state.changed = state.sweeps + 1, 0
        temperature = self._temperatures.at(state.sweeps)
        state.held = state.held + 1 if temperature == state.temperature else 1
        state.temperature = temperature
        yield from self._get_allowed(state)
        yield Step("cool", temperature=temperature, tables=self._shown(T=temperature))
        counted, working = max(state.held - self.options.burn_in, 1), None
        order, borders = self._colouring
        dice = state.rng.random(len(order))
        sweep = Sweep(order, dice, temperature, 1 / counted, state.labels, state.marginals)
        for begin, end in pairwise(borders):
            for first, last in self.context.spans(end - begin, partial(self._focus, begin, end)):
                if last == first + 1:
                    own = yield from self._visit(state, sweep, begin + first)
                    working = own if own and self._focus(begin, end) == first else working
                elif (last - first) * self.graph.max_labels < _SHARED_FROM:
                    span = begin + first, begin + last
                    state.changed += draw(self.graph, sweep, *span, self._buffer)
                else:
                    state.changed += draw_together(self.graph, sweep, begin + first, begin + last)
        mean_over = f"{counted:,} sweeps" if counted > 1 else "this sweep alone"
        yield Step("sweep", working=working, changed=state.changed, counted=mean_over)

    def report(self, state: State) -> Report:
        values = {TEMPERATURE.key: state.temperature, CHANGED.key: state.changed}
        if self.keeps_best:
            values[PRESENT.key] = self.model.energy(state.labels)
        still = state.held and not (state.temperature or state.changed)
        is_over = still and state.dead_ends is None and state.sweeps >= self._temperatures.last_turn
        stop = "local minimum" if is_over else None
        return Report(state.labels, work=state.sweeps, values=values, stop=stop)

    def turn(self, dial: Dial, value: float, state: State) -> AnnealingOptions:
        self.options = self._temperatures.turn(state.sweeps + 1, value)
        self._set_cap()
        return self.options

    def field(self, wanted: Field, state: State, answer: Array) -> Array:
        if wanted is MARGINALS:
            return state.marginals.clip(0, 1)
        return super().field(wanted, state, answer)

    def chosen(self, state: State) -> Mapping[str, Any]:
        own = self._temperatures
        end = {} if self.options.hold else {"coldest": own.coldest}
        return self.left_open({"temperature": own.hottest, "sweeps": own.sweeps, **end})

    def warnings(self, state: State | None, answer: Array, bound: float) -> Sequence[str]:
        doubts = list(super().warnings(state, answer, bound))
        if not self.keeps_best and self.model.hard_factors.any():
            doubts.append(
                "Forbidden costs can keep moves of one variable from reaching some allowed "
                "labellings, and the marginals then miss those. Compare runs from other starts."
            )
        return doubts

    def _set_cap(self) -> None:
        own = self._temperatures
        to_settle = 0 if self.options.hold or own.last_turn else 100
        self.default_iterations = own.last_turn + own.sweeps + to_settle

    @cached_property
    def _colouring(self) -> tuple[Ints, list[int]]:
        """The nodes, colour after colour, and where each colour begins."""
        colours = greedy_colours(self.graph)
        return frozen(np.argsort(colours, kind="stable")), starts(np.bincount(colours)).tolist()

    def _focus(self, begin: int, end: int) -> int | None:
        found = np.flatnonzero(
            self._colouring[0][begin:end] == self.context.focus.node_in(self.model)
        )
        return int(found[0]) if len(found) else None

    def _shown(self, **tables: Any) -> Mapping[str, Any] | None:
        return tables if self.context.watching else None

    def _visit(self, state: State, sweep: Sweep, at: int) -> Generator[Step, None, Working | None]:
        node, context = int(sweep.order[at]), self.context
        step = partial(Step, inner=True, nodes=(node,), node=node)
        before = partial(Draw, self.model, sweep, node)
        if context.fine:
            yield step("costs", working=before().costs() if context.watching else None)
        if context.fine:
            yield step("chances", working=before().chances() if context.watching else None)
        shown = before() if context.watching else None
        state.changed += draw(self.graph, sweep, at, at + 1, self._buffer)
        label, chances = int(state.labels[node]), self._buffer[: self.model.label_counts[node]]
        own, whole = (shown.drawn(chances), shown.averaged(chances)) if shown else (None, None)
        yield step("draw", working=own, label=label, chance=float(chances[label]))
        return whole

    def _get_allowed(self, state: State) -> Iterator[Step]:
        """No draw leads from an allowed labelling to a forbidden one, so this is needed once."""
        if state.dead_ends is None:
            return
        if self.model.energy(state.labels) < np.inf:
            state.dead_ends = None
            return
        order, labels = np.argsort(-state.dead_ends, kind="stable"), np.empty_like(state.labels)
        dual, hard = np.zeros(self.model.dual_size), self.model.hard_factors
        if found := search(self.graph, dual, hard, order, state.dead_ends, labels):
            state.labels, state.dead_ends = labels, None
        yield Step("search", outcome="found an allowed one" if found else "gave up for now")
