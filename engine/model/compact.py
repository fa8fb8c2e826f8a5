"""Models whose wide patterns take their full size only once a solver needs them."""

from collections.abc import Callable
from functools import cached_property

from numpy.typing import ArrayLike

from engine.kernels.graph import Graph
from engine.model.model import Model


class CompactModel(Model):
    """`compact` has patterns with entries dearer than their default, as no solver takes them.

    Looking a labelling up works on those too, so an energy needs no more. `spell_out` gives the
    same factors in the kernels' own form, which may be larger by the order of a factor.
    """

    def __init__(self, compact: Model, spell_out: Callable[[], Graph]) -> None:
        vars(self).update({key: value for key, value in vars(compact).items() if key != "_given"})
        self._compact, self._spell_out = compact, spell_out

    def __repr__(self) -> str:
        return repr(self._compact)

    def energy(self, labels: ArrayLike) -> float:
        return self._compact.energy(labels)

    @cached_property
    def _given(self) -> Graph:  # type: ignore[override]
        return self._spell_out()
