"""The two algorithms that repeat a user's moves: with labels alone, or with costs as well."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import Context, Report, Step, Warm
from engine.algorithm.declarations import BOUND, ENERGY_PLOT, Field, Line, Series
from engine.algorithm.gauge import Gauge, ModelGauge
from engine.algorithm.limits import Limits
from engine.algorithm.solver import DualSolver, Solver, reparametrised_costs
from engine.algorithm.working import Move, Row, Table, Working, less
from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.kernels.passing.edges import HALVES
from engine.model import Model
from engine.options import Options
from engine.solvers.dual.workings.costs import Costs
from engine.solvers.dual.workings.edges import EdgeUpdate
from engine.solvers.hand.moves import RULES, HandMove, Labelling, Shift, Update, read

#: The keys of a run's first variables that hold the record of moves, and the first labels.
MOVES, LABELS = "moves", "labels"
TERMS = Field("terms", "Terms", "The constant, and what each variable and factor costs.", "other")

_ENERGY = Series("energy", "energy", ENERGY_PLOT)
_MOST_TERMS = 36


@dataclass
class HandState:
    labels: Ints
    dual: Floats
    #: How much of the record has been played, and how many moves that is.
    place: int = 0
    count: int = 0


class _Undecided(ModelGauge):
    """The driver judges by the best bound so far. A player is judged by the present one."""

    def verdict(self, bound: float, energy: float) -> str | None:
        return None


class Painter(Solver[Options, HandState]):
    name, title, family = "brush", "By hand", "By hand"
    summary = "You choose the labels, and the energy says what your choice costs."
    choose_when = "To feel what a model wants."
    source = "Your own moves"
    keeps_best, default_iterations = False, 10**9
    series: tuple[Series, ...] = (_ENERGY,)
    listing: tuple[Line, ...] = (
        Line("label", "you choose labels: x_i ← s", "{sentence}", "E = {energy:.8g}"),
    )

    def __init__(self, task: Model, options: Options, context: Context) -> None:
        super().__init__(task, options, context)
        #: The record in it may grow between iterations, but never changes otherwise.
        self._given: Mapping[str, Floats] = {}

    @classmethod
    def gauge(cls, task: Model, limits: Limits) -> Gauge:
        return _Undecided(task, False)  # the costs that are moved are those that were given

    def start(self, warm: Warm, rng: np.random.Generator) -> HandState:
        self._given = warm.variables
        if LABELS in warm.variables:
            warm = Warm(warm.variables[LABELS].clip(-1, 2**31).astype(np.int64))
        return HandState(self.first_labels(warm), np.zeros(0))

    def iterate(self, state: HandState) -> Iterator[Step]:
        if state.place < len(self._record):
            move, state.place = read(self._record, state.place, self.model)
            state.count += 1
            yield self.make(state, move)

    def report(self, state: HandState) -> Report:
        bound, stop = self.bound(state), None
        if state.place >= len(self._record):
            met = ModelGauge(self.model, False).verdict(bound, self.model.energy(state.labels))
            stop = met or "your move"
        work = state.count / max(self.model.factor_count, 1)
        return Report(state.labels, bound, work, stop=stop)

    def bound(self, state: HandState) -> float:
        return -np.inf

    def make(self, state: HandState, move: HandMove) -> Step:
        if not isinstance(move, Labelling):
            raise InputError("Costs can be moved by hand only in a small model.")
        model, nodes = self.model, move.nodes
        rows, before = [self._sum("Before", state.labels)], model.energy(state.labels)
        changed = nodes[state.labels[nodes] != move.label]
        state.labels[nodes] = move.label
        energy, name = model.energy(state.labels), model.notes.variable_name
        sentence = f"{len(changed):,} variable{'s' * (len(changed) != 1)} changed."
        if len(nodes) == 1 and not model.grid:
            sentence = f"{name(nodes[0])} is now {model.notes.state_name(nodes[0], move.label)}."
        return Step(
            "label",
            nodes=nodes if len(nodes) == 1 else (),
            working=Working(*rows, self._sum("Now", state.labels)),
            sentence=f"{sentence} {_change('energy', before, energy)}",
            energy=energy,
        )

    @property
    def _record(self) -> Floats:
        return np.atleast_1d(self._given.get(MOVES, np.zeros(0)))

    def _sum(self, says: str, labels: Ints) -> Row:
        """The energy term by term or, if the terms are many, as data and neighbours."""
        model, tag = self.model, says.lower()
        constant, nodes, factors = np.split(model.terms(labels), [1, 1 + model.variable_count])
        terms: list[Table | str] = [Table("data", nodes.sum(), tag), "+"]
        terms += [Table("neighbours", factors.sum(), tag)]
        if model.factor_count and len(nodes) + len(factors) <= _MOST_TERMS:
            names = [model.notes.variable_name(node) for node in range(len(nodes))]
            scopes = ["–".join(map(str, model.scope(c))) for c in range(len(factors))]
            terms[0] = Table("θ_i", nodes, tag, axes=["i"], heads=[names])
            terms[2] = Table("θ_c", factors, tag, axes=["c"], heads=[scopes])
        if model.constant:
            terms += ["+", Table("constant", constant[0], tag)]
        return Row(says, *terms, "=", Table("E", model.energy(labels), tag))


class Mover(Painter, DualSolver[Options, HandState]):
    name = "hand"
    summary = (
        "You are the solver. Choose labels to lower the energy, and move costs to raise the "
        "bound. If the two meet, you have proved your labels the best."
    )
    series = (_ENERGY, BOUND)
    fields = (*DualSolver.fields, TERMS)
    listing = (
        *Painter.listing,
        Line("shift", "you move cost: θ′_i += a, θ′_c −= a", "{sentence}", "D = {bound:.8g}"),
        Line("update", "you update an edge: pool, share out", "{sentence}", "D = {bound:.8g}"),
    )

    def start(self, warm: Warm, rng: np.random.Generator) -> HandState:
        return HandState(
            super().start(warm, rng).labels, warm.take("dual", (self.model.dual_size,))
        )

    def dual(self, state: HandState) -> Floats:
        return state.dual

    def bound(self, state: HandState) -> float:
        return dual_bound(self.model, state.dual)

    def field(self, wanted: Field, state: HandState, answer: Array) -> Array:
        if wanted is TERMS:
            return self.model.terms(self.model.checked(answer))
        return super().field(wanted, state, answer)

    def make(self, state: HandState, move: HandMove) -> Step:
        if isinstance(move, Labelling):
            return super().make(state, move)
        costs, before = Costs(self.model, state.dual), self.bound(state)
        old = Costs(self.model, state.dual.copy())
        is_shift = isinstance(move, Shift)
        rows = _shift(costs, move) if isinstance(move, Shift) else _update(costs, move)
        pairs = zip(
            self.model.scope(move.factor).tolist(), costs.slots_in(move.factor), strict=True
        )
        moves = [Move(move.factor, node, costs.sent(q) - old.sent(q)) for node, q in pairs]
        moved, bound = [each for each in moves if each.amounts.any()], self.bound(state)
        sentence = f"Cost has moved at {costs.name(move.factor)}. {_change('bound', before, bound)}"
        return Step(
            "shift" if is_shift else "update",
            nodes=[each.node for each in moved],
            factors=[move.factor],
            working=Working(*rows, moves=moved),
            sentence=sentence if moved else "There was no cost to move there.",
            bound=bound,
        )


def _shift(costs: Costs, move: Shift) -> tuple[Row, ...]:
    factor, node, amounts = move
    place, axes = costs.model.scope(factor).tolist().index(node), costs.axes(factor)
    held, kept = costs.node(node).copy(), costs.kept(factor)
    costs.sent(costs.slots_in(factor)[place])[:] += amounts
    moved = Table("a", amounts, axes=[axes[place]])
    own = [Table("θ′_i", held, "before"), "+", moved, "=", Table("θ′_i", costs.node(node))]
    along = amounts.reshape([-1 if axis == place else 1 for axis in range(kept.ndim)])
    left = Table("θ′_c", less(kept, along), axes=axes, kernel=costs.kept(factor))
    return (
        Row(f"Node {node} takes a", *own),  # type: ignore[arg-type]
        Row("The factor loses it", Table("θ′_c", kept, "before", axes=axes), "−", moved, "=", left),
    )


def _update(costs: Costs, move: Update) -> tuple[Row, ...]:
    """Only MPLP's rule is made for models of higher order."""
    model = costs.model
    rule = list(RULES.values())[move.rule] if model.order == 2 else HALVES
    update = EdgeUpdate(costs, reparametrised_costs(model, costs.dual), move.factor, rule)
    update.show(-1)
    return update.whole().rows


def _change(name: str, before: float, now: float) -> str:
    old, new = (f"{round(value, 9) + 0.0:.8g}".replace("inf", "∞") for value in (before, now))
    if old == new:
        return f"The {name} stays at {new}."
    return f"The {name} {'rises' if now > before else 'falls'} from {old} to {new}."
