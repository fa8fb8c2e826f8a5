"""How time and memory grow with the model, for each family of solvers; and the largest models.

Every run has a process of its own. Its *peak* is the most that this held beyond what it held
before the model came. It *needs* the model's arrays and what the solver declares as its `memory`.
"""

import pickle
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import engine
from benchmarks.dual_speed import pose
from benchmarks.expansion import PAIRWISE, tsukuba_costs
from benchmarks.measure import data_folder, in_own_process, median_seconds, peak_bytes, print_table
from engine.algorithm.copying import arrays_in
from engine.arrays import Floats
from engine.kernels.vectors import parallel_combine
from engine.learning.points import Clustering, Denoising
from engine.learning.similarity import KernelOptions
from engine.problems.graphs.samples import order_4_grid

_ITERATIONS, _TURNS = 10, 3


def stereo(times: float) -> engine.Model:
    """Tsukuba's costs, with its rows repeated: larger, but no harder."""
    costs = tsukuba_costs()
    return engine.grid_model(costs[np.arange(round(times * len(costs))) % len(costs)], PAIRWISE)


def complete_graph(times: float) -> engine.Model:
    return pose(round(600 * times**0.5))


def order_4(times: float) -> Any:
    return order_4_grid(round(60 * times**0.5))["model"]


def _ring(times: float) -> Any:
    rng = np.random.default_rng(0)
    angles = rng.uniform(0, 2 * np.pi, round(600 * times**0.5))
    return 5 * np.c_[np.cos(angles), np.sin(angles)] + rng.normal(size=(len(angles), 2))


def noisy_ring(times: float) -> Denoising:
    return Denoising(_ring(times), KernelOptions(), None, None)


def ring_to_cluster(times: float) -> Clustering:
    return Clustering(_ring(times), None, None)


#: Each task at so many times its usual entries, and the solvers that are tried on it.
CASES: dict[Callable[[float], Any], tuple[str, ...]] = {
    stereo: ("trws", "quasi-newton", "admm", "expansion"),
    complete_graph: ("mplp++",),
    order_4: ("trn", "srmp"),
    noisy_ring: ("transport",),
    ring_to_cluster: ("medoids",),
}


class Footprint(NamedTuple):
    seconds: Floats  # of each iteration
    peak: float
    needed: float


def _iterate(task: Any, solver: str) -> tuple[Floats, float]:
    """The seconds of each iteration, and the bytes that the solver declares."""
    run = engine.start(task, solver, iterations=3 if solver == "expansion" else _ITERATIONS)
    run.result()
    ends = [run.trace.row(number)["seconds"] for number in range(run.iteration + 1)]
    return np.diff(ends), run.algorithm.memory(task, run.algorithm.options)


def _footprint(solver: str, tiny: Path, path: Path) -> Footprint:
    _iterate(_read(tiny), solver)  # loads the kernels and libraries
    before, task = peak_bytes(), _read(path)
    arrays = task.graph if isinstance(task, engine.Model) else task
    given = sum(array.nbytes for array in arrays_in(arrays))
    seconds, declared = _iterate(task, solver)
    return Footprint(seconds, peak_bytes() - before, given + declared)


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        return pickle.load(file)


def growth(folder: Path) -> Iterator[tuple[object, ...]]:
    for build, solvers in CASES.items():
        tiny, *paths = (folder / str(times) for times in (0.01, 1, 10))
        for path in (tiny, *paths):
            with path.open("wb") as file:
                pickle.dump(build(float(path.name)), file, protocol=5)
        for solver in solvers:
            turns = [
                [in_own_process(_footprint, solver, tiny, path) for path in paths]
                for _ in range(_TURNS)
            ]
            shared = min(len(run.seconds) for run in turns[0])  # a solver may end early
            times = np.median([[run.seconds[:shared] for run in turn] for turn in turns], axis=0)
            small, large = turns[0]
            yield (
                *(solver, build.__name__.replace("_", " ")),
                *(1e3 * np.median(times[0]), np.median(times[1] / times[0])),
                *(small.peak / 1e6, large.peak / small.peak),
                *(small.peak / small.needed, large.peak / large.needed),
            )


def plain_passes() -> Iterator[tuple[object, ...]]:
    """The machine's own growth, as work moves from the cache to memory: adding up two vectors."""
    for megabytes in (4, 12, 40, 120):
        sizes = (times * megabytes * 10**6 // 24 for times in (1, 10))
        jobs = (partial(_add_repeatedly, *np.ones((3, size))) for size in sizes)
        small, large = median_seconds(dict(zip(("usual", "tenfold"), jobs, strict=True))).values()
        yield megabytes, large / small


def _add_repeatedly(first: Floats, second: Floats, out: Floats) -> None:
    for _ in range(_ITERATIONS):
        parallel_combine(1.0, first, 1.0, second, out)


def motorcycle() -> engine.Model:
    folder = data_folder() / "stereo" / "motorcycle"
    files = {"left": folder / "im0.png", "right": folder / "im1.png"}
    model: engine.Model = engine.build("stereo", files, labels=70, preset="plain")
    return model


def _whole(build: Callable[[], engine.Model], solver: str) -> tuple[float, float]:
    return float(np.median(_iterate(build(), solver)[0])), peak_bytes() / 1e9


def main() -> None:
    header = ("solver", "task", "ms an iteration", "growth", "peak, MB", "growth")
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "The usual size, and the growth at ten times the entries",
            (*header, "peak ÷ needed", "the same, at ten times"),
            growth(Path(folder)),
        )
    print_table("A plain pass over memory", ("MB", "growth at ten times"), plain_passes())
    cases: dict[str, tuple[Callable[[], engine.Model], str]] = {
        "Motorcycle, 741x497x70": (motorcycle, "trws"),
        "complete graph, 2000x13": (partial(pose, 2000), "mplp++"),
    }
    print_table(
        "Building and solving: the whole process",
        ("model", "solver", "seconds an iteration", "peak, GB"),
        ((title, case[1], *in_own_process(_whole, *case)) for title, case in cases.items()),
    )


if __name__ == "__main__":
    main()
