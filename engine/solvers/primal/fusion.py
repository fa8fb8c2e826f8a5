"""Fusion moves: each variable keeps its label or takes a proposal's, by roof duality."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.algorithm.contract import Context, Step, Warm
from engine.algorithm.declarations import Line, Listing
from engine.algorithm.offers import CUT
from engine.arrays import Bools, Ints
from engine.kernels.primal import maxflow
from engine.kernels.primal.fusion import Terms, fusion_terms, limit_offers
from engine.kernels.primal.moves import take_offers_singly
from engine.model import Model
from engine.options import Options, option
from engine.solvers.primal.cutting import Move
from engine.solvers.primal.moves import MoveSolver, MoveState, allowed_labels
from engine.solvers.primal.roof_duality import roof_dual

#: Random proposals end after so many fruitless ones for each label.
_RANDOM_ROUNDS = 5

_SYMBOLS = {
    "α": "The label on offer.",
    "z": "The proposal: a label on offer to each variable.",
    "y": "For each variable, 1 if it takes the proposal's label, and 0 if it keeps its own.",
    "f": "The energy of the mixture that y chooses.",
}


@dataclass(frozen=True)
class FusionOptions(Options):
    proposals: str = option(
        "constant",
        "Proposals",
        "Offer one label to all variables (α-fusion), or a random label to each.",
        choices=("constant", "random"),
    )


@dataclass
class State(MoveState):
    rng: np.random.Generator = field(kw_only=True)


class Fusion(MoveSolver[FusionOptions, State]):
    """Expansion for any costs and any order. What roof duality leaves open moves only singly."""

    name = "fusion"
    title = "Fusion moves"
    summary = "Merges the labelling with one proposal after another, by roof duality."
    choose_when = "For a quick labelling of a higher-order or non-metric model."
    source = "Lempitsky, Rother, Roth and Blake, PAMI 2010; the reduction by Ishikawa, PAMI 2011"
    options_type = FusionOptions
    symbols = _SYMBOLS
    listing: Listing = (
        Line("", "**for each** label α, with z ← α everywhere"),
        Line(
            "terms",
            "f(y) ← E(x, but z where y = 1)",
            "Each variable may keep its label or take that of proposal {label}: a binary choice.",
            "proposal {label}",
            indent=1,
            event="a label is offered",
        ),
        Line(
            "reduce",
            "reduce f to pairs, with extra variables",
            "Terms of three or more variables became pairs, by {extra} extra variables.",
            "{extra} extra",
            indent=1,
        ),
        Line(
            "roof",
            "y ← what roof duality is sure of, by a cut",
            "A cut, in a network with a node for each y and one for its opposite, settled all but "
            "{undecided} of the choices.",
            "{undecided} undecided",
            indent=1,
        ),
        Line(
            "move",
            "x ← z where y = 1",
            "{changed} variables took proposal {label}; the cut left {undecided} undecided.",
            "{changed} changed, saved {saved:.4g}",
            indent=1,
            event="the next move",
            departs="A variable that the cut leaves open also moves if that helps by itself. At "
            "most six variables of a dense factor move at once, to keep its reduction small.",
        ),
        Line("", "**until** no proposal lowers E(x)"),
    )

    def __init__(self, task: Model, options: FusionOptions, context: Context) -> None:
        super().__init__(task, options, context)
        first, *body, last = self.listing
        if options.proposals == "random":
            first = Line("", "**for each** random labelling z")
            last = Line(
                "",
                f"**until** {_RANDOM_ROUNDS * self.graph.max_labels} in a row fail to lower E(x)",
            )
        if task.order <= 2:
            del body[1]
        self.listing = (first, *body, last)

    @classmethod
    def memory(cls, task: Model, options: FusionOptions) -> float:
        edges = (task.orders * np.minimum(task.orders - 1, 6)).sum()
        return 3.0 * maxflow.EDGE_BYTES * (edges + task.variable_count)

    def start(self, warm: Warm, rng: np.random.Generator) -> State:
        return State(self.first_labels(warm), rng=rng)

    def iterate(self, state: State) -> Iterator[Step]:
        state.changed = 0
        for label in range(self.graph.max_labels):
            constant = self.options.proposals == "constant"
            if constant:
                proposal = self.offers(label, state.labels)
            else:
                proposal = state.rng.integers(self.model.label_counts)
            offers, terms = fusion_function(
                self.model, state.labels, proposal, self.ceiling, state.moves
            )
            move = state.move = Move(label if constant else -1, state.labels, offers)
            undecided = yield from self._decide(move, terms, label)
            nodes, saved = self.make(state, move)
            yield Step(
                "move",
                nodes=nodes,
                working=self.savings(move.before, state.labels, saved),
                label=label,
                saved=saved,
                changed=len(nodes),
                undecided=undecided,
            )
            if self.settled(state):
                return

    def _decide(self, move: Move, terms: Terms, label: int) -> Generator[Step, None, int]:
        """Choose a mixture that is no worse than the labelling; return how many were undecided."""
        labels, offers, shown = move.before, move.offers, self.in_focus(move)
        yield Step("terms", working=shown.linear(terms) if shown else None, label=label)
        if self.model.order > 2:
            shown, extra = self.in_focus(move), int(terms.counts[1]) - len(labels)
            yield Step("reduce", working=shown.terms(terms) if shown else None, extra=extra)
        take, keep = sure_choices(terms, len(labels))
        moved, undecided = np.where(take, offers, labels), (offers != labels) & ~take & ~keep
        move.chosen, move.stage = moved, CUT
        shown, count = self.in_focus(move), int(undecided.sum())
        yield Step(
            "roof", working=shown.terms(terms, (take, keep)) if shown else None, undecided=count
        )
        take_offers_singly(self.graph, moved, np.where(undecided, offers, moved), self.ceiling)
        return count

    def settled(self, state: State) -> bool:
        rounds = 1 if self.options.proposals == "constant" else _RANDOM_ROUNDS
        return state.idle >= rounds * self.graph.max_labels


def fusion_function(
    model: Model, labels: Ints, proposal: Ints, ceiling: float, turn: int = 0
) -> tuple[Ints, Terms]:
    """The offers that can be made of a proposal, and the energy of mixing them with `labels`."""
    offers = allowed_labels(model, proposal).copy()
    limit_offers(model.graph, labels, offers, turn)
    counts = np.array([len(labels) + 3 * len(model.graph.scope), 0])
    while True:
        room = int(counts[0])
        terms = Terms(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room), counts)
        fusion_terms(model.graph, labels, offers, ceiling, terms)
        if counts[0] <= room:
            used = slice(counts[0])
            return offers, Terms(terms.first[used], terms.second[used], terms.weight[used], counts)


def sure_choices(terms: Terms, count: int) -> tuple[Bools, Bools]:
    """Which of the model's `count` variables surely take their offers, and which surely do not."""
    take, keep = roof_dual(int(terms.counts[1]), terms.first, terms.second, terms.weight)
    return take[:count], keep[:count]
