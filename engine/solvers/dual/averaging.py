"""Min-sum diffusion and convex max-product: a node and its factors even out their costs."""

from collections.abc import Iterator

from engine.algorithm.contract import Step
from engine.algorithm.declarations import Line
from engine.algorithm.working import Row, Working
from engine.kernels.passing.links import AFTER, BEFORE
from engine.kernels.passing.sweeps import diffuse
from engine.solvers.dual.base import BOUND_LINE, ROUND_LINE
from engine.solvers.dual.sweeping import Sweeping, SweepState

_EVERY = BEFORE | AFTER
_SWEEP_LINE = Line("sweep", "**for** each node i:", "Every node has been evened out once.")
_SYMBOLS = {"N_i": "The number of factors of node i.", "c": "A factor of node i."}


class Diffusion(Sweeping):
    name = "diffusion"
    title = "Min-sum diffusion"
    summary = "Lets a node and one factor at a time meet half-way on the cost of each label."
    choose_when = "To learn from: it is the simplest ascent, and the slowest."
    source = "Werner, A linear programming approach to max-sum problem, PAMI 2007"
    symbols = _SYMBOLS
    listing = (
        _SWEEP_LINE,
        Line("", "**for** each factor c of i:", indent=1),
        Line(
            "average",
            "δ_{ci} ← δ_{ci} + ½ (min_{x_c∖i} θ′_c − θ′_i)",
            "Node {i} has met each of its factors half-way, label by label.",
            "i = {i}",
            2,
            fine=True,
        ),
        BOUND_LINE,
        ROUND_LINE,
    )

    def improve(self, state: SweepState) -> Iterator[Step]:
        sweep, graph = self.plan(state, _EVERY, _EVERY), self.graph
        shown: list[Row] = []
        for first, last in self.stretches(backward=False):
            update = self.node_update(sweep, first) if last - first == 1 else None
            diffuse(graph, sweep, first, last, self.buffer)
            rows = update.averaged() if update else []
            shown = rows if rows and first == self.focused else shown
            if self.context.fine and last - first == 1:
                yield self.node_step("average", sweep, first, _EVERY, rows)
            if self.context.attention.gliding:
                yield from self.front("average", first, last, backward=False)
        state.calls += len(graph.scope)
        yield Step("sweep", working=Working(*shown) if shown else None)
        yield self.measure(state)
        yield from self.round(state)


class ConvexMaxProduct(Sweeping):
    name = "convex-max-product"
    title = "Convex max-product"
    summary = "Lets a node pool its costs with all its factors, and share them out equally."
    choose_when = "To see the star update without smoothing; srmp is usually quicker."
    source = "Hazan and Shashua, Norm-product belief propagation, IEEE Trans. Inf. Theory 2010"
    symbols = _SYMBOLS
    listing = (
        _SWEEP_LINE,
        Line(
            "collect",
            "each c: δ_{ci} ← min_{x_c∖i} [θ_c − Σ_{j≠i} δ_{cj}]",
            "Node {i} has taken all the cost that it can from its {count} factors.",
            "i = {i}",
            1,
            fine=True,
        ),
        Line(
            "give",
            "each c: δ_{ci} ← δ_{ci} − (θ′_i − min θ′_i) / (1 + N_i)",
            "Node {i} has given each factor an equal share back, and kept one.",
            "i = {i}",
            1,
            fine=True,
        ),
        BOUND_LINE,
        ROUND_LINE,
    )

    def improve(self, state: SweepState) -> Iterator[Step]:
        sweep = self.plan(state, _EVERY, _EVERY)._replace(kept=1)
        rows = yield from self.sweep(state, sweep, ("collect", "give"))
        state.calls += len(self.graph.scope)
        yield Step("sweep", working=Working(*rows) if rows else None)
        yield self.measure(state)
        yield from self.round(state)
