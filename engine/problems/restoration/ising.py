"""The Ising model of a magnet: a prior with no data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.algorithm.declarations import MARGINALS, Plot, Series
from engine.arrays import Array
from engine.model import Model
from engine.model.grid import grid_model
from engine.options import Options, option
from engine.pictures import colours
from engine.pictures.layers import ColourBar, Image, Picture, Swatches
from engine.problems.declarations import Inputs, Sight, View
from engine.problems.pixels import pixel_name
from engine.problems.problem import Problem
from engine.problems.views import NEEDS_STATE

#: Onsager's critical temperature, for a coupling of 1 and no field.
CRITICAL = 2 / math.log(1 + math.sqrt(2))

SPINS = View("spins", "Spins", "Each spin points up or down.")
CHANCES = View(
    "marginals",
    "Marginals",
    "How likely each spin is to point up.",
    needs=(MARGINALS,),
    shows_state=True,
)
MAGNETISATION = Series(
    "magnetisation",
    "magnetisation",
    Plot(
        "Magnetisation", "mean spin", "Near 0 while it is hot, and near ±1 once one side has won."
    ),
)
_SWATCHES = Swatches((("down", (11, 79, 138)), ("up", (240, 170, 60))))


@dataclass(frozen=True)
class IsingOptions(Options):
    coupling: float = option(
        1.0,
        "Coupling J",
        "Neighbours pay −J if they agree, and J if not. Below 0 they form a chessboard.",
        low=-2,
        high=2,
        slider=True,
    )
    field: float = option(
        0.0, "Field h", "Up pays −h, and down h.", low=-0.5, high=0.5, slider=True
    )
    size: int = option(
        128, "Size", "The width and the height, in spins.", low=2, high=1024, advanced=True
    )


class Ising(Problem[Model, IsingOptions]):
    """E = −J Σ s_i s_j − h Σ s_i on a square with free edges. Label 0 is s = −1."""

    name = "ising"
    title = "Ising model"
    summary = "Spins on a grid that like to agree with their neighbours."
    options_type = IsingOptions
    views = (SPINS, CHANCES)
    scores = (MAGNETISATION,)

    def __init__(self, inputs: Inputs, options: IsingOptions) -> None:
        super().__init__(inputs, options)
        self._shape, spins = (options.size, options.size), np.array([-1.0, 1.0])
        unary = np.broadcast_to(0 - options.field * spins, (*self._shape, 2))
        self.task = grid_model(unary, 0 - options.coupling * np.outer(spins, spins))

    @property
    def solver(self) -> str:
        return "annealing"

    def solver_settings(self, solver: str) -> Mapping[str, Any]:
        return {"hold": True, "temperature": 2.5, "sweeps": 3000} if solver == self.solver else {}

    def describe(self) -> str:
        size, critical = self.options.size, CRITICAL * abs(self.options.coupling)
        return f"{size}×{size} spins. With no field, order sets in below T = {critical:.3g}."

    def picture(self, view: View, sight: Sight) -> Picture:
        if view == SPINS:
            labels = sight.answer.reshape(self._shape)
            palette = np.array([colours.rgba(colour) for _, colour in _SWATCHES.entries])
            image = Image(palette[labels], values=2 * labels - 1, value_name="spin", is_nodes=True)
            return Picture((image,), _SWATCHES, f"{labels.mean():.0%} of the spins point up.")
        if (marginals := sight.field(MARGINALS)) is None:
            return Picture(caption=NEEDS_STATE)
        up, bar = marginals[1::2].reshape(self._shape), ColourBar("chance of up", "signed", 0, 1)
        image = Image(colours.shade(up, bar), values=up, value_name=bar.title, is_nodes=True)
        return Picture((image,), bar, "Pale spins point either way as often.")

    def score(self, answer: Array) -> Mapping[str, float]:
        return {MAGNETISATION.key: 2 * float(answer.mean()) - 1}

    def node_name(self, node: int) -> str:
        return pixel_name(node, self.options.size)

    def label_name(self, node: int, label: int) -> str:
        return _SWATCHES.entries[label][0]

    def label_swatches(self) -> Swatches:
        return _SWATCHES

    def output(self, answer: Array) -> Array:
        return np.reshape(answer, self._shape)
