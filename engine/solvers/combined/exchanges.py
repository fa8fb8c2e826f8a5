"""The stage of `auto` for graph matching, where no point can move unless another makes room."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.working import Row, Table
from engine.arrays import Array, Ints
from engine.kernels.primal.exchanges import Assignments, tabu_search
from engine.model.notes import UNMATCHED
from engine.solvers.combined.stages import OVERHEAD, Advance, Stage, State

#: A round has this many moves for each point, unless that is more work than the second number.
_MOVES, _ROUND_WORK = 10, 1e8
#: The simple operations that it takes to price one move.
_PRICING = 60
#: The search ends after this many rounds in a row without a better matching.
_PATIENCE = 100


@dataclass
class Rounds:
    idle: int = 0
    spent: float = 0.0


class Exchanges(Stage):
    """Rounds of tabu search, each from the best matching with a random share of it drawn anew."""

    def begin(self, state: State) -> Rounds | None:
        matching = self.model.notes.matching
        is_sound = matching and all(row[-1] == UNMATCHED for row in matching.partners)
        return Rounds() if is_sound and self.model.order <= 2 else None

    def advance(self, state: State) -> Advance:
        rounds: Rounds = state.inner
        own, count, rng = self._assignments, self.model.variable_count, state.rng
        each = _PRICING * len(own.unary)
        moves = max(int(min(_MOVES * count, _ROUND_WORK / each)), 20)
        share = rng.random() * min(1, moves / count / 3) if rounds.spent else 0
        taken = self._shaken(own.start[:-1] + state.labels, share, rng)
        tenures = rng.integers(2, 5 + min(count, moves // 4), moves)
        best, owner = np.empty_like(taken), np.full(own.partner.max() + 1, -1)
        tabu_search(own, taken, tenures, best, owner, own.unary.copy(), np.zeros_like(own.node))
        labels, before = best - own.start[:-1], state.labels
        rounds.idle = 0 if self.solver.offer(state, labels) else rounds.idle + 1
        cost = moves * each + 5 * OVERHEAD
        rounds.spent, state.work = rounds.spent + cost, state.work + cost / self.solver.pass_size
        working = None
        if self.solver.context.watching:
            energies = [self.model.energy(before), self.model.energy(labels)]
            both = Table("E", energies, "of", heads=[["the best before", "this round's best"]])
            working = self.solver.standing(state, Row("The lower is kept", both))
        yield Step(self.line, nodes=np.flatnonzero(state.labels != before), working=working)
        if rounds.spent > self.budget:
            return "The exchanges have had their share of the work"
        return "Exchanges find nothing better" if rounds.idle >= _PATIENCE else None

    def _shaken(self, taken: Ints, share: float, rng: np.random.Generator) -> Ints:
        """A matching in which about `share` of the points, and any that clash, choose at random."""
        own, used = self._assignments, np.zeros(self._assignments.partner.max() + 1, bool)
        drawn = (rng.random(len(taken)) < share) | (own.unary[taken] == np.inf)
        for node in np.lexsort((rng.random(len(taken)), drawn)):
            first, none = own.start[node], own.start[node + 1] - 1
            if drawn[node] or used[own.partner[taken[node]]]:
                free = ~used[own.partner[first:none]] & (own.unary[first:none] < np.inf)
                taken[node] = first + rng.choice(np.flatnonzero(free)) if free.any() else none
            used[own.partner[taken[node]]] = taken[node] != none
        return taken

    @cached_property
    def _assignments(self) -> Assignments:
        from scipy import sparse

        model, graph, matching = self.model, self.model.graph, self.model.notes.matching
        assert matching
        points = np.concatenate(matching.partners)
        partner = np.unique(np.where(points < 0, matching.right_count, points), return_inverse=True)
        listed: dict[tuple[int, float], tuple[Array, Array]] = {}
        ends, costs = [np.zeros((0, 2), np.int64)], [np.zeros(0)]
        for factor in range(model.factor_count):
            if (key := (graph.function[factor], graph.weight[factor])) not in listed:
                table = model.table(factor)
                priced = (table != 0) & (table < np.inf)
                listed[key] = np.argwhere(priced), table[priced]
            ends.append(listed[key][0] + graph.label_start[model.scope(factor)])
            costs.append(listed[key][1])
        shape = (len(points),) * 2
        matrix = sparse.csr_array((np.concatenate(costs), tuple(np.concatenate(ends).T)), shape)
        matrix = (matrix + matrix.T).sorted_indices()
        node = np.repeat(np.arange(model.variable_count), model.label_counts)
        rows = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data
        return Assignments(graph.label_start, node, partner[1], graph.unary, *rows)
