"""Integer programming on a part, by HiGHS in a child process that can be stopped."""

import contextlib
import hashlib
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.algorithm.clock import working_time
from engine.arrays import Array
from engine.kernels.exact.parts import Discounts, Part, list_discounts
from engine.memory import available_bytes
from engine.model import Model
from engine.model.precision import ROUNDING
from engine.solvers.combined import highs_child
from engine.solvers.combined.parts import Solution

#: How long to wait for the child between two yields.
_POLL = 0.02
#: HiGHS looks at the clock only now and then. It is asked to end early, and is stopped if late.
_EARLY, _GRACE = 0.3, 0.5
#: Costs are scaled so that a typical one is this, far above HiGHS's absolute tolerances.
_TYPICAL, _LARGEST = 1e3, 1e9
#: HiGHS's tolerances on the objective and on each cost, and the digits that its sums may lose.
_GAP, _COST, _SUMS = 2e-6, 1e-7, 1e-13
#: About what HiGHS needs for each variable.
_BYTES_EACH = 2000

NOTHING = Solution(None, -np.inf, False)
#: The child ended by itself without an answer, which most often means that memory ran out.
FAILED = Solution(None, -np.inf, False)


class Program:
    """A part as an integer program: a variable per choice, and one per entry of each factor.

    A factor costs its dearest value unless an entry is on, and the entries that ask for a label
    share that label's variable. Its linear relaxation has the value of the local polytope.
    """

    def __init__(self, model: Model, part: Part, found: Discounts) -> None:
        self.part, choices, nodes = part, len(part.label), model.variable_count
        hard = found.default == np.inf
        base = np.where(hard, np.inf, found.default)
        np.minimum.at(base, found.owner[hard[found.owner]], found.cost[hard[found.owner]])
        floors = np.minimum.reduceat(part.unary, part.start[:-1])
        node = np.repeat(np.arange(nodes), np.diff(part.start))
        cost = np.r_[part.unary - floors[node], found.cost - base[found.owner]]
        #: +inf if some factor allows nothing.
        self.offset = float(floors.sum() + base.sum())
        self._model = model
        self._rounding = ROUNDING * float(np.abs(floors).sum() + np.abs(base).sum())
        largest = max(np.abs(cost).max(), model.cost_scale)
        # Where huge penalties set the typical cost, the steps between the others must still show.
        steps = np.diff(np.unique(np.r_[model.unary[model.unary < np.inf], found.cost]))
        steps = steps[steps > 1e-14 * largest]
        wanted = max(_TYPICAL / model.cost_scale, 1e-2 / np.median(steps) if steps.size else 0)
        wanted = max(wanted, _TYPICAL / 100 / model.precision.typical)
        self.scale = float(2 ** np.round(np.log2(min(wanted, _LARGEST / largest))))

        entry, choice = found.needs.T
        ties, tie = np.unique(found.owner[entry] * choices + choice, return_inverse=True)
        first_tie, entries = nodes + len(hard), np.arange(len(found.cost))
        rows = [node, nodes + found.owner, first_tie + tie, first_tie + np.arange(len(ties))]
        columns = [np.arange(choices), choices + entries, choices + entry, ties % choices]
        self.arrays: dict[str, Any] = {
            "cost": self.scale * cost,
            "whole": np.arange(len(cost)) < choices,
            "rows": np.concatenate(rows),
            "columns": np.concatenate(columns),
            "values": np.repeat([1.0, 1.0, 1.0, -1.0], [len(block) for block in rows]),
            "low": np.r_[np.ones(nodes), np.where(hard, 1, -np.inf), np.full(len(ties), -np.inf)],
            "high": np.r_[np.ones(first_tie), np.zeros(len(ties))],
        }

    def read(self, chosen: Array, bound: float, proved: bool) -> Solution:
        if not len(chosen):
            return Solution(None, np.inf, True) if proved else NOTHING
        model, part, cost = self._model, self.part, self.arrays["cost"]
        if not (np.add.reduceat(chosen, part.start[:-1]) == 1).all():
            return FAILED
        labels = part.label[chosen]
        hidden = _GAP + _SUMS * (abs(bound) + np.abs(cost).max())
        hidden += _COST * (len(labels) + len(part.factors)) ** 0.5
        hidden += self._rounding * self.scale
        safe = self.offset + (bound - hidden) / self.scale
        # A variable that is nearly whole passes for whole, so price the labelling itself.
        factors = model.terms(labels)[1 + len(labels) :][part.factors]
        doubt = math.fsum(np.r_[part.unary[chosen], factors]) - safe
        bound = self.offset + (bound - max(hidden, 1e-6 + 1e-9 * abs(bound))) / self.scale
        if doubt < 0:  # its bound is above its own labelling
            return Solution(labels, -np.inf, proved, np.inf)
        return Solution(labels, bound, proved, doubt)


def program_of(model: Model, part: Part, most: float = np.inf) -> Program | None:
    """None if it would have more variables than `most`, or than memory allows."""
    counts, default = np.zeros(2, np.int64), np.empty(len(part.factors))

    def listed() -> Discounts:
        owner, needs = np.empty(counts[0], np.int64), np.empty((counts[1], 2), np.int64)
        found = Discounts(default, owner, np.empty(len(owner)), needs, counts)
        list_discounts(model.graph, part, found)
        return found

    listed()
    if counts[0] + len(part.label) > min(most, available_bytes() / _BYTES_EACH):
        return None
    return Program(model, part, listed())


class Highs:
    """Solves programs and remembers the answers, which depend on the clock, for replays."""

    def __init__(self) -> None:
        self._answers: dict[bytes, Solution] = {}
        self.searching = self._interrupted = False

    def interrupt(self) -> None:
        """Have the present search end at its next turn, with the best that it has found."""
        self._interrupted = True

    def solve(self, program: Program, seconds: float) -> Generator[float, None, Solution]:
        """Yields the seconds waited, many times a second. Closing it stops the child."""
        if program.offset == np.inf:
            return Solution(None, np.inf, True)
        digest = hashlib.sha256(repr(program.offset).encode())
        for array in (program.part.label, *program.arrays.values()):
            digest.update(array.tobytes())
        if (key := digest.digest()) not in self._answers:
            self.searching, self._interrupted = True, False
            try:
                found = yield from _run(program, seconds, lambda: self._interrupted)
            finally:
                self.searching = False
            cut = self._interrupted and not found.proved
            self._answers[key] = replace(found, interrupted=True) if cut else found
        return self._answers[key]


def _run(
    program: Program, seconds: float, interrupted: Callable[[], bool]
) -> Generator[float, None, Solution]:
    with tempfile.TemporaryDirectory(prefix="mrf-highs-") as name:
        folder, began = Path(name), working_time()
        deadline = time.time() + max(seconds - _EARLY, seconds / 2)
        np.savez(folder / highs_child.PROBLEM, deadline=deadline, **program.arrays)
        with subprocess.Popen(
            [sys.executable, "-P", highs_child.__file__, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent to handle
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # the same, on Windows
        ) as child:
            try:
                while child.poll() is None and working_time() - began < seconds + _GRACE:
                    yield working_time() - began
                    if interrupted():
                        break
                    with contextlib.suppress(subprocess.TimeoutExpired):
                        child.wait(_POLL)
                killed = child.poll() is None
            finally:
                child.kill()
                child.wait()  # leaving the block does not, after Ctrl-C
        if child.returncode and not killed:
            return FAILED
        if not (folder / highs_child.ANSWER).exists():
            return NOTHING
        with np.load(folder / highs_child.ANSWER) as answer:
            if answer["failed"]:
                return FAILED
            return program.read(answer["point"], float(answer["bound"]), bool(answer["proved"]))
