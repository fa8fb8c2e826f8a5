"""The speed of `trws` and `mplp++` at full size.

To time the Middlebury C++ TRW-S too, set MIDDLEBURY_TRWS to a program around it. That is started
with a file of int32 costs, their height, width and labels, and the prior's slope and truncation.
For each number on its input it makes that many iterations, and prints its energy and bound.
"""

import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import engine
from benchmarks.expansion import PAIRWISE, SLOPE, TRUNCATION, tsukuba_costs
from benchmarks.measure import median_seconds, print_table
from engine.arrays import Floats
from engine.kernels.vectors import parallel_combine
from engine.problems.graphs.pose import PoseOptions, PoseProblem

#: Iterations are timed in runs of this many, so that occasional rounding is counted.
BATCH = 5
_THREADS = {"one thread": 1, "two threads": 2}

Jobs = dict[str, Callable[[], object]]


def iterating(model: engine.Model, solver: str, **settings: Any) -> Callable[[], float]:
    """A job that makes the next `BATCH` iterations, and returns the bound."""
    run = engine.start(model, solver, iterations=10**6, tolerance=0, **settings)

    def job() -> float:
        for _ in range(BATCH):
            run.advance()
        return run.position.best_bound

    return job


def pose(points: int) -> engine.Model:
    return PoseProblem({}, PoseOptions(points=points)).task


def against_pymaxflow(unary: Floats) -> None:
    from maxflow.fastmin import aexpansion_grid

    model = engine.grid_model(unary, PAIRWISE)
    target = model.energy(aexpansion_grid(unary, PAIRWISE))
    energies = engine.solve(model, "trws", iterations=200).trace["energy"]
    needed = int(np.flatnonzero(energies <= target)[0]) + 1
    jobs: Jobs = {"PyMaxflow's expansion": partial(aexpansion_grid, unary, PAIRWISE)}
    for name, threads in _THREADS.items():
        jobs[f"trws, {name}"] = partial(
            engine.solve, model, "trws", iterations=needed, threads=threads
        )
    read, changed = np.ones((2, 2 * unary.size))  # costs and links; a message for each pair
    jobs["only moving the sweeps' bytes, two threads"] = lambda: [
        parallel_combine(1.0, read, 1.0, changed, changed) for _ in range(2 * needed)
    ]
    jobs["building the model"] = partial(engine.grid_model, unary, PAIRWISE)
    seconds = median_seconds(jobs, repeats=9)
    building, peer = seconds.pop("building the model"), seconds["PyMaxflow's expansion"]
    print_table(
        f"Tsukuba, 384x288x16, to energy {target:.0f}, which trws reaches in {needed} iterations. "
        f"Before that, grid_model takes {building:.3f} s",
        ("solver", "seconds", "times faster"),
        ((name, spent, peer / spent) for name, spent in seconds.items()),
    )


def against_middlebury(unary: Floats, program: str) -> None:
    """Ours finds and prices a labelling in every iteration, and the peer in the first row too."""
    model = engine.grid_model(unary, PAIRWISE)
    with tempfile.TemporaryDirectory() as folder:
        unary.astype(np.int32).tofile(path := Path(folder) / "costs")
        command = [program, *map(str, (path, *unary.shape, SLOPE, TRUNCATION))]
        start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        with start(command) as often, start(command) as seldom:
            jobs: Jobs = {
                "C++": lambda: [_ask(often, 1) for _ in range(BATCH)][-1],
                f"C++, a labelling every {BATCH} iterations": partial(_ask, seldom, BATCH),
            }
            for name, threads in _THREADS.items():
                jobs[f"trws, {name}"] = iterating(model, "trws", threads=threads)
            seconds = median_seconds(jobs, repeats=15)
            bounds = {name: job() for name, job in jobs.items()}
    print_table(
        "Tsukuba, 384x288x16, against the Middlebury TRW-S",
        ("solver", "ms an iteration", "times faster", "last bound"),
        (
            (name, 1e3 * spent / BATCH, seconds["C++"] / spent, f"{bounds[name]:.0f}")
            for name, spent in seconds.items()
        ),
    )


def _ask(peer: "subprocess.Popen[str]", iterations: int) -> float:
    assert peer.stdout is not None
    print(iterations, file=peer.stdin, flush=True)
    return float(peer.stdout.readline().split()[1])


def complete_graph() -> None:
    model = pose(600)
    jobs: Jobs = {"sum": model.graph.data.sum}
    for name, threads in _THREADS.items():
        jobs[name] = iterating(model, "mplp++", threads=threads)
        jobs[f"{name}, never rounding"] = iterating(
            model, "mplp++", threads=threads, round_every=10**6
        )
    seconds = median_seconds(jobs, repeats=9)
    summing = seconds.pop("sum")
    print_table(
        f"mplp++ on a complete graph, 600x13: numpy.sum of its tables takes {1e3 * summing:.1f} ms",
        ("setting", "ms an iteration", "÷ numpy.sum"),
        ((name, 1e3 * time / BATCH, time / BATCH / summing) for name, time in seconds.items()),
    )


if __name__ == "__main__":
    against_pymaxflow(tsukuba_costs())
    if program := os.environ.get("MIDDLEBURY_TRWS"):
        against_middlebury(tsukuba_costs(), program)
    complete_graph()
