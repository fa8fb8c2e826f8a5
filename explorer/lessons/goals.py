"""What a task asks for, and whether the selected run has got there. It has no Qt."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from engine.api import algorithm_named
from engine.errors import InputError
from engine.problems.playing import PLAYERS
from explorer.lessons.staging import require
from explorer.text import number
from explorer.workspace.snapshot import RunInfo, Snapshot

_HAND, _OTHERS = "hand", "others"
#: Figures that differ by less than this share are equal.
_ROUNDING = 1e-6
#: For each sign: the words for it, and the test on −1 (below), 0 (equal) or 1 (above).
_SIGNS: dict[str, tuple[str, Callable[[int], bool]]] = {
    "<=": ("at most ", lambda side: side <= 0),
    ">=": ("at least ", lambda side: side >= 0),
    "<": ("under ", lambda side: side < 0),
    ">": ("over ", lambda side: side > 0),
    "=": ("", lambda side: side == 0),
}
_COMPARISON = re.compile(rf"(\w+) *({'|'.join(_SIGNS)}) *(\S+)")


@dataclass(frozen=True)
class Comparison:
    """Without an `aim`, the figure is held against that of each other run that is shown."""

    figure: str
    sign: str
    aim: float | None

    def shortfall(self, snapshot: Snapshot) -> str:
        run, (words, holds) = snapshot.selected, _SIGNS[self.sign]
        labels = {series.key: series.label for series in run.series}
        name, now = labels.get(self.figure, self.figure), self._of(run, snapshot)
        others = [self._of(other, snapshot) for other in snapshot.shown if other is not run]
        if math.isnan(now):
            return f"this run has no “{name}”"
        if self.aim is None and not others:
            return "there is no other run to compare with"
        for aim in others if self.aim is None else [self.aim]:
            equal = math.isclose(now, aim, rel_tol=_ROUNDING, abs_tol=_ROUNDING)
            if math.isnan(aim) or not holds(0 if equal else 1 if now > aim else -1):
                return f"{name} {number(now, 5)}, and the goal is {words}{number(aim, 5)}"
        return ""

    def _of(self, run: RunInfo, snapshot: Snapshot) -> float:
        return _figures(run, snapshot).get(self.figure, math.nan)


@dataclass(frozen=True)
class Goal:
    """`by` is the solver that must get there, or "hand", or nothing."""

    by: str
    comparisons: tuple[Comparison, ...]

    def shortfall(self, snapshot: Snapshot) -> str:
        """The first thing that is still wanting, in words; or nothing."""
        kind = snapshot.selected.kind
        if self.by == _HAND and kind not in PLAYERS.values():
            return "this is one to do by hand"
        if self.by not in ("", _HAND, kind.name):
            return f"this is one for {algorithm_named(self.by).title}"
        return next(filter(None, (each.shortfall(snapshot) for each in self.comparisons)), "")

    def check_names(self, snapshot: Snapshot) -> None:
        for each in self.comparisons:
            require("figure", each.figure, list(_figures(snapshot.selected, snapshot)))


def parse(text: str) -> Goal:
    by, comparisons = "", []
    for part in re.split(r"\s+and\s+", text.strip()):
        if match := re.fullmatch(r"by +(\S+)", part):
            by = _HAND if match[1] == _HAND else algorithm_named(match[1]).name
        elif (match := _COMPARISON.fullmatch(part)) and match[3] == _OTHERS:
            comparisons.append(Comparison(match[1], match[2], None))
        elif match and re.fullmatch(r"-?\d{1,15}(\.\d+)?(e-?\d\d?)?", match[3]):
            comparisons.append(Comparison(match[1], match[2], float(match[3])))
        else:
            raise InputError(
                f"“{part}” is no goal. Write one like “energy <= 5”, “gap < others” or “by hand”, "
                "and join several with “and”."
            )
    if not comparisons:
        raise InputError("the goal names no figure. Add one, as in “energy <= 5”.")
    return Goal(by, tuple(comparisons))


def _figures(run: RunInfo, snapshot: Snapshot) -> dict[str, float]:
    """A series hides an option of its name."""
    options = vars(snapshot.problem.options) | vars(run.options)
    numbers = {key: value for key, value in options.items() if isinstance(value, int | float)}
    there = (key for key, column in run.columns.items() if run.iteration < len(column))
    return numbers | {key: run.value(key) for key in there} | {"iteration": run.iteration}
