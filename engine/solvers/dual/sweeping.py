"""What the solvers that visit node after node share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.arrays import Ints, frozen
from engine.kernels.passing.links import LINK, describe_links, order_slots
from engine.kernels.passing.messages import COLLECT, GIVE, Sweep, buffer_size
from engine.kernels.passing.sweeps import sweep_nodes, sweep_tiles
from engine.kernels.quads import WIDTH
from engine.model import Model
from engine.solvers.dual.base import DualOptions, DualState, MessagePassing, unrolling
from engine.solvers.wavefront import Wavefront


@dataclass
class SweepState(DualState):
    #: The node that has last collected, and whether the sweep was going backward.
    cursor: tuple[int, bool] = (0, True)


class Sweeping(MessagePassing[DualOptions, SweepState]):
    def __init__(self, task: Model, options: DualOptions, context: Context) -> None:
        super().__init__(task, options, context)
        slots = np.empty(len(self.graph.scope), np.int64)
        order_slots(self.graph, slots)
        graph = self.graph = self.graph._replace(node_slots=frozen(slots))
        complete = np.maximum.reduceat(graph.unary, graph.label_start[:-1]) < np.inf
        self.links = np.zeros(len(graph.scope), LINK)
        describe_links(graph, self.places(), complete, self.links)
        self._quads = unrolling(task, WIDTH)
        self._wavefront = Wavefront(task)
        self.floors = np.empty(task.variable_count)
        self.buffer = np.empty(buffer_size(graph))

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        return "Its messages would take over 32 GB." if task.dual_size >= 2**32 else None

    def places(self) -> Ints:
        """Where each slot's δ is stored, followed by the size of the store."""
        return self.graph.slot_start.copy()

    def start(self, warm: Warm, rng: np.random.Generator) -> SweepState:
        return SweepState(*self.beginning(warm))

    def plan(self, state: SweepState, collects: int, gives: int) -> Sweep:
        return Sweep(
            self.links, state.dual, self.floors, state.labels, self._quads, collects, gives
        )

    def sweep(self, state: SweepState, sweep: Sweep, lines: tuple[str, str]) -> Iterator[Step]:
        """Update every node. `lines` are those of collecting and of giving."""
        count = self.model.variable_count
        for first, last in self.context.spans(count):
            if sweep.backward:
                first, last = count - last, count - first
            state.cursor = (first if sweep.backward else last - 1, sweep.backward)
            if not self.context.fine:
                self._update(sweep, first, last)
                continue
            for stage, line, sides in zip(
                (COLLECT, GIVE), lines, (sweep.collects, sweep.gives), strict=True
            ):
                self._update(sweep._replace(stages=stage), first, last)
                own = slice(*self.graph.node_start[first : last + 1])
                slots = self.graph.node_slots[own][self.links["sides"][own] & sides > 0]
                factors = self.graph.slot_factor[slots]
                yield Step(
                    line, inner=True, nodes=(first,), factors=factors, i=first, count=len(slots)
                )

    def _update(self, sweep: Sweep, first: int, last: int) -> None:
        if last - first == self.model.variable_count and (tiles := self._wavefront.tiles()):
            sweep_tiles(self.graph, sweep, tiles)
        else:
            sweep_nodes(self.graph, sweep, (0, 1, first, last), 0, self.buffer)
