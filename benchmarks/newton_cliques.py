"""Trust-region Newton on higher-order models: table 1 of Kannan and others, and against HiGHS."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from unittest import mock

import numpy as np
from scipy import optimize

import engine
from benchmarks.measure import in_own_process, median_seconds, peak_bytes, print_table
from benchmarks.racing import ROUND_EVERY, SECONDS, effort, near, race_fista
from engine.solvers.smooth.cliques import CliqueDual
from engine.solvers.smooth.hessian import Hessian
from engine.solvers.smooth.schedule import Point
from tests.support.references import lp_optimum

#: The likely winners come first, since they limit the time that the others get.
_CHOICES = {"tau": (100.0, 300.0, 1000.0, 30.0, None), "growth": (2.0, 4.0, 8.0)}


def matching(noise: float) -> engine.Model:
    model: engine.Model = engine.sample("matching-81", noise=noise)
    return model


def _solve_matching(noise: float, solver: str) -> tuple[engine.Result, int]:
    result = engine.solve(matching(noise), solver, seconds=SECONDS, round_every=ROUND_EVERY)
    return result, peak_bytes()


def table_one(noise: float) -> None:
    runs = [in_own_process(_solve_matching, noise, s) for s in ("trn", "smooth-star", "fista")]

    def rows() -> Iterator[tuple[object, ...]]:
        for result, peak in runs:
            values = result.bound, result.trace["lp_value"][-1], result.energy
            cells = (f"{value:.2f}" for value in values)
            yield result.solver, result.seconds, result.iterations, *cells, peak / 1e9, result.stop

    title = f"81 points, σ = {noise}"
    header = ("solver", "seconds", "iterations", "bound", "LP value", "energy", "peak, GB", "stop")
    print_table(f"{title}: one whole run of each", header, rows())
    race_fista(title, matching(noise), "trn", max(result.bound for result, _ in runs), _CHOICES)


def hessian_against_gradient(model: engine.Model) -> None:
    """At δ = 0 and τ = 1, with every label live, which is the Hessian's worst case."""
    dual = CliqueDual(model)
    exact, (delta, out) = Hessian(dual), np.zeros((2, dual.size))
    jobs: dict[str, Callable[[], float | Point]] = {
        "gradient": partial(dual.evaluate, delta, 1.0, out),
        "with Hessian": partial(exact.evaluate, delta, 1.0, 0.0),
    }
    alone, both = median_seconds(jobs).values()
    print_table("81 points: one pass, in seconds", (*jobs, "ratio"), [(alone, both, both / alone)])


def against_highs() -> None:
    """HiGHS chooses the dual simplex method, which is timed once: its interior point is faster.

    The race is uneven: HiGHS solves the LP exactly, and its time includes writing the LP out.
    """
    model = engine.sample("order-4-grid")
    began = time.perf_counter()
    optimum = lp_optimum(model)
    simplex = time.perf_counter() - began
    goal = near(optimum, 1e-3)
    if effort(model, "trn", goal).seconds == np.inf:
        raise SystemExit("trn has stopped short of the LP optimum.")
    with mock.patch.object(optimize, "linprog", partial(optimize.linprog, method="highs-ipm")):
        jobs: dict[str, Callable[[], object]] = {
            "trn, to within 1e-3": partial(effort, model, "trn", goal),
            "HiGHS, exactly, by interior point": partial(lp_optimum, model),
        }
        seconds = median_seconds(jobs, repeats=3) | {"HiGHS, exactly, as it chooses": simplex}
    print_table(
        f"The 20x20 grid of order 4, whose LP optimum is {optimum:.3f}",
        ("solver", "seconds", "÷ trn"),
        ((name, spent, spent / seconds["trn, to within 1e-3"]) for name, spent in seconds.items()),
    )


def main() -> None:
    for noise in (0.5, 0.8):
        table_one(noise)
    hessian_against_gradient(matching(0.5))
    against_highs()


if __name__ == "__main__":
    main()
