"""What the smooth solvers need from a way of cutting a model into tractable parts."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from engine.algorithm.contract import Warm
from engine.algorithm.declarations import Field
from engine.arrays import Array, Floats, Ints
from engine.model import Model


class Decomposition(ABC):
    """The smooth dual g(δ; τ), which is concave and below the true dual. Solvers minimise h = −g.

    δ is a flat vector in a layout of the decomposition's own. Every method is a pure function of
    its arguments, and is safe at any τ and with +inf costs.
    """

    #: Of those in `engine.algorithm.declarations`, the ones that `field` gives.
    fields: ClassVar[tuple[Field, ...]]

    #: The length of δ.
    size: int

    def __init__(self, model: Model) -> None:
        self.model = model

    @classmethod
    def refuses(cls, model: Model) -> str | None:
        """Why the model cannot be cut this way, as a sentence; None if it can."""
        return None

    @abstractmethod
    def first_delta(self, warm: Warm) -> Floats:
        """δ to start from: what `warm` holds that means the same, or else zeros."""

    @abstractmethod
    def hand_over(self, delta: Floats) -> Mapping[str, Floats]:
        """Copies of δ for `Warm.variables`."""

    @abstractmethod
    def evaluate(self, delta: Floats, tau: float, gradient: Floats | None) -> float:
        """h(δ; τ), the model's constant included. ∇h is written to `gradient` if that is given."""

    @abstractmethod
    def bound(self, delta: Floats) -> float:
        """The dual without smoothing at δ: a lower bound on every labelling's energy."""

    @abstractmethod
    def round(self, delta: Floats, tau: float) -> Ints:
        """A labelling, chosen sequentially and then polished."""

    @abstractmethod
    def field(self, wanted: Field, delta: Floats, tau: float, answer: Array) -> Array:
        """One of `fields`. The gap shares add up to the answer's energy less `bound(delta)`."""
