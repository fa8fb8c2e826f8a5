"""The model: variables, factors and their energy."""

import copy
import dataclasses
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints, frozen
from engine.doubts import Doubts
from engine.errors import InputError
from engine.kernels import energy, structure
from engine.kernels.factors import tabulate
from engine.kernels.graph import COMPUTED, LINEAR, QUADRATIC, Graph
from engine.kernels.reparametrisation import local_minima
from engine.memory import require_memory
from engine.model.notes import Notes
from engine.model.precision import Precision

#: From this many factors on, threads share the pricing of a labelling.
_THREADED = 50_000
#: Negative costs of so many times an energy's size can cancel its leading digits.
_CANCELLING = 1e3


class Model:
    """A Markov random field. Its energy is a constant plus a cost per variable and per factor.

    A model never changes. Make one with `ModelBuilder`, `grid_model` or `load`.

    Attributes:
        label_counts: how many labels each variable has.
        constant: the part of the energy that no label changes.
        grid: (height, width) if the variables are the pixels of an image, row by row, or None.
    """

    notes = Notes()
    #: Those of the problem that `engine.build` or `engine.sample` made it from.
    doubts = Doubts()

    def __init__(self, graph: Graph, constant: float, grid: tuple[int, int] | None) -> None:
        self._given = graph
        self.constant = constant
        self.grid = grid
        self.label_counts: Ints = frozen(np.diff(graph.label_start))
        self.variable_count = len(self.label_counts)
        self.factor_count = len(graph.weight)
        #: The costs of all labels as they were given, variable after variable.
        self.unary = graph.unary
        #: The most variables that one factor joins; 1 if there is no factor.
        self.order = graph.max_order

    def __repr__(self) -> str:
        return (
            f"<Model: {self.variable_count} variables, up to {self._given.max_labels} labels, "
            f"{self.factor_count} factors of order up to {self.order}>"
        )

    def noting(self, **changes: Any) -> "Model":
        """The same model, sharing its arrays, with other `notes`."""
        model = copy.copy(self)
        model.notes = dataclasses.replace(self.notes, **changes)
        return model

    def energy(self, labels: ArrayLike) -> float:
        """The energy of a label per variable; +inf if the labelling is forbidden."""
        add_up = energy.energy if self.factor_count < _THREADED else energy.parallel_energy
        own, precision = self.checked(labels), self.precision
        total = self.constant + add_up(self._given, own)
        if total < np.inf and (
            precision.negative > _CANCELLING * abs(total) or not precision.resolves(total)
        ):
            exact = math.fsum(self.terms(own))
            return exact if abs(total - exact) > precision.tolerance(exact) / 4 else total
        return total

    def terms(self, labels: Ints) -> Floats:
        """What the energy of a `checked` labelling adds up: the constant, nodes, and factors."""
        factors = np.empty(self.factor_count)
        energy.factor_values(self._given, labels, factors)
        return np.r_[self.constant, self.unary[self._given.label_start[:-1] + labels], factors]

    def checked(self, labels: ArrayLike) -> Ints:
        """A flat, writable copy of a labelling, which is safe to give to a kernel."""
        given = np.asarray(labels)
        flat, shape = given.reshape(-1), tuple(size for size in given.shape if size != 1)
        if len(shape) > 1 and self.grid and shape != self.grid:
            raise InputError(
                f"A labelling of this grid has the shape {self.grid}, rows first, or is flat; "
                f"not {given.shape}." + " Transpose it." * (shape == self.grid[::-1])
            )
        if len(flat) != self.variable_count or flat.dtype.kind not in "iub":
            raise InputError(f"A labelling is {self.variable_count} whole numbers.")
        own = flat.astype(np.int64)
        if (wrong := own.view(np.uint64) >= self.label_counts.view(np.uint64)).any():  # or < 0
            node = wrong.argmax()
            raise InputError(
                f"Variable {node} has labels 0 to {self.label_counts[node] - 1}, not {flat[node]}."
            )
        return own

    def unary_of(self, variable: int) -> Floats:
        first, last = self._given.label_start[variable : variable + 2]
        return self.unary[first:last]

    def scope(self, factor: int) -> Ints:
        first, last = self._given.scope_start[factor : factor + 2]
        return self._given.scope[first:last]

    def table(self, factor: int) -> Floats:
        """A factor's costs as a dense table, with an axis per variable of its scope."""
        if not 0 <= factor < self.factor_count:
            raise InputError(f"The model has {self.factor_count} factors, and no factor {factor}.")
        shape = self.label_counts[self.scope(factor)].tolist()
        size = math.prod(shape)
        require_memory(8 * min(size, 10**30), f"The table of factor {factor}", "Keep it sparse.")
        out = np.empty(size)
        tabulate(self._given, int(factor), out, np.empty(self._given.max_block))
        out *= self._given.weight[factor]
        return out.reshape(shape)

    def factors_of(self, variable: int) -> Ints:
        """The factors whose scope has this variable."""
        return self._given.slot_factor[self._slots_of(variable)]

    def neighbours(self, variable: int) -> Ints:
        """The other variables that share a factor with this one, in ascending order."""
        around = self._around(variable)
        return around[around != variable]

    def local_costs(self, labels: ArrayLike, variable: int) -> Floats:
        """The cost of each label of a variable, with its factors, given the others' labels."""
        around, counts = self._around(variable), self.label_counts.view(np.uint64)
        if not (  # checking all labels for each variable would make a sweep quadratic
            isinstance(labels, np.ndarray)
            and (labels.dtype, labels.shape, labels.flags.carray) == (np.int64, counts.shape, True)
            and (labels.view(np.uint64)[around] < counts[around]).all()
        ):
            labels = self.checked(labels)
        costs = np.empty(counts[variable])
        energy.conditional_costs(self._given, int(variable), labels, costs)
        return costs

    def message(self, delta: Floats, factor: int, variable: int) -> Floats:
        """The part of δ that a factor has moved onto one of its variables, as a view to write to.

        δ is any finite array of `dual_size` numbers. It changes no labelling's energy.
        """
        if not 0 <= factor < self.factor_count or variable not in self.scope(factor):
            raise InputError(f"There is no factor {factor} with the variable {variable}.")
        place = self.scope(factor).tolist().index(variable)
        return self._part(delta, self._given.scope_start[factor] + place)

    def reparametrised_unary(self, delta: Floats, variable: int) -> Floats:
        """A variable's own costs, plus all its messages."""
        messages = [self._part(delta, slot) for slot in self._slots_of(variable)]
        return sum(messages, self.unary_of(variable).copy())

    def reparametrised_table(self, delta: Floats, factor: int) -> Floats:
        """A factor's table, less all its messages."""
        table, first = self.table(factor), self._given.scope_start[factor]
        for axis in range(table.ndim):
            table -= self._part(delta, first + axis).reshape(-1, *[1] * (table.ndim - axis - 1))
        return table

    def dual_bound(self, delta: ArrayLike) -> float:
        """The constant plus the least reparametrised cost of each variable and factor."""
        dual = np.array(delta, np.float64)
        if dual.shape != (self.dual_size,) or not np.isfinite(dual).all():
            raise InputError(f"δ must be {self.dual_size} finite numbers.")
        return self.constant + float(local_minima(self.graph, dual).sum())

    def _part(self, delta: Floats, slot: int) -> Floats:
        if getattr(delta, "shape", None) != (self.dual_size,):
            raise InputError(f"δ must be an array of {self.dual_size} numbers.")
        return delta[self._given.slot_start[slot] : self._given.slot_start[slot + 1]]

    def _slots_of(self, variable: int) -> Ints:
        if not 0 <= variable < self.variable_count:
            raise InputError(f"The variables are 0 to {self.variable_count - 1}, not {variable}.")
        first, last = self._given.node_start[variable : variable + 2]
        return self._given.node_slots[first:last]

    def _around(self, variable: int) -> Ints:
        """A variable and its neighbours."""
        if variable not in self._surroundings:
            scopes = (self.scope(factor).tolist() for factor in self.factors_of(variable))
            self._surroundings[variable] = np.array(sorted({int(variable)}.union(*scopes)))
        return self._surroundings[variable]

    @cached_property
    def _surroundings(self) -> dict[int, Ints]:
        return {}

    @cached_property
    def graph(self) -> Graph:
        """The arrays that kernels take."""
        if not self.hard_factors.any():
            return self._given
        unary = self.unary.copy()
        structure.forbid_unsupported(self._given, self.hard_factors, unary)
        return self._given._replace(unary=frozen(unary))

    @cached_property
    def orders(self) -> Ints:
        return frozen(np.diff(self._given.scope_start))

    @cached_property
    def kinds(self) -> Ints:
        """Each factor's kind, as numbered in `engine.kernels.graph`."""
        return frozen(self._given.kind[self._given.function])

    @property
    def dual_size(self) -> int:
        """The length of an array in slot layout."""
        return int(self._given.slot_start[-1])

    @cached_property
    def has_infinite_costs(self) -> bool:
        return bool(self.hard_factors.any() or self.unary.max() == np.inf)

    @cached_property
    def is_contradictory(self) -> bool:
        """Whether forbidden costs rule out every labelling in a way that local reasoning sees."""
        floors = np.minimum.reduceat(self.graph.unary, self.graph.label_start[:-1])
        return bool(self.constant == np.inf or floors.max() == np.inf)

    @cached_property
    def unary_ranges(self) -> tuple[Floats, Floats]:
        """The least and the greatest finite cost of each variable."""
        return _finite_ranges(self._given.label_start, self.graph.unary)

    @cached_property
    def factor_ranges(self) -> tuple[Floats, Floats]:
        """For each factor, a lower and an upper limit of its finite costs."""
        graph = self._given
        low, high = _finite_ranges(graph.data_start, graph.data)
        low[np.isin(graph.kind, (LINEAR, QUADRATIC, COMPUTED))] = 0
        for kinds, cap in (((LINEAR, QUADRATIC), 1), ((COMPUTED,), 0)):
            chosen = np.flatnonzero(np.isin(graph.kind, kinds))
            high[chosen] = graph.data[graph.data_start[chosen] + cap]
        return graph.weight * low[graph.function], graph.weight * high[graph.function]

    @cached_property
    def cost_scale(self) -> float:
        """A typical difference between costs, for defaults that must not depend on the unit."""
        for low, high in (self.factor_ranges, self.unary_ranges):
            if (spreads := (high - low)[high > low]).size:
                return float(np.median(spreads))
        return 1.0

    @cached_property
    def precision(self) -> Precision:
        return Precision(self.graph, self.constant, self.unary_ranges, self.factor_ranges)

    @cached_property
    def hard_factors(self) -> Bools:
        """Which factors hold +inf."""
        graph = self._given
        if not self.factor_count:
            return np.zeros(0, bool)
        return (np.maximum.reduceat(graph.data, graph.data_start[:-1]) == np.inf)[graph.function]


def with_unary(model: Model, unary: Floats) -> Model:
    """The same factors with other unary costs. What follows from the factors alone is shared."""
    other = Model(model._given._replace(unary=frozen(unary)), model.constant, model.grid)
    other.orders, other.kinds, other.hard_factors = model.orders, model.kinds, model.hard_factors
    other.factor_ranges = low, high = model.factor_ranges
    if (high > low).any():
        other.cost_scale = model.cost_scale
    return other


def _finite_ranges(start: Ints, values: Floats) -> tuple[Floats, Floats]:
    low, high = np.empty((2, len(start) - 1))
    structure.finite_ranges(start, values, low, high)
    return low, high
