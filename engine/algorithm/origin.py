"""What a result needs to know of its task, to be given in the user's terms and to be drawn."""

from dataclasses import dataclass

from engine.arrays import Array
from engine.pictures.layers import Picture


@dataclass
class Origin:
    """For a bare model. `engine.build` gives its tasks one that knows their problem."""

    grid: tuple[int, int] | None = None

    def output(self, answer: Array) -> Array:
        return answer.reshape(self.grid) if self.grid else answer

    def picture(self, answer: Array) -> Picture | None:
        return None


def origin_of(task: object) -> Origin:
    return getattr(task, "origin", None) or Origin(getattr(task, "grid", None))
