"""What the solvers that improve a labelling move by move have in common."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from engine.algorithm.contract import OptionsT, Report, Warm
from engine.algorithm.declarations import CONDITIONAL, ENERGY, UNARY, Field, Plot, Series
from engine.algorithm.offers import ARCS, CHOICES, MADE, OFFER
from engine.algorithm.solver import Solver, data_only_labels
from engine.algorithm.working import Working
from engine.arrays import Array, Ints
from engine.kernels.primal.maxflow import Network
from engine.kernels.primal.moves import offer_label, saving
from engine.model import Model
from engine.solvers.primal.ceilings import global_ceiling
from engine.solvers.primal.cutting import Move, focused_node
from engine.solvers.primal.workings.moves import NodeOffer, savings

FAMILY = "Move making"
SETTLED = "no move lowers the energy"

CHANGED = Series(
    "changed",
    "labels changed",
    Plot(
        "Changes",
        "variables",
        "How many labels the moves of each iteration changed. Nearly all change in the first.",
    ),
)
LAST_MOVE = Field(
    "last_move", "Last move", "The variables that the latest successful move changed.", "node"
)


@dataclass
class MoveState:
    labels: Ints
    #: The nodes that the latest successful move changed.
    last_move: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    moves: int = 0
    #: How many of the latest moves are known to have nothing more to give.
    idle: int = 0
    #: How many labels this iteration has changed.
    changed: int = 0
    bound: float = -np.inf
    #: The move in hand, or the latest one.
    move: Move | None = None


MoveStateT = TypeVar("MoveStateT", bound=MoveState)


class MoveSolver(Solver[OptionsT, MoveStateT]):
    """An iteration is a round of moves, and a move is kept only if it lowers the energy."""

    family = FAMILY
    default_iterations = 100
    series: tuple[Series, ...] = (ENERGY, CHANGED)
    fields: tuple[Field, ...] = (UNARY, CONDITIONAL, LAST_MOVE, OFFER, CHOICES, ARCS)

    @cached_property
    def ceiling(self) -> float:
        return global_ceiling(self.model)

    @cached_property
    def network(self) -> Network:
        """That of its cuts, if all have the same."""
        raise NotImplementedError

    def first_labels(self, warm: Warm) -> Ints:
        return allowed_labels(self.model, super().first_labels(warm))

    def settled(self, state: MoveStateT) -> bool:
        return state.idle >= self.graph.max_labels

    def offers(self, label: int, labels: Ints) -> Ints:
        offers = np.empty_like(labels)
        offer_label(self.graph, label, labels, offers)
        return offers

    def make(self, state: MoveStateT, move: Move) -> tuple[Ints, float]:
        """Go to the labelling chosen if it is better: (the nodes that changed, the saving)."""
        moved, move.stage = move.chosen, MADE
        assert moved is not None
        nodes = np.flatnonzero(moved != state.labels)
        saved = saving(self.graph, state.labels, moved, nodes, self.ceiling)
        state.moves += 1
        if not saved > 0:
            state.idle, move.chosen = state.idle + 1, state.labels
            return nodes[:0], 0.0
        state.labels, state.last_move, state.idle = moved, nodes, 0
        state.changed += len(nodes)
        return nodes, saved

    def in_focus(self, move: Move) -> NodeOffer | None:
        """The node to work out, if someone watches: unless one is clicked, one with an offer."""
        if not self.context.watching:
            return None
        node = focused_node(self.model, self.context, move)
        return NodeOffer(self.model, node, move.before, move.offers, self.ceiling)

    def savings(self, before: Ints, after: Ints, saved: float) -> Working | None:
        watching = self.context.watching
        return savings(self.model, before, after, self.ceiling, saved) if watching else None

    def report(self, state: MoveStateT) -> Report:
        return Report(
            state.labels if state.changed or not state.moves else None,
            state.bound,
            state.moves,
            {CHANGED.key: state.changed},
            SETTLED if self.settled(state) else None,
        )

    def field(self, wanted: Field, state: MoveStateT, answer: Array) -> Array:
        if wanted is LAST_MOVE:
            return np.bincount(state.last_move, minlength=len(state.labels)).astype(float)
        if wanted is ARCS:
            small = state.move and state.move.room
            return state.move.arcs(self.network) if state.move and small else np.zeros((0, 6))
        if wanted is OFFER or wanted is CHOICES:
            return state.move.field(wanted) if state.move else np.zeros(0)
        return super().field(wanted, state, answer)


def allowed_labels(model: Model, labels: Ints) -> Ints:
    """The labelling, with the cheapest label wherever its own is forbidden by itself."""
    forbidden = model.graph.unary[model.graph.label_start[:-1] + labels] == np.inf
    return np.where(forbidden, data_only_labels(model), labels) if forbidden.any() else labels
