"""The order in which MPLP and its relatives visit the factors: matching after matching."""

import itertools
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints, starts
from engine.kernels.passing.schedule import greedy_matchings, queued_matchings
from engine.model import Model
from engine.solvers.dual.base import is_dense

#: A matching is cut into this many parts for the threads, and a dense graph into as many groups.
_PARTS = 16
#: More groups share the work more evenly, but cut the runs of tables that lie together in memory.
_ROUNDING_GROUPS = 8


class Stage(NamedTuple):
    """A run of matchings that falls into parts for the threads."""

    matchings: range
    cuts: Ints  # where each part begins in the schedule, followed by where the last one ends
    needs: Ints  # for each part: how many of the first must be done, as they may share its nodes


class Schedule(NamedTuple):
    factors: Ints  # by stage, and then by part
    matching: Ints  # of each of those
    stages: list[Stage]


def schedule_of(model: Model) -> Schedule:
    """Repeated greedy matchings, each a stage of its own, unless the graph is dense."""
    if is_dense(model):
        return _tournament(model)
    matching = greedy_matchings(model.graph)
    factors, edges = np.argsort(matching, kind="stable"), starts(np.bincount(matching))
    cuts = edges[:-1, None] + np.arange(_PARTS + 1) * np.diff(edges)[:, None] // _PARTS
    free = np.zeros(_PARTS, np.int64)
    stages = [Stage(range(number, number + 1), row, free) for number, row in enumerate(cuts)]
    return Schedule(factors, matching[factors], stages)


def rounding_order(model: Model) -> tuple[Ints, Ints, Ints, Ints]:
    """The pairs in the order in which rounding meets them, and the other fields of its `Turns`.

    A dense graph's nodes are cut into groups. A task has the edges within a group, or those from
    one group to a later one, so that all tasks from one group can run together.
    """
    groups = _ROUNDING_GROUPS if is_dense(model) else 1
    bounds = -(-np.arange(groups + 1) * model.variable_count // groups)
    source, target = np.triu_indices(groups)
    tasks = np.zeros((groups, groups), np.int64)
    tasks[source, target] = np.arange(len(source))
    ends = model.graph.scope[::2], model.graph.scope[1::2]
    earlier, later = np.minimum(*ends), np.maximum(*ends)
    task = tasks[earlier * groups // model.variable_count, later * groups // model.variable_count]
    factors = np.argsort(task * model.variable_count + earlier, kind="stable")
    nodes = starts(np.where(source == target, np.diff(bounds)[source], 0))
    needs = np.where(source == target, tasks[source - 1, target], tasks[source, source]) + 1
    needs[0] = 0
    return factors, starts(np.bincount(task, minlength=len(source))), nodes, needs


def _tournament(model: Model) -> Schedule:
    """A dense graph's matchings are too many and too quick for threads to wait after each.

    So groups of nodes meet in pairs, as teams do in a league, after a first round within each
    group. A part holds the edges of one meeting, in their stored order, in which their tables
    stream from memory. It waits only for the last meetings of its two groups.
    """
    groups = (model.graph.scope * _PARTS // model.variable_count).reshape(-1, 2)
    keys = (groups[:, 0] ^ groups[:, 1]) * _PARTS + np.minimum(groups[:, 0], groups[:, 1])
    factors = np.argsort(keys.astype(np.uint8), kind="stable")
    edges = starts(np.bincount(keys, minlength=_PARTS**2))
    matching, done = np.empty(len(factors), np.int64), 0
    for first, last in itertools.pairwise(edges[::_PARTS]):
        following = np.full(model.variable_count, done)
        queued_matchings(model.graph, factors[first:last], following, matching[first:last])
        done = int(following.max())
    cuts, needs, busy_until = np.unique(edges), [], np.zeros(_PARTS, np.int64)
    for count, meeting in enumerate(groups[factors[cuts[:-1]]], 1):
        needs.append(busy_until[meeting].max())
        busy_until[meeting] = count
    return Schedule(factors, matching, [Stage(range(done), cuts, np.array(needs))])
