"""The usual small graphs and costs, for a sketch to begin from."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.options import Options, option
from engine.problems.graphs.boxes import MOST_LABELS, MOST_VARIABLES
from engine.problems.graphs.sketch import Sketch

Edges = list[tuple[int, int]]
_SPINS = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Template(Options):
    shape: str = option(
        "chain",
        "Graph",
        "Which variables are joined. A complete graph may have up to 7.",
        choices=("chain", "cycle", "tree", "grid", "complete"),
    )
    variables: int = option(4, "Variables", "How many there are.", low=2, high=MOST_VARIABLES)
    labels: int = option(
        2, "Labels", "How many each variable has; two with Ising costs.", low=2, high=MOST_LABELS
    )
    costs: str = option(
        "Potts",
        "Costs",
        "Potts: 2 where neighbours differ. Ising: −s·t for spins of ±1. Random: 0 to 9. "
        "The variables' own costs are random in each case.",
        choices=("Potts", "Ising", "random"),
    )
    seed: int = option(0, "Seed", "Another seed draws other random costs.", low=0)


def sketch_of(template: Template) -> Sketch:
    count, rng = template.variables, np.random.default_rng(template.seed)
    labels = 2 if template.costs == "Ising" else template.labels
    places, edges = _graph(template.shape, count)
    unaries = rng.integers(5, size=(count, labels)).astype(float)
    tables = [2 * (1 - np.eye(labels))] * len(edges)
    if template.costs == "Ising":
        unaries = 0.0 - np.outer(rng.integers(-2, 3, count), _SPINS)
        tables = [-np.outer(_SPINS, _SPINS)] * len(edges)
    elif template.costs == "random":
        tables = list(rng.integers(10, size=(len(edges), labels, labels)).astype(float))
    factors = [(list(edge), table) for edge, table in zip(edges, tables, strict=True)]
    sketch = Sketch(list(places * (labels + 1.8)), list(unaries), factors, [-1] * count)
    if template.costs == "Ising":
        names = tuple(map(sketch.notes.variable_name, range(count)))
        sketch.note(variables=names, states=(("down", "up"),) * count)
    return sketch


def _graph(shape: str, count: int) -> tuple[Floats, Edges]:
    """Places at which neighbours are at least a unit apart, and the edges."""
    nodes, chain = np.arange(count), list(itertools.pairwise(range(count)))
    if shape == "chain":  # a long one winds back and forth
        row, column = np.divmod(nodes, count if count < 7 else math.ceil(count / 2))
        return np.column_stack([np.where(row, column.max() - column, column), row]) * 1.0, chain
    if shape == "grid":
        width = math.ceil(count / (2 if count < 9 else 3))
        edges = [(a, b) for a, b in chain if b % width]
        edges += [(node, node + width) for node in range(count - width)]
        return np.column_stack(np.divmod(nodes, width)[::-1]) * [1.25, 1.0], edges
    if shape == "tree":
        depth = np.log2(nodes + 1).astype(int)
        across = (nodes + 1.5 - 2**depth) * 2.0 ** (depth.max() - depth)
        return np.column_stack([1.1 * across, 0.85 * depth]), [
            ((node - 1) // 2, node) for node in range(1, count)
        ]
    turn = 2 * np.pi * (nodes - 0.5 * (1 - count % 2)) / count
    ring = np.column_stack([1.4 * np.sin(turn), -np.cos(turn)]) / (2 * np.sin(np.pi / count))
    if shape == "cycle":
        return ring, chain + [(0, count - 1)] * (count > 2)
    return 1.2 * ring, list(itertools.combinations(range(count), 2))
