"""Cost functions as toulbar2's formats give them: a default and a list of tuples, or a table."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.formats import limits
from engine.formats.collecting import Collector
from engine.indexing import equal_rows

#: A function is made a table if it has at most so many labellings, or so many for each tuple.
_SMALL, _PER_TUPLE = 256, 5


class Listed(NamedTuple):
    """Without `entries`, `costs` is the whole table, with the last variable fastest."""

    shape: tuple[int, ...]
    default: float
    entries: Ints | None
    costs: Floats


def add_listed(collector: Collector, scopes: Sequence[Ints], functions: list[Listed]) -> None:
    """Small or full functions go in as stacks of tables. Of equal tuples, the last counts."""
    users: dict[int, list[int]] = defaultdict(list)
    for number, function in enumerate(functions):
        users[id(function)].append(number)
    dense: dict[tuple[int, ...], list[list[int]]] = defaultdict(list)
    for numbers in users.values():
        shape, default, entries, costs = functions[numbers[0]]
        small = math.prod(shape) <= max(_SMALL, _PER_TUPLE * len(costs))
        if entries is None or (small and len(shape) <= limits.TABLE_ORDER.most):
            dense[shape].append(numbers)
            continue
        last = np.array([rows[-1] for rows in equal_rows(entries)], np.int64)
        nodes = np.array([scopes[number] for number in numbers])
        collector.add_pattern(nodes, shape, entries[last], costs[last], default)
    for shape, groups in dense.items():
        collector.reserve(len(groups) * math.prod(shape), len(shape))
        tables = np.empty((len(groups), *shape))
        for row, numbers in enumerate(groups):
            _, default, entries, costs = functions[numbers[0]]
            tables[row] = costs.reshape(shape) if entries is None else default
            if entries is not None:
                tables[(np.full(len(costs), row), *entries.T)] = costs
        nodes = np.array([scopes[number] for numbers in groups for number in numbers])
        which = np.repeat(np.arange(len(groups)), [len(numbers) for numbers in groups])
        collector.add_tables(nodes, tables, which)
