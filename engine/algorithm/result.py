"""What a run ends with."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.algorithm.origin import Origin
from engine.algorithm.trace import Trace
from engine.arrays import Array, Floats

NONE_FOUND = "no allowed labelling was found"

#: Energy and bound meet when they differ by no more than rounding can explain.
_RELATIVE_ROUNDING, _ABSOLUTE_ROUNDING = 1e-10, 1e-12


@dataclass(frozen=True)
class Result:
    """The outcome of a run.

    Attributes:
        solver: the algorithm's name.
        labels: the best labelling found, a label per variable.
        energy: its energy; +inf if no allowed labelling was found.
        bound: the best lower bound on any labelling's energy; -inf if the solver has none.
        iterations: how many were done.
        seconds: the time spent solving, without loading, compiling and drawing.
        stop: why it ended. "optimal" means that the bound has met the energy.
        trace: each series by name, with a value per iteration.
        warnings: doubts about the input or the answer, a sentence each.
    """

    solver: str
    labels: Array = field(repr=False)
    energy: float
    bound: float
    iterations: int
    seconds: float
    stop: str
    trace: dict[str, Floats] = field(repr=False)
    warnings: list[str] = field(default_factory=list)

    _origin = Origin()

    @property
    def output(self) -> Array:
        """The answer in its problem's terms, as `--out FILE.npy` writes it.

        That is a disparity map, a mask, or a target for each source point, if the model came from
        `build` or `sample`. Otherwise it is the labels, in the shape of the model's grid if any.
        """
        return self._origin.output(self.labels)

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        from engine.pictures.notebook import result_png

        bound = f", bound {self.bound:.8g}" if self.bound > -np.inf else ""
        title = f"{self.solver}: energy {self.energy:.8g}{bound} ({self.stop})"
        curves = {key: each for key, each in self.trace.items() if key in ("energy", "bound")}
        shown = self._origin.picture(self.labels) or self.output
        return result_png(title, shown, curves, " ".join(self.warnings))

    @classmethod
    def of(
        cls,
        solver: str,
        answer: Array,
        trace: Trace,
        iteration: int,
        stop: str | None,
        warnings: Sequence[str] = (),
        origin: Origin = _origin,
    ) -> "Result":
        """The result of a run that had `answer` at `iteration`."""
        columns = {key: column[: iteration + 1] for key, column in trace.columns().items()}
        energy, bound = float(columns["energy"][-1]), float(np.fmax.reduce(columns["bound"]))
        bound = clipped(bound, energy)
        stop = stop or "interrupted"
        if energy == np.inf and bound < np.inf:
            stop = f"{NONE_FOUND} ({stop})"
        series = {key: column[1:].copy() for key, column in columns.items()}
        if bound == -np.inf:
            del series["bound"]
        seconds = float(columns["seconds"][-1])
        result = cls(
            solver, answer.copy(), energy, bound, iteration, seconds, stop, series, [*warnings]
        )
        vars(result)["_origin"] = origin  # not a field, which `asdict` would copy
        return result


def have_met(bound: float, energy: float) -> bool:
    allowed = _RELATIVE_ROUNDING * abs(energy) + _ABSOLUTE_ROUNDING
    allowed = min(allowed, max(0.5, 1e-13 * abs(energy)))  # a huge constant hides no whole unit
    return energy < np.inf and abs(energy - bound) <= allowed


def clipped(bound: float, energy: float) -> float:
    """The bound, less the rounding error by which it may exceed the energy that it has met."""
    return min(bound, energy) if have_met(bound, energy) else bound
