"""Tables 2 and 3 of Lê-Huu and Paragios in small, and what caching saves ADMM.

The models are the gallery's. Every solver has its defaults, one thread and the same few seconds.
The dual solvers spend theirs on a bound as well, which the others do not give.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import engine
from benchmarks.measure import median_seconds, print_table
from engine.api import ALGORITHMS

SECONDS = 2.0
PAIRWISE = ("inpainting-4", "inpainting-8", "feature-matching", "stereo-shapes")
HIGHER_ORDER = ("nested-regions", "motorcycle-planes")
NONCONVEX = ("bcd", "frank-wolfe", "pgd", "admm")
TABLE_2 = ("expansion", "fastpd", "trbp", "ad3", "mplp", "mplp-c", "bundle", "trws", "cqp")
TABLE_3 = ("fusion", "trbp", "ad3", "mplp", "bundle", "srmp")


def cell(model: engine.Model, solver: str) -> str:
    if ALGORITHMS[solver].refuses(model):
        return "not applicable"
    try:
        result = engine.solve(model, solver, seconds=SECONDS, threads=1)
    except engine.InputError:
        return "too large"
    bound = f" ≥ {result.bound:.6g}" if result.bound > -float("inf") else ""
    cut = "*" if "time limit" in result.stop else ""
    return f"{result.energy:.6g}{bound}, {result.seconds:.2f} s{cut}"


def table(title: str, samples: Sequence[str], solvers: Sequence[str]) -> None:
    models = [engine.sample(sample) for sample in samples]
    print_table(
        f"{title}: energy ≥ bound, and time; * was stopped after {SECONDS:g} s",
        ("solver", *samples),
        ((solver, *(cell(model, solver) for model in models)) for solver in solvers),
    )


def caching() -> Iterator[tuple[object, ...]]:
    for sample in ("inpainting-8", "stereo-shapes"):
        solve = partial(engine.solve, engine.sample(sample), "admm", iterations=1000, threads=1)
        jobs = {str(caching): partial(solve, caching=caching) for caching in (False, True)}
        plain, cached = median_seconds(jobs, repeats=3).values()
        yield sample, plain, cached, plain / cached


def main() -> None:
    table("Pairwise models", PAIRWISE, (*TABLE_2, *NONCONVEX))
    table("Higher-order models", HIGHER_ORDER, (*TABLE_3, *NONCONVEX))
    header = ("model", "without caching, s", "with it, s", "speed-up")
    print_table("1000 iterations of ADMM", header, caching())


if __name__ == "__main__":
    main()
