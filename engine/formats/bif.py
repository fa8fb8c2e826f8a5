"""Reading Bayesian networks in the Bayesian Interchange Format (BIF)."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.formats import limits
from engine.formats.bayes import SUM_TOLERANCE, arrows_of, cycle_in
from engine.formats.collecting import Collector, Scopes
from engine.formats.cursor import Cursor, blanked
from engine.model.notes import plain

START = rb"(?is)(?:\s|//[^\r\n]*|/\*.*?\*/)*+(?:network\b[^{;]{0,300}|variable\s[^{;]{1,300})\{"

_QUOTED = r'"[^"\n]*"'
#: Quoted text is matched so that nothing in it is taken for a comment.
_IGNORED = re.compile(
    rf"({_QUOTED})|(?<![^\s;{{}}])(?://[^\n]*|/\*.*?(?:\*/|\Z))"
    rf"|(?<=[\n;{{])[ \t]*property\s(?:{_QUOTED}|[^;\n])*+(?<!\}})(?<!\}} );",
    re.DOTALL,
)
_UP_TO_BRACE = rf"((?:{_QUOTED}|[^{{}};])*+)\{{"


@dataclass
class _Block:
    """A `probability` block as it is written. Each part comes with its place in the text."""

    at: int
    names: list[str]  # the child, then the parents
    rows: list[tuple[int, str, Floats]] = field(default_factory=list)
    table: tuple[int, Floats] | None = None
    default: tuple[int, Floats] | None = None


def read_bif(text: str) -> Collector:
    cursor = Cursor(_IGNORED.sub(lambda found: found[1] or blanked(found), text))
    states, blocks = _parse(cursor)
    names = list(states)
    scopes = _scopes(cursor, blocks, {name: number for number, name in enumerate(names)})
    arrows = arrows_of(scopes)
    if cycle := cycle_in(arrows):
        chain = " → ".join(plain(names[variable]) for variable in cycle[:10])
        raise InputError(f"its arrows form a cycle ({chain}), which a Bayesian network cannot.")
    counts = np.array([len(own) for own in states.values()])
    collector = Collector(Scopes.of(counts, scopes), len(text))
    unnormalised = []
    for block, scope in zip(blocks, scopes, strict=True):
        collector.reserve(math.prod(counts[scope].tolist()), len(scope))
        table = _table(cursor, block, [states[names[variable]] for variable in scope])
        if np.abs(table.sum(axis=-1) - 1).max() > SUM_TOLERANCE:
            unnormalised.append(plain(block.names[0]))
        with np.errstate(divide="ignore"):
            collector.add_tables(np.array([scope]), 0.0 - np.log(table[None]))
    collector.note(
        variables=tuple(map(plain, names)),
        states=tuple(tuple(map(plain, own)) for own in states.values()),
        arrows=arrows,
        objective="energy" if unnormalised else "probability",
    )
    if unnormalised:
        collector.warn(
            f"The probabilities of {', '.join(unnormalised[:3])}{', …' * (len(unnormalised) > 3)} "
            "do not sum to 1, and are used as they stand. Check them: in a `table`, the child "
            "changes slowest."
        )
    return collector


def _parse(cursor: Cursor) -> tuple[dict[str, dict[str, int]], list[_Block]]:
    """The number of each state of each variable, and the blocks."""
    states: dict[str, dict[str, int]] = {}
    blocks = []
    while not cursor.ended:
        what = "`network`, `variable` or `probability`"
        keyword = cursor.expect(r"(?i)(network|variable|probability)\b", what)[1].lower()
        if keyword == "probability":
            blocks.append(_block(cursor))
            continue
        name = _unquoted(cursor.expect(_UP_TO_BRACE, "a name and `{`")[1])
        if keyword == "variable":
            if name in states or not name:
                cursor.fail(f"the variable {name!r} is declared twice, or has no name.")
            states[name] = _states(cursor, name)
        while cursor.accept(r"property\s[^;]*;"):
            pass
        cursor.expect(r"\}\s*;?", f"the `}}` that ends {name!r}")
    if not states:
        raise InputError("it declares no variable.")
    return states, blocks


def _states(cursor: Cursor, name: str) -> dict[str, int]:
    while cursor.accept(r"property\s[^;]*;"):
        pass
    what = f"`type discrete [ N ]` for {name!r} (only discrete variables are read)"
    count = int(cursor.expect(r"(?i)type\s+discrete\s*\[\s*(\d{1,18})\s*\]", what)[1])
    limits.LABELS.check(count, f"the variable {name!r}")
    listed = cursor.expect(rf"\{{((?:{_QUOTED}|[^{{}};])*+)\}}\s*;?", f"the states of {name!r}")
    names = _names(listed[1], count)
    if not 0 < count == len(names) == len(set(names)):
        cursor.fail(f"{name!r} announces {count} states, but lists {len(set(names))} different.")
    return {state: label for label, state in enumerate(names)}


def _block(cursor: Cursor) -> _Block:
    head = cursor.expect(r"\(([^{};]*)\)\s*\{", "`( CHILD | PARENTS ) {`")[1]
    child, bar, parents = head.partition("|")
    names = [_unquoted(child), *_names(parents)] if bar else _names(head)
    block = _Block(cursor.mark, names or [""])
    while not cursor.accept(r"\}\s*;?"):
        if cursor.accept(r"property\s[^;]*;"):
            continue
        what = f"a row, `table` or `default` that ends in `;`, or `}}`, for {block.names[0]!r}"
        found = cursor.expect(r"(?i)(?:\(([^;{}]*)\)|(table|default)\b)([^;{}()]*+);", what)
        values = cursor.numbers(found[3].replace(",", " ").split(), "a probability")
        if not ((values >= 0) & (values < np.inf)).all():
            cursor.fail(f"a probability of {block.names[0]!r} is negative or infinite.")
        if not found[2]:
            block.rows.append((cursor.mark, found[1], values))
        elif getattr(block, kind := found[2].lower()) is None:
            setattr(block, kind, (cursor.mark, values))
        else:
            cursor.fail(f"{block.names[0]!r} has a second `{kind}`.")
    return block


def _scopes(cursor: Cursor, blocks: list[_Block], numbers: dict[str, int]) -> list[list[int]]:
    """For each block the parents, and then the child."""
    scopes, without = [], dict(numbers)
    for block in blocks:
        if " ".join(block.names) in numbers:  # a root whose name has spaces
            block.names = [" ".join(block.names)]
        child, *parents = block.names
        if parents and " ".join(parents) in numbers and not numbers.keys() >= set(parents):
            parents = [" ".join(parents)]
        if unknown := [name for name in (child, *parents) if name not in numbers]:
            cursor.fail(f"the variable {unknown[0]!r} is not declared.", block.at)
        if len({child, *parents}) <= len(parents):
            cursor.fail(f"the probabilities of {child!r} name a variable twice.", block.at)
        if without.pop(child, None) is None:
            cursor.fail(f"{child!r} is given probabilities twice.", block.at)
        scopes.append([numbers[name] for name in (*parents, child)])
    if without:
        raise InputError(f"the variable {next(iter(without))!r} has no `probability` block.")
    return scopes


def _table(cursor: Cursor, block: _Block, states: list[dict[str, int]]) -> Floats:
    """With an axis for each parent, and then the child's. Rows override `table` and `default`."""
    shape, child = tuple(map(len, states)), block.names[0]

    def sized(at: int, values: Floats, size: int) -> Floats:
        if len(values) != size:
            cursor.fail(f"expected {size} probabilities of {child!r}, but found {len(values)}.", at)
        return values

    table, listed = np.full(shape, np.nan), set()
    if block.default:
        table[...] = sized(*block.default, shape[-1])
    if block.table:
        stored = sized(*block.table, table.size).reshape(shape[-1], *shape[:-1])
        table[...] = np.moveaxis(stored, 0, -1)
    for at, key, values in block.rows:
        names = _names(key, len(shape) - 1)
        labels = tuple(own.get(name) for name, own in zip(names, states[:-1], strict=False))
        if len(names) != len(shape) - 1 or None in labels:
            cursor.fail(f"({plain(key)}) is not a state of each parent of {child!r}.", at)
        if labels in listed:
            cursor.fail(f"{child!r} has two rows for ({plain(key)}).", at)
        listed.add(labels)
        table[labels] = sized(at, values, shape[-1])
    if (missing := np.isnan(table)).any():
        first = np.unravel_index(missing.argmax(), shape)[:-1]
        key = ", ".join(list(own)[label] for own, label in zip(states, first, strict=False))
        cursor.fail(f"{child!r} has no row for ({plain(key)}), and no `default`.", block.at)
    return table


def _names(text: str, count: int | None = None) -> list[str]:
    """Names between commas, which may hold spaces, or else between spaces."""
    parts = [_unquoted(part) for part in re.findall(rf"(?:{_QUOTED}|[^,])+", text) if part.strip()]
    if len(parts) == count or (count is None and len(parts) > 1):
        return parts
    return [_unquoted(word) for word in re.findall(rf"{_QUOTED}|[^\s,]+", text)]


def _unquoted(name: str) -> str:
    name = name.strip()
    return name[1:-1] if re.fullmatch(_QUOTED, name) else name
