"""What being steppable costs a whole run: CPU time beside another checkout, on one thread.

python -m benchmarks.stepping CHECKOUT [--solvers A,B] [--repeats N] [--shape ROWS COLUMNS]

Each checkout answers from a process of its own. They take turns. The times shown are the least,
and the ratio is the median over the turns.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import engine
from benchmarks.measure import print_table
from engine.api import ALGORITHMS

_SECONDS = 0.05
#: The work of the first depends on the clock, and older checkouts lack the second.
_LEFT_OUT = ALGORITHMS["auto"].family, ALGORITHMS["annealing"].family
_TIMER = """
import json, sys, time
import numpy as np
import engine

unary = np.random.default_rng(0).random((*json.loads(sys.argv[1]), 9))
distance = np.abs(np.subtract.outer(np.arange(9), np.arange(9)))
model = engine.grid_model(unary, 0.15 * np.minimum(distance, 3))
for line in sys.stdin:
    solver, iterations = json.loads(line)
    began = time.process_time()
    result = engine.solve(model, solver, iterations=iterations, threads=1)
    print(json.dumps([time.process_time() - began, result.iterations]), flush=True)
"""


class Checkout:
    def __init__(self, folder: Path, shape: list[int]) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-c", _TIMER, json.dumps(shape)],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def time(self, solver: str, iterations: int) -> tuple[float, int]:
        """The seconds, and the iterations that the run took."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps([solver, iterations]), file=self.process.stdin, flush=True)
        seconds, done = json.loads(self.process.stdout.readline())
        return seconds, done


def rows(pair: list[Checkout], solvers: list[str], repeats: int) -> Iterator[tuple[object, ...]]:
    ratios = []
    for solver in solvers:
        for checkout in pair:
            checkout.time(solver, 3)
        count = max(round(3 * _SECONDS / pair[0].time(solver, 3)[0]), 3)
        turns = [[checkout.time(solver, count) for checkout in pair] for _ in range(repeats)]
        (here, done), (there, _) = map(min, zip(*turns, strict=True))
        ratios.append(statistics.median(one[0] / other[0] for one, other in turns))
        yield solver, done, 1000 * here, 1000 * there, ratios[-1]
    yield "geometric mean", "", "", "", statistics.geometric_mean(ratios)


def main() -> None:
    known = [
        name
        for name, kind in ALGORITHMS.items()
        if kind.task_type is engine.Model and kind.family not in _LEFT_OUT
    ]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--solvers", default=",".join(known))
    parser.add_argument("--repeats", type=int, default=21)
    parser.add_argument("--shape", type=int, nargs=2, default=[48, 72], metavar=("ROWS", "COLUMNS"))
    given = parser.parse_args()
    folders = Path(engine.__file__).parents[1], given.checkout.resolve()
    pair = [Checkout(folder, given.shape) for folder in folders]
    with pair[0].process, pair[1].process:
        print_table(
            f"Whole runs on a {given.shape[1]} × {given.shape[0]} grid of 9 labels",
            ("solver", "iterations", "ms here", "ms there", "ratio"),
            rows(pair, given.solvers.split(","), given.repeats),
        )


if __name__ == "__main__":
    main()
