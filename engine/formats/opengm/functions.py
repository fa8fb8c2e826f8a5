"""OpenGM's function types: what each costs, and how it enters a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Array, Floats, Ints
from engine.errors import InputError
from engine.formats.collecting import Collector
from engine.indexing import equal_rows, rows_at

EXPLICIT, SPARSE, ABSOLUTE, TRUNCATED_ABSOLUTE, SQUARED, TRUNCATED_SQUARED = range(16000, 16006)
POTTS, POTTS_N, CONSTANT, STATIC_UNARY, DYNAMIC_UNARY, GENERALISED_POTTS = range(16006, 16012)
EXPERTS = 16033

UNSUPPORTED = {
    15995: "label cost",
    15996: "sum constraint",
    15997: "label-count limit",
    15998: "label order",
    15999: "linear constraint",
    16100: "Python function",
    **dict.fromkeys((16165, 16166, 16167), "learnable function"),
}

#: How many ways there are to part 0, 1, ..., 11 variables into groups.
BELL_NUMBERS = (1, 1, 2, 5, 15, 52, 203, 877, 4140, 21147, 115975, 678570)


class Stored(NamedTuple):
    """All functions of one type, and where each begins in the two arrays, then where they end."""

    indices: Array
    values: Floats
    index_start: Ints
    value_start: Ints


@dataclass(frozen=True)
class Uses:
    """Factors of one shape and one type, and the number of each one's function."""

    nodes: Ints
    shape: tuple[int, ...]
    functions: Ints
    stored: Stored

    def parameters(self, count: int) -> Floats:
        """The first values of each factor's function, a row for each."""
        return rows_at(self.stored.values, self.stored.value_start[self.functions], count)

    def each_function(self) -> list[tuple[Ints, Array, Floats]]:
        """The scopes, indices and values of each function in use."""
        indices, values, index_start, value_start = self.stored
        return [
            (
                self.nodes[rows],
                indices[index_start[function] : index_start[function + 1]],
                values[value_start[function] : value_start[function + 1]],
            )
            for rows in equal_rows(self.functions[:, None])
            for function in self.functions[rows[:1]]
        ]


def _explicit(collector: Collector, uses: Uses) -> None:
    functions, which = np.unique(uses.functions, return_inverse=True)
    collector.reserve(0, len(uses.shape))
    flat = rows_at(uses.stored.values, uses.stored.value_start[functions], math.prod(uses.shape))
    tables = flat.reshape(-1, *uses.shape[::-1]).transpose(0, *range(len(uses.shape), 0, -1))
    collector.add_tables(uses.nodes, tables, which)


def _sparse(collector: Collector, uses: Uses) -> None:
    for nodes, indices, values in uses.each_function():
        flat = indices[len(uses.shape) + 2 :]
        collector.reserve(len(flat) * len(uses.shape))
        entries = np.empty((len(flat), len(uses.shape)), np.int64)
        for place, count in enumerate(uses.shape):
            flat, entries[:, place] = np.divmod(flat, np.uint64(count))
        if flat.any():
            raise InputError(f"a function has an entry outside its table of shape {uses.shape}.")
        collector.add_pattern(nodes, uses.shape, entries, values[1:], values[0])


def _distance(power: int, truncated: bool) -> Callable[[Collector, Uses], None]:
    def add(collector: Collector, uses: Uses) -> None:
        parameters = uses.parameters(1 + truncated)
        weights = parameters[:, -1]
        caps = parameters[:, 0] if truncated else np.full(len(weights), np.inf)
        usual = (weights >= 0) & (weights < np.inf) & (caps > 0) & (len(set(uses.shape)) == 1)
        for rows in equal_rows(np.column_stack([usual, caps, np.where(usual, 0, weights)])):
            nodes, cap, weight = uses.nodes[rows], caps[rows[0]], weights[rows[0]]
            if usual[rows[0]]:
                collector.builder.add_truncated(nodes, cap, weights[rows], power)
                continue
            collector.reserve(math.prod(uses.shape))
            distance = np.abs(np.subtract.outer(*map(np.arange, uses.shape)))
            table = np.minimum(distance**power, cap)
            table[table != 0] *= weight
            collector.add_tables(nodes, table[None], np.zeros(len(nodes), np.int64))

    return add


def _potts(collector: Collector, uses: Uses) -> None:
    """Each is its lower cost, a constant, plus a weight on one of a few shared functions."""
    costs = uses.parameters(2)
    floors = costs.min(axis=1)
    collector.builder.add_constant(floors.sum())
    costs = costs - np.where(floors < np.inf, floors, 0)[:, None]
    weights = costs.max(axis=1)
    weights[weights == np.inf] = 1
    costs /= np.where(weights > 0, weights, 1)[:, None]
    costs[weights == 0] = 0, 1
    count = min(uses.shape, default=1)
    for rows in equal_rows(costs):
        nodes, (equal, different) = uses.nodes[rows], costs[rows[0]]
        if uses.shape == (count, count):
            collector.builder.add_potts(nodes, weights[rows], equal, different)
            continue
        collector.reserve(count * len(uses.shape))
        entries = np.repeat(np.arange(count)[:, None], len(uses.shape), axis=1)
        listed = np.full(count, equal)
        collector.add_pattern(nodes, uses.shape, entries, listed, different, weights[rows])


def _constant(collector: Collector, uses: Uses) -> None:
    collector.builder.add_constant(uses.parameters(1).sum())


def _generalised_potts(collector: Collector, uses: Uses) -> None:
    """A value for each way to part the variables, in ascending order of `_equality_codes`."""
    functions, which = np.unique(uses.functions, return_inverse=True)
    collector.reserve(len(functions) * math.prod(uses.shape))
    partitions = np.zeros((1, 0), np.int64)
    for place in range(len(uses.shape)):
        groups = partitions.max(axis=1, initial=-1) + 1
        row, group = np.nonzero(np.arange(place + 1) <= groups[:, None])
        partitions = np.column_stack([partitions[row], group])
    known = np.sort(_equality_codes(list(partitions.T), (len(partitions),)))
    codes = _equality_codes(list(np.indices(uses.shape, sparse=True)), uses.shape)
    values = rows_at(uses.stored.values, uses.stored.value_start[functions], len(known))
    collector.add_tables(uses.nodes, values[:, np.searchsorted(known, codes)], which)


def _equality_codes(labels: list[Ints], shape: tuple[int, ...]) -> Ints:
    """A bit for each of the pairs (1, 0), (2, 0), (2, 1), (3, 0), ... whose labels are equal."""
    codes = np.zeros(shape, np.int64)
    for bit, (later, earlier) in enumerate(zip(*np.tril_indices(len(labels), -1), strict=True)):
        codes += (labels[later] == labels[earlier]).astype(np.int64) << bit
    return codes


def _experts(collector: Collector, uses: Uses) -> None:
    order = len(uses.shape)
    for nodes, indices, values in uses.each_function():
        experts = int(indices[0])
        collector.reserve(max(experts, 1) * math.prod(uses.shape), order)
        labels, table = np.indices(uses.shape, sparse=True), np.zeros(uses.shape)
        filters = values[: experts * order].reshape(experts, order)
        for weights, alpha in zip(filters, values[experts * order :], strict=True):
            response = sum(weight * label for weight, label in zip(weights, labels, strict=True))
            table += alpha * np.log1p(np.square(response) / 2)
        collector.add_tables(nodes, table[None], np.zeros(len(nodes), np.int64))


#: What adds the factors of each type to a model.
ADDERS: dict[int, Callable[[Collector, Uses], None]] = {
    EXPLICIT: _explicit,
    SPARSE: _sparse,
    ABSOLUTE: _distance(1, truncated=False),
    TRUNCATED_ABSOLUTE: _distance(1, truncated=True),
    SQUARED: _distance(2, truncated=False),
    TRUNCATED_SQUARED: _distance(2, truncated=True),
    POTTS: _potts,
    POTTS_N: _potts,
    CONSTANT: _constant,
    STATIC_UNARY: _explicit,
    DYNAMIC_UNARY: _explicit,
    GENERALISED_POTTS: _generalised_potts,
    EXPERTS: _experts,
}
