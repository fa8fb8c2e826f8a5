"""Tree-reweighted and plain max-product belief propagation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.declarations import BOUND, ENERGY, GAP, Line, Listing, Plot, Series, amended
from engine.algorithm.solver import reparametrised_costs
from engine.arrays import Floats
from engine.kernels.passing.beliefs import give_beliefs, pass_messages
from engine.model import Model
from engine.options import option
from engine.solvers.dual.base import BOUND_LINE, ROUND_LINE, DualOptions, DualState, MessagePassing
from engine.solvers.dual.workings.beliefs import belief_of, messages_of
from engine.solvers.dual.workings.costs import Costs

_SYMBOLS = {
    "m_{ci}": "The message from factor c to node i: what each label costs, as far as c can tell.",
    "m_{cj}": "The message that factor c last sent to its other node j.",
    "b": "A node's belief: its own costs plus all its messages. The least is its best guess.",
    "ρ": "The weight of a factor: the share of the spanning trees that it lies in.",
}

_CHANGE = Plot(
    "Change of the messages",
    "largest change",
    "Falls to 0 at a fixed point. On a graph with loops it may swing for ever; damping helps.",
    log=True,
)


@dataclass(frozen=True)
class TrbpOptions(DualOptions):
    tolerance: float = option(
        1e-6,
        "Tolerance",
        "Stop when no message changes by this share of a typical cost. 0 never stops.",
        low=0,
        high=1,
    )
    reweighted: bool = option(
        True, "Reweighted", "Weigh factors by how often they lie in a tree. Off is plain loopy BP."
    )
    damping: float = option(
        0.5, "Damping", "The share of the old message that is kept.", low=0, high=0.99, slider=True
    )


@dataclass
class TrbpState(DualState):
    """Its `dual` holds the messages, each times its factor's weight ρ."""

    change: float = np.nan


class Trbp(MessagePassing[TrbpOptions, TrbpState]):
    name = "trbp"
    title = "Belief propagation"
    summary = "Sends all max-product messages at once, reweighted by trees or plain."
    choose_when = (
        "To see the classic that TRW-S mends: it is exact on trees, and may swing on loops."
    )
    source = "Wainwright, Jaakkola and Willsky, MAP estimation via agreement on trees, 2005"
    options_type = TrbpOptions
    default_iterations = 500
    symbols = _SYMBOLS
    series = (ENERGY, BOUND, GAP, Series("change", "change", _CHANGE))
    listing = (
        Line(
            "messages",
            "**for** each factor c, all at once:",
            "Every factor has told its nodes what their labels cost, given the others' beliefs.",
            "ρ = {appearance:.3g}, change {change:.2g}",
        ),
        Line(
            "factor",
            "m_{ci} ← min θ_c/ρ + Σ_{j≠i} (b_j − m_{cj}), damped",
            "Factor {c} has sent a message to each of its nodes.",
            "c = {c}",
            1,
            fine=True,
        ),
        Line("beliefs", "b_i ← θ_i + ρ Σ_c m_{ci}", "Each node has added up its new messages."),
        BOUND_LINE,
        ROUND_LINE,
    )

    def __init__(self, task: Model, options: TrbpOptions, context: Context) -> None:
        super().__init__(task, options, context)
        graph = self.graph
        self.appearance = _mean_appearance(task) if options.reweighted else 1.0
        last = np.maximum.reduceat(graph.scope, graph.scope_start[:-1])
        onward = graph.scope < last[graph.slot_factor]
        takers = np.bincount(graph.scope, onward)[graph.scope]
        self._shares = np.where(onward, np.minimum(self.appearance, 1 / np.maximum(takers, 1)), 0.0)

    def own_listing(self) -> Listing:
        options, rho = self.options, "ρ " * self.options.reweighted
        message = f"min θ_c{'/ρ' * options.reweighted} + Σ_{{j≠i}} (b_j − m_{{cj}})"
        if kept := options.damping:
            message = f"{kept:g} m_{{ci}} + {1 - kept:g} ({message})"
        weights = (
            "The paper gives each edge its own share ρ of the spanning trees. Here all have the "
            "mean share, which needs no trees."
        )
        bound = (
            "The paper proves optimality only at a fixed point. For a bound at every step, each "
            "belief is first handed on to the factors with later nodes."
        )
        listing = amended(self.listing, "messages", departs=weights * options.reweighted)
        listing = amended(listing, "factor", text=f"m_{{ci}} ← {message}")
        listing = amended(listing, "beliefs", text=f"b_i ← θ_i + {rho}Σ_c m_{{ci}}")
        return amended(listing, "bound", departs=bound)

    def start(self, warm: Warm, rng: np.random.Generator) -> TrbpState:
        state = TrbpState(*self.beginning(warm))
        self.measure(state)
        return state

    def improve(self, state: TrbpState) -> Iterator[Step]:
        beliefs = reparametrised_costs(self.model, state.dual)
        rates, state.change = (self.appearance, self.options.damping), 0.0
        context, costs, shown = self.context, Costs(self.model, state.dual), None
        for c, last in context.spans(self.model.factor_count, self.focused_factor):
            watched = context.watching and last - c == 1
            before = [costs.sent(slot).copy() for slot in costs.slots_in(c)] if watched else []
            changes = pass_messages(self.graph, beliefs, state.dual, rates, c, last)
            state.change = max(state.change, float(changes.max()))
            working = messages_of(costs, c, beliefs, before, rates) if watched else None
            shown = working if working and c == self.focused_factor() else shown
            if context.fine and last - c == 1:
                nodes = self.model.scope(c)
                yield Step("factor", inner=True, nodes=nodes, factors=(c,), working=working, c=c)
        state.calls += len(self.graph.scope)
        yield Step("messages", appearance=self.appearance, change=state.change, working=shown)
        working = belief_of(costs, self.focused, self.appearance) if context.watching else None
        yield Step("beliefs", working=working)
        yield self.measure(state)
        yield from self.round(state)

    def dual(self, state: TrbpState) -> Floats:
        """The messages, with each belief handed on along the chains that run to later nodes."""
        dual = state.dual.copy()
        give_beliefs(self.graph, reparametrised_costs(self.model, dual), self._shares, dual)
        return dual

    def values(self, state: TrbpState) -> Mapping[str, float]:
        return {"change": state.change}

    def has_stalled(self, state: TrbpState) -> bool:
        return state.change < self.options.tolerance * self.model.cost_scale


def _mean_appearance(model: Model) -> float:
    """The share of the factors that a spanning forest holds: 1 on a tree, about ½ on a grid."""
    from scipy.sparse import coo_array, csgraph

    if not model.factor_count:
        return 1.0
    graph, nodes = model.graph, model.variable_count
    firsts = graph.scope[graph.scope_start[graph.slot_factor]]
    ties = coo_array((np.ones(len(firsts)), (firsts, graph.scope)), shape=(nodes, nodes))
    components = csgraph.connected_components(ties, directed=False, return_labels=False)
    return float((nodes - components) / (len(graph.scope) - model.factor_count))
