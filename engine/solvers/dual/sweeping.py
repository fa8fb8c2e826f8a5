"""What the solvers that visit node after node share."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.working import Row, Working
from engine.arrays import Ints, frozen
from engine.kernels.passing.links import LINK, describe_links, order_slots
from engine.kernels.passing.messages import COLLECT, GIVE, Sweep, buffer_size
from engine.kernels.passing.sweeps import sweep_nodes, sweep_tiles
from engine.kernels.quads import WIDTH, marker
from engine.model import Model
from engine.solvers.dual.base import DualOptions, DualState, MessagePassing
from engine.solvers.dual.unrolling import Unrolling
from engine.solvers.dual.workings.costs import Costs
from engine.solvers.dual.workings.nodes import NodeUpdate
from engine.solvers.wavefront import Wavefront

#: In slow motion, a sweep crosses an image of at least so many rows in about so many steps.
_FEWEST_ROWS, _BANDS = 8, 16
_NOTHING = "Node {i} has no such neighbour, so no cost has moved."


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
        self._unrolling = Unrolling(task, "quads", WIDTH)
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
        return Sweep(self.links, state.dual, self.floors, state.labels, marker(0), collects, gives)

    def sweep(
        self, state: SweepState, sweep: Sweep, lines: tuple[str, str]
    ) -> Generator[Step, None, list[Row]]:
        """Update every node. `lines` are those of collecting and of giving.

        Returns the working at the focus, if someone watched.
        """
        context = self.context
        rows: list[Row] = []
        for first, last in self.stretches(sweep.backward):
            state.cursor = (first if sweep.backward else last - 1, sweep.backward)
            if last - first == 1 and (context.fine or context.watching):
                own = yield from self._visit(sweep, first, lines)
                rows = own if own and first == self.focused else rows
            else:
                self._update(sweep, first, last)
            if context.attention.gliding:
                yield from self.front(lines[1], first, last, sweep.backward)
        return rows

    def stretches(self, backward: bool) -> Iterator[tuple[int, int]]:
        """`Context.spans` of the nodes, in a sweep's direction, and cut up while it glides."""
        count, context = self.model.variable_count, self.context
        turn = (lambda: count - 1 - self.focused) if backward else (lambda: self.focused)
        for begin, end in context.spans(count, turn):
            first, last = (count - end, count - begin) if backward else (begin, end)
            while first < last:
                low, high = first, last
                if context.attention.gliding and (band := self._band):
                    low = max(first, (last - 1) // band * band) if backward else first
                    high = last if backward else min(last, (first // band + 1) * band)
                yield low, high
                first, last = (first, low) if backward else (high, last)

    def front(self, line: str, first: int, last: int, backward: bool) -> Iterator[Step]:
        """A step at which a gliding sweep pauses, if this stretch ends a band."""
        count, edge = self.model.variable_count, first if backward else last
        if self._band and edge % self._band == 0 and 0 < edge < count:
            swept, node = (range(first, count), first) if backward else (range(last), last - 1)
            says = "The sweep has passed {done:.0%} of the nodes."
            yield Step(line, inner=True, swept=swept, says=says, i=node, done=len(swept) / count)

    def node_step(
        self, line: str, sweep: Sweep, node: int, sides: int, rows: list[Row] | None
    ) -> Step:
        own = slice(*self.graph.node_start[node : node + 2])
        slots = self.graph.node_slots[own][self.links["sides"][own] & sides > 0]
        return Step(
            line,
            inner=True,
            nodes=(node,),
            factors=self.graph.slot_factor[slots],
            says="" if len(slots) or line == "label" else _NOTHING,
            working=Working(*rows) if rows else None,
            swept=range(node, self.model.variable_count) if sweep.backward else range(node + 1),
            i=node,
            count=len(slots),
            label=int(sweep.labels[node]),
        )

    def node_update(self, sweep: Sweep, node: int) -> NodeUpdate | None:
        """What works out a node's next stage, if someone watches."""
        costs = Costs(self.model, sweep.stored)
        return NodeUpdate(costs, self.graph, sweep, node) if self.context.watching else None

    def _visit(
        self, sweep: Sweep, node: int, lines: tuple[str, str]
    ) -> Generator[Step, None, list[Row]]:
        context, update, label = self.context, self.node_update(sweep, node), sweep.labels[node]
        self._update(sweep._replace(stages=COLLECT), node, node + 1)
        collected = update.collected(context.focus.factor) if update else []
        labelled = [update.labelled()] if update and sweep.rounds else []
        if context.fine:  # the kernel has chosen the label too, which is the next line's to show
            label, sweep.labels[node] = sweep.labels[node], label
            yield self.node_step(lines[0], sweep, node, sweep.collects, collected)
            sweep.labels[node] = label
        if context.fine and sweep.rounds:
            yield self.node_step("label", sweep, node, sweep.collects, labelled)
        update = self.node_update(sweep._replace(collects=0), node)
        self._update(sweep._replace(stages=GIVE), node, node + 1)
        given = update.given() if update else []
        if context.fine:
            yield self.node_step(lines[1], sweep, node, sweep.gives, given)
        return [*collected, *labelled, *given]

    @property
    def _band(self) -> int:
        """How many nodes a gliding sweep takes at a time; 0 if there is no image to see it on."""
        height, width = self.model.grid or (0, 0)
        return width * -(-height // _BANDS) if height >= _FEWEST_ROWS else 0

    def _update(self, sweep: Sweep, first: int, last: int) -> None:
        if last - first == self.model.variable_count and (tiles := self._wavefront.tiles()):
            self._unrolling.call(sweep_tiles, self.graph, sweep, tiles)
        else:
            self._unrolling.call(
                sweep_nodes, self.graph, sweep, (0, 1, first, last), 0, self.buffer
            )
