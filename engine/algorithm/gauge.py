"""How the driver reads an algorithm's energies and bounds, and when those amount to a proof."""

import math
from typing import Any

import numpy as np

from engine.algorithm.result import have_met
from engine.arrays import Array
from engine.model import Model
from engine.model.taming import Tamed, tamed

OPTIMAL = "optimal"
UNRESOLVED = "energy and bound meet, but rounding hides the smaller costs"


class Gauge:
    """The algorithm works on `task`. Its own values are on that, and true ones on `given`."""

    def __init__(self, given: Any) -> None:
        self.given = self.task = given

    def energy(self, answer: Array, own: float) -> float:
        """The true energy of an answer."""
        return own

    def value(self, own: float) -> float:
        """The true value of a bound, or of anything else that is measured like an energy."""
        return own

    def verdict(self, bound: float, energy: float) -> str | None:
        """The reason to stop, if its own bound has met its own energy."""
        return OPTIMAL if have_met(bound, energy) else None

    def rounding(self) -> float:
        """The most that a bound gives up for rounding, which bounds in old workspaces did not."""
        return 0.0

    def warnings(self) -> tuple[str, ...]:
        return ()


class ModelGauge(Gauge):
    def __init__(self, given: Model, tame: bool) -> None:
        super().__init__(given)
        working = tamed(given) if tame else Tamed(given)
        self.task: Model = working.model
        self._offsets = working.offsets

    def energy(self, answer: Array, own: float) -> float:
        return own if self.task is self.given else float(self.given.energy(answer))

    def value(self, own: float) -> float:
        if not self._offsets or not math.isfinite(own):
            return own
        total, doubt = math.fsum([*self._offsets, own]), self.task.precision.tolerance(own)
        return total - doubt if abs(total) < abs(own) / 2 else total

    def verdict(self, bound: float, energy: float) -> str | None:
        precision = self.task.precision
        if not (energy < np.inf and abs(energy - bound) <= precision.tolerance(energy)):
            return None
        return OPTIMAL if precision.resolves(energy) else UNRESOLVED

    def rounding(self) -> float:
        return 16 * self.task.precision.error_with(0)

    def warnings(self) -> tuple[str, ...]:
        if not self._offsets or not self._offsets[0]:
            return ()
        return (
            f"Every good labelling pays {self._offsets[0]:.6g}, which leaves few digits for the "
            "other costs. The energy and the bound include it, and the solver's steps do not; "
            "take it out of the model to see all digits.",
        )
