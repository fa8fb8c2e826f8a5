"""What a user allows any run: iterations, time and cores; its seed; and how it reads huge costs."""

from dataclasses import dataclass

import numba
import numpy as np

from engine.options import Options, option

#: The seconds of work in an iteration below which waking other threads costs more than it saves.
_WORTH_SHARING = 1.5e-3


@dataclass(frozen=True)
class Limits(Options):
    iterations: int | None = option(
        None, "Iterations", "Stop after this many iterations. Auto is the solver's own cap.", low=0
    )
    seconds: float | None = option(
        None, "Seconds", "Stop at the first iteration that ends after this much solving.", low=0
    )
    threads: int | None = option(
        None,
        "Threads",
        "How many cores to use. Auto is all, or one for very short iterations. No result changes.",
        low=1,
        advanced=True,
    )
    seed: int = option(
        0, "Seed", "Runs with the same seed repeat exactly.", low=0, advanced=True, restart=True
    )
    forbid_huge: bool = option(
        True,
        "Huge costs forbid",
        "Read a cost such as 1e20 as +inf once it is certain that the optimum does not pay it.",
        advanced=True,
        restart=True,
        former=False,
    )

    def seconds_left(self, spent: float) -> float:
        return np.inf if self.seconds is None else self.seconds - spent

    def threads_after(self, seconds: float, threads: int | None) -> int | None:
        """For the iteration after one that took so long with so many. None is all."""
        little_work = seconds * (threads or numba.config.NUMBA_NUM_THREADS) < _WORTH_SHARING
        return self.threads or (1 if little_work else None)

    def reached(self, iterations: int, seconds: float, default_iterations: int) -> str | None:
        """The limit that ends a run after this much, if any. The default is for one with none."""
        unlimited = self.iterations is None and self.seconds is None
        most = default_iterations if unlimited else self.iterations
        if most is not None and iterations >= most:
            return "iteration limit"
        return "time limit" if iterations and self.seconds_left(seconds) <= 0 else None


def use_threads(count: int | None) -> int | None:
    """Set the calling thread's share of the cores, and return what it was, if that differs."""
    if count is None:
        return None
    before: int = numba.get_num_threads()
    if (count := min(count, numba.config.NUMBA_NUM_THREADS)) == before:
        return None
    numba.set_num_threads(count)
    return before
