"""One node's share of an ADMM iteration: its copies, their multipliers, and the projection."""

import numpy as np

from engine.algorithm.working import Row, Table, Working
from engine.arrays import Floats
from engine.kernels.primal.consensus import HEAVIEST, Copies
from engine.kernels.primal.multilinear import Reading
from engine.model import Model
from engine.solvers.dual.workings.costs import MOST_SHOWN
from engine.solvers.primal.workings.weights import NodeWeights


class NodeCopies(NodeWeights):
    """A copy's update reads only the other copies, so it can be worked out before it or after."""

    def __init__(
        self, model: Model, node: int, copies: Copies, gram: Floats, penalty: tuple[float, float]
    ) -> None:
        """`penalty` is ρ in its unit, and that unit."""
        super().__init__(model, node)
        self._copies, self._gram, self._penalty = copies, gram, penalty[0] * penalty[1]
        self._unit = f"ρ is {penalty[0]:.3g} × {penalty[1]:.4g}, the unit of cost"
        self._weighted = bool((gram.diagonal() != 1).any())

    def price(self, reading: Reading, copy: int) -> Working:
        return self.priced(_of("p", copy), reading, self._copies.points, copy).then()

    def aim(self, reading: Reading, copy: int) -> Working:
        prices = self.priced("", reading, self._copies.points, copy).values
        return Working(*self._aim(copy, prices)[0])

    def update(self, reading: Reading, copy: int, simplex: bool, whole: bool) -> Working:
        """Once the kernel has run: the projection, and before it the other lines if `whole`."""
        copies, symbol = self._copies, _of("x", copy)
        known = self.own(copies.slopes[copy])
        prices = self.priced(_of("p", copy), reading, copies.points, copy, kernel=known)
        (aiming, aim), now = self._aim(copy, prices.values), self.own(copies.points[copy])
        if simplex:
            last = self.projected(aim, symbol, now)
        else:
            result = self.vector(symbol, aim.values.clip(0, HEAVIEST), kernel=now)
            says = "Project: this copy's weights need not add up to 1"
            last = Row(says, aim, f"kept within 0 to {HEAVIEST:g}", result)
        return prices.then(*aiming, last) if whole else Working(last)

    def pulls(self) -> Floats:
        return np.array([self.own(row) for row in self._copies.pulls])

    def multipliers(self, before: Floats) -> Working:
        """Once the kernel has run. `before` is `pulls` from before it."""
        rows = []
        for copy, now in enumerate(self.pulls()[:MOST_SHOWN]):
            own, tied = self.own(self._copies.points[copy]), self._tied(copy)
            after = before[copy] + self._penalty * self._gram[copy, copy] * (own - tied.values)
            terms = (
                *(self.vector(_of("y", copy), before[copy], "before"), "+", self._stiffness(copy)),
                *("× (", self.vector(_of("x", copy), own), "−", tied, ") ="),
                self.vector(_of("y", copy), after, kernel=now),
            )
            says = f"At node {self.node}, copy {copy + 1} pays more where it outweighs the others"
            rows.append(Row(says, *terms))
        return Working(*rows)

    def _aim(self, copy: int, prices: Floats) -> tuple[list[Row], Table]:
        pulls, tied = self.own(self._copies.pulls[copy]), self._tied(copy)
        stiffness = self._stiffness(copy)
        values = tied.values - (prices + pulls) / stiffness.values
        aim = self.vector(
            "v_i", np.where(self.own(self.model.graph.unary) < np.inf, values, -np.inf)
        )
        terms = (
            *(tied, "− (", self.vector(_of("p", copy), prices), "+"),
            *(self.vector(_of("y", copy), pulls), ") ÷", stiffness, "=", aim),
        )
        rows = [Row(f"Start from the other copies, and shun dear labels; {self._unit}", *terms)]
        if len(others := self._others(copy)) > 1:
            values = np.array([self.own(self._copies.points[other]) for other in others])
            heads = [[f"copy {other + 1}" for other in others]]
            table = Table("x_i", values, "tied", axes=["", *tied.axes], heads=heads)
            rows.insert(0, Row(f"The copies that copy {copy + 1} is tied to", table, "mean", tied))
        return rows, aim

    def _others(self, copy: int) -> list[int]:
        return np.flatnonzero(self._gram[copy] < 0).tolist()

    def _tied(self, copy: int) -> Table:
        others = self._others(copy)
        mean = np.mean([self.own(self._copies.points[other]) for other in others], axis=0)
        return self.vector(_of("z", copy), mean, f"= copy {others[0] + 1}" * (len(others) == 1))

    def _stiffness(self, copy: int) -> Table:
        symbol = f"ρ n_{{{copy + 1}}}" if self._weighted else "ρ"
        return Table(symbol, self._penalty * self._gram[copy, copy])


def raised(before: float, growth: float, most: float, penalty: float) -> Working:
    terms = Table("ρ", before, "before"), "×", Table("β", growth), f"but at most {most:g}"
    result = Table("ρ", min(before * growth, most), kernel=penalty)
    return Working(Row("Disagreement becomes dearer", *terms, result))


def _of(letter: str, copy: int) -> str:
    return f"{letter}_i^{copy + 1}" if copy < 9 else f"{letter}_i^{{{copy + 1}}}"
