"""FastPD: expansion moves read as a primal-dual method."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.algorithm.bounds import dual_bound
from engine.algorithm.contract import Step, Warm
from engine.algorithm.declarations import ENERGY, GAP, RISING_BOUND, Line
from engine.algorithm.working import Row, Table, Working
from engine.arrays import Floats
from engine.kernels.primal import maxflow
from engine.kernels.primal.balance import are_distances, post_edit, pre_edit
from engine.model import Model
from engine.options import Options
from engine.solvers.primal.cutting import CUT_LINE, CUT_SYMBOLS, PATH_LINE, Move, cut, note_network
from engine.solvers.primal.moves import CHANGED, MoveSolver, MoveState

_SYMBOLS = {
    **CUT_SYMBOLS,
    "c": "The label on offer.",
    "y": "The balances: for each edge and label, a cost added at one end and taken at the other.",
    "h": "The heights: what each label of a variable costs, with the balances of its edges.",
}


@dataclass
class State(MoveState):
    balance: Floats = field(kw_only=True)


class FastPd(MoveSolver[Options, State]):
    """Keep dual variables beside the labelling, so that each cut starts where the last one ended.

    For metrics it ends, as expansion does, where no expansion move helps. Its duals overshoot, and
    give a bound when they are scaled down.
    """

    name = "fastpd"
    title = "FastPD"
    summary = "Expansion moves that keep dual variables, which speed up the cuts and give a bound."
    choose_when = "Like expansion, when a rough lower bound is wanted too."
    source = "Komodakis, Tziritas and Paragios, CVIU 2008"
    accepts = "pairwise models whose costs are finite distances between labels"
    series = (ENERGY, RISING_BOUND, GAP, CHANGED)
    symbols = _SYMBOLS
    listing = (
        Line("", "**for each** label c"),
        Line(
            "pre",
            "edit y(c) so that no load exceeds its cost; s feeds i where h_i(c) < h_i(x_i)",
            "The balances of label {label} were brought within what each pair may carry.",
            "c = {label}",
            indent=1,
        ),
        PATH_LINE,
        CUT_LINE,
        Line(
            "move",
            "y(c) ← y(c) + the flow; x_i ← c for all i in S",
            "Label {label} stayed below the present label at {changed} variables, which took it.",
            "{paths} paths, {changed} changed",
            indent=1,
            event="the next move",
        ),
        Line(
            "bound",
            "bound ← the dual at y/2; at the end, at y and y/4 too",
            "The balances overshoot, so a fraction of them gives the better bound.",
            "{bound:.6g}",
            departs="The paper divides y by a worst-case factor. The dual is a bound at any y, so "
            "a few larger fractions are tried.",
        ),
        Line("", "**until** no label changes"),
    )

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        if task.order > 2:
            return "It takes only pairs. Use fusion."
        trial = np.empty(task.variable_count, np.int64)
        if task.graph.data.max(initial=0) == np.inf or not are_distances(
            task.graph, task.factor_ranges[0], trial
        ):
            return "Its pair costs must be finite, and least for equal labels. Use expansion."
        return None

    @classmethod
    def memory(cls, task: Model, options: Options) -> float:
        each = maxflow.EDGE_BYTES + 56.0 * task.label_counts.max()
        return each * task.factor_count + maxflow.EDGE_BYTES * task.variable_count

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        labels = self.first_labels(warm)
        balance = np.zeros((self.graph.max_labels, self.model.factor_count))
        post_edit(self.graph, -1, labels, self.model.factor_ranges[0], balance)
        return State(labels, balance=balance)

    def iterate(self, state: State) -> Iterator[Step]:
        graph, net, state.changed = self.graph, self.network, 0
        trial = np.empty(2 * len(state.labels), np.int64)
        for label in range(graph.max_labels):
            pre_edit(graph, label, state.labels, state.balance, net, trial)
            move = state.move = Move(label, state.labels, trial[len(state.labels) :])
            note_network(move, net)
            shown = self.in_focus(move)
            working = shown.heights(net, state.balance, label, loaded=True) if shown else None
            yield Step("pre", working=working, label=label)
            yield from cut(self.model, move, net, self.context)
            state.balance[label] -= net.residual[net.forward]
            shown = self.in_focus(move)
            working = shown.heights(net, state.balance, label, loaded=False) if shown else None
            nodes, saved = self.make(state, move)
            post_edit(graph, label, state.labels, self.model.factor_ranges[0], state.balance)
            if working and (saving := self.savings(move.before, state.labels, saved)):
                working = Working(*working.rows, *saving.rows)
            yield Step(
                "move",
                nodes=nodes,
                working=working,
                label=label,
                changed=len(nodes),
                saved=saved,
                paths=move.paths,
            )
            if self.settled(state):
                break
        dual, scales = self._dual(state), (1, 0.5, 0.25) if self.settled(state) else (0.5,)
        bounds = np.array([state.bound, *(dual_bound(self.model, s * dual) for s in scales)])
        state.bound, working = float(bounds.max()), None
        if self.context.watching:
            heads = [["so far", *(f"at {scale:g} y" for scale in scales)]]
            tried = Table("D", bounds, "tried", heads=heads, picked=bounds == state.bound)
            says = "Each is the sum of the least costs of all nodes and edges"
            working = Working(Row(says, tried, "the highest", Table("D", state.bound)))
        yield Step("bound", working=working, bound=state.bound)

    def _dual(self, state: State) -> Floats:
        """The balances as δ, in slot layout."""
        rows = np.stack([state.balance.T, -state.balance.T], axis=1).reshape(-1, len(state.balance))
        return rows[np.arange(rows.shape[1]) < self.model.label_counts[self.graph.scope, None]]

    @cached_property
    def network(self) -> maxflow.Network:
        scope = self.graph.scope
        return maxflow.network(self.model.variable_count, scope[::2], scope[1::2])
