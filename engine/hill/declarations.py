"""The hill as a view, and its display options."""

import dataclasses
from dataclasses import dataclass
from functools import cache
from typing import cast

from engine.algorithm.declarations import Exhibit
from engine.options import Options, option

HILL = Exhibit(
    "hill",
    "Hill",
    "A contour map of what the solvers climb or descend, with the path of each run. Drag the "
    "starting point for a run from there.",
)


@dataclass(frozen=True)
class HillOptions(Options):
    tau: float | None = option(
        None,
        "τ",
        "Slide right to sharpen the smooth hill into the true dual, with its facets and ridges. "
        "This changes the map, and no run.",
        low=1e-30,
        high=1e30,
    )
    sharp: bool = option(False, "True dual", "Map the dual without smoothing, whatever τ is.")
    close_up: bool = option(False, "Close-up", "Map only the surroundings of the latest step.")


def with_hill(display: type[Options]) -> type[Options]:
    """A problem's display options, together with the hill's."""
    return _joined(cast(type, display))


@cache
def _joined(display: type) -> type[Options]:
    bases = (HillOptions,) if display is Options else (display, HillOptions)
    return dataclasses.make_dataclass(display.__name__, [], bases=bases, frozen=True)
