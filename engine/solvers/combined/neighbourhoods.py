"""Local search whose moves are exact: dynamic programming on large random subgraphs."""

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.algorithm.contract import Step
from engine.algorithm.solver import local_gaps
from engine.arrays import Bools, Floats, Ints, frozen
from engine.indexing import spans
from engine.kernels.energy import all_conditional_costs
from engine.kernels.exact.ordering import Rule
from engine.kernels.exact.slack import label_slack
from engine.kernels.primal.moves import saving
from engine.solvers.combined.base import TABULATING
from engine.solvers.combined.elimination import ENTRY_COST, Ties, solve_by_plan
from engine.solvers.combined.parts import holding, make_part, members_in, whole
from engine.solvers.combined.stages import OVERHEAD, Advance, Owner, Role, Stage, State
from engine.solvers.primal.ceilings import global_ceiling
from engine.solvers.primal.moves import allowed_labels
from engine.solvers.primal.workings.moves import savings

#: The most variables that one move looks at, and the most entries that its tables have.
_REGION, _ENTRIES = 2500, 4e6
#: Most moves look at a patch of a size between these, within which few need to be held.
_PATCH = 100, 350
#: How many labels a variable may choose among; each move draws one of these.
_CHOICES = (2, 3, 5, 2, 12, 45)
#: A search has settled once it has covered the model this many times in vain.
_PATIENCE = 4
#: One shake in this many also exchanges the labels everywhere. Where they are nearly symmetric
#: that may be better, and no move that holds some variables can do it.
_RELABEL_EVERY = 6


@dataclass
class Walk:
    labels: Ints
    slack: Floats
    #: How likely each node is to be the centre of a region.
    interest: Floats
    moves: int = 0
    #: How many times over the moves since the last gain have covered the model.
    idle: float = 0
    #: How often it has settled since it last found a better labelling.
    failures: int = 0
    spent: float = 0.0


class Neighbourhoods(Stage):
    """Each move holds just enough variables for the rest to have low width, and solves the rest.

    When the walk has settled it is fused with the best labelling, and then shaken by random costs.
    It ends when `shakes` shakes in a row have brought nothing.
    """

    def __init__(self, solver: Owner, role: Role, budget: float, shakes: int) -> None:
        super().__init__(solver, role, budget)
        self._shakes = shakes

    def begin(self, state: State) -> Walk:
        model, labels = self.model, allowed_labels(self.model, state.labels.copy())
        nodes, factors = local_gaps(model, state.dual, labels)
        shares = nodes + np.bincount(
            model.graph.scope, factors[model.graph.slot_factor], len(nodes)
        )
        interest = np.clip(shares / model.cost_scale, 1e-6, 1)
        slack = label_slack(self.living(state).graph, state.dual)
        return Walk(labels, frozen(slack), frozen(interest / interest.sum()))

    def advance(self, state: State) -> Advance:
        walk: Walk = state.inner
        shaking = self._has_settled(walk)
        if shaking and walk.failures % _RELABEL_EVERY == _RELABEL_EVERY // 2:
            walk.labels = allowed_labels(self.model, (walk.labels + 1) % self.model.label_counts)
        size = _REGION if shaking or state.rng.random() < 0.25 else state.rng.integers(*_PATCH)
        region = self._region(walk, int(size), state.rng)
        costs = self._candidates(walk, region, state.rng, shaking)
        gained = yield from self._move(state, walk, costs)
        walk.moves, walk.failures = walk.moves + 1, walk.failures + shaking
        covered = max(min(size / len(region), 1), 1 / 20)
        walk.idle = 0 if gained or shaking else walk.idle + covered
        if self._has_settled(walk) and state.energy < np.inf:
            walk.labels, settled = state.labels.copy(), walk.labels
            yield from self._move(state, walk, self._either(walk.labels, settled))
        if walk.spent > self.budget:
            return "The local search has had its share of the work"
        if self._has_settled(walk) and walk.failures >= self._shakes:
            return "The local search finds nothing better"
        return None

    def present(self, state: State) -> Ints:
        walk: Walk = state.inner
        return walk.labels

    def _has_settled(self, walk: Walk) -> bool:
        return walk.idle >= _PATIENCE

    def _move(self, state: State, walk: Walk, costs: Floats) -> Generator[Step, None, bool]:
        """Go to a good labelling among the labels whose `costs` are finite; say if it is better."""
        model, solver = self.model, self.solver
        free = np.add.reduceat(costs < np.inf, model.graph.label_start[:-1]) > 1
        ties = Ties(model, make_part(model, costs, np.flatnonzero(members_in(model, free))))
        widest = np.log2(_ENTRIES / (len(ties.nodes) + 100))
        plan = ties.plan(Rule(2 * state.rng.random(len(ties.nodes)), 1.0, widest, True, 10**8))
        free, size = np.bincount(plan.order, minlength=len(free)) > 0, len(plan.order)
        costs = holding(model, costs, free, walk.labels)
        part = make_part(model, costs, np.flatnonzero(members_in(model, free)))
        job = solve_by_plan(model, part, plan, solver.context, self._ceiling)
        moved = (yield from solver.waiting(state, job, self.line, TABULATING, size=size)).labels
        assert moved is not None  # all its costs are finite
        nodes = np.flatnonzero(moved != walk.labels)
        saved, working = saving(model.graph, walk.labels, moved, nodes, self._ceiling), None
        if solver.context.watching:
            working = savings(model, walk.labels, moved, self._ceiling, saved)
        walk.labels, gained = moved, saved > 0
        if self.solver.offer(state, moved) and gained:
            walk.failures = 0
        cost = ENTRY_COST * plan.entries + 1000 * len(ties.matrix.data) + 10 * OVERHEAD
        cost += 10 * (len(costs) + len(model.graph.scope))
        cost += 200 * int(model.label_counts[ties.nodes].sum())
        walk.spent, state.work = walk.spent + cost, state.work + cost / self.solver.pass_size
        yield Step(self.line, nodes=nodes, working=working, size=size)
        return gained

    def _region(self, walk: Walk, size: int, rng: np.random.Generator) -> Bools:
        from scipy.sparse.csgraph import breadth_first_order

        count, ties = self.model.variable_count, self._ties
        region = np.full(count, count <= size)
        if count > size and len(ties.nodes):
            nearest = np.searchsorted(ties.nodes, rng.choice(count, p=walk.interest))
            centre = min(nearest, len(ties.nodes) - 1)
            around = breadth_first_order(ties.matrix, centre, return_predecessors=False)
            region[ties.nodes[around[:size]]] = True
        return region

    def _candidates(
        self, walk: Walk, region: Bools, rng: np.random.Generator, shaking: bool
    ) -> Floats:
        """Unary costs that allow each node of a region its label and a few promising others."""
        model = self.model
        first, counts = model.graph.label_start[:-1][region], model.label_counts[region]
        places = spans(first, counts)
        label = places - np.repeat(first, counts)
        promise = self._promise(walk, places, label, rng)
        promise[model.graph.unary[places] == np.inf] = np.inf
        promise[label == np.repeat(walk.labels[region], counts)] = -np.inf
        ranked = np.lexsort((promise, places - label))
        kept = places[ranked][(label < rng.choice(_CHOICES)) & (promise[ranked] < np.inf)]
        costs = self._either(walk.labels, walk.labels)
        costs[kept] = model.graph.unary[kept]
        if shaking:
            costs[kept] += model.cost_scale * rng.uniform(0.1, 0.8) * rng.normal(size=len(kept))
        return costs

    def _promise(self, walk: Walk, places: Ints, label: Ints, rng: np.random.Generator) -> Floats:
        """Low for labels that suit the bound, that suit the neighbours, or that all are offered."""
        graph = self.model.graph
        if walk.moves % 3 == 2:
            return rng.random(graph.max_labels)[label]
        guide = walk.slack
        if walk.moves % 3 == 1:
            guide = np.empty(len(graph.unary))
            all_conditional_costs(graph, walk.labels, guide)
        doubt = self.model.cost_scale * 10 ** rng.uniform(-2, 0.5)
        return guide[places] + doubt * rng.random(len(places))

    def _either(self, labels: Ints, others: Ints) -> Floats:
        """Unary costs that allow only the labels of two labellings."""
        graph = self.model.graph
        places = graph.label_start[:-1] + np.stack([labels, others])
        costs = np.full(len(graph.unary), np.inf)
        costs[places] = graph.unary[places]
        return costs

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self.model, whole(self.model))

    @cached_property
    def _ceiling(self) -> float:
        return global_ceiling(self.model)
