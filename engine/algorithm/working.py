"""A step's arithmetic, as rows of tables and signs that a front end can draw without knowing them.

A solver makes a working only while `Context.watching`, and from the state before the step. It is
kept after the state has moved on, so its tables are copies.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Array, Floats, frozen


@dataclass(frozen=True, eq=False)
class Table:
    """A number, a vector or a table, under the symbol that the listing has for it.

    Attributes:
        tag: tells it from others of its symbol, as "before" or "node 3" does. What a line makes
            has none.
        axes: what each axis runs over, such as ("s", "t").
        heads: for each axis, the names of its entries; they are numbered where this is empty.
        picked: the cells to mark: true at a minimum, or the weights from 0 to 1 of a soft one.
        upright: whether a vector stands as a column, beside the rows that it belongs to.
        nodes, factors: where in the picture it lies.
        kernel: what the kernel left in its place, if `values` were worked out apart from it. The
            tests of every solver hold the two equal.
    """

    symbol: str
    values: Any
    tag: str = ""
    _: KW_ONLY
    axes: Sequence[str] = ()
    heads: Sequence[Sequence[str]] = ()
    picked: Array | None = None
    upright: bool = False
    nodes: Sequence[int] | Array = ()
    factors: Sequence[int] | Array = ()
    kernel: Any = None

    def __post_init__(self) -> None:
        for name in ("values", "kernel"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, frozen(np.array(given)))

    @property
    def key(self) -> str:
        return f"{self.symbol} {self.tag}".strip()


class Row:
    """One calculation, read from left to right: a few words, and then tables and signs.

    Words and signs have the markup of a listing: `Row("Add up", a, "+", b, "=", total)`.
    """

    def __init__(self, says: str, *terms: Table | str) -> None:
        self.says, self.terms = says, terms


class Move(NamedTuple):
    """The cost that each label of a node has taken from a factor; negative if it has given."""

    factor: int
    node: int
    amounts: Floats


class Working:
    """Rows, and all the cost that the step has moved, which small diagrams show travelling."""

    def __init__(self, *rows: Row, moves: Sequence[Move] = ()) -> None:
        self.rows, self.moves = rows, tuple(moves)

    @classmethod
    def of(cls, tables: Mapping[str, Any]) -> "Working":
        """Plain arrays, side by side."""
        return cls(Row("", *(Table(str(symbol), values) for symbol, values in tables.items())))

    def __iter__(self) -> Iterator[Table]:
        return (term for row in self.rows for term in row.terms if isinstance(term, Table))


def cheapest(values: Array, axis: int | tuple[int, ...] | None = None) -> Array:
    """For `Table.picked`: the finite minima along an axis, with those that tie but for rounding."""
    floors = values.min(axis=axis, keepdims=True)
    noise = 1e-12 * np.abs(values[np.isfinite(values)]).max(initial=0)
    return (values <= floors + noise) & (values < np.inf)


def less(costs: Array, taken: Array | float) -> Floats:
    """`costs - taken`, in which what is forbidden stays so."""
    with np.errstate(invalid="ignore"):
        return np.where((costs < np.inf) & (np.asarray(taken) < np.inf), costs - taken, np.inf)
