"""Reading graph matching problems in the .dd format of Torresani, Kolmogorov and Rother.

Each left point becomes a variable. Its labels are its assignments, and last "unmatched".
"""

import itertools
import math
import re
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, starts
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Collector, Scopes
from engine.formats.tokens import Tokens
from engine.indexing import equal_rows, spans
from engine.model.notes import UNMATCHED, Matching, Places

#: A WCSP file may be named "p" too, but has only numbers after its first line.
START = (
    rb"(?:\s|c(?=\s)[^\r\n]*)*+"
    rb"(?:gm(?:[ \t]+\d+){2}\s|p(?:[ \t]+\d+){4}\s+(?:[ace]|[in][01])\s)"
)

#: What follows each key. `n0` and `n1` name neighbours, which only guide their authors' solver.
_LINES = {
    "gm": "two graph numbers",
    "p": "the numbers of left points, right points, assignments and edges",
    "a": "an id, a left point, a right point and a cost",
    "e": "the ids of two assignments and a cost",
    "i0": "a point, x and y",
    "i1": "a point, x and y",
    "n0": "two points",
    "n1": "two points",
}
_WIDTHS = {"gm": 2, "p": 4, "a": 4, "e": 3, "i0": 3, "i1": 3, "n0": 2, "n1": 2}
_SOUND = "|".join(rf"{key}(?:[ \t]++\S++){{{width}}}" for key, width in _WIDTHS.items())
_FAULTY = re.compile(rf"(?m)^(?![ \t]*+(?:c(?!\S).*|{_SOUND})?[ \t]*$).+".encode())


class _Lines:
    """The numbers on all lines that begin with one key, as `rows`."""

    def __init__(self, text: bytes, key: str) -> None:
        self._text, self._key = text, key
        self._pattern = re.compile(rf"(?m)^[ \t]*{key}[ \t](.*)".encode())
        values = Tokens(b"\n".join(self._pattern.findall(text))).values
        if len(values) % _WIDTHS[key]:
            raise InputError(f"a line that begins with `{key}` holds a control code.")
        self.rows = values.reshape(-1, _WIDTHS[key])
        self.require(~np.isnan(self.rows).any(axis=1), f"expected {_LINES[key]}")

    def require(self, holds: ArrayLike, cause: str) -> None:
        if not np.all(holds):
            found = next(
                itertools.islice(self._pattern.finditer(self._text), int(np.argmin(holds)), None)
            )
            _fail(self._text, found, cause)

    def whole(self, column: int, end: float, what: str) -> Ints:
        values = self.rows[:, column]
        sound = (values >= 0) & (values < end) & (values == np.floor(values))
        self.require(sound, f"expected {what} from 0 to {end - 1:.0f}")
        return values.astype(np.int64)

    def costs(self) -> Floats:
        self.require(self.rows[:, -1] > -limits.LARGEST_COST, "the cost is infinitely good")
        return np.where(self.rows[:, -1] < limits.LARGEST_COST, self.rows[:, -1], np.inf)


def read_dd(text: bytes) -> Collector:
    text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if faulty := _FAULTY.search(text):
        key = (faulty[0].split() or [b""])[0].decode(errors="replace")
        _fail(text, faulty, f"expected {_LINES.get(key, 'a line of c, p, a, e, i0 or i1')}")
    left_count, right_count, *announced = _header(text)
    assignments, edges = _Lines(text, "a"), _Lines(text, "e")
    for lines, count, what in zip(
        (assignments, edges), announced, ("assignments", "edges"), strict=True
    ):
        if len(lines.rows) != count:
            raise InputError(
                f"its `p` line announces {count:,} {what}, but it has {len(lines.rows):,}."
            )
    ids = assignments.whole(0, announced[0], "an id")
    assignments.require(np.bincount(ids)[ids] == 1, "another assignment has the same id")
    left = assignments.whole(1, left_count, "a left point")
    right = assignments.whole(2, right_count, "a right point")
    ranked = np.lexsort((right, left))
    left, right, costs = left[ranked], right[ranked], assignments.costs()[ranked]
    rank_of = np.argsort(ids[ranked])
    ends = np.sort([rank_of[edges.whole(side, len(ids), "an id")] for side in (0, 1)], axis=0)
    collector, partners = _model(left_count, left, right, costs, ends, edges.costs(), len(text))
    places = _places(text, "i0", left_count), _places(text, "i1", right_count)
    collector.note(matching=Matching(partners, right_count, *(places if all(places) else ())))
    return collector


def _fail(text: bytes, line: re.Match[bytes], cause: str) -> NoReturn:
    number, shown = text.count(b"\n", 0, line.start()) + 1, line[0].strip()[:60]
    raise InputError(f"line {number}, {shown.decode(errors='replace')!r}: {cause}.")


def _header(text: bytes) -> list[int]:
    header = _Lines(text, "p")
    if len(header.rows) > 1:
        raise InputError(
            f"it is a multi-graph matching problem, with {len(header.rows):,} pairs of graphs, "
            "which is not read. Save one `gm` block as a file of its own."
        )
    if not len(header.rows):
        raise InputError(f"it has no `p` line, with {_LINES['p']}.")
    sizes = [int(header.whole(column, 2**31, "a number")[0]) for column in range(4)]
    header.require(header.rows[:, 0] > 0, "there is no left point")
    limits.VARIABLES.check(max(sizes[:2]))
    limits.check_implied(16 * sizes[0], len(text))
    return sizes


def _places(text: bytes, key: str, count: int) -> Places:
    lines = _Lines(text, key)
    points = lines.whole(0, count, "a point")
    lines.require((np.abs(lines.rows) < limits.LARGEST_COST).all(axis=1), "it is too far away")
    known = dict(zip(points.tolist(), lines.rows[:, 1:].tolist(), strict=True))
    return tuple((x, y) for _, (x, y) in sorted(known.items())) if len(known) == count else ()


def _model(
    count: int, left: Ints, right: Ints, costs: Floats, ends: Ints, prices: Floats, size: int
) -> tuple[Collector, tuple[tuple[int, ...], ...]]:
    """Assignments are sorted by their points. `ends` is (2, edges), with the earlier one first."""
    counts = np.bincount(left, minlength=count) + 1
    limits.LABELS.check(counts.max())
    first = starts(counts)
    place = np.arange(len(left)) + left  # in label layout
    partners, unary = np.full(first[-1], UNMATCHED), np.zeros(first[-1])
    partners[place], unary[place] = right, costs
    np.add.at(unary, place[ends[0, ends[0] == ends[1]]], prices[ends[0] == ends[1]])
    apart = left[ends[0]] != left[ends[1]]  # two assignments of one point never both hold
    ends, prices = ends[:, apart], prices[apart]
    linked, owner = np.unique(left[ends[0]] * count + left[ends[1]], return_inverse=True)
    rows = tuple(tuple(row.tolist()) for row in np.split(partners, first[1:-1]))
    keys = np.concatenate([linked, np.setdiff1d(_rivals(count, left, right, size), linked)])
    pairs = np.column_stack(np.divmod(keys, count))
    scopes = Scopes(counts, np.full(len(pairs), 2), pairs.ravel())
    collector = Collector(scopes, size, may_be_grid=False)
    for nodes in equal_rows(counts[:, None]):
        own = unary[spans(first[nodes], counts[nodes])]
        collector.add_tables(nodes[:, None], own.reshape(len(nodes), -1))

    kinds: dict[tuple[int, ...], int] = {}
    kind = np.array([kinds.setdefault(row, len(kinds)) for row in rows])
    # Pairs without edges share a table if they have the same candidates.
    twins = np.where(np.arange(len(keys)) < len(linked), -1 - keys, kind[pairs] @ [count, 1])
    by_owner, edge_start = np.argsort(owner), starts(np.bincount(owner, minlength=len(keys)))
    labels = place[ends] - first[left[ends]]
    for members, nodes, shape in scopes.by_shape():
        _, chosen, which = np.unique(twins[members], return_index=True, return_inverse=True)
        collector.reserve(len(chosen) * math.prod(shape))
        one, other = (partners[first[nodes[chosen, n], None] + np.arange(shape[n])] for n in (0, 1))
        tables = np.where((one[:, :, None] == other[:, None]) & (one >= 0)[:, :, None], np.inf, 0)
        sizes = edge_start[members + 1] - edge_start[members]
        own = by_owner[spans(edge_start[members], sizes)]
        np.add.at(tables, (np.repeat(which, sizes), *labels[:, own]), prices[own])
        collector.add_tables(nodes, tables, which)
    return collector, rows


def _rivals(count: int, left: Ints, right: Ints, size: int) -> Ints:
    """The pairs of left points that could take the same right point, as first · count + second."""
    from scipy import sparse

    _, wanted, takers = np.unique(right, return_inverse=True, return_counts=True)
    limits.check_implied(8 * min(count**2, int((takers**2).sum())), size)
    offers = sparse.csr_array((np.ones(len(left)), (left, wanted)), (count, len(takers)))
    shared = sparse.triu(offers @ offers.T, 1)
    return np.asarray(shared.row.astype(np.int64) * count + shared.col)
