"""The options of annealing, and the temperature that they give each sweep."""

import bisect
import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from engine.algorithm.solver import data_only_labels
from engine.errors import InputError
from engine.kernels.energy import all_conditional_costs
from engine.model import Model
from engine.options import Options, option

SWEEPS = 1000
#: The share of a cooling run's sweeps that are left for T = 0.
_QUENCHED = 0.03


@dataclass(frozen=True)
class AnnealingOptions(Options):
    hold: bool = option(
        False, "Hold T", "Stay at the first temperature and sample, and do not cool.", restart=True
    )
    temperature: float | None = option(
        None,
        "First temperature T₀",
        "Auto is about what one factor can cost or, if held, 1: the model's own distribution.",
        low=0,
        restart=True,
    )
    sweeps: int | None = option(
        None,
        "Sweeps",
        "How long to cool, or to sample. Slower cooling finds lower energies. Auto is the limit "
        f"on iterations, or {SWEEPS}.",
        low=1,
    )
    coldest: float | None = option(
        None,
        "Last temperature T₁",
        "Where cooling ends, before T drops to 0. Auto is well below the small gaps between costs.",
        low=0,
        advanced=True,
    )
    burn_in: int = option(
        20,
        "Burn-in",
        "The first sweeps at a temperature, which the marginals leave out.",
        low=0,
        advanced=True,
    )
    turns: str = option(
        "",
        "Slider's moves",
        "From which sweep on which temperature is held, as in “50:3 120:1.5”. The slider writes "
        "this, so that the run can be repeated.",
        advanced=True,
        restart=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        parsed_turns(self.turns)

    def anew(self) -> Self:
        turns = parsed_turns(self.turns)
        held = turns[-1][1] if turns and self.hold else self.temperature
        return dataclasses.replace(self, temperature=held, turns="")


@lru_cache(4)
def parsed_turns(text: str) -> tuple[tuple[int, float], ...]:
    turns: dict[int, float] = {}
    for word in text.replace(",", " ").split():
        sweep, _, value = word.partition(":")
        try:
            turns[int(sweep)] = held = float(value)
        except ValueError:
            held = math.nan
        if not 0 <= held < math.inf:
            raise InputError(
                f"The option turns must be sweep:temperature pairs, as in 50:1.5, not {word!r}."
            )
    return tuple(sorted(turns.items()))


class Temperatures:
    """Sweeps count from 1."""

    def __init__(self, model: Model, options: AnnealingOptions, limit: int | None) -> None:
        self._model, self.options = model, options
        self.sweeps = options.sweeps or limit or SWEEPS
        self.cooling = max(self.sweeps - math.ceil(_QUENCHED * self.sweeps), 0)

    @property
    def last_turn(self) -> int:
        turns = parsed_turns(self.options.turns)
        return turns[-1][0] if turns else 0

    def at(self, sweep: int) -> float:
        turns = parsed_turns(self.options.turns)
        if made := bisect.bisect(turns, (sweep, math.inf)):
            return turns[made - 1][1]
        if self.options.hold:
            return self.hottest
        if sweep > self.cooling:
            return 0.0
        way = (max(sweep, 1) - 1) / max(self.cooling - 1, 1)
        return float(self.hottest ** (1 - way) * self.coldest**way)

    def turn(self, sweep: int, value: float) -> AnnealingOptions:
        """Hold `value` from this sweep on. No earlier sweep changes, even if the limits do."""
        turns = [turn for turn in parsed_turns(self.options.turns) if turn[0] < sweep]
        text = " ".join(f"{at}:{held!r}" for at, held in (*turns, (sweep, float(value))))
        self.options = dataclasses.replace(self.options, turns=text, sweeps=self.sweeps)
        return self.options

    @cached_property
    def melting(self) -> float:
        """About where order sets in: a factor's spread on a grid, and more on denser graphs."""
        degree = len(self._model.graph.scope) / self._model.variable_count
        return self._model.cost_scale * max(math.sqrt(degree) / 2, 1)

    @property
    def hottest(self) -> float:
        if self.options.temperature is not None:
            return self.options.temperature
        return 1.0 if self.options.hold else self.melting

    @cached_property
    def coldest(self) -> float:
        if self.options.coldest is not None:
            return self.options.coldest
        model, costs = self._model, np.empty(len(self._model.unary))
        all_conditional_costs(model.graph, data_only_labels(model), costs)
        first = model.graph.label_start[:-1]
        with np.errstate(invalid="ignore"):
            costs -= np.repeat(np.minimum.reduceat(costs, first), model.label_counts)
            costs[~(costs > 1e-9 * model.cost_scale)] = np.inf
        gaps = np.minimum.reduceat(costs, first)
        small = np.quantile(gaps[gaps < np.inf], 0.25) if gaps.min() < np.inf else np.inf
        return float(np.clip(small / 4, self.hottest / 1e4, self.hottest / 20))
