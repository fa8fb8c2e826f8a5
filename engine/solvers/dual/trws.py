"""Sequential tree-reweighted message passing: SRMP on pairs, where it can halve its memory."""

import numpy as np

from engine.algorithm.bounds import assured, dual_bound
from engine.algorithm.contract import Warm
from engine.arrays import Floats, Ints, starts
from engine.kernels.passing.links import AFTER, unfold_messages
from engine.model import Model
from engine.solvers.dual.base import DualOptions, refuse_higher_order
from engine.solvers.dual.srmp import Srmp, sweep_listing
from engine.solvers.dual.sweeping import SweepState

#: From this length of δ on, memory traffic sets the pace, and each pair stores one message.
FOLD_FROM = 1 << 20


class Trws(Srmp):
    """A sweep reads the δ of a pair's one end only to replace that of the other end.

    So large models keep only the latest of the two, with the same bounds and labellings.
    """

    name = "trws"
    title = "TRW-S"
    summary = "Sweeps costs forward and back along chains of nodes, raising a lower bound."
    choose_when = "The first choice for pairwise grids and other sparse graphs."
    source = "Kolmogorov, Convergent tree-reweighted message passing, PAMI 2006"
    accepts = "pairwise models"
    listing = sweep_listing("δ_{ci}(t) ← min_s [θ_c(s, t) − δ_{cj}(s)]", "edges")

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        return refuse_higher_order(task, "srmp") or super().refuses(task)

    @classmethod
    def memory(cls, task: Model, options: DualOptions) -> float:
        return (4.0 if _folds(task) else 8.0) * task.dual_size + 128.0 * task.factor_count

    def places(self) -> Ints:
        if not _folds(self.model):
            return super().places()
        sizes = np.diff(self.graph.slot_start)
        return np.repeat(starts(np.maximum(sizes[::2], sizes[1::2])), 2)[:-1]

    def start(self, warm: Warm, rng: np.random.Generator) -> SweepState:
        if not _folds(self.model):
            return super().start(warm, rng)
        stored, graph = np.zeros(self.places()[-1]), self.graph
        dual = warm.variables.get("dual")
        if dual is None or dual.shape != (self.model.dual_size,):
            floors = np.append(self.model.unary_ranges[0], self.model.factor_ranges[0]).sum()
            error = self.model.precision.error_with(0)
            bound = assured(self.model, self.model.constant + float(floors), error)
            return SweepState(stored, self.first_labels(warm), bound)
        earlier = self.links["sides"] == AFTER
        places, slots = self.links["own"][earlier], graph.node_slots[earlier]
        counts = self.model.label_counts[graph.scope[slots]]
        for label in range(graph.max_labels):
            has = counts > label
            stored[places[has] + label] = dual[graph.slot_start[slots[has]] + label]
        return SweepState(stored, self.first_labels(warm), dual_bound(self.model, dual))

    def dual(self, state: SweepState) -> Floats:
        if not _folds(self.model):
            return state.dual
        cursor, backward = state.cursor
        nodes = np.arange(self.model.variable_count)
        turns = (nodes - cursor) * (-1 if backward else 1)
        visits = np.where(turns <= 0, turns, -len(nodes) - turns)
        dual = np.empty(self.model.dual_size)
        work = np.empty(self.graph.max_labels + self.graph.work_size)
        unfold_messages(self.graph, self.links, state.dual, visits, dual, work)
        return dual


def _folds(model: Model) -> bool:
    return model.dual_size >= FOLD_FROM and not model.hard_factors.any()
