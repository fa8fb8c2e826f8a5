"""The exact stages of `auto`: on the whole model, and on the core that the bound leaves open."""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.algorithm.bounds import dual_bound, reach_of
from engine.algorithm.contract import Step
from engine.algorithm.solver import local_gaps, reparametrised_costs
from engine.algorithm.working import Row, Table
from engine.arrays import Bools, Floats, frozen
from engine.kernels.exact.parts import Part
from engine.kernels.exact.slack import draw_inwards, label_slack
from engine.kernels.reparametrisation import local_minima
from engine.solvers.combined.base import BRANCHING, INTERRUPTED, TABULATING
from engine.solvers.combined.elimination import ENTRY_COST, find_plan, solve_by_plan
from engine.solvers.combined.highs import program_of
from engine.solvers.combined.parts import (
    Solution,
    grown,
    holding,
    make_part,
    members_in,
    nodes_of,
    whole,
)
from engine.solvers.combined.stages import Advance, Stage, State
from engine.solvers.combined.workings import pruned

#: Differences below this share of the costs are put down to rounding.
_NOISE = 1e-10
_PRUNING_ROUNDS = 4
#: A core is solved about this many times as it grows, so each time gets a share of the budget.
_CORE_ROUNDS = 4
#: HiGHS is given all that is left at once up to the first number of variables, and cores up to
#: the second.
_SMALL_PROGRAM, _LARGE_PROGRAM = 40_000, 400_000

Attempt = Generator[Step, None, Solution | None]


class Direct(Stage):
    """Dynamic programming on the whole model, if that is quick."""

    def begin(self, state: State) -> Any:
        if self.solver.forest is not None:
            return ()
        return find_plan(self.model, whole(self.model), self.budget / ENTRY_COST)

    def advance(self, state: State) -> Advance:
        if self.solver.forest is not None:
            job = self.solver.solve_forest(self.solver.forest)
        else:
            job = solve_by_plan(self.model, whole(self.model), state.inner, self.solver.context)
        solution = yield from self.solver.waiting(state, job, self.line, TABULATING)
        self.solver.conclude(state, solution)
        state.work += 2
        yield Step(self.line, working=self.solver.standing(state))
        return "Dynamic programming is done"


@dataclass
class Growing:
    #: None until labels have been ruled out.
    core: Bools | None = None
    rounds: int = 0


class Core(Stage):
    """Rule labels out, and solve exactly where the labelling and the bound disagree.

    The core's optimum and the least costs of all other nodes and factors add up to a bound. If the
    joined labelling pays no more than those least costs outside the core, it is optimal; if it
    does, the core grows there. This follows CombiLP (Haller, Swoboda and Savchynskyy, AAAI 2018).
    """

    def begin(self, state: State) -> Growing | None:
        if state.tried.get(self.phase) == (state.energy, state.dual_value):
            return None
        state.tried[self.phase] = state.energy, state.dual_value
        return Growing()

    def advance(self, state: State) -> Advance:
        own: Growing = state.inner
        if own.core is None:
            working = self.solver.standing(state, *self._prune(state))
            yield Step("prune", working=working, left=100 * float(state.alive.mean()))
            living = self.living(state)
            if solution := (yield from self.attempt(state, whole(living), entire=True)):
                self.solver.conclude(state, solution)
                size = int(self._undecided(state).sum())
                yield Step(self.line, working=self.solver.standing(state), size=size)
                return "The exact search has ended without a proof"
            if state.energy == np.inf:
                own.core = np.ones(self.model.variable_count, bool)
            else:
                own.core = grown(
                    living, self._disputed(state, local_gaps(living, state.dual, state.labels))
                )
            return None
        return (yield from self._solve_core(state, own, own.core))

    def attempt(self, state: State, part: Part, entire: bool) -> Attempt:
        """Solve a part, unless it is too hard. It is all that is left if `entire`, or a core."""
        budget = self.budget if entire else self.budget / _CORE_ROUNDS
        if not (plan := find_plan(self.model, part, budget / ENTRY_COST)):
            return None
        state.work += ENTRY_COST * plan.entries / self.solver.pass_size
        job = solve_by_plan(self.model, part, plan, self.solver.context)
        size = len(plan.order)
        return (yield from self.solver.waiting(state, job, self.line, TABULATING, size=size))

    def _prune(self, state: State) -> list[Row]:
        """Returns the working, if someone watches."""
        if state.energy == np.inf:
            return []
        used = self.model.graph.label_start[:-1] + state.labels
        noise = _NOISE * (abs(state.energy) + self.model.cost_scale * len(used))
        noise = max(noise, 4 * self.model.precision.error_with(reach_of(state.dual)))
        for _ in range(_PRUNING_ROUNDS):
            living = self.living(state)
            bound = dual_bound(living, state.dual)
            self.solver.raise_bound(state, bound)
            allowed = state.energy - self.solver.cost_unit - bound + noise
            slack = label_slack(living.graph, state.dual)
            alive = slack <= allowed
            alive[used] = True
            before, state.alive, state.work = state.alive.sum(), frozen(alive), state.work + 2
            if alive.sum() > 0.98 * before:
                break
        if not (context := self.solver.context).watching:
            return []
        node = context.focus.node_in(self.model)
        own = slice(*self.model.graph.label_start[node : node + 2])
        return [pruned(node, slack[own], allowed, int(state.labels[node]), alive[own])]

    def _solve_core(self, state: State, own: Growing, core: Bools) -> Advance:
        model, undecided = self.living(state), self._undecided(state)
        graph, core = model.graph, core | ~undecided
        members = members_in(model, core)
        inside = members == model.orders
        dual = state.dual.copy()
        draw_inwards(graph, dual, core, (members > 0) & ~inside)
        outer = np.repeat(~inside[graph.slot_factor], np.diff(graph.slot_start))
        costs = holding(model, reparametrised_costs(model, dual * outer), core, state.labels)
        part = make_part(model, costs, np.flatnonzero(inside))
        size = int((core & undecided).sum())
        solution = yield from self.attempt(state, part, entire=False)
        if solution is None:
            yield Step(self.line, says="A core of {size} variables is too hard.", size=size)
            return f"A core of {size} variables is too hard for this method"
        rest = float(local_minima(graph, dual)[~np.r_[core, inside]].sum())
        error = model.precision.error_with(reach_of(dual))
        bound = model.precision.lowered(model.constant + rest + solution.bound, error)
        self.solver.raise_bound(state, bound)
        self.solver.offer(state, solution.labels)
        parts = Table("core", solution.bound), "+", Table("rest", rest + model.constant)
        says = "The core's optimum and the least costs outside it add up to a bound"
        working = self.solver.standing(state, Row(says, *parts, "=", Table("bound", bound)))
        yield Step(self.line, nodes=np.flatnonzero(core & undecided), working=working, size=size)
        if not solution.proved or solution.labels is None:
            return "The exact search has ended without a proof"
        node_gaps, factor_gaps = local_gaps(model, dual, solution.labels)
        outside = np.where(core, 0, node_gaps), np.where(inside, 0, factor_gaps)
        disputed = self._disputed(state, outside)
        if not disputed.any():
            doubt = solution.doubt + error + sum(float(gaps.sum()) for gaps in outside)
            self.solver.conclude(state, replace(solution, doubt=doubt))
            return "The core is solved"
        own.rounds += 1
        for _ in range(own.rounds):
            disputed = grown(model, disputed)
        own.core = core | disputed
        return None

    def _undecided(self, state: State) -> Bools:
        return np.add.reduceat(state.alive, self.model.graph.label_start[:-1]) > 1

    def _disputed(self, state: State, gaps: tuple[Floats, Floats]) -> Bools:
        scale, size = self.model.cost_scale, abs(state.energy - self.model.constant)
        noise = _NOISE * np.clip(size, 1e-5 * scale, scale)  # huge penalties may set the scale
        return ~(gaps[0] <= noise) | nodes_of(self.model, ~(gaps[1] <= noise))


class BranchingCore(Core):
    """`Core` with HiGHS where dynamic programming does not fit."""

    def attempt(self, state: State, part: Part, entire: bool) -> Attempt:
        if solution := (yield from super().attempt(state, part, entire)):
            return solution
        program = program_of(self.model, part, _SMALL_PROGRAM if entire else _LARGE_PROGRAM)
        if program is None:
            return None
        seconds = self.solver.seconds_for_highs()
        job, size = self.solver.highs.solve(program, seconds), int((np.diff(part.start) > 1).sum())
        found = yield from self.solver.waiting(state, job, self.line, BRANCHING, size=size)
        if found.interrupted:
            state.stop = INTERRUPTED
        return found
