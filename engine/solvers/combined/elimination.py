"""Dynamic programming on a part of low width."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.algorithm.contract import Context
from engine.arrays import Array, Floats, Ints, starts
from engine.indexing import spans
from engine.kernels.exact import buckets as kernels
from engine.kernels.exact.ordering import Rule, eliminate
from engine.kernels.exact.parts import Part
from engine.model import Model
from engine.solvers.combined.parts import Solution, table_sizes
from engine.solvers.combined.workings import Bucket, Turn

#: About how many simple operations one entry of a table takes.
ENTRY_COST = 15
#: Entries of messages, or of factors' tables, to compute between two yields: about 20 ms.
_PIECE = 1 << 20
#: No table has more entries than 2 to this power, whatever the budget.
_WIDEST = 27.0
_MOST_CHOICES = 1 << 16
#: An order may take this many visits to neighbours for each entry of the budget.
_VISITS = 1.0
_MOST_TRIES = 24


@dataclass(frozen=True)
class Plan:
    """An elimination order. Turn t has the neighbours `members[start[t]:start[t + 1]]`."""

    order: Ints
    start: Ints
    members: Ints
    #: The entries of all its tables, and the most neighbours that a node has at its turn.
    entries: float
    width: int


class Ties:
    """The nodes of a part that have a choice, and which of them share a factor."""

    def __init__(self, model: Model, part: Part) -> None:
        from scipy import sparse

        counts, graph = np.diff(part.start), model.graph
        self.nodes = np.flatnonzero(counts > 1)
        self.bits: Floats = np.log2(counts[self.nodes])
        orders = model.orders[part.factors]
        scopes = graph.scope[spans(graph.scope_start[part.factors], orders)]
        shape = (len(orders), model.variable_count)
        incidence = sparse.csr_array((np.ones(len(scopes)), scopes, starts(orders)), shape)
        incidence = incidence[:, self.nodes]
        shared = sparse.triu(incidence.T @ incidence, 1)
        self.matrix = (shared + shared.T).tocsr()
        self._lists = self.matrix.indptr.astype(np.int64), self.matrix.indices.astype(np.int64)

    def plan(self, rule: Rule) -> Plan:
        """It lacks the nodes that the rule holds, or does not reach."""
        order, start, members = eliminate(*self._lists, self.bits, rule)
        sizes = np.diff(start)
        turns = np.repeat(np.arange(len(order)), sizes)
        bits = self.bits[order] + np.bincount(turns, self.bits[members], len(order))
        entries, width = float(np.exp2(bits).sum()), int(sizes.max(initial=0))
        return Plan(self.nodes[order], start, self.nodes[members], entries, width)


def find_plan(model: Model, part: Part, budget: float) -> Plan | None:
    """The best of a few orders, if its tables have no more entries than `budget`.

    It tries least fill-in, sweeps through the graph, and least fill-in with random ties.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if table_sizes(model, part).sum() > budget or np.diff(part.start).max() > _MOST_CHOICES:
        return None
    ties, rng = Ties(model, part), np.random.default_rng(0)
    count, best = len(ties.nodes), None
    widest = min(np.log2(max(budget, 2)), _WIDEST)
    for attempt in range(_MOST_TRIES):
        bias: Array
        if attempt == 1:
            bias = np.arange(count)
        elif attempt == 2:
            bias = np.argsort(reverse_cuthill_mckee(ties.matrix, symmetric_mode=True))
        else:
            bias = rng.random(count) * (0.1 + attempt % 3)
        effort = int(_VISITS * budget / (1 + attempt)) + 10_000
        greed = float(attempt not in (1, 2))
        plan = ties.plan(Rule(bias.astype(float), greed, widest, False, effort))
        if len(plan.order) == count and (best is None or plan.entries < best.entries):
            best = plan
        spent = 3000.0 * (attempt + 1) * count  # in entries that take as long
        if (spent > (best.entries if best else budget / 4) and (attempt >= 2 or best)) or not count:
            break
    return best if best and best.entries <= budget else None


def solve_by_plan(
    model: Model, part: Part, plan: Plan, context: Context, ceiling: float = np.inf
) -> Generator[float | Turn, None, Solution]:
    """Minimise over a part whose free nodes are those of the plan, yielding the share done."""
    buckets, room = _lay_out(model, part, plan)
    turns, values = len(plan.order), np.empty(room)
    best = np.empty(buckets.best_start[-1], np.uint16)
    for span in _pieces(buckets.size[turns:]):
        kernels.fill_tables(model.graph, part, buckets, ceiling, values, span)
        if not context.fine or span[1] < len(part.factors):
            yield 0.0
    piece = max(1, int(_PIECE * 2 * len(best) / max(plan.entries, 1)))
    first = 0
    while first < len(best):
        turn = int(np.searchsorted(buckets.best_start, first, "right")) - 1
        end = int(buckets.best_start[turn + 1])
        last = min(first + piece, end if context.fine else len(best))
        kernels.make_messages(part, buckets, values, best, first, last)
        if context.fine and last == end:
            bucket = Bucket(part, buckets, turn)
            says = f"Node {bucket.node} is gone: one table over its neighbours has its best costs."
            working = bucket.eliminated(values) if context.watching else None
            yield Turn("bucket", says, [bucket.node], working)
        else:
            yield last / len(best)
        first = last
    choices = np.empty(turns, np.int64)
    kernels.read_back(buckets, best, choices)
    for turn in reversed(range(turns)):
        if not context.fine:
            break
        bucket = Bucket(part, buckets, turn)
        says = f"Node {bucket.node} took the label that was best for its neighbours' labels."
        working = bucket.chosen(best, choices) if context.watching else None
        yield Turn("back", says, [bucket.node], working, labels=bucket.label(choices))
    chosen, constants = part.start[:-1].copy(), buckets.place[np.diff(buckets.axis_start) == 0]
    chosen[buckets.node] += choices
    value = float(values[constants].sum() + part.unary[chosen[np.diff(part.start) == 1]].sum())
    if value == np.inf:
        return Solution(None, value, True)
    own = np.minimum.reduceat(part.unary, part.start[:-1]).clip(max=0)  # these may hold δ
    doubt = model.precision.error_of_sum(abs(value) - 2 * own.sum())
    return Solution(part.label[chosen], model.precision.lowered(value, doubt), True, doubt)


def _pieces(sizes: Ints) -> Iterator[tuple[int, int]]:
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _PIECE)) + 1
    ends = [0, *cuts.tolist(), len(sizes)]
    return pairwise(ends)


def _lay_out(model: Model, part: Part, plan: Plan) -> tuple[kernels.Buckets, int]:
    """The buckets, and the room that their values take."""
    graph, turns, orders = model.graph, len(plan.order), model.orders[part.factors]
    turn_of = np.full(model.variable_count, -1)
    turn_of[plan.order] = np.arange(turns)
    nodes = np.r_[plan.members, graph.scope[spans(graph.scope_start[part.factors], orders)]]
    count = turns + len(orders)
    table = np.repeat(np.arange(count), np.r_[np.diff(plan.start), orders])
    table, axes = table[turn_of[nodes] >= 0], turn_of[nodes][turn_of[nodes] >= 0]
    bucket = np.full(count, turns)
    np.minimum.at(bucket, table, axes)
    bucket[bucket == turns] = -1

    renamed = np.r_[np.arange(count), -1]  # so that few messages are alive at a time
    kernels.depth_first(bucket[:turns], renamed[:turns])
    table, axes = renamed[table], renamed[axes]
    before = np.argsort(renamed[:-1])
    bucket, node = renamed[bucket[before]], plan.order[before[:turns]]

    choices, size = np.diff(part.start)[node], np.ones(count, np.int64)
    np.multiply.at(size, table, choices[axes])
    place = np.empty(count, np.int64)
    room = kernels.stack_messages(bucket[:turns], size[:turns], place[:turns])
    place[turns:] = room + starts(size[turns:])[:-1]
    placed = np.flatnonzero(bucket >= 0)
    buckets = kernels.Buckets(
        node=node,
        choices=choices,
        axis_start=starts(np.bincount(table, minlength=count)),
        axes=axes[np.argsort(table * turns - axes)],
        size=size,
        place=place,
        bucket_start=starts(np.bincount(bucket[placed], minlength=turns)),
        tables=placed[np.argsort(bucket[placed], kind="stable")],
        best_start=starts(size[:turns]),
    )
    return buckets, room + int(size[turns:].sum())
