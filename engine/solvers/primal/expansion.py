"""α-expansion: each move lets any set of variables take one label, by a minimum cut."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.declarations import Line, Listing, without
from engine.arrays import Floats, Ints, frozen
from engine.kernels.graph import PN_POTTS
from engine.kernels.primal import maxflow
from engine.kernels.primal.moves import load_expansion, take_offers_singly
from engine.model import Model
from engine.options import Options
from engine.solvers.primal.cutting import CUT_LINE, CUT_SYMBOLS, PATH_LINE, Move, cut, note_network
from engine.solvers.primal.moves import MoveSolver, MoveState

_OVERPRICED = (
    "Label {label} is on offer. No arc can stand for a pair that would rather part ways, so such "
    "pairs are overpriced ({overpriced} here), and the cut may miss a gain."
)
_AGAIN = (
    "Label {label} is on offer again. The flow of its last move is already taken off the "
    "capacities, so little is left to do."
)

_SYMBOLS = {**CUT_SYMBOLS, "α": "The label on offer."}


@dataclass
class State(MoveState):
    #: The flow that each label's latest move ended with, from which its next one starts.
    flows: dict[int, Floats] = field(default_factory=dict)


class Expansion(MoveSolver[Options, State]):
    """Local search over expansion moves.

    A pair whose move is not submodular is overpriced, which leaves the present labelling's cost
    as it is, so that no cut raises the energy. A model of two labels is first cut as a whole,
    which is exact if nothing was overpriced.
    """

    name = "expansion"
    title = "α-expansion"
    summary = "Offers one label at a time to all variables; a minimum cut decides who takes it."
    choose_when = "Segmentation and other Potts-like models; exact for two labels that attract."
    source = "Boykov, Veksler and Zabih, PAMI 2001; Pn Potts by Kohli, Kumar and Torr, CVPR 2007"
    accepts = "pairwise models, with Pn Potts factors of any order"
    symbols = _SYMBOLS
    listing: Listing = (
        Line("", "**for each** label α"),
        Line(
            "network",
            "build a network whose cuts cost what the moves to α do",
            "Label {label} is on offer. Each way to cut s from t stands for one set of variables "
            "taking it, and costs what that would.",
            "α = {label}",
            indent=1,
            event="a label is offered",
            departs="The paper takes only metrics. Here a pair that a cut cannot express is "
            "overpriced. A label's network starts with the flow of its last move taken off.",
        ),
        PATH_LINE,
        CUT_LINE,
        Line(
            "move",
            "x_i ← α for all i in S",
            "Every variable could keep its label or take label {label}; {changed} took it.",
            "{changed} changed, saved {saved:.4g}",
            indent=1,
            event="the next move",
            departs="If a pair was overpriced, single variables outside S may still take α.",
        ),
        Line(
            "whole",
            "at first, with two labels: x ← 1 in S, and 0 elsewhere",
            "One minimum cut chose between the two labels everywhere; {changed} changed.",
            "{changed} changed, {overpriced} pairs repel",
            indent=1,
            departs="The paper begins with expansions. Here the first cut offers label 1 to the "
            "labelling of all 0. If all pairs attract, that gives the optimum, with a proof.",
        ),
        Line("", "**until** no label's move lowers E(x)"),
    )

    def __init__(self, task: Model, options: Options, context: Context) -> None:
        super().__init__(task, options, context)
        if self.graph.max_labels != 2:
            self.listing = without(self.listing, "whole")

    @classmethod
    def refuses(cls, task: Model) -> str | None:
        if ((task.orders > 2) & (task.kinds != PN_POTTS)).any():
            return "A cut cannot express higher-order factors other than Pn Potts. Use fusion."
        return None

    @classmethod
    def memory(cls, task: Model, options: Options) -> float:
        edges = np.where(task.orders > 2, 2 * task.orders, 1).sum()
        return (maxflow.EDGE_BYTES + 8.0 * task.label_counts.max()) * (edges + task.variable_count)

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        return State(self.first_labels(warm))

    def iterate(self, state: State) -> Iterator[Step]:
        state.changed, count = 0, self.graph.max_labels
        if count == 2 and not state.moves:
            yield from self._cut_whole(state)
            return
        for label in range(count):
            move, overpriced = yield from self._cut(state, state.labels, label)
            nodes, saved = self.make(state, move)
            if saved and not overpriced:
                state.idle = 1
            working = self.savings(move.before, state.labels, saved)
            yield Step(
                "move", nodes=nodes, working=working, label=label, changed=len(nodes), saved=saved
            )
            if self.settled(state):
                return

    def _cut_whole(self, state: State) -> Iterator[Step]:
        move, overpriced = yield from self._cut(state, self.offers(0, state.labels), 1)
        before = state.labels
        nodes, saved = self.make(state, move)
        state.idle = 0
        if not overpriced:
            energy, precision = self.model.energy(state.labels), self.model.precision
            # A forbidden label is never offered, so only a factor's +inf brings the ceiling in.
            doubt = precision.error_with(self.ceiling if self.model.hard_factors.any() else 0)
            proved = precision.proves(energy, doubt)
            state.bound, state.idle = energy if proved else max(energy - doubt, precision.floor), 2
        working = self.savings(before, state.labels, saved)
        yield Step("whole", nodes=nodes, working=working, changed=len(nodes), overpriced=overpriced)

    def _cut(
        self, state: State, labels: Ints, label: int
    ) -> Generator[Step, None, tuple[Move, int]]:
        """The best expansion of a label, and the number of overpriced pairs."""
        offers, net = self.offers(label, labels), self.network
        move = state.move = Move(label, labels, offers)
        again = label in state.flows
        flows = state.flows[label].copy() if again else np.zeros(len(net.forward))
        trial = np.empty_like(labels)
        overpriced = load_expansion(self.graph, labels, offers, self.ceiling, flows, net, trial)
        note_network(move, net)
        shown, says = self.in_focus(move), _OVERPRICED if overpriced else _AGAIN * again
        yield Step(
            "network",
            says=says,
            working=shown.network(net) if shown else None,
            label=label,
            overpriced=overpriced,
        )
        yield from cut(self.model, move, net, self.context)
        flows -= net.residual[net.forward]
        state.flows[label] = frozen(flows)
        if overpriced:
            assert move.chosen is not None
            take_offers_singly(self.graph, move.chosen, offers, self.ceiling)
        return move, overpriced

    @cached_property
    def network(self) -> maxflow.Network:
        """In the layout that `load_expansion` fills."""
        graph, orders, nodes = self.graph, self.model.orders, self.model.variable_count
        higher = orders > 2
        if not higher.any():
            return maxflow.network(nodes, graph.scope[::2], graph.scope[1::2])
        edges = np.where(higher, 2 * orders, 1)
        factor = np.repeat(np.arange(len(orders)), edges)
        within = np.arange(len(factor)) - (np.cumsum(edges) - edges)[factor]
        which, place = np.divmod(within, orders[factor])
        slot, extra = graph.scope_start[factor], nodes + 2 * (np.cumsum(higher) - 1)[factor]
        heads = np.where(higher[factor], extra + which, graph.scope[slot + 1])
        return maxflow.network(nodes + 2 * int(higher.sum()), graph.scope[slot + place], heads)
