"""Telling what a UAI file's tables mean, where its writer did not follow the standard."""

import re
from dataclasses import dataclass
from typing import Literal, NoReturn, get_args

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats.bayes import SUM_TOLERANCE
from engine.formats.collecting import Scopes

#: From the fastest variable of a table to the slowest, for a scope written as a, b, child:
#: child, b, a in the standard; a, b, child from pgmpy; and child, a, b from pyAgrum.
TableOrder = Literal["standard", "pgmpy", "pyagrum"]
TABLE_ORDERS: tuple[str, ...] = get_args(TableOrder)

_ORDER_WARNINGS = {
    "pgmpy": "The tables sum to 1 only in pgmpy's order, with the child slowest, and were read so. "
    "pgmpy numbers the variables by their label counts, then by name; save as BIF to keep the "
    "names. `--table-order` (the option `table_order`) chooses another order.",
    "pyagrum": "The comments are those of pyAgrum, so the tables were read in its order: the child "
    "fastest, then the first parent. `--table-order` (the option `table_order`) chooses another.",
}
REORDERED = (
    "The comments are those of pyAgrum, whose tables do not follow their scopes, so each was read "
    "in the order of its comment. `--table-order standard` (the option `table_order`) ignores them."
)
MAYBE_REORDERED = (
    "It is laid out as pyAgrum writes, but lacks the comments that give the true order of each "
    "table. If pyAgrum wrote it, use the file as written; if not, give `--table-order standard`."
)
COSTS_HINT = (
    "The tables look like costs, but were read as probabilities, so that 0 forbids a choice and "
    "large is good. If they are costs to minimise, give `--costs` (the option `costs`)."
)


@dataclass(frozen=True)
class Stack:
    """Factors with the same label counts. A row of `entries` is a table as the file lists it."""

    nodes: Ints
    shape: tuple[int, ...]
    entries: Floats

    def tables(self, order: TableOrder) -> Floats:
        """With an axis for the factors, and one for each variable of the scope."""
        axes = list(range(len(self.shape)))
        if order != "standard":
            axes = axes[::-1] if order == "pgmpy" else axes[:-1][::-1] + axes[-1:]
        stored = self.entries.reshape(-1, *(self.shape[axis] for axis in axes))
        return stored.transpose(0, *(1 + np.argsort(axes)))


def sum_error(stacks: list[Stack], order: TableOrder) -> float:
    """How far from 1 the probabilities of a child's labels sum, at worst. Entries are costs."""
    with np.errstate(over="ignore"):
        sums = (np.exp(-stack.tables(order)).sum(axis=-1) for stack in stacks)
        return max(float(np.abs(own - 1).max()) for own in sums)


def network_order(text: bytes, stacks: list[Stack], counts: Ints) -> tuple[TableOrder, list[str]]:
    """The order of a BAYES file that has a table for each variable, and a warning if it is odd."""
    order: TableOrder = "standard"
    if pyagrum_names(text, len(counts)):
        order = "pyagrum"
    elif _is_pgmpy(text, stacks, counts):
        order = "pgmpy"
    elif _may_be_pyagrum(text, len(counts)) and _matters(stacks, "pyagrum"):
        _refuse("pyagrum", "pyAgrum", "the first parent changes faster than the second")
    return order, [_ORDER_WARNINGS[order]] if order != "standard" else []


def pyagrum_names(text: bytes, count: int) -> list[str]:
    """The variables' names, if the comments are just those that pyAgrum writes."""
    if b"#" not in text:
        return []
    found = re.findall(rb"(?<![\d])(\d+)   # ([^\r\n]+)", text)
    names = {int(child): name.decode(errors="replace").strip() for child, name in found}
    comments = len(re.findall(rb"#[^\r\n]*", text))
    if comments != count or names.keys() != set(range(count)):
        return []
    return [names[variable] for variable in range(count)]


def commented_scopes(text: bytes, scopes: Scopes) -> Scopes | None:
    """The true scopes of pyAgrum's MARKOV file: those in its comments, which list fastest first."""
    found = re.findall(rb"#\s*\{(\d{1,9}(?:, *\d{1,9})*)\}", text) if b"#" in text else []
    if not found or len(found) != len(scopes.orders):
        return None
    listed = [list(map(int, each.split(b",")))[::-1] for each in found]
    written = np.split(scopes.variables, scopes.start[1:-1])
    if any(sorted(own) != sorted(scope) for own, scope in zip(listed, written, strict=True)):
        raise InputError(
            "its comments name other variables than its scopes do. To ignore them, give "
            "`--table-order standard` (the option `table_order`)."
        )
    return Scopes.of(scopes.label_counts, listed)


def has_pyagrum_rows(text: bytes) -> bool:
    """Whether each table is in rows that begin with two spaces and end in one."""
    first = re.search(rb"\n\r?\n\d+ ?\r?\n  \S", text[: 2**22])
    rows = text[first.start() :][: 2**16].splitlines()[:-1] if first else []
    return bool(rows) and all(re.fullmatch(rb"|\d+ ?|  \S.*(?<=\S) ", row) for row in rows)


def _may_be_pyagrum(text: bytes, count: int) -> bool:
    """Whether it has pyAgrum's layout without the comments, or comments on all its scopes."""
    scopes = [line for line in text.splitlines() if line.strip()][4 : 4 + count]
    return has_pyagrum_rows(text) or (bool(scopes) and all(b"#" in line for line in scopes))


def _is_pgmpy(text: bytes, stacks: list[Stack], counts: Ints) -> bool:
    standard, theirs = sum_error(stacks, "standard"), sum_error(stacks, "pgmpy")
    if 10 * standard + 1e-9 < theirs or not _matters(stacks, "pgmpy"):
        return False
    laid_out = _has_pgmpy_layout(text, counts)
    clearly = theirs <= SUM_TOLERANCE and 10 * theirs + 1e-9 < standard
    if clearly and (laid_out or standard > SUM_TOLERANCE):
        return True
    both_fit = max(standard, theirs) <= SUM_TOLERANCE
    rounded = theirs < min(standard, 0.25)
    if laid_out and (both_fit or rounded):
        _refuse("pgmpy", "pgmpy", "the child changes slowest")
    return False


def _has_pgmpy_layout(text: bytes, counts: Ints) -> bool:
    """Label counts sorted as words, a line for each scope, size and table, and one empty line."""
    lines, words = text.strip().splitlines(), list(map(str, counts.tolist()))
    empty = [number for number, line in enumerate(lines) if not line.strip()]
    return len(lines) == 5 + 3 * len(words) and empty == [4 + len(words)] and words == sorted(words)


def _matters(stacks: list[Stack], order: TableOrder) -> bool:
    return any(not np.array_equal(each.tables(order), each.tables("standard")) for each in stacks)


def _refuse(order: TableOrder, writer: str, difference: str) -> NoReturn:
    raise InputError(
        f"it is laid out as {writer} writes networks, in whose order {difference}, but it does not "
        f"show which order its tables have. Give `--table-order {order}` or `--table-order "
        "standard` (the option `table_order`)."
    )


def look_like_costs(stacks: list[Stack]) -> bool:
    """Whether tables, which are −ln of the file's entries, would make more sense as those entries.

    Costs are mostly 0 at their best, or where neighbours agree, and often above 1 elsewhere.
    Weights may be either, but seldom both; and zeros and ones alone are hard constraints.
    """
    tables = pairs = like_costs = agreeing = 0
    graded = void = False
    for stack in stacks:
        entries, zero = stack.entries, stack.entries == np.inf
        usual = entries.min(axis=1) > -np.log(1e9)
        if len(stack.shape) > 1:  # a whole row of zeros forbids a label
            usual &= ~zero.reshape(len(zero), -1, stack.shape[-1]).all(axis=2).any(axis=1)
        tables += len(entries)
        like_costs += int((zero.any(axis=1) & (entries < 0).any(axis=1) & usual).sum())
        graded = graded or bool(((entries != 0) & ~zero).any())
        void = void or bool(zero.all(axis=1).any())
        if len(stack.shape) > 1:
            pairs += len(entries)
        if len(stack.shape) > 1 and len(set(stack.shape)) == 1 and stack.shape[0] > 1:
            step = (entries.shape[1] - 1) // (stack.shape[0] - 1)
            agreeing += int(zero[:, ::step].all(axis=1).sum())
    return void or 2 * like_costs > tables or (graded and 2 * agreeing > pairs)
