"""The UAI competitions' files: models in three dialects, and results."""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Literal, cast

import numpy as np

from engine.arrays import Array, Floats, Ints, starts
from engine.errors import InputError
from engine.formats import limits, uai_dialects
from engine.formats.bayes import SUM_TOLERANCE, arrows_of, cycle_in
from engine.formats.collecting import Collector, Scopes, table_key
from engine.formats.files import PathLike, packed_write
from engine.formats.tokens import Tokens, first_word, first_wrong
from engine.formats.uai_dialects import Stack, TableOrder
from engine.indexing import rows_at, spans
from engine.kernels.scanning import find_records
from engine.model import Model
from engine.model.notes import plain

HEADERS = ("MARKOV", "BAYES")

#: What a table's entries are.
Dialect = Literal["probabilities", "logarithms", "costs"]

#: exp(−cost) is an ordinary float64 up to here. A dearer table is written as several equal parts.
_LARGEST_EXPONENT, _MOST_PARTS = 700, 100


def read_uai(text: bytes, dialect: Dialect, table_order: str | None = None) -> Collector:
    numbers = re.sub(rb"#[^\r\n]*", b"", text) if b"#" in text else text
    header, end = first_word(numbers)
    tokens = Tokens(numbers, end)
    counts = tokens.label_counts(tokens.whole("the number of variables", 1, limits.VARIABLES))
    scopes = _scopes(tokens, counts, tokens.whole("the number of factors", 0, limits.FACTORS))
    first = _tables(tokens, scopes)
    _to_costs(tokens, first, dialect)
    collector, stacks, is_bayes = Collector(scopes, len(text)), [], header.upper() == "BAYES"
    if not is_bayes and table_order != "standard":
        scopes = _true_scopes(collector, text, scopes)
    for members, nodes, shape in scopes.by_shape():
        limits.TABLE_ORDER.check(len(shape), f"factor {members[0]}")
        stacks.append(Stack(nodes, shape, rows_at(tokens.values, first[members], math.prod(shape))))
    order = cast(TableOrder, table_order if table_order and is_bayes else "standard")
    if is_bayes and dialect != "costs" and _has_one_table_each(scopes):
        if not table_order:
            order, doubts = uai_dialects.network_order(text, stacks, counts)
            collector.warn(*doubts)
        _note_network(collector, text, stacks, order)
        collector.table_order = order
    elif dialect == "probabilities" and not is_bayes and uai_dialects.look_like_costs(stacks):
        collector.warn(uai_dialects.COSTS_HINT)
    while stacks:
        stack = stacks.pop(0)
        nodes, tables = stack.nodes, stack.tables(order)
        if len(stack.shape) == 2 and len(set(stack.shape)) == 1:
            turned = nodes[:, 0] > nodes[:, 1]  # solvers know grids by ascending scopes
            nodes[turned], tables[turned] = nodes[turned, ::-1], tables[turned].swapaxes(1, 2)
        collector.add_tables(nodes, tables)
    return collector


def _true_scopes(collector: Collector, text: bytes, written: Scopes) -> Scopes:
    scopes = uai_dialects.commented_scopes(text, written)
    if scopes and (scopes.variables != written.variables).any():
        collector.warn(uai_dialects.REORDERED)
        collector.table_order = "pyagrum"
    elif not scopes and written.orders.max(initial=0) > 1 and uai_dialects.has_pyagrum_rows(text):
        collector.warn(uai_dialects.MAYBE_REORDERED)
    return scopes or written


def _has_one_table_each(scopes: Scopes) -> bool:
    """Whether each variable is the last of just one scope, as the child in a network is."""
    if len(scopes.orders) != len(scopes.label_counts) or not scopes.orders.all():
        return False
    return len(np.unique(scopes.variables[scopes.start[1:] - 1])) == len(scopes.orders)


def _note_network(
    collector: Collector, text: bytes, stacks: list[Stack], order: TableOrder
) -> None:
    names = uai_dialects.pyagrum_names(text, len(collector.label_counts))
    collector.note(variables=tuple(map(plain, names)))
    arrows = arrows_of(scope for stack in stacks for scope in stack.nodes.tolist())
    if not cycle_in(arrows):
        normalised = uai_dialects.sum_error(stacks, order) <= SUM_TOLERANCE
        collector.note(arrows=arrows, objective="probability" if normalised else "energy")


def _scopes(tokens: Tokens, counts: Ints, factors: int) -> Scopes:
    start = np.full(min(factors, tokens.left + 1) + 1, tokens.position)
    if (sound := find_records(tokens.values, 0, start)) < factors:
        tokens.position = int(start[sound])
        order = tokens.whole(f"the size of the scope of factor {sound}", 0, limits.ORDER)
        tokens.take(order, f"the variables of factor {sound}")
    orders = np.diff(start) - 1
    places = spans(start[:-1] + 1, orders)
    if (wrong := first_wrong(tokens.values[places], 0, len(counts))) is not None:
        factor = np.searchsorted(start, places[wrong]) - 1
        tokens.fail(places[wrong], f"a variable of factor {factor}, from 0 to {len(counts) - 1}")
    scopes = Scopes(counts, orders, tokens.values[places].astype(np.int64))
    if (twice := scopes.first_repeating()) is not None:
        raise InputError(f"{tokens.place(start[twice])}: factor {twice} names a variable twice.")
    tokens.position = int(start[-1])
    return scopes


def _tables(tokens: Tokens, scopes: Scopes) -> Ints:
    """Check each table's stated size, and find its first entry."""
    if (total := scopes.sizes.sum()) > limits.TABLE_ENTRIES.most:
        limits.TABLE_ENTRIES.check(total, f"factor {scopes.sizes.argmax()} and the others")
    sizes = scopes.sizes.astype(np.int64)
    start = tokens.position + starts(sizes + 1)
    present = start[:-1][start[:-1] < len(tokens.values)]
    if (wrong := np.flatnonzero(tokens.values[present] != sizes[: len(present)])).size:
        factor = wrong[0]
        _refuse_words(tokens, start[: factor + 1] + 1)
        advice = "Has the table before it too few or too many entries?" if factor else ""
        tokens.fail(start[factor], f"{sizes[factor]}, the size of table {factor}", advice)
    if start[-1] > len(tokens.values):
        factor = np.searchsorted(start, len(tokens.values), "right") - 1
        tokens.fail(len(tokens.values), f"the end of table {factor} (of {len(sizes):,})")
    _refuse_words(tokens, start + 1)
    tokens.position = int(start[-1])
    tokens.finish("the last table")
    return start[:-1] + 1


def _refuse_words(tokens: Tokens, first: Ints) -> None:
    words = np.flatnonzero(np.isnan(tokens.values[first[0] : first[-1] - 1]))
    if words.size:
        index = first[0] + words[0]
        tokens.fail(index, f"a number in table {np.searchsorted(first, index, 'right') - 1}")


def _to_costs(tokens: Tokens, first: Ints, dialect: Dialect) -> None:
    """Turn the entries into costs, in place."""
    if not len(first):
        return
    entries = tokens.values[first[0] :]
    if dialect == "probabilities":
        with np.errstate(divide="ignore", invalid="ignore"):
            np.log(entries, out=entries)
    if dialect != "costs":
        np.subtract(0.0, entries, out=entries)
    tokens.values[first - 1] = 0
    if not entries.min() > -limits.LARGEST_COST:
        index = first[0] + int(np.argmin(entries > -limits.LARGEST_COST))
        table = f"in table {np.searchsorted(first, index, 'right') - 1}"
        if np.isnan(tokens.values[index]):
            advice = (
                "If the entries are costs, set `costs` (`--costs`); "
                "if logarithms, name the file .LG."
            )
            tokens.fail(index, f"an entry that is not negative {table}", advice)
        tokens.fail(index, f"a finite entry {table}")


def write_uai(model: Model, path: PathLike, logarithms: bool) -> None:
    """Write a MARKOV model. Every table is spelled out, and the constant is a unary factor."""
    graph = model.graph
    entries = Scopes(model.label_counts, model.orders, graph.scope).sizes.sum()
    limits.TABLE_ENTRIES.check(entries, f"{path} (an .h5 file would be smaller)")
    limits.TABLE_ORDER.check(model.order, str(path))
    terms = list(_terms(model))
    needed = {} if logarithms else {costs: _parts(costs(), path) for costs in {c for _, c in terms}}
    parts = [needed.get(costs, 1) for _, costs in terms]

    @lru_cache(maxsize=256)
    def table_text(costs: Callable[[], Floats], count: int) -> bytes:
        # toulbar2 cannot read "-inf", so a forbidden choice gets the largest cost instead.
        values = 0.0 - np.minimum(costs().reshape(-1) / count, limits.LARGEST_COST)
        text = " ".join(map(repr, (values if logarithms else np.exp(values)).tolist()))
        return f"\n{len(values)}\n{text}\n".encode()

    with packed_write(path) as file:
        file.write(f"MARKOV\n{model.variable_count}\n{_line(model.label_counts)}".encode())
        file.write(f"{sum(parts)}\n".encode())
        for (scope, _), count in zip(terms, parts, strict=True):
            file.write(f"{len(scope)} {_line(scope)}".encode() * count)
        for (_, costs), count in zip(terms, parts, strict=True):
            file.write(table_text(costs, count) * count)


def _terms(model: Model) -> Iterator[tuple[Ints, Callable[[], Floats]]]:
    """Each scope, and what makes its table: the same object for factors known to be equal."""
    for node in range(model.variable_count):
        yield np.array([node]), partial(model.unary_of, node)
    if model.constant:
        yield np.array([0]), partial(np.full, model.label_counts[0], model.constant)
    makers: dict[tuple, Callable[[], Floats]] = {}
    for factor in range(model.factor_count):
        maker = makers.setdefault(table_key(model, factor), partial(model.table, factor))
        yield model.scope(factor), maker


def _parts(costs: Floats, path: PathLike) -> int:
    largest = np.abs(costs[costs < np.inf]).max(initial=1)
    if largest > _LARGEST_EXPONENT * _MOST_PARTS:
        raise InputError(
            f"{path}: a cost of size {largest:.6g} cannot be written as a probability. "
            "Save the model as .LG or .h5."
        )
    return math.ceil(largest / _LARGEST_EXPONENT)


def write_result(path: PathLike, labels: Array) -> None:
    """Write a labelling as the competitions' MPE result."""
    with packed_write(path) as file:
        file.write(f"MPE\n{len(labels)} {_line(labels)}".encode())


def _line(numbers: Array) -> str:
    return " ".join(map(str, numbers.tolist())) + "\n"
