"""ADMM on a multilinear decomposition of the nonconvex relaxation."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import ENERGY, Plot, Series
from engine.algorithm.solver import data_only_labels
from engine.arrays import Floats, Ints
from engine.kernels.primal.consensus import Copies, Update, update_copy, update_multipliers
from engine.kernels.primal.multilinear import Reading
from engine.model import Model
from engine.solvers.primal.admm_options import ADMM_SYMBOLS, AdmmOptions, admm_listing
from engine.solvers.primal.relaxation import RELAXED, ROUNDED, UNDECIDED, RelaxedSolver
from engine.solvers.primal.workings.copies import NodeCopies, raised

RESIDUAL = Series(
    "residual",
    "r",
    Plot(
        "Residual",
        "r",
        "How much the copies disagree and still move. It stays high while they explore, and falls "
        "to 0 once the penalty binds them.",
        log=True,
    ),
)
PENALTY = Series(
    "penalty",
    "ρ",
    Plot(
        "Penalty",
        "ρ",
        "The price of disagreement, in units of cost. It rises whenever the residual stalls.",
        log=True,
    ),
)


@dataclass
class State:
    copies: Copies
    penalty: float
    #: The latest rounding, if this iteration made one.
    labels: Ints | None
    iteration: int = 0
    residual: float = np.nan
    #: The least residual so far, and what that was at the last review.
    lowest: float = np.inf
    lowest_before: float = np.inf
    work: float = 0.0


class Admm(RelaxedSolver[AdmmOptions, State]):
    """Give place d of every factor its own copy xᵈ of the weights, and make the copies agree.

    The energy is linear in each copy, so an update is one projection per variable, all of them
    independent. While the penalty is low the copies roam, and so pass by poor local minima.
    """

    name = "admm"
    title = "Nonconvex ADMM"
    summary = "Splits the weights into a copy per place of a factor, and slowly makes them agree."
    choose_when = "For a good labelling where the LP relaxation is loose. It gives no bound."
    options_type = AdmmOptions
    default_iterations = 100_000
    series = (ENERGY, RELAXED, ROUNDED, RESIDUAL, PENALTY, UNDECIDED)
    listing = admm_listing(AdmmOptions(), pairs=True, weighted=False)
    symbols = ADMM_SYMBOLS

    def __init__(self, task: Model, options: AdmmOptions, context: Context) -> None:
        super().__init__(task, options, context)
        pairs, weighted = (task.orders == 2).any(), (self._gram.diagonal() != 1).any()
        self.listing = admm_listing(options, bool(pairs), bool(weighted))

    @classmethod
    def memory(cls, task: Model, options: AdmmOptions) -> float:
        return super().memory(task, options) + 26.0 * max(task.order, 2) * len(task.unary)

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        point = self.relaxation.handed_over(warm)
        count, nodes = len(self._gram), self.model.variable_count
        points = np.tile(self.relaxation.centre() if point is None else point, (count, 1))
        copies = Copies(
            points,
            pulls=np.zeros_like(points),
            slopes=np.zeros_like(points),
            stale=np.ones((count, nodes), bool),
            restless=np.ones(nodes, bool),
            moved=np.zeros(nodes),
        )
        return State(copies, self.options.first_penalty, data_only_labels(self.model))

    def iterate(self, state: State) -> Iterator[Step]:
        options, copies, context, state.labels = self.options, state.copies, self.context, None
        penalty, nodes = state.penalty * self._unit, self.model.variable_count
        if not options.caching:
            copies.stale.fill(True)
        for copy, gram in enumerate(self._gram):
            update = Update(copy, gram, penalty, copy == 0 or options.constraints == "simplex")
            fresh = 0
            for first, last in context.spans(nodes, self.focused_node):
                if context.fine and last == first + 1:
                    fresh += yield from self._update_node(state, update, first)
                else:
                    fresh += update_copy(self.graph, self._reading, copies, update, first, last)
            state.work += fresh / (nodes * len(self._gram))
            shown = self._shown(state)
            working = (
                shown.update(self._reading, copy, update.simplex, whole=True) if shown else None
            )
            yield Step("copy", working=working, copy=copy + 1, fresh=fresh)
        shown = self._shown(state)
        before = shown.pulls() if shown else copies.pulls
        state.residual = update_multipliers(self.graph, copies, self._gram, penalty)
        state.iteration += 1
        working = shown.multipliers(before) if shown else None
        yield Step("multipliers", working=working, residual=state.residual)
        if self._has_stalled(state) and state.penalty < options.last_penalty:
            rise = state.penalty, options.growth, options.last_penalty
            state.penalty = min(state.penalty * options.growth, options.last_penalty)
            copies.restless.fill(True)
            working = raised(*rise, state.penalty) if context.watching else None
            yield Step("penalty", working=working, penalty=state.penalty)
        early = state.iteration < options.round_every and state.iteration.bit_count() == 1
        if early or state.iteration % options.round_every == 0 or self._converged(state):
            state.labels = self.relaxation.round(self.point(state))
            state.work += 1
            yield self.rounding(self.point(state), state.labels, "x_i^1")

    def _update_node(self, state: State, update: Update, node: int) -> Generator[Step, None, int]:
        """The kernel does three lines at once, of which only the last changes a copy."""
        copy, reading = update.copy, self._reading
        step = partial(Step, inner=True, nodes=(node,), node=node, copy=copy + 1)
        shown = self._shown(state, node)
        yield step("node", working=shown.price(reading, copy) if shown else None, swept=range(node))
        if self.context.fine:
            shown = self._shown(state, node)
            yield step(
                "aim", working=shown.aim(reading, copy) if shown else None, swept=range(node)
            )
        fresh = update_copy(self.graph, reading, state.copies, update, node, node + 1)
        if self.context.fine:
            shown = self._shown(state, node)
            working = shown.update(reading, copy, update.simplex, whole=False) if shown else None
            yield step("project", working=working, swept=range(node + 1))
        return fresh

    def _shown(self, state: State, node: int | None = None) -> NodeCopies | None:
        if not self.context.watching:
            return None
        node, penalty = self.focused_node() if node is None else node, (state.penalty, self._unit)
        return NodeCopies(self.model, node, state.copies, self._gram, penalty)

    def report(self, state: State) -> Report:
        values = {RESIDUAL.key: state.residual, PENALTY.key: state.penalty}
        if state.labels is not None:
            values[RELAXED.key] = self.relaxation.value(self.point(state))
            values[ROUNDED.key] = self.model.energy(state.labels)
            values[UNDECIDED.key] = self.relaxation.undecided(self.point(state))
        stop = "converged" if self._converged(state) else None
        return Report(state.labels, work=state.work, values=values, stop=stop)

    def point(self, state: State) -> Floats:
        return state.copies.points[0]

    def _converged(self, state: State) -> bool:
        return state.residual <= self.options.tolerance

    def _has_stalled(self, state: State) -> bool:
        state.lowest = min(state.lowest, state.residual)
        if state.iteration % self.options.patience:
            return False
        stalled, state.lowest_before = state.lowest >= state.lowest_before, state.lowest
        return stalled

    @cached_property
    def _reading(self) -> Reading:
        return self.relaxation.reading._replace(mirrored=self.options.mirrored)

    @cached_property
    def _gram(self) -> Floats:
        """AᵀA, for the constraints A that make the copies equal."""
        unit = np.eye(max(self.model.order, 2))
        constraints = {
            "cyclic": unit[:-1] - unit[1:],
            "star": unit[:1] - unit[1:],
            "symmetric": unit - 1 / len(unit),
        }[self.options.decomposition]
        return np.ascontiguousarray(constraints.T @ constraints)

    @cached_property
    def _unit(self) -> float:
        if self.options.unit == "typical":
            return self.model.cost_scale
        limits = np.concatenate([*self.model.factor_ranges, *self.model.unary_ranges])
        return float(np.abs(limits).max()) or 1.0
