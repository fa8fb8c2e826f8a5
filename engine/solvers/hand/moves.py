"""Moves made by hand, and their record: one array of numbers, which a workspace stores."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.kernels.passing.edges import HALVES, HANDSHAKE, UNIFORM
from engine.model import Model

#: The ways to update an edge. The record has their places in this list, so add to its end.
RULES = {"MPLP++": HANDSHAKE, "MPLP": HALVES, "uniform": UNIFORM}


class Labelling(NamedTuple):
    """These nodes, in rising order, take a label."""

    label: int
    nodes: Ints


class Shift(NamedTuple):
    """Each label of a node takes an amount from a factor, or gives it if that is negative."""

    factor: int
    node: int
    amounts: Floats


class Update(NamedTuple):
    """A factor's costs and its nodes' are shared out by one of the `RULES`."""

    factor: int
    rule: int


HandMove = Labelling | Shift | Update
_KINDS = (Labelling, Shift, Update)


def written(move: HandMove) -> Floats:
    """Its kind, how many numbers follow, and those numbers."""
    numbers = np.hstack(move)
    return np.r_[_KINDS.index(type(move)), len(numbers), numbers].astype(float)


def read(record: Floats, at: int, model: Model) -> tuple[HandMove, int]:
    """The move that begins at a place, and where it ends. The record may be a stranger's."""
    _require(record.ndim == 1 and at + 4 <= len(record))
    kind, size = _index(record[at], len(_KINDS)), _index(record[at + 1], len(record) - at - 1)
    _require(size >= 2)
    end = at + 2 + size
    first, rest = record[at + 2], record[at + 3 : end]
    if _KINDS[kind] is Labelling:
        _require(((rest >= 0) & (rest < model.variable_count)).all())
        nodes = rest.astype(np.int64)
        return Labelling(_index(first, model.label_counts[nodes].min()), nodes), end
    factor = _index(first, model.factor_count)
    if _KINDS[kind] is Update:
        return Update(factor, _index(rest[0], len(RULES))), end
    node = _index(rest[0], model.variable_count)
    _require(node in model.scope(factor) and len(rest) == 1 + model.label_counts[node])
    return Shift(factor, node, rest[1:]), end


def _index(value: float, count: int) -> int:
    _require(0 <= value < count)
    return int(value)


def _require(holds: object) -> None:
    if not holds:
        raise InputError("The saved moves do not fit the model. Begin to play by hand anew.")
