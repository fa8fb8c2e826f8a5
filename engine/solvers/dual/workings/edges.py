"""One factor's update by MPLP, MPLP++ or the uniform rule, formula by formula."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.algorithm.working import Row, Table, Working, cheapest, less
from engine.arrays import Floats
from engine.kernels.passing.edges import HALVES, UNIFORM
from engine.solvers.dual.workings.costs import (
    TOO_LARGE,
    Costs,
    finite,
    least_for,
    other_axes,
    outer_sum,
)


class Formula(NamedTuple):
    rows: list[Row]
    #: What the nodes hold after it. The factor holds the rest of g.
    held: list[Floats]


class EdgeUpdate:
    """Make it before the kernel runs. `beliefs` are the nodes' costs, which the kernel keeps."""

    def __init__(self, costs: Costs, beliefs: Floats, factor: int, rule: int) -> None:
        self._costs, self._factor, self._rule = costs, factor, rule
        self._nodes: list[int] = costs.model.scope(factor).tolist()
        self._beliefs = [costs.of_node(beliefs, node) for node in self._nodes]
        self._sent = [costs.sent(slot) for slot in costs.slots_in(factor)]
        self._before = [row.copy() for row in self._beliefs]
        self._sent_before = [row.copy() for row in self._sent]
        self._is_pair = costs.model.order == 2
        self._own = "θ′_{uv}" if self._is_pair else "θ′_c"
        self._axes = ("s", "t") if self._is_pair else costs.axes(factor)

    def show(self, number: int) -> Working:
        """The working of a formula. The state shows its result, until `take_back`."""
        if not self._costs.fits(self._factor):
            return self._briefly()
        rows, held = self._formulas[number]
        for place, before in enumerate(self._before):
            self._beliefs[place][:] = held[place]
            self._sent[place][:] = self._sent_before[place] + finite(less(held[place], before))
        return Working(*rows)

    def take_back(self) -> None:
        saved = (*self._before, *self._sent_before)
        for row, before in zip((*self._beliefs, *self._sent), saved, strict=True):
            row[:] = before

    def remainder(self) -> Working:
        """The last line, once the kernel has run."""
        if not self._costs.fits(self._factor):
            return self._briefly()
        held = self._formulas[-1].held
        kept = less(self._total, outer_sum(held))
        terms: list[Table | str] = [self._table("g", self._total)]
        for place, row in enumerate(held):
            terms += ["−", self._node(place, row, kernel=self._beliefs[place])]
        left = self._kept(self._beliefs, self._sent)
        result = self._table(self._own, kept, picked=cheapest(kept), kernel=left)
        name = self._costs.name(self._factor)
        return Working(Row(f"What is left on {name}", *terms, "=", result))

    def whole(self) -> Working:
        """All the lines, once the kernel has run."""
        formulas = self._formulas if self._costs.fits(self._factor) else []
        return Working(*(row for each in formulas for row in each.rows), *self.remainder().rows)

    @cached_property
    def _total(self) -> Floats:
        return self._kept(self._before, self._sent_before) + outer_sum(self._before)

    @cached_property
    def _formulas(self) -> list[Formula]:
        kept = self._kept(self._before, self._sent_before)
        terms: list[Table | str] = []
        for place, row in enumerate(self._before):
            terms += [self._node(place, row, "before"), "+"]
        terms[2:2] = [self._table(self._own, kept, "before"), "+"]
        says = f"Pool the costs of {self._costs.name(self._factor)} and of its nodes"
        pooled = Row(says, *terms[:-1], "=", self._table("g", self._total))
        empty = [np.where(before < np.inf, 0.0, np.inf) for before in self._before]
        return [Formula([pooled], empty), *self._sharing(empty)]

    def _sharing(self, empty: list[Floats]) -> Iterator[Formula]:
        g, places = self._total, range(len(empty))
        if self._rule == UNIFORM:
            held = [row + g.min() / 2 for row in empty]
            terms = self._table("g", g, picked=cheapest(g)), "least", Table("min g", g.min())
            halves = self._node(0, held[0]), "and", self._node(1, held[1])
            yield Formula(
                [Row("Every label gets half of the least entry", *terms, "× ½ =", *halves)], held
            )
            return
        rows, shares = zip(*map(self._share, places), strict=True)
        if not self._is_pair:
            yield Formula(list(rows), list(shares))
            return
        yield Formula([rows[0]], [shares[0], empty[1]])
        if self._rule == HALVES:
            yield Formula([rows[1]], list(shares))
            return
        row, second = self._rest(1, shares[0])
        yield Formula([row], [shares[0], second])
        row, first = self._rest(0, second)
        yield Formula([row], [first, second])

    def _share(self, place: int) -> tuple[Row, Floats]:
        g, node = self._total, self._nodes[place]
        least, count = least_for(g, place), len(self._nodes)
        table = self._table("g", g, picked=cheapest(g, other_axes(g, place)))
        floors = Table("min g", least, axes=[self._axes[place]], upright=place == 0)
        part, sign = ("half", "× ½ =") if count == 2 else (f"1/{count}", f"÷ {count} =")
        says = f"Node {node} takes {part} of the least that each of its labels can cost"
        result = self._node(place, least / count)
        return Row(says, table, self._over(place), floors, sign, result), least / count

    def _rest(self, place: int, other: Floats) -> tuple[Row, Floats]:
        rest = less(self._total, np.expand_dims(other, place))
        least, taken = least_for(rest, place), self._node(1 - place, other)
        table = self._table(f"g − {taken.symbol}", rest, picked=cheapest(rest, 1 - place))
        says = f"Node {self._nodes[place]} takes all that node {self._nodes[1 - place]} has left it"
        terms = self._table("g", self._total), "−", taken, "=", table, self._over(place)
        return Row(says, *terms, self._node(place, least)), least

    def _briefly(self) -> Working:
        places = range(len(self._nodes))
        before = (self._node(place, self._before[place], "before") for place in places)
        now = (self._node(place, self._beliefs[place]) for place in places)
        return Working(Row(TOO_LARGE, *before, "→", *now))

    def _kept(self, beliefs: list[Floats], sent: list[Floats]) -> Floats:
        rows = [np.where(b < np.inf, row, np.inf) for b, row in zip(beliefs, sent, strict=True)]
        return less(self._costs.given(self._factor), outer_sum(rows))

    def _over(self, place: int) -> str:
        if len(self._nodes) > 2:
            return f"least for each {self._axes[place]}"
        return f"least of each {'column' if place else 'row'}"

    def _table(self, symbol: str, values: Floats, tag: str = "", **more: Any) -> Table:
        return Table(symbol, values, tag, axes=self._axes, factors=[self._factor], **more)

    def _node(self, place: int, values: Floats, tag: str = "", **more: Any) -> Table:
        node, symbol = self._nodes[place], "θ′_i"
        if self._is_pair:
            symbol = "θ′_v" if place else "θ′_u"
        else:
            tag = f"node {node} {tag}".strip()
        axes = [self._axes[place]]
        return Table(symbol, values, tag, axes=axes, upright=place == 0, nodes=[node], **more)
