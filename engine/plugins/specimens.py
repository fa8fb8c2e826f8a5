"""Tiny random models on which to try a solver, and ways to make one smaller."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model import Model, ModelBuilder

Term = tuple[tuple[int, ...], Floats]


@dataclass(frozen=True)
class Specimen:
    """`terms` has each variable's own costs, in order, and then the factors."""

    count: int
    terms: tuple[Term, ...]
    constant: float = 0.0

    def model(self) -> Model:
        builder = ModelBuilder([len(costs) for _, costs in self.terms[: self.count]])
        for scope, costs in self.terms:
            builder.add_table(scope, costs) if scope[1:] else builder.add_unary(scope[0], costs)
        builder.add_constant(self.constant)
        return builder.build()

    def optimum(self) -> float:
        """From the energies of all labellings."""
        total = np.full([len(costs) for _, costs in self.terms[: self.count]], self.constant)
        for scope, costs in self.terms:
            others = [axis for axis in range(self.count) if axis not in scope]
            total += np.expand_dims(costs, others)
        return float(total.min())

    def smaller(self) -> Iterator["Specimen"]:
        """Without one variable, factor or label, or with one table of zeros."""
        count, terms, constant = self.count, self.terms, self.constant
        for node in range(count * (count > 1)):
            kept = ((scope, costs) for scope, costs in terms if node not in scope)
            moved = ((tuple(v - (v > node) for v in scope), costs) for scope, costs in kept)
            yield Specimen(count - 1, tuple(moved), constant)
        for place in range(count, len(terms)):
            yield Specimen(count, terms[:place] + terms[place + 1 :], constant)
        for node, (_, own) in enumerate(terms[:count]):
            for label in range(len(own) * (len(own) > 2)):  # with one there is nothing to watch
                cut = (
                    (s, np.delete(c, label, s.index(node)) if node in s else c) for s, c in terms
                )
                yield Specimen(count, tuple(cut), constant)
        if constant:
            yield Specimen(count, terms)
        for place, (scope, costs) in enumerate(terms):
            if costs.any():
                blank = (scope, np.zeros_like(costs))
                yield Specimen(count, (*terms[:place], blank, *terms[place + 1 :]), constant)


def specimens(pairwise: bool) -> Iterator[Specimen]:
    """The plainest first. Later come negative and infinite costs, and odd variables."""
    rng = np.random.default_rng(0)
    for oddness, count, _ in itertools.product(range(4), range(2, 7), range(3)):
        labels = rng.integers(1 if oddness == 3 else 2, 4, count)
        scopes: list[tuple[int, ...]] = [(node,) for node in range(count)]
        for order, share in ((2, 0.8), (3, 0.2), (4, 0.1))[: 1 if pairwise or oddness < 2 else 3]:
            groups = itertools.combinations(range(count), order)
            scopes += [group for group in groups if rng.random() < share / (1 + (oddness == 3))]
        terms = []
        for scope in scopes:
            costs = rng.integers(-5 * (oddness > 0), 10, labels[list(scope)]).astype(float)
            costs[rng.random(costs.shape) < 0.1 * (oddness == 3)] = np.inf
            terms.append((scope, costs))
        yield Specimen(count, tuple(terms), float(rng.integers(-9, 10)) * (oddness > 0))
