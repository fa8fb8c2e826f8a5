"""Reading toulbar2's cost function networks (CFN): JSON in which most marks may be left out."""

import math
import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.formats import limits
from engine.formats.collecting import Collector, Scopes
from engine.formats.cursor import Cursor
from engine.formats.listed import Listed, add_listed
from engine.model.notes import plain

START = rb'\s*[{\[][\s"]*(?:problem\b|[{\[][^{}\[\]]{1,400}[<>])'

_OPEN, _CLOSE = r"[{\[]", r"[}\]]"
_WORD = r'"([^"\n]*)"|([^\s,:"{}\[\]]+)'
_NUMBER = r'"?([-+]?(?:[\d.][^\s,:"{}\[\]]*|inf\b))"?'
_SEPARATORS = re.compile(r"[\s,:]*")


@dataclass
class _Function:
    """`table` is its costs, or the name of the function whose costs it shares."""

    at: int
    name: str
    scope: Ints
    table: Listed | str


def read_cfn(text: str) -> Collector:
    reader = _Reader(text, _SEPARATORS)
    reader.expect(_OPEN, "`{`")
    sign, bound = reader.problem()
    reader.variables()
    functions = reader.functions(sign)
    reader.expect(_CLOSE, "the last `}`")
    reader.expect(r"\Z", "the end of the file")
    scopes = [function.scope for function in functions]
    collector = Collector(Scopes.of(np.array(reader.counts), scopes), len(text))
    add_listed(collector, scopes, _forbidding(_resolved(reader, functions), sign * bound))
    collector.note(
        upper_bound=sign * bound + 0.0,
        variables=tuple(map(plain, reader.numbers_of)),
        states=tuple(tuple(map(plain, own)) for own in reader.states),
        objective="energy" if sign > 0 else "maximum",
    )
    return collector


class _Reader(Cursor):
    numbers_of: dict[str, int]
    states: list[dict[str, int]]
    counts: list[int]
    #: Whether the fields have their names, as in JSON.
    _tagged = False

    def problem(self) -> tuple[int, float]:
        """1 to minimise or -1 to maximise, and the bound."""
        self._tagged = self._tag("problem")
        self.expect(_OPEN, "the `{` of `problem`")
        self._tag("name")
        if not self.peek(r'"?(?:[<>]|mustbe\b)'):
            self._word("the problem's name")
        self._tag("mustbe")
        found = self.expect(r'"?([<>])\s*([^\s,"{}\[\]]+)"?', '`mustbe`, such as "<10.0"')
        (bound,) = self.numbers([found[2]], "a bound")
        self.expect(_CLOSE, "the `}` that ends `problem`")
        return 1 if found[1] == "<" else -1, float(bound)

    def variables(self) -> None:
        self.numbers_of, self.states, self.counts = {}, [], []
        self._tag("variables")
        self.expect(_OPEN, "`variables`")
        while not self.accept(_CLOSE):
            unnamed = self.peek(rf"{_OPEN}|(?!\"){_NUMBER}|{_NUMBER}(?!\s*:)(?<=\")")
            name = f"x{len(self.counts)}" if unnamed else self._word("a variable")
            if name in self.numbers_of:
                self.fail(f"the variable {name!r} is declared twice.")
            states = self._list(f"the values of {name!r}") if self.peek(_OPEN) else []
            count = len(states) or self._count(name)
            if len(set(states)) < len(states):
                self.fail(f"the variable {name!r} has a value twice.")
            limits.LABELS.check(count, f"the variable {name!r}")
            self.numbers_of[name] = len(self.counts)
            self.states.append({state: label for label, state in enumerate(states)})
            self.counts.append(count)
        if not self.counts:
            self.fail("there is no variable.")

    def functions(self, sign: int) -> list[_Function]:
        """With their costs times `sign`."""
        self._tag("functions")
        self.expect(_OPEN, "`functions`")
        functions: list[_Function] = []
        while not self.accept(_CLOSE):
            name = f"#{len(functions)}" if self.peek(_OPEN) else self._word("a function")
            at = self.expect(_OPEN, f"the `{{` of the function {name!r}").start()
            self._tag("scope")
            words = self._list(f"the scope of {name!r}")
            scope = self._indices(words, self.numbers_of, len(self.counts), "a variable")
            if len(set(scope.tolist())) < len(scope):
                self.fail(f"the function {name!r} names a variable twice.")
            functions.append(_Function(at, name, scope, self._table(name, scope, sign)))
            self.expect(_CLOSE, f"the `}}` that ends the function {name!r}")
        return functions

    def _table(self, name: str, scope: Ints, sign: int) -> Listed | str:
        shape, default = tuple(self.counts[variable] for variable in scope), None
        if self._tag("defaultcost") or self.peek(_NUMBER):
            word = self.expect(_NUMBER, f"the default cost of {name!r}")[1]
            default = float(self._costs([word], sign)[0])
        has_type, _ = self._tag("type"), self._tag("costs")
        if not self.peek(_OPEN):
            word = self._word(f"the costs of {name!r}")
            if has_type or not self.peek(_CLOSE):
                self.fail(
                    f"the function {name!r} is the global or arithmetic constraint {word!r}. "
                    "Only tables are read."
                )
            return word
        words = self._list(f"the costs of {name!r}")
        if default is None:
            if len(words) != math.prod(shape):
                size = min(math.prod(shape), 10**18)
                self.fail(f"the function {name!r} needs {size:,} costs, but has {len(words):,}.")
            return Listed(shape, 0.0, None, self._costs(words, sign))
        width = len(shape) + 1
        if len(words) % width:
            self.fail(f"each tuple of {name!r} needs {len(shape)} values and a cost.")
        entries = np.empty((len(words) // width, len(shape)), np.int64)
        for place, variable in enumerate(scope):
            what = f"a value of variable {variable} in {name!r}"
            own = words[place::width]
            entries[:, place] = self._indices(own, self.states[variable], shape[place], what)
        if len({row.tobytes() for row in entries}) < len(entries):
            self.fail(f"the function {name!r} lists a tuple twice.")
        return Listed(shape, default, entries, self._costs(words[width - 1 :: width], sign))

    def _costs(self, words: list[str], sign: int) -> Floats:
        """`inf` forbids a tuple, whichever way the file optimises."""
        costs = sign * self.numbers(words, "a cost") + 0.0
        if sign < 0:
            costs[costs == -np.inf] = np.inf
        if not costs.min(initial=0) > -limits.LARGEST_COST:
            self.fail("a cost is infinitely good.")
        return costs

    def _count(self, name: str) -> int:
        count = int(self.expect(r'"?(-?\d{1,18})"?(?![\w.])', f"the values of {name!r}")[1])
        if count < 0:
            self.fail(f"{name!r} has an interval domain (a negative size), which is not supported.")
        if not count:
            self.fail(f"the variable {name!r} has no values.")
        return count

    def _indices(self, words: list[str], names: dict[str, int], count: int, what: str) -> Ints:
        """Each word is a name, or else a number from 0."""
        known = {}
        for word in dict.fromkeys(words):
            known[word] = names.get(word, int(word) if re.fullmatch("[0-9]{1,18}", word) else count)
            if known[word] >= count:
                self.fail(f"expected {what}, but found {word[:40]!r}.")
        return np.array([known[word] for word in words], np.int64)

    def _tag(self, tag: str) -> bool:
        wanted = self._tagged or tag == "problem"
        return wanted and bool(self.accept(rf'"{tag}"|{tag}(?![^\s,:{{}}\[\]])'))

    def _word(self, what: str) -> str:
        found = self.expect(_WORD, what)
        return found[2] or found[1]

    def _list(self, what: str) -> list[str]:
        inside = self.expect(r'[{\[]((?:[^{}\[\]"]++|"[^"\n]*")*+)[}\]]', what)[1]
        if '"' not in inside:
            return inside.replace(",", " ").split()
        return [bare or quoted for quoted, bare in re.findall(_WORD, inside)]


def _resolved(reader: _Reader, functions: list[_Function]) -> list[Listed]:
    own = {each.name: each.table for each in functions if isinstance(each.table, Listed)}
    tables = []
    for function in functions:
        table = own.get(function.table) if isinstance(function.table, str) else function.table
        if table is None or table.shape != tuple(reader.counts[each] for each in function.scope):
            reader.fail(
                f"the function {function.name!r} shares the costs of {function.table!r}, "
                "which is not a table of the same sizes in this file.",
                function.at,
            )
        tables.append(table)
    return tables


def _forbidding(tables: list[Listed], bound: float) -> list[Listed]:
    """Forbid each cost that reaches the bound, even after all that negative costs could save."""
    distinct = {id(table): table for table in tables}
    floors = {
        key: min(table.costs.min(initial=0), table.default) for key, table in distinct.items()
    }
    if bound == -math.inf:
        raise InputError("its `mustbe` allows no labelling.")
    saved = sum(floors[id(table)] for table in tables)
    rounding = 1e-15 * (abs(bound) - saved) if bound < math.inf else 0
    for key, table in distinct.items():
        limit = bound - (saved - floors[key]) - rounding
        costs = np.where(table.costs < limit, table.costs, np.inf)
        default = table.default if table.default < limit else np.inf
        distinct[key] = table._replace(costs=costs, default=default)
    return [distinct[id(table)] for table in tables]
