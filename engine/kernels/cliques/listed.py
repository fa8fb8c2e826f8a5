"""Every kind of factor as a default cost and a list of cheaper entries, and its live entries.

A table lists all its labellings and has the default +inf; a truncated function lists its band.
The *extended layout* is a factor's block with one more place before each slot, for the label
`ANY`, whose extra cost is the slot's soft minimum. The default is then the entry of all `ANY`s.

An entry is *live* if it is within `CUT` ÷ τ of the factor's least cost. The others together weigh
less than their count times exp(−CUT) of the whole, and are left out of every sum. To find the live
ones without visiting all, each large factor keeps a shortlist and a proof that it is complete.
The shortlist saves time and changes no bit of any result.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.kernels.exponential import exponentiate
from engine.kernels.factors import is_metric, is_pattern, tabulate
from engine.kernels.graph import (
    COMPUTED,
    TABLE,
    Entries,
    Graph,
    data_of,
    edges_of,
    entries_of,
    kind_of,
    node_row,
    order_of,
    scope_of,
)
from engine.kernels.jit import inline, kernel, leaf, view
from engine.kernels.pairs import metric_value
from engine.kernels.rows import copy, least, lesser, total

CUT = 25.0
#: A shortlist reaches this far, in units of 1/τ, so that δ can move before it must be made again.
_REACH = 45.0


class Lists(NamedTuple):
    """The labels of the entries that the graph does not list itself, and the shortlists."""

    rows: Entries
    row_start: Ints  # per factor; factors of one shape share their rows
    size: Ints  # of each factor's entries
    default: Floats  # per factor, weighted
    chunk_start: Ints  # chunks of factors with about equal work
    longest: int  # the greatest size
    short_start: Ints  # factor -> its room in `short_values`
    short_row_start: Ints
    short_count: Ints  # −1 where there is no shortlist
    short_rows: Entries
    short_values: Floats
    anchor: Floats  # the extra costs at which each shortlist was made, in extended layout
    beyond: Floats  # at the anchor, no entry outside the shortlist cost less than this


class Work(NamedTuple):
    """Scratch space for one factor at a time."""

    bases: Ints  # place -> where its label 0 is in the extended layout
    extra: Floats  # extended: −δ
    share: Floats  # extended: how the weight of `ANY` spreads over the labels
    mass: Floats  # extended
    table: Floats  # per entry, like the rest
    costs: Floats
    gaps: Floats
    live: Ints


@kernel
def new_work(graph: Graph, lists: Lists) -> Work:
    rows, entries = np.empty((3, graph.max_block + graph.max_order)), np.empty((3, lists.longest))
    bases, live = np.empty(graph.max_order, np.int64), np.empty(lists.longest, np.int64)
    return Work(bases, rows[0], rows[1], rows[2], entries[0], entries[1], entries[2], live)


@inline
def soft_minimum(costs: Floats, tau: float, out: Floats) -> float:
    """−log Σ exp(−τ·cost) ÷ τ. `out`, which may be `costs`, receives the terms' shares."""
    floor = least(costs)
    for s in range(len(costs)):
        out[s] = tau * (floor - costs[s])
    exponentiate(out)
    whole = total(out)
    for s in range(len(out)):
        out[s] *= 1 / whole
    return floor - np.log(whole) / tau


@inline
def has_any(graph: Graph, lists: Lists, factor: int) -> bool:
    """Whether some of the factor's weight may lie on the label `ANY`."""
    return lists.default[factor] < np.inf or is_pattern(kind_of(graph, factor))


@inline
def load_extra(
    graph: Graph, lists: Lists, factor: int, dual: Floats, tau: float, work: Work
) -> float:
    """Fill `bases`, `extra` and `share`, and return the cost of the default. τ may be +inf."""
    edges, scope = edges_of(graph, factor), scope_of(graph, factor)
    result = lists.default[factor]
    for place in range(len(scope)):
        base = edges[place] - edges[0] + place + 1
        work.bases[place] = base
        unary, own = node_row(graph, graph.unary, scope[place]), dual[edges[place] :]
        row = work.extra[base : base + len(unary)]
        for s in range(len(row)):
            row[s] = -own[s] if unary[s] < np.inf else np.inf
        if tau < np.inf and has_any(graph, lists, factor):
            work.extra[base - 1] = soft_minimum(row, tau, work.share[base : base + len(row)])
        else:
            work.extra[base - 1] = least(row)
        result += work.extra[base - 1]
    return result


@inline
def listed(
    graph: Graph, lists: Lists, factor: int, short: bool, work: Work
) -> tuple[Entries, Floats]:
    """The labels and the unweighted values of all entries, or of the shortlist's. Both run on.

    Values that are not stored are there once `scan_all` has made them.
    """
    kind = kind_of(graph, factor)
    rows, values = lists.rows[lists.row_start[factor] :], data_of(graph, factor)
    if short:
        rows = lists.short_rows[lists.short_row_start[factor] :]
        values = lists.short_values[lists.short_start[factor] :]
    elif is_pattern(kind):
        rows, values = entries_of(graph, factor), values[1:]
    elif kind != TABLE:
        values = work.table
    return rows, values


@inline
def _sum_rows(order: int, rows: Entries, bases: Ints, extra: Floats, costs: Floats) -> None:
    for entry in range(len(costs)):
        cost = costs[entry]
        for place in range(order):
            cost += extra[np.uint64(bases[place] + rows[np.uint64(entry * order + place)])]
        costs[entry] = cost


@leaf
def _scan(
    rows: Entries, values: Floats, weight: float, bases: Ints, extra: Floats, costs: Floats
) -> float:
    for entry in range(len(costs)):
        costs[entry] = weight * values[entry]
    if len(bases) == 2:  # a constant order unrolls the inner loop
        _sum_rows(2, rows, bases, extra, costs)
    elif len(bases) == 3:
        _sum_rows(3, rows, bases, extra, costs)
    elif len(bases) == 4:
        _sum_rows(4, rows, bases, extra, costs)
    else:
        _sum_rows(len(bases), rows, bases, extra, costs)
    return least(costs)


@inline
def scan_all(graph: Graph, lists: Lists, factor: int, work: Work) -> float:
    """Write every entry's cost plus its extra costs to `work.costs`, and return the least."""
    kind, count = kind_of(graph, factor), lists.size[factor]
    rows, values = listed(graph, lists, factor, False, work)
    if kind == COMPUTED:
        tabulate(graph, factor, work.table, work.mass)
    elif is_metric(kind):
        data = data_of(graph, factor)
        for entry in range(count):
            work.table[entry] = metric_value(kind, data, rows[2 * entry], rows[2 * entry + 1])
    bases = work.bases[: order_of(graph, factor)]
    return _scan(rows, values, graph.weight[factor], bases, work.extra, work.costs[:count])


@view
def _anchor(graph: Graph, lists: Lists, factor: int) -> Floats:
    first, last = graph.scope_start[factor], graph.scope_start[factor + 1]
    return lists.anchor[graph.slot_start[first] + first : graph.slot_start[last] + last]


@inline
def _outside(graph: Graph, lists: Lists, factor: int, work: Work) -> float:
    """No entry outside the shortlist costs less than this now."""
    anchor, edges, result = _anchor(graph, lists, factor), edges_of(graph, factor), 0.0
    for place in range(len(edges) - 1):
        fall, first = np.inf, work.bases[place] - 1
        for at in range(first, first + 1 + edges[place + 1] - edges[place]):
            if anchor[at] < np.inf:
                fall = lesser(fall, work.extra[at] - anchor[at])
        result += fall
    result += lists.beyond[factor]
    return result - 1e-12 * (abs(result) + abs(lists.beyond[factor]))


@inline
def search(
    graph: Graph, lists: Lists, factor: int, ceiling: float, margin: float, work: Work
) -> tuple[float, float, int]:
    """Scan enough entries to include all within `margin` of the least cost, or of `ceiling`.

    Returns the least of those and `ceiling`; a limit below which every entry has been scanned,
    which is +inf unless the shortlist sufficed; and how many were scanned.
    """
    count = lists.short_count[factor]
    if count >= 0:
        rows, values = listed(graph, lists, factor, True, work)
        bases, costs = work.bases[: order_of(graph, factor)], work.costs[:count]
        best = lesser(ceiling, _scan(rows, values, graph.weight[factor], bases, work.extra, costs))
        limit = _outside(graph, lists, factor, work)
        if limit > best + margin:
            return best, limit, count
    return lesser(ceiling, scan_all(graph, lists, factor, work)), np.inf, lists.size[factor]


@inline
def count_within(costs: Floats, limit: float) -> int:
    result = 0
    for entry in range(len(costs)):
        result += costs[entry] <= limit
    return result


@inline
def pick_within(costs: Floats, limit: float, out: Ints) -> int:
    count = 0
    for entry in range(len(costs)):
        out[np.uint64(count)] = entry
        count += costs[entry] <= limit
    return count


@inline
def find_live(
    graph: Graph, lists: Lists, factor: int, default: float, tau: float, work: Work
) -> tuple[float, int, bool]:
    """List the live entries in `work.live`, and renew the shortlist where that pays.

    Returns the least cost, the number of live entries, and whether they and `work.costs` are
    numbered as in the shortlist. `default` is the cost that `load_extra` gave.
    """
    best, complete, count = search(graph, lists, factor, default, CUT / tau, work)
    short, room = complete < np.inf, lists.short_start[factor + 1] - lists.short_start[factor]
    if room:
        limit = lesser(complete, best + _REACH / tau)
        if count_within(work.costs[:count], limit) <= (count // 2 if short else room):
            count = _shorten(graph, lists, factor, short, work.costs[:count], limit, work)
            short = True
        elif not short:
            lists.short_count[factor] = -1
    return best, pick_within(work.costs[:count], best + CUT / tau, work.live), short


@leaf
def _shorten(
    graph: Graph, lists: Lists, factor: int, short: bool, costs: Floats, limit: float, work: Work
) -> int:
    rows, values = listed(graph, lists, factor, short, work)
    new_rows = lists.short_rows[lists.short_row_start[factor] :]
    new_values = lists.short_values[lists.short_start[factor] :]
    order, count = order_of(graph, factor), pick_within(costs, limit, work.live)
    for kept in range(count):
        entry = work.live[kept]
        new_values[kept], costs[kept] = values[entry], costs[entry]
        for place in range(order):
            new_rows[kept * order + place] = rows[entry * order + place]
    anchor = _anchor(graph, lists, factor)
    copy(work.extra[: len(anchor)], anchor)
    lists.short_count[factor], lists.beyond[factor] = count, limit
    return count
